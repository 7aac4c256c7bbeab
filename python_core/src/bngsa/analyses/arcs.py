"""How far a table's rows lie apart, in total variation (Leonelli, Smith and Wright, 2024).

The distance of two rows is half the sum of their entries' absolute differences. An arc's *strength*
is the largest between rows that differ only in that parent, and a table's *diameter* the largest
between any two.
"""

import math

import numpy as np

from ..networks.compiling import compile_query
from ..networks.network import Network
from ..networks.pruning import prune
from ..networks.query import Compound, Query
from ..support.arrays import Floats, Ints
from ..support.blas import matmul
from ..support.results import Columns, Result, sort_by
from .assembly import with_missing_rows

_CHUNK = 2**22  # the elements of a temporary array, which then takes 32 MiB
# Going by events takes `2**levels / rows` times the arithmetic of going by pairs, but it is a
# matrix product. This is a rough figure for how much faster that runs.
_EVENTS_ADVANTAGE = 8


def arcs(network: Network, children: Ints | None = None) -> Result:
    """Give each arc's strength and its table's diameter, strongest first.

    With `children`, give only the arcs into them, and NaN for the diameters.
    """
    network = network.stated
    nodes = range(len(network.levels)) if children is None else children.tolist()
    tails = []
    heads = []
    strengths = []
    diameters = []
    for node in nodes:
        if not network.parents[node]:
            continue
        table = network.table(node)
        diameter = _diameter(table) if children is None else math.nan
        for axis, parent in reversed(list(enumerate(network.parents[node]))):
            tails.append(parent)
            heads.append(node)
            strengths.append(_largest_distance(table.swapaxes(0, axis)))
            diameters.append(diameter)
    columns: Columns = {
        "from": np.array(tails, dtype=np.intp),
        "to": np.array(heads, dtype=np.intp),
        # Rounding can take a distance just over 1.
        "strength": np.minimum(strengths, 1.0),
        "diameter": np.minimum(diameters, 1.0),
    }
    rows = network.tables.items(np.unique(columns["to"]))
    return with_missing_rows(network, rows, math.nan, sort_by(columns, "strength"))


def graph(network: Network, query: Query | Compound) -> Result:
    """List the stated nodes that can affect a query, with the arcs into them."""
    compiled = compile_query(network, query)
    stated_count = len(network.stated.levels)
    relevant: set[int] = set()
    for term in compiled.terms:
        subnet, _ = prune(compiled.network, term)
        relevant.update(node for node in subnet.levels if node < stated_count)
    nodes = np.array(sorted(relevant), dtype=np.intp)
    return Result(math.nan, arcs(network, nodes).columns, {"nodes": nodes})


def _largest_distance(table: Floats) -> float:
    """Give the largest distance between two rows that differ only along the first axis."""
    largest_sum = 0.0
    for first in range(len(table) - 1):
        sums = np.abs(table[first + 1 :] - table[first]).sum(axis=-1)
        largest_sum = max(largest_sum, float(sums.max()))
    return largest_sum / 2


def _diameter(table: Floats) -> float:
    """Give the largest distance between any two rows, by the cheapest of three ways."""
    levels = table.shape[-1]
    rows = np.unique(table.reshape(-1, levels), axis=0)
    if 2**levels <= _EVENTS_ADVANTAGE * len(rows):
        return _diameter_by_events(rows)
    if rows.size * len(rows) < _CHUNK:
        return _largest_distance(rows)  # too little work to be worth importing SciPy
    return _diameter_by_pairs(rows)


def _diameter_by_pairs(rows: Floats) -> float:
    """Compare each chunk of `rows` with itself and all later rows."""
    from scipy.spatial.distance import cdist

    step = max(1, _CHUNK // len(rows))
    largest_sum = 0.0
    for start in range(0, len(rows), step):
        sums = cdist(rows[start : start + step], rows[start:], "cityblock")
        largest_sum = max(largest_sum, float(sums.max()))
    return largest_sum / 2


def _diameter_by_events(rows: Floats) -> float:
    """Use that the distance of two rows is the most by which they differ on one event.

    An event is a set of levels. Its complement gives the same difference, so the events that hold
    the last level are left out.
    """
    levels = rows.shape[1]
    count = 2 ** (levels - 1)
    # (levels, events): an event holds the levels whose bits are set in its number.
    bits = (np.arange(count) >> np.arange(levels)[:, None]) & 1
    events = bits.astype(float)
    step = max(1, _CHUNK // len(rows))
    largest = 0.0
    for start in range(0, count, step):
        chances = matmul(rows, events[:, start : start + step])
        largest = max(largest, float(np.ptp(chances, axis=0).max()))
    return largest
