"""Choose a method and run it."""

from dataclasses import replace
from typing import cast

from ..contraction import LONGEST
from ..support.codes import MethodReason
from ..support.errors import InputError, TooLargeError
from ..uncertainty.uncertain_query import UncertainQuery
from .decomposition import Decomposition
from .exact import Exact
from .sampling import Sampling

METHODS = ("auto", "exact", "sampling", "tt")
_SENSIBLE = 30.0  # nominal seconds of exact work that "auto" accepts
_SHAPLEY_PASSES = 7
_ROUNDING = 1e-6  # the error in an index from which "exact" is not exact enough


def decompose(query: UncertainQuery, method: str, shapley: bool) -> Decomposition:
    """Run the method that was asked for; for "auto", exact wherever that is sensible."""
    if method in ("exact", "tt") and query.obstacle:
        message = f"{method!r} does not apply: the query is not linear in each input."
        raise InputError(message, query.obstacle, method=method)
    if method == "tt":
        from .tt import tensor_train

        return _labelled(tensor_train(query, shapley), "tt", "asked")
    if method == "exact":
        return _exact(exact_at_any_length(query), shapley, "asked")
    why: MethodReason = "asked" if method == "sampling" else cast(MethodReason, query.obstacle)
    if method == "auto" and query.multilinear:
        found, why = _try_exact(query, shapley)
        if found is not None:
            return found
    return _labelled(Sampling(query).indices(shapley), "sampling", why)


def _try_exact(query: UncertainQuery, shapley: bool) -> tuple[Decomposition | None, MethodReason]:
    seconds = _SENSIBLE / (_SHAPLEY_PASSES if shapley else 1)
    try:
        exact = Exact(query, seconds)
    except TooLargeError as error:
        return None, "memory" if error.code == "memory" else "time"
    except InputError as error:
        return None, cast(MethodReason, error.code)
    if exact.doubled.seconds > seconds:
        return None, "time"
    if exact.error > query.control.tolerance / 10:
        return None, "rounding"
    observed = any(term.subnet.evidence for term in query.terms) and query.expression.is_term
    why: MethodReason = "cancels" if observed else "fits"
    return _exact(exact, shapley, why), why


def exact_at_any_length(query: UncertainQuery) -> Exact:
    """Plan the exact method for a user who asked for it, and will wait."""
    pool = query.control.pool
    return Exact(query, LONGEST * (pool.size if pool else 1))


def _exact(exact: Exact, shapley: bool, why: MethodReason) -> Decomposition:
    found = _labelled(exact.indices(shapley), "exact", why)
    found.details["seconds"] = exact.doubled.seconds
    if exact.error > _ROUNDING:
        found.details["rounding_error"] = min(exact.error, 1.0)
    return found


def _labelled(found: Decomposition, method: str, why: MethodReason) -> Decomposition:
    return replace(found, details={"method": method, "why": why, **found.details})
