"""One task's estimate of what knowing each of some groups of rows would gain.

This is nested Monte Carlo. Each *outer* set stands for what might be learnt of a group, and the
options are then averaged over *inner* sets of all other rows.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints, divide, power_of_2
from ...support.segments import Segments
from ...uncertainty.drawing import Drawn
from .conditional import Grid
from .decisions import Decision
from .streams import MOST_OUTER_SETS

# Inner sets in a task of depth 1. The bias of a gain falls in proportion to them.
_INNER_SETS = 64

# Sets of either kind, at the least, so that each of the blocks has 8, and each half of a block 4.
_FEWEST_SETS = 32

# Without a closed form each value takes an evaluation, so the sets are cut into this many blocks,
# and an outer set meets only the inner sets of its own block.
_BLOCKS = 4

# With `max_samples`, a task takes at most this share of them, so that several give an error.
_SHARE_OF_MAX_SAMPLES = 1 / 4

# Bytes for each number of a set and its gradients: eight arrays of doubles. The sets of one kind
# get about a third of the budget.
_BYTES_PER_NUMBER = 64.0
_BUDGET_PER_NUMBER = 200

# Nominal costs, as roughly measured: an evaluation of mixed sets that are drawn already takes a
# fifth of a pass, and each number of a set is handled about four times.
_EVALUATIONS_PER_PASS = 5
_SECONDS_PER_OPERATION = 1e-8
_OPERATIONS_PER_NUMBER = 4

# Noise in the inner means biases the two estimates of a gain in the ratio 1 to -2, so a third of
# the gap between them is taken off the higher. That cancels the bias to first order only. A tenth
# of this correction, and half of what is taken off beyond it, count as bias that may be left. Both
# shares are judgements, which the tests hold against nested integration.
_GAP_PER_BIAS = 3
_BIAS_PER_RESIDUAL = 10
_EXCESS_PER_RESIDUAL = 2


class TaskGains(NamedTuple):
    """What one task finds, with a last axis of groups."""

    gain: Floats  # with the option chosen and scored on the same inner sets: too high
    crossed_gain: Floats  # with the option chosen on half of them and scored on the rest: too low
    chosen: Floats  # (options, groups): how often each option is chosen


class Gains:
    """A job over the `active` ones of some groups of the model's rows.

    A multilinear query needs one inner set, at the means. Any other takes more, the greater the
    `depth`.
    """

    def __init__(self, decision: Decision, groups: list[Ints], depth: int) -> None:
        model = decision.model
        control = decision.control
        self._model = model
        self._groups = groups
        self._leads = decision.leads(decision.means[:, None])  # of each option's mean
        self._best = decision.best
        self._sign = decision.sign
        self.active = np.arange(len(groups))
        self._all_rows = np.concatenate(groups)
        self._group_segments = Segments(np.array([len(rows) for rows in groups]))
        # The groups that need a grid, and for each whether the grid has a closed form.
        self._has_closed_form = {
            number: model.has_closed_form(rows)
            for number, rows in enumerate(groups)
            if not self._is_straight_in(rows)
        }
        # A set holds its entries, and a gradient by them for each output.
        self._numbers_per_set = model.rows.size * (model.outputs + 1)
        sets_that_fit = _set_count(control.budget / (_BUDGET_PER_NUMBER * self._numbers_per_set))
        self.outer_count = min(MOST_OUTER_SETS, sets_that_fit)
        if control.max_samples:
            allowed = _set_count(_SHARE_OF_MAX_SAMPLES * control.max_samples)
            self.outer_count = min(self.outer_count, allowed)
        self._inner_count = 1 if model.multilinear else min(_INNER_SETS * depth, sets_that_fit)
        set_count = self.outer_count + self._inner_count
        self.memory = model.memory + _BYTES_PER_NUMBER * self._numbers_per_set * set_count

    def _is_straight_in(self, rows: Ints) -> bool:
        """Say whether the mean of the query, given these rows, is its linear part."""
        model = self._model
        return model.multilinear and (len(rows) == 1 or model.has_closed_form(rows))

    def shorten(self, seconds: float) -> None:
        """Make a task this short: by fewer sets, and then without the last of the groups.

        A multilinear query keeps all its groups, since nothing else bounds their gains.
        """
        while self.seconds > seconds and max(self.outer_count, self._inner_count) > _FEWEST_SETS:
            if self.outer_count >= self._inner_count:
                self.outer_count //= 2
            else:
                self._inner_count //= 2
        while self.seconds > seconds and len(self.active) > 1 and not self._model.multilinear:
            three_quarters = len(self.active) * 3 // 4
            self.active = self.active[:three_quarters]

    @property
    def seconds(self) -> float:
        """Nominal seconds for a task."""
        model = self._model
        gridded = self._active_with_grid()
        evaluated_count = sum(1 for number in gridded if not self._has_closed_form[number])
        evaluations = evaluated_count * max(1, self._inner_count // _BLOCKS)
        grid_values = len(gridded) * self._inner_count * model.term_count
        operations = grid_values + _OPERATIONS_PER_NUMBER * self._numbers_per_set
        per_outer_set = (
            model.seconds_per_sample * evaluations / _EVALUATIONS_PER_PASS
            + _SECONDS_PER_OPERATION * operations
        )
        return model.seconds_per_sample * self._inner_count + self.outer_count * per_outer_set

    def _active_with_grid(self) -> list[int]:
        return [number for number in self.active.tolist() if number in self._has_closed_form]

    def __call__(self, task: int) -> TaskGains:
        model = self._model
        outer = model.draw(model.streams.outer_sets(task, self.outer_count))
        if model.multilinear:
            return self._at_the_means(outer)
        grid = Grid(model, model.draw(model.streams.inner_sets(task, self._inner_count)))
        by_group = []
        for number in self.active.tolist():
            rows = self._groups[number]
            if self._has_closed_form[number]:
                values = grid.by_closed_form(rows, outer)
            else:
                values = grid.by_evaluation(rows, outer, _BLOCKS)
            by_group.append(self._nested(values))
        return TaskGains(*(np.stack(field, axis=-1) for field in zip(*by_group, strict=True)))

    def _at_the_means(self, outer: Drawn) -> TaskGains:
        """The mean of a multilinear query, given a group, is its value with the rest at theirs."""
        model = self._model
        means = model.linear.means[:, None]
        by_row = model.linear_row_changes(outer.entries - means)
        changes = np.array([self._group_segments.sum(option[self._all_rows]) for option in by_row])
        grid = Grid(model, Drawn.from_entries(means))
        for number in self._active_with_grid():
            values = grid.by_evaluation(self._groups[number], outer, 1)[:, 0, 0]
            changes[:, number] = values - model.linear.value[:, None]
        leads = self._leads[:, None] + self._sign * (changes - changes[self._best])[:, self.active]
        gain = leads.max(axis=0).mean(axis=1)
        # The options' means are exact, so how often each is chosen is not needed for the error.
        return TaskGains(gain, gain, np.zeros((model.outputs, len(gain))))

    def _nested(self, values: Floats) -> TaskGains:
        """Give one group's gains from its grid of `values`."""
        option_count, block_count, _, outer_count = values.shape
        # The means over each half of the inner sets: (halves, options, blocks, outer sets).
        in_halves = values.reshape(option_count, block_count, 2, -1, outer_count)
        half_means = np.moveaxis(in_halves.mean(axis=3), 2, 0)
        half_leads = self._sign * (half_means - half_means[:, [self._best]])
        # The options' overall means are known far better than one task knows them, so the leads
        # are centred on those. Bessel's factor gives back the spread that centring takes away.
        bessel = (outer_count / (outer_count - 1)) ** 0.5
        deviations = (half_leads - half_leads.mean(axis=3, keepdims=True)) * bessel
        half_leads = deviations.reshape(2, option_count, -1) + self._leads
        leads = half_leads.mean(axis=0)
        choice_of_each_half = half_leads.argmax(axis=1)[:, None]
        scored_on_other_half = np.take_along_axis(half_leads[::-1], choice_of_each_half, 1)
        times_chosen = np.bincount(leads.argmax(axis=0), minlength=option_count)
        return TaskGains(
            gain=leads.max(axis=0).mean(),
            crossed_gain=np.asarray(scored_on_other_half.mean()),
            chosen=times_chosen / leads.shape[1],
        )


def _set_count(at_most: float) -> int:
    return power_of_2(max(_FEWEST_SETS, at_most))


def without_bias(gain: Floats, crossed_gain: Floats) -> tuple[Floats, Floats]:
    """Blend the two estimates of each gain, and give about how much bias is left in the blend.

    Noise of variance `v` in the inner means makes `gain` too large by some `b`, in proportion to
    `v`. A choice on half of the sets has twice that noise, and loses `2 b`. So the gap is `3 b`.
    Where noise is most of the gain this no longer holds. A further term, cubic in the gap, then
    takes over, and leaves 0 where the gap is all of the gain.
    """
    gap = np.minimum(gain - crossed_gain, gain).clip(0)
    first_order_bias = gap / _GAP_PER_BIAS
    share_left = (_GAP_PER_BIAS - 1) / _GAP_PER_BIAS
    excess_bias = share_left * gap * divide(gap, gain) ** 2
    residual = excess_bias / _EXCESS_PER_RESIDUAL + gap / (_GAP_PER_BIAS * _BIAS_PER_RESIDUAL)
    return gain - first_order_bias - excess_bias, residual
