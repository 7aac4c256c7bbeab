from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import reference as ref
from bngsa import (
    Control,
    DirichletRows,
    ErrorFactor,
    EvidenceError,
    InputError,
    Network,
    NoVarianceError,
    Query,
    probability,
    sensitivity,
    sobol,
)
from bngsa.analyses import cases as many_cases
from bngsa.analyses.curves import curve
from bngsa.analyses.draws import draw_query
from bngsa.analyses.groups import group_indices, pair_indices
from bngsa.analyses.sets import share_draws
from bngsa.analyses.tuning import tune
from bngsa.methods.discrete import TableModel
from bngsa.methods.exact import arrangement, doubled
from bngsa.networks.query import Compound, Formula
from bngsa.networks.ties import with_ties
from bngsa.uncertainty.uncertain_query import pose
from cases import Case, and_gate, assert_calibrated, elicited, keys_of, lines, random_line, scores
from expressions import random_expression, random_formula
from shared_numbers import Shared

seeds = st.integers(0, 10**6)


class Example:
    def __init__(self, seed, ties=False, zeros=0.0, **options):
        self.rng = np.random.default_rng(seed)
        self.shared = Shared(seed, ties, ties, ties, 5, zeros)
        shape = tuple(self.shared.levels)
        self.query, self.function = random_expression(
            self.rng, self.shared.parents, shape, **options
        )
        self.network, self.value = self.shared.network(), self.at(None)[0]

    def at(self, changed):
        return self.function(self.shared.tables(changed))

    def case(self, points=2, kinds=5):
        numbers, stated, rules = self.shared.numbers, [], {}
        keys = [key for key, row in numbers.items() if row.max() < 1]
        for key in (keys[at] for at in self.rng.permutation(len(keys))[:4]):
            line, rules[key] = random_line(self.rng, numbers[key], self.rng.integers(kinds), points)
            stated.append({"node": key[0], "row": key[1], **line})
        return Case(self.network, self.query, elicited(stated), ref.Anova(rules, self.at))


@settings(max_examples=200)
@given(seeds, st.booleans(), st.booleans())
def test_expressions_match_the_enumerated_joint(seed, ties, whole):
    example = Example(seed, ties, 0.2, whole=whole)
    if np.isnan(example.value).any():
        with pytest.raises(EvidenceError):
            probability(example.network, example.query)
    else:
        assert_allclose(probability(example.network, example.query), example.value, 1e-10, 1e-13)


@given(seeds)
def test_deep_formulas_match_the_enumerated_joint(seed):
    parents, tables = ref.random_network(seed, 6)
    steps, holds = random_formula(np.random.default_rng(seed), ref.joint(parents, tables).shape, 5)
    found = probability(Network.from_tables(parents, tables), Query(Formula(steps)))
    assert found == pytest.approx(ref.joint(parents, tables)[holds].sum())


def test_an_or_over_a_thousand_nodes_of_a_chain_works_in_any_order():
    tables = [[0.999, 0.001], *[[[0.999, 0.001], [0.5, 0.5]]] * 999]
    network = Network.from_tables([[]] + [[v] for v in range(999)], tables)
    tests = [(int(v), [1]) for v in np.random.default_rng(0).permutation(1000)]
    steps = [tests[0], *(step for test in tests[1:] for step in (test, ("or", 2)))]
    result = sobol(network, Query(Formula(steps)), ErrorFactor())
    assert result.probability == pytest.approx(1 - 0.999**1000)
    assert result.details["method"] == "exact"


def test_an_or_over_thousands_of_causes_takes_few_passes():
    count, call = 3000, doubled.Doubled.__call__
    network = Network.from_tables([[]] * count, [[0.999, 0.001]] * count)
    query = Query(Formula([*((v, [1]) for v in range(count)), ("or", count)]))

    def counted(*arguments):
        assert passes.call_count < 10
        return call(*arguments)

    with mock.patch.object(
        doubled.Doubled, "__call__", autospec=True, side_effect=counted
    ) as passes:
        details = sobol(network, query, DirichletRows(9999)).details
    each = np.log1p(0.001 / 0.999 / 10**4)
    expected = 0.999 ** (2 * count) * np.expm1(count * each)
    assert details["variance"] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("dense_up_to", [256, 0])
