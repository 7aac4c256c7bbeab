"""One term of a query, on batches of drawn entries."""

import math
from collections.abc import Iterator
from copy import copy

import numpy as np

from ...inference.copies import Slots
from ...inference.evaluator import TINY, Evaluation, Evaluator
from ...support.arrays import Bools, Floats, Ints, Tensor
from ...support.blas import matmul
from ...support.control import Control
from ...support.segments import Sums
from ...support.wide import Wide, nonzero, ratio
from ...uncertainty.drawing import Drawn
from .layout import Layout, TermLayout

_LEAST = 1e-300  # stands for a value that underflowed, so that a logarithm or a ratio exists
_CANCELS = 1e-9  # a swap that leaves less of `D` than this has lost too many digits


class SampledTerm:
    """Gives a term less its offset, with an axis of outputs in front.

    `sources` are the places of its own entries in a batch. `slots` say where each of the batch's
    rows, and each node, stands in it.
    """

    def __init__(
        self, own: TermLayout, layout: Layout, nodes: int, control: Control, samples: int
    ) -> None:
        term, places = own.term, layout.places(own)
        self.rows, self.tables, self.conditional = own.rows, own.tables, term.subnet.conditional
        self.weights, self.by, self.offset = term.weights, term.by, term.centre.offset
        self.evaluator = Evaluator(
            term.subnet, control, term.centre.entries, samples, places, own.batched
        )
        self.evaluator.unlikely = term.centre.log_evidence < 0.8 * math.log(TINY)
        self.sources, self.varying = places[own.entries], term.varying_rows[own.row_numbers]
        self.items = layout.find_rows(term.copies.rows[own.row_numbers])
        self.slots = (
            Slots(self.tables, self.items, layout.rows.count, self.varying),
            Slots(self.tables, np.append(layout.nodes, -1)[self.items], nodes, self.varying),
        )
        self._whole = np.array_equal(self.sources, np.arange(layout.rows.size))
        self._collect = Sums(self.sources, layout.rows.size)
        self._seeds = [*self.weights, *[np.ones(self.weights.shape[1])] * self.conditional]
        self._constant, self._smaller = term.centre.shifted[:, None], dict[int, Evaluator]()

    def _evaluator(self, drawn: Drawn) -> Evaluator:
        count = drawn.entries.shape[1]
        if count != self.evaluator.batch and count not in self._smaller:
            smaller = copy(self.evaluator)
            smaller.resize(count)
            self._smaller[count] = smaller
        return self._smaller.get(count, self.evaluator)

    def _attempts(
        self, drawn: Drawn, seeds: list[Floats], lenient: bool = False
    ) -> Iterator[Evaluation]:
        return self._evaluator(drawn).attempts(drawn.entries, lambda: drawn.logs, seeds, lenient)

    def _own(self, x: Floats) -> Floats:
        return x if self._whole else x[self.sources]

    def _in_tables(self, drawn: Drawn, found: Evaluation) -> Tensor:
        wide = isinstance(found.marginal, Wide)
        return Wide.exp(self._own(drawn.logs)) if wide else self._own(drawn.entries)

    def _mean(self, marginal: Tensor) -> Floats:
        return matmul(self.weights, ratio(marginal, marginal.sum(0)))

    def _to_redo(self, lost: Bools) -> Ints:
        """List the samples that need more care, repeating some to make a batch of a usual size."""
        samples = np.flatnonzero(lost)
        return np.resize(samples, min(len(lost), max(8, 2 ** math.ceil(math.log2(len(samples))))))

    def within_range(self, x: Floats) -> Floats:
        """Keep values strictly between the ends of the term's range."""
        shape = (-1, *[1] * (x.ndim - 1))
        low, high = (
            end.reshape(shape) for end in (self.weights.min(axis=1), self.weights.max(axis=1))
        )
        return np.asarray(x.clip(low + _LEAST * (high > low), high - _LEAST * (high > low)))

    def value(self, drawn: Drawn) -> Floats:
        if not self.rows.count:
            return self._constant.repeat(drawn.entries.shape[1], 1)
        found = next(self._attempts(drawn, [], lenient=True))
        value = self._mean(found.marginal)
        if not found.reliable:
            redo = self._to_redo(~(found.marginal.sum(0) > TINY))
            value[:, redo] = self._mean(next(self._attempts(drawn.take(redo), [])).marginal)
        return value

    def slope(self, drawn: Drawn) -> tuple[Floats, list[Floats]]:
        """Give a term without evidence, and its part of the gradient of each output of a sum."""
        if not self.rows.count:
            return self.value(drawn), [np.zeros(drawn.entries.shape)] * len(self.by)
        found = self._evaluator(drawn).evaluate(drawn.entries, None, list(self.by @ self.weights))
        return self._mean(found.marginal), [self._collect(x) for x in found.gradients]

    def forms(self, drawn: Drawn) -> tuple[Floats, Floats, Floats]:
        """Give the term, the gradients of `N` and any `D`, and each row's part in those.

        All are divided by `D`. Within a table, the rows' parts add up to `N` and to `D`.
        """
        if not self.rows.count:
            none = np.zeros((0, 0, drawn.entries.shape[1]))
            return self.value(drawn), none, none
        found = next(self._attempts(drawn, self._seeds))
        entries, total = self._in_tables(drawn, found), found.marginal.sum(0)
        gradients = np.stack([ratio(x, total) for x in found.gradients])
        parts = np.stack([ratio(self.rows.dot(x, entries), total) for x in found.gradients])
        return self._mean(found.marginal), gradients, parts

    def swaps(
        self, here: Drawn, there: Drawn, step: Floats, way: int
    ) -> tuple[Floats, list[Floats]]:
        """Give the term, and its changes as each row, and each node, is taken from `there`.

        `way * step` leads from here to there, and the changes are multiplied by `way` too. `N` and
        `D` are linear in each table, so one pass gives them all. For what spans several tables it
        gives the sum of the changes in each, which is only a first guess.
        """
        if not self.rows.count:
            value = self.value(here)
            return value, [np.zeros((len(value), len(s.uses), value.shape[1])) for s in self.slots]
        found = next(self._attempts(here, self._seeds, lenient=True))
        if isinstance(found.marginal, Wide):
            return self._carefully(here, there, way, iter([found]))
        value, total, step = self._mean(found.marginal), found.marginal.sum(0), self._own(step)
        moves = [self.rows.dot(gradient, step) for gradient in found.gradients]
        if not self.conditional:
            return value, [_stacked([s.of_slots(s.of_rows(x)) for x in moves]) for s in self.slots]
        lost, changes = np.zeros(len(total), bool) if found.reliable else ~(total > TINY), []
        for move, now in zip(moves, value, strict=False):
            move -= now * moves[-1]
        for slots in self.slots:
            *tops, bottom = (slots.of_rows(x) for x in moves)
            bottom = total + bottom if way > 0 else total - bottom
            lost |= bottom.min(axis=0) < np.maximum(
                _CANCELS * total, TINY * (not found.log_scale.any())
            )
            with np.errstate(all="ignore"):
                changes.append(_stacked([slots.of_slots(top / bottom) for top in tops]))
        if lost.any():
            redo = self._to_redo(lost)
            here, there = here.take(redo), there.take(redo)
            value[:, redo], better = self._carefully(
                here, there, way, self._attempts(here, self._seeds)
            )
            for own, new in zip(changes, better, strict=True):
                own[:, :, redo] = new
        return value, changes

    def _carefully(
        self, here: Drawn, there: Drawn, way: int, attempts: Iterator[Evaluation]
    ) -> tuple[Floats, list[Floats]]:
        """Build `N` and `D` after each swap from their parts, so that nothing cancels."""
        for found in attempts:
            value = self._mean(found.marginal)
            old, new = (
                [self.rows.dot(gradient, entries) for gradient in found.gradients]
                for entries in (self._in_tables(here, found), self._in_tables(there, found))
            )
            parts = [_ratios(slots, old, new, value) for slots in self.slots]
            if all(part is not None for part in parts):
                return value, [way * part for part in parts if part is not None]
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
