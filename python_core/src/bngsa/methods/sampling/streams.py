"""Random streams, and draws that several queries share."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...networks.rows import RowSet
from ...support.arrays import Floats, Ints
from ...support.control import Control
from ...uncertainty.drawing import MOST_DIMENSIONS, Drawer, Drawn
from ...uncertainty.laws import Law
from .lattice import generator

FOLDS = 32
_MOST_KEPT = 2**29  # bytes


class Stream:
    """The random numbers of one task, whichever worker runs it. It counts the sets it has drawn.

    Its samples have the numbers from `start` on. With a `fold`, each run of that many is one
    lattice, of which the first two sets take their leading uniform numbers. `FOLDS` runs make up a
    round, which starts at a multiple of its size.
    """

    def __init__(self, seed: int, start: int, fold: int = 0) -> None:
        self.seed, self.start, self.fold, self.sets = seed, start, fold, 0
        self.rng = _generator(seed, start)

    def uniforms(self, dimensions: int, count: int) -> Floats | None:
        """Give those of the set that is being drawn."""
        if not (self.fold and dimensions and self.sets <= 2):
            return None
        own, block = slice(self.sets - 1, 2 * dimensions, 2), min(self.fold, count)
        first = self.start // self.fold % FOLDS
        shifts = _shifts(self.seed, self.start - self.start % (FOLDS * self.fold))
        shifts = shifts[first : first + count // block]
        steps = generator(self.fold, 2 * MOST_DIMENSIONS)[own]
        points = np.outer(steps, self.start % self.fold + np.arange(block)) % self.fold / self.fold
        found = points[:, None] + shifts.T[own, :, None]
        found -= found >= 1
        return np.asarray(found.reshape(dimensions, count).clip(2.0**-53, 1 - 2.0**-53))


@lru_cache(maxsize=4)
def _shifts(seed: int, start: int) -> Floats:
    """Those of all folds, in the round from sample `start` on."""
    return _generator(seed, start, 1).random((FOLDS, 2 * MOST_DIMENSIONS))


def _generator(*key: int) -> np.random.Generator:
    # Seeds that differ only by zeros at their end are the same.
    return np.random.Generator(np.random.SFC64([*key[::-1], len(key)]))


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
        self._width = 2 ** int(np.log2(np.clip(2**21 // size, 1, 512)))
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

    def take(self, places: Places, stream: Stream, count: int) -> Drawn:
        """Give a task its samples of the next set."""
        start, width = stream.start, self._width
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
        block = self._drawer.draw(_generator(self._seed, number, which, 2), self._width)
        if len(self._kept) < self._room:
            self._kept[which, number] = block
        return block