@settings(max_examples=120)
@given(seed=seeds, ties=st.booleans(), whole=st.booleans(), evidence=st.booleans())
def test_weighted_sums_are_exact(dense_up_to, seed, ties, whole, evidence):
    example = Example(seed, ties, 0.15, linear=True, whole=whole, evidence=evidence)
    assume(not np.isnan(example.value).any() and example.shared.identified)
    case = example.case()
    assume(case.truth.variance > 1e-9 and case.posed().multilinear)
    with mock.patch.object(arrangement, "_DENSE_UP_TO", (dense_up_to,)):
        result, posed = case.sobol(shapley=True), case.posed()
        assume(result.details["why"] != "tied")
        keys, rows = (
            keys_of(result.columns),
            posed.rows_of(*map(result.columns.get, ("node", "row"))),
        )
        group = group_indices(posed, [rows[:2]], False).columns
    assert result.details["method"] == "exact"
    assert result.details["variance"] == pytest.approx(case.truth.variance, rel=1e-7)
    assert_allclose(result.details["mean"], case.truth.mean, atol=1e-10)
    for name, expected in case.expected(result.columns).items():
        assert_allclose(result.columns[name], expected, atol=1e-8)
    assert group["total"][0] == pytest.approx(case.truth.total(keys[:2]), abs=1e-8)


def test_a_difference_of_two_sites_with_a_tied_table_is_exact():
    site = [[0.9, 0.1], [0.4, 0.6]]
    network = Network.from_tables([[], [], [0], [1]], [[0.8, 0.2], [0.3, 0.7], site, site])
    network = with_ties(network, np.array([0, 1, 2, 3, 2, 3]))
    result = sobol(network, Compound([Query({2: 1}), Query({3: 1}), "-"]), DirichletRows({2: 9}))
    assert result.details["method"] == "exact"
    assert result.details["variance"] == pytest.approx(0.5**2 * (0.009 + 0.024))


@pytest.mark.parametrize("linear", [False, True])
def test_sampled_expressions_match_quadrature_with_calibrated_errors(linear):
    found = []
    for seed in range(45):
        example = Example(seed, seed % 3 == 0, whole=seed % 2, linear=linear, evidence=seed % 4)
        if np.isnan(example.value).any() or (case := example.case(7, 3)).truth.variance < 1e-9:
            continue
        result = case.sobol(method="sampling", shapley=True, control=Control(seed=seed))
        assert_allclose(
            result.details["mean"], case.truth.mean, atol=0.05 * case.truth.variance**0.5
        )
        assert result.details["variance"] == pytest.approx(case.truth.variance, rel=0.06)
        found.append(scores(result.columns, case.expected(result.columns), 1e-6))
        keys, posed = keys_of(result.columns), case.posed()
        if len(keys) > 1 and seed < 12:
            rows = posed.rows_of(result.columns["node"], result.columns["row"])[:2]
            pair = {"total_interaction": [case.truth.total_interaction(keys[:2])]}
            found.append(scores(pair_indices(posed, rows, True).columns, pair, 1e-6))
    assert_calibrated(found)


@settings(max_examples=30)
@given(seeds, st.booleans())
def test_one_way_analyses_follow_an_expression(seed, ties):
    example, step = Example(seed, ties), 1e-4
    assume(not np.isnan(example.value).any())
    to = example.value[0] + 0.002
    tuned = lines(tune(example.network, example.query, to, Control()).columns)

    def at(entry, x):
        return example.at(
            {entry[:2]: ref.covaried(example.shared.numbers[entry[:2]], entry[2], x)}
        )[:, 0]

    slopes = lines(sensitivity(example.network, example.query).columns)
    for entry in {(*key, 0) for key in example.shared.numbers} - set(slopes):
        assert_allclose(at(entry, [0.1, 0.9]), example.value[0], atol=1e-9)
    for entry, line in slopes.items():
        below, now, above = at(entry, line["value"] + step * np.array([-1, 0, 1]))
        assert line["derivative"] == pytest.approx((above - below) / (2 * step), rel=1e-4, abs=1e-8)
        assert line["second_derivative"] == pytest.approx(
            (above - 2 * now + below) / step**2, rel=1e-3, abs=1e-5
        )
        ends = at(entry, [1e-9, 1 - 1e-9])
        assert_allclose([line["at_zero"], line["at_one"]], ends, atol=1e-5)
        assert entry in tuned or np.prod(ends - to) > 0
    for entry, line in tuned.items():
        assert at(entry, [line["new_value"]]) == pytest.approx(to, abs=1e-9)
    entry, x = (*next(reversed(example.shared.numbers)), 0), np.array([0.1, 0.8])
    found = curve(example.network, example.query, entry, x, ["proportional"], Control()).columns
    assert_allclose(found["probability"], at(entry, x), atol=1e-11)


