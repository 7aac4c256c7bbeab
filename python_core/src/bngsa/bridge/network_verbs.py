"""The verbs that ask about a network alone. Each is a dataclass of its fields."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from ..analyses.arcs import arcs
from ..analyses.counts import count_cases
from ..analyses.hints import HintFinder
from ..analyses.sharing import find_equal, find_gates
from ..networks.network import Network
from ..support.control import Control
from ..support.results import Result
from .fields import Flag, Numbers, Positions, PositionsOrNone, check_lengths


class NetworkVerb(ABC):
    @abstractmethod
    def run(self, network: Network, control: Control) -> Result: ...


@dataclass(frozen=True)
class _Check(NetworkVerb):
    """Building the network has checked it, so nothing is left to do."""

    def run(self, network: Network, control: Control) -> Result:
        return Result(math.nan, {})


@dataclass(frozen=True)
class _Entries(NetworkVerb):
    """The values of some entries. In a gate they are those of its leak and its effects."""

    node: Positions
    row: Positions
    level: Positions

    def run(self, network: Network, control: Control) -> Result:
        check_lengths(len(self.node), row=self.row, level=self.level)
        starts = network.rows.starts[network.number_rows(self.node, self.row)]
        return Result(math.nan, {"value": network.entries[starts + self.level]})


@dataclass(frozen=True)
class _Arcs(NetworkVerb):
    def run(self, network: Network, control: Control) -> Result:
        return arcs(network)


@dataclass(frozen=True)
class _Counts(NetworkVerb):
    levels: PositionsOrNone  # of all cases at the first node, then at the second, and so on
    weights: Numbers  # one for each case
    nodes: Positions  # whose tables are counted
    fill: Flag

    def run(self, network: Network, control: Control) -> Result:
        node_count = len(network.stated.levels)
        case_count = len(self.weights)
        check_lengths(node_count * case_count, levels=self.levels)
        cases = self.levels.reshape(node_count, case_count).T
        return count_cases(network.stated, cases, self.weights, self.nodes, self.fill, control)


@dataclass(frozen=True)
class _Equal(NetworkVerb):
    nodes: Positions

    def run(self, network: Network, control: Control) -> Result:
        return find_equal(network, self.nodes)


@dataclass(frozen=True)
class _Gates(NetworkVerb):
    nodes: Positions
    absent: PositionsOrNone  # for all nodes, the level whose label stands for absence

    def run(self, network: Network, control: Control) -> Result:
        check_lengths(len(network.stated.levels), absent=self.absent)
        return find_gates(network, self.nodes, self.absent)


@dataclass(frozen=True)
class _Hints(NetworkVerb):
    """For a saved result that holds no hints of its own."""

    nodes: Positions
    totals: Numbers  # the total index of each of `nodes`
    from_data: Positions | None  # the nodes whose uncertainty is from data

    def run(self, network: Network, control: Control) -> Result:
        check_lengths(len(self.nodes), totals=self.totals)
        hints = HintFinder(network, self.from_data).find(self.nodes, self.totals)
        return Result(math.nan, hints)


NETWORK_VERBS: dict[str, type[NetworkVerb]] = {
    "check": _Check,
    "entries": _Entries,
    "arcs": _Arcs,
    "counts": _Counts,
    "equal": _Equal,
    "gates": _Gates,
    "hints": _Hints,
}
