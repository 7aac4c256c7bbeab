"""One term of one output along some *lines*: the moves on the way between two sets of entries.

The place on a line is the share `x` of the way. Under proportional covariation that is the value
of the entry that leads.

A term keeps its digits near a value only if it is held as that value plus a rest. `Anchors` are
the values that may serve as such an offset, and each move takes the nearest.
"""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...support.arrays import Bools, Floats, Ints, log
from ...support.wide import Wide, ratio
from .jets import Jet
from .polynomial_forms import LevelPolynomials
from .rounded import Rounded
from .series import ZERO_ORDER, Series

_MOST_ANCHORS = 4  # each takes a reverse pass; with more values, the four that matter most serve

# The logarithm to base 2 that stands for that of 0. Beside it, the exponent of any product of a
# network's entries is nothing, and its multiples by a power are still exact.
_LOG2_OF_ZERO = -(2.0**32)

# A leading coefficient is held within this factor of 1, so that its order and sign are never lost.
_COEFFICIENT_RANGE = 1e300

_UNDERFLOW = float(np.finfo(float).tiny)  # a bound on what a sum loses if its parts underflow


class Places(NamedTuple):
    """Places `x` on lines, and their complements, both to full precision."""

    value: Floats
    rest: Floats


class Anchors:
    """Some of a term's `values`, in rising order, as `worth` (anchors, 1).

    `weights` (anchors, levels) splits each level between the two anchors around its value, so
    that its mean stays. The forms with these weights are the anchors' *masses*. None is negative,
    and the term is the mean of `worth` under them.
    """

    def __init__(self, values: Floats, offset: float) -> None:
        worth = np.unique(values)
        if len(worth) > _MOST_ANCHORS:
            worth = np.unique([worth[0], worth[-1], offset, np.clip(0, worth[0], worth[-1])])
        self.worth: Floats = worth[:, None]
        self.weights: Floats = np.array([np.interp(values, worth, x) for x in np.eye(len(worth))])
        self.bounds: Floats = worth[[0, -1]]

    def nearest(self, masses: Floats) -> Floats:
        """Give the anchor that is nearest to the term, for each column of `masses`."""
        worth = self.worth[:, 0]
        if len(worth) == 2:
            return np.asarray(np.where(masses[1] > masses[0], worth[1], worth[0]))
        mean = (self.worth * masses).sum(0) / masses.sum(0)
        return np.asarray(worth[np.searchsorted((worth[:-1] + worth[1:]) / 2, mean)])

    def moment(self, masses: Floats, offset: Floats, rounding: float) -> Rounded:
        """Give the sum of the masses times their anchors' distances from `offset`."""
        parts = (self.worth - offset) * masses
        return Rounded(parts.sum(0), rounding * np.abs(parts).sum(0) + _UNDERFLOW)

    def value(self, masses: Floats, rounding: float) -> Jet[Rounded]:
        """Give the term for each column of `masses`; NaN where they are all 0."""
        offset = self.nearest(masses)
        return Jet(offset, self.moment(masses / masses.sum(0), offset, rounding), [])


