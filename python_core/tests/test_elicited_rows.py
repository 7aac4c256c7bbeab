"""The laws of elicited rows, against closed forms: their rest, several levels, and pools."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import digamma

from bngsa import (
    BetaEntries,
    Control,
    DirichletRows,
    ErrorFactor,
    InputError,
    Network,
    Query,
    sobol,
)
from bngsa.analyses.draws import draw_query
from bngsa.inference.gradient import Gradient
from bngsa.networks.rows import RowSet
from bngsa.uncertainty.coverage import cover
from bngsa.uncertainty.drawing import Drawer
from bngsa.uncertainty.inputs import Inputs
from bngsa.uncertainty.learning import observation_weights
from bngsa.uncertainty.posterior import DirichletPosterior
from bngsa.uncertainty.uncertain_query import pose
from cases import elicited

ROW = np.array([0.1, 0.2, 0.3, 0.4])
seeds = st.integers(0, 2**32 - 1)


class Raw(NamedTuple):
    """The mean of a row, and the mean of its outer product with itself."""

    mean: np.ndarray
    products: np.ndarray

    @property
    def covariance(self):
        return self.products - np.outer(self.mean, self.mean)


def dirichlet(shapes):
    shapes = np.asarray(shapes, float)
    total = shapes.sum()
    return Raw(shapes / total, (np.outer(shapes, shapes) + np.diag(shapes)) / (total * (total + 1)))


def fixed(row):
    shares = np.asarray(row) / np.sum(row)
    return Raw(shares, np.outer(shares, shares))


def split(levels, head, tail):
    """`head` is on the `levels` and, last, their rest. `tail` is on the shares of that rest."""
    size = len(levels) + len(tail.mean)
    others = np.setdiff1d(np.arange(size), levels)
    source = np.full(size, len(levels))
    source[levels] = np.arange(len(levels))
    share = np.ones(size)
    share[others] = tail.mean
    products = np.outer(share, share)
    products[np.ix_(others, others)] = tail.products
    return Raw(head.mean[source] * share, head.products[np.ix_(source, source)] * products)


def mixture(weights, members):
    return Raw(
        *(np.average(parts, axis=0, weights=weights) for parts in zip(*members, strict=True))
    )


def root(row):
    return Network.from_tables([[]], [row])


def on_root(*lines, weights=None):
    return elicited([{"node": 0, "row": 0, **line} for line in lines], weights)


def beta(level, shape1, shape2, **more):
    return {"level": level, "shape1": shape1, "shape2": shape2, **more}


def data(counts, prior=None):
    none = np.zeros(0, dtype=np.intp)
    zero = np.zeros(1)
    counts = np.array(counts, float)
    return DirichletPosterior(counts, 1.0, np.array([0]), none, none, zero, zero, zero, prior)


def inputs_of(row, uncertainty):
    fit = Gradient.flat(RowSet(root(row), np.array([0])))
    return Inputs(fit, cover(fit, uncertainty).laws)


def covariance_of(inputs):
    return np.diag(inputs.diagonal) + (inputs.signs * inputs.vectors).T @ inputs.vectors


def assert_law(row, uncertainty, expected):
    """Hold each covariance to 1e-9 of its two standard deviations, so that rare entries count."""
    inputs = inputs_of(row, uncertainty)
    variance = np.diag(expected.covariance)
    assert_allclose(inputs.mean, expected.mean, rtol=1e-9)
    assert_allclose(inputs.variance, variance, rtol=1e-9)
    miss = np.abs(covariance_of(inputs) - expected.covariance)
    assert (miss <= 1e-9 * np.sqrt(np.outer(variance, variance))).all()


def random_row(rng, size, rarest=-12):
    """No entry is near 1, where the closed forms of this file would cancel."""
    row = 10 ** rng.uniform(rarest, 0, size)
    row[rng.choice(size, 2, replace=False)] = rng.uniform(0.2, 1, 2)
    return row / row.sum()


def codes(row, uncertainty, level=0):
    return [caveat.code for caveat in sobol(root(row), Query({0: level}), uncertainty).caveats]


# The rest of a row


@given(seeds, st.integers(2, 20))
def test_answers_that_repeat_a_dirichlet_change_nothing(seed, size):
    rng = np.random.default_rng(seed)
    row = random_row(rng, size)
    ess = 10 ** rng.uniform(-1, 3)
    levels = rng.choice(size, rng.integers(1, size + 1), replace=False)
    lines = [beta(level, ess * row[level], ess * (1 - row[level])) for level in levels]
    assert_law(row, [on_root(*lines), DirichletRows(ess)], dirichlet(ess * row))


@pytest.mark.parametrize(
    ("later", "tail"),
    [
        ([], fixed([1, 3, 4])),
        ([DirichletRows(10)], dirichlet([1, 3, 4])),
        ([data([5, 100, 0, 2])], dirichlet([5.25, 0.25, 2.25])),
        ([data([5, 100, 0, 2], [DirichletRows(10)])], dirichlet([6, 3, 6])),
        ([BetaEntries(), DirichletRows(10)], fixed([1, 3, 4])),
        ([BetaEntries(0.245), DirichletRows(10)], dirichlet([1, 3, 4])),
        ([DirichletRows({0: np.inf}), DirichletRows(10)], fixed([1, 3, 4])),
        ([on_root({"ess": 99}), DirichletRows(10)], dirichlet([1, 3, 4])),
    ],
)
def test_the_rest_follows_the_next_statement_that_takes_the_row(later, tail):
    inputs = pose(root(ROW), Query({0: 3}), [on_root(beta(1, 3, 5)), *later], Control()).inputs
    expected = split([1], dirichlet([3, 5]), tail)
    assert_allclose(inputs.mean, expected.mean, rtol=1e-9)
    assert_allclose(covariance_of(inputs), expected.covariance, rtol=1e-9, atol=1e-16)
    assert inputs.described.tolist() == [1]
    assert inputs.whole_row.tolist() == [bool(tail.covariance.any())]


@given(seeds, st.integers(3, 20))
def test_the_rest_has_the_error_factor_of_a_row_of_its_own(seed, size):
    rng = np.random.default_rng(seed)
    row = random_row(rng, size)
    level = row.argmin()
    others = np.delete(row, level)
    shares = inputs_of(others / others.sum(), ErrorFactor(3))
    tail = Raw(shares.mean, covariance_of(shares) + np.outer(shares.mean, shares.mean))
    stated = [on_root(beta(level, 2, 7)), ErrorFactor(3)]
    assert_law(row, stated, split([level], dirichlet([2, 7]), tail))


@pytest.mark.parametrize("size", [2, 3, 5, 9, 20])
@pytest.mark.parametrize("value", [1e-6, 0.3, 0.95])
def test_repeating_an_error_factor_keeps_the_spread_of_a_row_with_an_even_rest(size, value):
    """Only then does an error factor leave the entry and the shares nearly independent."""
    row = np.array([value, *[(1 - value) / (size - 1)] * (size - 1)])
    before = inputs_of(row, ErrorFactor(2))
    line = {"level": 0, "mean": before.mean[0], "sd": np.sqrt(before.variance[0])}
    after = inputs_of(row, [on_root(line), ErrorFactor(2)])
    slopes = np.column_stack([np.eye(size), np.random.default_rng(0).normal(size=(size, 20))])
    ratios = after.covary(slopes, slopes) / before.covary(slopes, slopes)
    assert_allclose(np.sqrt(ratios), 1, atol=0.05)


def test_data_update_the_answer_and_its_rest_apart():
    prior = [on_root(beta(1, 300, 500)), DirichletRows(10)]
    expected = split([1], dirichlet([310, 520]), dirichlet([1 + 4, 3 + 7, 4 + 9]))
    assert_law(ROW, data([4, 10, 7, 9], prior), expected)
    assert_law(ROW, data([1, 4, 0, 9], [data([3, 6, 7, 0], prior)]), expected)


def test_a_rest_keeps_the_logarithms_of_values_that_underflow():
    inputs = inputs_of(ROW, [on_root(beta(1, 1, 1e-3)), DirichletRows(1e-2)])
    drawn = Drawer(inputs.laws, 4, np.arange(4), ROW).draw(np.random.default_rng(0), 2000)
    assert (drawn.entries[0] == 0).any()
    # E log x is psi(a) - psi(a + b) for the rest, plus the same for its share.
    expected = digamma(1e-3) - digamma(1.001) + digamma(1e-3) - digamma(8e-3)
    assert abs(drawn.logs[0].mean() - expected) < 5 * stats.sem(drawn.logs[0])


# Several levels


def moments_lines(means, sds, levels=None):
    levels = range(len(means)) if levels is None else levels
    columns = zip(levels, means, sds, strict=True)
    return [{"level": level, "mean": mean, "sd": sd} for level, mean, sd in columns]


def ess_of(means, sds):
    return (means * (1 - means)).sum() / np.square(sds).sum() - 1


@pytest.mark.parametrize(
    ("row", "means", "sds"),
    [
        ([0.2, 0.3, 0.5], [0.25, 0.3, 0.5], [0.05, 0.04, 0.06]),
        ([0.4, 0.6], [0.4, 0.55], [0.05, 0.07]),
        ([0.5, 0.5, 0.0], [0.45, 0.45, 0.08], [0.05, 0.05, 0.03]),
        ([0.5, 0.5, 0.0], [0.45, 0.5], [0.05, 0.05]),
    ],
)
def test_all_possible_levels_give_the_dirichlet_of_their_rescaled_means(row, means, sds):
    rescaled = np.array(means) / sum(means)
    shapes = np.zeros(len(row))
    shapes[: len(means)] = rescaled * ess_of(rescaled, sds)
    stated = [on_root(*moments_lines(means, sds)), ErrorFactor(5)]
    assert_law(row, stated, dirichlet(shapes))
    assert codes(row, stated) == []


@pytest.mark.parametrize(
    ("later", "tail"), [([], fixed([1, 3])), ([DirichletRows(10)], dirichlet([1, 3]))]
)
def test_unanswered_levels_share_what_the_means_leave(later, tail):
    means = np.array([0.45, 0.25])
    sds = [0.06, 0.04]
    head = dirichlet(np.array([0.45, 0.25, 0.3]) * ess_of(means, sds))
    stated = [on_root(*moments_lines(means, sds, [3, 1])), *later]
    assert_law(ROW, stated, split([3, 1], head, tail))


@pytest.mark.parametrize(
    ("means", "sds", "expected"),
    [
        ([0.15, 0.25, 0.35, 0.45], [0.05] * 4, ["levels_sum"]),
        ([0.08, 0.15, 0.25, 0.32], [0.05] * 4, ["levels_sum"]),
        ([0.1, 0.2, 0.3, 0.4], [0.005, 0.05, 0.05, 0.05], ["level_fits_badly"]),
        ([0.1, 0.2, 0.3, 0.45], [0.003] * 4, ["level_fits_badly"]),
        ([0.1, 0.2, 0.3, 0.45], [0.05] * 4, []),
    ],
)
def test_levels_that_do_not_make_a_row_get_a_caveat(means, sds, expected):
    assert codes(ROW, on_root(*moments_lines(means, sds))) == expected


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        (moments_lines([0.6, 0.5], [0.1, 0.1]), "levels_overfull"),
        (moments_lines([0.7, 0.3], [0.1, 0.1]), "levels_overfull"),
        ([beta(level, 0.1, 0.1) for level in range(4)], "levels_too_wide"),
    ],
)
def test_levels_that_no_row_has_are_refused(lines, code):
    with pytest.raises(InputError) as caught:
        inputs_of(ROW, on_root(*lines))
    assert caught.value.code == code
    assert caught.value.details["lines"].tolist() == list(range(len(lines)))


# Pools


@given(seeds, st.integers(2, 12), st.integers(2, 6), st.booleans())
def test_a_pool_is_the_mixture_of_any_forms(seed, size, experts, has_later):
    rng = np.random.default_rng(seed)
    row = random_row(rng, size)
    lines = []
    members = []
    for expert in range(experts):
        form = rng.choice(["entry", "ess", "levels", "certain"]) if expert else "entry"
        if form == "entry":
            level = rng.integers(size)
            shapes = rng.uniform(0.3, 30, 2)
            others = np.delete(row, level)
            lines.append(beta(level, *shapes, expert=expert))
            tail = dirichlet(8 * others) if has_later else fixed(others)
            members.append(split([level], dirichlet(shapes), tail))
        elif form == "levels":
            shapes = rng.uniform(0.3, 30, size)
            lines += [beta(k, a, shapes.sum() - a, expert=expert) for k, a in enumerate(shapes)]
            members.append(dirichlet(shapes))
        else:
            lines.append({"ess": 25 if form == "ess" else np.inf, "expert": expert})
            members.append(dirichlet(25 * row) if form == "ess" else fixed(row))
    weights = rng.uniform(0.1, 3, experts)
    later = [DirichletRows(8)] if has_later else []
    stated = [on_root(*lines, weights=weights), *later]
    assert_law(row, stated, mixture(weights, members))
    assert len(inputs_of(row, stated).vectors) < size


def test_a_pool_keeps_the_digits_of_a_row_that_is_nearly_certain():
    shapes = [(2, 1e20), (6, 1e20)]
    lines = [beta(1, *pair, expert=expert) for expert, pair in enumerate(shapes)]
    inputs = inputs_of([1.0, 1e-20], on_root(*lines))
    assert_allclose(covariance_of(inputs), 8e-40 * np.array([[1, -1], [-1, 1]]), rtol=1e-9)


def test_draws_of_a_pool_follow_the_mixture():
    lines = [beta(1, 20, 80, expert=0), {"level": 1, "lower": 0.5, "upper": 0.7, "expert": 1}]
    stated = [on_root(*lines, weights=[3, 1]), ErrorFactor(2)]
    draws = draw_query(pose(root(ROW), Query({0: 1}), stated, Control()), 4000)

    def cdf(x):
        return 0.75 * stats.beta.cdf(x, 20, 80) + 0.25 * stats.uniform.cdf(x, 0.5, 0.2)

    assert stats.kstest(draws, cdf).pvalue > 0.001


def test_a_row_that_all_experts_call_certain_is_skipped():
    lines = [{"ess": np.inf, "expert": 0}, {"error_factor": 1, "expert": 1}]
    assert not len(inputs_of(ROW, [on_root(*lines), ErrorFactor(2)]).rows)


def test_a_pool_on_one_entry_is_worth_the_observations_of_its_beta():
    stated = on_root(beta(1, 2, 8, expert=0), beta(1, 5, 5, expert=1))
    pooled = mixture([1, 1], [dirichlet([2, 8]), dirichlet([5, 5])])
    weights = observation_weights(pose(root(ROW), Query({0: 3}), stated, Control()))
    assert weights.weights[0] == pytest.approx(pooled.mean.prod() / pooled.covariance[0, 0] - 1)
    assert not weights.exact[0]
