"""One term of a query, and where the uncertain inputs stand in its tables."""

from functools import cached_property

import numpy as np

from ..inference.copies import Copies, Slots
from ..inference.linearization import Linearization
from ..networks.factors import Factors, factorize
from ..support.arrays import Bools, Floats, Ints
from .inputs import Inputs


class UncertainTerm:
    """One term at the inputs' means. `by` holds the derivatives of the query by its outputs.

    Rows and tables are those of the term's subnetwork, unless they are said to be the domain's.
    `copies` maps the one numbering to the other.
    """

    def __init__(self, centre: Linearization, copies: Copies, by: Floats, inputs: Inputs) -> None:
        self.centre = centre
        self.subnet = centre.subnet
        self.copies = copies
        self.by = by
        self._inputs = inputs

    @cached_property
    def factors(self) -> Factors:
        """The tensor network, without the levels that no draw can lead to."""
        return factorize(self.subnet, self.centre.entries)

    @cached_property
    def weights(self) -> Floats:
        """The values of the output's levels in `factors`, less the offset: (outputs, levels)."""
        return self.subnet.values[:, self.factors.output_levels] - self.centre.offset[:, None]

    @cached_property
    def varying_rows(self) -> Bools:
        """Mark the rows with an uncertain entry that can occur."""
        can_occur = np.zeros(self.subnet.rows.size, dtype=bool)
        for table in self.factors.tables:
            can_occur[table.entries] = True
        variance = self.copies.spread(self._inputs.variance, np.zeros_like)
        return np.asarray(self.subnet.rows.sum(np.where(can_occur, variance, 0.0)) > 0)

    @cached_property
    def varying_tables(self) -> Bools:
        """Mark the tables with a row that varies."""
        return np.asarray(self.subnet.tables.sum(self.varying_rows) > 0)

    @cached_property
    def slots(self) -> Slots:
        """Where each input stands."""
        domain_rows = self._inputs.segments.count
        return Slots(self.subnet.tables, self.copies.rows, domain_rows, self.varying_rows)

    @cached_property
    def input_tables(self) -> Ints:
        """The table in which each row of the domain varies, or -1; one of them, if it spans."""
        tables = np.full(self._inputs.segments.count, -1)
        tables[self.copies.rows[self.varying_rows]] = self.subnet.tables.owner[self.varying_rows]
        return tables

    @cached_property
    def is_ratio(self) -> bool:
        """Whether P(evidence) is uncertain: a table varies at the evidence, or above it."""
        subnet = self.subnet
        if not subnet.conditional:
            return False
        upstream = set(subnet.evidence)
        for table in reversed(range(len(subnet.nodes))):  # children before their parents
            if subnet.nodes[table] in upstream:
                if self.varying_tables[table]:
                    return True
                upstream.update(subnet.scopes[table])
        return False
