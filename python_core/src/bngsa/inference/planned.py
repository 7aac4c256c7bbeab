"""A whole query: its terms, planned, and the numbers that they share."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..networks.compiling import Compiled, compile_query
from ..networks.expression import Value
from ..networks.network import Network
from ..networks.pruning import Subnetwork, prune
from ..networks.query import Compound, Query
from ..networks.rows import RowSet
from ..support.arrays import EPSILON, Bools, Floats, added
from ..support.blas import matmul
from ..support.control import Control
from ..support.segments import in_order_met
from .copies import Copies
from .evaluator import Evaluator, check_possible
from .gradient import Gradient
from .linearization import Linearization, distribution, linearize, offset_and_rest, output_values


class PlannedQuery:
    """`domain` has one row for each number that stands in a table of any term."""

    def __init__(self, compiled: Compiled, control: Control, separate: bool = True) -> None:
        self.network, self.expression, self.control = compiled.network, compiled.expression, control
        pruned = [prune(self.network, term, separate) for term in compiled.terms]
        self.cancelled = [rest for _, rest in pruned if rest is not None]
        for rest in self.cancelled:
            check_possible(rest, control)
        self.evaluators = [Evaluator(subnet, control) for subnet, _ in pruned]
        self.domain = domain_of(self.network, [subnet for subnet, _ in pruned])
        self.copies = [Copies(subnet, self.domain) for subnet, _ in pruned]

    @cached_property
    def live(self) -> list[Bools]:
        """For each term, the rows that its evidence does not rule out."""
        return [own.factors.live_rows(own.subnet) for own in self.evaluators]

    def value(self) -> Floats:
        """Give the query's outputs at the network's own entries."""
        terms = [
            offset_and_rest(output_values(own), distribution(own.at(own.subnet.entries)))
            for own in self.evaluators
        ]
        return added(self._checked(terms))

    def _checked(self, terms: list[Value]) -> Value:
        found = self.expression(terms)
        if not np.isfinite(found[0] + found[1]).all():
            raise self.expression.fault(terms)
        return found

    def at(self, entries: Floats | None = None) -> "Point":
        """Take the query and its gradients at some entries of the domain; by default its own."""
        entries = self.domain.entries if entries is None else entries
        pairs = zip(self.evaluators, self.copies, strict=True)
        terms = [linearize(evaluator, own.spread(entries)) for evaluator, own in pairs]
        values = [(term.offset, term.shifted) for term in terms]
        offset, shifted = self._checked(values)
        jacobian = self.expression.jacobian(values)
        parts = list(zip(self.copies, terms, jacobian, strict=True))
        return Point(
            domain=self.domain,
            entries=entries,
            value=offset + shifted,
            derivatives=added(matmul(c.collect(term.derivatives), by.T) for c, term, by in parts),
            magnitude=added(
                matmul(c.collect(term.magnitude), np.abs(by.T)) for c, term, by in parts
            ),
            rounding=8 * EPSILON * math.sqrt(max(len(term.subnet.nodes) for term in terms) + 4),
            planned=self,
            terms=terms,
            jacobian=jacobian,
            offset=offset + 0 * shifted,
            shifted=shifted + 0 * offset,
        )


def domain_of(network: Network, subnets: list[Subnetwork]) -> RowSet:
    """Take one row for each number that stands in the subnetworks."""
    sources = network.source[np.concatenate([subnet.network_rows for subnet in subnets])]
    if np.array_equal(sources, subnets[0].network_rows):
        return subnets[0]
    return RowSet(network, in_order_met(sources[sources >= 0]))


@dataclass(frozen=True)
class Point(Gradient):
    """A query at one set of entries, with its terms there."""

    planned: PlannedQuery
    terms: list[Linearization]
    jacobian: list[Floats]  # of the query's outputs by each term's
    offset: Floats
    shifted: Floats  # the value less the offset

    @property
    def spread(self) -> float:
        """The size of what is added up in the value, which sets its rounding error."""
        parts = zip(self.jacobian, self.terms, strict=True)
        return float(np.linalg.norm(sum(np.abs(by) @ term.spread for by, term in parts)))

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """Bounds on each output, whatever the entries are."""
        if not self.planned.expression.linear:
            return np.full(len(self.value), -np.inf), np.full(len(self.value), np.inf)
        low = high = added(
            self.planned.expression([(0 * t.offset, 0 * t.offset) for t in self.terms])
        )
        for by, term in zip(self.jacobian, self.terms, strict=True):
            worth = by @ term.subnet.values
            low, high = low + worth.min(axis=1), high + worth.max(axis=1)
        return low, high


def at_fit(network: Network, query: Query | Compound, control: Control) -> Point:
    """Take a query and its gradients at the network's own entries."""
    return PlannedQuery(compile_query(network, query), control).at()
