"""How far a network moves when one of its rows changes."""

import numpy as np

from ..inference.evaluator import Evaluator
from ..inference.linearization import Linearization
from ..networks.network import Network
from ..networks.pruning import ancestors, keep_tables
from ..support.arrays import Floats, log
from ..support.control import Control


def row_distances(old: Floats, new: Floats) -> tuple[Floats, Floats]:
    """Give the Chan-Darwiche distance and the divergence KL(old, new) along the first axis.

    The distance is `log max(new / old) - log min(new / old)`, where 0 / 0 counts as 1.
    """
    with np.errstate(invalid="ignore"):
        logs = np.where((old == 0) & (new == 0), 0.0, log(new) - log(old))
    divergence = -(old * np.where(old == 0, 0.0, logs)).sum(axis=0)
    return logs.max(axis=0) - logs.min(axis=0), np.maximum(divergence, 0.0)


def proportional_distances(
    old: Floats, old_rest: Floats, new: Floats, new_rest: Floats
) -> tuple[Floats, Floats]:
    """Do the same under proportional covariation, where the rest of the row moves as one."""
    return row_distances(np.stack([old, old_rest]), np.stack([new, new_rest]))


def row_probabilities(network: Network, nodes: list[int], control: Control) -> Floats:
    """Give P(parents' levels), without evidence, for all rows of the network up to `nodes`.

    It is the derivative of the sum of the joint distribution by any entry of the row.
    """
    subnet = keep_tables(network, ancestors(network, nodes), {}, {})
    found = np.zeros(network.rows.count)
    found[subnet.network_rows] = _of_rows(Evaluator(subnet, control))
    return found


def parent_probabilities(point: Linearization, control: Control) -> Floats:
    """Give P(parents' levels) for the rows of `point`, with its own plan where that serves."""
    if point.subnet.evidence:
        return row_probabilities(point.subnet.network, point.subnet.nodes, control)[
            point.subnet.network_rows
        ]
    return _of_rows(point.evaluator)


def _of_rows(evaluator: Evaluator) -> Floats:
    subnet = evaluator.subnet
    (gradient,) = evaluator.at(subnet.entries, [np.ones(len(subnet.values))]).gradients
    found: Floats = gradient[subnet.rows.starts, 0]
    return found
