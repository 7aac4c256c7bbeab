"""Draw rows of probabilities as independent positive variates, divided by their sum."""

from functools import partial
from typing import Protocol

import numpy as np

from ..support.arrays import Bools, Floats, Ints, log
from ..support.random import gammas, log_uniforms, normals
from ..support.segments import Segments
from .laws import Part, Sampled

# A row whose shapes are all under this may underflow as a whole, so it is normalised in
# logarithms. At this shape, `U ** (1 / shape)` is still 1e-160 for the least uniform, 2^-53.
_TINY_SHAPE = 0.1
# Smaller shapes count as this one, so that `log(U) / shape`, and sums of such, stay finite.
_LEAST_SHAPE = 1e-250
# About the least normal float. A quantile may round to 0, but must not make evidence impossible.
_LEAST_QUANTILE = 1e-308


class Variates(Protocol):
    """Positive random numbers, which `rows` splits into rows."""

    rows: Segments

    def draw(self, rng: np.random.Generator, count: int) -> Sampled:
        """Give each variate's share of its row (variates, count)."""
        ...


class GammaVariates:
    """Gamma variates with the given `shapes`, whose shares are Dirichlet rows.

    Under a shape `a` of 1, a variate is a Gamma(a + 1) times `U ** (1 / a)`, for a uniform `U`.
    That is faster, and keeps the logarithm of a value like 1e-2000.
    """

    def __init__(self, rows: Segments, shapes: Floats) -> None:
        is_small = shapes < 1
        self.rows = rows
        self._small = np.flatnonzero(is_small)
        self._raised_shapes = np.where(is_small, shapes + 1, shapes)[:, None]
        self._powers = 1 / np.maximum(shapes[self._small, None], _LEAST_SHAPE)
        self._may_underflow = bool(rows.max(shapes).min() < _TINY_SHAPE)

    def draw(self, rng: np.random.Generator, count: int) -> Sampled:
        raised = gammas(rng, self._raised_shapes, count)
        log_factors = log_uniforms(rng, (len(self._small), count))
        log_factors *= self._powers
        if self._may_underflow:
            return self._shares_in_logs(raised, log_factors)
        return self._shares(raised, log_factors)

    def _shares(self, values: Floats, log_factors: Floats) -> Sampled:
        """Give the small shapes their factors `U ** (1 / a)`, and normalise `values` in place."""
        small = self._small
        small_raised = values[small]
        values[small] = small_raised * np.exp(log_factors)
        totals = self.rows.normalise(values)

        def get_logs() -> Floats:
            logs = log(values)
            logs[small] = log_factors + log(small_raised / totals[self.rows.owner[small]])
            return logs

        return Sampled(values, get_logs)

    def _shares_in_logs(self, values: Floats, log_factors: Floats) -> Sampled:
        """Do as `_shares`, but first scale each row so that its largest variate is 1."""
        rows = self.rows
        logs = log(values)
        logs[self._small] += log_factors
        logs -= rows.spread(rows.max(logs))
        np.exp(logs, out=values)
        totals = rows.normalise(values)
        return Sampled(values, lambda: logs - rows.spread(np.log(totals)))


class LogNormalVariates:
    """The variates `medians * exp(sigma * Z)`, for standard normal `Z`."""

    def __init__(self, rows: Segments, medians: Floats, sigma: Floats) -> None:
        self.rows = rows
        self._medians = medians[:, None]
        self._sigma = sigma[:, None]

    def draw(self, rng: np.random.Generator, count: int) -> Sampled:
        values = normals(rng, (self.rows.size, count))
        values *= self._sigma
        np.exp(values, out=values)
        values *= self._medians
        self.rows.normalise(values)
        return Sampled.from_values(values)


class ListedVariates:
    """Rows of two, each of which takes one of its equally likely `pairs` (rows, 2, points)."""

    def __init__(self, pairs: Floats) -> None:
        self.rows = Segments(np.full(len(pairs), 2))
        self._pairs = pairs + _LEAST_QUANTILE

    def draw(self, rng: np.random.Generator, count: int) -> Sampled:
        points = self._pairs.shape[2]
        picks = rng.integers(points, size=(self.rows.count, 1, count))
        values = np.take_along_axis(self._pairs, picks, axis=2)
        return Sampled.from_values(values.reshape(-1, count))


def by_length(lengths: Ints, chosen: Bools) -> Ints:
    """List the `chosen` rows with those of one length together, where `Segments` is fastest."""
    rows = np.flatnonzero(chosen)
    return rows[np.argsort(lengths[rows], kind="stable")]


def part_of_shares(variates: Variates, entries: Ints, slots: Ints) -> Part:
    """Draw each of the `entries` as the share of the variate in its slot. `slots` must rise."""
    if len(slots) == variates.rows.size:
        return Part(entries, variates.rows.size, variates.draw)
    return Part(entries, variates.rows.size, partial(_draw_shares, variates, slots))


def part_of_scaled_shares(
    variates: Variates, entries: Ints, slots: Ints, scale: Floats, offset: Floats
) -> Part:
    """Draw each of the `entries` as `offset + scale *` the share of the variate in its slot."""
    draw = partial(_draw_scaled_shares, variates, slots, scale[:, None], offset[:, None])
    return Part(entries, variates.rows.size, draw)


def _draw_shares(variates: Variates, slots: Ints, rng: np.random.Generator, count: int) -> Sampled:
    shares, get_share_logs = variates.draw(rng, count)
    return Sampled(shares[slots], lambda: get_share_logs()[slots])


def _draw_scaled_shares(
    variates: Variates,
    slots: Ints,
    scale: Floats,
    offset: Floats,
    rng: np.random.Generator,
    count: int,
) -> Sampled:
    shares, get_share_logs = variates.draw(rng, count)
    values = shares[slots] * scale
    values += offset
    return Sampled(values, lambda: np.logaddexp(get_share_logs()[slots] + log(scale), log(offset)))
