"""Reasons to doubt an analysis that show only once it is done. Statements find their own.

docs/method.md lists the rules. Their thresholds are judgements of when a user should be told.
"""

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
from ..uncertainty.uncertain_query import UncertainQuery
from ..uncertainty.uncertain_term import UncertainTerm
from .experts import of_disagreement

# The share of the squared sensitivity values that may be skipped without remark.
_SKIPPED_SHARE = 0.25
# Sensitivity values within 1e-9 tie, as in `Gradient.most_sensitive`. Squaring doubles that gap.
_TIED_SQUARES = 2e-9

# A Dirichlet or Beta with a small shape is skewed: most draws lie under its mean, and few far over.
_SMALL_SHAPE = 5.0
_SMALL_SHAPES_SHARE = 0.1  # of the total indices, from which such inputs may be the cause
# How many times a term's standard deviation may exceed its mean's distance from the nearer end.
# A rare entry with the shape `a` has the ratio `1 / sqrt(a)`, so 2 is that of a shape of 1/4.
_SD_OVER_DISTANCE = 2

# The share of the total indices from which rows with no case get a caveat. It was chosen on
# random queries of eight published networks, each fitted to cases drawn from it. With 1,000 or
# 5,000 cases, the largest share in 192 queries was 0.07. With 200 or 500, 6 of 288 were over this.
_UNSEEN_SHARE = 0.25

# The standard deviations by which the mean may drift. Beyond 2, the network's own value lies
# outside the query's usual 95% interval.
_DRIFT_SDS = 2
_DRIFT_ROUNDING = 4 * EPSILON  # relative to the value: a few roundings, which are no drift


def of_uncertainty(uncertain: UncertainQuery, decomposition: Decomposition) -> list[Caveat]:
    """Collect what speaks against the stated uncertainty."""
    return [
        *of_statements(uncertain.coverage),
        *of_disagreement(uncertain, decomposition.variance),
        *_of_unseen_rows(uncertain, decomposition),
        *_of_skipped(uncertain),
        *_of_small_shapes(uncertain, decomposition),
        *_of_drift(uncertain, decomposition),
    ]


def of_precision(details: MethodDetails, control: Control, divides: bool = False) -> list[Caveat]:
    """Say where a method fell short, by its `details`, on a query that perhaps `divides`."""
    caveats = []
    if "converged" in details and not details["converged"]:
        shortfall: CaveatDetails = {
            "samples": details["samples"],
            "largest_se": details["largest_se"],
            "tolerance": control.tolerance,
            "divides": divides,
            "heavy_tail": "heavy_tail" in details,
        }
        caveats.append(Caveat("not_converged", "Sampling stopped at its cap.", shortfall))
    if "rounding_error" in details:
        rounding: CaveatDetails = {"error": details["rounding_error"]}
        caveats.append(Caveat("rounding", "Rounding may have moved an index.", rounding))
    return caveats


def of_statements(coverage: Coverage) -> Iterator[Caveat]:
    """Yield what the statements found. A blank line is no fault if a later one takes its row."""
    for caveat in coverage.caveats:
        if caveat.code == "unseen_rows":
            continue  # whether they matter shows only in the indices
        if caveat.code != "blank_lines":
            yield caveat
            continue
        uncovered = coverage.statement[caveat.details["rows"]] < 0
        if uncovered.any():
            details = caveat.details.copy()
            details["lines"] = details["lines"][uncovered]
            details["rows"] = details["rows"][uncovered]
            yield replace(caveat, details=details)


def _of_unseen_rows(uncertain: UncertainQuery, decomposition: Decomposition) -> Iterator[Caveat]:
    """Yield a caveat if rows with a flat prior and no case carry much of the variance."""
    coverage = uncertain.coverage
    domain = uncertain.domain
    totals = np.zeros(domain.rows.count)
    totals[uncertain.inputs.rows] = decomposition.inputs["total"].clip(0)
    shares = divide(totals, totals.sum())
    for caveat in coverage.caveats:
        if caveat.code != "unseen_rows":
            continue
        statement = caveat.details["statement"]
        rows = caveat.details["rows"]
        rows = rows[(coverage.statement[rows] == statement) & (shares[rows] > 0)]
        share = float(shares[rows].sum())
        if share > _UNSEEN_SHARE:
            largest = domain.locate_rows(rows[[shares[rows].argmax()]])
            details: CaveatDetails = {
                "statement": statement,
                "node": largest["node"],
                "row": largest["row"],
                "count": len(rows),
                "share": share,
            }
            yield replace(caveat, details=details)


def sensitivity_shares(uncertain: UncertainQuery) -> SensitivityShares:
    """Give the shares of the rows' squared sensitivity values that were skipped, or not covered.

    Certain rows do not count.
    """
    squares = _squared_sensitivities(uncertain)
    skipped = _too_extreme_rows(uncertain)
    unstated = uncertain.coverage.statement < 0
    unstated[skipped] = False
    total = squares.sum()
    return {
        "skipped_share": float(divide(squares[skipped].sum(), total)),
        "unstated_share": float(divide(squares[unstated].sum(), total)),
    }


