"""The value of a query for each of many cases.

A case is a line that gives each node's level, or -1 where the node is not observed.
"""

import math
from dataclasses import replace

import numpy as np

from ..inference.cases import Cases
from ..networks.compiling import Term, compile_query
from ..networks.expression import SplitValue
from ..networks.network import Network
from ..networks.pruning import ancestors
from ..networks.query import Compound, Query
from ..support.arrays import Bools, Floats, Ints, Tensor, added
from ..support.control import Control
from ..support.details import Details
from ..support.results import Result
from .assembly import with_missing_rows

# Nominal seconds to plan the cases of one pattern: those that observe the same nodes. It is a rough
# figure, and only chooses between two ways to the same values.
_PER_PATTERN = 2e-3


def evaluate_cases(
    network: Network, query: Query | Compound, nodes: Ints, codes: Ints, control: Control
) -> Result:
    """Add each line of `codes`, the levels of `nodes` or -1, to the evidence of every term.

    The column `value` has all outputs of one case, and then those of the next. It is NaN for the
    cases in `impossible`, and for those in `undefined`, as where the query divides by 0.
    """
    compiled = compile_query(network, query)
    # Observing a node that has one level tells nothing.
    informative_codes = np.where(network.levels[nodes] > 1, codes, -1)
    distinct_codes, case_of_line = _distinct(informative_codes)
    observed_nodes = nodes[(distinct_codes >= 0).any(axis=0)]
    network = compiled.network
    cases: Tensor = np.full((len(distinct_codes), len(network.levels)), -1, np.int32)
    cases[:, nodes] = distinct_codes

    term_values = []
    possible = np.ones(len(cases), dtype=bool)
    used_nodes: set[int] = set()
    for term in compiled.terms:
        distributions = _distributions(network, term, cases, control)
        possible &= distributions.any(axis=0)
        term_values.append(_term_value(term, distributions))
        used_nodes |= ancestors(network, [term.output, *term.evidence, *observed_nodes], term.held)
    outputs = added(compiled.expression(term_values))  # (outputs, cases)
    defined = np.isfinite(outputs).all(axis=0)
    values = np.where(possible & defined, outputs, np.nan)

    details: Details = {
        "impossible": np.flatnonzero(~possible[case_of_line]),
        "undefined": np.flatnonzero((possible & ~defined)[case_of_line]),
    }
    rows = network.tables.items(np.array(sorted(used_nodes), dtype=np.intp))
    result = with_missing_rows(network, rows, math.nan, {"value": values.T[case_of_line]})
    return replace(result, details=details)


def _distinct(lines: Tensor) -> tuple[Ints, Ints]:
    """Give the distinct lines of a matrix, and which of them each line is."""
    # Each line is compared as one string of bytes. The padding keeps that from being empty.
    padded = np.column_stack([lines, np.zeros(len(lines))])
    packed = np.ascontiguousarray(padded, np.int32)
    keys = packed.view(f"V{packed.itemsize * packed.shape[1]}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return lines[first], which.ravel()


def _term_value(term: Term, distributions: Floats) -> SplitValue:
    """Split a term's mean in each case into an offset and the rest, both (outputs, cases).

    The offset is the value at the case's likeliest level, so a probability near 1 is worked out
    from its complement, and keeps its digits.
    """
    offset = term.values[:, distributions.argmax(axis=0)]
    shifted_values = term.values[:, :, None] - offset[:, None]  # (outputs, levels, cases)
    return SplitValue(offset, np.einsum("klc,lc->kc", shifted_values, distributions))


def _distributions(network: Network, term: Term, cases: Ints, control: Control) -> Floats:
    """Give the distribution (levels, cases) of a term's output; zeros for an impossible case.

    All cases are contracted at once, unless it is cheaper to take each pattern by itself.
    """
    cases, consistent = _with_evidence(network, term, cases)
    together = _plan(network, term, cases, control)
    distributions = _by_pattern(network, term, cases, control, together.seconds)
    if distributions is None:
        distributions = _contract(together, term, cases)
    return np.where(consistent, distributions, 0.0)


def _with_evidence(network: Network, term: Term, cases: Ints) -> tuple[Ints, Bools]:
    """Give the cases with the levels that a term settles, and mark those that agree with it."""
    cases = cases.copy()
    cases[:, network.levels == 1] = 0
    consistent = np.ones(len(cases), dtype=bool)
    for node, allowed_levels in term.evidence.items():
        consistent &= (cases[:, node] < 0) | np.isin(cases[:, node], allowed_levels)
        if len(allowed_levels) == 1:
            cases[:, node] = allowed_levels[0]
    return cases, consistent


def _by_pattern(
    network: Network, term: Term, cases: Ints, control: Control, most_seconds: float
) -> Floats | None:
    """Contract the cases of each pattern apart; give None once that takes over `most_seconds`."""
    patterns, pattern_of_case = _distinct(cases >= 0)
    if len(patterns) == 1 or most_seconds < _PER_PATTERN * len(patterns):
        return None
    distributions = np.zeros((network.levels[term.output], len(cases)))
    seconds = 0.0
    for pattern in range(len(patterns)):
        lines = np.flatnonzero(pattern_of_case == pattern)
        alike = cases[lines]
        planned = _plan(network, term, alike, control)
        seconds += planned.seconds + _PER_PATTERN
        if seconds > most_seconds:
            return None
        distributions[:, lines] = _contract(planned, term, alike)
    return distributions


def _plan(network: Network, term: Term, cases: Ints, control: Control) -> Cases:
    """Plan one contraction for all `cases`, over the output and the nodes that any leaves open."""
    seen = cases >= 0
    observed = np.flatnonzero(seen.any(axis=0)).tolist()
    kept = ancestors(network, [term.output, *term.evidence, *observed], term.held)
    # An output that an intervention holds has no table, and is not kept.
    output = (term.output,) if term.output in kept else ()
    hidden = {node for node in kept if not seen[:, node].all()} | set(output)
    return Cases(network, sorted(kept), hidden, len(cases), control, output, term.evidence)


def _contract(planned: Cases, term: Term, cases: Ints) -> Floats:
    """Give the distribution (levels, cases) of a term's output, by the plan for these `cases`."""
    distributions = planned.distributions(cases) if planned.scopes else np.ones((1, len(cases)))
    if planned.tree.structure.output:
        return distributions
    # The output is held at one level. The contraction gave 1 for a possible case, and else 0.
    levels = np.arange(planned.network.levels[term.output])
    is_held_level = levels[:, None] == cases[:, term.output]
    return np.where(is_held_level, distributions, 0.0)
