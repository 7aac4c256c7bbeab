"""The sampling method: whole parameter sets, contracted in batches on the single network."""

from .drawing import SharedDraws
from .method import Sampling
from .sampler import Sampler, draw_values

__all__ = ["Sampler", "Sampling", "SharedDraws", "draw_values"]
