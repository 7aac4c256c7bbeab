import itertools
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import reference as ref
from bngsa import (
    BetaEntries,
    Control,
    DirichletRows,
    InputError,
    Network,
    NoVarianceError,
    Query,
    TooLargeError,
    sobol,
)
from bngsa.analyses.groups import group_indices, pair_indices
from bngsa.methods.exact import arrangement
from bngsa.methods.exact import tables as doubled_tables
from bngsa.methods.exact.doubled import Doubled
from bngsa.methods.exact.lobatto import lobatto
from bngsa.uncertainty.uncertain_query import pose
from cases import and_gate, elicited, grid, keys_of, naive_bayes, random_case, varying_case

seeds = st.integers(0, 10**6)


def assert_matches(case, result):
    for name, expected in case.expected(result.columns).items():
        assert_allclose(result.columns[name], expected, atol=1e-9)
    assert result.columns["shapley"].sum() == pytest.approx(1)
    assert result.details["mean"] == pytest.approx(case.truth.mean, abs=1e-12)
    assert result.details["variance"] == pytest.approx(case.truth.variance, rel=1e-8)


@given(seeds)
def test_indices_match_quadrature(seed):
    case = varying_case(seed, levels=(1, 2, 2, 3, 3))
    assert_matches(case, case.sobol(method="exact", shapley=True))


@pytest.mark.parametrize("form", ["Switched", "LowRank"])
@given(seed=seeds)
def test_factored_tables_match_quadrature(form, seed):
    case = varying_case(seed)
    with (
        mock.patch.object(arrangement, "_DENSE_UP_TO", (0,)),
        mock.patch.object(arrangement, "Switched", getattr(doubled_tables, form)),
    ):
        assert_matches(case, case.sobol(method="exact", shapley=True))


@given(seeds)
def test_evidence_that_cancels_is_exact(seed):
    # Evidence cancels in about one case of ten, so each example searches on from its seed.
    cases = (random_case(later, findings=2, inputs=3) for later in range(seed, seed + 200))
    case = next(case for case in cases if case.truth.variance > 1e-9 and case.posed().multilinear)
    result = case.sobol(shapley=True)
    assert result.details["method"] == "exact"
    assert_matches(case, result)


@given(seeds)
def test_groups_and_pairs_match_enumeration(seed):
    case = varying_case(seed)
    columns, posed = case.sobol().columns, case.posed()
    keys, rows = keys_of(columns), posed.rows_of(columns["node"], columns["row"])
    assume(len(keys) > 2)
    subsets = [
        list(u) for size in (1, 2, 3) for u in itertools.combinations(range(len(keys)), size)
    ]
    groups = group_indices(posed, [rows[u] for u in subsets], False).columns
    members = [[keys[i] for i in u] for u in subsets]
    assert_allclose(groups["first_order"], list(map(case.truth.closed, members)), atol=1e-9)
    assert_allclose(groups["total"], list(map(case.truth.total, members)), atol=1e-9)
    found = pair_indices(posed, rows, False).columns
    pairs = [(keys[a], keys[b]) for a, b in zip(found["a"], found["b"], strict=True)]
    for name in ("second_order", "total_interaction"):
        assert_allclose(found[name], list(map(getattr(case.truth, name), pairs)), atol=1e-9)


