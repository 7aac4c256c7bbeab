"""Reasons to doubt an analysis that only its whole can show. Statements find their own."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..methods.decomposition import Decomposition
from ..support.arrays import EPSILON, Floats, Ints, divide
from ..support.codes import SkipReason
from ..support.control import Control
from ..support.details import CaveatDetails, MethodDetails, SensitivityShares
from ..support.results import Caveat, Columns
from ..uncertainty.coverage import Coverage
from ..uncertainty.log_odds import LogOddsLaw
from ..uncertainty.uncertain_query import UncertainQuery

_SKIPPED = 0.25  # the share of the squared sensitivity values that may be skipped without remark
_SMALL_SHAPE = 5.0


def sensitivity_shares(uncertain: UncertainQuery) -> SensitivityShares:
    """Give the shares of the rows' squared sensitivity values that were skipped, or not covered.

    Certain rows count in neither the part nor the whole.
    """
    squares = _squares(uncertain)
    extreme = _too_extreme(uncertain)
    unstated = uncertain.coverage.statement < 0
    unstated[extreme] = False
    shares = divide(np.array([squares[extreme].sum(), squares[unstated].sum()]), squares.sum())
    return {"skipped_share": float(shares[0]), "unstated_share": float(shares[1])}


def of_uncertainty(uncertain: UncertainQuery, found: Decomposition) -> list[Caveat]:
    """Collect what speaks against the stated uncertainty."""
    return [
        *of_statements(uncertain.coverage),
        *_of_skipped(uncertain),
        *_of_small_shapes(uncertain, found),
        *_of_drift(uncertain, found),
    ]


def of_precision(details: MethodDetails, control: Control, divides: bool = False) -> list[Caveat]:
    """Say where a method fell short, by its `details`."""
    caveats = []
    if not details.get("converged", True):
        figures: CaveatDetails = {
            "samples": details["samples"],
            "largest_se": details["largest_se"],
            "tolerance": control.tolerance,
            "divides": divides,
            "heavy_tail": "heavy_tail" in details,
        }
        caveats.append(Caveat("not_converged", "Sampling stopped at its cap.", figures))
    if "rounding_error" in details:
        figures = {"error": details["rounding_error"]}
        caveats.append(Caveat("rounding", "Rounding may have moved an index.", figures))
    return caveats


def _squares(uncertain: UncertainQuery) -> Floats:
    fit = uncertain.fit
    size = fit.sensitivity[fit.most_sensitive] * ~fit.domain.certain
    return divide(size, size.max(initial=0)) ** 2


def _too_extreme(uncertain: UncertainQuery) -> Ints:
    skipped = uncertain.coverage.skipped
    return uncertain.fit.domain.find_rows(skipped.rows[skipped.reasons == SkipReason.TOO_EXTREME])


def of_statements(coverage: Coverage) -> Iterator[Caveat]:
    """Yield what the statements found. A blank line is no fault if a later one takes its row."""
    for caveat in coverage.caveats:
        if caveat.code != "blank_lines":
            yield caveat
        elif (left := coverage.statement[caveat.details["rows"]] < 0).any():
            details = caveat.details.copy()
            details["lines"] = details["lines"][left]
            details["rows"] = details["rows"][left]
            yield replace(caveat, details=details)


def _of_skipped(uncertain: UncertainQuery) -> Iterator[Caveat]:
    squares, extreme = _squares(uncertain), _too_extreme(uncertain)
    if not len(extreme):
        return
    worst = extreme[[squares[extreme].argmax()]]
    leads = bool(squares[worst[0]] > squares[uncertain.inputs.rows].max() * (1 + 2e-9))
    share = sensitivity_shares(uncertain)["skipped_share"]
    if leads or share > _SKIPPED:
        entry: Columns = uncertain.fit.domain.locate(uncertain.fit.most_sensitive[worst])
        details: CaveatDetails = {
            "node": entry["node"],
            "row": entry["row"],
            "level": entry["level"],
            "value": entry["value"],
            "leads": leads,
            "share": share,
            "count": len(extreme),
        }
        yield Caveat("skipped", f"Rows with {share:.0%} of the sensitivity were skipped.", details)


def _of_small_shapes(uncertain: UncertainQuery, found: Decomposition) -> Iterator[Caveat]:
    """Such a spread comes from rare draws, and the usual draw is far nearer to the end."""
    inputs, totals = uncertain.inputs, found.inputs["total"]
    small = inputs.least_shapes[inputs.rows] < _SMALL_SHAPE
    if not small.any() or totals[small].sum() < 0.1 * totals.sum():
        return
    whole = uncertain.expression.is_term
    for term in uncertain.moving_terms:
        centre, variance, shifted = term.centre, found.variance, term.centre.shifted
        if not whole:
            gradient = term.copies.collect(centre.derivatives)
            variance = float(inputs.covary(gradient, gradient).sum())
        elif not uncertain.multilinear:
            shifted = found.mean - centre.offset
        ends = np.array([term.subnet.values.min(axis=1), term.subnet.values.max(axis=1)])
        gaps = np.abs(ends - centre.offset - shifted)
        output = gaps.min(axis=0).argmax()
        if math.sqrt(variance) > 2 * gaps[:, output].min():
            details: CaveatDetails = {
                "sd": math.sqrt(variance),
                "end": ends[gaps[:, output].argmin(), output],
                "whole": whole,
            }
            yield Caveat("small_shapes", "Rare draws of small shapes carry the variance.", details)
            return


def _of_drift(uncertain: UncertainQuery, found: Decomposition) -> Iterator[Caveat]:
    """An error factor lifts the mean of each rare entry a little, and many such lifts add up."""
    fit, inputs = uncertain.fit, uncertain.inputs
    moved = [law.entries for law in inputs.laws if isinstance(law, LogOddsLaw)]
    change = (inputs.mean - fit.entries)[:, None]
    drift = sum((fit.derivatives[at] * change[at]).sum(axis=0) for at in moved)
    gaps = np.minimum(np.abs(drift), np.abs(found.mean - fit.value)) - 4 * EPSILON * np.abs(
        fit.value
    )
    if gaps.max() > 2 * math.sqrt(found.variance):
        details: CaveatDetails = {
            "mean": found.mean[gaps.argmax()],
            "value": fit.value[gaps.argmax()],
        }
        yield Caveat("drift", "The error factors move the mean far from the value.", details)
