import itertools
import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import xlogy

import reference as ref
from bngsa import Control, DirichletRows, ExpectedValue, Network, NoVarianceError, Query
from bngsa.analyses.arcs import arcs
from bngsa.analyses.curves import surface
from bngsa.analyses.findings import findings
from bngsa.inference import joints
from bngsa.networks.query import Formula, Likelihood
from cases import assert_calibrated, naive_bayes
from expressions import random_expression, random_formula
from shared_numbers import Shared

seeds = st.integers(0, 10**6)


def pair_table(full, outcome, node):
    """From joints (samples, ...) and the outcome in each cell, give (samples, levels, outcomes)."""
    level = np.indices(outcome.shape)[node]
    cells = [[(level == x) & (outcome == t) for t in range(outcome.max() + 1)] for x in range(3)]
    table = np.einsum(
        "sc,xtc->sxt", full.reshape(len(full), -1), np.reshape(cells, (3, -1, level.size))
    )
    return table / table.sum((1, 2), keepdims=True)


def bits(table):
    parts = table, table.sum(1, keepdims=True), table.sum(2, keepdims=True)
    both, first, second = (xlogy(x, x).sum((1, 2)) for x in parts)
    return (both - first - second) / math.log(2)


@given(seeds, st.sampled_from(["node", "value", "event"]), st.booleans())
def test_information_matches_the_enumerated_joint(seed, kind, split):
    rng, shared = np.random.default_rng(seed), Shared(seed, zeros=0.3)
    assume(shared.identified)
    shape, (node, seen, soft, held) = tuple(shared.levels), rng.permutation(6)[:4].tolist()
    outcome, values = np.indices(shape)[node], rng.normal(size=shape[node])
    target = ExpectedValue(node, values) if kind == "value" else node
    if kind == "event":
        steps, holds = random_formula(rng, shape, 2)
        target, outcome = Formula(steps), holds.astype(int)
    weights, do = rng.uniform(0.1, 1, shape[soft]), {held: 0} if rng.random() < 0.3 else {}
    tables = [np.eye(shape[v])[0] + 0 * x if v in do else x for v, x in enumerate(shared.tables())]
    full = ref.joint(shared.parents, tables) * ref.weights(tables, {seen: [1], soft: weights})
    assume(len(np.unique(outcome[full[0] > 1e-12])) > 1)
    query = Query(target, {seen: 1, soft: Likelihood(weights)}, do)
    with mock.patch.object(joints, "rough_seconds", lambda own, _: split * 9.0 ** len(own.nodes)):
        found = findings(shared.network(), query, [], Control())
    asked = {step[0] for step in steps} if kind == "event" else {node}
    assert set(range(6)) - {*asked, seen, *do} <= {*found.columns["node"]}
    assert not {seen, *do} & {*found.columns["node"]}
    for line, other in enumerate(found.columns["node"]):
        table = pair_table(full, outcome, other)
        chances = table[0].sum(0)
        share = bits(table)[0] * math.log(2) / -xlogy(chances, chances).sum()
        assert_allclose(found.columns["mutual_information"][line], bits(table), atol=1e-12)
        assert_allclose(found.columns["share"][line], share, atol=1e-9)
        if kind == "value":
            rows = table[0][table[0].sum(1) > 0]
            moved = ((rows @ (values - chances @ values)) ** 2 / rows.sum(1)).sum()
            assert_allclose(found.columns["variance_reduction"][line], moved, atol=1e-12)


@pytest.mark.parametrize("rare", [1e-12, 1e-30, 1e-200])
def test_a_rare_target_keeps_its_digits(rare):
    network = Network.from_tables([[], [0], [0]], [[1, rare], np.eye(2), [[0.9, 0.1], [0.2, 0.8]]])
    found = findings(network, Query(0), [], Control()).columns
    assert_allclose(found["share"][0], 1, rtol=1e-9)
    divergence = 0.2 * math.log2(0.2 / 0.9) + 0.8 * math.log2(8)
    assert_allclose(found["mutual_information"][1], rare * divergence, rtol=1e-9)


