"""Turn a tree into matrix products, with layouts that make the transposes cheap.

A tensor's *layout* is the order of its indices in memory, without those of size 1. Each step is a
stack of matrix products, `(h, m, k) @ (h, k, n)`, where each letter stands for a group of indices:

    h  those that both operands have, and that the result keeps
    k  those that both operands have, and that are summed
    m  those of the left operand alone
    n  those of the right operand alone
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from .tree import TensorIndices, Tree

BATCH = -1  # the index that runs over samples

# When a plain loop along the stack beats one BLAS call for each matrix. These are rough figures,
# and the costs are counted in the loop's multiplies.
_SHORTEST_LOOP = 16  # matrices in the stack
_BLAS_CALL_COST = 100
_TRANSPOSE_COST = 6  # for each element


class Operand(NamedTuple):
    """How a stored tensor becomes a stack of matrices, and how its gradient gets back."""

    tensor: int
    stored: tuple[int, ...]  # its shape as stored
    axes: tuple[int, ...] | None  # the permutation, if it needs one
    stack: tuple[int, int, int]  # its shape after that
    flipped: bool  # whether the stack holds the transposes of the matrices


class Step(NamedTuple):
    """`left @ right`, for stacks of shapes (h, m, k) and (h, k, n).

    With `stack_last`, h is the last axis instead: many tiny products are faster that way.
    """

    left: Operand
    right: Operand
    result: tuple[int, int, int]  # its shape
    stack_last: bool
    batch_stride: int  # the elements of the result from one sample to the next; 0 if it has none


class Steps(NamedTuple):
    """The products of one stage. `final` brings the last tensor into the output's order."""

    products: list[Step]
    final: Operand
    leaves: tuple[TensorIndices, ...]  # the order of axes in which the leaves must come
    fixed: frozenset[int] = frozenset()  # the tensors whose gradients nobody wants


@lru_cache(maxsize=32)  # as many as `plan_tree` keeps
def compile_steps(tree: Tree, batch: int, batched: int) -> Steps:
    """Give the products of a tree whose first `batched` leaves end in an axis of samples."""
    compiler = _Compiler(tree, batch, batched)
    products = [compiler.step(pair) for pair in tree.pairs]
    steps = Steps(products, compiler.final(), tree.structure.leaves)
    return _arrange_leaves(steps, compiler.layouts) if tree.sliced else steps


