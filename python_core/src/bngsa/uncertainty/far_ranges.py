"""Find the ranges, stated by an expert, that lie suspiciously far from the network's value.

Experts do revise values, so distance alone is no fault. The rule looks for slips, such as a line
about the wrong level. Its three numbers are judgements, and were not fitted to data.
"""

import math

import numpy as np

from ..support.arrays import Bools, Floats
from ..support.segments import Segments
from .beta_entry import EntryLaw

_RANGE_SDS = 3  # a line that states no range is given its mean, plus or minus this many sds
_LEAST_MISS = math.log(2)  # a range that misses the value's odds by under a factor 2 passes
_RIVAL_NEARER = 2  # another level suits a range better if it is this many times nearer

# Probabilities are kept between these, so that 0 and 1 have finite log-odds.
_NEAR_ZERO = 1e-300
_NEAR_ONE = 1 - 1e-16


def far_from_value(law: EntryLaw, lower: Floats, upper: Floats) -> Bools:
    """Mark the law's rows whose stated range is in doubt. Its ends are NaN if none was stated.

    A range is in doubt if it misses the network's value, in log-odds, and either misses by more
    than its own width, or suits another level of its row or the complement better.
    """
    if not len(law.chosen):
        return np.zeros(0, dtype=bool)
    weight = law.shape1 + law.shape2
    mean = law.shape1 / weight
    reach = _RANGE_SDS * np.sqrt(mean * (1 - mean) / (weight + 1))
    has_range = ~np.isnan(lower)
    low = _log_odds(np.where(has_range, lower, mean - reach))
    high = _log_odds(np.where(has_range, upper, mean + reach))

    network_values = law.covariation.entries
    value = network_values[law.chosen]
    miss = _distance(value, low, high)
    has_odds = (value > 0) & (value < 1)  # any range misses 0 and 1 by more than its width
    misses_widely = has_odds & (miss > high - low)

    rows = Segments(law.covariation.rows.lengths[law.rows])
    level_misses = _distance(network_values[law.entries], rows.spread(low), rows.spread(high))
    least_level_miss = -rows.max(-level_misses)
    complement_miss = _distance(1 - value, low, high)
    has_rival = np.minimum(least_level_miss, complement_miss) < miss / _RIVAL_NEARER
    return np.asarray((miss > _LEAST_MISS) & (misses_widely | has_rival))


def _distance(probability: Floats, low: Floats, high: Floats) -> Floats:
    """Give how far the log-odds of `probability` lie outside the log-odds `low` to `high`."""
    log_odds = _log_odds(probability)
    return np.asarray(np.maximum(low - log_odds, log_odds - high).clip(0))


def _log_odds(probability: Floats) -> Floats:
    probability = probability.clip(_NEAR_ZERO, _NEAR_ONE)
    return np.asarray(np.log(probability) - np.log1p(-probability))
