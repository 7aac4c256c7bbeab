"""Which numbers a network shares: to mark them, and to hint at those that are not marked.

`absent` gives each node's level that stands for absence, such as "no", or -1 if it has none.
"""

import math
from functools import reduce

import numpy as np

from ..networks.gate_fitting import find_gate
from ..networks.gate_misfit import checked_gate
from ..networks.network import Network
from ..networks.ties import equal_rows, equal_tables
from ..support.arrays import Bools, Floats, Ints
from ..support.details import Details
from ..support.results import Result

# The total index from which a table is worth a hint. It is a judgement of what a user should hear.
_MATTERS = 0.05
# The widest gap in a row that counts as even. Three decimals leave 0.001: 0.333, 0.333 and 0.334.
_EVEN_GAP = 0.0015
# A cause has an effect if it leaves its node at the lowest level with less than this chance: one
# that does not round to 1 at two decimals. A weaker effect could be rounding in the table.
_NO_EFFECT = 0.995


def find_equal(network: Network, nodes: Ints) -> Result:
    """For each row of `nodes`, find the first of its table that equals it, and so for all tables.

    Tables and rows that are certain throughout hold no number, and equal none.
    """
    certain = _certain_rows(network)
    holding_numbers = np.flatnonzero(network.tables.sum(~certain)).tolist()
    first_table = np.arange(len(network.levels))
    for group in equal_tables(network, holding_numbers):
        first_table[group] = group[0]

    rows = network.tables.items(nodes)
    itself = network.locate_rows(rows)["row"]
    by_table = [equal_rows(network, node) for node in nodes.tolist()]
    first_equal = np.concatenate(by_table) if by_table else itself
    columns = {"first_row": np.where(certain[rows], itself, first_equal)}
    return Result(math.nan, columns, {"first_table": first_table})


def find_gates(network: Network, nodes: Ints, absent: Ints) -> Result:
    """Give each node's levels from the lowest, and its parents' neutral levels, end to end."""
    details: Details = {"order": [], "neutral": []}
    for node in nodes.tolist():
        gate = checked_gate(network, node, find_gate(network, node, absent))
        details["order"].extend(gate.order)
        details["neutral"].extend(gate.neutral)
    return Result(math.nan, {}, details)


def find_hints(network: Network, nodes: Ints, totals: Floats, absent: Ints) -> Result:
    """Look among `nodes` for shared numbers that matter, by their `totals`, and are not marked."""
    stated = network.stated
    total_of = dict(zip(nodes.tolist(), totals.tolist(), strict=True))
    telling = _telling_rows(stated)
    candidates = [
        node
        for node in total_of
        if node not in network.gates and telling[_rows_of(stated, node)].any()
    ]

    def group_total(group: list[int]) -> float:
        return float(sum(total_of[node] for node in group))

    groups = equal_tables(stated, sorted(candidates))
    groups_that_matter = [group for group in groups if group_total(group) >= _MATTERS]
    equal_nodes = max(groups_that_matter, key=group_total, default=[])

    gate_nodes = []
    repeating_nodes = []
    for node in (node for node in candidates if total_of[node] >= _MATTERS):
        telling_in_table = telling[_rows_of(stated, node)]
        if _looks_like_gate(stated, node, absent, telling_in_table):
            gate_nodes.append(node)
        elif (telling_in_table & _untied_repeats(stated, node)).any():
            repeating_nodes.append(node)
    details: Details = {
        "tables": np.array(equal_nodes, dtype=np.intp),
        "gates": np.array(gate_nodes, dtype=np.intp),
        "rows": np.array(repeating_nodes, dtype=np.intp),
    }
    return Result(math.nan, {}, details)


def _rows_of(network: Network, node: int) -> Ints:
    return network.tables.items(np.array([node]))


def _certain_rows(network: Network) -> Bools:
    possible_levels = network.rows.sum(network.entries > 0)
    return np.asarray(possible_levels < 2)


def _telling_rows(network: Network) -> Bools:
    """Mark the rows whose repeat is a sign of sharing.

    Rows that are certain, or even over their possible levels, recur by themselves.
    """
    largest = network.rows.max(network.entries)
    positive = np.where(network.entries > 0, network.entries, np.inf)
    smallest_positive = -network.rows.max(-positive)
    uneven = largest - smallest_positive > _EVEN_GAP
    return np.asarray(uneven & ~_certain_rows(network))


def _untied_repeats(network: Network, node: int) -> Bools:
    """Mark the rows of a table that equal an earlier one, and are not tied to it."""
    rows = _rows_of(network, node)
    first_equal = rows[equal_rows(network, node)]
    return np.asarray(network.source[rows] != network.source[first_equal])


def _looks_like_gate(network: Network, node: int, absent: Ints, telling: Bools) -> bool:
    """Say whether a gate fits a table, and foretells a `telling` row from two or more causes.

    Rows with one cause are no test, since the gate's effects are read off them.
    """
    if len(network.parents[node]) < 2 or network.missing[_rows_of(network, node)].any():
        return False
    fitted = find_gate(network, node, absent)
    lowest = fitted.gate.order[0]
    # For each parent, how many causes each of its levels adds: 1 or 0.
    causes_by_parent = [
        np.where(effect[:, lowest] < _NO_EFFECT, 1, 0) for effect in fitted.gate.effects
    ]
    causes_by_row = reduce(np.add.outer, causes_by_parent).ravel()
    fits_within_rounding = fitted.excess <= 1
    return fits_within_rounding and bool((telling & (causes_by_row > 1)).any())
