"""A discrete Bayesian network as integers and one flat vector of entries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.errors import InputError
from ..support.segments import Segments

ROUNDING = 0.01  # how far from 1 the sum of a row may be


@dataclass(frozen=True)
class Network:
    """A checked network. Build one with `Network.from_tables`; its fields are internal.

    Nodes, levels and rows are numbered from 0. The table of a node has the shape
    `(*levels of its parents, its own levels)`, and its rows are numbered in C order.
    """

    levels: Ints
    parents: Sequence[Sequence[int]]
    order: list[int]
    entries: Floats
    rows: Segments
    tables: Segments
    missing: Bools
    sums: Floats  # of the rows, before they were rescaled
    source: Ints  # the row that holds each row's number, or -1 where it only spells out logic
    keys: Ints  # the row of the stated network by which each row is known, or -1
    base: Network | None = None  # the stated network, if gates or formulas have added nodes
    gates: Mapping[int, Any] = field(default_factory=dict)

    @staticmethod
    def from_tables(parents: Sequence[Sequence[int]], tables: Sequence[Any]) -> Network:
        """Check a network, rescale its rows to sum to 1, and make rows of NaN uniform."""
        arrays = [np.atleast_1d(np.asarray(table, dtype=float)) for table in tables]
        if not arrays or len(arrays) != len(parents):
            raise InputError("Give one list of parents and one table for each node.")
        levels = [array.shape[-1] for array in arrays]
        for node, (own, array) in enumerate(zip(parents, arrays, strict=True)):
            if len(set(own)) != len(own) or not all(0 <= p < len(arrays) for p in own):
                raise InputError(f"The parents of node {node} must be distinct nodes.")
            shape = tuple(levels[v] for v in (*own, node))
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
        shape = self.levels[[*self.parents[node], node]]
        return self.entries[self.entries_of(node)].reshape(shape)

    def entries_of(self, node: int) -> slice:
        start = int(self.rows.starts[self.tables.starts[node]])
        return slice(start, start + int(self.tables.lengths[node] * self.levels[node]))

    def locate_rows(self, rows: Ints) -> dict[str, Ints]:
        """Give the stated node, and the row within its table."""
        tables, keys = self.stated.tables, self.keys[rows]
        return {"node": tables.owner[keys], "row": keys - tables.starts[tables.owner[keys]]}

    def number_rows(self, nodes: Ints, rows: Ints) -> Ints:
        """Find the rows that hold the numbers of stated rows; -1 where a gate implies the row."""
        return np.asarray(self._numbers[self.stated.tables.starts[nodes] + rows])

    def rows_of(self, nodes: Ints) -> tuple[Ints, Ints]:
        """List the rows that hold the numbers of stated tables, each with its place in `nodes`."""
        tables = self.stated.tables
        rows = self._numbers[tables.items(nodes)]
        return rows[rows >= 0], np.arange(len(nodes)).repeat(tables.lengths[nodes])[rows >= 0]

    @cached_property
    def _numbers(self) -> Ints:
        found = np.full(self.stated.rows.count + 1, -1)
        found[self.keys] = self.source
        return found[:-1]

    def with_logic(self, parents: Sequence[Sequence[int]], tables: Sequence[Floats]) -> Network:
        """Add nodes whose tables hold no number of the user's. Parents come before children."""
        if not tables:
            return self
        levels = np.array([table.shape[-1] for table in tables])
        counts = np.array([table.size for table in tables]) // levels
        none, first = np.full(counts.sum(), -1), len(self.levels)
        return Network(
            levels=np.concatenate([self.levels, levels]),
            parents=[*self.parents, *parents],
            order=[*self.order, *range(first, first + len(tables))],
            entries=np.concatenate([self.entries, *(table.ravel() for table in tables)]),
            rows=Segments(np.concatenate([self.rows.lengths, levels.repeat(counts)])),
            tables=Segments(np.concatenate([self.tables.lengths, counts])),
            missing=np.concatenate([self.missing, none > 0]),
            sums=np.concatenate([self.sums, np.ones(len(none))]),
            source=np.concatenate([self.source, none]),
            keys=np.concatenate([self.keys, none]),
            base=self.stated,
            gates=self.gates,
        )


def build_network(
    levels: Ints, parents: Sequence[Sequence[int]], sizes: Ints, entries: Floats
) -> Network:
    """Build a network from its tables laid end to end."""
    tables = Segments(sizes // levels)
    rows = Segments(tables.spread(levels))
    with np.errstate(invalid="ignore", over="ignore"):
        sums = rows.sum(entries)
    missing = np.isnan(sums)
    if missing.any():
        missing = rows.sum(np.isnan(entries)) == rows.lengths
        entries = np.where(rows.spread(missing), rows.spread(1 / rows.lengths), entries)
        sums[missing] = 1
    _check_rows(entries, sums, rows, tables)
    order = _topological_order(parents)
    entries, own = entries / rows.spread(sums), np.arange(rows.count)
    return Network(levels, parents, order, entries, rows, tables, missing, sums, own, own)


def _check_rows(entries: Floats, sums: Floats, rows: Segments, tables: Segments) -> None:
    faulty = ~(np.abs(sums - 1) <= ROUNDING + 1e-12)
    faulty[rows.owner[entries < 0]] = True
    if not faulty.any():
        return
    at = int(faulty.argmax())
    node = int(tables.owner[at])
    row = at - int(tables.starts[node])
    values = entries[rows.owner == at]
    if np.isnan(values).any():
        code, fault = "row_partly_missing", "is partly missing"
    elif np.isinf(values).any():
        code, fault = "row_infinite", "holds an infinite entry"
    elif (values < 0).any():
        code, fault = "row_negative", "holds a negative entry"
    else:
        code, fault = "row_sum", f"sums to {sums[at]:.6g}, not 1"
    raise InputError(f"Row {row} of table {node} {fault}.", code, node=node, row=row, values=values)


def _topological_order(parents: Sequence[Sequence[int]]) -> list[int]:
    waiting = [len(own) for own in parents]
    children: list[list[int]] = [[] for _ in parents]
    for node, own in enumerate(parents):
        for parent in own:
            children[parent].append(node)
    order = [node for node, count in enumerate(waiting) if not count]
    for node in order:
        for child in children[node]:
            waiting[child] -= 1
            if not waiting[child]:
                order.append(child)
    if len(order) < len(parents):
        cycle = _find_cycle(parents, waiting)
        raise InputError(f"The nodes {cycle} form a cycle.", "cycle", nodes=cycle)
    return order


def _find_cycle(parents: Sequence[Sequence[int]], waiting: list[int]) -> list[int]:
    node = next(v for v, count in enumerate(waiting) if count)
    visited: dict[int, int] = {}
    while node not in visited:
        visited[node] = len(visited)
        node = next(parent for parent in parents[node] if waiting[parent])
    return list(visited)[visited[node] :][::-1]
