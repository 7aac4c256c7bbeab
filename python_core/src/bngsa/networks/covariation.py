"""What the rest of a row does when one entry moves."""

import numpy as np

from ..support.arrays import Floats, Ints, divide
from ..support.segments import Segments


class Covariation:
    """Proportional covariation: the other entries of the row are scaled by one factor."""

    def __init__(self, rows: Segments, entries: Floats) -> None:
        self.rows, self.entries = rows, entries
        self._leading = (entries > 0.75).astype(float)
        self.rest: Floats = rows.others(entries, self._leading)  # 1 - entry, to full precision

    def average_of_others(self, x: Floats) -> Floats:
        """Average each column of `x` over the rest of each row: by weight, or evenly if none."""
        entries, leading, rest = self.entries[:, None], self._leading[:, None], self.rest[:, None]
        weighted = divide(self.rows.others(x * entries, leading), rest)
        alone = rest == 0
        if not alone.any():
            return weighted
        even = self.rows.spread(self.rows.sum(x * ~alone) / (self.rows.lengths[:, None] - 1))
        return np.where(alone, even, weighted)

    def shares(self, chosen: Ints) -> tuple[Ints, Floats]:
        """List the rows of the `chosen` entries, and each other entry's share of the rest."""
        rows = self.rows.owner[chosen]
        lengths = self.rows.lengths[rows]
        items = self.rows.items(rows)
        rest = self.rest[chosen].repeat(lengths)
        even = (1 / (lengths - 1)).repeat(lengths)
        shares = np.where(rest == 0, even, divide(self.entries[items], rest))
        return items, np.where(items == chosen.repeat(lengths), 0.0, shares)
