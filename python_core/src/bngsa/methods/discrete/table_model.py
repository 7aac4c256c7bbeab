"""Draw batches of tables, and evaluate a query on them by contraction."""

from typing import Any

import numpy as np

from ...support.arrays import Bools, Floats, Ints, added, divide, log, lookup, power_of_2
from ...support.errors import InputError, NoVarianceError
from ...uncertainty.drawing import Drawer, Drawn
from ...uncertainty.inputs import Inputs
from ...uncertainty.uncertain_query import UncertainQuery, no_variance
from ..sampling.model import FORWARD, LARGEST_VALUE, Direction, LinearPart, Model, Swaps
from ..sampling.streams import Stream, Streams
from .batch_layout import BatchLayout, TermLayout
from .closed_forms import GroupInTerm, TableForms, locate_group
from .near_ends import MAGNIFIED_ROUNDING
from .sampled_query import SampledQuery
from .sampled_term import SampledTerm
from .shared_draws import SharedDraws

# A query this large at the means would often be drawn beyond the value at which draws are cut off.
_LARGEST_AT_MEANS = 1e-10 * LARGEST_VALUE

# A row is minor under this share of the variance, while all minor rows together stay under the
# second. Their errors are then far inside the default tolerance, even from a quarter of the draws.
_MINOR_SHARE = 1e-4
_ALL_MINOR_SHARE = 0.02

# Nominal costs, as roughly measured. Taking an entry from shared draws costs a tenth of a variate.
_SECONDS_PER_VARIATE = 1.5e-8
_SECONDS_PER_BATCH = 1e-4
_SHARED_ENTRIES_PER_VARIATE = 10

# All terms' changes are held at once: about 16 doubles for each row, output and sample.
_BYTES_PER_CHANGE = 8 * 16

# The batch of a query in which nothing varies, and which so has no contraction to size it by.
_PLAIN_BATCH = 1024

# Once a block of this many doubles, just under 32 MiB, has been freed, glibc keeps smaller blocks
# for reuse, and no longer maps each anew.
_LARGE_BLOCK = 2**22 - 2**10


