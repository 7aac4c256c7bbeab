"""Brute force, for holding the engine against. It imports nothing from `bngsa`.

A network is `(parents, tables)`. Queries sum the full joint distribution, and indices come
from the query on a product grid of quadrature nodes, by the definitions.
"""

import itertools
import math

import numpy as np
from scipy import special


def random_network(seed, nodes=5, levels=(2, 3), zeros=0.0, most_parents=3):
    rng = np.random.default_rng(seed)
    counts = rng.choice(levels, nodes)
    parents, tables = [], []
    for node in range(nodes):
        number = min(node, rng.integers(node > 1, most_parents + 1))
        own = rng.choice(node, number, replace=False).tolist() if number else []
        table = rng.dirichlet(np.full(counts[node], 2.0), [counts[p] for p in own])
        table[(rng.random(table.shape) < zeros) & (table < table.max(-1, keepdims=True))] = 0
        parents.append(own)
        tables.append(table / table.sum(-1, keepdims=True))
    return parents, tables


def joint(parents, tables):
    """Tables may have the same leading axes of samples."""
    operands = []
    for node, (own, table) in enumerate(zip(parents, tables, strict=True)):
        operands += [table, [..., *own, node]]
    return np.einsum(*operands, [..., *range(len(tables))])


def weights(tables, event):
    """An event maps nodes to levels, or to float arrays of values."""
    found = np.ones([table.shape[-1] for table in tables])
    for node, levels in event.items():
        valued = isinstance(levels, np.ndarray) and levels.dtype == float
        own = levels if valued else np.isin(np.arange(found.shape[node]), levels)
        found = found * own.reshape([-1 if v == node else 1 for v in range(found.ndim)])
    return found


def query(parents, tables, target, evidence=None):
    full, axes = joint(parents, tables), tuple(range(-len(tables), 0))
    seen = weights(tables, evidence or {})
    with np.errstate(invalid="ignore"):
        return (full * seen * weights(tables, target)).sum(axes) / (full * seen).sum(axes)


def with_rows(parents, tables, rows):
    """Replace rows `{(node, row): (samples, levels)}`."""
    samples = len(next(iter(rows.values())))
    changed = [np.repeat(table[None], samples, 0) for table in tables]
    for (node, row), values in rows.items():
        changed[node].reshape(samples, -1, tables[node].shape[-1])[:, row] = values
    return parents, changed


def row_of(tables, node, row):
    return tables[node].reshape(-1, tables[node].shape[-1])[row]


def covaried(row, level, x):
    rest = np.delete(row, level)
    shares = rest / rest.sum() if rest.sum() else np.full(len(rest), 1 / len(rest))
    return np.insert(np.outer(1 - np.asarray(x), shares), level, x, axis=1)


def beta_rule(a, b, points):
    with np.errstate(invalid="ignore", divide="ignore"):
        x, w = special.roots_jacobi(points, b - 1, a - 1)
    return (x + 1) / 2, w / w.sum()


def entry_rule(row, level, variance, points):
    weight = row[level] * (1 - row[level]) / variance - 1
    x, w = beta_rule(row[level] * weight, (1 - row[level]) * weight, points)
    return covaried(row, level, x), w


def dirichlet_rule(shapes, points):
    """Break a stick, with a Gauss rule for each break."""
    positive = np.flatnonzero(shapes)
    rows, w = np.zeros((1, len(shapes))), np.ones(1)
    for j, level in enumerate(positive[:-1]):
        x, wx = beta_rule(shapes[level], shapes[positive[j + 1 :]].sum(), points)
        rows, w = np.repeat(rows, points, 0), np.outer(w, wx).ravel()
        rows[:, level] = np.tile(x, len(rows) // points) * (1 - rows.sum(1))
    rows[:, positive[-1]] = 1 - rows.sum(1)
    return rows, w


def log_odds_rule(row, factor, step=0.4):
    """A tensor grid over the noise on each level, relative to that on the largest."""
    sigma = math.log(factor) / (special.ndtri(0.95) * math.sqrt(2))
    others = [k for k in np.flatnonzero(row) if k != row.argmax()]
    line = np.arange(-9 - 3 * sigma, 9 + 3 * sigma, step / max(1, sigma))
    z = np.stack(np.meshgrid(*[line] * len(others)), -1).reshape(-1, len(others))
    rows = np.tile(row, (len(z), 1))
    rows[:, others] *= np.exp(sigma * z @ np.linalg.cholesky(1 + np.eye(len(others))).T)
    w = np.exp(-(z**2).sum(1) / 2)
    return rows / rows.sum(1, keepdims=True), w / w.sum()


def moments_of(rows, w):
    mean = w @ rows
    change = rows - mean
    change[:, mean.argmax()] = -np.delete(change, mean.argmax(), 1).sum(1)
    return mean, change.T @ (w[:, None] * change)


def few_points(rows, w):
    """A rule with the same mean and covariance, which is all that a multilinear query sees."""
    mean, covariance = moments_of(rows, w)
    sizes, axes = np.linalg.eigh(covariance)
    steps = (axes * np.sqrt(sizes.clip(0) * (len(mean) - 1))).T[1:]
    return mean + np.vstack([steps, -steps]), np.full(2 * len(steps), 0.5 / len(steps))


class Anova:
    """All partial variances, for `rules = {(node, row): (rows, weights)}`."""

    def __init__(self, rules, query_with):
        """`query_with(rows)` gives the query (samples) or a whole node (samples, levels)."""
        self.keys = list(rules)
        ws = [w for _, w in rules.values()]
        grid = np.indices([len(w) for w in ws])
        rows = {key: rules[key][0][at.ravel()] for key, at in zip(rules, grid, strict=True)}
        f = query_with(rows).reshape(*grid.shape[1:], -1)

        def average(x, axis):
            return np.expand_dims(np.tensordot(x, ws[axis], (axis, 0)), axis)

        parts = {(): f}
        for axis in range(len(ws)):
            split = {u: average(x, axis) for u, x in parts.items()}
            parts = split | {(*u, axis): x - split[u] for u, x in parts.items()}
        self.mean = parts.pop(()).squeeze()[()]
        self.parts = {}
        for u, x in parts.items():
            square = x**2
            for axis in u:
                square = average(square, axis)
            self.parts[frozenset(self.keys[i] for i in u)] = square.sum()
        self.variance = sum(self.parts.values())

    def share(self, weight):
        return sum(v * weight(u) for u, v in self.parts.items()) / self.variance

    def closed(self, keys):
        return self.share(lambda u: u <= set(keys))

    def total(self, keys):
        return self.share(lambda u: bool(u & set(keys)))

    def second_order(self, keys):
        return self.share(lambda u: u == set(keys))

    def total_interaction(self, keys):
        return self.share(lambda u: u >= set(keys))

    def shapley(self, key):
        """By its definition: the mean gain in closed variance over all coalitions."""
        others, count = [k for k in self.keys if k != key], len(self.keys)
        return sum(
            (self.closed([*u, key]) - self.closed(u)) / (count * math.comb(count - 1, size))
            for size in range(count)
            for u in itertools.combinations(others, size)
        )
