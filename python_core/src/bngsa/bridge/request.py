"""What R asks: a verb with its fields, a network, the queries, and the settings."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias

from ..support.blas import single_threaded
from ..support.control import Control
from ..support.errors import BngsaError
from ..support.results import Result
from .feedback_verbs import FEEDBACK_VERBS
from .fields import Count, Number, Text, read_one_of
from .findings_verbs import FINDINGS_VERBS
from .network import NetworkFields
from .network_verbs import NETWORK_VERBS, NetworkVerb
from .prior_verbs import PRIOR_VERBS
from .queries import QueryFields
from .query_verbs import QUERY_VERBS, QueryVerb
from .uncertain_verbs import UNCERTAIN_VERBS
from .wire import WireError
from .workers import ClusterPool, Send

# R's callback for the share of the work that is done. It gives None if it was interrupted.
Progress: TypeAlias = Callable[[float], object]
Verb: TypeAlias = NetworkVerb | QueryVerb

_VERBS: dict[str, type[Verb]] = {
    **NETWORK_VERBS,
    **PRIOR_VERBS,
    **QUERY_VERBS,
    **UNCERTAIN_VERBS,
    **FEEDBACK_VERBS,
    **FINDINGS_VERBS,
}
_PROGRESS_PAUSE = 0.2  # seconds between calls to R: by judgement, enough for a bar to look alive


@dataclass(frozen=True)
class Settings:
    """What `bn_control()` sets. Of a cluster, only the number of `workers` travels."""

    tolerance: Number
    max_memory: Number
    backend: Literal["numpy", "torch"]
    device: Text
    max_samples: Count | None
    threads: Count
    workers: Count

    def control(self, progress: Progress | None, send: Send | None) -> Control:
        """Give the core's settings, with R's callbacks."""
        return Control(
            tolerance=self.tolerance,
            max_memory=self.max_memory,
            backend=self.backend,
            device=self.device,
            max_samples=self.max_samples,
            threads=self.threads,
            progress=_throttled_and_stoppable(progress) if progress else None,
            pool=ClusterPool(self.workers, send) if send else None,
        )


def _throttled_and_stoppable(progress: Progress) -> Callable[[float], None]:
    """Call R at once and then after each pause, and stop the run if R was interrupted."""
    due = 0.0

    def report(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _PROGRESS_PAUSE
            if progress(float(share)) is None:
                raise BngsaError("The run was stopped.")

    return report


def _read_verb(received: Any, path: str) -> Verb:
    return read_one_of(_VERBS, received, path)


@dataclass(frozen=True)
class Request:
    """All that R sends. `ask()` in R/engine-ask.R writes it."""

    verb: Annotated[Verb, _read_verb]
    network: NetworkFields
    queries: QueryFields | None
    settings: Settings

    def carry_out(self, progress: Progress | None, send: Send | None) -> list[Result | BngsaError]:
        """Give the result of each query, or its error. A verb of networks has one result."""
        with single_threaded():
            return self._run_verb(self.settings.control(progress, send))

    def _run_verb(self, control: Control) -> list[Result | BngsaError]:
        network = self.network.build()
        if isinstance(self.verb, NetworkVerb):
            if self.queries is not None:
                raise WireError("This verb takes no `queries`.")
            return [self.verb.run(network, control)]
        if self.queries is None:
            raise WireError("This verb needs `queries`.")
        return self.verb.run_each(network, self.queries.build(), control)
