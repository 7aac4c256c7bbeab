"""The question asked of a network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.errors import InputError
from .network import Network

Levels = Mapping[int, int | Sequence[int]]


@dataclass(frozen=True)
class ExpectedValue:
    """The mean of a node whose levels are worth `values`."""

    node: int
    values: Sequence[float]


@dataclass(frozen=True)
class Query:
    """P(target | evidence), or the expected value of the target given the evidence.

    An event maps each of its nodes to a level, or to several levels of which any will do.
    """

    target: Levels | ExpectedValue
    evidence: Levels = field(default_factory=dict)


def event_levels(network: Network, event: Levels) -> dict[int, Ints]:
    """Check an event, and give each node's levels as a sorted array."""
    checked = {}
    for node, levels in event.items():
        _check_node(network, node)
        chosen = sorted(set(np.atleast_1d(levels).tolist()))
        if not chosen or not set(chosen) <= set(range(network.levels[node])):
            raise InputError(f"Node {node} has the levels 0 to {network.levels[node] - 1}.")
        checked[int(node)] = np.array(chosen, dtype=np.intp)
    return checked


def target_values(network: Network, target: Levels | ExpectedValue) -> dict[int, Floats]:
    """Give the worth of each level of each target node; an event's levels are worth 1."""
    if isinstance(target, ExpectedValue):
        _check_node(network, target.node)
        values = np.asarray(target.values, dtype=float)
        if values.shape != (network.levels[target.node],) or not np.isfinite(values).all():
            raise InputError(f"Give one finite value for each level of node {target.node}.")
        return {target.node: values}
    if not target:
        raise InputError("The target names no node.")
    return {
        node: np.bincount(levels, minlength=network.levels[node]).astype(float)
        for node, levels in event_levels(network, target).items()
    }


def _check_node(network: Network, node: int) -> None:
    if node not in range(len(network.levels)):
        raise InputError(f"The network has the nodes 0 to {len(network.levels) - 1}, not {node}.")
