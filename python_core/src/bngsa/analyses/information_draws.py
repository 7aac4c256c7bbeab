"""How uncertain each node's information, or its gain for a choice, is: from draws of all tables."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ..inference.gradient import Gradient
from ..inference.joints import Joints, PlannedJoints
from ..methods.sampling import Streams, samples_within
from ..support.arrays import Floats, divide
from ..support.control import Control
from ..support.details import Details
from ..support.errors import InputError, NoVarianceError
from ..support.results import Caveat, Columns
from ..support.segments import Segments
from ..support.tasks import Cost, run_tasks
from ..uncertainty.coverage import Statement, cover
from ..uncertainty.drawing import Drawer
from .caveats import of_precision, of_statements

# Gives a figure (nodes, samples) from each term's joint table with the nodes, and their levels.
Measure: TypeAlias = Callable[[Sequence[Floats], Segments], Floats]

_CREDIBLE_LEVEL = 0.95

# As many draws as a summary's interval has. A slow network gets fewer, but never under 32.
_USUAL_DRAWS = 4000
_FEWEST_DRAWS = 32

# A share of the draws has a variance of at most 1/4 over their number. The extra 0.01 covers the
# floor of `1 / count` that `_describe_draws` adds, so that so many draws always meet the tolerance.
_LARGEST_SHARE_VARIANCE = 0.26

# Nodes whose figures differ by less than this, relatively, differ by rounding and tie.
_TIE = 1e-9


class Spread(NamedTuple):
    """The `columns` that describe each node's draws, and how precise and sound those are."""

    columns: Columns
    details: Details
    caveats: list[Caveat]


def spread_by_node(
    joints: Joints, measure: Measure, uncertainty: Sequence[Statement], control: Control
) -> Spread:
    """Draw the tables, and describe each node's `measure` over the draws."""
    draws, caveats = _draw(joints, measure, uncertainty, control)
    columns = _describe_draws(draws)
    largest_se = float(columns["p_best_se"].max(initial=0))
    details: Details = {
        "samples": draws.shape[1],
        "largest_se": largest_se,
        "converged": largest_se <= control.tolerance,
    }
    return Spread(columns, details, caveats + of_precision(details, control))


@dataclass(frozen=True)
class _Draws:
    """A job: each task gives the nodes' measure at one batch of drawn tables."""

    joints: PlannedJoints
    levels: Segments
    measure: Measure
    drawer: Drawer
    streams: Streams

    def __call__(self, task: int) -> Floats:
        stream = self.streams.information(task)
        drawn = self.drawer.draw(stream.rng, stream.count)
        return self.measure(self.joints(drawn.entries, lambda: drawn.logs), self.levels)


def _draw(
    joints: Joints, measure: Measure, uncertainty: Sequence[Statement], control: Control
) -> tuple[Floats, list[Caveat]]:
    """Give draws (nodes, samples) of the measure, and what the statements found doubtful."""
    if any(statement.depends_on_query for statement in uncertainty):
        raise InputError("BetaEntries needs one query to choose its entries by.", "beta_findings")
    domain = joints.domain
    coverage = cover(Gradient.flat(domain, control), uncertainty)
    laws = [law for law in coverage.laws if len(law.rows)]
    if not laws:
        raise NoVarianceError("No row that can affect the information is uncertain.", "no_inputs")
    wanted = max(_USUAL_DRAWS, math.ceil(_LARGEST_SHARE_VARIANCE / control.tolerance**2))
    planned = joints.planned(min(wanted, control.max_samples or wanted))
    cap = control.max_samples or samples_within(
        planned.seconds / planned.batch, fewest=_FEWEST_DRAWS, multiple_of=planned.batch
    )
    count = min(wanted, cap)
    drawer = Drawer(laws, domain.rows.size, np.arange(domain.rows.size), domain.entries)
    job = _Draws(planned, joints.levels, measure, drawer, Streams(control.seed, planned.batch))
    tasks = range(math.ceil(count / planned.batch))
    batches = run_tasks(job, tasks, control, cost=Cost(planned.seconds, planned.memory))
    return np.hstack(list(batches))[:, :count], list(of_statements(coverage))


def _describe_draws(draws: Floats) -> Columns:
    """Give each node's credible interval and its chance of ranking first, with standard errors.

    Only a figure over 0 ranks first. A node that has a draw of NaN has no interval.
    """
    count = draws.shape[1]
    lower, lower_se = _quantile_and_error(draws, (1 - _CREDIBLE_LEVEL) / 2)
    upper, upper_se = _quantile_and_error(draws, (1 + _CREDIBLE_LEVEL) / 2)
    largest = np.fmax.reduce(draws, axis=0, initial=0)
    is_first = (draws > 0) & (draws >= largest * (1 - _TIE))
    wins = divide(is_first, is_first.sum(axis=0))  # nodes that tie share the first place
    # A node that never or always wins still has an error of one draw.
    p_best_se = np.sqrt((wins.var(axis=1) + 1 / count) / count)
    return {
        "lower": lower,
        "upper": upper,
        "p_best": wins.mean(axis=1),
        "lower_se": lower_se,
        "upper_se": upper_se,
        "p_best_se": p_best_se,
    }


def _quantile_and_error(draws: Floats, probability: float) -> tuple[Floats, Floats]:
    """The error is half the distance between the quantiles one binomial error to either side."""
    binomial_error = math.sqrt(probability * (1 - probability) / draws.shape[1])
    around = np.clip(
        [probability - binomial_error, probability, probability + binomial_error], 0, 1
    )
    below, quantile, above = np.quantile(draws, around, axis=1).reshape(3, -1)
    return quantile, (above - below) / 2
