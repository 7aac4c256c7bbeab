"""Many queries at once, on one network and one set of draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..inference.gradient import Gradient
from ..methods.discrete import SharedDraws
from ..networks.network import Network
from ..networks.pruning import ancestors
from ..networks.query import Compound, Query, named_nodes
from ..networks.rows import RowSet
from ..support.control import Control
from ..support.errors import BngsaError, InputError, TooLargeError
from ..support.results import Result
from ..support.tasks import run_tasks
from ..uncertainty.coverage import Statement, cover

Analysis: TypeAlias = Callable[[Query | Compound, Control], Result]


@dataclass(frozen=True)
class _Members:
    """A job: each task is one query, and gives its result or its error."""

    analysis: Analysis
    queries: Sequence[Query | Compound]
    control: Control

    def __call__(self, task: int) -> Result | BngsaError:
        count = len(self.queries)
        control = self.control.during(task / count, (task + 1) / count)
        try:
            return self.analysis(self.queries[task], control)
        except BngsaError as error:
            if error.kind in ("engine", "internal"):
                raise  # no fault of this query, so the others would fail too
            return error.with_traceback(None)  # its frames would keep the query's arrays alive


def for_each(
    analysis: Analysis, queries: Sequence[Query | Compound], control: Control
) -> list[Result | BngsaError]:
    """Analyse each query. One that fails does not lose the others, and a repeat is done once.

    Each query goes to one worker.
    """
    distinct = list({id(query): query for query in queries}.values())
    shared_out = control.pool is not None and len(distinct) > 1
    job = _Members(analysis, distinct, control.portable() if shared_out else control)
    results = run_tasks(job, range(len(distinct)), control)
    result_by_id = {id(query): result for query, result in zip(distinct, results, strict=True)}
    return [result_by_id[id(query)] for query in queries]


def share_draws(
    network: Network,
    queries: Sequence[Query | Compound],
    uncertainty: Sequence[Statement],
    control: Control,
) -> SharedDraws | None:
    """Prepare draws of all rows that can affect any query; None if they cannot be shared."""
    if any(statement.depends_on_query for statement in uncertainty):
        return None
    named = [node for query in queries for node in named_nodes(query)]
    nodes = np.array(sorted(ancestors(network, named)), np.intp)
    sources = network.source[network.tables.items(nodes)]
    domain = RowSet(network, np.unique(sources[sources >= 0]))
    try:
        coverage = cover(Gradient.flat(domain, control), uncertainty)
    except (InputError, TooLargeError):
        return None  # the queries that it concerns will raise it
    if not domain.rows.size:
        return None
    laws = [law for law in coverage.laws if len(law.rows)]
    return SharedDraws(domain, laws, control)
