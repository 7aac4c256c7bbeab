"""Some rows of a network, laid end to end."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.segments import Segments
from .covariation import Covariation
from .network import Network


@dataclass(frozen=True)
class RowSet:
    """The rows `network_rows` of `network`. Its own rows and entries are numbered from 0."""

    network: Network
    network_rows: Ints

    @cached_property
    def rows(self) -> Segments:
        return Segments(self.network.rows.lengths[self.network_rows])

    @cached_property
    def entries(self) -> Floats:
        return self.network.entries[self.network.rows.items(self.network_rows)]

    @cached_property
    def covariation(self) -> Covariation:
        return Covariation(self.rows, self.entries)

    @cached_property
    def certain(self) -> Bools:
        """Mark the rows that hold a 1."""
        certain: Bools = self.rows.sum(self.entries > 0) < 2
        return certain

    @cached_property
    def row_nodes(self) -> Ints:
        """The stated node by which each row is known."""
        return self.network.stated.tables.owner[self.network.keys[self.network_rows]]

    def locate_rows(self, rows: Ints) -> dict[str, Ints]:
        """Give the node and the row within its table."""
        return self.network.locate_rows(self.network_rows[rows])

    def locate(self, entries: Ints) -> dict[str, Ints | Floats]:
        """Give the node, row, level and value of entries."""
        rows = self.rows.owner[entries]
        level = entries - self.rows.starts[rows]
        return {**self.locate_rows(rows), "level": level, "value": self.entries[entries]}

    def find_rows(self, network_rows: Ints) -> Ints:
        """Turn numbers of the network's rows into this set's; -1 where it has no such row."""
        return self._places[network_rows]

    @cached_property
    def _places(self) -> Ints:
        """The place in this set of each of the network's rows, or -1.

        One more -1 at the end answers for a row numbered -1, as in `lookup` but with no copy.
        """
        places = np.full(self.network.rows.count + 1, -1)
        places[self.network_rows] = np.arange(self.rows.count)
        return places
