"""What the rest of a row does when one entry moves."""

import numpy as np

from ..support.arrays import Floats, Ints, divide
from ..support.segments import LEADING_SHARE, Segments


class Covariation:
    """Proportional covariation: the other entries of the row are scaled by one factor."""

    def __init__(self, rows: Segments, entries: Floats) -> None:
        self.rows = rows
        self.entries = entries
        self._leading = (entries > LEADING_SHARE).astype(float)
        self.rest: Floats = rows.others(entries, self._leading)  # 1 - entry, to full precision

    def average_of_others(self, x: Floats, all_digits: bool = False) -> Floats:
        """Give, for each entry, the mean of `x` (entries, columns) over the rest of its row.

        The other entries are the weights. If they are all 0, they count alike. A mean may have
        the rounding error of the entry's own `x`, unless the slower way to `all_digits` is taken.
        """
        rest = self.rest[:, None]
        weighted = x * self.entries[:, None]
        leading = self.rows.leading(np.abs(weighted)) if all_digits else self._leading[:, None]
        weighted_sums = self.rows.others(weighted, leading)
        weighted_means = divide(weighted_sums, rest)
        is_one = rest == 0
        if not is_one.any():
            return weighted_means
        is_other = ~is_one
        even_means = self.rows.sum(x * is_other) / (self.rows.lengths[:, None] - 1)
        return np.where(is_one, self.rows.spread(even_means), weighted_means)

    def shares(self, chosen: Ints) -> tuple[Ints, Floats]:
        """List the entries of each `chosen` entry's row, and each one's share of the rest.

        The chosen entry's own share is 0. If it holds a 1, the others share alike.
        """
        rows = self.rows.owner[chosen]
        lengths = self.rows.lengths[rows]
        row_entries = self.rows.items(rows)
        rest = self.rest[chosen].repeat(lengths)
        even_shares = (1 / (lengths - 1)).repeat(lengths)
        shares = np.where(rest == 0, even_shares, divide(self.entries[row_entries], rest))
        is_chosen = row_entries == chosen.repeat(lengths)
        return row_entries, np.where(is_chosen, 0.0, shares)
