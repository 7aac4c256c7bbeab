"""A discrete Bayesian network as integers and one flat vector of entries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.codes import RowFault
from ..support.errors import InputError
from ..support.segments import Segments
from .graph import topological_order

# How far from 1 the sum of a row may be. It is a judgement, which lets 0.33, 0.33, 0.33 pass.
ROUNDING = 0.01
_SUM_ERROR = 1e-12  # what adding doubles may put on top, so that a sum of just 0.99 passes


@dataclass(frozen=True)
class Network:
    """A checked network. Build one with `Network.from_tables`; its fields are internal.

    Nodes, levels and rows are numbered from 0. The table of a node has the shape
    `(*levels of its parents, its own levels)`, and its rows are numbered in C order.
    """

    levels: Ints  # how many each node has
    parents: Sequence[Sequence[int]]
    order: list[int]  # of the nodes, with parents first
    entries: Floats  # of all rows of all tables, end to end
    rows: Segments  # of the entries
    tables: Segments  # of the rows
    missing: Bools  # marks the rows that were stated as NaN
    sums: Floats  # of the rows, before they were rescaled
    source: Ints  # the row that holds each row's number, or -1 where it only spells out logic
    keys: Ints  # the row of the stated network by which each row is known, or -1
    base: Network | None = None  # the stated network, if gates or formulas have added nodes
    gates: Mapping[int, Any] = field(default_factory=dict)  # the `Gate` of each node that is one

    @staticmethod
    def from_tables(parents: Sequence[Sequence[int]], tables: Sequence[Any]) -> Network:
        """Check a network, rescale its rows to sum to 1, and make rows of NaN uniform."""
        arrays = [np.atleast_1d(np.asarray(table, dtype=float)) for table in tables]
        if not arrays or len(arrays) != len(parents):
            raise InputError("Give one list of parents and one table for each node.")
        levels = [array.shape[-1] for array in arrays]
        for node, (its_parents, array) in enumerate(zip(parents, arrays, strict=True)):
            distinct = len(set(its_parents)) == len(its_parents)
            if not distinct or not all(0 <= parent < len(arrays) for parent in its_parents):
                raise InputError(f"The parents of node {node} must be distinct nodes.")
            shape = tuple(levels[variable] for variable in (*its_parents, node))
            if array.shape != shape or not array.size:
                raise InputError(f"Table {node} has the shape {array.shape}, not {shape}.")
        sizes = np.array([array.size for array in arrays])
        entries = np.concatenate([array.ravel() for array in arrays])
        return build_network(np.array(levels), parents, sizes, entries)

    @property
    def stated(self) -> Network:
        """The network with the user's own nodes and tables."""
        return self.base or self

    def table(self, node: int) -> Floats:
        """Give a node's table, with the axes (parents..., node)."""
        shape = self.levels[[*self.parents[node], node]]
        return self.entries[self.entries_of(node)].reshape(shape)

    def entries_of(self, node: int) -> slice:
        """Give the place of a node's table among the entries."""
        start = int(self.rows.starts[self.tables.starts[node]])
        size = int(self.tables.lengths[node] * self.levels[node])
        return slice(start, start + size)

    def table_rows(self, node: int) -> Ints:
        """List the rows of a node's table."""
        first = int(self.tables.starts[node])
        return np.arange(first, first + int(self.tables.lengths[node]))

    def has_missing_rows(self, node: int) -> bool:
        return bool(self.missing[self.table_rows(node)].any())

    @cached_property
    def constant_levels(self) -> dict[int, int]:
        """The level of each *constant* node: one with several rows, which all rule out the rest."""
        possible_levels = self.rows.sum(self.entries > 0)
        all_rows_certain = self.tables.sum(possible_levels) == self.tables.lengths
        has_choice = (self.levels > 1) & (self.tables.lengths > 1)
        constant = {}
        for node in np.flatnonzero(all_rows_certain & has_choice).tolist():
            levels = self.table(node).argmax(axis=-1)
            if levels.min() == levels.max():
                constant[node] = int(levels.min())
        return constant

    def locate_rows(self, rows: Ints) -> dict[str, Ints]:
        """Give the stated node, and the row within its table."""
        stated_tables = self.stated.tables
        stated_rows = self.keys[rows]
        nodes = stated_tables.owner[stated_rows]
        return {"node": nodes, "row": stated_rows - stated_tables.starts[nodes]}

    def number_rows(self, nodes: Ints, rows: Ints) -> Ints:
        """Find the rows that hold the numbers of stated rows; -1 where a gate implies the row."""
        stated_rows = self.stated.tables.starts[nodes] + rows
        return np.asarray(self._stated_sources[stated_rows])

    def rows_of(self, nodes: Ints) -> tuple[Ints, Ints]:
        """List the rows that hold the numbers of stated tables, each with its place in `nodes`."""
        stated_tables = self.stated.tables
        rows = self._stated_sources[stated_tables.items(nodes)]
        places = np.arange(len(nodes)).repeat(stated_tables.lengths[nodes])
        has_number = rows >= 0
        return rows[has_number], places[has_number]

    @cached_property
    def _stated_sources(self) -> Ints:
        """The row that holds each stated row's number, or -1 where a gate implies the row."""
        sources = np.full(self.stated.rows.count, -1)
        has_key = self.keys >= 0
        sources[self.keys[has_key]] = self.source[has_key]
        return sources

    def with_logic(self, parents: Sequence[Sequence[int]], tables: Sequence[Floats]) -> Network:
        """Add nodes whose tables hold no number of the user's. Parents come before children."""
        if not tables:
            return self
        levels = np.array([table.shape[-1] for table in tables])
        row_counts = np.array([table.size for table in tables]) // levels
        new_rows = row_counts.sum()
        first_node = len(self.levels)
        return Network(
            levels=np.concatenate([self.levels, levels]),
            parents=[*self.parents, *parents],
            order=[*self.order, *range(first_node, first_node + len(tables))],
            entries=np.concatenate([self.entries, *(table.ravel() for table in tables)]),
            rows=Segments(np.concatenate([self.rows.lengths, levels.repeat(row_counts)])),
            tables=Segments(np.concatenate([self.tables.lengths, row_counts])),
            missing=np.concatenate([self.missing, np.zeros(new_rows, dtype=bool)]),
            sums=np.concatenate([self.sums, np.ones(new_rows)]),
            source=np.concatenate([self.source, np.full(new_rows, -1)]),
            keys=np.concatenate([self.keys, np.full(new_rows, -1)]),
            base=self.stated,
            gates=self.gates,
        )


