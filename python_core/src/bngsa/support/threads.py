"""The one place where the core starts threads.

Under R, `sys.stdout` and `sys.stderr` may call R, which only its main thread can do. So what a
thread would write is kept, and the thread that started it writes it later.
"""

import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np

Item = TypeVar("Item")
Value = TypeVar("Value")
_Output: TypeAlias = deque[Callable[[], object]]  # calls that write, which are yet to be made

# Each thread has an item in hand and one waiting. More would only hold more results in memory.
_ITEMS_PER_THREAD = 2


class _ThreadState(threading.local):
    may_start_threads = True
    kept_output: _Output | None = None  # only on a thread that was started here


_state = _ThreadState()


def map_on_threads(
    work: Callable[[Item], Value], items: Sequence[Item], threads: int
) -> Generator[Value, None, None]:
    """Yield `work` of each item in order, from at most `threads` threads.

    With one thread none is started, and a thread that was started here starts no more. No thread
    outlives the call, so the process can fork later.
    """
    count = min(threads, len(items))
    if count <= 1 or not _state.may_start_threads:
        yield from map(work, items)
        return
    output: _Output = deque()
    submitted: deque[Future[Value]] = deque()

    def oldest_result() -> Value:
        result = submitted.popleft().result()
        _write(output)
        return result

    with ExitStack() as cleanup:  # which runs from the last to the first
        cleanup.callback(_write, output)
        cleanup.enter_context(_output_kept())
        pool = ThreadPoolExecutor(count, initializer=partial(_prepare, output, np.geterr()))
        cleanup.callback(pool.shutdown, cancel_futures=True)
        for item in items:
            submitted.append(pool.submit(work, item))
            if len(submitted) > _ITEMS_PER_THREAD * count:
                yield oldest_result()
        while submitted:
            yield oldest_result()


@contextmanager
def starting_no_threads() -> Iterator[None]:
    """Do all work in turn for a while, whatever number of threads it asks for."""
    before = _state.may_start_threads
    _state.may_start_threads = False
    try:
        yield
    finally:
        _state.may_start_threads = before


def _prepare(output: _Output, error_actions: Mapping[str, object]) -> None:
    """Set up a new thread, which treats floating-point errors as the one that started it does."""
    _state.may_start_threads = False
    _state.kept_output = output
    # NumPy's other actions write at once, or call a function that may. A warning can be kept.
    silent_actions: dict[str, Any] = {
        error: action if action in ("ignore", "raise") else "warn"
        for error, action in error_actions.items()
    }
    np.seterr(**silent_actions)


def _write(output: _Output) -> None:
    while output:
        output.popleft()()


def _kept(write: Callable[..., object]) -> Callable[..., None]:
    """Wrap a function that writes, so that a call from one of our threads is put off."""

    def write_or_keep(*arguments: object, **named: object) -> None:
        if _state.kept_output is None:
            write(*arguments, **named)
        else:
            _state.kept_output.append(partial(write, *arguments, **named))

    return write_or_keep


class _KeptStream:
    """A text stream to which our threads write through the one that started them."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        _kept(self._stream.write)(text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def flush(self) -> None:
        _kept(self._stream.flush)()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def _output_kept() -> Iterator[None]:
    """Wrap the standard streams, and the hooks for warnings and for errors that cannot be raised.

    The hooks need it too, since a user's own may write to a stream that it holds, or call R.
    """
    with (
        _wrapped(sys, "stdout", _KeptStream),
        _wrapped(sys, "stderr", _KeptStream),
        _wrapped(sys, "unraisablehook", _kept),
        _wrapped(warnings, "showwarning", _kept),
    ):
        yield


@contextmanager
def _wrapped(module: object, name: str, wrap: Callable[[Any], object]) -> Iterator[None]:
    original = getattr(module, name)
    wrapper = None if original is None else wrap(original)  # a stream is None without a console
    setattr(module, name, wrapper)
    try:
        yield
    finally:
        if getattr(module, name) is wrapper:  # otherwise someone has put their own in its place
            setattr(module, name, original)
