"""Distributions of rows. Each gives a mean, a covariance and a way to draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..networks.covariation import Covariation
from ..support.arrays import Floats, Ints, divide, log
from ..support.segments import Segments


class Moments(NamedTuple):
    """The mean of some rows, and their covariance `diag(diagonal) + sum(sign v v')`.

    The sum runs over `signs` and `vectors`. `variance` is the diagonal of the covariance, free
    of cancellation.
    """

    mean: Floats
    variance: Floats
    diagonal: Floats
    vectors: Sequence[Floats]
    signs: Sequence[float]


class Law(Protocol):
    """The distribution of some independent rows."""

    @property
    def rows(self) -> Ints: ...

    @property
    def entries(self) -> Ints:
        """The entries of those rows that may be positive."""
        ...

    @property
    def least_shapes(self) -> Floats:
        """Each row's least shape as a Dirichlet or Beta; under 1, its draws pile up at 0."""
        ...

    def moments(self) -> Moments: ...

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Draw the entries' logarithms, one column per sample."""
        ...


def log_dirichlet(rng: np.random.Generator, shapes: Floats, rows: Segments, count: int) -> Floats:
    """Draw Dirichlet rows as logarithms, since a small shape gives values like 1e-2000.

    A Gamma(a) variable is a Gamma(a + 1) variable times `U ** (1 / a)`.
    """
    size, column = (len(shapes), count), shapes[:, None]
    logs = np.log(rng.standard_gamma(column + 1, size))
    logs -= rng.standard_exponential(size) / np.maximum(column, 1e-250)
    return rescale_logs(logs, rows)


def rescale_logs(logs: Floats, rows: Segments) -> Floats:
    """Shift logarithms, in place, so that the entries of each row sum to 1."""
    logs -= rows.spread(rows.max(logs))
    logs -= rows.spread(np.log(rows.sum(np.exp(logs))))
    return logs


@dataclass(frozen=True)
class DirichletLaw:
    """Rows that are Dirichlet(`weights`); `segments` splits the entries into rows."""

    rows: Ints
    entries: Ints
    segments: Segments
    mean: Floats
    weight: Floats  # each row's total

    @property
    def least_shapes(self) -> Floats:
        return -self.segments.max(-self.mean) * self.weight

    def moments(self) -> Moments:
        scale = self.segments.spread(1 / (self.weight + 1))
        rest = Covariation(self.segments, self.mean).rest
        diagonal = scale * self.mean
        return Moments(self.mean, diagonal * rest, diagonal, [np.sqrt(scale) * self.mean], [-1.0])

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        shapes = self.mean * self.segments.spread(self.weight)
        return log_dirichlet(rng, shapes, self.segments, count)


@dataclass(frozen=True)
class EntryLaw:
    """Rows with one uncertain entry, `lower + (upper - lower) * Beta(shape1, shape2)`.

    The rest of the row covaries proportionally. With `points`, each Beta is replaced by
    that many equally likely quantiles.
    """

    covariation: Covariation
    chosen: Ints
    shape1: Floats
    shape2: Floats
    lower: Floats
    upper: Floats
    points: int | None = None

    @property
    def rows(self) -> Ints:
        return self.covariation.rows.owner[self.chosen]

    @property
    def entries(self) -> Ints:
        return self._layout[0]

    @property
    def least_shapes(self) -> Floats:
        at_zero = np.where(self.lower > 0, np.inf, self.shape1)
        return np.minimum(at_zero, np.where(self.upper < 1, np.inf, self.shape2))

    @property
    def weight(self) -> Floats:
        """How many observations each entry is worth: the weight of a Beta with its moments."""
        mean, rest, variance = self._beta_moments()
        width = self.upper - self.lower
        spread = (self.lower + width * mean) * (1 - self.upper + width * rest)
        return (divide(spread, width**2 * variance, np.inf) - 1).clip(0)

    @cached_property
    def _layout(self) -> tuple[Ints, Floats, Floats, Segments]:
        entries, shares = self.covariation.shares(self.chosen)
        segments = Segments(self.covariation.rows.lengths[self.rows])
        return entries, shares, (entries == segments.spread(self.chosen)).astype(float), segments

    @cached_property
    def _quantiles(self) -> tuple[Floats, Floats]:
        """The Beta's quantiles and their complements, one column per point."""
        from scipy.special import betaincinv

        assert self.points is not None
        levels = (np.arange(self.points) + 0.5) / self.points
        a, b = self.shape1[:, None], self.shape2[:, None]
        return betaincinv(a, b, levels), betaincinv(b, a, levels[::-1])

    def _beta_moments(self) -> tuple[Floats, Floats, Floats]:
        """The Beta's mean, the complement of that, and its variance."""
        if self.points is not None:
            x, rest = self._quantiles
            small = np.where((self.shape1 < self.shape2)[:, None], x, rest)
            return x.mean(axis=1), rest.mean(axis=1), small.var(axis=1)
        weight = self.shape1 + self.shape2
        mean, rest = self.shape1 / weight, self.shape2 / weight
        return mean, rest, mean * rest / (weight + 1)

    def moments(self) -> Moments:
        _, shares, own, segments = self._layout
        mean, rest, variance = self._beta_moments()
        width = self.upper - self.lower
        mean = own * segments.spread(self.lower + width * mean)
        mean += shares * segments.spread(1 - self.upper + width * rest)
        vector = (own - shares) * segments.spread(width * np.sqrt(variance))
        return Moments(mean, vector**2, np.zeros_like(mean), [vector], [1.0])

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        _, shares, own, segments = self._layout
        inputs = len(self.chosen)
        if self.points is None:
            shapes = np.column_stack([self.shape1, self.shape2]).ravel()
            pairs = log_dirichlet(rng, shapes, Segments(np.full(inputs, 2)), count)
            x, rest = pairs[::2], pairs[1::2]
        else:
            picks = rng.integers(self.points, size=(inputs, count))
            # A quantile may round to zero, but none is zero.
            x, rest = (log(np.take_along_axis(q, picks, 1) + 1e-308) for q in self._quantiles)
        width = log(self.upper - self.lower)[:, None]
        if width.any():
            x = np.logaddexp(log(self.lower)[:, None], width + x)
            rest = np.logaddexp(log(1 - self.upper)[:, None], width + rest)
        others = segments.spread(rest) + log(shares)[:, None]
        return np.asarray(np.where(own[:, None] > 0, segments.spread(x), others))

    def quadrature(self) -> tuple[Floats, Floats]:
        """Give each entry's nodes and weights: its quantiles, or else two Gauss nodes.

        Two Gauss nodes match three moments, and Sobol indices need only two.
        """
        if self.points is not None:
            nodes = self._quantiles[0]
            weights = np.full(nodes.shape, 1 / self.points)
        else:
            mean, rest, variance = self._beta_moments()
            skew = (rest - mean) / (self.shape1 + self.shape2 + 2)
            root = np.sqrt(skew**2 + variance)
            far = np.where(skew < 0, skew - root, skew + root)
            steps = np.column_stack([far, -variance / far])
            nodes = mean[:, None] + steps
            weights = np.abs(steps[:, ::-1]) / (2 * root[:, None])
        return self.lower[:, None] + (self.upper - self.lower)[:, None] * nodes, weights

    def directions(self) -> list[Floats]:
        """Give, for each row, its change per unit of change in its entry."""
        _, shares, own, segments = self._layout
        return np.split(own - shares, segments.starts[1:])
