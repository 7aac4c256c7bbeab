"""The statements of uncertainty in a request. `resolve_uncertainty()` in R gives their fields.

A statement may hold others, in a field of the type `Statements`.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Protocol, TypeAlias

from ..uncertainty.coverage import Statement
from ..uncertainty.elicited import Elicited
from ..uncertainty.posterior import DirichletPosterior
from ..uncertainty.statements import BetaEntries, DirichletRows, EquivalentSample, ErrorFactor
from .fields import Count, Number, Numbers, Positions, PositionsOrNone, check_lengths, read_one_of


class _StatementFields(Protocol):
    def build(self) -> Statement: ...


def _read_statement(received: Any, path: str) -> Statement:
    return read_one_of(_KINDS, received, path).build()


Statements: TypeAlias = list[Annotated[Statement, _read_statement]]


@dataclass(frozen=True)
class ByNode:
    """A setting that is one number for all nodes, or one for each of some `nodes`."""

    values: Numbers
    nodes: Positions | None

    def __post_init__(self) -> None:
        check_lengths(1 if self.nodes is None else len(self.nodes), values=self.values)

    @property
    def setting(self) -> float | dict[int, float]:
        if self.nodes is None:
            return float(self.values[0])
        return dict(zip(self.nodes.tolist(), self.values.tolist(), strict=True))


@dataclass(frozen=True)
class _Beta:
    variance: Number
    points: Count | None

    def build(self) -> Statement:
        return BetaEntries(self.variance, self.points)


@dataclass(frozen=True)
class _Dirichlet(ByNode):
    def build(self) -> Statement:
        return DirichletRows(self.setting)


@dataclass(frozen=True)
class _Sample(ByNode):
    def build(self) -> Statement:
        return EquivalentSample(self.setting)


@dataclass(frozen=True)
class _Factor(ByNode):
    def build(self) -> Statement:
        return ErrorFactor(self.setting)


@dataclass(frozen=True)
class _Posterior:
    """The fields of `DirichletPosterior`."""

    counts: Numbers
    iss: Number
    nodes: Positions
    fixed: Positions
    shifted: Positions
    dropped: Numbers
    filled: Numbers
    bias: Numbers
    prior: Statements | None

    def __post_init__(self) -> None:
        check_lengths(len(self.dropped), filled=self.filled, bias=self.bias)

    def build(self) -> Statement:
        return DirichletPosterior(**vars(self))


@dataclass(frozen=True)
class _Elicited:
    """The columns of `Elicited`."""

    node: Positions
    row: Positions
    level: PositionsOrNone
    mean: Numbers
    sd: Numbers
    lower: Numbers
    best: Numbers
    upper: Numbers
    confidence: Numbers
    shape1: Numbers
    shape2: Numbers
    ess: Numbers
    error_factor: Numbers
    expert: PositionsOrNone | None
    weight: Numbers | None

    def __post_init__(self) -> None:
        check_lengths(len(self.node), **vars(self))

    def build(self) -> Statement:
        return Elicited(**vars(self))


_KINDS: dict[str, type[_StatementFields]] = {
    "beta": _Beta,
    "dirichlet": _Dirichlet,
    "sample": _Sample,
    "factor": _Factor,
    "posterior": _Posterior,
    "elicited": _Elicited,
}
