"""Sample until the standard errors are small enough."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...support.arrays import Floats, Ints, divide, one_or_all
from ...support.control import run_tasks
from ...support.errors import too_large
from ...support.results import Columns, take
from ...uncertainty.uncertain_query import UncertainQuery, no_variance
from ..decomposition import Decomposition
from .designs import Design, Gradients, GroupSwaps, PairSwaps, RowSwaps, row_variances
from .estimates import Estimates, estimate
from .sampler import Sampler, draw_values
from .streams import FOLDS, Stream

# Limits in nominal seconds. Skewed inputs need many samples before their errors can be
# trusted, so `_LEAST` samples are drawn first wherever they take under `_QUICK`.
_FEWEST, _LEAST, _QUICK = 256, int(os.environ.get("L", 2048)), 3.0
LONGEST_SAMPLING = 60.0
_VARIANCE_ERROR = 0.1  # errors of ratios mean little until the variance is known this well
_LARGEST_FOLD = 1024  # samples of one fold in one round


@dataclass(frozen=True)
class _Round:
    """A job: each task is one batch, in which every run of `fold` samples belongs to one fold."""

    design: Design
    fold: int

    def __call__(self, task: int) -> Floats:
        sampler = self.design.sampler
        return self.design.sums(Stream(sampler.seed, task * sampler.batch, self.fold))


class Sampling:
    """The variance decomposition of any query. `details` describes the last run."""

    def __init__(self, query: UncertainQuery) -> None:
        self.query = query
        self.sampler = Sampler(query, min(query.control.max_samples or _LEAST, _LEAST))
        self.details: dict[str, Any] = {}

    def indices(self, shapley: bool, by_table: bool = False) -> Decomposition:
        """Estimate all indices, to the tolerance either by input or `by_table`."""
        query, count = self.query, self.sampler.rows.count
        plain = query.multilinear and not any(term.subnet.conditional for term in query.terms)
        design: Design
        if plain and not (by_table and query.spanning_nodes.any()):
            design = Gradients(self.sampler, query, shapley)
        else:
            design = RowSwaps(self.sampler, query, shapley, by_table)
        inputs, tables = slice(count), slice(count, None)
        found = self._sample(design, tables if by_table else inputs)
        columns = _columns(design, found)
        places = self.sampler.layout.find_rows(query.inputs.rows)
        of_tables = {name: x for name, x in columns.items() if not name.startswith("shapley")}
        return Decomposition(
            query.centre.offset + found.mean,
            found.variance,
            {name: np.append(x[inputs], 0.0)[places] for name, x in columns.items()},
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
        """Run rounds that add equally to each fold. How many follows from the samples alone."""
        query, sampler, control = self.query, self.sampler, self.query.control
        linear = row_variances(sampler, query)
        unit = max(FOLDS, sampler.batch)
        heavy = self._has_heavy_tail()
        sampler.emphasise(linear)
        each = design.passes * sampler.seconds / sampler.batch
        most = control.max_samples or max(_FEWEST, int(LONGEST_SAMPLING / each))
        most = max(most // unit, 1) * unit
        goal = planned = min(most, max(_FEWEST, _power_of_2(min(_LEAST, _QUICK / each))))
        sums, samples = self._allocate(design), 0
        low, high = query.centre.ends
        while True:
            samples = self._add_rounds(design, sums, samples, max(goal, unit), planned)
            found = estimate(
                design, sums / (samples / FOLDS), samples, float(np.linalg.norm(high - low))
            )
            self._check_variance(found)
            worst = float(np.nanmax(found.errors[:, watched]))
            rough = found.variance_error / found.variance / max(_VARIANCE_ERROR, control.tolerance)
            excess = min(max(worst / control.tolerance, rough), 1e6)
            needed = 1.1 * samples * excess**2
            hopeless = samples >= 2**18 and needed > 3 * most and control.max_samples is None
            if excess <= 1 or samples >= most or hopeless or heavy:
                self.details = {
                    "samples": samples,
                    "converged": excess <= 1 and not heavy,
                    "largest_se": worst,
                    "seconds": each * samples,
                } | ({"heavy_tail": True} if heavy else {})
                return found
            step = max(unit, _power_of_2(samples / 2))
            planned = min(math.ceil(needed / step) * step, most)
            goal = min(planned, 4 * samples)
            if design.rows:
                totals = np.nan_to_num(found.indices[1, : design.rows]).clip(0)
                sampler.emphasise(totals + 0.2 * divide(linear, linear.sum()))

    def _add_rounds(
        self, design: Design, sums: Floats, samples: int, goal: int, planned: int
    ) -> int:
        """Draw up to `goal` samples. Each round gives every fold one lattice."""
        sampler, batch = self.sampler, self.sampler.batch
        while samples < goal:
            size = min(
                _power_of_2(goal - samples), FOLDS * _LARGEST_FOLD, samples & -samples or goal
            )
            job, tasks = (
                _Round(design, size // FOLDS),
                range(samples // batch, (samples + size) // batch),
            )
            results = run_tasks(
                job, tasks, self.query.control, planned // batch, sampler.cost(design.passes)
            )
            for task, part in enumerate(results):
                first = task * batch // job.fold
                sums[first : first + len(part)] += part
            samples += size
        return samples

    def _has_heavy_tail(self) -> bool:
        """Whether a ratio's variance looks infinite: Hill's estimate of its tail is near a half."""
        if not self.query.expression.divides:
            return False
        quick = int(_QUICK * self.sampler.batch / self.sampler.seconds)
        samples = min(self.query.control.max_samples or 8192, int(np.clip(quick, _FEWEST, 8192)))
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


def _power_of_2(x: float) -> int:
    """Round down to one, from 1 up."""
    return int(2 ** math.floor(math.log2(max(x, 1))))


def _columns(design: Design, found: Estimates) -> Columns:
    errors = {f"{name}_se": found.errors[i] for i, name in enumerate(design.names)}
    return dict(zip(design.names, found.indices, strict=True)) | errors
