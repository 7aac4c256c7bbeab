"""What to measure on each batch.

A design gives, for each of its items, samples of some variances and of one control, whose
mean is known. After its own items come the mean of each output, and last the query's variance.
The variances of a whole node are sums over its outputs.

The swap designs draw two sets A and B. With `d(X)` the change in the query at X when the
item goes from its value in A to its value in B, the item's closed variance is
`E[d(A) d(B)] / 2` and its total variance `E[d(A)^2 + d(B)^2] / 4`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ...support.arrays import Floats, Ints, Tensor, added, divide
from ...support.blas import matmul
from ...support.segments import Sums
from ...uncertainty.uncertain_query import UncertainQuery
from .drawing import Drawn, Stream
from .passes import chances, pick
from .sampler import Sampler

_PILOT = 2**31  # the number of a task that no run reaches


class Design(ABC):
    """A job whose tasks give the sums that `estimates` needs."""

    names: tuple[str, ...] = ("first_order", "total")
    passes: float
    base: Floats | None = None  # the linear part of each variance, if only the rest is sampled

    def __init__(self, sampler: Sampler, query: UncertainQuery, known: Floats) -> None:
        """`known` is the mean of the control of each of the design's own items."""
        self.sampler, self.count = sampler, len(known)
        means = np.zeros(len(query.centre.value))
        self.known = np.concatenate([known, means, [query.linear_variances.sum()]])
        self.measured = np.ones(self.count, dtype=bool)

    @abstractmethod
    def measure(self, stream: Stream) -> tuple[list[Floats], Floats]:
        """Give one array (items, samples) per name, and one for the control."""

    def __call__(self, task: int) -> Floats:
        """Average `x`, `x^2`, each `y` and each `x y`, with `x` scaled to mean 1 and centred."""
        ys, x = self.measure(self.sampler.stream(task))
        known = self.known[:, None]
        x = divide(x - known, known)
        sums = [x.sum(1), np.einsum("is,is->i", x, x)]
        sums += [y.sum(1) for y in ys] + [np.einsum("is,is->i", x, y) for y in ys]
        return np.asarray(np.array(sums) / self.sampler.batch)


def _dot(x: Floats, y: Floats) -> Floats:
    """Add up products over the outputs."""
    return np.asarray(x[0] * y[0] if len(x) == 1 else np.einsum("k...,k...->...", x, y))


def _swap_variances(at_a: Floats, at_b: Floats) -> list[Floats]:
    return [_dot(at_a, at_b) / 2, (_dot(at_a, at_a) + _dot(at_b, at_b)) / 4]


def _with_query(
    ys: list[Floats], linear: Floats, a: Floats, b: Floats, all_linear: Floats
) -> tuple[list[Floats], Floats]:
    """Add the query's own items to the variances and to their control."""
    last = np.vstack([(a + b) / 2, _dot(b - a, b - a) / 2])
    control = np.vstack([_dot(linear, linear), np.zeros_like(a), _dot(all_linear, all_linear)])
    return [np.vstack([y, last]) for y in ys], control / 2


def _share(sampler: Sampler, stream: Stream) -> Tensor:
    """Mark each row with a probability that is drawn uniformly for each sample."""
    return stream.rng.random((sampler.rows.count, sampler.batch)) < stream.rng.random(sampler.batch)


class _ByRow(Design):
    """A design whose items are the inputs, and then the nodes."""

    def __init__(self, sampler: Sampler, query: UncertainQuery, shapley: bool) -> None:
        nodes, self._places = query.nodes
        self._by_node, self._rows = Sums(self._places, len(nodes)), query.inputs.rows
        super().__init__(sampler, query, self._items(query.linear_variances))
        self.shapley = shapley
        self.names += ("shapley",) * shapley

    def _items(self, rows: Floats) -> Floats:
        return np.concatenate([rows[self._rows], self._by_node(rows)])


