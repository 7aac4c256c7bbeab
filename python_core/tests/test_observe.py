import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reference as ref
from bngsa import Control, DirichletRows, ExpectedValue, Network, Query
from bngsa.analyses.findings import findings
from bngsa.analyses.observe import observe
from bngsa.inference import joints
from bngsa.networks.query import Compound, Formula, Likelihood
from cases import assert_calibrated, naive_bayes
from expressions import random_formula
from shared_numbers import Shared

TEST = [[0.9, 0.1], [0.2, 0.8]]


def gains(network, steps, uncertainty=(), goal="max"):
    """Give the columns for all nodes, in the order of the nodes."""
    nodes = np.arange(len(network.levels))
    columns = observe(network, Compound(steps), nodes, goal, uncertainty, Control()).columns
    return {name: column[np.argsort(columns["node"])] for name, column in columns.items()}


class Choice:
    """Three random options, stated both for the engine and for the enumerated joint."""

    def __init__(self, rng, shared, linear):
        self.shared = shared
        self.linear = linear
        shape = tuple(shared.levels)
        self.grid = np.indices(shape)
        action = int(rng.integers(2, len(shape)))
        common = {int(rng.integers(action)): 0} if rng.random() < 0.3 else {}
        affected = {action}
        for node, parents in enumerate(shared.parents):
            if affected & set(parents):
                affected.add(node)
        self.candidates = [node for node in range(len(shape)) if node not in {*affected, *common}]

        first, second, soft = rng.choice(self.candidates, 3).tolist()
        weights = rng.uniform(0.1, 1, shape[soft])
        evidence = [{soft: Likelihood(weights)}]
        self.seen = weights[self.grid[soft]]
        if rng.random() < 0.5:
            evidence.append(Formula([(first, [0]), (second, [1]), ("or", 2)]))
            self.seen = self.seen * ((self.grid[first] == 0) | (self.grid[second] == 1))

        self.terms = []
        queries = []
        for do in (common | {action: 0}, common | {action: 1}, common):
            if rng.random() < 0.5:
                node = int(rng.integers(len(shape)))
                values = rng.uniform(0, 1, shape[node])
                target = ExpectedValue(node, values)
                worth = values[self.grid[node]]
            else:
                steps, worth = random_formula(rng, shape, 2)
                target = Formula(steps)
            queries.append(Query(target, evidence, do))
            self.terms.append((worth, do))
        a, b, c = queries
        self.number = float(rng.uniform(0.2, 0.8))
        if linear:
            self.query = Compound([a, b, c, "+", 0.5, "*", self.number])
        else:
            self.query = Compound([a, b, 1.0, "+", "log", c, c, "*", "+", self.number])

    def joints(self, tables):
        """Give each term's joint (samples, cells), weighted by the evidence."""
        fulls = []
        for _, do in self.terms:
            held = [
                np.eye(table.shape[-1])[do[node]] + 0 * table if node in do else table
                for node, table in enumerate(tables)
            ]
            full = ref.joint(self.shared.parents, held) * self.seen
            fulls.append(full.reshape(len(full), -1))
        return fulls

    def options(self, fulls, given):
        """Give the options (options, samples), and the weight of the evidence and of `given`."""
        given = given * np.ones(self.seen.shape)
        means = []
        for (worth, _), full in zip(self.terms, fulls, strict=True):
            weight = full @ given.ravel()
            means.append(full @ (worth * given).ravel() / np.maximum(weight, 1e-300))
        a, b, c = means
        second = (b + c) / 2 if self.linear else np.log(b + 1) + c**2
        return np.array([a, second, np.full_like(a, self.number)]), weight

    def by_level(self, fulls, node):
        """Give the options (levels, options, samples) and the chances (levels, samples)."""
        levels = range(self.shared.levels[node])
        parts = [self.options(fulls, self.grid[node] == level) for level in levels]
        weights = np.array([weight for _, weight in parts])
        return np.array([options for options, _ in parts]), weights / weights.sum(axis=0)

    def gain(self, fulls, node, sign=1):
        now, _ = self.options(fulls, True)
        then, chances = self.by_level(fulls, node)
        return (chances * (sign * then).max(axis=1)).sum(axis=0) - (sign * now).max(axis=0)


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["max", "min"]), st.booleans())
def test_gains_and_choices_match_the_enumerated_joint(seed, linear, goal, split):
    shared = Shared(seed, zeros=0.3)
    assume(shared.identified)
    choice = Choice(np.random.default_rng(seed), shared, linear)
    fulls = choice.joints(shared.tables())
    now, evidence = choice.options(fulls, True)
    assume(evidence[0] > 1e-9)
    sign = 1 if goal == "max" else -1
    candidates = np.array(choice.candidates)
    with mock.patch.object(joints, "rough_seconds", lambda part, _: split * 9.0 ** len(part.nodes)):
        result = observe(shared.network(), choice.query, candidates, goal, [], Control())

    best = result.details["best"]
    assert_allclose(result.probability, now[:, 0], atol=1e-12)
    assert sign * now[best, 0] > (sign * now).max() - 1e-12
    columns = result.columns
    assert (np.diff(columns["value"]) <= 0).all()
    for node in set(choice.candidates) - set(columns["node"]):
        assert np.count_nonzero(choice.by_level(fulls, node)[1]) == 1
    for node, value, p_change in zip(*columns.values(), strict=True):
        expected = choice.gain(fulls, node, sign)[0]
        assert_allclose(value, expected, atol=1e-11)
        assert value == 0 or abs(expected) > 1e-15
        then, chances = (part[..., 0] for part in choice.by_level(fulls, node))
        changes = (sign * then).max(axis=1) > sign * then[:, best] + 1e-12
        assert_allclose(p_change, chances[changes].sum(), atol=1e-12)
        choices = result.tables["choices"]
        lines = choices["node"] == node
        levels = choices["level"][lines]
        assert_allclose(choices["probability"][lines], chances[levels])
        assert_allclose(chances[levels].sum(), 1 if p_change else 0)
        assert_allclose(choices["value"][lines], then[levels, choices["best"][lines]], atol=1e-12)
        assert_allclose(
            sign * choices["value"][lines], (sign * then[levels]).max(axis=1), atol=1e-12
        )


