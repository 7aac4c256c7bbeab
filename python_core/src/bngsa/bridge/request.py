"""What R asks, read into the core's own types."""

import time
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from ..networks.network import Network, build_network
from ..networks.query import ExpectedValue, Query
from ..support.control import Control
from ..support.errors import BngsaError
from ..uncertainty.statements import (
    BetaEntries,
    DirichletPosterior,
    DirichletRows,
    Elicited,
    Uncertainty,
)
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
        self.query = Query(self._target(), self._event("evidence"))

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def one(self, name: str) -> Any:
        return self[name].item() if name in self._fields else None

    def _network(self) -> Network:
        flat, ends = self["parents"].tolist(), self["parent_counts"].cumsum().tolist()
        parents = [flat[start:stop] for start, stop in zip([0, *ends], ends, strict=False)]
        return build_network(self["levels"], parents, self["sizes"], self["entries"])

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
        kind = self["uncertainty"]
        if kind == "beta":
            return BetaEntries(self.one("u_variance"), self.one("u_points"))
        if kind == "posterior":
            return DirichletPosterior(self["u_counts"], self.one("u_iss"))
        if kind == "elicited":
            return Elicited(*(self[f"u_{column.name}"] for column in fields(Elicited)))
        if "u_node" in self._fields:
            return DirichletRows(dict(zip(self["u_node"].tolist(), self["u_ess"], strict=True)))
        return DirichletRows(self.one("u_ess"))

    def uncertain_query(self) -> UncertainQuery:
        return pose(self.network, self.query, self.uncertainty(), self.control)
