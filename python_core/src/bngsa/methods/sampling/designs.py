"""A design says what is measured on each sample. This module adds those measurements up.

A design measures a list of *items*: first its parts, which are the rows, nodes, groups or pairs
whose indices are wanted; then the mean of each output; and last the variance of the query. For each
item it gives estimates `y` of some variances, and a control variate whose mean is known.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.arrays import Bools, Floats
from .formulas import Variances
from .model import Model
from .streams import Stream

# The lines of an array of variances or of indices, in the order of `Variances`. The query's own
# items have one value, which stands on every line.
CLOSED = 0
TOTAL = 1
SHAPLEY = 2


@dataclass(frozen=True)
class Items:
    """Where each kind of item lies along the last axis of an array."""

    part_count: int
    output_count: int

    @property
    def count(self) -> int:
        return self.part_count + self.output_count + 1

    @property
    def parts(self) -> slice:
        return slice(self.part_count)

    @property
    def means(self) -> slice:
        return slice(self.part_count, self.part_count + self.output_count)

    @property
    def query_variance(self) -> int:
        return self.count - 1


class Measurements(NamedTuple):
    """What a batch gives for a run of items, as arrays (items, samples)."""

    variances: Variances
    control: Floats | None


class ControlMoments:
    """Sums or means of what a regression of each `y` on the control needs.

    `x` is the control's gap to its known mean, relative to that mean. The four quantities are views
    of one `array` (..., quantities, items), so that all are added up at once.
    """

    def __init__(self, array: Floats) -> None:
        variance_count = (array.shape[-2] - 2) // 2
        self.array = array
        self.x, self.x_squared, self.y, self.x_times_y = np.split(
            array, [1, 2, 2 + variance_count], axis=-2
        )

    @staticmethod
    def quantity_count(variance_count: int) -> int:
        """Count `x` and `x^2`, and a `y` and an `x y` for each kind of variance."""
        return 2 + 2 * variance_count


class Design(ABC):
    """What to measure. `linear_variances` is each part's variance in the query's linear part."""

    # The columns of the result, for the lines `CLOSED`, `TOTAL` and perhaps `SHAPLEY`.
    index_names: tuple[str, ...] = ("first_order", "total")
    # What one batch costs, in the passes of `limits.py`.
    passes: float
    # The samples of the first round. Skewed inputs need many before their errors can be trusted.
    # docs/validation.md shows how well the errors then cover.
    first_round = 8192
    # Whether rows that barely matter may repeat their draws.
    repeats_minor_rows = False
    # What is known exactly of each item (items,), if the design samples only the rest. It already
    # holds the linear variance in any tail that was not drawn.
    exact_values: Floats | None = None

    def __init__(self, model: Model, linear_variances: Floats) -> None:
        self.model = model
        self.items = Items(len(linear_variances), model.outputs)
        # Half the known mean of each item's control; 0 for an item that has none.
        self.linear_variances = np.concatenate(
            [linear_variances, np.zeros(model.outputs), [model.linear.variance]]
        )
        # The parts that get an estimate. The others would take work of their own, and get NaN.
        self.measured: Bools = np.ones(self.items.part_count, dtype=bool)

    @abstractmethod
    def measure(self, stream: Stream) -> list[Measurements]:
        """Draw a batch and measure all items, in runs that follow one another."""

    def undrawn_variance(self, samples: int) -> float:
        """Give the variance of interactions that so few samples may not have shown at all."""
        return 0.0

    @property
    def moments_shape(self) -> tuple[int, int]:
        return ControlMoments.quantity_count(len(self.index_names)), self.items.count

    def of_query(self, mean: Floats, variance: Floats, control: Floats) -> Measurements:
        """Lay out the query's own items: its `mean` (outputs, samples), and its `variance`."""
        estimates = np.vstack([mean, variance])
        controls = np.vstack([np.zeros_like(mean), control])
        return Measurements(Variances(estimates, estimates, estimates), controls)

    def block_sums(self, stream: Stream) -> Floats:
        """Measure a batch, and give the array of `ControlMoments` of each of its blocks."""
        block_count = stream.count // stream.block
        sums = np.zeros((block_count, *self.moments_shape))
        start = 0
        for run in self.measure(stream):
            items = slice(start, start + len(run.variances.total))
            self._add_up(run, items, ControlMoments(sums[:, :, items]), stream.block)
            start = items.stop
        return sums

    def _add_up(self, run: Measurements, items: slice, sums: ControlMoments, block: int) -> None:
        """Fill in the `sums` of a run. Indices in einsum are item, block and sample."""
        by_block = (items.stop - items.start, len(sums.array), block)
        x = None if run.control is None else self._relative_gap(run.control, items)
        if x is not None:
            x = x.reshape(by_block)
            sums.x[:, 0] = np.einsum("ibs->ib", x).T
            sums.x_squared[:, 0] = np.einsum("ibs,ibs->ib", x, x).T
        for line, estimates in enumerate(run.variances[: len(self.index_names)]):
            assert estimates is not None
            y = estimates.reshape(by_block)
            sums.y[:, line] = np.einsum("ibs->ib", y).T
            if x is not None:
                sums.x_times_y[:, line] = np.einsum("ibs,ibs->ib", x, y).T

    def _relative_gap(self, control: Floats, items: slice) -> Floats:
        """Turn a control into `x`, in place. Where its known mean is 0, so is `x`."""
        known_mean = 2 * self.linear_variances[items, None]
        control -= known_mean
        control /= np.where(known_mean > 0, known_mean, np.inf)
        return control


class RowAndNodeDesign(Design):
    """A design whose parts are the model's rows, its nodes, and last all interactions as one."""

    def __init__(self, model: Model, shapley: bool) -> None:
        by_row = model.linear.row_variances
        super().__init__(
            model, np.concatenate([by_row, model.add_by_node(by_row), [model.linear.variance]])
        )
        self.shapley = shapley
        self.row_items = slice(model.rows.count)
        self.node_items = slice(model.rows.count, model.rows.count + model.node_count)
        self.interaction_item = self.node_items.stop
        if shapley:
            self.index_names = (*self.index_names, "shapley")

    def of_interactions(self, variance: Floats, control: Floats) -> Measurements:
        """Lay out the estimates (samples,) of the variance that is due to interactions."""
        estimates = variance[None]
        return Measurements(Variances(estimates, estimates, estimates), control[None].copy())

    def random_coalition(self, stream: Stream) -> Bools:
        """Mark rows (rows, samples), each with one probability that is uniform for each sample.

        The rows that come before a given one in a random order have this distribution, so an
        average over it is a Shapley value (Owen's multilinear extension).
        """
        uniforms = stream.rng.random((self.model.rows.count, stream.count))
        probability = stream.rng.random(stream.count)
        return uniforms < probability
