"""How far a gate is from a stated table, measured against what rounding explains."""

from typing import NamedTuple

import numpy as np

from ..support.errors import InputError
from .gates import Gate
from .network import Network

# These tolerances are judgements of how published tables are written down.

# The relative gap within which a gate gives an entry exactly, but for the rounding of doubles.
_EXACT = 1e-9
# The relative gap that passes whatever the decimals, as in a table of six significant digits.
_ALWAYS_CLOSE = 1e-5
# The gap that passes, in units of the last decimal: half a unit for the entry's own rounding,
# as much for that of the gate's numbers, and a tenth to spare.
_UNITS_ALLOWED = 1.1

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
    excess: float  # the gap there, over what rounding explains; the gate fits up to 1


def judge_gate(network: Network, node: int, gate: Gate) -> Fitted:
    """Compare a gate with the table of `node`."""
    stated = network.table(node).ravel()
    implied = gate.table().ravel()
    gaps = np.abs(implied - stated)
    if (gaps <= _EXACT * stated).all():
        return Fitted(gate, entry=0, implied=float(implied[0]), excess=0.0)
    # Each level past two can put a rounded row's sum off by half a unit more, and rescaling the
    # row shares that out in proportion to the entries.
    rescaling = 1 + (network.levels[node] - 2) * stated / 2
    rounding = _UNITS_ALLOWED * _rounding_unit(network, node) * rescaling
    excess = gaps / np.maximum(rounding, _ALWAYS_CLOSE * stated)
    worst = int(excess.argmax())
    return Fitted(gate, worst, float(implied[worst]), float(excess[worst]))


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


def _rounding_unit(network: Network, node: int) -> float:
    """Give the unit of the last decimal to which a table was written, such as 0.001.

    A table of rare events has many decimals, and is held to them.
    """
    sums = network.sums[network.table_rows(node)]
    as_written = network.table(node).reshape(len(sums), -1) * sums[:, None]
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
