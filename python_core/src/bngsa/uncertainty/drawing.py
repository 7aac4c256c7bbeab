"""Draw batches of entries from their laws."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import Bools, Floats, Ints, log, lookup
from .laws import Law, Part

# How often a batch uses each draw of a row that barely matters. This is a judgement: it saves
# three quarters of the time to draw such rows, and more repeats could save little more.
REPEATS = 4


class Drawn:
    """A batch of entries (entries, samples), also as logarithms, which keep the tiniest apart."""

    def __init__(self, entries: Floats, get_logs: Callable[[], Floats]) -> None:
        self.entries = entries
        self._get_logs = get_logs
        self._logs: Floats | None = None

    @classmethod
    def from_entries(cls, entries: Floats) -> "Drawn":
        """Wrap entries that do not underflow, whose logarithms can be taken afterwards."""
        return cls(entries, lambda: log(entries))

    @property
    def logs(self) -> Floats:
        """The logarithms, computed on first use. Only ask for those of probabilities."""
        if self._logs is None:
            self._logs = self._get_logs()
        return self._logs

    def take(self, samples: Ints) -> "Drawn":
        """Give some of the samples."""
        return Drawn(self.entries[:, samples], lambda: self.logs[:, samples])

    def batches(self, size: int) -> Iterator["Drawn"]:
        """Cut into batches of one size. The last is filled up from the start."""
        count = self.entries.shape[1]
        for first in range(0, count, size):
            yield self.take(np.arange(first, first + size) % count)


class _PlacedPart(NamedTuple):
    part: Part
    places: Ints  # where its entries stand in a batch
    minor: bool

    def uses(self, repeats: int) -> int:
        """Give how often each draw is used, if minor rows are used `repeats` times."""
        return repeats if self.minor else 1


class Drawer:
    """Draws some `entries` of a domain that has `size` of them.

    An entry that no law covers, or that is -1, keeps its value in `values`. Those that are marked
    `minor` repeat their draws; mark all of a row or none of it. Both arrays follow `entries`.
    `variates` is how many random numbers a sample takes, on average.
    """

    def __init__(
        self,
        laws: Sequence[Law],
        size: int,
        entries: Ints,
        values: Floats,
        minor: Bools | None = None,
    ) -> None:
        places = np.full(size, -1)  # by entry of the domain: where it stands in a batch
        in_domain = np.flatnonzero(entries >= 0)
        places[entries[in_domain]] = in_domain
        is_minor = np.zeros(size, dtype=bool) if minor is None else lookup(minor, places, False)
        is_major = (places >= 0) & ~is_minor

        self._parts: list[_PlacedPart] = []
        for law in laws:
            if part := law.part(is_major):
                self._parts.append(_PlacedPart(part, places[part.entries], minor=False))
            if part := law.part(is_minor):
                self._parts.append(_PlacedPart(part, places[part.entries], minor=True))
        self.variates = sum(placed.part.variates / placed.uses(REPEATS) for placed in self._parts)

        is_fixed = np.ones(len(entries), dtype=bool)
        for placed in self._parts:
            is_fixed[placed.places] = False
        self._length = len(entries)
        self._fixed_places = np.flatnonzero(is_fixed)
        self._fixed_values = values[self._fixed_places]

    def draw(self, rng: np.random.Generator, count: int, block: int = 1) -> Drawn:
        """Give `count` samples. Draws repeat only within a `block`, so blocks are independent."""
        repeats = REPEATS if block >= REPEATS else 1
        sampled = [placed.part.draw(rng, count // placed.uses(repeats)) for placed in self._parts]
        log_getters = [part.get_logs for part in sampled]

        def assemble(fixed: Floats, by_part: Iterable[Floats]) -> Floats:
            batch = np.empty((self._length, count))
            batch[self._fixed_places] = fixed[:, None]
            for placed, draws in zip(self._parts, by_part, strict=True):
                if placed.uses(repeats) == 1:
                    batch[placed.places] = draws
                else:
                    distinct = block // repeats  # draws in each block
                    blocks = batch.reshape(self._length, -1, repeats, distinct)
                    blocks[placed.places] = draws.reshape(len(draws), -1, 1, distinct)
            return batch

        def get_logs() -> Floats:
            return assemble(log(self._fixed_values), (get() for get in log_getters))

        return Drawn(assemble(self._fixed_values, (part.values for part in sampled)), get_logs)
