"""A query as one row at a time takes new entries, with all its copies.

Where a term holds the row in one table, it is a ratio of two linear forms. Otherwise the term is
contracted anew for each move.
"""

from functools import cached_property

import numpy as np

from ..networks.expression import Value
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.blas import matmul
from ..support.segments import Segments
from ..support.wide import ratio
from .copies import Copies, Slots
from .evaluator import Evaluator
from .linearization import Linearization, output_values
from .planned import Point


class _Lines:
    """`N` and `D` of one term, over the present `D`, as linear forms in each row of the domain.

    They hold for the rows that do not `span` tables. The last column is that of `D`.
    """

    def __init__(self, term: Linearization, copies: Copies, live: Bools) -> None:
        subnet, domain = term.subnet, copies.domain
        slots = Slots(subnet.tables, copies.rows, domain.rows.count, live)
        self.term, self.copies, self.spans = term, copies, slots.spans
        gradient = np.hstack([term.numerator, term.denominator])
        parts = slots.of_rows(subnet.rows.sum(gradient * term.entries[:, None]))
        others = slots.tables.others(parts, slots.tables.leading(np.abs(parts)))
        self.constant = slots.of_slots(others * slots.live[:, None])
        self.constant[slots.uses == 0] = [*term.shifted, 1.0]
        if not subnet.conditional:
            self.constant[:, -1] = 1.0
        self.gradient = copies.collect(gradient)

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """The forms with each entry at 0, and at 1."""
        domain = self.copies.domain
        constant = domain.rows.spread(self.constant)
        return constant + domain.covariation.average_of_others(
            self.gradient
        ), constant + self.gradient


class Moves:
    """The query near `point`, which is at the network's own entries."""

    def __init__(self, point: Point) -> None:
        self.point, self.domain, planned = point, point.domain, point.planned
        self._lines = list(map(_Lines, point.terms, planned.copies, planned.live))
        self._evaluators: dict[int, Evaluator] = {}
        spans = np.any([lines.spans for lines in self._lines], axis=0)
        single = len(self._lines) == 1 and planned.expression.linear
        # For these entries the query is a hyperbola, or a straight line.
        self.simple: Bools = self.domain.rows.spread(~spans & single)

    def hyperbola(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Give `N` and `D` at 0, and `N` and `D` at 1, where the query is `offset + N / D`.

        `N` has a column for each output. This holds for the `simple` entries.
        """
        by, term = self.point.jacobian[0], self.point.terms[0]
        rest = self.point.shifted - by @ term.shifted
        (n0, d0), (n1, d1) = (
            (matmul(x[:, :-1], by.T) + x[:, -1:] * rest, x[:, -1]) for x in self._lines[0].ends
        )
        return n0, d0, n1, d1

    def proportional(self, entries: Ints, new: Floats, rest: Floats) -> tuple[Floats, Floats]:
        """Give the query less its offset, and its slope, with each entry at `new` (`1 - rest`).

        Both have the shape (outputs, moves), and are NaN where the evidence becomes impossible.
        """
        values, slopes = [], []
        for number, lines in enumerate(self._lines):
            low, high = (x[entries].T for x in lines.ends)
            forms, changes = low * rest + high * new, high - low
            anew = lines.spans[self.domain.rows.owner[entries]]
            if anew.any():
                items, shares = self.domain.covariation.shares(entries[anew])
                moves = Segments(self.domain.rows.lengths[self.domain.rows.owner[entries[anew]]])
                own = items == moves.spread(entries[anew])
                rows = own * moves.spread(new[anew]) + shares * moves.spread(rest[anew])
                forms[:, anew], changes[:, anew] = self._contract(
                    number, moves, items, rows, own - shares
                )
            value = divide(forms[:-1], forms[-1], np.nan)
            values.append((lines.term.offset[:, None], value))
            with np.errstate(over="ignore"):
                slopes.append(divide(changes[:-1] - value * changes[-1], forms[-1], np.nan))
        return self._combined(values), self.point.planned.expression.derive(values, slopes)

    def with_rows(self, rows: Ints, entries: Floats) -> Floats:
        """Give the query (outputs, moves) with each column of `entries` in place of `rows`."""
        items, values = self.domain.rows.items(rows), []
        for number, lines in enumerate(self._lines):
            if len(rows) > 1 or lines.spans[rows[0]]:
                moves = Segments(np.full(entries.shape[1], len(items)))
                forms = self._contract(
                    number, moves, np.tile(items, moves.count), entries.T.ravel()
                )[0]
            else:
                forms = lines.constant[rows].T + matmul(lines.gradient[items].T, entries)
            values.append((lines.term.offset[:, None], divide(forms[:-1], forms[-1], np.nan)))
        found = self.point.offset[:, None] + self._combined(values)
        return np.asarray(found.clip(*(x[:, None] for x in self.point.ends)))

    def _combined(self, terms: list[Value]) -> Floats:
        offset, rest = self.point.planned.expression(terms)
        return np.asarray(offset - self.point.offset[:, None] + rest)

    def _contract(
        self,
        number: int,
        moves: Segments,
        items: Ints,
        new: Floats,
        direction: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Give `N` and `D` of a term, on any common scale, and their slopes along `direction`.

        Each of the `moves` sets its `items` of the domain to `new`.
        """
        lines, control = self._lines[number], self.point.planned.control
        if number not in self._evaluators:
            self._evaluators[number] = Evaluator(
                lines.term.subnet, control, None, min(moves.count, 256), lines.copies.places
            )
        evaluator = self._evaluators[number]
        weights = output_values(evaluator) - lines.term.offset[:, None]
        weights = np.vstack([weights, np.ones(weights.shape[1])])
        forms, changes = np.zeros((2, len(weights), moves.count))
        for start in range(0, moves.count, evaluator.batch):
            part = slice(start, min(start + evaluator.batch, moves.count))
            own, count = (
                slice(*np.searchsorted(moves.owner, [part.start, part.stop])),
                part.stop - start,
            )
            at = items[own], moves.owner[own] - start
            entries = self.domain.entries[:, None].repeat(evaluator.batch, 1)
            entries[at] = new[own]
            seeds = [] if direction is None else list(weights)
            found = next(evaluator.attempts(lines.copies.pooled(entries), None, seeds))
            total = found.marginal.sum(0)
            forms[:, part] = matmul(weights, ratio(found.marginal, total))[:, :count]
            for line, gradient in enumerate(found.gradients):
                assert direction is not None
                along = ratio(lines.copies.collect(gradient)[at], total[at[1]]) * direction[own]
                changes[line, part] = np.bincount(at[1], along, count)
            if control.progress is not None:
                control.progress(part.stop / moves.count)
        return forms, changes
