"""Terms so near an end of their range that the usual arithmetic loses them.

A term is held as its distance from one fixed offset, and a swap adds a change to that. Both lose a
value of 1e-20 beside an offset or a change of 0.5, and doubles lose one of 1e-400 in any case. A
sum does not notice, but a logarithm or a ratio does. Such samples are done again from the
logarithm of each outcome's probability, which is a sum of numbers that are never negative.
"""

from typing import NamedTuple

import numpy as np

from ...inference.copies import Slots
from ...inference.evaluator import TINY, Evaluation
from ...support.arrays import Bools, Floats, Tensor, log
from ...support.wide import Wide, nonzero
from ...uncertainty.drawing import Drawn
from .sampled_term import SampledTerm

# A value that is nearer to an end than this share of the numbers that made it has lost six of its
# sixteen digits. A swap with evidence may have lost three more, which still leaves about six.
_CANCELLED = 1e-6

# That is the worst case. Over many draws, a logarithm or a ratio errs by well under this share.
MAGNIFIED_ROUNDING = 1e-7


class LogSwaps(NamedTuple):
    """The logarithm of P(outcome, evidence), on any scale: at a set, and after each swap."""

    here: Floats  # (outcomes, samples)
    rows: Floats  # (outcomes, rows, samples)
    nodes: Floats  # (outcomes, nodes, samples)


def near_an_end(term: SampledTerm, values: Floats, sizes: Floats, floor: float = TINY) -> Bools:
    """Mark the `values` (outputs, ...) of a term that are too near an end to be trusted.

    `sizes` are those of the numbers that were added up in them. Under a distance of `floor`, a
    value may have underflowed. The marks have no axis of outputs.
    """
    if term.is_constant:
        return np.zeros(values.shape[1:], dtype=bool)
    lowest, highest = term.ends(values.ndim)
    distances = np.minimum(values - lowest, highest - values)
    too_near = (distances < _CANCELLED * sizes + floor) & (highest > lowest)
    return np.asarray(too_near.any(axis=0))


def log_outcomes(term: SampledTerm, drawn: Drawn) -> Floats:
    """Give the logarithm of P(outcome, evidence), as (outcomes, samples) and on any scale."""
    if term.is_constant:
        return log(term.outcomes_at_means).repeat(drawn.entries.shape[1], 1)
    for evaluation in term.attempts(drawn, []):
        probabilities = term.add_by_outcome(evaluation.marginal)
        if _is_in_range(probabilities):
            break
    return _log(probabilities)


def log_swaps(term: SampledTerm, here: Drawn, there: Drawn) -> LogSwaps:
    """Give the outcomes `here`, and with each row and each node taken from `there`.

    For a part that stands in several tables, the factors by which each table's swap changes an
    outcome are multiplied. That is a guess, but one that stays within the term's range.
    """
    if term.is_constant:
        unchanged = log_outcomes(term, here)
        rows = unchanged[:, None].repeat(len(term.row_slots.uses), 1)
        nodes = unchanged[:, None].repeat(len(term.node_slots.uses), 1)
        return LogSwaps(unchanged, rows, nodes)
    for evaluation in term.attempts(here, term.outcome_seeds):
        swaps = _log_swaps_from(term, evaluation, here, there)
        if swaps is not None:
            return swaps
    raise AssertionError("Wide numbers do not underflow.")


def _log_swaps_from(
    term: SampledTerm, evaluation: Evaluation, here: Drawn, there: Drawn
) -> LogSwaps | None:
    """Give nothing if some outcome, before or after a swap, is too small for this evaluation."""
    probabilities = term.add_by_outcome(evaluation.marginal)
    if not _is_in_range(probabilities):
        return None
    logs = _log(probabilities)
    summands_here = term.row_summands(evaluation, here)
    summands_there = term.row_summands(evaluation, there)
    swapped = []
    for slots in (term.row_slots, term.node_slots):
        by_outcome = []
        for log_before, old, new in zip(logs, summands_here, summands_there, strict=True):
            log_after = _log_after_swaps(slots, log_before, old, new)
            if log_after is None:
                return None
            by_outcome.append(log_after)
        swapped.append(np.stack(by_outcome))
    rows, nodes = swapped
    return LogSwaps(logs, rows, nodes)


def _log_after_swaps(
    slots: Slots, log_before: Floats, old_row_summands: Tensor, new_row_summands: Tensor
) -> Floats | None:
    """Give one outcome's logarithm (parts, samples) after each swap, from its rows' summands."""
    old = slots.of_rows(old_row_summands)
    new = slots.of_rows(new_row_summands)
    after = slots.tables.others(old, slots.tables.leading(old)) + new
    if not _is_in_range(after):
        return None
    # A slot that the outcome does not pass through changes nothing, not even by rounding.
    moves = (nonzero(old) | nonzero(new)) & slots.live[:, None]
    log_factors = np.zeros(moves.shape)
    np.subtract(_log(after), log_before, out=log_factors, where=moves)
    return np.asarray(log_before + slots.of_slots(log_factors))


def _is_in_range(probabilities: Tensor) -> bool:
    return isinstance(probabilities, Wide) or bool(probabilities.min() > TINY)


def _log(probabilities: Tensor) -> Floats:
    return probabilities.log() if isinstance(probabilities, Wide) else log(probabilities)
