"""Changes of one entry that reach a given value, or that change the most likely level."""

from dataclasses import replace

import numpy as np

from ..inference.moves import Moves
from ..inference.planned import at_fit
from ..inference.profiles import Profiles, from_log_odds
from ..networks.network import Network
from ..networks.query import Compound, Query
from ..support.arrays import Floats, Ints, divide
from ..support.control import Control
from ..support.results import Result, ranked, sort_by, take
from .assembly import one_valued, result_at
from .distances import proportional_distances

_TIE = 1e-12  # relative gaps under this are rounding


def tune(network: Network, query: Query | Compound, to: float, control: Control) -> Result:
    """Find every entry whose change moves the query to `to`: the root of `N - to D`.

    Where an entry has several roots, the nearest is given.
    """
    point = one_valued(at_fit(network, query, control))
    moves, domain, goal = Moves(point), point.domain, to - float(point.offset[0])
    n0, d0, n1, d1 = moves.hyperbola()
    low, high = _gap(n0[:, 0], goal * d0), _gap(n1[:, 0], goal * d1)
    crosses = (np.sign(low) != np.sign(high)) & (point.sensitivity != 0) & moves.simple
    new, rest = np.abs(divide(low, low - high)), np.abs(divide(high, high - low))
    reached = crosses & (d0 * rest + d1 * new > 0)
    if len(searched := np.flatnonzero(~moves.simple)):
        entries, z = _nearest_roots(moves, searched, goal)
        reached[entries], (new[entries], rest[entries]) = True, from_log_odds(z)
    chosen = np.flatnonzero(reached)
    cd, kl = proportional_distances(point, chosen, new[chosen], rest[chosen])
    columns = {
        **domain.locate(chosen),
        "new_value": new[chosen],
        "cd_distance": cd,
        "kl_divergence": kl,
    }
    return result_at(point, sort_by(columns, "cd_distance", largest_first=False))


def _nearest_roots(moves: Moves, entries: Ints, goal: float) -> tuple[Ints, Floats]:
    profiles = Profiles(moves, entries)
    gaps = profiles.values[0] - goal
    flat = np.ptp(gaps, axis=1, keepdims=True) <= 8 * moves.point.rounding * moves.point.spread
    lines, z = profiles.roots(
        lambda lines, z: profiles.at(lines, z)[0][0] - goal,
        np.where(flat, 1.0, gaps),
        lambda lines, z: profiles.at(lines, z)[1][0],
        profiles.slopes[0] * ~flat,
    )
    order = np.argsort(np.abs(z - profiles.here[lines]), kind="stable")
    nearest = order[np.unique(lines[order], return_index=True)[1]]
    return entries[lines[nearest]], z[nearest]


def admissible(network: Network, query: Query | Compound, control: Control) -> Result:
    """Find the range of each entry over which the most likely level of a whole node stays on top.

    The lead of that level over each rival is a straight line in the entry, unless the entry
    stands in several tables.
    """
    point = at_fit(network, query, control)
    moves, entries = Moves(point), point.domain.entries
    tied = point.value >= point.value.max() * (1 - _TIE)
    best = int(tied.argmax())
    n0, d0, n1, d1 = moves.hyperbola()
    joints = [n + d[:, None] * point.offset for n, d in ((n0, d0), (n1, d1))]
    low, high = (_gap(joint[:, [best]], joint) for joint in joints)
    crossing = np.abs(divide(low, low - high))
    lower = np.where(low < 0, crossing, 0.0).max(axis=1, initial=0)
    upper = np.where(high < 0, crossing, 1.0).min(axis=1, initial=1)
    if len(searched := np.flatnonzero(~moves.simple)):
        lower[searched], upper[searched] = _ranges_by_search(moves, searched, best)
    columns = {
        **point.domain.locate(np.arange(len(lower))),
        "lower": np.minimum(lower, entries),
        "upper": np.maximum(upper, entries),
    }
    margin = np.minimum(
        np.where(lower > 0, entries - lower, 2), np.where(upper < 1, upper - entries, 2)
    )
    return replace(
        result_at(point, take(columns, ranked(-margin)[0])),
        probability=float(point.value[best]),
        details={"level": best, "tied": tied.sum() > 1},
    )


def _ranges_by_search(moves: Moves, entries: Ints, best: int) -> tuple[Floats, Floats]:
    profiles, offset = Profiles(moves, entries), moves.point.offset
    ends = np.full((2, len(entries)), [[-np.inf], [np.inf]])
    for rival in set(range(len(offset))) - {best}:

        def lead(values: Floats, rival: int = rival) -> Floats:
            """A tie counts for the level that is on top."""
            return np.asarray(values[best] - values[rival] + (offset[best] - offset[rival] + _TIE))

        def slope(slopes: Floats, rival: int = rival) -> Floats:
            return np.asarray(slopes[best] - slopes[rival])

        lines, z = profiles.roots(
            lambda lines, z: lead(profiles.at(lines, z)[0]),
            lead(profiles.values),
            lambda lines, z: slope(profiles.at(lines, z)[1]),
            slope(profiles.slopes),
        )
        below = z < profiles.here[lines]
        np.maximum.at(ends[0], lines[below], z[below])
        np.minimum.at(ends[1], lines[~below], z[~below])
    lower, upper = from_log_odds(ends)[0]
    return lower, upper


def _gap(a: Floats, b: Floats) -> Floats:
    return np.where(np.abs(a - b) > _TIE * (np.abs(a) + np.abs(b)), a - b, 0.0)
