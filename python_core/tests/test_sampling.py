import pickle
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import reference as ref
from bngsa import (
    BetaEntries,
    Control,
    DirichletRows,
    Network,
    NoVarianceError,
    Query,
    sobol,
)
from bngsa.analyses.draws import draw_query
from bngsa.bridge.workers import ClusterPool, work
from bngsa.support.random import gammas, normals
from bngsa.support.segments import Segments
from bngsa.support.tasks import Cost, run_tasks
from bngsa.uncertainty.uncertain_query import pose
from cases import (
    and_gate,
    assert_calibrated,
    elicited,
    naive_bayes,
    random_case,
    scores,
    scores_of_groups_and_pairs,
)

NAMES = ("first_order", "total", "shapley")


@pytest.fixture(scope="module")
def ratios():
    """Queries with evidence that does not cancel, solved by quadrature."""
    options = {"findings": 2, "inputs": 4, "kinds": 3, "zeros": 0, "levels": (2, 2, 3)}
    rough = ((seed, random_case(seed, **options)) for seed in range(40))
    chosen = [
        seed
        for seed, case in rough
        if not case.posed().multilinear and case.truth.variance > 1e-6
        if len(case.posed().inputs.rows) > 2
    ]
    return [random_case(seed, points=12, **options) for seed in chosen[:10]]


def test_indices_with_evidence_match_quadrature(ratios):
    found = []
    for case in ratios:
        for seed in range(4):
            result = case.sobol(shapley=True, control=Control(seed=seed))
            assert result.details["why"] == "ratio"
            assert result.details["largest_se"] <= 0.01
            assert abs(result.details["mean"] - case.truth.mean) < 4.5 * result.details["mean_se"]
            found.append(scores(result.columns, case.expected(result.columns)))
    assert_calibrated(found)
    assert np.concatenate(found).max() < 5


def test_groups_and_pairs_with_evidence_match_quadrature(ratios):
    found = []
    for seed, case in enumerate(ratios * 3):
        found += scores_of_groups_and_pairs(case, seed)
    assert_calibrated(found)


def aligned(result):
    order = np.lexsort((result.columns["row"], result.columns["node"]))
    return {name: column[order] for name, column in result.columns.items()}


@pytest.mark.parametrize("uncertainty", [BetaEntries(), BetaEntries(0.05, 4), DirichletRows(3)])
def test_sampling_without_evidence_matches_exact(uncertainty):
    found = []
    for seed in range(20):
        parents, tables = ref.random_network(seed, 5, most_parents=2)
        skewed = [table**3 / (table**3).sum(-1, keepdims=True) for table in tables]
        arguments = Network.from_tables(parents, skewed), Query({4: 0}), uncertainty
        exact = aligned(sobol(*arguments, shapley=True))
        sampled = sobol(*arguments, method="sampling", shapley=True, control=Control(seed=seed))
        found.append(scores(aligned(sampled), {name: exact[name] for name in NAMES}))
    assert_calibrated(found)


def test_the_sampled_share_of_interactions_matches_the_exact_one():
    network = Network.from_tables(*ref.random_network(2, 6))
    arguments = network, Query({5: 0}), DirichletRows(2)
    exact = sobol(*arguments).details["interaction_share"]
    runs = [sobol(*arguments, method="sampling", control=Control(seed=s)) for s in range(12)]
    shares = np.array([run.details["interaction_share"] for run in runs])
    errors = np.array([run.details["interaction_share_se"] for run in runs])
    assert exact > 10 * errors.max()
    assert 0.4 < np.sqrt(np.mean(((shares - exact) / errors) ** 2)) < 1.6


def test_draws_that_underflow_keep_their_order():
    # The alarm is either a fault or a false alarm, and most draws of both are under 1e-300.
    # Their logarithms are then exponential, so the fault wins with probability 2 / 3.
    network = naive_bayes([[[1, 0], [1e-5, 1 - 1e-5]]], (2e-5, 1 - 2e-5))
    posed = pose(network, Query({0: 0}, {1: 0}), DirichletRows(20), Control())
    draws = draw_query(posed, 20_000)
    assert draws.mean() == pytest.approx(2 / 3, abs=0.015)
    assert np.mean((draws > 0.01) & (draws < 0.99)) < 0.01
    result = sobol(network, Query({0: 0}, {1: 0}), DirichletRows(20))
    assert result.details["variance"] == pytest.approx(2 / 9, rel=0.04)
    # With X and Y exponential at rates 2 and 1, Var P(X < Y | X) is 1 / 18, and given Y, 4 / 45.
    assert_allclose(aligned(result)["first_order"], [1 / 4, 2 / 5], atol=0.04)


