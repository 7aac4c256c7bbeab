"""Random queries of every form, each with its value by enumeration."""

import operator

import numpy as np

import reference as ref
from bngsa.networks.query import Compound, ExpectedValue, Formula, Likelihood, Query

ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def random_formula(rng, shape, depth=3):
    """Give the steps, and where in the joint table they hold."""
    if not depth or rng.random() < 0.25:
        node = int(rng.integers(len(shape)))
        levels = rng.choice(shape[node], rng.integers(1, shape[node]), replace=False).tolist()
        return [(node, levels)], np.isin(np.indices(shape)[node], levels)
    word = rng.choice(["and", "or", "or", "not"])
    parts = [random_formula(rng, shape, depth - 1) for _ in range(1 if word == "not" else 2)]
    combine = {"and": np.logical_and, "or": np.logical_or, "not": np.logical_not}[word]
    steps = [step for own, _ in parts for step in own]
    return [*steps, (str(word), len(parts))], combine(*(holds for _, holds in parts))


def random_term(rng, parents, shape, evidence, whole):
    """Give a query, and a function from tables (samples, ...) to its values (samples, outputs)."""
    grid, node = np.indices(shape), int(rng.integers(2, len(shape)))
    if whole:
        target, worth = node, [grid[node] == level for level in range(shape[node])]
    elif rng.random() < 0.3:
        values = rng.uniform(1, 3, shape[node])
        target, worth = ExpectedValue(node, values), [values[grid[node]]]
    else:
        steps, holds = random_formula(rng, shape, 2)
        target, worth = Formula(steps), [holds]
    findings, seen = [], np.ones(shape)
    if evidence and rng.random() < 0.7:
        steps, holds = random_formula(rng, shape, 2)
        findings, seen = [Formula(steps)], holds * 1.0
    if evidence and rng.random() < 0.5:
        soft = int(rng.integers(len(shape)))
        weights = rng.uniform(0.1, 3, shape[soft])
        findings, seen = [*findings, {soft: Likelihood(weights)}], seen * weights[grid[soft]]
    do = {int(v): int(rng.integers(shape[v])) for v in rng.choice(len(shape), rng.integers(3))}

    def value(tables):
        held = [np.eye(shape[v])[do[v]] + 0 * x if v in do else x for v, x in enumerate(tables)]
        joint = (ref.joint(parents, held) * seen).reshape(len(tables[0]), -1)
        return joint @ np.reshape(worth, (len(worth), -1)).T / joint.sum(1, keepdims=True)

    return Query(target, findings, do), value


def random_expression(rng, parents, shape, evidence=True, linear=False, whole=False):
    query, first = random_term(rng, parents, shape, evidence, whole)
    steps, functions = [query], [first]
    for _ in range(rng.integers(1, 3)):
        query, value = random_term(rng, parents, shape, evidence, whole and rng.random() < 0.7)
        word, weight = rng.choice(list("+-" if linear else "+-*/")), float(rng.uniform(0.5, 2))
        shift = 0.0 if linear else 0.3
        steps += [query, weight, "*", shift, "+", str(word)]

        def combined(tables, a=functions[-1], b=value, own=(word, weight, shift)):
            return ARITHMETIC[own[0]](a(tables), b(tables) * own[1] + own[2])

        functions.append(combined)
    if not linear and rng.random() < 0.3:
        steps += [30.0, "+", "log"]
        functions.append(lambda tables, a=functions[-1]: np.log(a(tables) + 30))

    def quietly(tables):
        with np.errstate(invalid="ignore"):
            return functions[-1](tables)

    return Compound(steps), quietly
