"""The Beta that comes nearest to an expert's interval and median."""

import itertools
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ..support.arrays import Floats


@lru_cache(maxsize=1024)
def fit_beta(lower: float, best: float, upper: float, confidence: float) -> tuple[float, ...]:
    """Give two shapes, by least squares on the probabilities, and that Beta's own interval.

    `best` may be NaN. A bound of 0 or 1 says nothing about a Beta, and is left out.
    """
    from scipy import optimize, special

    points = np.array([lower, best, upper])
    levels = np.array([1 - confidence, 1, 1 + confidence]) / 2
    stated = (points > 0) & (points < 1)
    points, levels = points[stated], levels[stated]

    logits, scores = special.logit(points), special.ndtri(levels)
    sd = np.ptp(logits) / np.ptp(scores)

    def shapes(x: Floats) -> tuple[float, float]:
        """From the mean's log-odds and `log(a b / (a + b))`, as steps from a normal's."""
        middle = np.clip(logits[0] + sd * (x[0] - scores[0]), -600, 600)
        size = math.exp(np.clip(x[1] - 2 * math.log(sd), -10, 50))
        return size * (1 + math.exp(middle)), size * (1 + math.exp(-middle))

    def misses(x: Floats) -> Floats:
        return np.asarray(special.betainc(*shapes(x), points) - levels)

    def solve(residuals: Callable[[Floats], Floats], start: Floats) -> Any:
        return optimize.least_squares(residuals, start, xtol=1e-14, ftol=1e-14, gtol=1e-15)

    def from_pair(pair: tuple[int, ...]) -> Any:
        """Start from the Beta through two points, found on a scale that has no flat tails."""

        def in_log_odds(x: Floats) -> Floats:
            a, b = shapes(x)
            below, above = special.betainc(a, b, points), special.betainc(b, a, 1 - points)
            odds = np.log(below + 1e-300) - np.log(above + 1e-300)
            return np.asarray(odds - special.logit(levels))[list(pair)]

        return solve(misses, solve(in_log_odds, np.zeros(2)).x)

    tried = map(from_pair, itertools.combinations(range(len(points)), 2))
    found = min(tried, key=lambda own: own.cost)
    a, b = shapes(found.x)
    return a, b, *special.betaincinv(a, b, [(1 - confidence) / 2, (1 + confidence) / 2]).tolist()
