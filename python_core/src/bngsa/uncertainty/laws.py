"""What a law must tell the methods about its rows, and what it may leave to a default.

Rows and entries are numbered as in the query's domain. An array "by row" follows the law's
`rows`, and one "by entry" follows its `entries`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, log

# These stand in for the weights 0 and infinity, which no Dirichlet has. Only rounding and
# underflow lead to them.
_LEAST_WEIGHT = 1e-12
_MOST_WEIGHT = 1e200


class Moments(NamedTuple):
    """The mean of some rows, and each one's covariance `diag(diagonal) + sum(sign v v')`.

    The sum runs over `signs` and `vectors`, and every array is by entry. `variance` is the
    diagonal of the covariance, computed so that it does not cancel.
    """

    mean: Floats
    variance: Floats
    diagonal: Floats
    vectors: Sequence[Floats]
    signs: Sequence[float]


class Sampled(NamedTuple):
    """Drawn `values` (entries, samples), and a way to get their logarithms.

    The logarithms keep apart probabilities that round to 0. They are computed only on request,
    and have no meaning for values that can be negative.
    """

    values: Floats
    get_logs: Callable[[], Floats]

    @staticmethod
    def from_values(values: Floats) -> "Sampled":
        """Wrap values that do not underflow, whose logarithms can be taken afterwards."""
        return Sampled(values, lambda: log(values))


class Part(NamedTuple):
    """A way to draw some of a law's entries: `draw(rng, count)` gives them in this order.

    Parts are sent to workers, so `draw` must pickle: use `functools.partial`, not a closure.
    """

    entries: Ints
    variates: int  # how many random numbers one sample takes, as a measure of its cost
    draw: Callable[[np.random.Generator, int], Sampled]


class Description(NamedTuple):
    """By row: the entry that stands for it in a result, and whether all of it varies freely."""

    entries: Ints
    whole_row: Bools


class Weights(NamedTuple):
    """By row: how many observations its law is worth, and whether that is exact.

    After `n` observations of a row of weight `w`, its posterior mean has the covariance
    `C n / (n + w)`.
    """

    weights: Floats
    exact: Bools


def bounded_weights(weights: Floats) -> Floats:
    """Keep weights that were matched to moments positive and finite."""
    return weights.clip(_LEAST_WEIGHT, _MOST_WEIGHT)


class Update(NamedTuple):
    """The `law` of some rows after new cases, and the `weights` that they had before.

    Where a weight is not exact, the row's law was replaced by one with its mean and that weight.
    """

    law: "Law"
    weights: Weights


class Quadrature(NamedTuple):
    """Rows that each move along a straight line, with a rule to integrate along it.

    When its uncertain number is `x`, a row is the network's plus `(x - value) * direction`.
    """

    values: Floats  # by row
    directions: list[Floats]  # for each row, over all its levels
    nodes: Floats  # (rows, points): values of `x`
    weights: Floats  # (rows, points)


class Law(ABC):
    """The distribution of some independent rows, of any real numbers.

    Every law has `rows`, and their `entries` row by row. An entry that it leaves out keeps the
    network's value.
    """

    # For the type checker alone, so that a law may have these as fields or as properties.
    if TYPE_CHECKING:

        @property
        def rows(self) -> Ints: ...

        @property
        def entries(self) -> Ints: ...

    @abstractmethod
    def moments(self) -> Moments:
        """Give the mean and the covariance of each row."""

    @abstractmethod
    def part(self, wanted: Bools) -> Part | None:
        """Prepare to draw those of the law's entries that `wanted` marks among the domain's.

        Give None if there are none. An entry that never moves may be left out.
        """

    @abstractmethod
    def observation_weights(self, linear: Floats) -> Weights:
        """Say how much one observation teaches about each row.

        `linear` has, by row, the weight that the best linear estimate reaches when an observation
        is one level drawn from the row. It has a meaning for rows of probabilities only.
        """

    @property
    def sums_to_one(self) -> bool:
        """Whether each row sums to 1 in every draw, so that its covariance ignores a constant."""
        return False

    @property
    def lifts_mean(self) -> bool:
        """Whether the mean lies off the network's value, because that is the law's median."""
        return False

    @property
    def least_shapes(self) -> Floats:
        """Each row's least shape as a Dirichlet or a Beta, and infinity if it is neither.

        Under a shape of 1, draws pile up at 0.
        """
        return np.full(len(self.rows), np.inf)

    def describe(self, most_sensitive: Ints) -> Description:
        """Say how a result shows each row. By default, whole, at its `most_sensitive` entry."""
        return Description(most_sensitive, whole_row=np.ones(len(self.rows), dtype=bool))

    def quadrature(self) -> Quadrature | None:
        """Give what tensor trains need, or None unless each row moves along one straight line."""
        return None

    def only(self, kept: Bools, domain: RowSet) -> "Law":
        """Give the same law on some of its rows, which `kept` marks by row."""
        from .some_rows import SomeRows  # a subclass, so its module needs this one

        kept_entries = np.isin(domain.rows.owner[self.entries], self.rows[kept])
        return SomeRows(self, kept, kept_entries)

    def updated(self, counts: Floats, domain: RowSet) -> Update:
        """Give the law of rows of probabilities after `counts` of each of the domain's entries.

        By default, each row is first replaced by the Dirichlet of its mean and weight.
        """
        from .dirichlet import matched_dirichlet  # a subclass, so its module needs this one

        matched = matched_dirichlet(self, domain)
        weights = Weights(matched.weight, exact=np.zeros(len(self.rows), dtype=bool))
        return Update(matched.updated(counts, domain).law, weights)


class ProbabilityLaw(Law):
    """A law on rows of probabilities: none is negative, and each row sums to 1."""

    @property
    def sums_to_one(self) -> bool:
        return True

    def observation_weights(self, linear: Floats) -> Weights:
        """Take the best linear estimate's weights, for want of a conjugate update."""
        return Weights(linear, exact=np.zeros(len(self.rows), dtype=bool))
