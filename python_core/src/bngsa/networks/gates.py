"""Noisy-MAX gates, of which the noisy-OR has two levels.

The leak and each cause draw a level of their own, and the node takes the highest. So the
distribution function of a row is the product of the leak's and its causes'.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..support.arrays import Floats, Ints, log
from .network import Network, build_network


@dataclass(frozen=True)
class Gate:
    """`effects` has a table for each parent, whose row at the `neutral` level is certain."""

    order: tuple[int, ...]  # the node's levels, from the lowest
    neutral: tuple[int, ...]
    leak: Floats
    effects: tuple[Floats, ...]

    def table(self) -> Floats:
        """Build the full table, with the axes (parents..., node)."""
        logs = log_cdf(self.leak, self.order)
        for effect in reversed(self.effects):
            own = log_cdf(effect, self.order)
            logs = own.reshape(len(own), *[1] * (logs.ndim - 1), -1) + logs
        return from_log_cdf(logs, self.order)

    def with_rows(self, rows: Ints, entries: Floats) -> "Gate":
        """Put `entries` in place of the leak or the effects that have these key `rows`."""
        none, *alone = self.key_rows()
        moved = (np.isin(own, rows) & (own != none) for own in alone)
        pairs = zip(moved, self.effects, strict=True)
        effects = tuple(np.where(own[:, None], entries, effect) for own, effect in pairs)
        return replace(self, leak=entries if none[0] in rows else self.leak, effects=effects)

    def key_rows(self) -> list[Ints]:
        """Give the row with no cause, and then for each parent those where only it varies."""
        sizes = [len(effect) for effect in self.effects]
        strides = [math.prod(sizes[i + 1 :]) for i in range(len(sizes))]
        none = sum(stride * level for stride, level in zip(strides, self.neutral, strict=True))
        alone = zip(sizes, strides, self.neutral, strict=True)
        return [np.array([none]), *(none + by * (np.arange(n) - at) for n, by, at in alone)]


def log_cdf(rows: Floats, order: Sequence[int]) -> Floats:
    """Give the logarithm of the distribution function, at all levels but the highest."""
    ordered = rows[..., list(order)]
    below, above = ordered.cumsum(-1)[..., :-1], ordered[..., ::-1].cumsum(-1)[..., -2::-1]
    return np.where(above < 0.5, np.log1p(-np.minimum(above, 0.5)), log(below))


def from_log_cdf(logs: Floats, order: Sequence[int]) -> Floats:
    """Undo `log_cdf`, without losing the digits of a rare level."""
    rows, below = np.empty((*logs.shape[:-1], len(order))), logs[..., 0]
    rows[..., order[0]] = np.exp(below)
    for step, level in enumerate(order[1:-1], 1):
        here = logs[..., step]
        with np.errstate(invalid="ignore"):
            rows[..., level] = np.where(here > below, np.exp(here) * -np.expm1(below - here), 0.0)
        below = here
    rows[..., order[-1]] = 0.0 - np.expm1(below)
    return rows


def with_gates(network: Network, gates: Mapping[int, Gate]) -> Network:
    """Spell each gate out: a node for its leak and for each cause, and a chain of MAX tables.

    The stated nodes keep their numbers, and a gate's node ends its chain.
    """
    if not gates:
        return network
    count = len(network.levels)
    parents, tables = list(network.parents), [network.table(v) for v in range(count)]
    keys = np.split(network.keys, network.tables.starts[1:])

    def add(own: list[int], table: Floats, rows: Ints) -> int:
        parents.append(own)
        tables.append(table)
        keys.append(rows)
        return len(tables) - 1

    for node, gate in gates.items():
        rank = np.argsort(gate.order)
        highest = np.eye(len(rank))[np.array(gate.order)[np.maximum.outer(rank, rank)]]
        none, *alone = (network.tables.starts[node] + rows for rows in gate.key_rows())
        last, logic = add([], gate.leak, none), np.full(len(rank) ** 2, -1)
        for parent, effect, rows in zip(network.parents[node], gate.effects, alone, strict=True):
            pair = [last, add([parent], effect, np.where(rows == none, -1, rows))]
            if parent != network.parents[node][-1]:
                last = add(pair, highest, logic)
        parents[node], tables[node], keys[node] = pair, highest, logic
    levels, sizes = (
        np.array(x) for x in zip(*((t.shape[-1], t.size) for t in tables), strict=True)
    )
    spelled = build_network(levels, parents, sizes, np.concatenate([t.ravel() for t in tables]))
    key = np.concatenate(keys)
    # The place at the end is the one that rows without a key, numbered -1, look up.
    place = np.full(network.rows.count + 1, -1)
    place[key[key >= 0]] = np.flatnonzero(key >= 0)
    source = place[np.append(network.source, -1)[key]]
    missing = np.append(network.missing, False)[key]
    copies = np.flatnonzero(source >= 0)
    spelled.entries[spelled.rows.items(copies)] = spelled.entries[
        spelled.rows.items(source[copies])
    ]
    return replace(spelled, missing=missing, source=source, keys=key, base=network, gates=gates)
