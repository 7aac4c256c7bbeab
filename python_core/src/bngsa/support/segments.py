"""Runs of consecutive items: the entries of each row, or the rows of each table.

All tables live in one flat vector, so each formula is a few array operations however
many tables there are. The first axis is the segmented one; a second holds samples.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from .arrays import Floats, Ints, Tensor
from .wide import Wide, ratio, zeros

# An item leads its segment from this share of the sum. Any share over a half gives at most one
# such item, and taking a smaller item from the sum loses at most two bits.
LEADING_SHARE = 0.75

_PER_RUN = 1000  # elements, below which one more call costs more than a copy


class Segments:
    """A partition of `range(size)` into runs of the given, positive lengths."""

    def __init__(self, lengths: Ints) -> None:
        self.lengths = lengths
        self.count = len(lengths)
        self.starts: Ints = lengths.cumsum() - lengths
        self.owner: Ints = np.arange(self.count).repeat(lengths)
        self.size = len(self.owner)

    def spread(self, x: Tensor) -> Tensor:
        """Repeat each segment's value for each of its items."""
        return x.repeat(self.lengths, 0)

    def sum(self, x: Tensor) -> Tensor:
        """Add up each segment."""
        if isinstance(x, Wide):
            top = self.max(x.exponent)
            return Wide.of(self.sum(x.scaled_to(self.spread(top))), top)
        return self._reduce(np.add, x)

    def dot(self, x: Tensor, y: Tensor) -> Tensor:
        """Add up the products in each segment, for arrays (items, samples). `x` may have one."""
        if isinstance(x, Wide) or y.size < _PER_RUN * len(self._runs):
            return self.sum(x * y)
        found = np.empty((self.count, y.shape[1]))
        for segments, items, length in self._runs:
            a, b = (z[items].reshape(-1, length, z.shape[1]) for z in (x, y))
            np.einsum("rks,rks->rs", a, b, out=found[segments])
        return found

    def normalise(self, x: Floats) -> Floats:
        """Divide each segment of `x` (items, samples) by its sum, in place. Give the sums."""
        totals: Floats = self.sum(x)
        if x.size < _PER_RUN * len(self._runs):
            x /= self.spread(totals)
            return totals
        for segments, items, length in self._runs:
            run = x[items].reshape(-1, length, x.shape[1])
            run /= totals[segments, None]
        return totals

    @cached_property
    def _runs(self) -> list[tuple[slice, slice, int]]:
        """Neighbouring segments of one length: their numbers, their items, and that length."""
        cuts = [*np.flatnonzero(np.diff(self.lengths, prepend=0)).tolist(), self.count]
        starts = [*self.starts.tolist(), self.size]
        return [
            (slice(a, b), slice(starts[a], starts[b]), int(self.lengths[a]))
            for a, b in pairwise(cuts)
        ]

    def max(self, x: Floats) -> Floats:
        """Find each segment's largest value."""
        return self._reduce(np.maximum, x)

    def _reduce(self, operation: np.ufunc, x: Tensor) -> Floats:
        if x.ndim == 1 or x.size < 8 * len(x):
            return np.asarray(operation.reduceat(x, self.starts, axis=0, dtype=float))
        # reduceat would take the samples one at a time, which is several times slower.
        found = np.empty((self.count, *x.shape[1:]))
        if x.size >= _PER_RUN * len(self._runs):
            for run, part, length in self._runs:
                operation.reduce(x[part].reshape(-1, length, *x.shape[1:]), axis=1, out=found[run])
            return found
        for segments, items in self._by_length:
            found[segments] = operation.reduce(x[items], axis=0)
        return found

    @cached_property
    def _by_length(self) -> list[tuple[Ints, Ints]]:
        groups = [np.flatnonzero(self.lengths == n) for n in np.unique(self.lengths)]
        return [
            (own, np.add.outer(range(self.lengths[own[0]]), self.starts[own])) for own in groups
        ]

    def first(self, chosen: Tensor) -> Ints:
        """Find each segment's first item at which `chosen` holds."""
        items = np.where(chosen, np.arange(self.size), self.size)
        return np.minimum.reduceat(items, self.starts)

    def leading(self, weight: Tensor) -> Floats:
        """Mark with 1 the items that carry most of their segment's weight."""
        if isinstance(weight, Wide):
            return (ratio(weight, self.spread(self.sum(weight))) > 0.75).astype(float)
        return np.asarray(weight > self.spread(0.75 * self.sum(weight)), dtype=float)

    def others(self, x: Tensor, leading: Floats) -> Tensor:
        """Add up, for each item, the other items of its segment.

        Subtracting an item from the sum would cancel where that item is nearly all of
        it, so the `leading` items are kept out of the sum until the end.
        """
        large = x * leading
        small = x - large
        rest = self.spread(self.sum(small)) - small
        return rest + (self.spread(self.sum(large)) - large)

    def items(self, chosen: Ints) -> Ints:
        """List the items of the chosen segments, in the order given."""
        lengths = self.lengths[chosen]
        shift = self.starts[chosen] - (lengths.cumsum() - lengths)
        items: Ints = np.arange(lengths.sum()) + shift.repeat(lengths)
        return items


class Sums:
    """Adds up items by group. `group` gives each item's, from 0 to `count`, or -1 for none."""

    def __init__(self, group: Ints, count: int) -> None:
        self.count = count
        self._trivial = len(group) == count and bool((group == np.arange(count)).all())
        if not self._trivial:
            order = np.argsort(group, kind="stable")[np.count_nonzero(group < 0) :]
            self._filled, lengths = np.unique(group[order], return_counts=True)
            self._order = slice(None) if np.array_equal(order, np.arange(len(group))) else order
            self._segments = Segments(lengths)

    def __call__(self, x: Tensor) -> Tensor:
        if self._trivial:
            return x
        x = x[self._order]
        if self._segments.size > self._segments.count:
            x = self._segments.sum(x)
        if len(self._filled) == self.count:
            return x
        found = zeros((self.count, *x.shape[1:]), isinstance(x, Wide))
        found[self._filled] = x
        return found


def in_order_met(x: Ints) -> Ints:
    """List the distinct values in the order of their first places."""
    return x[np.sort(np.unique(x, return_index=True)[1])]
