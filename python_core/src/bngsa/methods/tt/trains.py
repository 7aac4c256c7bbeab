"""A table with its uncertain entries as new indices, as an extended tensor train."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import Floats

_CUTOFF = 1e-14  # of a bond's largest singular value


class Entry(NamedTuple):
    """An uncertain entry: at `x`, its row is the table's row plus `(x - value) * direction`."""

    row: int
    value: float
    direction: Floats
    nodes: Floats
    weights: Floats


class Train(NamedTuple):
    """Cores of shape (left, right, mode): first one per entry, then the node, then the parents.

    `bases[p]`, of shape (nodes, 2), expands the mode of entry `p` to its nodes.
    """

    cores: list[Floats]
    bases: list[Floats]

    @property
    def rank(self) -> int:
        return max(int(core.shape[1]) for core in self.cores)


def quimb_tensor() -> Any:
    """Import quimb, which is slow to import and optional."""
    import quimb.tensor

    return quimb.tensor


def sum_cost(shape: tuple[int, ...], entries: int) -> tuple[float, float]:
    """Bound the bytes and the nominal seconds of `encode`, by the rank of the paper's lemma."""
    rank = math.isqrt(math.prod(shape)) + entries
    elements = float(2 * entries + sum(shape)) * rank**2
    return 8 * 3 * elements, 1e-9 * elements * rank


def encode(table: Floats, entries: list[Entry]) -> Train:
    """Add the train of `table`, of shape (node, *parents), and one rank-one train per entry.

    The sum has the terms' cores on its block diagonal, and is then rounded.
    """
    count = len(entries)
    plain = [np.array([1.0, 0.0]).reshape(1, 1, 2)] * count + _split(table)
    terms = np.zeros((count, count, 2))
    terms[:, :, 0] = 1
    bases = []
    for p, entry in enumerate(entries):
        # The basis is orthonormal under the weights, so rounding errors are mean-square ones.
        mean = entry.weights @ entry.nodes
        sd = np.sqrt(entry.weights @ (entry.nodes - mean) ** 2) or 1.0
        bases.append(np.column_stack([np.ones_like(entry.nodes), (entry.nodes - mean) / sd]))
        terms[p, p] = mean - entry.value, sd
    rows = np.array([entry.row for entry in entries])
    levels = np.unravel_index(rows, table.shape[1:]) if table.ndim > 1 else ()
    modes = [*terms, np.array([entry.direction for entry in entries])]
    modes += [np.eye(size)[at] for size, at in zip(table.shape[1:], levels, strict=True)]
    cores = [_block_diagonal(core, mode) for core, mode in zip(plain, modes, strict=True)]
    cores[0], cores[-1] = cores[0].sum(0, keepdims=True), cores[-1].sum(1, keepdims=True)
    return Train(_round(cores), bases)


def _block_diagonal(core: Floats, vectors: Floats) -> Floats:
    (left, right, size), terms = core.shape, np.arange(len(vectors))
    joined = np.zeros((left + len(terms), right + len(terms), size))
    joined[:left, :right] = core
    joined[left + terms, right + terms] = vectors
    return joined


def _split(table: Floats) -> list[Floats]:
    if table.ndim == 1:
        return [table.reshape(1, 1, -1)]
    state = quimb_tensor().MatrixProductState.from_dense(
        table, table.shape, cutoff=_CUTOFF, cutoff_mode="rel"
    )
    return _cores(state)


def _round(cores: list[Floats]) -> list[Floats]:
    state = quimb_tensor().MatrixProductState([cores[0][0], *cores[1:-1], cores[-1][:, 0]])
    state.compress(form="right", cutoff=_CUTOFF, cutoff_mode="rel")
    return _cores(state)


def _cores(state: Any) -> list[Floats]:
    state.permute_arrays("lrp")
    first, *middle, last = (state[site].data for site in range(state.L))
    return [first[None], *middle, last[:, None]]
