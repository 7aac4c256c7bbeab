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
from ..uncertainty.studies import Study
from ..uncertainty.uncertain_query import UncertainQuery
from .budgets import (
    COARSE_CURVE_MULTIPLES,
    CURVE_MULTIPLES,
    OrdinaryCases,
    Unit,
    cases_within,
    check_budget,
    curve_through,
    row_costs,
)
from .plan_search import PlanSearch, Removal, RemovalAt

# A trial is one evaluation of `G`. The limits on effort are judgements of what a user will wait.
_SEARCH_SECONDS = 10.0  # nominal, for all trials of the plan itself
_MOST_TRIALS = 150

# The exact `G` replaces sampled indices if the search can afford 50 trials of it, and if rounding
# moves its indices by less than a result would warn of.
_CHEAP_SECONDS = 0.2
_LARGEST_ROUNDING = 1e-6

# Where `G` is slow, the plan may take few trials, and the curve's effort is cut by their number.
_COARSE_CURVE_UP_TO = 10
_SECOND_CURVE_TRIAL_OVER = 50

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
    unit: Unit = "row",
) -> Result:
    """Share out `budget` among the inputs `rows`, where an observation has a `cost` by node.

    The columns are `line`, an input's place in `rows`, and its number `n` of observations, largest
    first. With the `unit` "case", `cost` is that of a whole case, and `n` is an expected count.

    The table `curve` has the variance that other budgets would leave. Without `with_curve` it is
    left out, as is the comparison with ordinary cases, which saves their time.
    """
    domain_weights, conjugate = observation_weights(query)
    weights = domain_weights[rows]
    costs = row_costs(query, cost)[rows]
    usable = np.isfinite(costs) & np.isfinite(weights) & (indices.total > 0)
    check_budget(budget, costs[usable])

    exact = _exact_if_sensible(query, sampled=indices.first_order_se is not None)
    if exact is None:
        variance = indices.variance
        removal_at = _approximate_removal(indices, usable)
        trials = _MOST_TRIALS
    else:
        variance = exact.variance
        removal_at = _exact_removal(exact, rows[usable], query.domain.rows.count)
        trials = int(min(_MOST_TRIALS, _SEARCH_SECONDS / exact.doubled.seconds))

    def removed_by(study: Study) -> float:
        usable_study = Study(study.trials[usable], study.chance[usable])
        return removal_at(usable_study.shares(weights[usable])).variance

    details: Details = {}
    if unit == "case":
        cases = OrdinaryCases(query, rows)
        case_cost = float(costs[usable][0])
        observations = cases_within(budget, case_cost)
        spent = observations * case_cost
        study = cases.study(observations)
        removed = removed_by(study)

        def removed_with(other_budget: float) -> float:
            return removed_by(cases.study(cases_within(other_budget, case_cost)))

    else:
        allocation = Allocation(weights[usable], costs[usable])
        search = PlanSearch(allocation, removal_at, query.control.progress)
        starts = [indices.total[usable], indices.first_order[usable]]
        study = Study.of_counts(np.zeros(len(rows)))
        study.trials[usable] = search.best(starts, budget, max(trials, 1))
        observations = float(study.trials.sum())
        spent = float(study.trials[usable] @ costs[usable])
        removed, slopes = search.evaluate(study.trials[usable])
        trials_each = 2 if trials > _SECOND_CURVE_TRIAL_OVER else 1

        def removed_with(other_budget: float) -> float:
            return search.evaluate(search.best([slopes], other_budget, trials_each)).variance

        ordinary = OrdinaryCases.if_they_fit(query, rows) if with_curve else None
        if ordinary is not None:
            details["variance_after_cases"] = variance - removed_by(ordinary.study(observations))

    n = study.expected_counts
    observed = usable & (n > 0)
    details["variance"] = variance
    details["expected_variance"] = variance - removed
    details["spent"] = spent
    details["observations"] = observations
    details["by_indices"] = exact is None
    details["by_moments"] = not conjugate[rows][observed].all()
    details["random_counts"] = bool((study.chance[observed] < 1).any())
    if exact is None and indices.first_order_se is not None:
        # The errors of the first-order indices and of the variance are taken as independent.
        index_errors = n / (n + weights) * indices.first_order_se * variance
        variance_error = (indices.variance_se or 0.0) * (1 - removed / variance)
        errors = np.append(index_errors, variance_error)
        details["expected_variance_se"] = float(np.linalg.norm(errors))
    tables: dict[str, Columns] = {}
    if with_curve:
        multiples = CURVE_MULTIPLES if trials > _COARSE_CURVE_UP_TO else COARSE_CURVE_MULTIPLES
        budgets = budget * np.array(multiples)
        others = np.array([removed_with(other_budget) for other_budget in budgets])
        all_budgets, all_removed = curve_through(budget, removed, budgets, others)
        tables["curve"] = {"budget": all_budgets, "variance": variance - all_removed}
    columns = take({"line": np.arange(len(n)), "n": n}, np.argsort(-n, kind="stable"))
    return Result(one_or_all(query.fit.value), columns, details, tables)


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
