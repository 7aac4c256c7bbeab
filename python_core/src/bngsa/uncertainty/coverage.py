"""What a statement of uncertainty makes of a query's rows, and how several statements combine."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from ..inference.gradient import Gradient
from ..support.arrays import Bools, Ints, Tensor
from ..support.codes import SkipReason
from ..support.errors import InputError
from ..support.results import Caveat
from .laws import Law


class Skipped(NamedTuple):
    """Rows of the network that are no inputs, with a level each, or -1 for the whole row."""

    rows: Ints
    levels: Ints
    reasons: Ints

    @staticmethod
    def whole(rows: Ints, reason: int) -> "Skipped":
        return Skipped(rows, np.full(len(rows), -1), np.full(len(rows), reason))

    def only(self, which: Tensor) -> "Skipped":
        return Skipped(*(column[which] for column in self))


@dataclass
class Choice:
    """The laws of some rows of a query, the rows that were left out, and what is doubtful."""

    laws: list[Law] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)

    def __iadd__(self, other: "Choice") -> "Choice":
        self.laws += other.laws
        self.skipped += other.skipped
        self.caveats += other.caveats
        return self


class Statement(ABC):
    """A statement of uncertainty."""

    # Whether a row's law depends on the query. If so, several queries cannot share their draws.
    depends_on_query: ClassVar[bool] = False

    @abstractmethod
    def choose(self, fit: Gradient, free: Bools) -> Choice:
        """Apply it to those rows of `fit.domain` that are `free`."""


Uncertainty: TypeAlias = Statement | Sequence[Statement]


class Coverage(NamedTuple):
    """What several statements come to. `statement` is the one that took each row, or -1."""

    laws: list[Law]
    statement: Ints
    skipped: Skipped
    caveats: list[Caveat]


def cover(fit: Gradient, uncertainty: Uncertainty) -> Coverage:
    """Give each row to the first statement that covers it."""
    domain, found = (
        fit.domain,
        Choice(skipped=[Skipped.whole(np.zeros(0, np.intp), SkipReason.CERTAIN)]),
    )
    # The place at the end is the one that rows outside the domain, numbered -1, look up.
    taken = np.full(domain.rows.count + 1, -1)
    statements = uncertainty if isinstance(uncertainty, Sequence) else [uncertainty]
    for number, statement in enumerate(statements):
        try:
            choice = statement.choose(fit, taken[:-1] < 0)
        except InputError as error:
            error.details["statement"] = number
            raise
        for law in choice.laws:
            taken[law.rows] = number
        for part in choice.skipped:
            taken[domain.find_rows(part.rows[part.reasons > SkipReason.TOO_EXTREME])] = number
        for caveat in choice.caveats:
            caveat.details["statement"] = number
        found += choice
    skipped = Skipped(*map(np.concatenate, zip(*found.skipped, strict=True)))
    passed_on = (skipped.reasons <= SkipReason.TOO_EXTREME) & (
        taken[domain.find_rows(skipped.rows)] >= 0
    )
    skipped = skipped.only(~passed_on)
    skipped = skipped.only(np.sort(np.unique(skipped.rows, return_index=True)[1]))
    return Coverage(found.laws, taken[:-1], skipped, found.caveats)
