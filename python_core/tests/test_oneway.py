import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reference as ref
from bngsa import Control, EvidenceError, Network, Query, probability, sensitivity
from bngsa.analyses.curves import SCHEMES, curve, order_preserving
from bngsa.analyses.tuning import admissible, tune
from cases import lines, naive_bayes, query_of, random_query

seeds, findings = st.integers(0, 10**6), st.integers(0, 3)


class Example:
    def __init__(self, seed, count, zeros=0.25):
        self.parents, self.tables = ref.random_network(seed, 5, (1, 2, 2, 3, 3), zeros, 2)
        self.target, self.evidence = random_query(np.random.default_rng(seed), self.tables, count)
        self.value = ref.query(self.parents, self.tables, self.target, self.evidence)
        self.network = Network.from_tables(self.parents, self.tables)
        self.query = query_of(self.target, self.evidence)

    def entries(self):
        for node, table in enumerate(self.tables):
            for at in range(table.size if table.shape[-1] > 1 else 0):
                yield node, *divmod(at, table.shape[-1])

    def moved(self, entry, x):
        node, row, level = entry
        rows = ref.covaried(ref.row_of(self.tables, node, row), level, x)
        return ref.with_rows(self.parents, self.tables, {(node, row): rows})

    def at(self, entry, x, target=None):
        return ref.query(*self.moved(entry, x), target or self.target, self.evidence)


@given(seeds, findings)
def test_probability_matches_the_joint(seed, count):
    example = Example(seed, count)
    if np.isnan(example.value):
        with pytest.raises(EvidenceError):
            probability(example.network, example.query)
    else:
        assert probability(example.network, example.query) == pytest.approx(example.value)


@given(seeds, findings)
def test_sensitivity_matches_the_curve_of_every_entry(seed, count):
    example = Example(seed, count)
    assume(not np.isnan(example.value))
    columns = sensitivity(example.network, example.query).columns
    assert not any(np.isnan(column).any() for column in columns.values())
    found, step = lines(columns), 1e-5
    for entry in example.entries():
        ends = np.nan_to_num(example.at(entry, [0, 1]), nan=example.value)
        if entry not in found:
            assert_allclose(ends, example.value, atol=1e-12)
            continue
        line = found[entry]
        below, at, above = example.at(entry, line["value"] + step * np.array([-1, 0, 1]))
        assert_allclose([line["at_zero"], line["at_one"]], ends, atol=1e-12)
        assert line["derivative"] == pytest.approx((above - below) / (2 * step), rel=1e-3, abs=1e-8)
        second = (above - 2 * at + below) / step**2
        assert line["second_derivative"] == pytest.approx(second, rel=1e-3, abs=1e-4)


def test_vertex_and_largest_derivative_of_a_known_hyperbola():
    # P(disease | positive) = 0.9 x / (0.8 x + 0.1), with derivative 0.09 / (0.8 x + 0.1)^2.
    network = naive_bayes([[[0.9, 0.1], [0.1, 0.9]]], (0.01, 0.99))
    line = lines(sensitivity(network, Query({0: 0}, {1: 0})).columns)[0, 0, 0]
    assert line["max_derivative"] == pytest.approx(9)
    assert line["vertex_proximity"] == pytest.approx(0.25 - 0.01)
    assert np.isinf(sensitivity(network, Query({1: 0})).columns["vertex_proximity"]).all()


@given(seeds, findings, st.floats(0.05, 0.95))
def test_tuning_finds_exactly_the_entries_that_reach_the_goal(seed, count, to):
    example = Example(seed, count)
    assume(abs(example.value - to) > 1e-6)
    found = lines(tune(example.network, example.query, to, Control()).columns)
    for entry in example.entries():
        if entry in found:
            assert example.at(entry, [found[entry]["new_value"]]) == pytest.approx(to)
        else:
            assert not np.prod(example.at(entry, [0, 1]) - to) < -1e-12


@given(seeds, findings)
def test_admissible_ranges_end_where_the_most_likely_level_changes(seed, count):
    example, node = Example(seed, count), 2
    assume(not np.isnan(example.value))
    result = admissible(example.network, Query(node, example.evidence), Control())
    levels = range(example.tables[node].shape[-1])
    ranges = lines(result.columns)
    for entry in set(example.entries()) - set(ranges):
        shares = [example.at(entry, [1e-7, 1 - 1e-7], {node: [k]}) for k in levels]
        assert (np.argmax(shares, axis=0) == result.details["level"]).all()
    for entry, line in ranges.items():
        for end, outwards in ((line["lower"], -1e-7), (line["upper"], 1e-7)):
            shares = [
                example.at(entry, [end - outwards, end + outwards], {node: [k]}) for k in levels
            ]
            inside, outside = np.argmax(shares, axis=0)
            assert inside == result.details["level"]
            assert end in (0, 1) or outside != inside


@given(seeds, findings)
def test_curves_match_the_changed_joint(seed, count):
    example = Example(seed, count)
    entries = list(example.entries())
    assume(entries and not np.isnan(example.value))
    entry, x = entries[seed % len(entries)], np.array([0, 0.2, 0.7, 1])
    found = curve(example.network, example.query, entry, x, ["proportional"], Control()).columns
    assert_allclose(found["probability"], example.at(entry, x), atol=1e-12)
    old = ref.joint(example.parents, example.tables).ravel()
    new = ref.joint(*example.moved(entry, x)).reshape(4, -1)
    with np.errstate(divide="ignore"):
        divergence = (old[old > 0] * np.log(old[old > 0] / new[:, old > 0])).sum(1)
    assert_allclose(found["kl_divergence"], divergence, atol=1e-12)


@given(st.lists(st.integers(0, 5), min_size=2, max_size=5).filter(any), st.data())
def test_every_scheme_gives_rows_and_one_keeps_their_order(counts, data):
    row = np.array(counts) / sum(counts)
    level = data.draw(st.integers(0, len(row) - 1))
    x = np.append(np.linspace(0, 1, 21), row[level])
    for scheme in SCHEMES.values():
        rows = scheme(row, level, x)
        reached = ~np.isnan(rows[0])
        if scheme is not order_preserving:
            assert reached.all()
        elif row[level] < row.max():  # the scheme is not defined for the largest entry
            assert reached[[0, -1]].all()
        assert_allclose(rows[:, reached].sum(0), 1)
        assert_allclose(rows[level, reached], x[reached])
    ordered = order_preserving(row, level, x)[np.argsort(row, kind="stable")]
    assert not (np.diff(ordered, axis=0) < -1e-12).any()


@pytest.mark.parametrize("chained", [False, True])
def test_evidence_that_swings_past_the_range_of_doubles(chained):
    # 1,000 findings favour one class by 1e954, and 1,000 more undo that.
    tables = [[[0.9, 0.1], [0.1, 0.9]]] * 2000
    network, findings = naive_bayes(tables), range(1, 2001)
    if chained:  # each finding hangs on its own copy of the class
        parents = [[]] + [[2000 + v] for v in findings] + [[0]] + [[v] for v in range(2001, 4000)]
        network = Network.from_tables(parents, [[0.3, 0.7], *tables, *[np.eye(2)] * 2000])
    query = Query({0: 0}, {v: int(v > 1000) for v in findings})
    result = sensitivity(network, query)
    assert result.probability == pytest.approx(0.3, rel=1e-9)
    found = lines(result.columns)
    assert found[0, 0, 0]["derivative"] == pytest.approx(1, rel=1e-9)
    assert found[5, 0, 0]["derivative"] == pytest.approx(0.21 / 0.9, rel=1e-9)
    assert not any(np.isnan(column).any() for column in result.columns.values())
