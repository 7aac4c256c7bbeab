"""Random problems, stated both for the engine and for the reference."""

from dataclasses import dataclass, fields

import numpy as np
from hypothesis import assume
from numpy.testing import assert_allclose

import reference as ref
from bngsa import Control, ExpectedValue, Network, Query, sobol
from bngsa.analyses.groups import group_indices, node_indices, pair_indices
from bngsa.uncertainty.elicited import Elicited
from bngsa.uncertainty.lines import Lines
from bngsa.uncertainty.uncertain_query import pose


def elicited(lines, weights=None):
    """From dictionaries with `node`, `row`, each line's columns, and any `expert`."""
    keys = [np.array([line.get(key, -1) for line in lines]) for key in ("node", "row", "level")]
    names = [column.name for column in fields(Lines)[3:]]
    columns = [np.array([line.get(name, np.nan) for line in lines], float) for name in names]
    if "expert" not in lines[0]:
        return Elicited(*keys, *columns)
    experts = np.array([line["expert"] for line in lines])
    weight = np.ones(len(lines)) if weights is None else np.array(weights, float)[experts]
    return Elicited(*keys, *columns, experts, weight)


def keys_of(columns):
    return list(zip(columns["node"].tolist(), columns["row"].tolist(), strict=True))


def query_of(target, evidence=None):
    (node, first), *_ = target.items()
    valued = isinstance(first, np.ndarray)
    return Query(ExpectedValue(node, first) if valued else target, evidence or {})


def random_query(rng, tables, findings):
    """A level, an event over two nodes or an expected value, and findings of either kind."""
    last, sizes = len(tables) - 1, [table.shape[-1] for table in tables]
    node = rng.integers(last + 1) if findings else last
    target = [
        {node: [rng.integers(sizes[node])]},
        {(node + 2) % len(sizes): [0], node: list(range(1, sizes[node])) or [0]},
        {node: rng.normal(size=sizes[node])},
    ][rng.integers(3)]
    observed = rng.choice(last + 1, findings, replace=False)
    return target, {v: rng.choice(sizes[v], rng.integers(1, 3)).tolist() for v in observed}


@dataclass
class Case:
    network: Network
    query: Query
    uncertainty: Elicited
    truth: ref.Anova

    def sobol(self, **options):
        return sobol(self.network, self.query, self.uncertainty, **options)

    def posed(self, **control):
        return pose(self.network, self.query, self.uncertainty, Control(**control))

    def expected(self, columns):
        """Give the true indices of a result's lines. An input with no line must have no effect."""
        keys = keys_of(columns)
        assert self.truth.total(set(self.truth.keys) - set(keys)) < 1e-9
        return {
            "first_order": [self.truth.closed([key]) for key in keys],
            "total": [self.truth.total([key]) for key in keys],
            "shapley": [self.truth.shapley(key) for key in keys],
        }


