"""Signs that a network was not fitted on the data, and with the prior, that its posterior has."""

import math
from typing import NamedTuple

import numpy as np

from ..inference.gradient import Gradient
from ..support.arrays import Bools, Floats, Ints, Tensor
from ..support.details import CaveatDetails
from ..support.results import Caveat
from ..support.segments import Segments
from .dirichlet import DirichletLaw

# Chi-squared with k degrees of freedom passes `k + 2 sqrt(k x) + 2 x` with a chance under exp(-x)
# (Laurent and Massart, 2000). At this x the true chance is at most 1.4 in a million, so that even
# thousands of rows seldom raise a false alarm.
_TAIL_EXPONENT = 11

# These four are judgements, and were not fitted to data.
_MOST_SHIFT = 3  # posterior sds of the query, by which the posterior's means may move it
_BLAMED_SHARE = 0.5  # of the largest table's part in that shift, from which a table is named
_SAME_ISS_FACTOR = 1.25  # another `iss` within this factor of the stated one passes
_NOTICEABLE_SCORE = 0.1  # with another `iss`, a table is named if a row's statistic is over this

# What it takes for tables to be exactly those of some `iss`.
_ISS_DIGITS = 3  # one or two free entries could fit some `iss` by chance, so it must be round
_FIT_TOLERANCE = 1e-6  # relative; this is also the least `iss` that is told from 0
_COUNT_ROUNDING = 1e-12  # of the largest count
_LEAST_PULL = 1e-20  # a smaller sum of squares means uniform rows, which any `iss` fits


class Tally(NamedTuple):
    """What a posterior is made of: by entry of its law, its shapes are `counts + iss * prior`."""

    counts: Floats
    prior: Floats
    iss: float


def misfit_caveats(fit: Gradient, law: DirichletLaw, tally: Tally) -> list[Caveat]:
    """Give a caveat that names the tables that differ from the posterior `law`, if any do.

    There are three signs: a row or a table differs by more than sampling explains; the query
    moves by several standard deviations; or the tables are exactly those of another `iss`.
    """
    if not len(law.rows):
        return []
    rows = law.segments
    values = fit.entries[law.entries]
    change = law.mean - values
    nodes, table_of_row = np.unique(fit.domain.row_nodes[law.rows], return_inverse=True)

    # Pearson's statistic for each row. It divides by the midpoint, as the network may hold a 0.
    midpoint = (law.mean + values) / 2
    scores = (law.weight + 1) * rows.sum(change**2 / midpoint)
    has_cases = rows.sum(tally.counts) > 0
    freedom = np.where(has_cases, rows.lengths - 1.0, 0.0)

    is_misfit = tables_beyond_chance(scores, freedom, table_of_row)
    for output in range(len(fit.value)):
        is_misfit[_tables_that_shift(fit, output, law, change, table_of_row)] = True
    implied_iss = _implied_iss(rows, values, tally)
    is_same_iss = 1 / _SAME_ISS_FACTOR < implied_iss / tally.iss < _SAME_ISS_FACTOR
    if implied_iss > 0 and not is_same_iss:
        is_misfit[table_of_row[scores > _NOTICEABLE_SCORE]] = True
    if not is_misfit.any():
        return []

    largest_change = np.zeros(len(nodes))
    np.maximum.at(largest_change, table_of_row, rows.max(np.abs(change)))
    tables = np.flatnonzero(is_misfit)
    tables = tables[np.argsort(-largest_change[tables], kind="stable")]
    details: CaveatDetails = {
        "nodes": nodes[tables],
        "largest": largest_change[tables],
        "iss": implied_iss,
    }
    return [Caveat("misfit", f"The tables {nodes[tables]} differ from the posterior.", details)]


def tables_beyond_chance(scores: Tensor, freedom: Tensor, table_of_row: Ints) -> Bools:
    """Mark the tables whose statistic is beyond chance, in sum or in one row."""
    is_tested = freedom > 0
    table_scores = np.bincount(table_of_row, np.where(is_tested, scores, 0.0))
    table_freedom = np.bincount(table_of_row, freedom)
    is_beyond = beyond_chance(table_scores, table_freedom)
    is_beyond[table_of_row[is_tested & beyond_chance(scores, freedom)]] = True
    return is_beyond


def beyond_chance(scores: Tensor, freedom: Tensor) -> Bools:
    """Mark the chi-squared `scores` that chance gives about once in a million."""
    bound = freedom + 2 * np.sqrt(_TAIL_EXPONENT * freedom) + 2 * _TAIL_EXPONENT
    return np.asarray(scores > bound)


def _tables_that_shift(
    fit: Gradient, output: int, law: DirichletLaw, change: Floats, table_of_row: Ints
) -> Ints:
    """List the tables most to blame, if `change` moves an output of the query too far.

    The shift and its standard deviation are those of the query's linear part.
    """
    rows = law.segments
    slopes = fit.derivatives[law.entries, output]
    slopes = slopes - rows.spread(rows.sum(slopes * law.mean))
    row_variances = rows.sum(law.mean * slopes**2) / (law.weight + 1)
    sd = math.sqrt(row_variances.sum())
    rounding = fit.rounding * abs(fit.value[output])

    table_shifts = np.bincount(table_of_row, rows.sum(slopes * change))
    shift = table_shifts.sum()
    if abs(shift) > _MOST_SHIFT * sd + rounding:
        shares = table_shifts / shift
        return np.flatnonzero(shares >= _BLAMED_SHARE * shares.max())
    return np.zeros(0, dtype=np.intp)


def _implied_iss(rows: Segments, values: Floats, tally: Tally) -> float:
    """Find the round `iss` at which the posterior means are `values`, or 0 if there is none.

    Those means are `(counts + iss * prior) / (their sum over the row)`. Multiplied out, that is
    `gap = iss * pull`, which is solved by least squares.
    """
    pull = tally.prior - values * rows.spread(rows.sum(tally.prior))
    gap = values * rows.spread(rows.sum(tally.counts)) - tally.counts
    squared_pull = float((pull**2).sum())
    if squared_pull <= _LEAST_PULL:
        return 0.0
    estimate = (pull * gap).sum() / squared_pull
    iss = float(f"{estimate:.{_ISS_DIGITS}g}")
    rounding = _COUNT_ROUNDING * tally.counts.max()
    fits = np.allclose(gap, iss * pull, rtol=_FIT_TOLERANCE, atol=rounding)
    return iss if fits and iss > _FIT_TOLERANCE else 0.0