def test_many_findings_match_plain_monte_carlo():
    rng = np.random.default_rng(1)
    chances = rng.uniform(0.35, 0.4, (900, 1)) + rng.normal(0, 0.005, (900, 2))
    network = naive_bayes(np.stack([chances, 1 - chances], axis=-1))
    query = Query({0: 0}, dict.fromkeys(range(1, 901), 0))
    result = sobol(network, query, DirichletRows(2000), control=Control(max_samples=2000))
    logs = np.log(rng.beta(2000 * chances, 2000 * (1 - chances), (4000, 900, 2))).sum(1)
    plain = 1 / (1 + 0.7 / 0.3 * np.exp(logs[:, 1] - logs[:, 0]))
    assert result.details["mean"] == pytest.approx(plain.mean(), abs=0.015)
    assert result.details["variance"] == pytest.approx(plain.var(), rel=0.12)


@pytest.mark.parametrize(
    ("line", "law"),
    [
        ({"level": 1, "lower": 0.2, "upper": 0.5}, stats.uniform(0.2, 0.3)),
        ({"level": 1, "shape1": 0.3, "shape2": 2}, stats.beta(0.3, 2)),
        ({"level": 1, "sd": 0.1}, stats.beta(6, 14)),
        ({"ess": 4}, stats.beta(1.2, 2.8)),
    ],
)
def test_draws_follow_the_stated_law(line, law):
    network = Network.from_tables([[]], [[0.5, 0.3, 0.0, 0.2]])
    posed = pose(network, Query({0: 1}), elicited([{"node": 0, "row": 0, **line}]), Control())
    assert stats.kstest(draw_query(posed, 5000), law.cdf).pvalue > 0.001


@pytest.mark.parametrize("chance", [1e-8, 1e-4])
def test_tails_that_were_not_drawn_are_not_called_converged(chance):
    control = Control(max_samples=20_000)
    result = sobol(
        and_gate(4, chance), Query({4: 1}), DirichletRows(20), method="sampling", control=control
    )
    assert not result.details["converged"]


def test_a_rare_event_that_no_draw_shows_is_not_taken_for_no_variance():
    network = naive_bayes([[[0.4, 0.6], [0.5, 0.5]]], (1e-12, 1 - 1e-12))
    control = Control(max_samples=1000)
    result = sobol(network, Query({0: 0}, {1: 0}), DirichletRows(20), control=control)
    assert not result.details["converged"]
    assert result.columns["node"][0] == 0


def test_evidence_that_fixes_the_target_in_effect_gives_no_indices():
    network = naive_bayes([[[0.3, 0.7], [0.3, 0.7]], [[0.2, 0.8], [0.6, 0.4]]])
    network_query = network, Query({1: 0}, {2: 0})
    with pytest.raises(NoVarianceError):
        sobol(*network_query, DirichletRows({0: 5, 2: 5}))


@pytest.mark.parametrize("workers", [1, 3])
def test_workers_change_no_number(ratios, workers):
    sent = []

    def send(job, lists):
        sent.extend(lists)
        assert all(pickle.loads(tasks) for tasks in lists)
        return [work(job, tasks) for tasks in lists]

    serial = ratios[0].sobol().columns
    spread = ratios[0].sobol(control=Control(pool=ClusterPool(workers, send))).columns
    assert sent
    assert_array_equal(spread["total"], serial["total"])


@pytest.mark.parametrize("memory", [4.0, 1e-3])
def test_threads_change_no_number(ratios, memory):
    one, two = (
        ratios[0].sobol(shapley=True, control=Control(0.0007, memory, threads=n)) for n in (1, 3)
    )
    assert one.details["samples"] > 2048
    for name, column in one.columns.items():
        assert_array_equal(two.columns[name], column)


