"""One request in, one reply out, with errors as data."""

import gc
from collections.abc import Callable
from typing import Any

from ..support.errors import BngsaError
from ..support.results import Result
from . import wire
from .interrupts import shield
from .request import Request, read_control
from .verbs import carry_out


def answer(
    block: bytes, progress: Callable[[float], object] | None = None, send: Any = None
) -> bytearray:
    """Carry out a request. Fields of the reply are named `part.name`.

    For a set of queries, the parts of each are named `1:part`, `2:part` and so on.
    """
    # The core makes many small objects and no cycles, so collecting would only cost time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        with shield():
            request = Request(wire.decode(block))
            found = carry_out(request, read_control(request, progress, send))
            if isinstance(found, Result):
                return wire.encode(_flatten(found))
            members = enumerate(map(_flatten, found), 1)
            return wire.encode({f"{i}:{name}": x for i, own in members for name, x in own.items()})
    except BngsaError as error:
        return wire.encode(_flatten(error))
    except KeyboardInterrupt:
        return _failure("interrupt", "interrupt", "Interrupted.")
    except ModuleNotFoundError as error:
        return _failure("engine", "module", str(error.name).partition(".")[0])
    except MemoryError as error:
        return _failure("too_large", "system_memory", str(error))
    except Exception as error:
        return _failure("engine", "other", f"{type(error).__name__}: {error}")
    finally:
        if collecting:
            gc.enable()


def _failure(kind: str, code: str, message: str) -> bytearray:
    return wire.encode({"error.kind": kind, "error.code": code, "error.message": message})


def _flatten(result: Result | BngsaError) -> dict[str, Any]:
    if isinstance(result, BngsaError):
        error = {"error.kind": result.kind, "error.code": result.code, "error.message": str(result)}
        return error | {f"details.{name}": value for name, value in result.details.items()}
    details = {"probability": result.probability, **result.details}
    parts = {"columns": result.columns, "details": details, **result.tables}
    for number, caveat in enumerate(result.caveats):
        parts[f"caveat{number}"] = {"code": caveat.code, **caveat.details}
    return {f"{part}.{name}": x for part, own in parts.items() for name, x in own.items()}
