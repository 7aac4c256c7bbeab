"""Entropy and mutual information, in bits, with their digits kept for rare outcomes."""

import math

import numpy as np

from .arrays import Floats, divide, log
from .segments import Segments

# A joint probability this near to the product of its margins, relatively, differs from it only by
# the rounding of a contraction.
_ROUNDING = 1e-13

# Under this relative gap, three terms of the series are good to 13 digits, and the closed form is
# not. Beyond a gap of a half nothing cancels, and the plain formula serves.
_SERIES_GAP = 1e-4
_PLAIN_GAP = 0.5


def entropy(chances: Floats) -> float:
    """Give the entropy. The likeliest outcome's term keeps its digits by way of the others."""
    *others, largest = np.sort(chances[chances > 0])
    of_others = np.dot(others, np.log(others))
    of_largest = largest * np.log1p(-sum(others))
    return float(-(of_others + of_largest) / math.log(2))


def mutual_information(joint: Floats, levels: Segments) -> Floats:
    """Give the information (nodes, samples) of joint tables (levels, outcomes, samples).

    `levels` splits the first axis by node. The information is the sum of `p log(p / q) - p + q`,
    where `q` is the product of the margins. No such term is negative, so none cancels another.
    """
    if not levels.count:
        return np.zeros((0, joint.shape[2]))
    level_margin = joint.sum(axis=1, keepdims=True)
    outcome_margin = levels.spread(levels.sum(joint))
    product = level_margin * outcome_margin
    gap = divide(joint - product, product)
    gap[np.abs(gap) < _ROUNDING] = 0

    # With p = q (1 + gap), a term is q ((1 + gap) log(1 + gap) - gap).
    small_gap = gap.clip(-_PLAIN_GAP, _PLAIN_GAP)
    series = small_gap**2 * (1 / 2 - small_gap / 6 + small_gap**2 / 12)
    closed_form = (1 + small_gap) * np.log1p(small_gap) - small_gap
    terms = product * np.where(np.abs(gap) < _SERIES_GAP, series, closed_form)

    # The product of two rare margins may underflow, so their logarithms are taken apart.
    far = ((small_gap != gap) | (product == 0)) & (joint > 0)
    if far.any():
        far_levels, _, far_samples = far.nonzero()
        log_level_margin = log(level_margin[far_levels, 0, far_samples])
        log_ratio = log(joint[far] / outcome_margin[far]) - log_level_margin
        terms[far] = joint[far] * (log_ratio - 1) + product[far]
    terms[joint == 0] = product[joint == 0]
    return np.asarray(levels.sum(terms.sum(axis=1)) / math.log(2))
