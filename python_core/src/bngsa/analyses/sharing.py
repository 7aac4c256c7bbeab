"""Which numbers a network shares: to mark them, and to hint at those that are not marked."""

import math
from functools import reduce

import numpy as np

from ..networks.gate_fitting import checked_gate, find_gate
from ..networks.network import Network
from ..networks.ties import equal_rows, equal_tables
from ..support.arrays import Bools, Floats, Ints
from ..support.details import Details
from ..support.results import Result

_MATTERS = 0.05  # the total index from which a table is worth a hint


def find_equal(network: Network, nodes: Ints) -> Result:
    """For each row of `nodes`, find the first of its table that equals it, and so for all tables.

    Tables and rows that are certain throughout hold no number, and equal none.
    """
    first_table, certain = np.arange(len(network.levels)), _certain_rows(network)
    holding = np.flatnonzero(network.tables.sum(~certain)).tolist()
    for group in equal_tables(network, holding):
        first_table[group] = group[0]
    rows = network.tables.items(nodes)
    own = network.locate_rows(rows)["row"]
    first_row = np.concatenate([own[:0], *(equal_rows(network, node) for node in nodes.tolist())])
    return Result(
        math.nan,
        {"first_row": np.where(certain[rows], own, first_row)},
        {"first_table": first_table},
    )


def find_gates(network: Network, nodes: Ints, absent: Ints) -> Result:
    """Give each node's levels from the lowest, and its parents' neutral levels, end to end."""
    gates = [checked_gate(network, v, find_gate(network, v, absent)) for v in nodes.tolist()]
    order = [level for gate in gates for level in gate.order]
    return Result(math.nan, {}, {"order": order, "neutral": [x for g in gates for x in g.neutral]})


def find_hints(network: Network, nodes: Ints, totals: Floats, absent: Ints) -> Result:
    """Look among `nodes` for shared numbers that matter, by their `totals`, and are not marked.

    Rows that are certain, or even over their possible levels, are no sign.
    """
    stated, total = network.stated, dict(zip(nodes.tolist(), totals.tolist(), strict=True))
    positive = np.where(stated.entries > 0, stated.entries, np.inf)
    telling = stated.rows.max(stated.entries) + stated.rows.max(-positive) > 0.0015
    telling &= ~_certain_rows(stated)
    rows = {v: stated.tables.items(np.array([v])) for v in total if v not in network.gates}
    rows = {v: own for v, own in rows.items() if telling[own].any()}
    groups = [g for g in equal_tables(stated, sorted(rows)) if sum(total[v] for v in g) >= _MATTERS]
    gates, repeats = [], []
    for node in (v for v in rows if total[v] >= _MATTERS):
        own, first = rows[node], rows[node][equal_rows(stated, node)]
        if _looks_noisy(stated, node, absent, telling[own]):
            gates.append(node)
        elif (telling[own] & (stated.source[own] != stated.source[first])).any():
            repeats.append(node)
    largest = max(groups, key=lambda group: sum(total[v] for v in group), default=[])
    details: Details = {
        "tables": np.array(largest, dtype=np.intp),
        "gates": np.array(gates, dtype=np.intp),
        "rows": np.array(repeats, dtype=np.intp),
    }
    return Result(math.nan, {}, details)


def _certain_rows(network: Network) -> Bools:
    return np.asarray(network.rows.sum(network.entries > 0) < 2)


def _looks_noisy(network: Network, node: int, absent: Ints, telling: Bools) -> bool:
    """A gate must foretell some row from two causes that have an effect."""
    if (
        len(network.parents[node]) < 2
        or network.missing[network.tables.items(np.array([node]))].any()
    ):
        return False
    fitted = find_gate(network, node, absent)
    gate, lowest = fitted.gate, fitted.gate.order[0]
    causes = reduce(np.add.outer, [1 * (effect[:, lowest] < 0.995) for effect in gate.effects])
    return fitted.excess <= 1 and bool((telling & (causes.ravel() > 1)).any())
