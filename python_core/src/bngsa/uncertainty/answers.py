"""From the lines of an elicitation table to the laws of one expert, and to doubts about them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..networks.covariation import Covariation
from ..networks.rows import RowSet
from ..support.arrays import Bools, Ints, divide, log, lookup
from ..support.codes import CaveatCode, SkipReason
from ..support.details import CaveatDetails
from ..support.results import Caveat
from ..support.segments import Segments
from .beta_entry import EntryLaw
from .coverage import Applied, Rest, Skipped
from .dirichlet import DirichletLaw
from .far_ranges import far_from_value
from .laws import Law
from .lines import Lines
from .rests import Shares, law_of_shares
from .several_levels import fit_several_levels, level_caveats
from .split_rows import SplitLaw
from .statements import with_error_factors, with_ess

# Least squares may meet `best` and one bound, and give up on the other. A fitted interval that is
# this many times wider or narrower than the stated one gets a caveat. It is a judgement.
_WIDTH_FACTOR = 2

_FAULTS: dict[CaveatCode, str] = {
    "far_from_value": "state values far from the network's",
    "no_beta_fits": "fit no Beta",
    "blank_lines": "are blank",
}


class Answers:
    """Some `lines`, each by one of the `experts`, checked and found in a query's `domain`.

    Arrays and masks are by line. A method that takes the lines `chosen` needs them to have one
    expert for each row.
    """

    def __init__(self, lines: Lines, experts: Ints, domain: RowSet) -> None:
        network = domain.network
        self.lines = lines
        self.domain = domain
        self.network_rows = lines.network_rows(network)
        self.rows = domain.find_rows(self.network_rows)  # -1 outside the domain
        self.entries = lookup(domain.rows.starts, self.rows, 0) + lines.level
        self.betas = lines.betas(network)
        network_entries = network.rows.starts[self.network_rows] + lines.level
        network_entries[~lines.is_about_entry] = -1
        self.several = fit_several_levels(network, network_entries, experts, self.betas)

    def applied(self, chosen: Bools, free: Bools, rests: Sequence[Rest] = ()) -> Applied:
        """Give laws to the `free` rows of the chosen lines. `rests` are for unanswered levels."""
        lines = self.lines
        applied = Applied()
        for apply_to_rows, setting in (
            (with_ess, lines.ess),
            (with_error_factors, lines.error_factor),
        ):
            stating = chosen & ~np.isnan(setting)
            applied.extend(
                apply_to_rows(self.domain, free, self.network_rows[stating], setting[stating])
            )

        on_entries = chosen & lines.is_about_entry
        reasons = np.full(len(chosen), SkipReason.IRRELEVANT)
        outside = Skipped(self.network_rows, lines.level, reasons)
        applied.skipped.append(outside.only(on_entries & (self.rows < 0)))

        is_used = on_entries & lookup(free, self.rows, False)
        for kind in (~self.several.is_used, self.several.is_used):
            applied.laws += self._laws_on_entries(np.flatnonzero(is_used & kind), rests)
        return applied

    def open_lines(self) -> Bools:
        """Mark the lines whose expert leaves something to two or more levels of their row."""
        first_line = self.several.first_line
        group_sizes = np.bincount(first_line[first_line >= 0], minlength=len(first_line))
        answered = lookup(group_sizes, first_line, 1)
        unanswered = lookup(self.domain.rows.lengths, self.rows, 0) - answered
        return np.asarray(self.lines.is_about_entry & (unanswered > 1) & (self.several.rest != 0))

    def caveats(self, is_used: Bools, is_blank: Bools) -> Iterator[Caveat]:
        """Remark on the lines that are used, and on those that are left blank."""
        stated = self.lines
        lines = np.flatnonzero(is_used & stated.is_about_entry)
        law = self._entry_law(lines, self.domain.covariation)
        fitted_width = self.betas.interval[lines, 1] - self.betas.interval[lines, 0]
        stated_width = stated.upper[lines] - stated.lower[lines]
        fits_badly = np.abs(log(fitted_width / stated_width)) > math.log(_WIDTH_FACTOR)
        doubted: dict[CaveatCode, Ints] = {
            "far_from_value": lines[far_from_value(law, stated.lower[lines], stated.upper[lines])],
            "no_beta_fits": lines[fits_badly],
            "blank_lines": np.flatnonzero(is_blank),
        }
        for code, faulty in doubted.items():
            if len(faulty):
                details: CaveatDetails = {
                    "lines": faulty,
                    "rows": self.rows[faulty],
                    "interval": self.betas.interval[faulty[0]],
                    "value": self.domain.entries[self.entries[faulty]],
                }
                yield Caveat(code, f"The lines {faulty} {_FAULTS[code]}.", details)
        yield from level_caveats(self.several, self.betas, is_used)

    def _laws_on_entries(self, lines: Ints, rests: Sequence[Rest]) -> list[Law]:
        """Give the laws of `lines` that are all alone on their rows, or all one of several."""
        if not len(lines):
            return []
        rows = self.domain.rows
        is_open_row = np.zeros(rows.count, dtype=bool)
        is_open_row[self.rows[lines[self.open_lines()[lines]]]] = True
        is_open = rows.spread(is_open_row)
        is_open[self.entries[lines]] = False

        laws: list[Law] = []
        for rest in rests:
            tail = law_of_shares(rest.law, is_open & rows.spread(rest.rows), self.domain)
            if tail:
                has_tail = np.isin(self.rows[lines], tail.rows)
                laws.append(self._split_law(lines[has_tail], tail))
                lines = lines[~has_tail]
        return laws + self._laws_in_proportion(lines)

    def _laws_in_proportion(self, lines: Ints) -> list[Law]:
        """Give the laws of such `lines`, whose unanswered levels keep their proportions."""
        if not self.several.is_used[lines].any():
            return [self._entry_law(lines, self.domain.covariation)]
        rows = self.domain.rows
        can_share = self.domain.entries > 0
        can_share[self.entries[lines]] = False
        is_shared = rows.sum(can_share)[self.rows[lines]] > 1
        laws: list[Law] = []
        if is_shared.any():
            laws.append(self._split_law(lines[is_shared], tail=None))
        if not is_shared.all():
            # The stand-in is then the only level that is left, and the head is all of the law.
            laws.append(self._split_law(lines[~is_shared], tail=None).head)
        return laws

    def _split_law(self, lines: Ints, tail: Shares | None) -> SplitLaw:
        """Join such `lines` to the law of the other levels' shares."""
        domain = self.domain
        rows = np.unique(self.rows[lines])
        entries = domain.rows.items(rows)
        segments = Segments(domain.rows.lengths[rows])
        is_answered = np.isin(entries, self.entries[lines])
        other_values = np.where(is_answered, 0.0, domain.entries[entries])
        shares = divide(other_values, segments.spread(segments.sum(other_values)))

        # The largest other level stands in for them all. A row that has none does not use it.
        rank = np.where(is_answered, -1.0, other_values)
        stand_ins = entries[segments.first(rank == segments.spread(segments.max(rank)))]
        head: Law
        if self.several.is_used[lines].any():
            head = self._dirichlet_law(lines, rows, stand_ins)
        else:
            lumped = np.zeros(domain.rows.size)
            lumped[stand_ins] = 1
            head = self._entry_law(lines, Covariation(domain.rows, lumped))
        sources = np.where(is_answered, entries, segments.spread(stand_ins))
        shares[is_answered] = 1
        return SplitLaw(rows, entries, segments, is_answered, sources, shares, head, tail)

    def _entry_law(self, lines: Ints, covariation: Covariation) -> EntryLaw:
        betas = self.betas
        return EntryLaw(
            covariation,
            chosen=self.entries[lines],
            shape1=betas.shape1[lines],
            shape2=betas.shape2[lines],
            lower=betas.lower[lines],
            upper=betas.upper[lines],
        )

    def _dirichlet_law(self, lines: Ints, rows: Ints, stand_ins: Ints) -> DirichletLaw:
        """Give the Dirichlet of the answered levels and the stand-in of the rising `rows`."""
        _, first_places = np.unique(self.rows[lines], return_index=True)
        line_of_row = lines[first_places]
        rest = self.several.rest[line_of_row]
        entries = np.concatenate([self.entries[lines], stand_ins[rest > 0]])
        mean = np.concatenate([self.several.mean[lines], rest[rest > 0]])
        _, lengths = np.unique(self.domain.rows.owner[entries], return_counts=True)
        order = np.argsort(entries)
        weight = self.several.weight[line_of_row]
        return DirichletLaw(rows, entries[order], Segments(lengths), mean[order], weight)
