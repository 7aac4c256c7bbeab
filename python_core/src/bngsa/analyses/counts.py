"""How many cases of a data set stand behind each entry.

A case is a line of `codes`, which gives each node's level, or -1 for a missing value. A table's
*family* is its node and that node's parents.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..inference.cases import Cases
from ..networks.network import Network
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.control import Control
from ..support.details import Details
from ..support.results import Result
from .windows import shifted_copy

# Two rough figures, which only choose between two ways to the same counts.
_PER_GROUP = 2e-3  # nominal seconds to plan and start the cases that lack the same nodes
_CASES_PER_GROUP = 4  # the guess at a group's size, before the groups are worked out

_ROUNDING = 1e-9  # a smaller share of the cases is rounding in the sums of weights
# The lines that are searched for overlapping windows. It is a judgement, which bounds the time.
_SEARCHED_LINES = 20_000


class _Group(NamedTuple):
    """Some `lines` of the data, and the contraction that is `planned` for their missing values."""

    planned: Cases
    lines: Ints


def count_cases(
    network: Network, codes: Ints, weights: Floats, nodes: Ints, fill: bool, control: Control
) -> Result:
    """Count the tables of `nodes`, from `codes` (cases, all nodes) and the cases' `weights`.

    A table either leaves out a case that lacks one of its variables or, with `fill`, shares
    it out by its posterior under the network. The result has `counts` for all entries, and for
    each node the share of the cases that were `dropped` and `filled`, and the `bias`: the largest
    shift, in standard deviations, that dropping makes in the frequency of a level.
    """
    node_count = len(network.levels)
    codes = np.where(network.levels == 1, 0, codes)  # a node's only level is never in doubt
    level_counts = [
        _tally(codes[:, node], weights, levels) for node, levels in enumerate(network.levels)
    ]
    counts = np.zeros(network.rows.size)
    complete_weight = np.zeros(node_count)
    for node in nodes.tolist():
        table = _count_complete(network, node, codes, weights)
        counts[network.entries_of(node)] = table
        complete_weight[node] = table.sum()

    details: Details = {}
    used_weight = complete_weight
    if fill:
        released = _with_roots_released(network, level_counts)
        expected, impossible = _expected_counts(released, codes, weights, control)
        asked_nodes = np.isin(np.arange(node_count), nodes)
        asked_entries = network.rows.spread(network.tables.spread(asked_nodes))
        counts += np.where(asked_entries, expected, 0.0)
        used_weight = network.tables.sum(network.rows.sum(counts))
        details["impossible"] = np.flatnonzero(impossible)
    held = [node for node in nodes.tolist() if _is_held(network, node, level_counts[node])]
    details["fixed"] = np.array(held, dtype=np.intp)
    details["shifted"] = _shifted_pairs(network, nodes, codes[:_SEARCHED_LINES])
    details["unvaried"] = _unvaried_nodes(network, level_counts)

    total_weight = float(weights.sum())
    dropped = _share(total_weight - used_weight, total_weight)
    filled = _share(used_weight - complete_weight, total_weight)
    bias = np.zeros(node_count)
    for node in nodes[dropped[nodes] > 0].tolist():
        bias[node] = _bias(network, node, counts[network.entries_of(node)], level_counts)
    by_node = {"dropped": dropped, "filled": filled, "bias": bias}
    return Result(math.nan, {"counts": counts}, details, {"nodes": by_node})


def _family(network: Network, node: int) -> list[int]:
    """List the variables of a node's table, in the order of its axes."""
    return [*network.parents[node], node]


def _share(weight: Floats, total_weight: float) -> Floats:
    return np.where(weight > _ROUNDING * total_weight, divide(weight, total_weight), 0.0)


def _tally(codes: Ints, weights: Floats, size: int) -> Floats:
    """Add up the weights by code, without those of code -1."""
    sums = np.bincount(codes + 1, weights, size + 1)
    return np.asarray(sums[1:], dtype=float)


def _count_complete(network: Network, node: int, codes: Ints, weights: Floats) -> Floats:
    """Count, for each entry of a node's table, the cases that have all of its family."""
    size = network.tables.lengths[node] * network.levels[node]
    return _tally(_case_entries(network, node, codes), weights, size)


def _case_entries(network: Network, node: int, codes: Ints) -> Ints:
    """Give each case's entry in a node's table, or -1 if it lacks some of the family."""
    entries = np.zeros(len(codes), dtype=np.intp)
    incomplete = np.zeros(len(codes), dtype=bool)
    for variable in _family(network, node):
        entries = entries * network.levels[variable] + codes[:, variable]
        incomplete |= codes[:, variable] < 0
    return np.where(incomplete, -1, entries)


def _shifted_pairs(network: Network, nodes: Ints, codes: Ints) -> Ints:
    """List pairs of tied `nodes`, end to end, whose columns are shifts of each other.

    A group of tied tables gives at most one pair.
    """
    groups: dict[int, list[int]] = {}
    for node in nodes.tolist():
        first_source = int(network.source[network.tables.starts[node]])
        groups.setdefault(first_source, []).append(node)
    pairs = []
    for copies in groups.values():
        if len(copies) > 1:
            place = shifted_copy([_case_entries(network, node, codes) for node in copies])
            if place is not None:
                pairs += [copies[0], copies[place]]
    return np.array(pairs, dtype=np.intp)


