"""Rows in two independent pieces: the levels that an expert answered, and shares of the rest."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.segments import Segments
from .composing import PaddedPart, moments_at, places_in, with_fewer_vectors
from .dirichlet import DirichletLaw
from .laws import Description, Law, Moments, Part, ProbabilityLaw, Sampled, Update, Weights
from .rests import Shares, as_dirichlet


@dataclass(frozen=True)
class SplitLaw(ProbabilityLaw):
    """Rows whose entry `k` is `head[sources[k]] * tail[k]`, for two independent laws.

    The `head` gives the answered entries, and all that they leave as one more: the row's
    *stand-in*. The `tail` gives the other entries' shares of that. An entry that the tail leaves
    out, and every entry if there is none, has its fixed share in `shares`.
    """

    rows: Ints
    entries: Ints  # all those of the rows
    segments: Segments  # splits them into rows
    is_answered: Bools  # by entry
    sources: Ints  # by entry: itself if it is answered, and else the stand-in
    shares: Floats  # by entry; 1 if it is answered
    head: Law
    tail: Shares | None

    @property
    def least_shapes(self) -> Floats:
        pieces = [self.head, self.tail] if self.tail else [self.head]
        shapes = [piece.least_shapes[places_in(piece.rows, self.rows)] for piece in pieces]
        return np.asarray(np.min(shapes, axis=0))

    def describe(self, most_sensitive: Ints) -> Description:
        """Show each row as a whole, since all of it varies, but at its first answered entry."""
        first_answered = self.entries[self.segments.first(self.is_answered)]
        return Description(first_answered, whole_row=np.ones(len(self.rows), dtype=bool))

    def moments(self) -> Moments:
        """Give the covariance `A H A' + E[R^2] S`.

        `H` and `S` are those of the head and the tail, and `R` is the stand-in. `A` spreads `R`
        over the other entries by their mean shares.
        """
        zeros = np.zeros(len(self.entries))
        head = moments_at(self.head, self.sources, zeros)
        if self.tail:
            tail = moments_at(self.tail, self.entries, self.shares)
        else:
            tail = Moments(self.shares, zeros, zeros, [], [])
        mean_square = head.mean**2 + head.variance

        # The stand-in's place on the diagonal of `H` is spread into a term of rank one.
        spread_diagonal = np.where(self.is_answered, 0.0, np.sqrt(head.diagonal) * tail.mean)
        spread = [spread_diagonal] if spread_diagonal.any() else []
        of_head = [vector * tail.mean for vector in head.vectors]
        of_tail = [vector * np.sqrt(mean_square) for vector in tail.vectors]
        moments = Moments(
            mean=head.mean * tail.mean,
            variance=head.variance * tail.mean**2 + mean_square * tail.variance,
            diagonal=np.where(self.is_answered, head.diagonal, mean_square * tail.diagonal),
            vectors=[*of_head, *spread, *of_tail],
            signs=[*head.signs, *[1.0] * len(spread), *tail.signs],
        )
        return with_fewer_vectors(moments, self.segments)

    def observation_weights(self, linear: Floats) -> Weights:
        """Give the head's weights if the shares are fixed. Two pieces have no one exact weight."""
        if self.tail:
            return super().observation_weights(linear)
        of_head = self.head.observation_weights(linear[places_in(self.rows, self.head.rows)])
        places = places_in(self.head.rows, self.rows)
        return Weights(of_head.weights[places], of_head.exact[places])

    def updated(self, counts: Floats, domain: RowSet) -> Update:
        """Update each piece by its own counts, since their likelihood is a product.

        The head counts all cases at unanswered levels for the stand-in. A row's weight is that of
        its weaker piece, of which the tail sees only the stand-in's share of the cases.
        """
        lumped = np.bincount(self.sources, counts[self.entries], minlength=len(counts))
        head, of_head = self.head.updated(np.asarray(lumped, dtype=float), domain)
        places = places_in(self.head.rows, self.rows)
        weights = of_head.weights[places]
        exact = of_head.exact[places]
        if self.tail is None:
            return Update(replace(self, head=head), Weights(weights, exact))

        unanswered_counts = counts.copy()
        unanswered_counts[self.entries[self.is_answered]] = 0
        tail, of_tail = as_dirichlet(self.tail).updated(unanswered_counts, domain)
        assert isinstance(tail, DirichletLaw)
        stand_ins = self.sources[self.segments.first(~self.is_answered)]
        rest = moments_at(self.head, stand_ins, np.zeros(len(stand_ins))).mean
        tail_weights = divide(of_tail.weights[places_in(self.tail.rows, self.rows)], rest, np.inf)
        return Update(
            replace(self, head=head, tail=tail),
            Weights(np.minimum(weights, tail_weights), exact & isinstance(self.tail, DirichletLaw)),
        )

    def part(self, wanted: Bools) -> Part | None:
        items = np.flatnonzero(wanted[self.entries])
        if not len(items):
            return None
        entries = self.entries[items]
        head = PaddedPart.of(self.head, self.sources[items], np.zeros(len(items)), len(wanted))
        tail = PaddedPart.of(self.tail, entries, self.shares[items], len(wanted))
        return Part(entries, head.variates + tail.variates, partial(_draw_product, head, tail))


def _draw_product(
    head: PaddedPart, tail: PaddedPart, rng: np.random.Generator, count: int
) -> Sampled:
    head_values, get_head_logs = head.draw(rng, count)
    shares, get_share_logs = tail.draw(rng, count)
    return Sampled(head_values * shares, lambda: get_head_logs() + get_share_logs())
