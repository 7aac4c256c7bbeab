"""Turn a query into an expression in terms, on a network with the nodes that its logic needs."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.errors import InputError, impossible_evidence
from .expression import Expression
from .logic import Logic
from .network import Network
from .query import Compound, ExpectedValue, Query, Target, findings_of


@dataclass(frozen=True)
class Term:
    """`values . P(output | evidence)`, with one line of `values` for each of its outputs."""

    output: int  # the variable that stands for the target
    values: Floats  # (outputs, levels of that variable)
    evidence: dict[int, Ints]  # the levels that are left, also of the nodes that are `held`
    held: frozenset[int]  # by intervention, so that their tables do not count

    @property
    def key(self) -> Hashable:
        """What equal terms have in common."""
        findings = sorted((variable, left.tobytes()) for variable, left in self.evidence.items())
        return self.output, self.values.tobytes(), tuple(findings), self.held


class Compiled(NamedTuple):
    """A query, ready to be planned. `network` has the nodes that its terms need."""

    network: Network
    terms: list[Term]
    expression: Expression


def compile_query(network: Network, query: Query | Compound) -> Compiled:
    """Check a query against a network, and give its terms. One that occurs twice is listed once."""
    logic = Logic(network)
    terms: list[Term] = []
    term_numbers: dict[Hashable, int] = {}
    steps: list[int | float | str] = []
    stated_steps = query.steps if isinstance(query, Compound) else [query]
    for step in stated_steps:
        if isinstance(step, Query):
            term = _term(logic, step)
            key = term.key
            if key not in term_numbers:
                term_numbers[key] = len(terms)
                terms.append(term)
            steps.append(term_numbers[key])
        elif isinstance(step, str):
            steps.append(step)
        else:
            steps.append(float(step))
    widths = tuple(len(term.values) for term in terms)
    extended = network.with_logic(logic.parents, logic.tables)
    return Compiled(extended, terms, Expression(tuple(steps), widths))


def _term(logic: Logic, query: Query) -> Term:
    evidence = _levels_left(logic, query)
    output, values = _output_and_values(logic, query.target)
    return Term(output, values, evidence, held=frozenset(query.do))


def _levels_left(logic: Logic, query: Query) -> dict[int, Ints]:
    """Give the levels that findings and interventions leave, of each variable that loses some."""
    tests = [test for finding in findings_of(query) for test in logic.tests(finding)]
    tests += [logic.test(node, level) for node, level in query.do.items()]
    allowed: dict[int, Bools] = {}
    for variable, holds in tests:
        allowed[variable] = allowed.get(variable, holds) & holds
    if not all(holds.any() for holds in allowed.values()):
        raise impossible_evidence()
    return {
        variable: np.flatnonzero(holds) for variable, holds in allowed.items() if not holds.all()
    }


def _output_and_values(logic: Logic, target: Target) -> tuple[int, Floats]:
    """Give the variable that stands for a target, and its levels' worth (outputs, levels)."""
    if isinstance(target, ExpectedValue):
        values = np.asarray(target.values, dtype=float)
        if values.shape != (logic.level_count(target.node),) or not np.isfinite(values).all():
            raise InputError(f"Give one finite value for each level of node {target.node}.")
        return target.node, values[None]
    if isinstance(target, int | np.integer):
        return int(target), np.eye(logic.level_count(target))
    tests = logic.tests(target)
    if not tests:
        raise InputError("The target names no node.")
    event = logic.joined("and", tests)
    return event.variable, event.holds[None].astype(float)
