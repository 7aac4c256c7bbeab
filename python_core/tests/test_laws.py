"""The contract of `Law`: what every law must keep, and that the core assumes no more of one."""

import importlib
import inspect
import pickle
import pkgutil
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag

from bngsa import DirichletRows, ErrorFactor, Network, uncertainty
from bngsa.inference.gradient import Gradient
from bngsa.networks.rows import RowSet
from bngsa.support.segments import Segments
from bngsa.uncertainty.beta_entry import EntryLaw
from bngsa.uncertainty.coverage import cover
from bngsa.uncertainty.dirichlet import DirichletLaw
from bngsa.uncertainty.drawing import Drawer
from bngsa.uncertainty.inputs import Inputs
from bngsa.uncertainty.laws import Law, Moments, Part, Sampled, Weights
from bngsa.uncertainty.log_odds import LogOddsLaw
from cases import elicited

ROWS = [[0.2, 0.5, 0.3], [0.9, 0.1], [0.4, 0.0, 0.25, 0.35], list(np.arange(1, 11) / 55)]
DOMAIN = RowSet(Network.from_tables([[]] * len(ROWS), ROWS), np.arange(len(ROWS)))
SIZE = DOMAIN.rows.size
SAMPLES = 40_000
ERRORS = 5  # standard errors; a sound law misses one comparison in 1.7 million by this much


def on_whole_rows(make_law, settings):
    """Cover all rows but the second."""
    rows = np.array([0, 2, 3])
    entries = np.array([entry for entry in DOMAIN.rows.items(rows) if DOMAIN.entries[entry] > 0])
    segments = Segments(np.array([3, 3, 10]))
    return make_law(rows, entries, segments, DOMAIN.entries[entries], np.array(settings))


def on_entries(lower, upper, points=None):
    """Cover the first three rows."""
    chosen = np.array([1, 3, 8])
    shape1 = np.array([2.0, 0.4, 30.0])
    shape2 = np.array([5.0, 0.7, 3.0])
    ends = np.full(3, lower), np.full(3, upper)
    return EntryLaw(DOMAIN.covariation, chosen, shape1, shape2, *ends, points)


def elicited_law(lines, *later):
    """Give the one law of some lines, each a row, a level and the two shapes of a Beta."""
    names = ("node", "level", "shape1", "shape2", "expert")
    stated = elicited([{"row": 0, **dict(zip(names, line, strict=False))} for line in lines])
    laws = cover(Gradient.flat(DOMAIN), [stated, *later]).laws
    return next(law for law in laws if len(law.rows))


ONE_LEVEL = [(0, 1, 2, 5), (2, 3, 0.4, 0.7), (3, 2, 3, 30)]
TWO_LEVELS = [(0, 0, 2, 8), (0, 1, 5, 5), (3, 2, 1, 9), (3, 7, 2, 9)]
BY_FIRST = [(*line, 0) for line in ONE_LEVEL]


@dataclass(frozen=True)
class NormalLaw(Law):
    """One row of correlated normal numbers, `mean + root @ Z`. It has only what a law must."""

    rows: np.ndarray
    entries: np.ndarray
    mean: np.ndarray
    root: np.ndarray

    def moments(self):
        variance = (self.root**2).sum(axis=1)
        vectors = list(self.root.T)
        return Moments(self.mean, variance, np.zeros_like(variance), vectors, [1.0] * len(vectors))

    def part(self, wanted):
        items = np.flatnonzero(wanted[self.entries])
        if not len(items):
            return None
        return Part(self.entries[items], len(self.mean), partial(self._draw, items))

    def _draw(self, items, rng, count):
        values = self.mean[:, None] + self.root @ rng.standard_normal((len(self.mean), count))
        return Sampled.from_values(values[items])

    def observation_weights(self, linear):
        return Weights(np.array([7.0]), np.array([True]))


NORMAL_MEAN = np.array([-4.0, 0.5, 12.0])
NORMAL_COVARIANCE = np.array([[4.0, -1.0, 0.6], [-1.0, 1.0, 0.2], [0.6, 0.2, 0.5]])
NORMAL = NormalLaw(np.array([0]), np.arange(3), NORMAL_MEAN, np.linalg.cholesky(NORMAL_COVARIANCE))