@pytest.mark.parametrize("per_pattern", [1e9, 0])
@given(seed=seeds, whole=st.booleans(), ties=st.booleans())
def test_many_cases_match_one_at_a_time(per_pattern, seed, whole, ties):
    example = Example(seed, ties, 0.2, whole=whole)
    nodes = example.rng.permutation(5)[:3]
    codes = example.rng.integers(-1, example.shared.levels[0], (12, 3))
    assume(not np.isnan(example.value).any())
    with mock.patch.object(many_cases, "_PER_PATTERN", per_pattern):
        found = many_cases.evaluate_cases(example.network, example.query, nodes, codes, Control())
    for line, case in enumerate(codes):
        seen = {int(v): int(x) for v, x in zip(nodes, case, strict=True) if x >= 0}
        steps = [
            Query(x.target, [*x.evidence, seen], x.do) if isinstance(x, Query) else x
            for x in example.query.steps
        ]
        try:
            assert_allclose(
                found.columns["value"][line],
                probability(example.network, Compound(steps)),
                1e-9,
                1e-12,
            )
        except EvidenceError:
            assert line in found.details["impossible"]


NETWORK = Network.from_tables([[], [0]], [[0.3, 0.7], [[0.2, 0.8], [1, 0]]])
YES, NO = Query({1: 0}), Query({1: 1})


@pytest.mark.parametrize("method", ["auto", "sampling"])
@pytest.mark.parametrize(
    "steps",
    [
        [YES, YES, "-"],
        [YES, NO, "+"],
        [YES, YES, "/"],
        [YES, 1.0, NO, "-", "/"],
        [0.0, YES, "*"],
        [Query({0: 0}, do={0: 0})],
    ],
)
def test_what_cancels_has_no_variance(steps, method):
    with pytest.raises(NoVarianceError):
        sobol(NETWORK, Compound(steps), ErrorFactor(), method=method)


@pytest.mark.parametrize(
    ("steps", "code"),
    [
        ([YES, Query({1: 1}, do={0: 1}), "/"], "divides_by_zero"),
        ([NO, YES, "-", "log"], "log_not_positive"),
        ([YES, 0.7, "-", "log"], "log_not_positive"),
    ],
)
def test_what_is_not_defined_is_named(steps, code):
    with pytest.raises(InputError) as caught:
        sobol(NETWORK, Compound(steps), ErrorFactor(3))
    assert caught.value.code == code


def test_a_difference_of_probabilities_near_one_keeps_its_digits():
    network = and_gate(2, 1e-9)
    query = Compound([Query({2: 0}, do={0: 0}), Query({2: 0}), "-"])
    assert probability(network, query) == pytest.approx(1e-18, rel=1e-9, abs=0)
    assert_allclose(
        sobol(network, query, ErrorFactor()).columns["total"],
        sobol(network, Query({2: 1}), ErrorFactor()).columns["total"],
    )


@pytest.mark.parametrize(("ess", "heavy"), [(3, True), (5, True), (40, False)])
def test_a_ratio_of_infinite_variance_is_not_called_converged(ess, heavy):
    query = Compound([1.0, Query({0: 0}), "/"])
    for seed in range(5):
        details = sobol(NETWORK, query, DirichletRows(ess), control=Control(seed=seed)).details
        assert (details["converged"], "heavy_tail" in details) == (not heavy, heavy)


def test_a_fixed_term_does_not_shrink_the_batch():
    query = Compound([YES, Query({0: 0}, do={0: 0}), 1.0, "+", "/"])
    alone, beside = (
        TableModel(pose(NETWORK, x, ErrorFactor(), Control()), 64) for x in (YES, query)
    )
    assert beside.batch == alone.batch == 64
    assert_allclose(
        *(
            draw_query(pose(NETWORK, x, ErrorFactor(), Control()), 9) * k
            for x, k in ((YES, 1), (query, 2))
        )
    )


def test_queries_of_a_set_see_the_same_draws():
    queries = [Query({0: 0}), YES, Compound([Query({0: 0}), YES, "/"])]
    control = Control(draws=share_draws(NETWORK, queries, [ErrorFactor()], Control()))
    a, b, ratio = (draw_query(pose(NETWORK, x, ErrorFactor(), control), 700) for x in queries)
    assert_allclose(a / b, ratio)
    assert_array_equal(a[:40], draw_query(pose(NETWORK, queries[0], ErrorFactor(), control), 40))
