"""A query with its terms planned, and its value and gradients at one set of entries."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..networks.compiling import Compiled, compile_query
from ..networks.expression import SplitValue
from ..networks.network import Network
from ..networks.pruning import Subnetwork, prune
from ..networks.query import Compound, Query
from ..networks.rows import RowSet
from ..support.arrays import EPSILON, Bools, Floats, added
from ..support.blas import matmul
from ..support.control import Control
from ..support.segments import in_order_met
from .copies import Copies
from .evaluator import Evaluator
from .gradient import Gradient
from .linearization import Linearization, distribution, linearize, offset_and_rest, output_values

# Each table adds a rounding error, and independent errors grow as the root of their number. The
# margin on that, and the steps counted for the formulas after the contraction, are judgements.
_ROUNDING_MARGIN = 8
_STEPS_AFTER_CONTRACTION = 4


class PlannedQuery:
    """A query with one of `evaluators` and of `copies` for each of its terms.

    `domain` has one row for each number that stands in a table of any term. If `separate`, the
    tables that cancel from a term are set aside, in `cancelled`.
    """

    def __init__(self, compiled: Compiled, control: Control, separate: bool = True) -> None:
        self.network = compiled.network
        self.expression = compiled.expression
        self.control = control

        subnets = []
        self.cancelled: list[Subnetwork] = []
        for term in compiled.terms:
            subnet, cancelled = prune(self.network, term, separate)
            subnets.append(subnet)
            if cancelled is not None:
                _check_possible(cancelled, control)
                self.cancelled.append(cancelled)
        self.evaluators = [Evaluator(subnet, control) for subnet in subnets]
        self.domain = domain_of(self.network, subnets)
        self.copies = [Copies(subnet, self.domain) for subnet in subnets]

    @cached_property
    def live(self) -> list[Bools]:
        """For each term, the rows of its subnetwork that its evidence does not rule out."""
        return [evaluator.factors.live_rows(evaluator.subnet) for evaluator in self.evaluators]

    def value(self) -> Floats:
        """Give the query's outputs at the network's own entries."""
        values = []
        for evaluator in self.evaluators:
            probabilities = distribution(evaluator.at(evaluator.subnet.entries))
            values.append(offset_and_rest(output_values(evaluator), probabilities))
        return self._combined(values).total

    def _combined(self, values: list[SplitValue]) -> SplitValue:
        """Give the query from the values of its terms. Raise `InputError` if it is not defined."""
        combined = self.expression(values)
        if not np.isfinite(combined.total).all():
            raise self.expression.fault(values)
        return combined

    def at(self, entries: Floats | None = None) -> "Point":
        """Take the query and its gradients at some entries of the domain; by default its own."""
        if entries is None:
            entries = self.domain.entries
        terms = [
            linearize(evaluator, copies.spread(entries))
            for evaluator, copies in zip(self.evaluators, self.copies, strict=True)
        ]
        values = [SplitValue(term.offset, term.shifted) for term in terms]
        offset, shifted = self._combined(values)
        jacobian = self.expression.jacobian(values)

        # The chain rule. Each sum takes one term at a time, since there may be thousands.
        parts = list(zip(self.copies, terms, jacobian, strict=True))
        derivatives = added(
            matmul(copies.collect(term.derivatives), by_term.T) for copies, term, by_term in parts
        )
        magnitude = added(
            matmul(copies.collect(term.magnitude), np.abs(by_term.T))
            for copies, term, by_term in parts
        )
        most_tables = max(len(term.subnet.nodes) for term in terms)
        rounding = _ROUNDING_MARGIN * EPSILON * math.sqrt(most_tables + _STEPS_AFTER_CONTRACTION)
        return Point(
            domain=self.domain,
            entries=entries,
            value=offset + shifted,
            derivatives=derivatives,
            magnitude=magnitude,
            rounding=rounding,
            control=self.control,
            planned=self,
            terms=terms,
            jacobian=jacobian,
            # Either may have one item for all outputs. Adding zeros gives both the full shape.
            offset=offset + 0 * shifted,
            shifted=shifted + 0 * offset,
        )


def _check_possible(cancelled: Subnetwork, control: Control) -> None:
    """Raise `EvidenceError` if the tables that cancel from a term rule out its evidence."""
    entries = cancelled.entries
    if not entries.all():  # only an entry of zero can
        Evaluator(cancelled, control, support=entries).at(entries)


def domain_of(network: Network, subnets: list[Subnetwork]) -> RowSet:
    """Take one row for each number that stands in the subnetworks, in the order met."""
    network_rows = np.concatenate([subnet.network_rows for subnet in subnets])
    source_rows = network.source[network_rows]
    if np.array_equal(source_rows, subnets[0].network_rows):
        return subnets[0]  # a lone subnetwork without ties or logic is its own domain
    return RowSet(network, in_order_met(source_rows[source_rows >= 0]))


class Ends(NamedTuple):
    """The least and the largest value of each output."""

    low: Floats
    high: Floats


@dataclass(frozen=True)
class Point(Gradient):
    """A query at one set of entries, with its terms there."""

    planned: PlannedQuery
    terms: list[Linearization]
    jacobian: list[Floats]  # for each term, the derivatives (query's outputs, term's outputs)
    offset: Floats
    shifted: Floats  # the value less the offset

    @property
    def spread(self) -> float:
        """The size of what is added up in the value, which sets its rounding error."""
        by_output = sum(
            np.abs(by_term) @ term.spread
            for by_term, term in zip(self.jacobian, self.terms, strict=True)
        )
        return float(np.linalg.norm(by_output))

    @cached_property
    def ends(self) -> Ends:
        """Bounds on each output, whatever the entries are; infinite unless it is a weighted sum."""
        expression = self.planned.expression
        if not expression.linear:
            return Ends(np.full(len(self.value), -np.inf), np.full(len(self.value), np.inf))
        zero_terms = [SplitValue(0 * term.offset, 0 * term.offset) for term in self.terms]
        constant = expression(zero_terms).total
        low = constant
        high = constant
        for by_term, term in zip(self.jacobian, self.terms, strict=True):
            worth_of_levels = by_term @ term.subnet.values
            low = low + worth_of_levels.min(axis=1)
            high = high + worth_of_levels.max(axis=1)
        return Ends(low, high)


def at_fit(network: Network, query: Query | Compound, control: Control) -> Point:
    """Take a query and its gradients at the network's own entries."""
    return PlannedQuery(compile_query(network, query), control).at()
