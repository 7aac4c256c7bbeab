"""Which laws of a prior must be replaced before data can update them."""

import math
from collections.abc import Sequence

import numpy as np

from ..inference.gradient import Gradient
from ..networks.network import Network
from ..networks.rows import RowSet
from ..support.arrays import Floats, Ints
from ..support.control import Control
from ..support.results import Result
from ..uncertainty.coverage import Statement, cover
from ..uncertainty.tied_counts import pooled


def replaced_laws(
    network: Network, prior: Sequence[Statement], counts: Floats, nodes: Ints, control: Control
) -> Result:
    """Give those of `nodes` that have a row with `counts`, whose prior has no exact update.

    This is for no query in particular, so a statement that depends on one covers nothing.
    """
    stated = network.stated
    nodes = np.setdiff1d(nodes, list(network.gates)).astype(np.intp)
    network_rows, node_places = network.rows_of(nodes)
    has_cases = stated.rows.sum(pooled(stated, counts))[network.keys[network_rows]] > 0
    domain = RowSet(network, np.unique(network_rows[has_cases]))

    is_replaced = np.zeros(network.rows.count, dtype=bool)
    if domain.rows.count:
        no_cases = np.zeros(domain.rows.size)
        for law in cover(Gradient.flat(domain, control), prior).laws:
            if len(law.rows):
                is_exact = law.updated(no_cases, domain).weights.exact
                is_replaced[domain.network_rows[law.rows]] = ~is_exact
    replaced_nodes = np.unique(nodes[node_places[is_replaced[network_rows]]])
    return Result(math.nan, {}, {"nodes": replaced_nodes})