class Gradients(_ByRow):
    """Without evidence, an input that the query is linear in can be integrated out.

    With `h = g - E[g]` for the gradient `g` at a drawn set, a row's total variance exceeds
    its first-order one by `E[h' C h]`, and its Shapley variance by `E[h(A)' C h(B)]`, where
    B shares a random part of its rows with A. Only these interactions are sampled.
    """

    def __init__(self, sampler: Sampler, query: UncertainQuery, shapley: bool) -> None:
        super().__init__(sampler, query, shapley)
        self.passes = (1 + shapley) * (1 + 2 * len(query.centre.value)) / 3
        self.mean = query.centre.shifted[:, None]
        self.base = self.known.copy()
        self.base[self.count : -1] = query.centre.shifted
        self.known[:-1] = 0
        self.measured[len(self._rows) :] = ~query.spanning_nodes

    def measure(self, stream: Stream) -> tuple[list[Floats], Floats]:
        sampler, inputs = self.sampler, self.sampler.inputs
        a = sampler.draw(stream)
        value, gradient = sampler.slope(a)
        h, change = gradient - sampler.gradient, value - self.mean
        linear = matmul(sampler.gradient[:, :, 0], a.entries - inputs.mean[:, None])
        last = np.vstack([np.zeros_like(value), _dot(change - linear, change - linear)])
        excess = [
            np.zeros((sampler.rows.count, sampler.batch)),
            added(inputs.covary(x, x) for x in h),
        ]
        if self.shapley:
            b = sampler.mix(a, sampler.draw(stream), _share(sampler, stream))
            excess.append(added(map(inputs.covary, h, sampler.slope(b)[1] - sampler.gradient)))
        control = np.zeros((len(self.known), sampler.batch))
        # Its mean is that of linear^2, but only once the draws show the query's own tail.
        control[-1] = _dot(linear, change)
        return [np.vstack([self._items(rows), last]) for rows in excess], control


class RowSwaps(_ByRow):
    """Swap each input and each node. A third set C, mixed from A and B, gives Shapley effects.

    Of the items that span tables, only the inputs are measured, or `by_node` only the nodes.
    """

    def __init__(
        self, sampler: Sampler, query: UncertainQuery, shapley: bool, by_node: bool
    ) -> None:
        super().__init__(sampler, query, shapley)
        spans = np.concatenate([sampler.spanning_rows[self._rows], query.spanning_nodes])
        # Each row of the domain belongs to one of the wanted items, or to none.
        self._owners = (
            len(self._rows) + self._places if by_node else np.full(sampler.rows.count, -1)
        )
        if not by_node:
            self._owners[self._rows] = np.arange(len(self._rows))
        wanted = np.isin(np.arange(self.count), self._owners[self._rows])
        self._chance, self._guessing = np.zeros(self.count), True
        if (spans & wanted).any():
            self._chance[spans & wanted] = chances(self._rough_shares()[spans & wanted])
            # A few more whole passes cost less than the reverse ones.
            self._guessing = (self._chance[wanted] == 0).sum() > 3 or bool((self._chance % 1).any())
        if not self._guessing:
            self._chance[wanted] = 1
        self.measured = wanted | ~spans & self._guessing
        reverse = (1 + 2 * (len(query.centre.value) + 1)) / 2.5 if self._guessing else 0.4
        self.passes = (2 + shapley) * (reverse + 0.4 * self._chance.sum())

    def _rough_shares(self) -> Floats:
        stream, sampler = self.sampler.stream(_PILOT), self.sampler
        _, guess = self._guess(sampler.draw(stream), sampler.draw(stream))
        sizes = np.maximum(_dot(guess, guess).mean(axis=1) / 2, self.known[: self.count])
        return divide(sizes, sizes[: len(self._rows)].sum())

    def _guess(self, here: Drawn, there: Drawn) -> tuple[Floats, Floats]:
        if not self._guessing:
            value = self.sampler.value(here)
            return value, np.zeros((len(value), self.count, self.sampler.batch))
        value, rows, nodes = self.sampler.swaps(here, there)
        return value, np.concatenate([rows[:, self._rows], nodes], axis=1)

    def _changes(self, here: Drawn, there: Drawn, picks: Ints) -> tuple[Floats, Floats, Floats]:
        """Give the query, its changes as guessed, and those with the picked ones made true."""
        sampler = self.sampler
        value, guess = self._guess(here, there)
        true = guess.copy() if len(picks) else guess
        for items in picks:
            moved = sampler.mix(here, there, self._owners[:, None] == items)
            true[:, items, np.arange(sampler.batch)] = sampler.value(moved) - value
        return value, guess, true

    def measure(self, stream: Stream) -> tuple[list[Floats], Floats]:
        sampler = self.sampler
        a, b = sampler.draw(stream), sampler.draw(stream)
        picks = (
            pick(stream.rng, self._chance, sampler.batch)
            if self._chance.any()
            else np.zeros(0, np.intp)
        )
        (value_a, *at_a), (value_b, *at_b) = self._changes(a, b, picks), self._changes(b, a, picks)
        at_c, sign = at_a, np.ones(1)
        if self.shapley:
            taken = _share(sampler, stream)
            _, *at_c = self._changes(sampler.mix(a, b, taken), sampler.mix(b, a, taken), picks)
            sign = np.where(taken[self._rows], -1.0, 1.0)

        def variances(from_a: Floats, from_b: Floats, from_c: Floats) -> list[Floats]:
            found = _swap_variances(from_a, -from_b)
            if self.shapley:
                found.append(_dot(from_c, from_a - from_b) / 4)
                found[-1][: len(self._rows)] *= sign
            return found

        ys = variances(at_a[0], at_b[0], at_c[0])
        if len(picks):
            scale = divide(1.0, self._chance)[:, None]
            true = variances(at_a[1], at_b[1], at_c[1])
            ys = [y + scale * (better - y) for y, better in zip(ys, true, strict=True)]
        linear = sampler.linear_change(a, b)
        items = np.array([self._items(own) for own in linear])
        return _with_query(ys, items, value_a, value_b, linear.sum(axis=1))


