"""Rows with normal noise on their log-odds: `x = p exp(sigma Z)`, rescaled to sum to 1.

`log_odds_integrals.py` has the formulas for the moments. Here they become a mean and a factored
covariance. All is computed relative to `p`, so that an entry of 1e-100 keeps its digits.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.segments import Segments
from .laws import Moments, Part, ProbabilityLaw
from .log_odds_integrals import second_moments
from .variates import LogNormalVariates, by_length, part_of_shares

LARGEST_FACTOR = 1e6  # the integrals are tested up to here

_NORMAL_95 = 1.6448536269514722  # a standard normal lies within this of 0 nine times in ten
# The log-odds of two levels hold two of the normals, so their sd is `sigma * sqrt(2)`.
_SIGMA_PER_LOG_FACTOR = 1 / (_NORMAL_95 * math.sqrt(2))

# A variance is a difference of moments near 1, so it errs by about `1e-16 / sigma^2` of itself.
# Under this sigma it is scaled down from here instead, which errs by about `sigma^2`. The two
# errors meet near this value.
_LEAST_SIGMA = 2e-4

# Up to this many levels, all of a covariance is factored, which takes a vector for each level but
# one. A longer row keeps a diagonal apart, and then needs few vectors. The limit is a judgement.
_FULL_RANK = 8

# Cholesky's method stops when this share of each variance is left, a tenth of the integrals' error,
_VARIANCE_LEFT = 1e-10
# or when what is left of the matrix's diagonal is rounding: about 20 units in the last place.
_ROUNDING_LEFT = 4e-15

# Rows are integrated in chunks of about this many elements (8 MiB), to bound the memory.
_CHUNK = 2**20
_ELEMENTS_PER_ENTRY = 512  # a rough count: three functions, at 100 nodes or more


def sigma_of(factor: Floats) -> Floats:
    """Give the sigma at which the odds of two levels stay within `factor` nine times in ten."""
    return np.log(factor) * _SIGMA_PER_LOG_FACTOR


class _Chunk(NamedTuple):
    """Rows of one length and one sigma."""

    items: Ints  # (rows, levels): places among the law's entries, from the least value up
    sigma: float


@dataclass(frozen=True)
class LogOddsLaw(ProbabilityLaw):
    """Rows around the positive `values`, which `segments` splits into rows."""

    rows: Ints
    entries: Ints
    segments: Segments
    values: Floats  # by entry
    sigma: Floats  # by row

    @property
    def lifts_mean(self) -> bool:
        return True

    def only(self, kept: Bools, domain: RowSet) -> "LogOddsLaw":
        items = self.segments.spread(kept)
        segments = Segments(self.segments.lengths[kept])
        return LogOddsLaw(
            self.rows[kept], self.entries[items], segments, self.values[items], self.sigma[kept]
        )

    def part(self, wanted: Bools) -> Part | None:
        """Draw all of each row that has a wanted entry, since its sum needs them all."""
        segments = self.segments
        is_wanted = wanted[self.entries]
        drawn_rows = by_length(segments.lengths, segments.sum(is_wanted) > 0)
        if not len(drawn_rows):
            return None
        items = segments.items(drawn_rows)
        variate_rows = Segments(segments.lengths[drawn_rows])
        sigma = variate_rows.spread(self.sigma[drawn_rows])
        variates = LogNormalVariates(variate_rows, self.values[items], sigma)
        slots = np.flatnonzero(is_wanted[items])
        return part_of_shares(variates, self.entries[items[slots]], slots)

    def moments(self) -> Moments:
        """Integrate chunk by chunk. A row that needs fewer vectors than another gets zeros."""
        size = len(self.values)
        mean = np.zeros(size)
        variance = np.zeros(size)
        diagonal = np.zeros(size)
        added: list[Floats] = []
        subtracted: list[Floats] = []
        for items, sigma in self._chunks():
            chunk = _moments(self.values[items], sigma)
            mean[items] = chunk.mean
            variance[items] = chunk.variance
            diagonal[items] = chunk.diagonal
            for sign, vectors in ((1.0, added), (-1.0, subtracted)):
                for number, vector in enumerate(_vectors_of_sign(chunk, sign)):
                    if number == len(vectors):
                        vectors.append(np.zeros(size))
                    vectors[number][items] = vector
        signs = [1.0] * len(added) + [-1.0] * len(subtracted)
        return Moments(mean, variance, diagonal, added + subtracted, signs)

    def _chunks(self) -> Iterator[_Chunk]:
        lengths = self.segments.lengths
        for sigma in np.unique(self.sigma).tolist():
            has_sigma = self.sigma == sigma
            for length in np.unique(lengths[has_sigma]).tolist():
                starts = self.segments.starts[has_sigma & (lengths == length)]
                elements_per_row = length * max(length, _ELEMENTS_PER_ENTRY)
                rows_per_chunk = max(1, _CHUNK // elements_per_row)
                for first in range(0, len(starts), rows_per_chunk):
                    items = starts[first : first + rows_per_chunk, None] + np.arange(length)
                    rising = self.values[items].argsort(axis=1)
                    yield _Chunk(np.take_along_axis(items, rising, axis=1), sigma)


def _vectors_of_sign(moments: Moments, wanted_sign: float) -> list[Floats]:
    pairs = zip(moments.vectors, moments.signs, strict=True)
    return [vector for vector, sign in pairs if sign == wanted_sign]


def _moments(p: Floats, sigma: float) -> Moments:
    """Give the moments of rows `p` (rows, levels) whose last entry is the largest.

    That entry is 1 less the others, and gets its covariances from theirs. Its own integrals
    would cancel where it is nearly 1. Each array of the result has the shape of `p`.
    """
    products, excess = second_moments(p, max(sigma, _LEAST_SIGMA))
    # A row sums to 1, so E[x_k] is the sum of E[x_k x_l] over l. The means must sum to 1 too.
    mean = np.einsum("rkl,rl->rk", products, p) + excess * p
    total = (mean * p).sum(axis=1, keepdims=True)
    mean = mean / total
    products = products / total[:, :, None]
    excess = excess / total

    # The covariance of `x / p`, for all entries but the last.
    other_means = mean[:, :-1]
    other_products = products[:, :-1, :-1]
    other_excess = excess[:, :-1]
    covariance = other_products - other_means[:, :, None] * other_means[:, None, :]
    variance = _diagonals(covariance)
    variance += other_excess  # in place, so `covariance` gets it too

    shrink = min(1.0, sigma / _LEAST_SIGMA)
    scale = p[:, :-1] * shrink  # turns a change of `x / p` into one of `x`
    if p.shape[1] <= _FULL_RANK:
        diagonal = np.zeros_like(scale)
        added = [_balanced(column * scale) for column in _cholesky(covariance, variance)]
        subtracted = []
    else:
        diagonal = other_excess * scale**2
        border_added, border_subtracted = _border(diagonal)
        added = [_balanced(column * scale) for column in _cholesky(other_products, variance)]
        added.append(border_added)
        subtracted = [_balanced(other_means * scale), border_subtracted]

    last_variance = np.einsum("rk,rkl,rl->r", scale, covariance, scale)
    return Moments(
        mean=p * (1 + (mean - 1) * shrink**2),
        variance=_with_last(variance * scale**2, last_variance),
        diagonal=_with_last(diagonal, np.zeros(len(p))),
        vectors=added + subtracted,
        signs=[1.0] * len(added) + [-1.0] * len(subtracted),
    )


def _diagonals(matrices: Floats) -> Floats:
    """Give a view, which can be written to, of the diagonals of `matrices` (rows, n, n)."""
    diagonals: Floats = np.einsum("rkk->rk", matrices)
    return diagonals


def _with_last(others: Floats, last: Floats) -> Floats:
    return np.concatenate([others, last[:, None]], axis=1)


def _balanced(changes: Floats) -> Floats:
    """Add the last entry's change to those of the others, so that each row's sum to 0."""
    return _with_last(changes, -changes.sum(axis=1))


def _border(diagonal: Floats) -> tuple[Floats, Floats]:
    """Give the last entry's covariances that follow from a `diagonal` among the others.

    They are `-diagonal` with the others, and its sum with itself. The two vectors `a` and `b`
    give them as `a a' - b b'`.
    """
    last_sd = np.sqrt(diagonal.sum(axis=1))
    across = divide(diagonal, last_sd[:, None])
    return _with_last(-across, last_sd), _with_last(across, np.zeros_like(last_sd))


def _cholesky(matrices: Floats, variance: Floats) -> list[Floats]:
    """Factor `matrices` (rows, n, n) as `sum(v v')` by Cholesky's method, with pivoting.

    Give the columns `v` (rows, n), until what is left is negligible beside each `variance`.
    A matrix that is done before the others gets columns of zeros.
    """
    rows = np.arange(len(matrices))
    left = _diagonals(matrices).copy()
    negligible = np.maximum(_VARIANCE_LEFT * variance, _ROUNDING_LEFT * left)
    columns: list[Floats] = []
    while len(columns) < matrices.shape[1] and (left > negligible).any():
        pivot = (left / negligible).argmax(axis=1)
        explained = sum(column * column[rows, pivot, None] for column in columns)
        residual = matrices[rows, pivot] - explained
        pivot_size = np.where(left > negligible, left, 0.0)[rows, pivot]
        columns.append(divide(residual, np.sqrt(pivot_size)[:, None]))
        left -= columns[-1] ** 2
    return columns
