"""The change in a term as each row, and each node, is swapped: all from one reverse pass.

`N` and `D` are linear in each table. So when some rows of one table take a step, they change by
`dN` and `dD`, the gradient times the step, and the term `f = N / D` changes by exactly

    (dN - f dD) / (D + dD)

The step always leads from A to B. At B the swap takes the opposite step and is read in reverse,
which gives `(dN - f dD) / (D - dD)`.

A *slot* is the rows of one table that are swapped together. `Slots.of_rows` adds the term's rows up
into slots, and `Slots.of_slots` adds slots up into the sampler's rows or nodes.

An `Evaluation` has the `marginal` P(level, evidence), which adds up to `D`, and the gradients of
each output's `N` and then of any `D`. A term offers ever safer *attempts* at one. The last is in
`Wide` numbers, which carry their own exponent and never underflow.

For a row or a node that stands in several tables, the changes in each are added up. That is only a
guess, which the sampler's spot checks correct.
"""

from collections.abc import Iterable

import numpy as np

from ...inference.copies import Slots
from ...inference.evaluator import TINY, Evaluation
from ...support.arrays import Bools, Floats, Tensor
from ...support.wide import Wide, nonzero, ratio
from ...uncertainty.drawing import Drawn
from ..sampling.model import FORWARD, Changes, Direction, Swaps
from .sampled_term import SampledTerm, samples_to_redo, underflowed

# A swap that leaves less than this share of `D` has lost nine of its sixteen digits to
# cancellation, and is done again from its summands. Where a logarithm or a ratio will magnify the
# error, it may lose only three.
_CANCELLED = 1e-9
_CANCELLED_IF_MAGNIFIED = 1e-3


def swap_term(
    term: SampledTerm,
    here: Drawn,
    there: Drawn,
    step: Floats,
    direction: Direction,
    magnified: bool,
) -> Swaps:
    """Give the term `here`, and its changes. The sets and steps are as in `Model.swaps`."""
    if term.is_constant:
        return _without_changes(term, here)
    evaluation = next(term.gradient_attempts(here, lenient=True))
    if isinstance(evaluation.marginal, Wide):
        return _from_summands(term, here, there, direction, [evaluation])
    cancelled = _CANCELLED_IF_MAGNIFIED if magnified else _CANCELLED
    swaps, imprecise = _from_steps(term, evaluation, term.from_batch(step), direction, cancelled)
    if imprecise.any():
        redo = samples_to_redo(imprecise)
        here = here.take(redo)
        careful = _from_summands(
            term, here, there.take(redo), direction, term.gradient_attempts(here)
        )
        swaps.value[:, redo] = careful.value
        swaps.changes.rows[:, :, redo] = careful.changes.rows
        swaps.changes.nodes[:, :, redo] = careful.changes.nodes
    return swaps


def _without_changes(term: SampledTerm, here: Drawn) -> Swaps:
    value = term.value(here)
    outputs, samples = value.shape
    rows = np.zeros((outputs, len(term.row_slots.uses), samples))
    nodes = np.zeros((outputs, len(term.node_slots.uses), samples))
    return Swaps(value, Changes(rows, nodes))


def _from_steps(
    term: SampledTerm, evaluation: Evaluation, step: Floats, direction: Direction, cancelled: float
) -> tuple[Swaps, Bools]:
    """Use the formula above, and mark the samples in which it has lost its digits."""
    value = term.value_of(evaluation)
    denominator = evaluation.marginal.sum(0)
    imprecise = np.zeros(len(denominator), dtype=bool)
    linear_changes = [term.rows.dot(gradient, step) for gradient in evaluation.gradients]
    if not term.conditional:

        def added_up(slots: Slots) -> Floats:
            return _by_output([slots.of_slots(slots.of_rows(d_n)) for d_n in linear_changes])

        return Swaps(value, Changes(added_up(term.row_slots), added_up(term.node_slots))), imprecise

    *numerators, d_d = linear_changes
    for numerator, f in zip(numerators, value, strict=True):
        numerator -= f * d_d  # from dN to dN - f dD
    if not evaluation.reliable:
        imprecise = underflowed(evaluation)
    # A rescaled evaluation has no absolute floor, since its scale is arbitrary.
    floor = 0.0 if evaluation.log_scale.any() else TINY
    least_denominator = np.maximum(cancelled * denominator, floor)
    changes = []
    for slots in (term.row_slots, term.node_slots):
        if direction == FORWARD:
            new_denominator = denominator + slots.of_rows(d_d)
        else:
            new_denominator = denominator - slots.of_rows(d_d)
        imprecise |= new_denominator.min(axis=0) < least_denominator
        with np.errstate(all="ignore"):
            by_slot = [slots.of_rows(numerator) / new_denominator for numerator in numerators]
            changes.append(_by_output([slots.of_slots(change) for change in by_slot]))
    return Swaps(value, Changes(*changes)), imprecise


def _from_summands(
    term: SampledTerm,
    here: Drawn,
    there: Drawn,
    direction: Direction,
    attempts: Iterable[Evaluation],
) -> Swaps:
    """Build `N` and `D` after each swap from their rows' summands, so that nothing cancels."""
    for evaluation in attempts:
        value = term.value_of(evaluation)
        summands_here = term.row_summands(evaluation, here)
        summands_there = term.row_summands(evaluation, there)
        rows = _changes_from_summands(term.row_slots, summands_here, summands_there, value)
        nodes = _changes_from_summands(term.node_slots, summands_here, summands_there, value)
        if rows is not None and nodes is not None:
            return Swaps(value, Changes(direction * rows, direction * nodes))
    raise AssertionError("Wide numbers do not underflow.")


def _changes_from_summands(
    slots: Slots, summands_here: list[Tensor], summands_there: list[Tensor], value: Floats
) -> Floats | None:
    """Give the changes of `N / D`, or nothing if a swap takes `D` too low for doubles.

    Both lists hold the rows' summands in each output's `N`, and last those in `D`.
    """
    old = [slots.of_rows(summand) for summand in summands_here]
    new = [slots.of_rows(summand) for summand in summands_there]
    old_denominator = old[-1]
    # A slot that the term does not pass through changes nothing, not even by rounding.
    moves = (nonzero(old_denominator) | nonzero(new[-1])) & slots.live[:, None]
    if slots.tables.size > slots.tables.count:
        # Some table has several slots. Add the others' old summands, without cancellation.
        leading = slots.tables.leading(old_denominator)
        kept = [slots.tables.others(summand, leading) for summand in old]
        new = [others + summand for others, summand in zip(kept, new, strict=True)]
    *numerators, denominator = new
    if not isinstance(denominator, Wide) and denominator.min() < TINY:
        return None
    changes = []
    for numerator, f in zip(numerators, value, strict=True):
        changes.append(slots.of_slots((ratio(numerator, denominator) - f) * moves))
    return _by_output(changes)


def _by_output(arrays: list[Floats]) -> Floats:
    """Stack the arrays of the outputs, without copying a lone one."""
    return arrays[0][None] if len(arrays) == 1 else np.stack(arrays)
