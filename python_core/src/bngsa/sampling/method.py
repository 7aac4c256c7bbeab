"""Sample until the standard errors are small enough."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..control import run_tasks
from ..errors import too_large
from ..indices import Indices
from ..problem import Problem, no_variance
from ..results import Columns, take
from .designs import Design, Gradients, GroupSwaps, PairSwaps, RowSwaps
from .estimates import FOLDS, Estimates, estimate
from .sampler import Sampler

# Limits in nominal seconds. Skewed inputs need many samples before their errors can be
# trusted, so `_LEAST` samples are drawn first wherever they take under `_QUICK`.
_FEWEST, _LEAST, _QUICK = 256, 8192, 3.0
_LONGEST = 60.0
_VARIANCE_ERROR = 0.1  # errors of ratios mean little until the variance is known this well


class Sampling:
    """The variance decomposition of any problem. `details` describes the last run."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        cap = problem.control.max_samples or _LEAST
        self.sampler = Sampler(problem, max(1, min(cap, _LEAST) // FOLDS))
        self.details: dict[str, Any] = {}

    def indices(self, shapley: bool, by_table: bool = False) -> Indices:
        """Estimate all indices, to the tolerance either by input or `by_table`."""
        problem, count = self.problem, len(self.problem.inputs.rows)
        design = (RowSwaps if problem.model.conditional else Gradients)(
            self.sampler, problem, shapley
        )
        inputs, tables = slice(count), slice(count, None)
        found = self._sample(design, tables if by_table else inputs)
        columns = _columns(design, found)
        by_node = {name: x for name, x in columns.items() if not name.startswith("shapley")}
        return Indices(
            problem.centre.offset + found.mean,
            found.variance,
            take(columns, inputs),
            take(by_node, tables),
            {"mean_se": found.mean_error, "variance_se": found.variance_error, **self.details},
        )

    def groups(self, groups: Sequence[Ints]) -> Columns:
        design = GroupSwaps(self.sampler, self.problem, groups)
        return _columns(design, self._sample(design, slice(None)))

    def pairs(self, rows: Ints) -> Columns:
        design = PairSwaps(self.sampler, self.problem, rows)
        return _columns(design, self._sample(design, slice(None)))

    def _sample(self, design: Design, watched: slice) -> Estimates:
        """Run rounds of one task per fold. How many follows from the samples alone."""
        control, per_round = self.problem.control, FOLDS * self.sampler.batch
        seconds = FOLDS * design.passes * self.sampler.inference.seconds
        most = max(2, int(_LONGEST / seconds))
        if control.max_samples is not None:
            most = max(1, control.max_samples // per_round)
        goal = min(math.ceil(_LEAST / per_round), int(_QUICK / seconds))
        goal = min(most, max(goal, math.ceil(_FEWEST / per_round)))
        sums, rounds, planned = self._allocate(design), 0, goal
        span = float(np.ptp(self.problem.weights))
        while True:
            tasks = range(FOLDS * rounds, FOLDS * goal)
            for task, part in enumerate(run_tasks(design, tasks, control, FOLDS * planned)):
                sums[task % FOLDS] += part
            rounds, samples = goal, goal * per_round
            found = estimate(design, sums / rounds, samples, span)
            self._check_variance(found)
            worst = float(found.errors[:, watched].max())
            rough = found.variance_error / found.variance / max(_VARIANCE_ERROR, control.tolerance)
            excess = min(max(worst / control.tolerance, rough), 1e6)
            needed = math.ceil(1.1 * rounds * excess**2)
            hopeless = samples >= 2**18 and needed > 3 * most and control.max_samples is None
            if excess <= 1 or rounds >= most or hopeless:
                self.details = {"samples": samples, "converged": excess <= 1, "largest_se": worst}
                self.details["seconds"] = seconds * rounds
                return found
            planned = min(needed, most)
            goal = min(planned, 3 * rounds)

    def _allocate(self, design: Design) -> Floats:
        shape = (FOLDS, 2 + 2 * len(design.names), len(design.known))
        needed, budget = 8 * 2.5 * math.prod(shape), self.problem.control.budget
        if needed > budget:
            raise too_large(needed, budget)
        return np.zeros(shape)

    def _check_variance(self, found: Estimates) -> None:
        centre = self.problem.centre
        noise = (
            0.0
            if self.problem.linear_variances.any()
            else (8 * centre.rounding * centre.spread) ** 2
        )
        if not found.variance > noise:
            raise no_variance(self.problem)


def _columns(design: Design, found: Estimates) -> Columns:
    errors = {f"{name}_se": found.errors[i] for i, name in enumerate(design.names)}
    return dict(zip(design.names, found.indices, strict=True)) | errors


@dataclass(frozen=True)
class _Draws:
    """A job: each task draws one batch of the query."""

    sampler: Sampler

    def __call__(self, task: int) -> Floats:
        return self.sampler.value(self.sampler.draw(self.sampler.generator(task)))


def draw_query(problem: Problem, count: int | None) -> Floats:
    """Draw values of the query. With no `count`, draw 200 to 4,000, as their cost allows."""
    if not len(problem.inputs.rows):
        return np.full(count or 1, problem.fit.value)
    sampler = Sampler(problem, count or 4000)
    if count is None:
        count = int(np.clip(2 * _QUICK * sampler.batch / sampler.inference.seconds, 200, 4000))
    tasks = range(math.ceil(count / sampler.batch))
    values = np.concatenate(list(run_tasks(_Draws(sampler), tasks, problem.control)))[:count]
    worth = problem.model.values
    return np.asarray((problem.centre.offset + values).clip(worth.min(), worth.max()))
