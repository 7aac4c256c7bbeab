"""The expected value of partial perfect information (EVPPI) of groups of inputs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints, added, divide
from ...support.control import Control
from ...support.tasks import Cost, run_tasks
from .decisions import Decision
from .estimates import FOLDS
from .gains import Gains, without_bias
from .limits import LONGEST_SAMPLING, MARGIN
from .model import Model

# Tasks from whose spread a standard error is taken: at the least, and in the first round. That
# round also has at least so many outer sets, for skewed inputs.
_FEWEST_TASKS = 8
_FIRST_ROUND_TASKS = FOLDS
_FIRST_ROUND_SETS = 8192

# The tasks grow at most threefold in a round, since groups drop out as they become precise.
_LARGEST_GROWTH = 3

# A group that cannot gain this share of the allowed error is not sampled.
_NEGLIGIBLE = 0.1

# Multiples of the inner sets. A group goes on to the next while its bias is over a share of the
# allowed error. With the 0.7 of the options' means, 0.6 leaves some room: 0.6^2 + 0.7^2 < 1.
_DEPTHS = (1, 4, 16)
_TOLERABLE_BIAS = 0.6

# A new depth starts from nothing, so it is not begun with less than a quarter of the time left.
_SECONDS_FOR_A_DEPTH = LONGEST_SAMPLING / 4

# More tasks cannot remove the fixed part of an error. Sampling also stops when its own variance is
# this share of that part's, since the error is then within 12% of the least that it can be.
_SHARE_OF_FIXED_VARIANCE = 1 / 4

# So a run whose fixed part just meets the tolerance ends with an error of sqrt(1 + 1/4) = 1.12
# times the tolerance. That counts as converged, and this bound rounds it up.
_CONVERGED_WITHIN = 1.2

# The pilot run only ranks the inputs: it takes at most so many samples, and an eighth of the draws.
_PILOT_SAMPLES = 1024
_DRAWS_PER_PILOT_SAMPLE = 8


class Values(NamedTuple):
    """Each group's EVPPI and its standard error, and whether all errors are small enough."""

    evppi: Floats
    errors: Floats
    largest_error: float  # of any EVPPI and of the EVPI, over the decision's `scale`
    converged: bool


class _Sampled(NamedTuple):
    gains: Floats
    errors: Floats
    bias: Floats  # the part of the errors that only more inner sets can remove


