"""The verbs that ask about queries under an uncertainty. Each is a dataclass of its fields."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..analyses.budgets import Unit
from ..analyses.decide import SIGNS, Goal, decide, decide_by_group
from ..analyses.decision_plan import plan_decision
from ..analyses.draws import draw_query
from ..analyses.groups import group_indices, node_indices, pair_indices
from ..analyses.hints import HintFinder
from ..analyses.plan import Indices, plan
from ..analyses.preposterior import KnownDecision
from ..analyses.sets import share_draws
from ..analyses.sobol import sobol
from ..networks.network import Network
from ..support.arrays import Ints
from ..support.control import Control
from ..support.errors import BngsaError
from ..support.results import Result
from ..uncertainty.uncertain_query import UncertainQuery, pose
from .fields import Count, Counts, Flag, Number, Numbers, Position, Positions, check_lengths
from .query_verbs import AnyQuery, QueryVerb
from .statements import ByNode, Statements

# What a sampled query usually draws. Shared draws save time only if that many can be kept.
_USUAL_SAMPLES = 2 * 4096
# Fewer queries than this are faster if each draws only the rows that it needs.
_SHARE_FROM = 8


@dataclass(frozen=True)
class _UncertainVerb(QueryVerb):
    uncertainty: Statements
    seed: Count

    def run_each(
        self, network: Network, queries: Sequence[AnyQuery], control: Control
    ) -> list[Result | BngsaError]:
        control = replace(control, seed=self.seed)
        return super().run_each(network, queries, self.with_draws(network, queries, control))

    def with_draws(
        self, network: Network, queries: Sequence[AnyQuery], control: Control
    ) -> Control:
        """Add to `control` any draws that the queries share."""
        return control

    def posed(self, network: Network, query: AnyQuery, control: Control) -> UncertainQuery:
        return pose(network, query, self.uncertainty, control)


@dataclass(frozen=True)
class _Inputs:
    """Some inputs of an earlier analysis, each named by its row."""

    node: Positions
    row: Positions

    def __post_init__(self) -> None:
        check_lengths(len(self.node), row=self.row)

    def rows(self, uncertain: UncertainQuery) -> Ints:
        """Give their rows in the query's domain."""
        return uncertain.rows_of(self.node, self.row)


@dataclass(frozen=True)
class _InputGroups:
    inputs: _Inputs  # those of each group, end to end
    sizes: Counts

    def __post_init__(self) -> None:
        check_lengths(int(self.sizes.sum()), node=self.inputs.node)

    def rows(self, uncertain: UncertainQuery) -> list[Ints]:
        """Give each group's rows in the query's domain."""
        return np.split(self.inputs.rows(uncertain), self.sizes.cumsum()[:-1])


@dataclass(frozen=True)
class _Sobol(_UncertainVerb):
    method: Literal["auto", "exact", "sampling", "tt"]
    shapley: Flag
    from_data: Positions | None  # the nodes whose uncertainty is from data

    def run_each(
        self, network: Network, queries: Sequence[AnyQuery], control: Control
    ) -> list[Result | BngsaError]:
        results = super().run_each(network, queries, control)
        finder = HintFinder(network, self.from_data)
        return [finder.added_to(each) if isinstance(each, Result) else each for each in results]

    def with_draws(
        self, network: Network, queries: Sequence[AnyQuery], control: Control
    ) -> Control:
        if len(queries) < _SHARE_FROM:
            return control
        draws = share_draws(network, queries, self.uncertainty, control)
        if draws is None or not draws.keeps(_USUAL_SAMPLES):
            return control
        return replace(control, draws=draws)

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        return sobol(
            network,
            query,
            self.uncertainty,
            method=self.method,
            shapley=self.shapley,
            control=control,
        )


@dataclass(frozen=True)
class _Nodes(_UncertainVerb):
    sampled: Flag

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        return node_indices(self.posed(network, query, control), self.sampled)


