"""Contract the network once: P(output, evidence), and its gradient by every entry."""

from collections.abc import Iterator, Sequence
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
from ..networks.factors import Factor, factorize
from ..networks.pruning import Subnetwork
from ..support.arrays import Floats, Ints, Tensor, log
from ..support.control import Control
from ..support.errors import impossible_evidence
from ..support.wide import Wide, zeros

TINY = 1e-200  # no underflow along the way can have changed a larger result

_MERGE_FROM = 8
_BYTES_PER_ENTRY = 8 * 24  # the working vectors of the formulas around a contraction
_WIDE_COST = 4  # how much more memory wide numbers take


class Evaluation(NamedTuple):
    """`marginal` (levels, samples) and `gradients` (entries, samples), over `exp(log_scale)`."""

    marginal: Tensor
    gradients: list[Tensor]
    log_scale: Floats
    reliable: bool  # False if doubles may have underflowed


class Evaluator:
    """A subnetwork, planned for repeated contraction with different entries.

    `support` is as in `factorize`. With `samples`, batches are as large as is useful.
    """

    def __init__(
        self,
        subnet: Subnetwork,
        control: Control,
        support: Floats | None = None,
        samples: int = 1,
    ) -> None:
        self.subnet, self.control = subnet, control
        self.factors = factorize(subnet, support)
        self._plain, self._merged = _merge_findings(subnet, self.factors.tables)
        leaves = [
            *(table.variables for table in self._plain),
            *self._merged,
        ]
        structure = Structure.of(leaves, self.factors.sizes, (subnet.output,))
        self.tree = plan_tree(structure, min(samples, 256))
        self._reserved = _BYTES_PER_ENTRY * subnet.rows.size
        self.batch = self._batch_size(samples)
        self.unlikely = False  # whether plain doubles are not worth a try
        self._programs = {False: self._compile(1)}

    def _batch_size(self, samples: int) -> int:
        """Enough samples to hide the cost of the calls, and few enough to stay in the cache."""
        if samples == 1 or not self.subnet.nodes:
            return 1
        elements = sum(self.tree.elements) + 4 * self.subnet.rows.size
        useful = (
            min(2**14 * (len(self.tree.pairs) + 24), max(2**22, 2**13 * len(self.tree.pairs)))
            // elements
        )
        fits = self.control.budget // (_WIDE_COST * (self.tree.memory + self._reserved))
        return int(max(1, min(samples, 1024, useful, fits)))

    def _compile(self, cost: int) -> Program:
        plan = fit_budget(
            self.tree, self.control.budget, LONGEST, self._reserved, cost * self.batch
        )
        return compile_program(plan, self.batch, len(self._plain) + len(self._merged))

    @property
    def seconds(self) -> float:
        """Nominal seconds for one batch, with the work on its entries."""
        whole = self._programs[False].plan.seconds + (self.batch - 1) * self.tree.work
        return whole + 8e-8 * self.batch * self.subnet.rows.size

    def at(self, entries: Floats, seeds: Sequence[Floats] = ()) -> Evaluation:
        """Evaluate one set of entries, in wide numbers if doubles will not do."""
        column = entries[:, None]
        result = self.evaluate(column, None, seeds)
        if not result.reliable:
            result = self.evaluate(Wide.of(column), None, seeds)
            if not result.marginal.mantissa.any():
                raise impossible_evidence()
        return result

    def attempts(
        self, entries: Floats, logs: Floats, seeds: Sequence[Floats]
    ) -> Iterator[Evaluation]:
        """Yield a batch's reliable evaluations: in doubles, rescaled, and in wide numbers."""
        if not self.unlikely and (found := self.evaluate(entries, logs, seeds)).reliable:
            yield found
        program = self._programs[False]
        if (
            program.whole
            and self.batch > 1
            and self.control.backend == "numpy"
            and not self._merged
        ):
            lowest = logs.min(axis=1, where=logs > -np.inf, initial=0.0)
            floors = [float(lowest[table.entries].min()) for table in self._plain]
            floors += [0.0] * (len(self.tree.structure.leaves) - len(floors))
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    found = self.evaluate(entries, logs, seeds, Rescaler(floors, self.batch))
                if all(np.isfinite(gradient.sum()) for gradient in found.gradients):
                    yield found
            except UnderflowError:
                pass
        yield self.evaluate(Wide.exp(logs), logs, seeds)

    def evaluate(
        self,
        entries: Tensor,
        logs: Floats | None,
        seeds: Sequence[Floats],
        rescaler: Rescaler | None = None,
    ) -> Evaluation:
        """Evaluate a batch. `logs` are the entries' logarithms, where they are more exact."""
        wide = isinstance(entries, Wide)
        if wide not in self._programs:
            self._programs[wide] = self._compile(_WIDE_COST)
        shape, batch = self.factors.shape, (self.batch,)
        leaves = [entries[t.entries].reshape(shape(t.variables) + batch) for t in self._plain]
        exp = Wide.exp if wide else np.exp
        log_scale, partials = np.zeros(batch), []
        for variables, where in self._merged.items():
            own = logs[where] if logs is not None else _logs(entries[where])
            product, partial, shift = _log_products(own)
            leaves.append(exp(product).reshape(shape(variables) + batch))
            partials.append(partial)
            log_scale += shift
        marginal, by_leaf = contract(
            self._programs[wide], leaves, self.control, seeds, wide=wide, rescaler=rescaler
        )
        if rescaler:
            log_scale += rescaler.log_scale
        reliable = wide or not self.subnet.conditional or marginal.sum(0).min() > TINY
        if seeds and not wide and any(partial.max() > 50 for partial in partials):
            return Evaluation(marginal, [], log_scale, False)
        cofactors = [exp(partial) for partial in partials] if seeds else []
        gradients = [self._gather(own, cofactors, wide) for own in by_leaf]
        return Evaluation(marginal, gradients, log_scale, bool(reliable))

    def _gather(self, by_leaf: list[Tensor], cofactors: list[Tensor], wide: bool) -> Tensor:
        gradient = zeros((self.subnet.rows.size, self.batch), wide)
        for table, own in zip(self._plain, by_leaf, strict=False):
            gradient[table.entries] = own.reshape((-1, self.batch))
        merged = zip(self._merged.values(), by_leaf[len(self._plain) :], cofactors, strict=False)
        for where, own, cofactor in merged:
            gradient[where] = cofactor * own.reshape((1, -1, self.batch))
        return gradient


