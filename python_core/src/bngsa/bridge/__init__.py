"""The entry for R and for the workers of its clusters."""

from .entry import answer
from .interrupts import needs_shield
from .workers import work

__all__ = ["answer", "needs_shield", "work"]
