"""The EVSI of a small study, as an exact sum over all that it could find."""

import math
from functools import lru_cache

import numpy as np

from ...support.arrays import Floats, Ints
from .studied_choice import StudiedChoice

# Outcomes are evaluated this many at a time, which bounds the memory of their entries.
_ENTRIES_AT_ONCE = 2**22


def outcome_count(choice: StudiedChoice, n: Floats) -> float:
    """Give how many outcomes the study has, or infinity if their sum would not be its EVSI."""
    count = 1.0
    for place in np.flatnonzero(n):
        if not choice.is_exact[place]:
            return math.inf
        others = len(choice.observed[place].shapes) - 1
        # The ways to put n observations into the classes: n + others choose others.
        count *= math.prod((float(n[place]) + i) / i for i in range(1, others + 1))
    return count


def enumerated_evsi(choice: StudiedChoice, n: Floats) -> float:
    """Give the sum of P(counts) times the largest lead at the posterior means."""
    places = np.flatnonzero(n).tolist()
    if not places:
        return 0.0
    means = []
    probabilities = []
    for place in places:
        row = choice.observed[place]
        counts = _all_counts(int(n[place]), len(row.shapes))
        means.append(row.posterior_means(counts))
        probabilities.append(_dirichlet_multinomial(counts, row.shapes))
    shape = [len(chances) for chances in probabilities]
    total = math.prod(shape)
    step = max(choice.model.batch, _ENTRIES_AT_ONCE // len(choice.means))
    evsi = 0.0
    for start in range(0, total, step):
        outcomes = np.arange(start, min(start + step, total))
        picks = np.unravel_index(outcomes, shape)
        row_means = {place: x[:, pick] for place, x, pick in zip(places, means, picks, strict=True)}
        gains = choice.leads_at_means(row_means, len(outcomes)).max(axis=0)
        chances = np.prod([x[pick] for x, pick in zip(probabilities, picks, strict=True)], axis=0)
        evsi += float(chances @ gains)
    return evsi


@lru_cache(maxsize=64)
def _all_counts(total: int, classes: int) -> Ints:
    """List the ways (outcomes, classes) to put `total` observations into the classes."""
    counts = np.array([[total]])
    for _ in range(classes - 1):
        # Split the last class in two, in every way.
        ways = counts[:, -1] + 1
        moved = np.arange(ways.sum()) - (ways.cumsum() - ways).repeat(ways)
        counts = np.column_stack([counts.repeat(ways, axis=0), moved])
        counts[:, -2] -= moved
    return counts


def _dirichlet_multinomial(counts: Ints, shapes: Floats) -> Floats:
    """Give each outcome's probability, in proportion to `prod(rising(shape, count) / count!)`."""
    steps = np.arange(counts.max())[:, None]
    log_factors = np.log((shapes + steps) / (1 + steps)).cumsum(axis=0)
    log_factors = np.vstack([np.zeros(len(shapes)), log_factors])
    logs = log_factors[counts, np.arange(len(shapes))].sum(axis=1)
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())
