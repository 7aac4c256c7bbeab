"""The exact method: the network joined to a copy of itself."""

from .method import Exact

__all__ = ["Exact"]
