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
        self._room = capacity
        self._idle: list[Floats] = []

    def empty(self, shape: tuple[int, ...]) -> Floats:
        size = math.prod(shape)
        found = [i for i, idle in enumerate(self._idle) if idle.size == size]
        if found:
            memory = self._idle.pop(found[-1])
        else:
            self._room -= size
            while self._room < 0 and self._idle:
                self._room += self._idle.pop(0).size
            memory = np.empty(size)
        # Every view of `lent` keeps it alive, so its end is the end of them all.
        lent = np.frombuffer(memory.data)
        weakref.finalize(lent, self._idle.append, memory)
        return lent.reshape(shape)
