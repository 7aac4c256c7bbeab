"""Exact forms of a doubled table, from those for the smallest tables to those for the largest.

With `r` and `y` a row and a level on the left, and `r'` and `y'` on the right, the table is

    M[(r, y), (r', y')] = m[y|r] m[y'|r'] + [r and r' hold the same input i] t[i] C[i][y, y']

That has the table's size squared, but it is a short sum of products. The larger forms give the
*summands* an index of their own, the *switch* `s`, and leave the sum to the contraction. "The same
row" is then a product too: of one identity matrix, a *link*, for each parent.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ...contraction import TensorIndices
from ...support.arrays import Bools, Floats, Ints
from .sides import LEFT, NODE, RIGHT, SWITCH, Matches, Side, doubled_index


class Separate:
    """A table on one side alone: it is certain, or the other side has none of its inputs."""

    def __init__(self, table: Side, side: int) -> None:
        self._table = table
        self._side = side

    def indices(self) -> list[TensorIndices]:
        return [self._table.indices(self._side)]

    def leaf(self) -> Floats:
        return self._table.mean.reshape(self._table.shape)


class Joined(ABC):
    """Leaves whose contraction is `M(t)`. Only the first depends on `t`."""

    summands = 1  # the size of the switch

    def __init__(self, left: Side, right: Side, matches: Matches) -> None:
        self.left = left
        self.right = right
        self.matches = matches
        self.switch = doubled_index(left.scope[NODE], SWITCH)

    @abstractmethod
    def indices(self) -> list[TensorIndices]:
        """Give each leaf's indices."""

    @abstractmethod
    def leaves(self, t: Floats) -> list[Floats]:
        """Build the leaves for the weights `t` of the rows on the left."""

    @abstractmethod
    def gradient(self, by_first: Floats) -> Floats:
        """Turn the gradient by the first leaf into the gradient by `t`."""

    def covariance(self, left_rows: Ints, right_rows: Ints) -> Floats:
        """Build `C` for pairs of rows with one input, as (pairs, left levels, right levels)."""
        left = self.left
        signed_vectors = (left.signs * left.vectors)[:, left_rows]
        right_vectors = self.right.vectors[:, right_rows]
        matrices: Floats = np.einsum("qra,qrb->rab", signed_vectors, right_vectors, order="C")
        # The vectors give the covariances of different levels. Equal levels take their variance.
        if left is self.right:
            levels = left.mean.shape[1]
            diagonals = matrices.reshape(len(left_rows), levels**2)[:, :: levels + 1]
            diagonals[...] = left.variance[left_rows]
        else:
            left_levels, right_levels = np.nonzero(self.same_levels(NODE))
            matrices[:, left_levels, right_levels] = left.variance[left_rows][:, left_levels]
        return matrices

    def same_levels(self, place: int) -> Bools:
        """Mark the pairs of equal levels, for the variables at a `place` of both scopes.

        It is the identity matrix unless the two sides have dropped different levels.
        """
        return np.asarray(self.left.levels(place)[:, None] == self.right.levels(place))

    def axes(self, place: int) -> TensorIndices:
        """Give the indices that the variables at a `place` of both scopes have."""
        return self.left.axis(place, LEFT) + self.right.axis(place, RIGHT)

    @cached_property
    def linked_parents(self) -> list[int]:
        """The places of the parents whose levels must agree where an input is single."""
        if not self.matches.single.any():
            return []
        parents = len(self.left.scope) - 1
        return [place for place in range(parents) if self.axes(place)]

    def link(self, place: int, must_agree: Bools) -> Floats:
        """Build a parent's link: an identity in the summands that `must_agree`, and else ones."""
        link = np.where(must_agree[:, None, None], self.same_levels(place), 1.0)
        return _without_unit_axes(link)


def _without_unit_axes(x: Floats) -> Floats:
    """Drop the axes of size 1 after the switch, since a variable of one level has no index."""
    return x.reshape(len(x), *(size for size in x.shape[1:] if size > 1))


class Dense(Joined):
    """`M` as it stands, in one leaf."""

    def __init__(self, left: Side, right: Side, matches: Matches) -> None:
        super().__init__(left, right, matches)
        # All pairs of rows that hold the same input.
        if matches.single.all():
            self._left_rows = matches.left
            self._right_rows = matches.right
        else:
            same_input = (left.inputs[:, None] == right.inputs) & (right.inputs >= 0)
            self._left_rows, self._right_rows = np.nonzero(same_input)
        self._covariance = self.covariance(self._left_rows, self._right_rows)

    def indices(self) -> list[TensorIndices]:
        return [self.left.indices(LEFT) + self.right.indices(RIGHT)]

    def leaves(self, t: Floats) -> list[Floats]:
        matrix = np.multiply.outer(self.left.mean, self.right.mean)  # (r, y, r', y')
        weighted = t[self._left_rows, None, None] * self._covariance
        matrix[self._left_rows, :, self._right_rows] += weighted
        return [matrix.reshape(self.left.shape + self.right.shape)]

    def gradient(self, by_first: Floats) -> Floats:
        by_matrix = by_first.reshape(self.left.mean.shape + self.right.mean.shape)
        blocks = by_matrix[self._left_rows, :, self._right_rows]
        by_pair = np.einsum("rab,rab->r", blocks, self._covariance)
        return np.asarray(np.bincount(self._left_rows, by_pair, len(self.left.inputs)), float)


