import io
import sys
import threading
import warnings
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

from bngsa import Control, DirichletRows, Query, sobol
from bngsa.contraction import backends
from bngsa.support.threads import map_on_threads, starting_no_threads
from cases import grid


@contextmanager
def thread_counts():
    """Collect how many threads, besides the earlier ones, are alive whenever one starts."""
    counts = []
    before = threading.active_count()
    start = threading.Thread.start

    def counted_start(thread):
        start(thread)
        counts.append(threading.active_count() - before)

    with mock.patch.object(threading.Thread, "start", counted_start):
        yield counts


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.parametrize("method", ["exact", "sampling"])
def test_threads_bound_a_large_contraction_and_change_no_digit(method):
    totals = {}
    for threads in (1, 2, 3):
        control = Control(tolerance=0.05, threads=threads)
        with (
            mock.patch.multiple(backends, _LARGE=64, _LEAST_PART_WORK=16, _LEAST_PART_LINES=2),
            thread_counts() as counts,
        ):
            result = sobol(
                grid(4), Query({15: 0}), DirichletRows(10), method=method, control=control
            )
        totals[threads] = result.columns["total"]
        assert (not counts) if threads == 1 else 1 <= max(counts) <= threads
    assert_array_equal(totals[2], totals[1])
    assert_array_equal(totals[3], totals[1])


@pytest.mark.parametrize(
    "sizes", [(1, 700, 300, 90), (1, 90, 300, 700), (3, 50, 4000, 50), (21, 40, 900, 60)]
)
def test_a_product_in_parts_is_the_product(sizes):
    h, m, k, n = sizes
    rng = np.random.default_rng(1)
    x = rng.random((h, k, m)).transpose(0, 2, 1)
    y = rng.random((h, k, n))
    with thread_counts() as counts:
        product = backends.LargeBackend(0, threads=2).product(x, y, stack_last=False)
    assert counts
    assert_allclose(product, np.einsum("hmk,hkn->hmn", x, y), rtol=1e-12)


def test_blas_has_one_thread_in_a_contraction_and_its_own_number_after():
    during = set()

    def noting_matmul(x, y, out):
        during.update(blas_threads())
        return np.matmul(x, y, out=out)

    with threadpool_limits(2), mock.patch.object(backends, "matmul", noting_matmul):
        sobol(grid(3), Query({8: 0}), DirichletRows(10), control=Control(threads=2))
        assert during == {1}
        assert blas_threads() == {2}


def test_torch_has_one_thread_in_a_contraction_and_its_own_number_after():
    torch = pytest.importorskip("torch")
    before = torch.get_num_threads()
    during = set()

    def noting_product(backend, x, y, out):
        during.add(torch.get_num_threads())
        return x @ y

    with mock.patch.object(backends.TorchBackend, "_stack_first", noting_product):
        sobol(grid(3), Query({8: 0}), DirichletRows(10), control=Control(backend="torch"))
    assert during == {1}
    assert torch.get_num_threads() == before


def test_neither_a_thread_nor_a_worker_starts_threads():
    def stays_on_its_thread(item):
        inner = map_on_threads(lambda _: threading.get_ident(), range(4), 2)
        return set(inner) == {threading.get_ident()}

    assert list(map_on_threads(stays_on_its_thread, range(2), 2)) == [True, True]
    with starting_no_threads():
        assert stays_on_its_thread(0)
    assert not stays_on_its_thread(0)


class MainThreadStream(io.StringIO):
    """Like R's streams, it must not be used from another thread."""

    def write(self, text):
        assert threading.current_thread() is threading.main_thread()
        return super().write(text)


class Faulty:
    def __del__(self):
        raise ValueError("unraisable")


def noisy(item):
    print("printed", item)
    sys.stderr.writelines(["complained\n"])
    warnings.warn("warned", stacklevel=1)
    np.ones(1) / 0
    Faulty()
    if item == 3:
        raise KeyError(item)


def test_output_is_written_by_the_main_thread_even_after_an_error():
    stream = MainThreadStream()
    with (
        redirect_stdout(stream),
        redirect_stderr(stream),
        warnings.catch_warnings(),
        mock.patch.object(sys, "unraisablehook", lambda fault: stream.write(str(fault.exc_value))),
    ):
        warnings.simplefilter("always")
        warnings.showwarning = lambda message, *place: stream.write(str(message))
        with pytest.raises(KeyError):
            list(map_on_threads(noisy, range(4), 2))
        assert sys.stdout is stream
        assert sys.stderr is stream
    for text in ("printed", "complained", "warned", "divide by zero", "unraisable"):
        assert stream.getvalue().count(text) == 4


def test_a_thread_treats_floating_point_errors_as_its_caller_does():
    def divide():
        return list(map_on_threads(lambda x: np.ones(1) / x, [0, 0], 2))

    with np.errstate(divide="ignore"), warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.isinf(divide()).all()
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        divide()
    with np.errstate(divide="print"), pytest.warns(RuntimeWarning, match="divide"):
        divide()
