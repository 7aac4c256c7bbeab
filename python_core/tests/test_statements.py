import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from bngsa import BetaEntries, Control, DirichletRows, ErrorFactor, Network, Query, sobol
from bngsa.analyses.draws import draw_query
from bngsa.uncertainty.quantiles import fit_beta
from bngsa.uncertainty.uncertain_query import pose
from cases import and_gate, elicited, keys_of

ROOT = Network.from_tables([[]], [[0.5, 0.3, 0.0, 0.2]])


def on_root(**line):
    return ROOT, Query({0: 1}), elicited([{"node": 0, "row": 0, "level": 1, **line}])


@pytest.mark.parametrize(
    ("line", "law"),
    [
        ({"lower": 0.05, "best": 0.1, "upper": 0.6}, stats.beta(15 / 11, 51 / 11, 0.05, 0.55)),
        ({"lower": 0.2, "best": 0.2, "upper": 0.6}, stats.beta(1, 5, 0.2, 0.4)),
        ({"mean": 0.2, "sd": 0.05}, stats.beta(12.6, 50.4)),
        (
            {
                "lower": stats.beta.ppf(0.1, 3, 8),
                "upper": stats.beta.ppf(0.9, 3, 8),
                "confidence": 0.8,
            },
            stats.beta(3, 8),
        ),
    ],
)
def test_a_line_has_its_law(line, law):
    details = sobol(*on_root(**line)).details
    assert (details["mean"], details["variance"]) == pytest.approx(law.stats(), rel=1e-8)
    assert stats.kstest(draw_query(pose(*on_root(**line), Control()), 4000), law.cdf).pvalue > 0.001


@given(st.floats(-20, 8), st.floats(0.001, 8), st.sampled_from([0.2, 0.5, 0.8, 0.95, 0.999]))
def test_an_interval_is_met_however_rare_or_narrow(start, width, confidence):
    lower, upper = special.expit([start, start + width])
    a, b, *_ = fit_beta(lower, np.nan, upper, confidence)
    tail = (1 - confidence) / 2
    assert_allclose(stats.beta.cdf([lower, upper], a, b), [tail, 1 - tail], atol=1e-7)


@given(st.floats(-9, 2), st.floats(0.2, 4), st.floats(0.05, 0.95), st.sampled_from([0.5, 0.9]))
def test_three_points_are_fitted_by_least_squares(start, width, place, confidence):
    points = special.expit([start, start + place * width, start + width])
    levels = np.array([1 - confidence, 1, 1 + confidence]) / 2

    def cost(logs):
        return ((stats.beta.cdf(points, *np.exp(logs)) - levels) ** 2).sum()

    found = cost(np.log(fit_beta(*points, confidence)[:2]))
    starts = [np.log([size, size * (1 / points[1] - 1)]) for size in (1, 30)]
    assert (
        found <= min(optimize.fmin(cost, x, disp=False, full_output=True)[1] for x in starts) + 1e-7
    )


def test_a_bound_of_zero_leaves_the_other_two_points_to_be_met():
    a, b, *_ = fit_beta(0.0, 0.02, 0.1, 0.9)
    assert_allclose(stats.beta.cdf([0.02, 0.1], a, b), [0.5, 0.95], atol=1e-8)


def test_each_row_takes_the_first_statement_that_covers_it():
    network, query = and_gate(3, 0.2), Query({3: 1})
    expert = elicited([{"node": 0, "row": 0, "level": 1, "sd": 0.01}, {"node": 1, "row": 0}])
    result = sobol(network, query, [expert, DirichletRows({0: 5, 1: 15}), ErrorFactor(1.5)])
    alone = sobol(network, query, ErrorFactor(1.5)).columns["sd"][0]
    found = dict(zip(keys_of(result.columns), result.columns["sd"], strict=True))
    assert found == pytest.approx({(0, 0): 0.01, (1, 0): 0.1, (2, 0): alone})
    assert not result.caveats
    assert len(result.tables["skipped"]["node"]) == 8
    assert [c.code for c in sobol(network, query, expert).caveats] == ["blank_lines"]


def test_rows_that_beta_entries_skips_go_to_the_next_statement():
    network = Network.from_tables([[], [0]], [[0.5, 0.5], [[0.001, 0.999], [0.3, 0.7]]])
    alone = sobol(network, Query({1: 0}), BetaEntries())
    assert alone.details["skipped_share"] == pytest.approx(0.25 / (0.5 + 0.299**2))
    assert [c.code for c in alone.caveats] == ["skipped"]
    mixed = sobol(network, Query({1: 0}), [BetaEntries(), ErrorFactor()])
    assert mixed.columns["whole_row"].tolist() == [False, False, True]
    assert (mixed.details["skipped_share"], len(mixed.tables["skipped"]["node"])) == (0, 0)
    assert not mixed.caveats


@pytest.mark.parametrize(
    ("line", "doubted"),
    [
        ({"lower": 0.8, "upper": 0.95}, True),
        ({"mean": 0.7, "sd": 0.02}, True),
        ({"shape1": 1, "shape2": 1000}, True),
        ({"lower": 0.35, "upper": 0.45}, False),
        ({"lower": 0.1, "upper": 0.2}, False),
        ({"lower": 0.0, "upper": 0.25}, False),
    ],
)
def test_a_range_far_from_the_value_gets_a_caveat(line, doubted):
    expected = ["far_from_value"] if doubted else []
    assert [c.code for c in sobol(*on_root(**line)).caveats] == expected