def build_network(
    levels: Ints, parents: Sequence[Sequence[int]], sizes: Ints, entries: Floats
) -> Network:
    """Build a network from its tables, of `sizes` entries each, laid end to end."""
    tables = Segments(sizes // levels)
    rows = Segments(tables.spread(levels))
    with np.errstate(invalid="ignore", over="ignore"):
        sums = rows.sum(entries)
    missing = np.zeros(rows.count, dtype=bool)
    if np.isnan(sums).any():
        missing = rows.sum(np.isnan(entries)) == rows.lengths
        uniform = rows.spread(1 / rows.lengths)
        entries = np.where(rows.spread(missing), uniform, entries)
        sums[missing] = 1
    _check_rows(entries, sums, rows, tables)
    each_row = np.arange(rows.count)
    return Network(
        levels=levels,
        parents=parents,
        order=topological_order(parents),
        entries=entries / rows.spread(sums),
        rows=rows,
        tables=tables,
        missing=missing,
        sums=sums,
        source=each_row,
        keys=each_row,
    )


def _check_rows(entries: Floats, sums: Floats, rows: Segments, tables: Segments) -> None:
    """Refuse the first row that is no distribution, and say why."""
    sums_to_one = np.abs(sums - 1) <= ROUNDING + _SUM_ERROR  # false for NaN
    faulty = ~sums_to_one
    faulty[rows.owner[entries < 0]] = True
    if not faulty.any():
        return
    first_faulty = int(faulty.argmax())
    node = int(tables.owner[first_faulty])
    row = first_faulty - int(tables.starts[node])
    values = entries[rows.owner == first_faulty]

    def error(code: RowFault, fault: str) -> InputError:
        message = f"Row {row} of table {node} {fault}."
        return InputError(message, code, node=node, row=row, values=values)

    if np.isnan(values).any():
        raise error("row_partly_missing", "is partly missing")
    if np.isinf(values).any():
        raise error("row_infinite", "holds an infinite entry")
    if (values < 0).any():
        raise error("row_negative", "holds a negative entry")
    raise error("row_sum", f"sums to {sums[first_faulty]:.6g}, not 1")
