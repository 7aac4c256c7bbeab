"""Changes of one entry that reach a given value, or that change the most likely level.

Both are roots of a curve in the entry. For a `simple` entry the query is `offset + N / D`, with
straight lines `N` and `D`, and the root has a closed form. For the others it is searched.
"""

from dataclasses import replace

import numpy as np

from ..inference.oneway.lines import Lines
from ..inference.oneway.moves import CANCELLED, Hyperbola, Moves
from ..inference.oneway.profiles import END, Profiles, from_log_odds
from ..inference.oneway.roots import Points
from ..inference.oneway.rounded import Rounded
from ..inference.oneway.term_lines import Places
from ..inference.planned import at_fit
from ..networks.network import Network
from ..networks.query import Compound, Query
from ..support.arrays import EPSILON, Bools, Floats, Ints, divide
from ..support.control import Control
from ..support.details import Details
from ..support.errors import InputError
from ..support.results import Result, ranked, sort_by, take
from .assembly import one_valued, result_at
from .distances import proportional_distances
from .sensitivity_functions import hyperbola_slopes

# Relative gaps under this are rounding. It is a judgement: some thousands of a double's last digit.
_TIE = 1e-12
_NO_LIMIT = 2.0  # the margin of an entry that may go all the way: more than any move within [0, 1]


def tune(network: Network, query: Query | Compound, to: float, control: Control) -> Result:
    """Find every entry whose change moves the query to `to`, the smallest change first.

    Where several values of an entry would do, the nearest is given.
    """
    point = one_valued(at_fit(network, query, control))
    moves = Moves(point)
    if moves.simple.any():
        new, rest = _roots_of_hyperbolas(moves, to)
    else:
        new, rest = np.full((2, len(moves.simple)), np.nan)
    for searched, lines in moves.lines(np.flatnonzero(~moves.simple)):
        solved, log_odds = _nearest_roots(lines, moves.present(searched), to)
        new[searched[solved]], rest[searched[solved]] = from_log_odds(log_odds)

    entries = np.flatnonzero(~np.isnan(new))
    distances = proportional_distances(point, entries, new[entries], rest[entries])
    columns = {
        **point.domain.locate(entries),
        "new_value": new[entries],
        "cd_distance": distances.chan_darwiche,
        "kl_divergence": distances.kullback_leibler,
    }
    return result_at(point, sort_by(columns, "cd_distance", largest_first=False))


def _roots_of_hyperbolas(moves: Moves, to: float) -> Places:
    """Give the value of each `simple` entry at which the query is `to`; NaN if there is none.

    That is the root of the straight line `D (f - to)`.
    """
    hyperbola = moves.hyperbola()
    gap_0, gap_1 = _gaps_at_ends(moves, hyperbola, to)
    new = _crossing(gap_0, gap_1)
    rest = _crossing(gap_1, gap_0)
    crosses = (np.sign(gap_0) != np.sign(gap_1)) & (hyperbola_slopes(moves, hyperbola) != 0)
    evidence = hyperbola.denominator_at_zero * rest + hyperbola.denominator_at_one * new
    reached = moves.simple & crosses & (evidence > 0)
    return Places(np.where(reached, new, np.nan), np.where(reached, rest, np.nan))


def _gaps_at_ends(moves: Moves, hyperbola: Hyperbola, to: float) -> Floats:
    """Give `D (f - to)` with each `simple` entry at 0 and at 1, as (2, entries)."""
    point = moves.point
    goal = to - float(point.offset[0])
    numerator_0, denominator_0, numerator_1, denominator_1 = hyperbola
    denominators = np.stack([denominator_0, denominator_1])
    gaps = _gap(np.stack([numerator_0[:, 0], numerator_1[:, 0]]), goal * denominators)

    # A goal next to 0, or to an end of the query's range, has lost digits to the offset.
    nearest_mark = np.abs(np.append(point.ends, 0.0) - to).min()
    if nearest_mark < CANCELLED * abs(goal):
        lost = moves.simple & (np.abs(gaps) < CANCELLED * abs(goal) * denominators).any(axis=0)
        for entries, lines in moves.lines(np.flatnonzero(lost)):
            everywhere = np.arange(len(entries))
            for end, upper in enumerate([False, True]):
                (gap,) = lines.less(to).limits(everywhere, np.full(len(entries), upper), 0)
                shortfall = np.where(_is_met(gap, to), 0.0, gap.value)
                gaps[end, entries] = shortfall * denominators[end, entries]
    return gaps


def _is_met(gap: Rounded, to: float) -> Bools:
    """Mark the gaps from `to` that may be rounding, in the query or in `to` itself."""
    return np.asarray(np.abs(gap.value) <= gap.error + EPSILON * abs(to))


def _nearest_roots(lines: Lines, present: Places, to: float) -> Points:
    """Find the lines on which the query can be `to`, and the nearest such place on each."""
    profiles = Profiles(lines.less(to), present)
    inner = profiles.zeros()

    # An end counts if the query is defined there, and is not `to` all along.
    ends = np.append(profiles.first, profiles.last)
    varies = np.tile(profiles.anywhere(profiles.values.nonzero & profiles.slopes.nonzero), 2)
    met = ends[_is_met(profiles.values[ends], to) & varies]
    upper = profiles.grid.log_odds[met] == END
    met = met[lines.defined_at_ends(profiles.grid.lines[met], upper)]
    at_ends = Points(profiles.grid.lines[met], profiles.grid.log_odds[met])
    root_lines, roots = inner.followed_by(at_ends)

    nearest_first = np.argsort(np.abs(roots - profiles.here[root_lines]), kind="stable")
    _, first_of_line = np.unique(root_lines[nearest_first], return_index=True)
    nearest = nearest_first[first_of_line]
    return Points(root_lines[nearest], roots[nearest])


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
    if not moves.point.planned.expression.is_term:
        raise InputError("Only the levels of one whole node compete.")
    lower_log_odds = np.full(len(entries), -np.inf)
    upper_log_odds = np.full(len(entries), np.inf)
    for lead in moves.leads(entries, best):
        # A tie counts for the level that is on top.
        profiles = Profiles(lead.less(-_TIE), moves.present(entries))
        lines, roots = profiles.zeros()
        below = roots < profiles.here[lines]
        np.maximum.at(lower_log_odds, lines[below], roots[below])
        np.minimum.at(upper_log_odds, lines[~below], roots[~below])
    lower, _ = from_log_odds(lower_log_odds)
    upper, _ = from_log_odds(upper_log_odds)
    return lower, upper


def _gap(first: Floats, second: Floats) -> Floats:
    """Give `first - second`, and 0 where that is only rounding."""
    gap = first - second
    noise = _TIE * (np.abs(first) + np.abs(second))
    return np.where(np.abs(gap) > noise, gap, 0.0)


def _crossing(start: Floats, end: Floats) -> Floats:
    """Give the share of the way from `start` to `end`, of unlike signs, at which a line is 0."""
    return np.asarray(np.abs(divide(start, start - end)))
