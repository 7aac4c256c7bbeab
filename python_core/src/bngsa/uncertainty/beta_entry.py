"""Rows in which one entry follows a Beta distribution, and the others keep their proportions."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..networks.covariation import Covariation
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.segments import Segments
from .laws import (
    Description,
    Moments,
    Part,
    ProbabilityLaw,
    Quadrature,
    Update,
    Weights,
    bounded_weights,
)
from .variates import GammaVariates, ListedVariates, Variates, part_of_scaled_shares


def beta_shapes(mean: Floats, rest: Floats, variance: float | Floats) -> tuple[Floats, Floats]:
    """Give the two shapes of the Beta with this mean and variance; `rest` is `1 - mean`."""
    weight = (mean * rest - variance) / variance
    return mean * weight, rest * weight


class _Line(NamedTuple):
    """When its chosen entry is `x`, a row is `x * unit + (1 - x) * shares`."""

    entries: Ints
    segments: Segments  # splits the entries into rows
    unit: Floats  # by entry: 1 at the chosen one, and 0 at the others
    shares: Floats  # by entry: its share of the rest, and 0 at the chosen one

    @property
    def direction(self) -> Floats:
        """The change of each entry per unit of `x`."""
        return self.unit - self.shares


class _Quantiles(NamedTuple):
    """Equally likely quantiles of each Beta (rows, points)."""

    values: Floats
    rests: Floats  # 1 - values, to full precision


class _BetaMoments(NamedTuple):
    """The moments of each Beta, before it is stretched from `lower` to `upper`."""

    mean: Floats
    rest: Floats  # 1 - mean, to full precision
    variance: Floats


@dataclass(frozen=True)
class EntryLaw(ProbabilityLaw):
    """Rows whose `chosen` entry is `lower + (upper - lower) * Beta(shape1, shape2)`.

    The rest of the row covaries proportionally. All arrays are by row. With `points`, each Beta
    is replaced by that many equally likely quantiles.
    """

    covariation: Covariation
    chosen: Ints
    shape1: Floats
    shape2: Floats
    lower: Floats
    upper: Floats
    points: int | None = None

    @cached_property
    def rows(self) -> Ints:
        return self.covariation.rows.owner[self.chosen]

    @property
    def entries(self) -> Ints:
        return self._line.entries

    @property
    def least_shapes(self) -> Floats:
        """A shape counts only if the range reaches its end, 0 or 1."""
        shape_at_zero = np.where(self.lower > 0, np.inf, self.shape1)
        shape_at_one = np.where(self.upper < 1, np.inf, self.shape2)
        return np.minimum(shape_at_zero, shape_at_one)

    def describe(self, most_sensitive: Ints) -> Description:
        """Show each row as its chosen entry."""
        return Description(self.chosen, whole_row=np.zeros(len(self.chosen), dtype=bool))

    def moments(self) -> Moments:
        """Give the row at the entry's mean, and the covariance `v d d'`.

        `v` is the entry's variance, and `d` the direction in which it moves the row.
        """
        line = self._line
        spread = line.segments.spread
        beta = self._beta_moments()
        entry_mean, rest_mean = self._stretched_means(beta)
        entry_sd = self._width * np.sqrt(beta.variance)
        mean = line.unit * spread(entry_mean) + line.shares * spread(rest_mean)
        vector = line.direction * spread(entry_sd)
        return Moments(mean, vector**2, diagonal=np.zeros_like(mean), vectors=[vector], signs=[1.0])

    def observation_weights(self, linear: Floats) -> Weights:
        """Give `m (1 - m) / v - 1`, the weight of a Beta with the entry's mean and variance.

        That is exact where the entry is such a Beta: from 0 to 1, and not cut into points.
        """
        return self._weights()

    def only(self, kept: Bools, domain: RowSet) -> "EntryLaw":
        return EntryLaw(
            self.covariation,
            self.chosen[kept],
            self.shape1[kept],
            self.shape2[kept],
            self.lower[kept],
            self.upper[kept],
            self.points,
        )

    def updated(self, counts: Floats, domain: RowSet) -> Update:
        """Add the cases at the chosen level to one shape, and all others of the row to the other.

        An entry that is no plain Beta is first replaced by the Beta with its mean and variance.
        """
        weights, exact = self._weights()
        weights = bounded_weights(weights)
        entry_mean, rest_mean = self._stretched_means(self._beta_moments())
        line = self._line
        rest_counts = line.segments.sum(np.where(line.unit == 1, 0.0, counts[line.entries]))
        law = EntryLaw(
            self.covariation,
            self.chosen,
            shape1=np.where(exact, self.shape1, weights * entry_mean) + counts[self.chosen],
            shape2=np.where(exact, self.shape2, weights * rest_mean) + rest_counts,
            lower=np.zeros(len(weights)),
            upper=np.ones(len(weights)),
        )
        return Update(law, Weights(weights, exact))

    def _weights(self) -> Weights:
        beta = self._beta_moments()
        entry_mean, rest_mean = self._stretched_means(beta)
        entry_variance = self._width**2 * beta.variance
        weights = divide(entry_mean * rest_mean, entry_variance, np.inf) - 1
        is_plain_beta = (self.lower == 0) & (self.upper == 1) & (self.points is None)
        return Weights(weights.clip(0), exact=is_plain_beta)

    def part(self, wanted: Bools) -> Part | None:
        """Draw two variates for each row: its Beta `b`, and `1 - b`.

        The chosen entry is `lower + width * b`, and the others share `1 - upper + width * (1 - b)`.
        So nothing is subtracted from a draw, and a rare rest keeps its digits.
        """
        line = self._line
        portion = line.unit + line.shares  # how much of its variate each entry gets
        items = np.flatnonzero(wanted[line.entries] & (portion > 0))
        drawn_rows, row_places = np.unique(line.segments.owner[items], return_inverse=True)
        if not len(drawn_rows):
            return None
        lower = line.segments.spread(self.lower)
        upper = line.segments.spread(self.upper)
        scale = portion * (upper - lower)
        offset = line.unit * lower + line.shares * (1 - upper)
        beta_slots = 2 * row_places
        slots = np.where(line.unit[items] == 1, beta_slots, beta_slots + 1)
        return part_of_scaled_shares(
            self._variates(drawn_rows), line.entries[items], slots, scale[items], offset[items]
        )

    def quadrature(self) -> Quadrature:
        """Take each Beta's quantiles as nodes if it has `points`, and else two Gauss nodes."""
        if self.points is None:
            beta_nodes, weights = self._gauss_rule()
        else:
            beta_nodes = self._quantiles.values
            weights = np.full(beta_nodes.shape, 1 / self.points)
        return Quadrature(
            values=self.covariation.entries[self.chosen],
            directions=np.split(self._line.direction, self._line.segments.starts[1:]),
            nodes=self.lower[:, None] + self._width[:, None] * beta_nodes,
            weights=weights,
        )

    @property
    def _width(self) -> Floats:
        return self.upper - self.lower

    @cached_property
    def _line(self) -> _Line:
        entries, shares = self.covariation.shares(self.chosen)
        segments = Segments(self.covariation.rows.lengths[self.rows])
        unit = np.where(entries == segments.spread(self.chosen), 1.0, 0.0)
        return _Line(entries, segments, unit, shares)

    @cached_property
    def _quantiles(self) -> _Quantiles:
        from scipy.special import betaincinv

        assert self.points is not None
        probabilities = (np.arange(self.points) + 0.5) / self.points
        shape1 = self.shape1[:, None]
        shape2 = self.shape2[:, None]
        return _Quantiles(
            values=betaincinv(shape1, shape2, probabilities),
            rests=betaincinv(shape2, shape1, probabilities[::-1]),
        )

    def _beta_moments(self) -> _BetaMoments:
        if self.points is None:
            weight = self.shape1 + self.shape2
            mean = self.shape1 / weight
            rest = self.shape2 / weight
            return _BetaMoments(mean, rest, mean * rest / (weight + 1))
        values, rests = self._quantiles
        # Both have the same variance, and the one nearer to 0 has more of its digits.
        nearer_to_zero = np.where((self.shape1 < self.shape2)[:, None], values, rests)
        return _BetaMoments(values.mean(axis=1), rests.mean(axis=1), nearer_to_zero.var(axis=1))

    def _stretched_means(self, beta: _BetaMoments) -> tuple[Floats, Floats]:
        """Give the mean of each chosen entry, and that of the rest of its row."""
        entry_mean = self.lower + self._width * beta.mean
        rest_mean = 1 - self.upper + self._width * beta.rest
        return entry_mean, rest_mean

    def _variates(self, drawn_rows: Ints) -> Variates:
        """Give the pair `b, 1 - b` for some of the law's rows."""
        if self.points is not None:
            pairs = np.stack([self._quantiles.values, self._quantiles.rests], axis=1)
            return ListedVariates(pairs[drawn_rows])
        shapes = np.column_stack([self.shape1, self.shape2])[drawn_rows]
        return GammaVariates(Segments(np.full(len(drawn_rows), 2)), shapes.ravel())

    def _gauss_rule(self) -> tuple[Floats, Floats]:
        """Give the nodes and weights (rows, 2) of each Beta's Gauss rule.

        The rule matches three moments, and Sobol indices need only two. Its steps `t` from the
        mean solve `t^2 - 2 skew t - variance = 0`, where `skew` is the third central moment over
        twice the variance. The short step is taken from the long one, so that it does not cancel.
        """
        mean, rest, variance = self._beta_moments()
        skew = (rest - mean) / (self.shape1 + self.shape2 + 2)
        half_distance = np.sqrt(skew**2 + variance)
        long_step = np.where(skew < 0, skew - half_distance, skew + half_distance)
        short_step = -variance / long_step
        steps = np.column_stack([long_step, short_step])
        weights = np.abs(steps[:, ::-1]) / (2 * half_distance[:, None])
        return mean[:, None] + steps, weights
