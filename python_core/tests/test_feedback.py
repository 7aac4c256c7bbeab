"""The laws that are shown to experts, against SciPy, plain Monte Carlo and the analysis's draws."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from bngsa import BetaEntries, Control, DirichletRows, ErrorFactor, Network
from bngsa.analyses.feedback import POOL, Questions, View, feedback
from bngsa.inference.gradient import Gradient
from bngsa.networks.rows import RowSet
from bngsa.uncertainty.coverage import cover
from bngsa.uncertainty.drawing import Drawer
from cases import elicited

ROW = [0.1, 0.2, 0.3, 0.4]
CHANCES = np.array([0.05, 0.5, 0.95])


def network_of(row):
    return Network.from_tables([[]], [np.array(row)])


def answers(lines, weights=None):
    return elicited([{"node": 0, "row": 0, **line} for line in lines], weights)


def shown(statements, row=ROW, level=0, log=None):
    questions = Questions(np.array([0]), np.array([0]), np.array([level]))
    return feedback(network_of(row), statements, questions, View(0.9, log, True), Control())


def of_expert(result, table, expert):
    columns = result.tables[table]
    return {name: column[columns["experts"] == expert] for name, column in columns.items()}


def quantiles(result, expert=0):
    marks = of_expert(result, "marks", expert)
    return np.concatenate([marks["lower"], marks["median"], marks["upper"]])


@pytest.mark.parametrize(
    ("lines", "level", "expected"),
    [
        ([{"level": 0, "shape1": 2, "shape2": 7}], 0, stats.beta(2, 7)),
        ([{"level": 0, "lower": 0.2, "upper": 0.5}], 0, stats.uniform(0.2, 0.3)),
        ([{"level": 0, "lower": 0.2, "best": 0.3, "upper": 0.6}], 0, stats.beta(2, 4, 0.2, 0.4)),
        ([{"level": 0, "sd": 0.03}], 0, stats.beta(9.9, 89.1)),
        ([{"level": 3, "shape1": 2, "shape2": 7}], 1, stats.beta(7, 2, 0, 1 / 3)),
        ([{"ess": 30}], 2, stats.beta(9, 21)),
        # Two levels of Dirichlet(4, 6, 10), whose last part the others share as 3 to 4.
        *(
            ([{"level": 0, "shape1": 4, "shape2": 16}, {"level": 1, "shape1": 6, "shape2": 14}], *x)
            for x in [(1, stats.beta(6, 14)), (2, stats.beta(10, 10, 0, 3 / 7))]
        ),
    ],
)
def test_an_answer_shows_as_its_closed_form(lines, level, expected):
    result = shown([answers(lines)], level=level, log=False)
    assert_allclose(quantiles(result), expected.ppf(CHANCES), rtol=1e-9)
    curve = result.tables["curves"]
    in_bulk = np.abs(expected.cdf(curve["at"]) - 0.5) < 0.48
    assert in_bulk.sum() > 50
    assert_allclose(curve["density"][in_bulk], expected.pdf(curve["at"][in_bulk]), rtol=2e-3)
    assert result.columns["value"] == pytest.approx(ROW[level])


def test_an_error_factor_on_two_levels_has_that_factor_on_the_odds():
    odds = np.array([1 / 3, 1, 3]) * 1e-7 / (1 - 1e-7)
    result = shown([answers([{"error_factor": 3}])], [1e-7, 1 - 1e-7])
    assert_allclose(quantiles(result), odds / (1 + odds), rtol=1e-9)


@pytest.mark.parametrize("factor", [1.01, 3, 1000])
def test_an_error_factor_on_more_levels_matches_monte_carlo(factor):
    sigma = np.log(factor) / (stats.norm.ppf(0.95) * np.sqrt(2))
    rows = ROW * np.exp(sigma * np.random.default_rng(1).normal(size=(400_000, 4)))
    draws = rows[:, 1] / rows.sum(axis=1)
    marked = quantiles(shown([answers([{"error_factor": factor}])], level=1))
    assert_allclose((draws[:, None] <= marked).mean(axis=0), CHANCES, atol=0.004)


def test_a_pool_is_the_weighted_mixture_of_those_who_answered():
    lines = [
        {"expert": 0, "level": 0, "shape1": 2, "shape2": 7},
        {"expert": 1, "level": 1, "shape1": 5, "shape2": 3},
        {"expert": 2, "level": 0},
        {"expert": 3, "level": 0, "shape1": 9, "shape2": 1},
    ]
    result = shown([answers(lines, [3, 1, 5, 0])], [0.3, 0.7])
    assert result.tables["marks"]["experts"].tolist() == [0, 1, 3, POOL]
    pooled = quantiles(result, POOL)
    reached = 0.75 * stats.beta(2, 7).cdf(pooled) + 0.25 * stats.beta(3, 5).cdf(pooled)
    assert_allclose(reached, CHANCES, rtol=1e-9)
    density = {each: of_expert(result, "curves", each)["density"] for each in (0, 1, POOL)}
    assert_allclose(density[POOL], 0.75 * density[0] + 0.25 * density[1], atol=1e-7)
    assert_allclose(quantiles(result, 3), stats.beta(9, 1).ppf(CHANCES), rtol=1e-9)


def test_a_median_between_two_ranges_is_the_middle_of_the_gap():
    lines = [{"expert": e, "level": 0, "lower": 0.1 + e / 2, "upper": 0.2 + e / 2} for e in (0, 1)]
    assert_allclose(quantiles(shown([answers(lines)]), POOL), [0.11, 0.4, 0.69], rtol=1e-9)


@pytest.mark.parametrize("value", [0.0, 0.3, 1.0])
@pytest.mark.parametrize("log", [None, True])
def test_a_certain_row_is_a_point_without_a_density(value, log):
    result = shown([answers([{"ess": np.inf}])], [value, 1 - value], log=log)
    assert_allclose(quantiles(result), value, rtol=1e-12)
    assert np.isfinite(result.tables["curves"]["at"]).all()
    assert result.tables["curves"]["density"].max() == 0


@pytest.mark.parametrize(("shapes", "scale"), [((0.1, 50), "log"), ((50, 0.1), "log_rest")])
def test_a_spike_gets_a_log_scale(shapes, scale):
    line = {"level": 0, "shape1": shapes[0], "shape2": shapes[1]}
    result = shown([answers([line])], np.array(shapes) / sum(shapes))
    assert result.columns["scale"] == [scale]
    curve = result.tables["curves"]
    distance = 10 ** curve["at"]
    expected = stats.beta(0.1, 50).pdf(distance) * distance * np.log(10)
    assert_allclose(curve["density"], expected, atol=1e-3)


@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1))
def test_the_pool_is_the_law_that_an_analysis_draws_from(seed):
    rng = np.random.default_rng(seed)
    row = rng.dirichlet(np.full(rng.integers(2, 5), 2.0))
    size = len(row)

    def answer():
        first, second = rng.permutation(size)[:2]
        return [
            [{"level": first, "shape1": rng.uniform(0.3, 9), "shape2": rng.uniform(1, 30)}],
            [{"level": first, "lower": 0.1, "best": 0.2, "upper": rng.uniform(0.3, 1)}],
            [{"level": first, "mean": 0.2, "sd": 0.05}, {"level": second, "mean": 0.5, "sd": 0.1}],
            [{"ess": rng.uniform(5, 100)}],
            [{"error_factor": rng.uniform(1.2, 10)}],
        ][rng.integers(5)]

    lines = [{"expert": expert, **line} for expert in range(3) for line in answer()]
    later = [[], [ErrorFactor(3)], [DirichletRows(10)]][rng.integers(3)]
    statements = [answers(lines, rng.uniform(0.1, 1, 3)), *later]
    level = rng.integers(size)
    domain = RowSet(network_of(row), np.array([0]))
    laws = [law for law in cover(Gradient.flat(domain), statements).laws if len(law.rows)]
    draws = Drawer(laws, size, np.arange(size), domain.entries).draw(rng, 40_000).entries[level]
    marked = quantiles(shown(statements, row, level), POOL)
    assert_allclose((draws[:, None] <= marked).mean(axis=0), CHANCES, atol=0.012)


def test_a_statement_that_needs_a_query_leaves_the_rest_in_proportion():
    stated = answers([{"level": 3, "shape1": 2, "shape2": 7}])
    result = shown([stated, BetaEntries(), ErrorFactor(5)], level=1)
    assert_allclose(quantiles(result), stats.beta(7, 2, 0, 1 / 3).ppf(CHANCES), rtol=1e-9)
