"""`N` and `D` of one term after a move, in which rows of the domain take new entries.

Together they are the term's *forms*: `N` for each output, and then `D`, on any common scale. Where
the term holds a row in one table they are linear in it, and `LinearForms` gives them from the
gradient. Otherwise `ContractedForms` contracts the term anew for each move.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.arrays import Bools, Floats, Ints
from ..support.blas import matmul
from ..support.control import Control
from ..support.segments import Segments
from ..support.wide import ratio
from .copies import Copies, Slots
from .evaluator import Evaluator
from .linearization import Linearization, output_values

_MOST_MOVES_PER_BATCH = 256  # a judgement; it also bounds the effort of the search for a plan


class FormsAtEnds(NamedTuple):
    """The forms (entries, forms) with each entry at 0 and at 1, under proportional covariation."""

    at_zero: Floats
    at_one: Floats


class LinearForms:
    """The forms, over the present `D`, as linear functions of each row of the domain.

    With the entries `x` in row `r`, they are `constant[r] + x @ gradient[entries of r]`. That
    holds unless the row `spans` tables. `live` marks the subnetwork's rows that can matter.
    """

    def __init__(self, term: Linearization, copies: Copies, live: Bools) -> None:
        subnet = term.subnet
        self._domain = copies.domain
        slots = Slots(subnet.tables, copies.rows, self._domain.rows.count, live)
        self.spans = slots.spans

        # A form is the sum of entry times derivative over any one table. What a row leaves
        # constant is therefore the part of the other slots of its table.
        gradient = np.hstack([term.numerator, term.denominator])
        parts = slots.of_rows(subnet.rows.sum(gradient * term.entries[:, None]))
        other_parts = slots.tables.others(parts, slots.tables.leading(np.abs(parts)))
        live_mask = slots.live[:, None]
        self.constant = slots.of_slots(other_parts * live_mask)
        # A row that the term does not use leaves it as it is.
        self.constant[slots.uses == 0] = [*term.shifted, 1.0]
        if not subnet.conditional:
            self.constant[:, -1] = 1.0  # D is 1, and its gradient is kept as zeros
        self.gradient = copies.collect(gradient)

    @cached_property
    def ends(self) -> FormsAtEnds:
        constant = self._domain.rows.spread(self.constant)
        return FormsAtEnds(
            at_zero=constant + self._domain.covariation.average_of_others(self.gradient),
            at_one=constant + self.gradient,
        )


class MovedForms(NamedTuple):
    """The forms after each move, and their slopes along its direction; both (forms, moves)."""

    forms: Floats
    slopes: Floats


class ContractedForms:
    """The forms after any moves, with one sample of a batch for each move."""

    def __init__(self, term: Linearization, copies: Copies, control: Control) -> None:
        self._term = term
        self._copies = copies
        self._control = control
        self._evaluator: Evaluator | None = None

    def _planned(self, moves: int) -> Evaluator:
        """Give the evaluator, which is planned on first use for that call's number of moves."""
        if self._evaluator is None:
            self._evaluator = Evaluator(
                self._term.subnet,
                self._control,
                samples=min(moves, _MOST_MOVES_PER_BATCH),
                places=self._copies.places,
            )
        return self._evaluator

    def __call__(
        self, moves: Segments, entries: Ints, new: Floats, direction: Floats | None = None
    ) -> MovedForms:
        """Give the forms where each move sets its `entries` of the domain to `new`.

        `moves` splits the other three arguments. Without a `direction`, the slopes are zeros.
        """
        copies = self._copies
        evaluator = self._planned(moves.count)
        numerator_weights = output_values(evaluator) - self._term.offset[:, None]
        weights = np.vstack([numerator_weights, np.ones(numerator_weights.shape[1])])
        seeds = [] if direction is None else list(weights)
        forms = np.zeros((len(weights), moves.count))
        slopes = np.zeros((len(weights), moves.count))

        for start in range(0, moves.count, evaluator.batch):
            stop = min(start + evaluator.batch, moves.count)
            count = stop - start
            items = slice(*np.searchsorted(moves.owner, [start, stop]))
            moved = entries[items]
            samples = moves.owner[items] - start
            batch = copies.domain.entries[:, None].repeat(evaluator.batch, 1)
            batch[moved, samples] = new[items]

            evaluation = next(evaluator.attempts(copies.pooled(batch), None, seeds))
            evidence = evaluation.marginal.sum(0)
            forms[:, start:stop] = matmul(weights, ratio(evaluation.marginal, evidence))[:, :count]
            if direction is not None:
                for form, gradient in enumerate(evaluation.gradients):
                    by_moved = ratio(copies.collect(gradient)[moved, samples], evidence[samples])
                    along = by_moved * direction[items]
                    slopes[form, start:stop] = np.bincount(samples, along, count)
            if self._control.progress is not None:
                self._control.progress(stop / moves.count)
        return MovedForms(forms, slopes)
