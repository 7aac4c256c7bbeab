"""The curve of the query in an entry, on a grid, for where it has no closed form."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints, log
from .moves import Moved, Moves
from .roots import Curve, Roots, find_roots

# The step in log-odds that stands for the way to 0 or 1: exp(-36) is a double's rounding error.
_FAR = 36.0

# The other points are a judgement between the cost of a contraction and the risk of a missed turn.
# In the middle they are the probabilities 1/16 to 15/16. The tails go on to about 1e-6 from either
# end, and the last ones are steps from the entry's own value, which may lie anywhere.
_MIDDLE = np.log(np.arange(1, 16) / np.arange(15, 0, -1))
_TAIL = np.array([3.7, 5, 6.5, 9, 14])
_COMMON_POINTS = np.concatenate([-_TAIL[::-1], _MIDDLE, _TAIL])
_STEPS_FROM_HERE = np.array([-3, -1, -0.3, 0, 0.3, 1, 3])

# The steepest place is searched for within this many points of the grid's steepest: the next one
# alone may be very near, since the points come from several sets.
_POINTS_AROUND = 2

# That interval is halved this often. It fixes the place to 1e-3 of the interval, and a slope is
# flat at its largest, so its size is then good to about 1e-6.
_HALVINGS = 10

_SAME_SLOPE = 1e-9  # a curve whose slopes are within this relative gap is straight; a judgement


class Probabilities(NamedTuple):
    """Probabilities and their complements, both to full precision."""

    value: Floats
    rest: Floats


def from_log_odds(log_odds: Floats) -> Probabilities:
    """Give the probabilities that have these log-odds."""
    return Probabilities(
        value=np.exp(-np.logaddexp(0, -log_odds)),
        rest=np.exp(-np.logaddexp(0, log_odds)),
    )


class Profiles:
    """The query's curve in each of `entries`, under proportional covariation.

    `grid` (lines, points) holds log-odds, with a line for each entry, and `here` each entry's own.
    `values`, which are less the offset, and `slopes` have the shape (outputs, lines, points). A
    turn that fits between two points and comes back is missed.
    """

    def __init__(self, moves: Moves, entries: Ints) -> None:
        self.moves = moves
        self.entries = entries
        domain = moves.domain
        log_odds = log(domain.entries) - log(domain.covariation.rest)
        self.here = np.nan_to_num(log_odds[entries], neginf=-_FAR, posinf=_FAR)
        self.grid = _grid_around(self.here)

        lines = np.arange(len(entries)).repeat(self.grid.shape[1])
        on_grid = self.at(lines, self.grid.ravel())
        self.values = on_grid.values.reshape(-1, *self.grid.shape)
        self.slopes = on_grid.slopes.reshape(-1, *self.grid.shape)

    def at(self, lines: Ints, log_odds: Floats) -> Moved:
        """Give the query and its slope with the entry of each line at its log-odds."""
        new, rest = from_log_odds(log_odds)
        return self.moves.proportional(self.entries[lines], new, rest)

    def roots(
        self,
        curve: Curve,
        on_grid: Floats,
        slope: Curve | None = None,
        slopes: Floats | None = None,
    ) -> Roots:
        """Find the zeros of a curve that has the values `on_grid`, as in `find_roots`."""
        return find_roots(self.grid, curve, on_grid, slope, slopes)

    def steepest(self) -> Floats:
        """Give each line's largest absolute slope of the first output.

        The grid's largest is refined by a pattern search: try a step to either side, and halve it.
        """
        sizes = np.nan_to_num(np.abs(self.slopes[0]), posinf=np.inf)
        all_lines = np.arange(len(self.entries))
        top = sizes.argmax(axis=1)
        largest = sizes[all_lines, top]
        place = self.grid[all_lines, top]

        # The grid's outermost points stand for 0 and 1. A slope that is largest at one of them, or
        # next to it, has no peak to refine; nor has a straight line.
        first_inner = 1
        last_inner = self.grid.shape[1] - 2
        has_peak = (top > first_inner) & (top < last_inner)
        is_curved = largest > sizes.min(axis=1) * (1 + _SAME_SLOPE)
        lines = all_lines[has_peak & is_curved]

        above = self.grid[lines, np.minimum(top[lines] + _POINTS_AROUND, last_inner)]
        below = self.grid[lines, np.maximum(top[lines] - _POINTS_AROUND, first_inner)]
        reach = np.maximum(above - place[lines], place[lines] - below)
        for _ in range(_HALVINGS):
            reach /= 2
            for trial in (place[lines] - reach, place[lines] + reach):
                size = np.abs(self.at(lines, trial).slopes[0])
                better = size > largest[lines]
                largest[lines[better]] = size[better]
                place[lines[better]] = trial[better]
        return np.asarray(largest)


def _grid_around(here: Floats) -> Floats:
    """Give the sorted points (lines, points) for entries that have the log-odds `here`."""
    column = here[:, None]
    common = np.tile(_COMMON_POINTS, (len(here), 1))
    nearby = column + _STEPS_FROM_HERE
    for_zero = np.minimum(column, 0) - _FAR
    for_one = np.maximum(column, 0) + _FAR
    return np.sort(np.hstack([common, nearby, for_zero, for_one]), axis=1)
