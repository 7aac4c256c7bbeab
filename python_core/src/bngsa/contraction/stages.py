"""Make a plan fit the memory budget, or refuse it before anything is allocated.

A tree that does not fit is cut at small tensors into stages. Only the tensors between
stages are kept, and the reverse pass recomputes each stage. Each stage is sliced on its
own, since slicing all of the tree would repeat every part that lacks the sliced index.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from ..support.errors import too_large
from .planning import slicings
from .tree import BYTES_PER_ELEMENT, PASSES, Structure, TensorIndices, Tree

# These limits are judgements, and sizes are in elements.
# Larger tensors are sliced even if they fit, so that no step delays an interrupt for long.
_LARGEST = 2**24
_MOST_SLOWDOWN = 2  # that this is worth, for a tree that fits
# The first limit on the tensors lets this many of them fit, since a stage holds several at once.
_TENSORS_IN_ROOM = 16
_SMALLEST_LIMIT = 4
# The plans that are compared. A lower limit can be faster, since it cuts the tree elsewhere.
_CANDIDATES = 2


class Stage(NamedTuple):
    """A part of a tree. `inputs` and `result` are numbers of the full tree's tensors."""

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
        # All stages but the last run forwards once more.
        recomputed = sum(stage.tree.seconds for stage in self.stages[:-1]) / PASSES
        return recomputed + sum(stage.tree.seconds for stage in self.stages)

    @cached_property
    def memory(self) -> float:
        """Peak bytes: the leaves, values and gradients between stages, and the largest stage."""
        result_elements = sum(self.tree.elements[stage.result] for stage in self.stages)
        values_and_gradients = BYTES_PER_ELEMENT * 2 * result_elements
        largest_stage = max(stage.tree.memory for stage in self.stages)
        return self.tree.leaf_memory + values_and_gradients + largest_stage


def fit_budget(
    tree: Tree, budget: float, seconds: float, reserved: float = 0.0, copies: int = 1
) -> Plan:
    """Plan `tree` so that `copies` of it, each with `reserved` more bytes, fit `budget`.

    Stages trade memory for time. A tree that does not fit in one piece, and would take more than
    `seconds` in stages, is refused with the memory that it needs in one piece.
    """
    room = budget / copies - reserved
    fits = tree.memory <= room
    wants_stages = not fits or max(tree.elements) > _LARGEST
    if wants_stages and tree.leaf_memory < room and tree.seconds <= seconds:
        staged = _staged(tree, room)
        longest = _MOST_SLOWDOWN * tree.seconds if fits else seconds
        if staged is not None and staged.seconds <= longest:
            return staged
    if not fits:
        raise too_large(copies * (tree.memory + reserved), budget)
    leaves = tuple(range(len(tree.structure.leaves)))
    only_stage = Stage(tree, inputs=leaves, result=len(tree.legs) - 1)
    return Plan(tree, (only_stage,))


@lru_cache(maxsize=8)
def _staged(tree: Tree, room: float) -> Plan | None:
    """Give a plan in stages that fits `room` bytes, if there is one.

    It tries ever smaller limits on the tensors, and takes the fastest of the first that fit.
    """
    if not tree.pairs:
        return None
    limit = min(_LARGEST, int(room / BYTES_PER_ELEMENT / _TENSORS_IN_ROOM))
    fitting: list[Plan] = []
    while limit >= _SMALLEST_LIMIT and len(fitting) < _CANDIDATES:
        stages = [stage._replace(tree=_slice(stage.tree, limit)) for stage in _cut(tree, limit)]
        plan = Plan(tree, tuple(stages))
        if plan.memory <= room:
            fitting.append(plan)
        limit //= 2
    return min(fitting, key=lambda plan: plan.seconds, default=None)


def _slice(tree: Tree, limit: int) -> Tree:
    """Give the fastest slicing under which no step makes more than `limit` elements."""
    result_sizes = tree.elements[len(tree.structure.leaves) :]
    if max(result_sizes) <= limit:
        return tree
    return min(slicings(tree, limit), key=lambda sliced: sliced.seconds)


def _cut(tree: Tree, limit: int) -> list[Stage]:
    """Cut a tree into stages, between which no tensor but the output is over `limit`.

    The steps that make and use a larger tensor share a stage, which will be sliced. Other steps
    share one for as long as their results together stay within the limit.
    """
    leaf_count = len(tree.structure.leaves)
    elements = tree.elements
    # Under the last result of each stage so far: all its results, and their elements together.
    results: dict[int, list[int]] = {}
    loads: dict[int, int] = {}
    for result, pair in enumerate(tree.pairs, leaf_count):
        results[result] = [result]
        loads[result] = elements[result]
        made_operands = [operand for operand in pair if operand >= leaf_count]
        will_be_sliced = any(elements[tensor] > limit for tensor in (result, *made_operands))
        for operand in made_operands:
            must_join = elements[operand] > limit
            may_join = not will_be_sliced and loads[operand] + loads[result] <= limit
            if must_join or may_join:
                results[result] += results.pop(operand)
                loads[result] += loads[operand]
    last_use = tree.last_use()
    return [_stage(tree, sorted(members), last_use) for members in results.values()]


def _stage(tree: Tree, results: list[int], last_use: dict[int, int]) -> Stage:
    """Give the stage of the steps that make `results`, with its tensors numbered from 0."""
    leaves = tree.structure.leaves
    inside = set(results)
    pairs = [tree.pairs[result - len(leaves)] for result in results]
    inputs = tuple(operand for pair in pairs for operand in pair if operand not in inside)
    numbers = {tensor: number for number, tensor in enumerate((*inputs, *results))}

    def indices(tensor: int) -> TensorIndices:
        if tensor < len(leaves):
            return leaves[tensor]
        return tuple(sorted(tree.legs[tensor], key=last_use.__getitem__))

    structure = Structure.of(map(indices, inputs), tree.structure.sizes, indices(results[-1]))
    stage_pairs = tuple((numbers[left], numbers[right]) for left, right in pairs)
    return Stage(Tree(structure, stage_pairs), inputs, results[-1])
