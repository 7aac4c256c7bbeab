import itertools
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reference as ref
from bngsa import BetaEntries, Control, DirichletRows, ErrorFactor, Network, Query, sobol
from bngsa.analyses.plan import Indices, plan
from bngsa.methods.exact import Exact
from bngsa.networks.gate_fitting import fit_gate
from bngsa.networks.gates import with_gates
from bngsa.support.allocation import Allocation
from bngsa.uncertainty.uncertain_query import pose
from cases import elicited, keys_of, random_line

seeds = st.integers(0, 10**6)


def planned(network, query, uncertainty, budget, cost=1.0, **options):
    """Give the plan by key, and the figures of the whole."""
    found = sobol(network, query, uncertainty)
    posed, columns = pose(network, query, uncertainty, Control()), found.columns
    figures = (found.details[x] for x in ("variance", "interaction_share", "mean_dimension"))
    indices = Indices(
        columns["first_order"], columns["total"], *figures, columns.get("first_order_se")
    )
    rows = posed.rows_of(columns["node"], columns["row"])
    result = plan(posed, rows, indices, budget, cost, **options)
    keys = [keys_of(columns)[line] for line in result.columns["line"]]
    return dict(zip(keys, result.columns["n"].astype(int), strict=True)), result


def all_plans(costs, budget):
    plans = np.array(list(itertools.product(*(range(int(budget / c) + 1) for c in costs))))
    return plans[plans @ costs <= budget]


@given(seeds)
def test_separate_returns_are_allocated_as_by_enumeration(seed):
    rng = np.random.default_rng(seed)
    slopes, weights = rng.exponential(1, 4), rng.lognormal(1, 2, 4)
    costs, budget = rng.choice([1, 1, 2, 3.5, 7], 4), rng.integers(1, 20)
    n, plans = Allocation(weights, costs).best(slopes, budget), all_plans(costs, budget)
    assert n @ costs <= budget
    assert_allclose(n / (n + weights) @ slopes, (plans / (plans + weights) @ slopes).max())


def test_a_huge_budget_is_spent_in_full():
    allocation = Allocation(np.array([5.0, 5, 1e12]), np.ones(3))
    n = allocation.best(np.array([4.0, 1, 1]), 1e15)
    assert n.sum() == pytest.approx(1e15, rel=1e-11)
    assert n[0] / n[1] == pytest.approx(2)