@pytest.mark.parametrize("points", [None, 3])
@pytest.mark.parametrize("seed", range(5))
def test_beta_entries_follow_the_papers_rule(seed, points):
    parents, tables = ref.random_network(seed, 3, most_parents=1)
    result = sobol(Network.from_tables(parents, tables), Query({2: 0}), BetaEntries(0.02, points))
    rules = {}
    for key, level in zip(keys_of(result.columns), result.columns["level"], strict=True):
        row = ref.row_of(tables, *key)
        ends = [
            ref.with_rows(parents, tables, {key: ref.covaried(row, k, [0, 1])})
            for k in range(len(row))
        ]
        slopes = np.array([np.ptp(ref.query(*end, {2: 0})) for end in ends])
        assert level == np.flatnonzero(slopes >= slopes.max() * (1 - 1e-9))[0]
        rules[key] = ref.entry_rule(row, level, 0.02, 2)
        if points:
            weight = row[level] * (1 - row[level]) / 0.02 - 1
            x = stats.beta.ppf([1 / 6, 0.5, 5 / 6], row[level] * weight, (1 - row[level]) * weight)
            rules[key] = ref.covaried(row, level, x), np.full(3, 1 / 3)
    truth = ref.Anova(rules, lambda rows: ref.query(*ref.with_rows(parents, tables, rows), {2: 0}))
    assert_allclose(result.columns["total"], [truth.total([key]) for key in rules], atol=1e-9)
    assert result.details["mean"] == pytest.approx(truth.mean)


@pytest.mark.parametrize("seed", range(3))
def test_dirichlet_rows_match_plain_monte_carlo(seed):
    parents, tables = ref.random_network(seed, 4, most_parents=2)
    result = sobol(Network.from_tables(parents, tables), Query({3: 0}), DirichletRows(5))
    rng, keys, count = np.random.default_rng(seed), keys_of(result.columns), 40_000
    a, b = ({k: rng.dirichlet(5 * ref.row_of(tables, *k), count) for k in keys} for _ in "ab")
    values = ref.query(*ref.with_rows(parents, tables, a), {3: 0})
    assert result.details["variance"] == pytest.approx(values.var(), rel=0.03)
    for key, total in zip(keys[:3], result.columns["total"], strict=False):
        moved = ref.query(*ref.with_rows(parents, tables, a | {key: b[key]}), {3: 0})
        assert total == pytest.approx(np.mean((moved - values) ** 2) / 2 / values.var(), rel=0.05)


def test_parents_of_an_xor_only_interact():
    xor = [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]
    network = Network.from_tables([[], [], [0, 1]], [[0.5, 0.5], [0.5, 0.5], xor])
    for ess in (20, 1e4):
        columns = sobol(network, Query({2: 1}), DirichletRows(ess), shapley=True).columns
        assert columns["first_order"].tolist() == [0, 0]
        assert_allclose(columns["total"], 1)
        assert_allclose(columns["shapley"], 0.5)


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("ess", [20, 1e6, 1e12])
@pytest.mark.parametrize("causes", [3, 12])
def test_and_gate_of_rare_causes(causes, ess, level):
    network, query = and_gate(causes, 1e-4), Query({causes: level})
    square = Fraction(1, 10**8)
    own = Fraction(9999, 10**8) / (Fraction(ess) + 1)
    variance = (square + own) ** causes - square**causes
    result = sobol(network, query, DirichletRows(ess), shapley=True)
    assert result.details["method"] == "exact"
    assert result.details["variance"] == pytest.approx(float(variance), rel=1e-8, abs=0)
    for name, part in (("first_order", square), ("total", square + own)):
        assert_allclose(result.columns[name], float(own * part ** (causes - 1) / variance), 1e-8)
    assert_allclose(result.columns["shapley"], 1 / causes)
    posed = pose(network, query, DirichletRows(ess), Control())
    pair = group_indices(posed, [np.array([0, 1])], False).columns
    closed = ((square + own) ** 2 - square**2) * square ** (causes - 2) / variance
    assert pair["first_order"][0] == pytest.approx(float(closed), abs=1e-8)


def test_a_weak_effect_is_not_taken_from_rounding_noise():
    weak = np.array([[[0.5, 0.5], [0.5, 0.5]], [[0.5, 0.5], [0.5 - 1e-8, 0.5 + 1e-8]]])
    network = Network.from_tables([[], [], [0, 1]], [[0.5, 0.5], [0.5, 0.5], weak])
    uncertainty = DirichletRows({0: 3, 1: 3})
    result = sobol(network, Query({2: 1}), uncertainty)
    assert result.details["why"] == "rounding"
    assert_allclose(result.columns["total"], 5 / 9, atol=0.02)
    assert "rounding_error" in sobol(network, Query({2: 1}), uncertainty, method="exact").details


