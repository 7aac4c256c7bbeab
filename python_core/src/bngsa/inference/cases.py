"""Many cases at once, each with findings of its own.

The variables that no case of a batch leaves open are looked up in the tables. The others, the
*hidden* ones, are contracted. A *scope* is a set of hidden variables that some table joins, and the
tables of one scope are multiplied into one factor.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..contraction import (
    LONGEST,
    Program,
    Structure,
    compile_program,
    contract,
    fit_budget,
    plan_tree,
)
from ..networks.network import Network
from ..support.arrays import Bools, Floats, Ints, Tensor, added, log
from ..support.control import Control
from ..support.wide import Wide, ratio
from .costs import SECONDS_PER_ENTRY, WIDE_COST
from .evaluator import TINY

# These three are judgements.
_MOST_PLANNED_USES = 256  # more cases than this buy no longer search for a plan
_BYTES_PER_BATCH = 2**24  # 16 MiB, however large the budget is
_BYTES_PER_LOOKUP = 32  # room for four doubles


class TablePosterior(NamedTuple):
    """The `entries` of one table that each case can reach, and their `probabilities` given it.

    Both have one column for each case. The entries are numbered as in the network.
    """

    entries: Ints
    probabilities: Floats


class Posteriors(NamedTuple):
    """The posteriors of some `lines` of cases, for the tables in the order of `Cases.scopes`."""

    lines: slice
    tables: list[TablePosterior]
    possible: Bools  # by line


class _Batch(NamedTuple):
    """Some `lines` of cases. The lists run over the scopes."""

    lines: slice
    cases: int  # the number of lines; a last batch is filled up with copies of the last case
    entries: list[list[Ints]]  # those that the cases reach in each table of the scope
    log_factors: list[Floats]


class _Contracted(NamedTuple):
    """A batch's factors, their contraction (levels, cases), and each seed's gradients by them."""

    factors: list[Tensor]
    value: Tensor
    gradients: list[list[Tensor]]


class Cases:
    """The tables of `nodes`, planned for `count` cases that leave at most `hidden` open.

    A case is a line of `codes`, which gives each node's level, or -1 where it is not observed.
    `left` restricts some hidden variables further, in all cases alike. `scopes` lists the nodes
    whose tables have each scope, and `seconds` is the nominal time for all cases.
    """

    def __init__(
        self,
        network: Network,
        nodes: Sequence[int],
        hidden: set[int],
        count: int,
        control: Control,
        output: tuple[int, ...] = (),
        left: Mapping[int, Ints] | None = None,
    ) -> None:
        self.network = network
        self.control = control
        self._hidden = hidden
        self._left = left or {}

        self.scopes: dict[tuple[int, ...], list[int]] = {}
        for node in nodes:
            family = (*network.parents[node], node)
            scope = tuple(sorted(hidden.intersection(family)))
            self.scopes.setdefault(scope, []).append(node)
        sizes = {variable: int(network.levels[variable]) for variable in hidden}
        structure = Structure.of(self.scopes, sizes, output)
        self.tree = plan_tree(structure, min(count, _MOST_PLANNED_USES))

        lookups_per_case = sum(
            math.prod(structure.shape(scope)) * len(tables) for scope, tables in self.scopes.items()
        )
        bytes_per_case = self.tree.memory + _BYTES_PER_LOOKUP * lookups_per_case
        room = min(_BYTES_PER_BATCH, control.budget / WIDE_COST)  # wide numbers may be needed
        self.batch = int(max(1, min(count, room // bytes_per_case)))
        self.seconds = count * (self.tree.work + SECONDS_PER_ENTRY * lookups_per_case)

    def distributions(self, codes: Ints) -> Floats:
        """Give P(output | case), as (levels, cases); zeros for a case that is impossible."""
        parts = []
        for batch in self._batches(codes):
            joint = self._contract(batch.log_factors, []).value
            parts.append(ratio(joint, joint.sum(0))[:, : batch.cases])
            if self.control.progress is not None:
                self.control.progress(batch.lines.stop / len(codes))
        return np.hstack(parts)

    def posteriors(self, codes: Ints) -> Iterator[Posteriors]:
        """Yield, batch by batch, the probability of each table's entries given each case.

        A factor times its gradient is the joint probability of its variables and the case.
        """
        for batch in self._batches(codes):
            factors, value, (gradients,) = self._contract(batch.log_factors, [np.ones(1)])
            likelihood = value[0]  # there is no output, so the value has one level
            tables = []
            for of_scope, factor, gradient in zip(batch.entries, factors, gradients, strict=True):
                posterior = self._by_case(ratio(factor * gradient, likelihood), batch)
                for entries in of_scope:
                    reached = self._by_case(np.broadcast_to(entries, factor.shape), batch)
                    tables.append(TablePosterior(reached, posterior))
            possible = ratio(likelihood, likelihood) > 0  # in doubles or wide numbers alike
            yield Posteriors(batch.lines, tables, possible[: batch.cases])

    def _by_case(self, x: Tensor, batch: _Batch) -> Tensor:
        """Flatten the axes of a scope, and drop the cases that only fill the batch up."""
        return x.reshape(-1, self.batch)[:, : batch.cases]

    def _batches(self, codes: Ints) -> Iterator[_Batch]:
        for start in range(0, len(codes), self.batch):
            stop = min(start + self.batch, len(codes))
            filled_lines = np.minimum(np.arange(start, start + self.batch), len(codes) - 1)
            by_node = codes[filled_lines].T
            entries = []
            log_factors = []
            for scope, nodes in self.scopes.items():
                of_scope = [self._entries(node, scope, by_node) for node in nodes]
                entries.append(of_scope)
                log_factors.append(self._log_factor(scope, nodes, of_scope, by_node))
            yield _Batch(slice(start, stop), stop - start, entries, log_factors)

    def _entries(self, node: int, scope: tuple[int, ...], codes: Ints) -> Ints:
        """Give the entries of a table that each case can reach, as (*scope, cases).

        Here and below, `codes` has the axes (nodes, cases).
        """
        network = self.network
        entries = np.full([1] * (len(scope) + 1), network.entries_of(node).start)
        stride = 1
        for variable in (node, *reversed(network.parents[node])):
            levels = self._levels(variable, scope) if variable in self._hidden else codes[variable]
            entries = entries + stride * levels
            stride *= int(network.levels[variable])
        return entries

    def _levels(self, variable: int, scope: tuple[int, ...]) -> Ints:
        """Give the levels of a hidden variable, along its own axis of (*scope, cases)."""
        shape = [-1 if other == variable else 1 for other in scope]
        return np.arange(self.network.levels[variable]).reshape(*shape, 1)

    @cached_property
    def _log_entries(self) -> Floats:
        return log(self.network.entries)

    def _log_factor(
        self, scope: tuple[int, ...], nodes: list[int], entries: list[Ints], codes: Ints
    ) -> Floats:
        """Multiply tables as logarithms, scaled so that each case's largest product is 1.

        The scale cancels from every posterior. Where all cases have the same factor, its last
        axis has one place.
        """
        logs = added(self._log_entries[of_table] for of_table in entries)
        # What is known of a hidden variable is applied once, in the factor with its own table.
        for node in self._hidden.intersection(nodes):
            if node in self._left:
                allowed = np.isin(self._levels(node, scope), self._left[node])
                logs = np.where(allowed, logs, -np.inf)
            observed = codes[node] >= 0
            if observed.any():
                agrees = codes[node] == self._levels(node, scope)
                logs = np.where(~observed | agrees, logs, -np.inf)
        largest = logs.reshape(-1, logs.shape[-1]).max(axis=0)
        return np.asarray(logs - np.where(largest > -np.inf, largest, 0.0))

    @cached_property
    def _program(self) -> Program:
        plan = fit_budget(self.tree, self.control.budget, LONGEST, copies=WIDE_COST * self.batch)
        return compile_program(plan, self.batch, len(self.scopes))

    def _contract(self, log_factors: list[Floats], seeds: list[Floats]) -> _Contracted:
        """Contract in doubles, and again in wide numbers if any case may have underflowed."""
        factors: list[Tensor] = [
            np.broadcast_to(np.exp(logs), (*logs.shape[:-1], self.batch)) for logs in log_factors
        ]
        result = contract(self._program, factors, self.control, seeds)
        if not result.value.sum(0).min() > TINY:
            factors = [
                Wide.exp(logs.repeat(self.batch // logs.shape[-1], -1)) for logs in log_factors
            ]
            result = contract(self._program, factors, self.control, seeds, wide=True)
        return _Contracted(factors, result.value, result.gradients)
