"""The shape of each entry's sensitivity function: the query `f(x)` as that entry moves to `x`.

Under proportional covariation a term is a ratio `N / D` of two straight lines in `x`, so all about
it follows from `N` and `D` at 0 and at 1. An expression, or a number that stands in several
tables, has no such closed form, and its curve is searched.
"""

import numpy as np

from ..inference.moves import Moves
from ..inference.profiles import Profiles, from_log_odds
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.results import Columns

# A searched curve is flat if it varies by less than this many times the rounding error of one
# contraction. It is a safety margin, since a searched value combines several.
FLAT_MARGIN = 8

# A slope this near to 1 everywhere is that of a straight line, and only rounding takes it across.
_UNIT_SLOPE_ROUNDING = 1e-9

# The step of a finite difference, relative to the scale on which the curve bends. The error is
# about its square, 1e-8, and rounding adds about 1e-16 over the step.
_RELATIVE_STEP = 1e-4


def describe_functions(moves: Moves, slopes: Floats) -> Columns:
    """Describe the function of each entry of the domain, given its slope at the entry's value.

    The columns are the `second_derivative` there, the largest size `max_derivative` of the slope on
    [0, 1], the distance `vertex_proximity` to a point where that size is 1, and the query `at_zero`
    and `at_one`.
    """
    columns = _of_hyperbolas(moves, slopes)
    searched = np.flatnonzero(~moves.simple)
    if len(searched):
        for name, column in _by_search(moves, searched).items():
            columns[name][searched] = column
    # Both ways give the query less its offset.
    point = moves.point
    for name in ("at_zero", "at_one"):
        columns[name] = (point.offset + columns[name]).clip(*point.ends)
    return columns


def _of_hyperbolas(moves: Moves, slopes: Floats) -> Columns:
    """Give the columns in closed form, which holds for the `simple` entries.

    `D` is scaled to 1 at the entry's value `p`, so `D(x) = 1 + bend * (x - p)`, and
    `f'(x) = slope / D(x)²`. The vertex is where `|f'| = 1`; a straight line has it at infinity.
    """
    point = moves.point
    numerator_0, denominator_0, numerator_1, denominator_1 = moves.hyperbola()
    rise = denominator_1 - denominator_0
    noise = point.rounding * (denominator_0 + denominator_1)
    bend = np.where(np.abs(rise) > noise, rise, 0.0)
    least_denominator = np.minimum(denominator_0, denominator_1)
    steepness = np.abs(slopes)
    flat = slopes == 0
    present = float(point.shifted[0])
    with np.errstate(over="ignore"):
        to_vertex = divide(np.sqrt(steepness) - 1, np.where(flat, 0.0, bend), np.inf)
        return {
            "second_derivative": 0.0 - 2 * slopes * bend,  # a plain minus would give -0.0
            # The square of a tiny denominator would underflow.
            "max_derivative": divide(divide(steepness, least_denominator), least_denominator),
            "vertex_proximity": np.abs(to_vertex),
            "at_zero": np.where(flat, present, divide(numerator_0[:, 0], denominator_0, present)),
            "at_one": np.where(flat, present, divide(numerator_1[:, 0], denominator_1, present)),
        }


def _by_search(moves: Moves, entries: Ints) -> Columns:
    """Give the columns for some `entries` from their curves."""
    profiles = Profiles(moves, entries)
    vertex_proximity = _vertex_proximities(profiles)
    at_zero = _at_end(profiles, 0.0, limit=profiles.values[0, :, 0])
    at_one = _at_end(profiles, 1.0, limit=profiles.values[0, :, -1])
    steepest = np.maximum(profiles.steepest(), moves.point.sensitivity[entries])
    moving = _is_moving(moves, entries, steepest)
    # The mask `moving` multiplies, so that a NaN stays one. Adding 0.0 turns -0.0 into 0.0.
    return {
        "second_derivative": _second_derivatives(moves, entries) * moving + 0.0,
        "max_derivative": steepest * moving,
        "vertex_proximity": vertex_proximity,
        "at_zero": at_zero,
        "at_one": at_one,
    }


