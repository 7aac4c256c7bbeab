"""Find a cheap order of contraction, with effort in proportion to what it can save."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

from .tree import SECONDS_PER_ELEMENT, SECONDS_PER_MULTIPLY, Structure, Tree, tree_from_path

LONGEST = 600.0  # nominal seconds that stages may stretch one contraction to
_OBJECTIVE = f"combo-{round(SECONDS_PER_ELEMENT / SECONDS_PER_MULTIPLY)}"

# What planning costs, in nominal seconds per leaf, and the share of the work it may take.
_TRIAL = 6e-6
_REFINEMENT = 4e-3
_SHARE = 0.3


@lru_cache(maxsize=32)
def plan_tree(structure: Structure, uses: int = 1, enough: float = LONGEST) -> Tree:
    """Plan a contraction that will run about `uses` times. All searches are seeded.

    The search ends early once it has no hope of coming under `enough` nominal seconds.
    """
    leaves = len(structure.leaves)
    if leaves == 1:
        return Tree(structure, ())
    problem = _problem(structure)
    path = _pathfinder().optimize_greedy(*problem, use_ssa=True)
    best = tree_from_path(structure, path)
    for trials in (8, 64):
        if best.work * uses * _SHARE > (trials + 4) * _TRIAL * leaves:
            best = _cheaper(best, _random_greedy(structure, problem, trials, 0))
    for seed in range(1, 9):
        hopeless = best.work > enough * (1e6 if seed == 1 else 100 if seed < 3 else 5)
        if hopeless or best.work * uses * _SHARE < seed**2 * _REFINEMENT * leaves:
            break
        start = best if seed == 1 else _random_greedy(structure, problem, 32, seed)
        best = _cheaper(best, _refine(start, seed))
    return best


def _cheaper(a: Tree, b: Tree) -> Tree:
    return b if b.work < a.work else a


def _random_greedy(structure: Structure, problem: tuple[Any, ...], trials: int, seed: int) -> Tree:
    search = _pathfinder().optimize_random_greedy_track_flops
    path, _ = search(*problem, ntrials=trials, seed=seed, use_ssa=True)
    return tree_from_path(structure, path)


def _pathfinder() -> Any:
    """Prefer cotengra's compiled searches, which also spare the time of importing cotengra."""
    try:
        import cotengrust
    except ImportError:
        from cotengra.pathfinders import path_basic

        return path_basic
    return cotengrust


def _symbols(structure: Structure) -> dict[int, str]:
    """Give each index one character, from past the surrogates."""
    return {index: chr(0x10000 + j) for j, index in enumerate(structure.sizes)}


def _problem(structure: Structure) -> tuple[list[list[str]], list[str], dict[str, int]]:
    symbols = _symbols(structure)
    leaves = (*structure.leaves, structure.output) if structure.output else structure.leaves
    sizes = {symbols[index]: size for index, size in structure.size_pairs}
    return [[symbols[index] for index in leaf] for leaf in leaves], [], sizes


def _refine(tree: Tree, seed: int) -> Tree:
    """Let cotengra replace subtrees by optimal ones."""
    from cotengra import ContractionTree

    path, count = tree.pairs, len(tree.structure.leaves)
    if tree.structure.output:
        path = tuple((a + (a >= count), b + (b >= count)) for a, b in path)
        path += ((count + len(path), count),)
    found = ContractionTree.from_path(*_problem(tree.structure), ssa_path=path)
    found.subtree_reconfigure_(subtree_size=8, minimize=_OBJECTIVE, maxiter=150, seed=seed)
    return tree_from_path(tree.structure, found.get_ssa_path())


def slicings(tree: Tree, limit: int) -> Iterator[Tree]:
    """Yield cotengra's choices of indices to slice, so that no step makes more than `limit`."""
    from cotengra import ContractionTree

    structure, symbols = tree.structure, _symbols(tree.structure)
    leaves, _, sizes = _problem(structure)
    output = [symbols[index] for index in structure.output]
    whole = ContractionTree.from_path(
        leaves[: len(structure.leaves)], output, sizes, ssa_path=tree.pairs
    )
    for seed, objective in enumerate((_OBJECTIVE, "flops", "write", "size")):
        chosen = whole.slice(target_size=limit, minimize=objective, seed=seed).sliced_inds
        yield replace(tree, sliced=tuple(i for i, symbol in symbols.items() if symbol in chosen))
