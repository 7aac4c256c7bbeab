"""How far a gate is from a stated table, measured against what rounding explains."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats
from ..support.errors import InputError
from .gates import Gate
from .network import ROUNDING, Network

# These tolerances are judgements of how published tables are written down.

# The relative gap within which a gate gives an entry exactly, but for the rounding of doubles.
_EXACT = 1e-9
# The relative gap that passes whatever the decimals, as in a table of six significant digits.
_ALWAYS_CLOSE = 1e-5
# The gap that passes, in units of the last decimal: half a unit for the entry's own rounding,
# as much for that of the gate's numbers, and a tenth to spare.
_UNITS_ALLOWED = 1.1
# To a rare entry a whole unit is a large factor. So no entry may be off by more than the rounding
# of its own last decimal, with a tenth to spare, and this share of itself.
_OWN_UNITS_ALLOWED = 0.55
_SHARE_ALLOWED = 0.02

# A table of shorter numbers is still held to three decimals, or nearly any would pass as a gate.
_FEWEST_DECIMALS = 3
_MOST_DECIMALS = 11
_UNROUNDED_UNIT = 1e-15  # for a table that has more: a few steps of a double near 1
# A table is rounded to some decimal if this share of its rows need no more.
_ROUND_SHARE = 0.1
# The relative gap within which an entry is round. It may have been stored in single precision.
_SINGLE_PRECISION = 1e-7


class Fitted(NamedTuple):
    """A gate, and the entry of the table that it misses most."""

    gate: Gate
    entry: int  # within the table
    implied: float  # the gate's value for that entry
    excess: float  # the largest gap, over what rounding explains; the gate fits up to 1


def judge_gate(network: Network, node: int, gate: Gate) -> Fitted:
    """Compare a gate with the table of `node`."""
    stated = network.table(node).ravel()
    implied = gate.table().ravel()
    gaps = np.abs(implied - stated)
    if (gaps <= _EXACT * stated).all():
        return Fitted(gate, entry=0, implied=float(implied[0]), excess=0.0)
    excess = gaps / allowed_gaps(network, node)
    worst = int(excess.argmax())
    if excess[worst] <= 1:
        return Fitted(gate, worst, float(implied[worst]), float(excess[worst]))
    # Of the entries that the worst row misses, name the one that is off by the largest factor.
    level_count = int(network.levels[node])
    row = worst - worst % level_count + np.arange(level_count)
    missed = row[excess[row] > 1]
    named = int(missed[(gaps[missed] / np.maximum(stated[missed], implied[missed])).argmax()])
    return Fitted(gate, named, float(implied[named]), float(excess[worst]))


def allowed_gaps(network: Network, node: int) -> Floats:
    """Give, for each entry of a table, how far from a gate its rounding can have put it."""
    stated = network.table(node).ravel()
    level_count = int(network.levels[node])
    sums = network.sums[network.table_rows(node)]
    as_written = stated.reshape(len(sums), -1) * sums[:, None]
    table_unit = _table_unit(as_written)
    by_table = _UNITS_ALLOWED * table_unit * _rescaling(level_count, stated)
    entry_units = np.minimum(table_unit, _entry_units(as_written.ravel()))
    by_entry = _OWN_UNITS_ALLOWED * entry_units + _SHARE_ALLOWED * stated
    return np.asarray(np.maximum(np.minimum(by_table, by_entry), _ALWAYS_CLOSE * stated))


def widest_gap(level_count: int) -> float:
    """Give a bound on `allowed_gaps`, for any table of a node with this many levels."""
    largest_rescaling = level_count / 2  # that of an entry of 1
    return _UNITS_ALLOWED * 10.0**-_FEWEST_DECIMALS * largest_rescaling


def _rescaling(level_count: int, entries: Floats) -> Floats:
    """Give the factor by which rescaling a rounded row can widen the gaps of its entries.

    Each level past two can put the row's sum off by half a unit more, and rescaling shares that
    out in proportion to the entries.
    """
    return 1 + (level_count - 2) * entries / 2


def checked_gate(network: Network, node: int, fitted: Fitted) -> Gate:
    """Give the gate, or raise an error that names the entry that it misses most."""
    if network.has_missing_rows(node):
        raise InputError(f"Table {node} has missing rows.", "gate_missing", node=node)
    if fitted.excess > 1:
        row, level = divmod(fitted.entry, int(network.levels[node]))
        stated = network.entries[network.entries_of(node)][fitted.entry]
        raise InputError(
            f"Table {node} is no gate.",
            "gate_misfit",
            implied=fitted.implied,
            node=node,
            row=row,
            level=level,
            value=stated,
        )
    return fitted.gate


def _table_unit(as_written: Floats) -> float:
    """Give the unit of the last decimal to which a table was written, such as 0.001.

    A table of rare events has many decimals, and is held to them.
    """
    # A row that holds a 1 is round at any decimal, so it tells nothing.
    rows = as_written[(as_written > 0).sum(axis=1) > 1]
    if not len(rows):
        return 10.0**-_FEWEST_DECIMALS
    for decimals in range(_FEWEST_DECIMALS, _MOST_DECIMALS + 1):
        in_units = rows * 10**decimals
        is_round = np.abs(in_units - np.round(in_units)) <= _SINGLE_PRECISION * in_units
        if is_round.all(axis=1).mean() >= _ROUND_SHARE:
            return 10.0**-decimals
    return _UNROUNDED_UNIT


def _entry_units(entries: Floats) -> Floats:
    """Give the unit of the last decimal that each entry needs: 0.0001 for 0.0002, and 1 for 0.

    An entry counts as round if it is so but for a rescaling of its row.
    """
    units = np.full(len(entries), _UNROUNDED_UNIT)
    for decimals in range(_MOST_DECIMALS, -1, -1):
        in_units = entries * 10**decimals
        units[np.abs(in_units - np.round(in_units)) <= ROUNDING * in_units] = 10.0**-decimals
    return units