class TableModel(Model):
    """A query on a discrete network. Its inputs are named as rows of the query's domain."""

    def __init__(self, query: UncertainQuery, samples: int) -> None:
        """Plan the contractions for about so many `samples`."""
        control = query.control.portable()
        if np.abs(query.centre.shifted).max() > _LARGEST_AT_MEANS:
            raise InputError("The query is too large to be sampled.", "overflows")
        term_layouts = [TermLayout(term) for term in query.terms]
        self._query = query
        self._layout = BatchLayout(query, term_layouts)
        self.rows = self._layout.rows
        self.row_nodes = self._layout.row_nodes
        self.node_count = len(query.nodes[0])
        self.inputs = query.inputs.rows
        self.linear = _linear_part(query, self._layout)
        self.multilinear = query.multilinear
        self.may_have_heavy_tail = query.expression.divides
        if query.expression.magnifies:
            self.drawn_rounding = MAGNIFIED_ROUNDING
        lowest, highest = query.centre.ends
        self.span = float(np.linalg.norm(highest - lowest))
        self.term_count = len(term_layouts)
        self.terms = [
            SampledTerm(term_layout, self._layout, self.node_count, control, samples)
            for term_layout in term_layouts
        ]
        self.arithmetic = SampledQuery(query.expression, self.terms, self.linear.offset)
        self._guessed_rows = np.any([term.row_slots.spans for term in self.terms], axis=0)
        self._guessed_nodes = query.spanning_nodes
        self._groups: dict[bytes, list[GroupInTerm]] = {}
        self.streams = Streams(control.seed, self._fit_batch(samples, control.budget))

        self._laws = query.inputs.laws
        self._domain_size = query.domain.rows.size
        self._shared: SharedDraws | None = control.draws
        if self._shared is None:
            self._drawer = self._drawer_for(minor_rows=np.zeros(self.rows.count, dtype=bool))
        else:
            self._shared_places = self._shared.places(
                query.domain, self._layout.domain_entries, self._layout.means
            )
        np.empty(_LARGE_BLOCK)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the query behind. Workers do not need it, and its callbacks cannot be pickled."""
        return {name: value for name, value in self.__dict__.items() if name != "_query"}

    def _fit_batch(self, samples: int, budget: float) -> int:
        """Give all terms one size of batch, and note what such a batch costs."""
        evaluators = [term.evaluator for term in self.terms if not term.is_constant]
        output_count = sum(len(term.weights) for term in self.terms)
        change_bytes = _BYTES_PER_CHANGE * self.rows.count * output_count
        if evaluators:
            changes_that_fit = power_of_2(budget / max(change_bytes, 1))
            batch = min(changes_that_fit, *(evaluator.batch for evaluator in evaluators))
        else:
            batch = power_of_2(min(samples, _PLAIN_BATCH))
        for evaluator in evaluators:
            if evaluator.batch > batch:
                evaluator.resize(batch)
        self._contraction_seconds = sum(evaluator.seconds for evaluator in evaluators)
        contraction_memory = max((evaluator.memory for evaluator in evaluators), default=0)
        self.memory = contraction_memory + batch * change_bytes
        return batch

    @property
    def seconds(self) -> float:
        if self._shared is None:
            variates = self._drawer.variates
        else:
            variates = self.rows.size / _SHARED_ENTRIES_PER_VARIATE
        drawing_seconds = _SECONDS_PER_VARIATE * self.batch * variates
        return self._contraction_seconds + _SECONDS_PER_BATCH + drawing_seconds

    def find_rows(self, inputs: Ints) -> Ints:
        return self._layout.find_rows(inputs)

    def no_variance(self) -> NoVarianceError:
        return no_variance(self._query)

    def lead_variances(self, best: int) -> Floats:
        derivatives = self._query.centre.derivatives
        of_leads = derivatives - derivatives[:, [best]]
        by_domain_row = self._query.inputs.covary(of_leads, of_leads).T
        domain_rows = self._layout.domain_rows
        return np.where(domain_rows >= 0, by_domain_row[:, domain_rows], 0.0)

    # Drawing.

    def draw(self, stream: Stream) -> Drawn:
        stream.sets_drawn += 1
        if self._shared is not None:
            return self._shared.take(self._shared_places, stream)
        return self._drawer.draw(stream.rng, stream.count, stream.block)

    def from_domain(self, drawn: Drawn) -> Drawn:
        """Turn sets of all the domain's entries into sets of a batch's."""
        entries = self._layout.domain_entries
        is_constant = entries < 0
        constants = self._layout.means[is_constant, None]
        values = drawn.entries[entries]
        values[is_constant] = constants

        def get_logs() -> Floats:
            logs = drawn.logs[entries]
            logs[is_constant] = log(constants)
            return logs

        return Drawn(values, get_logs)

    def repeat_minor_rows(self, variances: Floats) -> None:
        """A variance of 0 makes no row minor: it comes from a symmetry, and may interact."""
        if self._shared is not None:
            return
        rising = np.argsort(variances)
        shares = divide(variances[rising], variances.sum())
        minor = np.zeros(self.rows.count, dtype=bool)
        minor[rising] = (
            (shares > 0) & (shares < _MINOR_SHARE) & (shares.cumsum() < _ALL_MINOR_SHARE)
        )
        self._drawer = self._drawer_for(minor)

    def _drawer_for(self, minor_rows: Bools) -> Drawer:
        layout = self._layout
        minor_entries = self.rows.spread(minor_rows)
        return Drawer(
            self._laws, self._domain_size, layout.domain_entries, layout.means, minor_entries
        )

    # Evaluating.

    def value(self, drawn: Drawn) -> Floats:
        return self.arithmetic.value(drawn)

    def total(self, drawn: Drawn) -> Floats:
        return self.arithmetic.total(drawn)

    @property
    def guessed_rows(self) -> Bools:
        """The rows that stand in several tables of a term."""
        return np.asarray(self._guessed_rows)

    @property
    def guessed_nodes(self) -> Bools:
        """The nodes whose inputs stand in several tables of a term, as those of a gate do."""
        return self._guessed_nodes

    def swaps(
        self, here: Drawn, there: Drawn, step: Floats | None = None, direction: Direction = FORWARD
    ) -> Swaps:
        if step is None:
            start, end = (here, there) if direction == FORWARD else (there, here)
            step = end.entries - start.entries
        return self.arithmetic.swaps(here, there, step, direction)

    def gradients(self) -> "_TableGradients | None":
        if not self.multilinear or any(term.conditional for term in self.terms):
            return None
        layout = self._layout
        inputs = self._query.inputs.restricted(layout.domain_entries, layout.domain_rows, self.rows)
        return _TableGradients(self, inputs)

    def has_closed_form(self, rows: Ints) -> bool:
        """`N` and `D` are linear in rows that keep to one table of each term."""
        return all(group.table_count <= 1 for group in self._locate(rows))

    def closed_forms(self, inner: Drawn) -> TableForms:
        count = inner.entries.shape[1]
        batches = list(inner.batches(min(count, self.batch)))
        return TableForms(self.terms, batches, count, self._locate, self.arithmetic)

    def _locate(self, rows: Ints) -> list[GroupInTerm]:
        key = rows.tobytes()
        if key not in self._groups:
            self._groups[key] = [locate_group(term, rows) for term in self.terms]
        return self._groups[key]


def _linear_part(query: UncertainQuery, layout: BatchLayout) -> LinearPart:
    centre = query.centre
    entries = layout.domain_entries
    is_number = entries >= 0
    gradient = centre.derivatives[entries].T * is_number
    return LinearPart(
        means=layout.means,
        offset=centre.offset,
        value=centre.shifted,
        gradient=gradient[:, :, None],
        row_variances=lookup(query.linear_variances, layout.domain_rows, 0.0),
        variance=float(query.linear_variances.sum()),
        rounding=centre.rounding,
        spread=centre.spread,
    )


class _TableGradients:
    """The gradients of a weighted sum of terms without evidence."""

    def __init__(self, model: TableModel, inputs: Inputs) -> None:
        self._model = model
        self._inputs = inputs

    def at(self, drawn: Drawn) -> tuple[Floats, Floats]:
        by_term = [term.value_and_gradients(drawn) for term in self._model.terms]
        term_values, term_gradients = zip(*by_term, strict=True)
        by_output = zip(*term_gradients, strict=True)
        gradient = np.array([added(of_terms) for of_terms in by_output])
        return self._model.arithmetic.combine(term_values), gradient

    def covary(self, g: Floats, h: Floats) -> Floats:
        return self._inputs.covary(g, h)

    def undrawn_variance(self, samples: int) -> float:
        """An entry's tail comes about once in `variance / mean^2` draws, and may interact."""
        inputs = self._inputs
        slopes = inputs.centred(self._model.linear.gradient[:, :, 0].T)
        expected_tail_draws = samples * inputs.mean * divide(inputs.mean, inputs.variance)
        chance_of_none = np.exp(-expected_tail_draws)
        return float(((slopes**2).sum(axis=1) * inputs.variance * chance_of_none).sum())
