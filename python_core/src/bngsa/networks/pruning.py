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
    levels: dict[int, int]  # how many each variable has, before the evidence
    evidence: dict[int, Ints]  # the levels that the evidence leaves
    output: int
    values: Floats  # (outputs, levels)
    tables: Segments  # of the rows, in the order of `nodes`

    @cached_property
    def conditional(self) -> bool:
        """Whether the term is a ratio, because one of the tables carries evidence."""
        return any(node in self.evidence for node in self.nodes)


def prune(
    network: Network, term: Term, separate: bool = True
) -> tuple[Subnetwork, Subnetwork | None]:
    """Give the subnetwork of a term, and that of the tables that cancel from it, if any.

    Only ancestors of the target and the evidence matter. With `separate`, those that the evidence
    d-separates from the target go to the second. They can still make the evidence impossible.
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
    reached: set[int] = set()
    stack = list(nodes)
    while stack:
        node = stack.pop()
        if node not in reached and node not in held and network.levels[node] > 1:
            reached.add(node)
            stack.extend(network.parents[node])
    return reached


def linked_tables(
    network: Network, kept: set[int], targets: Iterable[int], evidence: dict[int, Ints]
) -> set[int]:
    """Find the `kept` tables that reach a target through variables that are not observed."""
    if not evidence:
        return kept
    observed = _observed(evidence)
    # For each variable that is not observed, the tables that it stands in.
    tables_of = {node: [node] for node in kept if node not in observed}
    for node in kept:
        for parent in network.parents[node]:
            if parent in tables_of:
                tables_of[parent].append(node)
    linked: set[int] = set()
    stack = list(targets)
    while stack:
        variable = stack.pop()
        for table in tables_of.pop(variable, []):
            if table not in linked:
                linked.add(table)
                stack.extend((table, *network.parents[table]))
    return linked


def keep_tables(
    network: Network, kept: set[int], evidence: dict[int, Ints], term: Term | None = None
) -> Subnetwork:
    """Take the tables of the `kept` nodes.

    With no `term`, the output is a new variable of one level, so that a contraction gives the
    probability of the evidence.
    """
    nodes = [node for node in network.order if node in kept]
    scopes = [(*network.parents[node], node) for node in nodes]
    level_counts = network.levels.tolist()
    output = term.output if term else len(level_counts)
    values = term.values if term else np.ones((1, 1))
    levels = {variable: level_counts[variable] for scope in scopes for variable in scope}
    levels[output] = values.shape[1]
    tables = np.array(nodes, dtype=np.intp)
    return Subnetwork(
        network=network,
        network_rows=network.tables.items(tables),
        nodes=nodes,
        scopes=scopes,
        levels=levels,
        evidence={variable: left for variable, left in evidence.items() if variable in levels},
        output=output,
        values=values,
        tables=Segments(network.tables.lengths[tables]),
    )


def informative_nodes(network: Network, term: Term) -> list[int]:
    """List the nodes that the evidence does not separate from the output, parents first."""
    kept = ancestors(network, [term.output, *term.evidence], term.held)
    linked = linked_tables(network, kept, [term.output], term.evidence)
    observed = _observed(term.evidence)
    informative: set[int] = set()
    for node in network.order:
        if network.levels[node] == 1 or node in observed:
            continue
        # A node that is no ancestor tells of the output only through its parents.
        inherits = node not in kept and not informative.isdisjoint(network.parents[node])
        if node in linked or inherits:
            informative.add(node)
    return [node for node in network.order if node in informative]


def _observed(evidence: dict[int, Ints]) -> set[int]:
    """Give the variables that have one level left. Only those block a path."""
    return {variable for variable, left in evidence.items() if len(left) <= 1}
