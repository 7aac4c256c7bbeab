"""What the results of all analyses have in common."""

from typing import Any

import numpy as np

from ..inference.planned import PlannedQuery, Point
from ..networks.absorbed import absorbed_in, absorbed_in_term
from ..networks.network import Network
from ..support.arrays import Floats, Ints, lookup, one_or_all
from ..support.details import CaveatDetails
from ..support.errors import InputError
from ..support.results import Caveat, Columns, Result
from ..support.segments import in_order_met
from ..uncertainty.uncertain_query import UncertainQuery


def with_missing_rows(
    network: Network, rows: Ints, value: Any, columns: Columns, absorbed: Ints | None = None
) -> Result:
    """Make a result that rests on the network's `rows`, with the caveats of the network itself.

    It lists the rows that were missing, and made uniform. `absorbed` are the constant nodes that
    bear on it; by default, all that would have changed one of the rows.
    """
    missing_rows = in_order_met(rows[network.missing[rows]])
    missing = network.locate_rows(missing_rows)
    caveats = []
    if len(missing_rows):
        details: CaveatDetails = {"node": missing["node"], "row": missing["row"]}
        caveats.append(Caveat("missing_rows", "Rows of NaN were made uniform.", details))
    if absorbed is None:
        absorbed = absorbed_in(network, np.unique(network.tables.owner[rows]).tolist())
    if len(absorbed):
        levels = [network.stated.constant_levels[node] for node in absorbed.tolist()]
        message = f"The nodes {absorbed} are constant, as if findings were absorbed."
        caveats.append(
            Caveat("absorbed_findings", message, {"nodes": absorbed, "level": np.array(levels)})
        )
    return Result(value, columns, tables={"missing": missing}, caveats=caveats)


def result_of(planned: PlannedQuery, value: Floats, columns: Columns) -> Result:
    """Make a query's result. It lists the missing rows that the evidence does not rule out."""
    rows = np.zeros(0, dtype=np.intp)
    # Finding the live rows takes work, which most networks can be spared.
    if planned.network.missing.any():
        terms = zip(planned.evaluators, planned.live, strict=True)
        rows = np.concatenate([evaluator.subnet.network_rows[live] for evaluator, live in terms])
    by_term = [absorbed_in_term(evaluator.subnet) for evaluator in planned.evaluators]
    absorbed = np.unique(np.concatenate(by_term))
    return with_missing_rows(planned.network, rows, one_or_all(value), columns, absorbed)


def result_at(point: Point, columns: Columns) -> Result:
    """Make the result of a table that was worked out from `point`."""
    return result_of(point.planned, point.value, columns)


def one_valued(point: Point) -> Point:
    """Give `point` back, but refuse a whole node: for an analysis that follows one number."""
    if len(point.value) > 1:
        raise InputError("This analysis follows one value: name a level.", "whole_node")
    return point


def skipped_rows(uncertain: UncertainQuery) -> Columns:
    """Lay out the rows that are no inputs, with the reason for each."""
    domain = uncertain.domain
    network = domain.network
    skipped = uncertain.coverage.skipped
    whole_row = skipped.levels < 0
    # A whole row is described by its most sensitive entry; outside the domain, by its first.
    most_sensitive_levels = uncertain.fit.most_sensitive - domain.rows.starts
    described_levels = lookup(most_sensitive_levels, domain.find_rows(skipped.rows), 0)
    levels = np.where(whole_row, described_levels, skipped.levels)
    return {
        **network.locate_rows(skipped.rows),
        "level": levels,
        "value": network.entries[network.rows.starts[skipped.rows] + levels],
        "whole_row": whole_row,
        "reason": skipped.reasons,
    }
