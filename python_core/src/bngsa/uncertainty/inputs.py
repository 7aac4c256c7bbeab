"""All uncertain rows of a query, behind the one interface that the methods use."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from ..inference.gradient import Gradient
from ..support.arrays import Bools, Floats, Ints
from ..support.segments import Segments
from .laws import Law, Moments


class Inputs:
    """A mean and a covariance for every row of a query's domain. A certain row's covariance is 0.

    The covariance `C` of a row is `diag(diagonal) + sum(signs[q] vectors[q] vectors[q]')`.
    """

    segments: Segments  # splits the domain's entries into rows
    laws: list[Law]  # those that have a row

    mean: Floats  # by entry
    variance: Floats  # by entry
    diagonal: Floats  # by entry
    vectors: Floats  # (rank, entries)
    signs: Floats  # (rank, rows)

    uncertain: Bools  # by row: whether it has a law
    rows: Ints  # the rows that have one, in order; these are the inputs
    described: Ints  # by input: the entry that stands for it
    whole_row: Bools  # by input: whether all of it varies freely

    def __init__(self, fit: Gradient, laws: Sequence[Law]) -> None:
        self.segments = fit.domain.rows
        self.laws = [law for law in laws if len(law.rows)]
        self._gather_moments(fit.entries, [law.moments() for law in self.laws])
        self._gather_descriptions(fit.most_sensitive)

    def _gather_moments(self, entries: Floats, moments_by_law: list[Moments]) -> None:
        size = len(entries)
        rank = max((len(moments.vectors) for moments in moments_by_law), default=1)
        self.mean = entries.copy()
        self.variance = np.zeros(size)
        self.diagonal = np.zeros(size)
        self.vectors = np.zeros((rank, size))
        self.signs = np.zeros((rank, self.segments.count))
        # The mean in rows whose law sums to 1, and 0 in the others.
        self._centring_weights = np.zeros(size)
        for law, moments in zip(self.laws, moments_by_law, strict=True):
            self.mean[law.entries] = moments.mean
            self.variance[law.entries] = moments.variance
            self.diagonal[law.entries] = moments.diagonal
            for q, (vector, sign) in enumerate(zip(moments.vectors, moments.signs, strict=True)):
                self.vectors[q, law.entries] = vector
                self.signs[q, law.rows] = sign
            if law.sums_to_one:
                self._centring_weights[law.entries] = moments.mean

    def _gather_descriptions(self, most_sensitive: Ints) -> None:
        count = self.segments.count
        self.uncertain = np.zeros(count, dtype=bool)
        described = np.zeros(count, dtype=np.intp)
        whole_row = np.zeros(count, dtype=bool)
        for law in self.laws:
            description = law.describe(most_sensitive[law.rows])
            self.uncertain[law.rows] = True
            described[law.rows] = description.entries
            whole_row[law.rows] = description.whole_row
        self.rows = np.flatnonzero(self.uncertain)
        self.described = described[self.rows]
        self.whole_row = whole_row[self.rows]

    @property
    def least_shapes(self) -> Floats:
        """Each row's least shape as a Dirichlet or a Beta; infinite for other rows."""
        shapes = np.full(self.segments.count, np.inf)
        for law in self.laws:
            shapes[law.rows] = law.least_shapes
        return shapes

    def centred(self, gradient: Floats) -> Floats:
        """Give `gradient` (entries, columns) less its mean over each row whose law sums to 1.

        The covariance of such a row ignores a constant, but its rounding errors would not.
        Other rows are left as they are.
        """
        row_means = self.segments.sum(self._centring_weights[:, None] * gradient)
        centred: Floats = gradient - self.segments.spread(row_means)
        return centred

    def covary(self, g: Floats, h: Floats) -> Floats:
        """Give `g' C h` (rows, columns), for gradients `g` and `h` (entries, columns)."""
        sum_rows = self.segments.sum
        is_square = h is g  # this saves half of the work
        g = self.centred(g)
        h = g if is_square else self.centred(h)
        covariances: Floats = sum_rows(self.diagonal[:, None] * g * h)
        for sign, vector in zip(self.signs[:, :, None], self.vectors[:, :, None], strict=True):
            g_along = sum_rows(vector * g)
            h_along = g_along if is_square else sum_rows(vector * h)
            covariances += sign * g_along * h_along
        return covariances

    def first_order(self, centre: Gradient) -> Floats:
        """Give the variance of the query's linear part in each row; 0 if it is only rounding."""
        variances = self.covary(centre.derivatives, centre.derivatives).sum(axis=1)
        noise = centre.rounding**2 * self.magnitude(centre)
        return np.where(variances > noise, variances, 0.0)

    def magnitude(self, centre: Gradient) -> Floats:
        """Give what each row's variance would be if no term cancelled."""
        largest_sds = self.segments.sum(centre.magnitude * np.sqrt(self.variance)[:, None])
        return np.asarray((largest_sds**2).sum(axis=1))

    def restricted(self, entries: Ints, rows: Ints, segments: Segments) -> "Inputs":
        """Give the moments of some `entries` alone, which `segments` splits into `rows`.

        An entry of -1 is a certain one, of mean 0. Only the moments, `centred` and `covary`
        follow the new numbering.
        """

        def pick(by_entry: Floats) -> Floats:
            return np.where(entries >= 0, by_entry[..., entries], 0.0)

        restricted = copy(self)
        restricted.segments = segments
        restricted.mean = pick(self.mean)
        restricted.variance = pick(self.variance)
        restricted.diagonal = pick(self.diagonal)
        restricted.vectors = pick(self.vectors)
        restricted.signs = self.signs[:, rows]
        restricted._centring_weights = pick(self._centring_weights)
        return restricted
