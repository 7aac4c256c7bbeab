"""Uncertainty that is stated line by line, as by an expert."""

import math
from dataclasses import dataclass

import numpy as np

from ..inference.gradient import Gradient
from ..networks.network import Network
from ..support.arrays import Bools, Floats, Ints, log
from ..support.codes import CaveatCode, SkipReason
from ..support.details import CaveatDetails
from ..support.errors import InputError
from ..support.results import Caveat
from ..support.segments import Segments
from .coverage import Choice, Skipped, Statement
from .laws import DirichletLaw, EntryLaw
from .log_odds import LogOddsLaw, sigma_of
from .quantiles import fit_beta
from .statements import beta_shapes, whole_rows


@dataclass(frozen=True)
class Elicited(Statement):
    """One line per row of the network, with NaN in the columns that the line does not use.

    A line that uses none was left blank, and covers nothing.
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

    def choose(self, fit: Gradient, free: Bools) -> Choice:
        domain = fit.domain
        rows = domain.network.number_rows(self.node, self.row)
        filled = ~np.isnan([self.sd, self.lower, self.shape1, self.ess, self.error_factor]).all(
            axis=0
        )
        if (implied := filled & (rows < 0)).any():
            line = int(implied.argmax())
            place = {"line": line, "node": self.node[line], "row": self.row[line]}
            raise InputError(f"Line {line} names a row that a gate implies.", "gate_row", **place)
        choice = Choice()
        for kind, setting in ((DirichletLaw, self.ess), (LogOddsLaw, sigma_of(self.error_factor))):
            used = ~np.isnan(setting)
            choice += whole_rows(kind, domain, free, rows[used], setting[used])
        a, b, lower, upper, interval = self._betas(domain.network, rows)
        own, single = domain.find_rows(rows), ~np.isnan(a)
        outside = Skipped(rows, self.level, np.full(len(rows), SkipReason.IRRELEVANT))
        choice.skipped.append(outside.only(single & (own < 0)))
        left = np.append(free, False)[own]
        lines = np.flatnonzero(single & left)
        entries = domain.rows.starts[own[lines]] + self.level[lines]
        law = EntryLaw(domain.covariation, entries, a[lines], b[lines], lower[lines], upper[lines])
        choice.laws.append(law)
        blank = left & ~filled
        # Least squares may meet `best` and one bound, and give up on the other.
        kept = (interval[:, 1] - interval[:, 0]) / (self.upper - self.lower)
        findings: dict[CaveatCode, tuple[Ints, str]] = {
            "far_from_value": (self._far(law, lines), "state values far from the network's"),
            "no_beta_fits": (lines[np.abs(log(kept[lines])) > math.log(2)], "fit no Beta"),
            "blank_lines": (np.flatnonzero(blank), "are blank"),
        }
        for code, (found, fault) in findings.items():
            if len(found):
                details: CaveatDetails = {
                    "lines": found,
                    "rows": own[found],
                    "interval": interval[found[0]],
                }
                details["value"] = domain.entries[
                    domain.rows.starts[own[found]] + self.level[found]
                ]
                choice.caveats.append(Caveat(code, f"The lines {found} {fault}.", details))
        return choice

    def _betas(self, network: Network, rows: Ints) -> tuple[Floats, ...]:
        """Give each entry's two shapes and two ends, and its interval if one was stated."""
        value = network.entries[network.rows.starts[rows] + np.maximum(self.level, 0)]
        mean = np.where(np.isnan(self.mean), value, self.mean)
        self._check_sd(mean)
        bounded = ~np.isnan(self.lower) & np.isnan(self.confidence)
        lower, upper = np.where(bounded, self.lower, 0.0), np.where(bounded, self.upper, 1.0)
        a, b, interval = self.shape1.copy(), self.shape2.copy(), np.full((len(rows), 2), np.nan)
        used = ~np.isnan(self.sd)
        a[used], b[used] = beta_shapes(mean[used], 1 - mean[used], self.sd[used] ** 2)
        peak = (self.best - lower) / (upper - lower)
        a[bounded], b[bounded] = (1 + 4 * np.nan_to_num(x[bounded]) for x in (peak, 1 - peak))
        for line in np.flatnonzero(~np.isnan(self.confidence)):
            stated = (float(x[line]) for x in (self.lower, self.best, self.upper, self.confidence))
            a[line], b[line], interval[line, 0], interval[line, 1] = fit_beta(*stated)
        return a, b, lower, upper, interval

    def _check_sd(self, mean: Floats) -> None:
        largest = np.sqrt(mean * (1 - mean))
        faulty = self.sd >= largest * (1 - 1e-12)
        if faulty.any():
            line = int(faulty.argmax())
            raise InputError(
                f"The sd on line {line} must be under {largest[line]:.4g}.",
                "sd_too_large",
                line=line,
                sd=self.sd[line],
                value=mean[line],
                largest=largest[line],
            )

    def _far(self, law: EntryLaw, lines: Ints) -> Ints:
        """Find the lines whose range lies well away from the network's value, in log-odds.

        Experts do revise values. A line is in doubt if it suits another level of its row or the
        complement better, or if it misses by more than its own width.
        """
        if not len(lines):
            return lines
        weight = law.shape1 + law.shape2
        mean = law.shape1 / weight
        reach = 3 * np.sqrt(mean * (1 - mean) / (weight + 1))
        ranged = ~np.isnan(self.lower[lines])
        low = _log_odds(np.where(ranged, self.lower[lines], mean - reach))
        high = _log_odds(np.where(ranged, self.upper[lines], mean + reach))
        rows, values = law.covariation.rows, law.covariation.entries
        own = Segments(rows.lengths[law.rows])

        def gap(x: Floats, low: Floats, high: Floats) -> Floats:
            return np.maximum(low - _log_odds(x), _log_odds(x) - high).clip(0)

        value = values[law.chosen]
        missed = gap(value, low, high)
        by_level = gap(values[law.entries], own.spread(low), own.spread(high))
        rival = np.minimum(-own.max(-by_level), gap(1 - value, low, high))
        wide = (missed > high - low) & (value > 0) & (value < 1)
        return np.asarray(lines[(missed > math.log(2)) & (wide | (rival < missed / 2))])


def _log_odds(x: Floats) -> Floats:
    x = x.clip(1e-300, 1 - 1e-16)
    return np.asarray(np.log(x) - np.log1p(-x))
