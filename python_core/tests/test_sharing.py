import functools
import itertools
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reference as ref
from bngsa import (
    Control,
    DirichletRows,
    ErrorFactor,
    InputError,
    Network,
    Query,
    sensitivity,
    sobol,
)
from bngsa.analyses.curves import curve
from bngsa.analyses.groups import node_indices, pair_indices
from bngsa.analyses.tuning import admissible, tune
from bngsa.contraction import Rescaler, UnderflowError
from bngsa.methods.exact import arrangement
from bngsa.methods.sampling import spot_checks
from bngsa.networks.ties import with_ties
from bngsa.support.wide import Wide
from cases import (
    Case,
    assert_calibrated,
    elicited,
    keys_of,
    lines,
    query_of,
    random_line,
    random_query,
    scores,
    scores_of_groups_and_pairs,
)
from shared_numbers import Shared

seeds = st.integers(0, 10**6)


def shared_case(seed, findings=0, inputs=4, points=2, kinds=5, **options):
    shared, rng = Shared(seed, **options), np.random.default_rng(seed)
    target, evidence = random_query(rng, shared.tables(), findings)
    keys = [key for key, row in shared.numbers.items() if row.max() < 1]
    copies = np.array([list(shared.source.values()).count(key) for key in keys]) ** 2.0
    stated, rules = [], {}
    for at in rng.choice(len(keys), min(inputs, len(keys)), False, copies / copies.sum()):
        line, rules[keys[at]] = random_line(
            rng, shared.numbers[keys[at]], rng.integers(kinds), points
        )
        stated.append({"node": keys[at][0], "row": keys[at][1], **line})
    truth = ref.Anova(rules, lambda rows: shared.query(rows, target, evidence))
    return Case(shared.network(), query_of(target, evidence), elicited(stated), truth)


@pytest.mark.parametrize("dense_up_to", [256, 0])
@given(seed=seeds, findings=st.integers(0, 1))
def test_tied_rows_and_gates_are_exact(dense_up_to, seed, findings):
    assume(Shared(seed, tables=False, zeros=0.1).identified)
    case = shared_case(seed, findings, tables=False, zeros=0.1)
    assume(case.truth.variance > 1e-9 and case.posed().multilinear)
    with mock.patch.object(arrangement, "_DENSE_UP_TO", (dense_up_to,)):
        result = case.sobol(shapley=True)
    assert result.details["method"] == "exact"
    assert result.details["variance"] == pytest.approx(case.truth.variance, rel=1e-7)
    for name, expected in case.expected(result.columns).items():
        assert_allclose(result.columns[name], expected, atol=1e-8)


@settings(max_examples=30)
@given(seeds)
def test_exact_nodes_groups_and_pairs_allow_for_a_gates_interactions(seed):
    case = shared_case(seed, tables=False, inputs=5)
    assume(case.truth.variance > 1e-9 and case.posed().multilinear)
    result, posed, truth = case.sobol(), case.posed(), case.truth
    keys, rows = (
        keys_of(result.columns),
        posed.rows_of(result.columns["node"], result.columns["row"]),
    )
    assume(len(keys) > 2)
    by_node = node_indices(posed, False).columns
    assert set(by_node["node"][~np.isnan(by_node["total"])]) == {node for node, _ in keys}
    for nodes in (by_node, result.tables["nodes"]):
        known = ~np.isnan(nodes["total"])
        members = [[key for key in keys if key[0] == node] for node in nodes["node"][known]]
        assert_allclose(nodes["first_order"][known], list(map(truth.closed, members)), atol=1e-8)
        assert_allclose(nodes["total"][known], list(map(truth.total, members)), atol=1e-8)
    found = pair_indices(posed, rows, False).columns
    pairs = [(keys[a], keys[b]) for a, b in zip(found["a"], found["b"], strict=True)]
    assert_allclose(found["second_order"], list(map(truth.second_order, pairs)), atol=1e-8)


@functools.cache
def polynomials():
    """Queries in which a number stands in several tables, solved by quadrature."""
    options = [(seed, seed % 3, 4) for seed in range(60)]
    rough = ((own, shared_case(*own, kinds=3, nodes=5)) for own in options)
    chosen = [
        own
        for own, case in rough
        if case.truth.variance > 1e-6 and len(case.posed().inputs.rows) > 2
        if any(term.slots.spans.any() for term in case.posed().terms)
    ]
    return [shared_case(*own, points=9, kinds=3, nodes=5) for own in chosen[:12]]


