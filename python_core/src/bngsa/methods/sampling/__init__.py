"""The sampling method: whole parameter sets, contracted in batches on the single network."""

from .method import Sampling
from .sampler import Sampler

__all__ = ["Sampler", "Sampling"]
