"""The doubled network, whose contraction generates all of Sobol's partial variances.

With a weight `t[r]` per row, each table becomes

    M[(r, y), (r', y')] = m[y|r] m[y'|r'] + [r = r'] t[r] C[r][y, y']

and the contraction is `E[f]^2 + sum over u of V_u prod(t[i] for i in u)`. The target is
centred on its mean, which removes the first term and leaves `G(t)`, with `G(0) = 0`.
"""

import math

import numpy as np

from ...contraction import Structure, Tree, compile_program, contract, fit_budget, plan_tree
from ...inference.evaluator import TINY
from ...support.arrays import Floats, Tensor
from ...support.wide import Wide, ratio
from ...uncertainty.uncertain_query import UncertainQuery
from .tables import Dense, DoubledTable, LowRank, Separate, Switched, copies, double

_DENSE_UP_TO = (256, 4096, 32)  # entries; the later limits are tried where the work is large


class Doubled:
    """`G` and its gradient for a multilinear query.

    One that fits the budget only in stages, and then takes over `seconds`, is refused.
    """

    def __init__(self, query: UncertainQuery, seconds: float) -> None:
        self._control = query.control
        self._log_evidence = query.centre.log_evidence if query.subnet.conditional else 0.0
        self._wide = 4 * self._log_evidence < math.log(TINY)
        self._tables, tree = _plan(query, seconds)
        reserved = 8 * 32 * query.subnet.rows.size
        self.plan = fit_budget(
            tree, self._control.budget, seconds, reserved, 4 if self._wide else 1
        )
        self._program = compile_program(self.plan)
        arrays = [constant.array for constant in query.factors.constants]
        centred = (query.weights - query.centre.shifted).squeeze()
        self._constants = [x for x in (*arrays, centred) for _ in range(2)]

    def __call__(self, t: Floats, gradient: bool = True) -> tuple[float, Floats]:
        """Give `G(t)`, and its gradient by each row's weight (zeros if not asked for)."""
        leaves, firsts = list[Floats](), list[int]()
        for table in self._tables:
            firsts.append(len(leaves))
            leaves += table.leaves(t[table.rows])
        seeds = [np.ones(1)] if gradient else []
        value, by_leaf = contract(
            self._program, leaves + self._constants, self._control, seeds, wide=self._wide
        )
        found = np.zeros(len(t))
        for table, first in zip(self._tables, firsts, strict=True) if gradient else ():
            found[table.rows] = table.gradient(self._normalised(by_leaf[0][first]))
        return float(self._normalised(value)[0, 0]), found

    def _normalised(self, x: Tensor) -> Floats:
        """Divide by P(evidence) squared, which is certain here."""
        if self._wide:
            return ratio(x, Wide.exp(np.array([2 * self._log_evidence])))
        return np.asarray(x * math.exp(-2 * self._log_evidence) if self._log_evidence else x)


def _plan(query: UncertainQuery, seconds: float) -> tuple[list[DoubledTable], Tree]:
    """Choose the form of each table, trying more choices as the work grows.

    The first plans ignore which rows are uncertain, so one plan serves a query under any
    uncertainty. Only heavy work is planned anew, with the certain tables kept apart.
    """
    best = _candidate(query, _DENSE_UP_TO[0], False, seconds)
    for limit in _DENSE_UP_TO[1:]:
        if 3 < best[1].work < 5 * seconds or query.control.budget < 2 * best[1].leaf_memory < 1e12:
            best = _better(query, best, _candidate(query, limit, False, seconds))
    heavy = best[1].work > 2 or best[1].memory > query.control.budget
    if heavy and not query.varying_tables.all():
        best = _better(query, best, _candidate(query, _DENSE_UP_TO[0], True, seconds))
    return best


def _better(
    query: UncertainQuery, *candidates: tuple[list[DoubledTable], Tree]
) -> tuple[list[DoubledTable], Tree]:
    budget = query.control.budget
    return min(candidates, key=lambda c: (2 * c[1].leaf_memory > budget, c[1].work))


def _candidate(
    query: UncertainQuery, dense_up_to: int, apart: bool, seconds: float
) -> tuple[list[DoubledTable], Tree]:
    subnet, factors = query.subnet, query.factors
    sizes = {i: size for v, size in factors.sizes.items() for i in (double(v, 0), double(v, 1))}
    tables: list[DoubledTable] = []
    for i, (node, factor) in enumerate(zip(subnet.nodes, factors.tables, strict=True)):
        if not factor.node and node not in subnet.evidence:
            continue  # only one level can occur, so every entry left is 1
        shape = factors.shape(factor.variables)
        size, levels = math.prod(shape), shape[-1] if factor.node else 1
        form: type[DoubledTable]
        if apart and not query.varying_tables[i]:
            form = Separate
        elif size <= dense_up_to or not factor.parents:
            form = Dense
        else:
            form = Switched if levels <= 4 or size * levels <= 2**20 else LowRank
        tables.append(form(node, factor, shape, query.inputs))
        sizes[double(node, 2)] = tables[-1].terms
    output = (subnet.output,) if len(query.weights) > 1 else ()
    fixed = [constant.variables for constant in factors.constants] + [output]
    leaves = [indices for table in tables for indices in table.indices()]
    leaves += [indices for variables in fixed for indices in copies(variables)]
    return tables, plan_tree(Structure.of(leaves, sizes), 1, seconds)
