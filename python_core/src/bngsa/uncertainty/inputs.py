"""All uncertain rows of a subnetwork, behind the one interface that the methods use."""

from collections.abc import Sequence

import numpy as np

from ..inference.gradient import Gradient
from ..support.arrays import Floats, Ints, log
from .laws import EntryLaw, Law


class Inputs:
    """A mean and a covariance for every row (zero for a certain one), and a way to draw.

    The covariance of a row is `diag(diagonal) + sign * vector vector'`. `rows` lists the
    uncertain ones, in order, and `described` the entry that stands for each.
    """

    def __init__(self, fit: Gradient, laws: Sequence[Law]) -> None:
        self.segments = fit.domain.rows
        self.laws = [law for law in laws if len(law.rows)]
        self.mean = fit.entries.copy()
        self.variance, self.diagonal, self.vector = np.zeros((3, len(self.mean)))
        self.sign = np.zeros(self.segments.count)
        described, whole = fit.most_sensitive.copy(), np.ones(self.segments.count, dtype=bool)
        for law in self.laws:
            moments, at = law.moments(), law.entries
            self.mean[at], self.variance[at] = moments.mean, moments.variance
            self.diagonal[at], self.vector[at] = moments.diagonal, moments.vector
            self.sign[law.rows] = moments.sign
            if isinstance(law, EntryLaw):
                described[law.rows], whole[law.rows] = law.chosen, False
        self.rows: Ints = np.flatnonzero(self.sign)
        self.described: Ints = described[self.rows]
        self.whole_row = whole[self.rows]

    def covary(self, g: Floats, h: Floats) -> Floats:
        """Give `g' C h` for each row; `g` and `h` have one column per sample."""
        total, same = self.segments.sum, h is g
        g = self._centre(g)
        h = g if same else self._centre(h)
        along = total(self.vector[:, None] * g)
        found: Floats = total(self.diagonal[:, None] * g * h)
        found += self.sign[:, None] * along * (along if same else total(self.vector[:, None] * h))
        return found

    def _centre(self, g: Floats) -> Floats:
        """Take out what is constant over a row. `C` ignores it, but rounding would not."""
        centred: Floats = g - self.segments.spread(self.segments.sum(self.mean[:, None] * g))
        return centred

    def first_order(self, centre: Gradient) -> Floats:
        """Give the variance of the query's linear part in each row; 0 if only rounding."""
        gradient = centre.derivatives[:, None]
        variances = self.covary(gradient, gradient)[:, 0]
        return np.where(variances > centre.rounding**2 * self.magnitude(centre), variances, 0.0)

    def magnitude(self, centre: Gradient) -> Floats:
        """Give what each row's variance would be if no term cancelled."""
        found: Floats = self.segments.sum(centre.magnitude * np.sqrt(self.variance)) ** 2
        return found

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Draw the logarithms of all entries, one column per sample."""
        logs = log(self.mean)[:, None].repeat(count, 1)
        for law in self.laws:
            logs[law.entries] = law.draw(rng, count)
        return logs
