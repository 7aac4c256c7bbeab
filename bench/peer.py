"""What a user would put together without bngsa: SALib's Sobol analysis over pyAgrum.

The sweep and the benchmark call this from R. Nodes, levels and rows count from 0, and a
table is flat with its own node running fastest and then its parents in order, as in R.
"""

import time
from typing import Any

import numpy as np
import pyagrum as gum
from SALib.analyze import sobol as analyze
from SALib.sample import sobol as sample
from scipy import special


class Peer:
    """One query, on the ancestors of its target and evidence."""

    def __init__(
        self, nodes: list[dict[str, Any]], target: list[int], evidence: list[list[int]]
    ) -> None:
        self.target, self.level = str(target[0]), target[1]
        self.evidence = {str(node): level for node, level in evidence}
        kept, stack = set(), [target[0], *(node for node, _ in evidence)]
        while stack:
            node = stack.pop()
            if node not in kept:
                kept.add(node)
                stack += nodes[node]["parents"]
        self.network = gum.BayesNet()
        for node in kept:
            self.network.add(gum.RangeVariable(str(node), "", 0, nodes[node]["levels"] - 1))
        self.tables = {}
        for node in kept:
            for parent in nodes[node]["parents"]:
                self.network.addArc(str(parent), str(node))
            rows = np.frombuffer(nodes[node]["table"]).reshape(-1, nodes[node]["levels"])
            rows = np.where(np.isnan(rows), 1.0, rows)
            self.tables[node] = rows / rows.sum(axis=1, keepdims=True)
        self.cpts = {node: self.network.cpt(str(node)) for node in kept}
        for node in kept:
            self.cpts[node].fillWith(self.tables[node].ravel().tolist())

    def probability(self) -> float:
        """Give the query's value, or -1 if the evidence is impossible."""
        inference = gum.LazyPropagation(self.network)
        try:
            inference.setEvidence(self.evidence)
            if self.evidence and inference.evidenceProbability() == 0:
                return -1.0
            return float(inference.posterior(self.target)[self.level])
        except gum.IncompatibleEvidence:
            return -1.0

    def posteriors(self, codes: bytes) -> list[float]:
        """Loop over cases, given as a column of levels for each node of the evidence."""
        gum.setNumberOfThreads(1)
        inference, found = gum.LazyPropagation(self.network), []
        inference.addTarget(self.target)
        for case in np.frombuffer(codes, np.int32).reshape(len(self.evidence), -1).T.tolist():
            inference.updateEvidence(dict(zip(self.evidence, case, strict=True)))
            found.append(float(inference.posterior(self.target)[self.level]))
        return found

    def _fastest_evaluation(self) -> Any:
        """Try pyAgrum's exact engines on one thread, and keep the quickest."""
        gum.setNumberOfThreads(1)

        def with_engine(engine: Any) -> Any:
            def evaluate() -> float:
                inference = engine(self.network)
                inference.setEvidence(self.evidence)
                inference.addTarget(self.target)
                return float(inference.posterior(self.target).tolist()[self.level])

            return evaluate

        def seconds(evaluate: Any) -> float:
            start = time.perf_counter()
            for _ in range(30):
                evaluate()
            return time.perf_counter() - start

        return min(map(with_engine, (gum.LazyPropagation, gum.VariableElimination)), key=seconds)

    def sobol(self, inputs: list[list[int]], ess: float | None, base: int) -> dict[str, Any]:
        """Run Saltelli's design on inputs `(node, row, level)`.

        They are Dirichlet rows of weight `ess`, or else Beta entries of variance 0.02.
        """
        evaluate = self._fastest_evaluation()
        start = time.perf_counter()
        means = [self.tables[node][row].copy() for node, row, _ in inputs]
        groups = [f"x{i}" for i, mean in enumerate(means) for _ in range(len(mean) if ess else 1)]
        problem = {
            "num_vars": len(groups),
            "names": [f"u{j}" for j in range(len(groups))],
            "bounds": [[0, 1]] * len(groups),
            "groups": groups,
        }
        design = sample.sample(problem, base, calc_second_order=False, seed=1)
        ends = np.cumsum([len(mean) if ess else 1 for mean in means])
        rows = [
            _rows(uniforms, mean, level, ess)
            for uniforms, mean, (*_, level) in zip(
                np.split(design, ends[:-1], axis=1), means, inputs, strict=True
            )
        ]
        # Only the rows that differ from the last run are written.
        changed = np.diff(design[:, ends - 1], axis=0, prepend=-1) != 0
        values = np.empty(len(design))
        for run in range(len(design)):
            touched = set()
            for i in np.flatnonzero(changed[run]).tolist():
                node, row, _ = inputs[i]
                self.tables[node][row] = rows[i][run]
                touched.add(node)
            for node in touched:
                self.cpts[node].fillWith(self.tables[node].ravel().tolist())
            values[run] = evaluate()
        found = analyze.analyze(problem, values, calc_second_order=False, seed=1)
        return {
            "seconds": time.perf_counter() - start,
            "total": found["ST"].tolist(),
            "largest_se": float(max(found["S1_conf"].max(), found["ST_conf"].max()) / 1.96),
        }


def _rows(uniforms: Any, mean: Any, level: int, ess: float | None) -> Any:
    """Map uniforms to rows. The design repeats each draw many times, so invert it once."""
    _, first, again = np.unique(uniforms[:, -1], return_index=True, return_inverse=True)
    uniforms = uniforms[first]
    if ess:
        gammas = np.nan_to_num(special.gammaincinv(ess * mean, uniforms))
        return (gammas / gammas.sum(axis=1, keepdims=True))[again]
    weight = mean[level] * (1 - mean[level]) / 0.02 - 1
    x = special.betaincinv(mean[level] * weight, (1 - mean[level]) * weight, uniforms[:, 0])
    rows = np.outer((1 - x) / (1 - mean[level]), mean)
    rows[:, level] = x
    return rows[again]
