"""Numbers that do not underflow, for evidence less likely than a double can hold.

Every element has its own exponent. One scale per tensor would not do: a thousand
findings can push a level to 1e-400 of its rival, and the next thousand bring it back.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats, Tensor, divide, log
from .blas import matmul

_ZERO = -1e300  # the exponent of zero: under any other, yet finite, so that differences are too
# Two factors this many bits under 1 have a product above 2**-1022, the least with all its digits.
_SAFE_SPREAD = 450
# The exponents that a double is given. The smallest is 2**-1074, so the first makes it 0, and the
# largest is nearly 2**1024, so the second keeps it finite.
_LOWEST_SHIFT = -1100
_HIGHEST_SHIFT = 1000
_LN2 = float(np.log(2))


@dataclass(frozen=True)
class Wide:
    """The array `mantissa * 2 ** exponent`, with the array methods that the core uses."""

    mantissa: Floats
    exponent: Floats

    __array_ufunc__ = None  # or NumPy would take a `Wide` for one element of an array

    @staticmethod
    def of(x: Tensor, exponent: Floats | float = 0.0) -> Wide:
        """Represent `x * 2 ** exponent`."""
        if isinstance(x, Wide):
            return x
        mantissa, shift = np.frexp(x)
        return Wide(mantissa, np.where(mantissa == 0, _ZERO, shift + exponent))

    @staticmethod
    def exp(logs: Floats) -> Wide:
        """Represent `exp(logs)`."""
        bits = logs / _LN2
        exponent = np.floor(np.maximum(bits, _ZERO))
        return Wide.of(np.exp2(bits - exponent), exponent)

    def log(self) -> Floats:
        """Take the logarithm of an array that is not negative."""
        return log(self.mantissa) + self.exponent * _LN2

    def scaled_to(self, exponent: Floats | float) -> Floats:
        """Give `self / 2 ** exponent` as doubles."""
        shift = np.clip(self.exponent - exponent, _LOWEST_SHIFT, _HIGHEST_SHIFT)
        return self.mantissa * np.exp2(shift)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.mantissa.shape)

    def reshape(self, shape: tuple[int, ...]) -> Wide:
        return Wide(self.mantissa.reshape(shape), self.exponent.reshape(shape))

    def transpose(self, axes: tuple[int, ...]) -> Wide:
        return Wide(self.mantissa.transpose(axes), self.exponent.transpose(axes))

    def swapaxes(self, a: int, b: int) -> Wide:
        return Wide(self.mantissa.swapaxes(a, b), self.exponent.swapaxes(a, b))

    def repeat(self, counts: Any, axis: int) -> Wide:
        return Wide(self.mantissa.repeat(counts, axis), self.exponent.repeat(counts, axis))

    def sum(self, axis: int) -> Wide:
        top = self.exponent.max(axis, keepdims=True)
        return Wide.of(self.scaled_to(top).sum(axis), top.squeeze(axis))

    def __getitem__(self, key: Any) -> Wide:
        return Wide(self.mantissa[key], self.exponent[key])

    def __setitem__(self, key: Any, value: Wide) -> None:
        self.mantissa[key] = value.mantissa
        self.exponent[key] = value.exponent

    def __mul__(self, other: Tensor) -> Wide:
        other = Wide.of(other)
        return Wide.of(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __add__(self, other: Wide) -> Wide:
        top = np.maximum(self.exponent, other.exponent)
        return Wide.of(self.scaled_to(top) + other.scaled_to(top), top)

    def __sub__(self, other: Wide) -> Wide:
        return self + Wide(-other.mantissa, other.exponent)

    def __matmul__(self, other: Wide) -> Wide:
        """Multiply two stacks of matrices, through BLAS where nothing can underflow."""
        inner_size = self.shape[2]
        if inner_size == 1:
            return self * other
        row_tops = self.exponent.max(2, keepdims=True)
        column_tops = other.exponent.max(1, keepdims=True)
        if self._within_spread(row_tops) and other._within_spread(column_tops):
            product = matmul(self.scaled_to(row_tops), other.scaled_to(column_tops))
            return Wide.of(product, row_tops + column_tops)
        total = self[:, :, :1] * other[:, :1]
        for inner in range(1, inner_size):
            total = total + self[:, :, inner : inner + 1] * other[:, inner : inner + 1]
        return total

    def _within_spread(self, top: Floats) -> bool:
        """Whether every element is 0, or less than `_SAFE_SPREAD` bits under the exponent `top`."""
        near_top = top - self.exponent < _SAFE_SPREAD
        return bool((near_top | (self.mantissa == 0)).all())


def ratio(top: Tensor, bottom: Tensor) -> Floats:
    """Divide two arrays of either kind into doubles; 0 where `bottom` is zero."""
    if not isinstance(bottom, Wide):
        return divide(top, bottom)
    return divide(Wide.of(top).scaled_to(bottom.exponent), bottom.mantissa)


def nonzero(x: Tensor) -> Tensor:
    """Mark the elements of either kind that are not 0."""
    return (x.mantissa if isinstance(x, Wide) else x) != 0


def zeros(shape: tuple[int, ...], wide: bool) -> Tensor:
    """Allocate zeros of either kind."""
    return Wide(np.zeros(shape), np.full(shape, _ZERO)) if wide else np.zeros(shape)
