"""An expression along some lines: its value and derivatives at any place, and its limits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...support.arrays import Bools, Floats, Ints
from .jets import Jet, Steps, critical_parts, evaluate
from .rounded import Rounded
from .series import Series
from .term_lines import Approach, Places, TermLines, expand

# Moves times powers that are evaluated at once, so that the many arrays of a formula stay in the
# cache. It is a rough figure.
_CHUNK = 2**14

# A series is tried for a number whose bound is over this share of it. All three are judgements.
DOUBTFUL = 1e-10
_AMPLIFIED = 100  # and, unless asked otherwise, this many times the bound at the line's middle
_NEAR_END = 0.01  # and only this near to an end, where `_SUM_LENGTH` terms can give 12 digits

_SUM_LENGTH = 10  # the coefficients of a series that is added up
_LIMIT_LENGTHS = (3, 10, 40)  # and those that are tried for a limit, as long as all of them cancel

# Values for `log s`. If a limit is the same at the first two, it does not depend on it. They lie
# beyond the logarithm of any double, and are small enough to cancel with 12 digits left.
_MODERATE_LOGS = (-1024.0, -2048.0)
# Otherwise its trend between the last two tells. Even log(-log s) doubles there.
_HUGE_LOGS = (-1e20, -1e40)
_TREND = 1.5


@dataclass(frozen=True)
class Lines:
    """The expression `steps` of some `terms`, which all have the same lines.

    Each method gives a list: the value, and then as many `derivatives` by `x` as are asked for.
    """

    steps: Steps
    terms: Sequence[TermLines]

    @property
    def count(self) -> int:
        return int(self.terms[0].possible.shape[1])

    def less(self, number: float) -> Lines:
        """Give the expression less a number. The difference keeps its digits near an anchor."""
        return replace(self, steps=(*self.steps, float(number), "-"))

    def critical_parts(self) -> list[Lines]:
        """List the parts at whose zeros the expression may have a pole or cease to be defined."""
        bounds = [term.anchors.bounds for term in self.terms]
        return [replace(self, steps=steps) for steps in critical_parts(self.steps, bounds)]

    def plain(self, lines: Ints, places: Places, derivatives: int) -> list[Rounded]:
        """Evaluate the formula as it stands, at one place on each of `lines`."""
        results = [Rounded.zeros(len(lines)) for _ in range(1 + derivatives)]
        size = math.ceil(_CHUNK / max(term.powers for term in self.terms))
        for start in range(0, len(lines), size):
            chunk = slice(start, start + size)
            at = Places(places.value[chunk], places.rest[chunk])
            with np.errstate(all="ignore"):
                jet = self._jet(lines[chunk], at, derivatives)
                for result, part in zip(results, [jet.total, *jet.derivatives], strict=True):
                    result[chunk] = part
        if "log" in self.steps:
            # The derivatives of a logarithm are numbers even where it is not.
            undefined = np.isnan(results[0].value)
            for result in results:
                result.value[undefined] = result.error[undefined] = np.nan
        return results

    def _jet(self, lines: Ints, places: Places, derivatives: int) -> Jet[Rounded]:
        return evaluate(self.steps, lambda term: self.terms[term].jet(lines, places, derivatives))

    @cached_property
    def at_middle(self) -> list[Rounded]:
        """The value and both derivatives of each line at a half, where no end has any effect."""
        half = np.full(self.count, 0.5)
        return self.plain(np.arange(self.count), Places(half, half), derivatives=2)

    def at(
        self, lines: Ints, places: Places, derivatives: int, all_digits: bool = False
    ) -> list[Rounded]:
        """Evaluate the formula, and turn to series where it loses digits near an end.

        Without `all_digits`, a number near 0 may keep the absolute error that is usual on its line.
        """
        results = self.plain(lines, places, derivatives)
        distance = np.minimum(places.value, places.rest)
        near = np.flatnonzero(distance < _NEAR_END)
        doubtful = np.zeros(len(near), dtype=bool)
        for order, result in enumerate(results):
            error = result.error[near]
            precise = np.isfinite(error) & (error <= DOUBTFUL * np.abs(result.value[near]))
            if not all_digits and not precise.all():
                precise |= error <= _AMPLIFIED * self.at_middle[order].error[lines[near]]
            doubtful |= ~precise
        chosen = near[doubtful & (distance[near] > 0)]
        if not len(chosen):
            return results

        s = distance[chosen] / (1 - distance[chosen])
        approach = Approach(lines[chosen], places.value[chosen] > 0.5, np.log(s))
        with np.errstate(all="ignore"):
            expansions = self._series(approach, _SUM_LENGTH, derivatives)
            for result, series in zip(results, expansions, strict=True):
                total = series.at(s)
                # On a near tie the series wins, since what cancels in it is left out.
                is_worse = ~np.isfinite(total.error) | (total.error > 2 * result.error[chosen])
                result[chosen] = result[chosen].where(is_worse | series.undefined, total)
        return results

    def _series(self, approach: Approach, length: int, derivatives: int) -> list[Series]:
        jet = evaluate(
            self.steps, lambda term: expand(self.terms[term], approach, length, derivatives)
        )
        total = jet.total
        return [replace(x, undefined=total.undefined) for x in [total, *jet.derivatives]]

    def defined_at_ends(self, lines: Ints, upper: Bools) -> Bools:
        """Tell whether the expression has a finite value at an end of each line, 1 if `upper`."""
        (value,) = self.plain(lines, _ends(upper), derivatives=0)
        possible = [term.possible[upper.astype(np.intp), lines] for term in self.terms]
        return np.asarray(np.isfinite(value.error) & np.all(possible, axis=0))

    def limits(self, lines: Ints, upper: Bools, derivatives: int) -> list[Rounded]:
        """Give the limits at an end of each line: 1 where `upper`, and 0 elsewhere.

        An infinite one has an error of 0. They are NaN if the expression is not defined there.
        """
        results = self.plain(lines, _ends(upper), derivatives)
        pending = np.flatnonzero(~np.isfinite(sum(result.error for result in results)))
        for length in _LIMIT_LENGTHS:
            if not len(pending):
                break
            with np.errstate(all="ignore"):
                limits, undefined = self._limits(
                    lines[pending], upper[pending], length, derivatives
                )
            for result, limit in zip(results, limits, strict=True):
                result[pending] = limit
            unknown = np.any([np.isnan(limit.value) for limit in limits], axis=0)
            pending = pending[unknown & ~undefined]
        return results

    def _limits(
        self, lines: Ints, upper: Bools, length: int, derivatives: int
    ) -> tuple[list[Rounded], Bools]:
        """Give the limits from series of one length, and where the expression is not defined."""

        def with_log(log_s: float, chosen: Ints) -> list[Series]:
            approach = Approach(lines[chosen], upper[chosen], np.full(len(chosen), log_s))
            return self._series(approach, length, derivatives)

        everywhere = np.arange(len(lines))
        expansions = with_log(_MODERATE_LOGS[0], everywhere)
        undefined = expansions[0].undefined
        limits = [series.limit() for series in expansions]
        if "log" in self.steps:
            others = [series.limit() for series in with_log(_MODERATE_LOGS[1], everywhere)]
            varies = [(a - b).nonzero for a, b in zip(limits, others, strict=True)]
            chosen = np.flatnonzero(np.any(varies, axis=0))
            if len(chosen):
                near, far = (with_log(log_s, chosen) for log_s in _HUGE_LOGS)
                for order, limit in enumerate(limits):
                    trend = _trend(near[order].limit(), far[order].limit())
                    limit[chosen] = trend.where(varies[order][chosen], limit[chosen])
        nothing = Rounded(np.array([np.nan]), np.array([np.nan]))
        return [nothing.where(undefined, limit) for limit in limits], undefined


def _ends(upper: Bools) -> Places:
    return Places(np.where(upper, 1.0, 0.0), np.where(upper, 0.0, 1.0))


def _trend(near: Rounded, far: Rounded) -> Rounded:
    """Give the limit of a function of `log s`, from its values at the two `_HUGE_LOGS`."""
    grows = np.abs(far.value) > _TREND * np.abs(near.value)
    shrinks = _TREND * np.abs(far.value) < np.abs(near.value)
    extreme: Floats = np.where(grows, far.value * np.inf, 0.0)
    return Rounded(extreme, np.zeros(len(extreme))).where(grows | shrinks, far)
