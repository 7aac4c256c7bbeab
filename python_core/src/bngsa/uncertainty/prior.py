"""Any uncertainty as a prior: what it makes of a query's rows, and what new cases make of that."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..inference.gradient import Gradient
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, lookup
from ..support.codes import SkipReason
from ..support.errors import InputError
from .conflicts import Shift, conflict_caveats
from .coverage import Applied, Coverage, Skipped, Statement, cover


@dataclass(frozen=True)
class _Reserved(Statement):
    """Settles some rows, so that the statements after it leave them alone."""

    is_reserved: Bools

    def apply(self, fit: Gradient, free: Bools) -> Applied:
        network_rows = fit.domain.network_rows[self.is_reserved]
        return Applied(skipped=[Skipped.whole_rows(network_rows, SkipReason.STATED_CERTAIN)])


def cover_by_prior(fit: Gradient, prior: Sequence[Statement], free: Bools) -> Coverage:
    """Apply the statements of a prior to the `free` rows.

    Errors and caveats get `within`: the place of their statement in this prior, then in that
    statement's own prior, and so on.
    """
    try:
        coverage = cover(fit, [_Reserved(~free), *prior])
    except InputError as error:
        _mark_as_within(error.details)
        raise
    for caveat in coverage.caveats:
        _mark_as_within(caveat.details)
    is_reserved = lookup(~free, fit.domain.find_rows(coverage.skipped.rows), False)
    return coverage._replace(
        statement=np.maximum(coverage.statement - 1, -1),
        skipped=coverage.skipped.only(~is_reserved),
    )


def _mark_as_within(details: Any) -> None:
    place = details.pop("statement") - 1  # `_Reserved` comes first
    details["within"] = np.array([place, *details.get("within", ())], dtype=np.intp)


def updated_prior(domain: RowSet, prior: Coverage, counts: Floats, flat_rows: Ints) -> Applied:
    """Update each row that has a law and some `counts`, which are by entry. Keep all others.

    `flat_rows` are those that the caller takes, since the prior does not cover them.
    """
    has_cases = domain.rows.sum(counts) > 0
    # A row that has no law keeps the network's entries, with infinite weight.
    shift = Shift(
        before=domain.entries.copy(),
        after=domain.entries.copy(),
        weight=np.full(domain.rows.count, np.inf),
    )
    laws = []
    for law in prior.laws:
        is_updated = has_cases[law.rows]
        if not is_updated.any():
            laws.append(law)
            continue
        if not is_updated.all():
            laws.append(law.only(~is_updated, domain))
        before = law.only(is_updated, domain)
        after, weights = before.updated(counts, domain)
        laws.append(after)
        shift.before[before.entries] = before.moments().mean
        shift.after[domain.rows.items(after.rows)] = 0
        shift.after[after.entries] = after.moments().mean
        shift.weight[before.rows] = weights.weights

    skipped_rows = domain.find_rows(prior.skipped.rows)
    # A root that an earlier posterior holds fixed has a caveat already.
    fixed_rows = skipped_rows[prior.skipped.reasons == SkipReason.FIXED]
    tested_rows = np.setdiff1d(np.flatnonzero(has_cases & (prior.statement >= 0)), fixed_rows)
    caveats = [*prior.caveats, *conflict_caveats(domain, tested_rows, counts, shift)]
    return Applied(laws, [prior.skipped.only(~np.isin(skipped_rows, flat_rows))], caveats)
