"""Draws of a query under its uncertainty."""

import numpy as np

from ..methods.choice import model_of
from ..methods.sampling import draw_totals, samples_within
from ..support.arrays import Floats
from ..uncertainty.uncertain_query import UncertainQuery

# Draws that nobody counted are for a summary or a plot, and take a few nominal seconds at most.
# 4,000 give the end of a normal 95% interval to 0.04 standard deviations, and 200 to 0.2.
_SECONDS = 6.0
_MOST_DRAWS = 4000
_FEWEST_DRAWS = 200


def draw_query(uncertain: UncertainQuery, count: int | None) -> Floats:
    """Draw values of the query: a vector, or for a whole node a line for each level.

    With no `count`, draw as many as their cost allows.
    """
    model = model_of(uncertain)(count or _MOST_DRAWS)
    if count is None:
        count = samples_within(
            model.seconds_per_sample, _SECONDS, fewest=_FEWEST_DRAWS, most=_MOST_DRAWS
        )
    values = draw_totals(model, count, uncertain.control)
    lowest, highest = uncertain.centre.ends
    values = values.clip(lowest[:, None], highest[:, None])
    return np.asarray(values[0] if len(values) == 1 else values)
