"""Which option to choose, and which inputs the choice hangs on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..methods.choice import model_of
from ..methods.decomposition import Decomposition
from ..methods.sampling import Decision, PartialInformation
from ..support.arrays import Ints
from ..support.details import Details, merged
from ..support.results import Columns, Result, ranked, take
from ..uncertainty.uncertain_query import UncertainQuery, no_variance
from .assembly import result_at, skipped_rows
from .caveats import of_precision, of_uncertainty, sensitivity_shares
from .groups import inputs_by_node

# Which way is best, and the sign that makes the best option the largest.
Goal: TypeAlias = Literal["max", "min"]
SIGNS: dict[Goal, int] = {"max": 1, "min": -1}


class _Valued(NamedTuple):
    """The EVPPI of some groups, their order from the largest, and the decision's own figures."""

    columns: Columns
    order: Ints
    details: Details


def decide(uncertain: UncertainQuery, sign: int = 1) -> Result:
    """Compare the outputs of a query as options, and give each input's EVPPI, largest first.

    With a `sign` of 1 the largest option is best, and with -1 the smallest.
    """
    inputs = uncertain.inputs
    if not len(inputs.rows):
        raise no_variance(uncertain)
    decision = Decision(model_of(uncertain), uncertain.control, sign)
    information = PartialInformation(decision)
    valued = _value_groups(decision, information, list(inputs.rows[:, None]))
    columns = {
        **uncertain.domain.locate(inputs.described),
        "whole_row": inputs.whole_row,
        **valued.columns,
    }
    result = result_at(uncertain.fit, take(columns, valued.order))
    options = _describe_options(decision)
    # The caveats on the uncertainty need only a rough split of the variance.
    rough = Decomposition(
        mean=options["mean"],
        variance=float((options["sd"] ** 2).sum()),
        inputs={"total": information.lead_variances(inputs.rows).sum(axis=0)},
        tables={},
    )
    caveats = [
        *result.caveats,
        *of_uncertainty(uncertain, rough),
        *of_precision(valued.details, uncertain.control, uncertain.expression.divides),
    ]
    tables = {"options": options, "skipped": skipped_rows(uncertain), **result.tables}
    details = merged(valued.details, sensitivity_shares(uncertain))
    return replace(result, details=details, tables=tables, caveats=caveats)


def decide_by_group(
    uncertain: UncertainQuery, groups: Sequence[Ints] | None, sign: int = 1
) -> Result:
    """Give the EVPPI of groups of the domain's rows; by default of each node's, largest first."""
    decision = Decision(model_of(uncertain), uncertain.control, sign)
    information = PartialInformation(decision)
    if groups is None:
        by_node = inputs_by_node(uncertain)
        valued = _value_groups(decision, information, by_node.rows)
        columns = take(by_node.columns | valued.columns, valued.order)
    else:
        valued = _value_groups(decision, information, groups)
        columns = valued.columns
    caveats = of_precision(valued.details, uncertain.control, uncertain.expression.divides)
    return Result(uncertain.fit.value, columns, valued.details, caveats=caveats)


def _value_groups(
    decision: Decision, information: PartialInformation, groups: Sequence[Ints]
) -> _Valued:
    values = information.of_groups(groups)
    order, evppi = ranked(values.evppi)
    details: Details = {
        "best": decision.best,
        "evpi": decision.evpi,
        "evpi_se": decision.evpi_se,
        "linear": decision.model.multilinear,
        "samples": decision.samples,
        "largest_se": values.largest_error,
        "converged": values.converged,
    }
    return _Valued({"evppi": evppi, "evppi_se": values.errors}, order, details)


def _describe_options(decision: Decision) -> Columns:
    sd = decision.draws.std(axis=1, ddof=1)
    root_of_samples = decision.samples**0.5
    means_are_exact = decision.model.multilinear
    return {
        "mean": decision.model.linear.offset + decision.means,
        "sd": sd,
        "p_best": decision.wins.mean(axis=1),
        "mean_se": np.zeros_like(sd) if means_are_exact else sd / root_of_samples,
        "p_best_se": decision.wins.std(axis=1) / root_of_samples,
    }
