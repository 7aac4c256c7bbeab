"""The settings of an analysis."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .errors import InputError
from .tasks import Pool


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
        return replace(self, progress=None, pool=None)

    def during(self, start: float, stop: float) -> "Control":
        """Give the settings for a part of the work, which takes progress from `start` to `stop`."""
        report = self.progress
        if report is None:
            return self
        return replace(self, progress=lambda share: report(start + share * (stop - start)))