def _merge_findings(
    subnet: Subnetwork, tables: list[Factor]
) -> tuple[list[Factor], dict[tuple[int, ...], Ints]]:
    """Set apart the many findings on the same parents, as in naive Bayes, to multiply at once."""
    if len(subnet.evidence) < _MERGE_FROM:
        return tables, {}
    groups: dict[tuple[int, ...], list[int]] = {}
    for i, (node, table) in enumerate(zip(subnet.nodes, tables, strict=True)):
        if node in subnet.evidence and not table.node:
            groups.setdefault(table.parents, []).append(i)
    groups = {parents: own for parents, own in groups.items() if len(own) >= _MERGE_FROM}
    taken = {i for own in groups.values() for i in own}
    numbers = np.arange(subnet.rows.size)
    merged = {
        parents: np.array([numbers[tables[i].entries] for i in own])
        for parents, own in groups.items()
    }
    return [table for i, table in enumerate(tables) if i not in taken], merged


def _logs(entries: Tensor) -> Floats:
    return entries.log() if isinstance(entries, Wide) else log(entries)


def _log_products(logs: Floats) -> tuple[Floats, Floats, Floats]:
    """Sum over the first axis, with and without each term, less a shift that makes the top 0."""
    before, after = np.zeros_like(logs), np.zeros_like(logs)
    np.cumsum(logs[:-1], axis=0, out=before[1:])
    np.cumsum(logs[:0:-1], axis=0, out=after[-2::-1])
    product = before[-1] + logs[-1]
    shift = np.nan_to_num(product.max(axis=0), neginf=0.0)
    return product - shift, before + after - shift, shift


def check_possible(rest: Subnetwork | None, control: Control) -> None:
    """Raise `EvidenceError` if the tables that cancel from a query rule out its evidence."""
    if rest is not None and not rest.entries.all():
        Evaluator(rest, control, rest.entries).at(rest.entries)
