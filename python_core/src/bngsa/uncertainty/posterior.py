"""Rows that are as certain as the data make them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..inference.gradient import Gradient
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, lookup
from ..support.codes import CaveatCode, SkipReason
from ..support.details import CaveatDetails
from ..support.errors import InputError
from ..support.results import Caveat
from ..support.segments import Segments
from .coverage import Applied, Skipped, Statement
from .dirichlet import DirichletLaw
from .misfit import Tally, misfit_caveats
from .prior import cover_by_prior, updated_prior
from .tied_counts import pooled, tie_caveats

# Dropping incomplete cases gets a caveat beyond either of these. Both are judgements.
_MOST_DROPPED = 0.05  # the share of its cases that a table loses
_MOST_BIAS = 1  # how far that moves the frequency of a level, in standard deviations

# Filling in values gives nearly every row some part of a case. Less than this rounds to none.
_LEAST_FILLED_CASES = 0.5


@dataclass(frozen=True)
class DirichletPosterior(Statement):
    """The `prior`, with each row of `nodes` updated by its counts.

    A row of `nodes` that the prior does not cover is Dirichlet(counts + `iss` / table size).
    The arrays are those of `count_cases`. The last three are by node.
    """

    counts: Floats  # laid out like the stated network's entries; tied rows are pooled here
    iss: float
    nodes: Ints
    fixed: Ints  # the roots that are held at some of their levels, against the data
    shifted: Ints  # pairs of tied tables, end to end, whose columns are shifts of each other
    dropped: Floats  # the share of the cases that its table leaves out
    filled: Floats  # the share of the cases that count with filled-in values
    bias: Floats  # how far dropping moves the frequency of a level, in standard deviations
    prior: Sequence[Statement] | None = None

    @property
    def depends_on_query(self) -> bool:  # type: ignore[override]  # it varies with the prior
        return any(statement.depends_on_query for statement in self.prior or ())

    def apply(self, fit: Gradient, free: Bools) -> Applied:
        domain = fit.domain
        # A row that tied tables share is listed once for each of their nodes.
        network_rows, node_places = domain.network.rows_of(self.nodes)
        listed_rows = domain.find_rows(network_rows)
        is_free = lookup(free, listed_rows, False)
        free_rows = listed_rows[is_free]
        nodes = self.nodes[node_places[is_free]]
        gates = np.intersect1d(nodes, list(domain.network.gates))
        if len(gates):
            raise InputError("Data cannot give a gate's own effects.", "gate_data", nodes=gates)

        fixed_rows = np.unique(free_rows[np.isin(nodes, self.fixed)])
        rows = np.setdiff1d(free_rows, fixed_rows)
        counts = domain_counts(domain, rows, self.counts)
        applied = Applied(
            skipped=[Skipped.whole_rows(domain.network_rows[fixed_rows], SkipReason.FIXED)],
            caveats=[
                *self._data_caveats(nodes),
                *tie_caveats(domain.network.stated, self.counts, _stated_rows(domain, rows)),
            ],
        )

        if self.prior:
            left_to_prior = free.copy()
            left_to_prior[fixed_rows] = False
            prior = cover_by_prior(fit, self.prior, left_to_prior)
            flat_rows = rows[prior.statement[rows] < 0]
            applied.extend(updated_prior(domain, prior, counts, flat_rows))
            law, _ = self._from_flat_prior(domain, flat_rows, counts)
        else:
            law, tally = self._from_flat_prior(domain, rows, counts)
            # Only here are the data meant to be those of the fit.
            applied.caveats += misfit_caveats(fit, law, tally)
        applied.laws.append(law)
        applied.caveats = self._with_unseen_rows(applied.caveats, domain, law.rows, counts)
        return applied

    def _from_flat_prior(
        self, domain: RowSet, rows: Ints, counts: Floats
    ) -> tuple[DirichletLaw, Tally]:
        """Give the posterior of some `rows` of the domain, and what it is made of."""
        segments = Segments(domain.rows.lengths[rows])
        entries = domain.rows.items(rows)
        row_counts = domain.network.stated.tables.lengths[domain.row_nodes[rows]]
        table_sizes = segments.lengths * row_counts
        tally = Tally(counts[entries], prior=segments.spread(1 / table_sizes), iss=self.iss)
        shapes = tally.counts + tally.iss * tally.prior
        weight = segments.sum(shapes)
        mean = shapes / segments.spread(weight)
        return DirichletLaw(rows, entries, segments, mean, weight), tally

    def _with_unseen_rows(
        self, caveats: list[Caveat], domain: RowSet, flat_rows: Ints, counts: Floats
    ) -> list[Caveat]:
        """Give `caveats`, with one that lists the rows that still have nothing but a flat prior.

        A posterior within the prior has listed its own. The analysis decides whether they matter.
        """
        earlier = [caveat.details["rows"] for caveat in caveats if caveat.code == "unseen_rows"]
        others = [caveat for caveat in caveats if caveat.code != "unseen_rows"]
        rows = np.concatenate([flat_rows, *earlier])
        cases = domain.rows.sum(counts)[rows]
        has_filled_values = self.filled[domain.row_nodes[rows]] > 0
        unseen = rows[np.where(has_filled_values, cases < _LEAST_FILLED_CASES, cases == 0)]
        if not len(unseen):
            return others
        return [*others, Caveat("unseen_rows", "Some rows have no case.", {"rows": unseen})]

    def _data_caveats(self, nodes: Ints) -> list[Caveat]:
        """Say what the data lack, among the tables of `nodes`."""
        fixed = np.intersect1d(nodes, self.fixed)
        counted = np.setdiff1d(nodes, self.fixed)
        loses_many = self.dropped[counted] > _MOST_DROPPED
        is_biased = self.bias[counted] > _MOST_BIAS
        lossy = counted[loses_many | is_biased]
        filled = counted[self.filled[counted] > 0]
        return [
            *_remark("cases_dropped", "lose cases to missing values", lossy, self.dropped),
            *_remark("values_filled", "count filled-in values", filled, self.filled),
            *_remark("root_fixed", "stay fixed, against the data", fixed, self.dropped),
            *self._window_caveats(counted),
        ]

    def _window_caveats(self, nodes: Ints) -> list[Caveat]:
        """Say which tied tables, among those of `nodes`, count the same observations again."""
        pairs = self.shifted.reshape(-1, 2)
        shifted = pairs[np.isin(pairs[:, 0], nodes)].ravel()
        if not len(shifted):
            return []
        message = f"The columns of the tied tables {shifted} are shifts of each other."
        return [Caveat("sliding_windows", message, {"nodes": shifted})]


def domain_counts(domain: RowSet, rows: Ints, stated_counts: Floats) -> Floats:
    """Give counts by entry of the domain: pooled over tied copies in `rows`, and 0 elsewhere."""
    stated = domain.network.stated
    stated_entries = stated.rows.items(_stated_rows(domain, rows))
    counts = np.zeros(domain.rows.size)
    counts[domain.rows.items(rows)] = pooled(stated, stated_counts)[stated_entries]
    return counts


def _stated_rows(domain: RowSet, rows: Ints) -> Ints:
    """Find some `rows` of the domain in the stated network."""
    return domain.network.keys[domain.network_rows[rows]]


def _remark(code: CaveatCode, fault: str, nodes: Ints, shares: Floats) -> list[Caveat]:
    """Give a caveat on `nodes`, if there are any. Those with the largest `shares` come first."""
    if not len(nodes):
        return []
    nodes = nodes[np.argsort(-shares[nodes], kind="stable")]
    details: CaveatDetails = {"nodes": nodes, "shares": shares[nodes]}
    return [Caveat(code, f"The tables {nodes} {fault}.", details)]
