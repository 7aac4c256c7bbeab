"""The value of information for a choice among a query's outputs, of which the largest is best.

Knowing `x` before choosing gains `E[max_k (m_k(x) - m_best(x))]`, where `m_k(x)` is the mean of
option `k` given `x`. With `x` all inputs, that is the EVPI, and with some, their EVPPI.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...support.arrays import Floats, Ints, added, divide
from ...support.control import Cost, run_tasks
from ...uncertainty.uncertain_query import UncertainQuery
from .estimates import FOLDS
from .gains import Gains, without_bias
from .method import LONGEST_SAMPLING
from .sampler import Sampler, draw_values

_LEAST, _FEWEST = 16384, 256  # draws of the options: where that is quick, and in any case
_FEWEST_TASKS = 8
_NEGLIGIBLE = 0.1  # of the tolerance
_PILOT = 2**31  # the number of a task that no run reaches


class Decision:
    """Draws of the options, less their offsets, until the EVPI is known well enough.

    Errors are held to the tolerance times `scale`. That is the EVPI, or for a choice that is
    nearly safe a tenth of the standard deviation of the best option's lead over a rival.
    """

    def __init__(self, query: UncertainQuery) -> None:
        self.query, control, self._seconds = query, query.control, LONGEST_SAMPLING
        self.sampler = sampler = Sampler(query, min(control.max_samples or _LEAST, _LEAST))
        quick = int(LONGEST_SAMPLING * sampler.batch / sampler.seconds)
        most = control.max_samples or max(_FEWEST, min(quick, 2**20))
        self.draws, count = (
            np.zeros((sampler.outputs, 0)),
            min(_LEAST, most, max(_FEWEST, quick // 8)),
        )
        while True:
            done = self.draws.shape[1]
            more = math.ceil((count - done) / sampler.batch) * sampler.batch
            new = draw_values(sampler, more, control, done // sampler.batch)
            self.draws = np.hstack([self.draws, new])
            self._summarise()
            excess = self.evpi_se / (0.7 * control.tolerance * self.scale) if self.evpi else 0.0
            if excess <= 1 or self.samples >= most:
                return
            count = min(most, math.ceil(self.samples * min(1.1 * excess**2, 4)))

    def _summarise(self) -> None:
        centre, self.samples = self.query.centre, self.draws.shape[1]
        self.means = centre.shifted if self.query.multilinear else self.draws.mean(axis=1)
        ranks = centre.offset - centre.offset.max() + self.means
        noise = 8 * centre.rounding * (centre.spread + np.abs(centre.value).max())
        self.best = int(np.argmax(ranks >= ranks.max() - noise))
        self._offsets = (centre.offset - centre.offset[self.best])[:, None]
        gaps = self._gaps(self.draws)
        gaps[np.abs(gaps) <= noise] = 0
        losses = gaps.max(axis=0)
        winners = gaps >= losses - noise
        self.wins = winners / winners.sum(axis=0)
        self.evpi, self.evpi_se = float(losses.mean()), float(losses.std() / self.samples**0.5)
        self.scale = max(self.evpi, 0.1 * float(gaps[winners.any(axis=1)].std(axis=1).max()))

    def _gaps(self, values: Floats) -> Floats:
        """Give the lead of each option over the best."""
        return np.asarray(self._offsets + (values - values[self.best]))

    @cached_property
    def row_variances(self) -> Floats:
        """Roughly, the total variance (options, rows) of each option's lead over the best."""
        sampler, slopes = self.sampler, self.query.centre.derivatives
        slopes = slopes - slopes[:, [self.best]]
        linear = self.query.inputs.covary(slopes, slopes).T
        rows = sampler.layout.row_numbers
        if self.query.multilinear:
            return linear
        tasks = range(math.ceil(min(1024, self.samples / 8) / sampler.batch))
        squares = added(run_tasks(_Pilot(sampler, self.best), tasks, self.query.control))
        own = rows[rows >= 0]
        linear[:, own] = np.maximum(linear[:, own], squares[:, : len(own)] / len(tasks))
        return linear

    def values_of(self, groups: Sequence[Ints]) -> tuple[Floats, Floats]:
        """Give the EVPPI of each group of rows, and its standard error."""
        found, errors = np.zeros((2, len(groups)))
        if not self.evpi:
            return found, errors
        leads = self._gaps(self.means[:, None])
        places = [own[own >= 0] for own in map(self.sampler.layout.find_rows, groups)]
        wanted = np.flatnonzero(list(map(len, places)))
        if not self.query.multilinear:
            # No variable with this mean and variance gains more (Scarf, 1958).
            variances = np.array([self.row_variances[:, rows].sum(axis=1) for rows in groups]).T
            errors = (np.sqrt(variances + leads**2) + leads).sum(axis=0) / 2
            enough = errors > _NEGLIGIBLE * self.query.control.tolerance * self.scale
            wanted = np.argsort(-errors, kind="stable")[: np.count_nonzero(enough)]
        for depth in (1, 4, 16):
            if not len(wanted) or self._seconds < LONGEST_SAMPLING / 4:
                break
            own = [places[i] for i in wanted.tolist()]
            job = Gains(self.query, self.sampler, own, leads, self.best, depth)
            job.shorten(self._seconds / _FEWEST_TASKS)
            wanted = wanted[job.active]
            found[wanted], errors[wanted], bias = self._sample(job)
            wanted = wanted[bias > 0.6 * self.query.control.tolerance * self.scale]
        return found.clip(0, self.evpi), errors

    def _sample(self, job: Gains) -> tuple[Floats, Floats, Floats]:
        """Give the gains, their errors, and the part of those that more tasks cannot remove."""
        control, count = self.query.control, len(job.active)
        sums, squares, counts = np.zeros((2 + self.sampler.outputs, count)), *np.zeros((2, count))
        most = max(_FEWEST_TASKS, (control.max_samples or 2**40) // job.outer)
        done, goal = 0, max(FOLDS, 8192 // job.outer)
        while True:
            goal = min(goal, most, done + max(_FEWEST_TASKS, int(self._seconds / job.seconds)))
            for part in run_tasks(
                job, range(done, goal), control, 0, Cost(job.seconds, job.memory)
            ):
                sums[:, job.active] += part
                squares[job.active] += part[0] ** 2
            self._seconds -= (goal - done) * job.seconds
            done = counts[job.active] = goal
            means = sums / counts
            own = (squares / counts - means[0] ** 2).clip(0) / (counts - 1)
            found, bias = without_bias(means[0], means[1])
            fixed = bias**2 + self._error_of_means(means[2:]) ** 2
            excess = divide(
                own, np.maximum((control.tolerance * self.scale) ** 2 - fixed, fixed / 4)
            )
            job.active = job.active[excess[job.active] > 1]
            if not len(job.active) or done >= most or self._seconds <= 0:
                return found, np.sqrt(own + fixed), bias
            goal = math.ceil(done * min(1.1 * excess[job.active].max(), 3))

    def _error_of_means(self, chosen: Floats) -> Floats:
        """An option's mean counts by the chance (options, groups) that it would be chosen."""
        if self.query.multilinear:
            return np.zeros(chosen.shape[1])
        covariance = np.cov(self._gaps(self.draws)) / self.samples
        return np.asarray(np.sqrt(np.einsum("ag,ab,bg->g", chosen, covariance, chosen).clip(0)))


@dataclass(frozen=True)
class _Pilot:
    """A job: each task gives one batch's estimate of the rows' total variances."""

    sampler: Sampler
    best: int

    def __call__(self, task: int) -> Floats:
        stream = self.sampler.stream(_PILOT + task)
        changes = self.sampler.swaps(self.sampler.draw(stream), self.sampler.draw(stream)).rows
        return np.asarray(((changes - changes[self.best]) ** 2).mean(axis=2) / 2)
