"""Names for array types, and small operations that every folder uses."""

import math
from collections.abc import Iterable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Ints: TypeAlias = np.ndarray[Any, np.dtype[np.intp]]
Bools: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]

# A NumPy array, a torch tensor or a `Wide`: code that takes one works on all that apply.
Tensor: TypeAlias = Any

EPSILON = float(np.finfo(float).eps)


def divide(top: Tensor, bottom: Tensor, otherwise: float = 0.0) -> Floats:
    """Give `top / bottom`, and `otherwise` where `bottom` is zero."""
    if np.ndim(bottom) and bottom.all():
        return np.asarray(top / bottom, dtype=float)
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out


def log(x: Tensor) -> Floats:
    """Give the logarithm, with log 0 = -inf and no warning."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(x))


def one_or_all(x: Floats) -> Any:
    """Give a plain number for a query that has one value, and the array for a whole node."""
    return float(x[0]) if len(x) == 1 else x


def added(arrays: Iterable[Tensor]) -> Floats:
    """Add up one array or more. Unlike `sum`, this does not copy a lone one."""
    return np.asarray(reduce(np.add, arrays))


def power_of_2(x: float) -> int:
    """Give the largest power of 2 that is not over `x`, and at least 1."""
    return int(2 ** math.floor(math.log2(max(x, 1))))


def lookup(values: Tensor, indices: Tensor, otherwise: float | bool) -> Tensor:
    """Give `values[indices]` of a vector, with `otherwise` where an index is -1, for none."""
    return np.append(values, otherwise)[indices]
