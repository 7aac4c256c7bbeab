"""A query together with its uncertain inputs: what every method starts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..inference.copies import Slots
from ..inference.planned import Point, at_fit
from ..networks.expression import Expression
from ..networks.network import Network
from ..networks.query import Compound, Query
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, lookup, one_or_all
from ..support.codes import NoVarianceCode, Obstacle, SkipReason
from ..support.control import Control
from ..support.errors import InputError, NoVarianceError
from ..support.segments import in_order_met
from .coverage import Coverage, Statement, Uncertainty, cover, statements_of
from .inputs import Inputs
from .uncertain_term import UncertainTerm

# Means within this share of the network's entries differ by rounding alone: four units in the last
# place. The query is then not contracted again at the means.
_SAME_MEAN = 1e-15


@dataclass(frozen=True)
class UncertainQuery:
    """`fit` is the query at the network's entries, and `centre` at the inputs' means."""

    fit: Point
    centre: Point
    coverage: Coverage
    inputs: Inputs
    control: Control
    statements: Sequence[Statement]

    @property
    def domain(self) -> RowSet:
        return self.fit.domain

    @property
    def expression(self) -> Expression:
        return self.fit.planned.expression

    @cached_property
    def terms(self) -> list[UncertainTerm]:
        parts = zip(self.centre.terms, self.fit.planned.copies, self.centre.jacobian, strict=True)
        return [UncertainTerm(centre, copies, by, self.inputs) for centre, copies, by in parts]

    @cached_property
    def moving_terms(self) -> list[UncertainTerm]:
        """The terms that vary, and that do not cancel from a weighted sum."""
        moving = []
        for term in self.terms:
            cancels = self.expression.linear and not term.by.any()
            if not cancels and term.weights.any() and term.varying_rows.any():
                moving.append(term)
        return moving

    @cached_property
    def linear_variances(self) -> Floats:
        """The variance of the query's linear part, by row: first-order, if it is `multilinear`."""
        return self.inputs.first_order(self.centre)

    @cached_property
    def obstacle(self) -> Obstacle | None:
        """What keeps the query from being linear in each input, if anything does."""
        if not self.expression.linear:
            return "nonlinear"
        if any(term.is_ratio for term in self.moving_terms):
            return "ratio"
        if any(term.slots.spans.any() for term in self.moving_terms):
            return "tied"
        return None

    @property
    def multilinear(self) -> bool:
        """Whether the query is linear in each input."""
        return self.obstacle is None

    @cached_property
    def nodes(self) -> tuple[Ints, Ints]:
        """The stated nodes by which the domain's rows are known, and each row's place in them."""
        row_nodes = self.domain.row_nodes
        nodes = in_order_met(row_nodes)
        rising = np.argsort(nodes)
        places = rising[np.searchsorted(nodes[rising], row_nodes)]
        return nodes, places

    @cached_property
    def spanning_nodes(self) -> Bools:
        """Mark the nodes whose inputs stand in several tables of a term, as do a gate's."""
        nodes, places = self.nodes
        spans = np.zeros(len(nodes), dtype=bool)
        if not self.domain.network.gates and all(term.copies.trivial for term in self.terms):
            return spans
        for term in self.terms:
            node_of_row = lookup(places, term.copies.rows, -1)
            spans |= Slots(term.subnet.tables, node_of_row, len(nodes), term.varying_rows).spans
        return spans

    def rows_of(self, nodes: Ints, rows: Ints) -> Ints:
        """Find inputs, given by stated node and row, among the domain's rows."""
        domain_rows = self.domain.find_rows(self.domain.network.number_rows(nodes, rows))
        if not np.isin(domain_rows, self.inputs.rows).all():
            raise InputError("A row that was named is no input of this analysis.")
        return domain_rows


def pose(
    network: Network, query: Query | Compound, uncertainty: Uncertainty, control: Control
) -> UncertainQuery:
    """Apply a statement of uncertainty, or several, to a query."""
    return pose_at(at_fit(network, query, control), uncertainty, control)


def pose_at(fit: Point, uncertainty: Uncertainty, control: Control) -> UncertainQuery:
    """Do as `pose`, for a query that has been taken at the network's entries already."""
    coverage = cover(fit, uncertainty)
    inputs = Inputs(fit, coverage.laws)
    fit_is_centre = np.allclose(inputs.mean, fit.entries, rtol=_SAME_MEAN, atol=0)
    centre = fit if fit_is_centre else fit.planned.at(inputs.mean)
    return UncertainQuery(fit, centre, coverage, inputs, control, statements_of(uncertainty))


def no_variance(uncertain: UncertainQuery) -> NoVarianceError:
    """Build the error that explains why the query does not vary."""
    code, message = _why_no_variance(uncertain)
    value = one_or_all(uncertain.fit.value)
    return NoVarianceError(message, code, value=value, skipped=len(uncertain.coverage.skipped.rows))


def _why_no_variance(uncertain: UncertainQuery) -> tuple[NoVarianceCode, str]:
    """Give the first cause that applies, as a code and a message."""
    fit = uncertain.fit
    coverage = uncertain.coverage
    is_compound = not uncertain.expression.is_term

    an_entry_matters = any((term.magnitude * term.entries[:, None]).any() for term in fit.terms)
    if not an_entry_matters:
        return "fixed", f"The query is fixed at {one_or_all(fit.value)}."
    if len(uncertain.inputs.rows):
        terms_cancel = is_compound and any(term.varying_rows.any() for term in uncertain.terms)
        return "cancels" if terms_cancel else "unmoved", "No uncertain input moves the query."
    if is_compound and not fit.slopes.any():
        return "slopes_cancel", "The slopes of the terms cancel."
    if SkipReason.TOO_EXTREME in coverage.skipped.reasons:
        return "all_extreme", "Every row is skipped: try ErrorFactor."
    if any(caveat.code == "blank_lines" for caveat in coverage.caveats):
        return "all_blank", "The lines that can affect the query are blank."
    return "no_inputs", "No row that can affect the query is uncertain."
