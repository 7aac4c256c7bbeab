"""The entries that a batch holds: only those that the evidence leaves of the tables that vary."""

import numpy as np

from ...inference.merging import batched_tables
from ...support.arrays import Bools, Floats, Ints, lookup
from ...support.segments import Segments
from ...uncertainty.uncertain_query import UncertainQuery
from ...uncertainty.uncertain_term import UncertainTerm


class TermLayout:
    """The part of one term's subnetwork that differs from sample to sample."""

    batched: Bools  # marks the tables that have an axis of samples
    subnet_entries: Ints  # what is left of those tables, as the subnetwork numbers its entries
    subnet_rows: Ints  # the rows of these entries, likewise
    rows: Segments  # splits the entries into rows
    tables: Segments  # splits the rows into tables

    def __init__(self, term: UncertainTerm) -> None:
        subnet = term.subnet
        self.term = term
        self.batched = batched_tables(subnet, term.varying_tables)
        factors = [term.factors.tables[i] for i in np.flatnonzero(self.batched).tolist()]
        all_entries = np.arange(subnet.rows.size)
        all_rows = np.arange(subnet.rows.count)
        by_table = [all_entries[factor.entries] for factor in factors]
        self.subnet_entries = np.concatenate(by_table) if by_table else all_entries[:0]
        entry_rows = subnet.rows.owner[self.subnet_entries]
        self.subnet_rows, row_lengths = np.unique(entry_rows, return_counts=True)
        self.rows = Segments(row_lengths)
        row_counts = [len(all_rows[factor.rows]) for factor in factors]
        self.tables = Segments(np.array(row_counts, dtype=np.intp))


class BatchLayout:
    """The entries that any term needs, once each and in the order of the query's domain.

    A batched table may also hold constants that only spell out logic, such as a gate's 0 and 1.
    These make up one last row, which has no number in the domain and no node: both are -1.
    """

    domain_entries: Ints  # each entry's number in the domain
    domain_rows: Ints  # each row's number in the domain
    rows: Segments  # splits the entries into rows
    means: Floats  # of the entries
    row_nodes: Ints  # each row's place among the query's nodes

    def __init__(self, query: UncertainQuery, terms: list[TermLayout]) -> None:
        sources = np.concatenate([x.term.copies.entries[x.subnet_entries] for x in terms])
        values = np.concatenate([x.term.subnet.entries[x.subnet_entries] for x in terms])
        self._needed = np.unique(sources[sources >= 0])
        self._constants = np.unique(values[sources < 0])
        domain = query.domain
        needed_rows, row_lengths = np.unique(domain.rows.owner[self._needed], return_counts=True)
        self.domain_rows = needed_rows
        if len(self._constants):
            self.domain_rows = np.append(needed_rows, -1)
            row_lengths = np.append(row_lengths, len(self._constants))
        self.rows = Segments(row_lengths.astype(np.intp))
        self.domain_entries = np.concatenate([self._needed, np.full(len(self._constants), -1)])
        self.means = np.concatenate([query.inputs.mean[self._needed], self._constants])
        _, node_places = query.nodes
        self.row_nodes = lookup(node_places, self.domain_rows, -1)
        # The extra place at the end is the one that a row without a number, -1, looks up.
        self._batch_rows = np.full(domain.rows.count + 1, -1)
        self._batch_rows[needed_rows] = np.arange(len(needed_rows))

    def find_rows(self, domain_rows: Ints) -> Ints:
        """Give the batch's row for each of some rows of the domain; -1 if it cannot matter."""
        return self._batch_rows[domain_rows]

    def find_entries(self, term: UncertainTerm) -> Ints:
        """Give the batch's entry for each entry of a term's subnetwork, where it has one."""
        sources = term.copies.entries
        among_needed = np.searchsorted(self._needed, sources)
        among_constants = len(self._needed) + np.searchsorted(self._constants, term.subnet.entries)
        return np.where(sources < 0, among_constants, among_needed)
