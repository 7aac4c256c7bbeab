"""The query on a grid of sets: one group of rows from an outer set, the rest from an inner one.

A mean over the inner sets is then the mean of the query, given that group.
"""

from functools import cached_property

import numpy as np

from ...support.arrays import Floats, Ints
from ...uncertainty.drawing import Drawn
from .model import ClosedForms, Model


class Grid:
    """The query around the `inner` sets. Values are (outputs, blocks, inner sets, outer sets)."""

    def __init__(self, model: Model, inner: Drawn) -> None:
        self._model = model
        self._inner = inner

    @cached_property
    def _closed_forms(self) -> ClosedForms:
        forms = self._model.closed_forms(self._inner)
        assert forms is not None
        return forms

    def by_closed_form(self, rows: Ints, outer: Drawn) -> Floats:
        """Give the query at all pairs of an inner and an outer set, as one block."""
        values, imprecise = self._closed_forms.values(rows, outer)
        if imprecise.any():
            inner_sets, outer_sets = imprecise.nonzero()
            values = values.copy()
            values[:, imprecise] = self._evaluate(rows, outer, inner_sets, outer_sets)
        return values[:, None]

    def by_evaluation(self, rows: Ints, outer: Drawn, block_count: int) -> Floats:
        """Cut both kinds of sets into blocks, and give the query at the pairs within each block."""
        inner_per_block = self._inner.entries.shape[1] // block_count
        outer_per_block = outer.entries.shape[1] // block_count
        shape = (block_count, inner_per_block, outer_per_block)
        blocks, inner_places, outer_places = np.indices(shape).reshape(3, -1)
        inner_sets = blocks * inner_per_block + inner_places
        outer_sets = blocks * outer_per_block + outer_places
        return self._evaluate(rows, outer, inner_sets, outer_sets).reshape(-1, *shape)

    def _evaluate(self, rows: Ints, outer: Drawn, inner_sets: Ints, outer_sets: Ints) -> Floats:
        """Give the query (outputs, pairs) at the listed pairs. The last batch is filled up."""
        model = self._model
        pair_count = len(inner_sets)
        next_power_of_2 = 2 ** (pair_count - 1).bit_length()
        batch = min(model.batch, next_power_of_2)
        from_outer = model.mark(rows)
        batches = []
        for start in range(0, pair_count, batch):
            pairs = np.arange(start, start + batch) % pair_count
            inner_batch = self._inner.take(inner_sets[pairs])
            outer_batch = outer.take(outer_sets[pairs])
            batches.append(model.value(model.mix(inner_batch, outer_batch, from_outer)))
        return np.hstack(batches)[:, :pair_count]
