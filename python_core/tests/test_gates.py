import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bngsa import InputError, Network
from bngsa.analyses.hints import HintFinder
from bngsa.analyses.sharing import find_gates
from bngsa.networks.gate_fitting import find_gate, fit_gate, may_be_gate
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
    assert HintFinder(network_of(table)).find(np.arange(4), np.ones(4)) == {}


def binary_table(column):
    chances = np.reshape(column, (2, 2))
    return np.stack([1 - chances, chances], -1)


@pytest.mark.parametrize(
    "column",
    [
        [1e-5, 2e-5, 3e-5, 5e-4],
        [0, 0.99, 0.99, 0.999],  # the gate has 0.9999
        [0, 0.99, 0.99, 0.9998],  # a fourth decimal was not rounded to three
        [0, 0.9, 0.99, 1],  # the gate has 0.999
        [0.001, 0.999, 0.999, 0.999],
    ],
)
def test_a_rare_entry_that_is_no_rounding_is_refused_and_gives_no_hint(column):
    table = binary_table(column)
    assert fitted(table).excess > 1
    assert not len(HintFinder(network_of(table)).find(np.array([2]), np.ones(1)).get("gates", []))


@pytest.mark.parametrize("level_count", [2, 3, 4])
@pytest.mark.parametrize("decimals", [3, 4])
def test_rounded_gates_of_rare_causes_are_accepted_and_keep_their_rare_entries(
    level_count, decimals
):
    rng = np.random.default_rng(level_count)
    lowest = np.eye(level_count)[0]

    def rare_row():
        return lowest + (rng.dirichlet(np.full(level_count, 2)) - lowest) * 10 ** rng.uniform(
            -4, -1
        )

    for _ in range(20):
        effects = [np.array([[lowest, rare_row()]]) for _ in range(3)]
        table = noisy_max(list(range(level_count)), rare_row()[None], effects)[0].round(decimals)
        fit = fitted(table)
        assert fit.excess <= 1
        assert may_be_gate(table)
        ratios = fit.gate.table()[table > 0] / table[table > 0]
        assert 0.4 < ratios.min() <= ratios.max() < 1.6


def test_least_squares_keeps_a_leak_that_was_written_with_more_decimals():
    absent = 1 - 2e-6
    for effect in [0.3124, 0.4564, 0.2344, 0.1234]:
        absent = np.multiply.outer(absent, [1, 1 - effect])
    chances = (1 - absent).round(3)
    chances[0, 0, 0, 0] = 2e-6
    fit = fitted(np.stack([1 - chances, chances], -1))
    assert fit.excess <= 1
    assert fit.gate.leak[1] == pytest.approx(2e-6, rel=0.01)


@given(seeds)
def test_the_quick_test_rules_out_no_gate(seed):
    assert may_be_gate(random_gate(seed)[0].round(3))


def test_a_complement_excuses_no_factor_between_tied_rare_entries():
    def tie(rare, other):
        network = Network.from_tables([[]] * 2, [[rare, 1 - rare], [other, 1 - other]])
        return with_ties(network, np.array([0, 0]))

    assert tie(1e-14, 1 - (1 - 1e-14)).entries[2] == 1e-14
    with pytest.raises(InputError, match="Tied rows differ"):
        tie(1e-17, 1e-16)


def test_a_rare_cause_is_found_beside_a_strong_one():
    leak, rare, strong = 3e-11, 7e-11, 0.33
    log_off = np.log1p(-leak) + np.add.outer(np.log1p([-rare, 0]), np.log1p([0, -strong]))
    gate = fitted(np.stack([np.exp(log_off), -np.expm1(log_off)], axis=-1)).gate
    assert gate.neutral == (1, 0)
    assert_allclose([gate.leak[1], gate.effects[0][0, 1]], [leak, rare], rtol=1e-9)
