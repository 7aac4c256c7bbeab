"""The estimators on plain functions, with no network."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bngsa import Control, NoVarianceError
from bngsa.methods.sampling import Decision, Model, PartialInformation, Sampling, Streams
from bngsa.methods.sampling.model import LinearPart
from bngsa.support.segments import Segments
from bngsa.uncertainty.drawing import Drawn
from cases import assert_calibrated, scores


class UniformFunction(Model):
    """A function of inputs that are uniform between -pi and pi. It has only what a model must."""

    seconds = 1e-4
    memory = 2**20

    def __init__(self, function, gradient, nodes, seed):
        gradient = np.atleast_2d(np.array(gradient, dtype=float))
        count = gradient.shape[1]
        self.function = function
        self.rows = Segments(np.ones(count, dtype=np.intp))
        self.row_nodes = np.array(nodes)
        self.node_count = max(nodes) + 1
        self.inputs = np.arange(count)
        self.streams = Streams(seed, 1024)
        variances = (gradient**2).sum(axis=0) * math.pi**2 / 3
        at_means = self.value(Drawn.from_entries(np.zeros((count, 1))))[:, 0]
        self.linear = LinearPart(
            means=np.zeros(count),
            offset=np.zeros(len(gradient)),
            value=at_means,
            gradient=gradient[:, :, None],
            row_variances=variances,
            variance=variances.sum(),
            rounding=1e-15,
            spread=1.0,
        )

    def draw(self, stream):
        shape = (self.rows.size, stream.count)
        return Drawn.from_entries(stream.rng.uniform(-math.pi, math.pi, shape))

    def value(self, drawn):
        return np.atleast_2d(self.function(drawn.entries))

    def lead_variances(self, best):
        gradient = self.linear.gradient[:, :, 0]
        return (gradient - gradient[best]) ** 2 * math.pi**2 / 3


def sampling(function, gradient, nodes, seed):
    return Sampling(lambda _: UniformFunction(function, gradient, nodes, seed), Control(seed=seed))


def ishigami(x):
    return np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0])


# The closed forms of Ishigami and Homma (1990), for a = 7 and b = 0.1.
V1 = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2
V2 = 49 / 8
V13 = 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
V = V1 + V2 + V13


def ishigami_runs(nodes=(0, 1, 2)):
    return [sampling(ishigami, [1, 0, 0], nodes, seed) for seed in range(25)]


def test_indices_of_ishigamis_function_match_their_closed_forms():
    expected = {
        "first_order": np.array([V1, V2, 0]) / V,
        "total": np.array([V1 + V13, V2, V13]) / V,
        "shapley": np.array([V1 + V13 / 2, V2, V13 / 2]) / V,
    }
    runs = [run.indices(shapley=True) for run in ishigami_runs()]
    for run in runs:
        assert run.details["converged"]
        assert run.details["largest_se"] <= 0.01
        assert abs(run.mean[0] - 3.5) < 4.5 * run.details["mean_se"]
        assert abs(run.variance - V) < 4.5 * run.details["variance_se"]
        gap = abs(run.details["interaction_share"] - V13 / V)
        assert gap < 4.5 * run.details["interaction_share_se"]
    assert_calibrated([scores(run.inputs, expected) for run in runs])
    for name, truth in expected.items():
        assert_allclose(np.mean([run.inputs[name] for run in runs], axis=0), truth, atol=0.006)


def test_groups_and_nodes_of_ishigamis_function_match_their_closed_forms():
    both = np.array([V1 + V13, V2]) / V
    expected = {"first_order": both, "total": both}
    groups = [np.array([0, 2]), np.array([1])]
    by_group = [run.groups(groups).columns for run in ishigami_runs()]
    by_node = [run.indices(False, "nodes").tables for run in ishigami_runs(nodes=(0, 1, 0))]
    assert_calibrated([scores(columns, expected) for columns in by_group + by_node])


def test_only_the_first_and_third_input_of_ishigamis_function_interact():
    pairs = np.array([0, V13, 0]) / V
    runs = [run.pairs(np.arange(3)).columns for run in ishigami_runs()]
    for name in ("second_order", "total_interaction"):
        assert_allclose(np.mean([columns[name] for columns in runs], axis=0), pairs, atol=0.006)


def test_spot_checks_correct_the_linear_guess_for_many_inputs():
    """With 60 inputs, a sample checks only some. The linear part of a sine is far off."""
    sizes = 0.85 ** np.arange(60)
    shares = sizes**2 / (sizes**2).sum()
    runs = [
        sampling(lambda x: sizes @ np.sin(x), sizes, range(60), seed).indices(False).inputs
        for seed in range(6)
    ]
    expected = {"first_order": shares[:20], "total": shares[:20]}
    leading = [{name: column[:20] for name, column in run.items()} for run in runs]
    assert_calibrated([scores(columns, expected) for columns in leading])


@pytest.mark.parametrize("count", [5, 60])
def test_the_share_of_interactions_is_known_far_better_than_the_indices_together(count):
    """With 60 inputs, most changes are guesses, and the first-order indices' errors add up."""
    sizes = 0.95 ** np.arange(count)

    def function(x):
        return sizes @ x + 0.2 * x[0] * x[1] + 0.1 * x[2] * x[3] * x[4]

    unit = math.pi**2 / 3
    interactions = 0.2**2 * unit**2 + 0.1**2 * unit**3
    truth = interactions / (interactions + unit * (sizes**2).sum())
    runs = [sampling(function, sizes, range(count), seed).indices(False) for seed in range(12)]
    shares = np.array([run.details["interaction_share"] for run in runs])
    errors = np.array([run.details["interaction_share_se"] for run in runs])
    assert errors.max() < 0.004
    assert 0.4 < np.sqrt(np.mean(((shares - truth) / errors) ** 2)) < 1.6


def test_a_decision_between_plain_functions_matches_its_closed_form():
    def options(x):
        return np.stack([x[0] + x[1], np.zeros_like(x[0])])

    control = Control(seed=1)
    gradient = [[1, 1, 0], [0, 0, 0]]
    decision = Decision(lambda _: UniformFunction(options, gradient, range(3), 1), control)
    values = PartialInformation(decision).of_groups(list(np.arange(3)[:, None]))
    # E[max(x, 0)] is pi / 4 for one uniform input, and pi / 3 for the sum of two.
    assert abs(decision.evpi - math.pi / 3) < 4 * decision.evpi_se
    assert (np.abs(values.evppi[:2] - math.pi / 4) < 4 * values.errors[:2]).all()
    assert values.evppi[2] == 0
    assert values.converged


def test_a_constant_function_has_no_indices():
    with pytest.raises(NoVarianceError):
        sampling(lambda x: 0 * x[0] + 2, [0, 0], range(2), 0).indices(False)


def test_an_estimate_of_the_variance_below_zero_is_not_taken_for_no_variance():
    """Swapping any one of five rows at A gives all the change, so that sample counts negatively."""

    class Rigged(UniformFunction):
        def draw(self, stream):
            stream.sets_drawn += 1
            return Drawn.from_entries(np.full((5, stream.count), float(stream.sets_drawn == 2)))

    model = Rigged(lambda x: 1.0 * x.any(axis=0), np.full(5, 1e-3), range(5), 0)
    result = Sampling(lambda _: model, Control(max_samples=2048)).indices(False)
    assert result.variance > 0
    assert not result.details["converged"]
