"""How far a network moves when one of its rows changes."""

import numpy as np

from ..inference.evaluator import Evaluator
from ..inference.planned import Point
from ..networks.network import Network
from ..networks.pruning import ancestors, keep_tables
from ..support.arrays import Floats, Ints, Tensor, log
from ..support.control import Control
from ..support.segments import Sums


def row_distances(old: Floats, new: Floats) -> tuple[Floats, Floats]:
    """Give the Chan-Darwiche distance and the divergence KL(old, new) along the first axis.

    The distance is `log max(new / old) - log min(new / old)`, where 0 / 0 counts as 1.
    """
    with np.errstate(invalid="ignore"):
        logs = np.where((old == 0) & (new == 0), 0.0, log(new) - log(old))
    divergence = -(old * np.where(old == 0, 0.0, logs)).sum(axis=0)
    return logs.max(axis=0) - logs.min(axis=0), np.maximum(divergence, 0.0)


def proportional_distances(
    point: Point, entries: Ints, new: Floats, rest: Floats
) -> tuple[Floats, Floats]:
    """Give the distance of the row, and the divergence of the joint, as each entry moves alone.

    The rest of its row moves as one, so the row counts as one of two levels.
    """
    domain = point.domain
    old = np.stack([domain.entries[entries], domain.covariation.rest[entries]])
    cd, kl = row_distances(old, np.stack([new, rest]))
    rows = domain.network_rows[domain.rows.owner[entries]]
    if not len(rows):
        return cd, kl
    divergences = Divergences(domain.network, rows, point.planned.control, point.terms[0].evaluator)
    found = _weighted(divergences.weights[rows], kl)
    for i in np.flatnonzero(
        np.isin(domain.row_nodes[domain.rows.owner[entries]], list(domain.network.gates))
    ):
        items, shares = domain.covariation.shares(entries[[i]])
        row = shares * rest[i] + (items == entries[i]) * new[i]
        found[i] = divergences.of_row(int(rows[i]), row[:, None])[0]
    return cd, found


class Divergences:
    """KL(old, new) of the stated nodes' joint distribution, as one of `rows` and its copies move.

    It is the sum of the stated rows' own divergences, each weighted by P(its parents' levels).
    An `evaluator` is used if it has just the tables that are needed, and no evidence.
    """

    def __init__(
        self, network: Network, rows: Ints, control: Control, evaluator: Evaluator | None = None
    ) -> None:
        self.network, stated = network, network.stated
        copies = np.flatnonzero(np.isin(network.source, rows))
        kept = ancestors(stated, np.unique(network.locate_rows(copies)["node"]).tolist())
        serves = evaluator and not evaluator.subnet.evidence and not network.gates
        if not (evaluator and serves and kept <= set(evaluator.subnet.nodes)):
            evaluator = Evaluator(keep_tables(stated, kept, {}), control)
        # P(parents' levels) is the derivative of the joint's sum by any entry of the row.
        subnet = evaluator.subnet
        (gradient,) = evaluator.at(subnet.entries, [np.ones(subnet.values.shape[1])]).gradients
        chances = np.zeros(subnet.network.rows.count)
        chances[subnet.network_rows] = gradient[subnet.rows.starts, 0]
        self._chances = chances[: stated.rows.count]
        self.weights = Sums(network.source[copies], network.rows.count)(
            chances[network.keys[copies]]
        )

    def of_row(self, row: int, new: Floats) -> Floats:
        """Give the divergence with each column of `new` in place of `row`."""
        network = self.network
        keys = network.locate_rows(np.flatnonzero(network.source == row))
        if int(keys["node"][0]) not in network.gates:
            old = network.entries[network.rows.items(np.array([row]))]
            return _weighted(self.weights[row], row_distances(old[:, None], new)[1])
        found = np.zeros(new.shape[1])
        for node in np.unique(keys["node"]).tolist():
            gate, levels = network.gates[node], len(new)
            chances = self._chances[network.stated.tables.items(np.array([node]))]
            old = gate.table().reshape(-1, levels).T
            for i, entries in enumerate(new.T):
                moved = gate.with_rows(keys["row"][keys["node"] == node], entries).table()
                found[i] += _weighted(
                    chances, row_distances(old, moved.reshape(-1, levels).T)[1]
                ).sum()
        return found


def _weighted(weights: Tensor, divergences: Floats) -> Floats:
    return np.asarray(weights * np.where(weights > 0, divergences, 0.0))
