"""The exact method: every index from `G` and its gradient.

`G(t)` is the sum of `V_u prod(t[i] for i in u)` over all sets `u` of inputs. No `V_u` is negative,
so its gradient grows from the first-order variances at `t = 0` to the total variances at `t = 1`.
Results are kept within such bounds, which only rounding could break.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.arrays import EPSILON, Floats, Ints
from ...support.details import MethodDetails
from ...support.results import Columns
from ...uncertainty.uncertain_query import UncertainQuery, no_variance
from ..decomposition import Decomposition, added_by_node
from .doubled import Doubled, Generated
from .lobatto import lobatto

# The error that an index may have. A judgement: far under any digit that is shown, and far enough
# over a double's rounding to be reached.
_ACCURACY = 1e-10

# The rounding errors that are counted for the largest square in a total variance; a rough estimate.
_ROUNDINGS = 4


class _GroupVariances(NamedTuple):
    closed: float  # of the sets inside the group
    total: float  # of the sets that meet it


class Exact:
    """The variance decomposition of a multilinear query. Arrays run over the domain's rows."""

    def __init__(self, query: UncertainQuery, seconds: float) -> None:
        self.query = query
        self.doubled = Doubled(query, seconds)
        # The weights t with all inputs switched on, and with none.
        self._all = query.inputs.uncertain.astype(float)
        self._none = np.zeros_like(self._all)
        self._largest_move = 0.0  # of any variance that was brought within its bounds

    @cached_property
    def _at_one(self) -> Generated:
        return self.doubled(self._all)

    @cached_property
    def _degree(self) -> int:
        """The degree of `G`: the most tables that vary in one term."""
        return max(int(term.varying_tables.sum()) for term in self.query.moving_terms)

    @cached_property
    def _magnitudes(self) -> Floats:
        """What each row's variance would be if nothing cancelled, which sets its rounding error."""
        return self.query.inputs.magnitude(self.query.centre)

    @cached_property
    def totals(self) -> Floats:
        """Each row's total variance; the first-order one, where the gap is only rounding."""
        first_order = self.query.linear_variances
        totals = self._at_one.gradient
        if self._degree < 2:
            return first_order
        self._note_move(totals, np.maximum(totals, first_order))
        noise = self.query.centre.rounding * self._magnitudes
        return np.where(totals > first_order + noise, totals, first_order)

    @cached_property
    def _values_hold(self) -> bool:
        """Whether values of `G`, in which the squared mean cancels, keep enough digits.

        If not, they are found as integrals of the gradient, in which it never stands.
        """
        centre = self.query.centre
        return centre.rounding * centre.spread**2 < _ACCURACY * self._at_one.value

    @cached_property
    def variance(self) -> float:
        """The query's variance, `G(1)`."""
        if not self.totals.any():
            raise no_variance(self.query)
        variance = self._at_one.value if self._values_hold else float(self._shapley.sum())
        first_order_sum = float(self.query.linear_variances.sum())
        least = max(first_order_sum, float(self.totals.max()))
        # The two sums together count every V_u at least twice.
        most = (first_order_sum + self.totals.sum()) / 2
        return self._clamped(variance, least, most)

    @property
    def error(self) -> float:
        """About how far rounding may have moved an index."""
        if self._degree < 2:
            return 0.0
        return _ROUNDINGS * EPSILON * float(self._magnitudes.max()) / self.variance

    @property
    def largest_clamp(self) -> float:
        """The furthest that a bound has moved any figure so far, as a share of the variance."""
        variance = self.variance
        return self._largest_move / variance

    @cached_property
    def _shapley(self) -> Floats:
        """Each row's Shapley effect, as a variance: the integral of the gradient from 0 to 1."""
        known_sum = self.variance if self._values_hold else None
        first_order = self.query.linear_variances
        return self._integrate(self._none, self._all, first_order, self.totals, known_sum)

    def _integrate(
        self,
        start: Floats,
        stop: Floats,
        at_start: Floats,
        at_stop: Floats,
        known_sum: float | None = None,
    ) -> Floats:
        """Split `G(stop) - G(start)` by row, as the integral of the gradient along the line.

        `at_start` and `at_stop` are the gradient at the ends. The integrand is a polynomial with no
        negative coefficient, so every row's error has the same sign, and the sum's error bounds
        them all. Nodes are doubled until the sum meets `known_sum`, or else that of the last rule.
        """
        # The variance is at least either. With many inputs, the first alone would ask for more
        # digits than doubles have, and the rule would grow to the polynomial's full degree.
        least_variance = float(max(self.totals.max(), self.query.linear_variances.sum()))
        tolerance = _ACCURACY * (known_sum or least_variance)
        # The gradient's degree is one under that of G, and n inner nodes are exact to 2n + 1.
        exact_interior = (self._degree - 1) // 2

        step = stop - start
        interior = 0
        previous_sum = float(step @ at_start)  # by the rectangle rule
        integrals = step * (at_start + at_stop) / 2  # by the trapezoid rule
        while (
            interior < exact_interior
            and abs(integrals.sum() - (known_sum or previous_sum)) > tolerance
        ):
            previous_sum = float(integrals.sum())
            interior = min(max(2, 2 * interior), exact_interior)
            nodes, weights = lobatto(interior)
            mean_gradient = (1 - weights.sum()) * (at_start + at_stop) / 2
            for node, weight in zip(nodes, weights, strict=True):
                gradient = self.doubled(start + node * step).gradient
                mean_gradient += weight * gradient.clip(at_start, at_stop)
            integrals = mean_gradient * step
        return integrals

    def removed(self, t: Floats) -> Generated:
        """Give `G(t)` and its gradient, with their digits however small the variance is."""
        first_order = self.query.linear_variances
        value, gradient = self.doubled(t)
        gradient = gradient.clip(first_order, self.totals)
        if not self._values_hold:
            value = float(self._integrate(self._none, t, first_order, gradient).sum())
        return Generated(self._clamped(value, float(t @ first_order), self.variance), gradient)

    def indices(self, shapley: bool) -> Decomposition:
        """Give each input's first-order and total index, and its Shapley effect if asked."""
        query = self.query
        rows = query.inputs.rows
        variance = self.variance
        shares = {
            "first_order": query.linear_variances[rows] / variance,
            "total": self.totals[rows] / variance,
        }
        nodes = added_by_node(query, shares)
        if shapley:
            effects = self._shapley[rows] / self._shapley.sum()
            shares["shapley"] = effects.clip(shares["first_order"], shares["total"])
            self._note_move(effects * variance, shares["shapley"] * variance)
        details: MethodDetails = {"largest_clamp": self.largest_clamp}
        return Decomposition(query.centre.value, variance, shares, nodes, details)

    @cached_property
    def _cells(self) -> Ints:
        """Give each row a cell, so that the rows of one cell never interact.

        The query is linear in each table, so a node's rows share a cell unless they span tables.
        """
        nodes, node_of_row = self.query.nodes
        cell_to_itself = len(nodes) + np.arange(len(node_of_row))
        return np.where(self.query.spanning_nodes[node_of_row], cell_to_itself, node_of_row)

    def groups(self, groups: Sequence[Ints]) -> Columns:
        """Give the closed and the total index of each group of rows."""
        variances = [self._group(rows) for rows in groups]
        return {
            "first_order": np.array([group.closed for group in variances]) / self.variance,
            "total": np.array([group.total for group in variances]) / self.variance,
        }

    def _group(self, rows: Ints) -> _GroupVariances:
        """Give `G(inside)` and `G(1) - G(outside)`, where `inside` switches on these rows."""
        first_order = self.query.linear_variances
        least = first_order[rows].sum()
        most = self.totals[rows].sum()
        in_one_cell = np.ptp(self._cells[rows]) == 0
        if in_one_cell:
            return _GroupVariances(closed=least, total=most)

        inside = self._only(rows)
        outside = self._all - inside
        if self._values_hold:
            closed = self.doubled(inside, False).value
            total = self._at_one.value - self.doubled(outside, False).value
        else:
            at_inside = self.doubled(inside).gradient.clip(first_order, self.totals)
            at_outside = self.doubled(outside).gradient.clip(first_order, self.totals)
            closed = self._integrate(self._none, inside, first_order, at_inside).sum()
            total = self._integrate(outside, self._all, at_outside, self.totals).sum()
        return _GroupVariances(
            self._clamped(closed, least, most), self._clamped(total, least, most)
        )

    def pairs(self, rows: Ints) -> Columns:
        """Give both interaction indices of each pair of `rows`, in the order of `triu_indices`.

        `G` is linear in each weight, so switching one and differencing the gradient is exact.
        """
        cells = self._cells[rows]
        second_order = np.zeros((len(rows), len(rows)))
        total = np.zeros((len(rows), len(rows)))
        # Only pairs across cells interact, and each of those has an end outside the commonest cell.
        commonest = np.bincount(cells).argmax()
        for place in np.flatnonzero(cells != commonest):
            alone = self._only(rows[place])
            gain_at_zero = self.doubled(alone).gradient - self.query.linear_variances
            loss_at_one = self._at_one.gradient - self.doubled(self._all - alone).gradient
            other_cell_mask = cells != cells[place]
            second_order[place] = second_order[:, place] = gain_at_zero[rows] * other_cell_mask
            total[place] = total[:, place] = loss_at_one[rows] * other_cell_mask
        upper = np.triu_indices(len(rows), 1)
        return {
            "second_order": second_order[upper] / self.variance,
            "total_interaction": total[upper] / self.variance,
        }

    def _only(self, rows: Ints) -> Floats:
        """Give the weights that switch on these rows alone."""
        t = self._none.copy()
        t[rows] = 1
        return t

    def _clamped(self, variance: float, least: float, most: float) -> float:
        kept = min(max(variance, least), most)
        self._note_move(variance, kept)
        return kept

    def _note_move(self, before: Floats | float, after: Floats | float) -> None:
        self._largest_move = max(self._largest_move, float(np.max(np.abs(after - before))))
