"""The errors that the core raises on purpose."""

from typing import Any, ClassVar


class BngsaError(Exception):
    """A fault with a known cause.

    `code` names the cause and `details` holds its numbers, so that a front end can word
    the message with the user's own labels.
    """

    kind: ClassVar[str] = "engine"

    def __init__(self, message: str, code: str = "other", **details: Any) -> None:
        super().__init__(message)
        self.code = code
        self.details = details


class InputError(BngsaError, ValueError):
    """The network, query or uncertainty is not valid."""

    kind = "input"


class EvidenceError(BngsaError):
    """The evidence has probability zero."""

    kind = "evidence"


class NoVarianceError(BngsaError):
    """No uncertain input moves the query."""

    kind = "no_variance"


class TooLargeError(BngsaError):
    """The work does not fit the memory budget."""

    kind = "too_large"


def impossible_evidence() -> EvidenceError:
    """Build the refusal of evidence that the network rules out."""
    return EvidenceError("The evidence has probability zero.", "impossible")


def too_large(needed: float, budget: float) -> TooLargeError:
    """Build the refusal for work that needs `needed` bytes and may take `budget`."""
    needed, budget = needed / 2**30, budget / 2**30
    return TooLargeError(
        f"This needs about {needed:.3g} GiB, and max_memory is {budget:.3g} GiB.",
        "memory",
        needed=needed,
        budget=budget,
    )
