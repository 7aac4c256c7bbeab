"""Designs that measure some groups of rows, or some pairs."""

from collections.abc import Sequence

import numpy as np

from ...support.arrays import Floats, Ints, lookup
from ...uncertainty.drawing import Drawn
from .designs import Design, Measurements
from .formulas import control_variate, plain_variance, swap_variances
from .limits import VALUE_PASSES
from .model import Model
from .streams import Stream

# For each row of the pairs, the model's swaps are taken at two sets, at about two passes each.
_PASSES_PER_PAIRED_ROW = 4


class _SwapDesign(Design):
    def _of_query(self, value_a: Floats, value_b: Floats, linear_rows: Floats) -> Measurements:
        """Measure the query itself. `linear_rows` is its linear part's change in each row."""
        mean = (value_a + value_b) / 2
        variance = plain_variance(value_b - value_a)
        return self.of_query(mean, variance, control_variate(linear_rows.sum(axis=1)))


class GroupSwaps(_SwapDesign):
    """Swap all rows of each group at once, which takes a value at each of the two sets."""

    def __init__(self, model: Model, groups: Sequence[Ints]) -> None:
        """Each group is a list of the model's rows, with -1 for an input that has none."""
        by_group = [lookup(model.linear.row_variances, rows, 0.0).sum() for rows in groups]
        super().__init__(model, np.array(by_group))
        self._marks = [model.mark(rows) for rows in groups]
        self.passes = 1 + len(groups)

    def measure(self, stream: Stream) -> list[Measurements]:
        model = self.model
        a = model.draw(stream)
        b = model.draw(stream)
        value_a = model.value(a)
        value_b = model.value(b)
        d_a = [model.value(model.mix(a, b, group)) - value_a for group in self._marks]
        d_b = [value_b - model.value(model.mix(b, a, group)) for group in self._marks]
        variances = swap_variances(np.stack(d_a, axis=1), np.stack(d_b, axis=1))
        linear_rows = model.linear_row_changes(b.entries - a.entries)
        linear_groups = [linear_rows[:, group[:, 0]].sum(axis=1) for group in self._marks]
        groups = Measurements(variances, control_variate(np.stack(linear_groups, axis=1)))
        return [groups, self._of_query(value_a, value_b, linear_rows)]


class PairSwaps(_SwapDesign):
    """Swap two rows. The mixed difference takes the place of `d`.

    That is how much the change in one row grows when the other is swapped too. It has twice the
    variance of a plain difference, so it is divided by the root of 2.
    """

    index_names = ("second_order", "total_interaction")

    def __init__(self, model: Model, rows: Ints) -> None:
        """Pair the model's `rows`, in the order of `triu_indices`. A row of -1 has no effect."""
        pair_count = len(rows) * (len(rows) - 1) // 2
        super().__init__(model, np.zeros(pair_count))
        self._rows = rows
        guessed_count = np.count_nonzero(lookup(model.guessed_rows, rows, False))
        self.passes = len(rows) * (_PASSES_PER_PAIRED_ROW + VALUE_PASSES * guessed_count)

    def measure(self, stream: Stream) -> list[Measurements]:
        a = self.model.draw(stream)
        b = self.model.draw(stream)
        value_a, d_a = self._mixed_differences(a, b)
        value_b, d_b = self._mixed_differences(b, a)
        pairs = Measurements(swap_variances(d_a, d_b), None)
        linear_rows = self.model.linear_row_changes(b.entries - a.entries)
        return [pairs, self._of_query(value_a, value_b, linear_rows)]

    def _mixed_differences(self, here: Drawn, there: Drawn) -> tuple[Floats, Floats]:
        """Give the query `here`, and the scaled mixed differences (outputs, pairs, samples)."""
        rows = self._rows
        value, alone = self._true_changes(here, there, rows)
        differences = []
        for first in range(len(rows) - 1):
            later = slice(first + 1, None)
            first_swapped = self.model.mix(here, there, self.model.mark(rows[[first]]))
            _, after_first = self._true_changes(first_swapped, there, rows[later])
            differences.append(after_first - alone[:, later])
        return value, np.concatenate(differences, axis=1) / np.sqrt(2)

    def _true_changes(self, here: Drawn, there: Drawn, rows: Ints) -> tuple[Floats, Floats]:
        """Give the query `here`, and its change as each of the `rows` is taken from `there`."""
        model = self.model
        guessed = lookup(model.guessed_rows, rows, False)
        if guessed.all():
            value = model.value(here)
            changes = np.zeros((len(value), len(rows), value.shape[1]))
        else:
            value, all_changes = model.swaps(here, there)
            changes = all_changes.rows[:, rows]
            changes[:, rows < 0] = 0
        for place in np.flatnonzero(guessed):
            swapped = model.mix(here, there, model.mark(rows[[place]]))
            changes[:, place] = model.value(swapped) - value
        return value, changes
