"""The entry for R and for the workers of its clusters."""

from ..support.blas import mark_forked
from .entry import answer
from .interrupts import needs_shield
from .workers import work

__all__ = ["answer", "mark_forked", "needs_shield", "work"]
