"""Global sensitivity analysis: choose a method, run it, and lay out what it finds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .arrays import Ints
from .contraction import LONGEST
from .control import Control
from .errors import InputError, TooLargeError
from .exact import Exact
from .indices import Indices, bounded
from .network import Network
from .oneway import result_at
from .problem import Problem, no_variance, pose
from .query import Query
from .results import Columns, Result, ranked, sort_by, take
from .sampling import Sampling
from .uncertainty import BetaEntries, Skipped, Uncertainty

METHODS = ("auto", "exact", "sampling", "tt")
_SENSIBLE = 30.0  # nominal seconds of exact work that "auto" accepts
_SHAPLEY_PASSES = 7
_ROUNDING = 1e-6  # the error in an index from which "exact" is not exact enough


def sobol(
    network: Network,
    query: Query,
    uncertainty: Uncertainty | None = None,
    *,
    method: str = "auto",
    shapley: bool = False,
    control: Control | None = None,
) -> Result:
    """Compute the first-order and total index of every uncertain input, largest total first."""
    if method not in METHODS:
        raise InputError(f"method must be one of {METHODS}, not {method!r}.")
    problem = pose(network, query, uncertainty or BetaEntries(), control or Control())
    if not len(problem.inputs.rows) or not problem.weights.any():
        raise no_variance(problem)
    found = _run(problem, method, shapley)
    model, inputs = problem.model, problem.inputs
    indices = bounded(found.inputs, "first_order", "total")
    order, indices["total"] = ranked(indices["total"])
    columns = {
        **model.locate(inputs.described),
        "whole_row": inputs.whole_row,
        "sd": np.sqrt(inputs.variance[inputs.described]),
        "sensitivity_value": np.abs(problem.fit.slopes[inputs.described]),
        **indices,
        "interaction": indices["total"] - indices["first_order"],
    }
    result = result_at(network, problem.fit, take(columns, order))
    details = {
        "mean": found.mean,
        "variance": found.variance,
        "mean_dimension": max(1.0, float(indices["total"].sum())),
        "interaction_share": max(0.0, 1 - float(indices["first_order"].sum())),
        **found.details,
    }
    if problem.choice.skipped_most_sensitive is not None:
        details["skipped_most_sensitive"] = problem.choice.skipped_most_sensitive
    tables = {"nodes": _by_node(problem, found), "skipped": _skipped(problem), **result.tables}
    return replace(result, details=details, tables=tables)


def _run(problem: Problem, method: str, shapley: bool) -> Indices:
    if method in ("exact", "tt") and not problem.multilinear:
        raise InputError(f"With this evidence, {method!r} does not apply.", "ratio", method=method)
    if method == "tt":
        from .tt import tensor_train

        return _labelled(tensor_train(problem, shapley), "tt", "asked")
    if method == "exact":
        return _exact(_exact_at_any_length(problem), shapley, "asked")
    why = "asked" if method == "sampling" else "ratio"
    if method == "auto" and problem.multilinear:
        found, why = _try_exact(problem, shapley)
        if found is not None:
            return found
    return _labelled(Sampling(problem).indices(shapley), "sampling", why)


def _try_exact(problem: Problem, shapley: bool) -> tuple[Indices | None, str]:
    seconds = _SENSIBLE / (_SHAPLEY_PASSES if shapley else 1)
    try:
        exact = Exact(problem, seconds)
    except TooLargeError:
        return None, "memory"
    if exact.doubled.plan.seconds > seconds:
        return None, "time"
    if exact.error > problem.control.tolerance / 10:
        return None, "rounding"
    return _exact(exact, shapley, "cancels" if problem.model.evidence else "fits"), ""


def _exact_at_any_length(problem: Problem) -> Exact:
    pool = problem.control.pool
    return Exact(problem, LONGEST * (pool.size if pool else 1))


def _exact(exact: Exact, shapley: bool, why: str) -> Indices:
    found = _labelled(exact.indices(shapley), "exact", why, seconds=exact.doubled.plan.seconds)
    if exact.error > _ROUNDING:
        found.details["rounding_error"] = min(exact.error, 1.0)
    return found


def _labelled(found: Indices, method: str, why: str, **more: float) -> Indices:
    return replace(found, details={"method": method, "why": why, **found.details, **more})


def _by_node(problem: Problem, found: Indices) -> Columns:
    tables, sizes = np.unique(problem.input_tables, return_counts=True)
    indices = bounded(take(found.tables, tables), "first_order", "total")
    columns = {"node": np.array(problem.model.nodes)[tables], "size": sizes, **indices}
    return sort_by(columns, "total")


def _skipped(problem: Problem) -> Columns:
    network, none = problem.network, np.zeros(0, dtype=np.intp)
    parts = [Skipped(none, none, none), *problem.choice.skipped]
    rows, levels, reasons = (np.concatenate(column) for column in zip(*parts, strict=True))
    whole, own = levels < 0, problem.model.find_rows(network, rows)
    # A whole row is described by its most sensitive entry; outside the model, by its first.
    described = np.append(problem.fit.most_sensitive - problem.model.rows.starts, 0)[own]
    levels = np.where(whole, described, levels)
    nodes = network.tables.owner[rows]
    return {
        "node": nodes,
        "row": rows - network.tables.starts[nodes],
        "level": levels,
        "value": network.entries[network.rows.starts[rows] + levels],
        "whole_row": whole,
        "reason": reasons,
    }


def node_indices(problem: Problem) -> Result:
    """Sample the indices of whole tables to the tolerance."""
    sampling = Sampling(problem)
    columns = _by_node(problem, sampling.indices(False, by_table=True))
    return Result(problem.fit.value, columns, sampling.details)


def group_indices(problem: Problem, groups: Sequence[Ints], sampled: bool) -> Result:
    """Give the closed and the total index of each group of the model's rows."""
    method = Sampling(problem) if sampled else _exact_at_any_length(problem)
    columns = bounded(method.groups(groups), "first_order", "total")
    return Result(problem.fit.value, columns, getattr(method, "details", {}))


def pair_indices(problem: Problem, rows: Ints, sampled: bool) -> Result:
    """Give the interaction indices of each pair `a`, `b` of `rows`, largest first."""
    method = Sampling(problem) if sampled else _exact_at_any_length(problem)
    columns = bounded(method.pairs(rows), "second_order", "total_interaction")
    a, b = np.triu_indices(len(rows), 1)
    columns = sort_by({"a": a, "b": b, **columns}, "total_interaction")
    return Result(problem.fit.value, columns, getattr(method, "details", {}))
