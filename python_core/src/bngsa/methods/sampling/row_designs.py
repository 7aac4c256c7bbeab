"""Designs that measure every row and every node at once."""

import numpy as np

from ...support.arrays import Floats, Ints, Tensor, added, divide
from ...support.blas import matmul
from ...support.segments import Sums
from ...uncertainty.drawing import Drawn
from ...uncertainty.uncertain_query import UncertainQuery
from .designs import Design, Samples, dot, of_query, swap_variances
from .sampler import Sampler
from .spot_checks import chances, pick
from .streams import Stream

_PILOT = 2**50  # the number of a sample that no run reaches


def _share(sampler: Sampler, stream: Stream) -> Tensor:
    """Mark each row with a probability that is drawn uniformly for each sample."""
    return stream.rng.random((sampler.rows.count, stream.count)) < stream.rng.random(stream.count)


def row_variances(sampler: Sampler, query: UncertainQuery) -> Floats:
    """Give the variance of the query's linear part in each of the sampler's rows."""
    return np.asarray(np.append(query.linear_variances, 0.0)[sampler.layout.row_numbers])


class _ByRow(Design):
    """A design whose items are the sampler's rows, and then the nodes."""

    def __init__(self, sampler: Sampler, query: UncertainQuery, shapley: bool) -> None:
        self._by_node, own = (
            Sums(sampler.layout.nodes, sampler.nodes),
            row_variances(sampler, query),
        )
        super().__init__(sampler, query, np.concatenate([own, self._by_node(own)]))
        self.shapley, self.rows = shapley, sampler.rows.count
        self.names += ("shapley",) * shapley


class Gradients(_ByRow):
    """Without evidence, an input that the query is linear in can be integrated out.

    With `h = g - E[g]` for the gradient `g` at a drawn set, a row's total variance exceeds
    its first-order one by `E[h' C h]`, and its Shapley variance by `E[h(A)' C h(B)]`, where
    B shares a random part of its rows with A. Only these interactions are sampled.
    """

    def __init__(self, sampler: Sampler, query: UncertainQuery, shapley: bool) -> None:
        super().__init__(sampler, query, shapley)
        layout = sampler.layout
        self._inputs = query.inputs.restricted(layout.entries, layout.row_numbers, layout.rows)
        self.passes = (1 + shapley) * (1 + 2 * len(query.centre.value)) / 3
        self.mean = query.centre.shifted[:, None]
        self.base = self.known.copy()
        self.base[self.count : -1] = query.centre.shifted
        self.known[:-1] = 0
        self.measured[self.rows :] = ~query.spanning_nodes

    def blind_spot(self, samples: int) -> float:
        """An entry's tail comes once in about `variance / mean^2` draws, and may interact."""
        inputs, slopes = self._inputs, self.sampler.gradient[:, :, 0].T
        slopes = slopes - inputs.segments.spread(inputs.segments.sum(inputs.mean[:, None] * slopes))
        unseen = np.exp(-samples * inputs.mean * divide(inputs.mean, inputs.variance))
        return float(((slopes**2).sum(axis=1) * inputs.variance * unseen).sum())

    def measure(self, stream: Stream) -> list[Samples]:
        sampler, inputs = self.sampler, self._inputs
        a = sampler.draw(stream)
        value, gradient = sampler.slope(a)
        h, change = gradient - sampler.gradient, value - self.mean
        linear = matmul(sampler.gradient[:, :, 0], a.entries - inputs.mean[:, None])
        last = np.vstack([np.zeros_like(value), 2 * dot(change - linear, change - linear)])
        excess = [np.zeros((self.rows, stream.count)), 2 * added(inputs.covary(x, x) for x in h)]
        if self.shapley:
            b = sampler.mix(a, sampler.draw(stream), _share(sampler, stream))
            excess.append(2 * added(map(inputs.covary, h, sampler.slope(b)[1] - sampler.gradient)))
        # Its mean is that of linear^2, but only once the draws show the query's own tail.
        control = np.vstack([np.zeros_like(value), 2 * dot(linear, change)])
        return [
            Samples(excess, None),
            Samples([self._by_node(rows) for rows in excess], None),
            Samples([last] * len(excess), control),
        ]


