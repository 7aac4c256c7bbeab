"""The curve of the query in an entry, on a grid, for where it has no closed form."""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Bools, Floats, Ints, log
from ...support.segments import Segments
from .lines import Lines
from .roots import Curve, Grid, Points, find_roots
from .rounded import Rounded
from .term_lines import Places

END = 750.0  # the log-odds that stand for 1, and their negative for 0: exp(-750) is 0 in doubles

# The other points are a judgement between their cost and the risk of a missed turn. In the middle
# they are the probabilities 1/16 to 15/16. The tails go on to about 1e-6 from either end, and the
# last ones are steps from the entry's own value, which may lie anywhere.
_MIDDLE = np.log(np.arange(1, 16) / np.arange(15, 0, -1))
_TAIL = np.array([3.7, 5, 6.5, 9, 14, END])
_COMMON_POINTS = np.concatenate([-_TAIL[::-1], _MIDDLE, _TAIL])
_STEPS_FROM_HERE = np.array([-3, -1, -0.3, 0, 0.3, 1, 3])

# Tiny entries let a term turn far out in a tail, past `_FAR_TURN`. That tail then gets even steps,
# from there to a margin beyond the turn, where the term is within a thousandth of its limit.
_FAR_TURN = 7.0
_TURN_MARGIN = 7.0
_TAIL_STEP = 1.25
_MOST_TAIL_POINTS = 100

# The distances in log-odds at which points stand on either side of a break.
_BREAK_DISTANCES = 10.0 ** -np.arange(13)

# Two judgements for telling a pole from 0 / 0. From one of those points to the next, the slope of a
# logarithm grows by 9 times itself, and a smooth one by less than this many times their distance.
_SMOOTH_CHANGE = 4
_ONE_DIGIT = 0.9  # a slope counts there if its lower bound is this share of its upper one

# The steepest place is searched for within this many points of the grid's steepest: the next one
# alone may be very near, since the points come from several sets.
_POINTS_AROUND = 2

# That interval is halved this often. It fixes the place to 1e-3 of the interval, and a slope is
# flat at its largest, so its size is then good to about 1e-6.
_HALVINGS = 10


def from_log_odds(log_odds: Floats) -> Places:
    """Give the probabilities that have these log-odds."""
    odds = np.exp(-np.abs(log_odds))
    larger = 1 / (1 + odds)
    smaller = odds * larger
    upper = log_odds > 0
    return Places(value=np.where(upper, larger, smaller), rest=np.where(upper, smaller, larger))


class _Samples(NamedTuple):
    values: Rounded
    slopes: Rounded


class Profiles:
    """The curves `lines` of entries whose own values are `present`, or in log-odds `here`.

    `values` and `slopes` are those on the `grid`. Each line starts and stops with its limits, at
    the points `first` and `last`. A turn that fits between two points and comes back is missed.
    """

    def __init__(self, lines: Lines, present: Places) -> None:
        self.lines = lines
        self.here = (log(present.value) - log(present.rest)).clip(-END, END)
        self.grid = _with_points(_grid_around(self.here), _far_tails(lines))
        self._breaks = Points(np.zeros(0, dtype=np.intp), np.zeros(0))
        for part in lines.critical_parts():
            self._add_breaks(_zeros(part, self.grid, _sample(part, self.grid)))
        self.values, self.slopes = _sample(lines, self.grid)
        self._segments = Segments(np.bincount(self.grid.lines))
        self.first = self._segments.starts
        self.last = self.first + self._segments.lengths - 1

    def _add_breaks(self, breaks: Points) -> None:
        self._breaks = self._breaks.followed_by(breaks)
        self.grid = _with_points(self.grid, breaks, are_breaks=True)
        self.grid = _with_points(self.grid, _beside(breaks))

    def anywhere(self, on_grid: Bools) -> Bools:
        """Mark the lines that have a point which is marked in `on_grid`."""
        return np.logical_or.reduceat(on_grid, self.first)

    def zeros(self) -> Points:
        """Find where the curves are 0, between their ends. One that is 0 throughout has none."""
        return _zeros(self.lines, self.grid, _Samples(self.values, self.slopes))

    def with_slope(self, slope: float) -> Points:
        """Find where the curves' slopes pass a value."""
        slope_at = _curve(self.lines, derivative=1)

        def excess_at(lines: Ints, log_odds: Floats) -> Rounded:
            return _less(slope_at(lines, log_odds), slope)

        return find_roots(self.grid, excess_at, _less(self.slopes, slope))

    def steepest(self) -> Floats:
        """Give each line's largest absolute slope, which may be infinite.

        Slopes compete by the size that they are sure to have, so noise never wins. The grid's
        largest is refined by a pattern search: try a step to either side, and halve it.
        """
        sure_sizes = _sure_size(self.slopes)
        sure = self._segments.max(sure_sizes)
        top = self._segments.first(sure_sizes == self._segments.spread(sure))
        largest = np.where(sure > 0, np.abs(self.slopes.value[top]), 0.0)
        largest[self._unbounded()] = np.inf

        # A slope that is as large at an end, or next to one, has no peak to refine.
        most_at_ends = np.maximum(
            *(_most_size(self.slopes[end]) for end in (self.first, self.last))
        )
        is_inner = (top > self.first + 1) & (top < self.last - 1)
        lines = np.flatnonzero(is_inner & (sure > 0) & (largest < np.inf) & ~(most_at_ends >= sure))
        if not len(lines):
            return largest

        log_odds = self.grid.log_odds
        place = log_odds[top[lines]]
        above = log_odds[np.minimum(top + _POINTS_AROUND, self.last - 1)[lines]]
        below = log_odds[np.maximum(top - _POINTS_AROUND, self.first + 1)[lines]]
        reach = np.maximum(above - place, place - below)
        for _ in range(_HALVINGS):
            reach /= 2
            trials = np.stack([place - reach, place + reach])
            _, slopes = self.lines.plain(np.tile(lines, 2), from_log_odds(trials.ravel()), 1)
            sizes = np.abs(slopes.value).reshape(trials.shape)
            sure_sizes = _sure_size(slopes).reshape(trials.shape)
            for trial, size, sure_size in zip(trials, sizes, sure_sizes, strict=True):
                better = sure_size > sure[lines]
                sure[lines[better]] = sure_size[better]
                largest[lines[better]] = size[better]
                place[better] = trial[better]
        return largest

    def _unbounded(self) -> Ints:
        """List the lines whose slope still grows at the nearest points to a break that have one."""
        beside = _beside(self._breaks)
        _, slopes = self.lines.plain(beside.lines, from_log_odds(beside.log_odds), derivatives=1)
        shape = (-1, len(_BREAK_DISTANCES))
        sure = _sure_size(slopes).reshape(shape)
        most = _most_size(slopes).reshape(shape)
        grows = sure[:, 1:] > most[:, :-1] * (1 + _SMOOTH_CHANGE * _BREAK_DISTANCES[:-1])
        has_digit = sure[:, 1:] > most[:, 1:] * _ONE_DIGIT
        nearest = has_digit.shape[1] - 1 - has_digit[:, ::-1].argmax(axis=1)
        sides = np.arange(len(nearest))
        return np.asarray(beside.lines[:: shape[1]][(grows & has_digit)[sides, nearest]])