def test_intervals_and_first_places_match_monte_carlo():
    scores = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        shared = Shared(seed, nodes=5)
        choice = Choice(rng, shared, linear=seed % 2 == 0)
        rows = {key: rng.dirichlet(10 * row, 4000) for key, row in shared.numbers.items()}
        fulls = choice.joints(shared.tables(rows))
        candidates = np.array(choice.candidates)
        uncertainty = [DirichletRows(10)]
        result = observe(
            shared.network(), choice.query, candidates, "max", uncertainty, Control(seed=seed)
        )
        columns = result.columns
        draws = np.array([choice.gain(fulls, node) for node in columns["node"]])
        lower, upper = np.quantile(draws, [0.025, 0.975], axis=1)
        is_first = (draws > 1e-12) & (draws > draws.max(axis=0) - 1e-12)
        first = (is_first / np.maximum(is_first.sum(axis=0), 1)).mean(axis=1)
        # The truth has errors too: for a quantile, from those one binomial error to either side.
        step = math.sqrt(0.025 * 0.975 / 4000)
        around = np.quantile(
            draws, [0.025 - step, 0.025 + step, 0.975 - step, 0.975 + step], axis=1
        )
        for name, truth, truth_se in (
            ("lower", lower, (around[1] - around[0]) / 2),
            ("upper", upper, (around[3] - around[2]) / 2),
            ("p_best", first, np.sqrt(first * (1 - first) / 4000)),
        ):
            error = np.abs(columns[name] - truth)
            se = np.hypot(columns[f"{name}_se"], truth_se)
            is_scored = error > 1e-12
            assert (error[is_scored] < 6 * se[is_scored]).all()
            scores.append(error[is_scored] / se[is_scored])
    assert_calibrated(scores)


@pytest.mark.parametrize("rare", [1e-12, 1e-30, 1e-200])
def test_a_rare_loss_keeps_its_digits_at_either_end(rare):
    network = Network.from_tables([[], [0]], [[1, rare], TEST])
    # A cover that costs twice the expected loss pays after a positive test, of chance 0.1.
    expected = [rare, 0.8 * rare - 0.1 * 2 * rare]
    assert_allclose(gains(network, [Query({0: 1}), 2 * rare], goal="min")["value"], expected)
    assert_allclose(gains(network, [Query({0: 0}), 1.0, "-", -2 * rare])["value"], expected)


def test_options_that_differ_by_rounding_alone_gain_exactly_nothing():
    parents, tables = ref.random_network(3, nodes=6, levels=(3,))
    network = Network.from_tables(parents, tables)
    either = Query({5: [0, 1]})
    in_parts = [Query({5: 0}), Query({5: 1}), "+"]
    ratio = [either, 1.0, "+", *in_parts, 1.0, "+", "/"]
    for steps in ([either, *in_parts], [either, *in_parts, "-", 0.0], [*ratio, 1.0]):
        columns = gains(network, steps, [DirichletRows(10)])
        for name in ("value", "p_change", "lower", "upper", "p_best"):
            assert not columns[name].any()


def test_an_option_without_a_value_at_some_level():
    network = Network.from_tables([[], [0]], [[0.5, 0.5], TEST])
    ill = Query({0: 1})
    # The logarithm of 0 only loses, while a division by 0 leaves no best option.
    assert_allclose(gains(network, [ill, "log", -0.5])["value"][0], 0.25)
    columns = gains(network, [1.0, ill, "/", 3.0], [DirichletRows(10)])
    assert np.isnan([columns[name][0] for name in ("value", "p_change", "upper")]).all()
    assert_allclose(columns["value"][1], 0.55 * 5.5 + 0.45 * 3 - 3)
    assert columns["p_best"][0] == 0 < columns["p_best"][1]


def test_evidence_beyond_doubles():
    network = naive_bayes([[[0.3, 0.7], [0.3, 0.7]]] * 2000 + [TEST])
    columns = gains(network, [Query({0: 1}, dict.fromkeys(range(1, 2001), 0)), 0.5])
    assert columns["node"].tolist() == [0, 2001]
    assert_allclose(columns["value"], [0.3 * 0.5, 0.41 * 0.5 - 0.14], rtol=1e-9)


def test_candidates_keep_their_figures_and_save_the_work_of_the_others():
    network = naive_bayes([TEST] * 6)
    candidates = np.array([4, 2])
    everything = findings(network, Query(0), [], Control()).columns
    with mock.patch.object(joints, "Evaluator", wraps=joints.Evaluator) as planned:
        some = findings(network, Query(0), [], Control(), candidates).columns
        observe(network, Compound([Query({0: 1}), 0.5]), candidates, "max", [], Control())
    assert some["node"].tolist() == [2, 4]
    assert_allclose(some["mutual_information"], everything["mutual_information"][:2])
    assert [sorted(call.args[0].nodes) for call in planned.call_args_list] == [[0, 2, 4]] * 2
