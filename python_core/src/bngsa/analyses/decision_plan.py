"""Which data to collect for a decision: the split of a budget that raises its value most."""

from collections.abc import Mapping

import numpy as np

from ..methods.sampling import FEWEST_SAMPLES, total_lead_variances
from ..support.arrays import Floats, Ints, divide, lookup
from ..support.details import Details
from ..support.results import Columns, Result, take
from ..uncertainty.learning import observation_weights
from ..uncertainty.studies import Study
from ..uncertainty.uncertain_query import UncertainQuery
from .budgets import (
    CURVE_MULTIPLES,
    OrdinaryCases,
    Unit,
    cases_within,
    check_budget,
    curve_through,
    row_costs,
)
from .preposterior import DecisionSearch, KnownDecision, StudiedChoice, Valuation, Worth

# The plan is valued on as many samples as the decision took. The curve and the comparison with
# ordinary cases are only drawn, and each of their studies gets a sixteenth of that.
_ROUGH_SHARE = 1 / 16

# Rows are left out of a simulation of ordinary cases while together they hold under this share of
# each lead's variance. That moves an EVSI by about half as much.
_NEGLIGIBLE_VARIANCE = 1e-3

# The variances only guide the search, and come from a pilot run of about so many samples.
_PILOT_SAMPLES = 512


def plan_decision(
    query: UncertainQuery,
    rows: Ints,
    known: KnownDecision,
    budget: float,
    cost: float | Mapping[int, float],
    with_curve: bool = True,
    unit: Unit = "row",
) -> Result:
    """Share out `budget` among the inputs `rows`, for the choice among the query's outputs.

    The columns are those of `plan`. The table `curve` has the `evsi` of other budgets.
    """
    costs = row_costs(query, cost)[rows]
    observable = np.isfinite(costs) & np.isfinite(observation_weights(query).weights[rows])
    check_budget(budget, costs[observable])
    planner = _Planner(query, known, rows[observable], costs[observable])
    if unit == "case":
        counts, details, curve = planner.with_cases(budget, with_curve)
    else:
        counts, details, curve = planner.by_row(budget, with_curve)
    n = np.zeros(len(rows))
    n[observable] = counts
    columns = take({"line": np.arange(len(n)), "n": n}, np.argsort(-n, kind="stable"))
    return Result(query.fit.value, columns, details, {"curve": curve} if with_curve else {})


class _Planner:
    """Gives the counts by row, the plan's figures and its curve."""

    def __init__(
        self, query: UncertainQuery, known: KnownDecision, rows: Ints, costs: Floats
    ) -> None:
        self._query = query
        self._known = known
        self._costs = costs
        self._choice = StudiedChoice(query, known, rows)
        self._valuation = Valuation(self._choice, query.control)
        self._rough_samples = max(FEWEST_SAMPLES, int(_ROUGH_SHARE * known.samples))
        model = self._choice.model
        by_model_row = total_lead_variances(model, known.best, _PILOT_SAMPLES, query.control)
        model_rows = model.find_rows(rows)
        self._variances = np.array([lookup(lead, model_rows, 0.0) for lead in by_model_row])

    def by_row(self, budget: float, with_curve: bool) -> tuple[Floats, Details, Columns]:
        can_matter = self._known.evpi > 0 and self._variances.any()
        search = DecisionSearch(self._choice, self._variances, self._costs) if can_matter else None
        n = search.best(budget) if search else np.zeros(len(self._costs))
        study = Study.of_counts(n)
        (worth,) = self._valuation.worth([study], self._known.samples)
        details = self._details(study, worth, float(n @ self._costs), float(n.sum()))
        if not with_curve:
            return n, details, {}
        budgets = budget * np.array(CURVE_MULTIPLES)
        others = [search.for_other_budget(n, other) if search else n for other in budgets]
        studies = [Study.of_counts(other) for other in others]
        cases = OrdinaryCases.if_they_fit(self._query, self._choice.rows)
        if cases is not None:
            studies.append(self._of_cases(cases, n.sum()))
        evsis = self._rough_evsis(studies, study, worth)
        if cases is not None:
            details["evsi_of_cases"] = float(evsis[-1])
        return n, details, _curve(budget, worth.evsi, budgets, evsis[: len(budgets)])

    def with_cases(self, budget: float, with_curve: bool) -> tuple[Floats, Details, Columns]:
        cost = float(self._costs[0])
        cases = OrdinaryCases(self._query, self._choice.rows)
        count = cases_within(budget, cost)
        study = self._of_cases(cases, count)
        (worth,) = self._valuation.worth([study], self._known.samples)
        details = self._details(study, worth, count * cost, count)
        curve: Columns = {}
        if with_curve:
            budgets = budget * np.array(CURVE_MULTIPLES)
            studies = [self._of_cases(cases, cases_within(other, cost)) for other in budgets]
            curve = _curve(budget, worth.evsi, budgets, self._rough_evsis(studies, study, worth))
        return cases.study(count).expected_counts, details, curve

    def _of_cases(self, cases: OrdinaryCases, count: float) -> Study:
        """Give the study of the rows on which so many cases teach anything that matters."""
        taught = self._variances * cases.study(count).shares(self._choice.weights)
        shares = divide(taught, taught.sum(axis=1, keepdims=True)).max(axis=0)
        rising = np.argsort(shares, kind="stable")
        matters = np.zeros(len(shares), dtype=bool)
        matters[rising] = shares[rising].cumsum() > _NEGLIGIBLE_VARIANCE
        return cases.study(count, matters & (self._known.evpi > 0))

    def _rough_evsis(self, studies: list[Study], planned: Study, worth: Worth) -> Floats:
        """Value studies on few samples, and correct them by how the plan's own fares on those."""
        *rough, of_plan = self._valuation.worth([*studies, planned], self._rough_samples)
        correction = worth.evsi / of_plan.evsi if of_plan.evsi > 0 else 1.0
        evsis = [study.evsi * correction if study.error else study.evsi for study in rough]
        return np.minimum(evsis, self._known.evpi)

    def _details(self, study: Study, worth: Worth, spent: float, observations: float) -> Details:
        observed = study.expected_counts > 0
        return {
            "evsi": worth.evsi,
            "evsi_se": worth.error,
            "evpi": self._known.evpi,
            "evpi_se": self._known.evpi_se,
            "best": self._known.best,
            "spent": spent,
            "observations": observations,
            "linear": self._query.multilinear,
            "by_moments": not self._choice.is_conjugate[observed].all(),
            "random_counts": bool((study.chance[observed] < 1).any()),
        }


def _curve(budget: float, evsi: float, budgets: Floats, evsis: Floats) -> Columns:
    budgets, evsis = curve_through(budget, evsi, budgets, evsis)
    return {"budget": budgets, "evsi": evsis}
