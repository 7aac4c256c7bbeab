"""Changes of one entry that reach a given value, or that change the most likely level.

Both are roots of a curve in the entry. For a `simple` entry the query is `offset + N / D`, with
straight lines `N` and `D`, and the root has a closed form. For the others it is searched.
"""

from dataclasses import replace

import numpy as np

from ..inference.moves import Moves
from ..inference.planned import at_fit
from ..inference.profiles import Profiles, from_log_odds
from ..networks.network import Network
from ..networks.query import Compound, Query
from ..support.arrays import Floats, Ints, divide
from ..support.control import Control
from ..support.details import Details
from ..support.results import Result, ranked, sort_by, take
from .assembly import one_valued, result_at
from .distances import proportional_distances
from .sensitivity_functions import FLAT_MARGIN

# Relative gaps under this are rounding. It is a judgement: some thousands of a double's last digit.
_TIE = 1e-12
_NO_LIMIT = 2.0  # the margin of an entry that may go all the way: more than any move within [0, 1]


def tune(network: Network, query: Query | Compound, to: float, control: Control) -> Result:
    """Find every entry whose change moves the query to `to`, the smallest change first.

    Where several values of an entry would do, the nearest is given.
    """
    point = one_valued(at_fit(network, query, control))
    moves = Moves(point)
    goal = to - float(point.offset[0])

    # The root of the line `N - goal * D`. Its complement `rest` keeps digits of its own.
    numerator_0, denominator_0, numerator_1, denominator_1 = moves.hyperbola()
    gap_0 = _gap(numerator_0[:, 0], goal * denominator_0)
    gap_1 = _gap(numerator_1[:, 0], goal * denominator_1)
    new = _crossing(gap_0, gap_1)
    rest = _crossing(gap_1, gap_0)
    crosses = (np.sign(gap_0) != np.sign(gap_1)) & (point.sensitivity != 0)
    evidence_possible = denominator_0 * rest + denominator_1 * new > 0
    reached = moves.simple & crosses & evidence_possible

    searched = np.flatnonzero(~moves.simple)
    if len(searched):
        solved, log_odds = _nearest_roots(moves, searched, goal)
        reached[solved] = True
        new[solved], rest[solved] = from_log_odds(log_odds)

    entries = np.flatnonzero(reached)
    distances = proportional_distances(point, entries, new[entries], rest[entries])
    columns = {
        **point.domain.locate(entries),
        "new_value": new[entries],
        "cd_distance": distances.chan_darwiche,
        "kl_divergence": distances.kullback_leibler,
    }
    return result_at(point, sort_by(columns, "cd_distance", largest_first=False))


def _nearest_roots(moves: Moves, entries: Ints, goal: float) -> tuple[Ints, Floats]:
    """List the `entries` that can bring the query less its offset to `goal`.

    Also give the log-odds at which each does so, nearest to its present ones.
    """
    profiles = Profiles(moves, entries)

    def gap_at(lines: Ints, log_odds: Floats) -> Floats:
        values, _ = profiles.at(lines, log_odds)
        return np.asarray(values[0] - goal)

    def slope_at(lines: Ints, log_odds: Floats) -> Floats:
        _, slopes = profiles.at(lines, log_odds)
        return np.asarray(slopes[0])

    # Rounding alone may take a flat curve across the goal. A constant in its place has no root.
    gaps = profiles.values[0] - goal
    noise = FLAT_MARGIN * moves.point.rounding * moves.point.spread
    flat = np.ptp(gaps, axis=1, keepdims=True) <= noise
    grid_gaps = np.where(flat, 1.0, gaps)
    grid_slopes = np.where(flat, 0.0, profiles.slopes[0])
    lines, roots = profiles.roots(gap_at, grid_gaps, slope_at, grid_slopes)

    nearest_first = np.argsort(np.abs(roots - profiles.here[lines]), kind="stable")
    _, first_of_line = np.unique(lines[nearest_first], return_index=True)
    nearest = nearest_first[first_of_line]
    return entries[lines[nearest]], roots[nearest]


