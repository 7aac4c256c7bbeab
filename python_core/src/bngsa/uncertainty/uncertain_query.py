"""A query together with its uncertain inputs: what every method starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..inference.linearization import Linearization, at_fit, linearize
from ..networks.factors import Factors, factorize
from ..networks.network import Network
from ..networks.pruning import Subnetwork
from ..networks.query import Query
from ..support.arrays import Bools, Floats, Ints
from ..support.control import Control
from ..support.errors import InputError, NoVarianceError
from .choice import TOO_EXTREME, Coverage, Uncertainty, cover
from .inputs import Inputs


@dataclass(frozen=True)
class UncertainQuery:
    """`fit` is the query at the network's entries, and `centre` at the inputs' means."""

    network: Network
    fit: Linearization
    centre: Linearization
    coverage: Coverage
    inputs: Inputs
    control: Control

    @property
    def subnet(self) -> Subnetwork:
        return self.fit.subnet

    @cached_property
    def factors(self) -> Factors:
        """The tensor network, without the levels that no draw can lead to."""
        return factorize(self.subnet, self.inputs.mean)

    @cached_property
    def weights(self) -> Floats:
        """The values of the output's levels in `factors`, less the offset."""
        return self.subnet.values[self.factors.output_levels] - self.centre.offset

    @cached_property
    def linear_variances(self) -> Floats:
        """By row; the first-order variances if the query is `multilinear`."""
        return self.inputs.first_order(self.centre)

    @cached_property
    def varying_tables(self) -> Bools:
        """Mark the tables with an uncertain entry that can occur."""
        return np.array([self.inputs.variance[t.entries].any() for t in self.factors.tables])

    @cached_property
    def multilinear(self) -> bool:
        """Whether P(evidence) is certain, which leaves the query linear in each table."""
        subnet = self.subnet
        if not subnet.conditional:
            return True
        upstream = set(subnet.evidence)
        for i in reversed(range(len(subnet.nodes))):
            if subnet.nodes[i] in upstream:
                if self.varying_tables[i]:
                    return False
                upstream.update(subnet.scopes[i])
        return True

    @cached_property
    def input_tables(self) -> Ints:
        """The table of each input."""
        return self.subnet.tables.owner[self.inputs.rows]

    def rows_of(self, nodes: Ints, rows: Ints) -> Ints:
        """Find inputs, given by node and row, among the subnetwork's rows."""
        own = self.subnet.find_rows(self.network.number_rows(nodes, rows))
        if not np.isin(own, self.inputs.rows).all():
            raise InputError("A row that was named is no input of this analysis.")
        return own


def pose(
    network: Network, query: Query, uncertainty: Uncertainty, control: Control
) -> UncertainQuery:
    """Apply a statement of uncertainty to a query."""
    fit = at_fit(network, query, control)
    coverage = cover(fit, uncertainty)
    inputs = Inputs(fit, coverage.laws)
    moved = not np.allclose(inputs.mean, fit.entries, rtol=1e-15, atol=0)
    centre = linearize(fit.evaluator, inputs.mean) if moved else fit
    return UncertainQuery(network, fit, centre, coverage, inputs, control)


def no_variance(uncertain: UncertainQuery) -> NoVarianceError:
    """Explain why the query does not vary."""
    reasons = uncertain.coverage.skipped.reasons
    value, fit = uncertain.fit.value, uncertain.fit
    if not fit.subnet.nodes or not (fit.magnitude * fit.entries).any():
        code, message = "fixed", f"The query is fixed at {value:.6g}."
    elif len(uncertain.inputs.rows):
        code, message = "unmoved", "No uncertain input moves the query."
    elif TOO_EXTREME in reasons:
        code, message = "all_extreme", "Every row is skipped: try ErrorFactor."
    else:
        code, message = "no_inputs", "No row that can affect the query is uncertain."
    if code == "no_inputs" and any(c.code == "blank_lines" for c in uncertain.coverage.caveats):
        code = "all_blank"
    return NoVarianceError(message, code, value=value, skipped=len(reasons))
