"""What the results of all analyses have in common."""

import numpy as np

from ..inference.planned import PlannedQuery, Point
from ..support.arrays import Floats, one_or_all
from ..support.errors import InputError
from ..support.results import Caveat, Columns, Result
from ..support.segments import in_order_met


def result_of(planned: PlannedQuery, value: Floats, columns: Columns) -> Result:
    """Wrap a table, with the rows that were filled in and that the evidence does not rule out."""
    network, rows = planned.network, [np.zeros(0, dtype=np.intp)]
    if network.missing.any():
        pairs = zip(planned.evaluators, planned.live, strict=True)
        rows = [evaluator.subnet.network_rows[live] for evaluator, live in pairs]
    live = in_order_met(np.concatenate(rows))
    missing = network.locate_rows(live[network.missing[live]])
    caveats = [Caveat("missing_rows", "Rows of NaN were made uniform.", dict(missing))]
    caveats *= bool(len(missing["row"]))
    return Result(one_or_all(value), columns, tables={"missing": missing}, caveats=caveats)


def result_at(point: Point, columns: Columns) -> Result:
    """Wrap a table that was worked out from `point`."""
    return result_of(point.planned, point.value, columns)


def one_valued(point: Point) -> Point:
    """Refuse a whole node, for an analysis that follows one number."""
    if len(point.value) > 1:
        raise InputError("This analysis follows one value: name a level.", "whole_node")
    return point
