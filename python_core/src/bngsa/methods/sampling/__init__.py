"""The sampling method: whole parameter sets, contracted in batches on the single network."""

from .decisions import Decision
from .method import LONGEST_SAMPLING, Sampling
from .sampler import Sampler, draw_values
from .streams import SharedDraws, Stream

__all__ = [
    "LONGEST_SAMPLING",
    "Decision",
    "Sampler",
    "Sampling",
    "SharedDraws",
    "Stream",
    "draw_values",
]
