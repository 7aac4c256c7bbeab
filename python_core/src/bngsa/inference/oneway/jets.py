"""An expression's value with its first derivatives along a line: forward differentiation."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ...networks.expression import run_postfix
from ...support.arrays import Floats
from .rounded import Rounded
from .series import Series

Steps: TypeAlias = tuple[int | float | str, ...]  # those of an `Expression` with one output
Number = TypeVar("Number", Rounded, Series)

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@dataclass(frozen=True)
class Jet(Generic[Number]):
    """The value `offset + rest`, and none, one or two of its `derivatives`, the slope first.

    As in a `SplitValue`, the offset is exact and stays apart, so `1 - p` keeps its digits.
    """

    offset: Floats
    rest: Number
    derivatives: list[Number]

    @property
    def total(self) -> Number:
        return self.rest.plus(self.offset)

    def times(self, factor: float) -> Jet[Number]:
        derivatives = [derivative.times(factor) for derivative in self.derivatives]
        return Jet(self.offset * factor, self.rest.times(factor), derivatives)

    def plus(self, number: float) -> Jet[Number]:
        return Jet(self.offset + number, self.rest, self.derivatives)

    def __add__(self, other: Jet[Number]) -> Jet[Number]:
        derivatives = list(map(operator.add, self.derivatives, other.derivatives))
        return Jet(self.offset + other.offset, self.rest + other.rest, derivatives)

    def __sub__(self, other: Jet[Number]) -> Jet[Number]:
        derivatives = list(map(operator.sub, self.derivatives, other.derivatives))
        return Jet(self.offset - other.offset, self.rest - other.rest, derivatives)

    def __mul__(self, other: Jet[Number]) -> Jet[Number]:
        """Give `u v`, with `(u v)' = u' v + u v'` and `(u v)'' = u'' v + u v'' + 2 u' v'`."""
        u = self.total
        v = other.total
        pairs = zip(self.derivatives, other.derivatives, strict=True)
        derivatives = [of_u * v + u * of_v for of_u, of_v in pairs]
        if len(derivatives) > 1:
            derivatives[1] += (self.derivatives[0] * other.derivatives[0]).times(2.0)
        rest = self.rest * v + other.rest.times(self.offset)
        return Jet(self.offset * other.offset, rest, derivatives)

    def __truediv__(self, other: Jet[Number]) -> Jet[Number]:
        """Give `q = u / v`, with `q' = (u' - q v') / v` and `q'' = (u'' - q v'' - 2 q' v') / v`.

        The offset of `u` is kept where `v` is near 1.
        """
        v = other.total
        offset = np.where((other.offset == 1) & other.rest.is_small, self.offset, 0.0)
        rest = (self.rest.plus(self.offset - offset) - other.rest.times(offset)) / v
        q = rest.plus(offset)
        derivatives: list[Number] = []
        for of_u, of_v in zip(self.derivatives, other.derivatives, strict=True):
            top = of_u - q * of_v
            if derivatives:
                top -= (derivatives[0] * other.derivatives[0]).times(2.0)
            derivatives.append(top / v)
        return Jet(offset, rest, derivatives)

    def log(self) -> Jet[Number]:
        """Give `g = log u`, with `g' = u' / u` and `g'' = u'' / u - g'²`."""
        logarithm = self.rest.log_of_sum(self.offset)
        u = self.total
        derivatives = [of_u / u for of_u in self.derivatives]
        if len(derivatives) > 1:
            derivatives[1] -= derivatives[0] * derivatives[0]
        return Jet(np.zeros_like(self.offset), logarithm, derivatives)


def evaluate(steps: Steps, of_term: Callable[[int], Jet[Number]]) -> Jet[Number]:
    """Give the jet of an expression from those of its terms."""
    terms = {step: of_term(step) for step in {step for step in steps if isinstance(step, int)}}

    def of_operand(step: int | float) -> Jet[Number] | float:
        return terms[step] if isinstance(step, int) else step

    def apply(word: str, operands: list[Jet[Number] | float]) -> Jet[Number] | float:
        if word == "log":
            (argument,) = operands
            return argument.log() if isinstance(argument, Jet) else float(np.log(argument))
        return _combine(word, *operands)

    (result,) = run_postfix(steps, of_operand, apply)
    assert isinstance(result, Jet)
    return result


def _combine(
    word: str, left: Jet[Number] | float, right: Jet[Number] | float
) -> Jet[Number] | float:
    """Apply an operation to two operands. A constant is spared the rules of differentiation."""
    if isinstance(left, Jet) and not isinstance(right, Jet):
        if word in "+-":
            return left.plus(right if word == "+" else -right)
        return left.times(right if word == "*" else 1 / right)
    if isinstance(right, Jet) and not isinstance(left, Jet):
        if word == "*":
            return right.times(left)
        if word in "+-":
            return (right if word == "+" else right.times(-1.0)).plus(left)
        left = right.times(0.0).plus(left)
    result: Jet[Number] | float = _ARITHMETIC[word](left, right)
    return result


class _Part(NamedTuple):
    """A part of an expression, bounds on its value, and its factors that may change sign."""

    steps: Steps
    bounds: Floats  # the lower and the upper
    factors: list[Steps]


def critical_parts(steps: Steps, term_bounds: Sequence[Floats]) -> list[Steps]:
    """List the factors of divisors, and of logarithms' arguments, that may change sign.

    Where one of them is 0, the expression may have a pole or cease to be defined. Inner parts come
    first. Interval arithmetic, from each term's lowest and highest value, rules most parts out.
    """
    critical: list[Steps] = []
    if "/" not in steps and "log" not in steps:
        return critical

    def part(part_steps: Steps, bounds: Floats, factors: list[Steps] | None = None) -> _Part:
        low, high = bounds
        if factors is None:
            factors = [part_steps] if low < 0 < high else []
        return _Part(part_steps, bounds, factors)

    def of_operand(step: int | float) -> _Part:
        return part((step,), term_bounds[step] if isinstance(step, int) else np.full(2, step))

    def apply(word: str, operands: list[_Part]) -> _Part:
        left = operands[0]
        right = operands[-1]
        if word in ("/", "log"):
            critical.extend(factor for factor in right.factors if factor not in critical)
        if word == "log":
            return part((*left.steps, word), np.log(left.bounds.clip(0)))
        joined = (*left.steps, *right.steps, word)
        if word == "+":
            return part(joined, left.bounds + right.bounds)
        if word == "-":
            return part(joined, left.bounds - right.bounds[::-1])
        if word == "*":
            bounds = _product_bounds(left.bounds, right.bounds)
            return part(joined, bounds, left.factors + right.factors)
        return part(
            joined, _product_bounds(left.bounds, _inverse_bounds(right.bounds)), left.factors
        )

    with np.errstate(all="ignore"):
        run_postfix(steps, of_operand, apply)
    return critical


def _product_bounds(left: Floats, right: Floats) -> Floats:
    corners = np.outer(left, right)
    corners[np.isnan(corners)] = 0  # 0 times an infinite bound
    return np.array([corners.min(), corners.max()])


def _inverse_bounds(bounds: Floats) -> Floats:
    low, high = bounds
    if low < 0 < high:
        return np.array([-np.inf, np.inf])
    inverse_sizes = 1 / np.abs(bounds[::-1])
    return np.asarray(inverse_sizes if high > 0 else -inverse_sizes)
