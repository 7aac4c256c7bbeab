"""Statements that need nothing but the network: one rule for all rows, or for some nodes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..inference.gradient import Gradient
from ..inference.row_chances_in_parts import chances_in_parts
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, lookup
from ..support.codes import SkipReason
from ..support.errors import InputError, TooLargeError
from ..support.segments import Segments
from .beta_entry import EntryLaw, beta_shapes
from .coverage import Applied, Skipped, Statement
from .dirichlet import DirichletLaw
from .laws import Law
from .log_odds import LARGEST_FACTOR, LogOddsLaw, sigma_of

# Builds a law from its rows, their entries, the segments that split those into rows, the
# network's value of each entry, and one setting for each row.
WholeRowLaw: TypeAlias = Callable[[Ints, Ints, Segments, Floats, Floats], Law]

_LARGEST_VARIANCE = 0.25  # of any number between 0 and 1
# A sensitivity value under this share of the largest counts as 0. It is a judgement, which leaves
# four digits above rounding.
_NEGLIGIBLE_SENSITIVITY = 1e-12


@dataclass(frozen=True)
class BetaEntries(Statement):
    """In each row, the most sensitive entry is Beta, with its value as mean and this variance."""

    variance: float = 0.02
    points: int | None = None

    depends_on_query = True

    def __post_init__(self) -> None:
        if not 0 < self.variance < _LARGEST_VARIANCE:
            raise InputError(f"variance must lie between 0 and {_LARGEST_VARIANCE}.")
        if self.points is not None and self.points < 2:
            raise InputError("points must be at least 2.")

    def apply(self, fit: Gradient, free: Bools) -> Applied:
        domain = fit.domain
        entries = fit.most_sensitive
        value = domain.entries[entries]
        rest = domain.covariation.rest[entries]
        sensitivity = fit.sensitivity[entries]

        negligible = _NEGLIGIBLE_SENSITIVITY * sensitivity.max(initial=0)
        is_insensitive = (sensitivity == 0) | (sensitivity < negligible)
        has_no_beta = value * rest <= self.variance
        is_skipped = is_insensitive | has_no_beta
        reasons = np.where(is_insensitive, SkipReason.INSENSITIVE, SkipReason.TOO_EXTREME)
        reasons[domain.certain] = SkipReason.CERTAIN
        levels = entries - domain.rows.starts
        skipped = Skipped(domain.network_rows, levels, reasons).only(free & is_skipped)

        is_used = free & ~is_skipped
        shape1, shape2 = beta_shapes(value[is_used], rest[is_used], self.variance)
        law = EntryLaw(
            domain.covariation,
            entries[is_used],
            shape1,
            shape2,
            lower=np.zeros_like(shape1),
            upper=np.ones_like(shape1),
            points=self.points,
        )
        return Applied([law], [skipped])


@dataclass(frozen=True)
class DirichletRows(Statement):
    """Each row is Dirichlet(`ess * row`).

    A mapping by node covers those nodes alone. In it, an infinite `ess` makes a table certain.
    """

    ess: float | Mapping[int, float]

    def __post_init__(self) -> None:
        if not all(0 < value < np.inf for value in _values_to_check(self.ess, certain=np.inf)):
            raise InputError("ess must be positive, and finite unless it is given by node.")

    def apply(self, fit: Gradient, free: Bools) -> Applied:
        network_rows, ess = by_row(fit.domain, self.ess)
        return with_ess(fit.domain, free, network_rows, ess)


@dataclass(frozen=True)
class EquivalentSample(Statement):
    """Each row is Dirichlet with `ess = max(n * P(its parents' levels), 1)`.

    That probability is the network's, with no evidence and no intervention, summed over tied
    copies. A mapping by node covers those nodes alone. In it, an infinite `n` makes one certain.
    """

    n: float | Mapping[int, float]

    def __post_init__(self) -> None:
        if not all(0 < value < np.inf for value in _values_to_check(self.n, certain=np.inf)):
            raise InputError("n must be positive, and finite unless it is given by node.")

    def apply(self, fit: Gradient, free: Bools) -> Applied:
        domain = fit.domain
        network_rows, n = by_row(domain, self.n)
        can_vary = lookup(free & ~domain.certain, domain.find_rows(network_rows), False)
        is_needed = can_vary & np.isfinite(n)
        chances = np.ones(len(n))
        try:
            chances[is_needed] = chances_in_parts(
                domain.network, network_rows[is_needed], fit.control
            )
        except TooLargeError as error:
            message = f"The chances of the parents' levels are too costly. {error}"
            raise TooLargeError(message, "row_chances", **error.details) from error
        return with_ess(domain, free, network_rows, np.maximum(n * chances, 1))


@dataclass(frozen=True)
class ErrorFactor(Statement):
    """The odds of any two levels of a row are within `factor` of the network's, 9 times in 10.

    A mapping by node covers those nodes alone. In it, a factor of 1 makes a table certain.
    """

    factor: float | Mapping[int, float] = 2.0

    def __post_init__(self) -> None:
        factors = _values_to_check(self.factor, certain=1)
        if not all(1 < factor <= LARGEST_FACTOR for factor in factors):
            raise InputError(
                f"factor must be over 1, and at most {LARGEST_FACTOR:g}. By node, it may be 1."
            )

    def apply(self, fit: Gradient, free: Bools) -> Applied:
        network_rows, factors = by_row(fit.domain, self.factor)
        return with_error_factors(fit.domain, free, network_rows, factors)


def _values_to_check(setting: float | Mapping[int, float], certain: float) -> list[float]:
    """List a setting's values, without those that call a node `certain`."""
    if isinstance(setting, Mapping):
        return [value for value in setting.values() if value != certain]
    return [setting]


