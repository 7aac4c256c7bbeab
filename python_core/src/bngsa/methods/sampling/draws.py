"""Plain draws of a query, and what they show of its tail."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...support.arrays import Floats
from ...support.control import Control
from ...support.tasks import run_tasks
from ...uncertainty.drawing import Drawn
from .limits import FEWEST_SAMPLES, SLOW_SAMPLE, samples_within
from .model import LARGEST_VALUE, Model
from .streams import Stream

# A batch of draws and its values take about half a pass, since no gradient is taken.
_DRAW_PASSES = 0.5

# The draws from which the tail is judged. Their largest 271 give its index to about 0.03.
_TAIL_DRAWS = 8192

# The variance is infinite from a tail index of 1/2 on. The bound lies a little under that, by less
# than the estimate's standard error, so that a tail right on the edge is more often caught than
# missed. The margin is a judgement.
_HEAVY_TAIL_INDEX = 0.48

# Values that differ by less than this many rounding errors are taken as equal.
ROUNDING_ERRORS = 8


@dataclass(frozen=True)
class _Draws:
    """A job: each task draws one batch, and applies `evaluate`, a method of the model, to it."""

    model: Model
    evaluate: Callable[[Drawn], Floats]
    stream_of: Callable[[int], Stream]
    first_task: int = 0

    def __call__(self, task: int) -> Floats:
        stream = self.stream_of(self.first_task + task)
        return self.evaluate(self.model.draw(stream))


def draw_totals(model: Model, count: int, control: Control) -> Floats:
    """Give `count` draws (outputs, samples) of the query."""
    return _run(_Draws(model, model.total, model.streams.draws), count, control)


def draw_values(model: Model, count: int, control: Control, first_task: int) -> Floats:
    """Give `count` draws of the query less its offset, after those of `first_task` batches."""
    return _run(_Draws(model, model.value, model.streams.draws, first_task), count, control)


def _run(job: _Draws, count: int, control: Control) -> Floats:
    tasks = range(math.ceil(count / job.model.batch))
    batches = run_tasks(job, tasks, control, cost=job.model.cost(_DRAW_PASSES))
    return np.hstack(list(batches))[:, :count]


def has_heavy_tail(model: Model, control: Control) -> bool:
    """Say whether the query's variance looks infinite, by Hill's estimate of its tail index.

    That estimate is the mean of `log(x / threshold)` over the distances `x` from the median that
    exceed a high threshold.
    """
    if not model.may_have_heavy_tail:
        return False
    count = samples_within(
        model.seconds_per_sample, _TAIL_DRAWS * SLOW_SAMPLE, fewest=FEWEST_SAMPLES, most=_TAIL_DRAWS
    )
    count = min(count, control.max_samples or count)
    draws = _run(_Draws(model, model.value, model.streams.tail_check), count, control)
    if np.abs(draws).max() >= LARGEST_VALUE:
        return True  # draws that were cut off would look like a tail that ends
    median = np.median(draws, axis=1, keepdims=True)
    distances = np.sort(np.linalg.norm(draws - median, axis=0))[::-1]
    tail_length = _tail_length(count)
    threshold = distances[tail_length]
    if not threshold > ROUNDING_ERRORS * model.linear.rounding * model.linear.spread:
        return False
    tail_index = np.log(distances[:tail_length] / threshold).mean()
    return bool(tail_index > _HEAVY_TAIL_INDEX)


def _tail_length(count: int) -> int:
    """Give how many draws make up the tail: `3 sqrt(count)`, as in Pareto smoothed sampling."""
    return min(int(3 * math.sqrt(count)), count - 1)
