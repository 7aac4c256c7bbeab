"""An expression on terms that may lie nearer to an end of their range than doubles can show.

A Dirichlet with a small shape draws values like 1e-2000. Their logarithm, and the ratio of two of
them, are ordinary numbers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import EPSILON, Floats
from ..support.wide import Wide


class WideValue(NamedTuple):
    """As a `SplitValue`, with a rest that cannot underflow. The first axis has the outputs."""

    offset: Floats
    rest: Wide

    @property
    def total(self) -> Wide:
        return Wide.of(self.offset) + self.rest

    def less(self, origin: Floats) -> Floats:
        """Give the value less `origin`, as doubles."""
        return np.asarray(self.offset - origin + self.rest.scaled_to(0.0))


def mean_of(values: Floats, log_weights: Floats) -> WideValue:
    """Give the mean of `values` (outputs, outcomes) under weights (outcomes, ...) of any scale.

    The offset is the value of the likeliest outcome, so the mean keeps its digits at both ends.
    """
    weights = Wide.exp(log_weights - log_weights.max(axis=0))
    offset = values[:, log_weights.argmax(axis=0)]
    further_axes = (1,) * (log_weights.ndim - 1)
    rest = Wide.of(np.zeros(offset.shape))
    for outcome, outcome_values in enumerate(values.T):
        rest = rest + weights[outcome] * (outcome_values.reshape(-1, *further_axes) - offset)
    return WideValue(offset, _quotient(rest, weights.sum(0)))


def wide_constant(number: float, axes: int) -> WideValue:
    """Give a number in arrays that broadcast over so many axes."""
    shape = (1,) * axes
    return WideValue(np.full(shape, number), Wide.of(np.zeros(shape)))


def apply_wide(word: str, operands: Sequence[WideValue]) -> WideValue:
    """Give the result of one operation. A logarithm or a quotient has an offset of 0."""
    if word == "log":
        (argument,) = operands
        return WideValue(0 * argument.offset, _logarithm(argument))
    left, right = operands
    if word == "+":
        return WideValue(left.offset + right.offset, left.rest + right.rest)
    if word == "-":
        return WideValue(left.offset - right.offset, left.rest - right.rest)
    if word == "*":
        rest = left.rest * right.total + right.rest * left.offset
        return WideValue(left.offset * right.offset, rest)
    return WideValue(0 * (left.offset + right.offset), _quotient(left.total, right.total))


def _logarithm(argument: WideValue) -> Wide:
    """`log(1 + x)` is `x` itself where that is under a double's precision, however tiny."""
    rest = argument.rest.scaled_to(0.0)
    near_one = argument.offset == 1
    logarithm = Wide.of(np.where(near_one, np.log1p(rest), argument.total.log()))
    is_rest = near_one & (np.abs(rest) < EPSILON)
    return Wide(
        np.where(is_rest, argument.rest.mantissa, logarithm.mantissa),
        np.where(is_rest, argument.rest.exponent, logarithm.exponent),
    )


def _quotient(top: Wide, bottom: Wide) -> Wide:
    return Wide.of(top.mantissa / bottom.mantissa, top.exponent - bottom.exponent)
