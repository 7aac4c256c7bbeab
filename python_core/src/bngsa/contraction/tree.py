"""A tensor network's shape, an order to contract it in, and what that order costs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

TensorIndices = tuple[int, ...]
Pairs = tuple[tuple[int, int], ...]

# A nominal machine. Plans are compared on it, never on the clock, so results repeat. These are
# round figures for a machine like that of docs/performance.md.
SECONDS_PER_MULTIPLY = 2.5e-11  # a multiply-add in a large matrix product: 80 GFLOPS
SECONDS_PER_ELEMENT = 2.5e-9  # writing an element of a tensor, and transposing it
SECONDS_PER_STEP = 5e-6  # the calls that Python makes for one product

PASSES = 3  # a forward and a reverse pass, in forward ones: the reverse has two products a step
BYTES_PER_ELEMENT = 8.0
_LEAF_COPIES = 3  # a leaf, the work of building it, and its gradient
_STEP_COPIES = 3  # what one step may hold on top: its two operands and its result, transposed
_HUGE = 10**200  # keeps the counts of hopeless plans within the range of a double


@dataclass(frozen=True)
class Structure:
    """The indices of each leaf. An index may join many leaves; all but `output` are summed."""

    leaves: tuple[TensorIndices, ...]
    size_pairs: tuple[tuple[int, int], ...]  # `sizes`, in a form that can be hashed
    output: TensorIndices

    @staticmethod
    def of(
        leaves: Iterable[TensorIndices], sizes: Mapping[int, int], output: TensorIndices = ()
    ) -> Structure:
        """Describe a network, with a leaf of ones after `leaves` wherever an index hangs loose."""
        leaves = tuple(leaves)
        counts = Counter(chain(output, *leaves))
        ones = tuple((index,) for index, count in counts.items() if count == 1)
        size_pairs = tuple((index, sizes[index]) for index in counts)
        all_leaves = leaves + ones
        if not all_leaves:
            all_leaves = ((),)  # the scalar 1
        return Structure(all_leaves, size_pairs, output)

    @cached_property
    def sizes(self) -> dict[int, int]:
        return dict(self.size_pairs)

    def shape(self, indices: TensorIndices) -> TensorIndices:
        return tuple([self.sizes[index] for index in indices])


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
        """For each tensor, its indices, and how many of the leaves under it have each.

        An index is summed at the step that brings together all that have it.
        """
        leaves = self.structure.leaves
        sliced = self.sliced
        totals = Counter(chain(self.structure.output, *leaves))
        legs = [{index: 1 for index in leaf if index not in sliced} for leaf in leaves]
        for left, right in self.pairs:
            merged = dict(legs[left])
            for index, right_count in legs[right].items():
                count = merged.get(index, 0) + right_count
                if count == totals[index]:
                    del merged[index]
                else:
                    merged[index] = count
            legs.append(merged)
        return legs

    @cached_property
    def elements(self) -> list[int]:
        """The size of each tensor in one slice."""
        return [self._size(legs) for legs in self.legs]

    @cached_property
    def slices(self) -> int:
        """How many times the steps are run."""
        return self._size(self.sliced)

    @cached_property
    def multiplies(self) -> float:
        """The multiply-adds of one forward pass over all slices."""
        legs = self.legs
        per_slice = sum(self._size(legs[left] | legs[right]) for left, right in self.pairs)
        return float(min(per_slice * self.slices, _HUGE))

    @cached_property
    def work(self) -> float:
        """Nominal seconds for a forward and a reverse pass, without the cost of the calls."""
        moved = min(sum(self.elements) * self.slices, _HUGE)
        forward = self.multiplies * SECONDS_PER_MULTIPLY + moved * SECONDS_PER_ELEMENT
        return PASSES * forward

    @property
    def seconds(self) -> float:
        """Nominal seconds for a forward and a reverse pass."""
        calls = PASSES * SECONDS_PER_STEP * len(self.pairs) * self.slices
        return self.work + calls

    @cached_property
    def leaf_memory(self) -> float:
        """Bytes for the leaves and the output, which slicing does not make smaller."""
        elements = sum(map(self._size, (*self.structure.leaves, self.structure.output)))
        return BYTES_PER_ELEMENT * _LEAF_COPIES * elements

    @property
    def memory(self) -> float:
        """Peak bytes: every operand is kept for the reverse pass, plus one step's copies."""
        held = sum(self.elements) + _STEP_COPIES * max(self.elements)
        return self.leaf_memory + BYTES_PER_ELEMENT * held

    def last_use(self) -> dict[int, int]:
        """Rank the indices by the step that sums them, with the output's at the end."""
        legs = self.legs
        last_steps = {}
        for step, (left, right) in enumerate(self.pairs):
            for index in legs[left] | legs[right]:
                last_steps[index] = step
        for step, index in enumerate(self.structure.output, len(self.pairs)):
            last_steps[index] = step
        ranked = sorted(last_steps, key=last_steps.__getitem__)
        return {index: rank for rank, index in enumerate(ranked)}

    def _size(self, indices: Iterable[int]) -> int:
        return min(math.prod(map(self.structure.sizes.__getitem__, indices)), _HUGE)
