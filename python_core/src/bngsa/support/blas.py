"""Keep BLAS to one thread, and make matrix products safe with Accelerate.

That is NumPy's BLAS on macOS. It can crash in a forked process, and under NumPy 2.0 to 2.3 it
reports overflows and divisions by zero that did not happen.
"""

import os
import sys
import threading
import warnings
from contextlib import AbstractContextManager, ExitStack
from functools import cache
from typing import Any

import numpy as np

from .arrays import Floats

_ACCELERATE = sys.platform == "darwin"
_forked = False


def mark_forked() -> None:
    """Note that this process is a fork, which only R knows if Python started after it."""
    global _forked
    _forked = True


def blas_is_safe() -> bool:
    """Whether BLAS and LAPACK may be given work that they would split over threads."""
    return not (_ACCELERATE and _forked)


def matmul(x: Floats, y: Floats, out: Floats | None = None) -> Floats:
    """Multiply matrices, or stacks of them, or a vector and a matrix."""
    if blas_is_safe():
        return np.asarray(np.matmul(x, y, out=out))
    # einsum runs loops of its own, with no BLAS.
    if x.ndim == 1:
        rule = "k,k...->..."
    elif y.ndim == 1:
        rule = "...k,k->..."
    else:
        rule = "...mk,...kn->...mn"
    return np.asarray(np.einsum(rule, x, y, out=out))


class _OneThread:
    """Holds BLAS to one thread from the first entry to the last exit, which any thread may make."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries = 0
        self._limited: Any = None  # the controller whose libraries are held
        self._limits = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            libraries = _libraries(with_scipy="scipy.linalg" in sys.modules)
            if libraries is not self._limited:
                self._limits.enter_context(libraries.limit(limits=1, user_api="blas"))
                self._limited = libraries
            self._entries += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._entries -= 1
            if not self._entries:
                self._limited = None
                self._limits.close()


_one_thread = _OneThread()


def single_threaded() -> AbstractContextManager[None]:
    """Keep BLAS to one thread for a while. The order of its sums depends on how many it has."""
    return _one_thread


@cache
def _libraries(with_scipy: bool) -> Any:
    """Give the controller of the loaded libraries' threads, or None without threadpoolctl.

    SciPy brings a BLAS of its own, so the libraries are looked for again once it is loaded.
    """
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:
        return None
    return ThreadpoolController()


def ignore_false_warnings() -> None:
    """Silence Accelerate's reports on the products of this package, and of no other."""
    if _ACCELERATE:
        package = __name__.partition(".")[0]
        warnings.filterwarnings("ignore", ".* encountered in matmul", RuntimeWarning, package)


ignore_false_warnings()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=mark_forked)
