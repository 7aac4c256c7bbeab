"""Draws of a query under its uncertainty."""

import numpy as np

from ..methods.sampling import Sampler, draw_values
from ..support.arrays import Floats
from ..uncertainty.uncertain_query import UncertainQuery

_SECONDS = 6.0  # nominal, for draws that nobody counted


def draw_query(uncertain: UncertainQuery, count: int | None) -> Floats:
    """Draw values of the query: a vector, or for a whole node a line for each level.

    With no `count`, draw 200 to 4,000, as their cost allows.
    """
    centre = uncertain.centre
    sampler = Sampler(uncertain, count or 4000)
    if count is None:
        count = int(np.clip(_SECONDS * sampler.batch / sampler.seconds, 200, 4000))
    values = centre.offset[:, None] + draw_values(sampler, count, uncertain.control)
    values = values.clip(*(end[:, None] for end in centre.ends))
    return np.asarray(values[0] if len(values) == 1 else values)
