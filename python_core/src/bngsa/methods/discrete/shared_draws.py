"""Draws that several queries share, so that each line of their results is from one set."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...networks.rows import RowSet
from ...support.arrays import Floats, Ints, power_of_2
from ...support.control import Control
from ...uncertainty.drawing import Drawer, Drawn
from ...uncertainty.laws import Law
from ..sampling.streams import Stream, generator

# Draws are made in blocks of at most so many samples, and of about 16 MiB of entries.
_MOST_SAMPLES_IN_A_BLOCK = 1024
_ENTRIES_IN_A_BLOCK = 2**21

# Blocks are kept in a quarter of the budget, up to half a GiB. Others are drawn again when needed.
_SHARE_OF_BUDGET = 1 / 4
_MOST_BYTES_KEPT = 2**29

# A block may hold four doubles for an entry: itself, its logarithm and the variates behind both.
_BYTES_PER_ENTRY = 32


class Places(NamedTuple):
    """Where the entries of one query's batch are among the shared ones."""

    shared: Ints
    constants: Floats  # a column of the batch's last entries, which only spell out logic


class SharedDraws:
    """Draws of all the rows that any of some queries needs, made once and kept while they fit."""

    def __init__(self, domain: RowSet, laws: list[Law], control: Control) -> None:
        size = domain.rows.size
        self._domain = domain
        self._seed = control.seed
        self._drawer = Drawer(laws, size, np.arange(size), domain.entries)
        self._block_samples = power_of_2(min(_ENTRIES_IN_A_BLOCK // size, _MOST_SAMPLES_IN_A_BLOCK))
        room = min(_MOST_BYTES_KEPT, _SHARE_OF_BUDGET * control.budget)
        self._most_blocks = room // (_BYTES_PER_ENTRY * size * self._block_samples)
        self._kept: dict[tuple[int, int], Drawn] = {}

    def __getstate__(self) -> dict[str, object]:
        """Leave the draws behind: a worker makes the same ones."""
        return self.__dict__ | {"_kept": {}}

    def keeps(self, samples: int) -> bool:
        """Say whether so many samples fit into memory, and so are drawn only once."""
        return bool(samples <= self._most_blocks * self._block_samples)

    def places(self, domain: RowSet, domain_entries: Ints, means: Floats) -> Places:
        """Find the entries of a batch, given by their numbers in its query's `domain`, or -1."""
        shared_rows = self._domain.find_rows(domain.network_rows)
        shared_entries = self._domain.rows.items(shared_rows)
        is_constant = domain_entries < 0
        return Places(shared_entries[domain_entries[~is_constant]], means[is_constant, None])

    def take(self, places: Places, stream: Stream) -> Drawn:
        """Give a stream's samples of the set that it is at."""
        width = self._block_samples
        stop = stream.start + stream.count
        pieces = []
        for number in range(stream.start // width, (stop - 1) // width + 1):
            first = number * width
            samples = slice(max(stream.start - first, 0), stop - first)
            pieces.append((self._block(stream.sets_drawn, number), samples))

        def gather(array_of: Callable[[Drawn], Floats]) -> Floats:
            arrays = [array_of(block)[places.shared, samples] for block, samples in pieces]
            drawn = arrays[0] if len(arrays) == 1 else np.hstack(arrays)
            if not len(places.constants):
                return drawn
            constants = Drawn.from_entries(places.constants.repeat(stream.count, 1))
            return np.vstack([drawn, array_of(constants)])

        return Drawn(gather(lambda block: block.entries), lambda: gather(lambda block: block.logs))

    def _block(self, set_number: int, number: int) -> Drawn:
        key = (set_number, number)
        if key in self._kept:
            return self._kept[key]
        block = self._drawer.draw(generator(self._seed, number, set_number), self._block_samples)
        if len(self._kept) < self._most_blocks:
            self._kept[key] = block
        return block
