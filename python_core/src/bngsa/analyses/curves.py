"""The query as one entry moves, under three schemes for the rest of its row, or as two do."""

from collections.abc import Callable, Sequence

import numpy as np

from ..inference.moves import Moves
from ..inference.planned import PlannedQuery, Point
from ..networks.compiling import compile_query
from ..networks.covariation import Covariation
from ..networks.network import Network
from ..networks.query import Compound, Query
from ..support.arrays import Floats, Ints, divide
from ..support.control import Control
from ..support.errors import InputError
from ..support.results import Result
from ..support.segments import Segments
from .assembly import one_valued, result_at
from .distances import Divergences, row_distances


def proportional(row: Floats, level: int, new: Floats) -> Floats:
    """Scale the other entries by one factor. Rows come back as columns, one per new value."""
    _, shares = Covariation(Segments(np.array([len(row)])), row).shares(np.array([level]))
    return _with_entry(np.outer(shares, 1 - new), level, new)


def uniform(row: Floats, level: int, new: Floats) -> Floats:
    """Share what is left equally among the other entries."""
    return _with_entry(np.tile((1 - new) / (len(row) - 1), (len(row), 1)), level, new)


def order_preserving(row: Floats, level: int, new: Floats) -> Floats:
    """Keep the order of the entries (Renooij, 2014); NaN where that cannot be done.

    The row moves on a straight line to one of two ends. Downwards, the entry and all
    smaller ones reach 0. Upwards, the smaller ones reach 0 and the others become equal.
    """
    rank = np.argsort(np.argsort(row, kind="stable"))
    larger, value = rank > rank[level], row[level]
    if not larger.any():
        return np.full((len(row), len(new)), np.nan)
    limit = 1 / (1 + larger.sum())
    bottom = row * larger / row[larger].sum()
    top = (rank >= rank[level]) * limit
    down = divide(value - new, value).clip(0, 1)
    up = divide(new - value, limit - value).clip(0, 1)
    rows = np.outer(row, 1 - down - up) + np.outer(bottom, down) + np.outer(top, up)
    return np.where(new <= limit * (1 + 1e-12), _with_entry(rows, level, new), np.nan)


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
    at, level = rows_of_entries(network, [entry]), entry[2]
    old = network.entries[network.rows.items(at)]
    new = np.where(np.abs(new - old[level]) <= 1e-15 * old[level], old[level], new)
    rows = np.concatenate([SCHEMES[name](old, level, new) for name in schemes], axis=1)
    defined = ~np.isnan(rows[0])
    rows = np.where(defined, rows, old[:, None])
    point, values = query_with_rows(network, query, at, rows, control)
    columns = {
        "probability": values,
        "cd_distance": row_distances(old[:, None], rows)[0],
        "kl_divergence": Divergences(network, at, control).of_row(int(at[0]), rows),
    }
    columns = {name: np.where(defined, x, np.nan) for name, x in columns.items()}
    result = result_at(point, {"new_value": np.tile(new, len(schemes)), **columns})
    located = network.locate_rows(at)
    result.details.update(
        {"node": located["node"], "row": located["row"], "value": float(old[level])}
    )
    return result


def surface(
    network: Network,
    query: Query | Compound,
    entries: Sequence[tuple[int, int, int]],
    new: Floats,
    control: Control,
) -> Result:
    """Move two entries to each pair of `new` values, the first running fastest."""
    at, levels = rows_of_entries(network, entries), np.array(entries)[:, 2]
    if at[0] == at[1]:
        raise InputError("The two entries lie in one row.", "same_row")
    grid = np.tile(new, len(new)), new.repeat(len(new))
    old = np.split(network.entries[network.rows.items(at)], network.rows.lengths[at[:1]])
    rows = np.vstack(list(map(proportional, old, levels, grid)))
    point, values = query_with_rows(network, query, at, rows, control)
    result = result_at(
        point, {"new_value_a": grid[0], "new_value_b": grid[1], "probability": values}
    )
    located = network.locate_rows(at)
    value = network.entries[network.rows.starts[at] + levels]
    result.details.update({"node": located["node"], "row": located["row"], "value": value})
    return result


def rows_of_entries(network: Network, entries: Sequence[tuple[int, int, int]]) -> Ints:
    """Find the rows that hold the numbers of stated entries `(node, row, level)`."""
    nodes, rows, _ = np.array(entries).T
    found = network.number_rows(nodes, rows)
    if (found < 0).any():
        at = found.argmin()
        raise InputError("A gate implies this row.", "gate_row", node=nodes[at], row=rows[at])
    return found


def query_with_rows(
    network: Network, query: Query | Compound, rows: Ints, entries: Floats, control: Control
) -> tuple[Point, Floats]:
    """Give the query now, and with each column of `entries` in place of the network's `rows`.

    It is NaN where the evidence becomes impossible. Tables that cancel can bring that about
    too, so they are brought back if they hold one of the rows.
    """
    compiled = compile_query(network, query)
    point = holder = one_valued(PlannedQuery(compiled, control).at())
    cancelled = (compiled.network.source[rest.network_rows] for rest in point.planned.cancelled)
    if any(np.isin(rows, own).any() for own in cancelled):
        holder = PlannedQuery(compiled, control, separate=False).at()
    own = holder.domain.find_rows(rows)
    if (own < 0).all():
        return point, point.value.repeat(entries.shape[1])
    kept = (own >= 0).repeat(network.rows.lengths[rows])
    return point, Moves(holder).with_rows(own[own >= 0], entries[kept])[0]
