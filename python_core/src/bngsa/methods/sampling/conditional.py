"""The mean of a query, given the values of a group of inputs."""

import numpy as np

from ...inference.evaluator import TINY
from ...support.arrays import Floats, Ints
from ...support.blas import matmul
from ...uncertainty.drawing import Drawn
from .sampler import Sampler
from .terms import SampledTerm


class Group:
    """Some of a sampler's rows, and where they stand in each term."""

    def __init__(self, sampler: Sampler, rows: Ints) -> None:
        self.rows, self.places = rows, list[tuple[Ints, Ints, Ints]]()
        # Whether `N` and `D` of every term are linear in the group: it keeps to one table.
        self.linear = True
        for term in sampler.terms:
            own = np.isin(term.items, rows) & term.varying
            tables = np.unique(term.tables.owner[own])
            self.linear &= len(tables) < 2
            others, entries = term.tables.items(tables), term.rows.items(np.flatnonzero(own))
            self.places.append((entries, term.sources[entries], others[~own[others]]))


class Around:
    """The query at the `inner` sets, with a group of inputs taken from each of some other sets."""

    def __init__(self, sampler: Sampler, inner: Drawn) -> None:
        self._sampler, self._inner = sampler, inner
        self._forms: list[tuple[Floats, Floats, Floats]] = []

    def values(self, group: Group, outer: Drawn, blocks: int) -> Floats:
        """Give (outputs, blocks, inner sets, outer sets). A `linear` group has one block."""
        count = self._inner.entries.shape[1]
        if not group.linear:
            shape = blocks, count // blocks, outer.entries.shape[1] // blocks
            block, ours, theirs = np.indices(shape).reshape(3, -1)
            found = self._by_passes(
                group, outer, block * shape[1] + ours, block * shape[2] + theirs
            )
            return found.reshape(-1, *shape)
        if not self._forms:
            self._forms = [self._forms_of(term) for term in self._sampler.terms]
        values, lost = [], np.zeros((count, outer.entries.shape[1]), dtype=bool)
        for (now, gradients, parts), (at, sources, others) in zip(
            self._forms, group.places, strict=True
        ):
            if not len(at):
                values.append(now[:, :, None])
                continue
            forms = matmul(gradients[:, at].swapaxes(1, 2), outer.entries[sources])
            forms += parts[:, others].sum(axis=1)[:, :, None]
            if len(forms) > len(now):
                # Beside a huge gradient, even an entry that underflowed may count.
                lost |= (forms[-1] < TINY) | (gradients[-1, at].max(axis=0) > 1e90)[:, None]
                forms = forms[:-1] / np.where(lost, 1.0, forms[-1])
            values.append(np.where(lost, now[:, :, None], forms) if lost.any() else forms)
        found = np.broadcast_to(
            self._sampler.combined(values), (self._sampler.outputs, *lost.shape)
        )
        if lost.any():
            found = found.copy()
            found[:, lost] = self._by_passes(group, outer, *lost.nonzero())
        return found[:, None]

    def _forms_of(self, term: SampledTerm) -> tuple[Floats, Floats, Floats]:
        count = self._inner.entries.shape[1]
        batches = map(term.forms, self._inner.batches(min(count, self._sampler.batch)))
        now, gradients, parts = (
            np.concatenate(x, axis=-1)[..., :count] for x in zip(*batches, strict=True)
        )
        return now, gradients, parts

    def _by_passes(self, group: Group, outer: Drawn, inner_sets: Ints, outer_sets: Ints) -> Floats:
        sampler, found = self._sampler, []
        batch = min(sampler.batch, 2 ** (len(inner_sets) - 1).bit_length())
        for start in range(0, len(inner_sets), batch):
            at = np.arange(start, start + batch) % len(inner_sets)
            here, there = self._inner.take(inner_sets[at]), outer.take(outer_sets[at])
            found.append(sampler.value(sampler.mix(here, there, sampler.mark(group.rows))))
        return np.hstack(found)[:, : len(inner_sets)]
