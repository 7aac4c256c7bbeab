"""Many findings on the same parents, as in naive Bayes, multiplied at once as logarithms."""

from collections import Counter

import numpy as np

from ..networks.factors import Factor
from ..networks.pruning import Subnetwork
from ..support.arrays import Bools, Floats, Ints

_MERGE_FROM = 8


def batched_tables(subnet: Subnetwork, varying: Bools) -> Bools:
    """Add to the tables that vary any findings that are many enough to be multiplied at once."""
    if len(subnet.evidence) < _MERGE_FROM:
        return varying
    keys = [
        own[:-1] if len(subnet.evidence.get(own[-1], (0, 1))) == 1 else None
        for own in subnet.scopes
    ]
    counts = Counter(keys)
    many = [key is not None and counts[key] >= _MERGE_FROM for key in keys]
    return np.asarray(varying | np.array(many, dtype=bool))


def merge_findings(
    subnet: Subnetwork, tables: list[tuple[int, Factor]], size: int
) -> tuple[list[Factor], dict[tuple[int, ...], Ints]]:
    """Set them apart from the other tables, as their entries (findings, rows) by parents."""
    groups: dict[tuple[int, ...], list[int]] = {}
    for i, (node, table) in enumerate(tables if len(subnet.evidence) >= _MERGE_FROM else []):
        if node in subnet.evidence and not table.node:
            groups.setdefault(table.parents, []).append(i)
    groups = {parents: own for parents, own in groups.items() if len(own) >= _MERGE_FROM}
    taken, numbers = {i for own in groups.values() for i in own}, np.arange(size * bool(groups))
    merged = {
        parents: np.array([numbers[tables[i][1].entries] for i in own])
        for parents, own in groups.items()
    }
    return [table for i, (_, table) in enumerate(tables) if i not in taken], merged


def log_products(logs: Floats) -> tuple[Floats, Floats, Floats]:
    """Sum over the first axis, with and without each term, less a shift that makes the top 0."""
    before, after = np.zeros_like(logs), np.zeros_like(logs)
    np.cumsum(logs[:-1], axis=0, out=before[1:])
    np.cumsum(logs[:0:-1], axis=0, out=after[-2::-1])
    product = before[-1] + logs[-1]
    shift = np.nan_to_num(product.max(axis=0), neginf=0.0)
    return product - shift, before + after - shift, shift
