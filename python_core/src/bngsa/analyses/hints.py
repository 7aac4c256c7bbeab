"""Signs that tables which matter share numbers, though the network is not marked so.

Every analysis looks for them, so a table is first put to cheap tests that nearly all fail.
"""

import math
from dataclasses import replace
from functools import cached_property, reduce
from typing import Literal

import numpy as np

from ..networks.gate_fitting import find_gate, may_be_gate
from ..networks.network import Network
from ..networks.ties import equal_rows, rounded_entries
from ..support.arrays import Bools, Floats, Ints
from ..support.results import Columns, Result
from .sharing import telling_rows

# The share of the variance from which a hint is given: a judgement of what a user should hear.
_MATTERS = 0.05
# A cause has an effect if it leaves its node at the lowest level with less than this chance: one
# that does not round to 1 at two decimals. A weaker effect could be rounding in the table.
_NO_EFFECT = 0.995

_Sign = Literal["gate", "rows"] | None


class HintFinder:
    """Finds the hints for the queries on one network, and looks into each table only once.

    Counts are often equal by chance, so the tables of the nodes `from_data` give no hint.
    """

    def __init__(self, network: Network, from_data: Ints | None = None) -> None:
        self._network = network.stated
        self._passed_over = {*network.gates, *([] if from_data is None else from_data.tolist())}
        self._rounded = rounded_entries(self._network.entries)
        self._signs: dict[int, _Sign] = {}

    def added_to(self, result: Result) -> Result:
        """Give a result of `sobol` the table `unmarked`, if there is anything to hint at."""
        nodes = result.tables["nodes"]
        hints = self.find(nodes["node"], nodes["total"])
        return replace(result, tables={**result.tables, "unmarked": hints}) if hints else result

    def find(self, nodes: Ints, totals: Floats) -> Columns:
        """Give these lists of `nodes`, each with what matters most first, or none if all are empty.

        `tables` holds the families of equal tables end to end, and `size` their sizes. `gates`
        look like gates, and `rows` repeat a row. A total index that is NaN counts as 1.
        """
        total_of = {
            node: 1.0 if math.isnan(total) else total
            for node, total in zip(nodes.tolist(), totals.tolist(), strict=True)
            if node not in self._passed_over
        }
        families = self._families(total_of)
        mattering = [node for node, total in total_of.items() if total >= _MATTERS]
        mattering.sort(key=lambda node: -total_of[node])
        hints = {
            "tables": [node for family in families for node in family],
            "size": [len(family) for family in families],
            "gates": [node for node in mattering if self._sign(node) == "gate"],
            "rows": [node for node in mattering if self._sign(node) == "rows"],
        }
        if not any(hints.values()):
            return {}
        return {name: np.array(values, dtype=np.intp) for name, values in hints.items()}

    def _families(self, total_of: dict[int, float]) -> list[list[int]]:
        """Group the equal tables, if ties could make them matter together."""
        network = self._network
        by_entries: dict[tuple[bytes, tuple[int, ...]], list[int]] = {}
        levels = network.levels.tolist()
        for node in sorted(total_of):
            shape = tuple(levels[parent] for parent in network.parents[node])
            entries = self._rounded[network.entries_of(node)].tobytes()
            by_entries.setdefault((entries, shape), []).append(node)

        def share_if_tied(family: list[int]) -> float:
            """Tied, the copies' standard deviations can add up, where untied their variances do."""
            return sum(math.sqrt(total_of[node]) for node in family) ** 2

        families = []
        for group in (group for group in by_entries.values() if len(group) > 1):
            family = [node for node in group if not network.has_missing_rows(node)]
            if len(family) > 1 and self._telling_in(family[0]).any():
                families.append(family)
        if sum(map(share_if_tied, families)) < _MATTERS:
            return []
        return sorted(families, key=share_if_tied, reverse=True)

    def _sign(self, node: int) -> _Sign:
        """Say what a table seems to share within itself."""
        if node not in self._signs:
            if self._looks_like_gate(node):
                self._signs[node] = "gate"
            else:
                self._signs[node] = "rows" if self._repeats_rows(node) else None
        return self._signs[node]

    @cached_property
    def _telling(self) -> Bools:
        return telling_rows(self._network)

    def _telling_in(self, node: int) -> Bools:
        return np.asarray(self._telling[self._network.table_rows(node)])

    def _repeats_rows(self, node: int) -> bool:
        """Say whether a telling row of a table equals an earlier one, and is not tied to it."""
        network = self._network
        first_entries = self._rounded[network.entries_of(node)][:: network.levels[node]]
        if len(set(first_entries.tolist())) == len(first_entries):
            return False
        rows = network.table_rows(node)
        first_equal = rows[equal_rows(network, node)]
        is_untied = network.source[rows] != network.source[first_equal]
        return bool((self._telling_in(node) & is_untied).any())

    def _looks_like_gate(self, node: int) -> bool:
        """Say whether a gate fits a table, and foretells a telling row from two or more causes.

        Rows with one cause are no test, since the gate's effects are read off them.
        """
        network = self._network
        if len(network.parents[node]) < 2 or not may_be_gate(network.table(node)):
            return False
        telling = self._telling_in(node)
        if not telling.any() or network.has_missing_rows(node):
            return False
        fitted = find_gate(network, node, absent=np.full(len(network.levels), -1))
        lowest = fitted.gate.order[0]
        # For each parent, how many causes each of its levels adds: 1 or 0.
        causes_by_parent = [
            np.where(effect[:, lowest] < _NO_EFFECT, 1, 0) for effect in fitted.gate.effects
        ]
        causes_by_row = reduce(np.add.outer, causes_by_parent).ravel()
        return fitted.excess <= 1 and bool((telling & (causes_by_row > 1)).any())
