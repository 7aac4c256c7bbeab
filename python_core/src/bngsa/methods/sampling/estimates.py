"""Indices and their standard errors, from a design's sums.

Tasks are dealt into `FOLDS` folds, and errors come from leaving out one fold at a time.
That covers the ratio, the fitted control and the scaling of Shapley effects alike.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, divide
from .designs import Design

FOLDS = 32
_AT_ONCE = 2**16  # items of all the folds that are left out together


class Estimates(NamedTuple):
    """`indices` and `errors` have one line per name of the design, and one column per item."""

    indices: Floats
    errors: Floats
    mean: Floats
    mean_error: Floats
    variance: float
    variance_error: float


def estimate(design: Design, folds: Floats, samples: int, span: float) -> Estimates:
    """Estimate from each fold's averages. `span` is the range that the query can take."""
    whole = folds.mean(axis=0)
    # A control whose sample mean is under half its true one has a tail that was not drawn.
    # It cannot be fitted. What it misses, up to one extreme draw's worth, is a guess at that
    # tail, and counts in full as error.
    seen = whole[0] > -0.5
    unseen = np.where(seen, 0.0, np.minimum(-whole[0] * design.known, span**2 / samples))
    base = unseen if design.base is None else design.base
    sampled = _variances(design, whole, seen)
    variances = sampled + base
    found = _indices(design, variances)
    index_squares, squares, fourths = np.zeros((3, *found.shape))
    for some in np.array_split(folds, min(FOLDS, 1 + FOLDS * len(seen) // _AT_ONCE)):
        without = _variances(design, (FOLDS * whole - some) / (FOLDS - 1), seen)
        index_squares += ((_indices(design, without + base) - found) ** 2).sum(axis=0)
        change = divide(without - sampled, sampled[1]).clip(-1e6, 1e6) ** 2
        squares += change.sum(axis=0)
        fourths += (change**2).sum(axis=0)
    errors = np.sqrt(index_squares * (FOLDS - 1) / FOLDS)
    errors[:, : design.count] *= _widening(squares, fourths)[:, : design.count]
    variance = float(variances[1, -1])
    missed = divide(
        unseen[: design.count] + np.abs(found[:, : design.count]) * unseen[-1],
        max(variance, 0),
        np.inf,
    )
    blind = divide(design.blind_spot(samples), max(variance, 0))
    errors[1:, : design.count] = np.hypot(errors[1:, : design.count], blind)
    return Estimates(
        np.where(design.measured, found[:, : design.count], np.nan),
        np.where(
            design.measured, np.minimum(np.hypot(errors[:, : design.count], missed), 0.5), np.nan
        ),
        found[1, design.count : -1],
        errors[1, design.count : -1],
        variance,
        float(np.hypot(errors[1, -1], unseen[-1])),
    )


def _widening(squares: Floats, fourths: Floats) -> Floats:
    """Allow for an estimate that rests on few draws, as the score interval of a count does.

    Such an estimate is usually too small, and its error with it. One over the count is read
    from the total variance's relative error, or from how few folds carry the spread.
    """
    scarcity = np.maximum(np.minimum(squares[1], 1), divide(fourths, squares**2) - 3 / FOLDS)
    return np.asarray(np.sqrt(1 + scarcity) + np.sqrt(scarcity))


def _variances(design: Design, means: Floats, seen: Floats) -> Floats:
    """Correct each mean by its regression on the control."""
    x, xx, count = means[..., :1, :], means[..., 1:2, :], len(design.names)
    y, xy = means[..., 2 : 2 + count, :], means[..., 2 + count :, :]
    spread = xx - x**2
    slope = divide(xy - x * y, spread * (spread > 1e-9 * xx) * seen)
    corrected = y - slope * x
    # A fit that takes a total variance below zero has failed; the plain mean cannot.
    variances: Floats = np.where(corrected[..., 1:2, :] >= 0, corrected, y)
    return variances


def _indices(design: Design, variances: Floats) -> Floats:
    """Divide by the variance of the query, and leave the query's own items as they are."""
    found, own = variances.copy(), slice(design.count)
    found[..., own] = divide(variances[..., own], variances[..., 1:2, -1:])
    if "shapley" in design.names:
        effects = np.maximum(variances[..., 2, own], 0)
        found[..., 2, own] = divide(
            effects, effects[..., : design.rows].sum(axis=-1, keepdims=True)
        )
    return found