class Switched(Joined):
    """`A[s, r, y, y'] B[s, r', y'] prod(D[s, parent, parent'])`, summed over the switch `s`.

    Every shared input must be single. There are two summands:

        summand        A      B      D
        means          m      m      ones
        covariances    t C    ones   identity
    """

    summands = 2
    _MEANS = 0
    _COVARIANCES = 1

    def indices(self) -> list[TensorIndices]:
        a = (self.switch, *self.left.indices(LEFT), *self.right.axis(NODE, RIGHT))
        b = (self.switch, *self.right.indices(RIGHT))
        links = [(self.switch, *self.axes(place)) for place in self.linked_parents]
        return [a, b, *links]

    def leaves(self, t: Floats) -> list[Floats]:
        left = self.left
        right = self.right
        rows = self.matches.left
        covariance = self.covariance(rows, self.matches.right)
        a = np.zeros((self.summands, *left.mean.shape, right.mean.shape[1]))
        a[self._MEANS] = left.mean[:, :, None]
        a[self._COVARIANCES, rows] = t[rows, None, None] * covariance
        b = np.stack([right.mean, np.ones_like(right.mean)])
        must_agree = np.arange(self.summands) == self._COVARIANCES
        return [
            _without_unit_axes(a.reshape(self.summands, *left.shape, -1)),
            b.reshape(self.summands, *right.shape),
            *(self.link(place, must_agree) for place in self.linked_parents),
        ]

    def gradient(self, by_first: Floats) -> Floats:
        rows = self.matches.left
        covariance = self.covariance(rows, self.matches.right)
        blocks = by_first[self._COVARIANCES].reshape(*self.left.mean.shape, -1)[rows]
        by_row = np.zeros(len(self.left.inputs))
        by_row[rows] = np.einsum("rab,rab->r", blocks, covariance)
        return by_row


class LowRank(Joined):
    """`A[s, r, y] B[s, r', y'] E[s, y, y'] prod(D[s, parent, parent'])`, so no leaf is squared.

    The single inputs share a summand for each vector of `C`, and one for its diagonal. Every other
    input has one to itself, in which `A` and `B` mark its rows.

        summand             A               B        E          D
        means               m               m        ones       ones
        each vector         t sign vector   vector   ones       identity
        diagonal            t diagonal      ones     identity   identity
        each other input    t mark          mark     C          ones
    """

    def __init__(self, left: Side, right: Side, matches: Matches) -> None:
        super().__init__(left, right, matches)
        single_rows = matches.left[matches.single]
        self._single_mask = np.zeros((len(left.inputs), 1))
        self._single_mask[single_rows] = 1
        self._used_vectors = np.flatnonzero(left.vectors[:, single_rows].any(axis=(1, 2)))
        self._single_summands = len(self._used_vectors) + 1 if len(single_rows) else 0
        self._other_left_rows = matches.left[~matches.single]
        self._other_right_rows = matches.right[~matches.single]
        self.summands = 1 + self._single_summands + len(self._other_left_rows)

    def indices(self) -> list[TensorIndices]:
        a = (self.switch, *self.left.indices(LEFT))
        b = (self.switch, *self.right.indices(RIGHT))
        links = [(self.switch, *self.axes(place)) for place in self.linked_parents]
        e = (self.switch, *self.axes(NODE))
        return [a, b, *links, e]

    def leaves(self, t: Floats) -> list[Floats]:
        a = np.concatenate([self.left.mean[None], t[:, None] * self._a_over_t()])

        first_other = 1 + self._single_summands
        of_singles = np.zeros(self.summands, dtype=bool)
        of_singles[1:first_other] = True
        links = [self.link(place, of_singles) for place in self.linked_parents]

        e = np.ones((self.summands, self.left.mean.shape[1], self.right.mean.shape[1]))
        if self._single_summands:
            e[first_other - 1] = self.same_levels(NODE)  # the diagonal's summand
        e[first_other:] = self.covariance(self._other_left_rows, self._other_right_rows)
        return [
            a.reshape(-1, *self.left.shape),
            self._b().reshape(-1, *self.right.shape),
            *links,
            _without_unit_axes(e),
        ]

    def gradient(self, by_first: Floats) -> Floats:
        after_means = by_first.reshape(-1, *self.left.mean.shape)[1:]
        return np.asarray(np.einsum("sra,sra->r", after_means, self._a_over_t()))

    def _a_over_t(self) -> Floats:
        """Give `A` at `t = 1`, without the summand of the means."""
        left = self.left
        parts = []
        if self._single_summands:
            signed_vectors = (left.signs * left.vectors)[self._used_vectors]
            parts = [(x * self._single_mask)[None] for x in (*signed_vectors, left.diagonal)]
        return np.concatenate([*parts, self._marks(left)], dtype=float)

    def _b(self) -> Floats:
        right = self.right
        parts = [right.mean]
        if self._single_summands:
            parts += [*right.vectors[self._used_vectors], np.ones_like(right.mean)]
        return np.concatenate([*(x[None] for x in parts), self._marks(right)])

    def _marks(self, table: Side) -> Bools:
        """Mark the entries of each input that is not single, as (inputs, rows, levels)."""
        other_inputs = self.left.inputs[self._other_left_rows]
        marks = table.inputs == other_inputs[:, None]
        return np.broadcast_to(marks[:, :, None], (len(marks), *table.mean.shape))
