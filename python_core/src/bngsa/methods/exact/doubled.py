"""The doubled network, whose contraction generates all of Sobol's partial variances.

With a weight `t[i]` per input, each table becomes

    M[(r, y), (r', y')] = m[y|r] m[y'|r'] + [r and r' hold the same input i] t[i] C[i][y, y']

and the contraction is `E[f]^2 + sum over u of V_u prod(t[i] for i in u)`. The target is
centred on its mean, which removes the first term and leaves `G(t)`, with `G(0) = 0`.

For a weighted sum, `G` adds up over all pairs of terms, with one term on each side.
"""

import math
from typing import NamedTuple

import numpy as np

from ...contraction import compile_program, contract, fit_budget
from ...inference.costs import WIDE_COST
from ...inference.evaluator import TINY
from ...support.arrays import Floats, Tensor
from ...support.blas import matmul
from ...support.control import Control
from ...support.errors import TooLargeError
from ...support.wide import Wide, ratio
from ...uncertainty.uncertain_query import UncertainQuery
from ...uncertainty.uncertain_term import UncertainTerm
from .arrangement import arrange
from .sides import TermMoments
from .tables import Joined, Separate

# These three are rough estimates or judgements.
_SECONDS_TO_PLAN_A_PAIR = 2e-3
_SECONDS_ALLOWED_FOR_PLANNING = 10  # or the time that is allowed for a contraction, if longer
_BYTES_PER_ENTRY = 8 * 32  # room for the moments and the working copies of the tables


class Generated(NamedTuple):
    """`G(t)`, and its gradient by the weight of each row of the domain."""

    value: float
    gradient: Floats


class Doubled:
    """`G` and its gradient for a multilinear query, in nominal `seconds` and `memory` bytes.

    A query that fits the budget only in stages, and then takes over `seconds`, is refused.
    """

    def __init__(self, query: UncertainQuery, seconds: float) -> None:
        terms = query.moving_terms
        pairs = _covarying_pairs(terms)
        if len(pairs) * _SECONDS_TO_PLAN_A_PAIR > max(seconds, _SECONDS_ALLOWED_FOR_PLANNING):
            raise TooLargeError("The sum has too many terms for the exact method.", "terms")
        moments = [TermMoments(term, query.inputs) for term in terms]
        self._pairs = [
            _Pair(moments[left], moments[right], query.control, seconds) for left, right in pairs
        ]
        self.seconds = sum(pair.plan.seconds for pair in self._pairs)
        self.memory = max(pair.plan.memory for pair in self._pairs)

    def __call__(self, t: Floats, gradient: bool = True) -> Generated:
        """Give `G` at the weights `t` of the domain's rows. The gradient is zeros unless asked."""
        # Rows without an input are numbered -1, so they read and write one more place at the end.
        # That is `lookup`, with one copy for all tables.
        padded_t = np.append(t, 0.0)
        padded_gradient = np.zeros(len(padded_t))
        add_to = padded_gradient if gradient else None
        value = sum(pair.contribute(padded_t, add_to) for pair in self._pairs)
        return Generated(value, padded_gradient[:-1])


def _covarying_pairs(terms: list[UncertainTerm]) -> Tensor:
    """List the pairs of terms that share an input, each once, and each term with itself."""
    if len(terms) <= 1:
        return [(0, 0)]
    uses = np.array([term.input_tables >= 0 for term in terms], dtype=float)
    shared_inputs = matmul(uses, uses.T)
    return np.argwhere(np.triu(shared_inputs))


def _centred_target(term: UncertainTerm) -> Floats:
    """Give a term's part of the query at each level, less its mean, as (outputs, levels)."""
    return np.asarray(term.by @ (term.weights - term.centre.shifted[:, None]))


class _Pair:
    """The part of `G` that comes from the covariance of two terms."""

    def __init__(
        self, left: TermMoments, right: TermMoments, control: Control, seconds: float
    ) -> None:
        self._control = control
        left_target = _centred_target(left.term)
        right_target = _centred_target(right.term)
        if left is not right:
            left_target *= 2  # the pair also stands for its mirror image
        self._targets = [left_target.squeeze(), right_target.squeeze()]

        # The contraction is G times both terms' P(evidence). Doubles serve only if that product
        # is over the root of `TINY`, which leaves room for G to be small too.
        self._log_evidence = left.term.centre.log_evidence + right.term.centre.log_evidence
        self._wide = 2 * self._log_evidence < math.log(TINY)

        self._tables, tree = arrange(left, right, control.budget, seconds)
        reserved = _BYTES_PER_ENTRY * max(left.mean.size, right.mean.size)
        copies = WIDE_COST if self._wide else 1
        self.plan = fit_budget(tree, control.budget, seconds, reserved, copies)
        self._program = compile_program(self.plan)

    def contribute(self, t: Floats, gradient: Floats | None) -> float:
        """Give this part at `t`, and add its gradient to `gradient`. Both have a place for -1."""
        leaves: list[Floats] = []
        joined: dict[int, Joined] = {}  # by the number of the first leaf, which depends on t
        for table in self._tables:
            if isinstance(table, Separate):
                leaves.append(table.leaf())
            else:
                joined[len(leaves)] = table
                leaves += table.leaves(t[table.left.inputs])
        leaves += self._targets

        seeds = [] if gradient is None else [np.ones(1)]
        value, by_seed = contract(self._program, leaves, self._control, seeds, wide=self._wide)
        if gradient is not None and joined:
            (by_leaf,) = by_seed
            by_rows = [
                table.gradient(self._normalised(by_leaf[first])) for first, table in joined.items()
            ]
            inputs = np.concatenate([table.left.inputs for table in joined.values()])
            places = inputs % len(t)  # `bincount` takes no -1
            gradient += np.bincount(places, np.concatenate(by_rows), len(t))
        return float(self._normalised(value)[0, 0])

    def _normalised(self, x: Tensor) -> Floats:
        """Divide by both terms' P(evidence), which are certain here."""
        if self._wide:
            return ratio(x, Wide.exp(np.array([self._log_evidence])))
        if self._log_evidence:
            return np.asarray(x * math.exp(-self._log_evidence))
        return np.asarray(x)
