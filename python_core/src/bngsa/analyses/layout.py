"""What the results of all analyses have in common."""

import numpy as np

from ..inference.evaluator import Evaluator
from ..inference.linearization import Linearization
from ..support.results import Caveat, Columns, Result


def result_of(evaluator: Evaluator, value: float, columns: Columns) -> Result:
    """Wrap a table, with the rows that were filled in and that the evidence does not rule out."""
    subnet = evaluator.subnet
    filled = subnet.network.missing[subnet.network_rows] & evaluator.factors.live_rows(subnet)
    missing = subnet.locate_rows(np.flatnonzero(filled))
    caveats = [Caveat("missing_rows", "Rows of NaN were made uniform.", dict(missing))]
    return Result(value, columns, tables={"missing": missing}, caveats=caveats * bool(filled.any()))


def result_at(point: Linearization, columns: Columns) -> Result:
    """Wrap a table that was worked out from `point`."""
    return result_of(point.evaluator, point.value, columns)
