"""Turn events and soft findings into tests of single nodes, adding a node for each step."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.errors import InputError
from .network import Network
from .query import Evidence, Formula, Likelihood

Connective: TypeAlias = Literal["and", "or"]

_OPERATIONS: dict[str, np.ufunc] = {
    "and": np.logical_and,
    "or": np.logical_or,
    "xor": np.logical_xor,
}


class Test(NamedTuple):
    """The event that a variable is at one of the levels that `holds` marks."""

    variable: int
    holds: Bools


class _Clause(NamedTuple):
    """Tests of which all must hold ("and"), or any ("or")."""

    connective: Connective
    tests: list[Test]

    def negated(self) -> "_Clause":
        """Give the opposite event, by De Morgan's laws."""
        opposites = [Test(test.variable, ~test.holds) for test in self.tests]
        return _Clause("or" if self.connective == "and" else "and", opposites)


class Logic:
    """Collects the `parents` and `tables` of the nodes that queries add to a network.

    They are numbered on from the network's own, and the same step gives the same node.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.parents: list[list[int]] = []
        self.tables: list[Floats] = []
        self._nodes: dict[tuple[tuple[int, ...], bytes], int] = {}  # by parents and entries

    def level_count(self, node: int) -> int:
        """Give a node's number of levels, or refuse a node that the stated network lacks."""
        count = len(self.network.stated.levels)
        if node not in range(count):
            raise InputError(f"The network has the nodes 0 to {count - 1}, not {node}.")
        return int(self.network.levels[node])

    def test(self, node: int, levels: int | Sequence[int] | Likelihood) -> Test:
        """Give the test for one finding."""
        if isinstance(levels, Likelihood):
            return self._soft_test(node, levels)
        holds = np.zeros(self.level_count(node), dtype=bool)
        chosen = np.atleast_1d(levels).tolist()
        if not chosen or not set(chosen) <= set(range(len(holds))):
            raise InputError(f"Node {node} has the levels 0 to {len(holds) - 1}.")
        holds[chosen] = True
        return Test(int(node), holds)

    def tests(self, event: Evidence) -> list[Test]:
        """Give tests that must all hold. They stay apart where they can, which needs no node."""
        if isinstance(event, Formula):
            return self._tests_for("and", self._clause(event))
        return [self.test(node, levels) for node, levels in event.items()]

    def joined(self, connective: Connective | Literal["xor"], tests: list[Test]) -> Test:
        """Give one test for all, any or an odd number of `tests`, by a chain of certain nodes."""
        operation = _OPERATIONS[connective]
        by_variable: dict[int, Bools] = {}
        for variable, holds in tests:
            earlier = by_variable.get(variable)
            by_variable[variable] = holds if earlier is None else operation(earlier, holds)
        merged = [Test(variable, holds) for variable, holds in by_variable.items()]
        if len(merged) > 2:
            # A chain in the network's own order keeps the contraction narrow.
            merged.sort(key=lambda test: self._place(test.variable))
        chain = merged[0]
        for test in merged[1:]:
            truth_table = operation.outer(chain.holds, test.holds).astype(float)
            chain = self._add_node([chain.variable, test.variable], truth_table)
        return chain

    def _soft_test(self, node: int, likelihood: Likelihood) -> Test:
        """Give the test for an observed child of `node`: Pearl's virtual evidence."""
        count = self.level_count(node)
        weights = np.asarray(likelihood.weights, dtype=float)
        if weights.shape != (count,) or not (weights.min() >= 0 and 0 < weights.max() < np.inf):
            raise InputError(f"Give one finite weight for each level of node {node}, not all 0.")
        weights = weights / weights.max()
        if np.isin(weights, (0, 1)).all():  # it only rules levels out, which needs no child
            return Test(int(node), weights > 0)
        return self._add_node([node], weights)

    def _clause(self, formula: Formula) -> _Clause:
        """Run a formula's postfix steps."""
        stack: list[_Clause] = []
        for head, argument in formula.steps:
            if not isinstance(head, str):
                assert not isinstance(argument, int)
                stack.append(_Clause("and", [self._formula_test(node=head, levels=argument)]))
            elif head == "not":
                stack.append(stack.pop().negated())
            elif head == "xor":
                assert isinstance(argument, int)
                tests = [self.joined(part.connective, part.tests) for part in stack[-argument:]]
                stack[-argument:] = [_Clause("and", [self.joined("xor", tests)])]
            else:
                assert isinstance(argument, int)
                connective: Connective = "and" if head == "and" else "or"
                operands = stack[-argument:]
                tests = [test for part in operands for test in self._tests_for(connective, part)]
                stack[-argument:] = [_Clause(connective, tests)]
        return stack.pop()

    def _formula_test(self, node: int, levels: Sequence[int]) -> Test:
        """Give a test within a formula, where no levels at all make one that never holds."""
        if levels:
            return self.test(node, levels)
        return Test(node, np.zeros(self.level_count(node), dtype=bool))

    def _tests_for(self, connective: Connective, clause: _Clause) -> list[Test]:
        """Give tests that mean `clause` when they are joined by `connective`."""
        if clause.connective == connective:
            return clause.tests
        return [self.joined(clause.connective, clause.tests)]

    def _place(self, variable: int) -> int:
        """Give a variable's place in the network's order. An added node has its last parent's."""
        first_added = len(self.network.levels)
        while variable >= first_added:
            variable = self.parents[variable - first_added][-1]
        return int(self._places[variable])

    @cached_property
    def _places(self) -> Ints:
        return np.argsort(self.network.order)

    def _add_node(self, parents: list[int], chance: Floats) -> Test:
        """Add a node of two levels, whose second has this `chance`, and test for that."""
        key = (tuple(parents), chance.tobytes())
        if key not in self._nodes:
            self._nodes[key] = len(self.network.levels) + len(self.tables)
            self.parents.append(parents)
            self.tables.append(np.stack([1 - chance, chance], axis=-1))
        return Test(self._nodes[key], np.array([False, True]))
