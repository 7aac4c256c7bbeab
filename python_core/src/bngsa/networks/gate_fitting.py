"""Find the gate behind a table, or show that there is none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints, Tensor, divide, log
from ..support.errors import InputError
from .gates import Gate, from_log_cdf, log_cdf
from .network import Network


class Fitted(NamedTuple):
    """A gate, and its worst `entry`, which `excess` measures against what rounding explains."""

    gate: Gate
    entry: int
    implied: float
    excess: float


def fit_gate(network: Network, node: int, order: Sequence[int], neutral: Sequence[int]) -> Fitted:
    """Read the effects off the rows with one cause. If the table is rounded, all rows help."""
    table = network.table(node)
    logs = log_cdf(table[tuple(neutral)], order)
    alone = _one_cause(table, neutral)
    with np.errstate(invalid="ignore"):
        effects = [np.nan_to_num(log_cdf(x, order) - logs, neginf=-np.inf) for x in alone]
    # The table cannot tell apart the levels that the leak always reaches. They count as the lowest.
    hidden = int(np.isneginf(logs).sum())
    for effect in effects if hidden < len(logs) else []:
        effect[:, :hidden] = effect[:, hidden, None]
    found = _judged(network, node, _gate(order, neutral, logs, effects))
    if not 0.55 < found.excess < 4 * len(neutral):
        return found
    refined = _judged(network, node, _by_least_squares(table, found.gate))
    return min(found, refined, key=lambda fitted: fitted.excess)


def checked_gate(network: Network, node: int, fitted: Fitted) -> Gate:
    """Give the gate, or name the entry that it misses most."""
    if network.missing[network.tables.items(np.array([node]))].any():
        raise InputError(f"Table {node} has missing rows.", "gate_missing", node=node)
    if fitted.excess > 1:
        row, level = divmod(fitted.entry, int(network.levels[node]))
        value = network.entries[network.entries_of(node)][fitted.entry]
        details = {"node": node, "row": row, "level": level, "value": value}
        raise InputError(
            f"Table {node} is no gate.", "gate_misfit", implied=fitted.implied, **details
        )
    return fitted.gate


def find_gate(network: Network, node: int, absent: Ints) -> Fitted:
    """Work out the order of the levels, and each parent's neutral level.

    Several answers may fit, as with one parent. Then a node's `absent` level, where it has one
    (or -1), comes lowest, and after that the smallest leak wins.
    """
    table, parents = network.table(node), network.parents[node]
    tops = table.reshape(-1, table.shape[-1]).max(axis=0)
    tried = []
    for lowest in sorted(
        np.flatnonzero(tops).tolist(), key=lambda y: (y != absent[node], -tops[y])
    ):
        neutral = []
        for axis, parent in enumerate(parents):
            # Where the lowest level is nearly certain, the others keep more digits.
            raised = np.delete(table, lowest, -1).swapaxes(0, axis).reshape(table.shape[axis], -1)
            sums = raised.sum(axis=1)
            quiet = np.flatnonzero(sums <= sums.min() * (1 + 1e-9)).tolist()
            neutral.append(int(absent[parent]) if absent[parent] in quiet else quiet[0])
        for order in _orders(table, lowest, neutral):
            tried.append(fit_gate(network, node, order, neutral))
            if tried[-1].excess <= 1:
                return tried[-1]
    return min(tried, key=lambda fitted: fitted.excess)


def _orders(table: Floats, lowest: int, neutral: list[int]) -> Iterator[list[int]]:
    """Try the stated order and its reverse, and then add the level that fits best, in turn."""
    levels = list(range(table.shape[-1]))
    yield from (order for order in (levels, levels[::-1]) if order[0] == lowest)
    order, before = [lowest], _factors(table[..., lowest], neutral)
    while len(order) < len(levels):
        misses = {}
        for level in (y for y in levels if y not in order):
            below = table[..., [*order, level]].sum(axis=-1)
            own = [x.clip(low, 1) for x, low in zip(_factors(below, neutral), before, strict=True)]
            product = below[tuple(neutral)] * reduce(np.multiply.outer, own)
            misses[level] = round(float(np.abs(product - below).max()), 12), own
        order.append(min(misses, key=lambda level: misses[level][0]))
        before = misses[order[-1]][1]
    if order not in (levels, levels[::-1]):
        yield order


def _factors(below: Floats, neutral: Sequence[int]) -> list[Floats]:
    return [divide(x, below[tuple(neutral)], 1.0).clip(0, 1) for x in _one_cause(below, neutral)]


def _one_cause(table: Tensor, neutral: Sequence[int]) -> list[Floats]:
    """Give, for each parent, the part of a table in which all others are neutral."""
    return [table[(*neutral[:i], slice(None), *neutral[i + 1 :])] for i in range(len(neutral))]


def _gate(
    order: Sequence[int], neutral: Sequence[int], leak: Floats, effects: list[Floats]
) -> Gate:
    """Build a gate from `log_cdf`s, made to rise, and without entries that are only rounding."""

    def rows(logs: Floats, noise: Floats) -> Floats:
        found = from_log_cdf(np.maximum.accumulate(np.minimum(logs, 0), axis=-1), order)
        found[found < noise] = 0
        return np.asarray(found / found.sum(axis=-1, keepdims=True))

    own = rows(leak, np.zeros(len(order)))
    noise = 1e-13 * own * (np.arange(len(order)) != order[0])
    return Gate(tuple(order), tuple(neutral), own, tuple(rows(x, noise) for x in effects))


def _by_least_squares(table: Floats, start: Gate) -> Gate:
    """Fit each level's distribution function by a product, one parent at a time."""
    order, neutral = start.order, start.neutral
    below = table[..., list(order)].cumsum(-1)[..., :-1]
    factors = [np.exp(log_cdf(effect, order)) for effect in start.effects]
    for i in [*range(len(factors))] * 4:
        part, norm = np.moveaxis(below, i, -2), np.ones(below.shape[-1])
        for other in factors[:i] + factors[i + 1 :]:
            part, norm = np.einsum("x...y,xy->...y", part, other), norm * (other**2).sum(axis=0)
        factors[i] = divide(part, norm)
    leak = np.prod([x[at] for x, at in zip(factors, neutral, strict=True)], axis=0)
    effects = [log(divide(x, x[at], 1.0)) for x, at in zip(factors, neutral, strict=True)]
    found = _gate(order, neutral, log(leak), effects)

    def with_zeros(rows: Floats, like: Floats) -> Floats:
        rows = np.where(like > 0, np.maximum(rows, like / 1000), 0.0)
        return np.asarray(rows / rows.sum(axis=-1, keepdims=True))

    kept = tuple(map(with_zeros, found.effects, start.effects))
    return replace(found, leak=with_zeros(found.leak, start.leak), effects=kept)


