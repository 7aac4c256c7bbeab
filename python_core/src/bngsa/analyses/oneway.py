"""One entry at a time: the value of a query, and its sensitivity values.

Under proportional covariation a term is a ratio of two straight lines in the entry, so all about
it follows from `N` and `D` at 0 and at 1. An expression, or a number that stands in several
tables, has no such closed form, and its curve is searched.
"""

from typing import Any

import numpy as np

from ..inference.moves import Moves
from ..inference.planned import PlannedQuery, at_fit
from ..inference.profiles import Profiles, from_log_odds
from ..networks.compiling import compile_query
from ..networks.network import Network
from ..networks.query import Compound, Query
from ..support.arrays import Floats, Ints, divide
from ..support.control import Control
from ..support.results import Columns, Result, ranked, take
from .assembly import one_valued, result_at, result_of


def probability(network: Network, query: Query, control: Control | None = None) -> Any:
    """Compute the exact value of a query."""
    return evaluate(network, query, control or Control()).probability


def evaluate(network: Network, query: Query | Compound, control: Control) -> Result:
    """Compute the value of a query, and find the missing rows that can affect it."""
    planned = PlannedQuery(compile_query(network, query), control)
    return result_of(planned, planned.value(), {})


def sensitivity(
    network: Network, query: Query | Compound, control: Control | None = None
) -> Result:
    """Describe the sensitivity function of every entry that can affect the query."""
    point = one_valued(at_fit(network, query, control or Control()))
    order, size = ranked(point.sensitivity)
    slopes, moves = np.sign(point.slopes[:, 0]) * size, Moves(point)
    shape = _of_hyperbolas(moves, slopes)
    if len(searched := np.flatnonzero(~moves.simple)):
        for name, column in _by_search(moves, searched).items():
            shape[name][searched] = column
    for name in ("at_zero", "at_one"):
        shape[name] = (point.offset + shape[name]).clip(*point.ends)
    located = point.domain.locate(np.arange(len(slopes)))
    columns = {**located, "derivative": slopes, "sensitivity_value": size, **shape}
    return result_at(point, take(columns, order))


def _of_hyperbolas(moves: Moves, slopes: Floats) -> Columns:
    """With `D(x)` scaled to 1 at the entry's value, `f'(x) = slope / D(x)^2`.

    The vertex is the point where `|f'| = 1`; a straight line has it at infinity.
    """
    point, size = moves.point, np.abs(slopes)
    n0, d0, n1, d1 = moves.hyperbola()
    bend = np.where(np.abs(d1 - d0) > point.rounding * (d0 + d1), d1 - d0, 0.0)
    least, now = np.minimum(d0, d1), float(point.shifted[0])
    with np.errstate(over="ignore"):
        return {
            "second_derivative": 0.0 - 2 * slopes * bend,
            "max_derivative": divide(divide(size, least), least),
            "vertex_proximity": np.abs(divide(np.sqrt(size) - 1, bend * (size > 0), np.inf)),
            "at_zero": np.where(slopes == 0, now, divide(n0[:, 0], d0, now)),
            "at_one": np.where(slopes == 0, now, divide(n1[:, 0], d1, now)),
        }


def _by_search(moves: Moves, entries: Ints) -> Columns:
    """The vertex is then the nearest point of [0, 1] at which `|f'|` passes 1."""
    profiles, value = Profiles(moves, entries), moves.domain.entries[entries]
    steep, point = np.abs(profiles.slopes[0]) - 1, moves.point
    lines, z = profiles.roots(
        lambda lines, z: np.abs(profiles.at(lines, z)[1][0]) - 1,
        np.where((np.abs(steep) < 1e-9).all(axis=1, keepdims=True), 1.0, steep),
    )
    vertex = np.full(len(entries), np.inf)
    np.minimum.at(vertex, lines, np.abs(from_log_odds(z)[0] - value[lines]))
    ends = {}
    for name, end, limit in (("at_zero", 0.0, 0), ("at_one", 1.0, -1)):
        new = np.full(len(entries), end)
        found = moves.proportional(entries, new, 1 - new)[0][0]
        ends[name] = np.where(np.isnan(found), profiles.values[0, :, limit], found)
    steepest = np.maximum(profiles.steepest(), point.sensitivity[entries])
    # A curve whose slope is only rounding everywhere is flat.
    size = point.magnitude + moves.domain.covariation.average_of_others(point.magnitude)
    moving = (steepest > 8 * point.rounding * size[entries, 0]) | (point.sensitivity[entries] > 0)
    return {
        "second_derivative": _second_derivatives(moves, entries) * moving + 0.0,
        "max_derivative": steepest * moving,
        "vertex_proximity": vertex,
        **ends,
    }


def _second_derivatives(moves: Moves, entries: Ints) -> Floats:
    """Difference the exact slopes, inwards, with a step that is short beside every term's scale."""
    point, covariation = moves.point, moves.domain.covariation
    rate = np.ones(len(entries))
    for term, copies in zip(point.terms, point.planned.copies, strict=True):
        relative = term.denominator
        if not point.planned.expression.linear:
            relative = relative + divide(term.magnitude, term.spread).max(axis=1, keepdims=True)
        sizes = copies.collect(relative)
        rate += (sizes + covariation.average_of_others(sizes))[entries, 0]
        rate += copies.collect(np.ones(len(relative)))[entries]
    value, rest = covariation.entries[entries], covariation.rest[entries]
    step = np.where(value < 0.5, 1e-4, -1e-4) / rate
    a, b, c = (
        moves.proportional(entries, value + k * step, rest - k * step)[1][0] for k in range(3)
    )
    return np.asarray((4 * (b - a) - (c - a)) / (2 * step))


def spans(
    network: Network, query: Query | Compound, factor: float, share: float, control: Control
) -> Result:
    """Give the query with each entry at the ends of a plausible range.

    Its odds are divided and multiplied by `factor`, and it then moves down and up by a `share` of
    its distance from 0 or 1, whichever is nearer.
    """
    point = one_valued(at_fit(network, query, control))
    moves, entries = Moves(point), np.arange(point.domain.rows.size)
    value, rest = point.domain.entries, point.domain.covariation.rest
    columns, step = point.domain.locate(entries), share * np.minimum(value, rest)
    for name, by, way in (("low", 1 / factor, -1), ("high", factor, 1)):
        total = by * value + rest
        found = moves.proportional(
            entries, by * value / total + way * step, rest / total - way * step
        )
        columns[name] = (point.offset + found[0][0]).clip(*point.ends)
    return result_at(point, columns)
