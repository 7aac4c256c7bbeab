"""The lines of an expert's table, and the Beta that each one states."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..networks.covariation import Covariation
from ..networks.network import Network
from ..support.arrays import Bools, Floats, Ints
from ..support.errors import InputError
from .beta_entry import beta_shapes
from .quantiles import fit_beta

_PERT_WEIGHT = 4  # PERT's mean is (lower + 4 best + upper) / 6
_SD_MARGIN = 1e-12  # an sd within this share of the largest is the largest, but for rounding


class Betas(NamedTuple):
    """By line: its entry is `lower + (upper - lower) * Beta(shape1, shape2)`.

    The shapes are NaN on a line that is blank, or about a whole row.
    """

    shape1: Floats
    shape2: Floats
    lower: Floats
    upper: Floats
    interval: Floats  # (lines, 2): the Beta's interval at the line's `confidence`, or NaN

    @property
    def mean(self) -> Floats:
        return self.lower + (self.upper - self.lower) * self.shape1 / (self.shape1 + self.shape2)

    @property
    def variance(self) -> Floats:
        weight = self.shape1 + self.shape2
        beta_variance = (self.shape1 / weight) * (self.shape2 / weight) / (weight + 1)
        return (self.upper - self.lower) ** 2 * beta_variance


@dataclass(frozen=True)
class Lines:
    """Lines about rows of the network, with NaN in the columns that a line does not use.

    A line is about the entry at its `level`, in one of four forms:

        sd, and perhaps mean                    the Beta with these moments
        shape1, shape2                          that Beta
        lower, upper, and perhaps best          PERT; uniform without `best`
        the same, and confidence                the Beta nearest to that interval and median

    Or it is about the whole row, by `ess` or `error_factor`; an infinite `ess`, or a factor of 1,
    makes it certain. A line that uses no column was left blank, and covers nothing.
    """

    node: Ints
    row: Ints
    level: Ints
    mean: Floats
    sd: Floats
    lower: Floats
    best: Floats
    upper: Floats
    confidence: Floats
    shape1: Floats
    shape2: Floats
    ess: Floats
    error_factor: Floats

    @property
    def is_about_entry(self) -> Bools:
        """Mark the lines in one of the four forms. Each form needs one of these columns."""
        return np.asarray(~np.isnan([self.sd, self.lower, self.shape1]).all(axis=0))

    @property
    def is_filled(self) -> Bools:
        return self.is_about_entry | ~np.isnan(self.ess) | ~np.isnan(self.error_factor)

    def network_rows(self, network: Network) -> Ints:
        """Give each line's row. Refuse one that a gate implies, and that so has no number."""
        network_rows = network.number_rows(self.node, self.row)
        is_implied = self.is_filled & (network_rows < 0)
        if is_implied.any():
            line = int(is_implied.argmax())
            raise InputError(
                f"Line {line} names a row that a gate implies.",
                "gate_row",
                line=line,
                node=self.node[line],
                row=self.row[line],
            )
        return network_rows

    def betas(self, network: Network) -> Betas:
        """Turn each of the four forms of a line about an entry into a Beta."""
        shape1 = self.shape1.copy()
        shape2 = self.shape2.copy()

        entries = network.rows.starts[self.network_rows(network)] + np.maximum(self.level, 0)
        has_mean = ~np.isnan(self.mean)
        mean = np.where(has_mean, self.mean, network.entries[entries])
        rest = np.where(has_mean, 1 - self.mean, _rests(network, entries))
        self._check_sd(mean, rest)
        has_sd = ~np.isnan(self.sd)
        shape1[has_sd], shape2[has_sd] = beta_shapes(
            mean[has_sd], rest[has_sd], self.sd[has_sd] ** 2
        )

        has_confidence = ~np.isnan(self.confidence)
        is_pert = ~np.isnan(self.lower) & ~has_confidence
        lower = np.where(is_pert, self.lower, 0.0)
        upper = np.where(is_pert, self.upper, 1.0)
        peak = ((self.best - lower) / (upper - lower))[is_pert]
        # Without `best` the peak is NaN, and both shapes become 1.
        shape1[is_pert] = 1 + _PERT_WEIGHT * np.nan_to_num(peak)
        shape2[is_pert] = 1 + _PERT_WEIGHT * np.nan_to_num(1 - peak)

        interval = np.full((len(entries), 2), np.nan)
        for line in np.flatnonzero(has_confidence):
            fitted = fit_beta(
                float(self.lower[line]),
                float(self.best[line]),
                float(self.upper[line]),
                float(self.confidence[line]),
            )
            shape1[line] = fitted.shape1
            shape2[line] = fitted.shape2
            interval[line] = fitted.lower, fitted.upper
        return Betas(shape1, shape2, lower, upper, interval)

    def _check_sd(self, mean: Floats, rest: Floats) -> None:
        """Refuse an sd that no Beta with the line's mean has."""
        largest = np.sqrt(mean * rest)
        is_too_large = self.sd >= largest * (1 - _SD_MARGIN)
        if is_too_large.any():
            line = int(is_too_large.argmax())
            raise InputError(
                f"The sd on line {line} must be under {largest[line]:.4g}.",
                "sd_too_large",
                line=line,
                sd=self.sd[line],
                value=mean[line],
                largest=largest[line],
            )


def _rests(network: Network, entries: Ints) -> Floats:
    """Give 1 minus these entries, with all the digits of the other entries of their rows."""
    return Covariation(network.rows, network.entries).rest[entries]