LAWS = {
    "dirichlet": on_whole_rows(DirichletLaw, [10.0, 2.0, 300.0]),
    "dirichlet of tiny shapes": on_whole_rows(DirichletLaw, [0.05, 2.0, 1.0]),
    "log-odds": on_whole_rows(LogOddsLaw, [0.3, 1.0, 0.3]),
    "beta": on_entries(0.0, 1.0),
    "beta on a range": on_entries(0.1, 0.7),
    "beta at points": on_entries(0.0, 1.0, points=5),
    "some rows": Law.only(on_entries(0.1, 0.7), np.array([True, False, True]), DOMAIN),
    "entry and Dirichlet rest": elicited_law(ONE_LEVEL, DirichletRows(3)),
    "entry and log-odds rest": elicited_law(ONE_LEVEL, ErrorFactor(3)),
    "levels and fixed rest": elicited_law(TWO_LEVELS),
    "levels and Dirichlet rest": elicited_law(TWO_LEVELS[2:], DirichletRows(3)),
    "pool": elicited_law(
        [*BY_FIRST, *[(*line, 1) for line in TWO_LEVELS], (2, 0, 3, 3, 1)], ErrorFactor(2)
    ),
    "pool on one entry": elicited_law(
        [*BY_FIRST, (0, 1, 9, 2, 1), (2, 3, 4, 4, 1), (3, 2, 1, 5, 1)]
    ),
    "normal": NORMAL,
}
each_law = pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)


def inputs_of(*laws):
    return Inputs(Gradient.flat(DOMAIN), laws)


def drawer_of(inputs, entries=None, minor=None):
    entries = np.arange(SIZE) if entries is None else entries
    return Drawer(inputs.laws, SIZE, entries, inputs.mean[entries], minor)


def covariance_of(inputs):
    """Spell out the covariance of all entries, from the form in which `Inputs` keeps it."""
    signs = inputs.signs[:, DOMAIN.rows.owner]
    same_row = np.equal.outer(DOMAIN.rows.owner, DOMAIN.rows.owner)
    products = (signs * inputs.vectors).T @ inputs.vectors
    return np.diag(inputs.diagonal) + np.where(same_row, products, 0)


def assert_draws_have(draws, mean, covariance):
    change = draws - mean[:, None]
    products = change[:, None] * change[None, :]
    for sample, expected in ((change, 0), (products, covariance)):
        error = sample.std(axis=-1) / np.sqrt(sample.shape[-1])
        assert (np.abs(sample.mean(axis=-1) - expected) <= ERRORS * error + 1e-15).all()


def test_every_law_of_the_core_is_held_to_the_contract():
    classes = set()
    for module in pkgutil.walk_packages(uncertainty.__path__, f"{uncertainty.__name__}."):
        members = inspect.getmembers(importlib.import_module(module.name), inspect.isclass)
        classes |= {cls for _, cls in members if issubclass(cls, Law)}
    concrete = {cls for cls in classes if not inspect.isabstract(cls)}
    assert concrete == {type(law) for law in LAWS.values()} - {NormalLaw}


@each_law
@pytest.mark.parametrize("entries", [np.arange(SIZE), np.array([12, 0, 8, 2, 4])], ids=len)
def test_draws_of_any_entries_have_the_moments(law, entries):
    inputs = inputs_of(law)
    covariance = covariance_of(inputs)
    draws = drawer_of(inputs, entries).draw(np.random.default_rng(0), SAMPLES).entries
    assert_draws_have(draws, inputs.mean[entries], covariance[np.ix_(entries, entries)])
    assert_allclose(inputs.variance, np.diag(covariance), rtol=1e-9)


@each_law
def test_a_law_says_truly_whether_its_rows_sum_to_one(law):
    draws = drawer_of(inputs_of(law)).draw(np.random.default_rng(1), 100).entries
    sums = DOMAIN.rows.sum(draws)[law.rows]
    assert law.sums_to_one == np.allclose(sums, 1, rtol=1e-14, atol=0)


@pytest.mark.parametrize("name", [name for name, law in LAWS.items() if law.sums_to_one])
def test_the_logarithms_are_those_of_the_draws(name):
    drawn = drawer_of(inputs_of(LAWS[name])).draw(np.random.default_rng(2), 100)
    assert_allclose(np.exp(drawn.logs), drawn.entries, rtol=1e-11, atol=1e-300)


@each_law
def test_a_worker_gets_the_same_draws(law):
    drawer = drawer_of(inputs_of(law), np.array([12, 0, 8, 2, 4]))
    sent = pickle.loads(pickle.dumps(drawer))
    here, there = (x.draw(np.random.default_rng(3), 10).entries for x in (drawer, sent))
    assert_array_equal(here, there)


