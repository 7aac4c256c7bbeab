"""Reasons to doubt an analysis that only its whole can show. Statements find their own."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..methods.decomposition import Decomposition
from ..support.arrays import EPSILON, Floats, Ints, divide
from ..support.control import Control
from ..support.results import Caveat
from ..uncertainty.choice import TOO_EXTREME
from ..uncertainty.log_odds import LogOddsLaw
from ..uncertainty.uncertain_query import UncertainQuery

_SKIPPED = 0.25  # the share of the squared sensitivity values that may be skipped without remark
_SMALL_SHAPE = 5.0


def sensitivity_shares(uncertain: UncertainQuery) -> dict[str, float]:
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
        *_of_statements(uncertain),
        *_of_skipped(uncertain),
        *_of_small_shapes(uncertain, found),
        *_of_drift(uncertain, found),
    ]


def of_precision(details: dict[str, Any], control: Control) -> list[Caveat]:
    """Say where a method fell short, by its `details`."""
    caveats = []
    if not details.get("converged", True):
        figures = {name: details[name] for name in ("samples", "largest_se")}
        figures["tolerance"] = control.tolerance
        caveats.append(Caveat("not_converged", "Sampling stopped at its cap.", figures))
    if "rounding_error" in details:
        figures = {"error": details["rounding_error"]}
        caveats.append(Caveat("rounding", "Rounding may have moved an index.", figures))
    return caveats


def _squares(uncertain: UncertainQuery) -> Floats:
    fit = uncertain.fit
    size = np.abs(fit.slopes[fit.most_sensitive]) * ~fit.domain.certain
    return divide(size, size.max(initial=0)) ** 2


def _too_extreme(uncertain: UncertainQuery) -> Ints:
    skipped = uncertain.coverage.skipped
    return uncertain.fit.domain.find_rows(skipped.rows[skipped.reasons == TOO_EXTREME])


def _of_statements(uncertain: UncertainQuery) -> Iterator[Caveat]:
    """A blank line is no fault if a later statement takes its row."""
    for caveat in uncertain.coverage.caveats:
        if caveat.code != "blank_lines":
            yield caveat
        elif (left := uncertain.coverage.statement[caveat.details["rows"]] < 0).any():
            details = caveat.details | {
                name: caveat.details[name][left] for name in ("lines", "rows")
            }
            yield replace(caveat, details=details)


def _of_skipped(uncertain: UncertainQuery) -> Iterator[Caveat]:
    squares, extreme = _squares(uncertain), _too_extreme(uncertain)
    if not len(extreme):
        return
    worst = extreme[[squares[extreme].argmax()]]
    leads = bool(squares[worst[0]] > squares[uncertain.inputs.rows].max() * (1 + 2e-9))
    share = sensitivity_shares(uncertain)["skipped_share"]
    if leads or share > _SKIPPED:
        entry = uncertain.fit.domain.locate(uncertain.fit.most_sensitive[worst])
        details = {**entry, "leads": leads, "share": share, "count": len(extreme)}
        yield Caveat("skipped", f"Rows with {share:.0%} of the sensitivity were skipped.", details)


def _of_small_shapes(uncertain: UncertainQuery, found: Decomposition) -> Iterator[Caveat]:
    """Such a spread comes from rare draws, and the usual draw is far nearer to the end."""
    centre, values = uncertain.centre, uncertain.subnet.values
    shifted = centre.shifted if uncertain.multilinear else found.mean - centre.offset
    gaps = np.abs(np.array([values.min(), values.max()]) - centre.offset - shifted)
    if not math.sqrt(found.variance) > 2 * gaps.min():
        return
    shapes = np.full(uncertain.inputs.segments.count, np.inf)
    for law in uncertain.inputs.laws:
        shapes[law.rows] = law.least_shapes
    small, totals = shapes[uncertain.inputs.rows] < _SMALL_SHAPE, found.inputs["total"]
    if totals[small].sum() >= 0.1 * totals.sum() and small.any():
        end = float((values.min(), values.max())[gaps.argmin()])
        details = {"sd": math.sqrt(found.variance), "distance": float(gaps.min()), "end": end}
        yield Caveat("small_shapes", "Rare draws of small shapes carry the variance.", details)


def _of_drift(uncertain: UncertainQuery, found: Decomposition) -> Iterator[Caveat]:
    """An error factor lifts the mean of each rare entry a little, and many such lifts add up."""
    fit, inputs = uncertain.fit, uncertain.inputs
    moved = [law.entries for law in inputs.laws if isinstance(law, LogOddsLaw)]
    drift = sum((fit.derivatives[at] * (inputs.mean - fit.entries)[at]).sum() for at in moved)
    if min(abs(drift), abs(found.mean - fit.value)) > 2 * math.sqrt(
        found.variance
    ) + 4 * EPSILON * abs(fit.value):
        details = {"mean": found.mean, "value": fit.value}
        yield Caveat("drift", "The error factors move the mean far from the value.", details)
