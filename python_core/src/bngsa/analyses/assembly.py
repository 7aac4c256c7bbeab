"""What the results of all analyses have in common."""

from typing import Any

import numpy as np

from ..inference.planned import PlannedQuery, Point
from ..networks.network import Network
from ..support.arrays import Floats, Ints, one_or_all
from ..support.errors import InputError
from ..support.results import Caveat, Columns, Result
from ..support.segments import in_order_met
from ..uncertainty.uncertain_query import UncertainQuery


def result_of(planned: PlannedQuery, value: Floats, columns: Columns) -> Result:
    """Wrap a table, with the rows that were filled in and that the evidence does not rule out."""
    rows = [np.zeros(0, dtype=np.intp)]
    if planned.network.missing.any():
        pairs = zip(planned.evaluators, planned.live, strict=True)
        rows = [evaluator.subnet.network_rows[live] for evaluator, live in pairs]
    return with_missing_rows(planned.network, np.concatenate(rows), one_or_all(value), columns)


def with_missing_rows(network: Network, rows: Ints, value: Any, columns: Columns) -> Result:
    """Wrap a table, with those of the network's `rows` that were filled in."""
    missing = network.locate_rows(in_order_met(rows[network.missing[rows]]))
    caveats = [
        Caveat(
            "missing_rows",
            "Rows of NaN were made uniform.",
            {"node": missing["node"], "row": missing["row"]},
        )
    ]
    caveats *= bool(len(missing["row"]))
    return Result(value, columns, tables={"missing": missing}, caveats=caveats)


def result_at(point: Point, columns: Columns) -> Result:
    """Wrap a table that was worked out from `point`."""
    return result_of(point.planned, point.value, columns)


def one_valued(point: Point) -> Point:
    """Refuse a whole node, for an analysis that follows one number."""
    if len(point.value) > 1:
        raise InputError("This analysis follows one value: name a level.", "whole_node")
    return point


def skipped_rows(uncertain: UncertainQuery) -> Columns:
    """Lay out the rows that are no inputs, with the reason for each."""
    network = uncertain.domain.network
    rows, levels, reasons = uncertain.coverage.skipped
    whole, own = levels < 0, uncertain.domain.find_rows(rows)
    # A whole row is described by its most sensitive entry; outside the domain, by its first.
    described = np.append(uncertain.fit.most_sensitive - uncertain.domain.rows.starts, 0)[own]
    levels = np.where(whole, described, levels)
    return {
        **network.locate_rows(rows),
        "level": levels,
        "value": network.entries[network.rows.starts[rows] + levels],
        "whole_row": whole,
        "reason": reasons,
    }
