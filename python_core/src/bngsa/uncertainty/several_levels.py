"""The Dirichlet that comes nearest to one expert's answers on several levels of a row.

Its means `m` are theirs. Levels that were not answered make one more part, with what they leave;
if all such levels are 0 in the network, the means are rescaled to sum to 1 instead. Its weight has

    weight + 1 = sum(m (1 - m)) / sum(variances)

over the answered levels, so that their variances add up as stated.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..networks.covariation import Covariation
from ..networks.network import Network
from ..support.arrays import Bools, Floats, Ints
from ..support.details import CaveatDetails
from ..support.errors import InputError
from ..support.results import Caveat
from ..support.segments import Segments
from .lines import Betas

# What the means leave of 1 counts as nothing up to here: a few thousand roundings of their sum.
_NOTHING_LEFT = 1e-12

# These give a caveat, and are judgements. Rounded or skewed answers miss 1 by a few hundredths.
_SUM_MARGIN = 0.1  # how far the means of a row may add up from 1
_SD_FACTOR = 2  # how many times wider or narrower than stated a level may become
_MEAN_SDS = 2  # by how many of its stated standard deviations rescaling may move a level


class SeveralLevels(NamedTuple):
    """By line: its part in the Dirichlet of its row. NaN, unless it is one of several levels."""

    first_line: Ints  # of those that its expert has on its row, or -1
    mean: Floats
    sd: Floats
    weight: Floats
    rest: Floats  # the mean of all unanswered levels together
    total: Floats  # what the means were divided by

    @property
    def is_used(self) -> Bools:
        return self.first_line >= 0


def fit_several_levels(
    network: Network, entries: Ints, experts: Ints, betas: Betas
) -> SeveralLevels:
    """Fit each row of which an expert answered several levels.

    The arrays are by line, and `entries` are the network's, with -1 for a line about none.
    """
    lines, groups = _grouped_lines(network, entries, experts)
    stated_mean = betas.mean[lines]
    stated_total = groups.sum(stated_mean)
    left = 1 - stated_total
    network_rest = _unanswered_in_network(network, entries[lines], groups)
    leaves_nothing = left <= _NOTHING_LEFT
    _refuse_overfull(lines, groups, leaves_nothing & (network_rest > _NOTHING_LEFT), stated_total)

    stated_rest = np.where(leaves_nothing | (network_rest == 0), network_rest, left)
    total = stated_total + stated_rest
    mean = stated_mean / groups.spread(total)
    rest = stated_rest / total
    complement = Covariation(groups, mean).rest + groups.spread(rest)  # 1 - mean, in full
    variance_of_one_case = mean * complement
    weight = groups.sum(variance_of_one_case) / groups.sum(betas.variance[lines]) - 1
    _refuse_too_wide(lines, groups, weight <= _NOTHING_LEFT)

    def by_line(values: Floats) -> Floats:
        filled = np.full(len(entries), np.nan)
        filled[lines] = values
        return filled

    first_line = np.full(len(entries), -1)
    first_line[lines] = groups.spread(lines[groups.starts])
    return SeveralLevels(
        first_line=first_line,
        mean=by_line(mean),
        sd=by_line(np.sqrt(variance_of_one_case / groups.spread(weight + 1))),
        weight=by_line(groups.spread(weight)),
        rest=by_line(groups.spread(rest)),
        total=by_line(groups.spread(total)),
    )


def _grouped_lines(network: Network, entries: Ints, experts: Ints) -> tuple[Ints, Segments]:
    """List the lines that share their expert and their row with another, group by group."""
    lines = np.flatnonzero(entries >= 0)
    keys = experts[lines] * network.rows.count + network.rows.owner[entries[lines]]
    _, group_of_line, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    order = np.argsort(group_of_line, kind="stable")
    has_company = sizes[group_of_line[order]] > 1
    return lines[order[has_company]], Segments(sizes[sizes > 1])


def _unanswered_in_network(network: Network, answered: Ints, groups: Segments) -> Floats:
    """Add up, for each group of `answered` entries, the other entries of its row."""
    rows = network.rows.owner[answered[groups.starts]]
    segments = Segments(network.rows.lengths[rows])
    values = network.entries[network.rows.items(rows)]
    values[answered + groups.spread(segments.starts - network.rows.starts[rows])] = 0
    return np.asarray(segments.sum(values))


def _refuse_overfull(lines: Ints, groups: Segments, is_overfull: Bools, total: Floats) -> None:
    if is_overfull.any():
        group = is_overfull.argmax()
        raise InputError(
            "The means of some levels leave nothing for the others.",
            "levels_overfull",
            lines=lines[groups.owner == group],
            value=total[group],
        )


def _refuse_too_wide(lines: Ints, groups: Segments, is_too_wide: Bools) -> None:
    if is_too_wide.any():
        raise InputError(
            "No row has levels that vary so widely.",
            "levels_too_wide",
            lines=lines[groups.owner == is_too_wide.argmax()],
        )


def level_caveats(fitted: SeveralLevels, betas: Betas, is_used: Bools) -> Iterator[Caveat]:
    """Remark on the used lines whose means are far from a row, or that their row fits badly."""
    lines = np.flatnonzero(is_used & fitted.is_used)
    miss = np.abs(fitted.total[lines] - 1)
    is_far = miss > _SUM_MARGIN + _NOTHING_LEFT
    details: CaveatDetails
    if is_far.any():
        worst = lines[miss.argmax()]
        details = {
            "lines": np.flatnonzero(fitted.first_line == fitted.first_line[worst]),
            "value": fitted.total[worst],
            "count": len(np.unique(fitted.first_line[lines[is_far]])),
        }
        yield Caveat("levels_sum", "The means of a row add up to far from 1.", details)

    lines = lines[~is_far]
    stated_sd = np.sqrt(betas.variance[lines])
    width_fault = np.abs(np.log(fitted.sd[lines] / stated_sd)) / np.log(_SD_FACTOR)
    mean_fault = np.abs(fitted.mean[lines] - betas.mean[lines]) / (_MEAN_SDS * stated_sd)
    fault = np.maximum(width_fault, mean_fault)  # over 1 where a level fits badly
    worst_first = lines[fault > 1][np.argsort(-fault[fault > 1], kind="stable")]
    if len(worst_first):
        worst = worst_first[0]
        details = {
            "lines": worst_first,
            "stated": np.array([betas.mean[worst], np.sqrt(betas.variance[worst])]),
            "fitted": np.array([fitted.mean[worst], fitted.sd[worst]]),
        }
        yield Caveat("level_fits_badly", f"A Dirichlet fits line {worst} badly.", details)
