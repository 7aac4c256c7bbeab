"""The forward and the reverse pass over a list of matrix products."""

from collections.abc import Sequence
from typing import NamedTuple

from ..support.arrays import Tensor
from .backends import Backend
from .program import Operand, Steps
from .rescaling import Rescaler

Tape = list[tuple[Tensor, Tensor]]


class Pass(NamedTuple):
    """The result, and for each seed the gradient by each leaf."""

    value: Tensor
    gradients: list[list[Tensor]]


def run_steps(
    steps: Steps,
    leaves: Sequence[Tensor],
    seeds: Sequence[Tensor],
    backend: Backend,
    rescaler: Rescaler | None = None,
) -> Pass:
    """Contract once. The arrays come back in the right order, but in any shape."""
    tensors = [backend.load(leaf) for leaf in leaves]
    tape: Tape = []
    for step in steps.products:
        if rescaler:
            rescaler.before(step, tensors)
        left = _take(tensors, step.left, backend)
        right = _take(tensors, step.right, backend)
        tensors.append(backend.product(left, right, step.stack_last))
        if seeds:
            tape.append((left, right))
        del left, right
    value = backend.unload(_take(tensors, steps.final, backend))
    gradients = []
    for number, seed in enumerate(seeds, 1):
        # The last reverse pass uses up the tape, which frees each operand on the way.
        own = tape if number == len(seeds) else list(tape)
        found = _reverse(steps, own, backend.load(seed), backend, rescaler)
        gradients.append([None if x is None else backend.unload(x) for x in found])
    return Pass(value, gradients)


def _reverse(
    steps: Steps, tape: Tape, seed: Tensor, backend: Backend, rescaler: Rescaler | None
) -> list[Tensor]:
    """For `z = x @ y`, the gradients are `dz @ y'` and `x' @ dz`."""
    gradients: list[Tensor] = [None] * (steps.final.tensor + 1)
    gradients[-1] = _put_back(seed, steps.final, backend)
    for step in reversed(steps.products):
        above, (left, right) = gradients.pop(), tape.pop()
        if len(gradients) in steps.fixed:
            continue
        above = backend.reshape(above, step.result)
        if rescaler:
            above = rescaler.divide(len(gradients), above)
        last = step.stack_last
        axes = (0, 1) if last else (1, 2)
        for operand, x, y in (
            (step.left, above, right.swapaxes(*axes)),
            (step.right, left.swapaxes(*axes), above),
        ):
            if operand.tensor in steps.fixed:
                continue
            pair = (y.swapaxes(*axes), x.swapaxes(*axes)) if operand.flipped else (x, y)
            gradients[operand.tensor] = _put_back(backend.product(*pair, last), operand, backend)
    return gradients


def _take(tensors: list[Tensor], operand: Operand, backend: Backend) -> Tensor:
    x, tensors[operand.tensor] = tensors[operand.tensor], None
    if operand.axes is not None:
        x = backend.permute(x.reshape(operand.stored), operand.axes)
    x = backend.reshape(x, operand.stack)
    return x.swapaxes(1, 2) if operand.flipped else x


def _put_back(x: Tensor, operand: Operand, backend: Backend) -> Tensor:
    axes = operand.axes
    if axes is None:
        return x
    x = x.reshape(tuple([operand.stored[axis] for axis in axes]))
    return backend.permute(x, tuple(sorted(range(len(axes)), key=axes.__getitem__)))
