"""What data would do for a query or a choice, by simulation, for small networks of two levels.

Each row's law is put on a grid of its quantiles. A study draws the true row and the data. Two draws
from the posterior then differ, in mean square, by twice the posterior variance.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special, stats

_POINTS, _STUDIES = 400, 60_000
# A choice needs a posterior mean in each study. Stratified draws give it with little noise.
_CHOICE_STUDIES = 20_000
_POSTERIOR_DRAWS = 32


class Study:
    """`law` is `("dirichlet", ess)` or `("factor", factor)`; an event lists `(node, level)`."""

    def __init__(
        self, nodes: Sequence[Any], target: Sequence[Any], evidence: Sequence[Any], law: Any
    ) -> None:
        self._nodes, self._target, self._evidence, self._law = nodes, target, evidence, law
        self._draws: dict[tuple[int, int, int], np.ndarray] = {}

    def _grid(self, p: float) -> np.ndarray:
        kind, size = self._law
        levels = (np.arange(_POINTS) + 0.5) / _POINTS
        if kind == "dirichlet":
            return stats.beta.ppf(levels, size * p, size * (1 - p)).clip(1e-100, 1 - 1e-16)
        sigma = np.log(size) / special.ndtri(0.95)
        return special.expit(special.logit(p) + sigma * special.ndtri(levels))

    def _pair(self, node: int, row: int, count: int) -> np.ndarray:
        """The true row is one draw from the posterior. All counts share their random numbers."""
        if (node, row, count) not in self._draws:
            rng = np.random.default_rng([node, row])
            grid = self._grid(self._nodes[node]["first"][row])
            true, (u, v) = rng.integers(_POINTS, size=_STUDIES), rng.random((2, _STUDIES))
            likelihood = stats.binom.pmf(np.arange(count + 1)[:, None], count, grid)
            seen = _by_inverse(likelihood.T, true, u)
            self._draws[node, row, count] = grid[[true, _by_inverse(likelihood, seen, v)]]
        return self._draws[node, row, count]

    def expected_variance(self, rows: Sequence[Any], counts: Sequence[int]) -> float:
        first = [np.tile(node["first"], (2, _STUDIES, 1)).T.copy() for node in self._nodes]
        for (node, row), count in zip(rows, counts, strict=True):
            first[node][row] = self._pair(node, row, count).T
        values = self._query(first).reshape(-1, 2)
        return float(np.mean(np.diff(values) ** 2) / 2)

    def gain(self, rows: Sequence[Any], counts: Sequence[float], threshold: float) -> list[float]:
        """Give the EVSI of a choice between the query and `threshold`, and its standard error."""
        shape = (_POSTERIOR_DRAWS, _CHOICE_STUDIES, 1)
        first = [np.tile(node["first"], shape).T.copy() for node in self._nodes]
        for (node, row), count in zip(rows, counts, strict=True):
            first[node][row] = self._posteriors(node, row, int(count))
        leads = self._query(first).reshape(_CHOICE_STUDIES, -1).mean(axis=1) - threshold
        # The gain is the lead of the other option, in the studies that change the choice.
        gains = np.maximum(-np.sign(leads.mean()) * leads, 0)
        return [float(gains.mean()), float(gains.std() / np.sqrt(_CHOICE_STUDIES))]

    def _posteriors(self, node: int, row: int, count: int) -> np.ndarray:
        """Draw a study in each line, and then one value from each stratum of its posterior."""
        rng = np.random.default_rng([node, row])
        grid = self._grid(self._nodes[node]["first"][row])
        seen = rng.binomial(count, rng.choice(grid, _CHOICE_STUDIES))
        likelihood = stats.binom.pmf(np.arange(count + 1)[:, None], count, grid)
        strata = rng.permuted(np.tile(np.arange(_POSTERIOR_DRAWS), (_CHOICE_STUDIES, 1)), axis=1)
        levels = (strata + rng.random(strata.shape)) / _POSTERIOR_DRAWS
        return grid[_by_inverse(likelihood, seen[:, None], levels)]

    def _query(self, first: Sequence[np.ndarray]) -> np.ndarray:
        """Evaluate the query. `first` has each node's draws of its first level, by row."""
        operands: list[Any] = []
        for number, (node, own) in enumerate(zip(self._nodes, first, strict=True)):
            table = np.stack([own, 1 - own], 1).reshape(*[2] * len(node["parents"]), 2, -1)
            operands += [table, [*node["parents"][::-1], number, 50]]
        for number, level in self._evidence:
            operands += [np.eye(2)[level], [number]]
        ((number, level),) = self._target
        joint = np.einsum(*operands, [number, 50], optimize=("greedy", 2**24))
        return joint[level] / joint.sum(axis=0)

    def improved(self, rows: Sequence[Any], counts: Sequence[int]) -> float:
        """Move a tenth of the budget at a time to the row that gains most, while that helps."""
        plan, units = np.array(counts), np.eye(len(counts), dtype=int) * (sum(counts) // 10)
        best = self.expected_variance(rows, plan.tolist())
        while True:
            gains = [self.expected_variance(rows, (plan + unit).tolist()) for unit in units]
            moves = [np.minimum(unit, plan) for unit in units if unit @ plan]
            taker = units[np.argmin(gains)] > 0
            trials = [plan - move + move.sum() * taker for move in moves]
            values = [self.expected_variance(rows, trial.tolist()) for trial in trials]
            if min(values) >= best:
                return best
            plan, best = trials[np.argmin(values)], min(values)


def _by_inverse(weights: np.ndarray, lines: np.ndarray, u: np.ndarray) -> np.ndarray:
    """Draw a column for each of `lines`, in proportion to that line's weights."""
    sums = weights.cumsum(axis=1)
    steps = sums / np.maximum(sums[:, -1:], 1e-300) + np.arange(len(sums))[:, None]
    found = np.searchsorted(steps.ravel(), lines + u) - lines * weights.shape[1]
    return found.clip(0, weights.shape[1] - 1)