@dataclass(frozen=True)
class StraightTerm:
    """A term whose masses are straight lines, from `at_zero` to `at_one` (anchors, lines).

    Its slope is `cross / D(x)²`, and the second derivative `-2 slope (D(1) - D(0)) / D(x)`.
    """

    anchors: Anchors
    rounding: float
    at_zero: Floats
    at_one: Floats
    cross: Rounded
    possible: Bools  # (2, lines): whether the evidence is possible at 0, and at 1
    powers: int = 2

    @staticmethod
    def of(
        anchors: Anchors, rounding: float, at_zero: Floats, at_one: Floats, slopes: Rounded
    ) -> "StraightTerm":
        """Make the term. `slopes` are those where `D` is 1, and serve if they have more digits."""
        possible = np.array([at_zero.any(axis=0), at_one.any(axis=0)])
        # If the evidence is impossible at one end, the term is what it is at the other throughout.
        start = np.where(possible[0], at_zero, at_one)
        stop = np.where(possible[1], at_one, at_zero)
        offset = anchors.nearest(start)
        from_start = anchors.moment(start, offset, rounding).times(stop.sum(0))
        cross = anchors.moment(stop, offset, rounding).times(start.sum(0)) - from_start
        cross = cross.where(cross.error < slopes.error, slopes)
        cross = cross.where(possible[0] & possible[1], Rounded.zeros(1))
        return StraightTerm(anchors, rounding, start, stop, cross, possible)

    def jet(self, lines: Ints, places: Places, derivatives: int) -> Jet[Rounded]:
        """Give the term and its first `derivatives` at one place on each of `lines`."""
        at_zero = self.at_zero.take(lines, axis=1)
        at_one = self.at_one.take(lines, axis=1)
        masses = at_zero * places.rest + at_one * places.value
        jet = self.anchors.value(masses, self.rounding)
        if derivatives > 0:
            inverse = 1 / masses.sum(0)
            slope = self.cross[lines].times(inverse).times(inverse)
            jet.derivatives.append(slope)
        if derivatives > 1:
            rise = Rounded((at_one - at_zero).sum(0), self.rounding * (at_one + at_zero).sum(0))
            jet.derivatives.append(slope * rise.times(-2 * inverse))
        return jet

    def polynomials(self, lines: Ints) -> Wide:
        """Give the masses' coefficients (powers, anchors, lines) in the odds of `x`."""
        return Wide.of(np.stack([self.at_zero[:, lines], self.at_one[:, lines]]))

    def turning_log_odds(self) -> Floats:
        """Give the outermost log-odds (2, lines) at which `D` or a mass changes its main part."""
        at_zero, at_one = (np.vstack([end, end.sum(0)]) for end in (self.at_zero, self.at_one))
        turns = log(at_zero) - log(at_one)
        turns = np.where(np.isfinite(turns), turns, 0.0)
        return np.array([turns.min(axis=0), turns.max(axis=0)])


class PolynomialTerm:
    """A term whose masses are polynomials in the odds of `x`."""

    def __init__(self, anchors: Anchors, rounding: float, by_level: LevelPolynomials) -> None:
        self.anchors = anchors
        self.rounding = rounding
        levels = by_level.coefficients[:, None]
        self._coefficients = (levels * anchors.weights[:, :, None]).sum(2)
        self.powers = levels.shape[0]
        self._exponents_of_s = np.arange(self.powers)[:, None]
        totals = self._coefficients.sum(1).mantissa
        highest = totals[by_level.degrees, np.arange(len(by_level.degrees))]
        self.possible = np.array([totals[0], highest]) != 0

    def jet(self, lines: Ints, places: Places, derivatives: int) -> Jet[Rounded]:
        """Give the term and its first `derivatives` at one place on each of `lines`.

        `s` is the odds of the distance from the nearer end. `N` and `D` are divided by the power of
        `s` that has the most weight, so the largest parts drop out of their derivatives.
        """
        upper = places.value > places.rest
        direction = np.where(upper, -1, 1)
        far_side = np.maximum(places.value, places.rest)
        s = Wide.of(np.minimum(places.value, places.rest) / far_side)
        mantissa = np.where(s.mantissa == 0, 1.0, s.mantissa)
        exponent = np.maximum(s.exponent, _LOG2_OF_ZERO)

        powers = self._exponents_of_s * direction
        bits = powers * np.log2(mantissa)
        whole_bits = np.floor(bits)
        coefficients = self._coefficients[:, :, lines]
        mantissas = coefficients.mantissa * np.exp2(bits - whole_bits)[:, None]
        exponents = coefficients.exponent + (whole_bits + powers * exponent)[:, None]
        parts = Wide(mantissas, exponents)
        by_power = exponents.max(axis=1)
        top = by_power.max(axis=0)
        powers = (powers - by_power.argmax(axis=0) * direction)[:, None]

        masses = parts.scaled_to(top).sum(0)
        jet = self.anchors.value(masses, self.rounding)
        by_s: list[Rounded] = []
        falling_factorial = np.ones(powers.shape)
        for order in range(1, derivatives + 1):
            falling_factorial = falling_factorial * (powers - order + 1)
            changes = parts.scaled_to(top + order * exponent) * falling_factorial
            error = self.rounding * np.abs(changes).sum(0) + _UNDERFLOW
            scale = 1 / (masses.sum(0) * mantissa**order)
            change = Rounded(changes.sum(0), error).times(scale)
            # The quotient rule, where D is 1: f' = N' - f D', and f'' = N'' - f D'' - 2 f' D'.
            derivative = (
                change.times(self.anchors.worth - jet.offset).sum() - jet.rest * change.sum()
            )
            if order == 1:
                evidence_slope = change.sum()
            else:
                derivative -= (by_s[0] * evidence_slope).times(2.0)
            by_s.append(derivative)

        # The chain rule: by the distance, s' = 1 / far_side² and s'' = 2 / far_side³.
        if derivatives > 0:
            jet.derivatives.append(by_s[0].times(direction / far_side**2))
        if derivatives > 1:
            jet.derivatives.append(by_s[1].times(far_side**-4) + by_s[0].times(2 / far_side**3))
        return jet

    def polynomials(self, lines: Ints) -> Wide:
        """Give the masses' coefficients (powers, anchors, lines) in the odds of `x`."""
        return self._coefficients[:, :, lines]

    def turning_log_odds(self) -> Floats:
        """Give the outermost log-odds (2, lines) at which `D` or a mass changes its main part."""

        def least(logs: Floats) -> Floats:
            first = np.isfinite(logs).argmax(axis=0)[None]
            distance = self._exponents_of_s[:, None] - first
            turns = (np.take_along_axis(logs, first, axis=0) - logs) / distance
            return np.asarray(turns.min(axis=(0, 1), where=np.isfinite(turns), initial=0.0))

        evidence = self._coefficients.sum(1)[:, None]
        logs = np.concatenate([self._coefficients.log(), evidence.log()], axis=1)
        return np.array([least(logs), -least(logs[::-1])])


