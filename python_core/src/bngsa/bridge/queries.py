"""Read queries from a list of words. R/engine-queries.R writes them.

Each word comes with some positions, in brackets below, and some numbers, in braces.

    query    "query", and its steps in postfix order
    step     a term; "number" {x}; or one of "+", "-", "*", "/" and "log"
    term     "term", a target, any findings, and perhaps "do" [node, level, node, level, ...]
    target   an event; "expected_value" [node] {its levels' values}; or "whole_node" [node]
    finding  an event; or "likelihood" [node] {its levels' weights}
    event    "event" [node, level, node, level, ...]; or "formula", and its logic in postfix order
    logic    "is" [node, level, level, ...]; or "and", "or", "xor" or "not" {how many operands}

A new form is a word in one of the tables at the end of this file, with a function that reads it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, TypeVar

from ..networks.query import Compound, Evidence, ExpectedValue, Formula, Likelihood, Query
from .fields import Counts, Numbers, Positions, Words, check_lengths, split_by_lengths
from .wire import WireError

T = TypeVar("T")
_Logic: TypeAlias = tuple[int, Sequence[int]] | tuple[str, int]


class _Token(NamedTuple):
    """A word with its positions and numbers."""

    word: str
    positions: tuple[int, ...]
    numbers: tuple[float, ...]


_END = _Token("its end", (), ())


@dataclass(frozen=True)
class QueryFields:
    """The words of all queries end to end, and how many positions and numbers each word has."""

    words: Words
    position_counts: Counts
    positions: Positions
    number_counts: Counts
    numbers: Numbers

    def __post_init__(self) -> None:
        check_lengths(
            len(self.words), position_counts=self.position_counts, number_counts=self.number_counts
        )
        check_lengths(int(self.position_counts.sum()), positions=self.positions)
        check_lengths(int(self.number_counts.sum()), numbers=self.numbers)
        if self.words[:1] != ["query"]:
            raise WireError('The queries must start with the word "query".')

    def build(self) -> list[Query | Compound]:
        """Give the queries. One that comes again is the same object, so it is analysed once."""
        known: dict[tuple[_Token, ...], Query | Compound] = {}
        queries = []
        for tokens in self._tokens_by_query():
            query = known.get(tokens)
            if query is None:
                query = known[tokens] = _query(_Cursor(tokens))
            queries.append(query)
        return queries

    def _tokens_by_query(self) -> Iterator[tuple[_Token, ...]]:
        """Yield what follows each word "query"."""
        positions = split_by_lengths(self.positions.tolist(), self.position_counts)
        numbers = split_by_lengths(self.numbers.tolist(), self.number_counts)
        tokens = tuple(map(_Token, self.words, map(tuple, positions), map(tuple, numbers)))
        starts = [at for at, word in enumerate(self.words) if word == "query"]
        for start, stop in zip(starts, [*starts[1:], len(tokens)], strict=True):
            yield tokens[start + 1 : stop]


_Readers: TypeAlias = Mapping[str, Callable[[_Token, "_Cursor"], T]]


class _Cursor:
    """A place in the tokens of one query. `next_token` is `_END` after the last."""

    def __init__(self, tokens: Sequence[_Token]) -> None:
        self._tokens = iter(tokens)
        self.next_token = next(self._tokens, _END)

    def read_one(self, readers: _Readers[T]) -> T:
        """Read what the next word starts, which must be one of the words of `readers`."""
        token = self.next_token
        if token.word not in readers:
            raise WireError(f"A query has {token.word!r} where one of {list(readers)} belongs.")
        self.next_token = next(self._tokens, _END)
        try:
            return readers[token.word](token, self)
        except ValueError as error:
            raise WireError(f"A query has the wrong positions or numbers in {token}.") from error

    def read_all(self, readers: _Readers[T]) -> list[T]:
        """Go on reading for as long as the next word is one of those of `readers`."""
        items = []
        while self.next_token.word in readers:
            items.append(self.read_one(readers))
        return items


def _query(cursor: _Cursor) -> Query | Compound:
    steps = [cursor.read_one(_STEPS)]
    while cursor.next_token is not _END:
        steps.append(cursor.read_one(_STEPS))
    if len(steps) == 1 and isinstance(steps[0], Query):
        return steps[0]
    return Compound(steps)


def _number(token: _Token, cursor: _Cursor) -> float:
    (number,) = token.numbers
    return number


def _operation(token: _Token, cursor: _Cursor) -> str:
    return token.word


def _term(token: _Token, cursor: _Cursor) -> Query:
    target = cursor.read_one(_TARGETS)
    findings = cursor.read_all(_FINDINGS)
    do = cursor.read_one(_INTERVENTIONS) if cursor.next_token.word in _INTERVENTIONS else {}
    return Query(target, findings, do)


def _nodes_and_levels(token: _Token) -> Iterator[tuple[int, int]]:
    return zip(token.positions[::2], token.positions[1::2], strict=True)


def _do(token: _Token, cursor: _Cursor) -> dict[int, int]:
    return dict(_nodes_and_levels(token))


def _expected_value(token: _Token, cursor: _Cursor) -> ExpectedValue:
    (node,) = token.positions
    return ExpectedValue(node, list(token.numbers))


def _whole_node(token: _Token, cursor: _Cursor) -> int:
    (node,) = token.positions
    return node


def _likelihood(token: _Token, cursor: _Cursor) -> dict[int, Likelihood]:
    (node,) = token.positions
    return {node: Likelihood(list(token.numbers))}


def _event(token: _Token, cursor: _Cursor) -> Formula:
    """Each node has one of the levels that are listed for it."""
    levels_by_node: dict[int, list[int]] = {}
    for node, level in _nodes_and_levels(token):
        levels_by_node.setdefault(node, []).append(level)
    return Formula([*levels_by_node.items(), ("and", len(levels_by_node))])


def _formula(token: _Token, cursor: _Cursor) -> Formula:
    return Formula(cursor.read_all(_LOGIC))


def _test(token: _Token, cursor: _Cursor) -> _Logic:
    node, *levels = token.positions
    return node, levels


def _connective(token: _Token, cursor: _Cursor) -> _Logic:
    (operands,) = token.numbers
    return token.word, int(operands)


_STEPS: _Readers[Query | float | str] = {
    "term": _term,
    "number": _number,
    **dict.fromkeys(("+", "-", "*", "/", "log"), _operation),
}
_EVENTS: _Readers[Formula] = {"event": _event, "formula": _formula}
_TARGETS: _Readers[Formula | ExpectedValue | int] = {
    **_EVENTS,
    "expected_value": _expected_value,
    "whole_node": _whole_node,
}
_FINDINGS: _Readers[Evidence] = {**_EVENTS, "likelihood": _likelihood}
_INTERVENTIONS: _Readers[dict[int, int]] = {"do": _do}
_LOGIC: _Readers[_Logic] = {
    "is": _test,
    **dict.fromkeys(("and", "or", "xor", "not"), _connective),
}
