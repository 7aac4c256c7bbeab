"""The query as one entry moves, under three schemes for the rest of its row."""

from collections.abc import Callable, Sequence

import numpy as np

from ..inference.evaluator import Evaluator
from ..inference.linearization import Linearization, at_fit, linearize
from ..networks.covariation import Covariation
from ..networks.network import Network
from ..networks.pruning import ancestors, informative, keep_tables
from ..networks.query import Query, target_values
from ..support.arrays import Floats, divide
from ..support.blas import matmul
from ..support.control import Control
from ..support.results import Result
from ..support.segments import Segments
from .distances import row_distances, row_probabilities
from .layout import result_at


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
    query: Query,
    entry: tuple[int, int, int],
    new: Floats,
    schemes: Sequence[str],
    control: Control,
) -> Result:
    """Move the entry `(node, row, level)` to each `new` value under each scheme in turn."""
    node, row, level = entry
    at = int(network.tables.starts[node]) + row
    old = network.entries[network.rows.items(np.array([at]))]
    new = np.where(np.abs(new - old[level]) <= 1e-15 * old[level], old[level], new)
    rows = np.concatenate([SCHEMES[name](old, level, new) for name in schemes], axis=1)
    point = at_fit(network, query, control)
    holder = point if node in point.subnet.nodes else _unseparated(network, query, point)
    values = np.where(np.isnan(rows[0]), np.nan, _query_with_row(holder, at, rows))
    cd, kl = row_distances(old[:, None], rows)
    weight = row_probabilities(network, [node], control)[at]
    columns = {
        "new_value": np.tile(new, len(schemes)),
        "probability": values,
        "cd_distance": cd,
        "kl_divergence": weight * kl if weight > 0 else np.where(np.isnan(kl), np.nan, 0.0),
    }
    result = result_at(point, columns)
    result.details["value"] = float(old[level])
    return result


def _unseparated(network: Network, query: Query, point: Linearization) -> Linearization:
    """Bring back the tables that cancel: a change to one can make the evidence impossible."""
    values, evidence = target_values(network, query.target), informative(network, query)
    subnet = keep_tables(network, ancestors(network, [*values, *evidence]), values, evidence)
    return linearize(Evaluator(subnet, point.evaluator.control), subnet.entries)


def _query_with_row(point: Linearization, at: int, rows: Floats) -> Floats:
    """Give the query with each column of `rows` as row `at`; NaN if the evidence cannot be."""
    own = point.subnet.find_rows(np.array([at]))
    if own[0] < 0:
        return np.full(rows.shape[1], point.value)
    entries = point.subnet.rows.items(own)
    top, bottom = (
        point.other_rows(gradient)[entries[0]] + matmul(gradient[entries], rows)
        for gradient in (point.numerator, point.denominator)
    )
    values = point.offset + (divide(top, bottom, np.nan) if point.subnet.conditional else top)
    return np.asarray(values.clip(point.subnet.values.min(), point.subnet.values.max()))
