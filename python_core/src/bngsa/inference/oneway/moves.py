"""A query after a *move*, in which a row takes new entries, with all its copies.

A single term has a closed form in most entries, at no cost beyond its gradient. For the others,
and where that form loses its digits, the query is followed along `Lines`.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Bools, Floats, Ints, divide
from ...support.blas import matmul
from ...support.segments import Segments
from ..linearization import output_values
from ..planned import Point
from .forms import NewEntries, TermForms
from .jets import evaluate
from .lines import DOUBTFUL, Lines
from .masses import Masses
from .polynomial_forms import level_polynomials
from .term_lines import Anchors, Places, PolynomialTerm

# A number under this share of what it was subtracted from has lost a quarter of its digits, and is
# worked out in a slower way. It is a judgement.
CANCELLED = 1e-4


class Hyperbola(NamedTuple):
    """`N` (entries, outputs) and `D` (entries,) with each entry at 0, and at 1.

    The query is `offset + N / D`, and both are straight lines in between.
    """

    numerator_at_zero: Floats
    denominator_at_zero: Floats
    numerator_at_one: Floats
    denominator_at_one: Floats


class EntryLines(NamedTuple):
    """The query as each of `entries` goes from 0 to 1, under proportional covariation."""

    entries: Ints
    lines: Lines


class Moves:
    """The query near `point`, which is at the network's own entries.

    `spanning` marks the entries that stand in several tables of a term, and `simple` those in which
    the query is a hyperbola, or a straight line. Only `hyperbola` and `leads` take a whole node.
    """

    def __init__(self, point: Point) -> None:
        self.point = point
        self.domain = point.domain
        planned = point.planned
        self._terms = [
            Masses(TermForms(term, copies, live, planned.control), point.rounding)
            for term, copies, live in zip(point.terms, planned.copies, planned.live, strict=True)
        ]
        spanning_rows = np.any([term.forms.spans for term in self._terms], axis=0)
        one_ratio = len(self._terms) == 1 and planned.expression.linear
        self.spanning: Bools = self.domain.rows.spread(spanning_rows)
        self.simple: Bools = ~self.spanning & one_ratio

    def hyperbola(self) -> Hyperbola:
        """Give the query's closed form in each entry. It holds for the `simple` ones."""
        at_zero, at_one = self._terms[0].forms.quotient.ends
        return Hyperbola(
            numerator_at_zero=self._numerator(at_zero),
            denominator_at_zero=at_zero[:, -1],
            numerator_at_one=self._numerator(at_one),
            denominator_at_one=at_one[:, -1],
        )

    def _numerator(self, forms: Floats) -> Floats:
        """Give the query's `N` from its one term's `N` and `D` (moves, forms).

        Less its offset, such a query is `a N / D + b`, which is `(a N + b D) / D`.
        """
        a = self.point.jacobian[0]
        b = self.point.shifted - a @ self.point.terms[0].shifted
        return np.asarray(matmul(forms[:, :-1], a.T) + forms[:, -1:] * b)

    def has_lost_digits(self, values: Floats) -> Bools:
        """Mark the values of the closed form that are too small beside the offset in them."""
        return np.asarray(np.abs(values) < CANCELLED * np.abs(self.point.offset))

    def present(self, entries: Ints) -> Places:
        """Give the places of some entries on their own lines."""
        return Places(self.domain.entries[entries], self.domain.covariation.rest[entries])

    def lines(self, entries: Ints) -> list[EntryLines]:
        """Give the query along the lines of some entries, in up to two groups."""
        steps = self.point.planned.expression.steps
        groups = []
        straight = entries[~self.spanning[entries]]
        if len(straight):
            with np.errstate(all="ignore"):
                terms = [term.straight(straight) for term in self._terms]
            groups.append(EntryLines(straight, Lines(steps, terms)))
        curved = entries[self.spanning[entries]]
        if len(curved):
            groups.append(EntryLines(curved, self._between(*self._ends_of_lines(curved))))
        return groups

    def _between(self, start: NewEntries, stop: NewEntries) -> Lines:
        terms = [term.curved(start, stop) for term in self._terms]
        return Lines(self.point.planned.expression.steps, terms)

    def leads(self, entries: Ints, best: int) -> list[Lines]:
        """Give the lead of a whole node's level `best` over each other one, along some lines."""
        (term,) = self._terms
        by_level = level_polynomials(term.forms, *self._ends_of_lines(entries))
        values = output_values(term.forms.term.evaluator)
        leads = values[best] - np.delete(values, best, axis=0)
        return [
            Lines((0,), [PolynomialTerm(Anchors(lead, 0.0), term.rounding, by_level)])
            for lead in leads
        ]

    def _ends_of_lines(self, entries: Ints) -> tuple[NewEntries, NewEntries]:
        zeros = np.zeros(len(entries))
        ones = np.ones(len(entries))
        return self._rows(entries, Places(zeros, ones)), self._rows(entries, Places(ones, zeros))

    def _rows(self, entries: Ints, places: Places) -> NewEntries:
        """Give the new rows in which `entries` are at `places`, under proportional covariation."""
        rows = self.domain.rows
        moves = Segments(rows.lengths[rows.owner[entries]])
        row_entries, shares = self.domain.covariation.shares(entries)
        leads = row_entries == moves.spread(entries)
        values = np.where(leads, moves.spread(places.value), shares * moves.spread(places.rest))
        return NewEntries(moves, row_entries, values)

    def proportional(self, places: Places) -> Floats:
        """Give the query with each entry of the domain in turn at its place in `places`."""
        values = np.zeros(self.domain.rows.size)
        if self.simple.any():
            at_zero, at_one = self._terms[0].forms.quotient.ends
            forms = at_zero * places.rest[:, None] + at_one * places.value[:, None]
            values = self._closed_form(forms)
        is_done = self.simple & ~self.has_lost_digits(values)
        for entries, lines in self.lines(np.flatnonzero(~is_done & ~self.spanning)):
            chosen = Places(places.value[entries], places.rest[entries])
            (value,) = lines.at(np.arange(len(entries)), chosen, derivatives=0)
            values[entries] = value.value
        entries = np.flatnonzero(self.spanning)
        if len(entries):
            chosen = Places(places.value[entries], places.rest[entries])
            values[entries] = self._after(self._rows(entries, chosen))
        return np.asarray(values.clip(*self.point.ends))

    def with_rows(self, rows: Ints, entries: Floats) -> Floats:
        """Give the query with each column of `entries` in place of `rows`.

        It is NaN where the evidence becomes impossible, or the expression is not defined.
        """
        row_entries = self.domain.rows.items(rows)
        moves = Segments(np.full(entries.shape[1], len(row_entries)))
        new = NewEntries(moves, np.tile(row_entries, moves.count), entries.T.ravel())
        if len(rows) == 1 and self.simple[row_entries[0]]:
            values = self._closed_form(self._terms[0].forms.quotient.after(new).T)
            lost = np.flatnonzero(self.has_lost_digits(values))
            if len(lost):
                values[lost] = self._after(new.of_moves(lost))
        else:
            values = self._after(new)
        return np.asarray(values.clip(*self.point.ends))

    def _closed_form(self, forms: Floats) -> Floats:
        """Give a query of one term from that term's `N` and `D` (moves, forms)."""
        shifted = divide(self._numerator(forms)[:, 0], forms[:, -1], np.nan)
        return np.asarray(self.point.offset + shifted)

    def _after(self, new: NewEntries) -> Floats:
        """Give the query after any moves."""
        masses = [term.after(new) for term in self._terms]
        with np.errstate(all="ignore"):
            jets = [
                term.anchors.value(of_term, term.rounding)
                for term, of_term in zip(self._terms, masses, strict=True)
            ]
            result = evaluate(self.point.planned.expression.steps, jets.__getitem__).total
        values = result.value
        is_tiny = (new.values > 0) & (new.values < CANCELLED)
        is_precise = np.isfinite(values) & (result.error <= DOUBTFUL * np.abs(values))
        doubtful = ~is_precise & (new.moves.sum(is_tiny) > 0)
        if doubtful.any():
            values[doubtful] = self._near_zeros(new.of_moves(np.flatnonzero(doubtful)))
        infinite = np.isinf(values)
        if infinite.any():
            values[infinite] = self._at_poles(new.of_moves(np.flatnonzero(infinite)))
        return values

    def _near_zeros(self, new: NewEntries) -> Floats:
        """Give the query after moves that set tiny entries, by a series from where those are 0."""
        moves = new.moves
        rows = self.domain.rows
        lengths = rows.lengths[rows.owner[new.entries]]
        is_first = new.entries == rows.starts[rows.owner[new.entries]]
        moved_rows = Segments(lengths[is_first])
        tiny = np.where(new.values < CANCELLED, new.values, 0.0)
        large = new.values - tiny
        start = large / moved_rows.spread(moved_rows.sum(large))
        # The line ends where the tiny entries have grown to a sum of 1.
        place = moves.sum(tiny)
        grown = tiny / moves.spread(place)
        stop = grown + start * moved_rows.spread(1 - moved_rows.sum(grown)).clip(0)

        lines = self._between(new._replace(values=start), new._replace(values=stop))
        everywhere = np.arange(moves.count)
        (value,) = lines.at(everywhere, Places(place, 1 - place), derivatives=0, all_digits=True)
        return value.value

    def _at_poles(self, new: NewEntries) -> Floats:
        """Give the query where it divides by 0: its limit on the way from the network's entries."""
        lines = self._between(new, new._replace(values=self.domain.entries[new.entries]))
        upper = np.zeros(new.moves.count, dtype=bool)
        (limit,) = lines.limits(np.arange(new.moves.count), upper, derivatives=0)
        return limit.value
