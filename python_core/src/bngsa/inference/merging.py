"""Many findings on the same parents, as in naive Bayes, multiplied at once as logarithms.

The table of an observed node is a factor over its parents alone. Such factors on the same parents
are merged into one leaf, their product. That spares the contraction a step for each of them, and
the product can be scaled before it is formed, so it does not underflow.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ..networks.factors import Factor
from ..networks.pruning import Subnetwork
from ..support.arrays import Bools, Floats, Ints

# A judgement: with fewer findings, the logarithms would cost more than the steps that they spare.
_MERGE_FROM = 8


class MergedFindings(NamedTuple):
    """The observed `nodes` that have the same `parents`, and their `entries` (findings, rows)."""

    parents: tuple[int, ...]
    nodes: list[int]
    entries: Ints


class LogProducts(NamedTuple):
    """The logarithms of products of findings, each less the `shift` of its sample."""

    of_all: Floats  # (rows, samples); the largest of each sample is 0
    of_others: Floats  # (findings, rows, samples); the derivative of the product by each finding
    shift: Floats  # (samples,)


def batched_tables(subnet: Subnetwork, varying: Bools) -> Bools:
    """Mark the tables that a batch holds: the `varying` ones, and the findings that are merged."""
    if len(subnet.evidence) < _MERGE_FROM:
        return varying
    observed = {node for node, levels in subnet.evidence.items() if len(levels) == 1}
    findings_on = Counter(scope[:-1] for scope in subnet.scopes if scope[-1] in observed)
    merged = [
        scope[-1] in observed and findings_on[scope[:-1]] >= _MERGE_FROM for scope in subnet.scopes
    ]
    return np.asarray(varying | np.array(merged, dtype=bool))


def merge_findings(
    subnet: Subnetwork, tables: dict[int, Factor], size: int
) -> list[MergedFindings]:
    """Find the groups to merge among `tables`, which are by node and lie in `size` entries."""
    if len(subnet.evidence) < _MERGE_FROM:
        return []
    findings_on: dict[tuple[int, ...], list[int]] = {}
    for node, table in tables.items():
        if node in subnet.evidence and not table.node:
            findings_on.setdefault(table.parents, []).append(node)
    groups = {parents: nodes for parents, nodes in findings_on.items() if len(nodes) >= _MERGE_FROM}
    if not groups:
        return []
    entries = np.arange(size)
    return [
        MergedFindings(parents, nodes, np.array([entries[tables[node].entries] for node in nodes]))
        for parents, nodes in groups.items()
    ]


def log_products(logs: Floats) -> LogProducts:
    """Multiply findings, given as logarithms (findings, rows, samples), with and without each.

    The product without a finding is that of those before it and those after it. Dividing the
    finding out of the full product would fail where it is 0.
    """
    before = np.zeros_like(logs)
    after = np.zeros_like(logs)
    np.cumsum(logs[:-1], axis=0, out=before[1:])
    np.cumsum(logs[:0:-1], axis=0, out=after[-2::-1])
    product = before[-1] + logs[-1]
    shift = np.nan_to_num(product.max(axis=0), neginf=0.0)
    return LogProducts(of_all=product - shift, of_others=before + after - shift, shift=shift)