@pytest.mark.parametrize("one_pass", [False, True])
def test_tied_tables_match_quadrature_with_calibrated_errors(one_pass):
    def few(shares):
        return np.full(len(shares), 1 / len(shares))

    found = []
    with mock.patch(
        "bngsa.methods.sampling.spot_checks.chances", few if one_pass else spot_checks.chances
    ):
        for case, seed in itertools.product(polynomials(), range(3)):
            result = case.sobol(shapley=True, control=Control(seed=seed))
            assert result.details["method"] == "sampling"
            assert result.details["converged"]
            assert result.details["variance"] == pytest.approx(case.truth.variance, rel=0.05)
            found.append(scores(result.columns, case.expected(result.columns)))
    assert_calibrated(found)


def test_nodes_groups_and_pairs_of_tied_tables_match_quadrature():
    found = []
    for seed, case in enumerate(polynomials() * 2):
        found += scores_of_groups_and_pairs(case, seed)
    assert_calibrated(found)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=60))
def test_items_are_drawn_with_their_chances(shares):
    chance = spot_checks.chances(np.array(shares) ** 4 / max(sum(x**4 for x in shares), 1e-300))
    picks = spot_checks.pick(np.random.default_rng(0), chance, 4000)
    assert chance.min() > 0.005
    assert (np.diff(picks, axis=0) > 0).all()
    assert_allclose(np.bincount(picks.ravel(), minlength=len(chance)) / 4000, chance, atol=0.04)


def hidden_markov(slices):
    move, emit = [[0.9, 0.1], [0.2, 0.8]], [[0.004, 0.001, 0.995], [0.001, 0.003, 0.996]]
    parents = [[]] + [[v] for v in range(slices - 1)] + [[v] for v in range(slices)]
    network = Network.from_tables(parents, [[0.5, 0.5], *[move] * (slices - 1), *[emit] * slices])
    source = [0, *[1, 2] * (slices - 1), *[2 * slices - 1, 2 * slices] * slices]
    seen = np.random.default_rng(slices).integers(2, size=slices)
    query = Query({slices - 1: 1}, dict(enumerate(seen.tolist(), slices)))
    return with_ties(network, np.array(source)), query


@pytest.mark.parametrize("tied", [True, False])
def test_rescaled_doubles_give_the_numbers_of_wide_ones(tied):
    network, query = hidden_markov(90)
    if not tied:
        network = Network.from_tables(network.parents, list(map(network.table, range(180))))
    arguments, control = (network, query, ErrorFactor(2)), Control(max_samples=64)
    with mock.patch.object(Wide, "exp", wraps=Wide.exp) as wide:
        rescaled = sobol(*arguments, control=control)
    assert not wide.called
    with mock.patch.object(Rescaler, "before", side_effect=UnderflowError) as underflow:
        expected = sobol(*arguments, control=control)
    assert underflow.called
    assert_allclose(rescaled.columns["total"], expected.columns["total"], atol=1e-8)


class OneWay:
    def __init__(self, seed, findings):
        self.shared = Shared(seed, nodes=5)
        rng = np.random.default_rng(seed)
        self.target, self.evidence = random_query(rng, self.shared.tables(), findings)
        self.network, self.query = self.shared.network(), query_of(self.target, self.evidence)
        self.value = self.shared.query(None, self.target, self.evidence)[0]
        assume(not np.isnan(self.value))

    def moved(self, entry, x):
        return {entry[:2]: ref.covaried(self.shared.numbers[entry[:2]], entry[2], x)}

    def at(self, entry, x, target=None):
        return self.shared.query(self.moved(entry, x), target or self.target, self.evidence)

    def entries(self):
        return [(*key, y) for key in self.shared.numbers for y in range(self.shared.levels[0])]


@settings(max_examples=25)
@given(seeds, st.integers(0, 2))
def test_all_copies_move_together_in_sensitivity(seed, findings):
    example, step, x = OneWay(seed, findings), 1e-4, np.linspace(1e-7, 1 - 1e-7, 401)
    result = sensitivity(example.network, example.query)
    found = lines(result.columns)
    assert len(found) == len(result.columns["node"])
    assert result.probability == pytest.approx(example.value)
    for entry in example.entries():
        along = example.at(entry, x)
        if entry not in found:
            assert_allclose(along, example.value, atol=1e-9)
            continue
        line = found[entry]
        below, at, above = example.at(entry, line["value"] + step * np.array([-1, 0, 1]))
        assert line["derivative"] == pytest.approx((above - below) / (2 * step), rel=1e-5, abs=1e-8)
        second = (above - 2 * at + below) / step**2
        assert line["second_derivative"] == pytest.approx(second, rel=1e-4, abs=1e-6)
        assert_allclose([line["at_zero"], line["at_one"]], along[[0, -1]], atol=1e-4)
        chords = np.abs(np.diff(along) / np.diff(x))
        assert line["max_derivative"] >= chords.max() - 1e-6
        if 0 < chords.argmax() < len(chords) - 1:
            assert line["max_derivative"] == pytest.approx(chords.max(), rel=1e-2, abs=1e-6)


