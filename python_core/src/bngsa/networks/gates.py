"""Noisy-MAX gates, of which the noisy-OR has two levels.

The leak and each cause draw a level of their own, and the node takes the highest. So the
distribution function of a row is the product of the leak's and its causes'.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints, log, lookup
from .network import Network, build_network


class KeyRows(NamedTuple):
    """The rows of a gate's full table by which its numbers are known."""

    leak: int  # the row with no cause
    effects: list[Ints]  # for each parent, the rows where only it varies; one is the leak's


@dataclass(frozen=True)
class Gate:
    """A gate's numbers. The leak, and each row of an effect, has an entry for each level."""

    order: tuple[int, ...]  # the node's levels, from the lowest
    neutral: tuple[int, ...]  # each parent's level that has no effect
    leak: Floats
    effects: tuple[Floats, ...]  # a table for each parent, whose neutral row is certain

    def table(self) -> Floats:
        """Build the full table, with the axes (parents..., node)."""
        logs = log_cdf(self.leak, self.order)
        for effect in reversed(self.effects):
            effect_logs = log_cdf(effect, self.order)
            later_parents = (1,) * (logs.ndim - 1)
            logs = effect_logs.reshape(len(effect), *later_parents, -1) + logs
        return from_log_cdf(logs, self.order)

    def with_rows(self, rows: Ints, entries: Floats) -> "Gate":
        """Put `entries` in place of the leak or the effects that have these key `rows`."""
        keys = self.key_rows()
        effects = []
        for effect, effect_rows in zip(self.effects, keys.effects, strict=True):
            moved = np.isin(effect_rows, rows) & (effect_rows != keys.leak)
            effects.append(np.where(moved[:, None], entries, effect))
        leak = entries if keys.leak in rows else self.leak
        return replace(self, leak=leak, effects=tuple(effects))

    def key_rows(self) -> KeyRows:
        """Give the row with no cause, and for each parent those where only it varies."""
        sizes = [len(effect) for effect in self.effects]
        strides = [math.prod(sizes[axis + 1 :]) for axis in range(len(sizes))]
        leak_row = sum(stride * level for stride, level in zip(strides, self.neutral, strict=True))
        effect_rows = [
            leak_row + stride * (np.arange(size) - level)
            for size, stride, level in zip(sizes, strides, self.neutral, strict=True)
        ]
        return KeyRows(leak_row, effect_rows)


def log_cdf(rows: Floats, order: Sequence[int]) -> Floats:
    """Give the logarithm of the distribution function, at all levels but the highest."""
    ordered = rows[..., list(order)]
    up_to = ordered.cumsum(-1)[..., :-1]
    above = ordered[..., ::-1].cumsum(-1)[..., -2::-1]
    # The smaller of the two sums has more digits.
    from_above = np.log1p(-np.minimum(above, 0.5))
    return np.where(above < 0.5, from_above, log(up_to))


def from_log_cdf(logs: Floats, order: Sequence[int]) -> Floats:
    """Undo `log_cdf`, without losing the digits of a rare level."""
    rows = np.empty((*logs.shape[:-1], len(order)))
    log_below = logs[..., 0]
    rows[..., order[0]] = np.exp(log_below)
    for rank, level in enumerate(order[1:-1], 1):
        log_here = logs[..., rank]
        with np.errstate(invalid="ignore"):
            difference = np.exp(log_here) * -np.expm1(log_below - log_here)
        rows[..., level] = np.where(log_here > log_below, difference, 0.0)
        log_below = log_here
    rows[..., order[-1]] = 0.0 - np.expm1(log_below)  # a bare minus would give -0
    return rows


class _Node(NamedTuple):
    """A node of a network whose gates are being spelled out."""

    parents: Sequence[int]
    table: Floats
    keys: Ints  # the stated row by which each of its rows is known, or -1


def with_gates(network: Network, gates: Mapping[int, Gate]) -> Network:
    """Spell each gate out: a node for its leak and for each cause, and a chain of MAX tables.

    The stated nodes keep their numbers, and a gate's node ends its chain.
    """
    if not gates:
        return network
    keys_by_node = np.split(network.keys, network.tables.starts[1:])
    nodes = [
        _Node(network.parents[node], network.table(node), keys)
        for node, keys in enumerate(keys_by_node)
    ]
    for node, gate in gates.items():
        _spell_out(nodes, node, gate, first_row=network.tables.starts[node])
    spelled = build_network(
        levels=np.array([node.table.shape[-1] for node in nodes]),
        parents=[node.parents for node in nodes],
        sizes=np.array([node.table.size for node in nodes]),
        entries=np.concatenate([node.table.ravel() for node in nodes]),
    )

    # Carry the ties over. Copying from the source makes tied rows agree to the last digit.
    keys = np.concatenate([node.keys for node in nodes])
    keyed = np.flatnonzero(keys >= 0)
    spelled_row = np.full(network.rows.count, -1)
    spelled_row[keys[keyed]] = keyed
    source = lookup(spelled_row, lookup(network.source, keys, -1), -1)
    copies = np.flatnonzero(source >= 0)
    source_entries = spelled.entries[spelled.rows.items(source[copies])]
    spelled.entries[spelled.rows.items(copies)] = source_entries

    missing = lookup(network.missing, keys, False)
    return replace(spelled, missing=missing, source=source, keys=keys, base=network, gates=gates)


def _spell_out(nodes: list[_Node], node: int, gate: Gate, first_row: int) -> None:
    """Append a gate's own nodes to `nodes`, and turn `node` into the last MAX table."""

    def add(new: _Node) -> int:
        nodes.append(new)
        return len(nodes) - 1

    parents = nodes[node].parents
    key_rows = gate.key_rows()
    max_table = _max_table(gate.order)
    no_keys = np.full(len(gate.order) ** 2, -1)
    highest_so_far = add(_Node([], gate.leak, np.array([first_row + key_rows.leak])))
    for parent, effect, rows in zip(parents, gate.effects, key_rows.effects, strict=True):
        effect_keys = np.where(rows == key_rows.leak, -1, first_row + rows)
        cause = add(_Node([parent], effect, effect_keys))
        maximum = _Node([highest_so_far, cause], max_table, no_keys)
        if parent == parents[-1]:
            nodes[node] = maximum
        else:
            highest_so_far = add(maximum)


def _max_table(order: Sequence[int]) -> Floats:
    """Give the certain table of a node that takes the higher of its two parents' levels."""
    ranks = np.argsort(order)
    higher_level = np.array(order)[np.maximum.outer(ranks, ranks)]
    return np.asarray(np.eye(len(order))[higher_level])
