"""Search for the numbers `n` of observations that remove most variance within a budget.

A plan removes `G(t)`, with `t = n / (n + weights)`. `G` is linear in each `t[i]`, so its gradient
at one plan prices the observations of the next, and `Allocation` spends the budget at those prices.
The search is local. A *trial* is one evaluation of `G`.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ..support.allocation import Allocation
from ..support.arrays import Floats, Ints

# The limits on effort are judgements. Under them, the tests hold plans within 1% of the best.
_MOST_STEPS = 8  # of a climb from a start
_STEPS_AFTER_TRADE = 3
_MOST_RECEIVERS = 12  # the inputs that a round of trades offers one more observation
_WORTH_A_TRADE = 1e-3  # the share of the removed variance that an observation must be worth

_LEAST_GAIN = 1e-9  # relative; a smaller gain may be rounding, and trades could go round for ever
_TRIALS_AT_HALF = 20  # progress shows a half after these: how many will be needed is not known


class Removal(NamedTuple):
    """`G(t)`, the `variance` that a plan removes, and its `slopes` by each `t[i]`."""

    variance: float
    slopes: Floats


RemovalAt: TypeAlias = Callable[[Floats], Removal]


class PlanSearch:
    """Searches on one `G`, which remember the plans that they have evaluated."""

    def __init__(
        self,
        allocation: Allocation,
        removal_at: RemovalAt,
        progress: Callable[[float], object] | None,
    ) -> None:
        self._allocation = allocation
        self._removal_at = removal_at
        self._progress = progress
        self._evaluated: dict[bytes, Removal] = {}

    def evaluate(self, n: Floats) -> Removal:
        """Give what the plan `n` removes. Only a new plan costs a trial."""
        key = n.tobytes()
        if key not in self._evaluated:
            self._evaluated[key] = self._removal_at(self._allocation.shares(n))
            if self._progress is not None:
                self._progress(self._trials_done / (self._trials_done + _TRIALS_AT_HALF))
        return self._evaluated[key]

    def best(self, starts: list[Floats], budget: float, trials: int) -> Floats:
        """Give the best plan that about `trials` more trials can find.

        Each of `starts` is a guess at the slopes, from which to climb. Single observations are then
        traded, and the first start says which inputs could use one more.
        """
        last_trial = self._trials_done + trials
        steps = max(1, min(_MOST_STEPS, trials // len(starts)))
        plans = [self._climb(slopes, budget, steps) for slopes in starts[:trials]]
        best = max(plans, key=self._removed)
        while (better := self._trade(best, starts[0], budget, last_trial)) is not None:
            best = better
        return best

    @property
    def _trials_done(self) -> int:
        return len(self._evaluated)

    def _removed(self, n: Floats) -> float:
        return self.evaluate(n).variance

    def _climb(
        self, slopes: Floats, budget: float, steps: int, least: Floats | None = None
    ) -> Floats:
        """Give the best of up to `steps` plans, each with at least `least` of every input.

        This is a damped fixed-point iteration: spend by the slopes, and move them halfway to those
        at the resulting plan. The first slopes are only a guess, and are replaced outright.
        """
        plans = [self._allocation.best(slopes, budget, least)]
        for step in range(1, steps):
            previous = plans[-1]
            slopes_there = self.evaluate(previous).slopes
            slopes = slopes_there if step == 1 else (slopes + slopes_there) / 2
            plan = self._allocation.best(slopes, budget, least)
            plans.append(plan)
            unchanged = self._removed(plan) == self._removed(previous)
            if unchanged and step > 1:
                break
        return max(plans, key=self._removed)

    def _trade(self, n: Floats, totals: Floats, budget: float, last_trial: int) -> Floats | None:
        """Give the first plan that beats `n` by moving one observation, or None.

        It is None too once `last_trial` is reached.
        """
        to_beat = self._removed(n) * (1 + _LEAST_GAIN)
        trades = [partial(self._take_one, n, giver, budget) for giver in self._givers(n)]
        for receiver in self._receivers(n, totals, budget):
            trades.append(partial(self._give_one, n, receiver, budget))
        for trade in trades:
            if self._trials_done >= last_trial:
                return None
            candidate = trade()
            if self._removed(candidate) > to_beat:
                return candidate
        return None

    def _givers(self, n: Floats) -> Ints:
        """List the inputs that may give up an observation, from the one that needs it least."""
        removal = self.evaluate(n)
        last_gains = self._allocation.gains(removal.slopes, (n - 1).clip(0))
        worth = np.where(n > 0, last_gains, 0.0)
        order = np.argsort(worth)
        return order[worth[order] > _WORTH_A_TRADE * removal.variance]

    def _receivers(self, n: Floats, totals: Floats, budget: float) -> Ints:
        """List the inputs that may get one more observation, from the most promising.

        An input that acts through interactions has a small slope until its partners are observed.
        So promise is judged by the `totals`, brought to the scale of the slopes.
        """
        removal = self.evaluate(n)
        hoped_slopes = totals / totals.max() * removal.slopes.max()
        affordable = (n + 1) * self._allocation.costs <= budget
        promise = np.where(affordable, self._allocation.gains(hoped_slopes, n), 0.0)
        order = np.argsort(-promise)[:_MOST_RECEIVERS]
        return order[promise[order] > _WORTH_A_TRADE * removal.variance]

    def _take_one(self, n: Floats, giver: int, budget: float) -> Floats:
        """Take an observation from `giver`, and spend what that frees on the other inputs."""
        kept = n.copy()
        kept[giver] -= 1
        slopes = self.evaluate(kept).slopes.copy()
        slopes[giver] = 0.0
        return self._allocation.best(slopes, budget, kept)

    def _give_one(self, n: Floats, receiver: int, budget: float) -> Floats:
        """Hold `receiver` to one more observation, and plan the rest of the budget anew."""
        least = np.zeros(len(n))
        least[receiver] = n[receiver] + 1
        return self._climb(self.evaluate(n).slopes, budget, _STEPS_AFTER_TRADE, least)
