"""What a statement of uncertainty makes of a query's rows, and how several statements combine."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from ..inference.gradient import Gradient
from ..networks.rows import RowSet
from ..support.arrays import Bools, Ints, Tensor, lookup
from ..support.codes import SkipReason
from ..support.errors import InputError
from ..support.results import Caveat
from .laws import Law


class Skipped(NamedTuple):
    """Rows of the network that are no inputs, each with a level, or -1 for the whole row."""

    rows: Ints
    levels: Ints
    reasons: Ints

    @staticmethod
    def whole_rows(rows: Ints, reasons: SkipReason | Ints) -> "Skipped":
        """Skip rows without naming a level, for one reason or for one each."""
        return Skipped(rows, np.full(len(rows), -1), np.full(len(rows), reasons))

    @staticmethod
    def joined(parts: Sequence["Skipped"]) -> "Skipped":
        """Lay any number of them end to end."""
        empty = np.zeros(0, dtype=np.intp)
        return Skipped(
            rows=np.concatenate([empty, *(part.rows for part in parts)]),
            levels=np.concatenate([empty, *(part.levels for part in parts)]),
            reasons=np.concatenate([empty, *(part.reasons for part in parts)]),
        )

    def only(self, which: Tensor) -> "Skipped":
        """Pick some of the rows, by a mask or by their places."""
        return Skipped(self.rows[which], self.levels[which], self.reasons[which])

    @property
    def passed_on(self) -> Bools:
        """Mark the rows that only this statement has no use for, so that a later one may take them.

        Any other reason lies in the row itself, and is final.
        """
        is_insensitive: Bools = self.reasons == SkipReason.INSENSITIVE
        is_too_extreme: Bools = self.reasons == SkipReason.TOO_EXTREME
        return is_insensitive | is_too_extreme


@dataclass
class Applied:
    """What applying a statement gives: laws, the rows that it left out, and what is doubtful."""

    laws: list[Law] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)

    def extend(self, other: "Applied") -> None:
        self.laws += other.laws
        self.skipped += other.skipped
        self.caveats += other.caveats


class Statement(ABC):
    """What a user says about the uncertainty of a network's rows."""

    # Whether a row's law depends on the query. If so, several queries cannot share their draws.
    depends_on_query: ClassVar[bool] = False

    @abstractmethod
    def apply(self, fit: Gradient, free: Bools) -> Applied:
        """Give laws to rows of `fit.domain`. `free` marks those that no earlier statement took."""


Uncertainty: TypeAlias = Statement | Sequence[Statement]


class Coverage(NamedTuple):
    """What several statements come to."""

    laws: list[Law]
    statement: Ints  # by row of the domain: the number of the one that took it, or -1
    skipped: Skipped
    caveats: list[Caveat]


def cover(fit: Gradient, uncertainty: Uncertainty) -> Coverage:
    """Give each row to the first statement that has a law for it, or a final reason to skip it.

    Errors and caveats are marked with the number of their statement.
    """
    domain = fit.domain
    statements = uncertainty if isinstance(uncertainty, Sequence) else [uncertainty]
    taken_by = np.full(domain.rows.count, -1)
    combined = Applied()
    for number, statement in enumerate(statements):
        try:
            applied = statement.apply(fit, free=taken_by < 0)
        except InputError as error:
            error.details["statement"] = number
            raise
        for law in applied.laws:
            taken_by[law.rows] = number
        for skipped in applied.skipped:
            settled = domain.find_rows(skipped.rows[~skipped.passed_on])
            taken_by[settled[settled >= 0]] = number
        for caveat in applied.caveats:
            caveat.details["statement"] = number
        combined.extend(applied)
    still_skipped = _still_skipped(Skipped.joined(combined.skipped), domain, taken_by)
    return Coverage(combined.laws, taken_by, still_skipped, combined.caveats)


def _still_skipped(skipped: Skipped, domain: RowSet, taken_by: Ints) -> Skipped:
    """Drop the rows that a later statement took, and keep the first mention of each other one."""
    is_taken = lookup(taken_by >= 0, domain.find_rows(skipped.rows), False)
    skipped = skipped.only(~(skipped.passed_on & is_taken))
    _, first_mentions = np.unique(skipped.rows, return_index=True)
    return skipped.only(np.sort(first_mentions))
