"""One task's estimate of what knowing each of some groups of inputs would gain."""

import numpy as np

from ...support.arrays import Floats, Ints, divide, power_of_2
from ...support.segments import Segments
from ...uncertainty.drawing import Drawn
from ...uncertainty.uncertain_query import UncertainQuery
from .conditional import Around, Group
from .sampler import Sampler
from .streams import Stream

OUTER, _INNER = 512, 64  # sets in a task
_FEW = 32  # of either, at the least
_BLOCKS = 4  # where each value takes a whole pass, a block of outer sets meets one of inner sets
_FIRST = 2**40  # the number of the first task's stream


class Gains:
    """A job over the `active` groups of the sampler's rows.

    `leads` is how far each option's mean is above the best's. A task gives the gain, the gain when
    the option is chosen on other inner sets than it is scored on, and how often each option is
    chosen. A multilinear query needs one inner set, at the means. Any other takes more, the greater
    the `depth`.
    """

    def __init__(
        self,
        query: UncertainQuery,
        sampler: Sampler,
        groups: list[Ints],
        leads: Floats,
        best: int,
        depth: int,
    ) -> None:
        self._sampler, self._leads, self._best = sampler, leads, best
        self.active, linear = np.arange(len(groups)), query.multilinear
        self._centre = query.centre.shifted[:, None] if linear else None
        self._rows, self._sizes = np.concatenate(groups), Segments(np.array(list(map(len, groups))))
        # A multilinear query is a straight line in one row, or in any rows of one table.
        found = {i: Group(sampler, rows) for i, rows in enumerate(groups) if len(rows) > linear}
        self._groups = {i: group for i, group in found.items() if not (linear and group.linear)}
        self._size = sampler.rows.size * (sampler.outputs + 1)
        room = power_of_2(max(_FEW, query.control.budget / (200 * self._size)))
        self.outer = min(
            OUTER, room, power_of_2(max(_FEW, (query.control.max_samples or 2**40) / 4))
        )
        self._inner = 1 if linear else min(_INNER * depth, room)
        self.memory = sampler.memory + 64.0 * self._size * (self.outer + self._inner)

    def shorten(self, seconds: float) -> None:
        """Make a task this short: by fewer sets, and then without the last of the groups.

        A multilinear query keeps all its groups, since nothing else bounds their gains.
        """
        while self.seconds > seconds and max(self.outer, self._inner) > _FEW:
            if self.outer >= self._inner:
                self.outer //= 2
            else:
                self._inner //= 2
        while self.seconds > seconds and len(self.active) > 1 and self._centre is None:
            self.active = self.active[: len(self.active) * 3 // 4]

    @property
    def seconds(self) -> float:
        """Nominal seconds for a task."""
        sampler, groups = self._sampler, self._active_groups().values()
        passes = sum(not group.linear for group in groups) * max(1, self._inner // _BLOCKS)
        grids = len(groups) * self._inner * len(sampler.terms)
        each = sampler.seconds / sampler.batch
        return each * self._inner + self.outer * (
            each * passes / 5 + 1e-8 * (grids + 4 * self._size)
        )

    def _active_groups(self) -> dict[int, Group]:
        return {i: self._groups[i] for i in self.active.tolist() if i in self._groups}

    def __call__(self, task: int) -> Floats:
        sampler, means = self._sampler, self._sampler.layout.values[:, None]
        start = (_FIRST + task) * 4 * OUTER
        outer = sampler.draw(Stream(sampler.seed, start, self.outer))
        groups = self._active_groups()
        if self._centre is None:
            around = Around(sampler, sampler.draw(Stream(sampler.seed, start + OUTER, self._inner)))
            grids = (
                around.values(own, outer, 1 if own.linear else _BLOCKS) for own in groups.values()
            )
            return np.column_stack(list(map(self._nested, grids)))
        by_row = sampler.linear_change(outer.entries - means)
        changes = np.array([self._sizes.sum(own[self._rows]) for own in by_row])
        around = Around(sampler, Drawn.from_entries(means))
        for i, group in groups.items():
            changes[:, i] = around.values(group, outer, 1)[:, 0, 0] - self._centre
        gaps = self._leads[:, None] + (changes - changes[self._best])[:, self.active]
        gains = gaps.max(axis=0).mean(axis=1)
        return np.vstack([gains, gains, np.zeros((sampler.outputs, len(gains)))])

    def _nested(self, values: Floats) -> Floats:
        """The options' means are known far better than one task knows them, so centre on those."""
        options, blocks, _, count = values.shape
        halves = np.moveaxis(values.reshape(options, blocks, 2, -1, count).mean(axis=3), 2, 0)
        halves = halves - halves[:, [self._best]]
        halves = (halves - halves.mean(axis=3, keepdims=True)) * (count / (count - 1)) ** 0.5
        halves = halves.reshape(2, options, -1) + self._leads
        both = halves.mean(axis=0)
        crossed = np.take_along_axis(halves[::-1], halves.argmax(axis=1)[:, None], 1)
        chosen = np.bincount(both.argmax(axis=0), minlength=options) / both.shape[1]
        return np.array([both.max(axis=0).mean(), crossed.mean(), *chosen])


def without_bias(high: Floats, low: Floats) -> tuple[Floats, Floats]:
    """Give the gain, and about how much bias is left in it.

    Noise in the inner means makes `high` too large, and `low` too small by twice as much. The
    last term takes over where the noise is most of the gain, and leaves 0 where it is all.
    """
    gap = np.minimum(high - low, high).clip(0)
    rest = 2 / 3 * gap * divide(gap, high) ** 2
    return high - gap / 3 - rest, rest / 2 + gap / 30
