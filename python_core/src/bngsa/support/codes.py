"""The names of causes and reasons. A front end has a wording for each."""

from enum import IntEnum
from typing import Literal, TypeAlias

# What keeps a query from being linear in each input.
Obstacle: TypeAlias = Literal["nonlinear", "ratio", "tied"]

# Why a method was used.
MethodReason: TypeAlias = (
    Literal["asked", "fits", "cancels", "memory", "time", "rounding"] | Obstacle
)

# What is wrong with a row of a table.
RowFault: TypeAlias = Literal["row_partly_missing", "row_infinite", "row_negative", "row_sum"]

# The codes of errors, by kind. "other" is a fault whose message says all that there is to say.
InputCode: TypeAlias = (
    RowFault
    | Obstacle
    | Literal[
        "other",
        # the network and its marks
        "cycle",
        "tie_misfit",
        "gate_misfit",
        "gate_missing",
        # the query
        "divides_by_zero",
        "log_not_positive",
        "overflows",
        # the uncertainty
        "sd_too_large",
        "levels_overfull",
        "levels_too_wide",
        "gate_row",
        "gate_data",
        "tied_apart",
        # what one analysis cannot take
        "whole_node",
        "no_outcomes",
        "same_row",
        "beta_findings",
        "no_plan",
        "tied_costs",
        # what tensor trains cannot take
        "tt_terms",
        "tt_ties",
        "tt_rows",
        "tt_forked",
        "tt_shapley",
        "tt_evidence",
        # the settings
        "device",
    ]
)
EvidenceCode: TypeAlias = Literal["impossible"]
NoVarianceCode: TypeAlias = Literal[
    "fixed", "unmoved", "cancels", "slopes_cancel", "all_extreme", "all_blank", "no_inputs"
]
TooLargeCode: TypeAlias = Literal["memory", "terms", "tt_time", "row_chances", "system_memory"]
EngineCode: TypeAlias = Literal["other", "module", "cluster"]

CaveatCode: TypeAlias = Literal[
    # the network
    "missing_rows",
    "absorbed_findings",
    # the uncertainty as a whole
    "skipped",
    "small_shapes",
    "drift",
    # the method
    "not_converged",
    "rounding",
    # data
    "cases_dropped",
    "values_filled",
    "root_fixed",
    "misfit",
    "tie_contradicted",
    "sliding_windows",
    # the prior of a posterior
    "unseen_rows",
    "prior_rules_out",
    "prior_contradicted",
    # an expert's lines
    "far_from_value",
    "no_beta_fits",
    "blank_lines",
    "levels_sum",
    "level_fits_badly",
    "experts_differ",
]


class SkipReason(IntEnum):
    """Why a row is no input. The numbers are those of a result's table `skipped`."""

    INSENSITIVE = 0  # its sensitivity value is zero
    TOO_EXTREME = 1  # no Beta has its value as mean and the stated variance
    CERTAIN = 2  # it holds a 1
    IRRELEVANT = 3  # its table cannot affect the query
    FIXED = 4  # the fit holds it at some of its levels, against the data
    STATED_CERTAIN = 5  # it has an infinite `ess`, or an error factor of 1
