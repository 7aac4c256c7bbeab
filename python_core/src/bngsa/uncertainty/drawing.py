"""Draw batches of entries from their laws."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from ..support.arrays import Bools, Floats, Ints, log
from .laws import Law
from .variates import Part

REPEATS = 4  # how often a batch uses each draw of a row that barely matters


class Drawn:
    """A batch of entries (entries, samples), also as logarithms, which keep the tiniest apart."""

    def __init__(self, entries: Floats, get_logs: Callable[[], Floats]) -> None:
        self.entries, self._get_logs = entries, get_logs
        self._logs: Floats | None = None

    @classmethod
    def from_entries(cls, entries: Floats) -> "Drawn":
        return cls(entries, lambda: log(entries))

    @property
    def logs(self) -> Floats:
        if self._logs is None:
            self._logs = self._get_logs()
        return self._logs

    def take(self, samples: Ints) -> "Drawn":
        return Drawn(self.entries[:, samples], lambda: self.logs[:, samples])

    def batches(self, size: int) -> Iterator["Drawn"]:
        """Cut into batches of one size. The last is filled up from the start."""
        count = self.entries.shape[1]
        return (self.take(np.arange(at, at + size) % count) for at in range(0, count, size))


class Drawer:
    """Draws some `entries`, of `size` in all. Those that no law covers, or -1, keep their `values`.

    The rows of the entries that are marked `minor` repeat their draws.
    """

    def __init__(
        self,
        laws: Sequence[Law],
        size: int,
        entries: Ints,
        values: Floats,
        minor: Bools | None = None,
    ) -> None:
        # The places at the end are those that entries without a number, -1, write to.
        places, repeated = np.full(size + 1, -1), np.zeros(size + 1, dtype=bool)
        places[entries] = np.arange(len(entries))
        repeated[entries] = False if minor is None else minor
        self._values, self._parts = values, list[tuple[Part, Ints, bool]]()
        fixed = np.ones(len(entries), dtype=bool)
        for law, again in product(laws, (False, True)):
            if part := law.part((places >= 0) & (repeated == again)):
                self._parts.append((part, places[part.entries], again))
                fixed[places[part.entries]] = False
        self._fixed = np.flatnonzero(fixed)
        self.variates = sum(
            part.variates.rows.size / (REPEATS if again else 1) for part, _, again in self._parts
        )

    def draw(self, rng: np.random.Generator, count: int, block: int = 1) -> Drawn:
        """Draws repeat only within each `block` of samples, so that blocks are independent."""
        repeats = REPEATS if block >= REPEATS else 1
        found = [
            part.draw(rng, count // (repeats if again else 1)) for part, _, again in self._parts
        ]

        def assemble(constants: Floats, arrays: Iterable[Floats]) -> Floats:
            into = np.empty((len(constants), count))
            into[self._fixed] = constants[self._fixed, None]
            for (_, at, _), own in zip(self._parts, arrays, strict=True):
                if own.shape[1] == count:
                    into[at] = own
                else:
                    blocks = into.reshape(len(into), -1, repeats, block // repeats)
                    blocks[at] = own.reshape(len(own), -1, 1, block // repeats)
            return into

        entries = assemble(self._values, (values for values, _ in found))
        getters = [get for _, get in found]
        return Drawn(entries, lambda: assemble(log(self._values), (get() for get in getters)))
