from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reference as ref
from bngsa import Control, ErrorFactor, InputError, Network, Query, sobol
from bngsa.methods.exact import arrangement, tables
from bngsa.uncertainty import log_odds
from bngsa.uncertainty.drawing import Drawer
from bngsa.uncertainty.uncertain_query import pose
from cases import and_gate, keys_of, varying_case


def inputs_of(row, factor):
    return pose(
        Network.from_tables([[]], [row]), Query({0: 0}), ErrorFactor(factor), Control()
    ).inputs


def drawn(inputs, rng, count):
    size = len(inputs.mean)
    return Drawer(inputs.laws, size, np.arange(size), inputs.mean).draw(rng, count)


def covariance_of(inputs):
    return np.diag(inputs.diagonal) + (inputs.signs * inputs.vectors).T @ inputs.vectors


@pytest.mark.parametrize("full_rank", [8, 1])
@pytest.mark.parametrize("factor", [1.000001, 1.001, 1.1, 2, 30, 1e6])
@pytest.mark.parametrize(
    "row",
    [[0.5, 0.5], [1e-17, 1], [0.2, 0, 0.5, 0.3], [1e-100, 1 - 1e-9, 1e-9], [0.6, 1e-12, 0.4]],
)
def test_moments_match_a_tensor_grid(row, factor, full_rank):
    row = np.array(row) / sum(row)
    mean, covariance = ref.moments_of(*ref.log_odds_rule(row, factor, 0.3))
    with mock.patch.object(log_odds, "_FULL_RANK", full_rank):
        inputs = inputs_of(row, factor)
    sd = np.sqrt(np.diag(covariance)) + (row == 0)
    within = 3e-7 if factor < 1.01 else 1e-9
    assert_allclose(inputs.mean, mean, 1e-11)
    assert_allclose(inputs.variance, np.diag(covariance), within)
    assert_allclose((covariance_of(inputs) - covariance) / np.outer(sd, sd), 0, atol=within)


@pytest.mark.parametrize("factor", [1.3, 2, 10])
@pytest.mark.parametrize("levels", [2, 3, 8, 9, 30, 100])
def test_draws_agree_with_the_moments(levels, factor):
    rng = np.random.default_rng(levels)
    inputs = inputs_of(rng.dirichlet(np.full(levels, 0.7)), factor)
    draws = drawn(inputs, rng, 50_000).entries
    weights = np.column_stack([np.eye(levels), rng.normal(size=(levels, 10))])
    change = weights.T @ (draws - inputs.mean[:, None])
    variances = inputs.covary(weights, weights)[0]
    for sample, expected in ((change, 0), (change**2, variances)):
        assert (np.abs(sample.mean(1) - expected) < 4.5 * sample.std(1) / np.sqrt(50_000)).all()
    assert_allclose(variances[:levels], inputs.variance, 1e-8)
    assert len(inputs.vectors) < 20


def test_the_odds_stay_within_the_factor_nine_times_in_ten():
    logs = drawn(inputs_of([0.7, 0.3 - 1e-9, 1e-9], 3), np.random.default_rng(0), 100_000).logs
    inside = np.abs(logs[2] - logs[0] - np.log(1e-9 / 0.7)) < np.log(3)
    assert inside.mean() == pytest.approx(0.9, abs=0.004)


@pytest.mark.parametrize("form", ["Dense", "Switched", "LowRank"])
@given(seed=st.integers(0, 10**6), full_rank=st.sampled_from([1, 8]))
def test_indices_match_quadrature(form, seed, full_rank):
    case = varying_case(seed, kinds=5, inputs=4)
    with (
        mock.patch.object(log_odds, "_FULL_RANK", full_rank),
        mock.patch.multiple(arrangement, _DENSE_UP_TO=(0,), Switched=getattr(tables, form)),
    ):
        columns = case.sobol(method="exact", shapley=True).columns
    for name, expected in case.expected(columns).items():
        assert_allclose(columns[name], expected, atol=1e-8)


def test_an_and_of_rare_causes_is_a_lognormal():
    result = sobol(and_gate(4, 1e-12), Query({4: 1}), ErrorFactor(3))
    spread = 4 * (np.log(3) / 1.6448536269514722) ** 2
    assert result.details["mean"] == pytest.approx(1e-48 * np.exp(spread / 2), rel=1e-9, abs=0)
    assert result.details["variance"] / result.details["mean"] ** 2 == pytest.approx(
        np.expm1(spread)
    )
    assert not result.caveats


def test_factors_by_node_leave_the_others_certain():
    result = sobol(and_gate(3, 0.1), Query({3: 1}), ErrorFactor({0: 2, 2: 5}))
    assert keys_of(result.columns) == [(2, 0), (0, 0)]
    assert result.details["unstated_share"] == pytest.approx(1 / 3)


def test_means_that_drift_far_from_the_network_get_a_caveat():
    chain = [[1 - 1e-6, 1e-6]] + [[[1 - 1e-6, 1e-6], [0, 1]]] * 199
    network = Network.from_tables([[]] + [[v] for v in range(199)], chain)
    assert [c.code for c in sobol(network, Query({199: 1}), ErrorFactor(3)).caveats] == ["drift"]


@pytest.mark.parametrize("factor", [1, 0.5, np.inf, np.nan, {0: 0.5}])
def test_a_faulty_factor_is_refused(factor):
    with pytest.raises(InputError, match="must be over 1"):
        ErrorFactor(factor)
