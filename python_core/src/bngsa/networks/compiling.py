"""Turn queries into terms on one network, with a certain node for each step of their logic."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.errors import InputError, impossible_evidence
from .expression import Expression
from .network import Network
from .query import Compound, Evidence, ExpectedValue, Formula, Levels, Likelihood, Query

Test: TypeAlias = tuple[int, Bools]  # a variable, and the levels at which an event holds


@dataclass(frozen=True)
class Term:
    """`values . P(output | evidence)`, with one line of `values` for each of its outputs."""

    output: int
    values: Floats
    evidence: dict[int, Ints]  # the levels that are left, also of the nodes that are `held`
    held: frozenset[int]  # by intervention, so that their tables do not count

    @property
    def key(self) -> tuple[Any, ...]:
        findings = sorted((v, left.tobytes()) for v, left in self.evidence.items())
        return self.output, self.values.tobytes(), tuple(findings), self.held


class Compiled(NamedTuple):
    """A query, ready to be planned. `network` has the nodes that its terms need."""

    network: Network
    terms: list[Term]
    expression: Expression


def compile_query(network: Network, query: Query | Compound) -> Compiled:
    """Check a query against a network. A term that occurs twice is listed once."""
    logic, terms = _Logic(network), list[Term]()
    numbers: dict[tuple[Any, ...], int] = {}
    steps: list[int | float | str] = []
    for step in query.steps if isinstance(query, Compound) else [query]:
        if isinstance(step, Query):
            term = logic.term(step)
            steps.append(numbers.setdefault(term.key, len(terms)))
            terms += [term] * (len(numbers) - len(terms))
        else:
            steps.append(step if isinstance(step, str) else float(step))
    expression = Expression(tuple(steps), tuple(len(term.values) for term in terms))
    return Compiled(network.with_logic(logic.parents, logic.tables), terms, expression)


class _Logic:
    """The nodes that queries add to a network. The same step gives the same node."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.parents: list[list[int]] = []
        self.tables: list[Floats] = []
        self._known: dict[tuple[tuple[int, ...], bytes], int] = {}

    def term(self, query: Query) -> Term:
        allowed: dict[int, Bools] = {}
        parts = query.evidence if isinstance(query.evidence, Sequence) else [query.evidence]
        tests = [test for part in parts for test in self._tests(part)]
        tests += [self._test(node, level) for node, level in query.do.items()]
        for variable, holds in tests:
            allowed[variable] = allowed.get(variable, True) & holds
        if not all(holds.any() for holds in allowed.values()):
            raise impossible_evidence()
        evidence = {v: np.flatnonzero(holds) for v, holds in allowed.items() if not holds.all()}
        return Term(*self._target(query.target), evidence, frozenset(query.do))

    def _target(self, target: Levels | ExpectedValue | Formula | int) -> tuple[int, Floats]:
        if isinstance(target, ExpectedValue):
            values = np.asarray(target.values, dtype=float)
            if values.shape != (self._levels(target.node),) or not np.isfinite(values).all():
                raise InputError(f"Give one finite value for each level of node {target.node}.")
            return target.node, values[None]
        if isinstance(target, int | np.integer):
            return int(target), np.eye(self._levels(target))
        tests = self._tests(target)
        if not tests:
            raise InputError("The target names no node.")
        variable, holds = self._joined(np.logical_and, tests)
        return variable, holds[None].astype(float)

    def _levels(self, node: int) -> int:
        count = len(self.network.stated.levels)
        if node not in range(count):
            raise InputError(f"The network has the nodes 0 to {count - 1}, not {node}.")
        return int(self.network.levels[node])

    def _test(self, node: int, levels: int | Sequence[int] | Likelihood) -> Test:
        holds = np.zeros(self._levels(node), dtype=bool)
        if isinstance(levels, Likelihood):
            weights = np.asarray(levels.weights, dtype=float)
            if weights.shape != holds.shape or not (weights.min() >= 0 < weights.max() < np.inf):
                raise InputError(
                    f"Give one finite weight for each level of node {node}, not all 0."
                )
            weights = weights / weights.max()
            if np.isin(weights, (0, 1)).all():
                return int(node), weights > 0
            return self._add([node], weights)
        chosen = np.atleast_1d(levels).tolist()
        if not chosen or not set(chosen) <= set(range(len(holds))):
            raise InputError(f"Node {node} has the levels 0 to {len(holds) - 1}.")
        holds[chosen] = True
        return int(node), holds

    def _tests(self, event: Evidence) -> list[Test]:
        """Give tests that must all hold. They stay apart where they can, which needs no node."""
        if not isinstance(event, Formula):
            return [self._test(node, levels) for node, levels in event.items()]
        # Each item is an "and" (True) or an "or" (False) of tests.
        stack: list[tuple[bool, list[Test]]] = []
        for first, second in event.steps:
            if not isinstance(first, str):
                assert not isinstance(second, int)
                never = first, np.zeros(self._levels(first), dtype=bool)
                stack.append((True, [self._test(first, second) if second else never]))
            elif first == "not":
                both, tests = stack.pop()
                stack.append((not both, [(variable, ~holds) for variable, holds in tests]))
            else:
                assert isinstance(second, int)
                parts = [self._as(first == "and", part) for part in stack[-second:]]
                stack[-second:] = [(first == "and", [test for part in parts for test in part])]
        return self._as(True, stack.pop())

    def _as(self, both: bool, item: tuple[bool, list[Test]]) -> list[Test]:
        if item[0] == both:
            return item[1]
        return [self._joined(np.logical_and if item[0] else np.logical_or, item[1])]

    def _joined(self, operation: np.ufunc, tests: list[Test]) -> Test:
        """Chain the tests in the network's own order, which keeps the contraction narrow."""
        merged: dict[int, Bools] = {}
        for variable, holds in tests:
            merged[variable] = operation(merged.get(variable, holds), holds)
        ordered = list(merged.items())
        if len(ordered) > 2:
            ordered.sort(key=lambda test: self._place(test[0]))
        (variable, holds), *others = ordered
        for other, theirs in others:
            variable, holds = self._add([variable, other], operation.outer(holds, theirs) * 1.0)
        return variable, holds

    def _place(self, variable: int) -> int:
        while variable >= len(self.network.levels):
            variable = self.parents[variable - len(self.network.levels)][-1]
        return int(self._places[variable])

    @cached_property
    def _places(self) -> Ints:
        return np.argsort(self.network.order)

    def _add(self, parents: list[int], chance: Floats) -> Test:
        """Add a node of two levels, whose second has this `chance`, and test for that."""
        key = tuple(parents), chance.tobytes()
        if key not in self._known:
            self._known[key] = len(self.network.levels) + len(self.tables)
            self.parents.append(parents)
            self.tables.append(np.stack([1 - chance, chance], axis=-1))
        return self._known[key], np.array([False, True])
