"""A model's tables as tensors, without the levels that cannot occur."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints
from .errors import impossible_evidence
from .model import Constant, Model


class Factor(NamedTuple):
    """What is left of one table. A variable with one level left has no axis."""

    parents: tuple[int, ...]
    node: tuple[int, ...]  # the table's own variable, or nothing
    rows: slice | Ints  # where it lies among the model's rows
    entries: slice | Ints  # and among its entries

    @property
    def variables(self) -> tuple[int, ...]:
        return self.parents + self.node


@dataclass(frozen=True)
class Factors:
    """A tensor network whose contraction is P(output, evidence)."""

    tables: list[Factor]
    constants: list[Constant]
    sizes: dict[int, int]
    output_levels: Ints

    def shape(self, variables: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([self.sizes[v] for v in variables])

    def live_rows(self, model: Model) -> Bools:
        """Mark the rows whose parents' levels are all left."""
        live = np.zeros(model.rows.count, dtype=bool)
        for table in self.tables:
            live[table.rows] = True
        return live


def factorize(model: Model, support: Floats | None = None) -> Factors:
    """Restrict the tables to the levels that the evidence leaves.

    With `support`, the entries' means, also drop the levels that only entries of mean zero
    lead to. Such entries never vary, so no moment changes; their derivatives are lost.
    """
    left = dict(model.evidence)
    sizes = model.levels | {v: len(levels) for v, levels in left.items()}
    first_rows = model.tables.starts.tolist()
    first_entries = model.rows.starts[model.tables.starts].tolist()
    has_zero = np.zeros(len(model.nodes), dtype=bool)
    if support is not None:
        has_zero[model.tables.owner[model.rows.owner[support == 0]]] = True
    tables = []
    for i, count in enumerate(model.tables.lengths.tolist()):
        *parents, node = model.scopes[i]
        k, row, entry = model.levels[node], first_rows[i], first_entries[i]
        rows: slice | Ints = slice(row, row + count)
        entries: slice | Ints = slice(entry, entry + count * k)
        if has_zero[i] or not left.keys().isdisjoint(model.scopes[i]):
            own = _rows_left(parents, model.levels, left)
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
    constants = [_restrict(constant, left) for constant in model.constants]
    output_levels = left.get(model.output, np.arange(model.levels[model.output]))
    return Factors(tables, constants, sizes, output_levels)


def _rows_left(parents: list[int], levels: dict[int, int], left: dict[int, Ints]) -> Ints:
    rows = np.zeros(1, dtype=np.intp)
    for parent in parents:
        kept = left[parent] if parent in left else np.arange(levels[parent])
        rows = (rows[:, None] * levels[parent] + kept).ravel()
    return rows


def _restrict(constant: Constant, left: dict[int, Ints]) -> Constant:
    array = constant.array
    for axis, variable in enumerate(constant.variables):
        if variable in left:
            array = array.take(left[variable], axis)
    kept = tuple(v for v, size in zip(constant.variables, array.shape, strict=True) if size > 1)
    return Constant(kept, array.squeeze())
