"""The query as one entry moves, under three schemes for the rest of its row, or as two do.

A scheme takes a `row`, the `level` of the entry that moves, and its `new` values. It gives the new
rows as columns, with the shape (levels, new values).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..inference.oneway.moves import Moves
from ..inference.planned import PlannedQuery, Point
from ..networks.compiling import compile_query
from ..networks.covariation import Covariation
from ..networks.network import Network
from ..networks.query import Compound, Query
from ..support.arrays import Floats, Ints, divide
from ..support.control import Control
from ..support.details import Details
from ..support.errors import InputError
from ..support.results import Result
from ..support.segments import Segments
from .assembly import one_valued, result_at
from .distances import Divergences, row_distances

# Two relative allowances for rounding in the new values.
_AT_LIMIT = 1e-12  # a value this little over the order-preserving limit counts as on it
_UNMOVED = 1e-15  # a value within a few last digits of the entry's own counts as that


def proportional(row: Floats, level: int, new: Floats) -> Floats:
    """Scale the other entries by one factor."""
    covariation = Covariation(Segments(np.array([len(row)])), row)
    _, shares = covariation.shares(np.array([level]))
    return _with_entry(np.outer(shares, 1 - new), level, new)


def uniform(row: Floats, level: int, new: Floats) -> Floats:
    """Share what is left equally among the other entries."""
    each = (1 - new) / (len(row) - 1)
    return _with_entry(np.tile(each, (len(row), 1)), level, new)


def order_preserving(row: Floats, level: int, new: Floats) -> Floats:
    """Keep the order of the entries (Renooij, 2014); NaN where that cannot be done.

    The row moves on a straight line to one of two ends. Downwards, the entry and all
    smaller ones reach 0. Upwards, the smaller ones reach 0 and the others become equal.
    """
    value = row[level]
    rank = np.argsort(np.argsort(row, kind="stable"))
    larger = rank > rank[level]
    if not larger.any():
        return np.full((len(row), len(new)), np.nan)
    limit = 1 / (1 + larger.sum())  # the most that the entry can be without passing a larger one
    bottom_row = np.where(larger, row / row[larger].sum(), 0.0)
    top_row = np.where(rank >= rank[level], limit, 0.0)
    way_down = divide(value - new, value).clip(0, 1)
    way_up = np.where(new > value, divide(new - value, limit - value, 1.0), 0.0).clip(0, 1)
    # The share of the way that is left is no difference from 1, which would lose a tiny one.
    staying = np.where(new > value, divide(limit - new, limit - value), divide(new, value, 1.0))
    staying = staying.clip(0, 1)
    rows = np.outer(row, staying) + np.outer(bottom_row, way_down) + np.outer(top_row, way_up)
    possible = new <= limit * (1 + _AT_LIMIT)
    return np.where(possible, _with_entry(rows, level, new), np.nan)


SCHEMES: dict[str, Callable[[Floats, int, Floats], Floats]] = {
    "proportional": proportional,
    "uniform": uniform,
    "order_preserving": order_preserving,
}


def _with_entry(rows: Floats, level: int, new: Floats) -> Floats:
    rows[level] = new
    return rows


def curve(
    network: Network,
    query: Query | Compound,
    entry: tuple[int, int, int],
    new: Floats,
    schemes: Sequence[str],
    control: Control,
) -> Result:
    """Move the entry `(node, row, level)` to each `new` value under each scheme in turn."""
    _, _, level = entry
    rows = _rows_of_entries(network, [entry])
    (row,) = rows.tolist()
    old_row = _entries_of_row(network, row)
    value = old_row[level]
    new = np.where(np.abs(new - value) <= _UNMOVED * value, value, new)
    new_rows = np.concatenate([SCHEMES[name](old_row, level, new) for name in schemes], axis=1)
    # Where a scheme gives no row, the old one stands in, and its figures are dropped.
    defined = ~np.isnan(new_rows[0])
    new_rows = np.where(defined, new_rows, old_row[:, None])

    point, probabilities = _query_with_rows(network, query, rows, new_rows, control)
    distances = row_distances(old_row[:, None], new_rows).chan_darwiche
    divergences = Divergences(network, rows, control).of_row(row, new_rows)
    columns = {
        "new_value": np.tile(new, len(schemes)),
        "probability": np.where(defined, probabilities, np.nan),
        "cd_distance": np.where(defined, distances, np.nan),
        "kl_divergence": np.where(defined, divergences, np.nan),
    }
    return replace(result_at(point, columns), details=_details(network, rows, float(value)))


def surface(
    network: Network,
    query: Query | Compound,
    entries: Sequence[tuple[int, int, int]],
    new: Floats,
    control: Control,
) -> Result:
    """Move two entries, `a` and `b`, to each pair of `new` values, with `a` running fastest."""
    rows = _rows_of_entries(network, entries)
    row_a, row_b = rows.tolist()
    if row_a == row_b:
        raise InputError("The two entries lie in one row.", "same_row")
    level_a, level_b = (level for _, _, level in entries)
    old_row_a = _entries_of_row(network, row_a)
    old_row_b = _entries_of_row(network, row_b)
    new_a = np.tile(new, len(new))
    new_b = new.repeat(len(new))
    new_rows_a = proportional(old_row_a, level_a, new_a)
    new_rows_b = proportional(old_row_b, level_b, new_b)
    new_rows = np.vstack([new_rows_a, new_rows_b])

    point, probabilities = _query_with_rows(network, query, rows, new_rows, control)
    columns = {"new_value_a": new_a, "new_value_b": new_b, "probability": probabilities}
    values = np.array([old_row_a[level_a], old_row_b[level_b]])
    return replace(result_at(point, columns), details=_details(network, rows, values))


def _rows_of_entries(network: Network, entries: Sequence[tuple[int, int, int]]) -> Ints:
    """Find the network's rows that hold the numbers of stated entries `(node, row, level)`."""
    nodes, table_rows, _ = np.array(entries).T
    rows = network.number_rows(nodes, table_rows)
    implied = rows < 0
    if implied.any():
        first = implied.argmax()
        message = "A gate implies this row."
        raise InputError(message, "gate_row", node=nodes[first], row=table_rows[first])
    return rows


def _entries_of_row(network: Network, row: int) -> Floats:
    return network.entries[network.rows.items(np.array([row]))]


def _details(network: Network, rows: Ints, value: float | Floats) -> Details:
    """Say where the entries that move stand, and which `value` they had."""
    located = network.locate_rows(rows)
    return {"node": located["node"], "row": located["row"], "value": value}


def _query_with_rows(
    network: Network, query: Query | Compound, rows: Ints, new_rows: Floats, control: Control
) -> tuple[Point, Floats]:
    """Give the query as it is, and with each column of `new_rows` in place of the network's `rows`.

    It is NaN where the evidence becomes impossible. Tables that cancel can bring that about
    too, so they are brought back if they hold one of the rows.
    """
    compiled = compile_query(network, query)
    point = one_valued(PlannedQuery(compiled, control).at())
    source = compiled.network.source
    moves_cancelled_table = any(
        np.isin(rows, source[subnet.network_rows]).any() for subnet in point.planned.cancelled
    )
    start = PlannedQuery(compiled, control, separate=False).at() if moves_cancelled_table else point
    domain_rows = start.domain.find_rows(rows)
    relevant = domain_rows >= 0
    if not relevant.any():
        return point, point.value.repeat(new_rows.shape[1])
    relevant_entries = relevant.repeat(network.rows.lengths[rows])
    values = Moves(start).with_rows(domain_rows[relevant], new_rows[relevant_entries])
    return point, values
