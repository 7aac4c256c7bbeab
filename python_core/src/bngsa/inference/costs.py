"""The time and memory of an evaluation, and the size of batch that follows from them.

Times are nominal, as in `contraction/tree.py`. They set the sizes of batches, and each batch has a
random stream of its own, so a change to any figure here changes the digits of seeded results.
The figures are rough estimates and judgements, of which only the order of magnitude matters.
"""

from ..contraction import Structure, Tree, plan_tree
from ..networks.factors import factorize
from ..networks.pruning import Subnetwork
from ..support.arrays import power_of_2
from ..support.control import Control

# The work on one entry of one sample outside the contraction: reading it, and the formulas on it.
SECONDS_PER_ENTRY = 3e-8

# Room for those formulas: two dozen vectors of doubles over the entries.
BYTES_PER_ENTRY = 8 * 24

# How many times more memory wide numbers take: two doubles each, and room for working copies.
WIDE_COST = 4

# A batch should be large enough to hide the cost of the calls. Two threads gain only if each
# operation outlasts the handing over of Python's lock, which is what the aim for a step is for.
_ELEMENTS_PER_STEP = 2**17

# It should also be small enough for the cache: 64 MiB of doubles. A plan of very many steps may
# go past that, so that its steps do not become too short.
_ELEMENTS_PER_BATCH = 2**23
_FEWEST_ELEMENTS_PER_STEP = 2**14

# The formulas around a contraction count as this many more steps, and elements for each entry.
_STEPS_AROUND = 24
_ELEMENTS_PER_ENTRY = 4

_LARGEST_BATCH = 2048  # the samples that the sampler starts with

_COST_OF_STAGES = 4  # how many times longer a plan takes if it must be cut into stages


def bytes_per_sample(tree: Tree, entries: int) -> float:
    """Give the most memory that one sample with this many entries takes, in wide numbers."""
    return WIDE_COST * (tree.memory + BYTES_PER_ENTRY * entries)


def batch_size(tree: Tree, entries: int, samples: int, budget: float) -> int:
    """Give the power of 2 in which to batch `samples` sets of entries, within `budget` bytes."""
    if samples == 1:
        return 1
    steps = len(tree.pairs)
    elements_per_sample = sum(tree.elements) + _ELEMENTS_PER_ENTRY * entries
    hides_the_calls = _ELEMENTS_PER_STEP * (steps + _STEPS_AROUND)
    suits_the_cache = max(_ELEMENTS_PER_BATCH, _FEWEST_ELEMENTS_PER_STEP * steps)
    useful = min(hides_the_calls, suits_the_cache) // elements_per_sample
    fitting = budget // bytes_per_sample(tree, entries)
    return power_of_2(min(samples, _LARGEST_BATCH, useful, fitting))


def rough_seconds(subnet: Subnetwork, control: Control) -> float:
    """Give the nominal seconds of a subnetwork under the first plan that is found."""
    factors = factorize(subnet)
    leaves = [table.variables for table in factors.tables]
    structure = Structure.of(leaves, factors.sizes, (subnet.output,))
    tree = plan_tree(structure, 0)  # planned for no uses, so no search is worth its time
    if tree.memory < control.budget:
        return tree.seconds
    return tree.seconds * _COST_OF_STAGES
