"""The forward and the reverse pass over a list of matrix products."""

from collections.abc import Sequence
from typing import NamedTuple

from ..support.arrays import Tensor
from .backends import Backend
from .rescaling import Rescaler
from .steps import Operand, Steps

Tape = list[tuple[Tensor, Tensor]]  # each step's left and right stack, for the reverse pass


class Pass(NamedTuple):
    """The result, and for each seed the gradient by each leaf, or None if nobody wants it."""

    value: Tensor
    gradients: list[list[Tensor]]


def run_steps(
    steps: Steps,
    leaves: Sequence[Tensor],
    seeds: Sequence[Tensor],
    backend: Backend,
    rescaler: Rescaler | None = None,
) -> Pass:
    """Contract once, and differentiate `seed . result` for each seed.

    The arrays come back with their elements in the right order, but in any shape.
    """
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
        del left, right  # so that the next step can have their memory
    value = backend.unload(_take(tensors, steps.final, backend))

    gradients = []
    for number, seed in enumerate(seeds, 1):
        # The last reverse pass uses up the tape itself, which frees each operand on the way.
        tape_to_use = tape if number == len(seeds) else list(tape)
        by_leaf = _reverse(steps, tape_to_use, backend.load(seed), backend, rescaler)
        gradients.append([None if x is None else backend.unload(x) for x in by_leaf])
    return Pass(value, gradients)


def _reverse(
    steps: Steps, tape: Tape, seed: Tensor, backend: Backend, rescaler: Rescaler | None
) -> list[Tensor]:
    """Give the gradient by each leaf, emptying the tape.

    For `z = x @ y`, the gradients by `x` and `y` are `dz @ y'` and `x' @ dz`.
    """
    fixed = steps.fixed
    gradients: list[Tensor] = [None] * (steps.final.tensor + 1)
    gradients[-1] = _put_back(seed, steps.final, backend)
    for step in reversed(steps.products):
        dz = gradients.pop()
        x, y = tape.pop()
        result = len(gradients)
        if result in fixed:
            continue
        dz = backend.reshape(dz, step.result)
        if rescaler:
            dz = rescaler.divide(result, dz)
        stack_last = step.stack_last
        matrix_axes = (0, 1) if stack_last else (1, 2)
        if step.left.tensor not in fixed:
            y = y.swapaxes(*matrix_axes)
            gradients[step.left.tensor] = _gradient(step.left, dz, y, stack_last, backend)
        if step.right.tensor not in fixed:
            x = x.swapaxes(*matrix_axes)
            gradients[step.right.tensor] = _gradient(step.right, x, dz, stack_last, backend)
    return gradients


def _gradient(operand: Operand, a: Tensor, b: Tensor, stack_last: bool, backend: Backend) -> Tensor:
    """Give `a @ b` in the layout in which `operand` is stored. A flipped one takes `b' @ a'`."""
    if operand.flipped:
        stack = backend.product(b.swapaxes(1, 2), a.swapaxes(1, 2), stack_last)
    else:
        stack = backend.product(a, b, stack_last)
    return _put_back(stack, operand, backend)


def _take(tensors: list[Tensor], operand: Operand, backend: Backend) -> Tensor:
    """Remove an operand from `tensors`, and give it as a stack of matrices."""
    tensor = tensors[operand.tensor]
    tensors[operand.tensor] = None
    if operand.axes is not None:
        tensor = backend.permute(tensor.reshape(operand.stored), operand.axes)
    tensor = backend.reshape(tensor, operand.stack)
    return tensor.swapaxes(1, 2) if operand.flipped else tensor


def _put_back(stack: Tensor, operand: Operand, backend: Backend) -> Tensor:
    """Undo the permutation that `_take` makes."""
    axes = operand.axes
    if axes is None:
        return stack
    permuted_shape = tuple([operand.stored[axis] for axis in axes])
    inverse = tuple(sorted(range(len(axes)), key=axes.__getitem__))
    return backend.permute(stack.reshape(permuted_shape), inverse)
