"""The moments and draws of a law, laid out for another law that is built from it."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints, divide, log, lookup
from ..support.segments import Segments
from .laws import Law, Moments, Part, Sampled

# An eigenvalue of a matrix of correlations is rounding up to here: some tens of units in the last
# place of the largest, which is at most the number of levels.
_ROUNDING_EIGENVALUE = 1e-14


def places_in(listed: Ints, items: Ints) -> Ints:
    """Find each of `items` among the distinct numbers `listed`; -1 where it is not there."""
    order = np.argsort(listed)
    places: Ints = lookup(order, np.searchsorted(listed, items, sorter=order), -1)
    return np.where(lookup(listed, places, -1) == items, places, -1)


def moments_at(law: Law, entries: Ints, otherwise: Floats) -> Moments:
    """Give a law's moments at any `entries`. One that it leaves out is fixed at `otherwise`."""
    moments = law.moments()
    places = places_in(law.entries, entries)
    return Moments(
        mean=np.where(places >= 0, lookup(moments.mean, places, 0.0), otherwise),
        variance=lookup(moments.variance, places, 0.0),
        diagonal=lookup(moments.diagonal, places, 0.0),
        vectors=[lookup(vector, places, 0.0) for vector in moments.vectors],
        signs=moments.signs,
    )


def with_fewer_vectors(moments: Moments, segments: Segments) -> Moments:
    """Give the same covariances with no more vectors than a row that sums to 1 can need.

    That is one less than its levels. They are the eigenvectors of its correlations, in which rare
    entries count as much as the others and so keep their digits.
    """
    most_needed = int(segments.lengths.max()) - 1
    if len(moments.vectors) <= most_needed:
        return moments
    stacked = np.array(moments.vectors)
    signs = np.array(moments.signs)
    sd = np.sqrt(moments.variance)
    relative = divide(stacked, sd)
    vectors = np.zeros((most_needed, segments.size))
    for length in np.unique(segments.lengths).tolist():
        items = segments.starts[segments.lengths == length, None] + np.arange(length)
        correlations = np.einsum("q,qrk,qrl->rkl", signs, relative[:, items], relative[:, items])
        levels = np.arange(length)
        correlations[:, levels, levels] = np.where(sd[items] > 0, 1.0, 0.0)
        eigenvalues, eigenvectors = np.linalg.eigh(correlations)  # from the least up
        eigenvalues[eigenvalues < _ROUNDING_EIGENVALUE] = 0
        for number in range(length - 1):
            place = length - 1 - number
            size = np.sqrt(eigenvalues[:, place, None])
            vectors[number, items] = size * eigenvectors[:, :, place] * sd[items]
    used = [vector for vector in vectors if vector.any()]
    return Moments(moments.mean, moments.variance, np.zeros_like(sd), used, [1.0] * len(used))


class PaddedPart(NamedTuple):
    """Draws some entries: by `part` at its `places`, and as `fixed` where a place is -1."""

    part: Part | None
    places: Ints
    fixed: Floats

    @staticmethod
    def of(law: Law | None, entries: Ints, fixed: Floats, size: int) -> "PaddedPart":
        """Prepare to draw `entries`, which may repeat, of a domain that has `size` of them."""
        wanted = np.zeros(size, dtype=bool)
        wanted[entries] = True
        part = law.part(wanted) if law else None
        places = places_in(part.entries, entries) if part else np.full(len(entries), -1)
        return PaddedPart(part, places, fixed)

    @property
    def variates(self) -> int:
        return self.part.variates if self.part else 0

    def draw(self, rng: np.random.Generator, count: int) -> Sampled:
        if self.part is None:
            return Sampled.from_values(self.fixed[:, None].repeat(count, axis=1))
        values, get_logs = self.part.draw(rng, count)
        return Sampled(
            self._padded(values, self.fixed), lambda: self._padded(get_logs(), log(self.fixed))
        )

    def _padded(self, drawn: Floats, fixed: Floats) -> Floats:
        is_fixed = self.places < 0
        padded: Floats = drawn[self.places]
        padded[is_fixed] = fixed[is_fixed, None]
        return padded
