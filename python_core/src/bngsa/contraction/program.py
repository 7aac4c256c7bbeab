"""Turn a tree into matrix products, with layouts that make the transposes cheap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .stages import Plan
from .tree import Indices, Tree

BATCH = -1  # the index that runs over samples


class Operand(NamedTuple):
    """How a stored tensor becomes a stack of matrices, and how its gradient gets back."""

    tensor: int
    stored: tuple[int, ...]  # its shape as stored
    axes: tuple[int, ...] | None  # the permutation, if it needs one
    stack: tuple[int, int, int]
    flipped: bool  # whether the stack holds the transposes of the matrices


class Step(NamedTuple):
    """`left @ right`, for stacks of shapes (h, m, k) and (h, k, n).

    With `stack_last`, h is the last axis instead: many tiny products are faster that way.
    """

    left: Operand
    right: Operand
    result: tuple[int, int, int]
    stack_last: bool


class Steps(NamedTuple):
    """The products of one stage. `final` brings the last tensor into the output's order."""

    products: list[Step]
    final: Operand


@dataclass(frozen=True)
class Program:
    """A plan, ready to run."""

    plan: Plan
    batch: int
    steps: list[Steps]


def compile_program(plan: Plan, batch: int = 1, batched: int = 0) -> Program:
    """Prepare a plan whose first `batched` leaves end in a batch axis.

    A plan in stages or slices takes one sample at a time.
    """
    assert batch == 1 or plan.stages[0].tree is plan.tree
    return Program(plan, batch, [_compile(stage.tree, batch, batched) for stage in plan.stages])


def _compile(tree: Tree, batch: int, batched: int) -> Steps:
    """Choose the layout of every tensor.

    Within each side of a product, the indices that live longest go innermost. A transpose
    then moves long runs of memory, or nothing at all.
    """
    sizes = tree.structure.sizes | {BATCH: batch}
    count = len(tree.structure.leaves)
    layouts = [
        [i for i in (*legs, *([BATCH] if leaf < batched else [])) if sizes[i] > 1]
        for leaf, legs in enumerate(tree.legs[:count])
    ]
    lifetime = tree.last_use() | {BATCH: len(sizes)}
    steps = []
    for j, pair in enumerate(tree.pairs):
        a, b = sorted(pair, key=tree.elements.__getitem__)
        kept = tree.legs[count + j]
        left, right = layouts[a], layouts[b]
        shared = [i for i in right if i in left]
        h = [i for i in shared if i in kept or i == BATCH]
        k = [i for i in shared if i not in h]
        m = sorted([i for i in left if i not in shared], key=lifetime.__getitem__)
        n = sorted([i for i in right if i not in shared], key=lifetime.__getitem__)
        h.sort(key=lifetime.__getitem__)
        nh, nm, nk, nn = (math.prod([sizes[i] for i in part]) for part in (h, m, k, n))
        last = nh >= 16 and _faster_stack_last(nm, nk, nn, BATCH in h)
        steps.append(
            Step(
                _operand(a, left, (h, m, k), (nh, nm, nk), sizes, last),
                _operand(b, right, (h, k, n), (nh, nk, nn), sizes, last),
                (nm, nn, nh) if last else (nh, nm, nn),
                last,
            )
        )
        layouts.append(m + n + h if last else h + m + n)
    output = [i for i in (*tree.structure.output, BATCH) if i in layouts[-1]]
    stack = (1, 1, math.prod([sizes[i] for i in output]))
    final = _operand(len(layouts) - 1, layouts[-1], ([], [], output), stack, sizes, False)
    return Steps(steps, final)


def _faster_stack_last(m: int, k: int, n: int, has_batch: bool) -> bool:
    """Compare a plain loop with one BLAS call per matrix and, for a batch, a real transpose."""
    return m * k * n < 100 + (6 * (m * k + k * n + m * n) if has_batch else 0)


def _operand(
    tensor: int,
    layout: list[int],
    parts: tuple[Sequence[int], Sequence[int], Sequence[int]],
    shape: tuple[int, int, int],
    sizes: dict[int, int],
    stack_last: bool,
) -> Operand:
    (h, rows, columns), (nh, nrows, ncolumns) = parts, shape
    flipped = not stack_last and bool(layout) and layout[-1] in rows
    if stack_last:
        wanted, stack = [*rows, *columns, *h], (nrows, ncolumns, nh)
    elif flipped:
        wanted, stack = [*h, *columns, *rows], (nh, ncolumns, nrows)
    else:
        wanted, stack = [*h, *rows, *columns], shape
    axes: Indices | None = None if wanted == layout else tuple(map(layout.index, wanted))
    return Operand(tensor, tuple([sizes[i] for i in layout]), axes, stack, flipped)
