"""Signs that the cases of a data set are overlapping windows of one series.

Two tied tables then see the same observations, a fixed number of lines apart: the *lag*. A
*column* gives the entry of one table that each line counts towards, or -1 for none.

Lines also resemble each other if the series is persistent, or the data are sorted. So a shifted
column must foretell the entries far better than its *rivals* do: another copy in the same line, the
same copy in a nearby line, and chance.
"""

from collections.abc import Sequence

import numpy as np

from ..support.arrays import Floats, Ints, log
from ..uncertainty.misfit import beyond_chance

# The share of the best rival's misses that a shifted column must get right. It is 1 for one series,
# and less for several that are stacked. It is a judgement, which finds series of 3 windows each.
_LEAST_GAIN = 0.5
_GOLDEN_TURN = (np.sqrt(5) - 1) / 2  # its multiples keep the points on a circle well apart
_MATCH_DIGITS = 9  # lags whose match agrees to these digits differ by rounding alone


def shifted_copy(columns: Sequence[Ints]) -> int | None:
    """Find one of the `columns` of tied tables that is a shift of the first, if any is."""
    if len(columns[0]) < 2:
        return None
    # Number only the entries that occur, since a table may be far larger than the data.
    stacked = np.array(columns)
    entries, numbers = np.unique(stacked, return_inverse=True)
    first, *others = np.where(stacked < 0, -1, numbers.reshape(stacked.shape))
    size = len(entries)

    near_rates = [_rival_rates(first, other, 0, size) for other in others]
    near_rates += [_rival_rates(first, first, lag, size) for lag in (-1, 1)]
    best_near_rates = np.max(near_rates, axis=0)
    for place, other in enumerate(others, 1):
        chance_rates = np.bincount(other[other >= 0], minlength=size) / max((other >= 0).sum(), 1)
        for lag in {-1, 1, _closest_lag(first, other)}:
            own_rates = _rival_rates(first, first, lag, size)
            rates = np.max([best_near_rates, own_rates, chance_rates], axis=0)
            if _beats(*_hits_and_trials(first, other, lag, size), rates):
                return place
    return None


def _hits_and_trials(column: Ints, other: Ints, lag: int, size: int) -> tuple[Ints, Ints]:
    """Count, by entry, the lines of `column` that `other` repeats `lag` lines on, and all lines."""
    overlap = len(column) - abs(lag)
    entries = column[max(-lag, 0) :][:overlap]
    repeats = other[max(lag, 0) :][:overlap]
    is_trial = (entries >= 0) & (repeats >= 0)
    hits = np.bincount(entries[is_trial & (entries == repeats)], minlength=size)
    return hits, np.bincount(entries[is_trial], minlength=size)


def _rival_rates(column: Ints, other: Ints, lag: int, size: int) -> Floats:
    """Estimate each entry's chance of a hit, by Laplace's rule of succession; 0 with no trial."""
    hits, trials = _hits_and_trials(column, other, lag, size)
    return np.where(trials > 0, (hits + 1) / (trials + 2), 0.0)


def _closest_lag(column: Ints, other: Ints) -> int:
    """Give the lag, other than 0 and within half the lines, at which `other` is most like `column`.

    Entries become points on the unit circle, so that one cross-correlation compares all lags.
    """
    count = len(column)
    points = np.exp(2j * np.pi * _GOLDEN_TURN * np.array([column, other]))
    spectrum, other_spectrum = np.fft.fft(points, 2 * count)
    correlations = np.fft.ifft(spectrum.conj() * other_spectrum).real
    distances = np.arange(1, count // 2 + 1)
    lags = np.column_stack([distances, -distances]).ravel()  # the nearest come first, and win ties
    matches = correlations[lags] / (count - np.abs(lags))
    return int(lags[matches.round(_MATCH_DIGITS).argmax()])


def _beats(hits: Ints, trials: Ints, rates: Floats) -> bool:
    """Say whether the `hits` exceed what the rivals' `rates` give, both by far and beyond chance.

    Only entries with an excess count: in stacked series that are persistent, those are the changes.
    The test is the binomial likelihood ratio.
    """
    # Without a miss, half the statistic is minus the log of its own chance, as with no freedom.
    freedom = 0 if (hits == trials).all() else np.count_nonzero(trials)
    has_excess = hits > trials * rates
    observed = np.array([hits, trials - hits])[:, has_excess]  # (hits and misses, entries)
    expected = (trials * np.array([rates, 1 - rates]))[:, has_excess]
    misses_left = observed[1].sum()
    if misses_left > (1 - _LEAST_GAIN) * expected[1].sum():
        return False
    occurs = observed > 0
    score = 2 * observed[occurs] @ log(observed[occurs] / expected[occurs])
    return bool(beyond_chance(score, freedom))
