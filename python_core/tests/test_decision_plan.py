"""Plans for decisions, against an enumeration of Beta-binomial outcomes."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bngsa import Control, DirichletRows, ErrorFactor, Network, Query
from bngsa.analyses.decide import decide
from bngsa.analyses.decision_plan import plan_decision
from bngsa.analyses.preposterior import KnownDecision, StudiedChoice, Valuation
from bngsa.analyses.preposterior.running_counts import RunningCounts
from bngsa.networks.query import Compound
from bngsa.uncertainty.studies import Study
from bngsa.uncertainty.uncertain_query import pose


class Small:
    """Three binary roots and a certain child. Each option is a weighted chance of their states."""

    def __init__(self, seed, option_count=2, sign=1):
        rng = np.random.default_rng(seed)
        self.sign = sign
        self.chances = rng.uniform(0.1, 0.9, 3)
        self.weights = rng.choice([2.0, 5.0, 12.0, 40.0], 3)
        self.payoffs = rng.uniform(0, 1, (option_count, 2, 2, 2))
        self.shifts = np.zeros(option_count)
        self.shifts = -self.options(self.chances) + rng.normal(0, 0.02, option_count)
        tables = [[p, 1 - p] for p in self.chances]
        tables += [np.stack([payoff, 1 - payoff], axis=-1) for payoff in self.payoffs]
        network = Network.from_tables([[]] * 3 + [[0, 1, 2]] * option_count, tables)
        steps = [x for k, shift in enumerate(self.shifts) for x in (Query({3 + k: 0}), shift, "+")]
        uncertainty = DirichletRows(dict(enumerate(self.weights)))
        self.posed = pose(network, Compound(steps), uncertainty, Control(seed=seed))
        self.known = known_of(self.posed, sign)
        self.nodes = self.posed.domain.locate_rows(self.posed.inputs.rows)["node"]

    def options(self, chances):
        a, b, c = (np.array([p, 1 - p]) for p in np.broadcast_arrays(*chances))
        values = np.einsum("kabc,a...,b...,c...->...k", self.payoffs, a, b, c)
        return values + self.shifts

    def evsi(self, n):
        counts = np.ix_(*(np.arange(size + 1) for size in n))
        probability, means = 1.0, []
        for size, count, p, w in zip(n, counts, self.chances, self.weights, strict=True):
            probability = probability * stats.betabinom.pmf(count, size, w * p, w * (1 - p))
            means.append((w * p + count) / (w + size))
        best_now = (self.sign * self.options(self.chances)).max()
        return (probability * (self.sign * self.options(means)).max(axis=-1)).sum() - best_now

    def plan(self, budget, costs=(1, 1, 1), **options):
        cost = dict(enumerate(map(float, costs)))
        result = plan_decision(
            self.posed, self.posed.inputs.rows, self.known, budget, cost, **options
        )
        n = np.zeros(3, dtype=int)
        n[self.nodes[result.columns["line"]]] = result.columns["n"]
        return n, result


def known_of(posed, sign=1):
    result = decide(posed, sign)
    details = result.details
    figures = (details[name] for name in ("evpi", "evpi_se", "samples"))
    return KnownDecision(sign, details["best"], result.tables["options"]["mean"], *figures)


def full_plans(budget, costs):
    for first, second in itertools.product(*(range(int(budget // c) + 1) for c in costs[:2])):
        left = budget - first * costs[0] - second * costs[1]
        if left >= 0:
            yield first, second, int(left // costs[2])


@pytest.mark.parametrize("seed", range(24))
def test_a_plan_is_within_two_percent_of_the_best(seed):
    rng = np.random.default_rng(seed)
    case = Small(seed, option_count=rng.integers(2, 5), sign=rng.choice([1, -1]))
    budget = rng.choice([3, 7, 12, 25])
    costs = rng.choice([1, 1, 2, 3], 3)
    n, result = case.plan(budget, costs, with_curve=False)
    assert n @ costs <= budget
    assert_allclose(result.details["evsi"], case.evsi(n), rtol=1e-9, atol=1e-14)
    assert result.details["evsi_se"] == 0
    best = max(map(case.evsi, full_plans(budget, costs)))
    assert case.evsi(n) >= 0.98 * best - 1e-14


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_too_large_to_enumerate_is_near_the_best_of_a_grid(seed):
    case = Small(seed, option_count=2 + seed % 2)
    n, _ = case.plan(150, with_curve=False)
    best = max(case.evsi(15 * np.array(plan)) for plan in full_plans(10, (1, 1, 1)))
    assert case.evsi(n) >= 0.98 * best


def test_a_simulated_study_has_its_enumerated_value_within_its_error():
    scores = []
    for seed in range(20):
        case = Small(seed, option_count=2 + seed % 3)
        choice = StudiedChoice(case.posed, case.known, case.posed.inputs.rows)
        n = np.array([60, 70, 80])
        study = Study.of_counts(n[case.nodes].astype(float))
        (worth,) = Valuation(choice, Control()).worth([study], 8192)
        assert worth.error > 0
        scores.append((worth.evsi - case.evsi(n)) / worth.error)
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.5


def test_the_value_rises_with_the_budget_towards_that_of_perfect_information():
    case = Small(1)
    budgets = [2, 10, 50, 300, 2000, 1e5, 1e9, 1e15]
    evsis = [case.plan(budget, with_curve=False)[1].details["evsi"] for budget in budgets]
    assert (np.diff(evsis[:-1]) > 0).all()
    assert_allclose(evsis[-2:], case.known.evpi, rtol=1e-3)
    assert evsis[4] < 0.998 * case.known.evpi


def test_the_curve_follows_the_plans_of_its_budgets():
    case = Small(2)
    curve = case.plan(100)[1].tables["curve"]
    planned = [case.evsi(case.plan(budget, with_curve=False)[0]) for budget in curve["budget"][1:]]
    assert_allclose(curve["evsi"][1:], planned, atol=0.05 * case.known.evpi)


def test_a_table_that_all_options_share_gets_nothing():
    """The first root moves both options far, and alike. Only the second can change the choice."""
    network = Network.from_tables([[], []], [[0.5, 0.5], [0.5, 0.5]])
    shared = [100.0, Query({0: 0}), "*"]
    options = Compound([*shared, Query({1: 0}), "+", *shared, 0.52, "+"])
    posed = pose(network, options, ErrorFactor(3), Control())
    result = plan_decision(posed, posed.inputs.rows, known_of(posed), 200, 1.0)
    nodes = posed.domain.locate_rows(posed.inputs.rows)["node"][result.columns["line"]]
    assert dict(zip(nodes, result.columns["n"], strict=True)) == {1: 200, 0: 0}
    assert result.details["by_moments"]


def test_a_safe_choice_needs_no_data():
    network = Network.from_tables([[]], [[0.5, 0.5]])
    posed = pose(network, Compound([Query({0: 0}), 2.0]), DirichletRows(5), Control())
    result = plan_decision(posed, posed.inputs.rows, known_of(posed), 50, 1.0)
    assert (result.details["evsi"], result.details["spent"]) == (0, 0)
    assert not result.tables["curve"]["evsi"].any()


def test_ordinary_cases_are_valued_with_their_random_counts():
    """The choice hangs on one row, which a tenth of the cases meet."""
    network = Network.from_tables([[], [0]], [[0.1, 0.9], [[0.4, 0.6], [0.5, 0.5]]])
    options = Compound([Query({1: 0}, do={0: 0}), 0.45])
    posed = pose(network, options, DirichletRows({1: 6}), Control())
    known = known_of(posed)

    def evsi_of(size):
        counts = np.arange(size + 1)
        gains = ((2.4 + counts) / (6 + size) - 0.45).clip(0)
        return stats.betabinom.pmf(counts, size, 2.4, 3.6) @ gains

    truth = stats.binom.pmf(np.arange(31), 30, 0.1) @ [evsi_of(size) for size in range(31)]
    result = plan_decision(posed, posed.inputs.rows, known, 30, 1.0, unit="case")
    assert_allclose(result.columns["n"], [27, 3])
    assert abs(result.details["evsi"] - truth) < 4 * result.details["evsi_se"] < 0.06 * truth
    by_row = plan_decision(posed, posed.inputs.rows, known, 30, 1.0).details
    assert by_row["evsi"] == pytest.approx(evsi_of(30))
    assert by_row["evsi_of_cases"] == pytest.approx(truth, rel=0.12)


def test_running_counts_are_nested_and_multinomial():
    chances = np.tile([0.2, 0.5, 0.3], (20_000, 1))
    running = RunningCounts(chances, np.random.default_rng(0))
    many, few, between = (running.after(size) for size in (100, 10, 40))
    assert (few <= between).all()
    assert (between <= many).all()
    assert (between.sum(axis=1) == 40).all()
    assert_allclose(np.cov(between.T), stats.multinomial(40, chances[0]).cov(), atol=0.3)
