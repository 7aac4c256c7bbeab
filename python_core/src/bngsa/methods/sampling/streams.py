"""Random streams, and the one place that keeps those of different purposes apart."""

from dataclasses import dataclass

import numpy as np

# A stream is known by the number of its first sample. An analysis counts its own samples or draws
# up from 0, and no run gets near 2**30 batches. Separate analyses with one seed may so reuse random
# numbers, which is harmless, since none is combined with another. Each further purpose within an
# analysis has a range of its own. A batch has at most 2**11 samples, so the ranges that count in
# batches end before 2**44.
_TAIL_CHECK_BATCH = 2**30
_LEAD_PILOT_BATCH = 2**31
_STUDIES_BATCH = 2**32
_STUDY_SEARCH_SAMPLE = 2**49
_SPOT_CHECK_PILOT_SAMPLE = 2**50
_GAINS_SAMPLE = 2**51

# A task of the value of information has room for this many outer sets, and then for its inner
# sets, of which there are at most twice as many. The total is rounded up to a power of 2.
MOST_OUTER_SETS = 512
_SAMPLES_OF_A_GAINS_TASK = 4 * MOST_OUTER_SETS


def generator(seed: int, *key: int) -> np.random.Generator:
    """Give the random numbers of a `key`, which are independent of those of any other key."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


class Stream:
    """The random numbers for `count` samples from number `start` on, whichever worker runs them.

    A sample may take several sets, such as A and B; `sets_drawn` counts them. Each run of `block`
    samples is independent of the others, even where a model repeats some draws within it.
    """

    def __init__(self, seed: int, start: int, count: int, block: int = 1) -> None:
        self.start = start
        self.count = count
        self.block = block
        self.sets_drawn = 0
        self.rng = generator(seed, start)


@dataclass(frozen=True)
class Streams:
    """All the streams of one analysis, whose model takes `batch` samples at a time."""

    seed: int
    batch: int

    def samples(self, start: int, count: int, block: int) -> Stream:
        """Give some of the samples from which indices are estimated."""
        return Stream(self.seed, start, count, block)

    def draws(self, task: int) -> Stream:
        """Give a batch of plain draws of the query."""
        return Stream(self.seed, task * self.batch, self.batch)

    def information(self, task: int) -> Stream:
        """Give a batch of draws of what each node tells. That analysis has no other stream."""
        return Stream(self.seed, task, self.batch)

    def tail_check(self, task: int) -> Stream:
        """Give a batch of the draws that show whether the query has a heavy tail."""
        return self.draws(_TAIL_CHECK_BATCH + task)

    def lead_pilot(self, task: int) -> Stream:
        """Give a batch of the pilot run that finds the inputs which can matter to a decision."""
        return self.draws(_LEAD_PILOT_BATCH + task)

    def studies(self, task: int) -> Stream:
        """Give a batch of the simulated studies by which a plan for a decision is valued."""
        return self.draws(_STUDIES_BATCH + task)

    def study_search(self) -> Stream:
        """Give the simulated studies by which that plan is chosen."""
        return Stream(self.seed, _STUDY_SEARCH_SAMPLE, self.batch)

    def spot_check_pilot(self, count: int) -> Stream:
        """Give the pilot run that sets each input's chance of a spot check."""
        return Stream(self.seed, _SPOT_CHECK_PILOT_SAMPLE, count)

    def outer_sets(self, task: int, count: int) -> Stream:
        """Give the values that a task of the value of information takes as known."""
        return Stream(self.seed, _GAINS_SAMPLE + task * _SAMPLES_OF_A_GAINS_TASK, count)

    def inner_sets(self, task: int, count: int) -> Stream:
        """Give the values over which that task averages."""
        start = _GAINS_SAMPLE + task * _SAMPLES_OF_A_GAINS_TASK + MOST_OUTER_SETS
        return Stream(self.seed, start, count)