def by_row(domain: RowSet, setting: float | Mapping[int, float]) -> tuple[Ints, Floats]:
    """List the network's rows that a setting covers, and its value for each.

    A number covers the domain. A mapping covers all rows of its nodes, and tied nodes must agree.
    """
    if not isinstance(setting, Mapping):
        return domain.network_rows, np.full(domain.rows.count, float(setting))
    if not set(setting) <= set(range(len(domain.network.stated.levels))):
        raise InputError("The uncertainty names a node that the network does not have.")
    nodes = np.array(list(setting), dtype=np.intp)
    rows, node_places = domain.network.rows_of(nodes)
    values = np.array(list(setting.values()), dtype=float)[node_places]

    # A row that tied tables share is mentioned once for each.
    _, first_mentions, distinct_places = np.unique(rows, return_index=True, return_inverse=True)
    first_mention_of = first_mentions[distinct_places]
    disagrees = values != values[first_mention_of]
    if disagrees.any():
        mention = disagrees.argmax()
        pair = nodes[node_places[[first_mention_of[mention], mention]]]
        raise InputError(
            f"The tied tables {pair} have different settings.", "tied_apart", nodes=pair
        )
    kept = np.sort(first_mentions)
    return rows[kept], values[kept]


def with_ess(domain: RowSet, free: Bools, network_rows: Ints, ess: Floats) -> Applied:
    """Make some rows of the network Dirichlet, or certain where `ess` is infinite."""
    return _on_whole_rows(DirichletLaw, domain, free, network_rows, ess, np.isinf(ess))


def with_error_factors(domain: RowSet, free: Bools, network_rows: Ints, factors: Floats) -> Applied:
    """Give some rows of the network an error factor, or make them certain where it is 1."""
    return _on_whole_rows(LogOddsLaw, domain, free, network_rows, sigma_of(factors), factors == 1)


def _on_whole_rows(
    make_law: WholeRowLaw,
    domain: RowSet,
    free: Bools,
    network_rows: Ints,
    setting: Floats,
    stated_certain: Bools,
) -> Applied:
    """Put a law on the positive entries of some rows of the network, each with its `setting`.

    A row is skipped if it lies outside the domain, holds a 1, or is `stated_certain`.
    """
    rows = domain.find_rows(network_rows)
    is_outside = rows < 0
    is_free = lookup(free, rows, True)
    holds_one = lookup(domain.certain, rows, False)
    is_skipped = is_outside | holds_one | stated_certain
    reasons = np.full(len(rows), SkipReason.STATED_CERTAIN)
    reasons[holds_one] = SkipReason.CERTAIN
    reasons[is_outside] = SkipReason.IRRELEVANT
    skipped = Skipped.whole_rows(network_rows, reasons).only(is_free & is_skipped)

    is_used = is_free & ~is_skipped
    used_rows = rows[is_used]
    is_positive = domain.entries > 0
    all_entries = domain.rows.items(used_rows)
    entries = all_entries[is_positive[all_entries]]
    segments = Segments(domain.rows.sum(is_positive)[used_rows].astype(np.intp))
    law = make_law(used_rows, entries, segments, domain.entries[entries], setting[is_used])
    return Applied([law], [skipped])
