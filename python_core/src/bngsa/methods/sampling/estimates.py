"""Indices and their standard errors, from the means of a design's measurements.

Samples are dealt into folds, and errors come from the jackknife: the whole estimate is made again
with one fold left out at a time. That covers the fitted control, the division by the query's
variance and the scaling of Shapley effects alike.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Bools, Floats, divide
from .designs import SHAPLEY, TOTAL, ControlMoments, Design

# A standard error from 32 folds is itself known to about an eighth, and their sums stay small.
FOLDS = 32

# The jackknife works on about this many items at once, over all folds, to stay in the cache.
_ITEMS_AT_ONCE = 2**16

# A control whose sample mean is under this share of its known mean has a tail that was not drawn.
# The share is a judgement. A control without a heavy tail is never so far off.
_LEAST_DRAWN_SHARE = 0.5

# A control whose variance is under this share of its mean square is constant, up to rounding.
_CONSTANT_CONTROL = 1e-9

# A fold's relative effect is cut off here, so that its fourth power cannot overflow.
_LARGEST_RELATIVE_CHANGE = 1e6

# For normal deviations `e` of the folds, `sum(e^4) / sum(e^2)^2` is about this kurtosis over FOLDS.
_NORMAL_KURTOSIS = 3

# An error this large already says that nothing is known of an index, so none is reported larger.
_LARGEST_ERROR = 0.5


class Estimates(NamedTuple):
    """`indices` and `errors` have a line for each of the design's names, and a column by part."""

    indices: Floats
    errors: Floats
    mean: Floats  # of each output, less its offset
    mean_error: Floats
    variance: float
    variance_error: float


class _Jackknife(NamedTuple):
    errors: Floats  # (lines, items)
    widening: Floats  # the factor by which an error grows where it rests on few draws


def estimate(design: Design, fold_means: Floats, samples: int) -> Estimates:
    """Estimate all items from each fold's array of `ControlMoments`."""
    items = design.items
    means = ControlMoments(fold_means.mean(axis=0))
    control_gap = means.x[0]
    tail_drawn = 1 + control_gap > _LEAST_DRAWN_SHARE
    undrawn = np.where(tail_drawn, 0.0, _undrawn_tail(design, control_gap, samples))
    sampled = _regression_estimates(means, tail_drawn)
    if design.exact_values is None:
        undrawn[items.query_variance] += _shortfall(design, sampled + undrawn)
    not_sampled = undrawn if design.exact_values is None else design.exact_values
    indices = _indices(design, sampled + not_sampled)
    variance = float(indices[TOTAL, items.query_variance])
    jackknife = _jackknife(design, fold_means, tail_drawn, not_sampled, sampled, indices)

    part_indices = indices[:, items.parts]
    errors = (jackknife.errors * jackknife.widening)[:, items.parts]
    # What was not drawn counts as error in full. First the interactions, which no closed index has.
    divisor = max(variance, 0)
    undrawn_interactions = divide(design.undrawn_variance(samples), divisor)
    errors[TOTAL:] = np.hypot(errors[TOTAL:], undrawn_interactions)
    # Then the tails, which are missing from an index's numerator and from its denominator.
    undrawn_variance = undrawn[items.query_variance]
    undrawn_in_index = undrawn[items.parts] + np.abs(part_indices) * undrawn_variance
    errors = np.hypot(errors, divide(undrawn_in_index, divisor, np.inf))
    return Estimates(
        indices=np.where(design.measured, part_indices, np.nan),
        errors=np.where(design.measured, np.minimum(errors, _LARGEST_ERROR), np.nan),
        mean=indices[TOTAL, items.means],
        mean_error=jackknife.errors[TOTAL, items.means],
        variance=variance,
        variance_error=float(
            np.hypot(jackknife.errors[TOTAL, items.query_variance], undrawn_variance)
        ),
    )


def _undrawn_tail(design: Design, control_gap: Floats, samples: int) -> Floats:
    """Guess at the variance in a tail that was not drawn.

    It is the linear variance that the control has missed, up to the squared span of the query
    over the samples: what two draws from one end of its range to the other would have added.
    """
    missing_from_control = -control_gap * design.linear_variances
    extreme_draws = design.model.span**2 / samples
    return np.asarray(np.minimum(missing_from_control, extreme_draws))


