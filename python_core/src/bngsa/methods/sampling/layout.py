"""The entries that a batch holds: only those that stand in a table which varies."""

import numpy as np

from ...inference.merging import batched_tables
from ...support.arrays import Ints
from ...support.segments import Segments
from ...uncertainty.uncertain_query import UncertainQuery, UncertainTerm


class TermLayout:
    """What the evidence leaves of a term's `batched` tables, as numbers within its subnetwork."""

    def __init__(self, term: UncertainTerm) -> None:
        subnet, self.term = term.subnet, term
        self.batched = batched_tables(subnet, term.varying_tables)
        tables = [term.factors.tables[i] for i in np.flatnonzero(self.batched).tolist()]
        entries, rows = np.arange(subnet.rows.size), np.arange(subnet.rows.count)
        self.entries = np.concatenate([entries[:0], *(entries[table.entries] for table in tables)])
        self.row_numbers, lengths = np.unique(subnet.rows.owner[self.entries], return_counts=True)
        counts = [len(rows[table.rows]) for table in tables]
        self.rows, self.tables = Segments(lengths), Segments(np.array(counts, dtype=np.intp))


class Layout:
    """`entries` and `row_numbers` are the domain's. A last row, of -1s, holds what logic needs.

    `values` are the entries' means, and `nodes` each row's place among the query's nodes.
    """

    def __init__(self, query: UncertainQuery, terms: list[TermLayout]) -> None:
        sources = [own.term.copies.entries[own.entries] for own in terms]
        used = np.concatenate(sources)
        kept = np.unique(used[used >= 0])
        values = [own.term.subnet.entries[own.entries] for own in terms]
        self._logic = np.unique(np.concatenate(values)[used < 0])
        rows, lengths = np.unique(query.domain.rows.owner[kept], return_counts=True)
        extra = [len(self._logic)] * bool(len(self._logic))
        self._kept, self.rows = kept, Segments(np.append(lengths, extra).astype(np.intp))
        self.entries = np.concatenate([kept, np.full(len(self._logic), -1)])
        self.values = np.concatenate([query.inputs.mean[kept], self._logic])
        self.row_numbers = np.concatenate([rows, np.full(len(extra), -1)])
        self.nodes = np.append(query.nodes[1], -1)[self.row_numbers]
        # The place at the end is the one that rows without a number, -1, look up.
        self._row_places = np.full(query.domain.rows.count + 1, -1)
        self._row_places[rows] = np.arange(len(rows))

    def find_rows(self, rows: Ints) -> Ints:
        """Give the places of some of the domain's rows; -1 for one that cannot matter."""
        return self._row_places[rows]

    def places(self, term: TermLayout) -> Ints:
        """Give the place of each entry of a term's subnetwork, where it has one."""
        sources, values = term.term.copies.entries, term.term.subnet.entries
        logic = len(self._kept) + np.searchsorted(self._logic, values)
        return np.where(sources < 0, logic, np.searchsorted(self._kept, sources))
