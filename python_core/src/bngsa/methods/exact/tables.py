"""Four exact forms of a doubled table, from the smallest tables to the largest."""

from abc import ABC, abstractmethod

import numpy as np

from ...contraction import TensorIndices
from ...networks.factors import Factor
from ...support.arrays import Floats
from ...uncertainty.inputs import Inputs


def double(variable: int, side: int) -> int:
    """Number a variable's two copies (sides 0 and 1) and its table's switch (side 2)."""
    return 3 * variable + side


def copies(variables: TensorIndices) -> tuple[TensorIndices, TensorIndices]:
    """Give the variables' indices in the first copy of the network, and in the second."""
    return tuple([double(v, 0) for v in variables]), tuple([double(v, 1) for v in variables])


class DoubledTable(ABC):
    """Leaves whose contraction is `M(t)`. Only the first depends on `t`."""

    def __init__(self, node: int, factor: Factor, shape: TensorIndices, inputs: Inputs) -> None:
        self.factor, self.shape, self.rows = factor, shape, factor.rows
        self.switch = (double(node, 2),)
        self.levels = shape[-1] if factor.node else 1
        self.mean, self.variance, self.diagonal = (
            x[factor.entries].reshape(-1, self.levels)
            for x in (inputs.mean, inputs.variance, inputs.diagonal)
        )
        vectors = inputs.vectors[:, factor.entries].reshape(-1, *self.mean.shape)
        used = (
            1 + np.flatnonzero(vectors.any(axis=(1, 2))).max(initial=0) if len(vectors) > 1 else 1
        )
        self.vectors = vectors[:used]
        self.signed = inputs.signs[:used, factor.rows, None] * self.vectors

    @property
    def terms(self) -> int:
        """The size of the switch."""
        return 1

    @abstractmethod
    def indices(self) -> list[TensorIndices]:
        """Give each leaf's indices."""

    @abstractmethod
    def leaves(self, t: Floats) -> list[Floats]:
        """Build the leaves for the rows' weights `t`."""

    @abstractmethod
    def gradient(self, by_first: Floats) -> Floats:
        """Turn the gradient by the first leaf into the gradient by `t`."""

    def covariance(self) -> Floats:
        """Build `C`, of shape (rows, levels, levels)."""
        matrices: Floats = np.einsum("qra,qrb->rab", self.signed, self.vectors, order="C")
        matrices.reshape(len(matrices), -1)[:, :: self.levels + 1] = self.variance
        return matrices

    def link_indices(self, variables: TensorIndices) -> list[TensorIndices]:
        return [(*self.switch, double(v, 0), double(v, 1)) for v in variables]

    def link(self, size: int, free: int) -> Floats:
        """Leave a variable's copies free in the first `free` terms, and tie them in the rest."""
        return np.array([np.ones((size, size))] * free + [np.eye(size)] * (self.terms - free))


class Separate(DoubledTable):
    """A certain table: one copy on each side."""

    def indices(self) -> list[TensorIndices]:
        return list(copies(self.factor.variables))

    def leaves(self, t: Floats) -> list[Floats]:
        return [self.mean.reshape(self.shape)] * 2

    def gradient(self, by_first: Floats) -> Floats:
        return np.zeros(len(self.mean))


class Dense(DoubledTable):
    """`M` as it stands, with the table's size squared."""

    def indices(self) -> list[TensorIndices]:
        first, second = copies(self.factor.variables)
        return [first + second]

    def leaves(self, t: Floats) -> list[Floats]:
        matrix = np.multiply.outer(self.mean, self.mean)
        np.einsum("rarb->rab", matrix)[...] += t[:, None, None] * self.covariance()
        return [matrix.reshape(self.shape * 2)]

    def gradient(self, by_first: Floats) -> Floats:
        blocks = by_first.reshape(self.mean.shape * 2)
        return np.asarray(np.einsum("rarb,rab->r", blocks, self.covariance()))


class Switched(DoubledTable):
    """`A[s, r, y, y'] B[s, r', y'] prod(D[s, parent, parent'])`, summed over a switch `s`.

    `s = 0` selects `(m, m, ones)`, and `s = 1` selects `(t C, ones, identity)`.
    """

    @property
    def terms(self) -> int:
        return 2

    def indices(self) -> list[TensorIndices]:
        first, second = copies(self.factor.variables)
        own = copies(self.factor.node)[1]
        links = self.link_indices(self.factor.parents)
        return [self.switch + first + own, self.switch + second, *links]

    def leaves(self, t: Floats) -> list[Floats]:
        a = np.empty((2, *self.mean.shape, self.levels))
        a[0] = self.mean[:, :, None]
        a[1] = t[:, None, None] * self.covariance()
        b = np.stack([self.mean, np.ones_like(self.mean)])
        parents = len(self.factor.parents)
        links = [self.link(size, 1) for size in self.shape[:parents]]
        return [a.reshape(2, *self.shape, *self.shape[parents:]), b.reshape(2, *self.shape), *links]

    def gradient(self, by_first: Floats) -> Floats:
        blocks = by_first[1].reshape(*self.mean.shape, self.levels)
        return np.asarray(np.einsum("rab,rab->r", blocks, self.covariance()))


class LowRank(DoubledTable):
    """As `Switched`, with `C` split into its terms, so that no leaf outgrows the table."""

    @property
    def terms(self) -> int:
        return 2 + len(self.vectors)

    def indices(self) -> list[TensorIndices]:
        first, second = copies(self.factor.variables)
        links = self.link_indices(self.factor.variables)
        return [self.switch + first, self.switch + second, *links]

    def leaves(self, t: Floats) -> list[Floats]:
        a = np.stack([self.mean, *self.signed, self.diagonal])
        a[1:] *= t[:, None]
        b = np.stack([self.mean, *self.vectors, np.ones_like(self.mean)])
        links = [self.link(size, 1) for size in self.shape[:-1]]
        links.append(self.link(self.levels, self.terms - 1))
        return [a.reshape(-1, *self.shape), b.reshape(-1, *self.shape), *links]

    def gradient(self, by_first: Floats) -> Floats:
        parts = by_first.reshape(-1, *self.mean.shape)
        terms = (parts[1:-1] * self.signed).sum(axis=0) + parts[-1] * self.diagonal
        return np.asarray(terms.sum(axis=1))
