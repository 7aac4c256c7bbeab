"""What the sampler needs to know of a query and its uncertain inputs.

A model's numbers are its *entries*. They lie end to end in *rows*, which are independent, and each
row belongs to a *node*. An uncertain row is an input: a tied one stands here once, though it may be
used in several tables. A *set* gives a value to every entry, and a batch holds one set for each
sample. Arrays have an axis of the query's outputs first, and an axis of samples last.

A model must draw sets, give the query at them, and give its linear part. The rest is optional, and
only saves time.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from ...support.arrays import Bools, Floats, Ints
from ...support.errors import NoVarianceError
from ...support.segments import Segments, Sums
from ...support.tasks import Cost
from ...uncertainty.drawing import Drawn
from .streams import Stream, Streams

# Whether a change is read from here to there, or from there to here.
Direction: TypeAlias = Literal[1, -1]
FORWARD: Direction = 1
BACKWARD: Direction = -1

# A model cuts its values off here, so that the fourth powers behind a standard error are finite.
LARGEST_VALUE = 1e60


@dataclass(frozen=True)
class LinearPart:
    """The query to first order, around the means of the entries.

    All values of the query are given less its `offset`, so that one near 1 keeps its digits.
    """

    means: Floats  # (entries,)
    offset: Floats  # (outputs,)
    value: Floats  # (outputs,): the query at the means
    gradient: Floats  # (outputs, entries, 1)
    row_variances: Floats  # (rows,): `g' C g`, added up over the outputs
    variance: float  # the sum of those
    rounding: float  # the relative error of a value of the query
    spread: float  # the size of what is added up in a value, to which that error is relative


class Changes(NamedTuple):
    """How the query changes when one row, or all rows of one node, take other values."""

    rows: Floats  # (outputs, rows, samples)
    nodes: Floats  # (outputs, nodes, samples)


class Swaps(NamedTuple):
    """The query (outputs, samples) at a set, and its changes as parts of another are swapped in."""

    value: Floats
    changes: Changes


class Gradients(Protocol):
    """The gradient of a multilinear query at drawn sets, with which rows can be integrated out."""

    def at(self, drawn: Drawn) -> tuple[Floats, Floats]:
        """Give the query, and its gradient (outputs, entries, samples)."""
        ...

    def covary(self, g: Floats, h: Floats) -> Floats:
        """Give `g' C h` (rows, samples), where `C` is the covariance of each row."""
        ...

    def undrawn_variance(self, samples: int) -> float:
        """Give the linear variance of entries so rare that these samples may not show them."""
        ...


class ClosedForms(Protocol):
    """The query around some inner sets, as a formula in the entries of a group of rows."""

    def values(self, rows: Ints, outer: Drawn) -> tuple[Floats, Bools]:
        """Give the query (outputs, inner sets, outer sets) with `rows` from the `outer` sets.

        Also mark the pairs of sets at which the formula has lost its digits.
        """
        ...


class Model(ABC):
    """A query as a function of independent rows. Workers get a pickled copy."""

    rows: Segments  # splits the entries into rows
    row_nodes: Ints  # each row's node, or -1 for a row that has none and is certain
    node_count: int
    inputs: Ints  # the uncertain rows, by the numbers that `find_rows` takes
    linear: LinearPart
    multilinear: bool = False  # whether the query is linear in each row, while the others are held
    may_have_heavy_tail: bool = False  # as a ratio may, whose variance is then infinite
    span: float = np.inf  # the distance between the least and the greatest value of the query
    drawn_rounding: float = 0.0  # the relative error of a drawn value, if over that at the means
    term_count: int = 1  # how many terms the query is made of, which sets the cost of a formula
    streams: Streams  # with the size of a batch, which is a power of 2
    memory: float  # the most bytes that work on one batch takes

    @abstractmethod
    def draw(self, stream: Stream) -> Drawn:
        """Draw the next set for each of a stream's samples."""

    @abstractmethod
    def value(self, drawn: Drawn) -> Floats:
        """Give the query (outputs, samples), less its offset."""

    @abstractmethod
    def lead_variances(self, best: int) -> Floats:
        """Give the linear variance (outputs, rows) of each output's lead over the output `best`."""

    @property
    @abstractmethod
    def seconds(self) -> float:
        """Nominal seconds to draw a batch, and to take the query and one gradient on it."""

    # What a model may replace.

    def total(self, drawn: Drawn) -> Floats:
        """Give the query with its offset, for draws that a user sees."""
        return self.linear.offset[:, None] + self.value(drawn)

    def find_rows(self, inputs: Ints) -> Ints:
        """Give the row of each of some inputs, or -1 for one that cannot move the query."""
        return inputs

    def no_variance(self) -> NoVarianceError:
        """Build the error that says why the query does not vary."""
        return NoVarianceError("No uncertain input moves the query.", "unmoved")

    def swaps(
        self, here: Drawn, there: Drawn, step: Floats | None = None, direction: Direction = FORWARD
    ) -> Swaps:
        """Give the query `here`, and its changes as each row and each node is taken from `there`.

        With `BACKWARD`, each change is read the other way, from there to here. `step` is the
        difference of the two sets' entries in the same direction, if the caller has it already.
        For `guessed_rows` and `guessed_nodes`, a change is only a guess. By default all are, and
        the guess is the change in the linear part.
        """
        if step is None:
            step = direction * (there.entries - here.entries)
        return Swaps(self.value(here), self.linear_changes(step))

    @property
    def guessed_rows(self) -> Bools:
        """Mark the rows whose true change takes an evaluation of its own."""
        return np.ones(self.rows.count, dtype=bool)

    @property
    def guessed_nodes(self) -> Bools:
        """Mark the nodes whose true change takes an evaluation of its own."""
        return np.ones(self.node_count, dtype=bool)

    def gradients(self) -> Gradients | None:
        """Give the means to take gradients at drawn sets, if the query is `multilinear`."""
        return None

    def has_closed_form(self, rows: Ints) -> bool:
        """Say whether `closed_forms` serves these rows. A multilinear query is linear in them."""
        return False

    def closed_forms(self, inner: Drawn) -> ClosedForms | None:
        """Give the query around each of the `inner` sets, for the rows that have a closed form."""
        return None

    def repeat_minor_rows(self, variances: Floats) -> None:  # noqa: B027
        """Reuse draws of the rows whose rough `variances`, on any scale, are negligible."""

    # What follows from the above.

    @property
    def batch(self) -> int:
        return self.streams.batch

    @property
    def outputs(self) -> int:
        return len(self.linear.value)

    @property
    def seconds_per_sample(self) -> float:
        return self.seconds / self.batch

    def cost(self, passes: float) -> Cost:
        """Give the cost of a task that takes so many passes over a batch."""
        return Cost(passes * self.seconds, self.memory)

    def mark(self, rows: Ints) -> Bools:
        """Give a column (rows, 1) that marks some rows, among which -1 stands for none."""
        marked = np.zeros((self.rows.count, 1), dtype=bool)
        marked[rows[rows >= 0]] = True
        return marked

    def mix(self, a: Drawn, b: Drawn, from_b: Bools) -> Drawn:
        """Take the rows marked in `from_b` (rows, 1 or samples) from `b`, and the rest from `a`."""
        taken = self.rows.spread(from_b)
        entries = np.where(taken, b.entries, a.entries)
        return Drawn(entries, lambda: np.where(taken, b.logs, a.logs))

    def linear_row_changes(self, step: Floats) -> Floats:
        """Give the linear part's change (outputs, rows, samples) as each row takes its `step`."""
        return np.array([self.rows.dot(gradient, step) for gradient in self.linear.gradient])

    def linear_changes(self, step: Floats) -> Changes:
        """Give the linear part's change as each row, and each node, takes its `step`."""
        by_row = self.linear_row_changes(step)
        by_node = np.array([self.add_by_node(output) for output in by_row])
        return Changes(by_row, by_node)

    @cached_property
    def add_by_node(self) -> Sums:
        """Adds up an array by row, over the rows of each node."""
        return Sums(self.row_nodes, self.node_count)


# Builds a model that is planned for about so many samples.
ModelBuilder: TypeAlias = Callable[[int], Model]
