"""Many queries at once, on one network and one set of draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..inference.gradient import Gradient
from ..methods.sampling import SharedDraws
from ..networks.network import Network
from ..networks.pruning import ancestors
from ..networks.query import Compound, Query, named_nodes
from ..networks.rows import RowSet
from ..support.control import Control, run_tasks
from ..support.errors import BngsaError, InputError
from ..support.results import Result
from ..uncertainty.coverage import Statement, cover
from ..uncertainty.statements import BetaEntries

Analysis: TypeAlias = Callable[[Query | Compound, Control], Result]


@dataclass(frozen=True)
class _Members:
    """A job: each task is one whole query, and gives its result or its error."""

    analysis: Analysis
    queries: Sequence[Query | Compound]
    control: Control

    def __call__(self, task: int) -> Result | BngsaError:
        control = self.control.during(task / len(self.queries), (task + 1) / len(self.queries))
        try:
            return self.analysis(self.queries[task], control)
        except BngsaError as error:
            if error.kind == "engine":
                raise
            return error.with_traceback(None)


def for_each(
    analysis: Analysis, queries: Sequence[Query | Compound], control: Control
) -> list[Result | BngsaError]:
    """Analyse each query. One that fails does not lose the others, and a repeat is done once.

    Workers take whole queries.
    """
    distinct = list({id(query): query for query in queries}.values())
    shared_out = control.pool is not None and len(distinct) > 1
    job = _Members(analysis, distinct, control.portable() if shared_out else control)
    found = dict(zip(map(id, distinct), run_tasks(job, range(len(distinct)), control), strict=True))
    return [found[id(query)] for query in queries]


def share_draws(
    network: Network,
    queries: Sequence[Query | Compound],
    uncertainty: Sequence[Statement],
    control: Control,
) -> SharedDraws | None:
    """Prepare draws for all queries, unless a row's law depends on the query."""
    if any(isinstance(statement, BetaEntries) for statement in uncertainty):
        return None
    nodes = [node for query in queries for node in named_nodes(query)]
    rows = network.source[
        network.tables.items(np.array(sorted(ancestors(network, nodes)), np.intp))
    ]
    domain = RowSet(network, np.unique(rows[rows >= 0]))
    try:
        laws = [law for law in cover(Gradient.flat(domain), uncertainty).laws if len(law.rows)]
    except InputError:
        return None  # the queries that it concerns will raise it
    return SharedDraws(domain, laws, control) if domain.rows.size else None
