"""What a method finds, in one form for all three."""

from dataclasses import dataclass, field

import numpy as np

from ..support.arrays import Floats
from ..support.details import MethodDetails
from ..support.results import Columns
from ..uncertainty.uncertain_query import UncertainQuery


@dataclass(frozen=True)
class Decomposition:
    """The query's mean and variance, and its indices by input and by node.

    A node's are NaN where they would take work of their own.
    """

    mean: Floats
    variance: float
    inputs: Columns
    tables: Columns
    details: MethodDetails = field(default_factory=MethodDetails)


def bounded(columns: Columns, part: str, whole: str) -> Columns:
    """Bring indices into [0, 1], with the index `part` no larger than the index `whole`."""
    kept = {name: np.clip(column, 0, 1) for name, column in columns.items()}
    kept[part] = np.minimum(kept[part], kept[whole])
    return kept


def added_by_node(query: UncertainQuery, indices: Columns) -> Columns:
    """Add up the inputs' indices of a multilinear query: the rows of a table never interact."""
    nodes, places = query.nodes
    sums = {
        name: np.bincount(places[query.inputs.rows], x, len(nodes)) for name, x in indices.items()
    }
    return {name: np.where(query.spanning_nodes, np.nan, x) for name, x in sums.items()}
