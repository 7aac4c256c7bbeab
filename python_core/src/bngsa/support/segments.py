"""Segments of consecutive items: the entries of each row, or the rows of each table.

All tables live in one flat vector, so each formula is a few array operations however
many tables there are. The first axis is the segmented one; a second holds samples.
"""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, Tensor
from .wide import Wide, ratio, zeros

# An item leads its segment from this share of the sum. Any share over a half gives at most one
# such item, and taking a smaller item from the sum loses at most two bits.
LEADING_SHARE = 0.75

# These rough figures choose between ways to add up, which may differ in the last digit.
_PER_RUN = 1000  # elements, below which one more call costs more than a copy
_FEW_SAMPLES = 8  # below which `reduceat`, which takes the samples one at a time, is fastest


class _Run(NamedTuple):
    """Neighbouring segments of one length, whose items reshape into a block with no copy."""

    segments: slice
    items: slice
    length: int


class _SameLength(NamedTuple):
    """All segments of one length."""

    segments: Ints
    items: Ints  # (length, segments)


class Segments:
    """A partition of `range(size)` into `count` segments of the given, positive lengths.

    `starts` gives each segment's first item, and `owner` each item's segment.
    """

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
        """Add up `x * y` in each segment, for arrays (items, samples). `x` may have one sample."""
        if isinstance(x, Wide) or not self._runs_pay(y):
            return self.sum(x * y)
        sums = np.empty((self.count, y.shape[1]))
        for segments, items, length in self._runs:
            x_block = x[items].reshape(-1, length, x.shape[1])
            y_block = y[items].reshape(-1, length, y.shape[1])
            np.einsum("rks,rks->rs", x_block, y_block, out=sums[segments])
        return sums

    def normalise(self, x: Floats) -> Floats:
        """Divide each segment of `x` (items, samples) by its sum, in place. Give the sums."""
        sums: Floats = self.sum(x)
        if not self._runs_pay(x):
            x /= self.spread(sums)
            return sums
        for segments, items, length in self._runs:
            block = x[items].reshape(-1, length, x.shape[1])
            block /= sums[segments, None]
        return sums

    def max(self, x: Floats) -> Floats:
        """Find each segment's largest value."""
        return self._reduce(np.maximum, x)

    def first(self, chosen: Tensor) -> Ints:
        """Find each segment's first item at which `chosen` holds, or `size` if it has none."""
        items = np.where(chosen, np.arange(self.size), self.size)
        return np.minimum.reduceat(items, self.starts)

    def leading(self, weight: Tensor) -> Floats:
        """Mark with 1 the items that carry over `LEADING_SHARE` of their segment's weight."""
        sums = self.sum(weight)
        if isinstance(weight, Wide):
            leads = ratio(weight, self.spread(sums)) > LEADING_SHARE
        else:
            leads = weight > self.spread(LEADING_SHARE * sums)
        return np.asarray(leads, dtype=float)

    def others(self, x: Tensor, leading: Floats) -> Tensor:
        """Add up, for each item, the other items of its segment.

        Subtracting an item from the sum would cancel where that item is nearly all of
        it, so the `leading` items are kept out of the sum until the end.
        """
        large = x * leading
        small = x - large
        other_small = self.spread(self.sum(small)) - small
        return other_small + (self.spread(self.sum(large)) - large)

    def items(self, chosen: Ints) -> Ints:
        """List the items of the chosen segments, in the order given."""
        lengths = self.lengths[chosen]
        starts_in_list = lengths.cumsum() - lengths
        shifts = self.starts[chosen] - starts_in_list
        items: Ints = np.arange(lengths.sum()) + shifts.repeat(lengths)
        return items

    def _reduce(self, operation: np.ufunc, x: Tensor) -> Floats:
        """Reduce each segment, in the fastest of three ways."""
        if x.ndim == 1 or x.size < _FEW_SAMPLES * len(x):
            return np.asarray(operation.reduceat(x, self.starts, axis=0, dtype=float))
        sample_shape = x.shape[1:]
        reduced = np.empty((self.count, *sample_shape))
        if self._runs_pay(x):
            for run in self._runs:
                block = x[run.items].reshape(-1, run.length, *sample_shape)
                operation.reduce(block, axis=1, out=reduced[run.segments])
        else:
            for group in self._by_length:
                reduced[group.segments] = operation.reduce(x[group.items], axis=0)
        return reduced

    def _runs_pay(self, x: Floats) -> bool:
        """Whether `x` is so large that one call for each run is faster than a copy."""
        return x.size >= _PER_RUN * len(self._runs)

    @cached_property
    def _runs(self) -> list[_Run]:
        new_length = np.diff(self.lengths, prepend=0) != 0
        cuts = [*np.flatnonzero(new_length).tolist(), self.count]
        starts = [*self.starts.tolist(), self.size]
        return [
            _Run(slice(first, stop), slice(starts[first], starts[stop]), int(self.lengths[first]))
            for first, stop in pairwise(cuts)
        ]

    @cached_property
    def _by_length(self) -> list[_SameLength]:
        groups = []
        for length in np.unique(self.lengths):
            segments = np.flatnonzero(self.lengths == length)
            items = np.add.outer(np.arange(length), self.starts[segments])
            groups.append(_SameLength(segments, items))
        return groups


class Sums:
    """Adds up items by group. `group` gives each item's, from 0 to `count`, or -1 for none."""

    def __init__(self, group: Ints, count: int) -> None:
        self.count = count
        self._is_identity = len(group) == count and bool((group == np.arange(count)).all())
        if self._is_identity:
            return
        ungrouped = np.count_nonzero(group < 0)
        order = np.argsort(group, kind="stable")[ungrouped:]
        in_order_already = np.array_equal(order, np.arange(len(group)))
        self._order = slice(None) if in_order_already else order  # a slice makes no copy
        self._filled_groups, lengths = np.unique(group[order], return_counts=True)
        self._segments = Segments(lengths)

    def __call__(self, x: Tensor) -> Tensor:
        """Give the sums (groups, ...) of `x` (items, ...). They may share its memory."""
        if self._is_identity:
            return x
        x = x[self._order]
        if self._segments.size > self._segments.count:  # some group has several items
            x = self._segments.sum(x)
        if len(self._filled_groups) == self.count:
            return x
        sums = zeros((self.count, *x.shape[1:]), wide=isinstance(x, Wide))
        sums[self._filled_groups] = x
        return sums


def in_order_met(x: Ints) -> Ints:
    """List the distinct values in the order of their first places."""
    _, first_places = np.unique(x, return_index=True)
    return x[np.sort(first_places)]
