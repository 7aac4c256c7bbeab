"""Random queries on networks with extreme entries, and their curves in high precision.

The joint distribution is enumerated in fractions. Along one entry, each term is then a ratio of two
exact polynomials, and the expression is worked out from them with mpmath.
"""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import mpmath
import numpy as np

from bngsa.networks.query import Compound, ExpectedValue, Query
from expressions import ARITHMETIC
from shared_numbers import Shared

mp = mpmath.mp.clone()
mp.dps = 1200

NODES = 4
TINY = 1e-12

# Postfix forms. The letters stand for the terms of `Problem.terms`.
FORMS = {
    "term": "p",
    "expected value": "m",
    "complement": "1 p -",
    "ratio": "p q /",
    "lift": "p a /",
    "unrelated ratio": "p r /",
    "log": "p log",
    "log of complement": "1 p - log",
    "log ratio": "p q / log",
    "difference of logs": "p log a log -",
    "log odds": "p 1 p - / log",
    "product": "p r *",
    "entropy": "p p log *",
    "odds ratio": "p 1 p - / q 1 q - / /",
    "difference": "p q -",
    "excess": "p a - 1 b - /",
    "number needed": "1 p q - /",
    "ratio of means": "m n /",
}

# Two terms that agree to 12 digits wherever the entry stands have a difference of 4 digits in
# doubles, and so has the query itself. These forms meet `TINY` only as a new value of an entry.
MAGNIFY_A_DIFFERENCE = ("excess", "number needed")


class Term(NamedTuple):
    """The mean of `values` over the levels of `node`. `evidence` maps nodes to lists of levels."""

    node: int
    values: tuple
    evidence: dict

    def query(self):
        if set(self.values) == {0, 1}:
            return Query({self.node: np.flatnonzero(self.values).tolist()}, self.evidence)
        return Query(ExpectedValue(self.node, self.values), self.evidence)


def _extreme_row(rng, row, extremes):
    """Give the row with one or all of its entries but one at one of the `extremes`."""
    small = rng.permutation(len(row))[: rng.integers(1, len(row))]
    row = row.copy()
    row[small] = 0
    row /= row.sum()
    tiny = rng.choice(extremes, len(small))
    row *= 1 - tiny.sum()
    row[small] = tiny
    return row


class Problem:
    """A network with any of ties and gates, and a query of one of the `FORMS`."""

    def __init__(self, seed, form, ties, extreme_share):
        self.rng = rng = np.random.default_rng(seed)
        self.shared = shared = Shared(seed, ties, ties, rng.random() < 0.5, NODES)
        extremes = [0.0, 0.0 if form in MAGNIFY_A_DIFFERENCE else TINY]
        for key, row in shared.numbers.items():
            # The effects of a gate could not be read off its table under an extreme leak.
            is_leak = key[0] in shared.gates and [key[1]] == shared._key_rows(key[0])[0]
            if rng.random() < extreme_share and not is_leak:
                shared.numbers[key] = _extreme_row(rng, row, extremes)
        self.network = shared.network()
        self.rows = {key: self._stored_row(key) for key in shared.numbers}
        self.terms = self._random_terms()
        self.words = FORMS[form].split()
        self.query = Compound([self._step(word) for word in self.words])

    def _stored_row(self, key):
        network = self.network
        row = network.number_rows(*np.array([key]).T)
        entries = [Fraction(x) for x in network.entries[network.rows.items(row)]]
        return [x / sum(entries) for x in entries]

    def _random_terms(self):
        rng = self.rng
        count = self.shared.levels[0]
        target, cause, other, fourth = rng.permutation(NODES).tolist()
        event = tuple(np.eye(count)[rng.integers(count)])
        first, *others = rng.permutation(count).tolist()
        context = {other: [int(rng.integers(count))]} if rng.random() < 0.5 else {}
        worth = tuple(rng.permutation([-1.5, 0.0, 2.0, 7.0])[:count])
        return {
            "p": Term(target, event, {cause: [first], **context}),
            "q": Term(target, event, {cause: others, **context}),
            "a": Term(target, event, context),
            "b": Term(cause, tuple(np.eye(count)[first]), context),
            "r": Term(fourth, event, {target: [first]}),
            "m": Term(target, worth, {cause: [first], **context}),
            "n": Term(target, tuple(np.abs(worth)), context),
        }

    def _step(self, word):
        if word in self.terms:
            return self.terms[word].query()
        return float(word) if word.isdigit() else word

    def covaried(self, entry, x):
        """Give `{key: row}` with the entry at `x`, under proportional covariation."""
        node, row_number, level = entry
        others = list(self.rows[node, row_number])
        del others[level]
        total = sum(others)
        shares = [y / total if total else Fraction(1, len(others)) for y in others]
        row = [(1 - x) * share for share in shares]
        row.insert(level, x)
        return {(node, row_number): row}

    def _table_row(self, rows, node, parent_levels):
        shared = self.shared
        count = shared.levels[0]
        if node not in shared.gates:
            number = sum(level * count**i for i, level in enumerate(reversed(parent_levels)))
            return rows[shared.source[node, number]]
        order, _ = shared.gates[node]
        (leak,), *causes = shared._key_rows(node)
        present = {leak, *(cause[x] for cause, x in zip(causes, parent_levels, strict=True))}
        drawn = [rows[shared.source[node, number]] for number in present]
        at_most = [
            math.prod(sum(row[level] for level in order[:size]) for row in drawn)
            for size in range(count + 1)
        ]
        return [at_most[order.index(y) + 1] - at_most[order.index(y)] for y in range(count)]

    def joint(self, changed):
        """Give the probability of each configuration of all nodes."""
        rows = self.rows | changed
        joint = {(): Fraction(1)}
        for node, parents in enumerate(self.shared.parents):
            joint = {
                (*levels, level): chance * entry
                for levels, chance in joint.items()
                for level, entry in enumerate(
                    self._table_row(rows, node, [levels[parent] for parent in parents])
                )
                if entry
            }
        return joint

    def forms(self, changed):
        """Give each term's numerator and denominator."""
        joint = self.joint(changed)
        forms = {}
        for letter in set(self.words) & set(self.terms):
            node, values, evidence = self.terms[letter]
            cells = [x for x in joint if all(x[v] in kept for v, kept in evidence.items())]
            numerator = sum(joint[x] * Fraction(values[x[node]]) for x in cells)
            forms[letter] = (numerator, sum(joint[x] for x in cells))
        return forms

    def evaluate(self, terms):
        """Give the expression, NaN where it is not defined, and the signs of its divisors."""
        stack = []
        signs = []
        for word in self.words:
            if word == "log":
                stack[-1] = mp.log(as_real(stack[-1])) if stack[-1] > 0 else mp.nan
            elif word in ARITHMETIC:
                right = stack.pop()
                left = stack.pop()
                if type(left) is not type(right):
                    left, right = as_real(left), as_real(right)
                if word == "/":
                    signs.append(right > 0)
                stack.append(mp.nan if word == "/" and not right else ARITHMETIC[word](left, right))
            else:
                stack.append(terms[word] if word in terms else Fraction(word))
        return as_real(stack[0]), signs

    def value(self, changed):
        """Give the query with some rows changed; NaN if it is not defined."""
        forms = self.forms(changed)
        if not all(bottom for _, bottom in forms.values()):
            return mp.nan
        return self.evaluate({letter: top / bottom for letter, (top, bottom) in forms.items()})[0]


