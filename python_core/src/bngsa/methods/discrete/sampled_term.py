"""One term of a query, `offset + N / D`, on batches of drawn entries."""

import math
from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

import numpy as np

from ...inference.copies import Slots
from ...inference.evaluator import TINY, Evaluation, Evaluator
from ...support.arrays import Bools, Floats, Ints, Tensor, lookup
from ...support.blas import matmul
from ...support.control import Control
from ...support.segments import Sums
from ...support.wide import Wide, ratio
from ...uncertainty.drawing import Drawn
from .batch_layout import BatchLayout, TermLayout

# Evidence under 1e-160 at the means is so near `TINY` that most draws would fall below it, so
# plain doubles are not tried.
_LOG_UNLIKELY = 0.8 * math.log(TINY)

# Samples that are redone make up a batch of a power of 2 from here, so that few sizes are planned.
_SMALLEST_BATCH = 8


class LinearForms(NamedTuple):
    """A term, and `N` and `D` as linear forms in each table, all divided by `D`.

    The first axis of `gradients` and `row_summands` has each output's `N`, and then any `D`.
    """

    value: Floats  # (outputs, samples)
    gradients: Floats  # (forms, entries, samples)
    row_summands: Floats  # (forms, rows, samples): the rows of any one table add up to the form


class SampledTerm:
    """Gives a term less its offset, as (outputs, samples).

    Its own entries and rows are those of its `TermLayout`, and a tied row comes once for each copy.
    """

    batch_entries: Ints  # where each of its entries is in a batch
    batch_rows: Ints  # and each of its rows
    varying_rows: Bools
    row_slots: Slots  # where each of the batch's rows stands in its tables
    node_slots: Slots  # and each node

    def __init__(
        self,
        term_layout: TermLayout,
        layout: BatchLayout,
        node_count: int,
        control: Control,
        samples: int,
    ) -> None:
        term = term_layout.term
        self.rows = term_layout.rows
        self.tables = term_layout.tables
        self.conditional = term.subnet.conditional
        self.weights = term.weights
        self.jacobian = term.by
        self.offset = term.centre.offset
        self._value_at_means = term.centre.shifted[:, None]
        self._lowest = self.weights.min(axis=1)
        self._highest = self.weights.max(axis=1)

        # The output's levels that give the term the same values make up one *outcome*.
        output_levels = term.factors.output_levels
        level_values = term.subnet.values[:, output_levels]
        self.outcome_values, outcome_of_level = _distinct_columns(level_values)
        outcome_count = self.outcome_values.shape[1]
        self.add_by_outcome = Sums(outcome_of_level, outcome_count)
        self.outcome_seeds = list(np.eye(outcome_count)[:, outcome_of_level])
        at_means = np.zeros(term.subnet.values.shape[1])
        at_means[term.centre.evaluator.factors.output_levels] = term.centre.distribution
        self.outcomes_at_means = self.add_by_outcome(at_means[output_levels, None])

        places = layout.find_entries(term)
        self.evaluator = Evaluator(
            term.subnet, control, term.centre.entries, samples, places, term_layout.batched
        )
        self.evaluator.unlikely = term.centre.log_evidence < _LOG_UNLIKELY
        self._evaluators_by_batch: dict[int, Evaluator] = {}
        # Seeded with weights, the reverse pass gives the gradient of `N`; with ones, that of `D`.
        self._seeds = list(self.weights)
        if self.conditional:
            self._seeds.append(np.ones(self.weights.shape[1]))

        self.batch_entries = places[term_layout.subnet_entries]
        self.batch_rows = layout.find_rows(term.copies.rows[term_layout.subnet_rows])
        self.varying_rows = term.varying_rows[term_layout.subnet_rows]
        row_nodes = lookup(layout.row_nodes, self.batch_rows, -1)
        self.row_slots = Slots(self.tables, self.batch_rows, layout.rows.count, self.varying_rows)
        self.node_slots = Slots(self.tables, row_nodes, node_count, self.varying_rows)
        self._is_all_of_batch = np.array_equal(self.batch_entries, np.arange(layout.rows.size))
        self._add_over_copies = Sums(self.batch_entries, layout.rows.size)

    @property
    def is_constant(self) -> bool:
        return not self.rows.count

    def value(self, drawn: Drawn) -> Floats:
        if self.is_constant:
            return self._value_at_means.repeat(drawn.entries.shape[1], 1)
        evaluation = next(self.attempts(drawn, [], lenient=True))
        value = self.value_of(evaluation)
        if not evaluation.reliable:
            redo = samples_to_redo(underflowed(evaluation))
            value[:, redo] = self.value_of(next(self.attempts(drawn.take(redo), [])))
        return value

    def value_and_gradients(self, drawn: Drawn) -> tuple[Floats, list[Floats]]:
        """Give a term without evidence, and its part of the gradient of each output of a sum."""
        if self.is_constant:
            return self.value(drawn), [np.zeros(drawn.entries.shape)] * len(self.jacobian)
        seeds = list(self.jacobian @ self.weights)
        evaluation = self._evaluator_for(drawn).evaluate(drawn.entries, None, seeds)
        gradients = [self._add_over_copies(gradient) for gradient in evaluation.gradients]
        return self.value_of(evaluation), gradients

    def linear_forms(self, drawn: Drawn) -> LinearForms:
        if self.is_constant:
            nothing = np.zeros((0, 0, drawn.entries.shape[1]))
            return LinearForms(self.value(drawn), nothing, nothing)
        evaluation = next(self.gradient_attempts(drawn))
        denominator = evaluation.marginal.sum(0)
        gradients = [ratio(gradient, denominator) for gradient in evaluation.gradients]
        row_summands = [ratio(x, denominator) for x in self.row_summands(evaluation, drawn)]
        return LinearForms(self.value_of(evaluation), np.stack(gradients), np.stack(row_summands))

    def ends(self, axes: int) -> tuple[Floats, Floats]:
        """Give each output's lowest and highest value, shaped to broadcast over so many axes."""
        by_output = (-1, *[1] * (axes - 1))
        return self._lowest.reshape(by_output), self._highest.reshape(by_output)

    def gradient_attempts(self, drawn: Drawn, lenient: bool = False) -> Iterator[Evaluation]:
        """Yield ever more careful evaluations, with the gradients of each `N` and of any `D`."""
        return self.attempts(drawn, self._seeds, lenient)

    def value_of(self, evaluation: Evaluation) -> Floats:
        distribution = ratio(evaluation.marginal, evaluation.marginal.sum(0))
        return matmul(self.weights, distribution)

    def row_summands(self, evaluation: Evaluation, drawn: Drawn) -> list[Tensor]:
        """Give each row's summand in `N` and `D`, were its entries those of `drawn`."""
        if isinstance(evaluation.marginal, Wide):
            entries = Wide.exp(self.from_batch(drawn.logs))
            return [self.rows.dot(gradient, entries) for gradient in evaluation.gradients]
        doubles = self.from_batch(drawn.entries)
        return [self.rows.dot(gradient, doubles) for gradient in evaluation.gradients]

    def from_batch(self, by_entry: Floats) -> Floats:
        """Pick this term's entries from an array over those of the batch."""
        return by_entry if self._is_all_of_batch else by_entry[self.batch_entries]

    def attempts(
        self, drawn: Drawn, seeds: list[Floats], lenient: bool = False
    ) -> Iterator[Evaluation]:
        """Yield ever more careful evaluations, as `Evaluator.attempts` does."""
        evaluator = self._evaluator_for(drawn)
        return evaluator.attempts(drawn.entries, lambda: drawn.logs, seeds, lenient)

    def _evaluator_for(self, drawn: Drawn) -> Evaluator:
        batch = drawn.entries.shape[1]
        if batch == self.evaluator.batch:
            return self.evaluator
        if batch not in self._evaluators_by_batch:
            resized = copy(self.evaluator)
            resized.resize(batch)
            self._evaluators_by_batch[batch] = resized
        return self._evaluators_by_batch[batch]


def _distinct_columns(values: Floats) -> tuple[Floats, Ints]:
    """Give the distinct columns, and which of them each column is."""
    numbers: dict[bytes, int] = {}
    which = np.array([numbers.setdefault(column.tobytes(), len(numbers)) for column in values.T])
    return values[:, np.unique(which, return_index=True)[1]], which


def underflowed(evaluation: Evaluation) -> Bools:
    """Mark the samples whose `D` is too small for doubles to be trusted."""
    return np.asarray(~(evaluation.marginal.sum(0) > TINY))


def samples_to_redo(imprecise: Bools) -> Ints:
    """List the samples that need more care, repeating some to make a batch of a usual size."""
    samples = np.flatnonzero(imprecise)
    next_power_of_2 = 2 ** math.ceil(math.log2(len(samples)))
    return np.resize(samples, min(len(imprecise), max(_SMALLEST_BATCH, next_power_of_2)))
