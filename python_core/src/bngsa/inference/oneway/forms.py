"""The *forms* of one term after a move, in which rows of the domain take new entries.

A form is a weighted sum of P(level, evidence) over the levels of the term's output, as `N` and `D`
are. The forms of one move may have any common scale. Where the term holds a row in one table they
are linear in it, and `LinearForms` gives them from a gradient. Otherwise they are contracted anew:
here at some moves, and in `polynomial_forms.py` along a whole line of moves.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.arrays import Bools, Floats, Ints
from ...support.blas import matmul
from ...support.control import Control
from ...support.segments import Segments
from ...support.wide import ratio
from ..copies import Copies, Slots
from ..evaluator import Evaluator
from ..linearization import Linearization

MOST_MOVES_PER_BATCH = 256  # a judgement; it also bounds the effort of the search for a plan


class NewEntries(NamedTuple):
    """Some moves, each of which sets its `entries` of the domain to `values`."""

    moves: Segments  # of the other two
    entries: Ints
    values: Floats

    def of_moves(self, chosen: Ints) -> "NewEntries":
        items = self.moves.items(chosen)
        moves = Segments(self.moves.lengths[chosen])
        return NewEntries(moves, self.entries[items], self.values[items])

    def in_place_of(self, base: Floats, samples: int) -> Floats:
        """Give all entries (entries, samples), with a move in each of the first samples."""
        batch = base[:, None].repeat(samples, 1)
        batch[self.entries, self.moves.owner] = self.values
        return batch


class FormsAtEnds(NamedTuple):
    """The forms (entries, forms) with each entry at 0 and at 1, under proportional covariation."""

    at_zero: Floats
    at_one: Floats


class LinearForms:
    """Some forms, over the present `D`, as linear functions of each row of the domain.

    With the entries `x` in row `r`, they are `constant[r] + x @ gradient[entries of r]`. That
    holds unless the row spans tables. They are made from their `gradient` by the subnetwork's
    entries, and their `present` values.
    """

    def __init__(self, copies: Copies, slots: Slots, gradient: Floats, present: Floats) -> None:
        subnet = copies.subnet
        self._domain = copies.domain
        # A form is the sum of entry times derivative over any one table. What a row leaves
        # constant is therefore the part of the other slots of its table.
        parts = slots.of_rows(subnet.rows.sum(gradient * subnet.entries[:, None]))
        other_parts = slots.tables.others(parts, slots.tables.leading(np.abs(parts)))
        live_mask = slots.live[:, None]
        self.constant = slots.of_slots(other_parts * live_mask)
        # A row that the term does not use leaves it as it is.
        self.constant[slots.uses == 0] = present
        self.gradient = copies.collect(gradient)

    @cached_property
    def ends(self) -> FormsAtEnds:
        constant = self._domain.rows.spread(self.constant)
        of_others = self._domain.covariation.average_of_others(self.gradient, all_digits=True)
        return FormsAtEnds(at_zero=constant + of_others, at_one=constant + self.gradient)

    def after(self, new: NewEntries) -> Floats:
        """Give the forms (forms, moves) after moves of one row each."""
        rows = self._domain.rows.owner[new.entries[new.moves.starts]]
        changing = new.moves.sum(self.gradient[new.entries] * new.values[:, None])
        return np.asarray((self.constant[rows] + changing).T)


class TermForms:
    """The ways to one term's forms. `live` marks the subnetwork's rows that can matter."""

    def __init__(self, term: Linearization, copies: Copies, live: Bools, control: Control) -> None:
        self.term = term
        self.copies = copies
        self.control = control
        self.slots = Slots(term.subnet.tables, copies.rows, copies.domain.rows.count, live)
        self.spans = self.slots.spans

    @cached_property
    def quotient(self) -> LinearForms:
        """`N` for each output, and then `D`. They take no further contraction."""
        term = self.term
        gradient = np.hstack([term.numerator, term.denominator])
        forms = LinearForms(self.copies, self.slots, gradient, np.append(term.shifted, 1.0))
        if not term.subnet.conditional:
            forms.constant[:, -1] = 1.0  # D is 1, and its gradient is kept as zeros
        return forms

    def contracted(self, new: NewEntries, weights: Floats) -> Floats:
        """Give the forms (forms, moves) after any moves, with one sample of a batch for each.

        `weights` (forms, levels) are those of the output's levels that the evidence leaves.
        """
        copies = self.copies
        samples = min(new.moves.count, MOST_MOVES_PER_BATCH)
        evaluator = Evaluator(copies.subnet, self.control, samples=samples, places=copies.places)
        forms = np.zeros((len(weights), new.moves.count))
        for chosen in batches(new.moves.count, evaluator.batch, self.control):
            batch = new.of_moves(chosen).in_place_of(copies.domain.entries, evaluator.batch)
            marginal = next(evaluator.attempts(copies.pooled(batch), None, ())).marginal
            forms[:, chosen] = matmul(weights, ratio(marginal, marginal.sum(0)))[:, : len(chosen)]
        return forms


def batches(count: int, size: int, control: Control) -> Iterator[Ints]:
    """Yield the moves of each batch, and report the progress."""
    for start in range(0, count, size):
        stop = min(start + size, count)
        yield np.arange(start, stop)
        if control.progress is not None:
            control.progress(stop / count)
