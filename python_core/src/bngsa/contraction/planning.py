"""Find a cheap order of contraction, with effort in proportion to what it can save."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from .paths import tree_from_path
from .tree import SECONDS_PER_ELEMENT, SECONDS_PER_MULTIPLY, Pairs, Structure, Tree

# The nominal seconds that stages may stretch one contraction to: a judgement of a user's patience.
LONGEST = 600.0

# cotengra's name for the cost of `Tree.work`: multiplies, plus this many for each element.
_OBJECTIVE = f"combo-{round(SECONDS_PER_ELEMENT / SECONDS_PER_MULTIPLY)}"
# cotengra slices once under each of these, and the caller takes the fastest.
_SLICING_OBJECTIVES = (_OBJECTIVE, "flops", "write", "size")

# What planning costs, in nominal seconds per leaf. These are rough figures.
_TRIAL_SECONDS = 6e-6  # one trial of the random greedy search
_SETUP_TRIALS = 4  # what a search costs besides its trials, counted in trials
_REFINEMENT_SECONDS = 4e-3  # one refinement

# The effort of the searches. All are judgements. Changing one changes plans, and with them the
# sizes of batches and the digits of sampled results.
_PLANNING_SHARE = 0.3  # a search is made if it costs less than this share of the work
_GREEDY_TRIALS = (8, 64)  # of a short search, and then of a longer one
_RESTART_TRIALS = 32  # of the search that gives each refinement after the first its start
_SUBTREE_LEAVES = 8  # of the subtrees that a refinement replaces
_MOST_SUBTREES = 150  # in one refinement
# For each refinement in turn, the largest factor by which it and the later ones may be hoped to cut
# the work. The first can gain orders of magnitude on a greedy tree, and later ones ever less.
_HOPED_GAINS = (1e6, 100, 5, 5, 5, 5, 5, 5)

# cotengra names indices by characters. From here on, none is one of Unicode's surrogates.
_FIRST_SYMBOL = 0x10000


class _Problem(NamedTuple):
    """A contraction as cotengra's first three arguments."""

    inputs: list[list[str]]
    output: list[str]
    sizes: dict[str, int]


@lru_cache(maxsize=32)
def plan_tree(structure: Structure, uses: int = 1, enough: float = LONGEST) -> Tree:
    """Plan a contraction that will run about `uses` times. All searches are seeded.

    A greedy search comes first. Random greedy searches, and then refinements, follow while they
    are cheap beside the work, and while there is hope of coming under `enough` nominal seconds.
    """
    leaf_count = len(structure.leaves)
    if leaf_count == 1:
        return Tree(structure, ())
    problem = _closed_problem(structure)
    best = tree_from_path(structure, _pathfinder().optimize_greedy(*problem, use_ssa=True))

    for trials in _GREEDY_TRIALS:
        allowance = best.work * uses * _PLANNING_SHARE
        search_seconds = (trials + _SETUP_TRIALS) * _TRIAL_SECONDS * leaf_count
        if allowance > search_seconds:
            best = _cheaper(best, _random_greedy(structure, problem, trials, seed=0))

    for attempt, hoped_gain in enumerate(_HOPED_GAINS, 1):
        hopeless = best.work > enough * hoped_gain
        allowance = best.work * uses * _PLANNING_SHARE
        # Each attempt is less likely to gain than the last, so it is charged for more.
        charged_seconds = attempt**2 * _REFINEMENT_SECONDS * leaf_count
        if hopeless or allowance < charged_seconds:
            break
        if attempt == 1:
            start = best
        else:
            start = _random_greedy(structure, problem, _RESTART_TRIALS, seed=attempt)
        best = _cheaper(best, _refine(start, seed=attempt))
    return best


def slicings(tree: Tree, limit: int) -> Iterator[Tree]:
    """Yield cotengra's choices of indices to slice, so that no step makes over `limit` elements."""
    from cotengra import ContractionTree

    symbols = _symbols(tree.structure)
    unsliced = ContractionTree.from_path(*_open_problem(tree.structure), ssa_path=tree.pairs)
    for seed, objective in enumerate(_SLICING_OBJECTIVES):
        chosen = unsliced.slice(target_size=limit, minimize=objective, seed=seed).sliced_inds
        sliced = tuple(index for index, symbol in symbols.items() if symbol in chosen)
        yield replace(tree, sliced=sliced)


def _cheaper(best: Tree, candidate: Tree) -> Tree:
    return candidate if candidate.work < best.work else best


def _random_greedy(structure: Structure, problem: _Problem, trials: int, seed: int) -> Tree:
    """Give the best of `trials` greedy searches with noise in their choices."""
    search = _pathfinder().optimize_random_greedy_track_flops
    path, _ = search(*problem, ntrials=trials, seed=seed, use_ssa=True)
    return tree_from_path(structure, path)


def _refine(tree: Tree, seed: int) -> Tree:
    """Let cotengra replace subtrees by optimal ones: its subtree reconfiguration."""
    from cotengra import ContractionTree

    problem = _closed_problem(tree.structure)
    refined = ContractionTree.from_path(*problem, ssa_path=_closed_path(tree))
    refined.subtree_reconfigure_(
        subtree_size=_SUBTREE_LEAVES, minimize=_OBJECTIVE, maxiter=_MOST_SUBTREES, seed=seed
    )
    return tree_from_path(tree.structure, refined.get_ssa_path())


def _pathfinder() -> Any:
    """Prefer cotengra's compiled searches, which also spare the time of importing cotengra."""
    try:
        import cotengrust
    except ImportError:
        from cotengra.pathfinders import path_basic

        return path_basic
    return cotengrust


def _symbols(structure: Structure) -> dict[int, str]:
    """Give each index one character."""
    return {index: chr(code) for code, index in enumerate(structure.sizes, _FIRST_SYMBOL)}


def _open_problem(structure: Structure) -> _Problem:
    """State a contraction as it is."""
    symbols = _symbols(structure)
    return _Problem(
        inputs=[[symbols[index] for index in leaf] for leaf in structure.leaves],
        output=[symbols[index] for index in structure.output],
        sizes={symbols[index]: size for index, size in structure.size_pairs},
    )


def _closed_problem(structure: Structure) -> _Problem:
    """State a contraction with its output as one more leaf, which `tree_from_path` undoes."""
    problem = _open_problem(structure)
    if not structure.output:
        return problem
    return _Problem([*problem.inputs, problem.output], [], problem.sizes)


def _closed_path(tree: Tree) -> Pairs:
    """Give a tree's steps for its `_closed_problem`, in which a last step joins the output."""
    if not tree.structure.output:
        return tree.pairs
    output_leaf = len(tree.structure.leaves)

    def renumbered(tensor: int) -> int:
        return tensor if tensor < output_leaf else tensor + 1

    steps = [(renumbered(left), renumbered(right)) for left, right in tree.pairs]
    last_result = output_leaf + len(steps)
    return (*steps, (last_result, output_leaf))
