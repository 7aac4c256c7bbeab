"""Simulated observations of one row, of which a study of any size sees the first ones.

Studies of different sizes so share their noise, and a search can compare them.
"""

import numpy as np

from ...support.arrays import Floats, Ints

# NumPy's hypergeometric draws take under 1e9 items. Counts so large have no noise to speak of.
_MOST_ITEMS = 10**9


class RunningCounts:
    """`chances` (samples, classes) are the probabilities of an observation in each sample."""

    def __init__(self, chances: Floats, rng: np.random.Generator) -> None:
        self._chances = chances
        self._rng = rng
        self._counts: dict[int, Ints] = {0: np.zeros(chances.shape, dtype=np.intp)}

    def after(self, n: int) -> Ints:
        """Give the counts (samples, classes) of the first `n` observations."""
        if n not in self._counts:
            before = max(size for size in self._counts if size < n)
            beyond = min((size for size in self._counts if size > n), default=None)
            if beyond is None or beyond - before >= _MOST_ITEMS:
                more = self._rng.multinomial(n - before, self._chances)
            else:
                more = self._some_of(self._counts[beyond] - self._counts[before], n - before)
            self._counts[n] = self._counts[before] + more
        return self._counts[n]

    def _some_of(self, counts: Ints, size: int) -> Ints:
        """Draw `size` of the observations that were counted, without replacement."""
        drawn = np.zeros_like(counts)
        wanted = np.full(len(counts), size)
        in_later_classes = counts.sum(axis=1)
        for column in range(counts.shape[1] - 1):
            in_later_classes -= counts[:, column]
            drawn[:, column] = self._rng.hypergeometric(counts[:, column], in_later_classes, wanted)
            wanted -= drawn[:, column]
        drawn[:, -1] = wanted
        return drawn
