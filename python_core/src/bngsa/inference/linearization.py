"""One term of a query, around one set of entries.

A term is `offset + N / D`, and `N` and `D` are linear in each table. Their gradients
therefore give the term exactly after any change to one table.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..networks.network import Network
from ..networks.pruning import Subnetwork, prune
from ..networks.query import Query
from ..support.arrays import EPSILON, Floats, Tensor
from ..support.control import Control
from ..support.wide import Wide, ratio
from .evaluator import Evaluation, Evaluator, check_possible
from .gradient import Gradient


@dataclass(frozen=True)
class Linearization(Gradient):
    """A term at `entries`, with the gradients of `N` and `D`, both divided by `D`."""

    evaluator: Evaluator
    offset: float
    weights: Floats  # the output's values less the offset
    distribution: Floats  # of the output, given the evidence
    shifted: float  # the query less the offset
    log_evidence: float
    numerator: Floats
    denominator: Floats  # zeros without evidence

    @property
    def subnet(self) -> Subnetwork:
        return self.evaluator.subnet

    @property
    def spread(self) -> float:
        """The mean distance of the output from the offset: the size of the query's terms."""
        return float(np.abs(self.weights) @ self.distribution)

    def other_rows(self, gradient: Floats) -> Floats:
        """For each entry, the part of a linear form that the other rows of its table give."""
        tables, rows = self.subnet.tables, self.subnet.rows
        parts = rows.sum(gradient * self.entries)
        others: Floats = rows.spread(tables.others(parts, tables.leading(np.abs(parts))))
        return others

    def ends(self, gradient: Floats) -> tuple[Floats, Floats]:
        """Give a linear form with each entry in turn at 0, and at 1."""
        others = self.other_rows(gradient)
        return others + self.subnet.covariation.average_of_others(gradient), others + gradient

    def denominator_ends(self) -> tuple[Floats, Floats]:
        """Give `D`, over its present value, with each entry at 0 and at 1."""
        if self.subnet.conditional:
            return self.ends(self.denominator)
        return np.ones_like(self.entries), np.ones_like(self.entries)


def plan_query(network: Network, query: Query, control: Control) -> Evaluator:
    """Prune the network, check the evidence that cancels, and plan what is left."""
    subnet, rest = prune(network, query)
    check_possible(rest, control)
    return Evaluator(subnet, control)


def distribution(evaluation: Evaluation) -> Floats:
    """Turn one evaluation into P(output | evidence)."""
    return ratio(evaluation.marginal, evaluation.marginal.sum(0))[:, 0]


def output_values(evaluator: Evaluator) -> Floats:
    """Give the values of the output's levels that are left."""
    return evaluator.subnet.values[evaluator.factors.output_levels]


def relative_gradients(evaluation: Evaluation) -> list[Floats]:
    """Divide the gradients by `D`. With evidence, the last one must be that of `D`."""
    total = evaluation.marginal.sum(0)
    if isinstance(total, Wide):
        # Leaving an entry of zero may raise D past all range. Ratios survive a common cap.
        total = total + evaluation.gradients[-1] * 2.0**-300
    return [ratio(gradient, total)[:, 0] for gradient in evaluation.gradients]


def linearize(evaluator: Evaluator, entries: Floats) -> Linearization:
    """Take the query and its gradients at `entries`.

    The offset is the value nearest to the query. A probability near 1 is so worked out
    from its complement, which keeps its digits.
    """
    values, first = output_values(evaluator), evaluator.at(entries)
    probabilities = distribution(first)
    value = float(values @ probabilities)
    offset = float(values[np.abs(values - value).argmin()])
    weights = values - offset
    signed = weights.min() < 0 < weights.max()
    conditional = evaluator.subnet.conditional
    seeds = [weights, *[np.abs(weights)] * int(signed), *[np.ones_like(weights)] * conditional]
    gradients = relative_gradients(evaluator.at(entries, seeds))
    denominator = gradients[-1] if conditional else np.zeros_like(entries)
    shifted = float(weights @ probabilities)
    return Linearization(
        domain=evaluator.subnet,
        derivatives=gradients[0] - shifted * denominator,
        rounding=8 * EPSILON * math.sqrt(len(evaluator.subnet.nodes) + 4),
        evaluator=evaluator,
        entries=entries,
        offset=offset,
        weights=weights,
        distribution=probabilities,
        shifted=shifted,
        value=offset + shifted,
        log_evidence=_log_total(first.marginal) + float(first.log_scale[0]),
        numerator=gradients[0],
        denominator=denominator,
        magnitude=np.abs(gradients[int(signed)]) + np.abs(weights) @ probabilities * denominator,
    )


def _log_total(marginal: Tensor) -> float:
    return float(Wide.of(marginal).sum(0).log()[0])


def at_fit(network: Network, query: Query, control: Control) -> Linearization:
    """Take the query and its gradients at the network's own entries."""
    evaluator = plan_query(network, query, control)
    return linearize(evaluator, evaluator.subnet.entries)
