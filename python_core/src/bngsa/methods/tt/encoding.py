"""A term as a quimb network, in which each table with uncertain entries is a tensor train."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...networks.factors import Factor
from ...support.arrays import Floats
from ...support.control import Control
from ...support.errors import InputError, TooLargeError, too_large
from ...uncertainty.laws import Law
from ...uncertainty.uncertain_term import UncertainTerm
from .trains import Entry, Train, encode, encoding_cost, quimb_tensor

# Uncertain entries, under the numbers of their rows in the query's domain.
Entries: TypeAlias = dict[int, Entry]

_LONGEST = 20.0  # nominal seconds of encoding; a judgement of how long a user will wait


class EncodedTable(NamedTuple):
    """A table's train. Its entries' cores join the rest of the network at the index `bond`."""

    train: Train
    entries: Entries
    bond: str

    def shared_rungs(self) -> list[Floats]:
        """Give, for each entry, `E[b b']` of its basis `b`: two copies take the same value."""
        pairs = zip(self.train.bases, self.entries.values(), strict=True)
        return [basis.T @ (entry.weights[:, None] * basis) for basis, entry in pairs]

    def averaged_rungs(self) -> list[Floats]:
        """Give, for each entry, `E[b] E[b]'`: each of two copies is averaged alone."""
        pairs = zip(self.train.bases, self.entries.values(), strict=True)
        means = [entry.weights @ basis for basis, entry in pairs]
        return [np.outer(mean, mean) for mean in means]


class Encoded(NamedTuple):
    """`network` is quimb's, and holds all but the entries' cores. Those stay in their `tables`."""

    network: Any
    tables: list[EncodedTable]

    @property
    def elements(self) -> int:
        """How many numbers the encoding takes."""
        arrays = list(self.network)
        for table in self.tables:
            arrays += table.train.bases + table.train.entry_cores
        return sum(array.size for array in arrays)


def entries_by_row(laws: Sequence[Law]) -> Entries:
    """Give the uncertain entry of each input, or refuse a law that has no such entry."""
    entries: Entries = {}
    for law in laws:
        rule = law.quadrature()
        if rule is None:
            raise InputError("'tt' takes single entries, not whole rows: use 'exact'.", "tt_rows")
        for i, row in enumerate(law.rows.tolist()):
            entries[row] = Entry(
                row, rule.values[i], rule.directions[i], rule.nodes[i], rule.weights[i]
            )
    return entries


def entries_by_table(term: UncertainTerm, by_row: Entries) -> list[Entries]:
    """Give each table's entries that can occur, cut to the rows and levels that the table keeps."""
    subnet_rows = term.subnet.rows
    all_rows = np.arange(subnet_rows.count)
    all_entries = np.arange(subnet_rows.size)
    by_table = []
    for factor in term.factors.tables:
        kept_rows = all_rows[factor.rows].tolist()
        kept_entries = all_entries[factor.entries].reshape(len(kept_rows), -1)
        kept_levels = kept_entries[0] - subnet_rows.starts[kept_rows[0]]
        entries: Entries = {}
        for place, domain_row in enumerate(term.copies.rows[kept_rows].tolist()):
            if domain_row in by_row and term.varying_rows[kept_rows[place]]:
                entry = by_row[domain_row]
                direction = entry.direction[kept_levels]
                entries[domain_row] = entry._replace(row=place, direction=direction)
        by_table.append(entries)
    return by_table


def check_cost(term: UncertainTerm, by_table: list[Entries], control: Control) -> None:
    """Refuse trains that would take too much memory or time to build."""
    costs = [
        encoding_cost(term.factors.shape(factor.variables), len(entries))
        for factor, entries in zip(term.factors.tables, by_table, strict=True)
        if entries
    ]
    memory = sum(cost.memory for cost in costs)
    if memory > control.budget:
        raise too_large(memory, control.budget)
    if sum(cost.seconds for cost in costs) > _LONGEST:
        raise TooLargeError("Building the trains would take too long: use 'exact'.", "tt_time")


def encode_term(term: UncertainTerm, by_table: list[Entries], target: Floats) -> Encoded:
    """Build the network of a term's tables, closed by the `target` weights on its output."""
    qtn = quimb_tensor()
    factors = term.factors
    tensors = []
    encoded_tables = []
    for number, (factor, entries) in enumerate(zip(factors.tables, by_table, strict=True)):
        table = term.subnet.entries[factor.entries].reshape(factors.shape(factor.variables))
        if entries:
            # A node with one level left has no axis, but its train needs one.
            node_first = np.moveaxis(table, -1, 0) if factor.node else table[None]
            train = encode(node_first, list(entries.values()))
            encoded_tables.append(EncodedTable(train, entries, bond=_bond_index(number, 0)))
            tensors += _variable_tensors(train, factor, number)
        else:
            tensors.append(qtn.Tensor(table, [_variable_index(v) for v in factor.variables]))
    network = qtn.TensorNetwork(tensors, virtual=True, check_collisions=False)
    network.add_tensor(qtn.Tensor(target, [_variable_index(term.subnet.output)]).squeeze())
    return Encoded(network, encoded_tables)


def _variable_tensors(train: Train, factor: Factor, number: int) -> list[Any]:
    """Give the cores of the node and its parents as tensors, for the table of this `number`.

    Axes of length 1 are dropped, but for the bond to the entries' cores.
    """
    qtn = quimb_tensor()
    node = factor.node[0] if factor.node else None
    variables = (node, *factor.parents)
    tensors = []
    for site, (core, variable) in enumerate(zip(train.variable_cores, variables, strict=True)):
        left = _bond_index(number, site)
        right = _bond_index(number, site + 1)
        tensor = qtn.Tensor(core, [left, right, _variable_index(variable)])
        tensors.append(tensor.squeeze(exclude=[left] if site == 0 else None))
    return tensors


def _variable_index(variable: int | None) -> str:
    return f"v{variable}"


def _bond_index(table: int, site: int) -> str:
    return f"b{table}.{site}"
