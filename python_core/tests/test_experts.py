"""Analyses under a pool of experts: every method, each expert's mean, and their disagreement."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bngsa import DirichletRows, ErrorFactor, InputError, Network, Query, sobol
from cases import and_gate, elicited, keys_of

A_ROW = [0.2, 0.3, 0.5]
B_ROWS = [[0.9, 0.1], [0.5, 0.5], [0.2, 0.8]]
NETWORK = Network.from_tables([[], [0]], [A_ROW, B_ROWS])
B_IS_0 = Query({1: 0})


def beta(expert, node, row, level, shape1, shape2):
    keys = {"expert": expert, "node": node, "row": row, "level": level}
    return keys | {"shape1": shape1, "shape2": shape2}


LINES = [
    beta(0, 0, 0, 0, 4, 16),
    beta(1, 0, 0, 2, 6, 4),
    beta(0, 1, 0, 0, 18, 2),
    beta(1, 1, 0, 1, 3, 12),
    beta(1, 1, 1, 0, 6, 4),
]
POOL = [elicited(LINES, [3, 1]), DirichletRows(10)]


def plain_draws(rng, count, chance_of_first=0.75):
    """Draw the row of A (count, 3), and the first entry of each row of B, as `POOL` says."""

    def with_entry(level, entry, shapes):
        return np.insert(rng.dirichlet(shapes, count) * (1 - entry[:, None]), level, entry, axis=1)

    by_first = with_entry(0, rng.beta(4, 16, count), [3, 5])
    by_second = with_entry(2, rng.beta(6, 4, count), [2, 3])
    a = np.where(rng.random((count, 1)) < chance_of_first, by_first, by_second)
    is_first = rng.random(count) < chance_of_first
    b0 = np.where(is_first, rng.beta(18, 2, count), rng.beta(12, 3, count))
    b1 = rng.beta(5, 5, count) if chance_of_first == 1 else rng.beta(6, 4, count)
    return a, np.column_stack([b0, b1, rng.beta(2, 8, count)])


def test_the_exact_method_matches_plain_draws():
    result = sobol(NETWORK, B_IS_0, POOL, method="exact")
    a, b = plain_draws(np.random.default_rng(0), 400_000)
    values = (a * b).sum(axis=1)
    squares = (values - values.mean()) ** 2
    assert abs(result.details["mean"] - values.mean()) < 4 * stats.sem(values)
    assert abs(result.details["variance"] - squares.mean()) < 4 * stats.sem(squares)
    first_order = dict(zip(keys_of(result.columns), result.columns["first_order"], strict=True))
    assert first_order[0, 0] == pytest.approx((a @ b.mean(axis=0)).var() / values.var(), abs=0.01)
    assert not result.caveats


def test_sampling_matches_the_exact_method():
    exact, sampled = (
        sobol(NETWORK, B_IS_0, POOL, method=method, shapley=True).columns
        for method in ("exact", "sampling")
    )
    order = [keys_of(sampled).index(key) for key in keys_of(exact)]
    for name in ("first_order", "total", "shapley"):
        miss = np.abs(sampled[name][order] - exact[name])
        assert (miss <= 4 * sampled[f"{name}_se"][order] + 1e-9).all()


def test_tensor_trains_take_a_pool_only_where_one_entry_moves():
    pytest.importorskip("quimb")
    one_level = elicited([beta(1, 0, 0, 0, 6, 14), LINES[0], *LINES[2:]])
    exact, trains = (sobol(NETWORK, B_IS_0, one_level, method=name) for name in ("exact", "tt"))
    assert_allclose(trains.columns["total"], exact.columns["total"], rtol=1e-9)
    assert not exact.columns["whole_row"].any()
    for stated in elicited(LINES), [one_level, DirichletRows({0: 10})]:
        with pytest.raises(InputError, match="single entries"):
            sobol(NETWORK, B_IS_0, stated, method="tt")


def test_each_expert_has_the_mean_of_their_own_answers():
    means = sobol(NETWORK, B_IS_0, POOL).tables["experts"]
    first = np.dot([0.2, 0.3, 0.5], [0.9, 0.5, 0.2])
    second = np.dot([0.16, 0.24, 0.6], [0.8, 0.6, 0.2])
    assert_allclose(means["mean"], [first, second], rtol=1e-12)
    assert not means["mean_se"].any()


def test_with_evidence_an_experts_mean_is_not_the_query_at_their_means():
    means = sobol(NETWORK, Query({0: 2}, {1: 1}), POOL).tables["experts"]
    for expert, chance_of_first in enumerate([1, 0]):
        a, b = plain_draws(np.random.default_rng(1), 400_000, chance_of_first)
        joints = a * (1 - b)
        values = joints[:, 2] / joints.sum(axis=1)
        joint = joints.mean(axis=0)
        error = 4 * np.hypot(means["mean_se"][expert], stats.sem(values))
        assert abs(means["mean"][expert] - values.mean()) < error
        assert abs(joint[2] / joint.sum() - values.mean()) > error


def disagreement(means_by_expert, sd, weights=None):
    """Give that caveat's details, or None. Each expert has a mean for each root of a gate."""
    size = len(means_by_expert[0])
    lines = [
        {"expert": expert, "node": node, "row": 0, "level": 1, "mean": mean, "sd": sd}
        for expert, means in enumerate(means_by_expert)
        for node, mean in enumerate(means)
        if mean is not None
    ]
    stated = [elicited(lines, weights), ErrorFactor(1.01)]
    caveats = sobol(and_gate(size, 0.8), Query({size: 1}), stated).caveats
    return next((each.details for each in caveats if each.code == "experts_differ"), None)


@pytest.mark.parametrize("size", [2, 3, 8])
@pytest.mark.parametrize("weights", [[1, 1], [9, 1]])
def test_a_difference_that_runs_through_the_rows_gets_a_caveat(size, weights):
    details = disagreement([[0.9] * size, [0.7] * size], 0.02, weights)
    assert details["experts"].tolist() == [1, 0]
    assert_allclose(details["value"], [0.7**size, 0.9**size], rtol=1e-9)


@pytest.mark.parametrize(
    ("means", "sd", "weights"),
    [
        pytest.param([[0.9], [0.1]], 0.01, [1, 1], id="one row"),
        pytest.param([[0.9], [0.1]], 0.01, [99, 1], id="one row and a minority"),
        pytest.param([[0.82] * 8, [0.78] * 8], 0.04, [1, 1], id="within their ranges"),
        pytest.param([[0.9, 0.7] * 3, [0.7, 0.9] * 3], 0.02, [1, 1], id="differences cancel"),
        pytest.param([[0.95, None] * 3, [None, 0.6] * 3], 0.01, [1, 1], id="no shared row"),
        pytest.param([[0.9] * 4, [0.7] * 4], 0.02, [1, 0], id="no weight"),
    ],
)
def test_a_pool_that_holds_its_experts_gets_none(means, sd, weights):
    assert disagreement(means, sd, weights) is None
