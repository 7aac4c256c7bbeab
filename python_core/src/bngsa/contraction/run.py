"""Run a program: its stages forwards, then backwards for the gradient by every leaf."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Tensor
from ..support.blas import single_threaded
from ..support.control import Control
from .backends import WIDE, BackendChoice, get_backend
from .passes import Pass, run_steps
from .program import Program
from .rescaling import Rescaler
from .slices import run_slices
from .stages import Stage
from .steps import Steps
from .tree import PASSES

_Gradients = dict[int, Tensor]  # for one seed, under the numbers of the tree's tensors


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
    structure = program.plan.tree.structure
    ones = [np.ones(structure.shape(leaf)) for leaf in structure.leaves[len(leaves) :]]
    tensors = [*leaves, *ones]
    choice = WIDE if wide else BackendChoice(control.backend, control.device, control.threads)
    seeds = [seed.repeat(program.batch) for seed in seeds]
    with single_threaded():
        if program.unsliced:
            value, gradients = _run_unsliced(program, tensors, seeds, choice, rescaler)
        else:
            numbered = dict(enumerate(tensors))
            value, gradients = _run_stages(program, numbered, seeds, choice, control)
    return Pass(
        value=value.reshape((-1, program.batch)),
        gradients=[_shaped_as(leaves, by_tensor) for by_tensor in gradients],
    )


def _shaped_as(leaves: Sequence[Tensor], gradients: _Gradients) -> list[Tensor]:
    return [
        None if gradients[number] is None else gradients[number].reshape(leaf.shape)
        for number, leaf in enumerate(leaves)
    ]


def _run_unsliced(
    program: Program,
    tensors: list[Tensor],
    seeds: Sequence[Floats],
    choice: BackendChoice,
    rescaler: Rescaler | None,
) -> tuple[Tensor, list[_Gradients]]:
    """Give the result and each seed's gradients, from one forward pass."""
    (stage,) = program.plan.stages
    (steps,) = program.steps
    backend = get_backend(choice, program.plan.tree)
    inputs = [tensors[number] for number in stage.inputs]
    with backend.thread_limit():
        value, gradients = run_steps(steps, inputs, seeds, backend, rescaler)
    return value, [dict(zip(stage.inputs, by_input, strict=True)) for by_input in gradients]


class _Visit(NamedTuple):
    """One run of a stage. A `reverse` visit repeats its forward pass, and then differentiates."""

    stage: Stage
    steps: Steps
    reverse: bool

    @property
    def weight(self) -> float:
        """Its part in the progress, relative to other visits."""
        return self.stage.tree.seconds * (PASSES if self.reverse else 1)


def _visits(program: Program, differentiate: bool) -> list[_Visit]:
    forward = [
        _Visit(stage, steps, reverse=False)
        for stage, steps in zip(program.plan.stages, program.steps, strict=True)
    ]
    if not differentiate:
        return forward
    backward = [visit._replace(reverse=True) for visit in reversed(forward)]
    return forward[:-1] + backward  # the last stage's reverse visit gives the result too


def _run_stages(
    program: Program,
    tensors: dict[int, Tensor],
    seeds: Sequence[Floats],
    choice: BackendChoice,
    control: Control,
) -> tuple[Tensor, list[_Gradients]]:
    """Give the result and each seed's gradients. A tensor leaves `tensors` at its last use."""
    output = program.plan.stages[-1].result
    gradients: list[_Gradients] = [{output: seed} for seed in seeds]
    visits = _visits(program, differentiate=bool(seeds))
    weights = [visit.weight for visit in visits]
    progress = np.cumsum([0, *weights]) / sum(weights)
    for number, (stage, steps, reverse) in enumerate(visits):
        if seeds and not reverse:  # the reverse visit will need them again
            inputs = [tensors[tensor] for tensor in stage.inputs]
        else:
            inputs = [tensors.pop(tensor) for tensor in stage.inputs]
        stage_seeds = [by_tensor.pop(stage.result) for by_tensor in gradients] if reverse else []
        stage_control = control.during(progress[number], progress[number + 1])
        stage_pass = run_slices(stage.tree, steps, inputs, stage_seeds, choice, stage_control)
        if not reverse or stage.result == output:
            tensors[stage.result] = stage_pass.value
        if reverse:
            for by_tensor, by_input in zip(gradients, stage_pass.gradients, strict=True):
                by_tensor.update(zip(stage.inputs, by_input, strict=True))
    return tensors[output], gradients
