"""How the levels that an expert left open share their rest, by a later statement's law on the row.

Dirichlet        the Dirichlet of those levels' shapes, which is independent of their sum
error factor     the same factor on those levels
one entry        they keep their proportions: the expert's entry takes the place of that one
any other law    as the Dirichlet with its means and its summed variance
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from ..networks.covariation import Covariation
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.segments import Segments
from .beta_entry import EntryLaw
from .dirichlet import DirichletLaw, matched_dirichlet
from .laws import Law, bounded_weights
from .log_odds import LogOddsLaw

# A law on some entries of each row, which add up to 1. It says nothing of the row's other entries.
Shares: TypeAlias = DirichletLaw | LogOddsLaw


class _Kept(NamedTuple):
    """What is left of a law's rows and entries."""

    row_places: Ints  # among the law's rows
    items: Ints  # among its entries
    segments: Segments

    def shares(self, values: Floats) -> Floats:
        """Rescale the kept ones of `values`, which are by entry, to sum to 1 in each row."""
        kept = values[self.items]
        return np.asarray(kept / self.segments.spread(self.segments.sum(kept)))


def law_of_shares(law: Law, is_open: Bools, domain: RowSet) -> Shares | None:
    """Give the law of the shares that the entries marked `is_open` have of their sum.

    It covers the rows in which `law` moves two or more of them, and is None if there is none.
    """
    if isinstance(law, EntryLaw):
        return None
    if not isinstance(law, DirichletLaw | LogOddsLaw):
        law = matched_dirichlet(law, domain)
    kept = _kept(law.segments, is_open[law.entries])
    if not len(kept.row_places):
        return None
    rows = law.rows[kept.row_places]
    entries = law.entries[kept.items]
    if isinstance(law, LogOddsLaw):
        sigma = law.sigma[kept.row_places]
        return LogOddsLaw(rows, entries, kept.segments, kept.shares(law.values), sigma)
    weight = law.weight[kept.row_places] * kept.segments.sum(law.mean[kept.items])
    return DirichletLaw(rows, entries, kept.segments, kept.shares(law.mean), weight)


def as_dirichlet(shares: Shares) -> DirichletLaw:
    """Do as `matched_dirichlet`, but for shares, to which no other entry of a row belongs."""
    if isinstance(shares, DirichletLaw):
        return shares
    segments = shares.segments
    moments = shares.moments()
    variance_of_one_case = segments.sum(moments.mean * Covariation(segments, moments.mean).rest)
    weight = divide(variance_of_one_case, segments.sum(moments.variance), np.inf) - 1
    return DirichletLaw(
        shares.rows, shares.entries, segments, moments.mean, bounded_weights(weight)
    )


def _kept(segments: Segments, is_open: Bools) -> _Kept:
    counts = segments.sum(is_open).astype(np.intp)
    can_vary = counts > 1
    items = np.flatnonzero(is_open & segments.spread(can_vary))
    return _Kept(np.flatnonzero(can_vary), items, Segments(counts[can_vary]))
