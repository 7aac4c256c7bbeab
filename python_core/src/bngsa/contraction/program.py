"""Turn a tree into matrix products, with layouts that make the transposes cheap."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .stages import Plan
from .tree import TensorIndices, Tree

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
    after_batch: int  # the elements of the result for each step along the batch; 0 if it has none


class Steps(NamedTuple):
    """The products of one stage. `final` brings the last tensor into the output's order."""

    products: list[Step]
    final: Operand
    leaves: tuple[TensorIndices, ...]  # the order of axes in which the leaves must come
    fixed: frozenset[int] = frozenset()  # the tensors whose gradients nobody wants


@dataclass(frozen=True)
class Program:
    """A plan, ready to run."""

    plan: Plan
    batch: int
    steps: list[Steps]

    @property
    def unsliced(self) -> bool:
        """Whether it runs in one piece, with no stages or slices."""
        return len(self.steps) == 1 and not self.plan.stages[0].tree.sliced

    whole = unsliced


def compile_program(plan: Plan, batch: int = 1, batched: int = 0, only: bool = False) -> Program:
    """Prepare a plan whose first `batched` leaves end in a batch axis.

    With `only`, the gradients by the other leaves may be left out. A plan in stages or slices
    takes one sample at a time.
    """
    assert batch == 1 or plan.stages[0].tree is plan.tree
    steps = [_compile(stage.tree, batch, batched) for stage in plan.stages]
    if only and plan.stages[0].tree is plan.tree:
        count = len(plan.tree.structure.leaves)
        fixed = set(range(batched, count))
        for made, pair in enumerate(plan.tree.pairs, count):
            if fixed.issuperset(pair):
                fixed.add(made)
        steps = [steps[0]._replace(fixed=frozenset(fixed))]
    return Program(plan, batch, steps)


def _compile(tree: Tree, batch: int, batched: int) -> Steps:
    """Choose the layout of every tensor.

    Each side of a product is ordered for the product that follows, with the indices that
    live longest innermost. A transpose then moves long runs of memory, or nothing at all.
    """
    sizes = tree.structure.sizes | {BATCH: batch}
    count = len(tree.structure.leaves)
    layouts = [
        [i for i in (*legs, *([BATCH] if leaf < batched else [])) if sizes[i] > 1]
        for leaf, legs in enumerate(tree.legs[:count])
    ]
    lifetime = tree.last_use() | {BATCH: len(sizes)}
    partner = {x: y for a, b in tree.pairs for x, y in ((a, b), (b, a))}
    consumer = {x: made for made, pair in enumerate(tree.pairs, count) for x in pair}
    steps = []
    for j, pair in enumerate(tree.pairs):
        a, b = sorted(pair, key=lambda x: (BATCH in layouts[x], tree.elements[x]))
        kept = tree.legs[count + j]
        left, right = layouts[a], layouts[b]
        shared = [i for i in right if i in left]
        h = [i for i in shared if i in kept or i == BATCH]
        k = [i for i in shared if i not in h]
        order = _order(tree, partner.get(count + j), consumer.get(count + j), lifetime)
        m = sorted([i for i in left if i not in shared], key=order)
        n = sorted([i for i in right if i not in shared], key=order)
        h.sort(key=order)
        nh, nm, nk, nn = (math.prod([sizes[i] for i in part]) for part in (h, m, k, n))
        last = nh >= 16 and _faster_stack_last(nm, nk, nn, BATCH in h)
        layouts.append(made := m + n + h if last else h + m + n)
        inner = made[made.index(BATCH) + 1 :] if BATCH in made else made if batch == 1 else None
        steps.append(
            Step(
                _operand(a, left, (h, m, k), (nh, nm, nk), sizes, last),
                _operand(b, right, (h, k, n), (nh, nk, nn), sizes, last),
                (nm, nn, nh) if last else (nh, nm, nn),
                last,
                0 if inner is None else math.prod([sizes[i] for i in inner]),
            )
        )
    output = [i for i in (*tree.structure.output, BATCH) if i in layouts[-1]]
    stack = (1, 1, math.prod([sizes[i] for i in output]))
    final = _operand(len(layouts) - 1, layouts[-1], ([], [], output), stack, sizes, False)
    compiled = Steps(steps, final, tree.structure.leaves)
    return _arrange_leaves(compiled, layouts) if tree.sliced else compiled


def _arrange_leaves(steps: Steps, layouts: list[list[int]]) -> Steps:
    """Ask for the leaves as the products want them, so that no slice has to transpose one."""
    leaves = list(steps.leaves)

    def arranged(operand: Operand) -> Operand:
        if operand.tensor >= len(leaves):
            return operand
        layout = layouts[operand.tensor]
        wanted = layout if operand.axes is None else [layout[axis] for axis in operand.axes]
        leaves[operand.tensor] = (*(i for i in leaves[operand.tensor] if i not in wanted), *wanted)
        return operand._replace(axes=None)

    products = [s._replace(left=arranged(s.left), right=arranged(s.right)) for s in steps.products]
    return Steps(products, steps.final, tuple(leaves))


def _order(
    tree: Tree, partner: int | None, consumer: int | None, lifetime: dict[int, int]
) -> Callable[[int], int]:
    """Sort a result's indices as the next product will want them: stack, summed, then free."""
    if partner is None or consumer is None:
        return lifetime.__getitem__
    shared, kept, span = tree.legs[partner], tree.legs[consumer], len(lifetime) + 1
    return lambda i: lifetime[i] + span * (2 if i not in shared else i not in kept)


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
    axes: TensorIndices | None = None if wanted == layout else tuple(map(layout.index, wanted))
    return Operand(tensor, tuple([sizes[i] for i in layout]), axes, stack, flipped)
