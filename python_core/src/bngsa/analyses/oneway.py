"""One entry at a time: the value of a query, and its sensitivity values.

Under proportional covariation the query is a ratio of two straight lines in the entry,
so all about it follows from the values of `N` and `D` at 0 and at 1.
"""

import numpy as np

from ..inference.linearization import at_fit, distribution, output_values, plan_query
from ..networks.network import Network
from ..networks.query import Query
from ..support.arrays import divide
from ..support.control import Control
from ..support.results import Result, ranked, take
from .layout import result_at, result_of


def probability(network: Network, query: Query, control: Control | None = None) -> float:
    """Compute the exact value of a query."""
    return evaluate(network, query, control or Control()).probability


def evaluate(network: Network, query: Query, control: Control) -> Result:
    """Compute the value of a query, and find the missing rows that can affect it."""
    evaluator = plan_query(network, query, control)
    value = output_values(evaluator) @ distribution(evaluator.at(evaluator.subnet.entries))
    return result_of(evaluator, float(value), {})


def sensitivity(network: Network, query: Query, control: Control | None = None) -> Result:
    """Describe the sensitivity function of every entry that can affect the query.

    With `D(x)` scaled to 1 at the entry's value, `f'(x) = slope / D(x)^2`. The vertex is
    the point of the hyperbola where `|f'| = 1`; a straight line has it at infinity.
    """
    point = at_fit(network, query, control or Control())
    order, size = ranked(np.abs(point.slopes))
    slopes = np.sign(point.slopes) * size
    (n0, n1), (d0, d1) = point.ends(point.numerator), point.denominator_ends()
    bend = np.where(np.abs(d1 - d0) > point.rounding * (d0 + d1), d1 - d0, 0.0)
    at_zero, at_one = (
        np.where(slopes == 0, point.value, point.offset + divide(n, d, point.shifted))
        for n, d in ((n0, d0), (n1, d1))
    )
    least = np.minimum(d0, d1)
    span = point.subnet.values.min(), point.subnet.values.max()
    with np.errstate(over="ignore"):
        columns = {
            **point.subnet.locate(np.arange(len(slopes))),
            "derivative": slopes,
            "sensitivity_value": size,
            "second_derivative": 0.0 - 2 * slopes * bend,
            "max_derivative": divide(divide(size, least), least),
            "vertex_proximity": np.abs(divide(np.sqrt(size) - 1, bend * (size > 0), np.inf)),
            "at_zero": at_zero.clip(*span),
            "at_one": at_one.clip(*span),
        }
    return result_at(point, take(columns, order))
