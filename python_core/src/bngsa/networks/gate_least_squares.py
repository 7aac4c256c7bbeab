"""Refine a gate on all rows of a rounded table, by weighted least squares.

With `F` a row's distribution function, the *hazard* of a level is `log F(level) - log F(below)`.
A row's hazard is the sum of its leak's and its causes', none of which is negative. So each level
is a linear model, and they are fitted from the highest down. Every row is weighted by the gap that
its rounding allows, so that rare entries count.
"""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Bools, Floats, divide
from .gates import Gate, from_log_cdf, log_cdf

# Rows that miss by more than this share of their allowed gap gain weight, as in Lawson's algorithm.
# Rounding alone takes about half of the gap.
_CLOSE = 0.6
# The most rounds at one level. It is a judgement: the fit starts near the answer.
_ROUNDS = 25
# A hazard may be divided by this at most, so that a stated effect never becomes 0. A judgement.
_MOST_SHRINKAGE = 1000


class _Split(NamedTuple):
    """How each row should split the probability that higher levels have left."""

    here: Floats  # the part of this level
    below: Floats  # the part of all lower levels
    allowed: Floats  # the gap that rounding explains


def refine_gate(table: Floats, allowed: Floats, start: Gate, keep_zeros: bool) -> Gate:
    """Give a gate near `start` that misses the entries of `table` least, beside the `allowed` gaps.

    With `keep_zeros`, what is impossible in the leak and the effects of `start` stays so.
    """
    order = list(start.order)
    stated = table.reshape(-1, len(order))[:, order]
    allowed = allowed.reshape(stated.shape)[:, order]
    design = _design(start)
    hazards = _hazards(start)
    left = np.ones(len(stated))
    for rank in range(len(order) - 1, 0, -1):
        first_guess = hazards[:, rank - 1]
        is_certain = np.isinf(first_guess)
        left[design[:, is_certain].any(axis=1)] = 0
        is_free = ~is_certain & (first_guess > 0) if keep_zeros else ~is_certain
        is_open = left > 0
        if is_free.any() and is_open.any():
            causes = design[np.ix_(is_open, is_free)].astype(float)
            split = _split(stated[is_open], allowed[is_open], left[is_open], rank)
            fitted = _fit_level(causes, split, first_guess[is_free])
            hazards[is_free, rank - 1] = fitted
            left[is_open] *= np.exp(-causes @ fitted)
    return _with_hazards(start, hazards)


def _design(gate: Gate) -> Bools:
    """Mark what acts in each row: the leak, and then each parent's levels but its neutral one."""
    sizes = [len(effect) for effect in gate.effects]
    levels_by_parent = np.indices(sizes).reshape(len(sizes), -1)
    columns = [np.ones(levels_by_parent.shape[1], dtype=bool)]
    for levels, size, neutral in zip(levels_by_parent, sizes, gate.neutral, strict=True):
        columns += [levels == level for level in range(size) if level != neutral]
    return np.column_stack(columns)


def _hazards(gate: Gate) -> Floats:
    """Give the hazards (columns of `_design`, levels but the lowest) of a gate."""
    causes = [
        np.delete(effect, neutral, axis=0)
        for effect, neutral in zip(gate.effects, gate.neutral, strict=True)
    ]
    logs = log_cdf(np.vstack([gate.leak, *causes]), gate.order)
    with np.errstate(invalid="ignore"):
        hazards = np.diff(logs, append=0.0)
    # Under a level that is always reached, a hazard has no meaning.
    return np.asarray(np.maximum(np.nan_to_num(hazards, posinf=np.inf), 0))


def _with_hazards(gate: Gate, hazards: Floats) -> Gate:
    """Undo `_hazards`."""
    logs = -hazards[:, ::-1].cumsum(axis=1)[:, ::-1]
    rows = from_log_cdf(logs, gate.order)
    cause_counts = [len(effect) - 1 for effect in gate.effects]
    causes = np.split(rows[1:], np.cumsum(cause_counts)[:-1])
    no_effect = np.eye(len(gate.order))[gate.order[0]]
    effects = tuple(
        np.insert(effect, neutral, no_effect, axis=0)
        for effect, neutral in zip(causes, gate.neutral, strict=True)
    )
    return Gate(gate.order, gate.neutral, rows[0], effects)


def _split(stated: Floats, allowed: Floats, left: Floats, rank: int) -> _Split:
    """Make the stated parts add up to what is `left`. The less precise part gives way most."""
    here = stated[:, rank]
    below = stated[:, :rank].sum(axis=1)
    variance_here = allowed[:, rank] ** 2
    variance_below = (allowed[:, :rank] ** 2).sum(axis=1)
    surplus = (left - here - below) / (variance_here + variance_below)
    return _Split(
        here=(here + surplus * variance_here).clip(0, left),
        below=(below + surplus * variance_below).clip(0, left),
        allowed=np.sqrt(np.minimum(variance_here, variance_below)),
    )


def _fit_level(causes: Floats, split: _Split, start: Floats) -> Floats:
    """Give the hazards at one level, by reweighted Gauss-Newton steps from `start`."""
    left = split.here + split.below
    floor = start / _MOST_SHRINKAGE

    def fitted_below(hazards: Floats) -> Floats:
        return np.asarray(left * np.exp(-causes @ hazards))

    def misses_of(hazards: Floats) -> Floats:
        return np.asarray((fitted_below(hazards) - split.below) / split.allowed)

    hazards = best = start
    misses = misses_of(start)
    least_miss = np.abs(misses).max()
    emphasis = np.ones(len(left))
    for _ in range(_ROUNDS):
        # The steeper of the slopes at the fit and at the table keeps a step from overshooting.
        slopes = np.maximum(fitted_below(hazards), split.below) / split.allowed
        weighted = causes * (emphasis * slopes)[:, None]
        hazards = hazards + _bounded_step(weighted, emphasis * misses, least=floor - hazards)
        misses = misses_of(hazards)
        largest_miss = np.abs(misses).max()
        if largest_miss < least_miss:
            best = hazards
            least_miss = largest_miss
        if largest_miss <= _CLOSE:
            break
        emphasis *= np.sqrt(np.maximum(1, np.abs(misses) / _CLOSE))
        emphasis /= emphasis.max()
    return best


def _bounded_step(matrix: Floats, target: Floats, least: Floats) -> Floats:
    """Solve `matrix @ step = target` by least squares, holding at `least` what falls under it."""
    gram = matrix.T @ matrix
    moments = matrix.T @ target
    scales = divide(np.ones(len(least)), np.sqrt(gram.diagonal()))
    is_free = np.ones(len(least), dtype=bool)
    while is_free.any():
        step = np.where(is_free, 0.0, least)
        scale = scales[is_free]
        scaled_gram = gram[np.ix_(is_free, is_free)] * scale * scale[:, None]
        remaining = (moments - gram @ step)[is_free]
        step[is_free] = scale * np.linalg.lstsq(scaled_gram, scale * remaining, rcond=None)[0]
        falls_under = step < least
        if not falls_under.any():
            return step
        is_free &= ~falls_under
    return least
