"""A tensor network's shape, an order to contract it in, and what that order costs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

TensorIndices = tuple[int, ...]
Pairs = tuple[tuple[int, int], ...]

# A nominal machine. Plans are compared on it, never on the clock, so results repeat.
SECONDS_PER_MULTIPLY = 2.5e-11
SECONDS_PER_ELEMENT = 2.5e-9
SECONDS_PER_STEP = 5e-6
PASSES = 3  # a reverse pass costs two forward ones
_HUGE = 10**200  # keeps the counts of hopeless plans within the range of a double


@dataclass(frozen=True)
class Structure:
    """The indices of each leaf. An index may join many leaves; all but `output` are summed."""

    leaves: tuple[TensorIndices, ...]
    size_pairs: tuple[tuple[int, int], ...]
    output: TensorIndices

    @staticmethod
    def of(
        leaves: Iterable[TensorIndices], sizes: Mapping[int, int], output: TensorIndices = ()
    ) -> Structure:
        """Describe a network, with a leaf of ones after `leaves` wherever an index hangs loose."""
        leaves = tuple(leaves)
        counts = Counter(chain(output, *leaves))
        ones = tuple((i,) for i, count in counts.items() if count == 1)
        return Structure(leaves + ones or ((),), tuple((i, sizes[i]) for i in counts), output)

    @cached_property
    def sizes(self) -> dict[int, int]:
        return dict(self.size_pairs)

    def shape(self, indices: TensorIndices) -> TensorIndices:
        return tuple([self.sizes[i] for i in indices])


@dataclass(frozen=True)
class Tree:
    """Pairwise steps: step `j` makes tensor `len(leaves) + j`.

    The steps are run once for each value of the `sliced` indices, and the results added.
    """

    structure: Structure
    pairs: Pairs
    sliced: TensorIndices = ()

    @cached_property
    def legs(self) -> list[dict[int, int]]:
        """For each tensor, its indices, and how many of the leaves under it have each."""
        leaves, sliced = self.structure.leaves, self.sliced
        total = Counter(chain(self.structure.output, *leaves))
        legs = [{i: 1 for i in leaf if i not in sliced} for leaf in leaves]
        for a, b in self.pairs:
            merged = dict(legs[a])
            for index, count in legs[b].items():
                merged[index] = count = count + merged.get(index, 0)
                if count == total[index]:
                    del merged[index]
            legs.append(merged)
        return legs

    @cached_property
    def elements(self) -> list[int]:
        """The size of each tensor in one slice."""
        return [self._size(legs) for legs in self.legs]

    @cached_property
    def slices(self) -> int:
        return self._size(self.sliced)

    @cached_property
    def multiplies(self) -> float:
        """The multiply-adds of one forward pass over all slices."""
        each = sum(self._size(self.legs[a] | self.legs[b]) for a, b in self.pairs)
        return float(min(each * self.slices, _HUGE))

    @cached_property
    def work(self) -> float:
        """Nominal seconds for a forward and a reverse pass, without the cost of the calls."""
        moved = min(sum(self.elements) * self.slices, _HUGE)
        return PASSES * (self.multiplies * SECONDS_PER_MULTIPLY + moved * SECONDS_PER_ELEMENT)

    @property
    def seconds(self) -> float:
        """Nominal seconds for a forward and a reverse pass."""
        return self.work + PASSES * SECONDS_PER_STEP * len(self.pairs) * self.slices

    @cached_property
    def leaf_memory(self) -> float:
        """Bytes for the whole leaves and output, the work of building them, and their gradients."""
        return 8.0 * 3 * sum(map(self._size, (*self.structure.leaves, self.structure.output)))

    @property
    def memory(self) -> float:
        """Peak bytes: every operand is kept for the reverse pass, plus one step's copies."""
        return self.leaf_memory + 8.0 * (sum(self.elements) + 3 * max(self.elements))

    def last_use(self) -> dict[int, int]:
        """Rank the indices by the step that sums them, with the output's at the end."""
        steps = {i: j for j, (a, b) in enumerate(self.pairs) for i in self.legs[a] | self.legs[b]}
        steps.update({i: j for j, i in enumerate(self.structure.output, len(self.pairs))})
        return {i: rank for rank, i in enumerate(sorted(steps, key=steps.__getitem__))}

    def _size(self, indices: Iterable[int]) -> int:
        return min(math.prod(map(self.structure.sizes.__getitem__, indices)), _HUGE)


def tree_from_path(structure: Structure, path: Iterable[Sequence[int]]) -> Tree:
    """Turn a planner's path into a tree that ends in the output.

    The planner saw the output as one more leaf, and a scalar result. Hanging its tree from
    that leaf keeps the output open at no extra cost.
    """
    count = len(structure.leaves)
    names = list(range(count + bool(structure.output)))
    children: dict[int, tuple[int, int]] = {}
    for step in path:
        made = names[step[0]]
        for other in step[1:]:
            children[-1 - len(children)] = (made, names[other])
            made = -len(children)
        names.append(made)
    root = _hang_from(count, names[-1], children) if structure.output else names[-1]
    return Tree(structure, _depth_first(root, children, count))


def _hang_from(leaf: int, root: int, children: dict[int, tuple[int, int]]) -> int:
    parent = {child: node for node, pair in children.items() for child in pair}
    siblings = []
    while leaf != root:
        a, b = children[parent[leaf]]
        siblings.append(a if b == leaf else b)
        leaf = parent[leaf]
    top = siblings.pop()
    for sibling in reversed(siblings):
        children[-1 - len(children)] = (sibling, top)
        top = -len(children)
    return top


def _depth_first(root: int, children: dict[int, tuple[int, int]], count: int) -> Pairs:
    order, stack = [], [root]
    while stack:
        node = stack.pop()
        if node < 0:
            order.append(node)
            stack.extend(children[node])
    order.reverse()
    number = {node: count + j for j, node in enumerate(order)}
    return tuple((number.get(a, a), number.get(b, b)) for a, b in map(children.__getitem__, order))
