"""What the analyses return."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from .arrays import Tensor

Columns: TypeAlias = dict[str, np.ndarray[Any, Any]]


@dataclass(frozen=True)
class Result:
    """The query's value at the network's own entries, and a table as columns of equal length.

    `details` holds figures of the whole analysis, and `tables` any further tables.
    """

    probability: float
    columns: Columns
    details: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Columns] = field(default_factory=dict)


def take(columns: Columns, which: Tensor) -> Columns:
    """Pick lines of a table."""
    return {name: column[which] for name, column in columns.items()}


def ranking(key: Tensor) -> Tensor:
    """Order by `key`, least first. Keys that differ by rounding alone keep their order."""
    mantissa, exponent = np.frexp(key)
    return np.argsort(np.ldexp(np.round(mantissa, 11), exponent), kind="stable")
