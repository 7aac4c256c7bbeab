"""How often an ordinary case meets each row: the probability of its parents' levels."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..networks.network import Network
from ..networks.pruning import ancestors, keep_tables
from ..networks.rows import RowSet
from ..support.arrays import Floats, Ints
from ..support.control import Control
from .evaluator import Evaluator


class RowChances(NamedTuple):
    """By row of a domain. A tied row is met wherever one of its copies is."""

    per_case: Floats  # how often one case meets it, on average
    tables: Ints  # how many tables hold it, each of which a case passes once


def row_chances(domain: RowSet, control: Control, entries: Floats | None = None) -> RowChances:
    """Give how often each row is met with no evidence and no intervention.

    `entries` take the place of the domain's own. A gate's leak is met where no cause is present,
    and an effect where only its cause is.
    """
    network = domain.network
    rows = domain.find_rows(network.source)
    copies = np.flatnonzero(rows >= 0)
    rows = rows[copies]
    stated = network.stated if entries is None else _with_entries(domain, entries, copies, rows)
    nodes = network.locate_rows(copies)["node"]
    needed = ancestors(stated, np.unique(nodes).tolist())
    chances = parent_chances(Evaluator(keep_tables(stated, needed, {}), control))
    per_case = np.bincount(rows, chances[network.keys[copies]], domain.rows.count)
    rows_by_table = np.unique(np.column_stack([rows, nodes]), axis=0)[:, 0]
    return RowChances(
        per_case.astype(float), np.bincount(rows_by_table, minlength=domain.rows.count)
    )


def parent_chances(evaluator: Evaluator) -> Floats:
    """Give P(parents' levels) by row of the network, from an evaluator that has no evidence.

    That is the derivative of the joint distribution's sum by any entry of the row.
    """
    subnet = evaluator.subnet
    all_levels = np.ones(subnet.values.shape[1])
    (gradient,) = evaluator.at(subnet.entries, [all_levels]).gradients
    chances = np.zeros(subnet.network.rows.count)
    chances[subnet.network_rows] = gradient[subnet.rows.starts, 0]
    return chances


def _with_entries(domain: RowSet, entries: Floats, copies: Ints, rows: Ints) -> Network:
    """Put the domain's `rows` into the stated rows of their `copies`. Gates keep their tables."""
    network = domain.network
    plain = ~np.isin(network.locate_rows(copies)["node"], list(network.gates))
    stated = network.stated
    new_entries = stated.entries.copy()
    places = stated.rows.items(network.keys[copies[plain]])
    new_entries[places] = entries[domain.rows.items(rows[plain])]
    return replace(stated, entries=new_entries)
