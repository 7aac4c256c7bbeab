"""Split a budget, in whole units, among items whose returns diminish."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints, divide
from .knapsack import knapsack

# The budget is raised by the lesser of these shares, so that 3 * 0.1 fits 0.3: one that covers the
# rounding of a sum, and one too small to buy anything.
_SLACK_OF_BUDGET = 1e-12
_SLACK_OF_CHEAPEST = 1e-3

# A unit's *rate* is what it earns for its cost, with the slopes scaled to at most 1. The search for
# the rate at which the budget runs out works in logarithms, from just over the best rate down.
_NO_RATE = 1e-200  # counts as 0, which keeps the lowest rate of the search within doubles
_LOG_RATE_RANGE = 150  # rates fall as 1 / n², so this reaches past 1e30 units
_LOG_RATE_TIE = 1e-9  # units this close count as equally good

# The units on each side of the greedy choice's last, among which the best set is found: the *core*
# of the knapsack problem. Its size is a judgement.
_CORE = 64


class _Units(NamedTuple):
    """Single units: the item that each is of, and what it earns."""

    items: Ints
    gains: Floats


@dataclass(frozen=True)
class Allocation:
    """`n` units of an item cost `n * costs`, and earn `slopes * n / (n + weights)`.

    Arrays run over the items.
    """

    weights: Floats
    costs: Floats

    def shares(self, n: Floats) -> Floats:
        """Give the share of its slope that each item earns."""
        return n / (n + self.weights)

    def gains(self, slopes: Floats, n: Floats) -> Floats:
        """Give what one more unit of each item earns."""
        return slopes * (self.weights / (n + self.weights)) / (n + 1 + self.weights)

    def best(self, slopes: Floats, budget: float, least: Floats | None = None) -> Floats:
        """Give the `n` that earns most for `budget`, with at least `least` units of each item.

        The greedy choice is the best if all costs are equal. Otherwise its margin is repacked.
        """
        budget += min(_SLACK_OF_BUDGET * budget, _SLACK_OF_CHEAPEST * float(self.costs.min()))
        least = np.zeros(len(slopes)) if least is None else least
        slopes = divide(self._if_affordable(slopes, budget, least), slopes.max(initial=0))
        n = self._greedy(slopes, budget, least)
        costs_differ = len(np.unique(self.costs[slopes > 0])) > 1
        if costs_differ:
            repacked = self._repacked(slopes, budget, n, least)
            n = self._greedy(slopes, budget, repacked)
        return n

    def _if_affordable(self, slopes: Floats, budget: float, n: Floats) -> Floats:
        """Give the slopes, with 0 for the items of which no unit fits on top of `n`."""
        budget_left = budget - n @ self.costs
        return np.where(self.costs <= budget_left, slopes, 0.0)

    def _greedy(self, slopes: Floats, budget: float, n: Floats) -> Floats:
        """Add to `n` the units of the best rates, passing over those that do not fit."""
        while True:
            open_slopes = self._if_affordable(slopes, budget, n)
            best_rate = float((self.gains(open_slopes, n) / self.costs).max())
            if not best_rate > _NO_RATE:
                return n
            fitting, too_many = self._around_the_budget(open_slopes, budget, n, best_rate)
            # The units in between are as good as one another, so they are bought item by item.
            tied = too_many - fitting
            tied_costs = tied * self.costs
            spent_on_earlier = tied_costs.cumsum() - tied_costs
            budget_left = budget - fitting @ self.costs
            affordable = np.floor((budget_left - spent_on_earlier) / self.costs)
            more = fitting + affordable.clip(0, tied)
            if np.array_equal(more, n):
                return n
            n = more

    def _around_the_budget(
        self, slopes: Floats, budget: float, n: Floats, best_rate: float
    ) -> tuple[Floats, Floats]:
        """Give all units over some rate: as many as fit the budget, and then a few more.

        The two rates are found by bisection. One more unit has the rate
        `scale / ((n + weight) (n + weight + 1))`, which is a quadratic equation for `n`.
        """
        scale = slopes * self.weights / self.costs

        def units_over(log_rate: float) -> Floats:
            root = np.sqrt(0.25 + scale / np.exp(log_rate)) - 0.5 - self.weights
            return np.asarray(np.maximum(n, np.ceil(root)))

        low = np.log(best_rate) - _LOG_RATE_RANGE
        high = np.log(best_rate) + 1
        fitting = n
        too_many = units_over(low)
        while high - low > _LOG_RATE_TIE and (too_many - fitting).sum() > 1:
            middle = (low + high) / 2
            units = units_over(middle)
            if units @ self.costs <= budget:
                fitting = units
                high = middle
            else:
                too_many = units
                low = middle
        return fitting, too_many

    def _repacked(self, slopes: Floats, budget: float, n: Floats, least: Floats) -> Floats:
        """Solve the knapsack among the worst units that were bought, and the best that were not."""
        worst_bought = self._marginal_units(slopes, budget, n, least, bought=True)
        best_unbought = self._marginal_units(slopes, budget, n, least, bought=False)
        items = np.concatenate([worst_bought.items, best_unbought.items])
        gains = np.concatenate([worst_bought.gains, best_unbought.gains])
        settled = n - np.bincount(worst_bought.items, minlength=len(n))
        room = budget - float(settled @ self.costs)
        taken = knapsack(gains, self.costs[items], room)
        repacked = settled + np.bincount(items[taken], minlength=len(n))
        return max(n, repacked, key=lambda units: float(slopes @ self.shares(units)))

    def _marginal_units(
        self, slopes: Floats, budget: float, n: Floats, least: Floats, bought: bool
    ) -> _Units:
        """Give up to `_CORE` units: of the worst rates within `n`, or of the best past it."""
        steps = -1 - np.arange(_CORE) if bought else np.arange(_CORE)
        units_before = n + steps[:, None]  # (steps, items)
        fits_alone = (units_before + 1) * self.costs <= budget
        valid: Bools = (units_before >= least) & (slopes > 0) & fits_alone
        _, items = valid.nonzero()
        gains = self.gains(slopes, units_before.clip(0))[valid]
        rates = gains / self.costs[items]
        nearest = np.argsort(rates if bought else -rates, kind="stable")[:_CORE]
        return _Units(items[nearest], gains[nearest])
