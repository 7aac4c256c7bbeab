"""The keys that a `details` dictionary may have, and what each one means.

They are plain dictionaries at run time. The vocabulary is closed, so mypy refuses a misspelt key;
it does not check `.get()` or `in`. Each result has only the keys that apply to it.
"""

from typing import TypedDict, cast

from .arrays import Floats, Ints
from .codes import MethodReason


class MethodDetails(TypedDict, total=False):
    """How figures were computed, and how well they are known."""

    method: str  # "exact", "sampling" or "tt"
    why: MethodReason  # why that method was used
    seconds: float  # the cost on the nominal machine, which is counted and not timed
    rounding_error: float  # present only if it matters: how far rounding may have moved an index
    largest_clamp: float  # the furthest that an index was moved to keep it within its bounds
    interaction_share: float  # 1 less the sum of the first-order indices

    # "sampling"
    samples: int  # how many were drawn
    converged: bool  # whether they met the tolerance
    largest_se: float  # the largest of the standard errors that the tolerance applies to
    mean_se: float | Floats  # the standard error of the mean; for a whole node, of each level's
    variance_se: float  # the standard error of the variance
    interaction_share_se: float  # the standard error of `interaction_share`
    heavy_tail: bool  # present only if the query's tail is so heavy that it may have no variance

    # "tt"
    elements_before: int  # the number of entries in the query's tables
    elements_after: int  # the number of elements once the tables are tensor trains
    largest_rank: int  # of any train
    contraction_width: float  # log2 of the largest tensor's size in the squared network
    seconds_encoding: float  # the measured time to build the trains
    seconds_contracting: float  # the measured time to contract the squared network


class SensitivityShares(TypedDict, total=False):
    """The shares of the rows' squared sensitivity values that an uncertainty leaves out."""

    skipped_share: float  # in rows that no Beta fits
    unstated_share: float  # in rows that no statement covers


class Details(MethodDetails, SensitivityShares, total=False):
    """The figures of a whole analysis, listed by the function that gives them."""

    # sobol
    mean: float | Floats  # of the query; for a whole node, of each level
    variance: float  # of the query; in `findings`, of the target's values
    mean_dimension: float  # the sum of the total indices

    # plan, which also has `variance`
    expected_variance: float  # what the planned data are expected to leave of `variance`
    expected_variance_se: float  # its standard error, if it rests on sampled indices
    spent: float  # the plan's cost
    observations: float  # the plan's number of observations
    by_indices: bool  # whether sampled indices stood in for the exact variance removed
    by_moments: bool  # whether an observed input's law is not conjugate, and was matched by moments
    random_counts: bool  # whether the rows' counts are left to chance, as in ordinary cases
    variance_after_cases: float  # what as many ordinary cases as observations would leave

    # plan_decision, which also has some of the above and of those of `decide`
    evsi: float  # the expected value of sample information: what the study gains the choice
    evsi_se: float  # its standard error
    evsi_of_cases: float  # roughly, that of as many ordinary cases as the plan has observations

    # decide
    best: int  # the option with the highest mean
    evpi: float  # the expected value of perfect information on all inputs
    evpi_se: float  # its standard error
    linear: bool  # whether the options are linear in each input

    # observe has `best`, and `linear`: whether the options are weighted sums of their terms

    # findings
    entropy: float  # of the target, in bits

    # admissible
    level: int  # the most likely level
    tied: bool  # whether another level is as likely

    # curve and surface
    node: Ints  # the node of each entry that moves
    row: Ints  # its row within the node's table
    value: float | Floats  # its value in the network

    # evaluate_cases and count_cases
    impossible: Ints  # the cases that have probability 0
    undefined: Ints  # the possible cases for which the query has no finite value
    fixed: Ints  # the roots that the network holds at some of their levels, against the data
    shifted: Ints  # pairs of tied tables, end to end, whose columns are shifts of each other
    unvaried: Ints  # the constant nodes of which the data, too, show only that level

    # graph
    nodes: Ints  # those that can affect the query

    # find_equal
    first_table: Ints  # for each node, the first node whose table equals its own

    # find_gates
    order: list[int]  # each node's levels from the lowest, end to end
    neutral: list[int]  # the level at which each of its parents has no effect, end to end


def merged(*parts: MethodDetails | SensitivityShares) -> Details:
    """Give all keys of `parts`, in their order. mypy refuses `**` and `|` on unlike types."""
    return cast(Details, {key: value for part in parts for key, value in part.items()})


class CaveatDetails(TypedDict, total=False):
    """The numbers in a caveat's wording, listed by its code."""

    # any caveat that a statement of uncertainty finds
    statement: int  # that statement's place among all
    within: Ints  # if it was found in that one's prior: the place there, and so on inwards

    # missing_rows
    node: Ints  # the node of each row that was made uniform
    row: Ints  # its row within the node's table

    # skipped, where `node`, `row` and `value` describe the most sensitive entry that was skipped
    level: Ints  # that entry's level
    leads: bool  # whether it is more sensitive than every input
    share: float  # the skipped rows' share of the squared sensitivity values
    count: int  # how many rows were skipped

    # small_shapes
    sd: float  # the standard deviation of the term
    end: float  # the end of the term's range that its mean lies near
    whole: bool  # whether that term is the entire query

    # drift
    mean: float  # of the query, under the uncertainty
    value: float | Floats  # of the query; in other caveats, of each entry that they name

    # not_converged
    samples: int  # how many were drawn
    largest_se: float  # the largest standard error
    tolerance: float  # what it should have been under
    divides: bool  # whether the query divides by a term
    heavy_tail: bool  # whether the query may have no variance

    # rounding
    error: float  # how far rounding may have moved an index

    # cases_dropped, values_filled and root_fixed. These have `nodes` too:
    #   absorbed_findings, with the `level` of each
    #   sliding_windows, where they are pairs, end to end
    #   tie_contradicted, with the `node`, `row` and frequency (`value`) of a `level` in two copies
    nodes: Ints  # the nodes concerned, worst first
    shares: Floats  # the share of the cases that each dropped or filled in

    # misfit, which also has `nodes`
    largest: Floats  # each node's largest gap between an entry and its posterior mean
    iss: float  # the `iss` that gives the network's own tables, or 0 if none does

    # unseen_rows has their `count` and `share` of the total indices, and the `node` and `row` of
    # the largest. Until the indices are known, it has only `rows`.

    # prior_rules_out and prior_contradicted, which also have `nodes`, and the `node`, `row` and
    # `level` of the worst entry. The second has that entry's prior mean and frequency as `value`.
    cases: float  # how many have that entry, or that row
    learned: bool  # whether the entries that were ruled out leave 0

    # far_from_value, no_beta_fits and blank_lines, which also have `value`
    lines: Ints  # the lines of the elicited table that are concerned
    rows: Ints  # the row of each in the query's domain
    interval: Floats  # the two ends of the interval that was fitted to the first

    # levels_sum has the `lines` of the worst row, their sum as `value`, and the `count` of rows.
    # level_fits_badly has `lines`, worst first, and for the first of them:
    stated: Floats  # the mean and the sd that it states
    fitted: Floats  # those that it has in the Dirichlet of its row

    # experts_differ, which also has the query's `sd`, and its `value` under each of these
    experts: Ints  # the two who lie furthest apart, numbered over all statements
