"""The one loop through which long work runs: in turn, on threads, or on other processes."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from .blas import single_threaded
from .threads import map_on_threads

if TYPE_CHECKING:
    from .control import Control

# An interrupt must wait for the tasks that threads have begun. This many nominal seconds are a
# judgement of how long it may.
_LONGEST_ON_A_THREAD = 2.0


class Job(Protocol):
    """Work in numbered tasks. It can be pickled, and a task's result depends on nothing else."""

    def __call__(self, task: int) -> Any: ...


class Pool(Protocol):
    """Other processes that can run a job's tasks."""

    size: int

    def map(self, job: Job, tasks: Sequence[int]) -> Generator[Any, None, None]:
        """Yield the results in the order of `tasks`."""
        ...


class Cost(NamedTuple):
    """The nominal seconds and the most bytes that one task takes."""

    seconds: float
    memory: float


def run_tasks(
    job: Job, tasks: range, control: Control, planned: int = 0, cost: Cost | None = None
) -> Iterator[Any]:
    """Yield the tasks' results in order, so that sums do not depend on the workers.

    `planned` is how many tasks all of the work is expected to take, if more than these. A job
    with a `cost` may run on as many threads as fit the budget, if its tasks end soon enough for
    an interrupt.
    """
    several = len(tasks) > 1
    short = cost is not None and cost.seconds < _LONGEST_ON_A_THREAD
    threads = _thread_count(tasks, control, cost) if cost and short else 1
    if control.pool is not None and several:
        results = control.pool.map(job, tasks)
    else:
        results = map_on_threads(job, tasks, threads)
    with single_threaded(), closing(results):
        for task, result in zip(tasks, results, strict=True):
            if control.progress is not None and several:
                control.progress((task + 1) / max(planned, tasks.stop))
            yield result


def _thread_count(tasks: range, control: Control, cost: Cost) -> int:
    if control.backend != "numpy":
        return 1
    fitting_the_budget = control.budget // max(cost.memory, 1)
    return int(min(control.threads, len(tasks), fitting_the_budget))
