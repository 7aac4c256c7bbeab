"""Sample until the standard errors are small enough."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...support.arrays import Floats, Ints, one_or_all
from ...support.control import run_tasks
from ...support.errors import too_large
from ...support.results import Columns, take
from ...uncertainty.uncertain_query import UncertainQuery, no_variance
from ..decomposition import Decomposition
from .designs import Design, Gradients, GroupSwaps, PairSwaps, RowSwaps
from .estimates import FOLDS, Estimates, estimate
from .sampler import Sampler, draw_values

# Limits in nominal seconds. Skewed inputs need many samples before their errors can be
# trusted, so `_LEAST` samples are drawn first wherever they take under `_QUICK`.
_FEWEST, _LEAST, _QUICK = 256, 8192, 3.0
LONGEST_SAMPLING = 60.0
_VARIANCE_ERROR = 0.1  # errors of ratios mean little until the variance is known this well


class Sampling:
    """The variance decomposition of any query. `details` describes the last run."""

    def __init__(self, query: UncertainQuery) -> None:
        self.query = query
        cap = query.control.max_samples or _LEAST
        self.sampler = Sampler(query, max(1, min(cap, _LEAST) // FOLDS))
        self.details: dict[str, Any] = {}

    def indices(self, shapley: bool, by_table: bool = False) -> Decomposition:
        """Estimate all indices, to the tolerance either by input or `by_table`."""
        query, count = self.query, len(self.query.inputs.rows)
        plain = query.multilinear and not any(term.subnet.conditional for term in query.terms)
        design: Design
        if plain and not (by_table and query.spanning_nodes.any()):
            design = Gradients(self.sampler, query, shapley)
        else:
            design = RowSwaps(self.sampler, query, shapley, by_table)
        inputs, tables = slice(count), slice(count, None)
        found = self._sample(design, tables if by_table else inputs)
        columns = _columns(design, found)
        of_tables = {name: x for name, x in columns.items() if not name.startswith("shapley")}
        return Decomposition(
            query.centre.offset + found.mean,
            found.variance,
            take(columns, inputs),
            take(of_tables, tables),
            {
                "mean_se": one_or_all(found.mean_error),
                "variance_se": found.variance_error,
                **self.details,
            },
        )

    def groups(self, groups: Sequence[Ints]) -> Columns:
        design = GroupSwaps(self.sampler, self.query, groups)
        return _columns(design, self._sample(design, slice(None)))

    def pairs(self, rows: Ints) -> Columns:
        design = PairSwaps(self.sampler, self.query, rows)
        return _columns(design, self._sample(design, slice(None)))

    def _sample(self, design: Design, watched: slice) -> Estimates:
        """Run rounds of one task per fold. How many follows from the samples alone."""
        control, per_round = self.query.control, FOLDS * self.sampler.batch
        seconds = FOLDS * design.passes * self.sampler.seconds
        most = max(2, int(LONGEST_SAMPLING / seconds))
        if control.max_samples is not None:
            most = max(1, control.max_samples // per_round)
        goal = min(math.ceil(_LEAST / per_round), int(_QUICK / seconds))
        goal = min(most, max(goal, math.ceil(_FEWEST / per_round)))
        sums, rounds, planned = self._allocate(design), 0, goal
        low, high = self.query.centre.ends
        span, heavy = float(np.linalg.norm(high - low)), self._has_heavy_tail(goal * per_round)
        while True:
            tasks = range(FOLDS * rounds, FOLDS * goal)
            for task, part in enumerate(run_tasks(design, tasks, control, FOLDS * planned)):
                sums[task % FOLDS] += part
            rounds, samples = goal, goal * per_round
            found = estimate(design, sums / rounds, samples, span)
            self._check_variance(found)
            worst = float(np.nanmax(found.errors[:, watched]))
            rough = found.variance_error / found.variance / max(_VARIANCE_ERROR, control.tolerance)
            excess = min(max(worst / control.tolerance, rough), 1e6)
            needed = math.ceil(1.1 * rounds * excess**2)
            hopeless = samples >= 2**18 and needed > 3 * most and control.max_samples is None
            if excess <= 1 or rounds >= most or hopeless or heavy:
                self.details = {
                    "samples": samples,
                    "converged": excess <= 1 and not heavy,
                    "largest_se": worst,
                }
                self.details["seconds"] = seconds * rounds
                if heavy:
                    self.details["heavy_tail"] = True
                return found
            planned = min(needed, most)
            goal = min(planned, 3 * rounds)

    def _has_heavy_tail(self, samples: int) -> bool:
        """Whether a ratio's variance looks infinite: Hill's estimate of its tail is near a half."""
        if not self.query.expression.divides:
            return False
        draws = draw_values(self.sampler, samples, self.query.control, first=2**30)
        distances = np.linalg.norm(draws - np.median(draws, axis=1, keepdims=True), axis=0)
        top = np.sort(distances)[::-1][: int(3 * math.sqrt(len(distances))) + 1]
        if not top[-1] > 8 * self.query.centre.rounding * self.query.centre.spread:
            return False
        return bool(np.log(top[:-1] / top[-1]).mean() > 0.48)

    def _allocate(self, design: Design) -> Floats:
        shape = (FOLDS, 2 + 2 * len(design.names), len(design.known))
        needed, budget = 8 * 2.5 * math.prod(shape), self.query.control.budget
        if needed > budget:
            raise too_large(needed, budget)
        return np.zeros(shape)

    def _check_variance(self, found: Estimates) -> None:
        centre = self.query.centre
        noise = (
            0.0 if self.query.linear_variances.any() else (8 * centre.rounding * centre.spread) ** 2
        )
        if not found.variance > noise:
            raise no_variance(self.query)


def _columns(design: Design, found: Estimates) -> Columns:
    errors = {f"{name}_se": found.errors[i] for i, name in enumerate(design.names)}
    return dict(zip(design.names, found.indices, strict=True)) | errors