def test_evidence_beyond_doubles_and_a_settled_target():
    tables = [[[0.3, 0.7], [0.3, 0.7]]] * 2000 + [[[0.9, 0.1], [0.2, 0.8]]]
    network, evidence = naive_bayes(tables), dict.fromkeys(range(1, 2001), 0)
    found = findings(network, Query(0, evidence), [], Control()).columns
    expected = bits((np.array(tables[-1]) * [[0.3], [0.7]])[None])
    assert_allclose(found["mutual_information"], expected, rtol=1e-9)
    with pytest.raises(NoVarianceError):
        findings(network, Query(0, {0: 1}), [], Control())


def test_intervals_and_first_places_match_monte_carlo():
    scores = []
    for seed in range(30):
        rng, shared = np.random.default_rng(seed), Shared(seed, nodes=5)
        rows = {key: rng.dirichlet(10 * row, 10000) for key, row in shared.numbers.items()}
        tables = shared.tables(rows)
        full = ref.joint(shared.parents, tables) * ref.weights(tables, {4: [0]})
        query, control = Query(1, {4: 0}), Control(seed=seed)
        found = findings(shared.network(), query, [DirichletRows(10)], control).columns
        outcome = np.indices(shared.levels)[1]
        draws = np.array([bits(pair_table(full, outcome, v)) for v in found["node"]])
        lower, upper = np.quantile(draws, [0.025, 0.975], axis=1)
        first = np.bincount(draws.argmax(0), draws.max(0) > 1e-13, 3) / 10000
        for name, truth in (("lower", lower), ("upper", upper), ("p_best", first)):
            error, se = np.abs(found[name] - truth), found[f"{name}_se"] * math.sqrt(1.4)
            assert_allclose(error[se == 0], 0, atol=1e-3)
            scores.append(error[error > 1e-12] / se[error > 1e-12])
    assert_calibrated(scores)


@given(seeds, st.sampled_from([(1, 2, 3), (2, 9), (12,)]))
def test_arcs_match_all_pairs_of_rows(seed, levels):
    parents, tables = ref.random_network(seed, 4, levels, zeros=0.2, most_parents=2)
    found = arcs(Network.from_tables(parents, tables)).columns
    assert len(found["to"]) == sum(map(len, parents))
    for parent, node, strength, diameter in zip(*found.values(), strict=True):
        rows = tables[node].reshape(-1, tables[node].shape[-1])
        gaps = np.abs(rows[:, None] - rows).sum(2) / 2
        others = np.indices(tables[node].shape[:-1]).reshape(len(parents[node]), -1)
        others = np.delete(others, parents[node].index(parent), 0)
        alike = (others[:, None] == others[:, :, None]).all(0)
        assert_allclose([strength, diameter], [gaps[alike].max(), gaps.max()], atol=1e-12)


def test_the_diameter_of_many_long_rows():
    table = np.random.default_rng(0).dirichlet(np.ones(40), 400)
    found = arcs(Network.from_tables([[], [0]], [np.full(400, 1 / 400), table])).columns
    assert_allclose(found["diameter"], np.abs(table[:, None] - table).sum(2).max() / 2)


@given(seeds)
def test_a_surface_matches_the_edited_network(seed):
    rng, shared = np.random.default_rng(seed), Shared(seed, nodes=5)
    query, value = random_expression(rng, shared.parents, tuple(shared.levels))
    keys = list(shared.numbers)
    assume(len(keys) > 1 and np.isfinite(value(shared.tables())).all())
    a, b = (keys[i] for i in rng.permutation(len(keys))[:2])
    new = np.array([0.1, 0.5, 0.8])
    found = surface(shared.network(), query, [(*a, 0), (*b, 1)], new, Control()).columns
    second, first = np.array(list(itertools.product(new, new))).T
    rows = {
        a: ref.covaried(shared.numbers[a], 0, first),
        b: ref.covaried(shared.numbers[b], 1, second),
    }
    expected = [first, second, value(shared.tables(rows))[:, 0]]
    assert_allclose(list(found.values()), expected, rtol=1e-9, atol=1e-12)
