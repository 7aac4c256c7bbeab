"""The knapsack problem: take or leave each unit, to earn most within a budget."""

from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints

# The steps of spending that the search tells apart, which bounds its work. It is a judgement.
_SPENDING_STEPS = 1000


class _Origins(NamedTuple):
    """How each set that is kept after a unit came from one that was kept before it."""

    takes_unit: Bools
    earlier_set: Ints


def knapsack(gains: Floats, costs: Floats, room: float) -> Bools:
    """Mark the units of the set that gains most, and costs no more than `room`.

    This is Nemhauser and Ullmann's method: add one unit at a time, and keep only the sets that
    no cheaper one beats. Of those within one step of spending, only the best is kept.
    """
    spent = np.zeros(1)
    earned = np.zeros(1)
    origins = []
    for gain, cost in zip(gains, costs, strict=True):
        set_count = len(spent)
        spent = np.append(spent, spent + cost)
        earned = np.append(earned, earned + gain)
        kept = _worth_keeping(spent, earned, room)
        spent = spent[kept]
        earned = earned[kept]
        origins.append(_Origins(takes_unit=kept >= set_count, earlier_set=kept % set_count))

    # The dearest set that is left earns most. Trace it back.
    taken = np.zeros(len(gains), dtype=bool)
    best_set = len(spent) - 1
    for unit in reversed(range(len(gains))):
        taken[unit] = origins[unit].takes_unit[best_set]
        best_set = origins[unit].earlier_set[best_set]
    return taken


def _worth_keeping(spent: Floats, earned: Floats, room: float) -> Ints:
    """List the sets to keep, from the cheapest."""
    affordable = np.argsort(spent, kind="stable")[: np.count_nonzero(spent <= room)]
    best_so_far = np.maximum.accumulate(earned[affordable])
    unbeaten = affordable[np.diff(best_so_far, prepend=-1) > 0]
    spending_step = spent[unbeaten] * _SPENDING_STEPS // room
    last_in_step = np.diff(spending_step, append=np.inf) > 0
    return np.asarray(unbeaten[last_in_step])