def admissible(network: Network, query: Query | Compound, control: Control) -> Result:
    """Find the range of each entry over which the most likely level of a whole node stays on top.

    The entries that lie nearest to an end of their range come first.
    """
    point = at_fit(network, query, control)
    moves = Moves(point)
    on_top = point.value >= point.value.max() * (1 - _TIE)
    best = int(on_top.argmax())
    lower, upper = _ranges_of_lines(moves, best)
    searched = np.flatnonzero(~moves.simple)
    if len(searched):
        lower[searched], upper[searched] = _ranges_by_search(moves, searched, best)

    values = point.domain.entries
    columns = {
        **point.domain.locate(np.arange(len(values))),
        "lower": np.minimum(lower, values),
        "upper": np.maximum(upper, values),
    }
    margin_below = np.where(lower > 0, values - lower, _NO_LIMIT)
    margin_above = np.where(upper < 1, upper - values, _NO_LIMIT)
    order, _ = ranked(np.minimum(margin_below, margin_above), largest_first=False)
    result = result_at(point, take(columns, order))
    details: Details = {"level": best, "tied": on_top.sum() > 1}
    return replace(result, probability=float(point.value[best]), details=details)


def _ranges_of_lines(moves: Moves, best: int) -> tuple[Floats, Floats]:
    """Give the lower and upper end of each `simple` entry's range, in which `best` stays on top.

    A level's joint probability with the evidence is a straight line in the entry, and so is the
    lead of `best` over each rival.
    """
    offset = moves.point.offset
    numerator_0, denominator_0, numerator_1, denominator_1 = moves.hyperbola()
    joint_0 = numerator_0 + denominator_0[:, None] * offset  # (entries, levels)
    joint_1 = numerator_1 + denominator_1[:, None] * offset
    lead_0 = _gap(joint_0[:, [best]], joint_0)
    lead_1 = _gap(joint_1[:, [best]], joint_1)
    crossing = _crossing(lead_0, lead_1)
    lower = np.where(lead_0 < 0, crossing, 0.0).max(axis=1, initial=0)
    upper = np.where(lead_1 < 0, crossing, 1.0).min(axis=1, initial=1)
    return lower, upper


def _ranges_by_search(moves: Moves, entries: Ints, best: int) -> tuple[Floats, Floats]:
    """Give the nearest value below and above each entry at which a rival overtakes `best`."""
    profiles = Profiles(moves, entries)
    lower_log_odds = np.full(len(entries), -np.inf)
    upper_log_odds = np.full(len(entries), np.inf)
    for rival in range(len(moves.point.offset)):
        if rival == best:
            continue
        lines, roots = _roots_of_lead(profiles, best, rival)
        below = roots < profiles.here[lines]
        np.maximum.at(lower_log_odds, lines[below], roots[below])
        np.minimum.at(upper_log_odds, lines[~below], roots[~below])
    lower, _ = from_log_odds(lower_log_odds)
    upper, _ = from_log_odds(upper_log_odds)
    return lower, upper


def _roots_of_lead(profiles: Profiles, best: int, rival: int) -> tuple[Ints, Floats]:
    """Give the lines and log-odds at which `rival` draws level with `best`."""
    offset = profiles.moves.point.offset
    head_start = offset[best] - offset[rival] + _TIE  # a tie counts for the level that is on top

    def difference(by_level: Floats) -> Floats:
        return np.asarray(by_level[best] - by_level[rival])

    def lead_at(lines: Ints, log_odds: Floats) -> Floats:
        values, _ = profiles.at(lines, log_odds)
        return np.asarray(difference(values) + head_start)

    def slope_at(lines: Ints, log_odds: Floats) -> Floats:
        _, slopes = profiles.at(lines, log_odds)
        return difference(slopes)

    grid_leads = difference(profiles.values) + head_start
    return profiles.roots(lead_at, grid_leads, slope_at, difference(profiles.slopes))


def _gap(first: Floats, second: Floats) -> Floats:
    """Give `first - second`, and 0 where that is only rounding."""
    gap = first - second
    noise = _TIE * (np.abs(first) + np.abs(second))
    return np.where(np.abs(gap) > noise, gap, 0.0)


def _crossing(start: Floats, end: Floats) -> Floats:
    """Give the share of the way from `start` to `end`, of unlike signs, at which a line is 0."""
    return np.asarray(np.abs(divide(start, start - end)))
