"""Random streams, and draws that several queries share."""

from collections.abc import Callable, Iterator

import numpy as np

from ...networks.rows import RowSet
from ...support.arrays import Floats, Ints, log
from ...support.control import Control
from ...uncertainty.inputs import draw_logs
from ...uncertainty.laws import Law

_MOST_KEPT = 2**29  # bytes


class Drawn:
    """A batch of entries (entries, samples), also as logarithms, which keep the tiniest apart."""

    def __init__(self, entries: Floats, get_logs: Callable[[], Floats]) -> None:
        self.entries, self._get_logs = entries, get_logs

    @classmethod
    def from_logs(cls, logs: Floats) -> "Drawn":
        return cls(np.exp(logs), lambda: logs)

    @classmethod
    def from_entries(cls, entries: Floats) -> "Drawn":
        return cls(entries, lambda: log(entries))

    @property
    def logs(self) -> Floats:
        return self._get_logs()

    def take(self, samples: Ints) -> "Drawn":
        return Drawn(self.entries[:, samples], lambda: self.logs[:, samples])

    def batches(self, size: int) -> Iterator["Drawn"]:
        """Cut into batches of one size. The last is filled up from the start."""
        count = self.entries.shape[1]
        return (self.take(np.arange(at, at + size) % count) for at in range(0, count, size))


class Stream:
    """The random numbers of one task, whichever worker runs it. It counts the sets it has drawn."""

    def __init__(self, seed: int, task: int) -> None:
        self.rng, self.task, self.sets = np.random.default_rng([seed, task]), task, 0


class SharedDraws:
    """Draws of all the rows that any of some queries needs, made once and kept while they fit."""

    def __init__(self, domain: RowSet, laws: list[Law], control: Control) -> None:
        self._domain, self._laws, self._seed = domain, laws, control.seed
        self._width = int(np.clip(2**21 // domain.rows.size, 1, 256))
        self._room = min(_MOST_KEPT, control.budget / 4) // (16 * domain.rows.size * self._width)
        self._kept: dict[tuple[int, int], Drawn] = {}

    def __getstate__(self) -> dict[str, object]:
        """Leave the draws behind: a worker makes the same ones."""
        return self.__dict__ | {"_kept": {}}

    def keeps(self, samples: int) -> bool:
        return samples <= self._room * self._width

    def places(self, domain: RowSet) -> Ints:
        """Find the entries of one query among those that are drawn."""
        return self._domain.rows.items(self._domain.find_rows(domain.network_rows))

    def take(self, places: Ints, stream: Stream, count: int) -> Drawn:
        """Give a task its samples of the next set."""
        start, width = stream.task * count, self._width
        parts = [
            (
                self._block(stream.sets, n),
                slice(max(start - n * width, 0), start + count - n * width),
            )
            for n in range(start // width, (start + count - 1) // width + 1)
        ]

        def cut(get: Callable[[Drawn], Floats]) -> Floats:
            pieces = [get(block)[places, own] for block, own in parts]
            return pieces[0] if len(pieces) == 1 else np.hstack(pieces)

        return Drawn(cut(lambda block: block.entries), lambda: cut(lambda block: block.logs))

    def _block(self, which: int, number: int) -> Drawn:
        if (which, number) in self._kept:
            return self._kept[which, number]
        rng = np.random.default_rng([self._seed, number, which + 1])
        block = Drawn.from_logs(draw_logs(self._domain.entries, self._laws, rng, self._width))
        if len(self._kept) < self._room:
            self._kept[which, number] = block
        return block
