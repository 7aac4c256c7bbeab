"""The errors that the core raises on purpose. `codes.py` lists the codes of each kind."""

import traceback
from typing import Any, ClassVar

from .codes import EngineCode, EvidenceCode, InputCode, NoVarianceCode, TooLargeCode

_GIB = 2**30


class BngsaError(Exception):
    """A fault with a known cause.

    `code` names the cause and `details` holds its numbers, so that a front end can word
    the message with the user's own labels.
    """

    kind: ClassVar[str] = "engine"

    def __init__(self, message: str, code: EngineCode = "other", **details: Any) -> None:
        super().__init__(message)
        self.code: str = code
        self.details = details

    def __reduce__(self) -> tuple[Any, ...]:
        """Let a worker send the error back: pickle would leave out the `code` that it needs."""
        return type(self), (str(self), self.code), vars(self)


class InputError(BngsaError, ValueError):
    """The network, query or uncertainty is not valid."""

    kind = "input"
    code: InputCode

    def __init__(self, message: str, code: InputCode = "other", **details: Any) -> None:
        super().__init__(message, **details)
        self.code = code


class EvidenceError(BngsaError):
    """The evidence has probability zero."""

    kind = "evidence"
    code: EvidenceCode

    def __init__(self, message: str, code: EvidenceCode = "impossible", **details: Any) -> None:
        super().__init__(message, **details)
        self.code = code


class NoVarianceError(BngsaError):
    """No uncertain input moves the query."""

    kind = "no_variance"
    code: NoVarianceCode

    def __init__(self, message: str, code: NoVarianceCode, **details: Any) -> None:
        super().__init__(message, **details)
        self.code = code


class TooLargeError(BngsaError):
    """The work does not fit the memory budget."""

    kind = "too_large"
    code: TooLargeCode

    def __init__(self, message: str, code: TooLargeCode, **details: Any) -> None:
        super().__init__(message, **details)
        self.code = code


class InternalError(BngsaError):
    """A fault of bngsa itself, and not of the input or the set-up. `details` has its traceback."""

    kind = "internal"


def with_known_cause(error: Exception) -> BngsaError:
    """Give any exception a kind and a code. One that nobody foresaw is an `InternalError`."""
    if isinstance(error, BngsaError):
        return error
    if isinstance(error, MemoryError):
        return TooLargeError(str(error), "system_memory")
    message = f"{type(error).__name__}: {error}"
    if isinstance(error, ImportError):
        package = str(error.name).partition(".")[0]
        is_ours = package == __name__.partition(".")[0]
        if isinstance(error, ModuleNotFoundError) and not is_ours:
            return BngsaError(package, "module")
        if not is_ours:
            return BngsaError(message)  # a package that is installed, but broken
    return InternalError(message, traceback="".join(traceback.format_exception(error)))


def impossible_evidence() -> EvidenceError:
    """Build the refusal of evidence that the network rules out."""
    return EvidenceError("The evidence has probability zero.", "impossible")


def too_large(needed: float, budget: float) -> TooLargeError:
    """Build the refusal for work that needs `needed` bytes and may take `budget`."""
    needed_gib = needed / _GIB
    budget_gib = budget / _GIB
    return TooLargeError(
        f"This needs about {needed_gib:.3g} GiB, and max_memory is {budget_gib:.3g} GiB.",
        "memory",
        needed=needed_gib,
        budget=budget_gib,
    )
