"""How far a table's rows lie apart, in total variation (Leonelli, Smith and Wright, 2024)."""

import math

import numpy as np

from ..networks.compiling import compile_query
from ..networks.network import Network
from ..networks.pruning import prune
from ..networks.query import Compound, Query
from ..support.arrays import Floats, Ints
from ..support.blas import matmul
from ..support.results import Result, sort_by
from .assembly import with_missing_rows

_CHUNK = 2**22  # elements


def arcs(network: Network, children: Ints | None = None) -> Result:
    """Give each arc's strength and its table's diameter; for some `children`, only the former."""
    network = network.stated
    nodes = range(len(network.levels)) if children is None else children.tolist()
    ends, figures = [], []
    for node in (v for v in nodes if network.parents[v]):
        table = network.table(node)
        diameter = _diameter(table.reshape(-1, table.shape[-1])) if children is None else math.nan
        for axis, parent in reversed(list(enumerate(network.parents[node]))):
            ends.append((parent, node))
            figures.append((min(1.0, _strength(table.swapaxes(0, axis))), diameter))
    parents, tos = np.array(ends, dtype=np.intp).reshape(-1, 2).T
    strength, diameters = np.reshape(figures, (-1, 2)).T
    columns = {"from": parents, "to": tos, "strength": strength, "diameter": diameters.clip(max=1)}
    rows = network.tables.items(np.unique(tos))
    return with_missing_rows(network, rows, math.nan, sort_by(columns, "strength"))


def graph(network: Network, query: Query | Compound) -> Result:
    """List the stated nodes that can affect a query, with the arcs into them."""
    compiled = compile_query(network, query)
    subnets = [prune(compiled.network, term)[0] for term in compiled.terms]
    found = {v for subnet in subnets for v in subnet.levels if v < len(network.stated.levels)}
    nodes = np.array(sorted(found), dtype=np.intp)
    return Result(math.nan, arcs(network, nodes).columns, {"nodes": nodes})


def _strength(table: Floats) -> float:
    """The largest distance between two rows that differ only along the first axis."""
    gaps = (np.abs(table[i + 1 :] - table[i]).sum(axis=-1).max() for i in range(len(table) - 1))
    return float(max(gaps, default=0.0)) / 2


def _diameter(rows: Floats) -> float:
    """The largest distance between any two rows: by pairs, or by events if those are fewer.

    The distance of two rows is the most by which they differ on the chance of one event.
    """
    rows, levels = np.unique(rows, axis=0), rows.shape[1]
    step = max(1, _CHUNK // len(rows))
    if 2**levels > 8 * len(rows):
        if rows.size * len(rows) < _CHUNK:
            return _strength(rows)
        from scipy.spatial.distance import cdist

        parts = (
            cdist(rows[i : i + step], rows[i:], "cityblock") for i in range(0, len(rows), step)
        )
        return max(float(part.max()) for part in parts) / 2
    events = (np.arange(2 ** (levels - 1)) >> np.arange(levels)[:, None] & 1).astype(float)
    chances = (matmul(rows, events[:, i : i + step]) for i in range(0, events.shape[1], step))
    return max(float(np.ptp(part, axis=0).max()) for part in chances)