def test_threads_keep_to_the_budget_and_end_with_the_call():
    def threads_used(budget):
        barrier, control = threading.Barrier(int(budget)), Control(max_memory=budget, threads=3)

        def job(task):
            barrier.wait(10)
            return threading.get_ident()

        return len(set(run_tasks(job, range(12), control, 0, Cost(0.1, 2**30))))

    before = threading.active_count()
    assert [threads_used(budget) for budget in (1.5, 2.5, 3)] == [1, 2, 3]
    stopped = Control(threads=2, progress=lambda share: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        list(run_tasks(float, range(99), stopped, 0, Cost(0.1, 1)))
    assert threading.active_count() == before


@pytest.mark.parametrize("shape", [1, 1.3, 6, 1e7])
def test_gamma_and_normal_draws_follow_their_laws(shape):
    rng = np.random.default_rng(0)
    draws = gammas(rng, np.full((100, 1), shape), 2001)
    assert stats.kstest(draws.ravel(), stats.gamma(shape).cdf).pvalue > 0.001
    z = normals(rng, (2, 100001))
    assert stats.kstest(z.ravel(), stats.norm.cdf).pvalue > 0.001
    assert np.abs(np.corrcoef([*z, *z**2]) - np.eye(4)).max() < 0.02


@pytest.mark.parametrize("causes", [3, 5])
def test_the_variance_is_right_where_many_inputs_act_only_together(causes):
    """The parity of fair causes has all its variance in the interaction of them all."""
    odd = np.indices((2,) * causes).sum(0) % 2
    tables = [[0.5, 0.5]] * causes + [np.eye(2)[odd], [[0.2, 0.8], [0.7, 0.3]]]
    network = Network.from_tables([[]] * causes + [list(range(causes)), [causes]], tables)
    ess = dict.fromkeys(range(causes), 0.5)
    found = sobol(network, Query({causes: 1}, {causes + 1: 0}), DirichletRows(ess))
    p = (1 - (1 - 2 * np.random.default_rng(0).beta(0.25, 0.25, (causes, 10**6))).prod(0)) / 2
    variance = np.var(0.7 * p / (0.7 * p + 0.2 * (1 - p)))
    assert abs(found.details["variance"] - variance) < 4 * found.details["variance_se"]
    assert found.details["variance_se"] < 0.02 * variance


def test_rows_that_repeat_their_draws_keep_their_indices_and_honest_errors():
    """The finding's rows are far surer than the prior, and count as minor."""
    tables, ess = [[0.3, 0.7], [[0.2, 0.8], [0.6, 0.4]]], {0: 10, 1: 10**6}
    rules = {(0, 0): ref.dirichlet_rule(np.array([3.0, 7]), 12)}
    for r, (p, rest) in enumerate(tables[1]):
        two = p + np.array([-1, 1]) * (p * rest / (ess[1] + 1)) ** 0.5
        rules[1, r] = np.column_stack([two, 1 - two]), np.full(2, 0.5)
    arrays = [[], [0]], list(map(np.array, tables))
    truth = ref.Anova(
        rules, lambda rows: ref.query(*ref.with_rows(*arrays, rows), {0: [0]}, {1: [0]})
    )
    expected = {"total": [truth.total([key]) for key in rules]}
    assert max(expected["total"][1:]) < 1e-4
    network, query = Network.from_tables(*arrays), Query({0: 0}, {1: 0})
    runs = (
        sobol(network, query, DirichletRows(ess), control=Control(seed=seed)) for seed in range(80)
    )
    assert_calibrated([scores(aligned(run), expected) for run in runs])


def test_torch_gives_the_numbers_of_numpy(ratios):
    found = ratios[0].sobol(control=Control(backend="torch")).columns
    assert_allclose(found["total"], ratios[0].sobol().columns["total"], atol=1e-10)


@given(st.integers(0, 10**6), st.sampled_from([1, 700]))
def test_products_are_added_by_segment(seed, samples):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 4, 3).repeat(rng.integers(1, 6, 3))
    x, y = rng.normal(size=(2, lengths.sum(), samples))
    expected = [part.sum(axis=0) for part in np.split(x * y, lengths.cumsum()[:-1])]
    assert_allclose(Segments(lengths).dot(x, y), expected, atol=1e-14)
    assert_allclose(Segments(lengths).sum(x * y), expected, atol=1e-14)
