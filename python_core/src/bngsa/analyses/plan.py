"""Which data to collect: the split of a budget that removes most of the variance.

If each input's posterior mean has the covariance `t[i] C[i]`, a multilinear query's has the
variance `G(t)`, and that is what the data remove.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..methods.choice import exact_at_any_length
from ..methods.exact import Exact
from ..support.allocation import Allocation
from ..support.arrays import Floats, Ints, one_or_all
from ..support.details import Details
from ..support.errors import InputError, TooLargeError
from ..support.results import Result, take
from ..uncertainty.learning import observation_weights
from ..uncertainty.statements import by_row
from ..uncertainty.uncertain_query import UncertainQuery

Removed: TypeAlias = Callable[[Floats], tuple[float, Floats]]

_CHEAP = 0.2  # nominal seconds for one `G`, up to which it replaces sampled indices
_SEARCH = 10.0  # nominal seconds
_MOST_TRIALS = 150
_MULTIPLES = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.5, 2.0)  # of the budget, on the curve


@dataclass(frozen=True)
class Indices:
    """What an analysis found for the inputs that may be observed, and for all inputs together."""

    first_order: Floats
    total: Floats
    variance: float
    interaction_share: float
    mean_dimension: float
    first_order_se: Floats | None = None  # if they were sampled
    variance_se: float | None = None

    def removed(self, t: Floats) -> tuple[float, Floats]:
        """Stand in for `G`, with its value at 1 and its gradients at 0 and at 1.

        All interactions are taken to be of their mean order, and to fall on the inputs at random.
        """
        share, excess = self.interaction_share, self.total - self.first_order
        whole = max(self.mean_dimension - 1 + share, float(excess.sum()), 1e-300)
        order, learnt = max(2.0, whole / max(share, 1e-9)), float(t @ excess) / whole
        value = float(t @ self.first_order) + share * learnt**order
        slopes = self.first_order + share * order * learnt ** (order - 1) * excess / whole
        return self.variance * min(value, 1.0), self.variance * slopes


def plan(
    query: UncertainQuery,
    rows: Ints,
    indices: Indices,
    budget: float,
    cost: float | Mapping[int, float],
) -> Result:
    """Share out `budget` among the inputs `rows`. `line` is each one's place in `rows`."""
    weights, conjugate = observation_weights(query)
    weights, conjugate, costs = weights[rows], conjugate[rows], _costs(query, cost)[rows]
    usable = np.isfinite(costs) & np.isfinite(weights) & (indices.total > 0)
    if not (costs[usable] <= budget * (1 + 1e-12)).any():
        least = costs[usable].min(initial=np.inf)
        raise InputError("The budget buys no useful observation.", "no_plan", least=least)
    exact = _exact(query, indices.first_order_se is not None)
    variance = exact.variance if exact else indices.variance

    def removed(t: Floats) -> tuple[float, Floats]:
        at, size = (rows[usable], query.domain.rows.count) if exact else (usable, len(rows))
        whole = np.zeros(size)
        whole[at] = t
        value, gradient = exact.removed(whole) if exact else indices.removed(whole)
        return value, gradient[at]

    trials = int(min(_MOST_TRIALS, _SEARCH / exact.doubled.seconds)) if exact else _MOST_TRIALS
    search = _Search(Allocation(weights[usable], costs[usable]), removed, query.control.progress)
    starts = [indices.total[usable], indices.first_order[usable]]
    n = np.zeros(len(rows))
    n[usable] = search.best(starts, budget, max(trials, 1))
    value, slopes = search.rate(n[usable])
    budgets = budget * np.array(_MULTIPLES if trials > 10 else _MULTIPLES[2::3])
    values = [search.rate(search.best([slopes], own, 1 + (trials > 50)))[0] for own in budgets]
    budgets, values = np.append([0, budget], budgets), [0.0, value, *values]
    order = np.argsort(budgets)
    # A plan is open to every larger budget too. The plan itself stands as it is.
    curve = np.where(budgets <= budget, np.minimum(values, value), values)[order]
    details: Details = {
        "variance": variance,
        "expected_variance": variance - value,
        "spent": float(n[usable] @ costs[usable]),
        "observations": float(n.sum()),
        "by_indices": exact is None,
        "by_moments": not conjugate[n > 0].all(),
    }
    if exact is None and indices.first_order_se is not None:
        parts = np.append(n / (n + weights) * indices.first_order_se * variance, 0.0)
        parts[-1] = (indices.variance_se or 0.0) * (1 - value / variance)
        details["expected_variance_se"] = float(np.linalg.norm(parts))
    columns = {"line": np.arange(len(n)), "n": n}
    tables = {
        "curve": {"budget": budgets[order], "variance": variance - np.maximum.accumulate(curve)}
    }
    columns = take(columns, np.argsort(-n, kind="stable"))
    return Result(one_or_all(query.fit.value), columns, details, tables)


