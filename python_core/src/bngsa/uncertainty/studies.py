"""A study of some rows: how many observations each gets, and what they make of its mean."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support.arrays import Bools, Floats, Ints, log
from .inputs import Inputs

# From this mean on, the second-order expansion gives a binomial's expected share to 1e-4. Under
# it, the counts up to the second number hold all but 1e-20 of the probability.
_LARGE_MEAN = 50
_LARGEST_COUNT = 150

# A row moves along one line if its entries' variances fit that to this relative error.
_ONE_LINE = 1e-9


class Study(NamedTuple):
    """By row: so many `trials`, each of which gives an observation with some `chance`."""

    trials: Floats
    chance: Floats

    @staticmethod
    def of_counts(n: Floats) -> "Study":
        """Give the study that observes each row exactly `n` times."""
        return Study(n, np.ones(len(n)))

    @property
    def expected_counts(self) -> Floats:
        return self.trials * self.chance

    def shares(self, weights: Floats) -> Floats:
        """Give `E[N / (N + w)]`: the share of a row's covariance that its new mean takes on."""
        mean = self.expected_counts
        variance = mean * (1 - self.chance)
        shares = mean / (mean + weights) - weights * variance / (mean + weights) ** 3
        few = np.flatnonzero((mean < _LARGE_MEAN) & (variance > 0))
        trials = self.trials[few]
        log_odds = log(self.chance[few]) - np.log1p(-self.chance[few])
        log_probability = trials * np.log1p(-self.chance[few])
        shares[few] = 0
        for count in range(1, _LARGEST_COUNT + 1):
            log_probability += log((trials - count + 1).clip(0) / count) + log_odds
            shares[few] += np.exp(log_probability) * count / (count + weights[few])
        return np.asarray(shares)


@dataclass(frozen=True)
class ObservedRow:
    """How observations change the mean of one row.

    An observation falls into a *class*: one level of a whole row, or else the uncertain entry or
    the rest. The classes' probabilities count as Dirichlet(`shapes`).
    """

    entries: Ints  # in the domain; those that can be positive
    classes: Ints  # the class of each entry
    portions: Floats  # each entry's share of its class
    shapes: Floats

    @staticmethod
    def of(inputs: Inputs, row: int, weight: float) -> "ObservedRow":
        """Describe a row of the domain, whose law is worth `weight` observations."""
        entries = inputs.segments.items(np.array([row]))
        entries = entries[inputs.mean[entries] > 0]
        means = inputs.mean[entries]
        is_rest = entries != inputs.described[np.searchsorted(inputs.rows, row)]
        moves_on_a_line = _rest_keeps_proportions(means, inputs.variance[entries], is_rest)
        classes = is_rest.astype(np.intp) if moves_on_a_line else np.arange(len(entries))
        class_means = np.asarray(np.bincount(classes, means), dtype=float)
        return ObservedRow(entries, classes, means / class_means[classes], weight * class_means)

    def class_chances(self, row_entries: Floats) -> Floats:
        """Give the classes' probabilities (samples, classes) from draws (entries, samples)."""
        chances = row_entries.T @ self._membership
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))

    def posterior_means(self, counts: Floats | Ints) -> Floats:
        """Give the entries' means (entries, samples) after `counts` (samples, classes)."""
        shapes = self.shapes + counts
        class_means = shapes / shapes.sum(axis=1, keepdims=True)
        return np.asarray(self.portions[:, None] * class_means.T[self.classes])

    def variances_of_mean(self, slopes: Floats, size: int) -> Floats:
        """Give the variance of `slopes` (entries, columns) times the mean, after `size` counts."""
        weight = self.shapes.sum()
        chances = self.shapes / weight
        class_slopes = self._membership.T @ (self.portions[:, None] * slopes)
        deviations = class_slopes - chances @ class_slopes
        return np.asarray(chances @ deviations**2 / (weight + 1) * size / (size + weight))

    @property
    def _membership(self) -> Bools:
        return np.asarray(self.classes[:, None] == np.arange(len(self.shapes)))


def _rest_keeps_proportions(means: Floats, variances: Floats, is_rest: Bools) -> bool:
    """Say whether the other entries only share what the described one leaves."""
    if is_rest.all():
        return False
    (entry_variance,) = variances[~is_rest]
    shares = means[is_rest] / means[is_rest].sum()
    return bool(np.allclose(variances[is_rest], shares**2 * entry_variance, _ONE_LINE, 0))
