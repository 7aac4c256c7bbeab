"""What a statement of uncertainty makes of a query's rows, and how several statements combine."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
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


class Rest(NamedTuple):
    """The `law` that a later statement would have given to the open `rows`, a mask by row."""

    law: Law
    rows: Bools


class OpenRows(NamedTuple):
    """The `rows` of which a statement gives only some levels, and leaves the rest to later ones.

    `completed` gives all the statement's laws anew, from what those say.
    """

    rows: Ints
    completed: Callable[[Sequence[Rest]], list[Law]]


@dataclass
class Applied:
    """What applying a statement gives: laws, the rows that it left out, and what is doubtful."""

    laws: list[Law] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)
    open_rows: OpenRows | None = None  # for `cover` alone, so `extend` does not keep them

    def extend(self, other: "Applied") -> None:
        self.laws += other.laws
        self.skipped += other.skipped
        self.caveats += other.caveats


class Statement(ABC):
    """What a user says about the uncertainty of a network's rows."""

    # Whether a row's law depends on the query. If so, several queries cannot share their draws.
    depends_on_query: ClassVar[bool] = False
    # Whether its laws also say how the levels that an earlier statement left open share their rest.
    gives_rests: ClassVar[bool] = True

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


def statements_of(uncertainty: Uncertainty) -> Sequence[Statement]:
    return uncertainty if isinstance(uncertainty, Sequence) else [uncertainty]


def cover(fit: Gradient, uncertainty: Uncertainty) -> Coverage:
    """Give each row to the first statement that has a law for it, or a final reason to skip it.

    The rest of a row that it leaves open goes to the next such statement. Errors and caveats are
    marked with the number of their statement.
    """
    domain = fit.domain
    taken_by = np.full(domain.rows.count, -1)
    is_open = np.zeros(domain.rows.count, dtype=bool)
    by_statement = []
    rests: list[Rest] = []
    for number, statement in enumerate(statements_of(uncertainty)):
        free = taken_by < 0
        try:
            applied = statement.apply(fit, free)
        except InputError as error:
            error.details["statement"] = number
            raise
        taken_by[_settled(applied, domain)] = number
        if statement.gives_rests and is_open.any():
            wider = _with_open_rows(statement, fit, free, is_open)
            applied.caveats = wider.caveats  # what is doubtful in a rest counts too
            rests += [Rest(law, is_open) for law in wider.laws if is_open[law.rows].any()]
            is_open = is_open & ~_settled(wider, domain)
        if applied.open_rows:
            is_open = is_open.copy()  # the rests hold the mask as it was
            is_open[applied.open_rows.rows] = True
        for caveat in applied.caveats:
            caveat.details["statement"] = number
        by_statement.append(applied)

    combined = Applied()
    for applied in by_statement:
        if rests and applied.open_rows:
            applied.laws = applied.open_rows.completed(rests)
        combined.extend(applied)
    still_skipped = _still_skipped(Skipped.joined(combined.skipped), domain, taken_by)
    return Coverage(combined.laws, taken_by, still_skipped, combined.caveats)


def _settled(applied: Applied, domain: RowSet) -> Bools:
    """Mark the rows that have a law, or a final reason to be skipped."""
    is_settled = np.zeros(domain.rows.count, dtype=bool)
    for law in applied.laws:
        is_settled[law.rows] = True
    for skipped in applied.skipped:
        rows = domain.find_rows(skipped.rows[~skipped.passed_on])
        is_settled[rows[rows >= 0]] = True
    return is_settled


def _with_open_rows(statement: Statement, fit: Gradient, free: Bools, is_open: Bools) -> Applied:
    """Apply a statement as if the open rows were free. Data say nothing of a gate's rows."""
    try:
        return statement.apply(fit, free | is_open)
    except InputError as error:
        if error.code != "gate_data":
            raise
    of_gate = np.isin(fit.domain.row_nodes, list(fit.domain.network.gates))
    return statement.apply(fit, free | (is_open & ~of_gate))


def _still_skipped(skipped: Skipped, domain: RowSet, taken_by: Ints) -> Skipped:
    """Drop the rows that a later statement took, and keep the first mention of each other one."""
    is_taken = lookup(taken_by >= 0, domain.find_rows(skipped.rows), False)
    skipped = skipped.only(~(skipped.passed_on & is_taken))
    _, first_mentions = np.unique(skipped.rows, return_index=True)
    return skipped.only(np.sort(first_mentions))
