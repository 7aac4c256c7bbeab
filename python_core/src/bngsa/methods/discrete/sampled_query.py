"""A query's arithmetic on its sampled terms."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...networks.expression import Expression, SplitValue
from ...networks.wide_arithmetic import WideValue, mean_of
from ...support.arrays import Bools, Floats, Ints, added
from ...uncertainty.drawing import Drawn
from ..sampling.model import LARGEST_VALUE, Changes, Direction, Swaps
from .near_ends import log_outcomes, log_swaps, near_an_end
from .sampled_term import SampledTerm, samples_to_redo
from .term_swaps import swap_term

# Samples that are done again in logarithms take about four times the memory, so they are done a
# quarter of a batch at a time.
_PIECES_OF_A_BATCH = 4


class SampledQuery:
    """Gives the query less `offset`, as (outputs, samples)."""

    def __init__(self, expression: Expression, terms: list[SampledTerm], offset: Floats) -> None:
        self._expression = expression
        self._terms = terms
        self._offset = offset

    def value(self, drawn: Drawn) -> Floats:
        term_values = [term.value(drawn) for term in self._terms]
        value = self.combine(term_values)
        for samples in _in_pieces(self.imprecise(term_values)):
            value[:, samples] = self._value_from_logs(drawn.take(samples), self._offset)
        return self._checked(value, term_values)

    def total(self, drawn: Drawn) -> Floats:
        """Give the query itself, with its digits near 0 as well, whatever the offset is."""
        term_values = [term.value(drawn) for term in self._terms]
        total = self._offset[:, None] + self.combine(term_values)
        imprecise = self.imprecise(term_values)
        for term, values in zip(self._terms, term_values, strict=True):
            imprecise |= near_an_end(term, values, np.abs(values), floor=0.0)
        for samples in _in_pieces(imprecise):
            total[:, samples] = self._value_from_logs(drawn.take(samples), 0 * self._offset)
        return self._checked(total, term_values)

    def combine(self, term_values: Sequence[Floats]) -> Floats:
        """Give the query from values (outputs, ...) of its terms; NaN where it is undefined."""
        if self._expression.is_term:
            return term_values[0]
        value = self._expression(self._operands(term_values))
        offset = _by_output(self._offset, term_values[0].ndim)
        return np.asarray((value.offset - offset + value.rest).clip(-LARGEST_VALUE, LARGEST_VALUE))

    def imprecise(self, term_values: Sequence[Floats]) -> Bools:
        """Mark where `combine` would magnify the rounding of a term that is near an end."""
        marks = np.zeros(np.broadcast_shapes(*(x.shape[1:] for x in term_values)), dtype=bool)
        if self._expression.magnifies:
            for term, values in zip(self._terms, term_values, strict=True):
                marks |= near_an_end(term, values, np.abs(values))
        return marks

    def swaps(self, here: Drawn, there: Drawn, step: Floats, direction: Direction) -> Swaps:
        """Give the query and its changes. The arguments are those of `Model.swaps`."""
        magnifies = self._expression.magnifies
        by_term = [swap_term(term, here, there, step, direction, magnifies) for term in self._terms]
        if self._expression.is_term:
            return by_term[0]
        term_values = [swaps.value for swaps in by_term]
        value = self.combine(term_values)
        imprecise = self.imprecise(term_values)

        def of_query(term_changes: list[Floats]) -> Floats:
            """Give the query's changes, from its terms' changes under the same swaps."""
            if self._expression.linear:
                return added(
                    np.einsum("ok,kis->ois", term.jacobian, change)
                    for term, change in zip(self._terms, term_changes, strict=True)
                )
            swapped_terms = []
            for term, before, change in zip(self._terms, term_values, term_changes, strict=True):
                after = before[:, None] + direction * change
                if magnifies:
                    imprecise[_swaps_near_an_end(term, before, after)] = True
                swapped_terms.append(after)
            return _difference(self.combine(swapped_terms), value, direction)

        rows = of_query([swaps.changes.rows for swaps in by_term])
        nodes = of_query([swaps.changes.nodes for swaps in by_term])
        for samples in _in_pieces(imprecise):
            careful = self._swaps_from_logs(here.take(samples), there.take(samples), direction)
            value[:, samples] = careful.value
            rows[:, :, samples] = careful.changes.rows
            nodes[:, :, samples] = careful.changes.nodes
        return Swaps(self._checked(value, term_values), Changes(rows, nodes))

    def _value_from_logs(self, drawn: Drawn, origin: Floats) -> Floats:
        return self._from_logs([log_outcomes(term, drawn) for term in self._terms], origin)

    def _swaps_from_logs(self, here: Drawn, there: Drawn, direction: Direction) -> Swaps:
        by_term = [log_swaps(term, here, there) for term in self._terms]
        value = self._from_logs([swaps.here for swaps in by_term], self._offset)
        after_rows = self._from_logs([swaps.rows for swaps in by_term], self._offset)
        after_nodes = self._from_logs([swaps.nodes for swaps in by_term], self._offset)
        rows = _difference(after_rows, value, direction)
        nodes = _difference(after_nodes, value, direction)
        return Swaps(value, Changes(rows, nodes))

    def _from_logs(self, term_logs: list[Floats], origin: Floats) -> Floats:
        """Give the query less `origin`, from the logarithms (outcomes, ...) of each term."""
        operands: list[WideValue] = [
            mean_of(term.outcome_values, logs)
            for term, logs in zip(self._terms, term_logs, strict=True)
        ]
        value = self._expression.in_wide_numbers(operands, _by_output(origin, term_logs[0].ndim))
        return np.asarray(value.clip(-LARGEST_VALUE, LARGEST_VALUE))

    def _operands(self, term_values: Sequence[Floats]) -> list[SplitValue]:
        operands = []
        for term, values in zip(self._terms, term_values, strict=True):
            rest = values if self._expression.linear else values.clip(*term.ends(values.ndim))
            operands.append(SplitValue(_by_output(term.offset, values.ndim), rest))
        return operands

    def _checked(self, value: Floats, term_values: Sequence[Floats]) -> Floats:
        """Refuse a query that some draw leaves undefined, as the logarithm of a difference."""
        if self._expression.linear:
            return value
        undefined = np.isnan(value).any(axis=0)
        if undefined.any():
            operands = self._operands([values[:, undefined] for values in term_values])
            error = self._expression.fault(operands)
            error.details["drawn"] = True
            raise error
        return value


def _swaps_near_an_end(term: SampledTerm, before: Floats, after: Floats) -> Bools:
    """Mark the samples in which some swap takes a term from `before` to too near an end."""
    lowest = after.min(axis=1)
    highest = after.max(axis=1)
    near_bottom = near_an_end(term, lowest, np.abs(before) + np.abs(lowest))
    near_top = near_an_end(term, highest, np.abs(before) + np.abs(highest))
    return near_bottom | near_top


def _difference(swapped: Floats, value: Floats, direction: Direction) -> Floats:
    """A guess for a tied row may leave the query undefined. It then counts as no change."""
    return np.asarray(direction * np.nan_to_num(swapped - value[:, None]))


def _by_output(of_outputs: Floats, axes: int) -> Floats:
    """Shape a vector to broadcast along the first of so many axes."""
    return of_outputs.reshape(-1, *[1] * (axes - 1))


def _in_pieces(imprecise: Bools) -> Iterator[Ints]:
    """Yield the samples that are to be done again, as small batches."""
    if not imprecise.any():
        return
    samples = samples_to_redo(imprecise)
    largest = max(1, len(imprecise) // _PIECES_OF_A_BATCH)
    for start in range(0, len(samples), largest):
        yield samples[start : start + largest]