def _vertex_proximities(profiles: Profiles) -> Floats:
    """Give each entry's distance to the nearest point of [0, 1] at which `|f'|` passes 1."""

    def excess_at(lines: Ints, log_odds: Floats) -> Floats:
        _, slopes = profiles.at(lines, log_odds)
        return np.asarray(np.abs(slopes[0]) - 1)

    excess = np.abs(profiles.slopes[0]) - 1
    straight = (np.abs(excess) < _UNIT_SLOPE_ROUNDING).all(axis=1, keepdims=True)
    lines, log_odds = profiles.roots(excess_at, np.where(straight, 1.0, excess))
    vertices, _ = from_log_odds(log_odds)
    values = profiles.moves.domain.entries[profiles.entries]
    distances = np.full(len(values), np.inf)
    np.minimum.at(distances, lines, np.abs(vertices - values[lines]))
    return distances


def _at_end(profiles: Profiles, end: float, limit: Floats) -> Floats:
    """Give the query less its offset with each entry at `end`; its `limit` if undefined there."""
    new = np.full(len(profiles.entries), end)
    shifted, _ = profiles.moves.proportional(profiles.entries, new, 1 - new)
    return np.where(np.isnan(shifted[0]), limit, shifted[0])


def _is_moving(moves: Moves, entries: Ints, steepest: Floats) -> Bools:
    """Mark the entries whose slope is more than rounding, at their value or at its `steepest`."""
    point = moves.point
    magnitude = point.magnitude + moves.domain.covariation.average_of_others(point.magnitude)
    noise = FLAT_MARGIN * point.rounding * magnitude[entries, 0]
    return np.asarray((steepest > noise) | (point.sensitivity[entries] > 0))


def _second_derivatives(moves: Moves, entries: Ints) -> Floats:
    """Give `f''` at each entry's value `p`, by a one-sided difference of the exact slopes.

        f''(p) = (4 (f'(p + h) - f'(p)) - (f'(p + 2h) - f'(p))) / 2h + O(h²)

    The step `h` points to the middle of [0, 1].
    """
    covariation = moves.domain.covariation
    value = covariation.entries[entries]
    rest = covariation.rest[entries]
    step = np.where(value < 0.5, _RELATIVE_STEP, -_RELATIVE_STEP) / _bending_rates(moves, entries)

    def slope_after(steps: int) -> Floats:
        _, slopes = moves.proportional(entries, value + steps * step, rest - steps * step)
        return np.asarray(slopes[0])

    slope = slope_after(0)
    change_in_one_step = slope_after(1) - slope
    change_in_two_steps = slope_after(2) - slope
    return np.asarray((4 * change_in_one_step - change_in_two_steps) / (2 * step))


def _bending_rates(moves: Moves, entries: Ints) -> Floats:
    """Give for each entry roughly 1 over the shortest scale on which its curve can bend.

    Each term adds how fast its denominator changes, relative to its size; in a nonlinear expression
    also how fast the term itself does; and the entry's number of copies, which bounds its degree.
    """
    point = moves.point
    covariation = moves.domain.covariation
    rates = np.ones(len(entries))
    for term, copies in zip(point.terms, point.planned.copies, strict=True):
        relative_slopes = term.denominator
        if not point.planned.expression.linear:
            of_value = divide(term.magnitude, term.spread).max(axis=1, keepdims=True)
            relative_slopes = relative_slopes + of_value
        by_entry = copies.collect(relative_slopes)
        with_rest_of_row = by_entry + covariation.average_of_others(by_entry)
        copy_counts = copies.collect(np.ones(len(relative_slopes)))
        rates += with_rest_of_row[entries, 0]
        rates += copy_counts[entries]
    return rates
