"""Settings, and the one loop through which long work runs."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from .blas import single_threaded
from .errors import InputError

_LONGEST_ON_A_THREAD = 2.0  # nominal seconds


class Job(Protocol):
    """Work in numbered tasks. It can be pickled, and a task's result depends on nothing else."""

    def __call__(self, task: int) -> Any: ...


class Pool(Protocol):
    """Other processes that can run a job's tasks."""

    size: int

    def map(self, job: Job, tasks: Sequence[int]) -> Generator[Any, None, None]:
        """Yield the results in the order of `tasks`."""
        ...


@dataclass(frozen=True)
class Control:
    """Settings. `max_memory` is in GiB; `progress` is told the share of the work that is done."""

    tolerance: float = 0.01
    max_memory: float = 4.0
    backend: str = "numpy"
    device: str = "cpu"
    max_samples: int | None = None
    seed: int = 0
    progress: Callable[[float], object] | None = None
    pool: Pool | None = None
    draws: Any = None  # those that a set of queries shares
    threads: int = 1

    def __post_init__(self) -> None:
        if not (self.tolerance > 0 and self.max_memory > 0):
            raise InputError("tolerance and max_memory must be positive.")
        if not (isinstance(self.threads, int) and self.threads >= 1):
            raise InputError(f"threads must be a whole number from 1, not {self.threads!r}.")
        if self.backend not in ("numpy", "torch"):
            raise InputError(f"backend must be 'numpy' or 'torch', not {self.backend!r}.")

    @property
    def budget(self) -> float:
        """The memory budget in bytes."""
        return self.max_memory * 2**30

    def portable(self) -> "Control":
        """Drop what belongs to this process, so that a job can hold the rest."""
        return replace(self, progress=None, pool=None, threads=1)

    def during(self, start: float, stop: float) -> "Control":
        """Report the progress of a part of the work as the whole going from `start` to `stop`."""
        report = self.progress
        if report is None:
            return self
        return replace(self, progress=lambda share: report(start + share * (stop - start)))


class Cost(NamedTuple):
    """The nominal seconds and the most bytes that one task takes."""

    seconds: float
    memory: float


def run_tasks(
    job: Job, tasks: range, control: Control, planned: int = 0, cost: Cost | None = None
) -> Iterator[Any]:
    """Yield the tasks' results in order, so that sums do not depend on the workers.

    `planned` is how many tasks the whole work is expected to take, if more than these. A job
    with a `cost` may run on as many threads as fit the budget, if its tasks end soon enough for
    an interrupt.
    """
    threads, short = 1, cost is not None and cost.seconds < _LONGEST_ON_A_THREAD
    if cost and short and control.backend == "numpy":
        threads = int(min(control.threads, len(tasks), control.budget // max(cost.memory, 1)))
    if control.pool is not None and len(tasks) > 1:
        results = control.pool.map(job, tasks)
    else:
        results = _on_threads(job, tasks, threads) if threads > 1 else (job(task) for task in tasks)
    with single_threaded() if short else nullcontext(), closing(results):
        for task, result in zip(tasks, results, strict=True):
            if control.progress is not None and len(tasks) > 1:
                control.progress((task + 1) / max(planned, tasks.stop))
            yield result


def _on_threads(job: Job, tasks: range, count: int) -> Generator[Any, None, None]:
    """No thread outlives the call, so the process can fork afterwards."""
    threads, waiting = ThreadPoolExecutor(count), deque[Future[Any]]()
    try:
        for task in tasks:
            waiting.append(threads.submit(job, task))
            if len(waiting) > 2 * count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        threads.shutdown(cancel_futures=True)
