"""Many cases at once, each with findings of its own.

The variables that no case of a batch leaves open are looked up in the tables. The others are
contracted, with one factor for each set of them that a table joins.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from ..contraction import (
    LONGEST,
    Pass,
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
from .evaluator import TINY


class Cases:
    """The tables of `nodes`, for cases that leave at most the variables `hidden` open.

    A case is a line of `codes`, which gives each node's level, or -1 where it is not observed.
    `left` restricts some hidden variables further, in all cases alike.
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
        self.network, self.control, self._hidden, self._left = network, control, hidden, left or {}
        self.scopes: dict[tuple[int, ...], list[int]] = {}
        for node in nodes:
            scope = tuple(sorted(hidden.intersection((*network.parents[node], node))))
            self.scopes.setdefault(scope, []).append(node)
        structure = Structure.of(self.scopes, {v: int(network.levels[v]) for v in hidden}, output)
        self.tree = plan_tree(structure, min(count, 256))
        looked_up = sum(math.prod(structure.shape(s)) * len(own) for s, own in self.scopes.items())
        # Wide numbers may be needed, which take four times the memory.
        room = min(2**24, control.budget / 4) // (self.tree.memory + 32 * looked_up)
        self.batch = int(max(1, min(count, room)))
        self.seconds = count * (self.tree.work + 3e-8 * looked_up)

    @cached_property
    def _program(self) -> Program:
        plan = fit_budget(self.tree, self.control.budget, LONGEST, copies=4 * self.batch)
        return compile_program(plan, self.batch, len(self.scopes))

    def _batches(self, codes: Ints) -> Iterator[tuple[slice, list[list[Ints]], list[Floats]]]:
        """Yield each batch's lines, and for each factor its tables' entries and its logarithm."""
        for start in range(0, len(codes), self.batch):
            own = codes[np.minimum(np.arange(start, start + self.batch), len(codes) - 1)].T
            entries = [
                [self._entries(v, s, own) for v in nodes] for s, nodes in self.scopes.items()
            ]
            factors = zip(self.scopes.items(), entries, strict=True)
            logs = [self._log_factor(scope, nodes, at, own) for (scope, nodes), at in factors]
            yield slice(start, min(start + self.batch, len(codes))), entries, logs

    def distributions(self, codes: Ints) -> Floats:
        """Give P(output | case), as (levels, cases); zeros for a case that is impossible."""
        parts = []
        for lines, _, logs in self._batches(codes):
            joint = self._contract(logs, [])[1].value
            parts.append(ratio(joint, joint.sum(0))[:, : lines.stop - lines.start])
            if self.control.progress is not None:
                self.control.progress(lines.stop / len(codes))
        return np.hstack(parts)

    def posteriors(self, codes: Ints) -> Iterator[tuple[slice, list[tuple[Ints, Floats]], Bools]]:
        """Yield batches: their lines, each table's entries and posteriors, and the possible lines.

        The entries are numbered as in the network, and have one column for each line. A factor
        times its gradient is the joint probability of its variables and the case.
        """
        for lines, entries, logs in self._batches(codes):
            leaves, (value, (gradients,)) = self._contract(logs, [np.ones(1)])
            total, count, pairs = value[0], lines.stop - lines.start, []
            for tables, leaf, gradient in zip(entries, leaves, gradients, strict=True):
                posterior = ratio(leaf * gradient, total).reshape(-1, self.batch)[:, :count]
                for at in tables:
                    spread = np.broadcast_to(at, leaf.shape).reshape(-1, self.batch)
                    pairs.append((spread[:, :count], posterior))
            yield lines, pairs, (ratio(total, total) > 0)[:count]

    def _entries(self, node: int, scope: tuple[int, ...], codes: Ints) -> Ints:
        """Give the entries of a table that each case can reach, with the axes of `scope`."""
        network, stride = self.network, 1
        at = np.full([1] * (len(scope) + 1), network.entries_of(node).start)
        for v in (node, *reversed(network.parents[node])):
            at = at + stride * (self._levels(v, scope) if v in self._hidden else codes[v])
            stride *= int(network.levels[v])
        return at

    def _levels(self, variable: int, scope: tuple[int, ...]) -> Ints:
        shape = [-1 if v == variable else 1 for v in scope]
        return np.arange(self.network.levels[variable]).reshape(*shape, 1)

    @cached_property
    def _logs(self) -> Floats:
        return log(self.network.entries)

    def _log_factor(
        self, scope: tuple[int, ...], nodes: list[int], entries: list[Ints], codes: Ints
    ) -> Floats:
        """Multiply tables as logarithms, scaled so that each case's largest product is 1.

        Where all cases have the same factor, its last axis has one place.
        """
        logs = added(self._logs[at] for at in entries)
        for v in self._hidden.intersection(nodes):
            if v in self._left:
                logs = np.where(np.isin(self._levels(v, scope), self._left[v]), logs, -np.inf)
            if (codes[v] >= 0).any():
                logs = np.where(
                    (codes[v] < 0) | (codes[v] == self._levels(v, scope)), logs, -np.inf
                )
        top = logs.reshape(-1, logs.shape[-1]).max(axis=0)
        return np.asarray(logs - np.where(top > -np.inf, top, 0.0))

    def _contract(self, logs: list[Floats], seeds: list[Floats]) -> tuple[list[Tensor], Pass]:
        for wide in (False, True):
            leaves = [
                Wide.exp(x.repeat(self.batch // x.shape[-1], -1))
                if wide
                else np.broadcast_to(np.exp(x), (*x.shape[:-1], self.batch))
                for x in logs
            ]
            found = contract(self._program, leaves, self.control, seeds, wide=wide)
            if wide or found.value.sum(0).min() > TINY:
                break
        return leaves, found