class RowSwaps(_ByRow):
    """Swap each row and each node. A third set C, mixed from A and B, gives Shapley effects.

    Of the items that span tables, only the rows are measured, or `by_node` only the nodes.
    """

    least, repeats = 2048, True

    def __init__(
        self, sampler: Sampler, query: UncertainQuery, shapley: bool, by_node: bool
    ) -> None:
        super().__init__(sampler, query, shapley)
        layout, spans = (
            sampler.layout,
            np.concatenate([sampler.spanning_rows, query.spanning_nodes]),
        )
        inputs = np.append(query.inputs.uncertain, False)[layout.row_numbers]
        # Each row belongs to one of the wanted items, or to none.
        self._owners = np.where(
            inputs, self.rows + layout.nodes if by_node else np.arange(self.rows), -1
        )
        wanted = np.isin(np.arange(self.count), self._owners)
        self._chance, self._guessing = np.zeros(self.count), True
        if (spans & wanted).any():
            self._chance[spans & wanted] = chances(self._rough_shares()[spans & wanted])
            # A few more whole passes cost less than the reverse ones.
            self._guessing = (self._chance[wanted] == 0).sum() > 3 or bool((self._chance % 1).any())
        if not self._guessing:
            self._chance[wanted] = 1
        self.measured = wanted | ~spans & self._guessing
        # Whether every sample knows the true change in each of the wanted items.
        self._by_nodes, self._all_known = by_node, not (self._chance % 1).any()
        reverse = (1 + 2 * (len(query.centre.value) + 1)) / 3 if self._guessing else 0.4
        self.passes = (2 + shapley) * (reverse + 0.4 * self._chance.sum())

    def _rough_shares(self) -> Floats:
        sampler = self.sampler
        stream = Stream(sampler.seed, _PILOT, min(sampler.batch, 256))
        _, *guesses = sampler.swaps(sampler.draw(stream), sampler.draw(stream))
        sizes = np.concatenate([dot(x, x).mean(axis=1) / 2 for x in guesses])
        sizes = np.maximum(sizes, self.known[: self.count])
        return divide(sizes, sizes[: self.rows].sum())

    def _changes(
        self, here: Drawn, there: Drawn, step: Floats | None, way: int, picks: Ints
    ) -> tuple[Floats, list[Floats]]:
        """Give the query, and its changes: by row and by node, or with `picks` guessed and true."""
        sampler = self.sampler
        if self._guessing:
            value, *changes = sampler.swaps(here, there, step, way)
            if not len(picks):
                return value, changes
            guess = np.concatenate(changes, axis=1)
        else:
            value = sampler.value(here)
            guess = np.zeros((len(value), self.count, value.shape[1]))
        true = guess.copy()
        for items in picks:
            moved = sampler.mix(here, there, self._owners[:, None] == items)
            true[:, items, np.arange(len(items))] = way * (sampler.value(moved) - value)
        return value, [guess, true]

    def measure(self, stream: Stream) -> list[Samples]:
        sampler, picks = self.sampler, np.zeros(0, np.intp)
        a, b = sampler.draw(stream), sampler.draw(stream)
        if self._chance.any():
            picks = pick(stream.rng, self._chance, stream.count)
        step = b.entries - a.entries
        value_a, at_a = self._changes(a, b, step, 1, picks)
        value_b, at_b = self._changes(b, a, step, -1, picks)
        found = list(map(swap_variances, at_a, at_b))
        if self.shapley:
            taken = _share(sampler, stream)
            _, at_c = self._changes(
                sampler.mix(a, b, taken), sampler.mix(b, a, taken), None, 1, picks
            )
            for own, from_a, from_b, from_c in zip(found, at_a, at_b, at_c, strict=True):
                own.append(dot(from_c, from_a + from_b) / 2)
            for own in found[: 1 + bool(len(picks))]:
                own[-1][: self.rows] *= 1 - 2.0 * taken
        if len(picks):
            scale = divide(1.0, self._chance)[:, None]
            ys = [y + scale * (better - y) for y, better in zip(*found, strict=True)]
            found = [[y[: self.rows] for y in ys], [y[self.rows :] for y in ys]]
        rows = sampler.linear_change(step)
        nodes = np.array([self._by_node(own) for own in rows])
        parts = [Samples(found[0], dot(rows, rows)), Samples(found[1], dot(nodes, nodes))]
        query = of_query(len(self.names), value_a, value_b, nodes.sum(axis=1))
        if self._all_known:
            level = int(self._by_nodes)
            items = slice(self.rows, None) if level else slice(self.rows)
            ends = (x[1][:, items] if len(picks) else x[level] for x in (at_a, at_b))
            _without_cross_terms(query, parts[level], value_b - value_a, *ends)
        return [*parts, query]


def _without_cross_terms(query: Samples, parts: Samples, change: Floats, *ends: Floats) -> None:
    """Replace the samples of the query's variance by ones that err as its parts' totals do.

    Most of the noise in `change^2` is in products of different parts' changes, whose mean is 0.
    With `d` the mean of a part's changes at both `ends`, `sum(d^2) - (sum(d) - change) change` has
    the same mean without them: swapping a part between A and B only turns signs.
    """
    first, total = parts.variances[:2]
    gap = added(end.sum(axis=1) for end in ends) / 2 - change
    query.variances[0][-1] = (first.sum(axis=0) + total.sum(axis=0)) / 2 - dot(gap, change)
    assert query.control is not None
    assert parts.control is not None
    query.control[-1] = parts.control.sum(axis=0)
