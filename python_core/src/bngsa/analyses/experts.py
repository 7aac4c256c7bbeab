"""What the query comes to under each expert alone, and whether their pool hides a disagreement.

Experts are numbered over all panels of all statements, end to end.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..methods.choice import model_of
from ..methods.sampling import Model, samples_within
from ..networks.network import Network
from ..support.arrays import Floats, divide
from ..support.details import CaveatDetails
from ..support.errors import InputError
from ..support.results import Caveat, Columns
from ..support.tasks import run_tasks
from ..uncertainty.coverage import Statement, cover
from ..uncertainty.elicited import Elicited, Panel
from ..uncertainty.inputs import Inputs
from ..uncertainty.posterior import DirichletPosterior
from ..uncertainty.uncertain_query import UncertainQuery, pose_at

# Sampled means take as many draws as a summary's interval, and together as many nominal seconds.
_MOST_DRAWS = 4000
_FEWEST_DRAWS = 200
_SECONDS = 6.0

# On one row, the variance between experts is a part of the pool's. The margin over that bound is a
# judgement: it leaves room for a curved query, and for a variance that is sampled to a tenth.
_OVER_POOLED = 1.25
# From this ratio on, the 95% intervals that two experts give the query no longer overlap.
_OVER_STATED = 4


class _Mean(NamedTuple):
    """The query's mean and its standard error, by output."""

    value: Floats
    se: Floats


def means_by_expert(uncertain: UncertainQuery) -> Columns:
    """Give the query's mean under each expert alone: output by output, for one after another.

    The other statements take the rows that the expert left. The mean is exact if the query is
    linear in each input, and NaN if those statements cannot take them or the query is undefined.
    """
    uncertainties = [
        _replaced(uncertain.statements, number, expert.alone)
        for number, panel in _panels(uncertain)
        for expert in panel
    ]
    if not uncertainties:
        return {}
    # Draws that a set shares are those of the pool.
    control = replace(uncertain.control, draws=None, progress=None)
    means = []
    for uncertainty in uncertainties:
        try:
            alone = pose_at(uncertain.fit, uncertainty, control)
            means.append(_mean(alone, _SECONDS / len(uncertainties)))
        except InputError:
            unknown = np.full(len(uncertain.fit.value), np.nan)
            means.append(_Mean(unknown, unknown))
    return {
        "mean": np.concatenate([mean.value for mean in means]),
        "mean_se": np.concatenate([mean.se for mean in means]),
    }


def _panels(uncertain: UncertainQuery) -> Iterator[tuple[int, Panel]]:
    """Yield each panel, after the number of its statement."""
    for number, statement in enumerate(uncertain.statements):
        for panel in _panels_in(statement, uncertain.domain.network):
            yield number, panel


def _panels_in(statement: Statement, network: Network) -> Iterator[Panel]:
    """Yield a statement's own panel, or those of its prior, with each expert alone in it."""
    if isinstance(statement, Elicited):
        yield statement.panel(network)
    if isinstance(statement, DirichletPosterior) and statement.prior:
        prior = statement.prior
        for place, inner in enumerate(prior):
            for panel in _panels_in(inner, network):
                priors = [_replaced(prior, place, expert.alone) for expert in panel]
                yield [
                    expert._replace(alone=replace(statement, prior=prior_alone))
                    for expert, prior_alone in zip(panel, priors, strict=True)
                ]


def _replaced(statements: Sequence[Statement], place: int, new: Statement) -> list[Statement]:
    return [*statements[:place], new, *statements[place + 1 :]]


@dataclass(frozen=True)
class _Draws:
    """A job: each task gives the query and its linear part, (2, outputs, samples), on one batch."""

    model: Model

    def __call__(self, task: int) -> Floats:
        linear = self.model.linear
        drawn = self.model.draw(self.model.streams.draws(task))
        steps = drawn.entries - linear.means[:, None]
        linear_part = np.einsum("oe,es->os", linear.gradient[:, :, 0], steps)
        return np.stack([self.model.value(drawn), linear_part])


