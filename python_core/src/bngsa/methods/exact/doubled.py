"""The doubled network, whose contraction generates all of Sobol's partial variances.

With a weight `t[i]` per input, each table becomes

    M[(r, y), (r', y')] = m[y|r] m[y'|r'] + [r and r' hold the same input i] t[i] C[i][y, y']

and the contraction is `E[f]^2 + sum over u of V_u prod(t[i] for i in u)`. The target is
centred on its mean, which removes the first term and leaves `G(t)`, with `G(0) = 0`.

For a weighted sum, `G` adds up over all pairs of terms, with one term in each copy.
"""

import math
from typing import TypeAlias

import numpy as np

from ...contraction import Structure, Tree, compile_program, contract, fit_budget, plan_tree
from ...inference.evaluator import TINY
from ...support.arrays import Floats, Tensor
from ...support.blas import matmul
from ...support.control import Control
from ...support.errors import InputError, TooLargeError
from ...support.wide import Wide, ratio
from ...uncertainty.uncertain_query import UncertainQuery
from .sides import Side, TermMoments, double, match
from .tables import Dense, Joined, LowRank, Separate, Switched

_DENSE_UP_TO = (256, 4096, 32)  # entries; the later limits are tried where the work is large
_PER_PAIR = 2e-3  # nominal seconds to plan a pair of terms
_OUTPUTS = -2  # the index that runs over the outputs of a whole node

Tables: TypeAlias = list[Separate | Joined]


class Doubled:
    """`G` and its gradient for a multilinear query.

    One that fits the budget only in stages, and then takes over `seconds`, is refused.
    """

    def __init__(self, query: UncertainQuery, seconds: float) -> None:
        terms = query.moving_terms
        uses = np.array([term.input_tables >= 0 for term in terms], dtype=float)
        pairs = np.argwhere(np.triu(matmul(uses, uses.T))) if len(terms) > 1 else [(0, 0)]
        if len(pairs) * _PER_PAIR > max(seconds, 10):
            raise TooLargeError("The sum has too many terms for the exact method.", "terms")
        moments = [TermMoments(term, query.inputs) for term in terms]
        self._pairs = [_Pair(moments[j], moments[k], query.control, seconds) for j, k in pairs]
        self.seconds = sum(pair.plan.seconds for pair in self._pairs)
        self.memory = max(pair.plan.memory for pair in self._pairs)

    def __call__(self, t: Floats, gradient: bool = True) -> tuple[float, Floats]:
        """Give `G(t)`, and its gradient by each row's weight (zeros if not asked for)."""
        # The weight at the end is the one that rows without an input, numbered -1, look up.
        weights, found = np.append(t, 0.0), np.zeros(len(t) + 1)
        value = sum(pair.add(weights, found if gradient else None) for pair in self._pairs)
        return value, found[:-1]


