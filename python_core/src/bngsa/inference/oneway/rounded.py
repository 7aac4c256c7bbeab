"""Numbers that carry a bound on their rounding error: running error analysis, to first order.

The bound tells a 0 that is left by cancellation from a number that is merely tiny. An operation's
own rounding is not added, since the terms come with a bound of dozens of last digits.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...support.arrays import EPSILON, Bools, Floats, Tensor


@dataclass(frozen=True)
class Rounded:
    """Each true number is within `error` of its `value`. An error that is not finite says nothing.

    The caller turns NumPy's warnings off: what is not defined is infinite or NaN.
    """

    value: Floats
    error: Floats

    @staticmethod
    def zeros(shape: int | tuple[int, ...]) -> Rounded:
        return Rounded(np.zeros(shape), np.zeros(shape))

    @property
    def nonzero(self) -> Bools:
        """Mark the numbers whose sign is certain."""
        return np.abs(self.value) > self.error

    @property
    def snapped(self) -> Floats:
        """The values, with 0 for those that may be rounding alone."""
        is_noise = (np.abs(self.value) <= self.error) & (self.error < np.inf)
        return np.where(is_noise, 0.0, self.value)

    @property
    def is_small(self) -> Bools:
        """Mark the numbers under a half in size."""
        return np.abs(self.value) < 0.5

    def __getitem__(self, key: Any) -> Rounded:
        return Rounded(self.value[key], self.error[key])

    def __setitem__(self, key: Any, other: Rounded) -> None:
        self.value[key] = other.value
        self.error[key] = other.error

    def where(self, chosen: Bools, other: Rounded) -> Rounded:
        """Give these numbers where `chosen`, and the `other` ones elsewhere."""
        value = np.where(chosen, self.value, other.value)
        return Rounded(value, np.where(chosen, self.error, other.error))

    def sum(self) -> Rounded:
        """Add up along the first axis."""
        return Rounded(self.value.sum(0), self.error.sum(0))

    def plus(self, exact: Tensor) -> Rounded:
        """Add numbers that have no error."""
        value = self.value + exact
        return Rounded(value, self.error + EPSILON * np.abs(value))

    def times(self, exact: Tensor) -> Rounded:
        """Multiply by numbers that have no error."""
        return Rounded(self.value * exact, self.error * np.abs(exact))

    def __add__(self, other: Rounded) -> Rounded:
        return Rounded(self.value + other.value, self.error + other.error)

    def __sub__(self, other: Rounded) -> Rounded:
        return Rounded(self.value - other.value, self.error + other.error)

    def __mul__(self, other: Rounded) -> Rounded:
        # The product of the errors counts where both factors are noise.
        error = self.error * (np.abs(other.value) + other.error) + np.abs(self.value) * other.error
        return Rounded(self.value * other.value, error)

    def __truediv__(self, other: Rounded) -> Rounded:
        """Divide. A divisor that may be rounding alone counts as 0."""
        size = np.abs(other.value)
        room = size - other.error
        quotient = self.value / other.value
        error = (self.error + np.abs(quotient) * other.error) / room
        if room.min(initial=1) > 0:
            return Rounded(quotient, error)
        by_zero = Rounded(self.snapped / other.snapped, np.full_like(error, np.inf))
        return Rounded(quotient, error).where(room > 0, by_zero)

    def log_of_sum(self, offset: Floats) -> Rounded:
        """Give the logarithm of `offset` plus these numbers, with all its digits near 1."""
        total = self.plus(offset)
        argument = total.snapped
        near_one = (offset == 1) & self.is_small
        value = np.where(near_one, np.log1p(self.value), np.log(argument))
        absolute_error = np.where(near_one, self.error, total.error)
        return Rounded(value, absolute_error / np.abs(argument) + EPSILON * np.abs(value))
