"""The main estimator: swap each row, and each node, between two independent sets A and B.

`formulas.py` turns the changes into variances. Where the model can only guess at a change,
`spot_checks.py` corrects the guess.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ...uncertainty.drawing import Drawn
from .designs import Measurements, RowAndNodeDesign
from .formulas import (
    Variances,
    control_variate,
    interaction_control,
    interaction_variance,
    plain_variance,
    swap_variances,
    variance_without_cross_terms,
)
from .limits import VALUE_PASSES, gradient_passes
from .model import BACKWARD, FORWARD, Changes, Direction, Model, Swaps
from .spot_checks import Level, SpotChecks, changes_at
from .streams import Stream


class _AtSet(NamedTuple):
    """The query at one set, and `d` of each part there."""

    value: Floats
    changes: Changes  # as the model gives them
    checked: Floats  # the changes at the wanted level, with the truth where a sample checked one


class RowSwaps(RowAndNodeDesign):
    """Indices of all rows and nodes. Those that the model guesses at are only had at `level`."""

    # Its estimate of the variance has no cross terms, and so settles with fewer samples.
    first_round = 2048
    repeats_minor_rows = True

    def __init__(self, model: Model, shapley: bool, level: Level) -> None:
        super().__init__(model, shapley)
        assert level == "rows" or not shapley, "Only rows have Shapley effects."
        self._level = level
        self._checks = SpotChecks(model, level)
        self.measured[self.row_items] = self._checks.measured("rows")
        self.measured[self.node_items] = self._checks.measured("nodes")
        # A ratio has a gradient for each output's numerator, and one for the denominator.
        swap_passes = (
            gradient_passes(model.outputs + 1) if self._checks.uses_model_changes else VALUE_PASSES
        )
        set_count = 3 if shapley else 2
        self.passes = set_count * (swap_passes + VALUE_PASSES * self._checks.per_set)

    def measure(self, stream: Stream) -> list[Measurements]:
        model = self.model
        a = model.draw(stream)
        b = model.draw(stream)
        picks = self._checks.pick(stream)
        step = b.entries - a.entries
        at_a = self._swap(a, b, step, FORWARD, picks)
        at_b = self._swap(b, a, step, BACKWARD, picks)
        at_x = self._swap_at_mixture(a, b, stream, picks) if self.shapley else None

        of_rows = self._variances("rows", at_a, at_b, at_x)
        of_nodes = self._variances("nodes", at_a, at_b, at_x)
        linear = model.linear_changes(step)
        rows = Measurements(of_rows, control_variate(linear.rows))
        nodes = Measurements(of_nodes, control_variate(linear.nodes))

        # The parts at the wanted level make up all the inputs, and so give the query's variance.
        parts = rows if self._level == "rows" else nodes
        delta = at_b.value - at_a.value
        sum_of_changes = (self._sum_of_changes(at_a) + self._sum_of_changes(at_b)) / 2
        linear_delta = linear.nodes.sum(axis=1)
        if self._checks.knows_every_change:
            assert parts.control is not None
            variance = variance_without_cross_terms(delta, sum_of_changes, parts.variances)
            control = parts.control.sum(axis=0)
        else:
            variance = plain_variance(delta)
            control = control_variate(linear_delta)
        mean = (at_a.value + at_b.value) / 2
        query = self.of_query(mean, variance, control)
        interactions = self.of_interactions(
            interaction_variance(delta, sum_of_changes, parts.variances),
            interaction_control(linear_delta, sum_of_changes - delta, model.linear.variance),
        )
        return [rows, nodes, interactions, query]

    def _sum_of_changes(self, at_set: _AtSet) -> Floats:
        """Add up the changes (outputs, samples) of all parts at the wanted level."""
        guesses = changes_at(self._level, at_set.changes)
        return self._checks.corrected_sum(guesses, at_set.checked)

    def _swap(
        self, here: Drawn, there: Drawn, step: Floats | None, direction: Direction, picks: Ints
    ) -> _AtSet:
        """Give the changes `here`. Read `BACKWARD` at B, they too lead from A to B."""
        if self._checks.uses_model_changes:
            swaps = self.model.swaps(here, there, step, direction)
        else:
            swaps = _value_only(self.model, here)
        checked = self._checks.check(swaps, here, there, direction, picks)
        return _AtSet(swaps.value, swaps.changes, checked)

    def _swap_at_mixture(self, a: Drawn, b: Drawn, stream: Stream, picks: Ints) -> _AtSet:
        """Give the changes at a set X that takes a random coalition of rows from B.

        A row of the coalition is swapped from B to A, so its change is turned round. The nodes'
        changes are not, so their Shapley variances mean nothing; `method.py` drops them.
        """
        from_b = self.random_coalition(stream)
        x = self.model.mix(a, b, from_b)
        opposite = self.model.mix(b, a, from_b)
        value, changes, checked = self._swap(x, opposite, None, FORWARD, picks)
        signs = np.where(from_b, -1.0, 1.0)
        if self._level == "rows":
            checked = checked * signs
        return _AtSet(value, Changes(changes.rows * signs, changes.nodes), checked)

    def _variances(
        self, level: Level, at_a: _AtSet, at_b: _AtSet, at_x: _AtSet | None
    ) -> Variances:
        """Give the variances of the rows or of the nodes, corrected by any spot checks."""
        sets = [at_a, at_b] if at_x is None else [at_a, at_b, at_x]
        variances = swap_variances(*(changes_at(level, at_set.changes) for at_set in sets))
        if level != self._level or not self._checks.per_set:
            return variances
        checked = swap_variances(*(at_set.checked for at_set in sets))
        return self._checks.correct(variances, checked)


def _value_only(model: Model, here: Drawn) -> Swaps:
    """Give the query, and changes of 0, where every wanted change is checked anyway."""
    value = model.value(here)
    outputs, samples = value.shape
    rows = np.zeros((outputs, model.rows.count, samples))
    nodes = np.zeros((outputs, model.node_count, samples))
    return Swaps(value, Changes(rows, nodes))