@each_law
def test_each_input_is_described_by_an_entry_of_its_row(law):
    inputs = inputs_of(law)
    assert_array_equal(inputs.rows, law.rows)
    assert_array_equal(DOMAIN.rows.owner[inputs.described], law.rows)


@pytest.mark.parametrize("name", [name for name, law in LAWS.items() if law.quadrature()])
def test_a_quadrature_has_the_moments(name):
    law = LAWS[name]
    inputs = inputs_of(law)
    covariance = covariance_of(inputs)
    for row, value, direction, nodes, weights in zip(law.rows, *law.quadrature(), strict=True):
        entries = DOMAIN.rows.items(np.array([row]))
        at_nodes = DOMAIN.entries[entries] + np.outer(nodes - value, direction)
        assert_allclose(weights @ at_nodes, inputs.mean[entries], atol=1e-14)
        by_rule = np.cov(at_nodes.T, aweights=weights, ddof=0)
        assert_allclose(by_rule, covariance[np.ix_(entries, entries)], atol=1e-14)


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("dirichlet", True),
        ("beta", True),
        ("beta on a range", False),
        ("beta at points", False),
        ("log-odds", False),
    ],
)
def test_an_observation_weight_follows_from_the_moments(name, exact):
    """An entry with mean m and variance v is worth `m (1 - m) / v - 1` observations."""
    law = LAWS[name]
    inputs = inputs_of(law)
    mean = inputs.mean[inputs.described]
    expected = mean * (1 - mean) / inputs.variance[inputs.described] - 1
    # A law that knows its weights must not lean on the estimate that it is offered.
    offered = expected if name == "log-odds" else np.full(3, np.nan)
    weights = law.observation_weights(offered)
    assert_allclose(weights.weights, expected, rtol=1e-12)
    assert weights.exact.tolist() == [exact] * 3


@pytest.fixture
def mixed():
    """The normal law on the first row, and a Dirichlet on the second; with their moments."""
    row = np.array(ROWS[1])
    dirichlet = DirichletLaw(
        np.array([1]), np.array([3, 4]), Segments(np.array([2])), row, np.array([9.0])
    )
    mean = np.concatenate([NORMAL_MEAN, DOMAIN.entries[3:]])
    certain = np.zeros((SIZE - 5, SIZE - 5))
    covariance = block_diag(NORMAL_COVARIANCE, (np.diag(row) - np.outer(row, row)) / 10, certain)
    return inputs_of(NORMAL, dirichlet), mean, covariance


def test_numbers_that_do_not_sum_to_one_covary_as_their_matrix_says(mixed):
    inputs, _, covariance = mixed
    g, h = np.random.default_rng(4).normal(3, 1, (2, SIZE, 6))
    assert_allclose(inputs.covary(g, h), DOMAIN.rows.sum(g * (covariance @ h)), rtol=1e-11)

    kept = np.array([0, 1, 2, 3, 4, -1])
    restricted = inputs.restricted(kept, np.array([0, 1, -1]), Segments(np.array([3, 2, 1])))
    assert_allclose(restricted.covary(g[:6], h[:6]), inputs.covary(g, h)[:3], rtol=1e-11)


def test_a_constant_gradient_moves_only_the_row_that_does_not_sum_to_one(mixed):
    inputs, _, _ = mixed
    ones = np.ones((SIZE, 1))
    assert_allclose(inputs.centred(ones)[:5, 0], [1, 1, 1, 0, 0], atol=1e-15)
    centre = Gradient(DOMAIN, inputs.mean, np.zeros(1), ones, ones, 1e-15)
    assert_allclose(inputs.first_order(centre), [NORMAL_COVARIANCE.sum(), 0, 0, 0], rtol=1e-14)


def test_numbers_that_do_not_sum_to_one_are_drawn_beside_probabilities(mixed):
    inputs, mean, covariance = mixed
    draws = drawer_of(inputs).draw(np.random.default_rng(5), SAMPLES).entries
    assert_draws_have(draws, mean, covariance)


def test_a_minor_row_repeats_its_draws_within_blocks(mixed):
    inputs, _, _ = mixed
    drawer = drawer_of(inputs, minor=DOMAIN.rows.owner == 0)
    draws = drawer.draw(np.random.default_rng(6), 16, block=8).entries
    assert len(set(draws[0, :8])) == len(set(draws[0, 8:])) == 2
    assert len(set(draws[0])) == 4
    assert len(set(draws[3])) == 16
