"""How many cases of a data set stand behind each entry."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..inference.cases import Cases
from ..networks.network import Network
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.control import Control
from ..support.details import Details
from ..support.results import Result

_PER_GROUP = 2e-3  # nominal seconds to plan and start the cases that lack the same nodes


def count_cases(
    network: Network, codes: Ints, weights: Floats, nodes: Ints, fill: bool, control: Control
) -> Result:
    """Count the tables of `nodes`; `codes` is (cases, all nodes), with -1 for a missing value.

    A table either leaves out a case that lacks one of its variables or, with `fill`, shares
    it out by its posterior under the network. The result has `counts` for all entries, and for
    each node the share of the cases that were `dropped` and `filled`, and the `bias`: the largest
    shift, in standard deviations, that dropping makes in the frequency of a level.
    """
    codes = np.where(network.levels == 1, 0, codes)
    seen = [_tally(codes[:, v], weights, k) for v, k in enumerate(network.levels)]
    fixed = [v for v in nodes.tolist() if _is_held(network, v, seen[v])]
    counts, complete = np.zeros(network.rows.size), np.zeros(len(seen))
    for node in nodes.tolist():
        table = _count_complete(network, node, codes, weights)
        counts[network.entries_of(node)], complete[node] = table, table.sum()
    used = complete
    details: Details = {}
    if fill:
        prior = _released(network, seen)
        added, impossible = _fill(prior, codes, weights, control)
        asked = network.rows.spread(network.tables.spread(np.isin(range(len(seen)), nodes)))
        counts += added * asked
        used = network.tables.sum(network.rows.sum(counts))
        details = {"impossible": np.flatnonzero(impossible)}
    total, bias = float(weights.sum()), np.zeros(len(seen))
    dropped, filled = (
        np.where(x > 1e-9 * total, x / total, 0.0) for x in (total - used, used - complete)
    )
    for node in nodes[dropped[nodes] > 0].tolist():
        bias[node] = _bias(network, node, counts[network.entries_of(node)], seen)
    by_node = {"dropped": dropped, "filled": filled, "bias": bias}
    details["fixed"] = np.array(fixed, dtype=np.intp)
    return Result(math.nan, {"counts": counts}, details, {"nodes": by_node})


def _tally(codes: Ints, weights: Floats, size: int) -> Floats:
    """Add up the weights by code, without those of code -1."""
    return np.asarray(np.bincount(codes + 1, weights, size + 1)[1:], dtype=float)


def _count_complete(network: Network, node: int, codes: Ints, weights: Floats) -> Floats:
    entry, lacking = np.zeros(len(codes), dtype=np.intp), np.zeros(len(codes), dtype=bool)
    for v in (*network.parents[node], node):
        entry = entry * network.levels[v] + codes[:, v]
        lacking |= codes[:, v] < 0
    size = network.tables.lengths[node] * network.levels[node]
    return _tally(np.where(lacking, -1, entry), weights, size)


def _is_held(network: Network, node: int, seen: Floats) -> bool:
    """Whether this is a root that the network sets to one level, while the data show others."""
    if network.parents[node]:
        return False
    row = network.entries[network.entries_of(node)]
    return bool(np.count_nonzero(row) == 1 and seen[row == 0].any())


def _released(network: Network, seen: list[Floats]) -> Network:
    """Give held roots their frequencies in the data, which were not gathered under the hold."""
    entries = network.entries.copy()
    for node, counts in enumerate(seen):
        if _is_held(network, node, counts):
            entries[network.entries_of(node)] = counts / counts.sum()
    return replace(network, entries=entries)


def _bias(network: Network, node: int, counts: Floats, seen: list[Floats]) -> float:
    family = (*network.parents[node], node)
    total, worst, before = counts.sum(), 0.0, 1
    for v in family:
        used = counts.reshape(before, network.levels[v], -1).sum(axis=(0, 2))
        share = divide(seen[v], seen[v].sum())
        shifts = divide(np.abs(used - total * share), np.sqrt(total * share * (1 - share)))
        worst, before = max(worst, shifts.max()), before * network.levels[v]
    return float(worst)


def _fill(network: Network, codes: Ints, weights: Floats, control: Control) -> tuple[Floats, Bools]:
    """Give the expected counts of the tables that lack a value, and mark the impossible cases."""
    counts, impossible = np.zeros(network.rows.size), np.zeros(len(codes), dtype=bool)
    groups = _groups(
        network, codes, np.flatnonzero((codes < 0).any(axis=1) & (weights > 0)), control
    )
    done, work = 0, sum(len(lines) for _, lines in groups)
    for cases, lines in groups:
        families = [[*network.parents[v], v] for nodes in cases.scopes.values() for v in nodes]
        own = codes[lines]
        for part, posteriors, possible in cases.posteriors(own):
            impossible[lines[part]] |= ~possible
            for family, (entries, posterior) in zip(families, posteriors, strict=True):
                lacking = (own[part, family] < 0).any(axis=1)
                first = network.entries_of(family[-1])
                shares = (posterior * (weights[lines[part]] * lacking)).ravel()
                counts[first] += np.bincount(
                    entries.ravel() - first.start, shares, first.stop - first.start
                )
            done += len(possible)
            if control.progress is not None:
                control.progress(done / work)
    return counts, impossible


def _groups(
    network: Network, codes: Ints, lines: Ints, control: Control
) -> list[tuple[Cases, Ints]]:
    """Contract all nodes that any case lacks, for all cases, unless that is wide.

    Then take each case's gaps apart. Gaps that share no table are independent, and cases
    with the same gap share a plan.
    """
    if not len(lines):
        return []
    tables_of: list[list[int]] = [[v] for v in range(len(network.levels))]
    for node, parents in enumerate(network.parents):
        for parent in parents:
            tables_of[parent].append(node)

    def group(hidden: Iterable[int], own: Ints) -> tuple[Cases, Ints]:
        nodes = sorted({node for v in hidden for node in tables_of[v]})
        return Cases(network, nodes, set(hidden), len(own), control), own

    lacking = codes[lines] < 0
    whole = group(np.flatnonzero(lacking.any(axis=0)).tolist(), lines)
    if whole[0].seconds < _PER_GROUP * len(lines) / 4:
        return [whole]
    neighbours = [{v for t in own for v in (*network.parents[t], t)} for own in tables_of]
    gaps: dict[frozenset[int], list[int]] = {}
    for line, marks in zip(lines.tolist(), lacking, strict=True):
        for gap in _components(set(np.flatnonzero(marks).tolist()), neighbours):
            gaps.setdefault(gap, []).append(line)
    if whole[0].seconds < _PER_GROUP * len(gaps):
        return [whole]
    return [group(gap, np.array(own)) for gap, own in gaps.items()]


def _components(left: set[int], neighbours: list[set[int]]) -> Iterator[frozenset[int]]:
    while left:
        found = [left.pop()]
        for v in found:
            found += neighbours[v] & left
            left -= neighbours[v]
        yield frozenset(found)