def _costs(query: UncertainQuery, cost: float | Mapping[int, float]) -> Floats:
    try:
        rows, values = by_row(query.domain, cost)
    except InputError as error:
        raise InputError(str(error), "tied_costs", **error.details) from error
    # The place at the end is the one that rows outside the domain, numbered -1, look up.
    found = np.ones(query.domain.rows.count + 1)
    found[query.domain.find_rows(rows)] = values
    return found[:-1]


def _exact(query: UncertainQuery, sampled: bool) -> Exact | None:
    if not sampled:
        return exact_at_any_length(query)
    try:
        exact = Exact(query, _CHEAP) if query.multilinear else None
    except (TooLargeError, InputError):
        return None
    return exact if exact and exact.doubled.seconds < _CHEAP and exact.error < 1e-6 else None


class _Search:
    """`G` is linear in each `t[i]`, so its gradient at one plan prices the next."""

    def __init__(
        self, allocation: Allocation, removed: Removed, progress: Callable[[float], object] | None
    ) -> None:
        self._allocation, self._removed, self._progress = allocation, removed, progress
        self._rated: dict[bytes, tuple[float, Floats]] = {}

    def rate(self, n: Floats) -> tuple[float, Floats]:
        if n.tobytes() not in self._rated:
            self._rated[n.tobytes()] = self._removed(self._allocation.shares(n))
            if self._progress is not None:
                self._progress(len(self._rated) / (len(self._rated) + 20))
        return self._rated[n.tobytes()]

    def best(self, starts: list[Floats], budget: float, trials: int) -> Floats:
        """Climb from each start, and then trade units, for about `trials` values of `G`."""
        last = len(self._rated) + trials
        steps = max(1, min(8, trials // len(starts)))
        plans = [self._climb(slopes, budget, steps) for slopes in starts[:trials]]
        best = max(plans, key=self._value)
        while (better := self._trade(best, starts[0], budget, last)) is not None:
            best = better
        return best

    def _value(self, n: Floats) -> float:
        return self.rate(n)[0]

    def _climb(
        self, slopes: Floats, budget: float, steps: int, least: Floats | None = None
    ) -> Floats:
        """Spend by the slopes, and move them halfway to those of the plan, until it stays."""
        plans = [self._allocation.best(slopes, budget, least)]
        while len(plans) < steps:
            new = self.rate(plans[-1])[1]
            slopes = new if len(plans) == 1 else (slopes + new) / 2
            plans.append(self._allocation.best(slopes, budget, least))
            if self._value(plans[-1]) == self._value(plans[-2]) and len(plans) > 2:
                break
        return max(plans, key=self._value)

    def _trade(self, n: Floats, totals: Floats, budget: float, last: int) -> Floats | None:
        """Find a better plan by taking units from one input, or by giving one a unit more.

        Units whose worth is under a thousandth of the whole are left as they are.
        """
        allocation, (value, slopes) = self._allocation, self.rate(n)
        units = np.eye(1, len(n))[0]
        worth = allocation.gains(slopes, (n - 1).clip(0)) * (n > 0)
        hopes = allocation.gains(totals / totals.max() * slopes.max(), n)
        hopes *= (n + 1) * allocation.costs <= budget
        moves = [(i, -1) for i in np.argsort(worth) if worth[i] > 1e-3 * value]
        moves += [(i, 1) for i in np.argsort(-hopes)[:12] if hopes[i] > 1e-3 * value]
        for i, way in moves:
            if len(self._rated) >= last:
                break
            unit = np.roll(units, i)
            if way > 0:
                found = self._climb(slopes, budget, 3, unit * (n[i] + 1))
            else:
                found = allocation.best(self.rate(n - unit)[1] * (1 - unit), budget, n - unit)
            if self._value(found) > value * (1 + 1e-9):
                return found
        return None
