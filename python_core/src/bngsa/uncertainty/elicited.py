"""Uncertainty that is stated line by line, by one expert or by several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ..inference.gradient import Gradient
from ..networks.network import Network
from ..support.arrays import Bools, Floats, Ints, lookup
from .answers import Answers
from .coverage import Applied, OpenRows, Rest, Statement
from .laws import Law
from .lines import Lines
from .pool import Opinion, PoolLaw


class Expert(NamedTuple):
    """One of those whose answers a statement pools."""

    alone: Statement  # that statement, as if no other expert had answered
    weight: float
    pooled_rows: Ints  # the rows of the network on which their answer is mixed with another


Panel: TypeAlias = list[Expert]


@dataclass(frozen=True)
class Elicited(Lines, Statement):
    """Each row is the mixture of the experts who answered it, by their weights.

    One expert's lines on a row are one about the whole row, or one for each of some levels. The
    other levels share what those leave as a later statement says, or else keep their proportions.

    `expert` numbers each line's expert, and `weight` repeats that expert's weight. Both are None
    for one expert without a name. A blank line may have the expert -1.
    """

    expert: Ints | None = None
    weight: Floats | None = None

    # A row belongs to the first table that has a line on it, and a later one adds nothing to it.
    gives_rests = False

    def apply(self, fit: Gradient, free: Bools) -> Applied:
        answers = Answers(self, self._experts, fit.domain)
        is_free = lookup(free, answers.rows, False)
        is_used = self._counts & is_free
        applied = self._pooled(answers, free, rests=())
        applied.caveats += answers.caveats(is_used, is_blank=is_free & ~self._counts)
        open_rows = np.unique(answers.rows[is_used & answers.open_lines()])
        applied.open_rows = OpenRows(open_rows, partial(self._completed, answers, free))
        return applied

    def alone(self, expert: int) -> "Elicited":
        """Give the statement in which only one expert counts. Lines keep their numbers."""
        return replace(self, weight=np.where(self._experts == expert, 1.0, 0.0))

    def panel(self, network: Network) -> Panel:
        """List the experts, unless they have no names."""
        if self.expert is None:
            return []
        network_rows = self.network_rows(network)
        is_pooled = self._is_pooled(network_rows)
        panel = []
        for expert in np.unique(self.expert[self.expert >= 0]).tolist():
            lines = np.flatnonzero(self.expert == expert)
            pooled_rows = np.unique(network_rows[lines[is_pooled[lines]]])
            panel.append(Expert(self.alone(expert), float(self._weights[lines[0]]), pooled_rows))
        return panel

    @property
    def _experts(self) -> Ints:
        return np.zeros(len(self.node), dtype=np.intp) if self.expert is None else self.expert

    @property
    def _weights(self) -> Floats:
        return np.ones(len(self.node)) if self.weight is None else self.weight

    @property
    def _counts(self) -> Bools:
        """Mark the lines that are filled in, by an expert who has a weight."""
        return self.is_filled & (self._weights > 0)

    def _is_pooled(self, network_rows: Ints) -> Bools:
        """Mark the lines that count, on rows on which those of another expert count too."""
        counts = self._counts
        pairs = np.unique(np.column_stack([network_rows, self._experts])[counts], axis=0)
        rows, expert_counts = np.unique(pairs[:, 0], return_counts=True)
        return counts & np.isin(network_rows, rows[expert_counts > 1])

    def _completed(self, answers: Answers, free: Bools, rests: Sequence[Rest]) -> list[Law]:
        return self._pooled(answers, free, rests).laws

    def _pooled(self, answers: Answers, free: Bools, rests: Sequence[Rest]) -> Applied:
        """Give a row with one expert that expert's law, and the others their pool."""
        is_pooled = self._is_pooled(answers.network_rows)
        applied = answers.applied(self._counts & ~is_pooled, free, rests)

        # By row of the domain, the weight of the experts who give it a law, or call it certain.
        domain = answers.domain
        varying = np.zeros(domain.rows.count)
        certain = np.zeros(domain.rows.count)
        weighted_laws = []
        skipped = []
        for expert in np.unique(self._experts[is_pooled]):
            chosen = is_pooled & (self._experts == expert)
            weight = self._weights[chosen][0]
            by_expert = answers.applied(chosen, free, rests)
            for law in by_expert.laws:
                if len(law.rows):
                    varying[law.rows] += weight
                    weighted_laws.append((weight, law))
            for part in by_expert.skipped:
                rows = domain.find_rows(part.rows)
                certain[rows[rows >= 0]] += weight
                skipped.append(part)

        for part in skipped:
            has_law = lookup(varying > 0, domain.find_rows(part.rows), False)
            applied.skipped.append(part.only(~has_law))
        if weighted_laws:
            rows = np.flatnonzero(varying)
            total = varying + certain
            opinions = [Opinion(law, weight / total[law.rows]) for weight, law in weighted_laws]
            asked = self._first_asked(answers, is_pooled)[rows]
            chance_certain = certain[rows] / total[rows]
            applied.laws.append(PoolLaw(domain.covariation, rows, opinions, chance_certain, asked))
        return applied

    def _first_asked(self, answers: Answers, chosen: Bools) -> Ints:
        """Give, by row of the domain, the entry of the first chosen line about one, or -1."""
        lines = np.flatnonzero(chosen & self.is_about_entry & (answers.rows >= 0))
        rows, first_places = np.unique(answers.rows[lines], return_index=True)
        asked = np.full(answers.domain.rows.count, -1)
        asked[rows] = answers.entries[lines[first_places]]
        return asked
