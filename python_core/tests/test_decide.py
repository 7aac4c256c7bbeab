from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import reference as ref
from bngsa import Control, DirichletRows, Network, Query
from bngsa.analyses.decide import decide, decide_by_group
from bngsa.methods.sampling.gains import Gains
from bngsa.networks.query import Compound
from bngsa.uncertainty.uncertain_query import pose
from cases import elicited, keys_of
from expressions import random_expression
from shared_numbers import Shared


def midpoints(row, ess, points):
    """Equally likely values of a row's first entry, which suit an integrand with a kink."""
    from scipy.stats import beta

    a, b = ess * row[0], ess * (1 - row[0])
    edges = beta.ppf(np.linspace(0, 1, points + 1), a, b)
    return ref.covaried(row, 0, row[0] * np.diff(beta.cdf(edges, a + 1, b)) * points)


def random_decision(seed, ties, **form):
    """Give a posed choice among three close options, and those on a grid of three inputs."""
    rng, shared = np.random.default_rng(seed), Shared(seed, ties, ties, ties, 4)
    options = [
        random_expression(rng, shared.parents, tuple(shared.levels), **form) for _ in range(3)
    ]
    keys = [list(shared.numbers)[i] for i in rng.permutation(len(shared.numbers))[:3]]
    at = np.indices([30] * len(keys))
    rows = {
        k: midpoints(shared.numbers[k], 6, 30)[i.ravel()] for k, i in zip(keys, at, strict=True)
    }
    tables = shared.tables(rows)
    grid = np.array([value(tables).reshape(at.shape[1:]) for _, value in options])
    if not np.isfinite(grid).all() or (grid[0] - grid[1]).std() < 1e-6:
        return None
    shifts = (grid[0] - grid[1]).std() * rng.normal(0, 0.4, 3) - grid.reshape(3, -1).mean(1)
    steps = [
        x for (query, _), by in zip(options, shifts, strict=True) for x in (*query.steps, by, "+")
    ]
    lines = [
        {"node": k[0], "row": k[1], "level": 0, "shape1": 6 * p, "shape2": 6 * (1 - p)}
        for k in keys
        for p in shared.numbers[k][:1]
    ]
    posed = pose(
        shared.network(),
        Compound(steps),
        elicited(lines),
        Control(0.03 if ties else 0.01, seed=seed),
    )
    return posed, keys, (grid.T + shifts).T


def gain(grid, known):
    others = tuple(1 + axis for axis in range(grid.ndim - 1) if axis not in known)
    return grid.mean(others).max(0).mean() - grid.reshape(3, -1).mean(1).max()


@pytest.mark.parametrize(
    ("ties", "form"),
    [
        (False, {"evidence": False, "linear": True}),
        (True, {"evidence": False, "linear": True}),
        (False, {"evidence": True}),
        (True, {"evidence": True}),
    ],
)
def test_values_of_information_match_nested_integration(ties, form):
    scores = []
    for posed, keys, grid in filter(
        None, (random_decision(seed, ties, **form) for seed in range(9))
    ):
        found, evpi = decide(posed), gain(grid, range(3))
        tables = decide_by_group(posed, None).columns
        own = [keys.index(key) for key in keys_of(found.columns)]
        pair = decide_by_group(posed, [posed.inputs.rows[:2]]).columns
        paired = [
            keys.index(key) for key in keys_of(posed.domain.locate_rows(posed.inputs.rows[:2]))
        ]
        by_node = [[i for i in own if keys[i][0] == node] for node in tables["node"]]
        expected = [gain(grid, known) for known in (*([i] for i in own), *by_node, paired, own)]
        values, errors = (
            np.concatenate(
                [
                    *(x[f"evppi{end}"] for x in (found.columns, tables, pair)),
                    [found.details[f"evpi{end}"]],
                ]
            )
            for end in ("", "_se")
        )
        # The grid loses about half a percent.
        scores.append(np.abs(values - expected) / np.hypot(errors, 0.004 * evpi + 1e-12))
        options = found.tables["options"]
        flat = grid.reshape(3, -1)
        assert_allclose(options["mean"], flat.mean(1), atol=0.04 * flat.std(1).max())
        assert_allclose(options["sd"], flat.std(1), rtol=0.1, atol=1e-9)
        assert_allclose(
            options["p_best"], np.bincount(flat.argmax(0), minlength=3) / flat.shape[1], atol=0.02
        )
    scores = np.concatenate(scores)
    assert len(scores) > 30
    assert scores.max() < 4.5
    assert np.mean(scores < 2) > 0.9


@pytest.mark.parametrize("evidence", [{}, {3: 0}])
def test_an_option_that_always_wins_gives_zeros(evidence):
    network, term = Network.from_tables(*ref.random_network(1, 4)), Query({0: 0}, evidence)
    found = decide(
        pose(network, Compound([term, term, 0.01, "+", -1.0]), DirichletRows(5), Control())
    )
    assert (found.details["best"], found.details["evpi"], found.caveats) == (1, 0, [])
    assert_array_equal(found.tables["options"]["p_best"], [0, 1, 0])
    assert set(found.columns["evppi"]) == {0}


def test_draws_that_underflow_still_give_the_value():
    """The posterior is about 0 or 1, by which of two tiny entries is larger."""
    tables = [[0.5, 0.5], [[1 - 1e-4, 1e-4]] * 2]
    choice = Compound([Query({0: 0}, {1: 1}), 0.5])
    posed = pose(Network.from_tables([[], [0]], tables), choice, DirichletRows({1: 10}), Control())
    found = decide(posed)
    assert_allclose(found.details["evpi"], 0.25, atol=0.006)
    assert_allclose(found.columns["evppi"], 0.125, atol=0.006)


def test_inputs_that_time_does_not_reach_have_a_bound_as_their_error():
    posed, keys, grid = random_decision(1, True, evidence=True)
    with mock.patch.object(Gains, "seconds", property(lambda job: 7.0 * len(job.active))):
        found = decide(posed)
    truth = [gain(grid, [keys.index(key)]) for key in keys_of(found.columns)]
    assert set(found.columns["evppi"][1:]) == {0}
    assert (found.columns["evppi_se"][1:] >= truth[1:]).all()
    assert [caveat.code for caveat in found.caveats] == ["not_converged"]
