"""Which data to collect: the split of a budget that removes most of the variance.

After `n` observations of an input of weight `w`, its posterior mean has the covariance `t C`, with
`t = n / (n + w)`. The posterior mean of a multilinear query then has the variance `G(t)` of the
exact method, and that is what the data remove.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..methods.choice import exact_at_any_length
from ..methods.exact import Exact
from ..support.allocation import Allocation
from ..support.arrays import Bools, Floats, Ints, one_or_all
from ..support.details import Details
from ..support.errors import InputError, TooLargeError
from ..support.results import Columns, Result, take
from ..uncertainty.learning import observation_weights
from ..uncertainty.statements import by_row
from ..uncertainty.uncertain_query import UncertainQuery
from .plan_search import PlanSearch, Removal, RemovalAt

# A trial is one evaluation of `G`. The limits on effort are judgements of what a user will wait.
_SEARCH_SECONDS = 10.0  # nominal, for all trials of the plan itself
_MOST_TRIALS = 150

# The exact `G` replaces sampled indices if the search can afford 50 trials of it, and if rounding
# moves its indices by less than a result would warn of.
_CHEAP_SECONDS = 0.2
_LARGEST_ROUNDING = 1e-6

# The curve's budgets, as multiples of the plan's. They lie closest where the curve falls fastest.
_CURVE_MULTIPLES = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.5, 2.0)
_COARSE_CURVE_MULTIPLES = (0.1, 0.5, 2.0)
# Where `G` is slow, the plan may take few trials, and the curve's effort is cut by their number.
_COARSE_CURVE_UP_TO = 10
_SECOND_CURVE_TRIAL_OVER = 50

_BUDGET_ROUNDING = 1e-12  # relative: a cost of 3 * 0.1 fits a budget of 0.3

# Floors for two divisors that are 0 if the query has no interactions.
_LEAST_EXCESS = 1e-300
_LEAST_INTERACTION_SHARE = 1e-9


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

    def removed(self, t: Floats) -> Removal:
        """Approximate `G(t)` and its gradient from the indices alone.

            G(t) / V = Σ t[i] first_order[i] + interaction_share * learnt ** order

        All interactions are taken to be of their mean `order`, and to fall on the inputs at random.
        `learnt` is the mean of `t`, weighted by each input's excess: its total less its first-order
        index. This has the true value at 1, and the true gradients at 0 and at 1.
        """
        share = self.interaction_share
        excess = self.total - self.first_order
        # The excess of all inputs, whether or not they may be observed. It counts an interaction
        # once for each of its inputs.
        summed_excess = max(self.mean_dimension - 1 + share, float(excess.sum()), _LEAST_EXCESS)
        order = max(2.0, summed_excess / max(share, _LEAST_INTERACTION_SHARE))
        learnt = float(t @ excess) / summed_excess
        removed_share = float(t @ self.first_order) + share * learnt**order
        interaction_slopes = share * order * learnt ** (order - 1) * excess / summed_excess
        slopes = self.first_order + interaction_slopes
        return Removal(self.variance * min(removed_share, 1.0), self.variance * slopes)


def plan(
    query: UncertainQuery,
    rows: Ints,
    indices: Indices,
    budget: float,
    cost: float | Mapping[int, float],
    with_curve: bool = True,
) -> Result:
    """Share out `budget` among the inputs `rows`, where an observation has a `cost` by node.

    The columns are `line`, an input's place in `rows`, and its number `n` of observations, largest
    first. The table `curve` has the variance that other budgets would leave; without `with_curve`
    it is left out, which saves their searches.
    """
    domain_weights, conjugate = observation_weights(query)
    weights = domain_weights[rows]
    costs = _costs(query, cost)[rows]
    usable = np.isfinite(costs) & np.isfinite(weights) & (indices.total > 0)
    _check_budget(budget, costs[usable])

    exact = _exact_if_sensible(query, sampled=indices.first_order_se is not None)
    if exact is None:
        variance = indices.variance
        removal_at = _approximate_removal(indices, usable)
        trials = _MOST_TRIALS
    else:
        variance = exact.variance
        removal_at = _exact_removal(exact, rows[usable], query.domain.rows.count)
        trials = int(min(_MOST_TRIALS, _SEARCH_SECONDS / exact.doubled.seconds))

    allocation = Allocation(weights[usable], costs[usable])
    search = PlanSearch(allocation, removal_at, query.control.progress)
    starts = [indices.total[usable], indices.first_order[usable]]
    n = np.zeros(len(rows))
    n[usable] = search.best(starts, budget, max(trials, 1))
    removal = search.evaluate(n[usable])

    details: Details = {
        "variance": variance,
        "expected_variance": variance - removal.variance,
        "spent": float(n[usable] @ costs[usable]),
        "observations": float(n.sum()),
        "by_indices": exact is None,
        "by_moments": not conjugate[rows][n > 0].all(),
    }
    if exact is None and indices.first_order_se is not None:
        # The errors of the first-order indices and of the variance are taken as independent.
        t = n / (n + weights)
        index_errors = t * indices.first_order_se * variance
        variance_error = (indices.variance_se or 0.0) * (1 - removal.variance / variance)
        errors = np.append(index_errors, variance_error)
        details["expected_variance_se"] = float(np.linalg.norm(errors))
    tables: dict[str, Columns] = {}
    if with_curve:
        tables["curve"] = _curve(search, removal, budget, variance, trials)
    columns = take({"line": np.arange(len(n)), "n": n}, np.argsort(-n, kind="stable"))
    return Result(one_or_all(query.fit.value), columns, details, tables)


def _costs(query: UncertainQuery, cost: float | Mapping[int, float]) -> Floats:
    """Give the cost of one observation for each row of the domain; 1 where none is stated."""
    try:
        network_rows, stated_costs = by_row(query.domain, cost)
    except InputError as error:
        raise InputError(str(error), "tied_costs", **error.details) from error
    rows = query.domain.find_rows(network_rows)
    in_domain = rows >= 0
    costs = np.ones(query.domain.rows.count)
    costs[rows[in_domain]] = stated_costs[in_domain]
    return costs


def _check_budget(budget: float, costs: Floats) -> None:
    """Refuse a budget that is under all `costs`."""
    affordable = costs <= budget * (1 + _BUDGET_ROUNDING)
    if not affordable.any():
        least = costs.min(initial=np.inf)
        raise InputError("The budget buys no useful observation.", "no_plan", least=least)


def _exact_if_sensible(query: UncertainQuery, sampled: bool) -> Exact | None:
    """Give the exact method if the indices came from it, or if it is cheap and precise."""
    if not sampled:
        return exact_at_any_length(query)
    if not query.multilinear:
        return None
    try:
        exact = Exact(query, _CHEAP_SECONDS)
    except (TooLargeError, InputError):
        return None
    if exact.doubled.seconds < _CHEAP_SECONDS and exact.error < _LARGEST_ROUNDING:
        return exact
    return None


def _exact_removal(exact: Exact, rows: Ints, domain_size: int) -> RemovalAt:
    """Give `G` as a function of the `t` of the domain's `rows` alone. The others have `t = 0`."""

    def removal_at(t: Floats) -> Removal:
        domain_t = np.zeros(domain_size)
        domain_t[rows] = t
        variance, slopes = exact.removed(domain_t)
        return Removal(variance, slopes[rows])

    return removal_at


