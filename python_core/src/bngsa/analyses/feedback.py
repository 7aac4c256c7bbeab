"""What the answers of experts come to: each one's law of an entry and their pool, to be drawn."""

import math
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any, Literal, NamedTuple

import numpy as np

from ..inference.gradient import Gradient
from ..networks.network import Network
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints
from ..support.control import Control
from ..support.results import Columns, Result
from ..uncertainty.coverage import Statement, cover
from ..uncertainty.elicited import Elicited
from ..uncertainty.marginals import Marginal, marginal_of

POOL = -1  # in place of an expert's number

# All of these are judgements, made by looking at plots.
_TAIL = 0.001  # an axis may leave out this much of a law at each end
_BINS = 128  # over each law's own range, so that a narrow one keeps its shape beside a wide one
_NARROWEST_BIN = 1e-9  # of the axis; in a narrower one, the chance would be rounding
_CROWDED = 25  # a median within 1/25 of a plain axis from 0, or from 1, calls for a log scale
_LOG_RANGE = 1e-8  # a log axis follows a law down to this share of its upper end
_LEAST_REST = 1e-12  # and 1 - x down to here, where x has four digits left for it
_MARGIN = 0.04  # of an axis, added at each end
_BULK = np.array([0.15, 0.85])  # the quantiles between which a law has its bulk
# A spike is where the density times the width of the bulk is over this. That product reaches 0.83
# for a normal law, and 1.73 for an exponential one.
_SPIKE = 2


class Questions(NamedTuple):
    """Entries of the stated network."""

    node: Ints
    row: Ints
    level: Ints


class View(NamedTuple):
    """How to show them."""

    coverage: float  # of the central intervals
    log: bool | None  # whether on a log scale; by default each question has the scale that suits it
    with_values: bool  # whether the axes reach the network's values


class _Axis(NamedTuple):
    """Places `x` at itself, at `log10(x)` or at `log10(1 - x)`, but not under `floor`."""

    scale: Literal["plain", "log", "log_rest"]
    floor: float = 0.0

    def place(self, x: Floats) -> Floats:
        if self.scale == "plain":
            return x
        return np.log10(np.maximum(x if self.scale == "log" else 1 - x, self.floor))

    def value(self, places: Floats) -> Floats:
        if self.scale == "plain":
            return places
        return 10.0**places if self.scale == "log" else 1 - 10.0**places


def feedback(
    network: Network,
    statements: Sequence[Statement],
    questions: Questions,
    view: View,
    control: Control,
) -> Result:
    """Describe each question's law under each expert who answered its row, and under their pool.

    The first of the `statements` holds the answers, and the others say how unanswered levels share
    the rest.

    The columns are by question: its `scale` and the `floor` of a log scale, the network's `value`
    and its place `value_at`, and the `height` at which to cut densities off. The further tables
    name a question by its `line`, and have a column `experts`.

        curves  by bin of the axis: its middle `at`, and the mean `density` in it
        marks   the `median` and the ends of the central interval, and their places
    """
    rows = network.number_rows(questions.node, questions.row)
    values = network.entries[network.rows.starts[rows] + questions.level]
    laws = _laws_by_question(network, statements, rows, questions.level, control)
    chances = np.array([(1 - view.coverage) / 2, 0.5, (1 + view.coverage) / 2])
    panels = []
    curves = []
    marks = []
    for line, (by_expert, value) in enumerate(zip(laws, values, strict=True)):
        shown = list(by_expert.values())
        points = [Marginal.fixed(value)] if view.with_values else []
        axis = _choose_axis(shown, points, view.log)
        edges = _bin_edges(shown + points, axis)
        middles = (edges[1:] + edges[:-1]) / 2
        heights = []
        for expert, law in by_expert.items():
            keys = {"line": line, "experts": expert}
            density = np.abs(np.diff(law.spread_part().cdf(axis.value(edges)))) / np.diff(edges)
            curves.append({**keys, "at": middles, "density": density})
            marks.append({**keys, **_marks(law.quantiles(chances), axis)})
            heights.append(_height(density, axis.place(law.quantiles(_BULK))))
        panels.append(
            {
                "scale": axis.scale,
                "floor": axis.floor,
                "value": value,
                "value_at": axis.place(np.array(value)),
                "height": max(heights) or 1.0,
            }
        )
    tables = {"curves": _stacked(curves), "marks": _stacked(marks)}
    return Result(math.nan, _stacked(panels), tables=tables)