@settings(max_examples=25)
@given(seeds, st.integers(0, 2), st.floats(-0.1, 0.1))
def test_tuning_finds_the_nearest_root_of_every_shared_entry(seed, findings, change):
    example, x = OneWay(seed, findings), np.linspace(1e-6, 1 - 1e-6, 301)
    assume(abs(change) > 1e-4)
    to = example.value + change
    found = lines(tune(example.network, example.query, to, Control()).columns)
    old = ref.joint(example.shared.parents, example.shared.tables()).ravel()
    for entry in example.entries():
        roots = x[np.flatnonzero(np.diff(np.sign(example.at(entry, x) - to)))]
        assert entry in found or not len(roots)
        if entry in found:
            line = found[entry]
            assert example.at(entry, [line["new_value"]]) == pytest.approx(to, abs=1e-9)
            between = (roots - line["value"]) * (line["new_value"] - roots) > 0
            assert not (between & (np.abs(roots - line["new_value"]) > 0.004)).any()
            tables = example.shared.tables(example.moved(entry, [line["new_value"]]))
            new = ref.joint(example.shared.parents, tables).ravel()
            assert line["kl_divergence"] == pytest.approx(old @ np.log(old / new), abs=1e-9)


@settings(max_examples=25)
@given(seeds, st.integers(0, 2))
def test_admissible_ranges_and_curves_move_all_copies(seed, findings):
    example, node = OneWay(seed, findings), 3
    result = admissible(example.network, Query(node, example.evidence), Control())
    ranges = lines(result.columns)
    for entry in example.entries():
        line = ranges.get(entry, {"lower": 0, "upper": 1})
        x = np.append(
            np.linspace(line["lower"] + 1e-7, line["upper"] - 1e-7, 30),
            [line["lower"] - 1e-7, line["upper"] + 1e-7],
        )
        shares = [example.at(entry, x, {node: [k]}) for k in range(example.shared.levels[0])]
        on_top = np.argmax(shares, axis=0) == result.details["level"]
        assert on_top[:-2].all()
        assert not on_top[-2:][[line["lower"] > 0, line["upper"] < 1]].any()
    copy = [key for key, own in example.shared.source.items() if own in example.shared.numbers][
        seed % 7
    ]
    x, entry = np.array([0.05, 0.5, 0.9]), (*example.shared.source[copy], 1)
    found = curve(
        example.network, example.query, (*copy, 1), x, ["proportional"], Control()
    ).columns
    assert_allclose(found["probability"], example.at(entry, x), atol=1e-12)


def test_a_root_that_crosses_and_turns_back_between_two_points_is_found():
    # Exactly one of two tied coins shows heads: 2 x (1 - x), which peaks between grid points.
    either = np.eye(2)[[[0, 1], [1, 0]]]
    scaled = [[1, 0], [0.06, 0.94]]
    network = Network.from_tables(
        [[], [], [0], [1], [2, 3]], [[0.9, 0.1], [0.9, 0.1], scaled, scaled, either]
    )
    network = with_ties(network, np.array([0, 0, *range(2, 10)]))
    found = lines(tune(network, Query({4: 1}), 0.49999, Control()).columns)[0, 0, 1]
    assert found["new_value"] == pytest.approx((0.5 - 0.000005**0.5) / 0.94)


def test_exact_and_tt_say_why_they_do_not_apply():
    network, _ = hidden_markov(3)
    with pytest.raises(InputError) as caught:
        sobol(network, Query({2: 0}), DirichletRows(10), method="exact")
    assert caught.value.code == "tied"
    assert sobol(network, Query({2: 0}, {1: 0}), DirichletRows(10)).details["method"] == "exact"
    with pytest.raises(InputError, match="different settings"):
        sobol(network, Query({2: 0}), DirichletRows({1: 10, 2: 20}))


@settings(max_examples=15)
@given(seeds)
def test_tt_takes_gates(seed):
    case = shared_case(seed, kinds=3, tables=False, rows=False)
    assume(case.truth.variance > 1e-9)
    columns = case.sobol(method="tt").columns
    assert_allclose(columns["total"], case.expected(columns)["total"], atol=1e-7)