def _judged(network: Network, node: int, gate: Gate) -> Fitted:
    stated, implied = network.table(node).ravel(), gate.table().ravel()
    gaps = np.abs(implied - stated)
    if (gaps <= 1e-9 * stated).all():
        return Fitted(gate, 0, float(implied[0]), 0.0)
    # Rescaling a rounded row moves its entries a little further.
    unit = 1.1 * _rounding_unit(network, node) * (1 + (network.levels[node] - 2) * stated / 2)
    excess = gaps / np.maximum(unit, 1e-5 * stated)
    worst = int(excess.argmax())
    return Fitted(gate, worst, float(implied[worst]), float(excess[worst]))


def _rounding_unit(network: Network, node: int) -> float:
    """Give the last decimal that the roundest tenth of the rows need, from the third on.

    A table of rare events has many decimals, and is held to them.
    """
    sums = network.sums[network.tables.items(np.array([node]))]
    rows = network.table(node).reshape(len(sums), -1) * sums[:, None]
    rows = rows[(rows > 0).sum(axis=1) > 1]
    for decimals in range(3, 12):
        scaled = rows * 10**decimals
        near = np.abs(scaled - np.round(scaled)) <= 1e-7 * scaled  # single precision will do
        if not len(rows) or near.all(axis=1).mean() >= 0.1:
            return float(10.0**-decimals)
    return 1e-15
