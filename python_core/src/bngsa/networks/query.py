"""The question asked of a network: one term, or an expression in terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias


@dataclass(frozen=True)
class ExpectedValue:
    """The mean of a node whose levels are worth `values`."""

    node: int
    values: Sequence[float]


@dataclass(frozen=True)
class Likelihood:
    """A soft finding: the relative chance of what was seen, at each level of its node."""

    weights: Sequence[float]


@dataclass(frozen=True)
class Formula:
    """An event in postfix form: `(node, levels)` for a test, and `(word, count)` to combine.

    The words are "and", "or", "xor" and "not", and `count` is their number of operands.
    """

    steps: Sequence[tuple[int, Sequence[int]] | tuple[str, int]]


Levels: TypeAlias = Mapping[int, int | Sequence[int]]
Evidence: TypeAlias = Mapping[int, int | Sequence[int] | Likelihood] | Formula
Target: TypeAlias = Levels | ExpectedValue | Formula | int


@dataclass(frozen=True)
class Query:
    """P(target | evidence), or the expected value of the target given the evidence.

    An event maps each of its nodes to a level, or to several levels of which any will do.
    A node alone, as the target, stands for all its levels. `do` sets nodes by intervention.
    """

    target: Target
    evidence: Evidence | Sequence[Evidence] = field(default_factory=dict)
    do: Mapping[int, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Compound:
    """Arithmetic on queries and numbers, in postfix form, with the words of `Expression`.

    Whatever is left at the end makes up its values, side by side.
    """

    steps: Sequence[Query | float | str]


def terms_of(query: Query | Compound) -> list[Query]:
    """List a query's terms as they were stated, with any repeats."""
    if isinstance(query, Query):
        return [query]
    return [step for step in query.steps if isinstance(step, Query)]


def findings_of(term: Query) -> Sequence[Evidence]:
    """List the parts of a term's evidence, all of which hold."""
    return term.evidence if isinstance(term.evidence, Sequence) else [term.evidence]


def named_nodes(query: Query | Compound) -> Iterator[int]:
    """Yield the nodes of all targets and findings."""
    for term in terms_of(query):
        for part in (term.target, *findings_of(term)):
            if isinstance(part, Formula):
                yield from (head for head, _ in part.steps if not isinstance(head, str))
            elif isinstance(part, Mapping):
                yield from part
            elif isinstance(part, ExpectedValue):
                yield part.node
            else:
                yield part
