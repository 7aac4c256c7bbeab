"""The sampling method: whole parameter sets, contracted in batches on the single network."""

from .decisions import Decision
from .drawing import SharedDraws, Stream
from .method import LONGEST_SAMPLING, Sampling
from .sampler import Sampler, draw_values

__all__ = [
    "LONGEST_SAMPLING",
    "Decision",
    "Sampler",
    "Sampling",
    "SharedDraws",
    "Stream",
    "draw_values",
]
