"""Exact forms of a doubled table, from the smallest tables to the largest."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ...contraction import TensorIndices
from ...support.arrays import Bools, Floats, Ints
from .sides import Matches, Side, double


class Separate:
    """A table on one side alone: it is certain, or the other side has none of its inputs."""

    terms = 1

    def __init__(self, table: Side, side: int) -> None:
        self.left, self._side = table, side

    def indices(self) -> list[TensorIndices]:
        return [self.left.indices(self._side)]

    def leaves(self, t: Floats) -> list[Floats]:
        return [self.left.mean.reshape(self.left.shape)]


class Joined(ABC):
    """Leaves whose contraction is `M(t)`. Only the first depends on `t`."""

    terms = 1  # the size of the switch

    def __init__(self, left: Side, right: Side, matches: Matches) -> None:
        self.left, self.right, self.matches = left, right, matches
        self.switch = (double(left.scope[-1], 2),)

    @abstractmethod
    def indices(self) -> list[TensorIndices]:
        """Give each leaf's indices."""

    @abstractmethod
    def leaves(self, t: Floats) -> list[Floats]:
        """Build the leaves for the weights `t` of the rows on the left."""

    @abstractmethod
    def gradient(self, by_first: Floats) -> Floats:
        """Turn the gradient by the first leaf into the gradient by `t`."""

    def covariance(self, a: Ints, b: Ints) -> Floats:
        """Build `C` between the rows `a` and `b`, of shape (rows, left levels, right levels)."""
        left, right = self.left, self.right
        signed = (left.signs * left.vectors)[:, a]
        matrices: Floats = np.einsum("qra,qrb->rab", signed, right.vectors[:, b], order="C")
        if left is right:
            matrices.reshape(len(a), left.mean.shape[1] ** 2)[:, :: left.mean.shape[1] + 1] = (
                left.variance[a]
            )
        else:
            ours, theirs = np.nonzero(self.same(-1))
            matrices[:, ours, theirs] = left.variance[a][:, ours]
        return matrices

    def same(self, place: int) -> Bools:
        """Mark the pairs of equal levels, for the variables at a `place` of both scopes."""
        return np.asarray(self.left.levels(place)[:, None] == self.right.levels(place))

    def axes(self, place: int) -> TensorIndices:
        return self.left.axis(place, 0) + self.right.axis(place, 1)

    @cached_property
    def linked(self) -> list[int]:
        """The places of the parents whose levels must agree where an input is single."""
        places = range(len(self.left.scope) - 1) if self.matches.single.any() else ()
        return [place for place in places if self.axes(place)]

    def link(self, place: int, tied: Bools) -> Floats:
        """Tie a variable's copies in the `tied` terms, and leave them free in the others."""
        return _without_ones(np.where(tied[:, None, None], self.same(place), 1.0))


def _without_ones(x: Floats) -> Floats:
    return x.reshape(len(x), *(size for size in x.shape[1:] if size > 1))


class Dense(Joined):
    """`M` as it stands, with the table's size squared."""

    def __init__(self, left: Side, right: Side, matches: Matches) -> None:
        super().__init__(left, right, matches)
        self._a, self._b = matches.left, matches.right
        if not matches.single.all():
            self._a, self._b = np.nonzero(
                (left.inputs[:, None] == right.inputs) & (right.inputs >= 0)
            )
        self._covariance = self.covariance(self._a, self._b)

    def indices(self) -> list[TensorIndices]:
        return [self.left.indices(0) + self.right.indices(1)]

    def leaves(self, t: Floats) -> list[Floats]:
        matrix = np.multiply.outer(self.left.mean, self.right.mean)
        matrix[self._a, :, self._b] += t[self._a, None, None] * self._covariance
        return [matrix.reshape(self.left.shape + self.right.shape)]

    def gradient(self, by_first: Floats) -> Floats:
        blocks = by_first.reshape(self.left.mean.shape + self.right.mean.shape)[self._a, :, self._b]
        parts = np.einsum("rab,rab->r", blocks, self._covariance)
        return np.asarray(np.bincount(self._a, parts, len(self.left.inputs)), float)


