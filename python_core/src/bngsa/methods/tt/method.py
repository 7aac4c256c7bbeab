"""The paper's four steps: a tensor network, new indices, tensor trains, the squared network."""

import math
import time
from typing import Any

import numpy as np

from ...networks.factors import Factor
from ...support.arrays import EPSILON, Floats
from ...support.blas import blas_is_safe
from ...support.control import Control
from ...support.details import MethodDetails
from ...support.errors import InputError, TooLargeError, too_large
from ...uncertainty.laws import EntryLaw
from ...uncertainty.uncertain_query import UncertainQuery, UncertainTerm, no_variance
from ..decomposition import Decomposition, added_by_node
from .squared import Squared
from .trains import Entry, Train, encode, quimb_tensor, sum_cost

_LONGEST = 20.0  # nominal seconds of encoding


def tensor_train(query: UncertainQuery, shapley: bool) -> Decomposition:
    """Compute first-order and total indices from the encoded network and its square."""
    term, *others = query.moving_terms
    log_evidence = term.centre.log_evidence
    if others or len(term.by) > 1:
        raise InputError("'tt' takes one term with one value: use 'exact'.", "tt_terms")
    if np.count_nonzero(term.varying_rows) > np.count_nonzero(term.slots.live):
        raise InputError("'tt' takes no tied rows: use 'exact'.", "tt_ties")
    if not blas_is_safe():
        raise InputError("On macOS, 'tt' cannot run in a fork: use 'exact'.", "tt_forked")
    if shapley:
        raise InputError("'tt' gives no Shapley effects: use 'exact'.", "tt_shapley")
    if query.inputs.whole_row.any():
        raise InputError("'tt' takes single entries, not whole rows: use 'exact'.", "tt_rows")
    if log_evidence < -100:
        raise InputError("The evidence is too unlikely for 'tt': use 'exact'.", "tt_evidence")
    entries = _entries(query, term)
    if not any(entries):
        raise no_variance(query)
    _check_cost(term, entries, query.control)
    qtn = quimb_tensor()
    start = time.perf_counter()
    network, trains, bonds = _encode(qtn, term, entries)
    weights = (term.by @ (term.weights - term.centre.shifted[:, None]))[0] * math.exp(-log_evidence)
    network.add_tensor(qtn.Tensor(weights, [f"v{term.subnet.output}"]).squeeze())
    encoded = time.perf_counter()
    squared = Squared(network, trains, bonds, query.control)
    variance, shares = _variances(query, squared, trains, [own for own in entries if own])
    ladders = [x for train in trains for x in (*train.bases, *train.cores[: len(train.bases)])]
    details: MethodDetails = {
        "elements_before": term.subnet.rows.size,
        "elements_after": sum(x.size for x in (*network, *ladders)),
        "largest_rank": max(train.rank for train in trains),
        "contraction_width": math.log2(max(squared.program.plan.tree.elements)),
        "seconds_encoding": encoded - start,
        "seconds_contracting": time.perf_counter() - encoded,
        "seconds": squared.program.plan.seconds,
    }
    # Rounding a train errs by a share of its largest element, however rare the target is.
    error = EPSILON * (np.ptp(weights) / math.sqrt(variance) + query.centre.spread**2 / variance)
    if error > 1e-6:
        details["rounding_error"] = min(error, 1.0)
    return Decomposition(
        query.centre.value, variance, shares, added_by_node(query, shares), details
    )


def _entries(query: UncertainQuery, term: UncertainTerm) -> list[dict[int, Entry]]:
    """Give each table's uncertain entries that can occur, under their rows in the domain."""
    subnet = term.subnet
    found: dict[int, Entry] = {}
    for law in query.inputs.laws:
        assert isinstance(law, EntryLaw)
        parts = zip(
            query.domain.entries[law.chosen], law.directions(), *law.quadrature(), strict=True
        )
        for row, (value, direction, nodes, weights) in zip(law.rows.tolist(), parts, strict=True):
            found[row] = Entry(row, value, direction, nodes, weights)
    rows, numbers = np.arange(subnet.rows.count), np.arange(subnet.rows.size)
    tables = []
    for factor in term.factors.tables:
        live = rows[factor.rows].tolist()
        levels = numbers[factor.entries].reshape(len(live), -1)[0] - subnet.rows.starts[live[0]]
        tables.append(
            {
                row: found[row]._replace(row=place, direction=found[row].direction[levels])
                for place, row in enumerate(term.copies.rows[live].tolist())
                if row in found and term.varying_rows[live[place]]
            }
        )
    return tables


