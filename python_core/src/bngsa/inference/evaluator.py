"""Contract the network once: P(output, evidence), and its gradient by every entry."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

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
from ..support.arrays import Bools, Floats, Ints, Tensor, log, power_of_2
from ..support.control import Control
from ..support.errors import impossible_evidence
from ..support.wide import Wide, zeros
from .merging import log_products, merge_findings

TINY = 1e-200  # no underflow along the way can have changed a larger result

# Elements. Two threads gain only if each operation outlasts the handing over of Python's lock.
_PER_STEP, _PER_BATCH = 2**17, 2**23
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

    `support` is as in `factorize`. With `samples`, batches are as large as is useful. With
    `places`, the subnetwork's entries are those places of the arrays that it is given. With
    `batched`, from `batched_tables`, the other tables keep the entries of `support`, and gradients
    are only by the entries that are left of these tables, laid end to end.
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
        self.subnet, self.control, self._compact = subnet, control, batched is not None
        self.factors = factorize(subnet, support)
        tables = list(zip(subnet.nodes, self.factors.tables, strict=True))
        fixed = [] if batched is None else [tables[i][1] for i in np.flatnonzero(~batched).tolist()]
        tables = (
            tables if batched is None else [tables[i] for i in np.flatnonzero(batched).tolist()]
        )
        self._constants = [
            np.asarray(support)[table.entries].reshape(self.factors.shape(table.variables))
            for table in fixed
        ]
        self._places = np.arange(subnet.rows.size) if places is None else places
        self._size = subnet.rows.size
        if self._compact:
            tables = self._packed(tables)
        self._plain, self._merged = merge_findings(subnet, tables, self._size)
        leaves = [*(x.variables for x in self._plain), *self._merged, *(x.variables for x in fixed)]
        self.tree = plan_tree(Structure.of(leaves, self.factors.sizes, (subnet.output,)), samples)
        self._reserved = _BYTES_PER_ENTRY * self._size
        self.unlikely = False  # whether plain doubles are not worth a try
        self.resize(self._batch_size(samples) if tables else 1)
        # Tied tables make the same leaf, which is built once.
        distinct: dict[Any, int] = {}
        self._sources: list[tuple[slice | Ints, tuple[int, ...]]] = []
        self._source_of: list[int] = []
        for number, table in enumerate(self._plain):
            at = table.entries if places is None else self._places[table.entries]
            shape = self.factors.shape(table.variables)
            key = number if places is None else (np.asarray(at).tobytes(), shape)
            self._source_of.append(distinct.setdefault(key, len(distinct)))
            if len(distinct) > len(self._sources):
                self._sources.append((_as_slice(at), shape))

    def _packed(self, tables: list[tuple[int, Factor]]) -> list[tuple[int, Factor]]:
        """Number the entries of these tables anew, without gaps."""
        parts = [self._places[table.entries] for _, table in tables]
        ends = np.cumsum([0, *map(len, parts)]).tolist()
        self._places, self._size = np.concatenate([self._places[:0], *parts]), ends[-1]
        return [
            (node, table._replace(entries=slice(*own)))
            for (node, table), own in zip(tables, pairwise(ends), strict=True)
        ]

    def resize(self, batch: int) -> None:
        """Take batches of this size from now on."""
        self.batch = batch
        self._programs = {False: self._compile(1)}

    def _batch_size(self, samples: int) -> int:
        """A power of 2: enough to hide the cost of the calls, and few enough for the cache."""
        if samples == 1:
            return 1
        elements, steps = sum(self.tree.elements) + 4 * self._size, len(self.tree.pairs)
        useful = min(_PER_STEP * (steps + 24), max(_PER_BATCH, 2**14 * steps)) // elements
        fits = self.control.budget // self._bytes_per_sample
        return power_of_2(min(samples, 2048, useful, fits))

    @property
    def _bytes_per_sample(self) -> float:
        return _WIDE_COST * (self.tree.memory + self._reserved)

    @property
    def memory(self) -> float:
        """The most bytes that one batch can take."""
        return self.batch * self._bytes_per_sample

    def _compile(self, cost: int) -> Program:
        plan = fit_budget(
            self.tree, self.control.budget, LONGEST, self._reserved, cost * self.batch
        )
        batched = len(self._plain) + len(self._merged)
        return compile_program(plan, self.batch, batched, self._compact)

    @property
    def seconds(self) -> float:
        """Nominal seconds for one batch, with the work on its entries."""
        whole = self._programs[False].plan.seconds + (self.batch - 1) * self.tree.work
        return whole + 3e-8 * self.batch * self._size

    def at(self, entries: Floats, seeds: Sequence[Floats] = ()) -> Evaluation:
        """Evaluate one set of entries."""
        result = next(self.attempts(entries[:, None], None, seeds))
        if isinstance(result.marginal, Wide) and not result.marginal.mantissa.any():
            raise impossible_evidence()
        return result

    def attempts(
        self,
        entries: Floats,
        get_logs: Callable[[], Floats] | None,
        seeds: Sequence[Floats],
        lenient: bool = False,
    ) -> Iterator[Evaluation]:
        """Yield a batch's reliable evaluations: in doubles, rescaled, and in wide numbers.

        `get_logs` gives the entries' logarithms, where they are more exact. Few batches need them.
        If `lenient`, doubles will do where most samples are reliable: those over `TINY`.
        """
        logs = get_logs() if get_logs and self._merged else None
        if not self.unlikely:
            found = self.evaluate(entries, logs, seeds)
            usable = lenient and len(found.gradients) == len(seeds)
            if found.reliable or (usable and np.median(found.marginal.sum(0)) > TINY):
                yield found
        logs = get_logs() if get_logs and logs is None else logs
        if self._programs[False].whole and self.control.backend == "numpy" and not self._merged:
            rescaler = Rescaler(self._floors(log(entries) if logs is None else logs), self.batch)
            with contextlib.suppress(UnderflowError):
                with np.errstate(over="ignore", invalid="ignore"):
                    found = self.evaluate(entries, logs, seeds, rescaler)
                if found.marginal.sum(0).min() > 0 and all(
                    _in_range(x, found.marginal) for x in found.gradients
                ):
                    yield found
        yield self.evaluate(Wide.of(entries) if logs is None else Wide.exp(logs), logs, seeds)

    def _floors(self, logs: Floats) -> list[float]:
        """Bound the logarithms of each leaf's positive elements."""
        lowest = logs.min(axis=1, where=logs > -np.inf, initial=0.0)
        floors = [float(lowest[at].min()) for at, _ in self._sources]
        found = [floors[source] for source in self._source_of]
        found += [math.log(x.min(where=x > 0, initial=1.0)) for x in self._constants]
        return found + [0.0] * (len(self.tree.structure.leaves) - len(found))

    def evaluate(
        self,
        entries: Tensor,
        logs: Floats | None,
        seeds: Sequence[Floats],
        rescaler: Rescaler | None = None,
    ) -> Evaluation:
        """Evaluate a batch once, in the kind of numbers that `entries` has."""
        wide = isinstance(entries, Wide)
        if wide not in self._programs:
            self._programs[wide] = self._compile(_WIDE_COST)
        built = [entries[at].reshape((*shape, self.batch)) for at, shape in self._sources]
        leaves = [built[source] for source in self._source_of]
        exp = Wide.exp if wide else np.exp
        log_scale, partials = np.zeros(self.batch), []
        for variables, where in self._merged.items():
            at = self._places[where]
            product, partial, shift = log_products(_logs(entries[at]) if logs is None else logs[at])
            leaves.append(exp(product).reshape((*self.factors.shape(variables), self.batch)))
            partials.append(partial)
            log_scale += shift
        marginal, by_leaf = contract(
            self._programs[wide],
            leaves + self._constants,
            self.control,
            seeds,
            wide=wide,
            rescaler=rescaler,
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
        shape = self._size, self.batch
        gradient: Tensor = np.empty(shape) if self._compact and not wide else zeros(shape, wide)
        for table, own in zip(self._plain, by_leaf, strict=False):
            gradient[table.entries] = own.reshape((-1, self.batch))
        merged = zip(self._merged.values(), by_leaf[len(self._plain) :], cofactors, strict=False)
        for where, own, cofactor in merged:
            gradient[where] = cofactor * own.reshape((1, -1, self.batch))
        return gradient


def _in_range(gradient: Floats, marginal: Floats) -> bool:
    """Leaving an entry of zero may raise P(evidence) by more than doubles can follow."""
    return bool((np.abs(gradient).max(axis=0, initial=0) < 1e90 * marginal.sum(0)).all())


def _as_slice(at: slice | Ints) -> slice | Ints:
    """A run of places can be read without a copy."""
    if isinstance(at, slice) or (np.diff(at) != 1).any():
        return at
    return slice(int(at[0]), int(at[-1]) + 1)


def _logs(entries: Tensor) -> Floats:
    return entries.log() if isinstance(entries, Wide) else log(entries)


def check_possible(rest: Subnetwork | None, control: Control) -> None:
    """Raise `EvidenceError` if the tables that cancel from a query rule out its evidence."""
    if rest is not None and not rest.entries.all():
        Evaluator(rest, control, rest.entries).at(rest.entries)


def rough_seconds(subnet: Subnetwork, control: Control) -> float:
    """Price a subnetwork by the first plan that is found. Stages make it several times dearer."""
    factors = factorize(subnet)
    leaves = [table.variables for table in factors.tables]
    tree = plan_tree(Structure.of(leaves, factors.sizes, (subnet.output,)), 0)
    return tree.seconds * (1 if tree.memory < control.budget else 4)
