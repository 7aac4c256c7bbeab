"""Make a plan fit the memory budget, or refuse it before anything is allocated.

A tree that does not fit is cut at small tensors into stages. Only the tensors between
stages are kept, and the reverse pass recomputes each stage. Each stage is sliced on its
own, since slicing the whole tree would repeat every part that lacks the sliced index.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from ..support.errors import too_large
from .planning import slicings
from .tree import PASSES, Structure, Tree

# Larger tensors are sliced even if they fit, so that no step delays an interrupt for long.
_LARGEST = 2**24


class Stage(NamedTuple):
    """A part of a tree. `inputs` and `result` are numbers of the whole tree's tensors."""

    tree: Tree
    inputs: tuple[int, ...]
    result: int


@dataclass(frozen=True)
class Plan:
    """A tree and the stages in which it runs, the output's stage last."""

    tree: Tree
    stages: tuple[Stage, ...]

    @cached_property
    def seconds(self) -> float:
        """Nominal seconds for a forward and a reverse pass."""
        recomputed = sum(stage.tree.seconds for stage in self.stages[:-1]) / PASSES
        return recomputed + sum(stage.tree.seconds for stage in self.stages)

    @cached_property
    def memory(self) -> float:
        """Peak bytes: the leaves, values and gradients between stages, and the largest stage."""
        between = 8.0 * 2 * sum(self.tree.elements[stage.result] for stage in self.stages)
        return self.tree.leaf_memory + between + max(stage.tree.memory for stage in self.stages)


def fit_budget(
    tree: Tree, budget: float, seconds: float, reserved: float = 0.0, copies: int = 1
) -> Plan:
    """Plan `tree` so that `copies` of it, each with `reserved` more bytes, fit `budget`.

    Stages trade memory for time. A tree that does not fit whole, and would take more than
    `seconds` in stages, is refused with the memory that it needs whole.
    """
    room = budget / copies - reserved
    fits = tree.memory <= room
    if not fits or max(tree.elements) > _LARGEST:
        staged = (
            _staged(tree, room) if tree.leaf_memory < room and tree.seconds <= seconds else None
        )
        if staged is not None and staged.seconds <= (2 * tree.seconds if fits else seconds):
            return staged
    if not fits:
        raise too_large(copies * (tree.memory + reserved), budget)
    leaves = len(tree.structure.leaves)
    return Plan(tree, (Stage(tree, tuple(range(leaves)), len(tree.legs) - 1),))


@lru_cache(maxsize=8)
def _staged(tree: Tree, room: float) -> Plan | None:
    """Try ever smaller limits on the tensors, and take the fastest of the first that fit."""
    limit, fitting = min(_LARGEST, int(room / 8 / 16)), list[Plan]()
    while limit >= 4 and len(fitting) < 2 and tree.pairs:
        stages = (stage._replace(tree=_slice(stage.tree, limit)) for stage in _cut(tree, limit))
        plan = Plan(tree, tuple(stages))
        if plan.memory <= room:
            fitting.append(plan)
        limit //= 2
    return min(fitting, key=lambda plan: plan.seconds, default=None)


def _slice(tree: Tree, limit: int) -> Tree:
    if max(tree.elements[len(tree.structure.leaves) :]) <= limit:
        return tree
    return min(slicings(tree, limit), key=lambda sliced: sliced.seconds)


def _cut(tree: Tree, limit: int) -> list[Stage]:
    """Join the steps around each tensor over `limit`, and the other steps in modest runs."""
    count, elements = len(tree.structure.leaves), tree.elements
    members: dict[int, list[int]] = {}  # the steps of each stage, under its result
    load: dict[int, int] = {}
    for made, pair in enumerate(tree.pairs, count):
        inner = [child for child in pair if child >= count]
        large = [child for child in inner if elements[child] > limit]
        members[made], load[made] = [made], elements[made]
        heavy = bool(large) or elements[made] > limit
        for child in inner:
            if child in large or (not heavy and load[child] + load[made] <= limit):
                members[made] += members.pop(child)
                load[made] += load[child]
    last_use = tree.last_use()
    return [_stage(tree, sorted(steps), last_use) for steps in members.values()]


def _stage(tree: Tree, steps: list[int], last_use: dict[int, int]) -> Stage:
    whole = tree.structure
    count, inside = len(whole.leaves), set(steps)
    pairs = [tree.pairs[made - count] for made in steps]
    inputs = tuple(child for pair in pairs for child in pair if child not in inside)
    number = {tensor: j for j, tensor in enumerate((*inputs, *steps))}

    def indices(tensor: int) -> tuple[int, ...]:
        if tensor < count:
            return whole.leaves[tensor]
        return tuple(sorted(tree.legs[tensor], key=last_use.__getitem__))

    structure = Structure.of(map(indices, inputs), whole.sizes, indices(steps[-1]))
    return Stage(
        Tree(structure, tuple((number[a], number[b]) for a, b in pairs)), inputs, steps[-1]
    )
