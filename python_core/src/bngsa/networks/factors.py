"""A subnetwork's tables as tensors, without the levels that cannot occur."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.errors import impossible_evidence
from .pruning import Subnetwork


class Factor(NamedTuple):
    """What is left of one table. A variable with one level left has no axis."""

    parents: tuple[int, ...]
    node: tuple[int, ...]  # the table's own variable, or nothing
    rows: slice | Ints  # where it lies among the subnetwork's rows
    entries: slice | Ints  # and among its entries

    @property
    def variables(self) -> tuple[int, ...]:
        return self.parents + self.node


@dataclass(frozen=True)
class Factors:
    """A tensor network whose contraction is P(output, evidence)."""

    tables: list[Factor]
    sizes: dict[int, int]  # how many levels each variable has left
    left: dict[int, Ints]  # the levels of the variables that have lost some
    output_levels: Ints  # those that the output has left

    def levels(self, variable: int) -> Ints:
        """List the levels that a variable has left."""
        return self.left[variable] if variable in self.left else np.arange(self.sizes[variable])

    def shape(self, variables: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([self.sizes[variable] for variable in variables])

    def live_rows(self, subnet: Subnetwork) -> Bools:
        """Mark the rows whose parents' levels are all left."""
        live = np.zeros(subnet.rows.count, dtype=bool)
        for table in self.tables:
            live[table.rows] = True
        return live


def factorize(subnet: Subnetwork, support: Floats | None = None) -> Factors:
    """Restrict the tables to the levels that the evidence leaves.

    With `support`, the entries' means, also drop the levels that only entries of mean zero
    lead to. Such entries never vary, so no moment changes; their derivatives are lost.
    """
    left = dict(subnet.evidence)
    sizes = subnet.levels | {variable: len(levels) for variable, levels in left.items()}
    first_rows = subnet.tables.starts.tolist()
    first_entries = subnet.rows.starts[subnet.tables.starts].tolist()
    row_counts = subnet.tables.lengths.tolist()
    has_zero = np.zeros(len(subnet.nodes), dtype=bool)
    if support is not None:
        has_zero[subnet.tables.owner[subnet.rows.owner[support == 0]]] = True

    # Parents come first, so a table's parents have lost all the levels that they will.
    factors = []
    for table, scope in enumerate(subnet.scopes):
        *parents, node = scope
        first_row = first_rows[table]
        first_entry = first_entries[table]
        row_length = subnet.levels[node]
        table_size = row_counts[table] * row_length
        rows: slice | Ints = slice(first_row, first_row + row_counts[table])
        entries: slice | Ints = slice(first_entry, first_entry + table_size)
        if has_zero[table] or not left.keys().isdisjoint(scope):
            rows_left = _rows_left(parents, subnet.levels, left)
            levels = left.get(node, np.arange(row_length))
            entries_left = first_entry + rows_left[:, None] * row_length + levels
            if support is not None and has_zero[table]:
                possible = _possible_levels(support[entries_left])
                if not possible.all():
                    left[node] = levels[possible]
                    sizes[node] = len(left[node])
                    entries_left = entries_left[:, possible]
            if entries_left.size < table_size:
                rows = first_row + rows_left
                entries = entries_left.ravel()
        parent_axes = tuple([parent for parent in parents if sizes[parent] > 1])
        node_axis = (node,) if sizes[node] > 1 else ()
        factors.append(Factor(parent_axes, node_axis, rows, entries))

    output_levels = left.get(subnet.output, np.arange(subnet.levels[subnet.output]))
    return Factors(factors, sizes, left, output_levels)


def _rows_left(parents: list[int], level_counts: dict[int, int], left: dict[int, Ints]) -> Ints:
    """List the rows, within a table, in which every parent is at a level that it has left."""
    rows = np.zeros(1, dtype=np.intp)
    for parent in parents:
        levels = left[parent] if parent in left else np.arange(level_counts[parent])
        rows = (rows[:, None] * level_counts[parent] + levels).ravel()
    return rows


def _possible_levels(means: Floats) -> Bools:
    """Mark the levels that some row of `means` (rows, levels) allows. There must be one."""
    possible = np.asarray(means.any(axis=0))
    if not possible.any():
        raise impossible_evidence()
    return possible
