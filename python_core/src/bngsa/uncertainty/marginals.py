"""The distribution of one entry under a law, in closed form where it has one.

An entry of a Dirichlet row is a Beta, one that covaries with a Beta is a stretched Beta, and the
log-odds in a row of two with an error factor are normal. Any other is read off the law's own draws.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..networks.covariation import Covariation
from ..support.arrays import Floats, log
from .beta_entry import EntryLaw
from .dirichlet import DirichletLaw
from .laws import Law
from .log_odds import LogOddsLaw
from .pool import PoolLaw
from .split_rows import SplitLaw

# With this many draws, the chance below a quantile has a standard error of 0.001 at most. They
# have a seed of their own, so that the same law always looks the same.
_DRAWS = 2**18
_SEED = 0
_BATCH = 2**14  # draws at a time, so that a row of a hundred levels takes tens of megabytes
# The normal scores of the quantiles that are taken from them. About 60 draws lie beyond each end.
_SCORES = np.linspace(-3.5, 3.5, 15)

_LEAST_LOG = math.log(np.finfo(float).tiny)
_HALVINGS = 60  # narrow the logarithms from `_LEAST_LOG` to 0 down to under 1e-15
_CHANCE_ROUNDING = 1e-14  # some tens of units in the last place of a sum of chances


class _Fixed(NamedTuple):
    value: float

    def cdf(self, x: Floats) -> Floats:
        return np.where(x >= self.value, 1.0, 0.0)


class _Beta(NamedTuple):
    """`lower + (upper - lower) * Beta(shape1, shape2)`."""

    shape1: float
    shape2: float
    lower: float = 0.0
    upper: float = 1.0

    def cdf(self, x: Floats) -> Floats:
        from scipy.special import betainc

        place = (x - self.lower) / (self.upper - self.lower)
        return np.asarray(betainc(self.shape1, self.shape2, place.clip(0, 1)))


@dataclass(frozen=True)
class _Quantiles:
    """The rising `log_odds` of some quantiles, and their normal `scores`.

    A monotone cubic joins them, and a straight line goes on from each end. That is exact where
    the log-odds are normal.
    """

    log_odds: Floats
    scores: Floats

    def cdf(self, x: Floats) -> Floats:
        from scipy.special import logit, ndtr

        log_odds = logit(x).clip(_LEAST_LOG, -_LEAST_LOG)
        inside = log_odds.clip(self.log_odds[0], self.log_odds[-1])
        slopes = np.diff(self.scores) / np.diff(self.log_odds)
        end_slope = np.where(log_odds < inside, slopes[0], slopes[-1])
        return np.asarray(ndtr(self._cubic(inside) + end_slope * (log_odds - inside)))

    @cached_property
    def _cubic(self) -> Callable[[Floats], Floats]:
        from scipy.interpolate import PchipInterpolator

        cubic: Callable[[Floats], Floats] = PchipInterpolator(self.log_odds, self.scores)
        return cubic


class _Component(NamedTuple):
    chance: float
    shape: _Fixed | _Beta | _Quantiles


@dataclass(frozen=True)
class Marginal:
    """The distribution of a number from 0 to 1, as a mixture."""

    components: list[_Component]

    @staticmethod
    def fixed(value: float) -> "Marginal":
        return Marginal([_Component(1.0, _Fixed(value))])

    def cdf(self, x: Floats) -> Floats:
        """Give the chance of a value up to each `x`."""
        return sum((chance * shape.cdf(x) for chance, shape in self.components), np.zeros_like(x))

    def spread_part(self) -> "Marginal":
        """Leave out the chances of fixed values, which have no density."""
        return Marginal([each for each in self.components if not isinstance(each.shape, _Fixed)])

    def quantiles(self, chances: Floats) -> Floats:
        """Give quantiles. One that falls in a gap between two components is the gap's middle."""
        around = np.array([chances - _CHANCE_ROUNDING, chances + _CHANCE_ROUNDING])
        gap_start, gap_end = self._least_with(around)
        return np.asarray((gap_start + gap_end) / 2)

    def _least_with(self, chances: Floats) -> Floats:
        """Find where the distribution function reaches each chance, by bisection of logarithms."""
        below = np.full_like(chances, _LEAST_LOG)
        above = np.zeros_like(chances)
        for _ in range(_HALVINGS):
            middle = (below + above) / 2
            is_reached = self.cdf(np.exp(middle)) >= chances
            above = np.where(is_reached, middle, above)
            below = np.where(is_reached, below, middle)
        return np.where(below == _LEAST_LOG, 0.0, np.exp(above))


