"""From a batch of entries to the leaves of a contraction, and from their gradients back.

The leaves come in three runs. *Plain* leaves are single tables, read from the batch. *Merged*
leaves are products of findings; see `merging.py`. *Constant* leaves are the tables that the batch
does not hold, and only these lack a last axis of samples.
"""

import math
from typing import NamedTuple

import numpy as np

from ..networks.factors import Factor, Factors
from ..networks.pruning import Subnetwork
from ..support.arrays import Bools, Floats, Ints, Tensor, log
from ..support.wide import Wide, zeros
from .merging import log_products, merge_findings


class Built(NamedTuple):
    """The leaves of one batch. Their contraction is the true one over `exp(log_scale)`."""

    tensors: list[Tensor]
    log_cofactors: list[Floats]  # of each merged leaf: its derivative by each of its findings
    log_scale: Floats


class Leaves:
    """Where each leaf lies in a batch (entries, samples). The arguments are those of `Evaluator`.

    `size` is the number of entries in a gradient. `indices` has the variables of each leaf, and
    the first `batched` leaves have an axis of samples.
    """

    def __init__(
        self,
        subnet: Subnetwork,
        factors: Factors,
        support: Floats | None,
        places: Ints | None,
        batched: Bools | None,
    ) -> None:
        self._factors = factors
        self.compact = batched is not None  # whether gradients are by the batched tables alone
        self.size = subnet.rows.size
        tables = dict(zip(subnet.nodes, factors.tables, strict=True))

        constant_tables = []
        if batched is not None:
            for number in np.flatnonzero(~batched).tolist():
                constant_tables.append(tables.pop(subnet.nodes[number]))
            tables, places = _packed(tables, np.arange(self.size) if places is None else places)
            self.size = len(places)
        self._constants = [
            np.asarray(support)[table.entries].reshape(factors.shape(table.variables))
            for table in constant_tables
        ]

        self._merged = merge_findings(subnet, tables, self.size)
        self._merged_places = [
            group.entries if places is None else places[group.entries] for group in self._merged
        ]
        for group in self._merged:
            for node in group.nodes:
                del tables[node]

        self._plain = list(tables.values())
        self._sources = _find_sources(self._plain, factors, places)

        self.batched = len(self._plain) + len(self._merged)
        self.indices = [
            *(table.variables for table in self._plain),
            *(group.parents for group in self._merged),
            *(table.variables for table in constant_tables),
        ]

    @property
    def any_merged(self) -> bool:
        return bool(self._merged)

    def build(self, entries: Tensor, logs: Floats | None, batch: int) -> Built:
        """Give the leaves, in the kind of numbers of `entries`. `logs` serve merged findings."""
        sources = self._sources
        distinct = [
            entries[places].reshape((*shape, batch))
            for places, shape in zip(sources.places, sources.shapes, strict=True)
        ]
        tensors = [distinct[source] for source in sources.of_leaves]

        exp = Wide.exp if isinstance(entries, Wide) else np.exp
        log_cofactors = []
        log_scale = np.zeros(batch)
        for group, places in zip(self._merged, self._merged_places, strict=True):
            products = log_products(_logs(entries[places]) if logs is None else logs[places])
            shape = self._factors.shape(group.parents)
            tensors.append(exp(products.of_all).reshape((*shape, batch)))
            log_cofactors.append(products.of_others)
            log_scale += products.shift
        return Built(tensors + self._constants, log_cofactors, log_scale)

    def gradient(
        self, by_leaf: list[Tensor], cofactors: list[Tensor], batch: int, wide: bool
    ) -> Tensor:
        """Turn the gradient by each leaf into that by the entries, as (`size`, samples)."""
        shape = (self.size, batch)
        # A compact gradient has no gaps, so all of it is written below.
        gradient: Tensor = np.empty(shape) if self.compact and not wide else zeros(shape, wide)
        for table, by_table in zip(self._plain, by_leaf, strict=False):
            gradient[table.entries] = by_table.reshape((-1, batch))
        by_merged = by_leaf[len(self._plain) : self.batched]
        for group, by_product, cofactor in zip(self._merged, by_merged, cofactors, strict=True):
            gradient[group.entries] = cofactor * by_product.reshape((1, -1, batch))
        return gradient

    def floors(self, logs: Floats) -> list[float]:
        """Give the logarithm of each leaf's least positive element, if no leaf is merged."""
        lowest = logs.min(axis=1, where=logs > -np.inf, initial=0.0)
        of_sources = [float(lowest[places].min()) for places in self._sources.places]
        of_plain = [of_sources[source] for source in self._sources.of_leaves]
        of_constants = [math.log(x.min(where=x > 0, initial=1.0)) for x in self._constants]
        return of_plain + of_constants


class _Packed(NamedTuple):
    """Tables by node, with their entries numbered without gaps, and each entry's place."""

    tables: dict[int, Factor]
    places: Ints


def _packed(tables: dict[int, Factor], places: Ints) -> _Packed:
    """Lay the entries that are left of these tables end to end."""
    renumbered = {}
    parts = [places[:0]]  # so that there is something to join if there is no table
    start = 0
    for node, table in tables.items():
        table_places = places[table.entries]
        stop = start + len(table_places)
        renumbered[node] = table._replace(entries=slice(start, stop))
        parts.append(table_places)
        start = stop
    return _Packed(renumbered, np.concatenate(parts))


class _Sources(NamedTuple):
    """The distinct tensors that are read from a batch, and which of them each plain leaf is."""

    places: list[slice | Ints]
    shapes: list[tuple[int, ...]]
    of_leaves: list[int]


def _find_sources(tables: list[Factor], factors: Factors, places: Ints | None) -> _Sources:
    """Find where the plain leaves are read. Tied tables make the same leaf, which is built once."""
    if places is None:
        return _Sources(
            places=[_as_slice(table.entries) for table in tables],
            shapes=[factors.shape(table.variables) for table in tables],
            of_leaves=list(range(len(tables))),
        )
    sources = _Sources(places=[], shapes=[], of_leaves=[])
    numbers: dict[tuple[bytes, tuple[int, ...]], int] = {}
    for table in tables:
        table_places = places[table.entries]
        shape = factors.shape(table.variables)
        key = (table_places.tobytes(), shape)
        if key not in numbers:
            numbers[key] = len(numbers)
            sources.places.append(_as_slice(table_places))
            sources.shapes.append(shape)
        sources.of_leaves.append(numbers[key])
    return sources


def _as_slice(places: slice | Ints) -> slice | Ints:
    """Turn a run of places into a slice, which can be read without a copy."""
    if isinstance(places, slice) or (np.diff(places) != 1).any():
        return places
    return slice(int(places[0]), int(places[-1]) + 1)


def _logs(entries: Tensor) -> Floats:
    return entries.log() if isinstance(entries, Wide) else log(entries)
