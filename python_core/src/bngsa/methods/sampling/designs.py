"""What to measure on each batch.

A design gives, for each of its items, samples of some variances and of one control, whose
mean is known. Its last item is the variance of the query, and the one before it the mean.

The swap designs draw two sets A and B. With `d(X)` the change in the query at X when the
item goes from its value in A to its value in B, the item's closed variance is
`E[d(A) d(B)] / 2` and its total variance `E[d(A)^2 + d(B)^2] / 4`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ...support.arrays import Floats, Ints, Tensor, divide
from ...support.blas import matmul
from ...uncertainty.uncertain_query import UncertainQuery
from .sampler import Sampler


class Design(ABC):
    """A job whose tasks give the sums that `estimates` needs."""

    names: tuple[str, ...] = ("first_order", "total")
    passes: int
    known: Floats  # the mean of each item's control
    base: Floats | None = None  # the linear part of each variance, if only the rest is sampled

    def __init__(self, sampler: Sampler) -> None:
        self.sampler = sampler

    @abstractmethod
    def measure(self, rng: np.random.Generator) -> tuple[list[Floats], Floats]:
        """Give one array (items, samples) per name, and one for the control."""

    def __call__(self, task: int) -> Floats:
        """Average `x`, `x^2`, each `y` and each `x y`, with `x` scaled to mean 1 and centred."""
        ys, x = self.measure(self.sampler.generator(task))
        known = self.known[:, None]
        x = divide(x - known, known)
        sums = [x.sum(1), np.einsum("is,is->i", x, x)]
        sums += [y.sum(1) for y in ys] + [np.einsum("is,is->i", x, y) for y in ys]
        return np.asarray(np.array(sums) / self.sampler.batch)


def _swap_variances(
    at_a: Floats, at_b: Floats, linear: Floats, values: tuple[Floats, Floats], all_linear: Floats
) -> tuple[list[Floats], Floats]:
    """Lay out the closed and total variances and their control, with the last two items."""
    a, b = values
    last = np.array([(a + b) / 2, (b - a) ** 2 / 2])
    ys = [np.vstack([at_a * at_b / 2, last]), np.vstack([(at_a**2 + at_b**2) / 4, last])]
    return ys, np.vstack([linear, np.zeros_like(a), all_linear]) ** 2 / 2


def _share(sampler: Sampler, rng: np.random.Generator) -> Tensor:
    """Mark each row with a probability that is drawn uniformly for each sample."""
    return rng.random((sampler.subnet.rows.count, sampler.batch)) < rng.random(sampler.batch)


class _ByRow(Design):
    """A design whose items are the inputs, and then all tables."""

    def __init__(self, sampler: Sampler, shapley: bool) -> None:
        super().__init__(sampler)
        self.shapley = shapley
        self.names += ("shapley",) * shapley

    def _items(self, rows: Floats, tables: Floats | None = None) -> Floats:
        if tables is None:
            tables = self.sampler.subnet.tables.sum(rows)
        return np.concatenate([rows[self.sampler.inputs.rows], tables])


class Gradients(_ByRow):
    """Without evidence, a row's own draw can be integrated out.

    With `h = g - E[g]` for the gradient `g` at a drawn set, a row's total variance exceeds
    its first-order one by `E[h' C h]`, and its Shapley variance by `E[h(A)' C h(B)]`, where
    B shares a random part of its rows with A. Only these interactions are sampled.
    """

    def __init__(self, sampler: Sampler, query: UncertainQuery, shapley: bool) -> None:
        super().__init__(sampler, shapley)
        self.passes = 1 + shapley
        self.mean = query.centre.shifted
        first = query.linear_variances
        self.base = np.append(self._items(first), [self.mean, first.sum()])
        self.known = np.append(np.zeros(len(self.base) - 1), first.sum())

    def measure(self, rng: np.random.Generator) -> tuple[list[Floats], Floats]:
        sampler, inputs = self.sampler, self.sampler.inputs
        a = np.exp(sampler.draw(rng))
        value, gradient = sampler.slope(a)
        h = gradient - sampler.gradient
        linear = matmul(sampler.gradient[:, 0], a - inputs.mean[:, None])
        last = np.array([np.zeros_like(value), (value - self.mean - linear) ** 2])
        excess = [np.zeros((sampler.subnet.rows.count, sampler.batch)), inputs.covary(h, h)]
        if self.shapley:
            b = sampler.mix(a, np.exp(sampler.draw(rng)), _share(sampler, rng))
            excess.append(inputs.covary(h, sampler.slope(b)[1] - sampler.gradient))
        control = np.zeros((len(self.known), sampler.batch))
        # Its mean is that of linear^2, but only once the draws show the query's own tail.
        control[-1] = linear * (value - self.mean)
        return [np.vstack([self._items(rows), last]) for rows in excess], control


class RowSwaps(_ByRow):
    """Swap each row and each table. A third set C, mixed from A and B, gives Shapley effects."""

    def __init__(self, sampler: Sampler, query: UncertainQuery, shapley: bool) -> None:
        super().__init__(sampler, shapley)
        self.passes = 2 * (2 + shapley)
        linear = query.linear_variances
        self.known = np.append(self._items(linear), [0.0, linear.sum()])

    def measure(self, rng: np.random.Generator) -> tuple[list[Floats], Floats]:
        sampler = self.sampler
        a, b = sampler.draw(rng), sampler.draw(rng)
        from_a, from_b = sampler.swaps(a, b), sampler.swaps(b, a)
        linear = sampler.linear_change(a, b)
        ys, control = _swap_variances(
            self._items(from_a.rows, from_a.tables),
            -self._items(from_b.rows, from_b.tables),
            self._items(linear),
            (from_a.value, from_b.value),
            linear.sum(0),
        )
        if self.shapley:
            taken = _share(sampler, rng)
            at_c = sampler.swaps(sampler.mix(a, b, taken), sampler.mix(b, a, taken)).rows
            rows = np.where(taken, -at_c, at_c) * (from_a.rows - from_b.rows) / 4
            ys.append(np.vstack([self._items(rows), ys[0][-2:]]))
        return ys, control


class GroupSwaps(Design):
    """Swap groups of rows, at two forward passes for each."""

    def __init__(self, sampler: Sampler, query: UncertainQuery, groups: Sequence[Ints]) -> None:
        super().__init__(sampler)
        self.groups, self.passes = groups, 1 + len(groups)
        linear = query.linear_variances
        self.known = np.array([*(linear[rows].sum() for rows in groups), 0.0, linear.sum()])

    def measure(self, rng: np.random.Generator) -> tuple[list[Floats], Floats]:
        sampler = self.sampler
        a, b = sampler.draw(rng), sampler.draw(rng)
        values, linear = (sampler.value(a), sampler.value(b)), sampler.linear_change(a, b)
        marks = [sampler.mark(rows) for rows in self.groups]
        return _swap_variances(
            np.array([sampler.value(sampler.mix(a, b, mark)) for mark in marks]) - values[0],
            values[1] - np.array([sampler.value(sampler.mix(b, a, mark)) for mark in marks]),
            np.array([linear[rows].sum(0) for rows in self.groups]),
            values,
            linear.sum(0),
        )


class PairSwaps(Design):
    """Swap two rows: the mixed difference takes the place of `d`, with twice its variance."""

    names = ("second_order", "total_interaction")

    def __init__(self, sampler: Sampler, query: UncertainQuery, rows: Ints) -> None:
        super().__init__(sampler)
        self.rows, self.passes = rows, 4 * len(rows)
        pairs = len(rows) * (len(rows) - 1) // 2
        self.known = np.append(np.zeros(pairs + 1), query.linear_variances.sum())

    def measure(self, rng: np.random.Generator) -> tuple[list[Floats], Floats]:
        a, b = self.sampler.draw(rng), self.sampler.draw(rng)
        (value_a, at_a), (value_b, at_b) = self._mixed(a, b), self._mixed(b, a)
        linear = self.sampler.linear_change(a, b).sum(0)
        return _swap_variances(at_a, at_b, np.zeros_like(at_a), (value_a, value_b), linear)

    def _mixed(self, here: Floats, there: Floats) -> tuple[Floats, Floats]:
        sampler = self.sampler
        start = sampler.swaps(here, there)
        differences = []
        for i in range(len(self.rows) - 1):
            moved = sampler.mix(here, there, sampler.mark(self.rows[i : i + 1]))
            later = self.rows[i + 1 :]
            differences.append(sampler.swaps(moved, there).rows[later] - start.rows[later])
        return start.value, np.concatenate(differences) / np.sqrt(2)
