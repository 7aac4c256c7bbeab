"""Where the numbers of a query stand in the tables of one of its terms.

A query's *domain* has each number once. A term's subnetwork may have it in several rows, if those
are tied, or not at all. It also has rows of *logic*, which spell out gates and formulas, and hold
no number of the user's.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..networks.pruning import Subnetwork
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, Tensor, lookup
from ..support.segments import Segments, Sums


class _Pool(NamedTuple):
    """The domain's entries, followed by the distinct `logic_values` of the other entries."""

    places: Ints  # of each entry of the subnetwork
    logic_values: Floats


class Copies:
    """Converts between a query's `domain` and the `subnet` of one term.

    `rows` gives the domain's row for each of the subnetwork's, or -1 for logic. The copies are
    `trivial` if the two have the same rows in the same order, as for a single plain term.
    """

    def __init__(self, subnet: Subnetwork, domain: RowSet) -> None:
        self.subnet = subnet
        self.domain = domain
        source_rows = subnet.network.source[subnet.network_rows]
        self.rows = domain.find_rows(source_rows)
        self.trivial = np.array_equal(self.rows, np.arange(domain.rows.count))

    @cached_property
    def entries(self) -> Ints:
        """The domain's entry for each of the subnetwork's, or -1."""
        rows = self.subnet.rows
        starts_in_domain = lookup(self.domain.rows.starts, self.rows, 0)
        entries = np.arange(rows.size) + rows.spread(starts_in_domain - rows.starts)
        return np.where(rows.spread(self.rows) < 0, -1, entries)

    @cached_property
    def _pool(self) -> _Pool:
        is_logic = self.entries < 0
        logic_values, which_value = np.unique(self.subnet.entries[is_logic], return_inverse=True)
        places = self.entries.copy()
        places[is_logic] = self.domain.rows.size + which_value
        return _Pool(places, logic_values)

    @property
    def places(self) -> Ints | None:
        """Where the subnetwork's entries are in a `pooled` array; None if in their own places."""
        return None if self.trivial else self._pool.places

    def pooled(self, x: Floats, logic: Callable[[Floats], Floats] = np.asarray) -> Floats:
        """Give `x`, which is by entry of the domain, followed by values for the entries of logic.

        `logic` makes those values of the entries: `log` if `x` holds logarithms, for example. An
        `Evaluator` with `places` reads this array, so that tied tables need not be copied.
        """
        if self.trivial or not len(self._pool.logic_values):
            return x
        values = logic(self._pool.logic_values)
        column = values.reshape(-1, *[1] * (x.ndim - 1))
        return np.concatenate([x, np.broadcast_to(column, (len(values), *x.shape[1:]))])

    def spread(self, x: Floats, logic: Callable[[Floats], Floats] = np.asarray) -> Floats:
        """Turn values by entry of the domain into values by entry of the subnetwork."""
        return x if self.trivial else self.pooled(x, logic)[self._pool.places]

    def collect(self, x: Tensor) -> Tensor:
        """Turn values by entry of the subnetwork into their sums by entry of the domain."""
        return x if self.trivial else self._sums(x)

    @cached_property
    def _sums(self) -> Sums:
        return Sums(self.entries, self.domain.rows.size)


class Slots:
    """The rows of a term, gathered into *slots*: the rows of one table that belong to one item.

    An item is whatever changes as one, such as an input or a node. `N` and `D` are linear in each
    table, and so in each slot. They are linear in an item unless it `spans` several tables.

    The arguments give the rows of each table, each row's item (from 0 to `count`, or -1 for none),
    and the rows that are `live`, which means that they can affect the term.
    """

    item: Ints  # of each slot
    tables: Segments  # the slots of each table
    live: Bools  # the slots that have a live row
    of_rows: Sums  # adds up values by row into values by slot
    of_slots: Sums  # and values by slot into values by item
    uses: Ints  # each item's number of live slots
    spans: Bools  # the items that have several

    def __init__(self, tables: Segments, item: Ints, count: int, live: Bools) -> None:
        one_item_per_row = len(item) == count and (item == np.arange(count)).all()
        if one_item_per_row:
            slot_of_row = item
            self.item = item
            self.tables = tables
            self.live = live
        else:
            # One integer for each pair of table and item, which sorts by table.
            keys_per_table = count + 1
            row_keys = tables.owner * keys_per_table + item + 1
            slot_keys, slot_of_row = np.unique(row_keys, return_inverse=True)
            self.item = slot_keys % keys_per_table - 1
            self.tables = Segments(np.bincount(slot_keys // keys_per_table))
            self.live = np.bincount(slot_of_row, live, len(slot_keys)) > 0
        self.of_rows = Sums(slot_of_row, len(self.item))
        self.of_slots = Sums(self.item, count)
        self.uses = np.bincount(self.item[self.live & (self.item >= 0)], minlength=count)
        self.spans = self.uses > 1