def _check_cost(term: UncertainTerm, entries: list[dict[int, Entry]], control: Control) -> None:
    costs = [
        sum_cost(term.factors.shape(factor.variables), len(own))
        for factor, own in zip(term.factors.tables, entries, strict=True)
        if own
    ]
    memory, seconds = (sum(column) for column in zip(*costs, strict=True))
    if memory > control.budget:
        raise too_large(memory, control.budget)
    if seconds > _LONGEST:
        raise TooLargeError("Building the trains would take too long: use 'exact'.", "tt_time")


def _encode(
    qtn: Any, term: UncertainTerm, entries: list[dict[int, Entry]]
) -> tuple[Any, list[Train], list[str]]:
    """Build the quimb network. The entries' cores stay in their trains, beyond the `bonds`."""
    factors = term.factors
    tensors = []
    trains, bonds = [], []
    for number, (factor, own) in enumerate(zip(factors.tables, entries, strict=True)):
        table = term.subnet.entries[factor.entries].reshape(factors.shape(factor.variables))
        if own:
            node_first = np.moveaxis(table, -1, 0) if factor.node else table[None]
            trains.append(encode(node_first, list(own.values())))
            bonds.append(f"b{number}.0")
            tensors += _train_tensors(qtn, trains[-1], factor, number)
        else:
            tensors.append(qtn.Tensor(table, [f"v{v}" for v in factor.variables]))
    return qtn.TensorNetwork(tensors, virtual=True, check_collisions=False), trains, bonds


def _train_tensors(qtn: Any, train: Train, factor: Factor, number: int) -> list[Any]:
    variables = (factor.node[0] if factor.node else None, *factor.parents)
    tensors = []
    for site, (core, v) in enumerate(zip(train.cores[len(train.bases) :], variables, strict=True)):
        left = f"b{number}.{site}"
        tensor = qtn.Tensor(core, [left, f"b{number}.{site + 1}", f"v{v}"])
        tensors.append(tensor.squeeze(exclude=[left] if site == 0 else None))
    return tensors


def _variances(
    query: UncertainQuery,
    squared: Squared,
    trains: list[Train],
    entries: list[dict[int, Entry]],
) -> tuple[float, dict[str, Floats]]:
    """Apply the definitions. A rung makes the copies share an entry, or averages each alone.

    First order: Var E[f | x] shares that entry and averages the others. Total: E Var[f | rest]
    shares all, less the same with that entry averaged. The square is linear in each rung.
    """
    shared, averaged = [], []
    for train, own in zip(trains, entries, strict=True):
        pairs = [(basis, e.weights) for basis, e in zip(train.bases, own.values(), strict=True)]
        shared.append([basis.T @ (w[:, None] * basis) for basis, w in pairs])
        averaged.append([np.outer(w @ basis, w @ basis) for basis, w in pairs])
    mean_square, around_shared = squared(shared)
    squared_mean, around_averaged = squared(averaged)
    variance = mean_square - squared_mean
    noise = 0.0 if query.linear_variances.any() else 1e-13 * np.ptp(query.centre.ends) ** 2
    if not variance > noise:
        raise no_variance(query)
    change = np.concatenate(shared) - np.concatenate(averaged)
    rows, shares = [row for own in entries for row in own], {}
    for name, around in (("first_order", around_averaged), ("total", around_shared)):
        by_row = np.zeros(query.domain.rows.count)
        by_row[rows] = np.einsum("pab,pab->p", np.array(around), change)
        shares[name] = by_row[query.inputs.rows] / variance
    return variance, shares
