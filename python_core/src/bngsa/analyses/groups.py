"""The indices of whole tables, of any groups of inputs, and of pairs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..methods.choice import exact_at_any_length
from ..methods.decomposition import Decomposition, bounded
from ..methods.sampling import Sampling
from ..support.arrays import Ints
from ..support.results import Columns, Result, sort_by, take
from ..uncertainty.uncertain_query import UncertainQuery
from .caveats import of_precision


def node_indices(uncertain: UncertainQuery) -> Result:
    """Sample the indices of whole tables to the tolerance."""
    sampling = Sampling(uncertain)
    columns = by_node(uncertain, sampling.indices(False, by_table=True))
    return _result(uncertain, columns, sampling.details)


def group_indices(uncertain: UncertainQuery, groups: Sequence[Ints], sampled: bool) -> Result:
    """Give the closed and the total index of each group of the subnetwork's rows."""
    method = Sampling(uncertain) if sampled else exact_at_any_length(uncertain)
    columns = bounded(method.groups(groups), "first_order", "total")
    return _result(uncertain, columns, getattr(method, "details", {}))


def pair_indices(uncertain: UncertainQuery, rows: Ints, sampled: bool) -> Result:
    """Give the interaction indices of each pair `a`, `b` of `rows`, largest first."""
    method = Sampling(uncertain) if sampled else exact_at_any_length(uncertain)
    columns = bounded(method.pairs(rows), "second_order", "total_interaction")
    a, b = np.triu_indices(len(rows), 1)
    columns = sort_by({"a": a, "b": b, **columns}, "total_interaction")
    return _result(uncertain, columns, getattr(method, "details", {}))


def by_node(uncertain: UncertainQuery, found: Decomposition) -> Columns:
    """Lay out the indices of the tables that have inputs, largest total first."""
    tables, sizes = np.unique(uncertain.input_tables, return_counts=True)
    indices = bounded(take(found.tables, tables), "first_order", "total")
    columns = {"node": np.array(uncertain.subnet.nodes)[tables], "size": sizes, **indices}
    return sort_by(columns, "total")


def _result(uncertain: UncertainQuery, columns: Columns, details: dict[str, Any]) -> Result:
    return Result(
        uncertain.fit.value, columns, details, caveats=of_precision(details, uncertain.control)
    )
