"""The counts of tied rows: their sum, and signs that the copies do not share one number."""

import numpy as np

from ..networks.network import Network
from ..support.arrays import Floats, Ints, divide
from ..support.details import CaveatDetails
from ..support.results import Caveat
from ..support.segments import Segments, in_order_met
from .misfit import beyond_chance, tables_beyond_chance


def pooled(network: Network, counts: Floats) -> Floats:
    """Add the counts of each tied row to those of the row that holds its number."""
    source_entries = network.rows.items(network.source)
    return np.asarray(np.bincount(source_entries, counts, minlength=len(counts)), dtype=float)


def tie_caveats(network: Network, counts: Floats, sources: Ints) -> list[Caveat]:
    """Give a caveat if the `counts` of the copies of some rows differ beyond chance.

    `sources` are rows of the stated `network` that hold a number. This is Pearson's test of
    homogeneity, for each copy, each number and each table.
    """
    copies = _counted_copies(network, counts, sources)
    if not len(copies):
        return []
    numbers, number_of_copy = np.unique(network.source[copies], return_inverse=True)
    rows = Segments(network.rows.lengths[copies])
    observed = counts[network.rows.items(copies)]
    sums = pooled(network, counts)[network.rows.items(network.source[copies])]
    expected = sums * rows.spread(rows.sum(observed) / rows.sum(sums))

    # One case where far less than one is expected would decide the plain statistic alone. So an
    # excess is divided by the midpoint.
    scales = np.maximum(expected, (observed + expected) / 2)
    residuals = divide(observed - expected, np.sqrt(scales))
    copy_scores = rows.sum(residuals**2)
    copy_freedom = rows.sum(sums > 0) - 1.0
    number_scores = np.bincount(number_of_copy, copy_scores)
    copy_counts = np.bincount(number_of_copy)
    number_freedom = np.bincount(number_of_copy, copy_freedom) * (copy_counts - 1) / copy_counts

    node_of_number = network.tables.owner[numbers]
    is_contradicted = tables_beyond_chance(number_scores, number_freedom, node_of_number)
    node_of_copy = node_of_number[number_of_copy]
    is_contradicted[node_of_copy[beyond_chance(copy_scores, copy_freedom)]] = True
    if not is_contradicted.any():
        return []

    worst_first = np.argsort(-copy_scores, kind="stable")
    worst_first = worst_first[is_contradicted[node_of_copy[worst_first]]]
    worst = worst_first[0]
    its_copies = np.flatnonzero(number_of_copy == number_of_copy[worst])
    # The level at which the worst copy errs most, and the copies that err most to either side.
    level = np.abs(residuals[rows.items(worst_first[:1])]).argmax()
    level_residuals = residuals[rows.starts[its_copies] + level]
    pair = np.sort(its_copies[[level_residuals.argmin(), level_residuals.argmax()]])
    places = network.locate_rows(copies[pair])
    details: CaveatDetails = {
        "nodes": in_order_met(node_of_copy[worst_first]),
        "node": places["node"],
        "row": places["row"],
        "level": np.array([level]),
        "value": observed[rows.starts[pair] + level] / rows.sum(observed)[pair],
    }
    return [Caveat("tie_contradicted", "The counts of tied rows differ.", details)]


def _counted_copies(network: Network, counts: Floats, sources: Ints) -> Ints:
    """List the rows with cases that share the number of one of `sources` with another such row."""
    copies = np.flatnonzero(np.isin(network.source, sources) & (network.rows.sum(counts) > 0))
    numbers = network.source[copies]
    return copies[np.bincount(numbers)[numbers] > 1]
