"""The query as a formula in a group of rows that keeps to one table of each term."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...inference.evaluator import TINY
from ...support.arrays import Bools, Floats, Ints
from ...support.blas import matmul
from ...uncertainty.drawing import Drawn
from .sampled_query import SampledQuery
from .sampled_term import LinearForms, SampledTerm

# Beside a gradient this large, an entry that underflowed could still count against `TINY`.
_HUGE_GRADIENT = 1e90


class GroupInTerm(NamedTuple):
    """Where a group of the batch's rows stands in one term."""

    table_count: int
    entries: Ints  # the group's, among the term's own
    other_rows: Ints  # the term's rows that share a table with the group, and are not in it


def locate_group(term: SampledTerm, rows: Ints) -> GroupInTerm:
    in_group = np.isin(term.batch_rows, rows) & term.varying_rows
    tables = np.unique(term.tables.owner[in_group])
    rows_of_tables = term.tables.items(tables)
    entries = term.rows.items(np.flatnonzero(in_group))
    return GroupInTerm(len(tables), entries, rows_of_tables[~in_group[rows_of_tables]])


class TableForms:
    """`N` and `D` of every term, as linear forms in each table, around each of some inner sets."""

    def __init__(
        self,
        terms: Sequence[SampledTerm],
        inner_batches: Sequence[Drawn],
        inner_count: int,
        locate: Callable[[Ints], list[GroupInTerm]],
        arithmetic: SampledQuery,
    ) -> None:
        self._terms = terms
        self._forms = [_forms_of(term, inner_batches, inner_count) for term in terms]
        self._inner_count = inner_count
        self._locate = locate
        self._arithmetic = arithmetic

    def values(self, rows: Ints, outer: Drawn) -> tuple[Floats, Bools]:
        """Give the query (outputs, inner sets, outer sets), and mark where it lost its digits."""
        imprecise = np.zeros((self._inner_count, outer.entries.shape[1]), dtype=bool)
        term_values = []
        for term, forms, group in zip(self._terms, self._forms, self._locate(rows), strict=True):
            if not len(group.entries):
                term_values.append(forms.value[:, :, None])
                continue
            gradients = forms.gradients[:, group.entries]
            new_entries = outer.entries[term.batch_entries[group.entries]]
            moved = matmul(gradients.swapaxes(1, 2), new_entries)
            moved += forms.row_summands[:, group.other_rows].sum(axis=1)[:, :, None]
            if term.conditional:
                numerators = moved[:-1]
                denominator = moved[-1]
                steep = gradients[-1].max(axis=0) > _HUGE_GRADIENT
                imprecise |= (denominator < TINY) | steep[:, None]
                moved = numerators / np.where(imprecise, 1.0, denominator)
            term_values.append(moved)
        query = self._arithmetic.combine(term_values)
        # An evaluation also says why a value is undefined.
        imprecise |= self._arithmetic.imprecise(term_values) | np.isnan(query).any(axis=0)
        return np.broadcast_to(query, (len(query), *imprecise.shape)), imprecise


def _forms_of(term: SampledTerm, batches: Sequence[Drawn], count: int) -> LinearForms:
    by_field = zip(*(term.linear_forms(batch) for batch in batches), strict=True)
    return LinearForms(*(np.concatenate(arrays, axis=-1)[..., :count] for arrays in by_field))
