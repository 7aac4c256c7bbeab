"""What is gained by seeing a node before choosing among options.

The options `f_k` are expressions in terms that all have the evidence `e`. A node `X` gains

    sum over x of P(x | e) max_k f_k(x, e)  -  max_k f_k(e).

A term's joint table with `X` gives the term at each level `x`, and the expressions do the rest.
If they are weighted sums, `f_k(e)` is the mean of `f_k(x, e)`. The gain is then the mean lead of
the best option at `x` over the one that is best now, which is a sum with no negative part.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..networks.expression import Expression, SplitValue
from ..support.arrays import EPSILON, Bools, Floats, Ints, divide
from ..support.segments import Segments

# Relative errors, under which options tie. Both are judgements: what `mutual_information` allows a
# joint probability, and a few operations' worth for an option's own arithmetic.
_CONTRACTION_ROUNDING = 1e-13
_ARITHMETIC_ROUNDING = 4 * EPSILON


class Scores(NamedTuple):
    """Options as `offset + rest`, signed so that the largest is best, and the error of `rest`.

    The axes are (options, states, samples). A state is one level of a node, or the present.
    """

    offset: Floats
    rest: Floats
    rounding: Floats

    @property
    def total(self) -> Floats:
        return self.offset + self.rest

    def of(self, option: Ints) -> "Scores":
        """Keep one `option` (states, samples) for each state and sample."""
        return Scores(*(np.take_along_axis(part, option[None], axis=0) for part in self))

    def rounding_against(self, other: "Scores") -> Floats:
        """Give the rounding error of the difference. Equal offsets cancel exactly."""
        of_offsets = _ARITHMETIC_ROUNDING * (np.abs(self.offset) + np.abs(other.offset))
        return self.rounding + other.rounding + np.where(self.offset == other.offset, 0, of_offsets)

    def lead_over(self, other: "Scores") -> Floats:
        """Give the difference, and 0 where it is only rounding."""
        with np.errstate(invalid="ignore"):
            lead = (self.offset - other.offset) + (self.rest - other.rest)
        return np.where(np.abs(lead) <= self.rounding_against(other), 0.0, lead)

    def best(self) -> Ints:
        """Give the best option (states, samples); the first of those that tie."""
        largest = self.of(self.total.argmax(axis=0))
        return np.asarray(self.lead_over(largest).argmax(axis=0))


class Observed(NamedTuple):
    """What seeing each node leads to. The last axis of each array runs over the samples."""

    gain: Floats  # by node; NaN if the options have no finite best at a level that may be seen
    chance: Floats  # by level: that of seeing it
    choice: Ints  # by level: the option to take then
    changes: Bools  # by level: whether it may be seen, and another option is then better
    score: Floats  # by level: that of the option to take


@dataclass(frozen=True)
class Options:
    """The outputs of `expression`, of which the largest times `sign` is best.

    `worths` holds, for each term, the value of each of its outcomes.
    """

    expression: Expression
    worths: Sequence[Floats]
    sign: float

    def scores(self, tables: Sequence[Floats]) -> Scores:
        """Give the options in each state, from each term's joint (states, outcomes, samples)."""
        means = list(map(_conditional_mean, tables, self.worths))
        terms = [mean.value for mean in means]
        offset, rest = self.expression(terms)
        # Each term's error reaches the options by the chain rule, even where terms cancel.
        rounding = _ARITHMETIC_ROUNDING * _finite_size(rest)
        for term, mean in enumerate(means):
            errors = [np.zeros((1, 1, 1))] * len(terms)
            errors[term] = _CONTRACTION_ROUNDING * mean.spread
            rounding = rounding + _finite_size(self.expression.derive(terms, errors))
        return Scores(self.sign * offset, self.sign * rest, rounding)

    def observe(self, now: Scores, joints: Sequence[Floats], levels: Segments) -> Observed:
        """Compare the present with each node's `levels`, from each term's joint table with them."""
        chance = joints[0].sum(axis=1)
        then = self.scores(joints)
        best_now = now.best()
        best_then = then.best()
        kept = then.of(best_now)
        taken = then.of(best_then)
        is_possible = chance > 0
        is_defined = np.isfinite(then.total.max(axis=0)) & np.isfinite(now.total.max(axis=0))
        counts = is_possible & is_defined

        def mean_by_node(by_level: Floats) -> Floats:
            return np.asarray(levels.sum(chance * np.where(counts, by_level[0], 0)))

        lead = taken.lead_over(kept)
        if self.expression.linear:
            gain = mean_by_node(lead)
        else:
            chosen_now = now.of(best_now)
            rise = taken.lead_over(chosen_now)
            rounding = taken.rounding_against(chosen_now) + _CONTRACTION_ROUNDING * np.abs(rise)
            gain = mean_by_node(rise)
            gain[np.abs(gain) <= mean_by_node(rounding)] = 0
        gain[levels.sum(is_possible & ~is_defined) > 0] = np.nan
        changes = counts & (lead[0] > 0)
        return Observed(
            gain, chance, np.where(changes, best_then, best_now), changes, taken.total[0]
        )


class _Mean(NamedTuple):
    """A term in each state, with the axes (1, states, samples)."""

    value: SplitValue
    spread: Floats  # the size of what is added up in its rest


def _conditional_mean(joint: Floats, worth: Floats) -> _Mean:
    """Give the mean `worth` in each state of a `joint` (states, outcomes, samples).

    The offset is the worth of the likeliest outcome, so a probability near 1 keeps its digits.
    """
    conditional = divide(joint, joint.sum(axis=1, keepdims=True))
    offset = worth[joint.argmax(axis=1)]
    parts = (worth[:, None] - offset[:, None]) * conditional
    value = SplitValue(offset[None], parts.sum(axis=1)[None])
    return _Mean(value, spread=np.abs(parts).sum(axis=1)[None])


def _finite_size(x: Floats) -> Floats:
    """Give the absolute value, and 0 where it is not finite."""
    return np.where(np.isfinite(x), np.abs(x), 0.0)
