"""Ways to state which rows are uncertain, and how much."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..inference.gradient import Gradient
from ..networks.network import Network
from ..support.arrays import Bools, Floats, Ints
from ..support.errors import InputError
from ..support.segments import Segments
from .laws import DirichletLaw, EntryLaw, Law

# Why a row is no input.
INSENSITIVE, TOO_EXTREME, CERTAIN, IRRELEVANT = range(4)


class Skipped(NamedTuple):
    """Rows of the network that are no inputs, with a level each, or -1 for the whole row."""

    rows: Ints
    levels: Ints
    reasons: Ints


class Choice(NamedTuple):
    """The laws of a subnetwork's uncertain rows, and what was left out."""

    laws: list[Law]
    skipped: list[Skipped]
    skipped_most_sensitive: int | None = None  # its place in the first `Skipped`


class Uncertainty(Protocol):
    """A statement of uncertainty, which `choose` applies to one query."""

    def choose(self, fit: Gradient) -> Choice: ...


@dataclass(frozen=True)
class BetaEntries:
    """In each row, the most sensitive entry is Beta, with its value as mean and this variance."""

    variance: float = 0.02
    points: int | None = None

    def __post_init__(self) -> None:
        if not 0 < self.variance < 0.25:
            raise InputError("variance must lie between 0 and 0.25.")
        if self.points is not None and self.points < 2:
            raise InputError("points must be at least 2.")

    def choose(self, fit: Gradient) -> Choice:
        domain, entries = fit.domain, fit.most_sensitive
        size = np.abs(fit.slopes[entries])
        room = domain.entries[entries] * fit.domain.covariation.rest[entries]
        certain = _certain(domain.rows, domain.entries)
        insensitive = (size == 0) | (size < 1e-12 * size.max(initial=0))
        skip = insensitive | (room <= self.variance)
        reasons = np.where(certain, CERTAIN, np.where(insensitive, INSENSITIVE, TOO_EXTREME))
        skipped = Skipped(
            domain.network_rows[skip], (entries - domain.rows.starts)[skip], reasons[skip]
        )
        law = _around_value(fit, entries[~skip], self.variance, self.points)
        lost = np.where(reasons[skip] == TOO_EXTREME, size[skip], 0.0)
        worst = lost.max(initial=0) > size[~skip].max(initial=0) * (1 + 1e-9)
        return Choice([law], [skipped], int(lost.argmax()) if worst else None)


@dataclass(frozen=True)
class DirichletRows:
    """Each row is Dirichlet(`ess * row`). A mapping by node leaves the other nodes certain."""

    ess: float | Mapping[int, float]

    def __post_init__(self) -> None:
        values = self.ess.values() if isinstance(self.ess, Mapping) else [self.ess]
        if not all(0 < value < np.inf for value in values):
            raise InputError("ess must be positive and finite.")

    def choose(self, fit: Gradient) -> Choice:
        if not isinstance(self.ess, Mapping):
            rows = fit.domain.network_rows
            return _whole_rows(fit, rows, np.full(len(rows), float(self.ess)))
        network = fit.domain.network
        if not set(self.ess) <= set(range(len(network.levels))):
            raise InputError("ess names a node that the network does not have.")
        nodes = np.array(list(self.ess), dtype=np.intp)
        ess = np.array(list(self.ess.values()), dtype=float).repeat(network.tables.lengths[nodes])
        return _whole_rows(fit, network.tables.items(nodes), ess)


@dataclass(frozen=True)
class DirichletPosterior:
    """Each row is Dirichlet(counts + `iss` / table size); `counts` is laid out like the entries."""

    counts: Floats
    iss: float

    def choose(self, fit: Gradient) -> Choice:
        domain, network = fit.domain, fit.domain.network
        rows_of_table = network.tables.lengths[network.tables.owner[domain.network_rows]]
        shapes = self.counts[network.rows.items(domain.network_rows)]
        shapes = shapes + domain.rows.spread(self.iss / (domain.rows.lengths * rows_of_table))
        weight = domain.rows.sum(shapes)
        mean = shapes / domain.rows.spread(weight)
        rows, entries = np.arange(domain.rows.count), np.arange(domain.rows.size)
        return Choice([DirichletLaw(rows, entries, domain.rows, mean, weight)], [])


