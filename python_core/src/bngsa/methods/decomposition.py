"""What a method finds, in one form for all of them."""

from dataclasses import dataclass, field

import numpy as np

from ..support.arrays import Floats
from ..support.details import MethodDetails
from ..support.results import Columns
from ..uncertainty.uncertain_query import UncertainQuery


@dataclass(frozen=True)
class Decomposition:
    """The query's mean and variance, and its indices by input and by each node's table.

    A table's indices are NaN where they would take work of their own.
    """

    mean: Floats
    variance: float
    inputs: Columns
    tables: Columns
    details: MethodDetails = field(default_factory=MethodDetails)


def bounded(columns: Columns, smaller: str, larger: str) -> Columns:
    """Bring indices into [0, 1], with the column `smaller` nowhere above the column `larger`."""
    kept = {name: np.clip(column, 0, 1) for name, column in columns.items()}
    kept[smaller] = np.minimum(kept[smaller], kept[larger])
    return kept


def with_clamp(details: MethodDetails, before: Columns, after: Columns) -> MethodDetails:
    """Count in `largest_clamp` how far `bounded` has moved the indices.

    A result is within its bounds whatever went wrong, so only this figure can show a fault.
    """
    largest = details.get("largest_clamp", 0.0)
    for name, column in before.items():
        moves = np.abs(after[name] - column)
        largest = max(largest, float(moves.max(initial=0, where=~np.isnan(moves))))
    return {**details, "largest_clamp": largest}


def added_by_node(query: UncertainQuery, indices: Columns) -> Columns:
    """Add up the inputs' indices of a multilinear query: the rows of a table never interact."""
    nodes, node_places = query.nodes
    input_nodes = node_places[query.inputs.rows]
    by_node = {}
    for name, column in indices.items():
        sums = np.bincount(input_nodes, column, len(nodes))
        by_node[name] = np.where(query.spanning_nodes, np.nan, sums)
    return by_node
