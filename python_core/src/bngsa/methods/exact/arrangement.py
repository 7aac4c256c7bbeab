"""Choose the form of each doubled table, and with it the order of contraction.

All forms are exact, so the choice moves only time, memory and rounding. The limits here are
judgements of where one form, or one more plan, starts to pay. Seconds are nominal.
"""

import math
from functools import partial
from typing import NamedTuple

from ...contraction import Structure, Tree, plan_tree
from .sides import LEFT, RIGHT, PairedSides, Side, TermMoments, doubled_index, match, paired_sides
from .tables import Dense, Joined, LowRank, Separate, Switched

# The most entries of a table that is built dense: the usual limit, and then others to try. Dense
# tables make fewer and larger leaves, and which is better depends on the network.
_DENSE_UP_TO = (256, 4096, 32)

# Another plan is worth its search if the best so far takes over this many seconds.
_TRY_OTHER_LIMITS_FROM = 3
_TRY_APART_FROM = 2

# Other limits are no use if the work is this many times what is allowed, or the leaves this large.
_HOPELESS_OVERRUN = 5
_HOPELESS_BYTES = 1e12

# The leaves may take half of the budget, which leaves the rest for the contraction's stages.
_BYTES_PER_BYTE_OF_LEAVES = 2

# `Switched` has only two summands, but its first leaf is the table times its levels. It is used if
# those are few, or if that product is small anyway: 8 MiB of doubles for each summand.
_SWITCHED_LEVELS = 4
_SWITCHED_ELEMENTS = 2**20

_OUTPUTS = -2  # the index over the outputs of a whole node; no variable has a negative one


class Arrangement(NamedTuple):
    """The doubled network of two terms.

    The `tree` has the leaves of the `tables` in order, and then the target of either side.
    """

    tables: list[Separate | Joined]
    tree: Tree


def arrange(left: TermMoments, right: TermMoments, budget: float, seconds: float) -> Arrangement:
    """Find a cheap arrangement for a `budget` in bytes, trying more of them as the work grows.

    The first ones ignore which rows are uncertain, so one plan serves a query under any
    uncertainty. Only heavy work is planned anew, with the certain tables kept apart.
    """

    def needed_bytes(arrangement: Arrangement) -> float:
        return _BYTES_PER_BYTE_OF_LEAVES * arrangement.tree.leaf_memory

    def cost(arrangement: Arrangement) -> tuple[bool, float]:
        """One that fits comes before one that does not, and then the faster one."""
        return needed_bytes(arrangement) > budget, arrangement.tree.work

    arranged = partial(_arranged, left, right, paired_sides(left, right), seconds)
    usual_limit, *other_limits = _DENSE_UP_TO
    best = arranged(usual_limit, certain_apart=False)
    for limit in other_limits:
        slow = _TRY_OTHER_LIMITS_FROM < best.tree.work < _HOPELESS_OVERRUN * seconds
        too_large = budget < needed_bytes(best) < _HOPELESS_BYTES
        if slow or too_large:
            best = min(best, arranged(limit, certain_apart=False), key=cost)
    heavy = best.tree.work > _TRY_APART_FROM or best.tree.memory > budget
    if heavy and not left.term.varying_tables.all():
        best = min(best, arranged(usual_limit, certain_apart=True), key=cost)
    return best


def _arranged(
    left: TermMoments,
    right: TermMoments,
    sides: PairedSides,
    seconds: float,
    dense_up_to: int,
    certain_apart: bool,
) -> Arrangement:
    """Give each table its form, and plan the contraction."""
    tables = _tables(sides, dense_up_to, certain_apart)
    leaves = [indices for table in tables for indices in table.indices()]
    sizes = {table.switch: table.summands for table in tables if not isinstance(table, Separate)}
    sizes[_OUTPUTS] = len(left.term.by)
    for side, term in ((LEFT, left.term), (RIGHT, right.term)):
        for variable, size in term.factors.sizes.items():
            sizes[doubled_index(variable, side)] = size
        target = (_OUTPUTS, doubled_index(term.subnet.output, side))
        leaves.append(tuple(index for index in target if sizes[index] > 1))
    return Arrangement(tables, plan_tree(Structure.of(leaves, sizes), 1, seconds))


def _tables(sides: PairedSides, dense_up_to: int, certain_apart: bool) -> list[Separate | Joined]:
    """Join each table to the one beside it, if there is one and it is not to be kept apart."""
    tables: list[Separate | Joined] = []
    for left, right in sides:
        if left and right and (not certain_apart or left.variance.any()):
            tables.append(_joined(left, right, dense_up_to))
            continue
        if left:
            tables.append(Separate(left, LEFT))
        if right:
            tables.append(Separate(right, RIGHT))
    return tables


def _joined(left: Side, right: Side, dense_up_to: int) -> Joined:
    """Give the form of a doubled table that suits its size."""
    matches = match(left, right)
    entries = math.sqrt(left.mean.size * right.mean.size)
    one_row = len(left.inputs) == len(right.inputs) == 1  # then M is no larger than C
    if entries <= dense_up_to or one_row:
        return Dense(left, right, matches)
    levels = right.mean.shape[1]
    small = levels <= _SWITCHED_LEVELS or left.mean.size * levels <= _SWITCHED_ELEMENTS
    if small and matches.single.all():
        return Switched(left, right, matches)
    return LowRank(left, right, matches)
