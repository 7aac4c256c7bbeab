"""A table as one copy of the doubled network sees it, and the inputs that two such share."""

from typing import NamedTuple

import numpy as np

from ...contraction import TensorIndices
from ...support.arrays import Bools, Ints
from ...uncertainty.inputs import Inputs
from ...uncertainty.uncertain_query import UncertainTerm


def double(variable: int, side: int) -> int:
    """Number a variable's two copies (sides 0 and 1) and its table's switch (side 2)."""
    return 3 * variable + side


class TermMoments:
    """The moments of a term's own rows. `inputs` is each one's row of the domain, or -1."""

    def __init__(self, term: UncertainTerm, inputs: Inputs) -> None:
        self.term, copies = term, term.copies
        self.mean = term.centre.entries
        self.variance, self.diagonal = (
            copies.spread(x, np.zeros_like) for x in (inputs.variance, inputs.diagonal)
        )
        self.vectors = copies.spread(inputs.vectors.T, np.zeros_like).T
        self.signs = inputs.signs[:, copies.rows]
        self.inputs = (
            copies.rows if copies.trivial else np.where(term.varying_rows, copies.rows, -1)
        )
        # The tables in which no input stands twice.
        crowded = term.slots.live & (term.slots.of_rows(term.varying_rows * 1.0) > 1)
        self.distinct = term.slots.tables.sum(crowded) == 0


class Side:
    """What is left of table `number` of a term, as arrays (rows, levels)."""

    def __init__(self, moments: TermMoments, number: int) -> None:
        term = moments.term
        self._term, self._number, self.factor = term, number, term.factors.tables[number]
        self.scope = term.subnet.scopes[number]
        self.shape = term.factors.shape(self.factor.variables)
        self.distinct, self.inputs = moments.distinct[number], moments.inputs[self.factor.rows]
        at, count = self.factor.entries, len(self.inputs)
        self.mean, self.variance, self.diagonal = (
            x[at].reshape(count, -1) for x in (moments.mean, moments.variance, moments.diagonal)
        )
        self.vectors = moments.vectors[:, at].reshape(-1, *self.mean.shape)
        self.signs = moments.signs[:, self.factor.rows, None]

    def indices(self, side: int) -> TensorIndices:
        return tuple([double(v, side) for v in self.factor.variables])

    def axis(self, place: int, side: int) -> TensorIndices:
        """Give the index of the variable at a `place` of the scope, if it has one."""
        variable = self.scope[place]
        return (double(variable, side),) if variable in self.factor.variables else ()

    def levels(self, place: int) -> Ints:
        return self._term.factors.levels(self.scope[place])

    @property
    def whole_shape(self) -> list[int]:
        return [self._term.subnet.levels[v] for v in self.scope]

    @property
    def row_numbers(self) -> Ints:
        """The place of each row in the whole table."""
        subnet, rows = self._term.subnet, self.factor.rows
        own = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
        return np.asarray(own - subnet.tables.starts[self._number])


class Matches(NamedTuple):
    """The inputs that two sides share, each by its first row on the `left` and on the `right`.

    One is `single` if it has one row on each side, with the same levels of the parents.
    """

    left: Ints
    right: Ints
    single: Bools


def match(left: Side, right: Side) -> Matches:
    if left is right and left.distinct:
        rows = np.arange(len(left.inputs))
        return Matches(rows, rows, rows >= 0)
    (ours, a, many), (theirs, b, more) = (
        np.unique(side.inputs, return_index=True, return_counts=True) for side in (left, right)
    )
    shared, i, j = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
    i, j = i[shared >= 0], j[shared >= 0]
    aligned = left.row_numbers[a[i]] == right.row_numbers[b[j]]
    single = aligned & (many[i] == 1) & (more[j] == 1) & (left.whole_shape == right.whole_shape)
    return Matches(a[i], b[j], single)