@dataclass(frozen=True)
class Elicited:
    """One line per row of the network, with NaN in the columns that the line does not use."""

    node: Ints
    row: Ints
    level: Ints
    sd: Floats
    lower: Floats
    upper: Floats
    shape1: Floats
    shape2: Floats
    ess: Floats

    def choose(self, fit: Gradient) -> Choice:
        network = fit.domain.network
        rows = network.number_rows(self.node, self.row)
        self._check_sd(network, rows)
        whole = ~np.isnan(self.ess)
        laws, skipped, _ = _whole_rows(fit, rows[whole], self.ess[whole])
        own = fit.domain.find_rows(rows)
        out = ~whole & (own < 0)
        skipped.append(Skipped(rows[out], self.level[out], np.full(out.sum(), IRRELEVANT)))

        def lines(column: Floats) -> tuple[Bools, Ints]:
            used = ~np.isnan(column) & (own >= 0)
            return used, fit.domain.rows.starts[own[used]] + self.level[used]

        used, entries = lines(self.sd)
        laws.append(_around_value(fit, entries, self.sd[used] ** 2, None))
        used, entries = lines(self.lower)
        ones = np.ones(len(entries))
        laws.append(
            EntryLaw(
                fit.domain.covariation, entries, ones, ones, self.lower[used], self.upper[used]
            )
        )
        used, entries = lines(self.shape1)
        laws.append(_beta(fit, entries, self.shape1[used], self.shape2[used], None))
        return Choice(laws, skipped)

    def _check_sd(self, network: Network, rows: Ints) -> None:
        values = network.entries[network.rows.starts[rows] + np.maximum(self.level, 0)]
        largest = np.sqrt(values * (1 - values))
        faulty = self.sd >= largest * (1 - 1e-12)
        if faulty.any():
            line = int(faulty.argmax())
            raise InputError(
                f"The sd on line {line} must be under {largest[line]:.4g}.",
                "sd_too_large",
                line=line,
                sd=self.sd[line],
                value=values[line],
                largest=largest[line],
            )


def _certain(rows: Segments, entries: Floats) -> Bools:
    certain: Bools = rows.sum(entries > 0) < 2
    return certain


def _beta(fit: Gradient, entries: Ints, a: Floats, b: Floats, points: int | None) -> EntryLaw:
    return EntryLaw(
        fit.domain.covariation, entries, a, b, np.zeros_like(a), np.ones_like(a), points
    )


def _around_value(
    fit: Gradient, entries: Ints, variance: float | Floats, points: int | None
) -> EntryLaw:
    value, rest = fit.entries[entries], fit.domain.covariation.rest[entries]
    weight = (value * rest - variance) / variance
    return _beta(fit, entries, value * weight, rest * weight, points)


def _whole_rows(fit: Gradient, rows: Ints, ess: Floats) -> Choice:
    domain = fit.domain
    own = domain.find_rows(rows)
    # The flag at the end is the one that rows outside the subnetwork, numbered -1, look up.
    skip = np.append(_certain(domain.rows, domain.entries), True)[own]
    reasons = np.where(own[skip] < 0, IRRELEVANT, CERTAIN)
    own, positive = own[~skip], domain.entries > 0
    entries = domain.rows.items(own)
    entries = entries[positive[entries]]
    segments = Segments(domain.rows.sum(positive)[own].astype(np.intp))
    law = DirichletLaw(own, entries, segments, domain.entries[entries], ess[~skip])
    return Choice([law], [Skipped(rows[skip], np.full(len(reasons), -1), reasons)])
