"""One term of a query, around one set of entries.

A term is `offset + N / D`. `D` is P(evidence), and `N` is the sum of P(level, evidence) over the
output's levels, each weighted by its value less the offset. Both are linear in each table, so
their gradients give the term exactly after any change to one table.
"""

from dataclasses import dataclass

import numpy as np

from ..networks.expression import SplitValue
from ..networks.pruning import Subnetwork
from ..support.arrays import Floats
from ..support.wide import Wide, ratio
from .evaluator import Evaluation, Evaluator

# One over the cap on a gradient relative to `D`. The cap, 2e90, is a judgement: a product of three
# such ratios is still a double. A power of 2 scales without rounding.
_INVERSE_CAP = 2.0**-300


@dataclass(frozen=True)
class Linearization:
    """A term at `entries`, with the gradients of `N` and `D`, both divided by `D`.

    The entries are those of the subnetwork, and arrays over them have a column for each output.
    """

    evaluator: Evaluator
    entries: Floats
    offset: Floats
    shifted: Floats  # the term less the offset, N / D
    distribution: Floats  # of the output variable, given the evidence
    log_evidence: float  # log D; 0 where the evidence cancels
    numerator: Floats  # the gradient of N, over D
    denominator: Floats  # the gradient of D, over D; one column, of zeros without evidence
    magnitude: Floats  # `derivatives` if nothing in them cancelled, which sets their rounding error

    @property
    def subnet(self) -> Subnetwork:
        return self.evaluator.subnet

    @property
    def derivatives(self) -> Floats:
        """The term's derivative by each entry, by the quotient rule."""
        return self.numerator - self.shifted * self.denominator

    @property
    def spread(self) -> Floats:
        """The mean distance of each output from its offset: the size of what is added up."""
        distances = np.abs(output_values(self.evaluator) - self.offset[:, None])
        return np.asarray(distances @ self.distribution)


def distribution(evaluation: Evaluation) -> Floats:
    """Turn the evaluation of one set of entries into P(output | evidence)."""
    return ratio(evaluation.marginal, evaluation.marginal.sum(0))[:, 0]


def output_values(evaluator: Evaluator) -> Floats:
    """Give the values of the output's levels that are left, as (outputs, levels)."""
    return evaluator.subnet.values[:, evaluator.factors.output_levels]


def relative_gradients(evaluation: Evaluation) -> list[Floats]:
    """Divide the gradients by `D`. With evidence, the last one must be that of `D`."""
    divisor = evaluation.marginal.sum(0)
    if isinstance(divisor, Wide):
        # Leaving an entry of zero may raise D past all range. Such an entry's gradients get one
        # larger divisor, which caps them and keeps their ratios. Other entries do not feel it.
        divisor = divisor + evaluation.gradients[-1] * _INVERSE_CAP
    return [ratio(gradient, divisor) for gradient in evaluation.gradients]


def offset_and_rest(values: Floats, probabilities: Floats) -> SplitValue:
    """Split each output's mean into the nearest of its `values` (outputs, levels) and the rest.

    A probability near 1 is so worked out from its complement, which keeps its digits.
    """
    means = values @ probabilities
    nearest = np.abs(values - means[:, None]).argmin(axis=1)
    offset = values[np.arange(len(values)), nearest]
    rest = (values - offset[:, None]) @ probabilities
    return SplitValue(offset, rest)


def linearize(evaluator: Evaluator, entries: Floats) -> Linearization:
    """Take a term and its gradients at `entries`.

    That takes two contractions, since the seeds depend on the offset, and the offset on the value.
    """
    conditional = evaluator.subnet.conditional
    values = output_values(evaluator)
    forward = evaluator.at(entries)
    probabilities = distribution(forward)
    offset, shifted = offset_and_rest(values, probabilities)
    weights = values - offset[:, None]

    # The seeds: each output's N; N with absolute weights, where both signs could cancel; and D.
    both_signs = (weights.min(axis=1) < 0) & (weights.max(axis=1) > 0)
    absolute_weights = np.abs(weights[both_signs])
    seeds = [*weights, *absolute_weights]
    if conditional:
        seeds.append(np.ones(len(probabilities)))
    gradients = np.hstack(relative_gradients(evaluator.at(entries, seeds)))

    outputs = len(weights)
    numerator = gradients[:, :outputs]
    denominator = gradients[:, -1:] if conditional else np.zeros((len(entries), 1))
    numerator_magnitude = np.abs(numerator)
    numerator_magnitude[:, both_signs] = gradients[:, outputs : outputs + len(absolute_weights)]
    spread = np.abs(weights) @ probabilities
    return Linearization(
        evaluator=evaluator,
        entries=entries,
        offset=offset,
        shifted=shifted,
        distribution=probabilities,
        log_evidence=_log_evidence(forward) if conditional else 0.0,
        numerator=numerator,
        denominator=denominator,
        magnitude=numerator_magnitude + spread * denominator,
    )


def _log_evidence(evaluation: Evaluation) -> float:
    """Give log P(evidence) from the evaluation of one set of entries."""
    log_scaled = Wide.of(evaluation.marginal).sum(0).log()
    return float(log_scaled[0]) + float(evaluation.log_scale[0])
