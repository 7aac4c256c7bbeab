"""The value of a query for each of many cases."""

import math
from dataclasses import replace

import numpy as np

from ..inference.cases import Cases
from ..networks.compiling import Term, compile_query
from ..networks.network import Network
from ..networks.pruning import ancestors
from ..networks.query import Compound, Query
from ..support.arrays import Floats, Ints, Tensor, added
from ..support.control import Control
from ..support.details import Details
from ..support.results import Result
from .assembly import with_missing_rows

_PER_PATTERN = 2e-3  # nominal seconds to plan the cases that observe the same nodes


def evaluate_cases(
    network: Network, query: Query | Compound, nodes: Ints, codes: Ints, control: Control
) -> Result:
    """Add each line of `codes`, the levels of `nodes` or -1, to the evidence of every term.

    The column `value` has all outputs of one case, and then those of the next. It is NaN for the
    cases in `impossible`, and for those in `undefined`, as where the query divides by 0.
    """
    compiled = compile_query(network, query)
    distinct, which = _distinct(np.where(network.levels[nodes] > 1, codes, -1))
    network = compiled.network
    cases: Tensor = np.full((len(distinct), len(network.levels)), -1, np.int32)
    cases[:, nodes] = distinct
    values, possible, used = [], np.ones(len(cases), dtype=bool), set[int]()
    for term in compiled.terms:
        found = _distributions(network, term, cases, control)
        possible &= found.any(axis=0)
        # As in `offset_and_rest`, but with an offset for each case.
        offset = term.values[:, found.argmax(axis=0)]
        values.append(
            (offset, np.einsum("klc,lc->kc", term.values[:, :, None] - offset[:, None], found))
        )
        used |= ancestors(
            network, [term.output, *term.evidence, *nodes[(distinct >= 0).any(axis=0)]], term.held
        )
    outputs = added(compiled.expression(values))
    defined = np.isfinite(outputs).all(axis=0)
    rows = network.tables.items(np.array(sorted(used), dtype=np.intp))
    details: Details = {
        "impossible": np.flatnonzero(~possible[which]),
        "undefined": np.flatnonzero((possible & ~defined)[which]),
    }
    columns = {"value": np.where(possible & defined, outputs, np.nan).T[which]}
    return replace(with_missing_rows(network, rows, math.nan, columns), details=details)


def _distinct(lines: Tensor) -> tuple[Ints, Ints]:
    """Give the distinct lines, and which of them each line is."""
    packed = np.ascontiguousarray(np.column_stack([lines, np.zeros(len(lines))]), np.int32)
    keys = packed.view(f"V{4 * packed.shape[1]}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return lines[first], which.ravel()


def _distributions(network: Network, term: Term, cases: Ints, control: Control) -> Floats:
    """Contract all cases at once, or where that is wide, those that observe the same nodes."""
    cases, allowed = cases.copy(), np.ones(len(cases), dtype=bool)
    cases[:, network.levels == 1] = 0
    for node, left in term.evidence.items():
        allowed &= (cases[:, node] < 0) | np.isin(cases[:, node], left)
        if len(left) == 1:
            cases[:, node] = left[0]

    def plan(lines: Ints) -> Cases:
        seen = cases[lines] >= 0
        observed = np.flatnonzero(seen.any(axis=0)).tolist()
        kept = ancestors(network, [term.output, *term.evidence, *observed], term.held)
        hidden = {v for v in kept if not seen[:, v].all()} | ({term.output} & kept)
        output = (term.output,) if term.output in kept else ()
        return Cases(network, sorted(kept), hidden, len(lines), control, output, term.evidence)

    def run(planned: Cases, lines: Ints) -> Floats:
        found = planned.distributions(cases[lines]) if planned.scopes else np.ones((1, len(lines)))
        if planned.tree.structure.output:
            return found
        return np.asarray(
            found * (np.arange(network.levels[term.output])[:, None] == cases[lines, term.output])
        )

    lines = np.arange(len(cases))
    patterns, which = _distinct(cases >= 0)
    whole = plan(lines)
    if whole.seconds < _PER_PATTERN * len(patterns) or len(patterns) == 1:
        return np.asarray(run(whole, lines) * allowed)
    groups = [np.flatnonzero(which == pattern) for pattern in range(len(patterns))]
    found, spent = np.zeros((network.levels[term.output], len(cases))), 0.0
    for lines in groups:
        planned = plan(lines)
        spent += planned.seconds + _PER_PATTERN
        if spent > whole.seconds:
            return np.asarray(run(whole, np.arange(len(cases))) * allowed)
        found[:, lines] = run(planned, lines)
    return np.asarray(found * allowed)
