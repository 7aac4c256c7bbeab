import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reference as ref
from bngsa import (
    BetaEntries,
    Control,
    DirichletRows,
    InputError,
    Network,
    Query,
    TooLargeError,
    sobol,
)
from bngsa.methods.tt.trains import Entry, encode
from cases import grid, keys_of, varying_case

seeds = st.integers(0, 10**6)


@settings(max_examples=40)
@given(seeds, st.integers(0, 1))
def test_indices_match_quadrature(seed, findings):
    case = varying_case(seed, findings=findings, kinds=3)
    assume(case.posed().multilinear)
    columns = case.sobol(method="tt").columns
    expected = case.expected(columns)
    for name in ("first_order", "total"):
        assert_allclose(columns[name], expected[name], atol=1e-7)


@pytest.mark.parametrize("points", [None, 8])
@pytest.mark.parametrize("seed", range(6))
def test_tt_agrees_with_exact(seed, points):
    network = Network.from_tables(*ref.random_network(seed, 7, zeros=0.1))
    found = [
        sobol(network, Query({6: 0}), BetaEntries(0.02, points), method=m) for m in ("tt", "exact")
    ]
    for name in ("first_order", "total"):
        tt, exact = (dict(zip(keys_of(x.columns), x.columns[name], strict=True)) for x in found)
        assert tt == pytest.approx(exact, abs=1e-7)


@given(seeds, st.lists(st.integers(2, 4), min_size=1, max_size=4))
def test_a_train_keeps_the_lemmas_rank_and_expands_to_the_table(seed, shape):
    rng = np.random.default_rng(seed)
    rows = rng.dirichlet(np.ones(shape[0]), int(np.prod(shape[1:])))
    chosen = rng.choice(len(rows), min(len(rows), 4), replace=False)
    nodes = rng.random((len(chosen), 3))
    entries = [
        Entry(
            r,
            rows[r, 0],
            np.diff(ref.covaried(rows[r], 0, [0, 1]), axis=0)[0],
            x,
            np.full(3, 1 / 3),
        )
        for r, x in zip(chosen, nodes, strict=True)
    ]
    train = encode(rows.T.reshape(shape), entries)
    assert train.rank <= np.sqrt(rows.size) + len(entries)
    dense = np.ones(1)
    for core, basis in itertools.zip_longest(train.cores, train.bases):
        dense = np.einsum("...l,lrm->...mr", dense, core if basis is None else core @ basis.T)
    for at in np.ndindex(*[3] * len(chosen)):
        expected = rows.copy()
        for r, x, i in zip(chosen, nodes, at, strict=True):
            expected[r] = ref.covaried(rows[r], 0, [x[i]])[0]
        assert_allclose(dense[at].ravel(), expected.T.ravel(), atol=1e-11)


def test_tt_says_what_it_does_not_take():
    arguments = grid(3), Query({8: 0})
    with pytest.raises(InputError, match="whole rows"):
        sobol(*arguments, DirichletRows(5), method="tt")
    with pytest.raises(InputError, match="Shapley"):
        sobol(*arguments, method="tt", shapley=True)
    with pytest.raises(TooLargeError):
        sobol(*arguments, method="tt", control=Control(max_memory=1e-5))
