"""Rows that are as certain as the data make them."""

import math
from dataclasses import dataclass

import numpy as np

from ..inference.gradient import Gradient
from ..networks.network import Network
from ..support.arrays import Bools, Floats, Ints, Tensor
from ..support.codes import CaveatCode, SkipReason
from ..support.details import CaveatDetails
from ..support.errors import InputError
from ..support.results import Caveat
from ..support.segments import Segments
from .coverage import Choice, Skipped, Statement
from .laws import DirichletLaw

_LOSS = 0.05  # the share of its cases that a table may lose without remark


@dataclass(frozen=True)
class DirichletPosterior(Statement):
    """Each row of `nodes` is Dirichlet(counts + `iss` / table size).

    `counts` is laid out like the stated network's entries, and pooled here over tied rows. The
    rest is by node, as `count_cases` gives it.
    """

    counts: Floats
    iss: float
    nodes: Ints
    fixed: Ints  # the roots that are held at one level, against the data
    dropped: Floats
    filled: Floats
    bias: Floats

    def choose(self, fit: Gradient, free: Bools) -> Choice:
        domain, network = fit.domain, fit.domain.network
        stated = network.stated
        sources, places = network.rows_of(self.nodes)
        own = domain.find_rows(sources)
        used = np.append(free, False)[own]
        own, nodes = own[used], self.nodes[places[used]]
        if len(gates := np.intersect1d(nodes, list(network.gates))):
            raise InputError("Data cannot give a gate's own effects.", "gate_data", nodes=gates)
        fixed = np.unique(own[np.isin(nodes, self.fixed)])
        rows = np.setdiff1d(own, fixed)
        segments = Segments(domain.rows.lengths[rows])
        counts = _pooled(stated, self.counts)[
            stated.rows.items(network.keys[domain.network_rows[rows]])
        ]
        prior = segments.spread(
            1 / (segments.lengths * stated.tables.lengths[domain.row_nodes[rows]])
        )
        shapes = counts + self.iss * prior
        weight = segments.sum(shapes)
        mean = shapes / segments.spread(weight)
        law = DirichletLaw(rows, domain.rows.items(rows), segments, mean, weight)
        caveats = self._of_data(np.setdiff1d(nodes, self.fixed), np.intersect1d(nodes, self.fixed))
        if len(rows):
            caveats += self._misfit(fit, law, counts, prior)
        return Choice([law], [Skipped.whole(domain.network_rows[fixed], SkipReason.FIXED)], caveats)

    def _of_data(self, nodes: Ints, fixed: Ints) -> list[Caveat]:
        lossy = nodes[(self.dropped[nodes] > _LOSS) | (self.bias[nodes] > 1)]
        findings: dict[CaveatCode, tuple[Ints, Floats, str]] = {
            "cases_dropped": (lossy, self.dropped, "lose cases to missing values"),
            "values_filled": (nodes[self.filled[nodes] > 0], self.filled, "count filled-in values"),
            "root_fixed": (fixed, self.dropped, "stay fixed, against the data"),
        }
        caveats = []
        for code, (found, shares, fault) in findings.items():
            if len(found):
                found = found[np.argsort(-shares[found], kind="stable")]
                details: CaveatDetails = {"nodes": found, "shares": shares[found]}
                caveats.append(Caveat(code, f"The tables {found} {fault}.", details))
        return caveats

    def _misfit(
        self, fit: Gradient, law: DirichletLaw, counts: Floats, prior: Floats
    ) -> list[Caveat]:
        """Look for signs that the network was not fitted on these counts, with this prior.

        They are: a row or a table that differs by more than sampling could explain, by
        Pearson's statistic; a shift of the query by 3 standard deviations; and tables that
        are just those of another `iss`.
        """
        rows, values = law.segments, fit.entries[law.entries]
        change = law.mean - values
        score = (law.weight + 1) * rows.sum(change**2 / ((law.mean + values) / 2))
        freedom = (rows.lengths - 1.0) * (rows.sum(counts) > 0)
        nodes, table = np.unique(fit.domain.row_nodes[law.rows], return_inverse=True)
        by_table = np.bincount(table, score * (freedom > 0)), np.bincount(table, freedom)
        far = _beyond_chance(*by_table)
        far[table[_beyond_chance(score, freedom) & (freedom > 0)]] = True
        for slopes, value in zip(fit.derivatives[law.entries].T, fit.value, strict=True):
            slopes = slopes - rows.spread(rows.sum(slopes * law.mean))
            variance = float((rows.sum(law.mean * slopes**2) / (law.weight + 1)).sum())
            shifts = np.bincount(table, rows.sum(slopes * change))
            if abs(shifts.sum()) > 3 * math.sqrt(variance) + fit.rounding * abs(value):
                far |= shifts / shifts.sum() >= (shifts / shifts.sum()).max() / 2
        other = _implied_iss(rows, values, counts, prior)
        if other and not 0.8 < other / self.iss < 1.25:
            far[table[score > 0.1]] = True
        if not far.any():
            return []
        largest = np.zeros(len(nodes))
        np.maximum.at(largest, table, rows.max(np.abs(change)))
        order = np.flatnonzero(far)[np.argsort(-largest[far], kind="stable")]
        details: CaveatDetails = {"nodes": nodes[order], "largest": largest[order], "iss": other}
        return [Caveat("misfit", f"The tables {nodes[order]} differ from the posterior.", details)]


def _pooled(network: Network, counts: Floats) -> Floats:
    """Add the counts of each tied row to those of the row that holds its number."""
    return np.asarray(np.bincount(network.rows.items(network.source), counts, len(counts)), float)


def _beyond_chance(score: Tensor, freedom: Tensor) -> Bools:
    """Bound chi-squared's tail at about one in a million (Laurent and Massart, 2000)."""
    beyond: Bools = score > freedom + 2 * np.sqrt(11 * freedom) + 22
    return beyond


def _implied_iss(rows: Segments, values: Floats, counts: Floats, prior: Floats) -> float:
    """Find the `iss` at which the posterior means are `values`, or 0 if there is none.

    One or two free entries could fit some `iss` by chance, so that must be a round number.
    """
    pull = prior - values * rows.spread(rows.sum(prior))
    gap = values * rows.spread(rows.sum(counts)) - counts
    size = float((pull**2).sum())
    iss = float(f"{(pull * gap).sum() / size:.3g}") if size > 1e-20 else 0.0
    fits = np.allclose(gap, iss * pull, rtol=1e-6, atol=1e-12 * counts.max())
    return iss if iss > 1e-6 and fits else 0.0
