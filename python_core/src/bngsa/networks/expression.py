"""Arithmetic on the terms of a query."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ..support.arrays import Floats, Tensor, added
from ..support.errors import InputError

Value: TypeAlias = tuple[Tensor, Tensor]  # an offset and the rest, each with an axis of outputs

_OPERANDS = {"+": 2, "-": 2, "*": 2, "/": 2, "log": 1}


@dataclass(frozen=True)
class Expression:
    """Postfix steps: a whole number stands for that term, and a float for itself.

    `widths` gives each term's number of outputs. A term of one output goes with each of a
    whole node's.
    """

    steps: tuple[int | float | str, ...]
    widths: tuple[int, ...]

    @property
    def is_term(self) -> bool:
        return len(self.steps) == 1 and isinstance(self.steps[0], int)

    def _run(self, leaf: Callable[[Any], Any], apply: Callable[..., Any]) -> list[Any]:
        stack: list[Any] = []
        for step in self.steps:
            if isinstance(step, str):
                count = _OPERANDS[step]
                stack[-count:] = [apply(step, *stack[-count:])]
            else:
                stack.append(leaf(step))
        return stack

    @cached_property
    def linear(self) -> bool:
        """Whether this is a weighted sum of its terms."""

        def degree(word: str, a: int, b: int = 0) -> int:
            if word == "log":
                return 2 * a
            return a + b if word == "*" else a + 2 * b if word == "/" else max(a, b)

        return all(x <= 1 for x in self._run(lambda step: int(isinstance(step, int)), degree))

    @property
    def divides(self) -> bool:
        return "/" in self.steps and not self.linear

    def __call__(self, terms: Sequence[Value]) -> Value:
        """Evaluate. Offsets stay apart through sums, so `1 - p` keeps its digits near 1.

        Where the value is not defined it is infinite or NaN.
        """
        if self.is_term:
            return terms[0]
        shape = (1,) * max(np.ndim(rest) for _, rest in terms)

        def leaf(step: int | float) -> Value:
            return terms[step] if isinstance(step, int) else (np.full(shape, step), np.zeros(shape))

        with np.errstate(all="ignore"):
            parts = self._run(leaf, _apply)
        if len(parts) == 1:
            return parts[0]  # type: ignore[no-any-return]
        lead, tail = (
            np.broadcast_shapes(*(np.shape(x)[1:] for x in own)) for own in zip(*parts, strict=True)
        )
        return (
            np.concatenate([np.broadcast_to(x, (len(rest), *lead)) for x, rest in parts]),
            np.concatenate([np.broadcast_to(rest, (len(rest), *tail)) for _, rest in parts]),
        )

    def derive(self, terms: Sequence[Value], changes: Sequence[Floats]) -> Floats:
        """Give the derivative along `changes` of the terms, by the chain rule."""
        if self.is_term:
            return changes[0]
        shape = (1,) * np.ndim(changes[0])

        def leaf(step: int | float) -> tuple[Value, Floats]:
            if isinstance(step, int):
                return terms[step], changes[step]
            return (np.full(shape, step), np.zeros(shape)), np.zeros(shape)

        def apply(word: str, *operands: tuple[Value, Floats]) -> tuple[Value, Floats]:
            values, moves = zip(*operands, strict=True)
            return _apply(word, *values), _chain(word, *map(added, values), *moves)

        with np.errstate(all="ignore"):
            parts = [change for _, change in self._run(leaf, apply)]
        tail = np.broadcast_shapes(*(part.shape[1:] for part in parts))
        return np.concatenate([np.broadcast_to(part, (len(part), *tail)) for part in parts])

    def jacobian(self, terms: Sequence[Value]) -> list[Floats]:
        """Give, for each term, the derivatives of the outputs (rows) by its own (columns)."""
        ends = np.cumsum(self.widths)
        columns = [(offset[:, None], rest[:, None]) for offset, rest in terms]
        found = self.derive(columns, np.split(np.eye(ends[-1]), ends[:-1]))
        return np.split(found, ends[:-1], axis=1)

    def fault(self, terms: Sequence[Value]) -> InputError:
        """Name the step that leaves the value undefined."""
        errors = []

        def apply(word: str, *operands: Value) -> Value:
            last = operands[-1][0] + operands[-1][1]
            if word == "/" and (last == 0).any():
                errors.append(InputError("The query divides by 0.", "divides_by_zero"))
            if word == "log" and (last <= 0).any():
                message = "The query takes the logarithm of a value that is not positive."
                errors.append(InputError(message, "log_not_positive", value=np.nanmin(last)))
            return _apply(word, *operands)

        def leaf(step: int | float) -> Value:
            return terms[step] if isinstance(step, int) else (np.array(step), np.array(0.0))

        with np.errstate(all="ignore"):
            self._run(leaf, apply)
        return errors[0] if errors else InputError("The query overflows.", "overflows")


def _apply(word: str, a: Value, b: Value = (0.0, 0.0)) -> Value:
    if word in "+-":
        sign = 1 if word == "+" else -1
        return a[0] + sign * b[0], a[1] + sign * b[1]
    if word == "*":
        return a[0] * b[0], a[1] * (b[0] + b[1]) + a[0] * b[1]
    if word == "log":
        return 0 * a[0], np.where(a[0] == 1, np.log1p(a[1]), np.log(a[0] + a[1]))
    return 0 * (a[0] + b[0]), (a[0] + a[1]) / (b[0] + b[1])


def _chain(word: str, *x: Floats) -> Floats:
    """`x` holds the operands, and then their changes."""
    if word == "log":
        return x[1] / x[0]
    a, b, da, db = x
    if word in "+-":
        return da + db if word == "+" else da - db
    return da * b + a * db if word == "*" else (da - a / b * db) / b
