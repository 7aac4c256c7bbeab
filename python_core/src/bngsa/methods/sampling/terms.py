"""One term of a query, on batches of drawn entries."""

import math
from collections.abc import Iterator

import numpy as np

from ...inference.copies import Slots
from ...inference.evaluator import TINY, Evaluation, Evaluator
from ...support.arrays import Floats, Tensor, log
from ...support.blas import matmul
from ...support.control import Control
from ...support.wide import Wide, nonzero, ratio
from ...uncertainty.uncertain_query import UncertainTerm
from .drawing import Drawn

_LEAST = 1e-300  # stands for a value that underflowed, so that a logarithm or a ratio exists


class SampledTerm:
    """Gives a term less its offset, with an axis of outputs in front."""

    def __init__(self, term: UncertainTerm, by_node: Slots, control: Control, samples: int) -> None:
        self.subnet, self.copies, self.weights, self.by = (
            term.subnet,
            term.copies,
            term.weights,
            term.by,
        )
        self.evaluator = Evaluator(
            term.subnet, control, term.centre.entries, samples, term.copies.places
        )
        self.evaluator.unlikely = term.centre.log_evidence < 0.8 * math.log(TINY)
        self.offset, self._slots = term.centre.offset, (term.slots, by_node)
        self._seeds = [*self.weights, *[np.ones(self.weights.shape[1])] * self.subnet.conditional]

    def _attempts(self, drawn: Drawn, seeds: list[Floats]) -> Iterator[Evaluation]:
        pooled = self.copies.pooled
        return self.evaluator.attempts(
            pooled(drawn.entries), lambda: pooled(drawn.logs, log), seeds
        )

    def _in_tables(self, drawn: Drawn, wide: bool = False) -> Tensor:
        spread = self.copies.spread
        return Wide.exp(spread(drawn.logs, log)) if wide else spread(drawn.entries)

    def _mean(self, marginal: Tensor) -> Floats:
        return matmul(self.weights, ratio(marginal, marginal.sum(0)))

    def within_range(self, x: Floats) -> Floats:
        """Keep values strictly between the ends of the term's range."""
        shape = (-1, *[1] * (x.ndim - 1))
        low, high = (
            end.reshape(shape) for end in (self.weights.min(axis=1), self.weights.max(axis=1))
        )
        return np.asarray(x.clip(low + _LEAST * (high > low), high - _LEAST * (high > low)))

    def value(self, drawn: Drawn) -> Floats:
        return self._mean(next(self._attempts(drawn, [])).marginal)

    def slope(self, drawn: Drawn) -> tuple[Floats, list[Floats]]:
        """Give a term without evidence, and its part of the gradient of each output of a sum."""
        seeds = list(self.by @ self.weights)
        found = self.evaluator.evaluate(self.copies.pooled(drawn.entries), None, seeds)
        return self._mean(found.marginal), [self.copies.collect(x) for x in found.gradients]

    def forms(self, drawn: Drawn) -> tuple[Floats, Floats, Floats]:
        """Give the term, the gradients of `N` and any `D`, and each row's part in those.

        All are divided by `D`. Within a table, the rows' parts add up to `N` and to `D`.
        """
        rows, count = self.subnet.rows, drawn.entries.shape[1]
        if not rows.count:
            none = np.zeros((0, 0, count))
            return self.value(drawn)[:, :1].repeat(count, 1), none, none
        found = next(self._attempts(drawn, self._seeds))
        entries, total = (
            self._in_tables(drawn, isinstance(found.marginal, Wide)),
            found.marginal.sum(0),
        )
        gradients = np.stack([ratio(x, total) for x in found.gradients])
        parts = np.stack([ratio(rows.dot(x, entries), total) for x in found.gradients])
        return self._mean(found.marginal), gradients, parts

    def swaps(self, here: Drawn, there: Drawn) -> tuple[Floats, list[Floats]]:
        """Give the term, and its changes as each input, and each node, is taken from `there`.

        `N` and `D` are linear in each table, so one pass gives them all. For what spans several
        tables it gives the sum of the changes in each, which is only a first guess.
        """
        rows, conditional = self.subnet.rows, self.subnet.conditional
        for found in self._attempts(here, self._seeds):
            value = self._mean(found.marginal)
            if not conditional:
                change = self.copies.spread(there.entries - here.entries, np.zeros_like)
                changes = [rows.dot(x, change) for x in found.gradients]
                return value, [
                    _stacked([s.of_slots(s.of_rows(x)) for x in changes]) for s in self._slots
                ]
            wide = isinstance(found.marginal, Wide)
            old, new = (
                [rows.dot(gradient, entries) for gradient in found.gradients]
                for entries in (self._in_tables(here, wide), self._in_tables(there, wide))
            )
            parts = [_ratios(slots, old, new, value) for slots in self._slots]
            if all(part is not None for part in parts):
                return value, parts  # type: ignore[return-value]
        raise AssertionError("Wide numbers do not underflow.")


def _ratios(slots: Slots, old: list[Tensor], new: list[Tensor], value: Floats) -> Floats | None:
    """Give the changes of `N / D` by item, or nothing if a swap takes `D` too low for doubles."""
    old, new = ([slots.of_rows(x) for x in own] for own in (old, new))
    # A slot that the term does not pass through changes nothing, not even by rounding.
    moved = (nonzero(old[-1]) | nonzero(new[-1])) & slots.live[:, None]
    if slots.tables.size > slots.tables.count:
        leading = slots.tables.leading(old[-1])
        new = [slots.tables.others(x, leading) + y for x, y in zip(old, new, strict=True)]
    *tops, bottom = new
    if not isinstance(bottom, Wide) and bottom.min() < TINY:
        return None
    pairs = zip(tops, value, strict=True)
    return _stacked([slots.of_slots((ratio(top, bottom) - now) * moved) for top, now in pairs])


def _stacked(arrays: list[Floats]) -> Floats:
    return arrays[0][None] if len(arrays) == 1 else np.stack(arrays)
