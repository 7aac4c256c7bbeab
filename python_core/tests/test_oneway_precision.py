"""One-way results at and near the ends of the range, against exact and high-precision curves.

`BNGSA_EXAMPLES=1000` runs the random tests for that many examples each.
"""

import itertools
import math
import os
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import precise
import reference as ref
from bngsa import Control, Network, Query, sensitivity
from bngsa.analyses.curves import curve, surface
from bngsa.analyses.oneway import spans
from bngsa.analyses.tuning import admissible, tune
from bngsa.contraction import polynomials
from bngsa.networks.query import Compound
from bngsa.networks.ties import with_ties
from cases import grid, lines, naive_bayes, query_of, random_query
from precise import FORMS, TINY, Curve, Problem, from_log_odds, inside, limit, mp
from shared_numbers import Shared

NEW_VALUES = np.array([0, TINY, 0.3, 1 - TINY, 1])
LOG_ODDS = np.concatenate(
    [np.arange(-120, -6, 1.5), np.arange(-6, 6, 0.25), np.arange(6, 121, 1.5)]
)

examples = settings(max_examples=int(os.environ.get("BNGSA_EXAMPLES", 25)))
problems = st.tuples(
    st.integers(0, 10**6),
    st.sampled_from(list(FORMS)),
    st.booleans(),
    st.sampled_from([0, 0.3, 0.6]),
)


def defined(arguments):
    problem = Problem(*arguments)
    assume(mp.isfinite(problem.value({})))
    return problem


def some_lines(problem, columns, count=2):
    items = sorted(lines(columns).items())
    return [items[i] for i in problem.rng.permutation(len(items))[:count]]


def assert_close(actual, expected, absolute=0.0, relative=1e-6):
    expected = float(expected)
    assert actual == pytest.approx(expected, rel=relative, abs=absolute + 1e-150, nan_ok=True)


def bisect(function, low, high):
    """Give the log-odds between two at which a function of the probability changes its truth."""
    at_low = function(from_log_odds(low))
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if function(from_log_odds(middle)) == at_low else (low, middle)
    return low


def crossings(function, on_grid):
    pairs = zip(itertools.pairwise(LOG_ODDS), itertools.pairwise(on_grid), strict=True)
    return [bisect(function, *ends) for ends, (a, b) in pairs if a != b]


def poles(exact):
    """List the log-odds at which a divisor changes sign."""
    signs = [exact.divisor_signs(from_log_odds(z)) for z in LOG_ODDS]
    return crossings(exact.divisor_signs, signs)


def floor(problem):
    """Give the absolute error that a value may have, since doubles are subtracted in it."""
    subtracts = problem.words[-2:] != ["p", "-"] and "-" in problem.words[2:]
    return 1e-13 if subtracts or "m" in problem.words or problem.words[-1] == "log" else 0.0


@examples
@example((389, "product", True, 0.3))  # steepest at 1 - 1e-18, where only `D` turns
@given(problems)
def test_sensitivity_matches_the_exact_curve(arguments):
    problem = defined(arguments)
    for entry, line in some_lines(problem, sensitivity(problem.network, problem.query).columns):
        exact = Curve(problem, entry)
        present = inside(problem.rows[entry[:2]][entry[2]])
        assert_close(line["at_zero"], limit(exact, 0), floor(problem))
        assert_close(line["at_one"], limit(exact, 1), floor(problem))

        size = 1e-9 * max(1, abs(float(exact(present))))
        assert_close(line["derivative"], exact.slope(present), size)
        assert_close(line["second_derivative"], exact.second(present), size)

        slopes = [exact.slope(from_log_odds(z)) for z in LOG_ODDS]
        sizes = [abs(float(slope)) for slope in slopes]
        top = LOG_ODDS[np.argmax(sizes)]
        sizes += [
            abs(float(exact.slope(from_log_odds(top + z)))) for z in np.arange(-1.5, 1.5, 0.02)
        ]
        sizes += [abs(limit(exact.slope, end)) for end in (0, 1)]
        steepest = math.inf if poles(exact) else max(sizes)
        assert_close(line["max_derivative"], steepest, size, relative=1e-3)

        vertices = [
            from_log_odds(z)
            for unit in (-1, 1)
            for z in crossings(
                lambda x, f=exact, unit=unit: f.slope(x) > unit, [s > unit for s in slopes]
            )
        ]
        nearest = min([abs(x - present) for x in vertices], default=math.inf)
        if len(set(problem.words) & set(problem.terms)) > 1 and abs(steepest - 1) > 1e-6:
            assert_close(line["vertex_proximity"], nearest, 1e-9)


