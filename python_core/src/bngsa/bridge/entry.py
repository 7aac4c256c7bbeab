"""One request in, one reply out, with errors as data."""

import gc
from typing import Any, Literal, get_args, get_origin

from ..support import codes
from ..support.errors import (
    BngsaError,
    EvidenceError,
    InputError,
    NoVarianceError,
    TooLargeError,
    with_known_cause,
)
from . import replies, wire
from .fields import nest, read
from .interrupts import shield
from .request import Progress, Request
from .workers import Send


class _Interrupted(BngsaError):
    """R raises its own interrupt for this, and shows no message."""

    kind = "interrupt"


def answer(block: bytes, progress: Progress | None = None, send: Send | None = None) -> bytearray:
    """Carry out a `Request`, and give the reply that `replies.py` describes."""
    # The core makes many small objects and no cycles, so collecting would only cost time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        with shield():
            request = read(Request, nest(wire.decode(block)), "request")
            return wire.encode(replies.of_members(request.carry_out(progress, send)))
    except (Exception, KeyboardInterrupt) as error:
        return _failure(error)
    finally:
        if collecting:
            gc.enable()


def _failure(error: Exception | KeyboardInterrupt) -> bytearray:
    if isinstance(error, KeyboardInterrupt):
        error = _Interrupted("Interrupted.")
    try:
        return wire.encode(replies.of_failure(with_known_cause(error)))
    except wire.WireError as fault:  # in the error's own details
        return _failure(fault)


def list_codes() -> bytearray:
    """Give a reply with every word that R needs a wording for. A test in R holds them together."""
    codes_by_kind = {
        BngsaError.kind: codes.EngineCode,
        InputError.kind: codes.InputCode,
        EvidenceError.kind: codes.EvidenceCode,
        NoVarianceError.kind: codes.NoVarianceCode,
        TooLargeError.kind: codes.TooLargeCode,
    }
    return wire.encode(
        {
            **{f"1.errors.{kind}": _words(literal) for kind, literal in codes_by_kind.items()},
            "1.codes.caveats": _words(codes.CaveatCode),
            "1.codes.method_reasons": _words(codes.MethodReason),
            "1.codes.skip_reasons": replies.SKIP_WORDS,
        }
    )


def _words(literal: Any) -> list[str]:
    """List the words of a `Literal`, or of a union of them."""
    if get_origin(literal) is Literal:
        return list(get_args(literal))
    return [word for part in get_args(literal) for word in _words(part)]
