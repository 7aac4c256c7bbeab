"""Logarithms and ratios of terms whose draws lie within rounding, or underflow, of 0 or 1."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import digamma, polygamma

from bngsa import (
    BetaEntries,
    Control,
    DirichletRows,
    InputError,
    Network,
    NoVarianceError,
    Query,
    sobol,
)
from bngsa.analyses.decide import decide
from bngsa.analyses.draws import draw_query
from bngsa.analyses.groups import group_indices, node_indices
from bngsa.methods.discrete import TableModel
from bngsa.methods.sampling.streams import Stream
from bngsa.networks.query import Compound
from bngsa.networks.ties import with_ties
from bngsa.uncertainty.uncertain_query import pose
from cases import elicited


def log_beta_moments(a, b):
    """The mean and the variance of the logarithm of a Beta(a, b)."""
    return digamma(a) - digamma(a + b), polygamma(1, a) - polygamma(1, a + b)


def by_row(result, name):
    return result.columns[name][np.lexsort((result.columns["row"], result.columns["node"]))]


def assert_moments(details, mean, variance):
    assert details["converged"]
    assert abs(details["mean"] - mean) < 4 * details["mean_se"]
    assert abs(details["variance"] - variance) < 4 * details["variance_se"]
    assert details["variance_se"] < 0.1 * variance


@pytest.mark.parametrize("ess", [0.2375, 1e-2, 1e-6])
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("complement", [False, True])
def test_the_logarithm_of_a_root_keeps_its_digits_at_both_ends(ess, level, complement):
    row = np.array([0.45, 0.55])
    steps = [1.0, Query({0: 1 - level}), "-"] if complement else [Query({0: level})]
    result = sobol(Network.from_tables([[]], [row]), Compound([*steps, "log"]), DirichletRows(ess))
    assert_moments(result.details, *log_beta_moments(ess * row[level], ess * row[1 - level]))


@pytest.mark.parametrize("ess", [0.5, 1e-3])
def test_a_log_risk_ratio_splits_into_its_two_rows(ess):
    rows = np.array([[0.9, 0.1], [0.4, 0.6]])
    network = Network.from_tables([[], [0]], [[0.5, 0.5], rows])
    query = Compound([Query({1: 1}, do={0: 1}), Query({1: 1}, do={0: 0}), "/", "log"])
    means, variances = log_beta_moments(ess * rows[:, 1], ess * rows[:, 0])
    result = sobol(network, query, DirichletRows(ess), shapley=True)
    assert_moments(result.details, means[1] - means[0], variances.sum())
    for name in ("first_order", "total", "shapley"):
        gaps = np.abs(by_row(result, name) - variances / variances.sum())
        assert (gaps < 4 * by_row(result, f"{name}_se")).all()
    assert_allclose(by_row(result, "first_order"), by_row(result, "total"), atol=1e-9)
    posed = pose(network, query, DirichletRows(ess), Control())
    groups = group_indices(posed, list(posed.inputs.rows[:, None]), sampled=True).columns
    assert_allclose(np.sort(groups["total"]), np.sort(variances) / variances.sum(), atol=0.04)
    assert_allclose(node_indices(posed).columns["total"], 1)


@given(st.integers(0, 10**6), st.sampled_from([2.0, 0.1, 1e-3, 1e-5]))
def test_every_swap_of_log_odds_with_evidence_matches_the_logarithms(seed, ess):
    network = Network.from_tables([[], [0]], [[0.3, 0.7], [[0.2, 0.8], [0.6, 0.4]]])
    posterior = Query({0: 0}, {1: 0})
    query = Compound([posterior, 1.0, posterior, "-", "/", "log"])
    model = TableModel(pose(network, query, DirichletRows(ess), Control()), 64)
    stream = Stream(seed, 0, 64)
    here, there = model.draw(stream), model.draw(stream)
    # A batch holds the root's two entries, and the observed level of each of the child's rows.
    signs = np.array([1, -1, 1, -1])[:, None]
    steps = signs * (there.logs - here.logs)
    value, changes = model.swaps(here, there)
    scale = 1e-5 + 1e-13 * np.abs([here.logs, there.logs]).max()
    assert_allclose(value[0] + model.linear.offset, (signs * here.logs).sum(axis=0), atol=scale)
    assert_allclose(changes.rows[0], [steps[0] + steps[1], steps[2], steps[3]], atol=scale)
    assert_allclose(changes.nodes[0], [steps[0] + steps[1], steps[2] + steps[3]], atol=scale)


def test_tied_tables_under_a_logarithm_are_not_guessed_out_of_range():
    network = Network.from_tables([[], [], []], [[0.3, 0.7], [0.3, 0.7], [0.6, 0.4]])
    network = with_ties(network, np.array([0, 0, 2]))
    query = Compound([Query({0: 0, 1: 0, 2: 0}), "log"])
    means, variances = log_beta_moments(0.1 * np.array([0.3, 0.6]), 0.1 * np.array([0.7, 0.4]))
    result = sobol(network, query, DirichletRows(0.1))
    parts = variances * [4, 1]
    assert_moments(result.details, means @ [2, 1], parts.sum())
    assert_allclose(by_row(result, "total"), parts / parts.sum(), atol=0.02)


@pytest.mark.parametrize("steps", [[Query({0: 1})], [1.0, Query({0: 0}), "-"]])
def test_draws_of_a_term_near_1_in_the_network_keep_their_digits_near_0(steps):
    network = Network.from_tables([[]], [[0.45, 0.55]])
    draws = draw_query(pose(network, Compound(steps), BetaEntries(0.2), Control()), 20_000)
    mean, variance = log_beta_moments(0.55 * 0.2375, 0.45 * 0.2375)
    assert 0 < draws.min() < 1e-25
    assert np.log(draws).mean() == pytest.approx(mean, abs=4 * np.sqrt(variance / 20_000))


def test_a_decision_between_logarithms_matches_its_closed_form():
    """With so small a shape, each logarithm is 0 or else exponential with a mean of -2,000."""
    network = Network.from_tables([[], []], [[0.5, 0.5], [0.5, 0.5]])
    options = Compound([Query({0: 0}), "log", Query({1: 0}), "log"])
    result = decide(pose(network, options, DirichletRows(1e-3), Control(0.02)))
    # Knowing both: a quarter of the time both are negative, and the larger has the mean -1,000.
    assert abs(result.details["evpi"] - 750) < 4 * result.details["evpi_se"]
    # Knowing one: E[max(x, -1000)] is -1000 (1 - exp(-1/2)).
    gaps = np.abs(result.columns["evppi"] - 1000 * np.exp(-0.5))
    assert (gaps < 4 * result.columns["evppi_se"]).all()


def test_a_ratio_whose_draws_are_cut_off_is_not_called_converged():
    network = Network.from_tables([[]], [[0.45, 0.55]])
    result = sobol(network, Compound([1.0, Query({0: 1}), "/"]), DirichletRows(1e-3))
    assert result.details["heavy_tail"]
    assert not result.details["converged"]


@pytest.mark.parametrize(("chance", "ess"), [(0.3, 1 / 6), (1e-3, 20), (4.5e-8, 20), (4.5e-8, 1e6)])
def test_a_constant_ratio_has_no_variance_however_extreme_its_terms(chance, ess):
    """The child's rows are tied, so it says nothing of its parent."""
    tables = [[chance, 1 - chance], [[0.43, 0.19, 0.38]] * 2]
    network = with_ties(Network.from_tables([[], [0]], tables), np.array([0, 1, 1]))
    query = Compound([Query({0: 0}, {1: 0}), Query({0: 0}, {1: 1}), "/"])
    with pytest.raises(NoVarianceError):
        sobol(network, query, DirichletRows(ess))


def test_a_ratio_too_large_to_sample_is_refused():
    network = Network.from_tables([[]], [[1e-70, 1 - 1e-70]])
    with pytest.raises(InputError, match="too large"):
        sobol(network, Compound([1.0, Query({0: 0}), "/"]), DirichletRows(1e75))


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("chance", [1e-13, 1e-17])
def test_an_experts_sd_is_the_same_on_either_level_of_a_nearly_certain_row(chance, level):
    network = Network.from_tables([[]], [np.array([chance, 1 - chance])])
    answer = elicited([{"node": 0, "row": 0, "level": level, "sd": chance / 2}])
    details = sobol(network, Query({0: 0}), answer).details
    assert_allclose([details["mean"], details["variance"]], [chance, chance**2 / 4], rtol=1e-9)
