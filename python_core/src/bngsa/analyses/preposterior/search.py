"""Search for the numbers `n` of observations that are worth most to a decision.

If leads were normal, the best study against one rival would be the one that removes most of the
variance of that rival's lead. Such studies are the starts. But counts are discrete, and a study too
small to change the choice is worth nothing, so the starts are then improved by moving money from
row to row. A *trial* values one study: exactly if it is small, and otherwise roughly.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ...support.allocation import Allocation
from ...support.arrays import Floats, Ints, divide
from ...uncertainty.studies import Study
from ..budgets import BUDGET_ROUNDING
from .enumeration import enumerated_evsi, outcome_count
from .running_counts import RunningCounts
from .studied_choice import StudiedChoice

# The limits on effort are judgements. Under them, the tests hold plans within 2% of the best.
_ROUGH_SAMPLES = 4096
_ROUGH_ENTRIES = 2**23  # of all those samples' tables; a large network gets fewer samples
_FEWEST_SAMPLES = 256
_MOST_OUTCOMES = 2**13  # of a study that a trial enumerates
_MOST_RIVALS = 4  # that get a start of their own
_TRADED_ROWS = 6  # the rows between which money moves

# Trials share about this many nominal seconds, or the time of the decision's own draws if longer.
_SEARCH_SECONDS = 0.25

# Nominal costs, as roughly measured: a trial's fixed part, and drawing one count.
_SECONDS_PER_TRIAL = 2e-4
_SECONDS_PER_COUNT = 1e-7

# A move must gain this share to be kept: over rounding, and over most of a rough trial's noise.
_LEAST_EXACT_GAIN = 1e-9
_LEAST_ROUGH_GAIN = 2e-3

# Moves take these shares of what a row has, and then these few observations. A binary outcome can
# make a count worth less than it seems beside its neighbours, so steps of 2 and 3 are tried too.
_SHARES_MOVED = (1.0, 1 / 2, 1 / 4, 1 / 10)
_COUNTS_MOVED = (3, 2, 1)
_FEW_OBSERVATIONS = 100  # above which so small a step cannot matter


class DecisionSearch:
    """`variances` (options, rows) is roughly the total variance of each lead in each row."""

    def __init__(self, choice: StudiedChoice, variances: Floats, costs: Floats) -> None:
        self._choice = choice
        self._variances = variances
        self._costs = costs
        self._allocation = Allocation(choice.weights, costs)
        model = choice.model
        self._rng = model.streams.study_search().rng
        samples = _ROUGH_ENTRIES // len(choice.means)
        self._samples = int(np.clip(samples, _FEWEST_SAMPLES, _ROUGH_SAMPLES))
        self._tables = choice.draw_tables(self._rng, self._samples).entries
        self._counts: dict[int, RunningCounts] = {}
        self._lead_changes: dict[tuple[int, int], Floats] = {}
        self._values: dict[bytes, float] = {}
        self._seconds_left = max(_SEARCH_SECONDS, choice.known.samples * model.seconds_per_sample)

    def best(self, budget: float) -> Floats:
        """Give the best study that the search finds. Where none gains, the first start."""
        starts = list(self._starts(budget))
        starts.sort(key=self._value, reverse=True)
        best = self._climb(starts[0], starts, budget)
        for start in starts[1:]:
            if self._seconds_left > 0 and self._is_enumerable(start):
                best = max(best, self._climb(start, starts, budget), key=self._value)
        return best

    def for_other_budget(self, n: Floats, budget: float) -> Floats:
        """Give a good study for another budget, with no climb: the best of a few guesses."""
        planned_rows = np.where(n > 0, self._blended_slopes(budget), 0.0)
        guesses = [self._allocation.best(self._blended_slopes(budget), budget)]
        if self._is_enumerable(guesses[0]):
            return max(self._starts(budget), key=self._value)
        if planned_rows.any():
            guesses.append(self._allocation.best(planned_rows, budget))
        is_same = np.array_equal(guesses[0], guesses[-1])
        return guesses[0] if is_same else max(guesses, key=self._value)

    # The starts.

    def _starts(self, budget: float) -> Iterator[Floats]:
        blended = self._blended_slopes(budget)
        yield self._allocation.best(blended, budget)
        rivalry = self._rivalry(budget)
        for rival in np.argsort(-rivalry, kind="stable")[:_MOST_RIVALS]:
            if self._variances[rival].any():
                yield self._allocation.best(self._variances[rival], budget)
        # A small budget may change the choice only if one row gets all of it.
        alone = np.floor(budget * (1 + BUDGET_ROUNDING) / self._costs)
        removed_alone = blended * self._allocation.shares(alone)
        for place in np.argsort(-removed_alone, kind="stable")[:_TRADED_ROWS]:
            if removed_alone[place] > 0:
                yield np.where(np.arange(len(alone)) == place, alone, 0.0)

    def _blended_slopes(self, budget: float) -> Floats:
        return np.asarray(self._rivalry(budget) @ self._variances)

    def _rivalry(self, budget: float) -> Floats:
        """Give the relative worth of removing variance from each lead, if it is normal.

        With a mean `m` and a standard deviation `s` after the study, that is `phi(m / s) / (2 s)`.
        """
        overall = self._allocation.best(self._variances.sum(axis=0), budget)
        sds = np.sqrt(self._variances @ self._allocation.shares(overall))
        varies = sds > 0
        if not varies.any():
            return np.ones(len(sds))
        scores = self._choice.mean_leads[varies] / sds[varies]
        log_worths = -(scores**2) / 2 - np.log(sds[varies])
        worths = np.zeros(len(sds))
        worths[varies] = np.exp(log_worths - log_worths.max())
        return worths

    # The climb.

    def _climb(self, n: Floats, starts: list[Floats], budget: float) -> Floats:
        """Take each move that gains, until none does or time is up."""
        spending = np.max(starts, axis=0) * self._costs + n * self._costs
        traded = np.argsort(-spending, kind="stable")[
            : min(_TRADED_ROWS, np.count_nonzero(spending))
        ]
        improved = True
        while improved:
            improved = False
            for moved in self._moves(n, traded, budget):
                if self._seconds_left <= 0:
                    return n
                is_exact = self._is_enumerable(n) and self._is_enumerable(moved)
                least_gain = _LEAST_EXACT_GAIN if is_exact else _LEAST_ROUGH_GAIN
                if self._value(moved) > (1 + least_gain) * self._value(n):
                    n = moved
                    improved = True
                    break
        return n

    def _moves(self, n: Floats, traded: Ints, budget: float) -> Iterator[Floats]:
        """Yield the studies in which one row gives up observations, and another buys more."""
        steps = [np.ceil(share * n) for share in _SHARES_MOVED]
        steps += [
            np.where(n < _FEW_OBSERVATIONS, np.minimum(n, count), 0) for count in _COUNTS_MOVED
        ]
        for step, (giver, receiver) in itertools.product(steps, itertools.permutations(traded, 2)):
            if step[giver] > 0:
                moved = n.copy()
                moved[giver] -= step[giver]
                bought = self._buy(moved, receiver, budget)
                self._buy(moved, giver, budget)  # with what is too little for the receiver
                if bought:
                    yield moved

    def _buy(self, n: Floats, place: int, budget: float) -> float:
        """Spend what `n` leaves of the budget on one row, in place. Give how many that buys."""
        left = budget * (1 + BUDGET_ROUNDING) - n @ self._costs
        bought = max(0.0, float(np.floor(left / self._costs[place])))
        n[place] += bought
        return bought

    # Trials.

    def _is_enumerable(self, n: Floats) -> bool:
        return outcome_count(self._choice, n) <= _MOST_OUTCOMES

    def _value(self, n: Floats) -> float:
        key = n.tobytes()
        if key not in self._values:
            self._seconds_left -= _SECONDS_PER_TRIAL
            if self._is_enumerable(n):
                outcomes = outcome_count(self._choice, n)
                self._seconds_left -= outcomes * self._choice.model.seconds_per_sample
                self._values[key] = enumerated_evsi(self._choice, n)
            else:
                self._values[key] = self._rough_value(n)
        return self._values[key]

    def _rough_value(self, n: Floats) -> float:
        """Give the EVSI of the leads' linear parts, on one set of simulated observations."""
        sizes = np.round(self._choice.without_masking(Study.of_counts(n)).expected_counts)
        leads = self._choice.mean_leads[:, None].repeat(self._samples, 1)
        for place in np.flatnonzero(sizes).tolist():
            leads += self._lead_change(place, int(sizes[place]))
        return float(leads.max(axis=0).mean())

    def _lead_change(self, place: int, size: int) -> Floats:
        """Give how `size` observations of one row move the leads (options, samples).

        The mean and the variance of such a change are known, so the draws are made to have them.
        """
        if (place, size) not in self._lead_changes:
            row = self._choice.observed[place]
            if place not in self._counts:
                chances = row.class_chances(self._tables[row.entries])
                self._counts[place] = RunningCounts(chances, self._rng)
            counts = self._counts[place].after(size)
            self._seconds_left -= _SECONDS_PER_COUNT * counts.size
            slopes = self._choice.slopes[row.entries]
            changes = slopes.T @ row.posterior_means(counts)
            changes -= changes.mean(axis=1, keepdims=True)
            wanted_sds = np.sqrt(row.variances_of_mean(slopes, size))
            changes *= divide(wanted_sds, changes.std(axis=1))[:, None]
            self._lead_changes[place, size] = changes
        return self._lead_changes[place, size]
