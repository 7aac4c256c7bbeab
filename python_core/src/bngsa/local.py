"""The query around one set of entries.

The query is `offset + N / D`, and `N` and `D` are linear in each table. Their gradients
therefore give the query exactly after any change to one table.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import EPSILON, Floats, Ints, Tensor, divide
from .control import Control
from .inference import Evaluation, Inference, check_possible
from .model import Model, prune
from .network import Network
from .query import Query
from .segments import Segments
from .wide import Wide, ratio


class Covariation:
    """Proportional covariation: what the rest of a row does when one entry moves."""

    def __init__(self, rows: Segments, entries: Floats) -> None:
        self.rows, self.entries = rows, entries
        self._leading = (entries > 0.75).astype(float)
        self.rest: Floats = rows.others(entries, self._leading)  # 1 - entry, to full precision

    def average_of_others(self, x: Floats) -> Floats:
        """Average `x` over the rest of each entry's row: by weight, or evenly if it has none."""
        weighted = divide(self.rows.others(x * self.entries, self._leading), self.rest)
        alone = self.rest == 0
        if not alone.any():
            return weighted
        even = self.rows.spread(self.rows.sum(x * ~alone) / (self.rows.lengths - 1))
        return np.where(alone, even, weighted)

    def shares(self, chosen: Ints) -> tuple[Ints, Floats]:
        """List the rows of the `chosen` entries, and each other entry's share of the rest."""
        rows = self.rows.owner[chosen]
        lengths = self.rows.lengths[rows]
        items = self.rows.items(rows)
        rest = self.rest[chosen].repeat(lengths)
        even = (1 / (lengths - 1)).repeat(lengths)
        shares = np.where(rest == 0, even, divide(self.entries[items], rest))
        return items, np.where(items == chosen.repeat(lengths), 0.0, shares)


@dataclass(frozen=True)
class Local:
    """The query at `entries`, with the gradients of `N` and `D`, both divided by `D`."""

    inference: Inference
    entries: Floats
    offset: float
    weights: Floats  # the output's values less the offset
    distribution: Floats  # of the output, given the evidence
    shifted: float  # the query less the offset
    value: float
    log_evidence: float
    numerator: Floats
    denominator: Floats  # zeros without evidence
    magnitude: Floats  # the size of the terms behind `gradient`, which sets its rounding error

    @property
    def model(self) -> Model:
        return self.inference.model

    @cached_property
    def gradient(self) -> Floats:
        return self.numerator - self.shifted * self.denominator

    @cached_property
    def covariation(self) -> Covariation:
        return Covariation(self.model.rows, self.entries)

    @property
    def spread(self) -> float:
        """The mean distance of the output from the offset: the size of the query's terms."""
        return float(np.abs(self.weights) @ self.distribution)

    @property
    def rounding(self) -> float:
        """The relative error that a contraction may have gathered."""
        return 8 * EPSILON * float(np.sqrt(len(self.model.nodes) + 4))

    @cached_property
    def slopes(self) -> Floats:
        """The derivative by each entry under proportional covariation; 0 if only rounding."""
        average = self.covariation.average_of_others
        slopes = self.gradient - average(self.gradient)
        noise = self.rounding * (self.magnitude + average(self.magnitude))
        return np.where(np.abs(slopes) > noise, slopes, 0.0)

    @cached_property
    def most_sensitive(self) -> Ints:
        """Each row's entry of largest sensitivity value; the first, on a tie within 1e-9."""
        rows, size = self.model.rows, np.abs(self.slopes)
        return rows.first(size >= rows.spread(rows.max(size)) * (1 - 1e-9))

    def other_rows(self, gradient: Floats) -> Floats:
        """For each entry, the part of a linear form that the other rows of its table give."""
        tables, rows = self.model.tables, self.model.rows
        parts = rows.sum(gradient * self.entries)
        others: Floats = rows.spread(tables.others(parts, tables.leading(np.abs(parts))))
        return others

    def ends(self, gradient: Floats) -> tuple[Floats, Floats]:
        """Give a linear form with each entry in turn at 0, and at 1."""
        others = self.other_rows(gradient)
        return others + self.covariation.average_of_others(gradient), others + gradient

    def denominator_ends(self) -> tuple[Floats, Floats]:
        """Give `D`, over its present value, with each entry at 0 and at 1."""
        if self.model.conditional:
            return self.ends(self.denominator)
        return np.ones_like(self.entries), np.ones_like(self.entries)


def plan_query(network: Network, query: Query, control: Control) -> Inference:
    """Prune the network, check the evidence that cancels, and plan what is left."""
    model, rest = prune(network, query)
    check_possible(rest, control)
    return Inference(model, control)


def distribution(evaluation: Evaluation) -> Floats:
    """Turn one evaluation into P(output | evidence)."""
    return ratio(evaluation.marginal, evaluation.marginal.sum(0))[:, 0]


def output_values(inference: Inference) -> Floats:
    """Give the values of the output's levels that are left."""
    return inference.model.values[inference.factors.output_levels]


def relative_gradients(evaluation: Evaluation) -> list[Floats]:
    """Divide the gradients by `D`. With evidence, the last one must be that of `D`."""
    total = evaluation.marginal.sum(0)
    if isinstance(total, Wide):
        # Leaving an entry of zero may raise D past all range. Ratios survive a common cap.
        total = total + evaluation.gradients[-1] * 2.0**-300
    return [ratio(gradient, total)[:, 0] for gradient in evaluation.gradients]


def linearize(inference: Inference, entries: Floats) -> Local:
    """Take the query and its gradients at `entries`.

    The offset is the value nearest to the query. A probability near 1 is so worked out
    from its complement, which keeps its digits.
    """
    values, first = output_values(inference), inference.at(entries)
    probabilities = distribution(first)
    value = float(values @ probabilities)
    offset = float(values[np.abs(values - value).argmin()])
    weights = values - offset
    signed = weights.min() < 0 < weights.max()
    conditional = inference.model.conditional
    seeds = [weights, *[np.abs(weights)] * int(signed), *[np.ones_like(weights)] * conditional]
    gradients = relative_gradients(inference.at(entries, seeds))
    denominator = gradients[-1] if conditional else np.zeros_like(entries)
    shifted = float(weights @ probabilities)
    return Local(
        inference=inference,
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