class Switched(Joined):
    """`A[s, r, y, y'] B[s, r', y'] prod(D[s, parent, parent'])`, summed over a switch `s`.

    `s = 0` selects `(m, m, ones)`, and `s = 1` selects `(t C, ones, identity)`. Every shared
    input must be single.
    """

    terms = 2

    def indices(self) -> list[TensorIndices]:
        first = self.switch + self.left.indices(0) + self.right.axis(-1, 1)
        links = [self.switch + self.axes(place) for place in self.linked]
        return [first, self.switch + self.right.indices(1), *links]

    def leaves(self, t: Floats) -> list[Floats]:
        left, right, (rows, theirs, _) = self.left, self.right, self.matches
        a = np.zeros((2, *left.mean.shape, right.mean.shape[1]))
        a[0] = left.mean[:, :, None]
        a[1, rows] = t[rows, None, None] * self.covariance(rows, theirs)
        b = np.stack([right.mean, np.ones_like(right.mean)])
        links = [self.link(place, np.array([False, True])) for place in self.linked]
        return [_without_ones(a.reshape(2, *left.shape, -1)), b.reshape(2, *right.shape), *links]

    def gradient(self, by_first: Floats) -> Floats:
        (rows, theirs, _), found = self.matches, np.zeros(len(self.left.inputs))
        blocks = by_first[1].reshape(*self.left.mean.shape, -1)[rows]
        found[rows] = np.einsum("rab,rab->r", blocks, self.covariance(rows, theirs))
        return found


class LowRank(Joined):
    """`A[s, r, y] B[s, r', y'] E[s, y, y'] prod(D[s, parent, parent'])`, so no leaf is squared.

    The first term is that of the means. The next give `C` of the single inputs: one for each of
    its vectors, and one for its diagonal. Each other input then has a term of its own, in which
    `A` and `B` mark its rows and `E` is its `C`.
    """

    def __init__(self, left: Side, right: Side, matches: Matches) -> None:
        super().__init__(left, right, matches)
        rows = matches.left[matches.single]
        self._single = np.zeros((len(left.inputs), 1))
        self._single[rows] = 1
        self._vectors = np.flatnonzero(left.vectors[:, rows].any(axis=(1, 2)))
        self._parts = len(self._vectors) + 1 if len(rows) else 0
        self._others = matches.left[~matches.single], matches.right[~matches.single]
        self.terms = 1 + self._parts + len(self._others[0])

    def indices(self) -> list[TensorIndices]:
        links = [self.switch + self.axes(place) for place in (*self.linked, -1)]
        return [self.switch + self.left.indices(0), self.switch + self.right.indices(1), *links]

    def _marks(self, side: Side) -> Floats:
        marks = side.inputs == self.left.inputs[self._others[0], None]
        return np.asarray(np.broadcast_to(marks[:, :, None], (len(marks), *side.mean.shape)))

    def _varying(self) -> Floats:
        left = self.left
        singles = [*(left.signs * left.vectors)[self._vectors], left.diagonal][: self._parts]
        return np.concatenate(
            [(x * self._single)[None] for x in singles] + [self._marks(left)], dtype=float
        )

    def leaves(self, t: Floats) -> list[Floats]:
        left, right, term = self.left, self.right, np.arange(self.terms)
        a = np.concatenate([left.mean[None], t[:, None] * self._varying()])
        singles = [*right.vectors[self._vectors], np.ones_like(right.mean)][: self._parts]
        b = np.concatenate([x[None] for x in (right.mean, *singles)] + [self._marks(right)])
        links = [self.link(place, (term > 0) & (term <= self._parts)) for place in self.linked]
        levels = np.where(((term == self._parts) & (term > 0))[:, None, None], self.same(-1), 1.0)
        levels[1 + self._parts :] = self.covariance(*self._others)
        return [
            a.reshape(-1, *left.shape),
            b.reshape(-1, *right.shape),
            *links,
            _without_ones(levels),
        ]

    def gradient(self, by_first: Floats) -> Floats:
        parts = by_first.reshape(-1, *self.left.mean.shape)[1:]
        return np.asarray(np.einsum("sra,sra->r", parts, self._varying()))
