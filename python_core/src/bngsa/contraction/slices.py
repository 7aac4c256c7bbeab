"""Run one stage slice by slice, in tasks that workers can share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..support.arrays import Tensor
from ..support.control import Control
from ..support.tasks import run_tasks
from ..support.wide import zeros
from .backends import WIDE, Backend, BackendChoice, get_backend
from .passes import Pass, run_steps
from .steps import Steps
from .tree import Structure, TensorIndices, Tree

# The tasks of one stage. Each returns full gradients, so more would cost traffic. It is a
# judgement, and does not follow the number of workers, which would change the order of the sums.
_MOST_TASKS = 8

_Key = tuple[Any, ...]  # picks a part of an array
_ALL: _Key = (...,)


def run_slices(
    tree: Tree,
    steps: Steps,
    inputs: list[Tensor],
    seeds: list[Tensor],
    choice: BackendChoice,
    control: Control,
) -> Pass:
    """Add up the passes of all slices. Inputs and gradients have the axes of the tree's leaves."""
    structure = tree.structure
    arranged_inputs = [
        _rearrange(tensor, stated, wanted, structure)
        for tensor, stated, wanted in zip(inputs, structure.leaves, steps.leaves, strict=True)
    ]
    shaped_seeds = [seed.reshape(structure.shape(structure.output)) for seed in seeds]
    job = _Slices(tree, steps, arranged_inputs, shaped_seeds, choice)
    parts = run_tasks(job, range(job.tasks), control)
    total: Pass = next(parts)
    for part in parts:
        _add(total, part, _ALL, [_ALL] * len(inputs))
        del part  # before the next is made
    # One gradient at a time is replaced, so that only one is ever held twice.
    for gradients in total.gradients:
        for leaf, stated in enumerate(structure.leaves):
            gradients[leaf] = _rearrange(gradients[leaf], steps.leaves[leaf], stated, structure)
    return total


@dataclass(frozen=True)
class _Slices:
    """A job: task `j` adds up every `tasks`-th slice of one stage, from slice `j` on."""

    tree: Tree
    steps: Steps
    inputs: list[Tensor]  # with their axes as `steps.leaves` asks
    seeds: list[Tensor]
    choice: BackendChoice

    @property
    def tasks(self) -> int:
        return min(self.tree.slices, _MOST_TASKS)

    @cached_property
    def _backend(self) -> Backend:
        return get_backend(self.choice, self.tree)

    def __call__(self, task: int) -> Pass:
        structure = self.tree.structure
        wide = self.choice == WIDE
        total = Pass(
            value=zeros(structure.shape(structure.output), wide),
            gradients=[[zeros(tensor.shape, wide) for tensor in self.inputs] for _ in self.seeds],
        )
        for number in range(task, self.tree.slices, self.tasks):
            cuts = _cuts(self.tree, number)
            output_key = _key(structure.output, cuts)
            leaf_keys = [_key(leaf, cuts) for leaf in self.steps.leaves]
            leaves = [tensor[key] for tensor, key in zip(self.inputs, leaf_keys, strict=True)]
            seeds = [seed[output_key] for seed in self.seeds]
            with self._backend.thread_limit():
                part = run_steps(self.steps, leaves, seeds, self._backend)
            _add(total, part, output_key, leaf_keys)
            del part  # before the next is made
        return total


def _rearrange(
    tensor: Tensor, old: TensorIndices, new: TensorIndices, structure: Structure
) -> Tensor:
    """Give a tensor with the indices `old` in the order `new`, in memory too."""
    transposed = tensor.reshape(structure.shape(old)).transpose(tuple(map(old.index, new)))
    flat = transposed.reshape((-1,))  # a copy, unless nothing has moved
    return flat.reshape(structure.shape(new))


def _cuts(tree: Tree, number: int) -> dict[int, slice]:
    """Give the one value that each sliced index has in the slice with this `number`."""
    cuts = {}
    for index in tree.sliced:
        number, value = divmod(number, tree.structure.sizes[index])
        cuts[index] = slice(value, value + 1)
    return cuts


def _key(indices: TensorIndices, cuts: dict[int, slice]) -> _Key:
    """Give the key of a slice in a tensor. Its ellipsis makes even that of a scalar a view."""
    return (*(cuts.get(index, slice(None)) for index in indices), ...)


def _add(total: Pass, part: Pass, output_key: _Key, leaf_keys: Sequence[_Key]) -> None:
    """Add `part` to `total`, in the places that the keys pick."""
    _add_at(total.value, output_key, part.value)
    for sums, gradients in zip(total.gradients, part.gradients, strict=True):
        for leaf_sum, key, gradient in zip(sums, leaf_keys, gradients, strict=True):
            _add_at(leaf_sum, key, gradient)


def _add_at(array: Tensor, key: _Key, addend: Tensor) -> None:
    array[key] += addend.reshape(array[key].shape)
