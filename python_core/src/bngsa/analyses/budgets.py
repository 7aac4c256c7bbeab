"""What all plans share: costs, whole cases, and the budgets of a curve."""

import math
from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np

from ..inference.row_chances import RowChances, row_chances
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.errors import InputError, TooLargeError
from ..uncertainty.statements import by_row
from ..uncertainty.studies import Study
from ..uncertainty.uncertain_query import UncertainQuery

# What a budget buys: observations of chosen rows, or ordinary cases, in which every node is seen.
Unit: TypeAlias = Literal["row", "case"]

# A curve's budgets, as multiples of the plan's. They lie closest where the curve is steepest.
CURVE_MULTIPLES = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.5, 2.0)
COARSE_CURVE_MULTIPLES = (0.1, 0.5, 2.0)

BUDGET_ROUNDING = 1e-12  # relative: a cost of 3 * 0.1 fits a budget of 0.3


def row_costs(query: UncertainQuery, cost: float | Mapping[int, float]) -> Floats:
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


def check_budget(budget: float, costs: Floats) -> None:
    """Refuse a budget that is under all `costs`."""
    affordable = costs <= budget * (1 + BUDGET_ROUNDING)
    if not affordable.any():
        least = costs.min(initial=np.inf)
        raise InputError("The budget buys no useful observation.", "no_plan", least=least)


def cases_within(budget: float, cost: float) -> float:
    """Give the number of whole cases that a budget buys."""
    return float(math.floor(budget * (1 + BUDGET_ROUNDING) / cost))


def curve_through(
    budget: float, gain: float, other_budgets: Floats, other_gains: Floats
) -> tuple[Floats, Floats]:
    """Give rising budgets from 0 and their gains, on a curve that passes through the plan's own.

    So no smaller budget may beat the plan. And a study is open to every larger budget too.
    """
    other_gains = np.where(other_budgets < budget, np.minimum(other_gains, gain), other_gains)
    budgets = np.append([0.0, budget], other_budgets)
    gains = np.append([0.0, gain], other_gains)
    order = np.argsort(budgets)
    return budgets[order], np.maximum.accumulate(gains[order])


class OrdinaryCases:
    """Cases that the network gives by itself, at the inputs' means, as a study of some `rows`."""

    def __init__(self, query: UncertainQuery, rows: Ints) -> None:
        chances = row_chances(query.domain, query.control, query.inputs.mean)
        self._chances = RowChances(chances.per_case[rows], chances.tables[rows])

    @staticmethod
    def if_they_fit(query: UncertainQuery, rows: Ints) -> "OrdinaryCases | None":
        """Give nothing if the network is too wide without its evidence and interventions."""
        try:
            return OrdinaryCases(query, rows)
        except TooLargeError:
            return None

    def study(self, cases: float, observed: Bools | None = None) -> Study:
        """Give the study of so many cases. Each table that holds a row gives one trial of it."""
        per_case, tables = self._chances
        trials = cases * tables if observed is None else np.where(observed, cases * tables, 0.0)
        return Study(trials.astype(float), divide(per_case, tables).clip(0, 1))
