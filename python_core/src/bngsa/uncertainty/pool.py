"""Rows on which several experts were asked: the mixture of their laws, or *linear pool*."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..networks.covariation import Covariation
from ..support.arrays import Bools, Floats, Ints, divide, log
from ..support.segments import Segments
from .composing import PaddedPart, moments_at, places_in, with_fewer_vectors
from .laws import Description, Law, Moments, Part, ProbabilityLaw, Quadrature, Sampled, Weights


class Opinion(NamedTuple):
    """One expert's `law` on some of a pool's rows, and the chance of it in each of those."""

    law: Law
    chances: Floats


class _Spread(NamedTuple):
    """By entry: a pool's mean, and the two parts of its variance."""

    mean: Floats
    within: Floats  # the mean of the opinions' variances
    between: Floats  # the variance of their means


class _Choice(NamedTuple):
    """An opinion's draws go to `items` where their row's uniform variate is at least `start`."""

    part: PaddedPart
    items: Ints
    start: Floats  # by item


@dataclass(frozen=True)
class PoolLaw(ProbabilityLaw):
    """Each row follows one of its `opinions`, picked independently of the other rows.

    With the chance `certain` it keeps the network's entries instead, as an expert may have said.
    """

    covariation: Covariation  # of the domain
    rows: Ints
    opinions: Sequence[Opinion]
    certain: Floats  # by row
    asked: Ints  # by row: the first entry that an expert was asked about, or -1

    @cached_property
    def entries(self) -> Ints:
        return self.covariation.rows.items(self.rows)

    @property
    def lifts_mean(self) -> bool:
        return all(opinion.law.lifts_mean for opinion in self.opinions)

    @property
    def least_shapes(self) -> Floats:
        """The opinions' least shape, unless most of a row's variance lies between them."""
        shapes = np.full(len(self.rows), np.inf)
        for opinion, places in zip(self.opinions, self._row_places, strict=True):
            shapes[places] = np.minimum(shapes[places], opinion.law.least_shapes)
        is_mostly_between = self._segments.sum(self._spread.between - self._spread.within) > 0
        return np.where(is_mostly_between, np.inf, shapes)

    def describe(self, most_sensitive: Ints) -> Description:
        """Show each row at the entry that was asked about: alone, if nothing else moves it."""
        entries = np.where(self.asked >= 0, self.asked, most_sensitive)
        return Description(entries, whole_row=~self._has_one_entry)

    def moments(self) -> Moments:
        """Give the mean `m = sum(w m_e)`, and the covariance `sum(w (C_e + d_e d_e'))`.

        The sums run over the opinions `e`, with their chances `w` and `d_e = m_e - m`.
        """
        spread = self._spread
        diagonal = np.zeros(len(self.entries))
        vectors = []
        signs = []
        for chance, moments in self._weighted_moments:
            diagonal += chance * moments.diagonal
            root = np.sqrt(chance)
            vectors += [root * vector for vector in moments.vectors]
            vectors.append(root * self._deviation(moments.mean, spread.mean))
            signs += [*moments.signs, 1.0]
        pooled = Moments(spread.mean, spread.within + spread.between, diagonal, vectors, signs)
        return with_fewer_vectors(pooled, self._segments)

    def observation_weights(self, linear: Floats) -> Weights:
        """Where only one entry moves, give the weight of the Beta with its mean and variance."""
        spread = self._spread
        asked = places_in(self.entries, self.asked)
        rest = Covariation(self._segments, spread.mean).rest
        variance = spread.within + spread.between
        of_entry = divide(spread.mean * rest, variance, np.inf)[asked] - 1
        return super().observation_weights(np.where(self._has_one_entry, of_entry.clip(0), linear))

    def quadrature(self) -> Quadrature | None:
        """Take one standard deviation to either side of the mean, which has both moments."""
        if not self._has_one_entry.all():
            return None
        spread = self._spread
        asked = places_in(self.entries, self.asked)
        sd = np.sqrt(spread.within + spread.between)[asked]
        _, shares = self.covariation.shares(self.asked)
        directions = -shares
        directions[asked] = 1
        return Quadrature(
            values=self._values[asked],
            directions=np.split(directions, self._segments.starts[1:]),
            nodes=spread.mean[asked, None] + np.column_stack([-sd, sd]),
            weights=np.full((len(self.rows), 2), 0.5),
        )

    def part(self, wanted: Bools) -> Part | None:
        """Draw every opinion, and one uniform variate for each row to choose among them."""
        items = np.flatnonzero(wanted[self.entries])
        if not len(items):
            return None
        entries = self.entries[items]
        values = self._values[items]
        item_rows = self._segments.owner[items]
        start = self.certain.copy()
        choices = []
        for opinion, places in zip(self.opinions, self._row_places, strict=True):
            covered = np.flatnonzero(np.isin(item_rows, places))
            if len(covered):
                part = PaddedPart.of(opinion.law, entries[covered], values[covered], len(wanted))
                choices.append(_Choice(part, covered, start[item_rows[covered]]))
            start[places] += opinion.chances
        drawn_rows, uniform_of_item = np.unique(item_rows, return_inverse=True)
        variates = len(drawn_rows) + sum(choice.part.variates for choice in choices)
        return Part(entries, variates, partial(_draw_mixture, choices, values, uniform_of_item))

    @cached_property
    def _segments(self) -> Segments:
        return Segments(self.covariation.rows.lengths[self.rows])

    @cached_property
    def _values(self) -> Floats:
        return self.covariation.entries[self.entries]

    @cached_property
    def _row_places(self) -> list[Ints]:
        """For each opinion, where its rows stand among the pool's."""
        return [places_in(self.rows, opinion.law.rows) for opinion in self.opinions]

    @cached_property
    def _has_one_entry(self) -> Bools:
        """Mark the rows in which all opinions move only the asked entry, or its complement."""
        has_one_entry = self.asked >= 0
        is_pair = self._segments.lengths == 2
        for opinion, places in zip(self.opinions, self._row_places, strict=True):
            moved, whole_row = opinion.law.describe(self.asked[places])
            has_one_entry[places] &= is_pair[places] | (~whole_row & (moved == self.asked[places]))
        return has_one_entry

    @cached_property
    def _weighted_moments(self) -> list[tuple[Floats, Moments]]:
        """The chance and the moments of each opinion, at all the pool's entries."""
        spread = self._segments.spread
        weighted = []
        for opinion, places in zip(self.opinions, self._row_places, strict=True):
            chances = np.zeros(len(self.rows))
            chances[places] = opinion.chances
            weighted.append((spread(chances), moments_at(opinion.law, self.entries, self._values)))
        if self.certain.any():
            zeros = np.zeros(len(self.entries))
            weighted.append((spread(self.certain), Moments(self._values, zeros, zeros, [], [])))
        return weighted

    @cached_property
    def _spread(self) -> _Spread:
        weighted = self._weighted_moments
        mean = np.sum([chance * moments.mean for chance, moments in weighted], axis=0)
        within = [chance * moments.variance for chance, moments in weighted]
        between = [chance * self._deviation(each.mean, mean) ** 2 for chance, each in weighted]
        return _Spread(mean, np.sum(within, axis=0), np.sum(between, axis=0))

    def _deviation(self, mean: Floats, pooled_mean: Floats) -> Floats:
        """Give `mean - pooled_mean`. An entry near 1 takes it from the others, for its digits."""
        segments = self._segments
        leads = segments.leading(pooled_mean) > 0
        deviation = np.where(leads, 0.0, mean - pooled_mean)
        return np.where(leads, -segments.spread(segments.sum(deviation)), deviation)


def _draw_mixture(
    choices: list[_Choice],
    network_values: Floats,
    uniform_of_item: Ints,
    rng: np.random.Generator,
    count: int,
) -> Sampled:
    """Let each opinion in turn overwrite the samples from its `start` on."""
    uniforms = rng.random((uniform_of_item.max() + 1, count))
    sampled = [choice.part.draw(rng, count) for choice in choices]

    def chosen(certain: Floats, by_opinion: list[Floats]) -> Floats:
        mixed = certain[:, None].repeat(count, axis=1)
        for choice, drawn in zip(choices, by_opinion, strict=True):
            is_reached = uniforms[uniform_of_item[choice.items]] >= choice.start[:, None]
            mixed[choice.items] = np.where(is_reached, drawn, mixed[choice.items])
        return mixed

    values = chosen(network_values, [each.values for each in sampled])
    log_getters = [each.get_logs for each in sampled]
    return Sampled(values, lambda: chosen(log(network_values), [get() for get in log_getters]))