def _laws_by_question(
    network: Network, statements: Sequence[Statement], rows: Ints, levels: Ints, control: Control
) -> list[dict[int, Marginal]]:
    """Give each entry's marginals by expert. It has a `POOL` if several answered its row."""
    answers = statements[0]
    assert isinstance(answers, Elicited)
    # A statement that needs a query leaves the unanswered levels in proportion.
    later = list(takewhile(lambda statement: not statement.depends_on_query, statements[1:]))
    answered_rows = network.number_rows(answers.node, answers.row)
    experts = np.zeros_like(answered_rows) if answers.expert is None else answers.expert
    laws: list[dict[int, Marginal]] = [{} for _ in rows]

    def add(expert: int, statement: Elicited, wanted_rows: Ints) -> None:
        questions = np.flatnonzero(np.isin(rows, wanted_rows))
        if not len(questions):
            return
        domain = RowSet(network, np.unique(rows[questions]))
        coverage = cover(Gradient.flat(domain, control), [statement, *later])
        for question, row in zip(questions, domain.find_rows(rows[questions]), strict=True):
            entry = domain.rows.starts[row] + levels[question]
            law = next((law for law in coverage.laws if row in law.rows), None)
            if law is None:
                laws[question][expert] = Marginal.fixed(domain.entries[entry])
            else:
                laws[question][expert] = marginal_of(law, entry, domain.covariation)

    for expert in np.unique(experts[answers.is_filled]).tolist():
        add(expert, answers.alone(expert), answered_rows[answers.is_filled & (experts == expert)])
    if answers.weight is not None:
        shared_rows = rows[np.array([len(by_expert) > 1 for by_expert in laws])]
        weighted_rows = answered_rows[answers.is_filled & (answers.weight > 0)]
        add(POOL, answers, np.intersect1d(shared_rows, weighted_rows))
    return laws


def _choose_axis(laws: list[Marginal], points: list[Marginal], log: bool | None) -> _Axis:
    """Take a log scale if a law or a point would be squeezed against the laws' end, 0 or 1."""
    chances = np.array([_TAIL, 0.5, 1 - _TAIL])
    lows, medians, highs = np.array([each.quantiles(chances) for each in laws + points]).T
    can_be_positive = highs > 0
    is_near_one = medians[: len(laws)].min() > (1 - 1 / _CROWDED if log else 0.5)
    if is_near_one:
        lows, medians, highs = 1 - highs, 1 - medians, 1 - lows
        can_be_positive = highs > _LEAST_REST
    if not can_be_positive.any():
        return _Axis("plain")
    if log is None:
        log = bool(highs.max() > _CROWDED * medians[can_be_positive].min())
    if not log:
        return _Axis("plain")
    floor = np.maximum(lows, _LOG_RANGE * highs)[can_be_positive].min() / 2
    return _Axis("log_rest", max(floor, _LEAST_REST)) if is_near_one else _Axis("log", floor)


def _bin_edges(laws: list[Marginal], axis: _Axis) -> Floats:
    """Give rising places on an axis that holds all the laws."""
    ranges = [axis.place(law.quantiles(np.array([_TAIL, 1 - _TAIL]))) for law in laws]
    ends = np.concatenate(ranges)
    least, most = np.sort(axis.place(np.array([0.0, 1.0])))

    def grid(places: Floats, width: float) -> Floats:
        start = max(least, places.min() - _MARGIN * width)
        return np.linspace(start, min(most, places.max() + _MARGIN * width), _BINS + 1)

    width = float(np.ptp(ends))
    if width <= _NARROWEST_BIN * np.abs(ends).max():
        width = most - least  # all is one value
    grids = [grid(ends, width), *(grid(each, float(np.ptp(each))) for each in ranges)]
    edges: Floats = np.unique(grids)
    is_apart: Bools = np.append(True, np.diff(edges) > _NARROWEST_BIN * width)
    return edges[is_apart]


def _marks(quantiles: Floats, axis: _Axis) -> dict[str, float]:
    names = ("lower", "median", "upper")
    places = {f"{name}_at": at for name, at in zip(names, axis.place(quantiles), strict=True)}
    return {**dict(zip(names, quantiles, strict=True)), **places}


def _height(density: Floats, bulk_ends: Floats) -> float:
    """Give the height of a law's density, without any spike."""
    peak = float(density.max())
    bulk_width = float(np.ptp(bulk_ends))
    return _SPIKE / bulk_width if peak * bulk_width > _SPIKE else peak


def _stacked(parts: Sequence[Mapping[str, Any]]) -> Columns:
    """Join tables with the same columns. In each, a single value stands for a whole column."""
    tables = [np.broadcast_arrays(*(np.atleast_1d(x) for x in part.values())) for part in parts]
    columns = zip(*tables, strict=True)
    return {name: np.concatenate(pieces) for name, pieces in zip(parts[0], columns, strict=True)}
