"""Rows as independent positive variates, divided by their sum."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from ..support.arrays import Floats, Ints, log
from ..support.random import gammas, log_uniforms, normals
from ..support.segments import Segments

Shares: TypeAlias = tuple[Floats, Callable[[], Floats]]  # and a way to get their logarithms

_TINY_SHAPE = 0.1  # a row whose shapes are all smaller may underflow as a whole


class Variates(Protocol):
    """`rows` splits the variates into rows."""

    rows: Segments

    def draw(self, rng: np.random.Generator, count: int) -> Shares:
        """Give each variate's share of its row, with one column per sample."""
        ...


class GammaVariates:
    """Dirichlet rows. Under a shape `a` of 1, a variate is a Gamma(a + 1) times `U ** (1 / a)`.

    That is faster, and keeps the logarithm of a value like 1e-2000.
    """

    def __init__(self, rows: Segments, shapes: Floats) -> None:
        self.rows, self._small = rows, np.flatnonzero(shapes < 1)
        self._raised = (shapes + (shapes < 1))[:, None]
        self._powers = 1 / np.maximum(shapes[self._small, None], 1e-250)
        self._in_logs = bool(rows.max(shapes).min() < _TINY_SHAPE)

    def draw(self, rng: np.random.Generator, count: int) -> Shares:
        rows, small = self.rows, self._small
        values = gammas(rng, self._raised, count)
        exponents = log_uniforms(rng, (len(small), count))
        exponents *= self._powers
        if self._in_logs:
            logs = log(values)
            logs[small] += exponents
            logs -= rows.spread(rows.max(logs))
            totals = rows.normalise(np.exp(logs, out=values))
            return values, lambda: logs - rows.spread(np.log(totals))
        raised = values[small]
        values[small] = raised * np.exp(exponents)
        totals = rows.normalise(values)

        def get_logs() -> Floats:
            logs = log(values)
            logs[small] = exponents + log(raised / totals[rows.owner[small]])
            return logs

        return values, get_logs


class NormalVariates:
    """The variates `values * exp(sigma * Z)`."""

    def __init__(self, rows: Segments, values: Floats, sigma: Floats) -> None:
        self.rows, self._values, self._sigma = rows, values[:, None], sigma[:, None]

    def draw(self, rng: np.random.Generator, count: int) -> Shares:
        values = normals(rng, (self.rows.size, count))
        values *= self._sigma
        np.exp(values, out=values)
        values *= self._values
        self.rows.normalise(values)
        return values, lambda: log(values)


class ListedVariates:
    """Rows of two, each of which takes one of its equally likely `pairs` (rows, 2, points)."""

    def __init__(self, pairs: Floats) -> None:
        # A quantile may round to zero, but none is zero.
        self.rows, self._pairs = Segments(np.full(len(pairs), 2)), pairs + 1e-308

    def draw(self, rng: np.random.Generator, count: int) -> Shares:
        picks = rng.integers(self._pairs.shape[2], size=(self.rows.count, 1, count))
        values = np.take_along_axis(self._pairs, picks, 2).reshape(-1, count)
        return values, lambda: log(values)


class Part(NamedTuple):
    """Some `entries`, each `offset + scale *` the share of the variate in its `slot`."""

    variates: Variates
    entries: Ints
    slots: Ints
    scale: Floats | None = None
    offset: Floats | None = None

    def draw(self, rng: np.random.Generator, count: int) -> Shares:
        shares, get_logs = self.variates.draw(rng, count)
        scale, offset, slots = self.scale, self.offset, self.slots
        if scale is None or offset is None:
            whole = len(slots) == len(shares)
            return (shares, get_logs) if whole else (shares[slots], lambda: get_logs()[slots])
        values = shares[slots] * scale[:, None]
        values += offset[:, None]
        return values, lambda: np.logaddexp(
            get_logs()[slots] + log(scale)[:, None], log(offset)[:, None]
        )
