"""Find the gate behind a table, or the nearest one if there is none.

At each level, a gate's distribution function is the leak's times one *factor* for each parent:
the distribution function of that parent's effect, which is 1 at its neutral level.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..support.arrays import Bools, Floats, Ints, Tensor, divide
from .gate_least_squares import refine_gate
from .gate_misfit import Fitted, allowed_gaps, judge_gate, widest_gap
from .gates import Gate, from_log_cdf, log_cdf
from .network import Network

# Least squares is tried only between these values of `Fitted.excess`. Both are judgements.
# Rounding alone leaves the true gate about half a unit off, so there is little to gain below.
_CLOSE_ENOUGH = 0.55
# The rounding of each parent's effect adds to a row's gap, but not by as much as this.
_HOPELESS_PER_PARENT = 8

# Margins over the rounding error of doubles, each a judgement.
_NOISE = 1e-13  # an effect under this share of the leak's entry is left from subtracting logarithms
_TIED = 1e-9  # the relative gap within which two levels of a parent are equally neutral
_MISS_DECIMALS = 12  # to which two levels must fit alike for the first to be taken


def fit_gate(network: Network, node: int, order: Sequence[int], neutral: Sequence[int]) -> Fitted:
    """Fit a gate to the table of `node`, given its levels' order and each parent's neutral level.

    The effects are read off the rows with one cause. If the table is rounded, all rows help. If
    no gate fits, the one that was read off is given, since it misses only the rows at fault.
    """
    table = network.table(node)
    read_off = judge_gate(network, node, _read_off(table, order, neutral))
    if not _CLOSE_ENOUGH < read_off.excess < _HOPELESS_PER_PARENT * len(neutral):
        return read_off
    allowed = allowed_gaps(network, node)
    # A 0 may be a rounded number, but is taken for one only if nothing else fits.
    for keep_zeros in (True, False):
        refined = judge_gate(network, node, refine_gate(table, allowed, read_off.gate, keep_zeros))
        best = min(read_off, refined, key=lambda fitted: fitted.excess)
        if best.excess <= 1:
            return best
    return read_off


def may_be_gate(table: Floats) -> bool:
    """Rule out most tables of two or more parents at little cost, and no gate.

    The distribution function of a gate is a product over the parents. So the table has rank one
    at its lowest level, and so has 1 minus the table at its highest, which is another.
    """
    level_count = table.shape[-1]
    by_first_parent = table.reshape(len(table), -1, level_count)
    gap = widest_gap(level_count)
    may_be_lowest = _may_have_rank_one(by_first_parent, gap)
    if not may_be_lowest.any():
        return False
    may_be_lowest &= by_first_parent.any(axis=(0, 1))
    may_be_highest = _may_have_rank_one(1 - by_first_parent, gap)
    has_two_ends = np.count_nonzero(may_be_lowest | may_be_highest) > 1
    return bool(may_be_lowest.any() and may_be_highest.any() and has_two_ends)


def _may_have_rank_one(matrices: Floats, gap: float) -> Bools:
    """Mark the matrices (rows, columns, matrix) whose 2 by 2 minors are 0, up to `gap` an entry.

    Only the minors that hold the first entry are tried.
    """
    corner = matrices[0, 0]
    first_row = matrices[:1]
    first_column = matrices[:, :1]
    minors = matrices * corner - first_column * first_row
    explained = gap * (matrices + corner + first_column + first_row + 2 * gap)
    return np.asarray((np.abs(minors) <= explained).all(axis=(0, 1)))


def find_gate(network: Network, node: int, absent: Ints) -> Fitted:
    """Fit a gate, working out the order of the levels and each parent's neutral level.

    `absent` gives, for each node, the level that means "absent", or -1. Several answers may fit,
    as with one parent. Then that level comes lowest, and after that the smallest leak wins.
    """
    table = network.table(node)
    largest_entries = table.reshape(-1, table.shape[-1]).max(axis=0)
    candidates = np.flatnonzero(largest_entries).tolist()
    candidates.sort(key=lambda level: (level != absent[node], -largest_entries[level]))
    misfits = []
    for lowest in candidates:
        neutral = [
            _neutral_level(table, axis, lowest, preferred=int(absent[parent]))
            for axis, parent in enumerate(network.parents[node])
        ]
        for order in _orders(table, lowest, neutral):
            fitted = fit_gate(network, node, order, neutral)
            if fitted.excess <= 1:
                return fitted
            misfits.append(fitted)
    return min(misfits, key=lambda fitted: fitted.excess)


def _neutral_level(table: Floats, axis: int, lowest: int, preferred: int) -> int:
    """Give the level of the parent on `axis` that raises the node least often above `lowest`."""
    # Where the lowest level is nearly certain, the others keep more digits than 1 minus it.
    by_row = np.delete(table, lowest, -1).sum(axis=-1)
    raised = by_row.swapaxes(0, axis).reshape(table.shape[axis], -1)  # (levels, other parents)
    levels = np.flatnonzero(_is_least(raised.sum(axis=1)))
    # Another parent's strong effect hides a rare one in the sum, but not in the row without it.
    quietest: list[int] = levels[_is_least(raised[levels].min(axis=1))].tolist()
    return preferred if preferred in quietest else quietest[0]


def _is_least(values: Floats) -> Bools:
    return np.asarray(values <= values.min() * (1 + _TIED))


def _orders(table: Floats, lowest: int, neutral: list[int]) -> Iterator[list[int]]:
    """Yield orders that start at `lowest`: the stated one or its reverse, then a greedy one."""
    stated = list(range(table.shape[-1]))
    plain_orders = (stated, stated[::-1])
    for order in plain_orders:
        if order[0] == lowest:
            yield order
    greedy = _greedy_order(table, lowest, neutral)
    if greedy not in plain_orders:
        yield greedy


class _NextLevel(NamedTuple):
    """A level that may come next, with the factors there and the most that their product misses."""

    level: int
    factors: list[Floats]
    miss: float


def _greedy_order(table: Floats, lowest: int, neutral: list[int]) -> list[int]:
    """Order the levels by adding, in turn, the one whose distribution function factors best."""
    levels = range(table.shape[-1])
    order = [lowest]
    factors = _factors(table[..., lowest], neutral)
    while len(order) < len(levels):
        candidates = [
            _try_next(table, neutral, order, factors, level)
            for level in levels
            if level not in order
        ]
        best = min(candidates, key=lambda candidate: candidate.miss)
        order.append(best.level)
        factors = best.factors
    return order


def _try_next(
    table: Floats, neutral: list[int], order: list[int], factors_below: list[Floats], level: int
) -> _NextLevel:
    """Put `level` on top of `order`. No factor may fall under its value at the level below."""
    cdf = table[..., [*order, level]].sum(axis=-1)
    factors = [
        factor.clip(factor_below, 1)
        for factor, factor_below in zip(_factors(cdf, neutral), factors_below, strict=True)
    ]
    product = cdf[tuple(neutral)] * reduce(np.multiply.outer, factors)
    miss = float(np.abs(product - cdf).max())
    return _NextLevel(level, factors, round(miss, _MISS_DECIMALS))


def _factors(cdf: Floats, neutral: Sequence[int]) -> list[Floats]:
    """Give each parent's factor, from the distribution function (parents...) at one level."""
    leak = cdf[tuple(neutral)]
    return [divide(part, leak, 1.0).clip(0, 1) for part in _one_cause(cdf, neutral)]