class PartialInformation:
    """What a decision would gain from knowing some inputs. All calls share one limit on time."""

    def __init__(self, decision: Decision) -> None:
        self._decision = decision
        self._model = decision.model
        self._control = decision.control
        self._allowed_error = decision.control.tolerance * decision.scale
        self._mean_leads = decision.leads(decision.means[:, None])
        self._seconds_left = LONGEST_SAMPLING

    def lead_variances(self, inputs: Ints) -> Floats:
        """Give roughly the total variance (options, inputs) of each option's lead over the best."""
        rows = self._model.find_rows(inputs)
        moving = rows >= 0
        variances = np.zeros((len(self._decision.means), len(inputs)))
        variances[:, moving] = self._row_lead_variances[:, rows[moving]]
        return variances

    @cached_property
    def _row_lead_variances(self) -> Floats:
        model = self._model
        best = self._decision.best
        if model.multilinear:
            return model.lead_variances(best)
        samples = min(_PILOT_SAMPLES, self._decision.samples / _DRAWS_PER_PILOT_SAMPLE)
        return total_lead_variances(model, best, samples, self._control)

    def of_groups(self, groups: Sequence[Ints]) -> Values:
        """Give the EVPPI of each group of inputs."""
        decision = self._decision
        evppi = np.zeros(len(groups))
        errors = np.zeros(len(groups))
        if decision.evpi:
            evppi, errors = self._estimate(groups)
        largest_error = float(divide(max(errors.max(), decision.evpi_se), decision.scale))
        converged = largest_error <= _CONVERGED_WITHIN * self._control.tolerance
        return Values(evppi.clip(0, decision.evpi), errors, largest_error, converged)

    def _estimate(self, groups: Sequence[Ints]) -> tuple[Floats, Floats]:
        """A group that is not sampled gets 0, with the most that it could gain as its error."""
        model = self._model
        group_rows = [rows[rows >= 0] for rows in map(model.find_rows, groups)]
        evppi = np.zeros(len(groups))
        if model.multilinear:
            errors = np.zeros(len(groups))
            wanted = np.flatnonzero([len(rows) for rows in group_rows])
        else:
            errors = self._largest_gains(groups)
            wanted_count = np.count_nonzero(errors > _NEGLIGIBLE * self._allowed_error)
            wanted = np.argsort(-errors, kind="stable")[:wanted_count]
        for depth in _DEPTHS:
            if not len(wanted) or self._seconds_left < _SECONDS_FOR_A_DEPTH:
                break
            rows = [group_rows[number] for number in wanted.tolist()]
            job = Gains(self._decision, rows, depth)
            job.shorten(self._seconds_left / _FEWEST_TASKS)
            wanted = wanted[job.active]
            sampled = self._sample(job)
            evppi[wanted] = sampled.gains
            errors[wanted] = sampled.errors
            wanted = wanted[sampled.bias > _TOLERABLE_BIAS * self._allowed_error]
        return evppi, errors

    def _largest_gains(self, groups: Sequence[Ints]) -> Floats:
        """Bound each group's gain by Scarf's (1958) inequality, added up over the options.

        A lead of mean `m` and variance `v` has `E[max(lead, 0)] <= (sqrt(v + m^2) + m) / 2`.
        """
        variances = np.array([self.lead_variances(inputs).sum(axis=1) for inputs in groups]).T
        leads = self._mean_leads
        return np.asarray((np.sqrt(variances + leads**2) + leads).sum(axis=0) / 2)

    def _sample(self, job: Gains) -> _Sampled:
        """Run tasks in rounds. A group leaves the job once it is precise enough."""
        group_count = len(job.active)
        gain_sums = np.zeros(group_count)
        gain_squares = np.zeros(group_count)
        crossed_sums = np.zeros(group_count)
        chosen_sums = np.zeros((self._model.outputs, group_count))
        task_counts = np.zeros(group_count)
        max_samples = self._control.max_samples
        cap = max(_FEWEST_TASKS, max_samples // job.outer_count) if max_samples else math.inf
        done = 0
        goal = max(_FIRST_ROUND_TASKS, _FIRST_ROUND_SETS // job.outer_count)
        while True:
            affordable = max(_FEWEST_TASKS, int(self._seconds_left / job.seconds))
            goal = int(min(goal, cap, done + affordable))
            cost = Cost(job.seconds, job.memory)
            for task in run_tasks(job, range(done, goal), self._control, cost=cost):
                gain_sums[job.active] += task.gain
                gain_squares[job.active] += task.gain**2
                crossed_sums[job.active] += task.crossed_gain
                chosen_sums[:, job.active] += task.chosen
            self._seconds_left -= (goal - done) * job.seconds
            done = goal
            task_counts[job.active] = done

            mean_gains = gain_sums / task_counts
            gains, bias = without_bias(mean_gains, crossed_sums / task_counts)
            spread = (gain_squares / task_counts - mean_gains**2).clip(0)
            sampling_variance = spread / (task_counts - 1)
            fixed_variance = bias**2 + self._error_from_means(chosen_sums / task_counts) ** 2
            allowed_variance = np.maximum(
                self._allowed_error**2 - fixed_variance, _SHARE_OF_FIXED_VARIANCE * fixed_variance
            )
            excess = divide(sampling_variance, allowed_variance)
            job.active = job.active[excess[job.active] > 1]
            if not len(job.active) or done >= cap or self._seconds_left <= 0:
                return _Sampled(gains, np.sqrt(sampling_variance + fixed_variance), bias)
            goal = math.ceil(done * min(MARGIN * excess[job.active].max(), _LARGEST_GROWTH))

    def _error_from_means(self, chosen: Floats) -> Floats:
        """Give the error that the options' sampled means bring into each gain.

        An option's mean counts by the chance (options, groups) that it would be `chosen`.
        """
        decision = self._decision
        if self._model.multilinear:
            return np.zeros(chosen.shape[1])
        covariance = np.cov(decision.leads(decision.draws)) / decision.samples
        variances = np.einsum("ag,ab,bg->g", chosen, covariance, chosen)
        return np.asarray(np.sqrt(variances.clip(0)))


def total_lead_variances(model: Model, best: int, samples: float, control: Control) -> Floats:
    """Give each lead's variance (options, rows): the linear one, or a pilot's total if larger."""
    tasks = range(math.ceil(samples / model.batch))
    sums = added(run_tasks(_Pilot(model, best), tasks, control))
    return np.asarray(np.maximum(model.lead_variances(best), sums / len(tasks)))


@dataclass(frozen=True)
class _Pilot:
    """A job: each task estimates, from one batch, each lead's total variance in each row."""

    model: Model
    best: int

    def __call__(self, task: int) -> Floats:
        model = self.model
        stream = model.streams.lead_pilot(task)
        a = model.draw(stream)
        b = model.draw(stream)
        changes = model.swaps(a, b).changes.rows
        lead_changes = changes - changes[self.best]
        return np.asarray((lead_changes**2).mean(axis=2) / 2)
