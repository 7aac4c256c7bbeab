"""Lay out results and errors as the named vectors of a reply, in R's way of counting.

A vector is named `member.part.name`. The members are `1`, `2` and so on, one for each query, or
`failure` alone if the whole request failed. A result's parts are `columns`, `details`, its further
tables, and `caveat1`, `caveat2` and so on. An error's parts are `error` and `details`.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, get_args, get_type_hints

import numpy as np

from ..support.codes import SkipReason
from ..support.details import CaveatDetails, Details
from ..support.errors import BngsaError
from ..support.results import Result
from .wire import NA_INTEGER, WireError

Parts: TypeAlias = dict[str, Mapping[str, Any]]

# Whole numbers are positions or counts, by their name. One that is neither is refused, since a
# position that reached R unshifted would name the wrong node, row or level without a sign.
POSITIONS = frozenset(
    {
        # of nodes
        *("node", "nodes", "from", "to", "first_table", "tables", "gates"),
        *("fixed", "shifted", "unvaried"),
        # of rows
        *("row", "rows", "first_row"),
        # of levels and options
        *("level", "order", "neutral", "best"),
        # of experts
        "experts",
        # of statements, and of the lines or cases that were sent
        *("statement", "within", "line", "lines", "a", "b", "impossible", "undefined"),
    }
)
COUNTS = frozenset(
    {"count", "size", "samples", "skipped", "elements_before", "elements_after", "largest_rank"}
)
# A figure may come as an integer by accident: `sum` and `np.bincount` of nothing are integers.
_FIGURES = frozenset(
    name
    for details in (Details, CaveatDetails)
    for name, declared in get_type_hints(details).items()
    if float in (declared, *get_args(declared))
) | {"variance_reduction"}

SKIP_WORDS = np.array([reason.name.lower() for reason in sorted(SkipReason)])


def of_members(members: Sequence[Result | BngsaError]) -> dict[str, Any]:
    """Lay out the result or the error of each query."""
    vectors: dict[str, Any] = {}
    for number, member in enumerate(members, 1):
        parts = _result_parts(member) if isinstance(member, Result) else _error_parts(member)
        vectors.update(_flatten(str(number), parts))
    return vectors


def of_failure(error: BngsaError) -> dict[str, Any]:
    """Lay out an error that ended the whole request."""
    return _flatten("failure", _error_parts(error))


def _error_parts(error: BngsaError) -> Parts:
    return {
        "error": {"kind": error.kind, "code": error.code, "message": str(error)},
        "details": error.details,
    }


def _result_parts(result: Result) -> Parts:
    parts: Parts = {
        "columns": result.columns,
        "details": {"probability": result.probability, **result.details},
        **result.tables,
    }
    for number, caveat in enumerate(result.caveats, 1):
        parts[f"caveat{number}"] = {"code": caveat.code, **caveat.details}
    return parts


def _flatten(member: str, parts: Parts) -> dict[str, Any]:
    return {
        f"{member}.{part}.{name}": _for_r(name, value)
        for part, fields in parts.items()
        for name, value in fields.items()
    }


def _for_r(name: str, value: Any) -> Any:
    """Give positions from 1 with NA for none, and the reasons for skipping a row as words."""
    array = np.asarray(value)
    if array.dtype.kind not in "iu" or name in COUNTS:
        return array
    if name in POSITIONS:
        positions = array.astype(np.intp, copy=False)
        return np.where(positions < 0, NA_INTEGER, positions + 1)
    if name == "reason":
        return SKIP_WORDS[array]
    if name in _FIGURES:
        return array.astype(float)
    raise WireError(f"`{name}` holds whole numbers, and is declared neither position nor count.")