def _one_cause(table: Tensor, neutral: Sequence[int]) -> list[Floats]:
    """Give, for each parent, the part of a table in which all others are neutral."""
    return [
        table[(*neutral[:axis], slice(None), *neutral[axis + 1 :])] for axis in range(len(neutral))
    ]


def _read_off(table: Floats, order: Sequence[int], neutral: Sequence[int]) -> Gate:
    """Give the gate whose leak is the row with no cause, and that meets the rows with one."""
    leak_logs = log_cdf(table[tuple(neutral)], order)
    with np.errstate(invalid="ignore"):
        effect_logs = [
            np.nan_to_num(log_cdf(rows, order) - leak_logs, neginf=-np.inf)
            for rows in _one_cause(table, neutral)
        ]
    # The table cannot tell apart the levels that the leak always reaches. They count as the lowest.
    hidden = int(np.isneginf(leak_logs).sum())
    if hidden < len(leak_logs):
        for logs in effect_logs:
            logs[:, :hidden] = logs[:, hidden, None]
    return _gate_from_logs(order, neutral, leak_logs, effect_logs)


def _gate_from_logs(
    order: Sequence[int], neutral: Sequence[int], leak_logs: Floats, effect_logs: list[Floats]
) -> Gate:
    """Build a gate from the `log_cdf` of its leak and effects, without entries that are noise."""
    leak = _rows_from_logs(leak_logs, order, noise=np.zeros(len(order)))
    noise = _NOISE * leak
    noise[order[0]] = 0
    effects = tuple(_rows_from_logs(logs, order, noise) for logs in effect_logs)
    return Gate(tuple(order), tuple(neutral), leak, effects)


def _rows_from_logs(logs: Floats, order: Sequence[int], noise: Floats) -> Floats:
    """Give rows from a `log_cdf` that is first made to rise. Entries under `noise` become 0."""
    rising = np.maximum.accumulate(np.minimum(logs, 0), axis=-1)
    rows = from_log_cdf(rising, order)
    rows[rows < noise] = 0
    return _normalised(rows)


def _normalised(rows: Floats) -> Floats:
    return np.asarray(rows / rows.sum(axis=-1, keepdims=True))
