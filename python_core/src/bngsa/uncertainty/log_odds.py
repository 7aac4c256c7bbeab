"""Rows with normal noise on their log-odds: `x = p exp(sigma Z)`, rescaled to sum to 1.

With `phi_n(u) = E[exp(n (u + sigma Z) - exp(u + sigma Z))]`, `u_k = s + log p_k`,
`P = prod(phi_0(u_k))` and `a_k = phi_1(u_k) / phi_0(u_k)`, the moments are integrals over `s`:

    E[x_k x_l] = int P a_k a_l,    E[x_k^2] = int P phi_2(u_k) / phi_0(u_k)

All is computed relative to `p`, so that an entry of 1e-100 keeps its digits.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from ..support.arrays import Bools, Floats, Ints, divide
from ..support.blas import matmul
from ..support.segments import Segments
from .laws import Moments, by_length
from .variates import NormalVariates, Part

LARGEST_FACTOR = 1e6
_SIGMA_PER_LOG_FACTOR = 1 / (1.6448536269514722 * math.sqrt(2))  # the 95% point of a normal
_STEP = 0.25  # of the trapezoid rule, whose error is about exp(-pi^2 / step)
_TERMS = 12  # of the Chebyshev series that tabulate phi over each step
_LEAST_SIGMA = 2e-4  # under this, moments would cancel, and are scaled down from here instead
_FULL_RANK = 8  # levels up to which a covariance is factored whole
_CHUNK = 2**20  # elements


def sigma_of(factor: Floats) -> Floats:
    """Give the sigma at which the odds of two levels stay within `factor` nine times in ten."""
    return np.log(factor) * _SIGMA_PER_LOG_FACTOR


@dataclass(frozen=True)
class LogOddsLaw:
    """Rows around the positive `values`, which `segments` splits into rows."""

    rows: Ints
    entries: Ints
    segments: Segments
    values: Floats
    sigma: Floats  # of each row

    lifts_mean = True

    @property
    def least_shapes(self) -> Floats:
        return np.full(len(self.rows), np.inf)

    def part(self, wanted: Bools) -> Part | None:
        rows, own = self.segments, wanted[self.entries]
        chosen = by_length(rows, rows.sum(own) > 0)
        if not len(chosen):
            return None
        items, variates = rows.items(chosen), Segments(rows.lengths[chosen])
        normal = NormalVariates(variates, self.values[items], variates.spread(self.sigma[chosen]))
        return Part(normal, self.entries[items[own[items]]], np.flatnonzero(own[items]))

    def moments(self) -> Moments:
        size = len(self.values)
        mean, variance, diagonal = np.zeros((3, size))
        vectors: dict[float, list[Floats]] = {1.0: [], -1.0: []}
        for at, sigma in self._alike():
            part = _moments(self.values[at], sigma)
            mean[at], variance[at], diagonal[at] = part.mean, part.variance, part.diagonal
            for sign, kept in vectors.items():
                own = [v for v, s in zip(part.vectors, part.signs, strict=True) if s == sign]
                kept += [np.zeros(size) for _ in range(len(own) - len(kept))]
                for whole, vector in zip(kept, own, strict=False):
                    whole[at] = vector
        signs = [sign for sign, kept in vectors.items() for _ in kept]
        return Moments(mean, variance, diagonal, [*vectors[1.0], *vectors[-1.0]], signs)

    def _alike(self) -> Iterator[tuple[Ints, float]]:
        """Yield rows of one length and sigma, as entries (rows, levels) with the largest last."""
        lengths = self.segments.lengths
        for sigma in np.unique(self.sigma).tolist():
            for length in np.unique(lengths[self.sigma == sigma]).tolist():
                starts = self.segments.starts[(lengths == length) & (self.sigma == sigma)]
                count = max(1, _CHUNK // (length * max(length, 512)))
                for first in range(0, len(starts), count):
                    at = starts[first : first + count, None] + np.arange(length)
                    yield np.take_along_axis(at, self.values[at].argsort(axis=1), 1), sigma


def _moments(p: Floats, sigma: float) -> Moments:
    """Give the moments of rows (rows, levels) whose last entry is the largest.

    That entry is 1 less the others, and gets its covariances from theirs. Its own integrals
    would cancel where it is nearly 1.
    """
    shrink = min(1.0, sigma / _LEAST_SIGMA)
    products, excess = _integrals(p, max(sigma, _LEAST_SIGMA))
    mean = np.einsum("rkl,rl->rk", products, p) + excess * p
    total = (mean * p).sum(axis=1, keepdims=True)
    mean, products, excess = mean / total, products / total[:, :, None], excess / total
    own, gram, extra = mean[:, :-1], products[:, :-1, :-1], excess[:, :-1]
    relative = gram - own[:, :, None] * own[:, None, :]
    np.einsum("rkk->rk", relative)[...] += extra
    scale, variance = p[:, :-1] * shrink, np.einsum("rkk->rk", relative)
    whole = p.shape[1] <= _FULL_RANK
    columns = _cholesky(relative, variance) if whole else [*_cholesky(gram, variance), own]
    vectors = [_with_last(v * scale, -(v * scale).sum(axis=1)) for v in columns]
    signs = [1.0] * len(vectors)
    diagonal = np.zeros_like(scale) if whole else extra * scale**2
    if not whole:
        root = np.sqrt(diagonal.sum(axis=1))
        across = divide(diagonal, root[:, None])
        vectors += [_with_last(across, 0 * root), _with_last(-across, root)]
        signs[-1:] = [-1.0, -1.0, 1.0]
    return Moments(
        p * (1 + (mean - 1) * shrink**2),
        _with_last(variance * scale**2, np.einsum("rk,rkl,rl->r", scale, relative, scale)),
        _with_last(diagonal, np.zeros(len(p))),
        vectors,
        signs,
    )


def _with_last(others: Floats, last: Floats) -> Floats:
    return np.concatenate([others, last[:, None]], axis=1)


def _cholesky(matrices: Floats, variance: Floats) -> list[Floats]:
    """Give columns `v` with `sum(v v') = matrices`, to 1e-10 of `variance`, largest first."""
    rows, left = np.arange(len(matrices)), np.einsum("rkk->rk", matrices).copy()
    enough = np.maximum(1e-10 * variance, 4e-15 * left)
    columns: list[Floats] = []
    while len(columns) < matrices.shape[1] and (left > enough).any():
        pivot = (left / enough).argmax(axis=1)
        column = matrices[rows, pivot] - sum(v * v[rows, pivot, None] for v in columns)
        size = left[rows, pivot] * (left > enough)[rows, pivot]
        columns.append(divide(column, np.sqrt(size)[:, None]))
        left -= columns[-1] ** 2
    return columns


def _integrals(p: Floats, sigma: float) -> tuple[Floats, Floats]:
    """Give `int P a_k a_l` over `p_k p_l`, and what `E[x_k^2] / p_k^2` has on top of that."""
    s, lowest, table = _tabulated(sigma)
    # The nodes of an entry lie one step apart, so all have the same place within their steps.
    place = ((s[0] + np.log(p.ravel()) - lowest) / _STEP).clip(0)
    first = place.astype(np.intp)
    steps = table[:, :, first.min() : first.max() + len(s)]
    basis = chebyshev.chebvander(2 * (place - first) - 1, _TERMS - 1)
    values = matmul(basis, steps.reshape(_TERMS, -1)).reshape(p.size, 3, -1)
    windows = np.lib.stride_tricks.sliding_window_view(values, len(s), axis=2)
    nodes = windows[np.arange(p.size), :, first - first.min()].reshape(*p.shape, 3, -1)
    weight = _STEP * np.exp(nodes[:, :, 0].sum(axis=1) + 2 * s)
    a, spread = nodes[:, :, 1], nodes[:, :, 2]
    products = matmul(a * weight[:, None], a.swapaxes(1, 2))
    return products, np.einsum("rks,rs->rk", spread, weight)


@lru_cache(maxsize=16)
def _tabulated(sigma: float) -> tuple[Floats, float, Floats]:
    """Give the nodes `s`, the lowest `u`, and series (terms, 3, steps) from there up.

    They are of `log phi_0`, and of the mean and the variance of `exp(sigma Z)` under the
    weight `exp(-exp(u + sigma Z))`. All three are constant over the lowest `len(s)` steps.
    """
    s = np.arange(-18.5 - sigma**2, 4.5 + 9 * sigma + 2 * sigma**2, _STEP)
    flat = -38 - 2.5 * sigma**2
    steps = math.ceil((s[-1] - flat) / _STEP) + 2
    points = chebyshev.chebpts1(_TERMS)
    u = flat + _STEP * (np.arange(steps) + (points[:, None] + 1) / 2)
    gap = min(0.6, _STEP / sigma)
    z = gap * np.arange(-(9 + 2 * sigma) // gap, (9 + 2 * sigma) // gap + 1)
    noise = np.exp(sigma * z)
    logs = -(z**2) / 2 - np.exp(u)[:, :, None] * noise
    top = logs.max(axis=2)
    weights = np.exp(logs - top[:, :, None])
    total = weights.sum(axis=2)
    mean = (weights * noise).sum(axis=2) / total
    spread = (weights * (noise - mean[:, :, None]) ** 2).sum(axis=2) / total
    values = np.stack([top + np.log(total / np.exp(-(z**2) / 2).sum()), mean, spread], axis=1)
    inverse = np.linalg.inv(chebyshev.chebvander(points, _TERMS - 1))
    series = np.einsum("tp,pfs->tfs", inverse, values)
    padding = series[:, :, :1].repeat(len(s), axis=2)
    return s, flat - _STEP * len(s), np.concatenate([padding, series], axis=2)
