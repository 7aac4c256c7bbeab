"""True changes for the parts that a model can only guess at, such as a number in several tables.

Each sample evaluates the query anew for a few parts that it picks at random. The gap between the
true and the guessed estimate, over the part's chance of being picked, then corrects the guess
without bias: this is the Horvitz-Thompson estimator. The largest parts are always picked.
"""

from typing import Literal, TypeAlias

import numpy as np

from ...support.arrays import EPSILON, Bools, Floats, Ints, divide
from ...uncertainty.drawing import Drawn
from .formulas import Variances, plain_variance
from .model import Changes, Direction, Model, Swaps
from .streams import Stream

# The parts whose indices are wanted: each row, or all rows of each node together.
Level: TypeAlias = Literal["rows", "nodes"]

# Checks for each set. These limits are a judgement: they keep a sample within about ten times the
# cost of one without checks, however many parts there are.
_FEWEST_CHECKS = 8
_MOST_CHECKS = 24

# A part with this share of the variance, twice the default tolerance, is checked in every sample,
# as far as the checks go.
_MATTERS = 0.02

# Checks that go to the other parts: as a rule, and at the least. Each must keep some chance.
_SPARE_CHECKS = 4
_FEWEST_SPARE_CHECKS = 2

# Every part gets a third of the mean weight on top of its own, in case the pilot run misjudged it.
_EVEN_WEIGHT_DIVISOR = 3

# Up to this many parts, checking them too costs less than the gradients that would give them.
_CHEAPER_THAN_GRADIENTS = 3

# Rough shares are enough to set chances, and any chances give an estimate without bias.
_PILOT_SAMPLES = 256


def changes_at(level: Level, changes: Changes) -> Floats:
    """Pick the changes of the rows, or those of the nodes."""
    return changes.rows if level == "rows" else changes.nodes