@examples
@given(problems, st.sampled_from([-25.0, -3.0, 0.4, 2.0, 25.0]))
def test_tuning_finds_the_nearest_exact_root(arguments, log_odds):
    problem = defined(arguments)
    chosen = some_lines(problem, sensitivity(problem.network, problem.query).columns, 3)
    assume(chosen)
    to = float(Curve(problem, chosen[0][0])(from_log_odds(log_odds)))
    assume(abs(to - problem.value({})) > 1e-6 * abs(to) + floor(problem))
    solutions = lines(tune(problem.network, problem.query, to, Control()).columns)
    # A goal counts as met at an end within 2e-12 of its distance from the term's offset. That
    # distance is at most 1 for a probability, and is not used if it is over 1e4 times the goal.
    noise = 2e-12 * max(2 * abs(to), min(1, 1e4 * abs(to))) + floor(problem)
    for entry, line in chosen:
        exact = Curve(problem, entry)
        gaps = [exact(from_log_odds(z)) - to for z in LOG_ODDS]
        roots = crossings(lambda x, exact=exact: exact(x) > to, [gap > 0 for gap in gaps])
        roots = [z for z in roots if abs(exact(from_log_odds(z)) - to) <= 1e-6 * abs(to)]
        is_clear = min(gaps) < -noise and max(gaps) > noise
        assert entry in solutions or not (roots and is_clear)
        if entry in solutions:
            new = solutions[entry]["new_value"]
            # The true value lies within the last digits of `new`.
            reach = 1e-11 * min(new, 1 - new) + 4 * math.ulp(new)
            around = [mp.mpf(new) - reach, mp.mpf(new) + reach]
            if new in (0, 1):
                around = [abs(new - mp.mpf(10) ** -digits) for digits in (16 if new else 99, 100)]
            reached = [exact(inside(x)) - to for x in around]
            assert min(reached) <= noise
            assert max(reached) >= -noise
            between = [(from_log_odds(z) - line["value"]) * (new - from_log_odds(z)) for z in roots]
            assert max(between, default=0) < 1e-6


@examples
@given(problems)
def test_curves_surfaces_and_spans_match_the_exact_joint(arguments):
    problem = defined(arguments)
    network, query = problem.network, problem.query

    def assert_query(actual, changed):
        expected = problem.value(changed)
        if mp.isfinite(expected):
            assert_close(actual, expected, floor(problem))
        else:
            assert not np.isfinite(actual)

    chosen = some_lines(problem, spans(network, query, 1e9, 0.0, Control()).columns)
    for entry, line in chosen:
        present = problem.rows[entry[:2]][entry[2]]
        for name, factor in [("low", Fraction(1, 10**9)), ("high", 10**9)]:
            x = factor * present / (factor * present + 1 - present)
            assert_query(line[name], problem.covaried(entry, x))
        along = curve(network, query, entry, NEW_VALUES, ["proportional"], Control()).columns
        for x, actual in zip(along["new_value"], along["probability"], strict=True):
            assert_query(actual, problem.covaried(entry, Fraction(x)))

    entries = [entry for entry, _ in chosen]
    if len({entry[:2] for entry in entries}) == 2:
        columns = surface(network, query, entries, NEW_VALUES, Control()).columns
        for a, b, actual in zip(*columns.values(), strict=True):
            rows = map(problem.covaried, entries, [Fraction(a), Fraction(b)])
            assert_query(actual, next(rows) | next(rows))


