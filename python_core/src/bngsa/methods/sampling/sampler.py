"""Draw batches of parameter sets, and evaluate the query on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints, Tensor, added
from ...support.control import Control, run_tasks
from ...uncertainty.uncertain_query import UncertainQuery
from .drawing import Drawn, SharedDraws, Stream
from .terms import SampledTerm

_HUGE = 1e60  # a ratio is cut off here, so that its fourth power exists


class Swaps(NamedTuple):
    """The query at a set, and its change when each row, or each node's rows, are swapped alone."""

    value: Floats
    rows: Floats
    nodes: Floats


class Sampler:
    """The query less its offset. Its arrays have an axis of outputs first, and of samples last."""

    def __init__(self, query: UncertainQuery, samples: int) -> None:
        self.rows, self.inputs, self.expression = (
            query.inputs.segments,
            query.inputs,
            query.expression,
        )
        control = query.control.portable()
        parts = list(zip(query.terms, query.node_slots, strict=True))
        self.terms = [SampledTerm(*own, control, samples) for own in parts]
        # A term without tables gives one column, which goes with any batch.
        self.batch = min((t.evaluator.batch for t in self.terms if t.subnet.nodes), default=1)
        if len(parts) > 1:
            # All terms' changes are held at once.
            held = 8 * 16 * self.rows.count * sum(len(term.weights) for term in self.terms)
            self.batch = int(max(1, min(self.batch, control.budget // max(held, 1))))
            for term in self.terms:
                term.evaluator.resize(self.batch if term.subnet.nodes else 1)
        self.seconds = sum(term.evaluator.seconds for term in self.terms)
        self.gradient = query.centre.derivatives.T[:, :, None]
        self.outputs = len(self.gradient)
        self.seed, self._offset = control.seed, query.centre.offset
        self._shared: SharedDraws | None = control.draws
        if self._shared is not None:
            self._places = self._shared.places(query.domain)
        # Swapping these takes a whole pass.
        self.spanning_rows = np.any([term.slots.spans for term in query.terms], axis=0)

    def stream(self, task: int) -> Stream:
        return Stream(self.seed, task)

    def draw(self, stream: Stream) -> Drawn:
        stream.sets += 1
        if self._shared is None:
            return Drawn.from_logs(self.inputs.draw(stream.rng, self.batch))
        return self._shared.take(self._places, stream, self.batch)

    def mix(self, a: Drawn, b: Drawn, from_b: Tensor) -> Drawn:
        """Take the rows marked in `from_b` (rows, 1 or samples) from `b`, and the rest from `a`."""
        taken = self.rows.spread(from_b)
        return Drawn(np.where(taken, b.entries, a.entries), lambda: np.where(taken, b.logs, a.logs))

    def mark(self, rows: Ints) -> Tensor:
        marked = np.zeros((self.rows.count, 1), dtype=bool)
        marked[rows] = True
        return marked

    def linear_change(self, a: Drawn, b: Drawn) -> Floats:
        """Give, by row, how the query's linear part changes from `a` to `b`."""
        return np.array([self.rows.sum(own * (b.entries - a.entries)) for own in self.gradient])

    def value(self, drawn: Drawn) -> Floats:
        return self.combined([term.value(drawn) for term in self.terms])

    def slope(self, drawn: Drawn) -> tuple[Floats, Floats]:
        """Give the value and the gradient of a weighted sum without evidence."""
        values, gradients = zip(*(term.slope(drawn) for term in self.terms), strict=True)
        return self.combined(values), np.array([added(own) for own in zip(*gradients, strict=True)])

    def swaps(self, here: Drawn, there: Drawn) -> Swaps:
        """Swap in each row of `there`. For rows and nodes that span tables, this is a guess."""
        values, changes = zip(*(term.swaps(here, there) for term in self.terms), strict=True)
        value = self.combined(values)
        if self.expression.is_term:
            return Swaps(value, *changes[0])
        parts = []
        for own in zip(*changes, strict=True):
            if self.expression.linear:
                by_term = zip(self.terms, own, strict=True)
                parts.append(added(np.einsum("ok,kis->ois", term.by, x) for term, x in by_term))
            else:
                moved = [now[:, None] + x for now, x in zip(values, own, strict=True)]
                parts.append(np.nan_to_num(self.combined(moved, strict=False) - value[:, None]))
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
    return np.hstack(list(run_tasks(_Draws(sampler, first), tasks, control)))[:, :count]
