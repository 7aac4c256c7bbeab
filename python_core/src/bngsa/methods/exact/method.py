"""The exact method: every index from `G` and its gradient."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...support.arrays import EPSILON, Floats, Ints
from ...support.results import Columns
from ...uncertainty.uncertain_query import UncertainQuery, no_variance
from ..decomposition import Decomposition, added_by_node
from .doubled import Doubled

_ACCURACY = 1e-10  # of an index


def lobatto(interior: int) -> tuple[Floats, Floats]:
    """Give the inner nodes and weights of Lobatto's rule on [0, 1], exact to degree 2n + 1."""
    j = np.arange(1, interior)
    beside = np.sqrt(j * (j + 2) / ((2 * j + 1) * (2 * j + 3)))
    nodes, vectors = np.linalg.eigh(np.diag(beside, 1) + np.diag(beside, -1))
    return (nodes + 1) / 2, 2 / 3 * vectors[0] ** 2 / (1 - nodes**2)


class Exact:
    """The variance decomposition of a multilinear query. Arrays run over the domain's rows."""

    def __init__(self, query: UncertainQuery, seconds: float) -> None:
        self.query = query
        self.doubled = Doubled(query, seconds)
        self._uncertain = query.inputs.uncertain.astype(float)
        self._none = np.zeros_like(self._uncertain)

    @cached_property
    def _at_one(self) -> tuple[float, Floats]:
        return self.doubled(self._uncertain)

    @cached_property
    def _tables(self) -> int:
        """The degree of `G`."""
        return max(int(term.varying_tables.sum()) for term in self.query.moving_terms)

    @cached_property
    def _noise(self) -> float:
        """The rounding error of a total variance, whose terms are squares before they cancel."""
        return 4 * EPSILON * float(self.query.inputs.magnitude(self.query.centre).max())

    @cached_property
    def totals(self) -> Floats:
        first, totals = self.query.linear_variances, self._at_one[1]
        if self._tables < 2:
            return first
        noise = self.query.centre.rounding * self.query.inputs.magnitude(self.query.centre)
        return np.where(totals > first + noise, totals, first)

    @cached_property
    def _values_hold(self) -> bool:
        """Whether values of `G`, in which the squared mean cancels, keep enough digits."""
        centre = self.query.centre
        return centre.rounding * centre.spread**2 < _ACCURACY * self._at_one[0]

    @cached_property
    def variance(self) -> float:
        first = float(self.query.linear_variances.sum())
        if not self.totals.any():
            raise no_variance(self.query)
        found = self._at_one[0] if self._values_hold else float(self._shapley.sum())
        return min(max(found, first, float(self.totals.max())), (first + self.totals.sum()) / 2)

    @property
    def error(self) -> float:
        """About how far rounding may have moved an index."""
        return self._noise / self.variance if self._tables > 1 else 0.0

    @cached_property
    def _shapley(self) -> Floats:
        known = self.variance if self._values_hold else None
        first = self.query.linear_variances
        return self._integrate(self._none, self._uncertain, first, self.totals, known)

    def _integrate(
        self, start: Floats, stop: Floats, low: Floats, high: Floats, known: float | None = None
    ) -> Floats:
        """Integrate the gradient, `low` at `start` and `high` at `stop`, along the line between.

        The integrand is a polynomial with no negative coefficient, so every row's error has
        the same sign. The sum's error then bounds them all, and `known` is that sum.
        """
        step, interior = stop - start, 0
        # The variance is at least either. With many inputs, the first alone would ask for more
        # digits than doubles have, and the rule would grow to the polynomial's full degree.
        least = max(self.totals.max(), self.query.linear_variances.sum())
        scale = _ACCURACY * (known or float(least))
        found, previous = step * (low + high) / 2, float(step @ low)
        while abs(found.sum() - (known or previous)) > scale and 2 * interior + 2 < self._tables:
            previous = float(found.sum())
            interior = min(max(2, 2 * interior), (self._tables - 1) // 2)
            nodes, weights = lobatto(interior)
            found = (1 - weights.sum()) * (low + high) / 2
            for node, weight in zip(nodes, weights, strict=True):
                found += weight * self.doubled(start + node * step)[1].clip(low, high)
            found *= step
        return found

    def removed(self, t: Floats) -> tuple[float, Floats]:
        """Give `G(t)` and its gradient, with their digits however small the variance is."""
        first = self.query.linear_variances
        value, gradient = self.doubled(t)
        gradient = gradient.clip(first, self.totals)
        if not self._values_hold:
            value = float(self._integrate(self._none, t, first, gradient).sum())
        return min(max(value, float(t @ first)), self.variance), gradient

    def indices(self, shapley: bool) -> Decomposition:
        query, variance = self.query, self.variance
        shares = {"first_order": query.linear_variances, "total": self.totals}
        shares = {name: x[query.inputs.rows] / variance for name, x in shares.items()}
        nodes = added_by_node(query, shares)
        if shapley:
            effects = self._shapley[query.inputs.rows] / self._shapley.sum()
            shares["shapley"] = effects.clip(shares["first_order"], shares["total"])
        return Decomposition(query.centre.value, variance, shares, nodes)

    @cached_property
    def _cells(self) -> Ints:
        """Number the rows so that those of one number never interact, as within one table."""
        nodes, places = self.query.nodes
        alone = len(nodes) + np.arange(len(places))
        return np.where(self.query.spanning_nodes[places], alone, places)

    def groups(self, groups: Sequence[Ints]) -> Columns:
        """Give the closed and the total index of each group of rows."""
        closed, total = np.array([self._group(rows) for rows in groups]).T / self.variance
        return {"first_order": closed, "total": total}

    def _group(self, rows: Ints) -> tuple[float, float]:
        first = self.query.linear_variances
        least, most = first[rows].sum(), self.totals[rows].sum()
        if np.ptp(self._cells[rows]) == 0:
            return least, most
        inside = self._none.copy()
        inside[rows] = 1
        outside = self._uncertain - inside
        with_inside, high = self.doubled(inside, not self._values_hold)
        with_outside, low = self.doubled(outside, not self._values_hold)
        if self._values_hold:
            closed = with_inside
            total = self._at_one[0] - with_outside
        else:
            high, low = high.clip(first, self.totals), low.clip(first, self.totals)
            closed = self._integrate(self._none, inside, first, high).sum()
            total = self._integrate(outside, self._uncertain, low, self.totals).sum()
        return min(max(closed, least), most), min(max(total, least), most)

    def pairs(self, rows: Ints) -> Columns:
        """Give both interaction indices of each pair of `rows`, in the order of `triu_indices`.

        `G` is linear in each weight, so switching one and differencing the gradient is exact.
        """
        tables = self._cells[rows]
        second, total = np.zeros((2, len(rows), len(rows)))
        # Each pair across tables has an end outside the commonest table.
        for i in np.flatnonzero(tables != np.bincount(tables).argmax()):
            alone = self._none.copy()
            alone[rows[i]] = 1
            apart = tables != tables[i]
            gain = self.doubled(alone)[1] - self.query.linear_variances
            loss = self._at_one[1] - self.doubled(self._uncertain - alone)[1]
            second[i] = second[:, i] = gain[rows] * apart
            total[i] = total[:, i] = loss[rows] * apart
        upper = np.triu_indices(len(rows), 1)
        return {
            "second_order": second[upper] / self.variance,
            "total_interaction": total[upper] / self.variance,
        }
