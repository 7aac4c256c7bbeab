"""What ordinary cases teach: how often they meet each row, and the variance that they leave."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from bngsa import Control, DirichletRows, ErrorFactor, Network, Query, sobol
from bngsa.analyses.plan import Indices, plan
from bngsa.inference.row_chances import row_chances
from bngsa.networks.ties import with_ties
from bngsa.uncertainty.studies import Study
from bngsa.uncertainty.uncertain_query import pose

CHAIN = Network.from_tables([[], [0]], [[0.1, 0.9], [[0.7, 0.3], [0.2, 0.8]]])


def plan_of(network, query, uncertainty, budget, cost=1.0, **options):
    posed = pose(network, query, uncertainty, Control())
    result = sobol(network, query, uncertainty)
    rows = posed.rows_of(result.columns["node"], result.columns["row"])
    figures = (result.details[x] for x in ("variance", "interaction_share", "mean_dimension"))
    indices = Indices(result.columns["first_order"], result.columns["total"], *figures)
    planned = plan(posed, rows, indices, budget, cost, **options)
    lines = planned.columns["line"]
    keys = zip(result.columns["node"][lines], result.columns["row"][lines], strict=True)
    return dict(zip(keys, planned.columns["n"], strict=True)), planned


@given(
    st.integers(0, 3000),
    st.sampled_from([1e-9, 1e-3, 0.05, 0.5, 0.999, 1.0]),
    st.sampled_from([0.01, 1.0, 30.0, 1e4]),
)
def test_the_expected_share_is_the_binomial_sum(trials, chance, weight):
    counts = np.arange(trials + 1)
    expected = stats.binom.pmf(counts, trials, chance) @ (counts / (counts + weight))
    study = Study(np.array([float(trials)]), np.array([chance]))
    assert_allclose(study.shares(np.array([weight])), expected, rtol=1e-4)


def test_cases_meet_rows_without_the_querys_evidence_or_intervention():
    counts, _ = plan_of(CHAIN, Query({1: 0}, do={0: 0}), DirichletRows(5), 200, unit="case")
    assert counts == pytest.approx({(1, 0): 20, (1, 1): 180})


def test_a_tied_row_is_met_in_each_of_its_tables():
    table = [[0.7, 0.3], [0.2, 0.8]]
    network = Network.from_tables([[], [0], [1]], [[0.1, 0.9], table, table])
    network = with_ties(network, np.array([0, 1, 2, 1, 2]))
    domain = pose(network, Query({1: 0}), DirichletRows(5), Control()).domain
    chances = row_chances(domain, Control())
    assert_allclose(chances.per_case, [1, 0.1 + 0.25, 0.9 + 0.75])
    assert chances.tables.tolist() == [1, 2, 2]


def test_cases_come_from_the_inputs_means():
    posed = pose(CHAIN, Query({1: 0}), ErrorFactor(10), Control())
    counts, _ = plan_of(CHAIN, Query({1: 0}), ErrorFactor(10), 1000, unit="case")
    assert posed.inputs.mean[0] > 0.15
    assert counts[1, 0] == pytest.approx(1000 * posed.inputs.mean[0])


@pytest.mark.parametrize("cases", [5, 40, 400])
@pytest.mark.parametrize(("parent_ess", "accuracy"), [(1000, 0.015), (10, 0.1)])
def test_the_variance_that_cases_leave_matches_drawing_them(cases, parent_ess, accuracy):
    """A plan takes P(parents) at its mean. With an `ess` of 10, that is uncertain by 90%."""
    samples, rng = 200_000, np.random.default_rng(0)
    ess = np.array([[parent_ess], [10], [10]])
    uncertainty = DirichletRows({0: parent_ess, 1: 10})
    first_entries = np.array([0.1, 0.7, 0.2])
    a, b = ess * first_entries[:, None], ess * (1 - first_entries[:, None])
    truth = rng.beta(a, b, (3, samples))
    with_first = rng.binomial(cases, truth[0])
    sizes = np.array([np.full(samples, cases), with_first, cases - with_first])
    counts = np.vstack([with_first, rng.binomial(sizes[1:], truth[1:])])
    means = (a + counts) / (ess + sizes)

    def query(x):
        return x[0] * x[1] + (1 - x[0]) * x[2]

    left = np.mean((query(truth) - query(means)) ** 2)
    _, by_cases = plan_of(CHAIN, Query({1: 0}), uncertainty, 3 * cases, 3.0, unit="case")
    assert by_cases.details["observations"] == cases
    assert by_cases.details["random_counts"]
    assert by_cases.details["expected_variance"] == pytest.approx(left, rel=accuracy)
    _, by_row = plan_of(CHAIN, Query({1: 0}), uncertainty, cases)
    assert by_row.details["variance_after_cases"] == by_cases.details["expected_variance"]
