"""What the results of all analyses have in common."""

import numpy as np

from ..inference.linearization import Linearization
from ..networks.pruning import Subnetwork
from ..support.arrays import Bools
from ..support.results import Columns, Result


def missing_rows(subnet: Subnetwork, live: Bools) -> dict[str, Columns]:
    """List the rows that were filled in and that the evidence does not rule out."""
    return {
        "missing": subnet.locate_rows(
            np.flatnonzero(subnet.network.missing[subnet.network_rows] & live)
        )
    }


def result_at(point: Linearization, columns: Columns) -> Result:
    """Wrap a table that was worked out from `point`."""
    live = point.evaluator.factors.live_rows(point.subnet)
    return Result(point.value, columns, tables=missing_rows(point.subnet, live))
