"""Uncertainty that is stated line by line, as by an expert."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..inference.gradient import Gradient
from ..networks.network import Network
from ..networks.rows import RowSet
from ..support.arrays import Bools, Floats, Ints, log, lookup
from ..support.codes import CaveatCode, SkipReason
from ..support.details import CaveatDetails
from ..support.errors import InputError
from ..support.results import Caveat
from .beta_entry import EntryLaw, beta_shapes
from .coverage import Applied, Skipped, Statement
from .far_ranges import far_from_value
from .quantiles import fit_beta
from .statements import with_error_factors, with_ess

_PERT_WEIGHT = 4  # PERT's mean is (lower + 4 best + upper) / 6
_SD_MARGIN = 1e-12  # an sd within this share of the largest is the largest, but for rounding
# Least squares may meet `best` and one bound, and give up on the other. A fitted interval that is
# this many times wider or narrower than the stated one gets a caveat. It is a judgement.
_WIDTH_FACTOR = 2

_FAULTS: dict[CaveatCode, str] = {
    "far_from_value": "state values far from the network's",
    "no_beta_fits": "fit no Beta",
    "blank_lines": "are blank",
}


class _Betas(NamedTuple):
    """By line: its entry is `lower + (upper - lower) * Beta(shape1, shape2)`.

    The shapes are NaN on a line that is blank, or about a whole row.
    """

    shape1: Floats
    shape2: Floats
    lower: Floats
    upper: Floats
    interval: Floats  # (lines, 2): the Beta's interval at the line's `confidence`, or NaN


@dataclass(frozen=True)
class Elicited(Statement):
    """One line per row of the network, with NaN in the columns that the line does not use.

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

    def apply(self, fit: Gradient, free: Bools) -> Applied:
        domain = fit.domain
        network_rows = domain.network.number_rows(self.node, self.row)
        self._check_gates(network_rows)
        applied = Applied()
        for apply_to_rows, setting in (
            (with_ess, self.ess),
            (with_error_factors, self.error_factor),
        ):
            lines = np.flatnonzero(~np.isnan(setting))
            applied.extend(apply_to_rows(domain, free, network_rows[lines], setting[lines]))
        applied.extend(self._on_entries(domain, free, network_rows))
        return applied

    @property
    def _is_blank(self) -> Bools:
        """Mark the lines that are in no form. Each form needs one of these columns."""
        columns = [self.sd, self.lower, self.shape1, self.ess, self.error_factor]
        return np.asarray(np.isnan(columns).all(axis=0))

    def _on_entries(self, domain: RowSet, free: Bools, network_rows: Ints) -> Applied:
        """Apply the lines that are about one entry, and remark on those and on blank ones."""
        betas = self._betas(domain.network, network_rows)
        is_about_entry = ~np.isnan(betas.shape1)
        rows = domain.find_rows(network_rows)
        is_free = lookup(free, rows, False)

        reasons = np.full(len(rows), SkipReason.IRRELEVANT)
        outside = Skipped(network_rows, self.level, reasons).only(is_about_entry & (rows < 0))

        lines = np.flatnonzero(is_about_entry & is_free)
        law = EntryLaw(
            domain.covariation,
            chosen=domain.rows.starts[rows[lines]] + self.level[lines],
            shape1=betas.shape1[lines],
            shape2=betas.shape2[lines],
            lower=betas.lower[lines],
            upper=betas.upper[lines],
        )

        fitted_width = betas.interval[lines, 1] - betas.interval[lines, 0]
        stated_width = self.upper[lines] - self.lower[lines]
        fits_badly = np.abs(log(fitted_width / stated_width)) > math.log(_WIDTH_FACTOR)
        doubted: dict[CaveatCode, Ints] = {
            "far_from_value": lines[far_from_value(law, self.lower[lines], self.upper[lines])],
            "no_beta_fits": lines[fits_badly],
            "blank_lines": np.flatnonzero(is_free & self._is_blank),
        }
        caveats = [
            self._caveat(code, faulty, domain, rows[faulty], betas)
            for code, faulty in doubted.items()
            if len(faulty)
        ]
        return Applied([law], [outside], caveats)

    def _caveat(
        self, code: CaveatCode, lines: Ints, domain: RowSet, rows: Ints, betas: _Betas
    ) -> Caveat:
        """Remark on some `lines`, which are about the domain's `rows`."""
        details: CaveatDetails = {
            "lines": lines,
            "rows": rows,
            "interval": betas.interval[lines[0]],
            "value": domain.entries[domain.rows.starts[rows] + self.level[lines]],
        }
        return Caveat(code, f"The lines {lines} {_FAULTS[code]}.", details)

    def _betas(self, network: Network, network_rows: Ints) -> _Betas:
        """Turn each of the four forms of a line about an entry into a Beta."""
        shape1 = self.shape1.copy()
        shape2 = self.shape2.copy()

        entries = network.rows.starts[network_rows] + np.maximum(self.level, 0)
        mean = np.where(np.isnan(self.mean), network.entries[entries], self.mean)
        self._check_sd(mean)
        has_sd = ~np.isnan(self.sd)
        shape1[has_sd], shape2[has_sd] = beta_shapes(
            mean[has_sd], 1 - mean[has_sd], self.sd[has_sd] ** 2
        )

        has_confidence = ~np.isnan(self.confidence)
        is_pert = ~np.isnan(self.lower) & ~has_confidence
        lower = np.where(is_pert, self.lower, 0.0)
        upper = np.where(is_pert, self.upper, 1.0)
        peak = ((self.best - lower) / (upper - lower))[is_pert]
        # Without `best` the peak is NaN, and both shapes become 1.
        shape1[is_pert] = 1 + _PERT_WEIGHT * np.nan_to_num(peak)
        shape2[is_pert] = 1 + _PERT_WEIGHT * np.nan_to_num(1 - peak)

        interval = np.full((len(network_rows), 2), np.nan)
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
        return _Betas(shape1, shape2, lower, upper, interval)

    def _check_gates(self, network_rows: Ints) -> None:
        """Refuse a line about a row that a gate implies, and that so has no number of its own."""
        is_implied = ~self._is_blank & (network_rows < 0)
        if is_implied.any():
            line = int(is_implied.argmax())
            raise InputError(
                f"Line {line} names a row that a gate implies.",
                "gate_row",
                line=line,
                node=self.node[line],
                row=self.row[line],
            )

    def _check_sd(self, mean: Floats) -> None:
        """Refuse an sd that no Beta with the line's mean has."""
        largest = np.sqrt(mean * (1 - mean))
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
