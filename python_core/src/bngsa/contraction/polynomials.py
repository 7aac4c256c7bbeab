"""Contract a tensor network whose elements are polynomials in one variable.

No coefficient is negative, so nothing cancels, and each coefficient of the result has all its
digits, however small it is beside the others.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import Ints, Tensor
from ..support.blas import matmul
from ..support.wide import Wide, zeros
from .stages import Plan
from .tree import BYTES_PER_ELEMENT, TensorIndices, Tree

# The product of two doubles within this factor of 1 is a double with all its digits, and leaves
# room for any sum. A tensor with other elements goes on in wide numbers.
_SAFE_RANGE = 1e140

_STEP_COPIES = 3  # of its result that a step holds on top: a part, a sum, and the last transpose


class Polynomials(NamedTuple):
    """A tensor of polynomials for each sample, or one that all samples share."""

    coefficients: Tensor  # (samples, powers, *indices), from the power 0 up
    indices: TensorIndices
    degrees: Ints  # of each sample; its higher coefficients are 0


def polynomial_load(tree: Tree, leaf_degrees: Sequence[int], most_powers: int) -> int:
    """Give how many times `tree.memory` one sample takes, with at most these degrees and powers.

    That is far less than `most_powers`, since no tensor is kept for a reverse pass.
    """
    leaf_count = len(tree.structure.leaves)
    degrees = [*leaf_degrees, *[0] * (leaf_count - len(leaf_degrees))]
    for left, right in tree.pairs:
        degrees.append(degrees[left] + degrees[right])
    sizes = [
        elements * min(degree + 1, most_powers)
        for elements, degree in zip(tree.elements, degrees, strict=True)
    ]
    held = sum(sizes[:leaf_count])
    peak = held
    for result, (left, right) in enumerate(tree.pairs, leaf_count):
        operands = sizes[left] + sizes[right]
        peak = max(peak, held + operands + (1 + _STEP_COPIES) * sizes[result])
        held += sizes[result] - operands
    return math.ceil(BYTES_PER_ELEMENT * peak / tree.memory)


def contract_polynomials(plan: Plan, leaves: Sequence[Polynomials]) -> Polynomials:
    """Contract `leaves` by a plan. The result's coefficients are wide numbers."""
    structure = plan.tree.structure
    ones = [
        Polynomials(np.ones((1, 1, *structure.shape(leaf))), leaf, np.zeros(1, dtype=np.intp))
        for leaf in structure.leaves[len(leaves) :]
    ]
    tensors = dict(enumerate([*leaves, *ones]))
    for stage in plan.stages:
        inputs = [tensors.pop(number) for number in stage.inputs]
        tensors[stage.result] = _sum_of_slices(stage.tree, inputs)
    return tensors[plan.stages[-1].result]


def _sum_of_slices(tree: Tree, inputs: list[Polynomials]) -> Polynomials:
    """Contract one stage, once for each value of its sliced indices."""
    structure = tree.structure
    kept = tuple(index for index in structure.output if index not in tree.sliced)
    total = None
    for levels in itertools.product(*map(range, structure.shape(tree.sliced))):
        cuts = dict(zip(tree.sliced, levels, strict=True))
        tensors = dict(enumerate(_sliced(tensor, cuts) for tensor in inputs))
        for result, (left, right) in enumerate(tree.pairs, len(inputs)):
            legs = tuple(tree.legs[result])
            tensors[result] = multiply_polynomials(tensors.pop(left), tensors.pop(right), legs)
        (last,) = tensors.values()
        part = last.coefficients.transpose((0, 1, *_axes(last, kept)))
        if total is None:
            total = zeros((*part.shape[:2], *structure.shape(structure.output)), wide=True)
        total[_key(structure.output, cuts)] += Wide.of(part)
    return Polynomials(total, structure.output, last.degrees)


def _key(indices: TensorIndices, cuts: dict[int, int]) -> tuple[slice | int, ...]:
    """Give the key of the coefficients at the levels `cuts` of some indices."""
    everything = slice(None)
    return (everything, everything, *(cuts.get(index, everything) for index in indices))


def _sliced(tensor: Polynomials, cuts: dict[int, int]) -> Polynomials:
    indices = tuple(index for index in tensor.indices if index not in cuts)
    return Polynomials(tensor.coefficients[_key(tensor.indices, cuts)], indices, tensor.degrees)


def _axes(tensor: Polynomials, indices: Sequence[int]) -> list[int]:
    """Give the axes of the coefficients that stand for `indices`."""
    return [2 + tensor.indices.index(index) for index in indices]


def multiply_polynomials(left: Polynomials, right: Polynomials, kept: TensorIndices) -> Polynomials:
    """Multiply two tensors, and sum over the indices that they share and that are not `kept`.

    The groups of indices `h`, `m`, `k` and `n` are those of `steps.py`. Each power of the tensor
    that has fewer takes one stack of matrix products, in which the other's powers are more rows.
    """
    if left.coefficients.shape[1] < right.coefficients.shape[1]:
        left, right = right, left
    shared = [index for index in left.indices if index in right.indices]
    h = [index for index in shared if index in kept]
    k = [index for index in shared if index not in kept]
    m = [index for index in left.indices if index not in shared]
    n = [index for index in right.indices if index not in shared]
    x = left.coefficients.transpose((0, *_axes(left, h), 1, *_axes(left, m + k)))
    y = right.coefficients.transpose((1, 0, *_axes(right, h + k + n)))
    wide = not (_is_safe(x) and _is_safe(y))
    if wide:
        x = Wide.of(x)
        y = Wide.of(y)

    sizes = dict(zip(left.indices, left.coefficients.shape[2:], strict=True))
    sizes.update(zip(right.indices, right.coefficients.shape[2:], strict=True))
    size_h, size_m, size_k, size_n = (math.prod(map(sizes.__getitem__, g)) for g in (h, m, k, n))
    degrees = left.degrees + right.degrees
    samples = len(degrees)
    stack = samples * size_h
    left_powers = left.coefficients.shape[1]
    right_powers = right.coefficients.shape[1]
    if len(left.degrees) < samples:
        x = x.repeat(samples, 0)
    if len(right.degrees) < samples:
        y = y.repeat(samples, 1)
    x = x.reshape((stack, left_powers * size_m, size_k))
    y = y.reshape((right_powers, stack, size_k, size_n))

    product = zeros((stack, left_powers + right_powers - 1, size_m * size_n), wide)
    for power in range(right_powers):
        part = _stack_product(x, y[power]).reshape((stack, left_powers, -1))
        powers = slice(power, power + left_powers)
        product[:, powers] = part if power == 0 else product[:, powers] + part
    powers_needed = int(degrees.max()) + 1
    by_sample = product[:, :powers_needed].reshape((samples, size_h, powers_needed, -1))
    indices = (*h, *m, *n)
    shape = (samples, powers_needed, *map(sizes.__getitem__, indices))
    return Polynomials(by_sample.swapaxes(1, 2).reshape(shape), indices, degrees)


def _stack_product(x: Tensor, y: Tensor) -> Tensor:
    if isinstance(x, Wide):
        return x @ y
    return x * y if x.shape[2] == 1 else matmul(x, y)


def _is_safe(x: Tensor) -> bool:
    """Tell whether a tensor is in doubles, all of which are 0 or within `_SAFE_RANGE`."""
    if isinstance(x, Wide):
        return False
    return bool(x.max() < _SAFE_RANGE and not ((x < 1 / _SAFE_RANGE) & (x > 0)).any())
