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
    sizes: dict[int, int]
    left: dict[int, Ints]  # the levels of the variables that have lost some
    output_levels: Ints

    def levels(self, variable: int) -> Ints:
        return self.left[variable] if variable in self.left else np.arange(self.sizes[variable])

    def shape(self, variables: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([self.sizes[v] for v in variables])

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
    sizes = subnet.levels | {v: len(levels) for v, levels in left.items()}
    first_rows = subnet.tables.starts.tolist()
    first_entries = subnet.rows.starts[subnet.tables.starts].tolist()
    has_zero = np.zeros(len(subnet.nodes), dtype=bool)
    if support is not None:
        has_zero[subnet.tables.owner[subnet.rows.owner[support == 0]]] = True
    tables = []
    for i, count in enumerate(subnet.tables.lengths.tolist()):
        *parents, node = subnet.scopes[i]
        k, row, entry = subnet.levels[node], first_rows[i], first_entries[i]
        rows: slice | Ints = slice(row, row + count)
        entries: slice | Ints = slice(entry, entry + count * k)
        if has_zero[i] or not left.keys().isdisjoint(subnet.scopes[i]):
            own = _rows_left(parents, subnet.levels, left)
            levels = left.get(node, np.arange(k))
            grid = entry + own[:, None] * k + levels
            if support is not None and has_zero[i]:
                possible = support[grid].any(axis=0)
                if not possible.any():
                    raise impossible_evidence()
                if not possible.all():
                    left[node], grid = levels[possible], grid[:, possible]
                    sizes[node] = len(left[node])
            if grid.size < count * k:
                rows, entries = row + own, grid.ravel()
        axes = tuple([p for p in parents if sizes[p] > 1])
        tables.append(Factor(axes, (node,) if sizes[node] > 1 else (), rows, entries))
    output_levels = left.get(subnet.output, np.arange(subnet.levels[subnet.output]))
    return Factors(tables, sizes, left, output_levels)


def _rows_left(parents: list[int], levels: dict[int, int], left: dict[int, Ints]) -> Ints:
    rows = np.zeros(1, dtype=np.intp)
    for parent in parents:
        kept = left[parent] if parent in left else np.arange(levels[parent])
        rows = (rows[:, None] * levels[parent] + kept).ravel()
    return rows
