"""Which option to choose, and which inputs the choice hangs on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..methods.decomposition import Decomposition
from ..methods.sampling import Decision
from ..support.arrays import Ints, divide
from ..support.details import Details, merged
from ..support.results import Columns, Result, ranked, take
from ..uncertainty.uncertain_query import UncertainQuery, no_variance
from .assembly import result_at, skipped_rows
from .caveats import of_precision, of_uncertainty, sensitivity_shares


def decide(uncertain: UncertainQuery) -> Result:
    """Compare the outputs of a query as options, and give each input's EVPPI, largest first."""
    inputs = uncertain.inputs
    if not len(inputs.rows):
        raise no_variance(uncertain)
    decision = Decision(uncertain)
    order, values, details = _values(decision, list(inputs.rows[:, None]))
    columns = {**uncertain.domain.locate(inputs.described), "whole_row": inputs.whole_row, **values}
    result = result_at(uncertain.fit, take(columns, order))
    sd, root = decision.draws.std(axis=1, ddof=1), decision.samples**0.5
    options = {
        "mean": uncertain.centre.offset + decision.means,
        "sd": sd,
        "p_best": decision.wins.mean(axis=1),
        "mean_se": sd / root * (not uncertain.multilinear),
        "p_best_se": decision.wins.std(axis=1) / root,
    }
    totals = {"total": decision.row_variances.sum(axis=0)[inputs.rows]}
    rough = Decomposition(options["mean"], float((sd**2).sum()), totals, {})
    caveats = [
        *result.caveats,
        *of_uncertainty(uncertain, rough),
        *of_precision(details, uncertain.control, uncertain.expression.divides),
    ]
    tables = {"options": options, "skipped": skipped_rows(uncertain), **result.tables}
    details = merged(details, sensitivity_shares(uncertain))
    return replace(result, details=details, tables=tables, caveats=caveats)


def decide_by_group(uncertain: UncertainQuery, groups: Sequence[Ints] | None) -> Result:
    """Give the EVPPI of groups of the domain's rows; by default those of each node, by size."""
    columns: Columns = {}
    if groups is None:
        (nodes, places), rows = uncertain.nodes, uncertain.inputs.rows
        used, sizes = np.unique(places[rows], return_counts=True)
        groups = np.split(rows[np.argsort(places[rows], kind="stable")], sizes.cumsum()[:-1])
        columns = {"node": nodes[used], "size": sizes}
    order, values, details = _values(Decision(uncertain), groups)
    columns = take(columns | values, order) if columns else values
    caveats = of_precision(details, uncertain.control, uncertain.expression.divides)
    return Result(uncertain.fit.value, columns, details, caveats=caveats)


def _values(decision: Decision, groups: Sequence[Ints]) -> tuple[Ints, Columns, Details]:
    values, errors = decision.values_of(groups)
    order, values = ranked(values)
    worst = float(divide(max(errors.max(), decision.evpi_se), decision.scale))
    details: Details = {
        "best": decision.best,
        "evpi": decision.evpi,
        "evpi_se": decision.evpi_se,
        "linear": decision.query.multilinear,
        "samples": decision.samples,
        "largest_se": worst,
        "converged": worst <= 1.2 * decision.query.control.tolerance,
    }
    return order, {"evppi": values, "evppi_se": errors}, details
