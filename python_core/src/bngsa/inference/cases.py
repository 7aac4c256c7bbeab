"""Many cases at once, each with findings of its own.

The variables that no case of a batch leaves open are looked up in the tables. The others are
contracted, with one factor for each set of them that a table joins.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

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
from ..support.arrays import Bools, Floats, Ints, log
from ..support.control import Control
from ..support.wide import Wide, ratio
from .evaluator import TINY


class Cases:
    """The tables of `nodes`, for cases that leave at most the variables `hidden` open.

    A case is a line of `codes`, which gives each node's level, or -1 where it is not observed.
    """

    def __init__(
        self, network: Network, nodes: Sequence[int], hidden: set[int], count: int, control: Control
    ) -> None:
        self.network, self.control = network, control
        self.scopes: dict[tuple[int, ...], list[int]] = {}
        for node in nodes:
            scope = tuple(sorted(hidden.intersection((*network.parents[node], node))))
            self.scopes.setdefault(scope, []).append(node)
        self._hidden = hidden
        structure = Structure.of(self.scopes, {v: int(network.levels[v]) for v in hidden})
        self.tree = plan_tree(structure, min(count, 256))
        looked_up = sum(math.prod(structure.shape(s)) * len(own) for s, own in self.scopes.items())
        # Wide numbers may be needed, which take four times the memory.
        room = min(2**26, control.budget / 4) // (self.tree.memory + 32 * looked_up)
        self.batch = int(max(1, min(count, room)))
        self.seconds = count * (self.tree.work + 3e-8 * looked_up)

    @cached_property
    def _program(self) -> Program:
        plan = fit_budget(self.tree, self.control.budget, LONGEST, copies=4 * self.batch)
        return compile_program(plan, self.batch, len(self.scopes))

    def posteriors(self, codes: Ints) -> Iterator[tuple[slice, list[tuple[Ints, Floats]], Bools]]:
        """Yield batches: their lines, each table's entries with their posteriors, and which lines
        are possible. The entries are numbered as in the network, and have one column per line.
        """
        for start in range(0, len(codes), self.batch):
            count = min(self.batch, len(codes) - start)
            own = codes[np.minimum(np.arange(start, start + self.batch), len(codes) - 1)].T
            entries = [
                [self._entries(v, s, own) for v in nodes] for s, nodes in self.scopes.items()
            ]
            logs = [
                self._log_factor(scope, nodes, at, own)
                for (scope, nodes), at in zip(self.scopes.items(), entries, strict=True)
            ]
            found, possible = self._contract(logs)
            pairs = [
                (
                    at.reshape(-1, self.batch)[:, :count],
                    posterior.reshape(-1, self.batch)[:, :count],
                )
                for tables, posterior in zip(entries, found, strict=True)
                for at in tables
            ]
            yield slice(start, start + count), pairs, possible[:count]

    def _entries(self, node: int, scope: tuple[int, ...], codes: Ints) -> Ints:
        """Give the entries of a table that each case can reach, with the axes of `scope`."""
        network, stride = self.network, 1
        at = np.full(
            [1] * len(scope) + [self.batch], network.rows.starts[network.tables.starts[node]]
        )
        for v in (node, *reversed(network.parents[node])):
            at = at + stride * (self._levels(v, scope) if v in self._hidden else codes[v])
            stride *= int(network.levels[v])
        return at

    def _levels(self, variable: int, scope: tuple[int, ...]) -> Ints:
        shape = [-1 if v == variable else 1 for v in scope]
        return np.arange(self.network.levels[variable]).reshape(*shape, 1)

    def _log_factor(
        self, scope: tuple[int, ...], nodes: list[int], entries: list[Ints], codes: Ints
    ) -> Floats:
        """Multiply tables as logarithms, scaled so that each case's largest product is 1."""
        logs = np.asarray(sum(log(self.network.entries[at]) for at in entries))
        for v in self._hidden.intersection(nodes):
            logs = np.where((codes[v] < 0) | (codes[v] == self._levels(v, scope)), logs, -np.inf)
        top = logs.reshape(-1, self.batch).max(axis=0)
        return np.asarray(logs - np.nan_to_num(top, neginf=0.0))

    def _contract(self, logs: list[Floats]) -> tuple[list[Floats], Bools]:
        """A factor times its gradient is the joint probability of its variables and the case."""
        for wide in (False, True):
            leaves = [Wide.exp(x) if wide else np.exp(x) for x in logs]
            total, (gradients,) = contract(
                self._program, leaves, self.control, [np.ones(1)], wide=wide
            )
            total = total[0]
            if wide or total.min() > TINY:
                break
        found = [ratio(leaf * own, total) for leaf, own in zip(leaves, gradients, strict=True)]
        return found, ratio(total, total) > 0
