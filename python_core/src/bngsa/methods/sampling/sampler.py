"""Draw batches of parameter sets, and evaluate the query on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints, Tensor, added, divide, power_of_2
from ...support.control import Control, Cost, run_tasks
from ...uncertainty.drawing import Drawer, Drawn
from ...uncertainty.uncertain_query import UncertainQuery
from .layout import Layout, TermLayout
from .streams import SharedDraws, Stream
from .terms import SampledTerm

_HUGE = 1e60  # a ratio is cut off here, so that its fourth power exists
_MINOR, _ALL_MINOR = 1e-4, 0.02  # shares of the variance: of a minor row, and of all of them
_SECONDS_PER_VARIATE = 1.5e-8


class Swaps(NamedTuple):
    """The query at a set, and its change when each row, or each node's rows, are swapped alone."""

    value: Floats
    rows: Floats
    nodes: Floats


class Sampler:
    """The query less its offset. Its arrays have an axis of outputs first, and of samples last.

    Its entries and rows are those of `layout`. About `samples` sets will be drawn.
    """

    def __init__(self, query: UncertainQuery, samples: int) -> None:
        terms = list(map(TermLayout, query.terms))
        self.layout = layout = Layout(query, terms)
        self.rows, self.expression, self.nodes = layout.rows, query.expression, len(query.nodes[0])
        control = query.control.portable()
        self.terms = [SampledTerm(x, layout, self.nodes, control, samples) for x in terms]
        moving = [term.evaluator for term in self.terms if term.rows.count]
        # All terms' changes are held at once.
        held = 8 * 16 * self.rows.count * sum(len(term.weights) for term in self.terms)
        fits = power_of_2(control.budget / max(held, 1))
        self.batch = (
            min([fits, *(own.batch for own in moving)])
            if moving
            else power_of_2(min(samples, 1024))
        )
        for evaluator in moving:
            if evaluator.batch > self.batch:
                evaluator.resize(self.batch)
        self._seconds = sum(evaluator.seconds for evaluator in moving) + 1e-4
        self.memory = max((own.memory for own in moving), default=0) + self.batch * held
        self.gradient = (query.centre.derivatives[layout.entries].T * (layout.entries >= 0))[
            :, :, None
        ]
        self.outputs, self.seed, self._offset = (
            len(self.gradient),
            control.seed,
            query.centre.offset,
        )
        self._laws, self._size = query.inputs.laws, query.domain.rows.size
        self._shared: SharedDraws | None = control.draws
        if self._shared is not None:
            self._places = self._shared.places(query.domain, layout.entries, layout.values)
        self.emphasise(None)
        # Swapping these takes a whole pass.
        self.spanning_rows = np.any([term.slots[0].spans for term in self.terms], axis=0)
        # After a large block is freed, glibc keeps smaller ones and does not map each anew.
        np.empty(2**22 - 2**10)

    def emphasise(self, variances: Floats | None) -> None:
        """From now on, repeat the draws of the rows whose rough `variances` are negligible.

        A variance of 0 is no sign of that: it comes from a symmetry, and the row may interact.
        """
        layout, minor = self.layout, np.zeros(self.rows.count, dtype=bool)
        if variances is not None:
            order = np.argsort(variances)
            shares = divide(variances[order], variances.sum())
            minor[order] = (shares > 0) & (shares < _MINOR) & (shares.cumsum() < _ALL_MINOR)
        if self._shared is None:
            own = layout.entries, layout.values, self.rows.spread(minor)
            self._drawer = Drawer(self._laws, self._size, *own)

    @property
    def seconds(self) -> float:
        """Nominal seconds to draw one batch, and for a forward and a reverse pass on it."""
        variates = self.rows.size / 10 if self._shared else self._drawer.variates
        return self._seconds + _SECONDS_PER_VARIATE * self.batch * variates

    def cost(self, passes: float) -> Cost:
        return Cost(passes * self.seconds, self.memory)

    def stream(self, task: int) -> Stream:
        return Stream(self.seed, task * self.batch, self.batch)

    def draw(self, stream: Stream) -> Drawn:
        """Draw the next set of a stream's samples."""
        stream.sets += 1
        if self._shared is not None:
            return self._shared.take(self._places, stream)
        return self._drawer.draw(stream.rng, stream.count, stream.block)

    def mix(self, a: Drawn, b: Drawn, from_b: Tensor) -> Drawn:
        """Take the rows marked in `from_b` (rows, 1 or samples) from `b`, and the rest from `a`."""
        taken = self.rows.spread(from_b)
        return Drawn(np.where(taken, b.entries, a.entries), lambda: np.where(taken, b.logs, a.logs))

    def mark(self, rows: Ints) -> Tensor:
        """Mark some rows, among which -1 stands for none."""
        marked = np.zeros((self.rows.count, 1), dtype=bool)
        marked[rows[rows >= 0]] = True
        return marked

    def linear_change(self, step: Floats) -> Floats:
        """Give, by row, how the query's linear part changes when the entries take a `step`."""
        return np.array([self.rows.dot(own, step) for own in self.gradient])

    def value(self, drawn: Drawn) -> Floats:
        return self.combined([term.value(drawn) for term in self.terms])

    def slope(self, drawn: Drawn) -> tuple[Floats, Floats]:
        """Give the value and the gradient of a weighted sum without evidence."""
        values, gradients = zip(*(term.slope(drawn) for term in self.terms), strict=True)
        return self.combined(values), np.array([added(own) for own in zip(*gradients, strict=True)])

    def swaps(self, here: Drawn, there: Drawn, step: Floats | None = None, way: int = 1) -> Swaps:
        """Swap in each row of `there`. For rows and nodes that span tables, this is a guess.

        A `way` of -1 gives the changes from there to here, which is how `step` must then lead.
        """
        step = there.entries - here.entries if step is None else step
        found = (term.swaps(here, there, step, way) for term in self.terms)
        values, changes = zip(*found, strict=True)
        value = self.combined(values)
        if self.expression.is_term:
            return Swaps(value, *changes[0])
        parts = []
        for own in zip(*changes, strict=True):
            if self.expression.linear:
                by_term = zip(self.terms, own, strict=True)
                parts.append(added(np.einsum("ok,kis->ois", term.by, x) for term, x in by_term))
            else:
                moved = [now[:, None] + way * x for now, x in zip(values, own, strict=True)]
                parts.append(way * np.nan_to_num(self.combined(moved, False) - value[:, None]))
        return Swaps(value, *parts)

    def combined(self, values: Sequence[Floats], strict: bool = True) -> Floats:
        """Give the query from its terms' values."""
        if self.expression.is_term:
            return values[0]
        shape = (-1, *[1] * (values[0].ndim - 1))
        terms = [
            (term.offset.reshape(shape), x if self.expression.linear else term.within_range(x))
            for term, x in zip(self.terms, values, strict=True)
        ]
        offset, rest = self.expression(terms)
        found = offset - self._offset.reshape(shape) + rest
        if strict and np.isnan(found).any():
            error = self.expression.fault(terms)
            error.details["drawn"] = True
            raise error
        return np.asarray(found.clip(-_HUGE, _HUGE))


@dataclass(frozen=True)
class _Draws:
    """A job: each task draws one batch of the query."""

    sampler: Sampler
    first: int

    def __call__(self, task: int) -> Floats:
        return self.sampler.value(self.sampler.draw(self.sampler.stream(self.first + task)))


def draw_values(sampler: Sampler, count: int, control: Control, first: int = 0) -> Floats:
    """Draw the query less its offset, from the streams of the tasks from `first` on."""
    tasks = range(math.ceil(count / sampler.batch))
    return np.hstack(list(run_tasks(_Draws(sampler, first), tasks, control, 0, sampler.cost(0.5))))[
        :, :count
    ]