class _Pair:
    """The part of `G` that comes from the covariance of two terms."""

    def __init__(
        self, left: TermMoments, right: TermMoments, control: Control, seconds: float
    ) -> None:
        self._control, self._moments = control, (left, right)
        self._log_evidence = left.term.centre.log_evidence + right.term.centre.log_evidence
        self._wide = 2 * self._log_evidence < math.log(TINY)
        self._sides = _paired_sides(left, right)
        self._centred = [
            term.by @ (term.weights - term.centre.shifted[:, None])
            for term in (left.term, right.term)
        ]
        if left is not right:
            self._centred[0] *= 2
        self._tables, tree = self._plan(seconds)
        reserved = 8 * 32 * max(left.mean.size, right.mean.size)
        self.plan = fit_budget(tree, control.budget, seconds, reserved, 4 if self._wide else 1)
        self._program = compile_program(self.plan)

    def add(self, t: Floats, gradient: Floats | None) -> float:
        """Give this part at `t`, and add its gradient to `gradient`."""
        leaves, firsts = list[Floats](), list[int]()
        for table in self._tables:
            firsts.append(len(leaves))
            leaves += table.leaves(t[table.left.inputs])
        leaves += [x.squeeze() for x in self._centred]
        seeds = [] if gradient is None else [np.ones(1)]
        value, by_leaf = contract(self._program, leaves, self._control, seeds, wide=self._wide)
        joined = [
            pair for pair in zip(self._tables, firsts, strict=True) if isinstance(pair[0], Joined)
        ]
        if gradient is not None and joined:
            parts = [
                table.gradient(self._normalised(by_leaf[0][first]))  # type: ignore[union-attr]
                for table, first in joined
            ]
            rows = np.concatenate([table.left.inputs for table, _ in joined]) % len(t)
            gradient += np.bincount(rows, np.concatenate(parts), len(t))
        return float(self._normalised(value)[0, 0])

    def _normalised(self, x: Tensor) -> Floats:
        """Divide by both terms' P(evidence), which are certain here."""
        if self._wide:
            return ratio(x, Wide.exp(np.array([self._log_evidence])))
        return np.asarray(x * math.exp(-self._log_evidence) if self._log_evidence else x)

    def _plan(self, seconds: float) -> tuple[Tables, Tree]:
        """Choose the form of each table, trying more choices as the work grows.

        The first plans ignore which rows are uncertain, so one plan serves a query under any
        uncertainty. Only heavy work is planned anew, with the certain tables kept apart.
        """
        budget = self._control.budget

        def better(*candidates: tuple[Tables, Tree]) -> tuple[Tables, Tree]:
            return min(candidates, key=lambda c: (2 * c[1].leaf_memory > budget, c[1].work))

        best = self._candidate(_DENSE_UP_TO[0], False, seconds)
        for limit in _DENSE_UP_TO[1:]:
            if 3 < best[1].work < 5 * seconds or budget < 2 * best[1].leaf_memory < 1e12:
                best = better(best, self._candidate(limit, False, seconds))
        heavy = best[1].work > 2 or best[1].memory > budget
        if heavy and not self._moments[0].term.varying_tables.all():
            best = better(best, self._candidate(_DENSE_UP_TO[0], True, seconds))
        return best

    def _candidate(self, dense_up_to: int, apart: bool, seconds: float) -> tuple[Tables, Tree]:
        tables: Tables = []
        sizes = {_OUTPUTS: len(self._centred[0])}
        for left, right in self._sides:
            if left and right and not (apart and not left.variance.any()):
                tables.append(joined := _joined(left, right, dense_up_to))
                sizes[joined.switch[0]] = joined.terms
            else:
                tables += [Separate(own, side) for side, own in enumerate((left, right)) if own]
        leaves = [indices for table in tables for indices in table.indices()]
        for side, moments in enumerate(self._moments):
            sizes |= {double(v, side): size for v, size in moments.term.factors.sizes.items()}
            own = (_OUTPUTS, double(moments.term.subnet.output, side))
            leaves.append(tuple(index for index in own if sizes[index] > 1))
        return tables, plan_tree(Structure.of(leaves, sizes), 1, seconds)


def _joined(left: Side, right: Side, dense_up_to: int) -> Joined:
    matches, size = match(left, right), math.sqrt(left.mean.size * right.mean.size)
    if size <= dense_up_to or len(left.inputs) == len(right.inputs) == 1:
        return Dense(left, right, matches)
    levels = right.mean.shape[1]
    small = levels <= 4 or left.mean.size * levels <= 2**20
    return (Switched if small and matches.single.all() else LowRank)(left, right, matches)


def _paired_sides(left: TermMoments, right: TermMoments) -> list[tuple[Side | None, Side | None]]:
    """Put each table beside the one that holds its inputs in the other term, if any does."""

    def sides(moments: TermMoments) -> dict[int, Side]:
        """Where only one level can occur, every entry left is 1."""
        subnet, tables = moments.term.subnet, enumerate(moments.term.factors.tables)
        return {
            i: Side(moments, i)
            for i, own in tables
            if own.node or subnet.nodes[i] in subnet.evidence
        }

    ours = sides(left)
    if left is right:
        return [(side, side) for side in ours.values()]
    theirs, tables = (
        sides(right),
        np.column_stack([left.term.input_tables, right.term.input_tables]),
    )
    links = np.unique(tables[(tables >= 0).all(axis=1)], axis=0)
    if any(len(np.unique(column)) < len(links) for column in links.T):
        raise InputError("Tied rows lie in different tables of two terms.", "tied", method="exact")
    pairs = [(ours.pop(a, None), theirs.pop(b, None)) for a, b in links.tolist()]
    return [*pairs, *((x, None) for x in ours.values()), *((None, x) for x in theirs.values())]
