"""The sampling method: choose a design for what is asked, and lay out what it finds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support.arrays import Ints, lookup, one_or_all
from ...support.control import Control
from ...support.details import MethodDetails
from ...support.results import Columns, take
from ..decomposition import Decomposition
from .designs import TOTAL, Design, RowAndNodeDesign
from .estimates import Estimates
from .group_designs import GroupSwaps, PairSwaps
from .interaction_design import Interactions
from .model import ModelBuilder
from .rounds import Outcome, sample_until_precise
from .row_swaps import RowSwaps
from .spot_checks import Level

# The model is planned for the first round of the main estimator, with which most runs end.
_PLANNED_SAMPLES = RowSwaps.first_round


class SampledColumns(NamedTuple):
    """Indices with their standard errors, and how the run went."""

    columns: Columns
    details: MethodDetails


class Sampling:
    """The variance decomposition of any model. Inputs are named as its `find_rows` takes them."""

    def __init__(self, build_model: ModelBuilder, control: Control) -> None:
        self._control = control
        self._model = build_model(min(control.max_samples or _PLANNED_SAMPLES, _PLANNED_SAMPLES))

    def indices(self, shapley: bool, level: Level = "rows") -> Decomposition:
        """Estimate the indices of all inputs and nodes. Those at `level` meet the tolerance."""
        model = self._model
        design = self._design_for(shapley, level)
        watched = design.row_items if level == "rows" else design.node_items
        outcome = sample_until_precise(design, watched, self._control)
        estimates = outcome.estimates
        columns = _columns(design, estimates)
        input_rows = model.find_rows(model.inputs)
        of_inputs = {
            name: lookup(column[design.row_items], input_rows, 0.0)
            for name, column in columns.items()
        }
        without_shapley = {name: columns[name] for name in columns if "shapley" not in name}
        details: MethodDetails = {
            "mean_se": one_or_all(estimates.mean_error),
            "variance_se": estimates.variance_error,
            **_details(outcome),
        }
        if level == "rows":
            share = estimates.indices[TOTAL, design.interaction_item]
            details["interaction_share"] = float(np.clip(share, 0, 1))
            details["interaction_share_se"] = float(
                estimates.errors[TOTAL, design.interaction_item]
            )
        return Decomposition(
            mean=model.linear.offset + estimates.mean,
            variance=estimates.variance,
            inputs=of_inputs,
            tables=take(without_shapley, design.node_items),
            details=details,
        )

    def groups(self, groups: Sequence[Ints]) -> SampledColumns:
        """Estimate the closed and the total index of each group of inputs."""
        rows = [self._model.find_rows(inputs) for inputs in groups]
        return self._all_parts(GroupSwaps(self._model, rows))

    def pairs(self, inputs: Ints) -> SampledColumns:
        """Estimate both interaction indices of each pair, in the order of `triu_indices`."""
        return self._all_parts(PairSwaps(self._model, self._model.find_rows(inputs)))

    def _design_for(self, shapley: bool, level: Level) -> RowAndNodeDesign:
        """Sample only the interactions where the model allows it, and otherwise swap rows."""
        model = self._model
        needs_node_swaps = level == "nodes" and model.guessed_nodes.any()
        gradients = None if needs_node_swaps else model.gradients()
        if gradients is not None:
            return Interactions(model, gradients, shapley)
        return RowSwaps(model, shapley, level)

    def _all_parts(self, design: Design) -> SampledColumns:
        outcome = sample_until_precise(design, design.items.parts, self._control)
        return SampledColumns(_columns(design, outcome.estimates), _details(outcome))


def _columns(design: Design, estimates: Estimates) -> Columns:
    indices = dict(zip(design.index_names, estimates.indices, strict=True))
    error_names = [f"{name}_se" for name in design.index_names]
    errors = dict(zip(error_names, estimates.errors, strict=True))
    return indices | errors


def _details(outcome: Outcome) -> MethodDetails:
    details: MethodDetails = {
        "samples": outcome.samples,
        "converged": outcome.converged,
        "largest_se": outcome.largest_error,
        "seconds": outcome.seconds,
    }
    if outcome.heavy_tail:
        details["heavy_tail"] = True
    return details
