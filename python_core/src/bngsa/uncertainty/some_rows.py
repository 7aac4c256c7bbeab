"""Any law, on some of its rows."""

from dataclasses import dataclass

import numpy as np

from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints
from .laws import Description, Law, Moments, Part, Quadrature, Update, Weights


@dataclass(frozen=True)
class SomeRows(Law):
    """What `law` says of the rows that `kept` marks. `kept_entries` marks their entries."""

    law: Law
    kept: Bools
    kept_entries: Bools

    @property
    def rows(self) -> Ints:
        return self.law.rows[self.kept]

    @property
    def entries(self) -> Ints:
        return self.law.entries[self.kept_entries]

    @property
    def sums_to_one(self) -> bool:
        return self.law.sums_to_one

    @property
    def lifts_mean(self) -> bool:
        return self.law.lifts_mean

    @property
    def least_shapes(self) -> Floats:
        return self.law.least_shapes[self.kept]

    def moments(self) -> Moments:
        moments = self.law.moments()
        return Moments(
            mean=moments.mean[self.kept_entries],
            variance=moments.variance[self.kept_entries],
            diagonal=moments.diagonal[self.kept_entries],
            vectors=[vector[self.kept_entries] for vector in moments.vectors],
            signs=moments.signs,
        )

    def part(self, wanted: Bools) -> Part | None:
        wanted_here = np.zeros_like(wanted)
        wanted_here[self.entries] = wanted[self.entries]
        return self.law.part(wanted_here)

    def observation_weights(self, linear: Floats) -> Weights:
        all_linear = np.ones(len(self.kept))
        all_linear[self.kept] = linear
        return self._kept_weights(self.law.observation_weights(all_linear))

    def describe(self, most_sensitive: Ints) -> Description:
        all_most_sensitive = np.zeros(len(self.kept), dtype=np.intp)
        all_most_sensitive[self.kept] = most_sensitive
        description = self.law.describe(all_most_sensitive)
        return Description(description.entries[self.kept], description.whole_row[self.kept])

    def quadrature(self) -> Quadrature | None:
        rule = self.law.quadrature()
        if rule is None:
            return None
        return Quadrature(
            values=rule.values[self.kept],
            directions=[rule.directions[place] for place in np.flatnonzero(self.kept)],
            nodes=rule.nodes[self.kept],
            weights=rule.weights[self.kept],
        )

    def updated(self, counts: Floats, domain: RowSet) -> Update:
        update = self.law.updated(counts, domain)
        return Update(update.law.only(self.kept, domain), self._kept_weights(update.weights))

    def _kept_weights(self, weights: Weights) -> Weights:
        return Weights(weights.weights[self.kept], weights.exact[self.kept])
