"""Contract a subnetwork: P(output, evidence), and its gradient by every entry.

Evidence can be less likely than a double can hold. So there are three ways to contract, from the
cheapest to the safest: in plain doubles, in doubles that are rescaled along the way, and in wide
numbers, which each carry an exponent of their own.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..contraction import (
    LONGEST,
    Program,
    Rescaler,
    Structure,
    UnderflowError,
    compile_program,
    contract,
    fit_budget,
    plan_tree,
)
from ..networks.factors import factorize
from ..networks.pruning import Subnetwork
from ..support.arrays import Bools, Floats, Ints, Tensor, log
from ..support.control import Control
from ..support.errors import impossible_evidence
from ..support.wide import Wide
from .costs import BYTES_PER_ENTRY, SECONDS_PER_ENTRY, WIDE_COST, batch_size, bytes_per_sample
from .leaves import Leaves

# Doubles underflow at 1e-308, and all factors are at most 1. So what a contraction loses on the
# way is far under the last digit of a result that is larger than this.
TINY = 1e-200

# Leaving an entry of zero may raise P(evidence) by more than doubles can follow. A rescaled
# gradient is kept only if it is under this many times P(evidence). The figure is a judgement: a
# product of three such ratios is still a double. `relative_gradients` caps them at about the same.
_LARGEST_RELATIVE_GRADIENT = 1e90

# Where a merged finding is 0 or nearly so, the product of the others can dwarf the full product,
# by which it is scaled. Past e**50, which is 5e21, gradients are left to wide numbers. This too is
# a judgement: such a cofactor over `TINY` is still a double.
_LARGEST_LOG_COFACTOR = 50


class Evaluation(NamedTuple):
    """`marginal` (levels, samples) and `gradients` (entries, samples), over `exp(log_scale)`.

    The marginal is P(output, evidence). Each seed has a gradient: that of `seed . marginal`.
    """

    marginal: Tensor
    gradients: list[Tensor]
    log_scale: Floats
    reliable: bool  # False if doubles may have underflowed, or could not give the gradients


class Evaluator:
    """A subnetwork, planned for repeated contraction with different entries.

    - `support` holds the entries' means. Levels that they rule out are dropped, as in `factorize`.
    - `samples` is about how many sets of entries will come. Batches are as large as is useful.
    - `places` says where the subnetwork's entries are in the arrays that will be given. Without
      it, those hold just these entries, in order. It does not renumber the gradients.
    - `batched`, from `batched_tables`, marks the tables that are read from those arrays. The
      others keep the entries of `support`. Gradients are then only by the entries that are left
      of the batched tables, laid end to end, and otherwise by all of the subnetwork's.
    """

    def __init__(
        self,
        subnet: Subnetwork,
        control: Control,
        support: Floats | None = None,
        samples: int = 1,
        places: Ints | None = None,
        batched: Bools | None = None,
    ) -> None:
        self.subnet = subnet
        self.control = control
        self.unlikely = False  # set by a caller who knows that plain doubles are not worth a try
        self.factors = factorize(subnet, support)
        self._leaves = Leaves(subnet, self.factors, support, places, batched)
        structure = Structure.of(self._leaves.indices, self.factors.sizes, (subnet.output,))
        self.tree = plan_tree(structure, samples)
        if self._leaves.batched:
            self.resize(batch_size(self.tree, self._leaves.size, samples, control.budget))
        else:
            self.resize(1)

    def resize(self, batch: int) -> None:
        """Take batches of this size from here on."""
        self.batch = batch
        self._program = self._compile(copies=batch)
        self._wide_program: Program | None = None  # compiled on first use

    def _compile(self, copies: int) -> Program:
        """Give a program for one batch, with room for this many `copies` of a sample in doubles."""
        reserved = BYTES_PER_ENTRY * self._leaves.size
        plan = fit_budget(self.tree, self.control.budget, LONGEST, reserved, copies)
        return compile_program(plan, self.batch, self._leaves.batched, self._leaves.compact)

    def _program_for(self, wide: bool) -> Program:
        if not wide:
            return self._program
        if self._wide_program is None:
            self._wide_program = self._compile(copies=WIDE_COST * self.batch)
        return self._wide_program

    @property
    def memory(self) -> float:
        """The most bytes that one batch can take."""
        return self.batch * bytes_per_sample(self.tree, self._leaves.size)

    @property
    def seconds(self) -> float:
        """Nominal seconds for one batch. Only its first sample pays for the calls."""
        contraction = self._program.plan.seconds + (self.batch - 1) * self.tree.work
        return contraction + SECONDS_PER_ENTRY * self.batch * self._leaves.size

    def at(self, entries: Floats, seeds: Sequence[Floats] = ()) -> Evaluation:
        """Evaluate one set of entries. Raise `EvidenceError` if they rule the evidence out."""
        evaluation = next(self.attempts(entries[:, None], None, seeds))
        # A marginal of zero is never reliable in doubles, so it ends up in wide numbers.
        if isinstance(evaluation.marginal, Wide) and not evaluation.marginal.mantissa.any():
            raise impossible_evidence()
        return evaluation

    def attempts(
        self,
        entries: Floats,
        get_logs: Callable[[], Floats] | None,
        seeds: Sequence[Floats],
        lenient: bool = False,
    ) -> Iterator[Evaluation]:
        """Yield a batch's reliable evaluations: in doubles, rescaled, and in wide numbers.

        Most callers take the first, and go on only if their own formulas lose digits with it.
        `get_logs` gives the entries' logarithms, where they are more exact. Few batches need them.
        If `lenient`, doubles will do where most samples are reliable: those over `TINY`.
        """
        logs = None
        if get_logs and self._leaves.any_merged:
            logs = get_logs()
        if not self.unlikely:
            plain = self.evaluate(entries, logs, seeds)
            if plain.reliable or (lenient and _mostly_reliable(plain, seeds)):
                yield plain

        if get_logs and logs is None:
            logs = get_logs()
        rescaled = self._rescaled(entries, logs, seeds)
        if rescaled is not None:
            yield rescaled

        wide_entries = Wide.of(entries) if logs is None else Wide.exp(logs)
        yield self.evaluate(wide_entries, logs, seeds)

    def _rescaled(
        self, entries: Floats, logs: Floats | None, seeds: Sequence[Floats]
    ) -> Evaluation | None:
        """Evaluate a batch in rescaled doubles; None if that cannot be done, or not be trusted.

        A `Rescaler` follows a single pass of NumPy's, from a bound under each leaf. Merged leaves
        have no such bound.
        """
        single_pass = self._program.unsliced and self.control.backend == "numpy"
        if not single_pass or self._leaves.any_merged:
            return None
        floors = self._leaves.floors(log(entries) if logs is None else logs)
        leaves_of_ones = len(self.tree.structure.leaves) - len(floors)  # added by `Structure.of`
        rescaler = Rescaler(floors + [0.0] * leaves_of_ones, self.batch)
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                evaluation = self.evaluate(entries, logs, seeds, rescaler)
        except UnderflowError:
            return None
        return evaluation if _in_range(evaluation) else None

    def evaluate(
        self,
        entries: Tensor,
        logs: Floats | None,
        seeds: Sequence[Floats],
        rescaler: Rescaler | None = None,
    ) -> Evaluation:
        """Evaluate a batch (entries, samples) once, in the kind of numbers that `entries` has."""
        wide = isinstance(entries, Wide)
        program = self._program_for(wide)
        leaves, log_cofactors, log_scale = self._leaves.build(entries, logs, self.batch)
        marginal, by_seed = contract(
            program, leaves, self.control, seeds, wide=wide, rescaler=rescaler
        )
        if rescaler:
            log_scale += rescaler.log_scale
        # Without evidence the marginal sums to 1.
        reliable = wide or not self.subnet.conditional or bool(marginal.sum(0).min() > TINY)
        if not seeds:
            return Evaluation(marginal, [], log_scale, reliable)
        if not wide and any(x.max() > _LARGEST_LOG_COFACTOR for x in log_cofactors):
            return Evaluation(marginal, [], log_scale, reliable=False)

        exp = Wide.exp if wide else np.exp
        cofactors = [exp(x) for x in log_cofactors]
        gradients = [
            self._leaves.gradient(by_leaf, cofactors, self.batch, wide) for by_leaf in by_seed
        ]
        return Evaluation(marginal, gradients, log_scale, reliable)


def _mostly_reliable(evaluation: Evaluation, seeds: Sequence[Floats]) -> bool:
    """Tell whether an evaluation in doubles has its gradients, and most samples over `TINY`."""
    has_gradients = len(evaluation.gradients) == len(seeds)
    return has_gradients and bool(np.median(evaluation.marginal.sum(0)) > TINY)


def _in_range(evaluation: Evaluation) -> bool:
    """Tell whether every sample's evidence is possible, and no gradient too large beside it."""
    evidence = evaluation.marginal.sum(0)
    if not evidence.min() > 0:
        return False
    return all(
        (np.abs(gradient).max(axis=0, initial=0) < _LARGEST_RELATIVE_GRADIENT * evidence).all()
        for gradient in evaluation.gradients
    )
