"""Any uncertainty as a prior, and rows as if from a sample of a given size."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bngsa import Control, DirichletRows, ErrorFactor, Network
from bngsa.inference import row_chances_in_parts
from bngsa.inference.gradient import Gradient
from bngsa.networks.rows import RowSet
from bngsa.uncertainty.coverage import cover
from bngsa.uncertainty.laws import Law
from bngsa.uncertainty.posterior import DirichletPosterior
from test_laws import DOMAIN, LAWS, SIZE, covariance_of, inputs_of

PROBABILITY_LAWS = [name for name, law in LAWS.items() if law.sums_to_one]
seeds = given(st.integers(0, 2**32 - 1))
quick = settings(max_examples=15, deadline=None, derandomize=True)


def posterior(network, counts, prior=None, nodes=None):
    count = len(network.levels)
    nodes = np.arange(count) if nodes is None else np.array(nodes)
    none = np.zeros(0, dtype=np.intp)
    return DirichletPosterior(counts, 1.0, nodes, none, none, *np.zeros((3, count)), prior)


def moments_under(statement):
    inputs = inputs_of(*cover(Gradient.flat(DOMAIN), statement).laws)
    return inputs.mean, covariance_of(inputs)


def random_counts(rng):
    has_cases = DOMAIN.rows.spread(rng.random(DOMAIN.rows.count) < 0.6)
    return np.where(has_cases & (DOMAIN.entries > 0), rng.poisson(20 * DOMAIN.entries), 0.0)


@pytest.mark.parametrize("name", PROBABILITY_LAWS)
def test_the_default_update_is_that_of_the_dirichlet_with_the_same_moments(name):
    law = LAWS[name]
    counts = np.arange(SIZE) * DOMAIN.entries
    before = inputs_of(law)
    after = inputs_of(Law.updated(law, counts, DOMAIN).law)
    for row in law.rows:
        entries = DOMAIN.rows.owner == row
        mean = before.mean[entries]
        weight = (mean * (1 - mean)).sum() / before.variance[entries].sum() - 1
        shapes = weight * mean + counts[entries]
        total = shapes.sum()
        assert_allclose(after.mean[entries], shapes / total, rtol=1e-9)
        variance = shapes * (total - shapes) / (total**2 * (total + 1))
        assert_allclose(after.variance[entries], variance, rtol=1e-9)


@pytest.mark.parametrize("name", ["beta", "beta on a range", "beta at points"])
def test_an_entry_is_updated_by_its_level_against_the_rest(name):
    law = LAWS[name]
    counts = np.arange(SIZE) * DOMAIN.entries
    before = inputs_of(law)
    update = law.updated(counts, DOMAIN)
    after = inputs_of(update.law)
    mean = before.mean[law.chosen]
    weight = mean * (1 - mean) / before.variance[law.chosen] - 1
    total = weight + DOMAIN.rows.sum(counts)[law.rows]
    expected = (weight * mean + counts[law.chosen]) / total
    assert_allclose(after.mean[law.chosen], expected, rtol=1e-9)
    assert_allclose(after.variance[law.chosen], expected * (1 - expected) / (total + 1), rtol=1e-9)
    assert_allclose(after.mean[0] / after.mean[2], 0.2 / 0.3, rtol=1e-12)
    assert update.weights.exact.all() == (name == "beta")


@pytest.mark.parametrize("name", PROBABILITY_LAWS)
@pytest.mark.parametrize("by_default", [False, True])
def test_some_rows_of_a_law_keep_their_moments(name, by_default):
    law = LAWS[name]
    kept = np.arange(len(law.rows)) != 1
    some = Law.only(law, kept, DOMAIN) if by_default else law.only(kept, DOMAIN)
    is_kept = np.isin(DOMAIN.rows.owner, law.rows[kept])
    expected = np.where(is_kept, covariance_of(inputs_of(law)), 0)
    assert_allclose(covariance_of(inputs_of(some)), expected, rtol=1e-12)
    assert_allclose(inputs_of(some).mean[is_kept], inputs_of(law).mean[is_kept], rtol=1e-12)


@pytest.mark.parametrize(
    "prior", [None, [DirichletRows(7)], [ErrorFactor({0: 3, 3: 2}), DirichletRows({1: np.inf})]]
)
@quick
@seeds
def test_two_updates_equal_one_with_all_the_data(prior, seed):
    rng = np.random.default_rng(seed)
    network = DOMAIN.network
    first = random_counts(rng)
    second = random_counts(rng)
    in_turn = moments_under(posterior(network, second, [posterior(network, first, prior)]))
    at_once = moments_under(posterior(network, first + second, prior))
    for result, expected in zip(in_turn, at_once, strict=True):
        assert_allclose(result, expected, rtol=1e-9, atol=1e-16)


@pytest.mark.parametrize("prior", [DirichletRows(0.5), DirichletRows(30), ErrorFactor(3)])
def test_data_drawn_from_the_prior_do_not_contradict_it(prior):
    rng = np.random.default_rng(1)
    table = rng.dirichlet(np.full(4, 0.5), 2000)
    network = Network.from_tables([[], [0]], [np.full(2000, 1 / 2000), table])
    fit = Gradient.flat(RowSet(network, network.table_rows(1)))
    if isinstance(prior, DirichletRows):
        truth = np.array([rng.dirichlet(prior.ess * row) for row in table])
    else:
        truth = table * 3 ** (rng.standard_normal(table.shape) / (1.645 * np.sqrt(2)))
    truth /= truth.sum(axis=1, keepdims=True)
    for cases in (3, 50, 10_000):
        counts = np.r_[np.zeros(2000), rng.multinomial(cases, truth).ravel()]
        assert not cover(fit, posterior(network, counts, [prior], nodes=[1])).caveats


def test_many_cases_of_an_event_that_the_prior_holds_very_rare_contradict_it():
    network = Network.from_tables([[]], [[1e-12, 1 - 1e-12]])
    fit = Gradient.flat(RowSet(network, np.array([0])))

    def codes(events):
        statement = posterior(network, np.array([events, 100.0]), [ErrorFactor(2)])
        return [caveat.code for caveat in cover(fit, statement).caveats]

    assert codes(0) == []
    assert codes(3) == ["prior_contradicted"]


@pytest.mark.parametrize("in_parts", [False, True])
@quick
@seeds
def test_the_chances_of_rows_are_those_of_the_joint_table(in_parts, seed):
    rng = np.random.default_rng(seed)
    parents = [[], [0], [0, 1], [1], [2, 3], [0, 3]]
    tables = [rng.dirichlet(np.ones(3), (3,) * len(some)) for some in parents]
    tables[1][..., 0] = 0  # a level that never occurs
    tables[1] /= tables[1].sum(axis=-1, keepdims=True)
    operands = [x for node in range(6) for x in (tables[node], [*parents[node], node])]
    expected = np.concatenate([np.einsum(*operands, some).ravel() for some in parents])

    with pytest.MonkeyPatch.context() as patch:
        if in_parts:
            patch.setattr(row_chances_in_parts, "rough_seconds", lambda x, _: 9.0 ** len(x.nodes))
        network = Network.from_tables(parents, tables)
        rows = rng.permutation(network.rows.count)
        chances = row_chances_in_parts.chances_in_parts(network, rows, Control())
    assert_allclose(chances, expected[rows], rtol=1e-12)
