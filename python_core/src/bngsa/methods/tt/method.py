"""The paper's four steps: a tensor network, new indices, tensor trains, the squared network."""

import math
import time

import numpy as np

from ...support.arrays import EPSILON, Floats
from ...support.blas import blas_is_safe, single_threaded
from ...support.details import MethodDetails
from ...support.errors import InputError
from ...uncertainty.uncertain_query import UncertainQuery, no_variance
from ...uncertainty.uncertain_term import UncertainTerm
from ..decomposition import Decomposition, added_by_node
from .encoding import Encoded, check_cost, encode_term, entries_by_row, entries_by_table
from .squared import Squared
from .trains import quimb_tensor

# The squared network is contracted without rescaling, and holds P(evidence) squared. This bound is
# a judgement that keeps well clear of underflow, which would begin near -354.
_LEAST_LOG_EVIDENCE = -100
# A result says so if rounding may have moved an index by more than this. It is a judgement.
_NOTABLE_ERROR = 1e-6
# Where the query has no slope, a variance under this share of its squared range is taken for
# rounding. That is ten times the cutoff at which trains are rounded.
_VARIANCE_NOISE = 1e-13


def tensor_train(query: UncertainQuery, shapley: bool) -> Decomposition:
    """Compute first-order and total indices from the encoded network and its square."""
    term = _only_term(query, shapley)
    by_row = entries_by_row(query.inputs.laws)
    if term.centre.log_evidence < _LEAST_LOG_EVIDENCE:
        raise InputError("The evidence is too unlikely for 'tt': use 'exact'.", "tt_evidence")
    by_table = entries_by_table(term, by_row)
    if not any(by_table):
        raise no_variance(query)
    check_cost(term, by_table, query.control)

    quimb_tensor()  # the import is slow, and no part of the time to encode
    started_at = time.perf_counter()
    target = _centred_target(term)
    with single_threaded():  # SciPy's own BLAS may have been loaded only just now
        encoded = encode_term(term, by_table, target)
    encoded_at = time.perf_counter()
    squared = Squared(encoded, query.control)
    variance, shares = _indices(query, encoded, squared)

    details: MethodDetails = {
        "elements_before": term.subnet.rows.size,
        "elements_after": encoded.elements,
        "largest_rank": max(table.train.rank for table in encoded.tables),
        "contraction_width": math.log2(max(squared.program.plan.tree.elements)),
        "seconds_encoding": encoded_at - started_at,
        "seconds_contracting": time.perf_counter() - encoded_at,
        "seconds": squared.program.plan.seconds,
    }
    # Rounding a train errs by a share of its largest element, however rare the target is.
    from_trains = np.ptp(target) / math.sqrt(variance)
    from_cancelling = query.centre.spread**2 / variance
    error = EPSILON * (from_trains + from_cancelling)
    if error > _NOTABLE_ERROR:
        details["rounding_error"] = min(error, 1.0)
    return Decomposition(
        query.centre.value, variance, shares, added_by_node(query, shares), details
    )


def _only_term(query: UncertainQuery, shapley: bool) -> UncertainTerm:
    """Give the one term that moves the query, or refuse what the algorithm does not cover."""
    term, *other_terms = query.moving_terms
    if other_terms or len(term.by) > 1:
        raise InputError("'tt' takes one term with one value: use 'exact'.", "tt_terms")
    has_tied_rows = np.count_nonzero(term.varying_rows) > np.count_nonzero(term.slots.live)
    if has_tied_rows:
        raise InputError("'tt' takes no tied rows: use 'exact'.", "tt_ties")
    if not blas_is_safe():
        raise InputError("On macOS, 'tt' cannot run in a fork: use 'exact'.", "tt_forked")
    if shapley:
        raise InputError("'tt' gives no Shapley effects: use 'exact'.", "tt_shapley")
    return term


def _centred_target(term: UncertainTerm) -> Floats:
    """Give the weights of the output's levels that make the network the query less its mean."""
    centred_values = term.weights - term.centre.shifted[:, None]
    (query_values,) = term.by @ centred_values
    return np.asarray(query_values * math.exp(-term.centre.log_evidence))


def _indices(
    query: UncertainQuery, encoded: Encoded, squared: Squared
) -> tuple[float, dict[str, Floats]]:
    """Give the variance, and each input's first-order and total index, by their definitions.

    An entry's rung makes the two copies share it, or averages each copy over it alone. The
    first-order variance, Var E[f | x], shares that entry and averages the others. The total,
    E Var[f | the others], shares all, less the same with that entry averaged. The square is linear
    in each rung, so both are the change of the rung times what surrounds it.
    """
    shared = [table.shared_rungs() for table in encoded.tables]
    averaged = [table.averaged_rungs() for table in encoded.tables]
    mean_square, around_shared = squared.contract(shared)
    squared_mean, around_averaged = squared.contract(averaged)

    variance = mean_square - squared_mean
    has_slope = query.linear_variances.any()
    noise = 0.0 if has_slope else _VARIANCE_NOISE * np.ptp(query.centre.ends) ** 2
    if not variance > noise:
        raise no_variance(query)

    rung_changes = np.concatenate(shared) - np.concatenate(averaged)
    domain_rows = [row for table in encoded.tables for row in table.entries]

    def shares(surroundings: list[Floats]) -> Floats:
        by_row = np.zeros(query.domain.rows.count)
        by_row[domain_rows] = np.einsum("pab,pab->p", np.array(surroundings), rung_changes)
        return np.asarray(by_row[query.inputs.rows] / variance)

    return variance, {"first_order": shares(around_averaged), "total": shares(around_shared)}
