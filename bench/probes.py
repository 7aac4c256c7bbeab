"""Measurements inside the engine, for the benchmark in R."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from bngsa_for_r.contraction import plan_tree, stages, steps
from bngsa_for_r.methods.exact import doubled

spent = {"engine": 0.0, "contraction": 0.0, "operations": 0.0}


def forget_plans() -> None:
    """Empty the caches of plans."""
    plan_tree.cache_clear()
    steps.compile_steps.cache_clear()
    stages._staged.cache_clear()


def timed(function: Callable[..., Any], account: str) -> Callable[..., Any]:
    """Add the time that `function` takes to an account of `spent`."""

    def call(*arguments: Any, **options: Any) -> Any:
        start = time.perf_counter()
        try:
            return function(*arguments, **options)
        finally:
            spent[account] += time.perf_counter() - start

    return call


def watch_contractions() -> None:
    """Count the time and the arithmetic of the doubled network, without what is recomputed."""
    contract = timed(doubled.contract, "contraction")

    def counted(program: Any, *arguments: Any, **options: Any) -> Any:
        # A multiplication comes with an addition, and the reverse pass costs two forward ones.
        spent["operations"] += 2 * 3 * program.plan.tree.multiplies
        return contract(program, *arguments, **options)

    doubled.contract = counted


def take_spent() -> dict[str, float]:
    """Read the accounts, and set them to zero."""
    accounts = dict(spent)
    spent.update(dict.fromkeys(spent, 0.0))
    return accounts


def matrix_product_rate(size: int = 3000) -> float:
    """Give NumPy's floating-point operations per second, as the median of five products."""
    matrix = np.random.default_rng(0).random((size, size))
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        matrix @ matrix
        seconds.append(time.perf_counter() - start)
    return 2 * size**3 / float(np.median(seconds))
