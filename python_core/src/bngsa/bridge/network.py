"""The network of a request."""

from dataclasses import dataclass

import numpy as np

from ..networks.gate_fitting import fit_gate
from ..networks.gate_misfit import checked_gate
from ..networks.gates import Gate, with_gates
from ..networks.network import Network, build_network
from ..networks.ties import with_ties
from .fields import Counts, Numbers, Positions, check_lengths, split_by_lengths


@dataclass(frozen=True)
class GateFields:
    """The `nodes` that are gates, and the lists of each of them end to end."""

    nodes: Positions
    orders: Positions  # a gate's levels, from the lowest
    neutrals: Positions  # the neutral level of each of its parents

    def build(self, network: Network) -> dict[int, Gate]:
        """Fit each gate to its table, which must be one."""
        nodes = self.nodes.tolist()
        level_counts = network.levels[self.nodes]
        parent_counts = np.array([len(network.parents[node]) for node in nodes], dtype=np.intp)
        check_lengths(int(level_counts.sum()), orders=self.orders)
        check_lengths(int(parent_counts.sum()), neutrals=self.neutrals)
        orders = split_by_lengths(self.orders.tolist(), level_counts)
        neutrals = split_by_lengths(self.neutrals.tolist(), parent_counts)
        return {
            node: checked_gate(network, node, fit_gate(network, node, order, neutral))
            for node, order, neutral in zip(nodes, orders, neutrals, strict=True)
        }


@dataclass(frozen=True)
class NetworkFields:
    """A network as vectors. `parents` and `entries` hold those of each node end to end."""

    levels: Counts
    parent_counts: Counts
    parents: Positions
    sizes: Counts  # the number of entries in each table
    entries: Numbers
    source: Positions | None  # with ties: for each row of all tables, the row that holds its number
    gates: GateFields | None

    def __post_init__(self) -> None:
        check_lengths(len(self.levels), parent_counts=self.parent_counts, sizes=self.sizes)
        check_lengths(int(self.parent_counts.sum()), parents=self.parents)
        check_lengths(int(self.sizes.sum()), entries=self.entries)
        check_lengths(int((self.sizes // self.levels).sum()), source=self.source)

    def build(self) -> Network:
        """Give the network, with its numbers, ties and gates checked."""
        parents = split_by_lengths(self.parents.tolist(), self.parent_counts)
        network = build_network(self.levels, parents, self.sizes, self.entries)
        if self.source is not None:
            network = with_ties(network, self.source)
        if self.gates is not None:
            network = with_gates(network, self.gates.build(network))
        return network