def _is_held(network: Network, node: int, level_counts: Floats) -> bool:
    """Say whether this is a root that the network sets to some levels, while the data show others.

    An intervention, as by bnlearn's `mutilated()`, makes its levels equally likely.
    """
    if network.parents[node]:
        return False
    row = network.entries[network.entries_of(node)]
    is_uniform = (row[row > 0] == row.max()).all()
    return bool(is_uniform and level_counts[row == 0].any())


def _unvaried_nodes(network: Network, level_counts: list[Floats]) -> Ints:
    """List the constant nodes that have their one level in the data too, and no other."""
    nodes = [
        node
        for node, level in network.constant_levels.items()
        if np.flatnonzero(level_counts[node]).tolist() == [level]
    ]
    return np.array(nodes, dtype=np.intp)


def _with_roots_released(network: Network, level_counts: list[Floats]) -> Network:
    """Give held roots their frequencies in the data, which were not gathered under the hold."""
    entries = network.entries.copy()
    for node, counts in enumerate(level_counts):
        if _is_held(network, node, counts):
            entries[network.entries_of(node)] = counts / counts.sum()
    return replace(network, entries=entries)


def _bias(network: Network, node: int, counts: Floats, level_counts: list[Floats]) -> float:
    """Give the largest binomial z-score of a level of the family, among a table's `counts`.

    Each level is held against its frequency in all cases that observe its variable.
    """
    total = counts.sum()
    largest = 0.0
    earlier_size = 1  # of the table's axes before the variable's
    for variable in _family(network, node):
        levels = network.levels[variable]
        counted = counts.reshape(earlier_size, levels, -1).sum(axis=(0, 2))
        frequencies = divide(level_counts[variable], level_counts[variable].sum())
        expected = total * frequencies
        sd = np.sqrt(expected * (1 - frequencies))
        scores = divide(np.abs(counted - expected), sd)
        largest = max(largest, scores.max())
        earlier_size *= levels
    return float(largest)


def _expected_counts(
    network: Network, codes: Ints, weights: Floats, control: Control
) -> tuple[Floats, Bools]:
    """Give each entry's expected count from the cases that lack some of its table's family.

    This is one E-step of the EM algorithm. Also mark the cases that are impossible.
    """
    counts = np.zeros(network.rows.size)
    impossible = np.zeros(len(codes), dtype=bool)
    incomplete_lines = np.flatnonzero((codes < 0).any(axis=1) & (weights > 0))
    groups = _groups(network, codes, incomplete_lines, control)
    lines_to_do = sum(len(group.lines) for group in groups)
    lines_done = 0
    for planned, group_lines in groups:
        nodes = [node for scope_nodes in planned.scopes.values() for node in scope_nodes]
        group_codes = codes[group_lines]
        for batch, posteriors, possible in planned.posteriors(group_codes):
            lines = group_lines[batch]
            impossible[lines] |= ~possible
            for node, (entries, posterior) in zip(nodes, posteriors, strict=True):
                # A case that has all of this family is among the table's complete counts.
                incomplete = (group_codes[batch, _family(network, node)] < 0).any(axis=1)
                shares = posterior * np.where(incomplete, weights[lines], 0.0)
                table = network.entries_of(node)
                places = entries.ravel() - table.start
                counts[table] += np.bincount(places, shares.ravel(), table.stop - table.start)
            lines_done += len(lines)
            if control.progress is not None:
                control.progress(lines_done / lines_to_do)
    return counts, impossible


def _groups(network: Network, codes: Ints, lines: Ints, control: Control) -> list[_Group]:
    """Plan the contractions for the incomplete cases `lines`.

    One group takes all cases, over all nodes that any of them lacks, unless that is wide. Then each
    case's missing nodes are split into *gaps* that share no table, and so are independent. The
    cases with the same gap form a group.
    """
    if not len(lines):
        return []
    tables_with = [[node] for node in range(len(network.levels))]  # by variable
    for node, parents in enumerate(network.parents):
        for parent in parents:
            tables_with[parent].append(node)

    def group(hidden: Iterable[int], members: Ints) -> _Group:
        nodes = sorted({node for variable in hidden for node in tables_with[variable]})
        return _Group(Cases(network, nodes, set(hidden), len(members), control), members)

    missing = codes[lines] < 0
    together = group(np.flatnonzero(missing.any(axis=0)).tolist(), lines)
    if together.planned.seconds < _PER_GROUP * len(lines) / _CASES_PER_GROUP:
        return [together]

    # Two variables are neighbours if they share a table: this is the moral graph.
    neighbours = [
        {variable for node in nodes for variable in _family(network, node)} for nodes in tables_with
    ]
    lines_by_gap: dict[frozenset[int], list[int]] = {}
    for line, missing_in_case in zip(lines.tolist(), missing, strict=True):
        missing_nodes = set(np.flatnonzero(missing_in_case).tolist())
        for gap in _components(missing_nodes, neighbours):
            lines_by_gap.setdefault(gap, []).append(line)
    if together.planned.seconds < _PER_GROUP * len(lines_by_gap):
        return [together]
    return [group(gap, np.array(members)) for gap, members in lines_by_gap.items()]


def _components(unvisited: set[int], neighbours: list[set[int]]) -> Iterator[frozenset[int]]:
    """Yield the connected components of the nodes `unvisited`, and empty that set on the way."""
    while unvisited:
        component = [unvisited.pop()]
        for node in component:  # a breadth-first search: the list grows as it is read
            component += neighbours[node] & unvisited
            unvisited -= neighbours[node]
        yield frozenset(component)
