"""The entry point for R: one request in, one reply out, with errors as data."""

import gc
import time
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from . import analysis, curves, oneway, wire
from .control import Control
from .errors import BngsaError
from .interrupts import needs_shield, shield
from .network import Network, build_network
from .problem import Problem, pose
from .query import ExpectedValue, Query
from .remote import ClusterPool, work
from .results import Result
from .sampling import draw_query
from .uncertainty import BetaEntries, DirichletPosterior, DirichletRows, Elicited, Uncertainty

__all__ = ["answer", "needs_shield", "work"]


def answer(
    block: bytes, progress: Callable[[float], object] | None = None, send: Any = None
) -> bytearray:
    """Carry out a request. Fields of the reply are named `part.name`."""
    # The core makes many small objects and no cycles, so collecting would only cost time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        with shield():
            request = _Request(wire.decode(block), progress, send)
            return wire.encode(_flatten(_VERBS[request["verb"]](request)))
    except BngsaError as error:
        details = {f"details.{name}": value for name, value in error.details.items()}
        return _failure(error.kind, error.code, str(error), **details)
    except KeyboardInterrupt:
        return _failure("interrupt", "interrupt", "Interrupted.")
    except ModuleNotFoundError as error:
        return _failure("engine", "module", str(error.name).partition(".")[0])
    except MemoryError as error:
        return _failure("too_large", "system_memory", str(error))
    except Exception as error:
        return _failure("engine", "other", f"{type(error).__name__}: {error}")
    finally:
        if collecting:
            gc.enable()


def _failure(kind: str, code: str, message: str, **details: Any) -> bytearray:
    return wire.encode(
        {"error.kind": kind, "error.code": code, "error.message": message, **details}
    )


def _flatten(result: Result) -> dict[str, Any]:
    details = {"probability": result.probability, **result.details}
    parts = {"columns": result.columns, "details": details, **result.tables}
    return {f"{part}.{name}": x for part, own in parts.items() for name, x in own.items()}


def _stoppable(progress: Callable[[float], object]) -> Callable[[float], None]:
    """Call R at once and then five times a second. It gives nothing if it was interrupted."""
    due = 0.0

    def report(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + 0.2
            if progress(float(share)) is None:
                raise BngsaError("The run was stopped.")

    return report


class _Request:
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
            progress=_stoppable(progress) if progress else None,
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

    def problem(self) -> Problem:
        return pose(self.network, self.query, self.uncertainty(), self.control)


def _sobol(r: _Request) -> Result:
    method, shapley = r["method"], bool(r.one("shapley"))
    return analysis.sobol(
        r.network, r.query, r.uncertainty(), method=method, shapley=shapley, control=r.control
    )


def _groups(r: _Request) -> Result:
    problem = r.problem()
    groups = np.split(problem.rows_of(r["node"], r["row"]), r["group_sizes"].cumsum()[:-1])
    return analysis.group_indices(problem, groups, bool(r.one("sampled")))


def _pairs(r: _Request) -> Result:
    problem = r.problem()
    rows = problem.rows_of(r["node"], r["row"])
    return analysis.pair_indices(problem, rows, bool(r.one("sampled")))


def _draws(r: _Request) -> Result:
    problem = r.problem()
    return Result(problem.fit.value, {"draws": draw_query(problem, r.one("count"))})


def _curve(r: _Request) -> Result:
    entry = r.one("node"), r.one("row"), r.one("level")
    return curves.curve(r.network, r.query, entry, r["new_value"], r["schemes"].split(), r.control)


_VERBS: dict[str, Callable[[_Request], Result]] = {
    "probability": lambda r: oneway.evaluate(r.network, r.query, r.control),
    "sensitivity": lambda r: oneway.sensitivity(r.network, r.query, r.control),
    "tune": lambda r: oneway.tune(r.network, r.query, r.one("to"), r.control),
    "admissible": lambda r: oneway.admissible(r.network, r.one("node"), r.query, r.control),
    "curve": _curve,
    "sobol": _sobol,
    "nodes": lambda r: analysis.node_indices(r.problem()),
    "groups": _groups,
    "pairs": _pairs,
    "draws": _draws,
}
