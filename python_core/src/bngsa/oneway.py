"""One entry at a time: the query, sensitivity values, tuning and admissible ranges.

Under proportional covariation the query is a ratio of two straight lines in the entry,
so each of these is a closed form in the values of `N` and `D` at 0 and at 1.
"""

from dataclasses import replace

import numpy as np

from .arrays import Bools, Floats, divide
from .control import Control
from .distances import parent_probabilities, proportional_distances
from .local import (
    Local,
    distribution,
    linearize,
    output_values,
    plan_query,
    relative_gradients,
)
from .model import Model
from .network import Network
from .query import ExpectedValue, Query
from .results import Columns, Result, ranked, sort_by, take

_TIE = 1e-12  # relative gaps under this are rounding


def probability(network: Network, query: Query, control: Control | None = None) -> float:
    """Compute the exact value of a query."""
    return evaluate(network, query, control or Control()).probability


def evaluate(network: Network, query: Query, control: Control) -> Result:
    """Compute the value of a query, and find the missing rows that can affect it."""
    inference = plan_query(network, query, control)
    value = output_values(inference) @ distribution(inference.at(inference.model.entries))
    live = inference.factors.live_rows(inference.model)
    return Result(float(value), {}, tables=missing_rows(network, inference.model, live))


def missing_rows(network: Network, model: Model, live: Bools) -> dict[str, Columns]:
    """List the rows that were filled in and that the evidence does not rule out."""
    return {
        "missing": model.locate_rows(np.flatnonzero(network.missing[model.network_rows] & live))
    }


def at_fit(network: Network, query: Query, control: Control) -> Local:
    """Take the query and its gradients at the network's own entries."""
    inference = plan_query(network, query, control)
    return linearize(inference, inference.model.entries)


def result_at(network: Network, local: Local, columns: Columns) -> Result:
    """Wrap a table that was worked out from `local`."""
    live = local.inference.factors.live_rows(local.model)
    return Result(local.value, columns, tables=missing_rows(network, local.model, live))


def sensitivity(network: Network, query: Query, control: Control | None = None) -> Result:
    """Describe the sensitivity function of every entry that can affect the query.

    With `D(x)` scaled to 1 at the entry's value, `f'(x) = slope / D(x)^2`. The vertex is
    the point of the hyperbola where `|f'| = 1`; a straight line has it at infinity.
    """
    local = at_fit(network, query, control or Control())
    order, size = ranked(np.abs(local.slopes))
    slopes = np.sign(local.slopes) * size
    (n0, n1), (d0, d1) = local.ends(local.numerator), local.denominator_ends()
    bend = np.where(np.abs(d1 - d0) > local.rounding * (d0 + d1), d1 - d0, 0.0)
    at_zero, at_one = (
        np.where(slopes == 0, local.value, local.offset + divide(n, d, local.shifted))
        for n, d in ((n0, d0), (n1, d1))
    )
    least = np.minimum(d0, d1)
    span = local.model.values.min(), local.model.values.max()
    with np.errstate(over="ignore"):
        columns = {
            **local.model.locate(np.arange(len(slopes))),
            "derivative": slopes,
            "sensitivity_value": size,
            "second_derivative": 0.0 - 2 * slopes * bend,
            "max_derivative": divide(divide(size, least), least),
            "vertex_proximity": np.abs(divide(np.sqrt(size) - 1, bend * (size > 0), np.inf)),
            "at_zero": at_zero.clip(*span),
            "at_one": at_one.clip(*span),
        }
    return result_at(network, local, take(columns, order))


def tune(network: Network, query: Query, to: float, control: Control) -> Result:
    """Find every change of one entry that moves the query to `to`: the root of `N - to D`."""
    local = at_fit(network, query, control)
    goal = to - local.offset
    (n0, n1), (d0, d1) = local.ends(local.numerator), local.denominator_ends()
    low, high = _gap(n0, goal * d0), _gap(n1, goal * d1)
    crosses = (np.sign(low) != np.sign(high)) & (local.slopes != 0)
    new, rest = divide(low, low - high), divide(high, high - low)
    chosen = np.flatnonzero(crosses & (d0 * rest + d1 * new > 0))
    model = local.model
    cd, kl = proportional_distances(
        model.entries[chosen], local.covariation.rest[chosen], new[chosen], rest[chosen]
    )
    weight = parent_probabilities(network, local, control)[model.rows.owner[chosen]]
    columns = {
        **model.locate(chosen),
        "new_value": np.abs(new[chosen]),
        "cd_distance": cd,
        "kl_divergence": weight * np.where(weight > 0, kl, 0.0),
    }
    return result_at(network, local, sort_by(columns, "cd_distance", largest_first=False))


def admissible(network: Network, node: int, query: Query, control: Control) -> Result:
    """Find the range of each entry over which the most likely level of `node` stays on top.

    The lead of that level over each rival is a straight line in the entry.
    """
    target = ExpectedValue(node, [0.0] * network.levels[node])
    local = at_fit(network, replace(query, target=target), control)
    inference, model = local.inference, local.model
    probabilities = local.distribution
    tied = probabilities >= probabilities.max() * (1 - _TIE)
    best, count = int(tied.argmax()), len(probabilities)
    lower, upper = np.zeros_like(model.entries), np.ones_like(model.entries)
    for rival in set(range(count)) - {best}:
        seeds = [*np.eye(count)[[best, rival]], np.ones(count)]
        top, other, _ = relative_gradients(inference.at(model.entries, seeds))
        low, high = map(_gap, local.ends(top), local.ends(other))
        crossing = divide(low, low - high)
        lower = np.where(low < 0, np.maximum(lower, crossing), lower)
        upper = np.where(high < 0, np.minimum(upper, np.abs(crossing)), upper)
    columns = {
        **model.locate(np.arange(len(lower))),
        "lower": np.minimum(lower, model.entries),
        "upper": np.maximum(upper, model.entries),
    }
    margin = np.minimum(
        np.where(lower > 0, model.entries - lower, 2), np.where(upper < 1, upper - model.entries, 2)
    )
    return replace(
        result_at(network, local, take(columns, ranked(-margin)[0])),
        probability=float(probabilities[best]),
        details={"level": int(inference.factors.output_levels[best]), "tied": tied.sum() > 1},
    )


def _gap(a: Floats, b: Floats) -> Floats:
    return np.where(np.abs(a - b) > _TIE * (np.abs(a) + np.abs(b)), a - b, 0.0)
