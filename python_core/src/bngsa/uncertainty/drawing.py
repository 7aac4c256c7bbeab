"""Draw batches of entries from their laws."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..support.arrays import Bools, Floats, Ints, divide, log
from ..support.segments import Segments
from .laws import Law
from .variates import Part, Uniforms

REPEATS = 4  # how often a batch uses each draw of a row that barely matters
MOST_DIMENSIONS = 24
_LEADING = 2e-3  # the share of the variance from which a variate takes evenly spread numbers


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


class Emphasis(NamedTuple):
    """Where care pays: each row's share of the variance, and the rows that barely matter.

    `rows` splits all the entries, and `slopes` (entries, outputs) are the query's.
    """

    rows: Segments
    slopes: Floats
    shares: Floats
    minor: Bools


class Drawer:
    """Draws the `entries` of some laws. Those that no law covers keep their `values`.

    With an `emphasis`, the variates that matter most take `dimensions` given uniform numbers, and
    minor rows repeat their draws. With `only_leading`, it draws just the rows of those variates,
    onto a batch from elsewhere.
    """

    def __init__(
        self,
        laws: Sequence[Law],
        size: int,
        entries: Ints,
        values: Floats,
        emphasis: Emphasis | None = None,
        only_leading: bool = False,
    ) -> None:
        # The place at the end is the one that entries without a number, -1, write to.
        self._places, self._values = np.full(size + 1, -1), values
        self._places[entries] = np.arange(len(entries))
        wanted = self._places[:-1] >= 0
        minor = np.zeros_like(wanted) if emphasis is None else emphasis.rows.spread(emphasis.minor)
        if only_leading and emphasis is not None:
            wanted &= emphasis.rows.spread(emphasis.shares > _LEADING)
        self._parts, self._minor = (
            [part for law in laws if (part := law.part(own))]
            for own in (wanted & ~minor, wanted & minor)
        )
        drawn = [self._places[part.entries] for part in (*self._parts, *self._minor)]
        self._fixed = np.setdiff1d(np.arange(len(entries)), np.concatenate([entries[:0], *drawn]))
        self._leading = _leading(self._parts, emphasis)
        self.dimensions = sum(len(chosen) for chosen, _ in self._leading)
        counts = (
            sum(len(part.variates.dimensions) for part in own) for own in (self._parts, self._minor)
        )
        self.variates = next(counts) + next(counts) / REPEATS

    def draw(
        self,
        rng: np.random.Generator,
        count: int,
        uniforms: Floats | None = None,
        block: int = 1,
        onto: Drawn | None = None,
    ) -> Drawn:
        """Draws repeat only within each `block` of samples, so that blocks are independent."""
        found = [
            part.draw(
                rng,
                count,
                Uniforms(chosen, uniforms[ranks]) if uniforms is not None and len(chosen) else None,
            )
            for part, (chosen, ranks) in zip(self._parts, self._leading, strict=True)
        ]
        repeats = REPEATS if block >= REPEATS else 1
        found += [part.draw(rng, count // repeats, None) for part in self._minor]

        def assemble(into: Floats, arrays: Sequence[Floats]) -> Floats:
            for part, own in zip((*self._parts, *self._minor), arrays, strict=True):
                if own.shape[1] == count:
                    into[self._places[part.entries]] = own
                else:
                    shape = (count // block, repeats, block // repeats)
                    view = into.reshape(-1, *shape)
                    view[self._places[part.entries]] = own.reshape(-1, shape[0], 1, shape[2])
            return into

        def blank(values: Floats) -> Floats:
            into = np.empty((len(values), count))
            into[self._fixed] = values[self._fixed, None]
            return into

        entries = assemble(onto.entries if onto else blank(self._values), [x for x, _ in found])
        getters = [get for _, get in found]
        return Drawn(
            entries,
            lambda: assemble(
                onto.logs if onto else blank(log(self._values)), [get() for get in getters]
            ),
        )


def _leading(parts: list[Part], emphasis: Emphasis | None) -> list[tuple[Ints, Ints]]:
    """For each part, the dimensions that matter most, and their ranks among all parts' together."""
    shares = [np.zeros(0) if emphasis is None else _shares(part, emphasis) for part in parts]
    joined = np.concatenate([np.zeros(0), *shares])
    top = np.argsort(-joined, kind="stable")[
        : min(MOST_DIMENSIONS, np.count_nonzero(joined > _LEADING))
    ]
    ends = np.cumsum([0, *map(len, shares)])
    ranks = [np.flatnonzero((top >= a) & (top < b)) for a, b in pairwise(ends)]
    return [(top[own] - start, own) for own, start in zip(ranks, ends, strict=False)]


def _shares(part: Part, emphasis: Emphasis) -> Floats:
    """Split each row's share among the dimensions of its variates, by the query's slopes."""
    rows, (mean, variance) = part.variates.rows, part.variates.moments()
    slopes, scale = (
        np.zeros((rows.size, emphasis.slopes.shape[1])),
        1 if part.scale is None else part.scale[:, None],
    )
    np.add.at(slopes, part.slots, emphasis.slopes[part.entries] * scale)
    slopes -= rows.spread(rows.sum(slopes * mean[:, None]))
    slopes = divide(slopes, rows.spread(rows.max(np.abs(slopes).max(axis=1)))[:, None], 1.0)
    own, shares = (slopes**2).sum(axis=1) * variance, np.zeros(rows.count)
    shares[rows.owner[part.slots]] = emphasis.shares[emphasis.rows.owner[part.entries]]
    return np.asarray((own * rows.spread(divide(shares, rows.sum(own))))[part.variates.dimensions])
