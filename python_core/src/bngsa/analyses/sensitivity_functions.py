"""The shape of each entry's sensitivity function: the query `f(x)` as that entry moves to `x`.

Under proportional covariation a term is a ratio `N / D` of two straight lines in `x`, so all about
it follows from `N` and `D` at 0 and at 1. An expression, or a number that stands in several
tables, has no such closed form, and its curve is searched.
"""

import numpy as np

from ..inference.oneway.lines import DOUBTFUL, Lines
from ..inference.oneway.moves import CANCELLED, Hyperbola, Moves
from ..inference.oneway.profiles import Profiles, from_log_odds
from ..inference.oneway.rounded import Rounded
from ..inference.oneway.term_lines import Places
from ..support.arrays import Floats, divide
from ..support.results import Columns

_NAMES = ("derivative", "second_derivative", "max_derivative", "vertex_proximity")
_ENDS = ("at_zero", "at_one")

# A second derivative is not known if its bound is over this share of it, and of 1 or the size that
# it has at the middle of its line. It is a judgement; a bound is some 100 times the usual error.
_UNKNOWN = 0.1


def describe_functions(moves: Moves) -> Columns:
    """Describe the function of each entry of the domain.

    The columns are the `derivative` and `second_derivative` at the entry's value, the largest size
    `max_derivative` of the slope on [0, 1], the distance `vertex_proximity` to a point where that
    size is 1, and the query `at_zero` and `at_one`.
    """
    point = moves.point
    if moves.simple.any():
        columns = _of_hyperbolas(moves)
    else:
        columns = {name: np.zeros(len(moves.simple)) for name in (*_NAMES, *_ENDS)}
    for entries, lines in moves.lines(np.flatnonzero(~moves.simple)):
        searched = _by_search(lines, moves.present(entries), point.slopes[entries, 0])
        for name, column in searched.items():
            columns[name][entries] = column
    for name in _ENDS:
        columns[name] = columns[name].clip(*point.ends)
    return columns


def hyperbola_slopes(moves: Moves, hyperbola: Hyperbola) -> Floats:
    """Give the slope of each `simple` entry at its value.

    The gradient's is taken, unless its rounding may hide a change near an end at which the evidence
    is all but impossible.
    """
    point = moves.point
    slopes = point.slopes[:, 0].copy()
    least_denominator = np.minimum(hyperbola.denominator_at_zero, hyperbola.denominator_at_one)
    steep_at_end = moves.simple & (least_denominator > 0) & (least_denominator < CANCELLED)
    if steep_at_end.any():
        magnitude = point.magnitude + moves.domain.covariation.average_of_others(point.magnitude)
        doubtful = point.rounding * magnitude[:, 0] > DOUBTFUL * np.abs(slopes)
        for entries, lines in moves.lines(np.flatnonzero(steep_at_end & doubtful)):
            _, slope = lines.plain(np.arange(len(entries)), moves.present(entries), derivatives=1)
            slopes[entries] = slope.snapped
    return slopes


def _of_hyperbolas(moves: Moves) -> Columns:
    """Give the columns in closed form, which holds for the `simple` entries.

    `D` is scaled to 1 at the entry's value `p`, so `D(x) = 1 + bend * (x - p)`, and
    `f'(x) = slope / D(x)²`. The vertex is where `|f'| = 1`; a straight line has it at infinity.
    """
    point = moves.point
    hyperbola = moves.hyperbola()
    numerator_0, denominator_0, numerator_1, denominator_1 = hyperbola
    slopes = hyperbola_slopes(moves, hyperbola)
    rise = denominator_1 - denominator_0
    noise = point.rounding * (denominator_0 + denominator_1)
    bend = np.where(np.abs(rise) > noise, rise, 0.0)
    least_denominator = np.minimum(denominator_0, denominator_1)
    steepness = np.abs(slopes)
    flat = slopes == 0

    def at_end(numerator: Floats, denominator: Floats, upper: bool) -> Floats:
        present = float(point.shifted[0])
        shifted = np.where(flat, present, divide(numerator[:, 0], denominator, present))
        values: Floats = point.offset + shifted
        lost = moves.simple & ~flat & moves.has_lost_digits(values)
        for entries, lines in moves.lines(np.flatnonzero(lost)):
            (limit,) = lines.limits(np.arange(len(entries)), np.full(len(entries), upper), 0)
            values[entries] = limit.snapped
        return values

    with np.errstate(over="ignore"):
        to_vertex = divide(np.sqrt(steepness) - 1, np.where(flat, 0.0, bend), np.inf)
        return {
            "derivative": slopes,
            "second_derivative": 0.0 - 2 * slopes * bend,  # a plain minus would give -0.0
            # The square of a tiny denominator would underflow.
            "max_derivative": divide(divide(steepness, least_denominator), least_denominator),
            "vertex_proximity": np.abs(to_vertex),
            "at_zero": at_end(numerator_0, denominator_0, upper=False),
            "at_one": at_end(numerator_1, denominator_1, upper=True),
        }


def _by_search(lines: Lines, present: Places, gradient_slopes: Floats) -> Columns:
    """Give the columns for some entries from their curves."""
    profiles = Profiles(lines, present)
    _, slope, second = lines.at(np.arange(lines.count), present, derivatives=2)
    # The gradient's slope stands unless the curve rules it out.
    is_ruled_out = Rounded(slope.value - gradient_slopes, slope.error).nonzero
    slopes = np.where(is_ruled_out, slope.snapped, gradient_slopes)
    steepest = np.maximum(profiles.steepest(), np.abs(slopes))
    return {
        "derivative": slopes,
        "second_derivative": np.where(steepest > 0, _if_known(second, lines), 0.0),
        "max_derivative": steepest,
        "vertex_proximity": _vertex_proximities(profiles, present),
        "at_zero": profiles.values[profiles.first].snapped,
        "at_one": profiles.values[profiles.last].snapped,
    }


def _if_known(second: Rounded, lines: Lines) -> Floats:
    """Give the second derivatives, with NaN for those that are lost to rounding."""
    is_lost = second.error > _UNKNOWN * np.maximum(np.abs(second.value), 1.0)
    if is_lost.any():
        _, _, at_middle = lines.at_middle
        is_lost &= ~(second.error <= _UNKNOWN * np.abs(at_middle.value))
        is_lost &= ~(second.error <= at_middle.error / CANCELLED)
    return np.where(is_lost, np.nan, second.snapped)


def _vertex_proximities(profiles: Profiles, present: Places) -> Floats:
    """Give each entry's distance to the nearest point of [0, 1] at which `|f'|` passes 1."""
    distances = np.full(profiles.lines.count, np.inf)
    for slope in (-1.0, 1.0):
        lines, log_odds = profiles.with_slope(slope)
        vertices = from_log_odds(log_odds)
        # Near 1, the complements have the digits.
        from_below = vertices.value - present.value[lines]
        from_above = vertices.rest - present.rest[lines]
        np.minimum.at(distances, lines, np.abs(np.where(log_odds > 0, from_above, from_below)))
    return distances