class SpotChecks:
    """The checks that give the indices at one `level`: those of the rows, or of the nodes."""

    def __init__(self, model: Model, level: Level) -> None:
        self._model = model
        self._level = level
        self._guessed = {"rows": model.guessed_rows, "nodes": model.guessed_nodes}
        part_count = len(self._guessed[level])
        uncertain = model.mark(model.find_rows(model.inputs))[:, 0]
        self._can_vary = {"rows": uncertain, "nodes": model.add_by_node(1.0 * uncertain) > 0}
        parts = np.arange(model.rows.count) if level == "rows" else model.row_nodes
        # The part that each row is swapped with, or -1 for a certain row.
        self._row_parts = np.where(uncertain, parts, -1)
        self._wanted = self._can_vary[level]
        self._chances = np.zeros(part_count)
        # Whether the model's own changes are used at all.
        self.uses_model_changes = True
        to_check = self._wanted & self._guessed[level]
        if to_check.any():
            self._chances[to_check] = chances(self._rough_shares()[to_check])
            given_by_model = int(np.count_nonzero(self._wanted & ~to_check))
            self.uses_model_changes = (
                given_by_model > _CHEAPER_THAN_GRADIENTS or not self.knows_every_change
            )
        if not self.uses_model_changes:
            self._chances[self._wanted] = 1

    @property
    def per_set(self) -> float:
        """The number of checks at each set."""
        return float(self._chances.sum())

    @property
    def knows_every_change(self) -> bool:
        """Whether every sample has the true change of each wanted part."""
        return bool(((self._chances == 0) | (self._chances == 1)).all())

    def measured(self, level: Level) -> Bools:
        """Mark the rows or the nodes whose indices these checks and the model give between them."""
        if level == self._level:
            # A part that is not wanted has no uncertain row that can matter, so its indices are 0.
            return np.ones(len(self._wanted), dtype=bool)
        return np.asarray(
            (~self._guessed[level] & self.uses_model_changes) | ~self._can_vary[level]
        )

    def pick(self, stream: Stream) -> Ints:
        """Give the parts (checks, samples) that each sample checks."""
        if not self.per_set:
            return np.zeros((0, stream.count), dtype=np.intp)
        return pick(stream.rng, self._chances, stream.count)

    def check(
        self, swaps: Swaps, here: Drawn, there: Drawn, direction: Direction, picks: Ints
    ) -> Floats:
        """Give the changes at this level, with the true ones in place of the guesses at `picks`."""
        guesses = changes_at(self._level, swaps.changes)
        if not len(picks):
            return guesses
        checked = guesses.copy()
        samples = np.arange(picks.shape[1])
        for parts in picks:
            swapped = self._model.mix(here, there, self._row_parts[:, None] == parts)
            checked[:, parts, samples] = direction * (self._model.value(swapped) - swaps.value)
        return checked

    def correct(self, guessed: Variances, checked: Variances) -> Variances:
        """Give `guessed + (checked - guessed) / chance`. The two differ only at the picks."""
        weights = divide(1.0, self._chances)[:, None]

        def corrected(guess: Floats, truth: Floats) -> Floats:
            return np.asarray(guess + weights * (truth - guess))

        shapley = None
        if guessed.shapley is not None and checked.shapley is not None:
            shapley = corrected(guessed.shapley, checked.shapley)
        closed = corrected(guessed.closed, checked.closed)
        total = corrected(guessed.total, checked.total)
        return Variances(closed, total, shapley)

    def corrected_sum(self, guesses: Floats, checked: Floats) -> Floats:
        """Give the sum of the changes over all parts, with the guesses corrected likewise."""
        total = checked.sum(axis=1)
        if not self.knows_every_change:
            extra_weights = divide(1 - self._chances, self._chances)
            total += np.einsum("p,ops->os", extra_weights, checked - guesses)
        return np.asarray(total)

    def _rough_shares(self) -> Floats:
        """Give each part's share of the variance, by a pilot run of guesses or the linear part."""
        model = self._model
        stream = model.streams.spot_check_pilot(min(model.batch, _PILOT_SAMPLES))
        guesses = model.swaps(model.draw(stream), model.draw(stream)).changes
        linear = model.linear.row_variances
        of_rows = np.maximum(plain_variance(guesses.rows).mean(axis=1), linear)
        of_nodes = np.maximum(plain_variance(guesses.nodes).mean(axis=1), model.add_by_node(linear))
        return divide(of_rows if self._level == "rows" else of_nodes, of_rows.sum())


def chances(shares: Floats) -> Floats:
    """Give each part's chance of a check, from its rough share of the variance.

    The chances add up to a whole number of checks. Those under 1 follow the square roots of the
    shares, which lies between even chances and chances in proportion.
    """
    important_count = np.count_nonzero(shares > _MATTERS)
    check_count = int(np.clip(important_count + _SPARE_CHECKS, _FEWEST_CHECKS, _MOST_CHECKS))
    if len(shares) <= check_count:
        return np.ones(len(shares))
    roots = np.sqrt(shares)
    weights = roots + roots.mean() / _EVEN_WEIGHT_DIVISOR + EPSILON
    always = np.zeros(len(shares), dtype=bool)
    always_count = min(important_count, check_count - _FEWEST_SPARE_CHECKS)
    always[np.argsort(-shares)[:always_count]] = True
    while True:
        checks_left = check_count - always.sum()
        proposed = np.where(always, 1.0, weights * checks_left / weights[~always].sum())
        if proposed.max() <= 1:
            return proposed
        always |= proposed >= 1


def pick(rng: np.random.Generator, chance: Floats, samples: int) -> Ints:
    """Draw parts (checks, samples) by systematic sampling, so that none comes twice in a sample.

    The chances are laid end to end, and a comb with teeth one apart is put on them at random.
    """
    candidates = np.flatnonzero(chance)
    ends = np.cumsum(chance[candidates])
    teeth = np.arange(round(chance.sum()))[:, None] + rng.random(samples)
    hit = np.searchsorted(ends, teeth, "right")
    # Rounding may leave the last end just short of the last tooth.
    return np.asarray(candidates[hit.clip(max=len(candidates) - 1)])
