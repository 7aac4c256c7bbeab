"""Draw batches of parameter sets, and evaluate the query on them."""

from typing import NamedTuple

import numpy as np

from ...inference.evaluator import TINY, Evaluator
from ...support.arrays import Floats, Ints, Tensor
from ...support.blas import matmul
from ...support.wide import Wide, ratio
from ...uncertainty.uncertain_query import UncertainQuery


class Swaps(NamedTuple):
    """The query at a set, and its change when each row, or each table, is swapped alone."""

    value: Floats
    rows: Floats
    tables: Floats


class Sampler:
    """The query less its offset, as a function of the entries' logarithms (entries, samples)."""

    def __init__(self, query: UncertainQuery, samples: int) -> None:
        self.subnet, self.inputs = query.subnet, query.inputs
        self.evaluator = Evaluator(
            query.subnet, query.control.portable(), self.inputs.mean, samples
        )
        self.batch = self.evaluator.batch
        self.weights = query.weights
        self.gradient = query.centre.derivatives[:, None]
        self.seed = query.control.seed

    def generator(self, task: int) -> np.random.Generator:
        """Give each task a stream of its own, whichever worker runs it."""
        return np.random.default_rng([self.seed, task])

    def draw(self, rng: np.random.Generator) -> Floats:
        return self.inputs.draw(rng, self.batch)

    def mix(self, a: Floats, b: Floats, from_b: Tensor) -> Floats:
        """Take the rows marked in `from_b` (rows, 1 or samples) from `b`, and the rest from `a`."""
        return np.where(self.subnet.rows.spread(from_b), b, a)

    def mark(self, rows: Ints) -> Tensor:
        marked = np.zeros((self.subnet.rows.count, 1), dtype=bool)
        marked[rows] = True
        return marked

    def linear_change(self, a: Floats, b: Floats) -> Floats:
        """Give, by row, how the query's linear part changes from `a` to `b`."""
        change: Floats = self.subnet.rows.sum(self.gradient * (np.exp(b) - np.exp(a)))
        return change

    def value(self, logs: Floats) -> Floats:
        found = self.evaluator.evaluate(np.exp(logs), logs, [])
        if not found.reliable:
            found = self.evaluator.evaluate(Wide.exp(logs), logs, [])
        return self._value(found.marginal)

    def _value(self, marginal: Tensor) -> Floats:
        return matmul(self.weights, ratio(marginal, marginal.sum(0)))

    def slope(self, entries: Floats) -> tuple[Floats, Floats]:
        """Give the value and the gradient of a query without evidence."""
        found = self.evaluator.evaluate(entries, None, [self.weights])
        return self._value(found.marginal), found.gradients[0]

    def swaps(self, logs: Floats, other: Floats) -> Swaps:
        """Swap in each row of `other`. `N` and `D` are linear in it, so one pass gives all."""
        if not self.subnet.conditional:
            entries = np.exp(logs)
            value, gradient = self.slope(entries)
            rows = self.subnet.rows.sum(gradient * (np.exp(other) - entries))
            return Swaps(value, rows, self.subnet.tables.sum(rows))
        found = self._swaps_of_ratio(np.exp(logs), logs, np.exp(other))
        found = found or self._swaps_of_ratio(Wide.exp(logs), logs, Wide.exp(other))
        assert found is not None
        return found

    def _swaps_of_ratio(self, entries: Tensor, logs: Floats, other: Tensor) -> Swaps | None:
        """Return nothing if the evidence is too unlikely for doubles under some draw."""
        found = self.evaluator.evaluate(entries, logs, [self.weights, np.ones_like(self.weights)])
        if not found.reliable:
            return None
        rows, tables = self.subnet.rows, self.subnet.tables
        old_n, old_d = (rows.sum(gradient * entries) for gradient in found.gradients)
        new_n, new_d = (rows.sum(gradient * other) for gradient in found.gradients)
        leading = tables.leading(old_d)
        row_n, row_d = tables.others(old_n, leading) + new_n, tables.others(old_d, leading) + new_d
        table_n, table_d = tables.sum(new_n), tables.sum(new_d)
        if not isinstance(entries, Wide) and min(row_d.min(), table_d.min()) < TINY:
            return None
        value = self._value(found.marginal)
        # A row that the query does not pass through changes nothing, not even by rounding.
        moved = ratio(old_d, old_d) + ratio(new_d, new_d) > 0
        return Swaps(value, (ratio(row_n, row_d) - value) * moved, ratio(table_n, table_d) - value)
