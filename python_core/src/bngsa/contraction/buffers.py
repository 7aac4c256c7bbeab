"""Memory for large tensors, used again once they are gone.

The system hands out fresh pages at about the speed of a transpose, which is a third of
the time of a large contraction.
"""

import math
import weakref

import numpy as np

from ..support.arrays import Floats


class Buffers:
    """Lends arrays, and keeps idle ones only while all of them hold under `capacity` elements."""

    def __init__(self, capacity: float) -> None:
        self._room = capacity  # less the elements of all arrays, lent or idle
        self._idle: list[Floats] = []

    def empty(self, shape: tuple[int, ...]) -> Floats:
        """Lend an array, which comes back by itself when nothing refers to it."""
        memory = self._memory(math.prod(shape))
        # Every view of `lent` keeps it alive, so the memory is idle once `lent` is collected.
        lent = np.frombuffer(memory.data)
        weakref.finalize(lent, self._idle.append, memory)
        return lent.reshape(shape)

    def _memory(self, size: int) -> Floats:
        """Give the newest idle vector of this size, or drop the oldest to make room for one."""
        matching = [place for place, idle in enumerate(self._idle) if idle.size == size]
        if matching:
            return self._idle.pop(matching[-1])
        self._room -= size
        while self._room < 0 and self._idle:
            self._room += self._idle.pop(0).size
        return np.empty(size)
