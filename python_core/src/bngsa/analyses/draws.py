"""Draws of a query under its uncertainty."""

import math
from dataclasses import dataclass

import numpy as np

from ..methods.sampling import Sampler
from ..support.arrays import Floats
from ..support.control import run_tasks
from ..uncertainty.uncertain_query import UncertainQuery

_SECONDS = 6.0  # nominal, for draws that nobody counted


@dataclass(frozen=True)
class _Draws:
    """A job: each task draws one batch of the query."""

    sampler: Sampler

    def __call__(self, task: int) -> Floats:
        return self.sampler.value(self.sampler.draw(self.sampler.generator(task)))


def draw_query(uncertain: UncertainQuery, count: int | None) -> Floats:
    """Draw values of the query. With no `count`, draw 200 to 4,000, as their cost allows."""
    if not len(uncertain.inputs.rows):
        return np.full(count or 1, uncertain.fit.value)
    sampler = Sampler(uncertain, count or 4000)
    if count is None:
        count = int(np.clip(_SECONDS * sampler.batch / sampler.evaluator.seconds, 200, 4000))
    tasks = range(math.ceil(count / sampler.batch))
    values = np.concatenate(list(run_tasks(_Draws(sampler), tasks, uncertain.control)))[:count]
    worth = uncertain.subnet.values
    return np.asarray((uncertain.centre.offset + values).clip(worth.min(), worth.max()))
