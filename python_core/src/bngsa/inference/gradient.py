"""A query and its derivatives at one set of entries, whatever the query is made of."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..networks.rows import RowSet
from ..support.arrays import Floats, Ints


@dataclass(frozen=True)
class Gradient:
    """The query's `value` where the rows `domain` hold `entries`, and its `derivatives` by each.

    The value has one item for each output, and arrays over the entries have one column.
    """

    domain: RowSet
    entries: Floats
    value: Floats
    derivatives: Floats
    magnitude: Floats  # the size of the terms behind each derivative, which sets its rounding error
    rounding: float  # the relative error that a contraction may have gathered

    @staticmethod
    def flat(domain: RowSet) -> "Gradient":
        """Stand for no query in particular, to apply statements that do not depend on one."""
        zeros = np.zeros((domain.rows.size, 1))
        return Gradient(domain, domain.entries, np.zeros(1), zeros, zeros, 0.0)

    @cached_property
    def slopes(self) -> Floats:
        """The derivative by each entry under proportional covariation; 0 if only rounding."""
        average = self.domain.covariation.average_of_others
        slopes = self.derivatives - average(self.derivatives)
        noise = self.rounding * (self.magnitude + average(self.magnitude))
        return np.where(np.abs(slopes) > noise, slopes, 0.0)

    @cached_property
    def sensitivity(self) -> Floats:
        """Each entry's sensitivity value: the length of its slopes."""
        return np.asarray(np.hypot.reduce(np.abs(self.slopes), axis=1))

    @cached_property
    def most_sensitive(self) -> Ints:
        """Each row's entry of largest sensitivity value; the first, on a tie within 1e-9."""
        rows, size = self.domain.rows, self.sensitivity
        return rows.first(size >= rows.spread(rows.max(size)) * (1 - 1e-9))
