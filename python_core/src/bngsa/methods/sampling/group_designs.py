"""Designs that measure some groups of rows, or some pairs."""

from collections.abc import Sequence

import numpy as np

from ...support.arrays import Floats, Ints
from ...uncertainty.drawing import Drawn
from ...uncertainty.uncertain_query import UncertainQuery
from .designs import Design, Samples, dot, of_query, swap_variances
from .sampler import Sampler
from .streams import Stream


class GroupSwaps(Design):
    """Swap groups of the domain's rows, at two forward passes for each."""

    def __init__(self, sampler: Sampler, query: UncertainQuery, groups: Sequence[Ints]) -> None:
        known = np.array([query.linear_variances[rows].sum() for rows in groups])
        super().__init__(sampler, query, known)
        self._marks = [sampler.mark(sampler.layout.find_rows(rows)) for rows in groups]
        self.passes = 1 + len(groups)

    def measure(self, stream: Stream) -> list[Samples]:
        sampler, marks = self.sampler, self._marks
        a, b = sampler.draw(stream), sampler.draw(stream)
        at_a, at_b = sampler.value(a), sampler.value(b)
        linear = sampler.linear_change(b.entries - a.entries)
        ys = swap_variances(
            np.stack([sampler.value(sampler.mix(a, b, mark)) - at_a for mark in marks], axis=1),
            np.stack([at_b - sampler.value(sampler.mix(b, a, mark)) for mark in marks], axis=1),
        )
        own = np.stack([linear[:, mark[:, 0]].sum(axis=1) for mark in marks], axis=1)
        return [Samples(ys, dot(own, own)), of_query(2, at_a, at_b, linear.sum(axis=1))]


class PairSwaps(Design):
    """Swap two rows: the mixed difference takes the place of `d`, with twice its variance."""

    names = ("second_order", "total_interaction")

    def __init__(self, sampler: Sampler, query: UncertainQuery, rows: Ints) -> None:
        super().__init__(sampler, query, np.zeros(len(rows) * (len(rows) - 1) // 2))
        self._rows = sampler.layout.find_rows(rows)
        self.passes = len(rows) * (4 + 0.4 * sampler.spanning_rows[self._rows].sum())

    def measure(self, stream: Stream) -> list[Samples]:
        a, b = self.sampler.draw(stream), self.sampler.draw(stream)
        (value_a, at_a), (value_b, at_b) = self._mixed(a, b), self._mixed(b, a)
        linear = self.sampler.linear_change(b.entries - a.entries).sum(axis=1)
        return [Samples(swap_variances(at_a, at_b), None), of_query(2, value_a, value_b, linear)]

    def _mixed(self, here: Drawn, there: Drawn) -> tuple[Floats, Floats]:
        sampler, rows = self.sampler, self._rows
        value, start = self._changes(here, there, rows)
        differences = []
        for i in range(len(rows) - 1):
            moved = sampler.mix(here, there, sampler.mark(rows[i : i + 1]))
            differences.append(self._changes(moved, there, rows[i + 1 :])[1] - start[:, i + 1 :])
        return value, np.concatenate(differences, axis=1) / np.sqrt(2)

    def _changes(self, here: Drawn, there: Drawn, rows: Ints) -> tuple[Floats, Floats]:
        sampler = self.sampler
        spans = sampler.spanning_rows[rows]
        if spans.all():
            value = sampler.value(here)
            changes = np.zeros((len(value), len(rows), value.shape[1]))
        else:
            value, changes, _ = sampler.swaps(here, there)
            changes = changes[:, rows] * (rows >= 0)[:, None]
        for i in np.flatnonzero(spans):
            moved = sampler.mix(here, there, sampler.mark(rows[i : i + 1]))
            changes[:, i] = sampler.value(moved) - value
        return value, changes
