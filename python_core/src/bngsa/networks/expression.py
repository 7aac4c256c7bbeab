"""Arithmetic on the terms of a query."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ..support.arrays import Floats, Tensor
from ..support.errors import InputError
from .wide_arithmetic import WideValue, apply_wide, wide_constant

_OPERAND_COUNTS = {"+": 2, "-": 2, "*": 2, "/": 2, "log": 1}

# A degree in the terms that is over 1, for a logarithm of a term or a division by one.
_NONLINEAR = 2

_Item = TypeVar("_Item")


class SplitValue(NamedTuple):
    """The value `offset + rest`. The first axis of each part runs over the outputs.

    A probability near 1 is an offset of 1 and a small rest, whose digits the sum would lose.
    """

    offset: Tensor
    rest: Tensor

    @property
    def total(self) -> Floats:
        return np.asarray(self.offset + self.rest)


class _Dual(NamedTuple):
    """A dual number of forward differentiation: a value, and its derivative in one direction."""

    value: SplitValue
    change: Floats


@dataclass(frozen=True)
class Expression:
    """Postfix steps: an int stands for that term, a float for itself, and a word for an operation.

    What the steps leave on the stack makes up the outputs, one after another. `widths` gives each
    term's number of outputs. A term of one output goes with each of a whole node's.
    """

    steps: tuple[int | float | str, ...]
    widths: tuple[int, ...]

    @property
    def is_term(self) -> bool:
        """Whether this is one term, with no arithmetic."""
        return len(self.steps) == 1 and isinstance(self.steps[0], int)

    @cached_property
    def linear(self) -> bool:
        """Whether this is a weighted sum of its terms."""
        degrees = self._run(of_term=lambda _: 1, of_constant=lambda _: 0, apply=_degree)
        return max(degrees, default=0) <= 1

    @property
    def divides(self) -> bool:
        """Whether this is not linear and has a division, so that it may be unbounded."""
        return "/" in self.steps and not self.linear

    @cached_property
    def magnifies(self) -> bool:
        """Whether this may take the logarithm of a term or divide by one.

        It then needs a term's distance from an end of its range, however small that is.
        """
        return not self.linear and ("log" in self.steps or "/" in self.steps)

    def __call__(self, terms: Sequence[SplitValue]) -> SplitValue:
        """Give the value, which is infinite or NaN where it is not defined.

        Offsets stay apart through sums and products, so `1 - p` keeps its digits near 1.
        """
        if self.is_term:
            return terms[0]
        axes = max(np.ndim(term.rest) for term in terms)
        parts = self._run(terms.__getitem__, lambda number: _constant(number, axes), _apply)
        if len(parts) == 1:
            return parts[0]
        widths = [len(part.rest) for part in parts]
        return SplitValue(
            offset=_concatenate([part.offset for part in parts], widths),
            rest=_concatenate([part.rest for part in parts], widths),
        )

    def in_wide_numbers(self, terms: Sequence[WideValue], origin: Floats) -> Floats:
        """Give the value less `origin` (outputs, ...), with no underflow along the way."""
        axes = terms[0].offset.ndim
        parts = self._run(terms.__getitem__, lambda x: wide_constant(x, axes), apply_wide)
        widths = [part.rest.shape[0] for part in parts]
        origins = np.split(origin, np.cumsum(widths)[:-1])
        return _concatenate(list(map(WideValue.less, parts, origins)), widths)

    def derive(self, terms: Sequence[SplitValue], changes: Sequence[Floats]) -> Floats:
        """Give the derivative along `changes` of the terms, by the chain rule."""
        if self.is_term:
            return changes[0]
        axes = np.ndim(changes[0])

        def of_term(term: int) -> _Dual:
            return _Dual(terms[term], changes[term])

        def of_constant(number: float) -> _Dual:
            return _Dual(_constant(number, axes), change=np.zeros((1,) * axes))

        def apply(word: str, operands: Sequence[_Dual]) -> _Dual:
            value = _apply(word, [operand.value for operand in operands])
            return _Dual(value, _chain_rule(word, operands))

        parts = [part.change for part in self._run(of_term, of_constant, apply)]
        return _concatenate(parts, [len(part) for part in parts])

    def jacobian(self, terms: Sequence[SplitValue]) -> list[Floats]:
        """Give, for each term, the derivatives as an array (outputs, the term's outputs)."""
        boundaries = np.cumsum(self.widths)[:-1]
        # Each column is one direction, in which one output of one term moves.
        directions = np.split(np.eye(sum(self.widths)), boundaries)
        columns = [SplitValue(offset[:, None], rest[:, None]) for offset, rest in terms]
        derivatives = self.derive(columns, directions)
        return np.split(derivatives, boundaries, axis=1)

    def fault(self, terms: Sequence[SplitValue]) -> InputError:
        """Give the error for a value that is not finite, naming the first step that made it so."""
        errors = []

        def apply(word: str, operands: Sequence[SplitValue]) -> SplitValue:
            last_operand = operands[-1].total
            if word == "/" and (last_operand == 0).any():
                errors.append(InputError("The query divides by 0.", "divides_by_zero"))
            if word == "log" and (last_operand <= 0).any():
                message = "The query takes the logarithm of a value that is not positive."
                lowest = np.nanmin(last_operand)
                errors.append(InputError(message, "log_not_positive", value=lowest))
            return _apply(word, operands)

        self._run(terms.__getitem__, lambda number: _constant(number, axes=0), apply)
        return errors[0] if errors else InputError("The query overflows.", "overflows")

    def _run(
        self,
        of_term: Callable[[int], _Item],
        of_constant: Callable[[float], _Item],
        apply: Callable[[str, Sequence[_Item]], _Item],
    ) -> list[_Item]:
        """Give the stack that the steps leave, in the arithmetic that the three functions define.

        NumPy's warnings are off: a result that is not defined is left for the caller to find.
        """

        def of_operand(step: int | float) -> _Item:
            return of_term(step) if isinstance(step, int) else of_constant(step)

        with np.errstate(all="ignore"):
            return run_postfix(self.steps, of_operand, apply)


def run_postfix(
    steps: Sequence[int | float | str],
    of_operand: Callable[[int | float], _Item],
    apply: Callable[[str, list[_Item]], _Item],
) -> list[_Item]:
    """Give the stack that the steps leave. A word is an operator, and a number an operand."""
    stack: list[_Item] = []
    for step in steps:
        if isinstance(step, str):
            count = _OPERAND_COUNTS[step]
            stack[-count:] = [apply(step, stack[-count:])]
        else:
            stack.append(of_operand(step))
    return stack


def _constant(number: float, axes: int) -> SplitValue:
    """Give a number as an offset with no rest, in arrays that broadcast over `axes` axes."""
    shape = (1,) * axes
    return SplitValue(np.full(shape, number), np.zeros(shape))


def _concatenate(parts: Sequence[Tensor], widths: Sequence[int]) -> Floats:
    """Join parts of `widths` outputs along the first axis, and broadcast their other axes."""
    other_axes = np.broadcast_shapes(*(np.shape(part)[1:] for part in parts))
    broadcast = [
        np.broadcast_to(part, (width, *other_axes))
        for part, width in zip(parts, widths, strict=True)
    ]
    return np.concatenate(broadcast)


def _degree(word: str, degrees: Sequence[int]) -> int:
    """Give an operation's degree in the terms: 0 if it is constant, 1 if linear, or more."""
    if word == "log":
        return _NONLINEAR if degrees[0] > 0 else 0
    left, right = degrees
    if word == "*":
        return left + right
    if word == "/":
        return _NONLINEAR if right > 0 else left
    return max(left, right)


def _apply(word: str, operands: Sequence[SplitValue]) -> SplitValue:
    """Give the result of one operation. A logarithm or a quotient has an offset of 0."""
    if word == "log":
        (argument,) = operands
        near_one = argument.offset == 1
        logarithm = np.where(near_one, np.log1p(argument.rest), np.log(argument.total))
        return SplitValue(0 * argument.offset, logarithm)
    left, right = operands
    if word == "+":
        return SplitValue(left.offset + right.offset, left.rest + right.rest)
    if word == "-":
        return SplitValue(left.offset - right.offset, left.rest - right.rest)
    if word == "*":
        rest = left.rest * right.total + left.offset * right.rest
        return SplitValue(left.offset * right.offset, rest)
    return SplitValue(0 * (left.offset + right.offset), left.total / right.total)


def _chain_rule(word: str, operands: Sequence[_Dual]) -> Floats:
    """Give the change in the result of one operation."""
    if word == "log":
        (argument,) = operands
        return argument.change / argument.value.total
    left, right = operands
    if word == "+":
        return left.change + right.change
    if word == "-":
        return left.change - right.change
    if word == "*":
        return left.change * right.value.total + left.value.total * right.change
    divisor = right.value.total
    quotient = left.value.total / divisor
    return (left.change - quotient * right.change) / divisor
