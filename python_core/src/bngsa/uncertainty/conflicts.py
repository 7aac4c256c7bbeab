"""Signs that new cases and their prior cannot both be right."""

from typing import NamedTuple

import numpy as np

from ..networks.rows import RowSet
from ..support.arrays import EPSILON, Floats, Ints, divide, log
from ..support.details import CaveatDetails
from ..support.results import Caveat
from ..support.segments import in_order_met
from .misfit import tables_beyond_chance

# The statistic's mean is 1 for each degree of freedom where shapes are large, and nears 2 as they
# near 0. Counting each twice keeps rare levels from raising a false alarm.
_FREEDOM_MARGIN = 2
# A smaller relative change of a mean is rounding, which a huge weight would blow up.
_ROUNDING = 64 * EPSILON


class Shift(NamedTuple):
    """Each entry's mean `before` and `after` new cases, and each row's `weight` before."""

    before: Floats
    after: Floats
    weight: Floats


def conflict_caveats(domain: RowSet, rows: Ints, counts: Floats, shift: Shift) -> list[Caveat]:
    """Give caveats on those `rows` whose `counts` the prior rules out, or makes too unlikely."""
    entries = domain.rows.items(rows)
    ruled_out = entries[(counts[entries] > 0) & (shift.before[entries] == 0)]
    is_learned = shift.after[ruled_out] > 0
    other_rows = np.setdiff1d(rows, domain.rows.owner[ruled_out])
    return [
        *_of_ruled_out(domain, ruled_out[is_learned], counts, learned=True),
        *_of_ruled_out(domain, ruled_out[~is_learned], counts, learned=False),
        *_of_unlikely(domain, other_rows, counts, shift),
    ]


def _of_ruled_out(domain: RowSet, entries: Ints, counts: Floats, learned: bool) -> list[Caveat]:
    """Name the tables with cases at `entries`, and the entry with most."""
    if not len(entries):
        return []
    entries = entries[np.argsort(-counts[entries], kind="stable")]
    details = _places(domain, domain.rows.owner[entries], entries[0])
    details["cases"] = float(counts[entries[0]])
    details["learned"] = learned
    return [Caveat("prior_rules_out", "The prior rules out some of the cases.", details)]


def _of_unlikely(domain: RowSet, rows: Ints, counts: Floats, shift: Shift) -> list[Caveat]:
    """Name the tables whose counts lie beyond what the prior and chance explain together."""
    if not len(rows):
        return []
    frequencies = divide(counts, domain.rows.spread(domain.rows.sum(counts)))
    entry_scores = _likelihood_ratios(domain, rows, counts, frequencies, shift)
    scores = domain.rows.sum(entry_scores)[rows]
    freedom = _FREEDOM_MARGIN * (domain.rows.sum(shift.before > 0)[rows] - 1)
    _, table_of_row = np.unique(domain.row_nodes[rows], return_inverse=True)
    is_contradicted = tables_beyond_chance(scores, freedom, table_of_row)[table_of_row]
    if not is_contradicted.any():
        return []

    worst_first = rows[is_contradicted][np.argsort(-scores[is_contradicted], kind="stable")]
    worst_entries = domain.rows.items(worst_first[:1])
    entry = worst_entries[(frequencies - shift.before)[worst_entries].argmax()]
    details = _places(domain, worst_first, entry)
    details["value"] = np.array([shift.before[entry], frequencies[entry]])
    details["cases"] = float(counts[worst_entries].sum())
    return [Caveat("prior_contradicted", "The data contradict the prior.", details)]


def _likelihood_ratios(
    domain: RowSet, rows: Ints, counts: Floats, frequencies: Floats, shift: Shift
) -> Floats:
    """Give each entry's part in the G statistic of homogeneity, and 0 outside `rows`.

    The prior counts as a sample of its weight `w` with the frequencies `m`, beside `n` cases with
    the frequencies `f`. With the posterior mean `p`, `G = 2 w KL(m, p) + 2 n KL(f, p)`.
    """
    entries = domain.rows.items(rows)
    entries = entries[shift.before[entries] > 0]
    before = shift.before[entries]
    after = shift.after[entries]

    # Both rows sum to 1, so adding `p - m` to each term leaves KL as it is, and nothing cancels.
    weight = shift.weight[domain.rows.owner[entries]]
    has_moved = np.abs(after - before) > _ROUNDING * before
    divergence = after - before - before * _log_ratio(after, before)
    of_prior = np.where(has_moved, weight, 0.0) * divergence

    cases = counts[entries]
    of_cases = cases * np.where(cases > 0, log(frequencies[entries]) - log(after), 0.0)
    scores = np.zeros(len(counts))
    scores[entries] = 2 * (of_prior + of_cases)
    return scores


def _log_ratio(top: Floats, bottom: Floats) -> Floats:
    """Give `log(top / bottom)`, with all its digits where the two are close."""
    larger = np.maximum(top, bottom)
    smaller = np.minimum(top, bottom)
    return np.asarray(np.sign(top - bottom) * np.log1p((larger - smaller) / smaller))


def _places(domain: RowSet, rows: Ints, entry: int) -> CaveatDetails:
    """Give the nodes of some `rows`, and the place of one `entry`."""
    row = domain.rows.owner[[entry]]
    place = domain.locate_rows(row)
    return {
        "nodes": in_order_met(domain.row_nodes[rows]),
        "node": place["node"],
        "row": place["row"],
        "level": entry - domain.rows.starts[row],
    }
