"""All uncertain rows of a subnetwork, behind the one interface that the methods use."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from ..inference.gradient import Gradient
from ..support.arrays import Floats, Ints
from ..support.segments import Segments
from .laws import EntryLaw, Law


class Inputs:
    """A mean and a covariance for every row (zero for a certain one).

    The covariance of a row is `diag(diagonal) + sum(signs[q] vectors[q] vectors[q]')`. `rows`
    lists the uncertain ones, in order, and `described` the entry that stands for each.
    """

    def __init__(self, fit: Gradient, laws: Sequence[Law]) -> None:
        self.segments = fit.domain.rows
        self.laws = [law for law in laws if len(law.rows)]
        found = [law.moments() for law in self.laws]
        rank = max((len(moments.vectors) for moments in found), default=1)
        self.mean = fit.entries.copy()
        self.variance, self.diagonal = np.zeros((2, len(self.mean)))
        self.vectors = np.zeros((rank, len(self.mean)))
        self.signs = np.zeros((rank, self.segments.count))
        self.uncertain = np.zeros(self.segments.count, dtype=bool)
        described, whole = fit.most_sensitive.copy(), np.ones(self.segments.count, dtype=bool)
        for law, moments in zip(self.laws, found, strict=True):
            at = law.entries
            self.mean[at], self.variance[at] = moments.mean, moments.variance
            self.diagonal[at], self.uncertain[law.rows] = moments.diagonal, True
            for q, (vector, sign) in enumerate(zip(moments.vectors, moments.signs, strict=True)):
                self.vectors[q, at], self.signs[q, law.rows] = vector, sign
            if isinstance(law, EntryLaw):
                described[law.rows], whole[law.rows] = law.chosen, False
        self.rows: Ints = np.flatnonzero(self.uncertain)
        self.described: Ints = described[self.rows]
        self.whole_row = whole[self.rows]

    @property
    def least_shapes(self) -> Floats:
        """Each row's least shape as a Dirichlet or a Beta; infinite for other rows."""
        shapes = np.full(self.segments.count, np.inf)
        for law in self.laws:
            shapes[law.rows] = law.least_shapes
        return shapes

    def covary(self, g: Floats, h: Floats) -> Floats:
        """Give `g' C h` for each row; `g` and `h` have one column per sample."""
        total, same = self.segments.sum, h is g
        g = self.centred(g)
        h = g if same else self.centred(h)
        found: Floats = total(self.diagonal[:, None] * g * h)
        for sign, vector in zip(self.signs[:, :, None], self.vectors[:, :, None], strict=True):
            along = total(vector * g)
            found += sign * along * (along if same else total(vector * h))
        return found

    def centred(self, g: Floats) -> Floats:
        """Take out what is constant over a row. `C` ignores it, but rounding would not."""
        centred: Floats = g - self.segments.spread(self.segments.sum(self.mean[:, None] * g))
        return centred

    def first_order(self, centre: Gradient) -> Floats:
        """Give the variance of the query's linear part in each row; 0 if only rounding."""
        variances = self.covary(centre.derivatives, centre.derivatives).sum(axis=1)
        return np.where(variances > centre.rounding**2 * self.magnitude(centre), variances, 0.0)

    def magnitude(self, centre: Gradient) -> Floats:
        """Give what each row's variance would be if no term cancelled."""
        sizes = self.segments.sum(centre.magnitude * np.sqrt(self.variance)[:, None])
        return np.asarray((sizes**2).sum(axis=1))

    def restricted(self, entries: Ints, rows: Ints, segments: Segments) -> "Inputs":
        """Keep only the moments of some entries, for `covary`. Each -1 is a certain one."""
        found = copy(self)
        found.segments, found.signs = segments, self.signs[:, rows]
        found.mean, found.variance, found.diagonal, found.vectors = (
            x[..., entries] * (entries >= 0)
            for x in (self.mean, self.variance, self.diagonal, self.vectors)
        )
        return found
