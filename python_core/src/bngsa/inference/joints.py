"""The joint table of a term's output with each other node.

An entry times the derivative by it is the probability of its row and level together. So one
reverse pass, seeded with one outcome of the output, gives that outcome's line of every table.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..networks.compiling import Term
from ..networks.network import Network
from ..networks.pruning import Subnetwork, ancestors, keep_tables, linked_tables
from ..support.arrays import Floats, Ints, Tensor, added, log
from ..support.control import Control
from ..support.segments import Segments, Sums
from ..support.wide import Wide, ratio
from .copies import Copies
from .costs import rough_seconds
from .evaluator import Evaluator
from .planned import domain_of

# Both are judgements.
_CHEAP = 0.2  # nominal seconds, under which a subnetwork is not worth splitting
_SEEDS_AT_A_TIME = 8  # each takes the memory of a full gradient


class _Part(NamedTuple):
    """One of the subnetworks that together hold all nodes."""

    evaluator: Evaluator
    copies: Copies
    by_level: Sums  # adds up its entries into the levels of the nodes that it serves


class Joints:
    """The subnetworks that give the joint table of each term's outcome with each of `nodes`.

    `outcomes` has an array (outcomes, levels) for each term, which marks the output's levels that
    make up each outcome. `levels` splits the levels of all `nodes`, laid end to end. The terms
    share one `domain`, so that all read the same draws.
    """

    def __init__(
        self,
        network: Network,
        terms: Sequence[Term],
        outcomes: Sequence[Floats],
        nodes: Ints,
        control: Control,
    ) -> None:
        self._outcomes = outcomes
        self._control = control
        self._nodes = nodes
        self.levels = Segments(network.levels[nodes])
        self._covers = [_subnets_for(network, term, nodes, control) for term in terms]
        self.subnets = [subnet for subnets in self._covers for subnet in subnets]
        self.domain = domain_of(network, self.subnets)

    def planned(self, samples: int) -> "PlannedJoints":
        """Plan for about this many sets of entries. Several may be sent to other processes."""
        control = self._control if samples == 1 else self._control.portable()
        terms = [
            _PlannedTerm(outcomes, self._parts(subnets, samples, control))
            for outcomes, subnets in zip(self._outcomes, self._covers, strict=True)
        ]
        return PlannedJoints(terms)

    def _parts(self, subnets: list[Subnetwork], samples: int, control: Control) -> list[_Part]:
        """Plan one term's subnetworks. Each node is served by the first that holds it."""
        unserved = dict(zip(self._nodes.tolist(), self.levels.starts.tolist(), strict=True))
        parts = []
        for subnet in subnets:
            first_levels = np.array([unserved.pop(node, -1) for node in subnet.nodes], np.intp)
            by_level = Sums(_level_places(subnet, first_levels), self.levels.size)
            copies = Copies(subnet, self.domain)
            evaluator = Evaluator(subnet, control, samples=samples, places=copies.places)
            parts.append(_Part(evaluator, copies, by_level))
        return parts


class PlannedJoints:
    """The joint tables, for a `batch` of entries of the domain, in `memory` and `seconds`."""

    def __init__(self, terms: list["_PlannedTerm"]) -> None:
        self._terms = terms
        evaluators = [part.evaluator for term in terms for part in term.parts]
        self.batch = min(evaluator.batch for evaluator in evaluators)
        for evaluator in evaluators:
            evaluator.resize(self.batch)
        self.memory = max(evaluator.memory for evaluator in evaluators)
        self.seconds = sum(term.seconds for term in terms)

    def __call__(self, entries: Floats, get_logs: Callable[[], Floats]) -> list[Floats]:
        """Give each term's P(outcome, level | evidence), as (levels, outcomes, samples)."""
        return [term.joint(entries, get_logs) for term in self._terms]


@dataclass(frozen=True)
class _PlannedTerm:
    """One term's `outcomes`, and the `parts` that together hold all nodes."""

    outcomes: Floats
    parts: list[_Part]

    @property
    def seconds(self) -> float:
        # A reverse pass costs two forward ones. An evaluator is priced with one, and here each
        # outcome has its own.
        with_one_seed = sum(part.evaluator.seconds for part in self.parts)
        return with_one_seed * (1 + 2 * len(self.outcomes)) / 3

    def joint(self, entries: Floats, get_logs: Callable[[], Floats]) -> Floats:
        """Give the term's joint table with all nodes."""
        return added(self._of_part(part, entries, get_logs) for part in self.parts)

    def _of_part(self, part: _Part, entries: Floats, get_logs: Callable[[], Floats]) -> Floats:
        """Give the same for the nodes that one part serves, and zeros for the others."""
        evaluator, copies, by_level = part

        def get_pooled_logs() -> Floats:
            return copies.pooled(get_logs(), log)

        seeds = list(self.outcomes[:, evaluator.factors.output_levels])
        by_outcome = []
        for start in range(0, len(seeds), _SEEDS_AT_A_TIME):
            some_seeds = seeds[start : start + _SEEDS_AT_A_TIME]
            attempts = evaluator.attempts(copies.pooled(entries), get_pooled_logs, some_seeds)
            evaluation = next(attempts)
            in_tables: Tensor
            if isinstance(evaluation.marginal, Wide):
                in_tables = Wide.exp(copies.spread(get_logs(), log))
            else:
                in_tables = copies.spread(entries)
            evidence = evaluation.marginal.sum(0)
            for gradient in evaluation.gradients:
                by_outcome.append(by_level(ratio(gradient * in_tables, evidence)))
        return np.stack(by_outcome, axis=1)


class _Cover(NamedTuple):
    """Subnetworks that together hold some nodes, and the nominal seconds for all of them."""

    subnets: list[Subnetwork]
    seconds: float


def _subnets_for(network: Network, term: Term, nodes: Ints, control: Control) -> list[Subnetwork]:
    """Give subnetworks of a term that together hold all `nodes`."""
    # A subnetwork that holds a node holds its ancestors, so only the last nodes need covering.
    parents = [parent for node in nodes for parent in network.parents[node]]
    upstream = ancestors(network, parents, term.held)
    last_nodes = [node for node in nodes.tolist() if node not in upstream]
    return _cover(network, term, last_nodes, control).subnets


def _cover(network: Network, term: Term, nodes: list[int], control: Control) -> _Cover:
    """Cover the ancestors of `nodes` by subnetworks. Several narrow ones can beat one wide one."""
    targets = [term.output, *nodes]
    kept = ancestors(network, [*targets, *term.evidence], term.held)
    linked = linked_tables(network, kept, targets, term.evidence)
    subnet = keep_tables(network, linked, term.evidence, term)
    seconds = rough_seconds(subnet, control)
    if seconds > _CHEAP and len(nodes) > 1:
        middle = len(nodes) // 2
        first = _cover(network, term, nodes[:middle], control)
        second = _cover(network, term, nodes[middle:], control)
        seconds_apart = first.seconds + second.seconds
        if seconds_apart < seconds:
            return _Cover(first.subnets + second.subnets, seconds_apart)
    return _Cover([subnet], seconds)


def _level_places(subnet: Subnetwork, first_levels: Ints) -> Ints:
    """Give each entry the place of its level, from that of each table's first level; -1 stays."""
    first = subnet.rows.spread(subnet.tables.spread(first_levels))
    level = np.arange(subnet.rows.size) - subnet.rows.spread(subnet.rows.starts)
    return np.where(first < 0, -1, first + level)
