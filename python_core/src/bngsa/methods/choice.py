"""Choose a method and run it."""

from dataclasses import replace
from functools import partial

from ..contraction import LONGEST
from ..support.codes import MethodReason
from ..support.errors import InputError, TooLargeError
from ..uncertainty.uncertain_query import UncertainQuery
from .decomposition import Decomposition
from .discrete import TableModel
from .exact import Exact
from .sampling import ModelBuilder, Sampling

METHODS = ("auto", "exact", "sampling", "tt")

# Nominal seconds of exact work that "auto" accepts: half of the longest that sampling can take.
_SENSIBLE_SECONDS = 30.0

# Shapley effects typically take this many contractions, one for each node of their quadrature.
_SHAPLEY_CONTRACTIONS = 7

# "auto" keeps an exact result whose rounding error is under this share of the tolerance.
_SHARE_OF_TOLERANCE = 0.1

# Exact indices are promised to six decimals, and a larger rounding error is reported.
_REPORTED_ROUNDING = 1e-6


def decompose(query: UncertainQuery, method: str, shapley: bool) -> Decomposition:
    """Run the method that was asked for; for "auto", exact wherever that is sensible."""
    if method == "sampling":
        return _by_sampling(query, shapley, "asked")
    if method == "auto":
        return _by_best_method(query, shapley)
    if query.obstacle:
        message = f"{method!r} does not apply: the query is not linear in each input."
        raise InputError(message, query.obstacle, method=method)
    if method == "exact":
        return _exactly(exact_at_any_length(query), shapley, "asked")
    from .tt import tensor_train

    return _labelled(tensor_train(query, shapley), "tt", "asked")


def model_of(query: UncertainQuery) -> ModelBuilder:
    """Give the model through which the sampler sees this query."""
    return partial(TableModel, query)


def sampling_of(query: UncertainQuery) -> Sampling:
    """Plan the sampling method."""
    return Sampling(model_of(query), query.control)


def exact_at_any_length(query: UncertainQuery) -> Exact:
    """Plan the exact method for a user who asked for it, and will wait."""
    pool = query.control.pool
    workers = pool.size if pool else 1
    return Exact(query, LONGEST * workers)


def _by_best_method(query: UncertainQuery, shapley: bool) -> Decomposition:
    if query.obstacle:
        return _by_sampling(query, shapley, query.obstacle)
    exact = _sensible_exact(query, shapley)
    if isinstance(exact, str):
        return _by_sampling(query, shapley, exact)
    has_evidence = any(term.subnet.evidence for term in query.terms)
    evidence_cancels = has_evidence and query.expression.is_term
    return _exactly(exact, shapley, "cancels" if evidence_cancels else "fits")


def _sensible_exact(query: UncertainQuery, shapley: bool) -> Exact | MethodReason:
    """Plan the exact method, or give the reason against it."""
    seconds = _SENSIBLE_SECONDS / _SHAPLEY_CONTRACTIONS if shapley else _SENSIBLE_SECONDS
    try:
        exact = Exact(query, seconds)
    except TooLargeError as error:
        return "memory" if error.code == "memory" else "time"
    except InputError as error:
        if error.code != "tied":
            raise
        return "tied"
    if exact.doubled.seconds > seconds:
        return "time"
    if exact.error > _SHARE_OF_TOLERANCE * query.control.tolerance:
        return "rounding"
    return exact


def _by_sampling(query: UncertainQuery, shapley: bool, why: MethodReason) -> Decomposition:
    return _labelled(sampling_of(query).indices(shapley), "sampling", why)


def _exactly(exact: Exact, shapley: bool, why: MethodReason) -> Decomposition:
    decomposition = _labelled(exact.indices(shapley), "exact", why)
    decomposition.details["seconds"] = exact.doubled.seconds
    if exact.error > _REPORTED_ROUNDING:
        decomposition.details["rounding_error"] = min(exact.error, 1.0)
    return decomposition


def _labelled(decomposition: Decomposition, method: str, why: MethodReason) -> Decomposition:
    return replace(decomposition, details={"method": method, "why": why, **decomposition.details})