def _mean(uncertain: UncertainQuery, seconds: float) -> _Mean:
    """Give the mean. If it is sampled, the linear part, whose mean is 0, is a control variate."""
    if uncertain.multilinear or not uncertain.moving_terms:
        return _Mean(uncertain.centre.value, np.zeros(len(uncertain.centre.value)))
    model = model_of(uncertain)(_MOST_DRAWS)
    count = samples_within(
        model.seconds_per_sample, seconds, fewest=_FEWEST_DRAWS, most=_MOST_DRAWS
    )
    tasks = range(math.ceil(count / model.batch))
    batches = run_tasks(_Draws(model), tasks, uncertain.control, cost=model.cost(1))
    values, linear = np.concatenate(list(batches), axis=2)

    centred = linear - linear.mean(axis=1, keepdims=True)
    slope = divide((values * centred).sum(axis=1), (centred**2).sum(axis=1))
    corrected = values - slope[:, None] * linear
    se = corrected.std(axis=1, ddof=1) / math.sqrt(corrected.shape[1])
    return _Mean(model.linear.offset + corrected.mean(axis=1), se)


class _View(NamedTuple):
    """The query with one expert's answers on the rows that they share, and the pool elsewhere."""

    expert: int
    weight: float
    change: Floats  # by output: the value at the means, less that at the pool's
    variance: float  # of the linear part, from those answers alone


def of_disagreement(uncertain: UncertainQuery, variance: float) -> Iterator[Caveat]:
    """Yield a caveat for each panel whose experts differ by more than the query's `variance` shows.

    A pool picks an expert for each row on its own. So where one expert leans the same way on many
    rows, the picks cancel, and the pool is narrow around a value that nobody holds. That shows as a
    variance between the experts' own values which is over the pool's. It must also be large beside
    what their stated ranges give, so that experts who agree within those get no caveat.
    """
    first_expert = 0
    for number, panel in _panels(uncertain):
        views = list(_views(uncertain, number, panel, first_expert))
        first_expert += len(panel)
        if len(views) < 2:
            continue
        weights = np.array([view.weight for view in views])
        weights /= weights.sum()
        changes = np.array([view.change for view in views])  # (experts, outputs)
        between_by_output = weights @ (changes - weights @ changes) ** 2
        between = between_by_output.sum()
        stated = weights @ [view.variance for view in views]
        if between > _OVER_POOLED * variance and between > _OVER_STATED * stated:
            output = between_by_output.argmax()
            ends = [changes[:, output].argmin(), changes[:, output].argmax()]
            details: CaveatDetails = {
                "experts": np.array([views[end].expert for end in ends]),
                "value": uncertain.centre.value[output] + changes[ends, output],
                "sd": math.sqrt(variance),
            }
            yield Caveat("experts_differ", "The experts differ more than the pool shows.", details)


def _views(
    uncertain: UncertainQuery, number: int, panel: Panel, first_expert: int
) -> Iterator[_View]:
    """Yield the view of each expert who shares a row of the query with another.

    A row that only one of them answered is no disagreement.
    """
    fit = uncertain.fit
    centre = uncertain.centre
    domain = uncertain.domain
    is_taken = uncertain.coverage.statement == number
    for place, expert in enumerate(panel):
        is_pooled = is_taken & np.isin(domain.network_rows, expert.pooled_rows)
        if not is_pooled.any():
            continue
        try:
            alone = Inputs(
                fit, cover(fit, _replaced(uncertain.statements, number, expert.alone)).laws
            )
            means = np.where(domain.rows.spread(is_pooled), alone.mean, uncertain.inputs.mean)
            point = fit.planned.at(means)
        except InputError:
            continue  # as in `means_by_expert`, which shows it
        change = (point.offset - centre.offset) + (point.shifted - centre.shifted)
        variance = float(alone.first_order(point)[is_pooled].sum())
        yield _View(first_expert + place, expert.weight, change, variance)
