import warnings
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bngsa import DirichletRows, InputError, Query, sobol
from bngsa.support import blas
from cases import grid


@pytest.mark.parametrize("method", ["exact", "sampling"])
def test_a_fork_on_macos_gives_the_same_numbers_without_blas(method):
    arguments = grid(4), Query({15: 0}), DirichletRows(10)
    expected = sobol(*arguments, method=method).columns["total"]
    with (
        mock.patch.multiple(blas, _ACCELERATE=True, _forked=False),
        mock.patch.object(np, "matmul", side_effect=AssertionError),
    ):
        blas.mark_forked()
        assert_allclose(sobol(*arguments, method=method).columns["total"], expected, atol=1e-12)
        with pytest.raises(InputError, match="fork"):
            sobol(*arguments[:2], method="tt")


def test_on_macos_only_our_own_products_are_silenced():
    huge = np.full((2, 2), 1e200)
    with mock.patch.object(blas, "_ACCELERATE", True), warnings.catch_warnings():
        warnings.simplefilter("error")
        blas.ignore_false_warnings()
        assert np.isinf(blas.matmul(huge, huge)).all()
        with pytest.raises(RuntimeWarning, match="matmul"):
            huge @ huge
