"""The masses of one term's anchors after moves, and along lines of moves."""

import math
import operator
from functools import cached_property, reduce

import numpy as np

from ...support.arrays import Floats, Ints
from ...support.wide import ratio
from ..linearization import output_values, relative_gradients
from .forms import LinearForms, NewEntries, TermForms
from .polynomial_forms import level_polynomials
from .rounded import Rounded
from .term_lines import Anchors, PolynomialTerm, StraightTerm

# Under this, the cap of `relative_gradients`, at 2e90, has changed no digit of a gradient.
_UNCAPPED = 1e70


class Masses:
    """The masses of a term's anchors, for its first output."""

    def __init__(self, forms: TermForms, rounding: float) -> None:
        self.forms = forms
        self.rounding = rounding

    @cached_property
    def anchors(self) -> Anchors:
        term = self.forms.term
        return Anchors(output_values(term.evaluator)[0], float(term.offset[0]))

    @cached_property
    def _linear(self) -> LinearForms:
        """The masses as linear functions of each row, with a reverse pass for each."""
        term = self.forms.term
        weights = self.anchors.weights
        worth = self.anchors.worth[:, 0]
        if len(worth) == 2 and term.denominator.max() < _UNCAPPED:
            # `N` is a multiple of the mass that is not the offset's, which spares that one's pass.
            is_offset = worth == term.offset
            evaluation = term.evaluator.at(term.entries, list(weights[is_offset]))
            of_offset = ratio(evaluation.gradients[0], evaluation.marginal.sum(0))
            gradient = np.where(is_offset, of_offset, np.abs(term.numerator) / np.ptp(worth))
        else:
            evaluation = term.evaluator.at(term.entries, list(weights))
            evaluation.gradients.append(reduce(operator.add, evaluation.gradients))  # that of D
            gradient = np.hstack(relative_gradients(evaluation)[:-1])
        return self._from_gradient(gradient)

    def _from_gradient(self, gradient: Floats) -> LinearForms:
        present = self.anchors.weights @ self.forms.term.distribution
        return LinearForms(self.forms.copies, self.forms.slots, gradient, present)

    @cached_property
    def _output_levels(self) -> Ints:
        """The output's level at each entry of the subnetwork, or -1 if its table lacks it."""
        subnet = self.forms.term.subnet
        strides = np.zeros(len(subnet.scopes), dtype=np.intp)
        for table, scope in enumerate(subnet.scopes):
            if subnet.output in scope:
                later = scope[scope.index(subnet.output) + 1 :]
                strides[table] = math.prod(subnet.levels[variable] for variable in later)
        tables = subnet.tables.owner[subnet.rows.owner]
        places = np.arange(subnet.rows.size) - subnet.rows.starts[subnet.tables.starts][tables]
        levels = places // np.maximum(strides[tables], 1) % subnet.levels[subnet.output]
        return np.where(strides[tables] > 0, levels, -1)

    def _linear_in(self, entries: Ints) -> LinearForms:
        """Give the masses as linear functions of the rows of `entries`, with no pass if possible.

        In the tables of the output and its children, an entry belongs to one level of the output.
        Its derivative of `D` is then that level's alone.
        """
        term = self.forms.term
        if not term.subnet.conditional:
            return self._linear
        levels = self._output_levels
        copies_elsewhere = self.forms.copies.collect(np.where(levels < 0, 1.0, 0.0))
        if copies_elsewhere[entries].any():
            return self._linear
        weights = np.zeros((term.subnet.levels[term.subnet.output], len(self.anchors.weights)))
        weights[term.evaluator.factors.output_levels] = self.anchors.weights.T
        return self._from_gradient(weights[levels] * term.denominator)

    def straight(self, entries: Ints) -> StraightTerm:
        """Give the term along the lines of entries whose rows span no tables."""
        term = self.forms.term
        copies = self.forms.copies
        average_of_others = copies.domain.covariation.average_of_others
        derivatives = copies.collect(term.derivatives)
        magnitude = copies.collect(term.magnitude)
        slopes = Rounded(
            value=derivatives - average_of_others(derivatives),
            error=self.rounding * (magnitude + average_of_others(magnitude)),
        )
        ends = self._linear_in(entries).ends
        at_zero, at_one = (np.ascontiguousarray(end[entries].T) for end in ends)
        return StraightTerm.of(self.anchors, self.rounding, at_zero, at_one, slopes[entries, 0])

    def curved(self, start: NewEntries, stop: NewEntries) -> PolynomialTerm:
        """Give the term along any lines."""
        return PolynomialTerm(
            self.anchors, self.rounding, level_polynomials(self.forms, start, stop)
        )

    def after(self, new: NewEntries) -> Floats:
        """Give the masses (anchors, moves) after any moves."""
        domain_rows = self.forms.copies.domain.rows
        first_rows = domain_rows.owner[new.entries[new.moves.starts]]
        one_row = new.moves.lengths == domain_rows.lengths[first_rows]
        is_linear = one_row & ~self.forms.spans[first_rows]
        masses = np.zeros((len(self.anchors.weights), new.moves.count))
        if is_linear.any():
            linear = new.of_moves(np.flatnonzero(is_linear))
            masses[:, is_linear] = self._linear_in(linear.entries).after(linear)
        if not is_linear.all():
            others = new.of_moves(np.flatnonzero(~is_linear))
            masses[:, ~is_linear] = self.forms.contracted(others, self.anchors.weights)
        return masses