def _sure_size(x: Rounded) -> Floats:
    """Give the least size that each number can have."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.fmax(np.abs(x.value) - x.error, 0.0))


def _most_size(x: Rounded) -> Floats:
    return np.asarray(np.abs(x.value) + x.error)


def _less(x: Rounded, number: float) -> Rounded:
    return Rounded(x.value - number, x.error)


def _curve(lines: Lines, derivative: int) -> Curve:
    """Give the value of some lines as a function, or their slope."""

    def at(chosen: Ints, log_odds: Floats) -> Rounded:
        return lines.at(chosen, from_log_odds(log_odds), derivative)[derivative]

    return at


def _zeros(lines: Lines, grid: Grid, samples: _Samples) -> Points:
    return find_roots(grid, _curve(lines, 0), samples.values, _curve(lines, 1), samples.slopes)


def _sample(lines: Lines, grid: Grid) -> _Samples:
    """Give the values and slopes on a grid, with their limits at the ends, and none at breaks."""
    samples = _Samples(*lines.plain(grid.lines, from_log_odds(grid.log_odds), derivatives=1))
    is_number = np.isfinite(samples.values.error + samples.slopes.error)
    singular = np.flatnonzero(~is_number & (np.abs(grid.log_odds) == END))
    limits = lines.limits(grid.lines[singular], grid.log_odds[singular] > 0, derivatives=1)
    for sample, limit in zip(samples, limits, strict=True):
        sample[singular] = limit
        sample.error[grid.breaks] = np.nan
    return samples


def _grid_around(here: Floats) -> Grid:
    """Give the usual points for entries that have the log-odds `here`."""
    # An entry of 0 or 1 has no points near it. Its steps go to a tail.
    centre = np.where(np.abs(here) < END - _STEPS_FROM_HERE[-1], here, np.sign(here) * _TAIL[-2])
    common = np.tile(_COMMON_POINTS, (len(here), 1))
    points = np.sort(np.hstack([common, centre[:, None] + _STEPS_FROM_HERE]), axis=1)
    lines = np.arange(len(here)).repeat(points.shape[1])
    return Grid(lines, points.ravel(), np.zeros(points.size, dtype=bool))


def _far_tails(lines: Lines) -> Points:
    """Give further points for the tails in which a term turns."""
    with np.errstate(all="ignore"):
        turns = np.array([term.turning_log_odds() for term in lines.terms])
    farthest = np.concatenate([-turns[:, 0].min(axis=0), turns[:, 1].max(axis=0)])
    tails = np.flatnonzero(farthest > _FAR_TURN)
    widths = np.minimum(farthest[tails] + _TURN_MARGIN, END - 1) - _FAR_TURN
    counts = np.minimum(np.ceil(widths / _TAIL_STEP), _MOST_TAIL_POINTS).astype(np.intp)
    points = Segments(counts)
    steps_taken = np.arange(1, points.size + 1) - points.spread(points.starts)
    distances = _FAR_TURN + steps_taken * points.spread(widths / counts)
    upper, chosen = np.divmod(points.spread(tails), lines.count)
    return Points(chosen, np.where(upper, distances, -distances))


def _beside(breaks: Points) -> Points:
    """Give points that come ever nearer to each break, from below and then from above."""
    steps = np.concatenate([-_BREAK_DISTANCES, _BREAK_DISTANCES])
    log_odds = (breaks.log_odds[:, None] + steps).clip(1 - END, END - 1)
    return Points(breaks.lines.repeat(len(steps)), log_odds.ravel())


def _with_points(grid: Grid, points: Points, are_breaks: bool = False) -> Grid:
    """Insert points into a grid. Complex keys sort by their real part first, which is the line."""
    if not len(points.lines):
        return grid
    keys = np.sort(points.lines + 1j * points.log_odds)
    places = np.searchsorted(grid.lines + 1j * grid.log_odds, keys)
    return Grid(
        lines=np.insert(grid.lines, places, keys.real.astype(np.intp)),
        log_odds=np.insert(grid.log_odds, places, keys.imag),
        breaks=np.insert(grid.breaks, places, are_breaks),
    )
