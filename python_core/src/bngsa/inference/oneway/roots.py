"""The zeros of many curves at once, from their values on a grid.

Each curve has a *line* of the grid, whose points are in log-odds. A value that may be rounding
alone has no sign, so noise makes no zero.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ...support.arrays import Bools, Floats, Ints, divide
from .rounded import Rounded

Curve: TypeAlias = Callable[[Ints, Floats], Rounded]  # the values of some lines, each at one point

_NARROW = 1e-14  # a bracket this narrow, relative to `1 + |point|`, is done: some dozen last digits

# Over a wide bracket a curve is too far from a straight line for the secant to help. The width is
# a judgement, and so is how often to bisect regardless, which guarantees progress.
_WIDE = 4
_BISECT_EVERY = 4

# This allows 60 bisections: 9 take the widest bracket to `_WIDE`, and 49 more to `_NARROW`.
_MOST_STEPS = 240


class Points(NamedTuple):
    """Places on lines."""

    lines: Ints
    log_odds: Floats

    def followed_by(self, other: "Points") -> "Points":
        return Points(np.append(self.lines, other.lines), np.append(self.log_odds, other.log_odds))


class Grid(NamedTuple):
    """Points, sorted by line and then by place. A curve may jump at those that are `breaks`."""

    lines: Ints
    log_odds: Floats
    breaks: Bools


class _Brackets(NamedTuple):
    """Intervals of some `lines`, over which a curve changes sign. They may run downwards."""

    lines: Ints
    start: Floats
    stop: Floats
    at_start: Floats
    at_stop: Floats


def find_roots(
    grid: Grid,
    curve: Curve,
    values: Rounded,
    slope: Curve | None = None,
    slopes: Rounded | None = None,
) -> Points:
    """Find where `curve`, which has the `values` on the `grid`, passes 0 between two points.

    With its `slope`, and the `slopes` on the grid, a curve that reaches 0 and turns back between
    two points is caught too.
    """
    signed = np.flatnonzero(values.nonzero)
    pieces = (grid.lines + grid.breaks.cumsum())[signed]
    joined = pieces[:-1] == pieces[1:]
    positive = values.value[signed] > 0
    changes_sign = positive[:-1] != positive[1:]

    def intervals(at_points: Floats, chosen: Ints) -> _Brackets:
        start = signed[chosen]
        stop = signed[chosen + 1]
        places = grid.log_odds
        return _Brackets(
            grid.lines[start], places[start], places[stop], at_points[start], at_points[stop]
        )

    brackets = [intervals(values.value, np.flatnonzero(joined & changes_sign))]
    if slope is not None and slopes is not None:
        nears_zero = (slopes.value[signed] > 0) != positive
        is_sloping = slopes.nonzero[signed]
        turns_back = (nears_zero & is_sloping)[:-1] & (~nears_zero & is_sloping)[1:]
        dips = np.flatnonzero(joined & ~changes_sign & turns_back)
        turns = _solve(slope, intervals(slopes.value, dips))
        brackets += _brackets_at_turns(curve, intervals(values.value, dips), turns)

    all_brackets = _Brackets(*map(np.concatenate, zip(*brackets, strict=True)))
    roots = _solve(curve, all_brackets)
    is_defined = ~np.isnan(roots)
    return Points(all_brackets.lines[is_defined], roots[is_defined])


def _brackets_at_turns(curve: Curve, dips: _Brackets, turns: Floats) -> list[_Brackets]:
    """Bracket the two zeros of each of the `dips` in which the curve reaches 0 at its turn."""
    at_turns = curve(dips.lines, turns).snapped
    reaches = np.sign(dips.at_start) * at_turns <= 0
    before = dips._replace(stop=turns, at_stop=at_turns)
    after = before._replace(start=dips.stop, at_start=dips.at_stop)
    return [_Brackets._make(field[reaches] for field in side) for side in (before, after)]


def _solve(curve: Curve, brackets: _Brackets) -> Floats:
    """Find a change of sign in each bracket, by the Illinois rule with a bisection now and then.

    That is regula falsi, in which the value at an end is halved each time that the end is kept.
    The result is NaN if the search meets a place where the curve is not defined.
    """
    older = brackets.start.astype(float)
    newest = brackets.stop.astype(float)
    at_older = brackets.at_start.astype(float)
    at_newest = brackets.at_stop.astype(float)
    for step in range(1, _MOST_STEPS + 1):
        width = np.abs(newest - older)
        narrow = _NARROW * (1 + np.abs(newest))
        active = np.flatnonzero((width > narrow) & (np.abs(at_newest) > 0))
        if not len(active):
            break

        # How far to go from the newest end to the older. A least step brings the older end along.
        with np.errstate(invalid="ignore", over="ignore"):
            rise = at_newest[active] - at_older[active]
            secant = divide(at_newest[active], rise, 0.5)
        bisect = (width[active] > _WIDE) | ~np.isfinite(rise) | (step % _BISECT_EVERY == 0)
        least = narrow[active] / width[active] / 2
        share = np.where(bisect, 0.5, np.maximum(secant, least))
        trial = newest[active] + share * (older - newest)[active]
        at_trial = curve(brackets.lines[active], trial).snapped

        crossed = np.sign(at_trial) != np.sign(at_newest[active])
        older[active] = np.where(crossed, newest[active], older[active])
        at_older[active] = np.where(crossed, at_newest[active], at_older[active] / 2)
        newest[active] = trial
        at_newest[active] = at_trial
    return np.where(np.isnan(at_newest), np.nan, newest)
