from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reference as ref
from bngsa import Control, Network
from bngsa.analyses import counts
from cases import grid, naive_bayes


def count(network, codes, weights=None, fill=True, **control):
    weights = np.ones(len(codes)) if weights is None else weights
    nodes = np.arange(len(network.levels))
    return counts.count_cases(network, np.array(codes), weights, nodes, fill, Control(**control))


def by_enumeration(parents, tables, codes, weights, fill):
    joint, found = ref.joint(parents, tables), [np.zeros(table.shape) for table in tables]
    for case, weight in zip(codes, weights, strict=True):
        seen = {v: [level] for v, level in enumerate(case) if level >= 0}
        posterior = joint * ref.weights(tables, seen)
        for node, own in enumerate(parents):
            family = [*own, node]
            if (case[family] >= 0).all():
                found[node][tuple(case[family])] += weight
            elif fill:
                found[node] += (
                    weight * np.einsum(posterior, range(len(case)), family) / posterior.sum()
                )
    return np.concatenate([x.ravel() for x in found])


@pytest.mark.parametrize("per_group", [1e9, 0])
@given(seed=st.integers(0, 10**6), lost=st.sampled_from([0, 0.1, 0.5, 1]), fill=st.booleans())
def test_counts_match_enumeration(per_group, seed, lost, fill):
    rng = np.random.default_rng(seed)
    parents, tables = ref.random_network(seed, 6, zeros=0.15)
    joint = ref.joint(parents, tables)
    codes = np.column_stack(
        np.unravel_index(rng.choice(joint.size, 25, p=joint.ravel()), joint.shape)
    )
    codes[rng.random(codes.shape) < lost] = -1
    weights = rng.integers(0, 4, 25) * rng.random(25) + np.eye(25)[0]
    with mock.patch.object(counts, "_PER_GROUP", per_group):
        found = count(Network.from_tables(parents, tables), codes, weights, fill, max_memory=2e-4)
    expected = by_enumeration(parents, tables, codes, weights, fill)
    assert_allclose(found.columns["counts"], expected, atol=1e-10)
    lacking = [(codes[:, [*own, v]] < 0).any(1) @ weights for v, own in enumerate(parents)]
    shares = found.tables["nodes"]["filled" if fill else "dropped"]
    assert_allclose(shares, np.array(lacking) / weights.sum(), atol=1e-10)


def test_a_case_too_unlikely_for_doubles_is_shared_out():
    network = naive_bayes([[[0.1, 0.9], [0.1001, 0.8999]]] * 2000)
    odds = 0.7 / 0.3 * 1.001**2000
    found = count(network, [[-1] + [0] * 2000]).columns["counts"]
    assert_allclose(found[:2], [1 / (1 + odds), odds / (1 + odds)])


def test_a_long_gap_of_unlikely_findings_is_shared_out():
    start, emit = [0.5, 0.5], [[1e-9, 1 - 1e-9], [3e-9, 1 - 3e-9]]
    hold = [[[1e-30, 1 - 1e-30], [1 - 1e-30, 1e-30]]]
    parents = [[]] + [[v] for v in range(29)] + [[v] for v in range(30)]
    blocked = [[[1, 0], [1e-40, 1]]] * 29 + [emit]
    network = Network.from_tables(parents, [start, *hold * 29, *blocked])
    found = count(network, [[-1] * 30 + [0] * 30])
    assert not len(found.details["impossible"])
    assert found.columns["counts"].sum() == pytest.approx(60)


def test_a_network_too_wide_to_contract_is_filled_gap_by_gap():
    network, rng = grid(30), np.random.default_rng(0)
    codes = np.where(rng.random((30, 900)) < 0.1, -1, rng.integers(2, size=(30, 900)))
    found = count(network, codes).columns["counts"]
    assert_allclose(network.tables.sum(network.rows.sum(found)), 30)


def test_an_impossible_case_is_reported_and_counts_where_it_is_complete():
    network = naive_bayes([[[1, 0], [1, 0]], [[0.5, 0.5]] * 2])
    found = count(network, [[-1, 1, 0], [0, 0, -1]])
    assert found.details["impossible"].tolist() == [0]
    assert_allclose(found.columns["counts"], [1, 0, 1, 0, 0, 0, 0.5, 0.5, 0, 0])