class GroupSwaps(Design):
    """Swap groups of rows, at two forward passes for each."""

    def __init__(self, sampler: Sampler, query: UncertainQuery, groups: Sequence[Ints]) -> None:
        known = np.array([query.linear_variances[rows].sum() for rows in groups])
        super().__init__(sampler, query, known)
        self.groups, self.passes = groups, 1 + len(groups)

    def measure(self, stream: Stream) -> tuple[list[Floats], Floats]:
        sampler = self.sampler
        a, b = sampler.draw(stream), sampler.draw(stream)
        at_a, at_b, linear = sampler.value(a), sampler.value(b), sampler.linear_change(a, b)
        marks = [sampler.mark(rows) for rows in self.groups]
        ys = _swap_variances(
            np.stack([sampler.value(sampler.mix(a, b, mark)) - at_a for mark in marks], axis=1),
            np.stack([at_b - sampler.value(sampler.mix(b, a, mark)) for mark in marks], axis=1),
        )
        own = np.stack([linear[:, rows].sum(axis=1) for rows in self.groups], axis=1)
        return _with_query(ys, own, at_a, at_b, linear.sum(axis=1))


class PairSwaps(Design):
    """Swap two rows: the mixed difference takes the place of `d`, with twice its variance."""

    names = ("second_order", "total_interaction")

    def __init__(self, sampler: Sampler, query: UncertainQuery, rows: Ints) -> None:
        super().__init__(sampler, query, np.zeros(len(rows) * (len(rows) - 1) // 2))
        self.rows = rows
        self.passes = len(rows) * (4 + 0.4 * sampler.spanning_rows[rows].sum())

    def measure(self, stream: Stream) -> tuple[list[Floats], Floats]:
        a, b = self.sampler.draw(stream), self.sampler.draw(stream)
        (value_a, at_a), (value_b, at_b) = self._mixed(a, b), self._mixed(b, a)
        linear = self.sampler.linear_change(a, b).sum(axis=1)
        return _with_query(_swap_variances(at_a, at_b), 0 * at_a, value_a, value_b, linear)

    def _mixed(self, here: Drawn, there: Drawn) -> tuple[Floats, Floats]:
        sampler = self.sampler
        value, start = self._changes(here, there, self.rows)
        differences = []
        for i in range(len(self.rows) - 1):
            moved = sampler.mix(here, there, sampler.mark(self.rows[i : i + 1]))
            differences.append(
                self._changes(moved, there, self.rows[i + 1 :])[1] - start[:, i + 1 :]
            )
        return value, np.concatenate(differences, axis=1) / np.sqrt(2)

    def _changes(self, here: Drawn, there: Drawn, rows: Ints) -> tuple[Floats, Floats]:
        sampler = self.sampler
        spans = sampler.spanning_rows[rows]
        if spans.all():
            value = sampler.value(here)
            changes = np.zeros((len(value), len(rows), sampler.batch))
        else:
            value, changes, _ = sampler.swaps(here, there)
            changes = changes[:, rows]
        for i in np.flatnonzero(spans):
            moved = sampler.mix(here, there, sampler.mark(rows[i : i + 1]))
            changes[:, i] = sampler.value(moved) - value
        return value, changes
