"""The estimator for a multilinear query, in which only the interactions are sampled.

The first-order variances are those of the linear part, and exact. A row's own draw is integrated
out: with `h = g - E[g]` for the gradient `g` at a drawn set, its total variance exceeds its
first-order one by `E[h' C h]`. Its Shapley variance does so by `E[h(A)' C h(X)]`, where X takes a
random coalition of rows from another set and the rest from A.
"""

import numpy as np

from ...support.arrays import Floats, added
from ...support.blas import matmul
from .designs import Measurements, RowAndNodeDesign
from .formulas import Variances, dot
from .limits import gradient_passes
from .model import Gradients, Model
from .streams import Stream


class Interactions(RowAndNodeDesign):
    """What each row's and each node's variances have on top of the linear part's."""

    def __init__(self, model: Model, gradients: Gradients, shapley: bool) -> None:
        super().__init__(model, shapley)
        self._gradients = gradients
        set_count = 2 if shapley else 1
        self.passes = set_count * gradient_passes(model.outputs)
        self.exact_values = self.linear_variances.copy()
        self.exact_values[self.items.means] = model.linear.value
        self.exact_values[self.interaction_item] = 0
        # Rows and nodes have no control.
        self.linear_variances[self.row_items] = 0
        self.linear_variances[self.node_items] = 0
        # The rows of a node add up only if they never interact.
        self.measured[self.node_items] = ~model.guessed_nodes

    def undrawn_variance(self, samples: int) -> float:
        return self._gradients.undrawn_variance(samples)

    def measure(self, stream: Stream) -> list[Measurements]:
        model = self.model
        linear = model.linear
        a = model.draw(stream)
        value, gradient = self._gradients.at(a)
        h_a = gradient - linear.gradient
        closed = np.zeros((model.rows.count, stream.count))
        total = added(self._gradients.covary(h, h) for h in h_a)
        shapley = None
        if self.shapley:
            x = model.mix(a, model.draw(stream), self.random_coalition(stream))
            _, gradient_at_x = self._gradients.at(x)
            shapley = added(map(self._gradients.covary, h_a, gradient_at_x - linear.gradient))
        of_rows = Variances(closed, total, shapley)

        change = value - linear.value[:, None]
        linear_change = matmul(linear.gradient[:, :, 0], a.entries - linear.means[:, None])
        interaction = change - linear_change
        # This control has the mean of the usual one, twice the linear variance. But a sample mean
        # only gets there once the draws show the query's own tail, so it reveals an undrawn one.
        control = 2 * dot(linear_change, change)
        interactions = dot(interaction, interaction)
        return [
            Measurements(of_rows, None),
            Measurements(self._by_node(of_rows), None),
            self.of_interactions(interactions, control),
            self.of_query(np.zeros_like(value), interactions, control),
        ]

    def _by_node(self, of_rows: Variances) -> Variances:
        def add(variances: Floats) -> Floats:
            return np.asarray(self.model.add_by_node(variances))

        shapley = None if of_rows.shapley is None else add(of_rows.shapley)
        return Variances(add(of_rows.closed), add(of_rows.total), shapley)
