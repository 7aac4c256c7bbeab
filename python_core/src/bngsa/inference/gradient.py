"""A query and its derivatives at one set of entries, whatever the query is made of."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..networks.rows import RowSet
from ..support.arrays import Floats, Ints
from ..support.control import Control

# Sensitivity values within this relative gap are tied, as the two of a binary row always are. It
# is a judgement: far over rounding, which must not choose the entry, and under any gap of interest.
_TIE = 1e-9


@dataclass(frozen=True)
class Gradient:
    """The query's `value` where the rows `domain` hold `entries`, and its `derivatives` by each.

    The value has the shape (outputs,), and `derivatives` and `magnitude` (entries, outputs).
    """

    domain: RowSet
    entries: Floats
    value: Floats
    derivatives: Floats
    magnitude: Floats  # each derivative if nothing in it cancelled, which sets its rounding error
    rounding: float  # the relative error that a contraction may have gathered
    # The settings of the analysis, for a statement that has contractions of its own.
    control: Control = field(default_factory=Control, kw_only=True)

    @staticmethod
    def flat(domain: RowSet, control: Control | None = None) -> "Gradient":
        """Stand for no query in particular, to apply statements that do not depend on one."""
        zeros = np.zeros((domain.rows.size, 1))
        return Gradient(
            domain=domain,
            entries=domain.entries,
            value=np.zeros(1),
            derivatives=zeros,
            magnitude=zeros,
            rounding=0.0,
            control=control or Control(),
        )

    @cached_property
    def slopes(self) -> Floats:
        """The derivative by each entry under proportional covariation; 0 if only rounding."""
        average_of_others = self.domain.covariation.average_of_others
        slopes = self.derivatives - average_of_others(self.derivatives)
        noise = self.rounding * (self.magnitude + average_of_others(self.magnitude))
        return np.where(np.abs(slopes) > noise, slopes, 0.0)

    @cached_property
    def sensitivity(self) -> Floats:
        """Each entry's sensitivity value: the Euclidean length of its slopes over the outputs."""
        return np.asarray(np.hypot.reduce(np.abs(self.slopes), axis=1))

    @cached_property
    def most_sensitive(self) -> Ints:
        """Each row's entry of largest sensitivity value; the first, on a tie."""
        rows = self.domain.rows
        largest = rows.spread(rows.max(self.sensitivity))
        return rows.first(self.sensitivity >= largest * (1 - _TIE))
