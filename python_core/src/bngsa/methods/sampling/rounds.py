"""Draw samples in rounds, until the standard errors are small enough.

How many samples a round takes follows from the earlier samples alone, and never from a clock or
from the number of workers. So a seed fixes every digit.
"""

import math
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, divide, power_of_2
from ...support.control import Control
from ...support.errors import too_large
from ...support.tasks import run_tasks
from .designs import TOTAL, Design
from .draws import ROUNDING_ERRORS, has_heavy_tail
from .estimates import FOLDS, Estimates, estimate
from .limits import FEWEST_SAMPLES, MARGIN, SLOW_SAMPLE, samples_within

# An index is a ratio to the query's variance, so its error means little until that is known to 10%.
_VARIANCE_ERROR = 0.1

# The samples grow at most fourfold in a round, since an early error is itself rough.
_LARGEST_GROWTH = 4

# Errors are cut off at this multiple of their goal, so that the samples needed stay finite.
_LARGEST_EXCESS = 1e6

# A run gives up early if, after this many samples, it would need over three times its cap.
_SAMPLES_TO_JUDGE_BY = 2**18
_HOPELESS = 3

# When rows are judged minor, their linear shares count by this weight beside their sampled totals.
# That protects a row whose tail has not been drawn yet. The weight is a judgement.
_LINEAR_WEIGHT = 0.2

# Bytes for each of the folds' sums: the sums, their means, and half as much again for working.
_BYTES_PER_SUM = 8 * 2.5


class Outcome(NamedTuple):
    """The last estimates of a run, and how it ended."""

    estimates: Estimates
    samples: int
    largest_error: float  # among the indices that were watched
    converged: bool
    heavy_tail: bool
    seconds: float  # nominal


class _Schedule(NamedTuple):
    first_round: int  # samples
    cap: int  # samples in all
    block: int  # the samples that go to one fold together


@dataclass(frozen=True)
class _Batches:
    """A job: each task measures one batch, and gives the sums of each of its blocks."""

    design: Design
    batch: int
    block: int

    def __call__(self, task: int) -> Floats:
        stream = self.design.model.streams.samples(task * self.batch, self.batch, self.block)
        return self.design.block_sums(stream)


def sample_until_precise(design: Design, watched: slice, control: Control) -> Outcome:
    """Sample until the errors of the `watched` parts are within the tolerance, or time is up."""
    model = design.model
    heavy_tail = has_heavy_tail(model, control)
    if design.repeats_minor_rows:
        model.repeat_minor_rows(model.linear.row_variances)
    seconds_per_sample = design.passes * model.seconds / model.batch
    schedule = _schedule(design, seconds_per_sample, control)
    fold_sums = _allocate_sums(design, control)
    samples = 0
    goal = schedule.first_round
    expected = goal  # the samples that the whole run is expected to take, for the progress bar
    while True:
        _add_samples(design, fold_sums, range(samples, goal), schedule.block, expected, control)
        samples = goal
        estimates = estimate(design, fold_sums / (samples / FOLDS), samples)
        _check_variance(design, estimates.variance)
        largest_error = float(np.nanmax(estimates.errors[:, watched]))
        excess = _excess(estimates, largest_error, control.tolerance)
        needed = MARGIN * samples * excess**2  # errors fall with the root of the samples
        hopeless = (
            control.max_samples is None
            and samples >= _SAMPLES_TO_JUDGE_BY
            and needed > _HOPELESS * schedule.cap
        )
        if excess <= 1 or samples >= schedule.cap or hopeless or heavy_tail:
            break
        # Round up to a number that the folds share equally, and that holds a full batch for each
        # of two threads.
        unit = max(FOLDS * schedule.block, min(power_of_2(samples), 2 * model.batch))
        expected = min(math.ceil(needed / unit) * unit, schedule.cap)
        goal = min(expected, _LARGEST_GROWTH * samples)
        if design.repeats_minor_rows:
            model.repeat_minor_rows(_rough_row_shares(design, estimates))
    enough_samples = samples >= FEWEST_SAMPLES or control.max_samples is not None
    return Outcome(
        estimates=estimates,
        samples=samples,
        largest_error=largest_error,
        converged=excess <= 1 and enough_samples and not heavy_tail,
        heavy_tail=heavy_tail,
        seconds=seconds_per_sample * samples,
    )


def _schedule(design: Design, seconds_per_sample: float, control: Control) -> _Schedule:
    """Size the first round, the cap and the blocks, so that each fold gets as many samples."""
    cap = control.max_samples or samples_within(seconds_per_sample)
    share_if_slow = min(1, SLOW_SAMPLE / seconds_per_sample)
    wanted = max(FEWEST_SAMPLES, design.first_round * share_if_slow)
    first_round = power_of_2(max(FOLDS, min(cap, wanted)))  # rounded down
    block = min(design.model.batch, first_round // FOLDS)
    if cap < 2 * design.first_round:
        # Rounding so low a cap down to whole blocks would lose much of it.
        block = math.gcd(block, cap // FOLDS)
    cap = max(first_round, cap - cap % (FOLDS * block))
    return _Schedule(first_round, cap, block)


def _allocate_sums(design: Design, control: Control) -> Floats:
    shape = (FOLDS, *design.moments_shape)
    needed_bytes = _BYTES_PER_SUM * math.prod(shape)
    if needed_bytes > control.budget:
        raise too_large(needed_bytes, control.budget)
    return np.zeros(shape)


def _add_samples(
    design: Design, fold_sums: Floats, samples: range, block: int, expected: int, control: Control
) -> None:
    """Measure some samples, and deal their blocks to the folds in turn."""
    model = design.model
    largest_that_fits = math.gcd(model.batch, samples.start, samples.stop)
    half_of_round = power_of_2(len(samples) / 2)  # so that two threads have work
    batch = max(block, min(largest_that_fits, half_of_round))
    tasks = range(samples.start // batch, samples.stop // batch)
    cost = model.cost(design.passes * batch / model.batch)
    batches = run_tasks(_Batches(design, batch, block), tasks, control, expected // batch, cost)
    for number, block_sums in enumerate(chain.from_iterable(batches)):
        fold_sums[number % FOLDS] += block_sums


def _check_variance(design: Design, variance: float) -> None:
    """Refuse a query whose variance is only rounding. One with a linear part truly varies."""
    linear = design.model.linear
    rounding = max(ROUNDING_ERRORS * linear.rounding, design.model.drawn_rounding)
    rounding_error = rounding * linear.spread
    least = 0.0 if linear.variance > 0 else rounding_error**2
    if not variance > least:
        raise design.model.no_variance()


def _excess(estimates: Estimates, largest_error: float, tolerance: float) -> float:
    """Give the factor by which the errors are too large; 1 or less means precise enough."""
    of_indices = largest_error / tolerance
    relative_error = estimates.variance_error / estimates.variance
    of_variance = relative_error / max(_VARIANCE_ERROR, tolerance)
    return min(max(of_indices, of_variance), _LARGEST_EXCESS)


def _rough_row_shares(design: Design, estimates: Estimates) -> Floats:
    """Give each row's share of the variance, from the samples so far and from the linear part."""
    totals = np.nan_to_num(estimates.indices[TOTAL, : design.model.rows.count]).clip(0)
    linear = design.model.linear.row_variances
    return np.asarray(totals + _LINEAR_WEIGHT * divide(linear, linear.sum()))
