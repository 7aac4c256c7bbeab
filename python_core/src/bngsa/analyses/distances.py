"""How far a network moves when one of its rows changes."""

from typing import NamedTuple

import numpy as np

from ..inference.evaluator import Evaluator
from ..inference.planned import Point
from ..inference.row_chances import parent_chances
from ..networks.network import Network
from ..networks.pruning import ancestors, keep_tables
from ..support.arrays import Floats, Ints, Tensor, log
from ..support.control import Control
from ..support.segments import Sums


class Distances(NamedTuple):
    """Two measures of the way from an old distribution to a new one."""

    chan_darwiche: Floats  # log max(new / old) - log min(new / old), where 0 / 0 counts as 1
    kullback_leibler: Floats  # Σ old log(old / new)


def row_distances(old: Floats, new: Floats) -> Distances:
    """Give the distances between rows whose levels run along the first axis."""
    with np.errstate(invalid="ignore"):
        log_ratios = np.where((old == 0) & (new == 0), 0.0, log(new) - log(old))
    chan_darwiche = log_ratios.max(axis=0) - log_ratios.min(axis=0)
    divergence = -(old * np.where(old == 0, 0.0, log_ratios)).sum(axis=0)
    return Distances(chan_darwiche, np.maximum(divergence, 0.0))


def proportional_distances(point: Point, entries: Ints, new: Floats, rest: Floats) -> Distances:
    """Give the distance of the row, and the divergence of the joint, as each entry moves alone.

    It moves to `new`, and the rest of its row to `rest`. That moves as one, so the row counts as
    one of two levels.
    """
    domain = point.domain
    network = domain.network
    old = np.stack([domain.entries[entries], domain.covariation.rest[entries]])
    of_rows = row_distances(old, np.stack([new, rest]))
    if not len(entries):
        return of_rows
    rows = domain.rows.owner[entries]
    network_rows = domain.network_rows[rows]
    evaluator = point.terms[0].evaluator
    divergences = Divergences(network, network_rows, point.planned.control, evaluator)
    of_joint = _weighted(divergences.weights[network_rows], of_rows.kullback_leibler)
    # A gate's leak or effect changes many rows of its table, each in its own way.
    in_gate = np.isin(domain.row_nodes[rows], list(network.gates))
    for move in np.flatnonzero(in_gate):
        row_entries, shares = domain.covariation.shares(entries[[move]])
        new_row = np.where(row_entries == entries[move], new[move], shares * rest[move])
        (of_joint[move],) = divergences.of_row(int(network_rows[move]), new_row[:, None])
    return Distances(of_rows.chan_darwiche, of_joint)


class Divergences:
    """KL(old, new) of the stated nodes' joint distribution, as one of `rows` and its copies move.

    It is the sum of the stated rows' own divergences, each weighted by P(its parents' levels).
    `weights` has that probability for each of `rows`, summed over its copies. An `evaluator` at
    hand may save planning another.
    """

    def __init__(
        self, network: Network, rows: Ints, control: Control, evaluator: Evaluator | None = None
    ) -> None:
        self.network = network
        stated = network.stated
        copies = np.flatnonzero(np.isin(network.source, rows))
        nodes = np.unique(network.locate_rows(copies)["node"])
        needed = ancestors(stated, nodes.tolist())
        if evaluator is None or network.gates or not _gives_prior(evaluator, needed):
            evaluator = Evaluator(keep_tables(stated, needed, {}), control)
        chances = parent_chances(evaluator)
        self._chances = chances[: stated.rows.count]
        sum_by_source = Sums(network.source[copies], network.rows.count)
        self.weights = sum_by_source(chances[network.keys[copies]])

    def of_row(self, row: int, new: Floats) -> Floats:
        """Give the divergence with each column of `new` in place of `row`."""
        network = self.network
        copies = network.locate_rows(np.flatnonzero(network.source == row))
        if int(copies["node"][0]) not in network.gates:
            old = network.entries[network.rows.items(np.array([row]))]
            distances = row_distances(old[:, None], new)
            return _weighted(self.weights[row], distances.kullback_leibler)
        divergences = np.zeros(new.shape[1])
        for node in np.unique(copies["node"]).tolist():
            divergences += self._of_gate(node, copies["row"][copies["node"] == node], new)
        return divergences

    def _of_gate(self, node: int, key_rows: Ints, new: Floats) -> Floats:
        """Give what a gate's table adds, with each column of `new` as its numbers at `key_rows`."""
        gate = self.network.gates[node]
        levels = len(new)
        chances = self._chances[self.network.stated.tables.items(np.array([node]))]
        old_table = gate.table().reshape(-1, levels).T
        divergences = np.zeros(new.shape[1])
        for move, new_row in enumerate(new.T):
            new_table = gate.with_rows(key_rows, new_row).table().reshape(-1, levels).T
            distances = row_distances(old_table, new_table)
            divergences[move] = _weighted(chances, distances.kullback_leibler).sum()
        return divergences


def _gives_prior(evaluator: Evaluator, nodes: set[int]) -> bool:
    """Say whether an evaluator has the tables of all `nodes`, and no evidence."""
    return not evaluator.subnet.evidence and nodes <= set(evaluator.subnet.nodes)


def _weighted(weights: Tensor, divergences: Floats) -> Floats:
    """Multiply, so that a weight of 0 cancels even an infinite divergence."""
    return np.asarray(weights * np.where(weights > 0, divergences, 0.0))
