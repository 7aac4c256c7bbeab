"""Which node to observe before a choice: what seeing each would gain."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..inference.joints import Joints
from ..inference.linearization import distribution
from ..inference.planned import PlannedQuery
from ..networks.compiling import compile_query
from ..networks.network import Network
from ..networks.pruning import informative_nodes
from ..networks.query import Compound, Query
from ..support.arrays import Floats, Ints, log
from ..support.control import Control
from ..support.details import Details
from ..support.results import Caveat, Columns, Result, ranked, take
from ..support.segments import Segments
from ..uncertainty.coverage import Statement
from .assembly import with_missing_rows
from .decide import SIGNS, Goal
from .findings import unobserved_nodes
from .information_draws import spread_by_node
from .observation_gains import Observed, Options


def observe(
    network: Network,
    query: Query | Compound,
    candidates: Ints,
    goal: Goal,
    uncertainty: Sequence[Statement],
    control: Control,
) -> Result:
    """Give the expected gain from seeing each unobserved candidate before choosing, most first.

    The outputs of `query` are the options. The caller sees to it that their terms have one value
    each and the same evidence, and that an intervention in which they differ reaches neither that
    evidence nor a candidate. A candidate then has the same distribution in every term.

    The table `choices` has the levels of the nodes that can change the choice.
    """
    compiled = compile_query(network, query)
    network = compiled.network
    terms = compiled.terms
    planned = PlannedQuery(compiled, control)
    option_values = planned.value()

    # A term's outcomes are its distinct values.
    worths = [np.unique(term.values) for term in terms]
    outcomes = [
        np.asarray(worth[:, None] == term.values, dtype=float)
        for term, worth in zip(terms, worths, strict=True)
    ]
    options = Options(compiled.expression, worths, sign=SIGNS[goal])
    now = options.scores(_margins(planned, outcomes))

    # Only the nodes that the evidence does not separate from all targets are contracted.
    nodes = np.intersect1d(candidates, unobserved_nodes(network, terms[0]))
    telling = [node for term in terms for node in informative_nodes(network, term)]
    is_informative = np.isin(nodes, telling)
    informative = nodes[is_informative]

    def of_all_nodes(of_informative: Floats) -> Floats:
        column = np.zeros(len(nodes))
        column[is_informative] = of_informative
        return column

    joints = Joints(network, terms, outcomes, informative, control)
    entries = joints.domain.entries[:, None]
    observed = options.observe(now, joints.planned(1)(entries, lambda: log(entries)), joints.levels)
    p_change = joints.levels.sum(np.where(observed.changes, observed.chance, 0))[:, 0]
    gain = of_all_nodes(observed.gain[:, 0])
    is_undefined = np.isnan(gain)
    order, gain = ranked(np.where(is_undefined, -np.inf, gain))
    columns = {
        "node": nodes,
        "value": np.where(is_undefined, np.nan, gain),
        "p_change": np.where(is_undefined, np.nan, of_all_nodes(np.minimum(p_change, 1))),
    }
    details: Details = {"best": int(now.best().item()), "linear": compiled.expression.linear}

    caveats: list[Caveat] = []
    if uncertainty:
        spread = spread_by_node(joints, partial(_drawn_gains, options), uncertainty, control)
        columns |= {name: of_all_nodes(column) for name, column in spread.columns.items()}
        details.update(spread.details)
        caveats = spread.caveats

    rows = np.concatenate([subnet.network_rows for subnet in joints.subnets])
    result = with_missing_rows(network, rows, option_values, take(columns, order))
    choices = _choices(observed, informative, joints.levels, options.sign)
    return replace(
        result,
        details=details,
        tables={"choices": choices, **result.tables},
        caveats=result.caveats + caveats,
    )


def _margins(planned: PlannedQuery, outcomes: Sequence[Floats]) -> list[Floats]:
    """Give each term's P(outcome | evidence), with the axes (1, outcomes, 1)."""
    margins = []
    for evaluator, marks in zip(planned.evaluators, outcomes, strict=True):
        level_chances = distribution(evaluator.at(evaluator.subnet.entries))
        chances = marks[:, evaluator.factors.output_levels] @ level_chances
        margins.append(chances[None, :, None])
    return margins


def _choices(observed: Observed, nodes: Ints, levels: Segments, sign: float) -> Columns:
    """Lay out the choice at each possible level of the `nodes` that can change it."""
    can_change = (levels.sum(observed.changes[:, 0]) > 0) & ~np.isnan(observed.gain[:, 0])
    columns = {
        "node": levels.spread(nodes),
        "level": np.arange(levels.size) - levels.spread(levels.starts),
        "probability": observed.chance[:, 0],
        "best": observed.choice[:, 0],
        "value": sign * observed.score[:, 0],
    }
    return take(columns, levels.spread(can_change) & (observed.chance[:, 0] > 0))


def _drawn_gains(options: Options, joints: Sequence[Floats], levels: Segments) -> Floats:
    """Give the gains (nodes, samples) at drawn tables, each over its own best option."""
    # Any node's joint table holds the term's margin.
    first_levels = levels.owner == 0
    margins = [joint[first_levels].sum(axis=0, keepdims=True) for joint in joints]
    return options.observe(options.scores(margins), joints, levels).gain
