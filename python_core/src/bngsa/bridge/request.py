"""What R asks, read into the core's own types."""

import time
from collections.abc import Callable
from functools import cached_property
from typing import Any

from ..networks.gate_fitting import checked_gate, fit_gate
from ..networks.gates import with_gates
from ..networks.network import Network, build_network
from ..networks.query import Compound, Query
from ..networks.ties import with_ties
from ..support.arrays import Floats, Ints
from ..support.control import Control
from ..support.errors import BngsaError
from ..uncertainty.coverage import Statement
from ..uncertainty.elicited import Elicited
from ..uncertainty.posterior import DirichletPosterior
from ..uncertainty.statements import BetaEntries, DirichletRows, ErrorFactor
from .queries import read_queries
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


def read_control(request: "Request", progress: Any, send: Any) -> Control:
    """Read the settings, and add R's callbacks."""
    return Control(
        tolerance=request.one("tolerance"),
        max_memory=request.one("max_memory"),
        backend=request["backend"],
        device=request["device"],
        max_samples=int(request.one("max_samples") or 0) or None,
        threads=request.one("threads") or 1,
        seed=request.one("seed") or 0,
        progress=_throttled_and_stoppable(progress) if progress else None,
        pool=ClusterPool(request.one("workers"), send) if send else None,
    )


def setting_by_node(values: Floats, nodes: Ints | None) -> float | dict[int, float]:
    """Read one number for all nodes, or one for each of some."""
    if nodes is None:
        return float(values[0])
    return dict(zip(nodes.tolist(), values.tolist(), strict=True))


class Request:
    """The fields of a request, read as the core's own types. It can be sent to a worker."""

    def __init__(self, received: dict[str, Any]) -> None:
        self._fields = received
        self.network = self._network()

    @cached_property
    def queries(self) -> list[Query | Compound]:
        return read_queries(self["query_codes"], self["query_numbers"])

    def __contains__(self, name: str) -> bool:
        return name in self._fields

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def get(self, name: str) -> Any:
        return self._fields.get(name)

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

    @cached_property
    def uncertainty(self) -> list[Statement]:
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
        setting = setting_by_node(own["values"], own.get("nodes"))
        return DirichletRows(setting) if kind == "dirichlet" else ErrorFactor(setting)