def _shortfall(design: Design, variances: Floats) -> float:
    """Give what lifts an estimate of the variance that is not positive to the largest total.

    The estimate without cross terms can be negative where one extreme sample carries it. A query
    with a linear part does vary, and its variance is at least any part's total.
    """
    variance = variances[TOTAL, design.items.query_variance]
    if variance > 0 or not design.model.linear.variance > 0:
        return 0.0
    return float(variances[TOTAL, design.items.parts].max() - variance)


def _regression_estimates(means: ControlMoments, tail_drawn: Bools) -> Floats:
    """Give `mean(y) - slope mean(x)`, with the slope of `y` on the control by least squares.

    A control that is constant, or whose tail was not drawn, cannot be fitted, and gets no slope.
    """
    control_variance = means.x_squared - means.x**2
    covariance = means.x_times_y - means.x * means.y
    usable = tail_drawn & (control_variance > _CONSTANT_CONTROL * means.x_squared)
    slope = divide(covariance, np.where(usable, control_variance, 0.0))
    corrected = means.y - slope * means.x
    # A fit that takes a total variance below zero has failed, and the plain mean is kept.
    fit_holds = corrected[..., [TOTAL], :] >= 0
    return np.where(fit_holds, corrected, means.y)


def _indices(design: Design, variances: Floats) -> Floats:
    """Divide the parts' variances (..., lines, items) by the query's. Its own items stay."""
    parts = design.items.parts
    query_variance = variances[..., TOTAL, design.items.query_variance]
    indices = variances.copy()
    indices[..., parts] = divide(variances[..., parts], query_variance[..., None, None])
    if "shapley" in design.index_names:
        # The rows come first among the parts, and their Shapley effects must add up to 1.
        effects = np.maximum(variances[..., SHAPLEY, parts], 0)
        of_all_rows = effects[..., : design.model.rows.count].sum(axis=-1, keepdims=True)
        indices[..., SHAPLEY, parts] = divide(effects, of_all_rows)
    return indices


def _jackknife(
    design: Design,
    fold_means: Floats,
    tail_drawn: Bools,
    not_sampled: Floats,
    sampled: Floats,
    indices: Floats,
) -> _Jackknife:
    """Leave out each fold in turn, and see how far the `sampled` variances and `indices` move."""
    all_folds = FOLDS * fold_means.mean(axis=0)
    index_squares = np.zeros(indices.shape)
    relative_squares = np.zeros(indices.shape)
    relative_fourths = np.zeros(indices.shape)
    chunk_count = min(FOLDS, 1 + FOLDS * design.items.count // _ITEMS_AT_ONCE)
    for left_out in np.array_split(fold_means, chunk_count):
        other_folds = ControlMoments((all_folds - left_out) / (FOLDS - 1))
        sampled_without = _regression_estimates(other_folds, tail_drawn)
        indices_without = _indices(design, sampled_without + not_sampled)
        index_squares += ((indices_without - indices) ** 2).sum(axis=0)
        relative_change = divide(sampled_without - sampled, sampled[TOTAL])
        squares = relative_change.clip(-_LARGEST_RELATIVE_CHANGE, _LARGEST_RELATIVE_CHANGE) ** 2
        relative_squares += squares.sum(axis=0)
        relative_fourths += (squares**2).sum(axis=0)
    errors = np.sqrt(index_squares * (FOLDS - 1) / FOLDS)
    return _Jackknife(errors, _widening(relative_squares, relative_fourths))


def _widening(relative_squares: Floats, relative_fourths: Floats) -> Floats:
    """Give the factor that allows for an estimate which rests on few draws.

    Such an estimate is usually too small, and its error with it. For a Poisson count `n`, the score
    interval at two standard errors reaches up by `2 sqrt(n)` times `sqrt(1 + 1/n) + sqrt(1/n)`, and
    that is the factor. `1/n` is read off the folds in two ways, of which the larger counts.
    """
    # A count's squared relative error is 1/n. Here it is that of the total variance.
    from_relative_error = np.minimum(relative_squares[TOTAL], 1)
    # If n folds carry all the spread, this ratio is 1/n; what normal folds show is taken off.
    from_kurtosis = divide(relative_fourths, relative_squares**2) - _NORMAL_KURTOSIS / FOLDS
    inverse_count = np.maximum(from_relative_error, from_kurtosis)
    return np.asarray(np.sqrt(1 + inverse_count) + np.sqrt(inverse_count))
