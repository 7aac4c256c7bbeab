"""Which inputs matter when all are uncertain at once."""

from dataclasses import replace

import numpy as np

from ..methods.choice import METHODS, decompose
from ..methods.decomposition import bounded, with_clamp
from ..networks.network import Network
from ..networks.query import Compound, Query
from ..support.arrays import one_or_all
from ..support.control import Control
from ..support.details import Details, merged
from ..support.errors import InputError
from ..support.results import Result, ranked, take
from ..uncertainty.coverage import Uncertainty
from ..uncertainty.statements import BetaEntries
from ..uncertainty.uncertain_query import no_variance, pose
from .assembly import result_at, skipped_rows
from .caveats import of_precision, of_uncertainty, sensitivity_shares
from .experts import means_by_expert
from .groups import by_node


def sobol(
    network: Network,
    query: Query | Compound,
    uncertainty: Uncertainty | None = None,
    *,
    method: str = "auto",
    shapley: bool = False,
    control: Control | None = None,
) -> Result:
    """Compute the first-order and total index of every uncertain input, largest total first.

    Of several statements of uncertainty, each row takes the first that covers it.
    """
    if method not in METHODS:
        raise InputError(f"method must be one of {METHODS}, not {method!r}.")
    uncertain = pose(network, query, uncertainty or BetaEntries(), control or Control())
    if not uncertain.moving_terms:
        raise no_variance(uncertain)
    decomposition = decompose(uncertain, method, shapley)
    inputs = uncertain.inputs
    indices = bounded(decomposition.inputs, "first_order", "total")
    method_details = with_clamp(decomposition.details, decomposition.inputs, indices)
    order, indices["total"] = ranked(indices["total"])
    columns = {
        **uncertain.domain.locate(inputs.described),
        "whole_row": inputs.whole_row,
        "sd": np.sqrt(inputs.variance[inputs.described]),
        "sensitivity_value": uncertain.fit.sensitivity[inputs.described],
        "first_order": indices["first_order"],
        "total": indices["total"],
        "interaction": indices["total"] - indices["first_order"],
        **indices,
    }
    result = result_at(uncertain.fit, take(columns, order))
    figures: Details = {
        "mean": one_or_all(decomposition.mean),
        "variance": decomposition.variance,
        "mean_dimension": max(1.0, float(indices["total"].sum())),
        # Sampling replaces this by an estimate of its own, since the indices' errors add up here.
        "interaction_share": max(0.0, 1 - float(indices["first_order"].sum())),
    }
    details = merged(figures, sensitivity_shares(uncertain), method_details)
    tables = {
        "nodes": by_node(uncertain, decomposition.tables),
        "skipped": skipped_rows(uncertain),
        **result.tables,
    }
    if experts := means_by_expert(uncertain):
        tables["experts"] = experts
    caveats = [
        *result.caveats,
        *of_uncertainty(uncertain, decomposition),
        *of_precision(details, uncertain.control, uncertain.expression.divides),
    ]
    return replace(result, details=details, tables=tables, caveats=caveats)
