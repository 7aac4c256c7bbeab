"""Rows that share one number."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..support.arrays import EPSILON, Floats, Ints
from ..support.errors import InputError
from .network import Network

_APART = 1e-6  # the relative gap from which two copies of a number differ


def with_ties(network: Network, source: Ints) -> Network:
    """Let each row take the number of its `source` row, which must be the same already."""
    copies = np.flatnonzero(source != network.source)
    if not len(copies):
        return network
    own, theirs = network.rows.items(copies), network.rows.items(source[copies])
    a, b = network.entries[own], network.entries[theirs]
    gaps = np.abs(a - b) * (np.abs(a - b) > _APART * np.minimum(a, b) + 4 * EPSILON * (a * b > 0))
    if gaps.any():
        worst = int(gaps.argmax())
        rows = network.rows.owner[[own[worst], theirs[worst]]]
        details = {**network.locate_rows(rows), "value": [a[worst], b[worst]]}
        level = own[worst] - network.rows.starts[rows[0]]
        raise InputError("Tied rows differ.", "tie_misfit", level=level, **details)
    entries = network.entries.copy()
    entries[own] = b
    return replace(network, entries=entries, source=source)


def equal_rows(network: Network, node: int) -> Ints:
    """Give, for each row of a table, the first that equals it. Missing rows equal no other."""
    rows = network.tables.items(np.array([node]))
    keys = _rounded(network.table(node)).reshape(len(rows), -1)
    keys = np.column_stack([keys, rows * network.missing[rows], network.missing[rows]])
    _, first, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return np.asarray(first[which.ravel()])


def equal_tables(network: Network, nodes: Iterable[int]) -> list[list[int]]:
    """Group the tables that have the same shape and entries, and no missing row."""
    groups: dict[tuple[tuple[int, ...], bytes], list[int]] = {}
    for node in nodes:
        table = network.table(node)
        if not network.missing[network.tables.items(np.array([node]))].any():
            groups.setdefault((table.shape, _rounded(table).tobytes()), []).append(node)
    return [own for own in groups.values() if len(own) > 1]


def _rounded(x: Floats) -> Floats:
    """Keep nine digits, so that `1 - 0.98` is `0.02`."""
    mantissa, exponent = np.frexp(x)
    return np.asarray(np.ldexp(np.round(mantissa * 2**30), exponent - 30))