def as_real(x):
    return mp.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else mp.mpf(x)


def _interpolate(values):
    """Give the polynomial with these values at 0, 1, 2, ..., highest power first (Newton)."""
    differences = []
    while len(values):
        differences.append(values[0])
        values = [b - a for a, b in itertools.pairwise(values)]
    polynomial = []
    for k, difference in reversed(list(enumerate(differences))):
        times_factor = [a - k * b for a, b in zip([*polynomial, 0], [0, *polynomial], strict=True)]
        polynomial = [Fraction(x) / (k + 1) for x in times_factor]
        polynomial[-1] += difference
    return [as_real(x) for x in itertools.dropwhile(lambda x: not x, polynomial)] or [mp.zero]


def from_log_odds(log_odds):
    if log_odds > 0:
        return 1 - from_log_odds(-log_odds)
    return mp.mpf(1 / (1 + math.exp(-log_odds)))


class Curve:
    """The query of a problem along one entry."""

    def __init__(self, problem, entry):
        self.problem = problem
        most_copies = 2 * NODES  # a gate's table may hold an effect once for each of two causes
        samples = [
            problem.forms(problem.covaried(entry, Fraction(x))) for x in range(most_copies + 1)
        ]
        self.polynomials = {
            letter: [_interpolate([sample[letter][side] for sample in samples]) for side in (0, 1)]
            for letter in samples[0]
        }

    def _evaluate(self, x):
        # Near an end, a polynomial may vanish like a high power of the distance.
        with mp.workprec(600 - 6 * mp.mag(min(x, 1 - x))):
            terms = {
                letter: mp.polyval(top, x) / mp.polyval(bottom, x)
                for letter, (top, bottom) in self.polynomials.items()
            }
            return self.problem.evaluate(terms)

    def __call__(self, x):
        return self._evaluate(x)[0]

    def divisor_signs(self, x):
        return self._evaluate(x)[1]

    def slope(self, x):
        return _difference_quotient(self, x)

    def second(self, x):
        return _difference_quotient(self.slope, x)


def _difference_quotient(function, x):
    step = mp.ldexp(1, mp.mag(min(x, 1 - x)) - 70)
    return (function(x + step) - function(x)) / step


def inside(x):
    """Give a number, or for 0 and 1 one that is too near to them for a double to tell."""
    margin = mp.mpf(10) ** -100
    return min(max(as_real(x), margin), 1 - margin)


def limit(function, end):
    """Give a function's limit at 0 or 1, from two points that are very near."""
    near, nearer = (function(abs(end - mp.mpf(10) ** -digits)) for digits in (100, 140))
    if abs(nearer) < 1e-120:  # a curve that is 0 throughout has the noise of the working precision
        return 0.0
    if abs(nearer) > 1.1 * abs(near):  # even a logarithm grows by more
        return math.copysign(math.inf, mp.sign(nearer - near))
    return 0.0 if abs(nearer) < abs(near) / 2 else float(nearer)
