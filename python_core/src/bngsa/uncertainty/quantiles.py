"""The Beta that comes nearest to an expert's interval and median."""

import itertools
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Floats

# Bounds on the search, which keep both shapes positive and finite: exp(600 + 50) is 1e282.
_MOST_LOG_ODDS = 600
_LEAST_LOG_SIZE = -10
_MOST_LOG_SIZE = 50

_LEAST_TAIL = 1e-300  # added to a tail that may underflow, so that it has a logarithm

# SciPy's stopping rules, set just above rounding: a Beta can meet two points exactly.
_TOLERANCES = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-15}


class FittedBeta(NamedTuple):
    """A Beta's shapes, and its central interval at the stated confidence."""

    shape1: float
    shape2: float
    lower: float
    upper: float


@lru_cache(maxsize=1024)
def fit_beta(lower: float, best: float, upper: float, confidence: float) -> FittedBeta:
    """Give the Beta nearest to an interval and a median, by least squares on the probabilities.

    `best` may be NaN. A bound of 0 or 1 says nothing about a Beta, and is left out. The sum of
    squares may have several minima, so a search starts from the Beta through each pair of points.
    """
    from scipy import special

    points = np.array([lower, best, upper])
    probabilities = np.array([1 - confidence, 1, 1 + confidence]) / 2
    is_stated = (points > 0) & (points < 1)
    search = _Search(points[is_stated], probabilities[is_stated])

    pairs = itertools.combinations(range(np.count_nonzero(is_stated)), 2)
    solutions = [_least_squares(search.misses, search.through(list(pair))) for pair in pairs]
    nearest = min(solutions, key=lambda solution: solution.cost)
    shape1, shape2 = search.shapes(nearest.x)
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    fitted_lower, fitted_upper = special.betaincinv(shape1, shape2, tails).tolist()
    return FittedBeta(shape1, shape2, fitted_lower, fitted_upper)


class _Search:
    """Looks for a Beta(a, b) whose distribution function is `probabilities` at `points`.

    A Beta's log-odds are nearly normal, with mean `log(a / b)` and variance `1 / size`, where
    `size = a b / (a + b)`. The search starts from the normal through the outer points. Its two
    `steps` move the mean, in sds, and `log(size)`, so they are near 0 however rare the entry is.
    """

    def __init__(self, points: Floats, probabilities: Floats) -> None:
        from scipy import special

        self._points = points
        self._probabilities = probabilities
        self._log_odds = special.logit(points)
        self._normal_scores = special.ndtri(probabilities)
        self._sd = np.ptp(self._log_odds) / np.ptp(self._normal_scores)

    def shapes(self, steps: Floats) -> tuple[float, float]:
        """Give `a` and `b` after these steps."""
        mean_step, size_step = steps
        log_odds = self._log_odds[0] + self._sd * (mean_step - self._normal_scores[0])
        log_odds = np.clip(log_odds, -_MOST_LOG_ODDS, _MOST_LOG_ODDS)
        log_size = size_step - 2 * math.log(self._sd)
        size = math.exp(np.clip(log_size, _LEAST_LOG_SIZE, _MOST_LOG_SIZE))
        return size * (1 + math.exp(log_odds)), size * (1 + math.exp(-log_odds))

    def misses(self, steps: Floats) -> Floats:
        """Give how far the distribution function misses at each point."""
        from scipy import special

        a, b = self.shapes(steps)
        return np.asarray(special.betainc(a, b, self._points) - self._probabilities)

    def through(self, pair: list[int]) -> Floats:
        """Give the steps to the Beta through two of the points.

        It is sought in the log-odds of the probabilities, which have no flat tails to get lost on.
        """
        from scipy import special

        def misses_in_log_odds(steps: Floats) -> Floats:
            a, b = self.shapes(steps)
            below = special.betainc(a, b, self._points)
            above = special.betainc(b, a, 1 - self._points)
            log_odds = np.log(below + _LEAST_TAIL) - np.log(above + _LEAST_TAIL)
            return np.asarray(log_odds - special.logit(self._probabilities))[pair]

        return np.asarray(_least_squares(misses_in_log_odds, start=np.zeros(2)).x)


def _least_squares(residuals: Callable[[Floats], Floats], start: Floats) -> Any:
    """Give SciPy's result, which has the solution `x` and its `cost`."""
    from scipy import optimize

    return optimize.least_squares(residuals, start, **_TOLERANCES)
