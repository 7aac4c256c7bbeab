"""The indices of whole tables, of any groups of inputs, and of pairs."""

from collections.abc import Sequence

import numpy as np

from ..methods.choice import exact_at_any_length
from ..methods.decomposition import bounded
from ..methods.sampling import Sampling
from ..support.arrays import Ints, one_or_all
from ..support.details import MethodDetails, merged
from ..support.results import Columns, Result, sort_by, take
from ..uncertainty.uncertain_query import UncertainQuery
from .caveats import of_precision


def node_indices(uncertain: UncertainQuery, sampled: bool = True) -> Result:
    """Give the indices of all nodes' inputs, sampled to the tolerance or exact."""
    if sampled:
        sampling = Sampling(uncertain)
        found = sampling.indices(False, by_table=True).tables
        return _result(uncertain, by_node(uncertain, found), sampling.details)
    rows, places = uncertain.inputs.rows, uncertain.nodes[1]
    used = np.unique(places[rows])
    found = exact_at_any_length(uncertain).groups([rows[places[rows] == place] for place in used])
    found = {name: np.bincount(used, x) for name, x in found.items()}
    return _result(uncertain, by_node(uncertain, found), {})


def group_indices(uncertain: UncertainQuery, groups: Sequence[Ints], sampled: bool) -> Result:
    """Give the closed and the total index of each group of the domain's rows."""
    method = Sampling(uncertain) if sampled else exact_at_any_length(uncertain)
    columns = bounded(method.groups(groups), "first_order", "total")
    return _result(uncertain, columns, getattr(method, "details", MethodDetails()))


def pair_indices(uncertain: UncertainQuery, rows: Ints, sampled: bool) -> Result:
    """Give the interaction indices of each pair `a`, `b` of `rows`, largest first."""
    method = Sampling(uncertain) if sampled else exact_at_any_length(uncertain)
    columns = bounded(method.pairs(rows), "second_order", "total_interaction")
    a, b = np.triu_indices(len(rows), 1)
    columns = sort_by({"a": a, "b": b, **columns}, "total_interaction")
    return _result(uncertain, columns, getattr(method, "details", MethodDetails()))


def by_node(uncertain: UncertainQuery, found: Columns) -> Columns:
    """Lay out the indices of the nodes that have inputs, largest total first."""
    nodes, places = uncertain.nodes
    used, sizes = np.unique(places[uncertain.inputs.rows], return_counts=True)
    columns = {
        "node": nodes[used],
        "size": sizes,
        **bounded(take(found, used), "first_order", "total"),
    }
    return columns if np.isnan(columns["total"]).any() else sort_by(columns, "total")


def _result(uncertain: UncertainQuery, columns: Columns, details: MethodDetails) -> Result:
    return Result(
        one_or_all(uncertain.fit.value),
        columns,
        merged(details),
        caveats=of_precision(details, uncertain.control, uncertain.expression.divides),
    )
