"""The analysis behind each verb of a request."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from ..analyses.arcs import arcs, graph
from ..analyses.cases import evaluate_cases
from ..analyses.counts import count_cases
from ..analyses.curves import curve, surface
from ..analyses.decide import decide, decide_by_group
from ..analyses.draws import draw_query
from ..analyses.findings import findings
from ..analyses.groups import group_indices, node_indices, pair_indices
from ..analyses.oneway import evaluate, sensitivity, spans
from ..analyses.plan import Indices, plan
from ..analyses.sets import for_each, share_draws
from ..analyses.sharing import find_equal, find_gates, find_hints
from ..analyses.sobol import sobol
from ..analyses.tuning import admissible, tune
from ..networks.query import Compound, Query
from ..support.arrays import Ints
from ..support.control import Control
from ..support.errors import BngsaError
from ..support.results import Result
from ..uncertainty.uncertain_query import UncertainQuery, pose
from .request import Request, setting_by_node

Asked: TypeAlias = Query | Compound

_SAMPLES = 2 * 4096  # what a sampled query usually draws
_SHARE_FROM = 8  # queries; fewer are faster if each draws only the rows that it needs


def carry_out(r: Request, control: Control) -> Result | list[Result | BngsaError]:
    """Give the result of a request, or for a set of queries that of each."""
    verb = r["verb"]
    if verb in _OF_NETWORKS:
        return _OF_NETWORKS[verb](r, control)
    if not r.one("is_set"):
        return _OF_QUERIES[verb](r, r.queries[0], control)
    if verb == "draws" or (verb == "sobol" and len(r.queries) >= _SHARE_FROM):
        draws = share_draws(r.network, r.queries, r.uncertainty, control)
        if draws is not None and (verb == "draws" or draws.keeps(_SAMPLES)):
            control = replace(control, draws=draws)
    return for_each(partial(_OF_QUERIES[verb], r), r.queries, control)


def _probability(r: Request, query: Asked, control: Control) -> Result:
    if "cases" not in r:
        return evaluate(r.network, query, control)
    nodes = r["case_nodes"]
    return evaluate_cases(
        r.network, query, nodes, r["cases"].reshape(len(nodes), r.one("count")).T, control
    )


def _sensitivity(r: Request, query: Asked, control: Control) -> Result:
    return sensitivity(r.network, query, control)


def _tune(r: Request, query: Asked, control: Control) -> Result:
    return tune(r.network, query, r.one("to"), control)


def _admissible(r: Request, query: Asked, control: Control) -> Result:
    return admissible(r.network, query, control)


def _curve(r: Request, query: Asked, control: Control) -> Result:
    entry = r.one("node"), r.one("row"), r.one("level")
    return curve(r.network, query, entry, r["new_value"], r["schemes"].split(), control)


def _sobol(r: Request, query: Asked, control: Control) -> Result:
    method, shapley = r["method"], bool(r.one("shapley"))
    return sobol(r.network, query, r.uncertainty, method=method, shapley=shapley, control=control)


def _nodes(r: Request, query: Asked, control: Control) -> Result:
    return node_indices(pose(r.network, query, r.uncertainty, control), bool(r.one("sampled")))


def _listed(r: Request, uncertain: UncertainQuery) -> list[Ints]:
    return np.split(uncertain.rows_of(r["node"], r["row"]), r["group_sizes"].cumsum()[:-1])


def _groups(r: Request, query: Asked, control: Control) -> Result:
    uncertain = pose(r.network, query, r.uncertainty, control)
    return group_indices(uncertain, _listed(r, uncertain), bool(r.one("sampled")))


def _pairs(r: Request, query: Asked, control: Control) -> Result:
    uncertain = pose(r.network, query, r.uncertainty, control)
    return pair_indices(uncertain, uncertain.rows_of(r["node"], r["row"]), bool(r.one("sampled")))


def _draws(r: Request, query: Asked, control: Control) -> Result:
    uncertain = pose(r.network, query, r.uncertainty, control)
    return Result(math.nan, {"draws": draw_query(uncertain, r.one("count"))})


def _surface(r: Request, query: Asked, control: Control) -> Result:
    entries = list(zip(r["node"], r["row"], r["level"], strict=True))
    return surface(r.network, query, entries, r["new_value"], control)


def _spans(r: Request, query: Asked, control: Control) -> Result:
    return spans(r.network, query, r.one("factor"), r.one("share"), control)


def _graph(r: Request, query: Asked, control: Control) -> Result:
    return graph(r.network, query)


def _findings(r: Request, query: Asked, control: Control) -> Result:
    return findings(r.network, query, r.uncertainty if "statements" in r else [], control)


def _plan(r: Request, query: Asked, control: Control) -> Result:
    uncertain = pose(r.network, query, r.uncertainty, control)
    figures = map(r.one, ("variance", "interaction_share", "mean_dimension"))
    errors = {"first_order_se": r.get("first_order_se"), "variance_se": r.one("variance_se")}
    indices = replace(Indices(r["first_order"], r["total"], *figures), **errors)
    cost = setting_by_node(r["values"], r.get("nodes"))
    return plan(uncertain, uncertain.rows_of(r["node"], r["row"]), indices, r.one("budget"), cost)


def _decide(r: Request, query: Asked, control: Control) -> Result:
    return decide(pose(r.network, query, r.uncertainty, control))


def _decide_groups(r: Request, query: Asked, control: Control) -> Result:
    uncertain = pose(r.network, query, r.uncertainty, control)
    return decide_by_group(uncertain, _listed(r, uncertain) if "group_sizes" in r else None)


def _counts(r: Request, control: Control) -> Result:
    network = r.network.stated
    codes = r["codes"].reshape(len(network.levels), -1).T
    return count_cases(network, codes, r["weights"], r["nodes"], bool(r.one("fill")), control)


_OF_QUERIES: dict[str, Callable[[Request, Asked, Control], Result]] = {
    "probability": _probability,
    "sensitivity": _sensitivity,
    "tune": _tune,
    "admissible": _admissible,
    "curve": _curve,
    "sobol": _sobol,
    "nodes": _nodes,
    "groups": _groups,
    "pairs": _pairs,
    "draws": _draws,
    "surface": _surface,
    "spans": _spans,
    "graph": _graph,
    "findings": _findings,
    "plan": _plan,
    "decide": _decide,
    "decide_groups": _decide_groups,
}

_OF_NETWORKS: dict[str, Callable[[Request, Control], Result]] = {
    "counts": _counts,
    "arcs": lambda r, _: arcs(r.network),
    "check": lambda r, _: Result(math.nan, {}),
    "equal": lambda r, _: find_equal(r.network, r["nodes"]),
    "gates": lambda r, _: find_gates(r.network, r["nodes"], r["absent"]),
    "hints": lambda r, _: find_hints(r.network, r["nodes"], r["totals"], r["absent"]),
}
