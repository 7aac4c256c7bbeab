"""Which numbers a network shares: the search behind a mark of ties or gates.

`absent` gives each node's level that stands for absence, such as "no", or -1 if it has none.
"""

import math

import numpy as np

from ..networks.gate_fitting import find_gate
from ..networks.gate_misfit import checked_gate
from ..networks.network import Network
from ..networks.ties import equal_rows, equal_tables
from ..support.arrays import Bools, Ints
from ..support.details import Details
from ..support.results import Result

# The widest gap in a row that counts as even. Three decimals leave 0.001: 0.333, 0.333 and 0.334.
_EVEN_GAP = 0.0015


def find_equal(network: Network, nodes: Ints) -> Result:
    """For each row of `nodes`, find the first of its table that equals it, and so for all tables.

    Tables and rows that are certain throughout hold no number, and equal none. The column
    `is_telling` marks the `telling_rows` of `nodes`, and that of the table `tables` all tables
    that have one.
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
    telling = telling_rows(network)
    columns = {
        "first_row": np.where(certain[rows], itself, first_equal),
        "is_telling": telling[rows],
    }
    tables = {"tables": {"is_telling": network.tables.sum(telling) > 0}}
    return Result(math.nan, columns, {"first_table": first_table}, tables)


def find_gates(network: Network, nodes: Ints, absent: Ints) -> Result:
    """Give each node's levels from the lowest, and its parents' neutral levels, end to end."""
    details: Details = {"order": [], "neutral": []}
    for node in nodes.tolist():
        gate = checked_gate(network, node, find_gate(network, node, absent))
        details["order"].extend(gate.order)
        details["neutral"].extend(gate.neutral)
    return Result(math.nan, {}, details)


def _certain_rows(network: Network) -> Bools:
    possible_levels = network.rows.sum(network.entries > 0)
    return np.asarray(possible_levels < 2)


def telling_rows(network: Network) -> Bools:
    """Mark the rows whose repeat is a sign of sharing.

    Rows that are certain, or even over their possible levels, recur by themselves.
    """
    largest = network.rows.max(network.entries)
    positive = np.where(network.entries > 0, network.entries, np.inf)
    smallest_positive = -network.rows.max(-positive)
    return np.asarray(largest - smallest_positive > _EVEN_GAP)
