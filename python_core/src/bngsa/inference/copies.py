"""Where the numbers of a query stand in the tables of one of its terms."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..networks.pruning import Subnetwork
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, Tensor
from ..support.segments import Segments, Sums


class Copies:
    """Each row of `subnet` is a copy of a row of `domain`, or else only spells out logic."""

    def __init__(self, subnet: Subnetwork, domain: RowSet) -> None:
        self.subnet, self.domain = subnet, domain
        self.rows = domain.find_rows(subnet.network.source[subnet.network_rows])
        self.trivial = np.array_equal(self.rows, np.arange(domain.rows.count))

    @cached_property
    def entries(self) -> Ints:
        """The domain's entry for each of the subnetwork's, or -1."""
        own = self.subnet.rows
        starts = np.append(self.domain.rows.starts, 0)[self.rows]
        found = np.arange(own.size) + own.spread(starts - own.starts)
        return np.where(own.spread(self.rows) < 0, -1, found)

    @cached_property
    def _pool(self) -> tuple[Ints, Floats]:
        logic, places = self.entries < 0, self.entries.copy()
        values, which = np.unique(self.subnet.entries[logic], return_inverse=True)
        places[logic] = self.domain.rows.size + which
        return places, values

    @property
    def places(self) -> Ints | None:
        """Where the subnetwork's entries are in a `pooled` array, if not in their own places."""
        return None if self.trivial else self._pool[0]

    def pooled(self, x: Floats, logic: Callable[[Floats], Floats] = np.asarray) -> Floats:
        """Follow values by entry of the domain with those that `logic` gives the other entries."""
        if self.trivial or not len(values := self._pool[1]):
            return x
        others = logic(values).reshape(-1, *[1] * (x.ndim - 1))
        return np.concatenate([x, np.broadcast_to(others, (len(values), *x.shape[1:]))])

    def spread(self, x: Floats, logic: Callable[[Floats], Floats] = np.asarray) -> Floats:
        """Copy values by entry of the domain into the subnetwork's tables."""
        return x if self.trivial else self.pooled(x, logic)[self._pool[0]]

    def collect(self, x: Tensor) -> Tensor:
        """Add up values by entry of the subnetwork over the copies of each number."""
        return x if self.trivial else self._sums(x)

    @cached_property
    def _sums(self) -> Sums:
        return Sums(self.entries, self.domain.rows.size)


class Slots:
    """The rows of a term, gathered by table and by the `item` that they belong to, or -1.

    `N` and `D` are linear in each slot. An item with `live` rows in several tables `spans` them.
    """

    def __init__(self, tables: Segments, item: Ints, count: int, live: Bools) -> None:
        table = tables.owner
        if len(item) == count and (item == np.arange(count)).all():
            slot, self.item, self.tables = item, item, tables
            self.live = live
        else:
            keys, slot = np.unique(table * (count + 1) + item + 1, return_inverse=True)
            self.item = keys % (count + 1) - 1
            self.tables = Segments(np.bincount(keys // (count + 1)))
            self.live = np.bincount(slot, live, len(keys)) > 0
        self.of_rows, self.of_slots = Sums(slot, len(self.item)), Sums(self.item, count)
        self.uses = np.bincount(self.item[self.live & (self.item >= 0)], minlength=count)
        self.spans: Bools = self.uses > 1
