"""Rows as independent positive variates, divided by their sum.

A variate can take its randomness from a given uniform number, so that a caller may spread the
variates that matter more evenly than chance would. Its law stays exactly the same.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from statistics import NormalDist
from typing import NamedTuple, TypeAlias

import numpy as np

from ..support.arrays import Floats, Ints, log
from ..support.segments import Segments

Shares: TypeAlias = tuple[Floats, Callable[[], Floats]]  # and a way to get their logarithms

_TINY_SHAPE = 0.1  # a row whose shapes are all smaller may underflow as a whole
_FAR, _STEPS = 40.0, 8192  # of the table of normal quantiles, in log-odds


class Uniforms(NamedTuple):
    """Numbers (dimensions, samples) in (0, 1), for the `chosen` dimensions of some variates."""

    chosen: Ints
    values: Floats


class Variates(ABC):
    """`rows` splits the variates into rows. `dimensions` is the variate that each uniform moves."""

    rows: Segments
    dimensions: Ints

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int, uniforms: Uniforms | None) -> Shares:
        """Give each variate's share of its row, with one column per sample."""

    @abstractmethod
    def moments(self) -> tuple[Floats, Floats]:
        """Give each variate's typical share, and about the variance of its own part in that."""


class GammaVariates(Variates):
    """Dirichlet rows. Under a shape `a` of 1, a variate is a Gamma(a + 1) times `U ** (1 / a)`.

    That is faster, and keeps the logarithm of a value like 1e-2000.
    """

    def __init__(self, rows: Segments, shapes: Floats) -> None:
        self.rows, self._shapes, self._small = rows, shapes, np.flatnonzero(shapes < 1)
        self.dimensions = np.concatenate([np.arange(len(shapes)), self._small])
        self._raised = (shapes + (shapes < 1))[:, None]
        self._powers = -1 / np.maximum(shapes[self._small, None], 1e-250)
        self._in_logs = bool(rows.max(shapes).min() < _TINY_SHAPE)

    def moments(self) -> tuple[Floats, Floats]:
        weight = self.rows.spread(self.rows.sum(self._shapes))
        return self._shapes / weight, self._shapes / weight / (weight + 1)

    def draw(self, rng: np.random.Generator, count: int, uniforms: Uniforms | None) -> Shares:
        size, small = len(self._shapes), self._small
        values = rng.standard_gamma(self._raised, (size, count))
        exponents = rng.standard_exponential((len(small), count))
        if uniforms is not None:
            chosen, given = uniforms
            own = chosen < size
            values[chosen[own]] = _gamma(
                rng, self._raised[chosen[own]], given[own], values[chosen[own]]
            )
            exponents[chosen[~own] - size] = -np.log(given[~own])
        exponents *= self._powers
        if self._in_logs:
            logs = log(values)
            logs[small] += exponents
            return _from_logs(logs, self.rows)
        raised = values[small]
        values[small] = raised * np.exp(exponents)
        totals = self.rows.normalise(values)

        def get_logs() -> Floats:
            logs = log(values)
            logs[small] = exponents + log(raised / totals[self.rows.owner[small]])
            return logs

        return values, get_logs


def _gamma(rng: np.random.Generator, shapes: Floats, uniforms: Floats, spare: Floats) -> Floats:
    """Take one step of Marsaglia and Tsang's (2000) method, which rises with its uniform.

    It accepts over 95% of the time, and the others take their `spare` draws.
    """
    d, z = shapes - 1 / 3, normal_quantiles(uniforms)
    root = np.maximum(1 + z / np.sqrt(9 * d), 1e-100)
    cube = root * root * root
    accepted = -rng.standard_exponential(z.shape) < z * z / 2 + d * (1 - cube + 3 * np.log(root))
    # With a huge shape the test is all rounding, and next to nothing is rejected.
    return np.where(accepted | (d > 1e8), d * cube, spare)


class NormalVariates(Variates):
    """The variates `values * exp(sigma * Z)`."""

    def __init__(self, rows: Segments, values: Floats, sigma: Floats) -> None:
        self.rows, self._values, self._sigma = rows, values, sigma
        self.dimensions = np.arange(len(values))

    def moments(self) -> tuple[Floats, Floats]:
        return self._values, (self._values * self._sigma) ** 2

    def draw(self, rng: np.random.Generator, count: int, uniforms: Uniforms | None) -> Shares:
        values = rng.standard_normal((len(self._values), count))
        if uniforms is not None:
            values[uniforms.chosen] = normal_quantiles(uniforms.values)
        values *= self._sigma[:, None]
        np.exp(values, out=values)
        values *= self._values[:, None]
        self.rows.normalise(values)
        return values, lambda: log(values)


class ListedVariates(Variates):
    """Rows of two, each of which takes one of its equally likely `pairs` (rows, 2, points)."""

    def __init__(self, pairs: Floats) -> None:
        # A quantile may round to zero, but none is zero.
        self.rows, self._pairs = Segments(np.full(len(pairs), 2)), pairs + 1e-308
        self.dimensions = self.rows.starts

    def moments(self) -> tuple[Floats, Floats]:
        return self._pairs.mean(axis=2).ravel(), self._pairs.var(axis=2).ravel()

    def draw(self, rng: np.random.Generator, count: int, uniforms: Uniforms | None) -> Shares:
        rows, _, points = self._pairs.shape
        picks = rng.integers(points, size=(rows, count))
        if uniforms is not None:
            picks[uniforms.chosen] = np.minimum(uniforms.values * points, points - 1)
        values = np.take_along_axis(self._pairs, picks[:, None], 2).reshape(-1, count)
        return values, lambda: log(values)


def _from_logs(logs: Floats, rows: Segments) -> Shares:
    logs -= rows.spread(rows.max(logs))
    values = np.exp(logs)
    totals = rows.normalise(values)
    return values, lambda: logs - rows.spread(np.log(totals))


def normal_quantiles(uniforms: Floats) -> Floats:
    """Interpolate them in the log-odds, to 1e-6. That spares the third of a second of SciPy."""
    place = (np.log(uniforms / (1 - uniforms)).clip(-_FAR, _FAR) + _FAR) * (_STEPS / 2 / _FAR)
    table, below = _normal_table(), np.minimum(place.astype(np.intp), _STEPS - 1)
    start = table[below]
    return np.asarray(start + (place - below) * (table[below + 1] - start))


@cache
def _normal_table() -> Floats:
    chances = 1 / (1 + np.exp(np.linspace(_FAR, 0, _STEPS // 2 + 1)))
    lower = np.array(list(map(NormalDist().inv_cdf, chances.tolist())))
    return np.concatenate([lower, -lower[-2::-1]])


class Part(NamedTuple):
    """Some `entries`, each `offset + scale *` the share of the variate in its `slot`."""

    variates: Variates
    entries: Ints
    slots: Ints
    scale: Floats | None = None
    offset: Floats | None = None

    def draw(self, rng: np.random.Generator, count: int, uniforms: Uniforms | None) -> Shares:
        shares, get_logs = self.variates.draw(rng, count, uniforms)
        scale, offset, slots = self.scale, self.offset, self.slots
        if scale is None or offset is None:
            whole = len(slots) == len(shares)
            return (shares, get_logs) if whole else (shares[slots], lambda: get_logs()[slots])
        values = shares[slots] * scale[:, None]
        values += offset[:, None]
        return values, lambda: np.logaddexp(
            get_logs()[slots] + log(scale)[:, None], log(offset)[:, None]
        )
