"""Rows that follow a Dirichlet distribution."""

from dataclasses import dataclass

import numpy as np

from ..networks.covariation import Covariation
from ..support.arrays import Bools, Floats, Ints
from ..support.segments import Segments
from .laws import Moments, Part, ProbabilityLaw, Weights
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
