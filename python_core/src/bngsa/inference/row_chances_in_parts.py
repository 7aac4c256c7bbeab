"""How often an ordinary case meets some rows, where their ancestors together may be too wide."""

from typing import NamedTuple

import numpy as np

from ..networks.network import Network
from ..networks.pruning import ancestors, keep_tables
from ..networks.rows import RowSet
from ..support.arrays import Floats, Ints
from ..support.control import Control
from .costs import rough_seconds
from .row_chances import row_chances

_CHEAP = 0.2  # nominal seconds, under which a contraction is not worth splitting; a judgement


class _Split(NamedTuple):
    """Groups of nodes, and the nominal seconds to contract the ancestors of each in turn."""

    groups: list[list[int]]
    seconds: float


def chances_in_parts(network: Network, network_rows: Ints, control: Control) -> Floats:
    """Give how often one case meets each row, with no evidence and no intervention.

    Evidence and interventions cut a query's network, so the same tables can be far wider without.
    """
    chances = np.zeros(len(network_rows))
    if not len(network_rows):
        return chances
    stated = network.stated
    row_nodes = network.locate_rows(network_rows)["node"]
    nodes = np.unique(row_nodes).tolist()
    # The ancestors of a node come with it, so only the last nodes need a group.
    upstream = ancestors(stated, [parent for node in nodes for parent in stated.parents[node]])
    last_nodes = [node for node in nodes if node not in upstream]

    is_left = np.ones(len(network_rows), dtype=bool)
    for group in _split(stated, last_nodes, control).groups:
        is_served = is_left & np.isin(row_nodes, list(ancestors(stated, group)))
        if is_served.any():
            served = RowSet(network, network_rows[is_served])
            chances[is_served] = row_chances(served, control).per_case
            is_left &= ~is_served
    return chances


def _split(network: Network, nodes: list[int], control: Control) -> _Split:
    """Halve `nodes` for as long as several narrow contractions beat one wide one."""
    seconds = rough_seconds(keep_tables(network, ancestors(network, nodes), {}), control)
    if seconds > _CHEAP and len(nodes) > 1:
        middle = len(nodes) // 2
        first = _split(network, nodes[:middle], control)
        second = _split(network, nodes[middle:], control)
        seconds_apart = first.seconds + second.seconds
        if seconds_apart < seconds:
            return _Split(first.groups + second.groups, seconds_apart)
    return _Split([nodes], seconds)
