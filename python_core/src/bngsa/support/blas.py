"""Matrix products that are safe with Accelerate, NumPy's BLAS on macOS.

It can crash in a forked process, and under NumPy 2.0 to 2.3 it reports overflows and
divisions by zero that did not happen.
"""

import os
import sys
import warnings
from contextlib import AbstractContextManager, nullcontext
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


def single_threaded() -> AbstractContextManager[object]:
    """Keep BLAS to one thread for a while, since its own would only fight with ours."""
    libraries = _libraries()
    return nullcontext() if libraries is None else libraries.limit(limits=1, user_api="blas")


@cache
def _libraries() -> Any:
    """Give the controller of the loaded libraries' threads, or None without threadpoolctl."""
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
