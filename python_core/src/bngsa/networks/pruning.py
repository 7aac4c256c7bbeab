"""The part of a network that can affect a query."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.segments import Segments
from .compiling import Term
from .network import Network
from .rows import RowSet


@dataclass(frozen=True)
class Subnetwork(RowSet):
    """Some tables of a network, and the term `values . P(output | evidence)`."""

    nodes: list[int]  # whose tables are kept, parents first
    scopes: list[tuple[int, ...]]  # each table's variables: its parents, then its node
    levels: dict[int, int]
    evidence: dict[int, Ints]  # the levels that the evidence leaves
    output: int
    values: Floats  # (outputs, levels)
    tables: Segments

    @cached_property
    def conditional(self) -> bool:
        """Whether the term is a ratio, because one of the tables carries evidence."""
        return any(node in self.evidence for node in self.nodes)


def prune(
    network: Network, term: Term, separate: bool = True
) -> tuple[Subnetwork, Subnetwork | None]:
    """Split the ancestors of target and evidence by d-separation, if they are to be `separate`.

    The first subnetwork gives the term. The second holds the other tables, if any. They
    cancel from the term, but can still make the evidence impossible.
    """
    kept = ancestors(network, [term.output, *term.evidence], term.held)
    linked = linked_tables(network, kept, [term.output], term.evidence) if separate else kept
    subnet = keep_tables(network, linked, term.evidence, term)
    if len(linked) == len(kept):
        return subnet, None
    return subnet, keep_tables(network, kept - linked, term.evidence)


def ancestors(
    network: Network, nodes: Iterable[int], held: frozenset[int] = frozenset()
) -> set[int]:
    """Find the nodes and their ancestors. One that is `held`, or has one level, has no table."""
    found: set[int] = set()
    stack = list(nodes)
    while stack:
        node = stack.pop()
        if node not in found and node not in held and network.levels[node] > 1:
            found.add(node)
            stack.extend(network.parents[node])
    return found


def linked_tables(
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
    network: Network, kept: set[int], evidence: dict[int, Ints], term: Term | None = None
) -> Subnetwork:
    """Take the tables of the `kept` nodes. With no `term`, the output has one level."""
    nodes = [node for node in network.order if node in kept]
    scopes = [(*network.parents[node], node) for node in nodes]
    counts = network.levels.tolist()
    output, values = (term.output, term.values) if term else (len(counts), np.ones((1, 1)))
    levels = {v: counts[v] for scope in scopes for v in scope} | {output: values.shape[1]}
    chosen = np.array(nodes, dtype=np.intp)
    return Subnetwork(
        network=network,
        network_rows=network.tables.items(chosen),
        nodes=nodes,
        scopes=scopes,
        levels=levels,
        evidence={v: left for v, left in evidence.items() if v in levels},
        output=output,
        values=values,
        tables=Segments(network.tables.lengths[chosen]),
    )


def informative_nodes(network: Network, term: Term) -> list[int]:
    """List the nodes that the evidence does not separate from the output, parents first."""
    kept = ancestors(network, [term.output, *term.evidence], term.held)
    linked = linked_tables(network, kept, [term.output], term.evidence)
    found: dict[int, None] = {}
    for node in network.order:
        free = network.levels[node] > 1 and len(term.evidence.get(node, (0, 1))) > 1
        below = node not in kept and any(parent in found for parent in network.parents[node])
        if free and (node in linked or below):
            found[node] = None
    return list(found)
