"""Read queries from a list of whole numbers and a list of doubles. R/engine-request.R writes them.

query     its number of steps, and then each step
step      0 and a term; 1, for the next double; or 2 to 6, for + - * / log
term      a target; its number of findings, and each finding; its number of interventions, and a
          node and a level for each
target    0 and a formula; 1, a node and its number of levels, for their values; or 2 and a node
finding   0 and a formula; or 1, a node and its number of levels, for their weights
formula   its number of steps, and for each either a node, a number of levels and those levels;
          or -1 to -3, for "and", "or" and "not", and the number of operands
"""

from collections.abc import Sequence

from ..networks.query import Compound, Evidence, ExpectedValue, Formula, Likelihood, Query
from ..support.arrays import Floats, Ints

_WORDS = ("+", "-", "*", "/", "log")
_LOGIC = ("and", "or", "not")


class _Reader:
    def __init__(self, codes: Ints, numbers: Floats) -> None:
        self.codes, self.numbers = codes.tolist(), numbers.tolist()
        self.at = self.used = 0

    def next(self) -> int:
        self.at += 1
        return int(self.codes[self.at - 1])

    def doubles(self, count: int) -> list[float]:
        self.used += count
        return list(self.numbers[self.used - count : self.used])

    def query(self) -> Query | Compound:
        steps = [self.step() for _ in range(self.next())]
        return steps[0] if len(steps) == 1 and isinstance(steps[0], Query) else Compound(steps)

    def step(self) -> Query | float | str:
        kind = self.next()
        if kind:
            return self.doubles(1)[0] if kind == 1 else _WORDS[kind - 2]
        target = self.target()
        findings = [self.finding() for _ in range(self.next())]
        return Query(target, findings, {self.next(): self.next() for _ in range(self.next())})

    def target(self) -> Formula | ExpectedValue | int:
        kind = self.next()
        if kind == 1:
            return ExpectedValue(self.next(), self.doubles(self.next()))
        return self.next() if kind else self.formula()

    def finding(self) -> Evidence:
        if self.next():
            return {self.next(): Likelihood(self.doubles(self.next()))}
        return self.formula()

    def formula(self) -> Formula:
        steps: list[tuple[int, Sequence[int]] | tuple[str, int]] = []
        for _ in range(self.next()):
            first, count = self.next(), self.next()
            if first < 0:
                steps.append((_LOGIC[-1 - first], count))
            else:
                steps.append((first, [self.next() for _ in range(count)]))
        return Formula(steps)


def read_queries(codes: Ints, numbers: Floats) -> list[Query | Compound]:
    """Read all queries. One that comes again is the same object."""
    reader, found = _Reader(codes, numbers), []
    known: dict[tuple[tuple[float, ...], ...], Query | Compound] = {}
    while reader.at < len(codes):
        at, used = reader.at, reader.used
        query = reader.query()
        key = tuple(reader.codes[at : reader.at]), tuple(reader.numbers[used : reader.used])
        found.append(known.setdefault(key, query))
    return found