@dataclass(frozen=True)
class _Groups(_UncertainVerb):
    groups: _InputGroups
    sampled: Flag

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        uncertain = self.posed(network, query, control)
        return group_indices(uncertain, self.groups.rows(uncertain), self.sampled)


@dataclass(frozen=True)
class _Pairs(_UncertainVerb):
    inputs: _Inputs
    sampled: Flag

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        uncertain = self.posed(network, query, control)
        return pair_indices(uncertain, self.inputs.rows(uncertain), self.sampled)


@dataclass(frozen=True)
class _Draws(_UncertainVerb):
    count: Count | None  # with none, as many as their cost allows
    joint: Flag  # whether to draw all rows that any query needs, and give each the same draws

    def with_draws(
        self, network: Network, queries: Sequence[AnyQuery], control: Control
    ) -> Control:
        if not self.joint:
            return control
        return replace(control, draws=share_draws(network, queries, self.uncertainty, control))

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        uncertain = self.posed(network, query, control)
        return Result(math.nan, {"draws": draw_query(uncertain, self.count)})


@dataclass(frozen=True)
class _KnownIndices:
    """The fields of a plan's `Indices`."""

    first_order: Numbers
    total: Numbers
    variance: Number
    interaction_share: Number
    mean_dimension: Number
    first_order_se: Numbers | None
    variance_se: Number | None


@dataclass(frozen=True)
class _Plan(_UncertainVerb):
    inputs: _Inputs
    indices: _KnownIndices
    budget: Number
    cost: ByNode
    with_curve: Flag
    unit: Unit

    def __post_init__(self) -> None:
        check_lengths(
            len(self.inputs.node),
            first_order=self.indices.first_order,
            total=self.indices.total,
            first_order_se=self.indices.first_order_se,
        )

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        uncertain = self.posed(network, query, control)
        rows = self.inputs.rows(uncertain)
        indices = Indices(**vars(self.indices))
        return plan(
            uncertain, rows, indices, self.budget, self.cost.setting, self.with_curve, self.unit
        )


@dataclass(frozen=True)
class _Decide(_UncertainVerb):
    goal: Goal

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        return decide(self.posed(network, query, control), SIGNS[self.goal])


@dataclass(frozen=True)
class _DecideGroups(_UncertainVerb):
    groups: _InputGroups | None  # with none, each node's inputs are a group
    goal: Goal

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        uncertain = self.posed(network, query, control)
        groups = None if self.groups is None else self.groups.rows(uncertain)
        return decide_by_group(uncertain, groups, SIGNS[self.goal])


@dataclass(frozen=True)
class _KnownDecision:
    """The fields of a `KnownDecision`."""

    goal: Goal
    best: Position
    means: Numbers
    evpi: Number
    evpi_se: Number
    samples: Count

    def build(self) -> KnownDecision:
        sign = SIGNS[self.goal]
        return KnownDecision(sign, self.best, self.means, self.evpi, self.evpi_se, self.samples)


@dataclass(frozen=True)
class _DecisionPlan(_UncertainVerb):
    inputs: _Inputs
    decision: _KnownDecision
    budget: Number
    cost: ByNode
    with_curve: Flag
    unit: Unit

    def run(self, network: Network, query: AnyQuery, control: Control) -> Result:
        uncertain = self.posed(network, query, control)
        rows = self.inputs.rows(uncertain)
        known = self.decision.build()
        return plan_decision(
            uncertain, rows, known, self.budget, self.cost.setting, self.with_curve, self.unit
        )


UNCERTAIN_VERBS: dict[str, type[QueryVerb]] = {
    "sobol": _Sobol,
    "nodes": _Nodes,
    "groups": _Groups,
    "pairs": _Pairs,
    "draws": _Draws,
    "plan": _Plan,
    "decide": _Decide,
    "decide_groups": _DecideGroups,
    "decision_plan": _DecisionPlan,
}