@pytest.mark.parametrize("method", ["auto", "sampling", "tt"])
def test_inputs_that_cannot_move_the_query_give_no_indices(method):
    same = [[0.3, 0.7]] * 3
    network = Network.from_tables(
        [[], [0], [1]], [[0.4, 0.6], [[0.1, 0.2, 0.7], [0.3, 0.3, 0.4]], same]
    )
    lines = elicited([{"node": v, "row": 0, "level": 0, "sd": 0.1} for v in (0, 1)])
    with pytest.raises(NoVarianceError):
        sobol(network, Query({2: 0}), lines, method=method)


def test_exact_refuses_a_ratio():
    case = next(
        c for c in (random_case(s, findings=2) for s in range(50)) if not c.posed().multilinear
    )
    with pytest.raises(InputError, match="does not apply"):
        case.sobol(method="exact")


def test_certain_evidence_of_any_size_cancels():
    tables = [[[0.4, 0.6], [0.6, 0.4]]] * 1 + [[[0.5, 0.5], [0.5, 0.5]]] * 1999
    network = naive_bayes([[[0.2, 0.8], [0.9, 0.1]], *tables])
    query = Query({1: 0}, dict.fromkeys(range(2, 2002), 0))
    result = sobol(network, query, DirichletRows({1: 10}))
    posterior = np.array([0.7 * 0.6, 0.3 * 0.4]) / 0.54
    assert result.details["method"] == "exact"
    assert result.details["variance"] == pytest.approx(posterior**2 @ [0.09, 0.16] / 11)


@pytest.mark.parametrize("interior", [1, 2, 5, 40])
def test_lobatto_rule_has_its_degree(interior):
    nodes, weights = lobatto(interior)
    degree = 2 * interior + 1
    assert weights @ nodes**degree + (1 - weights.sum()) / 2 == pytest.approx(1 / (degree + 1))


def test_a_small_budget_changes_no_number():
    arguments = grid(6), Query({35: 0}), DirichletRows(10)
    whole = sobol(*arguments, method="exact")
    tight = sobol(*arguments, method="exact", control=Control(max_memory=5e-4))
    assert tight.details["seconds"] > whole.details["seconds"]
    assert_allclose(tight.columns["total"], whole.columns["total"], atol=1e-12)


def test_a_wide_network_is_sampled_unless_few_rows_are_uncertain():
    network, query, control = grid(14), Query({195: 0}), Control(max_memory=0.05, max_samples=32)
    assert sobol(network, query, DirichletRows(10), control=control).details["why"] == "memory"
    few = sobol(network, query, DirichletRows({194: 10, 195: 10}), control=control)
    local = sobol(network, query, DirichletRows({194: 10, 195: 10}), method="sampling")
    assert few.details["method"] == "exact"
    assert_allclose(few.columns["total"], local.columns["total"], atol=0.01)


def test_what_cannot_fit_is_refused_with_its_size():
    with pytest.raises(TooLargeError) as caught:
        sobol(grid(40), Query({1599: 0}), DirichletRows(10))
    assert caught.value.details["needed"] > 1000


def test_a_fault_that_the_bounds_would_hide_shows_as_a_clamp():
    network = Network.from_tables(*ref.random_network(3, 5))
    arguments = network, Query({4: 0}), DirichletRows(5)
    assert sobol(*arguments).details["largest_clamp"] < 1e-12
    contract_doubled = Doubled.__call__

    def with_half_the_totals(self, *weights):
        generated = contract_doubled(self, *weights)
        return generated._replace(gradient=generated.gradient / 2)

    with mock.patch.object(Doubled, "__call__", with_half_the_totals):
        faulty = sobol(*arguments)
    assert (faulty.columns["first_order"] <= faulty.columns["total"]).all()
    assert faulty.details["largest_clamp"] > 0.05