@settings(max_examples=150)
@given(seeds)
def test_a_plan_is_within_a_hundredth_of_the_best(seed):
    rng = np.random.default_rng(seed)
    parents, tables = ref.random_network(seed, 4, (2,))
    keys = [(v, r) for v, table in enumerate(tables) for r in range(table.size // 2)]
    keys = [keys[i] for i in rng.permutation(len(keys))[:5]]
    ess = rng.lognormal(rng.uniform(-1, 3), 1, len(keys))
    rules = {
        k: ref.dirichlet_rule(w * ref.row_of(tables, *k), 2) for k, w in zip(keys, ess, strict=True)
    }
    truth = ref.Anova(
        rules, lambda rows: ref.query(*ref.with_rows(parents, tables, rows), {3: [0]})
    )
    assume(truth.variance > 1e-9)
    lines = [{"node": v, "row": r, "ess": w} for (v, r), w in zip(keys, ess, strict=True)]
    cost = dict(enumerate(rng.choice([1, 1, 1, 2, 3], 4).tolist()))
    costs, budget = np.array([cost[v] for v, _ in keys]), int(rng.integers(3, 11))
    n, result = planned(
        Network.from_tables(parents, tables), Query({3: 0}), elicited(lines), budget, cost
    )

    def removed(plans):
        t = plans / (plans + ess)
        return sum(v * t[:, [keys.index(k) for k in u]].prod(1) for u, v in truth.parts.items())

    ours = removed(np.array([[n.get(key, 0) for key in keys]]))[0]
    assert result.details["spent"] <= budget
    assert ours >= 0.99 * removed(all_plans(costs, budget)).max()
    assert_allclose(result.details["expected_variance"], truth.variance - ours, rtol=1e-8)
    assert not result.details["by_indices"]
    assert not result.details["by_moments"]
    curve = result.tables["curve"]
    assert (np.diff(curve["variance"]) <= 0).all()
    # The engine forces the curve to fall, so it is also held to enumeration, up to the budget. Its
    # other budgets get a shorter search than the plan's own, and were seen to fall 2% short.
    within = curve["budget"] <= budget
    best = np.array([removed(all_plans(costs, part)).max() for part in curve["budget"][within]])
    assert len(best) > 2
    gains = truth.variance - curve["variance"][within]
    assert (gains <= best + 1e-12).all()
    assert (gains >= 0.95 * best - 1e-12).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_expected_variance_matches_drawing_data_and_updating(seed):
    """The mean squared error of the posterior mean is the expected posterior variance."""
    rng, count = np.random.default_rng(seed), 100000
    parents, tables = ref.random_network(seed, 4)
    whole = seed % 2
    statement, network = (
        DirichletRows(3) if whole else BetaEntries(),
        Network.from_tables(parents, tables),
    )
    n, result = planned(network, Query({3: 0}), statement, 60)
    columns = sobol(network, Query({3: 0}), statement).columns
    true, updated = {}, {}
    for key, level in zip(keys_of(columns), columns["level"], strict=True):
        row = ref.row_of(tables, *key)
        p, w = row[level], row[level] * (1 - row[level]) / 0.02 - 1
        true[key] = (
            rng.dirichlet(3 * row, count)
            if whole
            else ref.covaried(row, level, rng.beta(p * w, (1 - p) * w, count))
        )
        data = rng.multinomial(n[key], true[key])
        updated[key] = (
            (3 * row + data) / (3 + n[key])
            if whole
            else ref.covaried(row, level, (p * w + data[:, level]) / (w + n[key]))
        )
    a, b = (ref.query(*ref.with_rows(parents, tables, rows), {3: [0]}) for rows in (true, updated))
    errors = (a - b) ** 2
    assert abs(result.details["expected_variance"] - errors.mean()) < 4 * errors.std() / count**0.5


def test_other_laws_take_the_best_linear_estimate():
    rng, row = np.random.default_rng(0), np.array([0.1, 0.3, 0.6])
    network = Network.from_tables([[]], [row])
    line, (rows, w) = random_line(rng, row, 2, 8)
    laws = [
        (elicited([{"node": 0, "row": 0, **line}]), rows, w),
        (ErrorFactor(3), *ref.log_odds_rule(row, 3)),
    ]
    for statement, rows, w in laws:
        _, result = planned(network, Query({0: line["level"]}), statement, 25)
        x = rows[:, line["level"]]
        signal, noise = w @ x**2 - (w @ x) ** 2, w @ (x * (1 - x)) / 25
        assert_allclose(
            result.details["expected_variance"], signal * noise / (signal + noise), 1e-6
        )
        assert result.details["by_moments"]


def test_a_leak_masks_an_effect():
    leak, effect, ess = 0.4, 0.5, 10
    fires = 1 - (1 - leak) * (1 - effect)
    plain = Network.from_tables([[], [0]], [[0.5, 0.5], [[1 - leak, leak], [1 - fires, fires]]])
    network = with_gates(plain, {1: fit_gate(plain, 1, [0, 1], [0]).gate})
    _, result = planned(
        network, Query({1: 1}, do={0: 1}), elicited([{"node": 1, "row": 1, "ess": ess}]), 30
    )
    signal = (1 - leak) ** 2 * effect * (1 - effect) / (ess + 1)
    noise = (fires * (1 - fires) - signal) / 30
    assert_allclose(result.details["expected_variance"], signal * noise / (signal + noise))
    assert result.details["by_moments"]


def test_a_tiny_variance_keeps_its_digits():
    network = Network.from_tables(*ref.random_network(1, 4))
    shares = []
    for ess in (1e5, 1e12):
        details = planned(network, Query({3: 0}), DirichletRows(ess), 10 * ess)[1].details
        shares.append(details["expected_variance"] / details["variance"])
    assert_allclose(*shares, rtol=1e-4)


def test_a_plan_without_its_curve_is_the_same_for_less_work():
    network = Network.from_tables(*ref.random_network(1, 4))

    def run(**options):
        with mock.patch.object(Exact, "removed", autospec=True, side_effect=Exact.removed) as spy:
            n, result = planned(network, Query({3: 0}), DirichletRows(10), 100, **options)
        return n, result, spy.call_count

    n, result, trials = run()
    bare_n, bare_result, bare_trials = run(with_curve=False)
    assert list(result.tables) == ["curve"]
    assert bare_result.tables == {}
    assert list(bare_n.items()) == list(n.items())
    assert bare_result.details.items() < result.details.items()
    assert set(result.details) - set(bare_result.details) == {"variance_after_cases"}
    assert 0 < bare_trials < trials