@examples
@given(st.integers(0, 10**6), st.booleans())
def test_admissible_ranges_end_where_the_exact_lead_does(seed, ties):
    problem = defined((seed, "term", ties, 0.3))
    node, _, evidence = problem.terms["p"]
    result = admissible(problem.network, Query(node, evidence), Control())
    units = np.eye(problem.shared.levels[0])
    best = result.details["level"]
    for entry, line in some_lines(problem, result.columns):
        leads = []
        for rival in np.delete(units, best, axis=0):
            problem.terms["p"] = precise.Term(node, tuple(units[best] - rival), evidence)
            leads.append(Curve(problem, entry))

        def is_on_top(x, leads=leads):
            return min(lead(x) for lead in leads) > -1e-12

        changes = crossings(is_on_top, [is_on_top(from_log_odds(z)) for z in LOG_ODDS])
        ends = [from_log_odds(z) for z in changes]
        present = inside(problem.rows[entry[:2]][entry[2]])
        assume(min(lead(present) for lead in leads) > 1e-9)
        assert_close(line["lower"], max([x for x in ends if x < present], default=0))
        assert_close(line["upper"], min([x for x in ends if x > present], default=1))


A = Query({0: 0})
A_GIVEN_B = Query({0: 0}, {1: 0})
ENTRY_A = (0, 0, 0)


def two_nodes(prior=0.7):
    return naive_bayes([[[0.2, 0.8], [0.9, 0.1]]], (prior, 1 - prior))


def line_of(network, steps, entry=ENTRY_A):
    return lines(sensitivity(network, Compound(steps)).columns)[entry]


def solutions_of(network, steps, to):
    columns = tune(network, Compound(steps), to, Control()).columns
    return {entry: line["new_value"] for entry, line in lines(columns).items()}


@pytest.mark.parametrize("prior", [TINY, 0.3, 0.7])
def test_a_lift_has_finite_limits_where_it_is_zero_over_zero(prior):
    # P(A | B) / P(A) = 0.2 / (0.9 - 0.7 x).
    steps = [A_GIVEN_B, A, "/"]
    line = line_of(two_nodes(prior), steps)
    evidence = 0.9 - 0.7 * prior
    expected = {
        "at_zero": 2 / 9,
        "at_one": 1,
        "max_derivative": 3.5,
        "derivative": 0.14 / evidence**2,
        "second_derivative": 0.196 / evidence**3,
        "vertex_proximity": abs((0.9 - 0.14**0.5) / 0.7 - prior),
    }
    assert {name: line[name] for name in expected} == pytest.approx(expected, rel=1e-11)
    for unreached in (0.2, 2 / 9, 1.1):
        assert ENTRY_A not in solutions_of(two_nodes(prior), steps, unreached)
    assert solutions_of(two_nodes(prior), steps, 1)[ENTRY_A] == 1


@pytest.mark.parametrize(
    ("steps", "at_zero", "max_derivative"),
    [
        ([A, "log"], -math.inf, math.inf),
        ([1.0, 0.0, A, "-", "/"], -math.inf, math.inf),
        ([A, A, "log", "*"], 0, math.inf),
        ([1.0, A, 0.5, "*", "log", "/"], 0, math.inf),
        ([0.0, A, "log", "-", "log"], math.inf, math.inf),
        ([A_GIVEN_B, A, "*", "log", A, 0.5, "*", "log", "/"], 2, math.inf),
        ([A_GIVEN_B, "log", A, "log", "-"], math.log(2 / 9), 3.5),
        ([A, 0.5, "-", "log"], math.nan, math.inf),
        ([1.0, A, 0.45, "-", A, 0.45, "-", "*", "/"], 1 / 0.45**2, math.inf),
        # P(B) - 0.9 is -0.7 x, and P(B) - 0.62 is 0.7 (0.4 - x).
        ([Query({1: 0}), 0.9, "-", A, "/"], -0.7, 0),
        ([Query({1: 0}), 0.62, "-", A, "*", A, 0.4, "-", "/"], 0, 0.7),
    ],
)
def test_only_true_poles_are_infinite(steps, at_zero, max_derivative):
    line = line_of(two_nodes(), steps)
    assert_close(line["at_zero"], at_zero, relative=1e-10)
    assert_close(line["max_derivative"], max_derivative, relative=1e-7)


def test_goals_are_met_far_out_in_a_tail_and_beside_a_pole():
    assert_close(solutions_of(two_nodes(), [A, "log"], -200)[ENTRY_A], math.exp(-200), 0, 1e-10)
    beside_pole = solutions_of(two_nodes(), [1.0, A, 0.45, "-", "/"], -1e6)
    assert_close(beside_pole[ENTRY_A], 0.45 - 1e-6, relative=1e-12)
    assert not solutions_of(two_nodes(), [1.0, A, 0.45, "-", "/"], 0)


