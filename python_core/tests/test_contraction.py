import sys
import tracemalloc
from unittest import mock

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bngsa import Control, DirichletRows, Query, TooLargeError
from bngsa.contraction import Structure, backends, compile_program, contract, fit_budget, plan_tree
from bngsa.methods.exact.doubled import Doubled
from bngsa.support.wide import Wide, ratio
from bngsa.uncertainty.uncertain_query import pose
from cases import grid

seeds = st.integers(0, 10**6)


def random_tensors(seed, count=9, batch=1):
    rng = np.random.default_rng(seed)
    sizes = dict(enumerate(rng.integers(2, 5, 10).tolist()))
    indices = [
        tuple(rng.choice(10, rng.integers(0, 5), replace=False).tolist()) for _ in range(count)
    ]
    leaves = [rng.normal(size=[*(sizes[i] for i in own), batch]) for own in indices]
    return Structure.of(indices, sizes, (0,)), leaves, rng.normal(size=sizes[0])


def autograd(structure, leaves, seed):
    tensors = [torch.tensor(leaf, requires_grad=True) for leaf in leaves]
    operands = [
        x for t, own in zip(tensors, structure.leaves, strict=False) for x in (t, [*own, 10])
    ]
    value = torch.einsum(*operands, torch.ones(len(seed), dtype=torch.double), [0], [0, 10])
    (torch.tensor(seed) @ value).sum().backward()
    return value.detach().numpy(), [tensor.grad.numpy() for tensor in tensors]


def assert_same(found, expected, wide):
    for x, y in zip([found.value, *found.gradients[-1]], [expected[0], *expected[1]], strict=True):
        assert_allclose(ratio(x, Wide.of(np.ones(1))) if wide else x, y, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("backend", ["numpy", "torch", "wide"])
@given(seed=seeds, count=st.integers(1, 9), batch=st.sampled_from([1, 3, 40]))
def test_reverse_pass_matches_autograd(backend, seed, count, batch):
    structure, leaves, weights = random_tensors(seed, count, batch)
    program = compile_program(fit_budget(plan_tree(structure), 2**30, 1), batch, count)
    wide = backend == "wide"
    control = Control(backend="numpy" if wide else backend)
    found = contract(program, leaves, control, [2 * weights, weights], wide=wide)
    assert_same(found, autograd(structure, leaves, weights), wide)


@pytest.mark.parametrize("backend", ["numpy", "torch", "wide"])
def test_stages_and_slices_match_autograd(backend):
    wide, sliced = backend == "wide", 0
    control = Control(backend="numpy" if wide else backend)
    for seed in range(20):
        structure, leaves, weights = random_tensors(seed, 22)
        tree = plan_tree(structure)
        try:
            plan = fit_budget(tree, tree.leaf_memory + (tree.memory - tree.leaf_memory) / 2, 1)
        except TooLargeError:
            continue
        sliced += any(stage.tree.sliced for stage in plan.stages)
        found = contract(compile_program(plan), leaves, control, [weights], wide=wide)
        assert_same(found, autograd(structure, leaves, weights), wide)
    assert sliced >= 3


@pytest.mark.parametrize("seed", range(10))
def test_recycled_memory_changes_no_number(seed):
    structure, leaves, weights = random_tensors(seed, 12, 20)
    program = compile_program(fit_budget(plan_tree(structure), 2**30, 1), 20, 12)
    with mock.patch.object(backends, "_LARGE", 1):
        found = contract(program, leaves, Control(), [2 * weights, weights])
    assert_same(found, autograd(structure, leaves, weights), False)


def test_planning_works_without_the_compiled_searches():
    structure, leaves, weights = random_tensors(1)
    with mock.patch.dict(sys.modules, cotengrust=None):
        tree = plan_tree.__wrapped__(structure, 10**4)
    found = contract(compile_program(fit_budget(tree, 2**30, 1)), leaves, Control(), [weights])
    assert_same(found, autograd(structure, leaves, weights), False)


@pytest.mark.parametrize("max_memory", [1, 0.008])
def test_a_plan_bounds_what_it_allocates(max_memory):
    posed = pose(grid(9), Query({80: 0}), DirichletRows(10), Control(max_memory=max_memory))
    doubled = Doubled(posed, 600)
    tracemalloc.start()
    doubled(np.ones(posed.domain.rows.count))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= doubled.memory <= max_memory * 2**30


def test_wide_products_keep_terms_that_one_scale_would_lose():
    x = Wide.exp(np.array([[[0.0, -5000.0]]]))
    assert (x @ Wide.exp(np.array([[[-5000.0], [0.0]]]))).log().item() == pytest.approx(
        -5000 + np.log(2)
    )
