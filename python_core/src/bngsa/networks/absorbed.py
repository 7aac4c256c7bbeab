"""Findings that may have been absorbed into a network's tables.

bnlearn's `as.bn.fit(including.evidence = TRUE)` gives an observed node its level in every row, and
conditions the tables of its ancestors on that. Their entries are then no longer those of the model.
A root has no ancestors, so a finding there does no harm.
"""

from collections.abc import Collection

import numpy as np

from ..support.arrays import Ints
from .network import Network
from .pruning import Subnetwork, linked_tables


def absorbed_in(network: Network, tables: Collection[int]) -> Ints:
    """List the constant nodes that are among the nodes `tables`, or descend from one of them."""
    constant = network.stated.constant_levels
    reached = set(tables) if constant else set()
    if reached:
        for node in network.order:
            # What lies above one constant node cannot tell of another below it.
            if any(
                parent in reached and parent not in constant for parent in network.parents[node]
            ):
                reached.add(node)
    return np.array(sorted(reached.intersection(constant)), dtype=np.intp)


def absorbed_in_term(subnet: Subnetwork) -> Ints:
    """List the constant nodes that would have changed a table on which a term depends.

    Each blocks paths as evidence does, so one that lies only above the target is harmless.
    """
    network = subnet.network
    findings = {
        node: np.array([level])
        for node, level in network.stated.constant_levels.items()
        if node != subnet.output
    }
    tables = set(subnet.nodes)
    if findings:
        tables = linked_tables(network, tables, [subnet.output], subnet.evidence | findings)
    return absorbed_in(network, tables)
