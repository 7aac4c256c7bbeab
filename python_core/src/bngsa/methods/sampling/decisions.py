"""The choice among a query's outputs, and its EVPI.

Knowing `x` before choosing gains `E[max_k (m_k(x) - m_best(x))]`, where `m_k(x)` is the mean of
option `k` given `x`. With `x` all inputs, that is the expected value of perfect information
(EVPI). `partial_information.py` gives it for some inputs, which is their EVPPI.
"""

import math

import numpy as np

from ...support.arrays import Floats
from ...support.control import Control
from .draws import ROUNDING_ERRORS, draw_values
from .limits import FEWEST_SAMPLES, MARGIN, samples_within
from .model import ModelBuilder

# Draws in the first round, which give the chance that an option is best to 0.004. A slow model
# spends an eighth of its time on that round instead.
_FIRST_ROUND = 16384
_FIRST_ROUNDS_IN_TIME = 8

# All draws are kept, so their number is capped: 8 MiB for each option.
_MOST_DRAWS = 2**20

# The draws grow at most fourfold in a round, since an early error is itself rough.
_LARGEST_GROWTH = 4

# The EVPI's error is held to this share of the tolerance, which is half of its square. The same
# draws give the options' means, whose error is part of every EVPPI's, and must leave room there.
_SHARE_OF_TOLERANCE = 0.7

# Where the choice is nearly safe, no run could know the EVPI to a share of itself. Errors are then
# judged against this share of the standard deviation of the best option's lead. A normal lead has
# that EVPI when its mean is 0.9 standard deviations.
_SHARE_OF_LEAD = 0.1


class Decision:
    """Draws of the options, less their offsets, until the EVPI is known well enough."""

    samples: int
    means: Floats  # of the options, less their offsets
    best: int
    wins: Floats  # (options, samples): 1 for the best option of each draw; options that tie share
    evpi: float
    evpi_se: float
    scale: float  # errors are held to the tolerance times this

    def __init__(self, build_model: ModelBuilder, control: Control, sign: int = 1) -> None:
        """With a `sign` of 1 the largest option is best, and with -1 the smallest."""
        self.sign = sign
        self.control = control
        self.model = build_model(min(control.max_samples or _FIRST_ROUND, _FIRST_ROUND))
        self.draws = np.zeros((self.model.outputs, 0))
        affordable = samples_within(self.model.seconds_per_sample)
        cap = control.max_samples or max(FEWEST_SAMPLES, min(affordable, _MOST_DRAWS))
        goal = min(_FIRST_ROUND, cap, max(FEWEST_SAMPLES, affordable // _FIRST_ROUNDS_IN_TIME))
        while True:
            self._draw_up_to(goal)
            self._summarise()
            allowed_error = _SHARE_OF_TOLERANCE * control.tolerance * self.scale
            excess = self.evpi_se / allowed_error if self.evpi else 0.0
            if excess <= 1 or self.samples >= cap:
                return
            growth = min(MARGIN * excess**2, _LARGEST_GROWTH)
            goal = min(cap, math.ceil(self.samples * growth))

    def leads(self, values: Floats) -> Floats:
        """Give each option's lead over the best, from `values` (options, samples) less offsets."""
        offset = self.model.linear.offset
        offset_leads = (offset - offset[self.best])[:, None]
        return np.asarray(self.sign * (offset_leads + (values - values[self.best])))

    def _draw_up_to(self, goal: int) -> None:
        batch = self.model.batch
        drawn = self.draws.shape[1]
        count = math.ceil((goal - drawn) / batch) * batch
        new_draws = draw_values(self.model, count, self.control, first_task=drawn // batch)
        self.draws = np.hstack([self.draws, new_draws])

    def _summarise(self) -> None:
        linear = self.model.linear
        self.samples = self.draws.shape[1]
        self.means = linear.value if self.model.multilinear else self.draws.mean(axis=1)
        largest_value = np.abs(linear.offset + linear.value).max()
        rounding_error = ROUNDING_ERRORS * linear.rounding * (linear.spread + largest_value)
        # Of options whose means differ by rounding alone, the first is best.
        offsets = self.sign * linear.offset
        merits = offsets - offsets.max() + self.sign * self.means
        self.best = int(np.argmax(merits >= merits.max() - rounding_error))
        leads = self.leads(self.draws)
        leads[np.abs(leads) <= rounding_error] = 0
        regrets = leads.max(axis=0)
        winners = leads >= regrets - rounding_error
        self.wins = winners / winners.sum(axis=0)
        self.evpi = float(regrets.mean())
        self.evpi_se = float(regrets.std() / self.samples**0.5)
        contenders = winners.any(axis=1)
        largest_lead_sd = float(leads[contenders].std(axis=1).max())
        self.scale = max(self.evpi, _SHARE_OF_LEAD * largest_lead_sd)
