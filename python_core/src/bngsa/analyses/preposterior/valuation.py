"""What a study is worth: by enumeration where it is small, and otherwise by simulation.

A simulated study draws the tables, draws its counts from them, and chooses the option that is best
at the posterior means. Its gain is that option's lead at the drawn tables. So the figure is what
this way of choosing does gain, also where the options are not linear and it is not the best way.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ...support.control import Control
from ...support.tasks import run_tasks
from ...uncertainty.studies import Study
from .enumeration import enumerated_evsi, outcome_count
from .studied_choice import StudiedChoice

# A study is enumerated if that takes at most this many times the evaluations of its simulation.
_OUTCOMES_PER_SAMPLE = 16

# A simulated study takes two values, the draws of all entries and those of the counts.
_PASSES = 2.0

# Controls whose share of the largest singular value is under this repeat one another.
_COLLINEAR = 1e-9

# A regression needs so many draws for each control, or its own noise outweighs what it removes.
_DRAWS_PER_CONTROL = 50


class Worth(NamedTuple):
    """The EVSI of a study, and its standard error, which is 0 if it was enumerated."""

    evsi: float
    error: float


class _Leads(NamedTuple):
    """The options' leads (options, samples)."""

    true: Floats  # at the drawn tables
    believed: list[Floats]  # for each study, at its posterior means


@dataclass(frozen=True)
class _Simulation:
    """A job: each task simulates some studies on one batch of tables, which they share."""

    choice: StudiedChoice
    studies: list[Study]

    def __call__(self, task: int) -> _Leads:
        choice = self.choice
        stream = choice.model.streams.studies(task)
        tables = choice.draw_tables(stream.rng, stream.count)
        believed = []
        for study in map(choice.without_masking, self.studies):
            row_means = {}
            for place in np.flatnonzero(study.expected_counts).tolist():
                row = choice.observed[place]
                sizes = _draw_sizes(stream.rng, study, place, stream.count)
                chances = row.class_chances(tables.entries[row.entries])
                row_means[place] = row.posterior_means(stream.rng.multinomial(sizes, chances))
            believed.append(choice.leads_at_means(row_means, stream.count))
        return _Leads(choice.leads_at(tables), believed)


def _draw_sizes(rng: np.random.Generator, study: Study, place: int, count: int) -> Ints:
    trials = int(study.trials[place])
    chance = study.chance[place]
    return np.full(count, trials) if chance >= 1 else rng.binomial(trials, chance, count)


class Valuation:
    """Values studies for one choice."""

    def __init__(self, choice: StudiedChoice, control: Control) -> None:
        self._choice = choice
        self._control = control

    def worth(self, studies: list[Study], samples: int) -> list[Worth]:
        """Value each study, with about the effort of so many `samples` for each."""
        worths: dict[int, Worth] = {}
        for number, study in enumerate(studies):
            if self._is_small(study, samples):
                worths[number] = Worth(enumerated_evsi(self._choice, study.trials), 0.0)
        simulated = [number for number in range(len(studies)) if number not in worths]
        if simulated:
            estimates = self._simulate([studies[number] for number in simulated], samples)
            worths.update(zip(simulated, estimates, strict=True))
        return [self._within_bounds(worths[number]) for number in range(len(studies))]

    def _is_small(self, study: Study, samples: int) -> bool:
        has_fixed_sizes = (study.chance[study.trials > 0] == 1).all()
        outcomes = outcome_count(self._choice, study.trials)
        return bool(has_fixed_sizes) and outcomes <= _OUTCOMES_PER_SAMPLE * samples

    def _within_bounds(self, worth: Worth) -> Worth:
        """No study loses, since it can be ignored, and none gains more than perfect information."""
        known = self._choice.known
        if worth.evsi > known.evpi:
            return Worth(known.evpi, max(worth.error, known.evpi_se))
        return Worth(max(worth.evsi, 0.0), worth.error)

    def _simulate(self, studies: list[Study], samples: int) -> list[Worth]:
        model = self._choice.model
        tasks = range(math.ceil(samples / model.batch))
        job = _Simulation(self._choice, studies)
        cost = model.cost(_PASSES * len(studies))
        batches = list(run_tasks(job, tasks, self._control, cost=cost))
        true = np.hstack([batch.true for batch in batches])
        return [
            self._estimate(study, true, np.hstack([batch.believed[number] for batch in batches]))
            for number, study in enumerate(studies)
        ]

    def _estimate(self, study: Study, true: Floats, believed: Floats) -> Worth:
        """Give the mean gain, corrected by its regression on quantities whose means are known."""
        choice = self._choice
        known = choice.known
        mean_leads = choice.mean_leads[:, None]
        if not choice.model.multilinear:
            # The posterior means of the options must average to their means now.
            believed = believed - believed.mean(axis=1, keepdims=True) + mean_leads
        gains = true[believed.argmax(axis=0), np.arange(true.shape[1])]
        # As a study grows, its gain becomes that of perfect information, and its EVSI the EVPI.
        controls = [true.max(axis=0) - known.evpi]
        if choice.is_exact[study.expected_counts > 0].all():
            controls.append(believed.max(axis=0) - gains)
        if choice.model.multilinear:
            contenders = np.unique(believed.argmax(axis=0))
            controls += [*(true - mean_leads)[contenders], *(believed - mean_leads)[contenders]]
        x = np.column_stack(controls[: max(1, len(gains) // _DRAWS_PER_CONTROL)])
        slopes = np.linalg.lstsq(x - x.mean(axis=0), gains - gains.mean(), rcond=_COLLINEAR)[0]
        corrected = gains - x @ slopes
        sampling_error = corrected.std() / math.sqrt(len(gains))
        error = math.hypot(sampling_error, slopes[0] * known.evpi_se)
        return Worth(float(corrected.mean()), error)
