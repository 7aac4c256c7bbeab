"""Statements that need nothing but the network: one rule for all rows, or for some nodes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..inference.gradient import Gradient
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints
from ..support.codes import SkipReason
from ..support.errors import InputError
from ..support.segments import Segments
from .coverage import Choice, Skipped, Statement
from .laws import DirichletLaw, EntryLaw, Law
from .log_odds import LARGEST_FACTOR, LogOddsLaw, sigma_of

WholeRows: TypeAlias = Callable[[Ints, Ints, Segments, Floats, Floats], Law]


@dataclass(frozen=True)
class BetaEntries(Statement):
    """In each row, the most sensitive entry is Beta, with its value as mean and this variance."""

    variance: float = 0.02
    points: int | None = None

    depends_on_query = True

    def __post_init__(self) -> None:
        if not 0 < self.variance < 0.25:
            raise InputError("variance must lie between 0 and 0.25.")
        if self.points is not None and self.points < 2:
            raise InputError("points must be at least 2.")

    def choose(self, fit: Gradient, free: Bools) -> Choice:
        domain, entries = fit.domain, fit.most_sensitive
        size = fit.sensitivity[entries]
        value, rest = domain.entries[entries], domain.covariation.rest[entries]
        insensitive = (size == 0) | (size < 1e-12 * size.max(initial=0))
        skip = insensitive | (value * rest <= self.variance)
        reasons = np.where(
            domain.certain,
            SkipReason.CERTAIN,
            np.where(insensitive, SkipReason.INSENSITIVE, SkipReason.TOO_EXTREME),
        )
        skipped = Skipped(domain.network_rows, entries - domain.rows.starts, reasons)
        used = free & ~skip
        a, b = beta_shapes(value[used], rest[used], self.variance)
        ends = np.zeros_like(a), np.ones_like(a)
        law = EntryLaw(domain.covariation, entries[used], a, b, *ends, self.points)
        return Choice([law], [skipped.only(free & skip)])


@dataclass(frozen=True)
class DirichletRows(Statement):
    """Each row is Dirichlet(`ess * row`). A mapping by node covers those nodes alone."""

    ess: float | Mapping[int, float]

    def __post_init__(self) -> None:
        if not all(0 < value < np.inf for value in _values(self.ess)):
            raise InputError("ess must be positive and finite.")

    def choose(self, fit: Gradient, free: Bools) -> Choice:
        return whole_rows(DirichletLaw, fit.domain, free, *by_row(fit.domain, self.ess))


@dataclass(frozen=True)
class ErrorFactor(Statement):
    """The odds of any two levels of a row are within `factor` of the network's, 9 times in 10.

    A mapping by node covers those nodes alone.
    """

    factor: float | Mapping[int, float] = 2.0

    def __post_init__(self) -> None:
        if not all(1 < value <= LARGEST_FACTOR for value in _values(self.factor)):
            raise InputError(f"factor must be over 1, and at most {LARGEST_FACTOR:g}.")

    def choose(self, fit: Gradient, free: Bools) -> Choice:
        rows, factors = by_row(fit.domain, self.factor)
        return whole_rows(LogOddsLaw, fit.domain, free, rows, sigma_of(factors))


def _values(setting: float | Mapping[int, float]) -> Iterable[float]:
    return setting.values() if isinstance(setting, Mapping) else [setting]


def by_row(domain: RowSet, setting: float | Mapping[int, float]) -> tuple[Ints, Floats]:
    """List the network's rows that a setting covers, with its value for each."""
    if not isinstance(setting, Mapping):
        return domain.network_rows, np.full(domain.rows.count, float(setting))
    if not set(setting) <= set(range(len(domain.network.stated.levels))):
        raise InputError("The uncertainty names a node that the network does not have.")
    nodes = np.array(list(setting), dtype=np.intp)
    rows, places = domain.network.rows_of(nodes)
    values = np.array(list(setting.values()), dtype=float)[places]
    _, first, which = np.unique(rows, return_index=True, return_inverse=True)
    if (differs := values != values[first[which]]).any():
        pair = nodes[places[[first[which[differs.argmax()]], differs.argmax()]]]
        raise InputError(
            f"The tied tables {pair} have different settings.", "tied_apart", nodes=pair
        )
    first.sort()
    return rows[first], values[first]


def beta_shapes(mean: Floats, rest: Floats, variance: float | Floats) -> tuple[Floats, Floats]:
    """Give the shapes of the Beta with this mean and variance; `rest` is `1 - mean`."""
    weight = (mean * rest - variance) / variance
    return mean * weight, rest * weight


def whole_rows(law: WholeRows, domain: RowSet, free: Bools, rows: Ints, setting: Floats) -> Choice:
    """Put a law on the positive entries of the network's `rows`, each with its `setting`."""
    own = domain.find_rows(rows)
    # The flags at the end are those that rows outside the domain, numbered -1, look up.
    left, skip = np.append(free, True)[own], np.append(domain.certain, True)[own]
    skipped = Skipped(
        rows, np.full(len(rows), -1), np.where(own < 0, SkipReason.IRRELEVANT, SkipReason.CERTAIN)
    )
    used, positive = left & ~skip, domain.entries > 0
    entries = domain.rows.items(own[used])
    entries = entries[positive[entries]]
    segments = Segments(domain.rows.sum(positive)[own[used]].astype(np.intp))
    found = law(own[used], entries, segments, domain.entries[entries], setting[used])
    return Choice([found], [skipped.only(left & skip)])
