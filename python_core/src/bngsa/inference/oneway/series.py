"""Laurent series in the odds `s` of the distance from an end of a line.

At an end a query may be 0 / 0, or the difference of two infinities, and near one such a formula
loses its digits. In a series the parts that cancel have coefficients of their own, and the limit
can be read off. The logarithm of `s` is not expanded: it enters the coefficients as a number.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import EPSILON, Bools, Floats, Ints, Tensor
from .rounded import Rounded

ZERO_ORDER = 2**40  # the order of a series that is exactly 0: more than that of any other


@dataclass(frozen=True)
class Series:
    """The sum of `coefficients[k] * s ** (order + k)`, with one series for each column.

    A coefficient is NaN if it is not known, as the last ones are after leading ones have cancelled.
    """

    order: Ints
    coefficients: Rounded  # (length, columns)
    log_s: Floats
    undefined: Bools  # after a division by exactly 0, or a logarithm of what is not positive

    @property
    def powers(self) -> Ints:
        """The power of `s` that goes with each coefficient."""
        return np.asarray(self.order + np.arange(len(self.coefficients.value))[:, None])

    @property
    def is_small(self) -> Bools:
        """Mark the series whose limit is under a half in size."""
        return np.asarray((self.order > 0) | ((self.order == 0) & self.coefficients[0].is_small))

    def polynomial(self, *numbers: Tensor) -> Series:
        """Give a series like this one with the exact coefficients `numbers`, from the power 0."""
        coefficients = Rounded.zeros(self.coefficients.value.shape)
        for power, number in enumerate(numbers[: len(coefficients.value)]):
            coefficients.value[power] = number
        order = np.where(coefficients.value.any(axis=0), 0, ZERO_ORDER)
        return replace(self, order=order, coefficients=coefficients)

    def _constant(self, number: Rounded) -> Series:
        constant = self.polynomial(1.0)
        constant.coefficients[0] = number
        is_zero = (number.value == 0) & (number.error == 0)
        return replace(constant, order=np.where(is_zero, ZERO_ORDER, 0))

    def where(self, chosen: Bools, other: Series) -> Series:
        """Give these series where `chosen`, and the `other` ones elsewhere."""
        coefficients = self.coefficients.where(chosen, other.coefficients)
        return self._joined(other, np.where(chosen, self.order, other.order), coefficients)

    def _joined(self, other: Series, order: Ints, coefficients: Rounded) -> Series:
        """Give the result of an operation on two series."""
        order = np.where(order > ZERO_ORDER // 2, ZERO_ORDER, order)
        return Series(order, coefficients, self.log_s, self.undefined | other.undefined)

    def _from_power(self, order: Ints) -> Rounded:
        """Give the coefficients from the power `order` on: 0 before the first, NaN after all."""
        shift = order - self.order
        if not shift.any():
            return self.coefficients
        length, columns = self.coefficients.value.shape
        padded = Rounded.zeros((length + 2, columns))
        padded[1:-1] = self.coefficients
        padded.value[-1] = padded.error[-1] = np.nan
        rows = (np.arange(1, length + 1)[:, None] + shift).clip(0, length + 1)
        places = rows * columns + np.arange(columns)
        return Rounded(padded.value.take(places), padded.error.take(places))

    def _trimmed(self) -> Series:
        """Drop the leading coefficients that may be rounding alone."""
        is_noise = self.coefficients.snapped == 0
        order = self.order + np.logical_and.accumulate(is_noise).sum(axis=0)
        return replace(self, order=order, coefficients=self._from_power(order))

    def plus(self, exact: Tensor) -> Series:
        if not np.any(exact):
            return self
        return self + self._constant(Rounded(exact, EPSILON * np.abs(exact)))

    def times(self, exact: Tensor) -> Series:
        order = np.where(exact == 0, ZERO_ORDER, self.order)
        return replace(self, order=order, coefficients=self.coefficients.times(exact))

    def __add__(self, other: Series) -> Series:
        order = np.minimum(self.order, other.order)
        return self._joined(other, order, self._from_power(order) + other._from_power(order))

    def __sub__(self, other: Series) -> Series:
        return self + other.times(-1.0)

    def __mul__(self, other: Series) -> Series:
        left = self.coefficients
        right = other.coefficients
        product = left[0] * right
        for power in range(1, len(left.value)):
            product[power:] += left[power] * right[:-power]
        return self._joined(other, self.order + other.order, product)

    def __truediv__(self, other: Series) -> Series:
        """Divide, by long division."""
        divisor = other._trimmed()
        bottom = divisor.coefficients
        quotient = self.coefficients / bottom[0]
        relative = bottom / bottom[0]
        for power in range(1, len(bottom.value)):
            quotient[power:] -= quotient[power - 1] * relative[1 : len(bottom.value) - power + 1]
        by_zero = divisor.order >= ZERO_ORDER
        result = self._joined(other, np.where(by_zero, 0, self.order - divisor.order), quotient)
        return replace(result, undefined=result.undefined | by_zero)

    def derivative(self) -> Series:
        """Give the derivative by `s` of a series that holds no logarithm."""
        derivative = replace(
            self, order=self.order - 1, coefficients=self.coefficients.times(self.powers)
        )
        order = np.where(self.order == 0, 0, derivative.order)  # a constant leaves nothing
        return self._joined(self, order, derivative._from_power(order))

    def log_of_sum(self, offset: Floats) -> Series:
        """Give the logarithm of `offset` plus this series.

        With that sum as `s ** m * u`, it is `m log s + log u(0)`, plus the integral of `u' / u`.
        """
        total = self.plus(offset)._trimmed()
        unit = replace(total, order=np.zeros_like(total.order))
        # Beside an offset, the series itself has the change, however high its order is.
        has_offset = (total.order == 0) & (self.order >= 0) & (offset != 0)
        quotient = self.where(has_offset, unit).derivative() / unit
        integral = replace(
            quotient,
            order=quotient.order + 1,
            coefficients=quotient.coefficients.times(1 / (quotient.powers + 1)),
        )

        beside_offset = self._from_power(np.zeros_like(self.order))[0]
        start = beside_offset.where(has_offset, unit.coefficients[0])
        log_start = start.log_of_sum(np.where(has_offset, offset, 0.0))
        constant = self._constant(log_start.plus(total.order * self.log_s))
        not_positive = (unit.coefficients.value[0] < 0) | (total.order >= ZERO_ORDER)
        return replace(constant + integral, undefined=self.undefined | not_positive)

    def limit(self) -> Rounded:
        """Give the limit as `s` goes to 0 with `log_s` held; NaN if too little is known."""
        trimmed = self._trimmed()
        first = trimmed.coefficients.value[0]
        infinite = Rounded(first * np.inf, np.zeros(len(first)))
        constant = self._from_power(np.zeros_like(self.order))[0]
        return infinite.where(trimmed.order < 0, Rounded(constant.snapped, constant.error))

    def at(self, s: Floats) -> Rounded:
        """Add the series up. Its last two known terms stand for the error of stopping there."""
        coefficients = self.coefficients
        known = np.logical_and.accumulate(np.isfinite(coefficients.error))
        cancelled_pole = (self.powers < 0) & ~coefficients.nonzero
        terms = Rounded(coefficients.snapped, coefficients.error).times(s**self.powers)
        terms = terms.where(known & ~cancelled_pole, Rounded.zeros(1))
        known_count = known.sum(axis=0)
        is_last = np.arange(len(known))[:, None] >= known_count - 2
        left_out = np.where(is_last, np.abs(terms.value), 0.0).sum(axis=0)
        reaches_constant = self.order + known_count > 0
        total = terms.sum()
        return Rounded(total.value, np.where(reaches_constant, total.error + left_out, np.inf))
