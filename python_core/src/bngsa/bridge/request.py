"""What R asks, read into the core's own types."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ..networks.gate_fitting import checked_gate, fit_gate
from ..networks.gates import with_gates
from ..networks.network import Network, build_network
from ..networks.query import ExpectedValue, Query
from ..networks.ties import with_ties
from ..support.control import Control
from ..support.errors import BngsaError
from ..uncertainty.choice import Statement, Uncertainty
from ..uncertainty.elicited import Elicited
from ..uncertainty.posterior import DirichletPosterior
from ..uncertainty.statements import BetaEntries, DirichletRows, ErrorFactor
from ..uncertainty.uncertain_query import UncertainQuery, pose
from .workers import ClusterPool


def _throttled_and_stoppable(progress: Callable[[float], object]) -> Callable[[float], None]:
    """Call R at once and then five times a second. It gives nothing if it was interrupted."""
    due = 0.0

    def report(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + 0.2
            if progress(float(share)) is None:
                raise BngsaError("The run was stopped.")

    return report


class Request:
    """The fields of a request, read as the core's own types."""

    def __init__(self, received: dict[str, Any], progress: Any, send: Any) -> None:
        self._fields = received
        self.control = Control(
            tolerance=self.one("tolerance"),
            max_memory=self.one("max_memory"),
            backend=self["backend"],
            device=self["device"],
            max_samples=int(self.one("max_samples")) if "max_samples" in received else None,
            seed=self.one("seed") or 0,
            progress=_throttled_and_stoppable(progress) if progress else None,
            pool=ClusterPool(self.one("workers"), send) if send else None,
        )
        self.network = self._network()

    @property
    def query(self) -> Query:
        return Query(self._target(), self._event("evidence"))

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def one(self, name: str) -> Any:
        return self[name].item() if name in self._fields else None

    def _network(self) -> Network:
        flat, ends = self["parents"].tolist(), self["parent_counts"].cumsum().tolist()
        parents = [flat[start:stop] for start, stop in zip([0, *ends], ends, strict=False)]
        network = build_network(self["levels"], parents, self["sizes"], self["entries"])
        if "source" in self._fields:
            network = with_ties(network, self["source"])
        gates = {}
        orders, neutrals = (iter(self._fields.get(x, ())) for x in ("gate_orders", "gate_neutrals"))
        for node in map(int, self._fields.get("gates", ())):
            order = [int(next(orders)) for _ in range(network.levels[node])]
            neutral = [int(next(neutrals)) for _ in network.parents[node]]
            gates[node] = checked_gate(network, node, fit_gate(network, node, order, neutral))
        return with_gates(network, gates)

    def _event(self, name: str) -> dict[int, list[int]]:
        event: dict[int, list[int]] = {}
        for node, level in self._fields.get(name, np.zeros(0)).reshape(-1, 2).tolist():
            event.setdefault(node, []).append(level)
        return event

    def _target(self) -> dict[int, list[int]] | ExpectedValue:
        if "values" in self._fields:
            return ExpectedValue(self.one("valued"), self["values"])
        return self._event("target")

    def uncertainty(self) -> Uncertainty:
        """Read the statements. The fields of the first are named `u1_...`, and so on."""
        kinds = enumerate(self["statements"].split(), 1)
        return [self._statement(kind, f"u{number}_") for number, kind in kinds]

    def _statement(self, kind: str, prefix: str) -> Statement:
        own = {n[len(prefix) :]: x for n, x in self._fields.items() if n.startswith(prefix)}
        if kind == "beta":
            return BetaEntries(**{name: x.item() for name, x in own.items()})
        if kind == "posterior":
            return DirichletPosterior(**(own | {"iss": own["iss"].item()}))
        if kind == "elicited":
            return Elicited(**own)
        values = own["values"].tolist()
        setting = (
            dict(zip(own["nodes"].tolist(), values, strict=True)) if "nodes" in own else values[0]
        )
        return DirichletRows(setting) if kind == "dirichlet" else ErrorFactor(setting)

    def uncertain_query(self) -> UncertainQuery:
        return pose(self.network, self.query, self.uncertainty(), self.control)