def marginal_of(law: Law, entry: int, covariation: Covariation) -> Marginal:
    """Give the distribution of an `entry` in one of a law's rows. `covariation` is the domain's."""
    if not isinstance(law, PoolLaw):
        return Marginal([_Component(1.0, _shape_of(law, entry, covariation))])
    row = covariation.rows.owner[entry]
    certain = law.certain[law.rows == row].item()
    components = [_Component(certain, _Fixed(float(covariation.entries[entry])))]
    for opinion in law.opinions:
        for chance in opinion.chances[opinion.law.rows == row].tolist():
            components.append(_Component(chance, _shape_of(opinion.law, entry, covariation)))
    return Marginal(components)


def _shape_of(law: Law, entry: int, covariation: Covariation) -> _Fixed | _Beta | _Quantiles:
    if entry not in law.entries:
        return _Fixed(float(covariation.entries[entry]))
    is_entry = law.entries == entry
    is_row = law.rows == covariation.rows.owner[entry]
    if isinstance(law, EntryLaw):
        return _of_entry_law(law, entry, int(is_row.argmax()))
    if isinstance(law, DirichletLaw):
        weight = law.weight[is_row].item()
        rest = Covariation(law.segments, law.mean).rest
        return _Beta(weight * law.mean[is_entry].item(), weight * rest[is_entry].item())
    if isinstance(law, LogOddsLaw) and law.segments.lengths[is_row].item() == 2:
        rest = Covariation(law.segments, law.values).rest
        centre = math.log(law.values[is_entry].item() / rest[is_entry].item())
        sd = math.sqrt(2) * law.sigma[is_row].item()
        return _Quantiles(centre + sd * _SCORES, _SCORES)
    if isinstance(law, SplitLaw) and not (law.tail and entry in law.tail.entries):
        head = _shape_of(law.head, law.sources[is_entry].item(), covariation)
        if isinstance(head, _Beta):
            return _scaled(head, law.shares[is_entry].item())
    return _from_draws(law, entry, covariation)


def _of_entry_law(law: EntryLaw, entry: int, place: int) -> _Fixed | _Beta:
    """The row's chosen entry is its Beta, and any other has a share of what that leaves."""
    beta = _Beta(law.shape1[place], law.shape2[place], law.lower[place], law.upper[place])
    if entry == law.chosen[place]:
        return beta
    entries, shares = law.covariation.shares(law.chosen[[place]])
    rest = _Beta(beta.shape2, beta.shape1, 1 - beta.upper, 1 - beta.lower)
    return _scaled(rest, shares[entries == entry].item())


def _scaled(beta: _Beta, share: float) -> _Fixed | _Beta:
    if share == 0:
        return _Fixed(0.0)
    return beta._replace(lower=share * beta.lower, upper=share * beta.upper)


def _from_draws(law: Law, entry: int, covariation: Covariation) -> _Fixed | _Quantiles:
    from scipy.special import ndtr

    part = law.part(np.arange(covariation.rows.size) == entry)
    if part is None:
        return _Fixed(law.moments().mean[law.entries == entry].item())
    rng = np.random.default_rng(_SEED)
    is_entry = part.entries == entry
    logs = [part.draw(rng, _BATCH).get_logs()[is_entry] for _ in range(_DRAWS // _BATCH)]
    quantile_logs = np.quantile(logs, ndtr(_SCORES), method="nearest")
    # A draw that rounds to 1 stands just under it, so that its log-odds are finite.
    rests = np.maximum(-np.expm1(quantile_logs), np.finfo(float).eps)
    log_odds, places = np.unique(quantile_logs - log(rests), return_index=True)
    if len(log_odds) == 1:
        return _Fixed(math.exp(quantile_logs[0]))
    return _Quantiles(log_odds, _SCORES[places])