class _Compiler:
    """Takes a tree's steps in order, and chooses the layout of each result.

    Each group of a result's indices is ordered for the product that follows, with the indices
    that live longest innermost. A transpose then moves long runs of memory, or nothing at all.
    """

    def __init__(self, tree: Tree, batch: int, batched: int) -> None:
        self._tree = tree
        self._sizes = tree.structure.sizes | {BATCH: batch}
        self._lifetimes = tree.last_use() | {BATCH: len(self._sizes)}
        leaf_count = len(tree.structure.leaves)
        self.layouts: list[list[int]] = []
        for leaf, legs in enumerate(tree.legs[:leaf_count]):
            indices = [*legs, BATCH] if leaf < batched else legs
            self.layouts.append([index for index in indices if self._sizes[index] > 1])
        # For each tensor, the one that it is multiplied by, and the result of that.
        self._partners: dict[int, int] = {}
        self._consumers: dict[int, int] = {}
        for result, (left, right) in enumerate(tree.pairs, leaf_count):
            self._partners[left] = right
            self._partners[right] = left
            self._consumers[left] = self._consumers[right] = result

    def step(self, pair: tuple[int, int]) -> Step:
        """Give the product of the next pair, and record the layout of its result."""
        result = len(self.layouts)
        left, right = sorted(pair, key=self._bulk)
        left_layout = self.layouts[left]
        right_layout = self.layouts[right]
        kept = self._tree.legs[result]
        order = self._order_of(result)

        shared = [index for index in right_layout if index in left_layout]
        h = sorted([index for index in shared if index in kept or index == BATCH], key=order)
        k = [index for index in shared if index not in h]
        m = sorted([index for index in left_layout if index not in shared], key=order)
        n = sorted([index for index in right_layout if index not in shared], key=order)
        size_h, size_m, size_k, size_n = map(self._size, (h, m, k, n))

        stack_last = _faster_stack_last(size_h, size_m, size_k, size_n, has_batch=BATCH in h)
        if stack_last:
            left_operand = self._operand(left, m + k + h, (size_m, size_k, size_h))
            right_operand = self._operand(right, k + n + h, (size_k, size_n, size_h))
            layout = m + n + h
            shape = (size_m, size_n, size_h)
        else:
            left_operand = self._blas_operand(left, h, m, k, (size_h, size_m, size_k))
            right_operand = self._blas_operand(right, h, k, n, (size_h, size_k, size_n))
            layout = h + m + n
            shape = (size_h, size_m, size_n)
        self.layouts.append(layout)
        return Step(left_operand, right_operand, shape, stack_last, self._batch_stride(layout))

    def final(self) -> Operand:
        """Give the last tensor, in the order of the output and then the samples."""
        last = len(self.layouts) - 1
        indices = (*self._tree.structure.output, BATCH)
        wanted = [index for index in indices if index in self.layouts[last]]
        return self._operand(last, wanted, (1, 1, self._size(wanted)))

    def _bulk(self, tensor: int) -> tuple[bool, int]:
        """Give the key that puts on the right the operand with samples, or else the larger."""
        return BATCH in self.layouts[tensor], self._tree.elements[tensor]

    def _order_of(self, result: int) -> Callable[[int], int]:
        """Give the key that sorts a result's indices as the next product will want them.

        That product's stack comes first, then what it sums, then the rest.
        """
        lifetimes = self._lifetimes
        if result not in self._partners:
            return lifetimes.__getitem__
        shared = self._tree.legs[self._partners[result]]
        kept = self._tree.legs[self._consumers[result]]
        group_span = len(lifetimes) + 1  # more than any lifetime

        def key(index: int) -> int:
            if index not in shared:
                return 2 * group_span + lifetimes[index]
            if index not in kept:
                return group_span + lifetimes[index]
            return lifetimes[index]

        return key

    def _blas_operand(
        self,
        tensor: int,
        stack: list[int],
        rows: list[int],
        columns: list[int],
        shape: tuple[int, int, int],
    ) -> Operand:
        """Give an operand with its stack first, leaving its innermost index in the inner group.

        BLAS takes a transposed matrix at no cost, which spares a true transpose.
        """
        layout = self.layouts[tensor]
        if layout and layout[-1] in rows:
            stack_size, row_count, column_count = shape
            flipped_shape = (stack_size, column_count, row_count)
            return self._operand(tensor, stack + columns + rows, flipped_shape, flipped=True)
        return self._operand(tensor, stack + rows + columns, shape)

    def _operand(
        self, tensor: int, wanted: list[int], shape: tuple[int, int, int], flipped: bool = False
    ) -> Operand:
        """Give the operand that brings a tensor into the layout `wanted`, and then into `shape`."""
        layout = self.layouts[tensor]
        stored = tuple([self._sizes[index] for index in layout])
        axes = None if wanted == layout else tuple(map(layout.index, wanted))
        return Operand(tensor, stored, axes, shape, flipped)

    def _batch_stride(self, layout: list[int]) -> int:
        if BATCH in layout:
            return self._size(layout[layout.index(BATCH) + 1 :])
        # A batch of one has no axis, and all of any tensor belongs to its one sample.
        return self._size(layout) if self._sizes[BATCH] == 1 else 0

    def _size(self, indices: list[int]) -> int:
        return math.prod(map(self._sizes.__getitem__, indices))


def _faster_stack_last(h: int, m: int, k: int, n: int, has_batch: bool) -> bool:
    """Compare a plain loop with one BLAS call per matrix and, for a batch, a true transpose."""
    if h < _SHORTEST_LOOP:
        return False
    transposed_elements = m * k + k * n + m * n if has_batch else 0
    return m * k * n < _BLAS_CALL_COST + _TRANSPOSE_COST * transposed_elements


def _arrange_leaves(steps: Steps, layouts: list[list[int]]) -> Steps:
    """Ask for the leaves as the products want them, so that no slice has to transpose one."""
    leaves = list(steps.leaves)

    def arranged(operand: Operand) -> Operand:
        if operand.tensor >= len(leaves):
            return operand
        layout = layouts[operand.tensor]
        wanted = layout if operand.axes is None else [layout[axis] for axis in operand.axes]
        sliced_or_single = [index for index in leaves[operand.tensor] if index not in wanted]
        leaves[operand.tensor] = (*sliced_or_single, *wanted)
        return operand._replace(axes=None)

    products = [
        step._replace(left=arranged(step.left), right=arranged(step.right))
        for step in steps.products
    ]
    return Steps(products, steps.final, tuple(leaves))
