"""One entry at a time: the value of a query, its sensitivity values, and its spans."""

from typing import Any

import numpy as np

from ..inference.oneway.moves import Moves
from ..inference.oneway.term_lines import Places
from ..inference.planned import PlannedQuery, at_fit
from ..networks.compiling import compile_query
from ..networks.network import Network
from ..networks.query import Compound, Query
from ..support.arrays import Floats
from ..support.control import Control
from ..support.results import Result, ranked, take
from .assembly import one_valued, result_at, result_of
from .sensitivity_functions import describe_functions


def probability(network: Network, query: Query, control: Control | None = None) -> Any:
    """Compute the exact value of a query."""
    return evaluate(network, query, control or Control()).probability


def evaluate(network: Network, query: Query | Compound, control: Control) -> Result:
    """Compute the value of a query, and find the missing rows that can affect it."""
    planned = PlannedQuery(compile_query(network, query), control)
    return result_of(planned, planned.value(), {})


def sensitivity(
    network: Network, query: Query | Compound, control: Control | None = None
) -> Result:
    """Describe the sensitivity function of every entry that can affect the query."""
    point = one_valued(at_fit(network, query, control or Control()))
    functions = describe_functions(Moves(point))
    slopes = functions.pop("derivative")
    order, sensitivity_values = ranked(np.abs(slopes))
    columns = {
        **point.domain.locate(np.arange(len(slopes))),
        "derivative": np.sign(slopes) * sensitivity_values,
        "sensitivity_value": sensitivity_values,
        **functions,
    }
    return result_at(point, take(columns, order))


def spans(
    network: Network, query: Query | Compound, factor: float, share: float, control: Control
) -> Result:
    """Give the query with each entry at the `low` and at the `high` end of a plausible range.

    Its odds are divided and multiplied by `factor`, and it then moves down and up by a `share` of
    its distance from 0 or 1, whichever is nearer.
    """
    point = one_valued(at_fit(network, query, control))
    moves = Moves(point)
    entries = np.arange(point.domain.rows.size)
    value = point.domain.entries
    rest = point.domain.covariation.rest

    def query_at(odds_factor: float, shift: Floats) -> Floats:
        total = odds_factor * value + rest
        new = odds_factor * value / total + shift
        new_rest = rest / total - shift
        return moves.proportional(Places(new, new_rest))

    step = share * np.minimum(value, rest)
    columns = {
        **point.domain.locate(entries),
        "low": query_at(1 / factor, -step),
        "high": query_at(factor, step),
    }
    return result_at(point, columns)
