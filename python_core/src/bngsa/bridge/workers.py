"""Run tasks on the workers of an R cluster. R carries the bytes there and back."""

import pickle
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any

from ..support.control import Job
from ..support.errors import BngsaError

_PAUSE = 1.0  # about how many seconds the workers go without reporting back
_held: dict[str, Job] = {}  # on a worker: the job in hand, so that it is sent only once


@dataclass
class ClusterPool:
    """`send(job, lists)` runs `work` on one worker per list, and gives nothing on failure."""

    size: int
    send: Callable[[bytearray, list[bytearray]], Sequence[bytes] | None]

    def map(self, job: Job, tasks: Sequence[int]) -> Generator[Any, None, None]:
        packed, each, done = bytearray(pickle.dumps(job)), 1, 0
        while done < len(tasks):
            ahead = list(tasks[done : done + each * self.size])
            lists = [ahead[at : at + each] for at in range(0, len(ahead), each)]
            start = time.monotonic()
            replies = self.send(packed, [bytearray(pickle.dumps(own)) for own in lists])
            if replies is None:
                raise BngsaError("The cluster failed.", "cluster")
            if time.monotonic() - start < _PAUSE / 4:
                each *= 4
            packed, done = bytearray(), done + len(ahead)
            for reply in replies:
                results = pickle.loads(reply)
                if isinstance(results, Exception):
                    raise results
                yield from results


def work(job: bytes, tasks: bytes) -> bytearray:
    """Run tasks on this worker. An empty `job` means the one that was sent last."""
    try:
        if job:
            _held["job"] = pickle.loads(job)
        return bytearray(pickle.dumps([_held["job"](task) for task in pickle.loads(tasks)]))
    except BngsaError as error:
        return bytearray(pickle.dumps(error))
    except Exception as error:
        return bytearray(pickle.dumps(BngsaError(f"{type(error).__name__}: {error}")))
