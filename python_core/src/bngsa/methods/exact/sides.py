"""A table as one side of the doubled network sees it, and the inputs that two such share."""

from typing import NamedTuple, TypeAlias

import numpy as np

from ...contraction import TensorIndices
from ...support.arrays import Bools, Ints
from ...support.errors import InputError
from ...uncertainty.inputs import Inputs
from ...uncertainty.uncertain_term import UncertainTerm

# Each variable gives the doubled network three indices: one on either side, and its table's switch.
LEFT = 0
RIGHT = 1
SWITCH = 2
_INDICES_PER_VARIABLE = 3

NODE = -1  # the place of a table's own variable in its scope, after its parents


def doubled_index(variable: int, side: int) -> int:
    """Number a variable's index on the `LEFT` or the `RIGHT`, or its table's `SWITCH`."""
    return _INDICES_PER_VARIABLE * variable + side


class TermMoments:
    """The moments of `Inputs`, by the entries and rows of one term's subnetwork.

    A row's covariance is `C = diag(diagonal) + sum(signs[q] vectors[q] vectors[q]')`, and
    `variance` is the diagonal of `C`. `inputs` gives each row's row of the domain, or -1 for one
    that is known not to vary. `distinct` marks the tables in which no input stands twice.
    """

    def __init__(self, term: UncertainTerm, inputs: Inputs) -> None:
        self.term = term
        copies = term.copies
        self.mean = term.centre.entries
        self.variance = copies.spread(inputs.variance, np.zeros_like)
        self.diagonal = copies.spread(inputs.diagonal, np.zeros_like)
        self.vectors = copies.spread(inputs.vectors.T, np.zeros_like).T
        self.signs = inputs.signs[:, copies.rows]
        if copies.trivial:
            self.inputs = copies.rows
        else:
            self.inputs = np.where(term.varying_rows, copies.rows, -1)

        slots = term.slots
        varying_per_slot = slots.of_rows(term.varying_rows.astype(float))
        crowded = slots.live & (varying_per_slot > 1)
        self.distinct = slots.tables.sum(crowded) == 0


class Side:
    """What is left of table `number` of a term, with its part of the `TermMoments`.

    `mean`, `variance` and `diagonal` have the shape (rows, levels), `vectors` (rank, rows, levels)
    and `signs` (rank, rows, 1). `scope` lists the table's parents and then its node. `shape` is
    that of the table as a tensor, in which a variable with one level left has no axis.
    """

    def __init__(self, moments: TermMoments, number: int) -> None:
        term = moments.term
        self._term = term
        self._number = number
        self.factor = term.factors.tables[number]
        self.scope = term.subnet.scopes[number]
        self.shape = term.factors.shape(self.factor.variables)
        self.distinct = moments.distinct[number]

        rows = self.factor.rows
        entries = self.factor.entries
        self.inputs = moments.inputs[rows]
        row_count = len(self.inputs)
        self.mean = moments.mean[entries].reshape(row_count, -1)
        self.variance = moments.variance[entries].reshape(row_count, -1)
        self.diagonal = moments.diagonal[entries].reshape(row_count, -1)
        self.vectors = moments.vectors[:, entries].reshape(-1, *self.mean.shape)
        self.signs = moments.signs[:, rows, None]

    def indices(self, side: int) -> TensorIndices:
        """Give the table's indices on the `LEFT` or the `RIGHT`."""
        return tuple([doubled_index(variable, side) for variable in self.factor.variables])

    def axis(self, place: int, side: int) -> TensorIndices:
        """Give the index of the variable at a `place` of the scope, if it has one."""
        variable = self.scope[place]
        return (doubled_index(variable, side),) if variable in self.factor.variables else ()

    def levels(self, place: int) -> Ints:
        """Give the levels that are left of the variable at a `place` of the scope."""
        return self._term.factors.levels(self.scope[place])

    @property
    def full_shape(self) -> list[int]:
        """The shape of the table before any level was dropped."""
        return [self._term.subnet.levels[variable] for variable in self.scope]

    @property
    def row_numbers(self) -> Ints:
        """The place of each row in the full table."""
        rows = self.factor.rows
        in_subnet = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
        return np.asarray(in_subnet - self._term.subnet.tables.starts[self._number])


PairedSides: TypeAlias = list[tuple[Side | None, Side | None]]  # each a left and a right table


def paired_sides(left: TermMoments, right: TermMoments) -> PairedSides:
    """Put each table beside the one that holds its inputs in the other term, or beside None."""
    left_tables = _sides(left)
    if left is right:
        return [(table, table) for table in left_tables.values()]
    right_tables = _sides(right)

    # For each input, the table that it varies in on either side.
    holders = np.column_stack([left.term.input_tables, right.term.input_tables])
    on_both_sides = (holders >= 0).all(axis=1)
    links = np.unique(holders[on_both_sides], axis=0)
    one_to_one = all(len(np.unique(numbers)) == len(links) for numbers in links.T)
    if not one_to_one:
        raise InputError("Tied rows lie in different tables of two terms.", "tied", method="exact")

    pairs: PairedSides = [
        (left_tables.pop(left_number, None), right_tables.pop(right_number, None))
        for left_number, right_number in links.tolist()
    ]
    pairs += [(table, None) for table in left_tables.values()]
    pairs += [(None, table) for table in right_tables.values()]
    return pairs


def _sides(moments: TermMoments) -> dict[int, Side]:
    """Give a term's tables by number, without those that are all ones.

    Those are the tables of nodes that are not observed, and yet can take only one level.
    """
    subnet = moments.term.subnet
    return {
        number: Side(moments, number)
        for number, factor in enumerate(moments.term.factors.tables)
        if factor.node or subnet.nodes[number] in subnet.evidence
    }


class Matches(NamedTuple):
    """The inputs that two sides share, each by its first row on the `left` and on the `right`.

    One is `single` if it has one row on each side, with the same levels of the parents.
    """

    left: Ints
    right: Ints
    single: Bools


def match(left: Side, right: Side) -> Matches:
    """Find the inputs that two sides share."""
    if left is right and left.distinct:
        rows = np.arange(len(left.inputs))
        return Matches(rows, rows, np.ones(len(rows), dtype=bool))

    left_inputs, left_firsts, left_counts = np.unique(
        left.inputs, return_index=True, return_counts=True
    )
    right_inputs, right_firsts, right_counts = np.unique(
        right.inputs, return_index=True, return_counts=True
    )
    shared, in_left, in_right = np.intersect1d(
        left_inputs, right_inputs, assume_unique=True, return_indices=True
    )
    is_input = shared >= 0
    in_left = in_left[is_input]
    in_right = in_right[is_input]

    left_rows = left_firsts[in_left]
    right_rows = right_firsts[in_right]
    one_row_each = (left_counts[in_left] == 1) & (right_counts[in_right] == 1)
    same_place = left.row_numbers[left_rows] == right.row_numbers[right_rows]
    same_shape = left.full_shape == right.full_shape
    return Matches(left_rows, right_rows, one_row_each & same_place & same_shape)
