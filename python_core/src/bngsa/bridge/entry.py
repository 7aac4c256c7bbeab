"""One request in, one reply out, with errors as data."""

import gc
from collections.abc import Callable
from typing import Any

from ..support.errors import BngsaError
from ..support.results import Result
from . import wire
from .interrupts import shield
from .request import Request
from .verbs import VERBS


def answer(
    block: bytes, progress: Callable[[float], object] | None = None, send: Any = None
) -> bytearray:
    """Carry out a request. Fields of the reply are named `part.name`."""
    # The core makes many small objects and no cycles, so collecting would only cost time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        with shield():
            request = Request(wire.decode(block), progress, send)
            return wire.encode(_flatten(VERBS[request["verb"]](request)))
    except BngsaError as error:
        details = {f"details.{name}": value for name, value in error.details.items()}
        return _failure(error.kind, error.code, str(error), **details)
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


def _failure(kind: str, code: str, message: str, **details: Any) -> bytearray:
    return wire.encode(
        {"error.kind": kind, "error.code": code, "error.message": message, **details}
    )


def _flatten(result: Result) -> dict[str, Any]:
    details = {"probability": result.probability, **result.details}
    parts = {"columns": result.columns, "details": details, **result.tables}
    for number, caveat in enumerate(result.caveats):
        parts[f"caveat{number}"] = {"code": caveat.code, **caveat.details}
    return {f"{part}.{name}": x for part, own in parts.items() for name, x in own.items()}
