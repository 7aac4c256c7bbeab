"""The indices of each node's table, of any groups of inputs, and of pairs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..methods.choice import exact_at_any_length, sampling_of
from ..methods.decomposition import bounded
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
    if sampled:
        decomposition = sampling_of(uncertain).indices(shapley=False, level="nodes")
        return _result(uncertain, by_node(uncertain, decomposition.tables), decomposition.details)
    nodes = inputs_by_node(uncertain)
    indices = exact_at_any_length(uncertain).groups(nodes.rows)
    return _result(uncertain, _ranked_nodes(nodes, indices), {})


def group_indices(uncertain: UncertainQuery, groups: Sequence[Ints], sampled: bool) -> Result:
    """Give the closed and the total index of each group of the domain's rows."""
    details: MethodDetails = {}
    if sampled:
        indices, details = sampling_of(uncertain).groups(groups)
    else:
        indices = exact_at_any_length(uncertain).groups(groups)
    return _result(uncertain, bounded(indices, "first_order", "total"), details)


def pair_indices(uncertain: UncertainQuery, rows: Ints, sampled: bool) -> Result:
    """Give the interaction indices of each pair `a`, `b` of `rows`, largest first."""
    details: MethodDetails = {}
    if sampled:
        indices, details = sampling_of(uncertain).pairs(rows)
    else:
        indices = exact_at_any_length(uncertain).pairs(rows)
    a, b = np.triu_indices(len(rows), 1)
    columns = {"a": a, "b": b, **bounded(indices, "second_order", "total_interaction")}
    return _result(uncertain, sort_by(columns, "total_interaction"), details)


def by_node(uncertain: UncertainQuery, indices: Columns) -> Columns:
    """Of the `indices` of all the query's nodes, lay out those of the nodes that have inputs."""
    nodes = inputs_by_node(uncertain)
    return _ranked_nodes(nodes, take(indices, nodes.places))


def _ranked_nodes(nodes: InputsByNode, indices: Columns) -> Columns:
    """Put the largest total first, unless some totals are yet to be worked out."""
    columns = nodes.columns | bounded(indices, "first_order", "total")
    return columns if np.isnan(columns["total"]).any() else sort_by(columns, "total")


def _result(uncertain: UncertainQuery, columns: Columns, details: MethodDetails) -> Result:
    caveats = of_precision(details, uncertain.control, uncertain.expression.divides)
    return Result(one_or_all(uncertain.fit.value), columns, merged(details), caveats=caveats)
