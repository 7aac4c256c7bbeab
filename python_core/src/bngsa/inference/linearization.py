"""One term of a query, around one set of entries.

A term is `offset + N / D`, and `N` and `D` are linear in each table. Their gradients
therefore give the term exactly after any change to one table.
"""

from dataclasses import dataclass

import numpy as np

from ..networks.expression import Value
from ..networks.pruning import Subnetwork
from ..support.arrays import Floats, Tensor
from ..support.wide import Wide, ratio
from .evaluator import Evaluation, Evaluator


@dataclass(frozen=True)
class Linearization:
    """A term at `entries`, with the gradients of `N` and `D`, both divided by `D`.

    Arrays over the entries have a column for each output.
    """

    evaluator: Evaluator
    entries: Floats
    offset: Floats
    shifted: Floats  # the term less the offset
    distribution: Floats  # of the output variable, given the evidence
    log_evidence: float  # 0 where the evidence cancels
    numerator: Floats
    denominator: Floats  # one column; zeros without evidence
    magnitude: Floats  # the size of the terms behind `derivatives`, which sets their rounding error

    @property
    def subnet(self) -> Subnetwork:
        return self.evaluator.subnet

    @property
    def derivatives(self) -> Floats:
        return self.numerator - self.shifted * self.denominator

    @property
    def spread(self) -> Floats:
        """The mean distance of each output from its offset: the size of what is added up."""
        return np.asarray(
            np.abs(output_values(self.evaluator) - self.offset[:, None]) @ self.distribution
        )


def distribution(evaluation: Evaluation) -> Floats:
    """Turn one evaluation into P(output | evidence)."""
    return ratio(evaluation.marginal, evaluation.marginal.sum(0))[:, 0]


def output_values(evaluator: Evaluator) -> Floats:
    """Give the values of the output's levels that are left."""
    return evaluator.subnet.values[:, evaluator.factors.output_levels]


def relative_gradients(evaluation: Evaluation) -> list[Floats]:
    """Divide the gradients by `D`. With evidence, the last one must be that of `D`."""
    total = evaluation.marginal.sum(0)
    if isinstance(total, Wide):
        # Leaving an entry of zero may raise D past all range. Ratios survive a common cap.
        total = total + evaluation.gradients[-1] * 2.0**-300
    return [ratio(gradient, total) for gradient in evaluation.gradients]


def offset_and_rest(values: Floats, probabilities: Floats) -> Value:
    """Split each output's mean into its nearest value and the rest.

    A probability near 1 is so worked out from its complement, which keeps its digits.
    """
    nearest = np.abs(values - (values @ probabilities)[:, None]).argmin(axis=1)
    offset = values[np.arange(len(values)), nearest]
    return offset, (values - offset[:, None]) @ probabilities


def linearize(evaluator: Evaluator, entries: Floats) -> Linearization:
    """Take a term and its gradients at `entries`."""
    values, first = output_values(evaluator), evaluator.at(entries)
    probabilities = distribution(first)
    offset, shifted = offset_and_rest(values, probabilities)
    weights, conditional = values - offset[:, None], evaluator.subnet.conditional
    signed = (weights.min(axis=1) < 0) & (weights.max(axis=1) > 0)
    seeds = [*weights, *np.abs(weights[signed]), *[np.ones(len(probabilities))] * conditional]
    gradients = np.hstack(relative_gradients(evaluator.at(entries, seeds)))
    numerator = gradients[:, : len(weights)]
    denominator = gradients[:, -1:] if conditional else np.zeros((len(entries), 1))
    magnitude = np.abs(numerator)
    magnitude[:, signed] = gradients[:, len(weights) : len(weights) + signed.sum()]
    return Linearization(
        evaluator=evaluator,
        entries=entries,
        offset=offset,
        shifted=shifted,
        distribution=probabilities,
        log_evidence=(_log_total(first.marginal) + float(first.log_scale[0])) * conditional,
        numerator=numerator,
        denominator=denominator,
        magnitude=magnitude + np.abs(weights) @ probabilities * denominator,
    )


def _log_total(marginal: Tensor) -> float:
    return float(Wide.of(marginal).sum(0).log()[0])
