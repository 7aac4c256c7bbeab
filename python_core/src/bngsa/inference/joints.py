"""The joint table of a term's output with each other node.

An entry times the derivative by it is the probability of its row and level together. So one
reverse pass, seeded with one outcome of the output, gives that outcome's line of every table.
"""

from collections.abc import Callable

import numpy as np

from ..networks.compiling import Term
from ..networks.network import Network
from ..networks.pruning import Subnetwork, ancestors, keep_tables, linked_tables
from ..support.arrays import Floats, Ints, added, log
from ..support.control import Control
from ..support.segments import Segments, Sums
from ..support.wide import Wide, ratio
from .copies import Copies
from .evaluator import Evaluator, rough_seconds
from .planned import domain_of

_CHEAP = 0.2  # nominal seconds, under which a subnetwork is not worth splitting
_SEEDS = 8  # at a time, since each holds a whole gradient


class Joints:
    """`outcomes` (outcomes, levels) marks the output's levels that make up each outcome.

    `levels` splits the levels of all `nodes`, laid end to end.
    """

    def __init__(
        self, network: Network, term: Term, outcomes: Floats, nodes: Ints, control: Control
    ) -> None:
        self._outcomes, self._control = outcomes, control
        self.levels = Segments(network.levels[nodes])
        inner = ancestors(network, [p for v in nodes for p in network.parents[v]], term.held)
        ends = [v for v in nodes.tolist() if v not in inner]
        self.subnets = _split(network, term, ends, control)[0]
        self.domain = domain_of(network, self.subnets)
        self._copies = [Copies(subnet, self.domain) for subnet in self.subnets]
        starts = dict(zip(nodes.tolist(), self.levels.starts.tolist(), strict=True))
        self._sums = [Sums(_places(own, starts), self.levels.size) for own in self.subnets]

    def planned(self, samples: int) -> "PlannedJoints":
        control = self._control if samples == 1 else self._control.portable()
        evaluators = [Evaluator(x.subnet, control, None, samples, x.places) for x in self._copies]
        batch = min(evaluator.batch for evaluator in evaluators)
        for evaluator in evaluators:
            evaluator.resize(batch)
        return PlannedJoints(self._outcomes, evaluators, self._copies, self._sums)


class PlannedJoints:
    """The joint tables, for batches of entries of the domain."""

    def __init__(
        self, outcomes: Floats, evaluators: list[Evaluator], copies: list[Copies], sums: list[Sums]
    ) -> None:
        self._outcomes, self._parts = outcomes, list(zip(evaluators, copies, sums, strict=True))
        self.batch, self.memory = evaluators[0].batch, max(own.memory for own in evaluators)
        self.seconds = sum(own.seconds for own in evaluators) * (1 + 2 * len(outcomes)) / 3

    def __call__(self, entries: Floats, get_logs: Callable[[], Floats]) -> Floats:
        """Give P(outcome, level | evidence), with the axes (levels, outcomes, samples)."""
        return added(self._of_part(*part, entries, get_logs) for part in self._parts)

    def _of_part(
        self,
        evaluator: Evaluator,
        copies: Copies,
        sums: Sums,
        entries: Floats,
        get_logs: Callable[[], Floats],
    ) -> Floats:
        seeds, lines = list(self._outcomes[:, evaluator.factors.output_levels]), []
        for start in range(0, len(seeds), _SEEDS):
            found = next(
                evaluator.attempts(
                    copies.pooled(entries),
                    lambda: copies.pooled(get_logs(), log),
                    seeds[start : start + _SEEDS],
                )
            )
            wide = isinstance(found.marginal, Wide)
            own = Wide.exp(copies.spread(get_logs(), log)) if wide else copies.spread(entries)
            lines += [sums(ratio(x * own, found.marginal.sum(0))) for x in found.gradients]
        return np.stack(lines, axis=1)


def _split(
    network: Network, term: Term, ends: list[int], control: Control
) -> tuple[list[Subnetwork], float]:
    """Cover the ancestors of `ends` by subnetworks. Several narrow ones can beat one wide one."""
    targets = [term.output, *ends]
    kept = ancestors(network, [*targets, *term.evidence], term.held)
    whole = keep_tables(
        network, linked_tables(network, kept, targets, term.evidence), term.evidence, term
    )
    seconds = rough_seconds(whole, control)
    if seconds > _CHEAP and len(ends) > 1:
        halves = ends[: len(ends) // 2], ends[len(ends) // 2 :]
        (first, a), (second, b) = (_split(network, term, half, control) for half in halves)
        if a + b < seconds:
            return first + second, a + b
    return [whole], seconds


def _places(subnet: Subnetwork, starts: dict[int, int]) -> Ints:
    """Give each entry its level's place, or -1. The nodes that are served leave `starts`."""
    first = np.array([starts.pop(node, -1) for node in subnet.nodes], dtype=np.intp)
    first = subnet.rows.spread(subnet.tables.spread(first))
    level = np.arange(subnet.rows.size) - subnet.rows.spread(subnet.rows.starts)
    return np.where(first < 0, -1, first + level)
