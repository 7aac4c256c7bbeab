"""Sample until the standard errors are small enough."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...support.arrays import Floats, Ints, divide, one_or_all, power_of_2
from ...support.control import run_tasks
from ...support.details import MethodDetails
from ...support.errors import too_large
from ...support.results import Columns, take
from ...uncertainty.uncertain_query import UncertainQuery, no_variance
from ..decomposition import Decomposition
from .designs import Design
from .estimates import FOLDS, Estimates, estimate
from .group_designs import GroupSwaps, PairSwaps
from .row_designs import Gradients, RowSwaps, row_variances
from .sampler import Sampler, draw_values
from .streams import Stream

# A design's `least` samples are drawn first, or fewer where one takes over `_SLOW` nominal seconds.
_FEWEST, _SLOW = 256, 2.5e-4
_USUAL = 2048  # samples, for which the contraction is planned
LONGEST_SAMPLING = 60.0
_VARIANCE_ERROR = 0.1  # errors of ratios mean little until the variance is known this well


@dataclass(frozen=True)
class _Round:
    """A job: each task is one `batch`, whose blocks of `block` samples go to the folds in turn."""

    design: Design
    batch: int
    block: int

    def __call__(self, task: int) -> Floats:
        seed = self.design.sampler.seed
        return self.design.sums(Stream(seed, task * self.batch, self.batch, self.block))


class Sampling:
    """The variance decomposition of any query. `details` describes the last run."""

    def __init__(self, query: UncertainQuery) -> None:
        self.query = query
        self.sampler = Sampler(query, min(query.control.max_samples or _USUAL, _USUAL))
        self.details: MethodDetails = {}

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
        linear, heavy = row_variances(sampler, query), self._has_heavy_tail()
        if design.repeats:
            sampler.emphasise(linear)
        each = design.passes * sampler.seconds / sampler.batch
        most = control.max_samples or int(LONGEST_SAMPLING / each)
        least = max(_FEWEST, design.least * min(1, _SLOW / each))
        goal = planned = power_of_2(max(FOLDS, min(most, least)))
        block, sums, samples = min(sampler.batch, goal // FOLDS), self._allocate(design), 0
        if most < 2 * design.least:
            block = math.gcd(block, most // FOLDS)
        most, (low, high) = max(goal, most - most % (FOLDS * block)), query.centre.ends
        span = float(np.linalg.norm(high - low))
        while True:
            self._add_samples(design, sums, range(samples, goal), block, planned)
            samples = goal
            found = estimate(design, sums / (samples / FOLDS), samples, span)
            self._check_variance(found)
            worst = float(np.nanmax(found.errors[:, watched]))
            rough = found.variance_error / found.variance / max(_VARIANCE_ERROR, control.tolerance)
            excess = min(max(worst / control.tolerance, rough), 1e6)
            needed = 1.1 * samples * excess**2
            hopeless = samples >= 2**18 and needed > 3 * most and control.max_samples is None
            if excess <= 1 or samples >= most or hopeless or heavy:
                trusted = not heavy and (samples >= _FEWEST or control.max_samples is not None)
                self.details = {
                    "samples": samples,
                    "converged": excess <= 1 and trusted,
                    "largest_se": worst,
                    "seconds": each * samples,
                }
                if heavy:
                    self.details["heavy_tail"] = True
                return found
            step = max(FOLDS * block, min(power_of_2(samples), 2 * sampler.batch))
            planned = min(math.ceil(needed / step) * step, most)
            goal = min(planned, 4 * samples)
            if design.repeats:
                totals = np.nan_to_num(found.indices[1, : design.rows]).clip(0)
                sampler.emphasise(totals + 0.2 * divide(linear, linear.sum()))

    def _add_samples(
        self, design: Design, sums: Floats, samples: range, block: int, planned: int
    ) -> None:
        """Use the largest batches that fit, but at least two, so that two threads have work."""
        sampler = self.sampler
        batch = max(
            block,
            min(math.gcd(sampler.batch, samples.start, samples.stop), power_of_2(len(samples) / 2)),
        )
        tasks = range(samples.start // batch, samples.stop // batch)
        cost = sampler.cost(design.passes * batch / sampler.batch)
        results = run_tasks(
            _Round(design, batch, block), tasks, self.query.control, planned // batch, cost
        )
        for number, part in enumerate(chain.from_iterable(results)):
            sums[number % FOLDS] += part

    def _has_heavy_tail(self) -> bool:
        """Whether a ratio's variance looks infinite: Hill's estimate of its tail is near a half."""
        if not self.query.expression.divides:
            return False
        quick = int(8192 * _SLOW * self.sampler.batch / self.sampler.seconds)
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


def _columns(design: Design, found: Estimates) -> Columns:
    errors = {f"{name}_se": found.errors[i] for i, name in enumerate(design.names)}
    return dict(zip(design.names, found.indices, strict=True)) | errors