def _approximate_removal(indices: Indices, usable: Bools) -> RemovalAt:
    """Give the stand-in for `G` as a function of the `t` of the `usable` inputs alone."""

    def removal_at(t: Floats) -> Removal:
        all_t = np.zeros(len(usable))
        all_t[usable] = t
        removal = indices.removed(all_t)
        return Removal(removal.variance, removal.slopes[usable])

    return removal_at


def _curve(
    search: PlanSearch, planned: Removal, budget: float, variance: float, trials: int
) -> Columns:
    """Give the `variance` that is left at several budgets, by short searches from the plan."""
    multiples = _CURVE_MULTIPLES if trials > _COARSE_CURVE_UP_TO else _COARSE_CURVE_MULTIPLES
    trials_each = 2 if trials > _SECOND_CURVE_TRIAL_OVER else 1
    budgets = [0.0, budget]
    removed = [0.0, planned.variance]
    for multiple in multiples:
        other_budget = budget * multiple
        n = search.best([planned.slopes], other_budget, trials_each)
        other_removed = search.evaluate(n).variance
        if other_budget <= budget:
            # The curve passes through the plan as it stands, so no smaller budget may beat it.
            other_removed = min(other_removed, planned.variance)
        budgets.append(other_budget)
        removed.append(other_removed)
    order = np.argsort(budgets)
    # A plan is open to every larger budget too.
    most_removed = np.maximum.accumulate(np.array(removed)[order])
    return {"budget": np.array(budgets)[order], "variance": variance - most_removed}
