"""The verbs that rank the nodes to observe, with or without an uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..analyses.decide import Goal
from ..analyses.findings import findings
from ..analyses.observe import observe
from ..networks.network import Network
from ..support.control import Control
from ..support.errors import BngsaError
from ..support.results import Result
from .fields import Count, Positions
from .query_verbs import AnyQuery, QueryVerb
from .statements import Statements


@dataclass(frozen=True)
class _RankingVerb(QueryVerb):
    uncertainty: Statements | None
    seed: Count | None  # of the draws from `uncertainty`

    def run_each(
        self, network: Network, queries: Sequence[AnyQuery], control: Control
    ) -> list[Result | BngsaError]:
        if self.seed is not None:
            control = replace(control, seed=self.seed)
        return super().run_each(network, queries, control)


@dataclass(frozen=True)
class _Findings(_RankingVerb):
    candidates: Positions | None  # with none, all nodes

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        return findings(network, query, self.uncertainty or [], control, self.candidates)


@dataclass(frozen=True)
class _Observe(_RankingVerb):
    candidates: Positions
    goal: Goal

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        return observe(network, query, self.candidates, self.goal, self.uncertainty or [], control)


FINDINGS_VERBS: dict[str, type[QueryVerb]] = {"findings": _Findings, "observe": _Observe}
