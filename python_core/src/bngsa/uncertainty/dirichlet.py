"""Rows that follow a Dirichlet distribution."""

from dataclasses import dataclass

import numpy as np

from ..networks.covariation import Covariation
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.segments import Segments
from .laws import Law, Moments, Part, ProbabilityLaw, Update, Weights, bounded_weights
from .variates import GammaVariates, by_length, part_of_shares


@dataclass(frozen=True)
class DirichletLaw(ProbabilityLaw):
    """Rows that are Dirichlet(`weight * mean`). `segments` splits the entries into rows."""

    rows: Ints
    entries: Ints
    segments: Segments
    mean: Floats  # by entry
    weight: Floats  # by row: the sum of its shapes

    @property
    def least_shapes(self) -> Floats:
        least_means = -self.segments.max(-self.mean)
        return least_means * self.weight

    def moments(self) -> Moments:
        """Give the mean `m` and the covariance `(diag(m) - m m') / (weight + 1)`."""
        scale = self.segments.spread(1 / (self.weight + 1))
        rest = Covariation(self.segments, self.mean).rest  # 1 - mean, to full precision
        diagonal = scale * self.mean
        return Moments(
            mean=self.mean,
            variance=diagonal * rest,
            diagonal=diagonal,
            vectors=[np.sqrt(scale) * self.mean],
            signs=[-1.0],
        )

    def observation_weights(self, linear: Floats) -> Weights:
        """Give the law's own weights: it is conjugate to counts of levels."""
        return Weights(self.weight, exact=np.ones(len(self.rows), dtype=bool))

    def only(self, kept: Bools, domain: RowSet) -> "DirichletLaw":
        items = self.segments.spread(kept)
        segments = Segments(self.segments.lengths[kept])
        return DirichletLaw(
            self.rows[kept], self.entries[items], segments, self.mean[items], self.weight[kept]
        )

    def updated(self, counts: Floats, domain: RowSet) -> Update:
        """Add the counts to the shapes. A level that the law rules out has the shape 0."""
        shapes = counts.copy()
        shapes[self.entries] += self.mean * self.segments.spread(self.weight)
        entries, segments = _positive_entries(domain, self.rows, shapes)
        weight = segments.sum(shapes[entries])
        mean = shapes[entries] / segments.spread(weight)
        law = DirichletLaw(self.rows, entries, segments, mean, weight)
        return Update(law, Weights(self.weight, exact=np.ones(len(self.rows), dtype=bool)))

    def part(self, wanted: Bools) -> Part | None:
        """Draw a Gamma variate for each wanted entry, and one more for the rest of its row.

        That is enough, since a sum of Gamma variates is one whose shape is the sum of theirs.
        """
        segments = self.segments
        is_wanted = wanted[self.entries]
        wanted_counts = segments.sum(is_wanted).astype(np.intp)
        has_rest = wanted_counts < segments.lengths
        variate_counts = np.where(has_rest, wanted_counts + 1, wanted_counts)
        drawn_rows = by_length(variate_counts, wanted_counts > 0)
        if not len(drawn_rows):
            return None
        items = segments.items(drawn_rows)
        wanted_items = items[is_wanted[items]]

        # Among the variates of a row, the wanted entries come first and the rest comes last.
        variate_rows = Segments(variate_counts[drawn_rows])
        place_in_row = np.arange(variate_rows.size) - variate_rows.spread(variate_rows.starts)
        slots = np.flatnonzero(place_in_row < variate_rows.spread(wanted_counts[drawn_rows]))

        shapes = self.mean * segments.spread(self.weight)
        rest_shapes = segments.sum(np.where(is_wanted, 0.0, shapes))
        variate_shapes = variate_rows.spread(rest_shapes[drawn_rows])
        variate_shapes[slots] = shapes[wanted_items]
        variates = GammaVariates(variate_rows, variate_shapes)
        return part_of_shares(variates, self.entries[wanted_items], slots)


def matched_dirichlet(law: Law, domain: RowSet) -> DirichletLaw:
    """Give the Dirichlet with a law's means `m` and its sum of variances.

    Its weight follows from `weight + 1 = sum(m (1 - m)) / sum(variances)`.
    """
    moments = law.moments()
    mean = domain.entries.copy()
    mean[law.entries] = moments.mean
    variance = np.zeros(len(mean))
    variance[law.entries] = moments.variance

    entries, segments = _positive_entries(domain, law.rows, mean)
    rest = Covariation(segments, mean[entries]).rest
    variance_of_one_case = segments.sum(mean[entries] * rest)
    weight = divide(variance_of_one_case, segments.sum(variance[entries]), np.inf) - 1
    return DirichletLaw(law.rows, entries, segments, mean[entries], bounded_weights(weight))


def _positive_entries(domain: RowSet, rows: Ints, values: Floats) -> tuple[Ints, Segments]:
    """List the entries of some `rows` whose `values` are positive, and split them into rows."""
    is_positive = values > 0
    entries = domain.rows.items(rows)
    lengths = domain.rows.sum(is_positive)[rows].astype(np.intp)
    return entries[is_positive[entries]], Segments(lengths)
