"""Split a budget, in whole units, among items whose returns diminish."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, divide

_CORE = 64  # units on each side of the greedy choice's last, among which the best set is found
_STEPS = 1000  # of spending that this search tells apart


@dataclass(frozen=True)
class Allocation:
    """`n` units of an item cost `n * costs`, and earn `slopes * n / (n + weights)`."""

    weights: Floats
    costs: Floats

    def shares(self, n: Floats) -> Floats:
        return n / (n + self.weights)

    def gains(self, slopes: Floats, n: Floats) -> Floats:
        """Give what one more unit of each item earns."""
        return slopes * (self.weights / (n + self.weights)) / (n + 1 + self.weights)

    def best(self, slopes: Floats, budget: float, least: Floats | None = None) -> Floats:
        """Spend `budget` in all, with at least `least` units of each item."""
        budget += min(1e-12 * budget, 1e-3 * float(self.costs.min()))  # so that 3 * 0.1 fits 0.3
        least = np.zeros(len(slopes)) if least is None else least
        slopes = divide(slopes * (self.costs <= budget - least @ self.costs), slopes.max(initial=0))
        n = self._greedy(slopes, budget, least)
        if len(np.unique(self.costs[slopes > 0])) > 1:
            n = self._greedy(slopes, budget, self._repacked(slopes, budget, n, least))
        return n

    def _greedy(self, slopes: Floats, budget: float, n: Floats) -> Floats:
        """Buy the units that earn most for their cost, passing over those that do not fit."""
        while True:
            own = slopes * (self.costs <= budget - n @ self.costs)
            top = float((self.gains(own, n) / self.costs).max())
            if not top > 1e-200:
                return n
            enough, too_many = self._around_the_budget(own, budget, n, top)
            # The units in between are as good as one another.
            left, between = budget - enough @ self.costs, too_many - enough
            before = (between * self.costs).cumsum() - between * self.costs
            more = enough + np.floor((left - before) / self.costs).clip(0, between)
            if np.array_equal(more, n):
                return n
            n = more

    def _around_the_budget(
        self, slopes: Floats, budget: float, n: Floats, top: float
    ) -> tuple[Floats, Floats]:
        """Buy all units that earn over some rate: as many as fit the budget, and a few more."""
        scale, low, high = slopes * self.weights / self.costs, np.log(top) - 150, np.log(top) + 1

        def units(rate: float) -> Floats:
            wanted = np.ceil(np.sqrt(0.25 + scale / np.exp(rate)) - 0.5 - self.weights)
            return np.asarray(np.maximum(n, wanted))

        enough, too_many = n, units(low)
        while high - low > 1e-9 and (too_many - enough).sum() > 1:
            middle = (low + high) / 2
            if (found := units(middle)) @ self.costs <= budget:
                enough, high = found, middle
            else:
                too_many, low = found, middle
        return enough, too_many

    def _repacked(self, slopes: Floats, budget: float, n: Floats, least: Floats) -> Floats:
        """Solve the knapsack among the worst units that were bought, and the best that were not."""
        items, gains, bought = [], [], []
        for steps in (-1 - np.arange(_CORE), np.arange(_CORE)):
            units = n + steps[:, None]
            own = self.gains(slopes, units.clip(0))
            valid = (units >= least) & (slopes > 0) & ((units + 1) * self.costs <= budget)
            rates = (own / self.costs)[valid] * (1 if steps[0] < 0 else -1)
            chosen = np.argsort(rates, kind="stable")[:_CORE]
            items.append(valid.nonzero()[1][chosen])
            gains.append(own[valid][chosen])
            bought.append(np.bincount(items[-1], minlength=len(n)))
        base, item = n - bought[0], np.concatenate(items)
        taken = _knapsack(
            np.concatenate(gains), self.costs[item], budget - float(base @ self.costs)
        )
        found = base + np.bincount(item, taken, len(n))
        return max(n, found, key=lambda n: float(slopes @ self.shares(n)))


def _knapsack(gains: Floats, costs: Floats, room: float) -> Floats:
    """Keep the sets that no cheaper one beats (Nemhauser and Ullmann), and mark the best."""
    spent, earned, sources = np.zeros(1), np.zeros(1), []
    for gain, cost in zip(gains, costs, strict=True):
        count = len(spent)
        spent, earned = np.append(spent, spent + cost), np.append(earned, earned + gain)
        kept = np.argsort(spent, kind="stable")[: np.count_nonzero(spent <= room)]
        kept = kept[np.diff(np.maximum.accumulate(earned[kept]), prepend=-1) > 0]
        kept = kept[np.diff(spent[kept] * _STEPS // room, append=np.inf) > 0]
        spent, earned = spent[kept], earned[kept]
        sources.append(np.divmod(kept, count))
    taken, at = np.zeros(len(gains)), len(spent) - 1
    for unit in reversed(range(len(gains))):
        taken[unit], at = sources[unit][0][at], sources[unit][1][at]
    return taken
