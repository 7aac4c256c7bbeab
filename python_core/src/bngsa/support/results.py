"""What the analyses return."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from .arrays import Floats, Ints, Tensor
from .codes import CaveatCode
from .details import CaveatDetails, Details

Columns: TypeAlias = dict[str, np.ndarray[Any, Any]]

# The digits that count in a ranking. It is a judgement: the last five of a double's sixteen are
# left to the rounding of a contraction, which differs between machines.
_RANKED_DIGITS = 11


@dataclass(frozen=True)
class Caveat:
    """A reason to doubt a result. As in an error, `code` names it and `details` has its numbers."""

    code: CaveatCode
    message: str
    details: CaveatDetails = field(default_factory=CaveatDetails)


@dataclass(frozen=True)
class Result:
    """The query's value at the network's own entries, and a table as columns of equal length.

    `details` holds figures of the whole analysis, and `tables` any further tables. A sound
    analysis has no `caveats`.
    """

    probability: Any  # a number, or for a whole node an array
    columns: Columns
    details: Details = field(default_factory=Details)
    tables: dict[str, Columns] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)


def take(columns: Columns, which: Tensor) -> Columns:
    """Pick lines of a table."""
    return {name: column[which] for name, column in columns.items()}


def ranked(key: Floats, largest_first: bool = True) -> tuple[Ints, Floats]:
    """Give an order by `key`, in which keys that differ by rounding alone keep their places.

    Also give the key with those differences levelled up, so that it is truly sorted in that order.
    """
    mantissa, exponent = np.frexp(-key if largest_first else key)
    rounded = np.ldexp(np.round(mantissa, _RANKED_DIGITS), exponent)
    order = np.argsort(rounded, kind="stable")
    rising = order[::-1] if largest_first else order
    levelled = key.copy()
    levelled[rising] = np.maximum.accumulate(key[rising])
    return order, levelled


def sort_by(columns: Columns, name: str, largest_first: bool = True) -> Columns:
    """Sort a table by one of its columns."""
    order, key = ranked(columns[name], largest_first)
    return take(columns | {name: key}, order)
