"""The analysis behind each verb of a request."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..analyses.counts import count_cases
from ..analyses.curves import curve
from ..analyses.draws import draw_query
from ..analyses.groups import group_indices, node_indices, pair_indices
from ..analyses.oneway import evaluate, sensitivity
from ..analyses.sharing import find_equal, find_gates, find_hints
from ..analyses.sobol import sobol
from ..analyses.tuning import admissible, tune
from ..support.results import Result
from .request import Request


def _sobol(r: Request) -> Result:
    method, shapley = r["method"], bool(r.one("shapley"))
    return sobol(
        r.network, r.query, r.uncertainty(), method=method, shapley=shapley, control=r.control
    )


def _groups(r: Request) -> Result:
    uncertain = r.uncertain_query()
    groups = np.split(uncertain.rows_of(r["node"], r["row"]), r["group_sizes"].cumsum()[:-1])
    return group_indices(uncertain, groups, bool(r.one("sampled")))


def _pairs(r: Request) -> Result:
    uncertain = r.uncertain_query()
    rows = uncertain.rows_of(r["node"], r["row"])
    return pair_indices(uncertain, rows, bool(r.one("sampled")))


def _draws(r: Request) -> Result:
    uncertain = r.uncertain_query()
    return Result(math.nan, {"draws": draw_query(uncertain, r.one("count"))})


def _counts(r: Request) -> Result:
    codes = r["codes"].reshape(len(r.network.stated.levels), -1).T
    return count_cases(
        r.network.stated, codes, r["weights"], r["nodes"], bool(r.one("fill")), r.control
    )


def _curve(r: Request) -> Result:
    entry = r.one("node"), r.one("row"), r.one("level")
    return curve(r.network, r.query, entry, r["new_value"], r["schemes"].split(), r.control)


VERBS: dict[str, Callable[[Request], Result]] = {
    "probability": lambda r: evaluate(r.network, r.query, r.control),
    "sensitivity": lambda r: sensitivity(r.network, r.query, r.control),
    "tune": lambda r: tune(r.network, r.query, r.one("to"), r.control),
    "admissible": lambda r: admissible(
        r.network, replace(r.query, target=r.one("node")), r.control
    ),
    "curve": _curve,
    "counts": _counts,
    "check": lambda r: Result(math.nan, {}),
    "equal": lambda r: find_equal(r.network, r["nodes"]),
    "gates": lambda r: find_gates(r.network, r["nodes"], r["absent"]),
    "hints": lambda r: find_hints(r.network, r["nodes"], r["totals"], r["absent"]),
    "sobol": _sobol,
    "nodes": lambda r: node_indices(r.uncertain_query(), bool(r.one("sampled"))),
    "groups": _groups,
    "pairs": _pairs,
    "draws": _draws,
}