TermLines = StraightTerm | PolynomialTerm


class Approach(NamedTuple):
    """Ways towards the ends of some `lines`: to 1 where `upper`, and to 0 elsewhere."""

    lines: Ints
    upper: Bools
    log_s: Floats


def expand(term: TermLines, approach: Approach, length: int, derivatives: int) -> Jet[Series]:
    """Give a term and its first `derivatives` by `x` as series of `length` coefficients."""
    coefficients = term.polynomials(approach.lines)
    powers, anchor_count, count = coefficients.shape
    columns = np.arange(count)
    anchors = np.arange(anchor_count)[:, None]
    from_end = np.where(approach.upper, np.arange(powers)[::-1, None], np.arange(powers)[:, None])
    coefficients = coefficients[from_end[:, None], anchors, columns]

    # Each mass is a series from its own first power on, on the scale of the first part of `D`.
    is_present = coefficients.mantissa != 0
    orders = np.where(is_present.any(axis=0), is_present.argmax(axis=0), ZERO_ORDER)
    wanted = orders + np.arange(length)[:, None, None]
    kept = coefficients[wanted.clip(max=powers - 1), anchors, columns] * (wanted < powers)
    lowest = orders.min(axis=0)
    at_end = kept[0] * (orders == lowest)
    leading = ratio(kept[0], at_end.sum(0)).clip(1 / _COEFFICIENT_RANGE, _COEFFICIENT_RANGE)
    values = ratio(kept, kept[0]) * leading
    impossible = lowest == ZERO_ORDER
    masses = [
        Series(order, Rounded(x, term.rounding * x), approach.log_s, impossible)
        for order, x in zip(orders - lowest, values.swapaxes(0, 1), strict=True)
    ]

    offset = term.anchors.nearest(ratio(at_end, at_end.sum(0)))
    moments = map(Series.times, masses, term.anchors.worth - offset)
    rest = reduce(Series.__add__, moments) / reduce(Series.__add__, masses)
    direction = np.where(approach.upper, -1.0, 1.0)
    odds_slope = rest.polynomial(direction, 2 * direction, direction)  # ds / dx = ±(1 + s)²
    jet = Jet(offset, rest, [])
    for _ in range(derivatives):
        rest = rest.derivative() * odds_slope
        jet.derivatives.append(rest)
    return jet
