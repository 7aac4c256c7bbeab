"""The indices of each node's table, of any groups of inputs, and of pairs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..methods.choice import exact_at_any_length, sampling_of
from ..methods.decomposition import bounded, with_clamp
from ..support.arrays import Ints, one_or_all
from ..support.details import MethodDetails, merged
from ..support.results import Columns, Result, sort_by, take
from ..uncertainty.uncertain_query import UncertainQuery
from .caveats import of_precision


class InputsByNode(NamedTuple):
    """The nodes that have inputs."""

    places: Ints  # among the query's nodes
    columns: Columns  # `node`, and `size`, its number of inputs
    sorted_rows: Ints  # their inputs, as rows of the domain, node after node

    @property
    def rows(self) -> list[Ints]:
        """The inputs of each node."""
        return np.split(self.sorted_rows, self.columns["size"].cumsum()[:-1])


def inputs_by_node(uncertain: UncertainQuery) -> InputsByNode:
    nodes, node_places = uncertain.nodes
    rows = uncertain.inputs.rows
    places, sizes = np.unique(node_places[rows], return_counts=True)
    sorted_rows = rows[np.argsort(node_places[rows], kind="stable")]
    return InputsByNode(places, {"node": nodes[places], "size": sizes}, sorted_rows)


def node_indices(uncertain: UncertainQuery, sampled: bool = True) -> Result:
    """Give the indices of all nodes' inputs, sampled to the tolerance or exact."""
    nodes = inputs_by_node(uncertain)
    if sampled:
        decomposition = sampling_of(uncertain).indices(shapley=False, level="nodes")
        indices = take(decomposition.tables, nodes.places)
        details = decomposition.details
    else:
        exact = exact_at_any_length(uncertain)
        indices = exact.groups(nodes.rows)
        details = MethodDetails(largest_clamp=exact.largest_clamp)
    kept = bounded(indices, "first_order", "total")
    return _result(uncertain, _ranked(nodes.columns | kept), with_clamp(details, indices, kept))


def group_indices(uncertain: UncertainQuery, groups: Sequence[Ints], sampled: bool) -> Result:
    """Give the closed and the total index of each group of the domain's rows."""
    if sampled:
        indices, details = sampling_of(uncertain).groups(groups)
    else:
        exact = exact_at_any_length(uncertain)
        indices = exact.groups(groups)
        details = MethodDetails(largest_clamp=exact.largest_clamp)
    kept = bounded(indices, "first_order", "total")
    return _result(uncertain, kept, with_clamp(details, indices, kept))


def pair_indices(uncertain: UncertainQuery, rows: Ints, sampled: bool) -> Result:
    """Give the interaction indices of each pair `a`, `b` of `rows`, largest first."""
    if sampled:
        indices, details = sampling_of(uncertain).pairs(rows)
    else:
        exact = exact_at_any_length(uncertain)
        indices = exact.pairs(rows)
        details = MethodDetails(largest_clamp=exact.largest_clamp)
    kept = bounded(indices, "second_order", "total_interaction")
    a, b = np.triu_indices(len(rows), 1)
    columns = sort_by({"a": a, "b": b, **kept}, "total_interaction")
    return _result(uncertain, columns, with_clamp(details, indices, kept))


def by_node(uncertain: UncertainQuery, indices: Columns) -> Columns:
    """Of the `indices` of all the query's nodes, lay out those of the nodes that have inputs."""
    nodes = inputs_by_node(uncertain)
    return _ranked(nodes.columns | bounded(take(indices, nodes.places), "first_order", "total"))


def _ranked(columns: Columns) -> Columns:
    """Put the largest total first, unless some totals are yet to be worked out."""
    return columns if np.isnan(columns["total"]).any() else sort_by(columns, "total")


def _result(uncertain: UncertainQuery, columns: Columns, details: MethodDetails) -> Result:
    caveats = of_precision(details, uncertain.control, uncertain.expression.divides)
    return Result(one_or_all(uncertain.fit.value), columns, merged(details), caveats=caveats)
