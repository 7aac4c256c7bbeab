"""A query together with its uncertain inputs: what every method starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..inference.copies import Copies, Slots
from ..inference.linearization import Linearization
from ..inference.planned import Point, at_fit
from ..networks.expression import Expression
from ..networks.factors import Factors, factorize
from ..networks.network import Network
from ..networks.query import Compound, Query
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, one_or_all
from ..support.codes import SkipReason
from ..support.control import Control
from ..support.errors import InputError, NoVarianceError
from ..support.segments import in_order_met
from .coverage import Coverage, Uncertainty, cover
from .inputs import Inputs


class UncertainTerm:
    """One term at the inputs' means. `by` holds the derivatives of the query by its outputs."""

    def __init__(self, centre: Linearization, copies: Copies, by: Floats, inputs: Inputs) -> None:
        self.centre, self.subnet, self.copies, self.by = centre, centre.subnet, copies, by
        self._inputs = inputs

    @cached_property
    def factors(self) -> Factors:
        """The tensor network, without the levels that no draw can lead to."""
        return factorize(self.subnet, self.centre.entries)

    @cached_property
    def weights(self) -> Floats:
        """The values of the output's levels in `factors`, less the offset."""
        return self.subnet.values[:, self.factors.output_levels] - self.centre.offset[:, None]

    @cached_property
    def varying_rows(self) -> Bools:
        """Mark the rows with an uncertain entry that can occur."""
        live = np.zeros(self.subnet.rows.size)
        for table in self.factors.tables:
            live[table.entries] = 1
        variance = self.copies.spread(self._inputs.variance, np.zeros_like)
        return np.asarray(self.subnet.rows.sum(live * variance) > 0)

    @cached_property
    def varying_tables(self) -> Bools:
        return np.asarray(self.subnet.tables.sum(self.varying_rows) > 0)

    @cached_property
    def slots(self) -> Slots:
        """Where each input stands."""
        return Slots(
            self.subnet.tables, self.copies.rows, self._inputs.segments.count, self.varying_rows
        )

    @cached_property
    def input_tables(self) -> Ints:
        """The table in which each row of the domain varies, or -1; one of them, if it spans."""
        found = np.full(self._inputs.segments.count, -1)
        found[self.copies.rows[self.varying_rows]] = self.subnet.tables.owner[self.varying_rows]
        return found

    @cached_property
    def is_ratio(self) -> bool:
        """Whether P(evidence) is uncertain."""
        subnet, upstream = self.subnet, set(self.subnet.evidence)
        for i in reversed(range(len(subnet.nodes) * subnet.conditional)):
            if subnet.nodes[i] in upstream:
                if self.varying_tables[i]:
                    return True
                upstream.update(subnet.scopes[i])
        return False


@dataclass(frozen=True)
class UncertainQuery:
    """`fit` is the query at the network's entries, and `centre` at the inputs' means."""

    fit: Point
    centre: Point
    coverage: Coverage
    inputs: Inputs
    control: Control

    @property
    def domain(self) -> RowSet:
        return self.fit.domain

    @property
    def expression(self) -> Expression:
        return self.fit.planned.expression

    @cached_property
    def terms(self) -> list[UncertainTerm]:
        parts = zip(self.centre.terms, self.fit.planned.copies, self.centre.jacobian, strict=True)
        return [UncertainTerm(*own, self.inputs) for own in parts]

    @cached_property
    def moving_terms(self) -> list[UncertainTerm]:
        """The terms that vary, and that do not cancel from a weighted sum."""
        counted = (term for term in self.terms if term.by.any() or not self.expression.linear)
        return [term for term in counted if term.weights.any() and term.varying_rows.any()]

    @cached_property
    def linear_variances(self) -> Floats:
        """By row; the first-order variances if the query is `multilinear`."""
        return self.inputs.first_order(self.centre)

    @cached_property
    def obstacle(self) -> str | None:
        """What keeps the query from being linear in each input, if anything does."""
        if not self.expression.linear:
            return "nonlinear"
        if any(term.is_ratio for term in self.moving_terms):
            return "ratio"
        return "tied" if any(term.slots.spans.any() for term in self.moving_terms) else None

    @property
    def multilinear(self) -> bool:
        return self.obstacle is None

    @cached_property
    def nodes(self) -> tuple[Ints, Ints]:
        """The stated nodes by which the domain's rows are known, and each row's place in them."""
        nodes = in_order_met(self.domain.row_nodes)
        order = np.argsort(nodes)
        return nodes, order[np.searchsorted(nodes[order], self.domain.row_nodes)]

    @cached_property
    def spanning_nodes(self) -> Bools:
        """Mark the nodes whose inputs stand in several tables of a term, as do a gate's."""
        nodes, places = self.nodes
        found = np.zeros(len(nodes), dtype=bool)
        if self.domain.network.gates or not all(term.copies.trivial for term in self.terms):
            for term in self.terms:
                own = np.append(places, -1)[term.copies.rows]
                found |= Slots(term.subnet.tables, own, len(nodes), term.varying_rows).spans
        return found

    def rows_of(self, nodes: Ints, rows: Ints) -> Ints:
        """Find inputs, given by stated node and row, among the domain's rows."""
        own = self.domain.find_rows(self.domain.network.number_rows(nodes, rows))
        if not np.isin(own, self.inputs.rows).all():
            raise InputError("A row that was named is no input of this analysis.")
        return own


def pose(
    network: Network, query: Query | Compound, uncertainty: Uncertainty, control: Control
) -> UncertainQuery:
    """Apply a statement of uncertainty to a query."""
    fit = at_fit(network, query, control)
    coverage = cover(fit, uncertainty)
    inputs = Inputs(fit, coverage.laws)
    moved = not np.allclose(inputs.mean, fit.entries, rtol=1e-15, atol=0)
    return UncertainQuery(
        fit, fit.planned.at(inputs.mean) if moved else fit, coverage, inputs, control
    )


def no_variance(uncertain: UncertainQuery) -> NoVarianceError:
    """Explain why the query does not vary."""
    fit, reasons = uncertain.fit, uncertain.coverage.skipped.reasons
    if not any((term.magnitude * term.entries[:, None]).any() for term in fit.terms):
        code, message = "fixed", f"The query is fixed at {one_or_all(fit.value)}."
    elif len(uncertain.inputs.rows):
        code, message = "unmoved", "No uncertain input moves the query."
        if not uncertain.expression.is_term and any(t.varying_rows.any() for t in uncertain.terms):
            code = "cancels"
    elif not uncertain.expression.is_term and not fit.slopes.any():
        code, message = "slopes_cancel", "The slopes of the terms cancel."
    elif SkipReason.TOO_EXTREME in reasons:
        code, message = "all_extreme", "Every row is skipped: try ErrorFactor."
    elif any(caveat.code == "blank_lines" for caveat in uncertain.coverage.caveats):
        code, message = "all_blank", "The lines that can affect the query are blank."
    else:
        code, message = "no_inputs", "No row that can affect the query is uncertain."
    return NoVarianceError(message, code, value=one_or_all(fit.value), skipped=len(reasons))
