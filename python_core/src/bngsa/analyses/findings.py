"""Which node to observe next: what each would tell about the target."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..inference.joints import Joints
from ..inference.linearization import distribution, offset_and_rest, output_values
from ..inference.planned import PlannedQuery
from ..networks.compiling import Term, compile_query
from ..networks.network import Network
from ..networks.pruning import informative_nodes
from ..networks.query import Compound, ExpectedValue, Query
from ..support.arrays import Floats, Ints, added, divide, log, one_or_all
from ..support.control import Control
from ..support.details import Details
from ..support.errors import InputError, NoVarianceError
from ..support.information import entropy, mutual_information
from ..support.results import Caveat, Result, ranked, take
from ..support.segments import Segments
from ..uncertainty.coverage import Statement
from .assembly import with_missing_rows
from .information_draws import spread_by_node


def findings(
    network: Network,
    query: Query | Compound,
    uncertainty: Sequence[Statement],
    control: Control,
    candidates: Ints | None = None,
) -> Result:
    """Give the information in bits that each unobserved node holds on the target, most first.

    With `candidates`, only those nodes have lines.
    """
    if not isinstance(query, Query):
        raise InputError("An expression has no outcomes to learn about.", "no_outcomes")
    compiled = compile_query(network, query)
    network = compiled.network
    (term,) = compiled.terms
    (evaluator,) = PlannedQuery(compiled, control).evaluators
    level_chances = distribution(evaluator.at(evaluator.subnet.entries))
    value = one_or_all(added(offset_and_rest(output_values(evaluator), level_chances)))
    has_values = isinstance(query.target, ExpectedValue)
    outcomes = _outcomes(term, has_values)
    chances = outcomes[:, evaluator.factors.output_levels] @ level_chances
    if np.count_nonzero(chances) < 2:
        raise NoVarianceError("The target is settled.", "fixed", value=value)

    # Only the nodes that the evidence does not separate from the target are contracted.
    nodes = np.setdiff1d(unobserved_nodes(network, term), [term.output])
    if candidates is not None:
        nodes = np.intersect1d(nodes, candidates)
    informative = np.array(informative_nodes(network, term))
    informative = informative[np.isin(informative, nodes)]
    lines = np.searchsorted(nodes, informative)

    def of_all_nodes(of_informative: Floats) -> Floats:
        return np.asarray(np.bincount(lines, of_informative, len(nodes)), dtype=float)

    joints = Joints(network, [term], [outcomes], informative, control)
    entries = joints.domain.entries[:, None]
    (joint,) = joints.planned(1)(entries, lambda: log(entries))
    target_entropy = entropy(chances)
    bits = of_all_nodes(mutual_information(joint, joints.levels)[:, 0])
    order, bits = ranked(np.minimum(bits, target_entropy))
    columns = {"node": nodes, "mutual_information": bits, "share": bits / target_entropy}
    details: Details = {"entropy": target_entropy}

    if has_values:
        deviations = _deviations(term.values[0], chances)
        by_level = _variance_explained(joint[:, :, 0], deviations)
        by_node = np.bincount(lines[joints.levels.owner], by_level, len(nodes))
        columns["variance_reduction"] = np.where(bits > 0, by_node, 0.0)
        details["variance"] = float(chances @ deviations**2)

    caveats: list[Caveat] = []
    if uncertainty:
        spread = spread_by_node(joints, _drawn_information, uncertainty, control)
        columns |= {name: of_all_nodes(column) for name, column in spread.columns.items()}
        details.update(spread.details)
        caveats = spread.caveats

    rows = np.concatenate([subnet.network_rows for subnet in joints.subnets])
    result = with_missing_rows(network, rows, value, take(columns, order))
    return replace(result, details=details, caveats=result.caveats + caveats)


def _outcomes(term: Term, has_values: bool) -> Floats:
    """Mark the levels (outcomes, levels) of the term's output that make up each outcome.

    A node's outcomes are its levels, and those of an event are that it holds and that it does not.
    """
    if has_values:
        return np.eye(term.values.shape[1])
    is_event = len(term.values) == 1
    return np.vstack([term.values, 1 - term.values]) if is_event else term.values


def _drawn_information(joints: Sequence[Floats], levels: Segments) -> Floats:
    (joint,) = joints
    return mutual_information(joint, levels)


def unobserved_nodes(network: Network, term: Term) -> Ints:
    """List the stated nodes that neither the evidence nor an intervention holds at one level."""
    observed = [node for node, levels_left in term.evidence.items() if len(levels_left) == 1]
    return np.setdiff1d(np.arange(len(network.stated.levels)), observed)


def _deviations(values: Floats, chances: Floats) -> Floats:
    """Centre the values on their mean, by way of the likeliest, which keeps the digits."""
    from_likeliest = values - values[chances.argmax()]
    return np.asarray(from_likeliest - from_likeliest @ chances)


def _variance_explained(joint: Floats, deviations: Floats) -> Floats:
    """Give `P(level) E[deviation | level]^2` for each level of a `joint` (levels, outcomes)."""
    return divide((joint @ deviations) ** 2, joint.sum(axis=1))
