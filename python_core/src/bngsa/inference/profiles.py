"""Search the curve of the query in an entry, where it has no closed form."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..support.arrays import Floats, Ints, divide, log
from .moves import Moves

Curve: TypeAlias = Callable[[Ints, Floats], Floats]  # of some entries, at log-odds

_FAR = 36.0  # the step in log-odds that stands for the way to 0 or 1
_EVEN = np.log(np.arange(1, 16) / np.arange(15, 0, -1))
_GRID = np.concatenate([[-14, -9, -6.5, -5, -3.7], _EVEN, [3.7, 5, 6.5, 9, 14]])
_NEAR = np.array([-3, -1, -0.3, 0, 0.3, 1, 3])


def from_log_odds(z: Floats) -> tuple[Floats, Floats]:
    """Give a probability and its complement, both to full precision."""
    return np.exp(-np.logaddexp(0, -z)), np.exp(-np.logaddexp(0, z))


class Profiles:
    """The query (outputs, entries, points) and its slope, on a `grid` of log-odds for `entries`.

    The grid is even in the middle, and finer towards the ends and around each entry's own value,
    which is `here`. A turn that fits between two points and comes back is missed.
    """

    def __init__(self, moves: Moves, entries: Ints) -> None:
        self.moves, self.entries = moves, entries
        domain = moves.domain
        own = (log(domain.entries) - log(domain.covariation.rest))[entries, None]
        own = np.nan_to_num(own, neginf=-_FAR, posinf=_FAR)
        ends = [np.minimum(own, 0) - _FAR, np.maximum(own, 0) + _FAR]
        points = [np.tile(_GRID, (len(own), 1)), own + _NEAR, *ends]
        self.grid = np.sort(np.hstack(points), axis=1)
        self.here = own[:, 0]
        lines = np.arange(len(entries)).repeat(self.grid.shape[1])
        found = self.at(lines, self.grid.ravel())
        self.values, self.slopes = (x.reshape(-1, *self.grid.shape) for x in found)

    def at(self, lines: Ints, z: Floats) -> tuple[Floats, Floats]:
        return self.moves.proportional(self.entries[lines], *from_log_odds(z))

    def roots(
        self,
        curve: Curve,
        on_grid: Floats,
        slope: Curve | None = None,
        slopes: Floats | None = None,
    ) -> tuple[Ints, Floats]:
        """Find the zeros of a curve: their lines and log-odds.

        With its slope, a curve that crosses and turns back between two points is caught too.
        """
        grid = self.grid
        lines, at = np.nonzero(np.sign(on_grid[:, :-1]) * np.sign(on_grid[:, 1:]) < 0)
        brackets = [
            (
                lines,
                grid[lines, at],
                grid[lines, at + 1],
                on_grid[lines, at],
                on_grid[lines, at + 1],
            )
        ]
        if slope is not None and slopes is not None:
            side = np.sign(on_grid)
            dips = (side[:, :-1] == side[:, 1:]) & (side[:, :-1] * slopes[:, :-1] < 0)
            lines, at = np.nonzero(dips & (side[:, 1:] * slopes[:, 1:] > 0))
            a, b = grid[lines, at], grid[lines, at + 1]
            turn = _solve(slope, lines, a, b, slopes[lines, at], slopes[lines, at + 1])
            value = curve(lines, turn)
            over = np.sign(value) != side[lines, at]
            for end, height in ((a, on_grid[lines, at]), (b, on_grid[lines, at + 1])):
                brackets.append(tuple(x[over] for x in (lines, end, turn, height, value)))
        lines, a, b, low, high = map(np.concatenate, zip(*brackets, strict=True))
        found = _solve(curve, lines, a, b, low, high)
        # A change of sign may also be a pole.
        true = np.abs(curve(lines, found)) <= 1e-6 * np.maximum(np.abs(low), np.abs(high))
        exact = np.nonzero(on_grid == 0)
        return np.append(lines[true], exact[0]), np.append(found[true], grid[exact])

    def steepest(self) -> Floats:
        """Give the largest size of the slope of the first output."""
        sizes, lines = (
            np.nan_to_num(np.abs(self.slopes[0]), posinf=np.inf),
            np.arange(len(self.entries)),
        )
        top, last = sizes.argmax(axis=1), self.grid.shape[1] - 1
        best, middle = sizes[lines, top], self.grid[lines, top]
        lines = lines[(top > 1) & (top < last - 1) & (best > sizes.min(axis=1) * (1 + 1e-9))]
        reach = np.maximum(
            self.grid[lines, np.minimum(top[lines] + 2, last - 1)] - middle[lines],
            middle[lines] - self.grid[lines, np.maximum(top[lines] - 2, 1)],
        )
        for _ in range(10):
            reach /= 2
            for z in (middle[lines] - reach, middle[lines] + reach):
                size = np.abs(self.at(lines, z)[1][0])
                better = size > best[lines]
                best[lines[better]], middle[lines[better]] = size[better], z[better]
        return np.asarray(best)


def _solve(curve: Curve, lines: Ints, a: Floats, b: Floats, low: Floats, high: Floats) -> Floats:
    """Find a zero in each bracket at once, by the Illinois rule with a bisection now and then."""
    a, b, low, high = (x.astype(float) for x in (a, b, low, high))
    for step in range(200):
        left = np.flatnonzero((np.abs(b - a) > 1e-13 * (1 + np.abs(b))) & (high != 0))
        if not len(left):
            break
        with np.errstate(invalid="ignore"):
            share = np.nan_to_num(divide(high[left], high[left] - low[left], 0.5), nan=0.5)
        share = np.where((np.abs(b - a)[left] > 4) | (step % 4 == 3), 0.5, share)
        z = b[left] + share * (a - b)[left]
        value = curve(lines[left], z)
        crossed = np.sign(value) != np.sign(high[left])
        settled = np.abs(z - b[left]) < 1e-14 * (1 + np.abs(z))
        a[left] = np.where(crossed | settled, b[left], a[left])
        low[left] = np.where(crossed, high[left], low[left] / 2)
        b[left], high[left] = z, value
    return b
