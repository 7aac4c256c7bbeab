"""The part of a network that can affect a query."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.segments import Segments
from .network import Network
from .query import Query, event_levels, target_values
from .rows import RowSet


class Constant(NamedTuple):
    """A fixed tensor, with one axis per variable."""

    variables: tuple[int, ...]
    array: Floats


@dataclass(frozen=True)
class Subnetwork(RowSet):
    """Some tables of a network, and the query `values . P(output | evidence)`.

    Variables keep the numbers of their nodes. An event over several nodes becomes a chain
    of AND gates, the `constants`, whose variables are numbered after the last node.
    """

    nodes: list[int]  # whose tables are kept, parents first
    scopes: list[tuple[int, ...]]  # each table's variables: its parents, then its node
    levels: dict[int, int]
    evidence: dict[int, Ints]  # the levels that the evidence leaves
    constants: list[Constant]
    output: int
    values: Floats
    tables: Segments

    @property
    def conditional(self) -> bool:
        """Whether the query is a ratio, because one of the tables carries evidence."""
        return any(node in self.evidence for node in self.nodes)


def prune(network: Network, query: Query) -> tuple[Subnetwork, Subnetwork | None]:
    """Split the ancestors of target and evidence by d-separation.

    The first subnetwork answers the query. The second holds the other tables, if any. They
    cancel from the query, but can still make the evidence impossible.
    """
    values = target_values(network, query.target)
    evidence = informative(network, query)
    kept = ancestors(network, [*values, *evidence])
    linked = _linked(network, kept, values, evidence)
    subnet = keep_tables(network, linked, values, evidence)
    if len(linked) == len(kept):
        return subnet, None
    return subnet, keep_tables(network, kept - linked, {}, evidence)


def informative(network: Network, query: Query) -> dict[int, Ints]:
    """Keep the findings that rule out at least one level."""
    findings = event_levels(network, query.evidence)
    return {v: left for v, left in findings.items() if len(left) < network.levels[v]}


def ancestors(network: Network, nodes: Iterable[int]) -> set[int]:
    """Find the nodes and their ancestors. A node with one level passes nothing on."""
    found: set[int] = set()
    stack = list(nodes)
    while stack:
        node = stack.pop()
        if node not in found and network.levels[node] > 1:
            found.add(node)
            stack.extend(network.parents[node])
    return found


def _linked(
    network: Network, kept: set[int], targets: Iterable[int], evidence: dict[int, Ints]
) -> set[int]:
    """Find the tables that reach a target through variables that are not observed."""
    if not evidence:
        return kept
    tables_of = {node: [node] for node in kept if len(evidence.get(node, (0, 1))) > 1}
    for node in kept:
        for parent in network.parents[node]:
            if parent in tables_of:
                tables_of[parent].append(node)
    linked: set[int] = set()
    stack = list(targets)
    while stack:
        for table in tables_of.pop(stack.pop(), []):
            if table not in linked:
                linked.add(table)
                stack.extend((table, *network.parents[table]))
    return linked


def keep_tables(
    network: Network, kept: set[int], values: dict[int, Floats], evidence: dict[int, Ints]
) -> Subnetwork:
    """Take the tables of the `kept` nodes. With no `values`, the output has one level."""
    nodes = [node for node in network.order if node in kept]
    scopes = [(*network.parents[node], node) for node in nodes]
    counts = network.levels.tolist()
    levels = {v: counts[v] for scope in (*scopes, values) for v in scope}
    output, worth, constants = _output(values, len(counts))
    levels.update({gate.variables[-1]: 2 for gate in constants})
    levels[output] = len(worth)
    chosen = np.array(nodes, dtype=np.intp)
    return Subnetwork(
        network=network,
        network_rows=network.tables.items(chosen),
        nodes=nodes,
        scopes=scopes,
        levels=levels,
        evidence={v: left for v, left in evidence.items() if v in levels},
        constants=constants,
        output=output,
        values=worth,
        tables=Segments(network.tables.lengths[chosen]),
    )


def _output(values: dict[int, Floats], first_free: int) -> tuple[int, Floats, list[Constant]]:
    if not values:
        return first_free, np.ones(1), []
    (output, worth), *others = values.items()
    gates = []
    for gate, (node, holds) in enumerate(others, first_free):
        both = np.outer(worth, holds)
        gates.append(Constant((output, node, gate), np.stack([1 - both, both], axis=-1)))
        output, worth = gate, np.array([0.0, 1.0])
    return output, worth, gates
