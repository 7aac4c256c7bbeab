"""A plan with the matrix products of each of its stages."""

from dataclasses import dataclass

from .stages import Plan
from .steps import Steps, compile_steps
from .tree import Tree


@dataclass(frozen=True)
class Program:
    """A plan, ready to run on `batch` samples at once."""

    plan: Plan
    batch: int
    steps: list[Steps]  # of each stage

    @property
    def unsliced(self) -> bool:
        """Whether it runs in one piece, with no stages or slices."""
        return len(self.steps) == 1 and not self.plan.stages[0].tree.sliced


def compile_program(plan: Plan, batch: int = 1, batched: int = 0, only: bool = False) -> Program:
    """Prepare a plan whose first `batched` leaves end in an axis of `batch` samples.

    With `only`, the gradients by the other leaves may be left out. A plan in stages or slices
    takes one sample at a time.
    """
    uncut = plan.stages[0].tree is plan.tree
    assert batch == 1 or uncut
    steps = [compile_steps(stage.tree, batch, batched) for stage in plan.stages]
    if only and uncut:
        steps = [steps[0]._replace(fixed=_unbatched_tensors(plan.tree, batched))]
    return Program(plan, batch, steps)


def _unbatched_tensors(tree: Tree, batched: int) -> frozenset[int]:
    """Give the tensors that depend on none of the first `batched` leaves."""
    leaf_count = len(tree.structure.leaves)
    unbatched = set(range(batched, leaf_count))
    for result, pair in enumerate(tree.pairs, leaf_count):
        if unbatched.issuperset(pair):
            unbatched.add(result)
    return frozenset(unbatched)
