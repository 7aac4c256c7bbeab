"""Two copies of the encoded network, glued along the uncertain entries.

The entries' cores of a train and of its copy form a ladder. A 2 x 2 *rung* joins each pair:

    core --- core --- core --- bond, to the rest of the network
     |        |        |
    rung     rung     rung
     |        |        |
    copy --- copy --- copy --- bond', to the copy of the rest
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...contraction import (
    Program,
    Structure,
    Tree,
    compile_program,
    contract,
    fit_budget,
    plan_tree,
)
from ...support.arrays import Floats
from ...support.control import Control
from .encoding import Encoded
from .trains import BASIS_SIZE, Train

_LONGEST = 60.0  # nominal seconds; a judgement of when the exact method is the better tool

_LEAVES_PER_ENTRY = 3  # its rung, its core and the copy, in that order
_INDICES_PER_ENTRY = 4  # its left bond and its mode, each followed by its copy


class Contracted(NamedTuple):
    """The square's value, and its derivative by each rung, ladder after ladder."""

    value: float
    surroundings: list[Floats]


class Ladder:
    """The entries' cores of one train and of its copy, with a rung between each pair."""

    def __init__(self, train: Train, control: Control) -> None:
        self._cores = train.entry_cores
        self._control = control
        tree = Tree(_ladder_structure(self._cores), _zipper(len(self._cores)))
        self._program = _compiled(tree, control)

    def close(self, rungs: Sequence[Floats]) -> Floats:
        """Contract the ladder into a matrix on its two open bonds."""
        value = contract(self._program, self._leaves(rungs), self._control).value
        bond_size = self._cores[-1].shape[1]
        return np.asarray(value).reshape(bond_size, bond_size)

    def surroundings(self, rungs: Sequence[Floats], outside: Floats) -> list[Floats]:
        """Give what surrounds each rung, from what surrounds the ladder."""
        leaves = self._leaves(rungs)
        (by_leaf,) = contract(self._program, leaves, self._control, [outside.ravel()]).gradients
        return by_leaf[::_LEAVES_PER_ENTRY]

    def _leaves(self, rungs: Sequence[Floats]) -> list[Floats]:
        first, *others = self._cores
        cores = [first[0], *others]  # the first has no left bond
        leaves = []
        for rung, core in zip(rungs, cores, strict=True):
            leaves += [rung, core, core]
        return leaves


def _ladder_structure(cores: list[Floats]) -> Structure:
    """Number the indices of a ladder's leaves. The copy of index `i` is `i + 1`."""
    leaves: list[tuple[int, ...]] = []
    sizes: dict[int, int] = {}
    for entry, core in enumerate(cores):
        left = _INDICES_PER_ENTRY * entry
        mode = left + 2
        right = left + _INDICES_PER_ENTRY
        core_indices = (right, mode) if entry == 0 else (left, right, mode)
        copy_indices = tuple(index + 1 for index in core_indices)
        leaves += [(mode, mode + 1), core_indices, copy_indices]
        sizes[mode] = sizes[mode + 1] = BASIS_SIZE
        sizes[right] = sizes[right + 1] = core.shape[1]
    bond = _INDICES_PER_ENTRY * len(cores)
    return Structure.of(leaves, sizes, (bond, bond + 1))


def _zipper(entries: int) -> tuple[tuple[int, int], ...]:
    """Give the pairs that contract a ladder from the left: a core, its rung, and then the copy.

    The result of each pair takes the next number after the leaves'.
    """
    leaves = _LEAVES_PER_ENTRY * entries
    order = []
    for rung in range(0, leaves, _LEAVES_PER_ENTRY):
        order += [rung + 1, rung, rung + 2]
    so_far, *others = order
    pairs = []
    for step, leaf in enumerate(others):
        pairs.append((so_far, leaf))
        so_far = leaves + step
    return tuple(pairs)


class Squared:
    """The square of the query, for any choice of rungs."""

    def __init__(self, encoded: Encoded, control: Control) -> None:
        self._control = control
        self._ladders = [Ladder(table.train, control) for table in encoded.tables]

        network = encoded.network
        both = network | network.reindex({index: _primed(index) for index in network.all_inds()})
        self._arrays = [np.asarray(tensor.data) for tensor in both]

        # The first leaves are the closed ladders, and the others are the tensors of both copies.
        ladder_indices = [(table.bond, _primed(table.bond)) for table in encoded.tables]
        named_leaves = ladder_indices + [tensor.inds for tensor in both]
        numbers = {index: number for number, index in enumerate(both.all_inds())}
        leaves = [tuple(numbers[index] for index in leaf) for leaf in named_leaves]
        sizes = {number: both.ind_size(index) for index, number in numbers.items()}
        # It runs twice: with all entries shared, and with all averaged.
        tree = plan_tree(Structure.of(leaves, sizes), uses=2, enough=_LONGEST)
        self.program = _compiled(tree, control)

    def contract(self, rungs_by_ladder: list[list[Floats]]) -> Contracted:
        """Contract with these rungs, and find what surrounds each by a reverse pass."""
        ladders = list(zip(self._ladders, rungs_by_ladder, strict=True))
        closed = [ladder.close(rungs) for ladder, rungs in ladders]
        contracted = contract(self.program, closed + self._arrays, self._control, [np.ones(1)])
        (by_leaf,) = contracted.gradients
        surroundings = []
        for (ladder, rungs), outside in zip(ladders, by_leaf[: len(ladders)], strict=True):
            surroundings += ladder.surroundings(rungs, outside)
        return Contracted(float(contracted.value[0, 0]), surroundings)


def _primed(index: str) -> str:
    """Name the copy of an index."""
    return index + "'"


def _compiled(tree: Tree, control: Control) -> Program:
    # Half of the budget is left for the trains themselves.
    return compile_program(fit_budget(tree, control.budget, _LONGEST, copies=2))
