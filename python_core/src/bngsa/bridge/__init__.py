"""The entry for R and for the workers of its clusters."""

from ..support.blas import mark_forked
from .entry import answer, list_codes
from .interrupts import needs_shield
from .workers import work

__all__ = ["answer", "list_codes", "mark_forked", "needs_shield", "work"]
