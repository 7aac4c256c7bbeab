"""Distributions of rows. Each gives a mean, a covariance and a way to draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..networks.covariation import Covariation
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.segments import Segments
from .variates import GammaVariates, ListedVariates, Part, Variates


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
    def lifts_mean(self) -> bool:
        """Whether the mean lies off the network's value, because that is the law's median."""
        ...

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

    def part(self, wanted: Bools) -> Part | None:
        """Prepare to draw the `wanted` ones of all the entries, if any of them is this law's."""
        ...


def by_length(rows: Segments, chosen: Bools) -> Ints:
    """List the `chosen` rows, with those of one length together."""
    found = np.flatnonzero(chosen)
    return found[np.argsort(rows.lengths[found], kind="stable")]


@dataclass(frozen=True)
class DirichletLaw:
    """Rows that are Dirichlet(`weights`); `segments` splits the entries into rows."""

    rows: Ints
    entries: Ints
    segments: Segments
    mean: Floats
    weight: Floats  # each row's total

    lifts_mean = False

    @property
    def least_shapes(self) -> Floats:
        return -self.segments.max(-self.mean) * self.weight

    def moments(self) -> Moments:
        scale = self.segments.spread(1 / (self.weight + 1))
        rest = Covariation(self.segments, self.mean).rest
        diagonal = scale * self.mean
        return Moments(self.mean, diagonal * rest, diagonal, [np.sqrt(scale) * self.mean], [-1.0])

    def part(self, wanted: Bools) -> Part | None:
        """The entries of a row that are not wanted make up one variate."""
        rows, own = self.segments, wanted[self.entries]
        shapes, counts = self.mean * rows.spread(self.weight), rows.sum(own).astype(np.intp)
        lengths = counts + (counts < rows.lengths)
        chosen = by_length(Segments(lengths), counts > 0)
        if not len(chosen):
            return None
        variates, items = Segments(lengths[chosen]), rows.items(chosen)
        items = items[own[items]]
        place = np.arange(variates.size) - variates.spread(variates.starts)
        slots = np.flatnonzero(place < variates.spread(counts[chosen]))
        all_shapes = variates.spread(rows.sum(shapes * ~own)[chosen])
        all_shapes[slots] = shapes[items]
        return Part(GammaVariates(variates, all_shapes), self.entries[items], slots)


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

    lifts_mean = False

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

    def part(self, wanted: Bools) -> Part | None:
        """Each row has two variates: its entry's Beta, and the complement."""
        entries, shares, own, segments = self._layout
        items = np.flatnonzero(wanted[entries] & (own + shares > 0))
        chosen, row = np.unique(segments.owner[items], return_inverse=True)
        if not len(chosen):
            return None
        variates: Variates
        if self.points is None:
            shapes = np.column_stack([self.shape1, self.shape2])[chosen].ravel()
            variates = GammaVariates(Segments(np.full(len(chosen), 2)), shapes)
        else:
            variates = ListedVariates(np.stack(self._quantiles, axis=1)[chosen])
        lower, upper = segments.spread(self.lower), segments.spread(self.upper)
        scale, offset = (own + shares) * (upper - lower), own * lower + shares * (1 - upper)
        slots = 2 * row + (own[items] == 0)
        return Part(variates, entries[items], slots, scale[items], offset[items])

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
