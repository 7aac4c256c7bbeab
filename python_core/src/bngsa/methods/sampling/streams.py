"""Random streams, and draws that several queries share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...networks.rows import RowSet
from ...support.arrays import Floats, Ints, power_of_2
from ...support.control import Control
from ...uncertainty.drawing import Drawer, Drawn
from ...uncertainty.laws import Law

_MOST_KEPT = 2**29  # bytes


class Stream:
    """The random numbers for `count` samples from number `start` on, whichever worker runs them.

    It counts the sets that it has drawn. Each run of `block` samples is independent of the others.
    """

    def __init__(self, seed: int, start: int, count: int, block: int = 1) -> None:
        self.start, self.count, self.block, self.sets = start, count, block, 0
        self.rng = _generator(seed, start)


def _generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


class Places(NamedTuple):
    """Where a query's entries are among the shared ones. The last few are its own constants."""

    shared: Ints
    constants: Floats


class SharedDraws:
    """Draws of all the rows that any of some queries needs, made once and kept while they fit."""

    def __init__(self, domain: RowSet, laws: list[Law], control: Control) -> None:
        size = domain.rows.size
        self._domain, self._seed = domain, control.seed
        self._drawer = Drawer(laws, size, np.arange(size), domain.entries)
        self._width = power_of_2(min(2**21 // size, 1024))
        self._room = min(_MOST_KEPT, control.budget / 4) // (32 * size * self._width)
        self._kept: dict[tuple[int, int], Drawn] = {}

    def __getstate__(self) -> dict[str, object]:
        """Leave the draws behind: a worker makes the same ones."""
        return self.__dict__ | {"_kept": {}}

    def keeps(self, samples: int) -> bool:
        return bool(samples <= self._room * self._width)

    def places(self, domain: RowSet, entries: Ints, values: Floats) -> Places:
        """Find some entries of one query's domain among those that are drawn."""
        shared = self._domain.rows.items(self._domain.find_rows(domain.network_rows))
        return Places(shared[entries[entries >= 0]], values[entries < 0, None])

    def take(self, places: Places, stream: Stream) -> Drawn:
        """Give a task its samples of the next set."""
        start, count, width = stream.start, stream.count, self._width
        parts = [
            (
                self._block(stream.sets, n),
                slice(max(start - n * width, 0), start + count - n * width),
            )
            for n in range(start // width, (start + count - 1) // width + 1)
        ]

        def cut(get: Callable[[Drawn], Floats]) -> Floats:
            pieces = [get(block)[places.shared, own] for block, own in parts]
            found = pieces[0] if len(pieces) == 1 else np.hstack(pieces)
            if not len(places.constants):
                return found
            return np.vstack([found, get(Drawn.from_entries(places.constants.repeat(count, 1)))])

        return Drawn(cut(lambda block: block.entries), lambda: cut(lambda block: block.logs))

    def _block(self, which: int, number: int) -> Drawn:
        if (which, number) in self._kept:
            return self._kept[which, number]
        block = self._drawer.draw(_generator(self._seed, number, which), self._width)
        if len(self._kept) < self._room:
            self._kept[which, number] = block
        return block
