"""The verbs that take no uncertainty. Each is a dataclass of its fields."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from ..analyses.arcs import graph
from ..analyses.cases import evaluate_cases
from ..analyses.curves import SCHEMES, curve, surface
from ..analyses.oneway import evaluate, sensitivity, spans
from ..analyses.sets import for_each
from ..analyses.tuning import admissible, tune
from ..networks.network import Network
from ..networks.query import Compound, Query
from ..support.control import Control
from ..support.errors import BngsaError
from ..support.results import Result
from .fields import (
    Count,
    Number,
    Numbers,
    Position,
    Positions,
    PositionsOrNone,
    Words,
    check_lengths,
    check_word,
)

AnyQuery: TypeAlias = Query | Compound


class QueryVerb(ABC):
    @abstractmethod
    def run(self, network: Network, query: AnyQuery, control: Control) -> Result: ...

    def run_each(
        self, network: Network, queries: Sequence[AnyQuery], control: Control
    ) -> list[Result | BngsaError]:
        """Give the result of each query, or its error."""
        return for_each(partial(self.run, network), queries, control)


@dataclass(frozen=True)
class _Cases:
    count: Count
    nodes: Positions  # those that any case observes
    levels: PositionsOrNone  # of all cases at the first node, then at the second, and so on

    def __post_init__(self) -> None:
        check_lengths(len(self.nodes) * self.count, levels=self.levels)


@dataclass(frozen=True)
class _Probability(QueryVerb):
    cases: _Cases | None

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        if self.cases is None:
            return evaluate(network, query, control)
        levels = self.cases.levels.reshape(len(self.cases.nodes), self.cases.count).T
        return evaluate_cases(network, query, self.cases.nodes, levels, control)


@dataclass(frozen=True)
class _Sensitivity(QueryVerb):
    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        return sensitivity(network, query, control)


@dataclass(frozen=True)
class _Spans(QueryVerb):
    factor: Number
    share: Number

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        return spans(network, query, self.factor, self.share, control)


@dataclass(frozen=True)
class _Tune(QueryVerb):
    to: Number

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        return tune(network, query, self.to, control)


@dataclass(frozen=True)
class _Admissible(QueryVerb):
    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        return admissible(network, query, control)


@dataclass(frozen=True)
class _Curve(QueryVerb):
    node: Position
    row: Position
    level: Position
    new_value: Numbers
    schemes: Words

    def __post_init__(self) -> None:
        for scheme in self.schemes:
            check_word(scheme, SCHEMES, "schemes")

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        entry = (self.node, self.row, self.level)
        return curve(network, query, entry, self.new_value, self.schemes, control)


@dataclass(frozen=True)
class _Surface(QueryVerb):
    node: Positions
    row: Positions
    level: Positions
    new_value: Numbers

    def __post_init__(self) -> None:
        check_lengths(2, node=self.node, row=self.row, level=self.level)

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        entries = list(zip(self.node, self.row, self.level, strict=True))
        return surface(network, query, entries, self.new_value, control)


@dataclass(frozen=True)
class _Graph(QueryVerb):
    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        return graph(network, query)


QUERY_VERBS: dict[str, type[QueryVerb]] = {
    "probability": _Probability,
    "sensitivity": _Sensitivity,
    "spans": _Spans,
    "tune": _Tune,
    "admissible": _Admissible,
    "curve": _Curve,
    "surface": _Surface,
    "graph": _Graph,
}
