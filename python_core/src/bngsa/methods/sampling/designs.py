"""What to measure on each batch.

A design gives, for each of its items, samples of some variances and of one control, whose
mean is known. After its own items come the mean of each output, and last the query's variance.
The variances of a whole node are sums over its outputs.

The swap designs draw two sets A and B. With `d(X)` the change in the query at X when the
item goes from its value in A to its value in B, the item's closed variance is
`E[d(A) d(B)] / 2` and its total variance `E[d(A)^2 + d(B)^2] / 4`.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ...uncertainty.uncertain_query import UncertainQuery
from .sampler import Sampler
from .streams import Stream


class Samples(NamedTuple):
    """Arrays (items, samples): twice each of the design's variances, and twice the control."""

    variances: list[Floats]
    control: Floats | None


class Design(ABC):
    """`known` is the mean of each item's control, and `count` the number of its own items."""

    names: tuple[str, ...] = ("first_order", "total")
    passes: float
    base: Floats | None = None  # the linear part of each variance, if only the rest is sampled
    least = 8192  # samples, since skewed inputs need many before their errors can be trusted
    repeats = False  # whether rows that barely matter may repeat their draws
    rows = 0  # how many of the items are the sampler's rows

    def __init__(self, sampler: Sampler, query: UncertainQuery, known: Floats) -> None:
        self.sampler, self.count = sampler, len(known)
        means = np.zeros(len(query.centre.value))
        self.known = np.concatenate([known, means, [query.linear_variances.sum()]])
        self.measured = np.ones(self.count, dtype=bool)

    @abstractmethod
    def measure(self, stream: Stream) -> list[Samples]:
        """Give the samples of all items, in some runs of them."""

    def blind_spot(self, samples: int) -> float:
        """Give the variance of interactions that so few samples may not have shown at all."""
        return 0.0

    def sums(self, stream: Stream) -> Floats:
        """Add up `x`, `x^2`, each `y` and each `x y` by block; `x` is the control's gap."""
        batch, block, names, start = stream.count, stream.block, len(self.names), 0
        found = np.zeros((2 + 2 * names, len(self.known), batch // block))
        for variances, x in self.measure(stream):
            items = slice(start, start := start + len(variances[0]))
            ys = [y.reshape(len(y), batch // block, block) for y in variances]
            found[2 : 2 + names, items] = [np.einsum("ifs->if", y) for y in ys]
            if x is not None:
                known = 2 * self.known[items, None]
                x -= known
                x /= np.where(known > 0, known, np.inf)
                x = x.reshape(ys[0].shape)
                found[0, items] = np.einsum("ifs->if", x)
                found[[1, *range(2 + names, len(found))], items] = [
                    np.einsum("ifs,ifs->if", x, y) for y in (x, *ys)
                ]
        found[2:] /= 2
        return np.moveaxis(found, 2, 0)


def dot(x: Floats, y: Floats) -> Floats:
    """Add up products over the outputs."""
    return np.asarray(x[0] * y[0] if len(x) == 1 else np.einsum("k...,k...->...", x, y))


def swap_variances(at_a: Floats, at_b: Floats) -> list[Floats]:
    """Give twice the closed and twice the total variance, from the changes at both sets."""
    total = dot(at_a, at_a)
    total += dot(at_b, at_b)
    total *= 0.5
    return [dot(at_a, at_b), total]


def of_query(names: int, a: Floats, b: Floats, linear: Floats) -> Samples:
    """Give the samples of the query's own items, from its values and its linear change."""
    own = np.vstack([a + b, dot(b - a, b - a)])
    return Samples([own] * names, np.vstack([np.zeros_like(a), dot(linear, linear)]))
