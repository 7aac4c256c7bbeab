"""Names for array types."""

from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Ints: TypeAlias = np.ndarray[Any, np.dtype[np.intp]]
Bools: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]

# A NumPy array, a torch tensor or a `Wide`: code that takes one works on all that apply.
Tensor: TypeAlias = Any

EPSILON = float(np.finfo(float).eps)


def divide(top: Tensor, bottom: Tensor, otherwise: float = 0.0) -> Floats:
    """Return `top / bottom`, and `otherwise` where `bottom` is zero."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out


def log(x: Tensor) -> Floats:
    """Return the logarithm, with log 0 = -inf and no warning."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(x))
