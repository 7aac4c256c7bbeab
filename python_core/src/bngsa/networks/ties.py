"""Rows that share one number."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..support.arrays import EPSILON, Floats, Ints
from ..support.errors import InputError
from .network import Network

# The relative gap from which two copies of a number differ. It is a judgement, which lets a copy
# pass that was stored in single precision.
_APART = 1e-6
# The gap that passes between two positive entries, since one worked out as 1 minus the others
# is off by a few roundings of 1, however small it is.
_COMPLEMENT_ERROR = 4 * EPSILON
# That excuses no more than this share of the entry, or 1e-16 could be tied to 1e-20. A judgement.
_COMPLEMENT_SHARE = 0.1
# Entries are equal if they agree to this many bits, or about nine digits. It is a judgement.
_EQUAL_BITS = 30


def with_ties(network: Network, source: Ints) -> Network:
    """Let each row take the number of its `source` row, which must be the same already."""
    copies = np.flatnonzero(source != network.source)
    if not len(copies):
        return network
    copy_entries = network.rows.items(copies)
    source_entries = network.rows.items(source[copies])
    _check_equal(network, copy_entries, source_entries)
    entries = network.entries.copy()
    entries[copy_entries] = network.entries[source_entries]
    return replace(network, entries=entries, source=source)


def _check_equal(network: Network, copy_entries: Ints, source_entries: Ints) -> None:
    """Refuse tied entries that differ by more than rounding, and name the worst pair."""
    copied = network.entries[copy_entries]
    original = network.entries[source_entries]
    gaps = np.abs(copied - original)
    smaller = np.minimum(copied, original)
    complement_error = np.minimum(_COMPLEMENT_ERROR, _COMPLEMENT_SHARE * smaller)
    differs = gaps > _APART * smaller + complement_error
    if not differs.any():
        return
    worst = int(np.where(differs, gaps, 0.0).argmax())
    pair = np.array([copy_entries[worst], source_entries[worst]])
    rows = network.rows.owner[pair]
    places = network.locate_rows(rows)
    raise InputError(
        "Tied rows differ.",
        "tie_misfit",
        level=pair[0] - network.rows.starts[rows[0]],
        node=places["node"],
        row=places["row"],
        value=[copied[worst], original[worst]],
    )


def equal_rows(network: Network, node: int) -> Ints:
    """Give, for each row of a table, the first that equals it. Missing rows equal no other."""
    rows = network.table_rows(node)
    entries = rounded_entries(network.table(node)).reshape(len(rows), -1)
    missing_label = np.where(network.missing[rows], rows, -1)  # sets each missing row apart
    keys = np.column_stack([entries, missing_label])
    _, first_of_group, groups = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return np.asarray(first_of_group[groups.ravel()])


def equal_tables(network: Network, nodes: Iterable[int]) -> list[list[int]]:
    """Group the tables that have the same shape and entries, and no missing row."""
    groups: dict[tuple[tuple[int, ...], bytes], list[int]] = {}
    for node in nodes:
        if not network.has_missing_rows(node):
            table = network.table(node)
            key = (table.shape, rounded_entries(table).tobytes())
            groups.setdefault(key, []).append(node)
    return [group for group in groups.values() if len(group) > 1]


def rounded_entries(entries: Floats) -> Floats:
    """Round to `_EQUAL_BITS` significant bits, so that `1 - 0.98` is `0.02`."""
    mantissa, exponent = np.frexp(entries)
    kept_bits = np.round(mantissa * 2**_EQUAL_BITS)
    return np.asarray(np.ldexp(kept_bits, exponent - _EQUAL_BITS))
