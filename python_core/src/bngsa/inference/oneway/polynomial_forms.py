"""One term's joint probabilities along a line of moves, as polynomials.

A share `x` of the way from one set of entries to another, a table is `(1 - x) start + x stop`. Up
to a factor, that is `start + s stop` in the odds `s = x / (1 - x)`. One contraction of such tables
gives the term on all of the line, and none of its coefficients is negative.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ...contraction import (
    LONGEST,
    Polynomials,
    Structure,
    contract_polynomials,
    fit_budget,
    multiply_polynomials,
    plan_tree,
    polynomial_load,
)
from ...networks.factors import Factor
from ...support.arrays import Ints
from ...support.wide import Wide, zeros
from ..costs import BYTES_PER_ENTRY, WIDE_COST, batch_size, bytes_per_sample
from ..evaluator import Evaluator
from ..merging import merge_findings
from .forms import MOST_MOVES_PER_BATCH, NewEntries, TermForms, batches


class LevelPolynomials(NamedTuple):
    """P(level, evidence) along some lines, as polynomials in `s`."""

    coefficients: Wide  # (powers, levels, lines)
    degrees: Ints


def level_polynomials(forms: TermForms, start: NewEntries, stop: NewEntries) -> LevelPolynomials:
    """Contract a term along the lines from `start` to `stop`, which set the same entries."""
    evaluator = forms.term.evaluator
    subnet = evaluator.subnet
    groups = _tables_of_leaves(evaluator)
    leaves = [group[0].variables for group in groups]
    count = start.moves.count
    samples = min(count, MOST_MOVES_PER_BATCH)
    tree = plan_tree(Structure.of(leaves, evaluator.factors.sizes, (subnet.output,)), samples)

    budget = forms.control.budget
    most_powers = _most_tables(forms, start) + 1
    load = polynomial_load(tree, [len(group) for group in groups], most_powers)
    if load * bytes_per_sample(tree, subnet.rows.size) > budget:
        load = most_powers  # a stage may hold nothing but tensors of the full degree
    batch = batch_size(tree, subnet.rows.size, samples, budget / load)
    reserved = BYTES_PER_ENTRY * subnet.rows.size / load
    plan = fit_budget(tree, budget, LONGEST, reserved, copies=WIDE_COST * load * batch)

    coefficients = zeros((most_powers, len(evaluator.factors.output_levels), count), wide=True)
    degrees = np.zeros(count, dtype=np.intp)
    for chosen in batches(count, batch, forms.control):
        tensors = _leaves(forms, groups, start.of_moves(chosen), stop.of_moves(chosen))
        result = contract_polynomials(plan, tensors)
        by_power = result.coefficients.transpose((1, 2, 0))
        coefficients[: by_power.shape[0], :, chosen] = by_power
        degrees[chosen] = result.degrees
    return LevelPolynomials(coefficients[: degrees.max() + 1], degrees)


def _most_tables(forms: TermForms, new: NewEntries) -> int:
    """Give a bound on the number of tables that any one move changes."""
    domain_rows = forms.copies.domain.rows
    rows = domain_rows.owner[new.entries]
    is_first = new.entries == domain_rows.starts[rows]
    return int(new.moves.sum(np.where(is_first, forms.slots.uses[rows], 0)).max())


def _tables_of_leaves(evaluator: Evaluator) -> list[list[Factor]]:
    """List the tables of each leaf: one, or the findings that `merging.py` takes together."""
    subnet = evaluator.subnet
    tables = dict(zip(subnet.nodes, evaluator.factors.tables, strict=True))
    merged = [
        [tables.pop(node) for node in findings.nodes]
        for findings in merge_findings(subnet, tables, subnet.rows.size)
    ]
    return [[table] for table in tables.values()] + merged


def _leaves(
    forms: TermForms, groups: list[list[Factor]], start: NewEntries, stop: NewEntries
) -> list[Polynomials]:
    """Give the leaves for one batch of lines."""
    copies = forms.copies
    samples = start.moves.count
    base = copies.domain.entries
    at_start = copies.pooled(start.in_place_of(base, samples))
    at_stop = copies.pooled(stop.in_place_of(base, samples))
    is_moved = np.zeros(at_start.shape, dtype=bool)
    is_moved[start.entries, start.moves.owner] = True
    all_places = np.arange(len(base)) if copies.places is None else copies.places

    def of_table(table: Factor) -> Polynomials:
        places = all_places[table.entries]
        shape = forms.term.evaluator.factors.shape(table.variables)
        changes = is_moved[places].any(axis=0)
        if not changes.any():
            constant = at_start[places, 0].reshape((1, 1, *shape))
            return Polynomials(constant, table.variables, np.zeros(1, dtype=np.intp))
        ends = np.stack([at_start[places].T, np.where(changes, at_stop[places], 0.0).T], axis=1)
        degrees = np.asarray(changes, dtype=np.intp)
        return Polynomials(ends.reshape((samples, 2, *shape)), table.variables, degrees)

    def times(left: Polynomials, right: Polynomials) -> Polynomials:
        return multiply_polynomials(left, right, kept=left.indices)

    return [reduce(times, map(of_table, group)) for group in groups]
