"""A table with its uncertain entries as new indices, as an extended tensor train."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import Floats

BASIS_SIZE = 2  # a table is a straight line in each entry, so 1 and `x` span it

# Singular values under this share of a bond's largest are dropped. That is about 50 units in the
# last place, so only rounding is lost.
_CUTOFF = 1e-14

# Rough figures for the cost of rounding a train, by a QR and an SVD of each core.
_BYTES_PER_ELEMENT = 3 * 8  # three copies, in double precision
_SECONDS_PER_OPERATION = 1e-9  # nominal


class Entry(NamedTuple):
    """An uncertain entry: at `x`, its row is the table's row plus `(x - value) * direction`.

    `x` takes the values `nodes`, with the probabilities `weights`.
    """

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
    def entry_cores(self) -> list[Floats]:
        return self.cores[: len(self.bases)]

    @property
    def variable_cores(self) -> list[Floats]:
        """The cores of the node and its parents."""
        return self.cores[len(self.bases) :]

    @property
    def rank(self) -> int:
        """The size of the largest bond."""
        return max(int(core.shape[1]) for core in self.cores)


class EncodingCost(NamedTuple):
    memory: float  # bytes
    seconds: float  # nominal


def quimb_tensor() -> Any:
    """Import quimb, which is slow to import and optional."""
    import quimb.tensor

    return quimb.tensor


def encoding_cost(shape: tuple[int, ...], entries: int) -> EncodingCost:
    """Bound the cost of `encode` by the paper's lemma: a rank of sqrt(size) + entries at most."""
    rank = math.isqrt(math.prod(shape)) + entries
    elements = float(BASIS_SIZE * entries + sum(shape)) * rank**2
    return EncodingCost(_BYTES_PER_ELEMENT * elements, _SECONDS_PER_OPERATION * elements * rank)


def encode(table: Floats, entries: list[Entry]) -> Train:
    """Give the train of `table`, of shape (node, *parents), as a function of its `entries`.

    It is the sum of the table's own train, which is constant in each entry, and one train of rank
    one for each entry's `(x - value) * direction`. The sum has the terms' cores on its block
    diagonal, and is then rounded.
    """
    count = len(entries)
    constant = np.array([1.0, 0.0])  # the function 1, in any entry's basis
    table_cores = [constant.reshape(1, 1, BASIS_SIZE)] * count + _split(table)

    # A term of rank one is a vector for each core. The term of entry `p` is constant in the other
    # entries, and `x - value = (mean - value) + sd z` in its own.
    entry_vectors = np.tile(constant, (count, count, 1))  # (cores, terms, basis)
    bases = []
    for p, entry in enumerate(entries):
        mean = entry.weights @ entry.nodes
        sd = np.sqrt(entry.weights @ (entry.nodes - mean) ** 2) or 1.0  # any will do for 0
        z = (entry.nodes - mean) / sd
        # The basis 1, z is orthonormal under the weights, so rounding errors are mean-square ones.
        bases.append(np.column_stack([np.ones_like(z), z]))
        entry_vectors[p, p] = mean - entry.value, sd
    node_vectors = np.array([entry.direction for entry in entries])
    parent_vectors = _row_indicators([entry.row for entry in entries], table.shape[1:])
    term_vectors = [*entry_vectors, node_vectors, *parent_vectors]

    cores = [
        _block_diagonal(core, vectors)
        for core, vectors in zip(table_cores, term_vectors, strict=True)
    ]
    # Summing over the two outer bonds adds the terms up.
    cores[0] = cores[0].sum(axis=0, keepdims=True)
    cores[-1] = cores[-1].sum(axis=1, keepdims=True)
    return Train(_round(cores), bases)


def _row_indicators(rows: list[int], parent_sizes: tuple[int, ...]) -> list[Floats]:
    """Give, for each parent, an array (rows, levels) with a 1 at its level in each row."""
    if not parent_sizes:
        return []
    levels_by_parent = np.unravel_index(rows, parent_sizes)
    pairs = zip(parent_sizes, levels_by_parent, strict=True)
    return [np.eye(size)[levels] for size, levels in pairs]


def _block_diagonal(core: Floats, vectors: Floats) -> Floats:
    """Extend a core along its diagonal by one block of rank one for each of the `vectors`."""
    left, right, mode = core.shape
    terms = np.arange(len(vectors))
    joined = np.zeros((left + len(terms), right + len(terms), mode))
    joined[:left, :right] = core
    joined[left + terms, right + terms] = vectors
    return joined


def _split(table: Floats) -> list[Floats]:
    """Give the cores of a dense table, by the TT-SVD algorithm."""
    if table.ndim == 1:
        return [table.reshape(1, 1, -1)]
    state = quimb_tensor().MatrixProductState.from_dense(
        table, table.shape, cutoff=_CUTOFF, cutoff_mode="rel"
    )
    return _cores(state)


def _round(cores: list[Floats]) -> list[Floats]:
    """Give the same train with the least ranks, by TT rounding."""
    first, *middle, last = cores
    state = quimb_tensor().MatrixProductState([first[0], *middle, last[:, 0]])
    state.compress(form="right", cutoff=_CUTOFF, cutoff_mode="rel")
    return _cores(state)


def _cores(state: Any) -> list[Floats]:
    """Read the cores of a quimb train, and give its ends the outer bonds that quimb leaves out."""
    state.permute_arrays("lrp")
    first, *middle, last = (state[site].data for site in range(state.L))
    return [first[None], *middle, last[:, None]]
