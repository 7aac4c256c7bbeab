"""Two copies of the encoded network, glued along the uncertain entries."""

from collections.abc import Sequence
from typing import Any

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
from .trains import Train

_LONGEST = 60.0  # nominal seconds; the exact method is the better tool past this


class Ladder:
    """The entries' cores of one train and of its copy, with a 2 x 2 rung between each pair."""

    def __init__(self, train: Train, control: Control) -> None:
        self.cores, self.control = train.cores[: len(train.bases)], control
        count = len(self.cores)
        leaves: list[tuple[int, ...]] = []
        sizes: dict[int, int] = {}
        pairs: list[tuple[int, int]] = []
        for p, core in enumerate(self.cores):
            left, mode, right = 4 * p, 4 * p + 2, 4 * p + 4
            own = (left, right, mode)[p == 0 :]
            leaves += [(mode, mode + 1), own, tuple(i + 1 for i in own)]
            sizes |= {mode: 2, mode + 1: 2, right: core.shape[1], right + 1: core.shape[1]}
            # Zip the ladder up from the left: a core, its rung, and then the copy.
            order = (3 * p + 1, 3 * p, 3 * p + 2)
            if p == 0:
                pairs.append(order[:2])
            for leaf in order[2 if p == 0 else 0 :]:
                pairs.append((3 * count + len(pairs) - 1, leaf))
        tree = Tree(Structure.of(leaves, sizes, (4 * count, 4 * count + 1)), tuple(pairs))
        self.program = _compiled(tree, control)

    def _leaves(self, rungs: Sequence[Floats]) -> list[Floats]:
        cores = [self.cores[0][0], *self.cores[1:]]
        return [x for rung, core in zip(rungs, cores, strict=True) for x in (rung, core, core)]

    def close(self, rungs: Sequence[Floats]) -> Floats:
        """Contract the ladder into a matrix on its two open bonds."""
        value = contract(self.program, self._leaves(rungs), self.control).value
        return np.asarray(value).reshape(self.cores[-1].shape[1], -1)

    def surroundings(self, rungs: Sequence[Floats], outside: Floats) -> list[Floats]:
        """Give what surrounds each rung, from what surrounds the ladder."""
        found = contract(self.program, self._leaves(rungs), self.control, [outside.ravel()])
        return found.gradients[0][::3]


class Squared:
    """The square of the query, for any choice of rungs.

    `rest` is the quimb network without the entries' cores, and `bonds` names the index
    at which each train's ladder joins it.
    """

    def __init__(self, rest: Any, trains: list[Train], bonds: list[str], control: Control) -> None:
        self.control = control
        self.ladders = [Ladder(train, control) for train in trains]
        both = rest | rest.reindex({index: index + "'" for index in rest.all_inds()})
        numbers = {index: j for j, index in enumerate(both.all_inds())}
        leaves = [(bond, bond + "'") for bond in bonds] + [tensor.inds for tensor in both]
        sizes = {j: both.ind_size(index) for index, j in numbers.items()}
        structure = Structure.of((tuple(numbers[i] for i in leaf) for leaf in leaves), sizes)
        self.arrays = [np.asarray(tensor.data) for tensor in both]
        self.program = _compiled(plan_tree(structure, 2, _LONGEST), control)

    def __call__(self, rungs: list[list[Floats]]) -> tuple[float, list[Floats]]:
        """Contract with these rungs, by ladder. Also give what surrounds each rung."""
        ladders = list(zip(self.ladders, rungs, strict=True))
        closed = [ladder.close(own) for ladder, own in ladders]
        value, (around,) = contract(self.program, closed + self.arrays, self.control, [np.ones(1)])
        return float(value[0, 0]), [
            matrix
            for (ladder, own), outside in zip(ladders, around, strict=False)
            for matrix in ladder.surroundings(own, outside)
        ]


def _compiled(tree: Tree, control: Control) -> Program:
    # Half of the budget is left for the trains themselves.
    return compile_program(fit_budget(tree, control.budget, _LONGEST, copies=2))
