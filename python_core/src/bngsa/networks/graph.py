"""The order of a directed graph's nodes, or the cycle that rules one out."""

from collections.abc import Sequence

from ..support.errors import InputError


def topological_order(parents: Sequence[Sequence[int]]) -> list[int]:
    """List the nodes with parents before children, by Kahn's algorithm. Refuse a cycle."""
    children: list[list[int]] = [[] for _ in parents]
    for node, its_parents in enumerate(parents):
        for parent in its_parents:
            children[parent].append(node)
    unlisted_parents = [len(its_parents) for its_parents in parents]
    order = [node for node, count in enumerate(unlisted_parents) if count == 0]
    for node in order:  # which grows on the way
        for child in children[node]:
            unlisted_parents[child] -= 1
            if unlisted_parents[child] == 0:
                order.append(child)
    if len(order) < len(parents):
        cycle = _find_cycle(parents, unlisted=set(range(len(parents))) - set(order))
        raise InputError(f"The nodes {cycle} form a cycle.", "cycle", nodes=cycle)
    return order


def _find_cycle(parents: Sequence[Sequence[int]], unlisted: set[int]) -> list[int]:
    """Give a cycle, in the direction of its arcs.

    Every `unlisted` node has an unlisted parent, so a walk up through them must meet itself.
    """
    node = min(unlisted)
    visited_at: dict[int, int] = {}
    while node not in visited_at:
        visited_at[node] = len(visited_at)
        node = next(parent for parent in parents[node] if parent in unlisted)
    upwards = list(visited_at)[visited_at[node] :]
    return upwards[::-1]
