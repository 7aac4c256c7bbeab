"""Keep Ctrl-C from crashing R under old versions of reticulate.

Their signal handler asks R whether an interrupt is pending. R may answer by raising it,
which jumps across Python's frames. So R suspends its interrupts during a call, and the
handler gets its answer from here.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


def needs_shield() -> bool:
    """Whether reticulate's handler is one that calls R."""
    return hasattr(sys.modules.get("rpytools.signals"), "_callback")


@contextmanager
def shield() -> Iterator[None]:
    """Make Ctrl-C raise `KeyboardInterrupt` without a call into R."""
    handler = vars(sys.modules["rpytools.signals"]) if needs_shield() else {}
    ask_r = handler.get("_callback")
    handler["_callback"] = lambda reset: True
    try:
        yield
    finally:
        handler["_callback"] = ask_r
