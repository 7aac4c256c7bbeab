"""The sampling method: whole parameter sets, contracted in batches on the single network."""

from .method import Sampling, draw_query

__all__ = ["Sampling", "draw_query"]
