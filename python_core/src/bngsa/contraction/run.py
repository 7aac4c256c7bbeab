"""Run a program: its stages forwards, then backwards for the gradient by every leaf."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..support.arrays import Floats, Tensor
from ..support.control import Control, run_tasks
from ..support.wide import zeros
from .backends import Backend, get_backend
from .passes import Pass, run_steps
from .program import Program, Steps
from .rescaling import Rescaler
from .tree import Structure, TensorIndices, Tree

_MOST_TASKS = 8  # per stage; each returns whole gradients, so more would cost traffic


def contract(
    program: Program,
    leaves: Sequence[Tensor],
    control: Control,
    seeds: Sequence[Floats] = (),
    *,
    wide: bool = False,
    rescaler: Rescaler | None = None,
) -> Pass:
    """Contract `leaves` into (output, batch), and differentiate `seed . result` for each seed.

    A gradient has the shape of its leaf. A `rescaler` needs a program that is `unsliced`.
    """
    structure, given = program.plan.tree.structure, len(leaves)
    tensors = [*leaves, *(np.ones(structure.shape(leaf)) for leaf in structure.leaves[given:])]
    backend = ("wide", "cpu") if wide else (control.backend, control.device)
    seeds = [seed.repeat(program.batch) for seed in seeds]
    if program.unsliced:
        inputs = program.plan.stages[0].inputs
        value, found = run_steps(
            program.steps[0],
            [tensors[j] for j in inputs],
            seeds,
            get_backend(*backend, program.plan.tree),
            rescaler,
        )
        gradients = [dict(zip(inputs, own, strict=True)) for own in found]
    else:
        value, gradients = _run_stages(program, dict(enumerate(tensors)), seeds, backend, control)
    return Pass(
        value.reshape((-1, program.batch)),
        [
            [None if own[j] is None else own[j].reshape(x.shape) for j, x in enumerate(leaves)]
            for own in gradients
        ],
    )


def _run_stages(
    program: Program,
    tensors: dict[int, Tensor],
    seeds: Sequence[Floats],
    backend: tuple[str, str],
    control: Control,
) -> tuple[Tensor, list[dict[int, Tensor]]]:
    stages = list(zip(program.plan.stages, program.steps, strict=True))
    last = stages[-1][0].result
    gradients: list[dict[int, Tensor]] = [{last: seed} for seed in seeds]
    forward = [(*stage, False) for stage in (stages[:-1] if seeds else stages)]
    visits = forward + [(*stage, True) for stage in reversed(stages) if seeds]
    costs = [stage.tree.seconds * (3 if reverse else 1) for stage, _, reverse in visits]
    ends = np.cumsum([0, *costs]) / sum(costs)
    for visit, (stage, steps, reverse) in enumerate(visits):
        keep = bool(seeds) and not reverse
        inputs = [tensors[j] if keep else tensors.pop(j) for j in stage.inputs]
        above = [own.pop(stage.result) for own in gradients] if reverse else []
        job = _Slices(stage.tree, steps, inputs, above, backend)
        value, found = job.total(control.during(ends[visit], ends[visit + 1]))
        if not reverse or stage.result == last:
            tensors[stage.result] = value
        for own, more in zip(gradients, found, strict=False):
            own.update(zip(stage.inputs, more, strict=True))
    return tensors[last], gradients


@dataclass(frozen=True)
class _Slices:
    """A job: task `j` adds up every `tasks`-th slice of one stage."""

    tree: Tree
    steps: Steps
    inputs: list[Tensor]
    seeds: list[Tensor]
    backend: tuple[str, str]

    @property
    def tasks(self) -> int:
        return min(self.tree.slices, _MOST_TASKS)

    @cached_property
    def _backend(self) -> Backend:
        return get_backend(*self.backend, self.tree)

    def total(self, control: Control) -> Pass:
        """Run all tasks. The gradients come back with their axes in the stage's own order."""
        structure = self.tree.structure
        orders = list(zip(structure.leaves, self.steps.leaves, strict=True))
        arranged = replace(
            self,
            inputs=[
                _rearrange(x, own, wanted, structure)
                for x, (own, wanted) in zip(self.inputs, orders, strict=True)
            ],
            seeds=[seed.reshape(structure.shape(structure.output)) for seed in self.seeds],
        )
        parts = run_tasks(arranged, range(self.tasks), control)
        total: Pass = next(parts)
        for part in parts:
            _add(total, part, (...,), [(...,)] * len(self.inputs))
            del part
        for gradients in total.gradients:
            for j, (own, wanted) in enumerate(orders):
                gradients[j] = _rearrange(gradients[j], wanted, own, structure)
        return total

    def __call__(self, task: int) -> Pass:
        structure, backend = self.tree.structure, self._backend
        wide = self.backend[0] == "wide"
        total = Pass(
            zeros(structure.shape(structure.output), wide),
            [[zeros(x.shape, wide) for x in self.inputs] for _ in self.seeds],
        )
        for number in range(task, self.tree.slices, self.tasks):
            where, *keys = _keys(self.tree, self.steps.leaves, number)
            parts = [x[key] for x, key in zip(self.inputs, keys, strict=True)]
            found = run_steps(self.steps, parts, [seed[where] for seed in self.seeds], backend)
            _add(total, found, where, keys)
            del found
        return total


def _rearrange(x: Tensor, old: TensorIndices, new: TensorIndices, structure: Structure) -> Tensor:
    moved = x.reshape(structure.shape(old)).transpose(tuple(map(old.index, new)))
    return moved.reshape((-1,)).reshape(structure.shape(new))


def _keys(tree: Tree, leaves: tuple[TensorIndices, ...], number: int) -> list[tuple[Any, ...]]:
    """Say where a slice lies in the output, and in each leaf."""
    fixed = {}
    for index in tree.sliced:
        number, at = divmod(number, tree.structure.sizes[index])
        fixed[index] = slice(at, at + 1)
    return [
        (*(fixed.get(i, slice(None)) for i in indices), ...)
        for indices in (tree.structure.output, *leaves)
    ]


def _add(total: Pass, part: Pass, where: tuple[Any, ...], keys: Sequence[tuple[Any, ...]]) -> None:
    targets = [(total.value, where, part.value)]
    for into, gradients in zip(total.gradients, part.gradients, strict=True):
        targets += zip(into, keys, gradients, strict=True)
    for array, key, term in targets:
        array[key] += term.reshape(array[key].shape)
