"""Whole passes for the items that one reverse pass can only guess at.

Each sample spends a few passes on items that it draws at random. The gap between the true and
the guessed variance, over the item's chance of being drawn, then corrects the guess without
bias. Items that matter are always drawn.
"""

import numpy as np

from ...support.arrays import EPSILON, Floats, Ints

_FEWEST, _MOST = 8, 24  # passes for each set
_MATTERS = 0.02  # of the variance


def chances(shares: Floats) -> Floats:
    """Give each item its chance, from its rough share of the variance. They add up to a count."""
    count = int(np.clip(np.count_nonzero(shares > _MATTERS) + _FEWEST / 2, _FEWEST, _MOST))
    if len(shares) <= count:
        return np.ones(len(shares))
    weights = np.sqrt(shares) + np.sqrt(shares).mean() / 3 + EPSILON
    sure = np.zeros(len(shares), dtype=bool)
    sure[np.argsort(-shares)[: min(count - 2, np.count_nonzero(shares > _MATTERS))]] = True
    while True:
        found = np.where(sure, 1.0, weights * (count - sure.sum()) / weights[~sure].sum())
        if found.max() <= 1:
            return found
        sure |= found >= 1


def pick(rng: np.random.Generator, chance: Floats, samples: int) -> Ints:
    """Draw items (passes, samples) by systematic sampling, so that none comes twice in a sample."""
    items, ends = np.flatnonzero(chance), np.cumsum(chance[chance > 0])
    steps = np.arange(round(chance.sum()))[:, None] + rng.random(samples)
    return np.asarray(items[np.searchsorted(ends, steps, "right").clip(max=len(items) - 1)])
