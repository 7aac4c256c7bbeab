"""A query after a *move*, in which a row takes new entries, with all its copies.

`forms.py` gives `N` and `D` of each term after a move. Here they are divided, and the terms are
put together.
"""

from typing import NamedTuple

import numpy as np

from ..networks.expression import SplitValue
from ..support.arrays import Bools, Floats, Ints, divide
from ..support.blas import matmul
from ..support.segments import Segments
from .forms import ContractedForms, LinearForms, MovedForms
from .planned import Point


class Hyperbola(NamedTuple):
    """`N` (entries, outputs) and `D` (entries,) with each entry at 0, and at 1.

    The query is `offset + N / D`, and both are straight lines in between.
    """

    numerator_at_zero: Floats
    denominator_at_zero: Floats
    numerator_at_one: Floats
    denominator_at_one: Floats


class Moved(NamedTuple):
    """The query less its offset after each move, and its slope there; both (outputs, moves)."""

    values: Floats
    slopes: Floats


class _MovingTerm(NamedTuple):
    """A term's offset, as a column, and the two ways to its forms."""

    offset: Floats
    linear: LinearForms
    contracted: ContractedForms


class Moves:
    """The query near `point`, which is at the network's own entries.

    `simple` marks the entries in which the query is a hyperbola, or a straight line.
    """

    def __init__(self, point: Point) -> None:
        self.point = point
        self.domain = point.domain
        planned = point.planned
        self._terms = [
            _MovingTerm(
                offset=term.offset[:, None],
                linear=LinearForms(term, copies, live),
                contracted=ContractedForms(term, copies, planned.control),
            )
            for term, copies, live in zip(point.terms, planned.copies, planned.live, strict=True)
        ]
        spanning_rows = np.any([term.linear.spans for term in self._terms], axis=0)
        one_ratio = len(self._terms) == 1 and planned.expression.linear
        self.simple: Bools = self.domain.rows.spread(~spanning_rows & one_ratio)

    def hyperbola(self) -> Hyperbola:
        """Give the query's closed form in each entry. It holds for the `simple` ones.

        Less its offset, such a query is `a N / D + b` of its one term, which is `(a N + b D) / D`.
        """
        a = self.point.jacobian[0]
        b = self.point.shifted - a @ self.point.terms[0].shifted

        def numerator(forms: Floats) -> Floats:
            return np.asarray(matmul(forms[:, :-1], a.T) + forms[:, -1:] * b)

        at_zero, at_one = self._terms[0].linear.ends
        return Hyperbola(
            numerator_at_zero=numerator(at_zero),
            denominator_at_zero=at_zero[:, -1],
            numerator_at_one=numerator(at_one),
            denominator_at_one=at_one[:, -1],
        )

    def proportional(self, entries: Ints, new: Floats, rest: Floats) -> Moved:
        """Move each of `entries` to `new`, one at a time, under proportional covariation.

        `rest` is `1 - new`, to full precision. The results are NaN where the evidence becomes
        impossible.
        """
        values = []
        slopes = []
        for term in self._terms:
            forms, form_slopes = self._proportional_forms(term, entries, new, rest)
            shifted = _quotient(forms)
            values.append(SplitValue(term.offset, shifted))
            with np.errstate(over="ignore"):
                # The quotient rule: (N' - (N / D) D') / D.
                slope_times_evidence = form_slopes[:-1] - shifted * form_slopes[-1]
                slopes.append(divide(slope_times_evidence, forms[-1], np.nan))
        expression = self.point.planned.expression
        return Moved(self._combined(values), expression.derive(values, slopes))

    def _proportional_forms(
        self, term: _MovingTerm, entries: Ints, new: Floats, rest: Floats
    ) -> MovedForms:
        """Give one term's forms for the moves of `proportional`."""
        at_zero = term.linear.ends.at_zero[entries].T
        at_one = term.linear.ends.at_one[entries].T
        forms = at_zero * rest + at_one * new
        slopes = at_one - at_zero
        spans = term.linear.spans[self.domain.rows.owner[entries]]
        if spans.any():
            contracted = self._contracted_forms(term, entries[spans], new[spans], rest[spans])
            forms[:, spans] = contracted.forms
            slopes[:, spans] = contracted.slopes
        return MovedForms(forms, slopes)

    def _contracted_forms(
        self, term: _MovingTerm, entries: Ints, new: Floats, rest: Floats
    ) -> MovedForms:
        """Give the same by contraction. A row becomes `new * unit + rest * shares`."""
        rows = self.domain.rows
        moves = Segments(rows.lengths[rows.owner[entries]])
        row_entries, shares = self.domain.covariation.shares(entries)
        unit = (row_entries == moves.spread(entries)).astype(float)  # 1 at the entry that leads
        new_rows = unit * moves.spread(new) + shares * moves.spread(rest)
        return term.contracted(moves, row_entries, new_rows, direction=unit - shares)

    def with_rows(self, rows: Ints, entries: Floats) -> Floats:
        """Give the query (outputs, moves) with each column of `entries` in place of `rows`."""
        row_entries = self.domain.rows.items(rows)
        values = []
        for term in self._terms:
            if len(rows) > 1 or term.linear.spans[rows[0]]:
                moves = Segments(np.full(entries.shape[1], len(row_entries)))
                moved = np.tile(row_entries, moves.count)
                forms = term.contracted(moves, moved, entries.T.ravel()).forms
            else:
                gradient = term.linear.gradient[row_entries]
                forms = term.linear.constant[rows].T + matmul(gradient.T, entries)
            values.append(SplitValue(term.offset, _quotient(forms)))
        outputs = self.point.offset[:, None] + self._combined(values)
        low, high = self.point.ends
        return np.asarray(outputs.clip(low[:, None], high[:, None]))

    def _combined(self, values: list[SplitValue]) -> Floats:
        """Give the query, less the offset that it has at `point`, from the values of its terms."""
        offset, rest = self.point.planned.expression(values)
        return np.asarray(offset - self.point.offset[:, None] + rest)


def _quotient(forms: Floats) -> Floats:
    """Give `N / D` (outputs, moves) from the forms (forms, moves); NaN where `D` is 0."""
    return divide(forms[:-1], forms[-1], np.nan)
