"""A decision, and the rows of which a study may get observations."""

from dataclasses import dataclass

import numpy as np

from ...methods.discrete import TableModel
from ...support.arrays import Floats, Ints, power_of_2
from ...uncertainty.drawing import Drawer, Drawn
from ...uncertainty.learning import observation_weights, unmasked_shares
from ...uncertainty.studies import ObservedRow, Study
from ...uncertainty.uncertain_query import UncertainQuery

# The model is planned for about as many sets as one valuation takes.
_PLANNED_SAMPLES = 16384

# Sets are evaluated in batches of a power of 2 from here, so that few sizes have to be compiled.
_SMALLEST_BATCH = 64


@dataclass(frozen=True)
class KnownDecision:
    """What the analysis of the decision has found."""

    sign: int  # 1 if the largest option is best, and -1 if the smallest is
    best: int
    means: Floats  # of the options
    evpi: float
    evpi_se: float
    samples: int


class StudiedChoice:
    """The options' leads over the best, as functions of the domain's entries.

    A lead is positive where an option is better than the one that is best now. Arrays "by row"
    follow `rows`, the domain's rows that may be observed.
    """

    def __init__(self, query: UncertainQuery, known: KnownDecision, rows: Ints) -> None:
        self.known = known
        self.model = TableModel(query, _PLANNED_SAMPLES)
        self.means = query.inputs.mean
        weights, conjugate = observation_weights(query)
        self.weights = weights[rows]
        # A gate's leak hides some observations of an effect. The others count in full.
        self._unmasked = unmasked_shares(query)[rows]
        self.rows = rows
        self.observed = [
            ObservedRow.of(query.inputs, row, weight)
            for row, weight in zip(rows.tolist(), self.weights * self._unmasked, strict=True)
        ]
        self.is_conjugate = conjugate[rows]
        # By row: whether the options at its posterior mean are their own posterior means.
        self.is_exact = self.is_conjugate & query.multilinear
        linear = self.model.linear
        if query.multilinear:
            self.mean_leads = self._leads(linear.value[:, None])[:, 0]
        else:
            self.mean_leads = known.sign * (known.means - known.means[known.best])
        derivatives = query.centre.derivatives
        self.slopes = known.sign * (derivatives - derivatives[:, [known.best]])
        size = query.domain.rows.size
        self._drawer = Drawer(query.inputs.laws, size, np.arange(size), self.means)

    def draw_tables(self, rng: np.random.Generator, count: int) -> Drawn:
        """Draw all entries of the domain."""
        return self._drawer.draw(rng, count)

    def without_masking(self, study: Study) -> Study:
        """Give the study of those observations that no leak hides."""
        return Study(study.trials, study.chance * self._unmasked)

    def leads_at(self, tables: Drawn) -> Floats:
        """Give the leads (options, sets) at some sets of the domain's entries."""
        count = tables.entries.shape[1]
        batch = min(self.model.batch, max(_SMALLEST_BATCH, power_of_2(2 * count - 1)))
        sets = self.model.from_domain(tables)
        batches = [sets] if count == batch else sets.batches(batch)
        return self._leads(np.hstack([self.model.value(drawn) for drawn in batches])[:, :count])

    def leads_at_means(self, row_means: dict[int, Floats], count: int) -> Floats:
        """Give the leads with some rows, by their place, at new means (entries, sets)."""
        entries = self.means[:, None].repeat(count, 1)
        for place, means in row_means.items():
            entries[self.observed[place].entries] = means
        return self.leads_at(Drawn.from_entries(entries))

    def _leads(self, values: Floats) -> Floats:
        best = self.known.best
        offset = self.model.linear.offset
        leads = (offset - offset[best])[:, None] + (values - values[best])
        return np.asarray(self.known.sign * leads)