def test_a_curve_has_the_sign_of_a_pole_and_no_value_at_zero_over_zero():
    def along(steps):
        x = np.array([0, TINY])
        result = curve(two_nodes(), Compound(steps), ENTRY_A, x, ["proportional"], Control())
        return result.columns["probability"]

    assert_allclose(along([1.0, 0.0, A, "-", "/"]), [-math.inf, -1 / TINY], rtol=1e-12)
    assert_allclose(along([Query({1: 0}), 0.9, "-", A, "/"]), [math.nan, -0.7], rtol=1e-12)


def test_a_single_term_keeps_its_digits_at_the_far_end():
    network = naive_bayes([[[1 - TINY, TINY], [1e-20, 1.0]]], (0.7, 0.3))
    assert_close(line_of(network, [Query({1: 0})])["at_zero"], 1e-20, relative=1e-12)
    assert_close(solutions_of(network, [A], TINY)[ENTRY_A], TINY, relative=1e-12)


def test_a_change_that_only_nearly_impossible_evidence_shows_is_not_taken_for_noise():
    # C is 0.3 likely under A and 0.4 otherwise, and B all but rules out the second.
    tables = [[0.5, 0.5], [[0.5, 0.5], [1e-24, 1.0]], [[0.3, 0.7], [0.4, 0.6]]]
    network = Network.from_tables([[], [0], [0]], tables)
    steps = [Query({2: 0}, {1: 0})]
    line = line_of(network, steps)
    assert_close(line["at_zero"], 0.4, relative=1e-12)
    assert_close(line["max_derivative"], 0.1 * 0.5e24, relative=1e-12)
    assert_close(solutions_of(network, steps, 0.35)[ENTRY_A], 2e-24, relative=1e-12)


def tied_sensors(count):
    network = naive_bayes([[[0.6, 0.4], [0.4, 0.6]]] * count)
    return with_ties(network, np.array([0, *[1, 2] * count]))


@pytest.mark.parametrize("count", [4, 600])
def test_a_ratio_of_high_powers_of_a_tied_entry_has_its_limit(count):
    # One finding more turns the odds by x / 0.4, so this is x / 0.4 too.
    def odds(findings):
        evidence = {node: node % 2 for node in range(1, findings + 1)}
        return [Query({0: 0}, evidence), Query({0: 1}, evidence), "/"]

    line = line_of(tied_sensors(count), [*odds(count), *odds(count - 1), "/"], (1, 0, 0))
    assert line["at_zero"] == 0
    assert_close(line["derivative"], 2.5, relative=1e-9)
    assert_close(line["second_derivative"], 0, absolute=1e-7)
    assert_allclose([line["at_one"], line["max_derivative"]], 2.5, rtol=1e-9)


def test_the_slope_of_a_tied_term_does_not_cancel_at_an_end():
    shared = Shared(4552, nodes=5)
    target, evidence = random_query(np.random.default_rng(4552), shared.tables(), 2)
    columns = sensitivity(shared.network(), query_of(target, evidence)).columns
    x = np.linspace(1e-7, 1 - 1e-7, 20001)
    for (*key, level), line in lines(columns).items():
        rows = ref.covaried(shared.numbers[tuple(key)], level, x)
        chords = np.abs(np.diff(shared.query({tuple(key): rows}, target, evidence)) / np.diff(x))
        assert_close(line["max_derivative"], chords.max(), absolute=1e-9, relative=1e-2)


def test_tied_curves_are_the_same_in_stages_and_slices():
    side = 11
    plain = grid(side)
    leader, copy = side + 1, side**2 - 2
    models = [leader if node == copy else node for node in range(side**2)]
    network = Network.from_tables(plain.parents, [plain.table(node) for node in models])
    network = with_ties(network, network.tables.items(np.array(models)))
    query = Query({side**2 - 1: 0}, {side: 1})
    with mock.patch.object(polynomials, "_sum_of_slices", wraps=polynomials._sum_of_slices) as run:
        cut = sensitivity(network, query, Control(max_memory=0.005)).columns
    assert any(call.args[0].sliced for call in run.call_args_list)
    uncut = lines(sensitivity(network, query).columns)
    for entry, line in lines(cut).items():
        if entry[0] == leader:
            assert line == pytest.approx(uncut[entry], rel=1e-7)