def random_case(seed, findings=0, inputs=5, points=2, kinds=4, zeros=0.15, levels=(2, 3)):
    """A few rows of a random network, each with one of the first `kinds` of uncertainty."""
    rng = np.random.default_rng(seed)
    parents, tables = ref.random_network(seed, 5, levels, zeros)
    target, evidence = random_query(rng, tables, findings)
    rows = [(v, r) for v, t in enumerate(tables) for r in range(t.size // t.shape[-1])]
    rows = [key for key in rows if ref.row_of(tables, *key).max() < 1]
    chance = np.array([1 / tables[v].size for v, _ in rows])
    lines, rules = [], {}
    for at in rng.choice(len(rows), min(inputs, len(rows)), replace=False, p=chance / chance.sum()):
        row = ref.row_of(tables, *rows[at])
        line, rules[rows[at]] = random_line(rng, row, rng.integers(kinds), points)
        lines.append({"node": rows[at][0], "row": rows[at][1], **line})
    truth = ref.Anova(
        rules, lambda rows: ref.query(*ref.with_rows(parents, tables, rows), target, evidence)
    )
    network = Network.from_tables(parents, tables)
    return Case(network, query_of(target, evidence), elicited(lines), truth)


def varying_case(seed, **options):
    case = random_case(seed, **options)
    assume(case.truth.variance > 1e-9)
    return case


def random_line(rng, row, kind, points):
    level = int(rng.choice(np.flatnonzero(row)))
    if kind == 0:
        variance = row[level] * (1 - row[level]) * rng.uniform(0.02, 0.3)
        return {"level": level, "sd": variance**0.5}, ref.entry_rule(row, level, variance, points)
    if kind == 1:
        a, b = rng.uniform(1, 6, 2)
        x, w = ref.beta_rule(a, b, points)
        return {"level": level, "shape1": a, "shape2": b}, (ref.covaried(row, level, x), w)
    if kind == 2:
        lower, upper = np.sort(rng.uniform(0.05, 0.95, 2))
        x, w = ref.beta_rule(1, 1, points)
        rows = ref.covaried(row, level, lower + (upper - lower) * x)
        return {"level": level, "lower": lower, "upper": upper}, (rows, w)
    if kind == 4:
        factor = rng.uniform(1.2, 6)
        return {"error_factor": factor}, ref.few_points(*ref.log_odds_rule(row, factor))
    ess = rng.uniform(4, 20)
    return {"ess": ess}, ref.dirichlet_rule(ess * row, points)


def and_gate(causes, probability):
    gate = np.zeros((2,) * (causes + 1))
    gate[..., 0] = 1
    gate[(1,) * causes] = [0, 1]
    tables = [[1 - probability, probability]] * causes + [gate]
    return Network.from_tables([[]] * causes + [list(range(causes))], tables)


def naive_bayes(tables, prior=(0.3, 0.7)):
    return Network.from_tables([[]] + [[0]] * len(tables), [prior, *tables])


def grid(side, seed=0):
    rng = np.random.default_rng(seed)
    parents = [[v - side] * (v >= side) + [v - 1] * (v % side > 0) for v in range(side**2)]
    return Network.from_tables(parents, [rng.dirichlet([1, 1], [2] * len(own)) for own in parents])


def scores(columns, expected, known=1e-9):
    """Errors in standard errors, where the index is not known beforehand."""
    errors = np.concatenate([columns[name] - expected[name] for name in expected])
    se = np.concatenate([columns[f"{name}_se"] for name in expected])
    assert np.isfinite(se).all()  # a NaN would drop out of both selections below
    assert_allclose(errors[se < known], 0, atol=10 * known)
    return np.abs(errors[se >= known]) / se[se >= known]


def assert_calibrated(found):
    found = np.concatenate(found)
    assert len(found) > 150
    assert 0.91 < np.mean(found < 2) < 0.99


def lines(columns):
    records = [
        dict(zip(columns, line, strict=True)) for line in zip(*columns.values(), strict=True)
    ]
    return {(line["node"], line["row"], line["level"]): line for line in records}


def scores_of_groups_and_pairs(case, seed):
    found = []
    columns, posed, truth = case.sobol().columns, case.posed(seed=seed), case.truth
    keys, rows = keys_of(columns), posed.rows_of(columns["node"], columns["row"])
    nodes = node_indices(posed).columns
    groups = group_indices(posed, [rows[:2], rows[1:]], True).columns
    by_node = [[key for key in keys if key[0] == node] for node in nodes["node"]]
    for table, members in ((nodes, by_node), (groups, [keys[:2], keys[1:]])):
        closed, total = (list(map(index, members)) for index in (truth.closed, truth.total))
        found.append(scores(table, {"first_order": closed, "total": total}))
    table = pair_indices(posed, rows, True).columns
    pairs = [(keys[a], keys[b]) for a, b in zip(table["a"], table["b"], strict=True)]
    names = ("second_order", "total_interaction")
    found.append(scores(table, {n: list(map(getattr(truth, n), pairs)) for n in names}))
    return found