def _squared_sensitivities(uncertain: UncertainQuery) -> Floats:
    """Give the square of each row's largest sensitivity value, and 0 for a certain row.

    The largest is scaled to 1, so that the squares of a rare query do not underflow.
    """
    fit = uncertain.fit
    sensitivities = np.where(fit.domain.certain, 0.0, fit.sensitivity[fit.most_sensitive])
    return divide(sensitivities, sensitivities.max(initial=0)) ** 2


def _too_extreme_rows(uncertain: UncertainQuery) -> Ints:
    """List the rows of the domain that were skipped because no Beta fits them."""
    skipped = uncertain.coverage.skipped
    network_rows = skipped.rows[skipped.reasons == SkipReason.TOO_EXTREME]
    return uncertain.fit.domain.find_rows(network_rows)


def _of_skipped(uncertain: UncertainQuery) -> Iterator[Caveat]:
    """Yield a caveat if the most sensitive row was skipped, or much of the sensitivity."""
    skipped = _too_extreme_rows(uncertain)
    if not len(skipped):
        return
    squares = _squared_sensitivities(uncertain)
    worst_row = skipped[squares[skipped].argmax()]
    largest_of_inputs = squares[uncertain.inputs.rows].max()
    leads = bool(squares[worst_row] > largest_of_inputs * (1 + _TIED_SQUARES))
    share = sensitivity_shares(uncertain)["skipped_share"]
    if leads or share > _SKIPPED_SHARE:
        fit = uncertain.fit
        entry: Columns = fit.domain.locate(fit.most_sensitive[[worst_row]])
        details: CaveatDetails = {
            "node": entry["node"],
            "row": entry["row"],
            "level": entry["level"],
            "value": entry["value"],
            "leads": leads,
            "share": share,
            "count": len(skipped),
        }
        yield Caveat("skipped", f"Rows with {share:.0%} of the sensitivity were skipped.", details)


def _of_small_shapes(uncertain: UncertainQuery, decomposition: Decomposition) -> Iterator[Caveat]:
    """Yield a caveat if a term spreads far more widely than its mean lies from an end of its range.

    Such a spread comes from rare draws, and the usual draw is far nearer to the end.
    """
    inputs = uncertain.inputs
    totals = decomposition.inputs["total"]
    small = inputs.least_shapes[inputs.rows] < _SMALL_SHAPE
    if not small.any() or totals[small].sum() < _SMALL_SHAPES_SHARE * totals.sum():
        return
    for term in uncertain.moving_terms:
        shifted_mean, sd = _mean_and_sd(uncertain, term, decomposition)
        values = term.subnet.values
        ends = np.array([values.min(axis=1), values.max(axis=1)])  # (2, outputs)
        distances = np.abs(ends - term.centre.offset - shifted_mean)
        # `sd` is that of all outputs together, so take the one that lies farthest from its ends.
        output = distances.min(axis=0).argmax()
        nearer_end = distances[:, output].argmin()
        if sd > _SD_OVER_DISTANCE * distances[nearer_end, output]:
            details: CaveatDetails = {
                "sd": sd,
                "end": ends[nearer_end, output],
                "whole": uncertain.expression.is_term,
            }
            yield Caveat("small_shapes", "Rare draws of small shapes carry the variance.", details)
            return


def _mean_and_sd(
    uncertain: UncertainQuery, term: UncertainTerm, decomposition: Decomposition
) -> tuple[Floats, float]:
    """Give a term's mean less its offset, and its standard deviation.

    The decomposition has them only for the query. One term of several gets its linear part's.
    """
    centre = term.centre
    if not uncertain.expression.is_term:
        gradient = term.copies.collect(centre.derivatives)
        linear_variance = float(uncertain.inputs.covary(gradient, gradient).sum())
        return centre.shifted, math.sqrt(linear_variance)
    sd = math.sqrt(decomposition.variance)
    if uncertain.multilinear:
        # The mean is then the value at the inputs' means, which has all its digits.
        return centre.shifted, sd
    return decomposition.mean - centre.offset, sd


def _of_drift(uncertain: UncertainQuery, decomposition: Decomposition) -> Iterator[Caveat]:
    """Yield a caveat if error factors move the query's mean far from its value.

    An error factor lifts the mean of each rare entry a little, and many such lifts add up.
    """
    fit = uncertain.fit
    lifts = (uncertain.inputs.mean - fit.entries)[:, None]
    linear_drift = np.zeros(len(fit.value))
    for law in uncertain.inputs.laws:
        if law.lifts_mean:
            linear_drift += (fit.derivatives[law.entries] * lifts[law.entries]).sum(axis=0)
    # Other statements move the mean too. Count only what happened and the lifts can explain.
    actual_drift = decomposition.mean - fit.value
    explained_drift = np.minimum(np.abs(linear_drift), np.abs(actual_drift))
    drift = explained_drift - _DRIFT_ROUNDING * np.abs(fit.value)
    output = drift.argmax()
    if drift[output] > _DRIFT_SDS * math.sqrt(decomposition.variance):
        details: CaveatDetails = {"mean": decomposition.mean[output], "value": fit.value[output]}
        yield Caveat("drift", "The error factors move the mean far from the value.", details)
