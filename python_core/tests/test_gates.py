import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bngsa import InputError, Network
from bngsa.analyses.sharing import find_gates, find_hints
from bngsa.networks.gate_fitting import find_gate, fit_gate
from bngsa.networks.ties import with_ties
from shared_numbers import noisy_max

seeds = st.integers(0, 10**6)


def network_of(table):
    roots = [np.full(size, 1 / size) for size in table.shape[:-1]]
    return Network.from_tables([[]] * len(roots) + [list(range(len(roots)))], [*roots, table])


def fitted(table):
    return find_gate(network_of(table), table.ndim - 1, np.full(table.ndim, -1))


def random_gate(seed, scale=1.0):
    rng = np.random.default_rng(seed)
    order, sizes = (
        rng.permutation(rng.integers(2, 5)).tolist(),
        rng.integers(2, 4, rng.integers(2, 4)),
    )
    lowest, neutral = np.eye(len(order))[order[0]], [int(rng.integers(size)) for size in sizes]
    effects = [rng.dirichlet(np.full(len(order), 3), size) for size in sizes]
    for effect, level in zip(effects, neutral, strict=True):
        effect[level] = lowest
    leak = lowest + 0.2 * rng.integers(2) * (rng.dirichlet(np.ones(len(order))) - lowest)
    leak, *effects = (x * scale + lowest * (1 - scale) for x in (leak, *effects))
    return noisy_max(order, leak[None], [x[None] for x in effects])[0], leak, effects


@given(seeds)
def test_order_neutral_levels_and_effects_are_recovered(seed):
    table, leak, effects = random_gate(seed)
    found = fitted(table)
    assert found.excess == 0
    assert_allclose(found.gate.leak, leak, atol=1e-12)
    for own, effect in zip(found.gate.effects, effects, strict=True):
        assert_allclose(own, effect, atol=1e-9)


@given(seeds)
def test_a_gate_rounded_to_three_decimals_is_accepted(seed):
    table, _, effects = random_gate(seed)
    found = fitted(table.round(3))
    assert found.excess <= 1
    assert_allclose(found.gate.effects[0], effects[0], atol=0.004)


def test_a_rounded_gate_of_many_weak_causes_is_accepted():
    rng = np.random.default_rng(0)
    absent = 1 - 0.01234
    for effect in rng.uniform(0.01, 0.1, 12):
        absent = np.multiply.outer(absent, [1, 1 - effect])
    assert fitted(np.stack([absent, 1 - absent], -1).round(3)).excess <= 1


@given(seeds, st.sampled_from([1, 1e-6]))
def test_a_changed_entry_is_named_however_rare_the_events(seed, scale):
    table = random_gate(seed, scale)[0]
    assert fitted(table).excess <= 1
    rows = table.reshape(-1, table.shape[-1])
    row = rows[rows.max(axis=1).argmin()]
    row += 0.02 * scale * (np.eye(len(row))[row.argmin()] - np.eye(len(row))[row.argmax()])
    with pytest.raises(InputError, match="no gate"):
        find_gates(network_of(table), np.array([table.ndim - 1]), np.full(table.ndim, -1))


def test_a_gate_whose_leak_never_gives_the_lowest_level_is_accepted():
    effect = np.array([[[1, 0, 0], [0.2, 0.3, 0.5]]])
    table = noisy_max([0, 1, 2], np.array([[0, 0.7, 0.3]]), [effect, effect])[0]
    network = Network.from_tables([[], [], [0, 1]], [[0.5, 0.5], [0.5, 0.5], table])
    assert_allclose(fit_gate(network, 2, [0, 1, 2], [0, 0]).gate.table(), table, atol=1e-15)


def test_labels_settle_a_gate_of_one_parent():
    network = network_of(np.array([[0.6, 0.4], [0.1, 0.9]]))
    assert_allclose(find_gate(network, 1, np.array([0, 0])).gate.leak, [0.6, 0.4])
    assert_allclose(find_gate(network, 1, np.array([-1, -1])).gate.leak, [0.1, 0.9])


def test_a_tie_that_the_tables_do_not_bear_out_names_the_worst_misfit():
    network = Network.from_tables([[]] * 3, [[0.3, 0.7], [0.31, 0.69], [1e-9, 1 - 1e-9]])
    with pytest.raises(InputError) as caught:
        with_ties(network, np.array([0, 0, 0]))
    assert caught.value.details["node"].tolist() == [2, 0]
    rare = Network.from_tables([[]] * 2, [[1e-9, 1 - 1e-9], [2e-9, 1 - 2e-9]])
    with pytest.raises(InputError, match="Tied rows differ"):
        with_ties(rare, np.array([0, 0]))


@given(seeds)
def test_a_table_drawn_at_random_gives_no_hint(seed):
    table = np.random.default_rng(seed).dirichlet([1, 1], (2, 2, 2))
    table[0, 0], table[1, 1] = [0.5, 0.5], [1, 0]
    found = find_hints(network_of(table), np.arange(4), np.ones(4), np.full(4, -1)).details
    assert set(map(len, found.values())) == {0}
