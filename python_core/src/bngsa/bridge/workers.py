"""Run tasks on the workers of an R cluster. R carries the bytes there and back."""

import pickle
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from ..support.blas import single_threaded
from ..support.errors import BngsaError, with_known_cause
from ..support.tasks import Job
from ..support.threads import starting_no_threads

# R's callback `send(job, task_lists)` runs `work` on one worker for each list of tasks. It gives
# their replies, or None if that fails.
Send: TypeAlias = Callable[[bytearray, list[bytearray]], Sequence[bytes] | None]

# Workers report back about this often, in seconds, so that progress shows and an interrupt is
# heard. A round that could be `_GROWTH` times as long grows by that factor. Both are judgements.
_ROUND_SECONDS = 1.0
_GROWTH = 4

_held: dict[str, Job] = {}  # on a worker: the job in hand, so that it is sent only once


@dataclass
class ClusterPool:
    """`size` workers, which get their tasks in rounds."""

    size: int
    send: Send

    def map(self, job: Job, tasks: Sequence[int]) -> Generator[Any, None, None]:
        """Yield the results in the order of `tasks`."""
        unsent_job = bytearray(pickle.dumps(job))
        per_worker = 1
        done = 0
        while done < len(tasks):
            this_round = list(tasks[done : done + per_worker * self.size])
            task_lists = [
                bytearray(pickle.dumps(this_round[start : start + per_worker]))
                for start in range(0, len(this_round), per_worker)
            ]
            started = time.monotonic()
            replies = self.send(unsent_job, task_lists)
            if replies is None:
                raise BngsaError("The cluster failed.", "cluster")
            if time.monotonic() - started < _ROUND_SECONDS / _GROWTH:
                per_worker *= _GROWTH
            unsent_job = bytearray()
            done += len(this_round)
            for reply in replies:
                results = pickle.loads(reply)
                if isinstance(results, Exception):
                    raise results
                yield from results


def work(job: bytes, tasks: bytes) -> bytearray:
    """Run tasks on this worker, on one thread. An empty `job` means the one that was sent last."""
    try:
        if job:
            _held["job"] = pickle.loads(job)
        with single_threaded(), starting_no_threads():
            results = [_held["job"](task) for task in pickle.loads(tasks)]
        return bytearray(pickle.dumps(results))
    except Exception as error:
        return bytearray(pickle.dumps(with_known_cause(error)))
