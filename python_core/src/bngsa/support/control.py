"""Settings, and the one loop through which long work runs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from .errors import InputError


class Job(Protocol):
    """Work in numbered tasks. It can be pickled, and a task's result depends on nothing else."""

    def __call__(self, task: int) -> Any: ...


class Pool(Protocol):
    """Other processes that can run a job's tasks."""

    size: int

    def map(self, job: Job, tasks: Sequence[int]) -> Iterator[Any]:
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

    def __post_init__(self) -> None:
        if not (self.tolerance > 0 and self.max_memory > 0):
            raise InputError("tolerance and max_memory must be positive.")
        if self.backend not in ("numpy", "torch"):
            raise InputError(f"backend must be 'numpy' or 'torch', not {self.backend!r}.")

    @property
    def budget(self) -> float:
        """The memory budget in bytes."""
        return self.max_memory * 2**30

    def portable(self) -> "Control":
        """Drop what belongs to this process, so that a job can hold the rest."""
        return replace(self, progress=None, pool=None)

    def during(self, start: float, stop: float) -> "Control":
        """Report the progress of a part of the work as the whole going from `start` to `stop`."""
        report = self.progress
        if report is None:
            return self
        return replace(self, progress=lambda share: report(start + share * (stop - start)))


def run_tasks(job: Job, tasks: range, control: Control, planned: int = 0) -> Iterator[Any]:
    """Yield the tasks' results in order, so that sums do not depend on the workers.

    `planned` is how many tasks the whole work is expected to take, if more than these.
    """
    pool = control.pool if len(tasks) > 1 else None
    results = map(job, tasks) if pool is None else pool.map(job, tasks)
    for task, result in zip(tasks, results, strict=True):
        if control.progress is not None and len(tasks) > 1:
            control.progress((task + 1) / max(planned, tasks.stop))
        yield result
