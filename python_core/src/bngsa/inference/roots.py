"""The zeros of many curves at once, from their values on a grid.

Each curve has a *line* of the grid, whose points are in log-odds.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..support.arrays import Floats, Ints, divide

Curve: TypeAlias = Callable[[Ints, Floats], Floats]  # the values of some lines, each at one point

# The first two are a few hundred and a few dozen rounding errors, relative to `1 + |point|`.
_NARROW = 1e-13  # a bracket this narrow is done
_SHORT_STEP = 1e-14  # and so is one whose newest end moves by less

# Over a wide bracket a curve is too far from a straight line for the secant to help. The width is
# a judgement, and so is how often to bisect regardless, which guarantees progress.
_WIDE = 4
_BISECT_EVERY = 4

# This allows 50 bisections, and 46 take a bracket from `_WIDE` to `_NARROW`.
_MOST_STEPS = 200

# A change of sign may also be a pole. It is a zero if the curve there is under this share of its
# size at the bracket's ends. A judgement: a zero gives far less, and a pole over 1.
_ZERO = 1e-6


class Roots(NamedTuple):
    """One item for each zero: its line, and its place."""

    lines: Ints
    log_odds: Floats


class _Brackets(NamedTuple):
    """Intervals of some `lines`, over which a curve changes sign. They may run downwards."""

    lines: Ints
    start: Floats
    stop: Floats
    at_start: Floats
    at_stop: Floats


def find_roots(
    grid: Floats,
    curve: Curve,
    values: Floats,
    slope: Curve | None = None,
    slopes: Floats | None = None,
) -> Roots:
    """Find the zeros of `curve`, which has the `values` on the `grid` (lines, points).

    With its `slope`, and the `slopes` on the grid, a curve that crosses and turns back between two
    points is caught too.
    """
    signs = np.sign(values)
    changes_sign = signs[:, :-1] * signs[:, 1:] < 0
    brackets = _intervals(grid, values, *np.nonzero(changes_sign))
    if slope is not None and slopes is not None:
        at_turns = _brackets_at_turns(grid, curve, values, slope, slopes)
        brackets = _joined([brackets, *at_turns])

    crossings = _solve(curve, brackets)
    size_at_ends = np.maximum(np.abs(brackets.at_start), np.abs(brackets.at_stop))
    is_zero = np.abs(curve(brackets.lines, crossings)) <= _ZERO * size_at_ends
    hit_lines, hit_points = np.nonzero(values == 0)
    return Roots(
        lines=np.append(brackets.lines[is_zero], hit_lines),
        log_odds=np.append(crossings[is_zero], grid[hit_lines, hit_points]),
    )


def _intervals(grid: Floats, values: Floats, lines: Ints, points: Ints) -> _Brackets:
    """Give the intervals from some points of the grid to the next, with the `values` there."""
    return _Brackets(
        lines=lines,
        start=grid[lines, points],
        stop=grid[lines, points + 1],
        at_start=values[lines, points],
        at_stop=values[lines, points + 1],
    )


def _brackets_at_turns(
    grid: Floats, curve: Curve, values: Floats, slope: Curve, slopes: Floats
) -> list[_Brackets]:
    """Bracket the two zeros of each interval in which the curve crosses and turns back."""
    signs = np.sign(values)
    same_sign = signs[:, :-1] == signs[:, 1:]
    nears_zero_at_start = signs[:, :-1] * slopes[:, :-1] < 0
    leaves_zero_at_stop = signs[:, 1:] * slopes[:, 1:] > 0
    lines, points = np.nonzero(same_sign & nears_zero_at_start & leaves_zero_at_stop)

    turns = _solve(slope, _intervals(grid, slopes, lines, points))
    at_turns = curve(lines, turns)
    crosses = np.sign(at_turns) != signs[lines, points]
    dips = _intervals(grid, values, lines[crosses], points[crosses])
    return [
        _Brackets(dips.lines, dips.start, turns[crosses], dips.at_start, at_turns[crosses]),
        _Brackets(dips.lines, dips.stop, turns[crosses], dips.at_stop, at_turns[crosses]),
    ]


def _joined(parts: list[_Brackets]) -> _Brackets:
    return _Brackets(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def _solve(curve: Curve, brackets: _Brackets) -> Floats:
    """Find a change of sign in each bracket, by the Illinois rule with a bisection now and then.

    That is regula falsi, in which the value at an end is halved each time that the end is kept.
    """
    older = brackets.start.astype(float)
    newest = brackets.stop.astype(float)
    at_older = brackets.at_start.astype(float)
    at_newest = brackets.at_stop.astype(float)
    for step in range(1, _MOST_STEPS + 1):
        width = np.abs(newest - older)
        active = np.flatnonzero((width > _NARROW * (1 + np.abs(newest))) & (at_newest != 0))
        if not len(active):
            break

        # How far to go from the newest end to the older: half way where the secant is undefined.
        with np.errstate(invalid="ignore"):
            secant = divide(at_newest[active], at_newest[active] - at_older[active], 0.5)
        bisect = (width[active] > _WIDE) | (step % _BISECT_EVERY == 0)
        share = np.where(bisect, 0.5, np.nan_to_num(secant, nan=0.5))
        trial = newest[active] + share * (older - newest)[active]
        at_trial = curve(brackets.lines[active], trial)

        crossed = np.sign(at_trial) != np.sign(at_newest[active])
        settled = np.abs(trial - newest[active]) < _SHORT_STEP * (1 + np.abs(trial))
        older[active] = np.where(crossed | settled, newest[active], older[active])
        at_older[active] = np.where(crossed, at_newest[active], at_older[active] / 2)
        newest[active] = trial
        at_newest[active] = at_trial
    return newest
