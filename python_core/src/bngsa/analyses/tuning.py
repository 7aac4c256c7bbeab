"""Changes of one entry that reach a given value, or that change the most likely level."""

from dataclasses import replace

import numpy as np

from ..inference.linearization import at_fit, relative_gradients
from ..networks.network import Network
from ..networks.query import ExpectedValue, Query
from ..support.arrays import Floats, divide
from ..support.control import Control
from ..support.results import Result, ranked, sort_by, take
from .distances import parent_probabilities, proportional_distances
from .layout import result_at

_TIE = 1e-12  # relative gaps under this are rounding


def tune(network: Network, query: Query, to: float, control: Control) -> Result:
    """Find every change of one entry that moves the query to `to`: the root of `N - to D`."""
    point = at_fit(network, query, control)
    goal = to - point.offset
    (n0, n1), (d0, d1) = point.ends(point.numerator), point.denominator_ends()
    low, high = _gap(n0, goal * d0), _gap(n1, goal * d1)
    crosses = (np.sign(low) != np.sign(high)) & (point.slopes != 0)
    new, rest = divide(low, low - high), divide(high, high - low)
    chosen = np.flatnonzero(crosses & (d0 * rest + d1 * new > 0))
    subnet = point.subnet
    cd, kl = proportional_distances(
        subnet.entries[chosen], point.subnet.covariation.rest[chosen], new[chosen], rest[chosen]
    )
    weight = parent_probabilities(point, control)[subnet.rows.owner[chosen]]
    columns = {
        **subnet.locate(chosen),
        "new_value": np.abs(new[chosen]),
        "cd_distance": cd,
        "kl_divergence": weight * np.where(weight > 0, kl, 0.0),
    }
    return result_at(point, sort_by(columns, "cd_distance", largest_first=False))


def admissible(network: Network, node: int, query: Query, control: Control) -> Result:
    """Find the range of each entry over which the most likely level of `node` stays on top.

    The lead of that level over each rival is a straight line in the entry.
    """
    target = ExpectedValue(node, [0.0] * network.levels[node])
    point = at_fit(network, replace(query, target=target), control)
    evaluator, subnet = point.evaluator, point.subnet
    probabilities = point.distribution
    tied = probabilities >= probabilities.max() * (1 - _TIE)
    best, count = int(tied.argmax()), len(probabilities)
    lower, upper = np.zeros_like(subnet.entries), np.ones_like(subnet.entries)
    for rival in set(range(count)) - {best}:
        seeds = [*np.eye(count)[[best, rival]], np.ones(count)]
        top, other, _ = relative_gradients(evaluator.at(subnet.entries, seeds))
        low, high = map(_gap, point.ends(top), point.ends(other))
        crossing = divide(low, low - high)
        lower = np.where(low < 0, np.maximum(lower, crossing), lower)
        upper = np.where(high < 0, np.minimum(upper, np.abs(crossing)), upper)
    columns = {
        **subnet.locate(np.arange(len(lower))),
        "lower": np.minimum(lower, subnet.entries),
        "upper": np.maximum(upper, subnet.entries),
    }
    margin = np.minimum(
        np.where(lower > 0, subnet.entries - lower, 2),
        np.where(upper < 1, upper - subnet.entries, 2),
    )
    return replace(
        result_at(point, take(columns, ranked(-margin)[0])),
        probability=float(probabilities[best]),
        details={"level": int(evaluator.factors.output_levels[best]), "tied": tied.sum() > 1},
    )


def _gap(a: Floats, b: Floats) -> Floats:
    return np.where(np.abs(a - b) > _TIE * (np.abs(a) + np.abs(b)), a - b, 0.0)
