"""How much an observation teaches about each input.

After `n` observations of a row of weight `w`, its posterior mean has the covariance
`C n / (n + w)`. A law that is conjugate to its observations knows `w` exactly. Another may take
the weight that the best linear estimate reaches.
"""

import numpy as np

from ..networks.gates import Gate, log_cdf
from ..support.arrays import Floats, Ints, divide
from .laws import Weights
from .uncertain_query import UncertainQuery

_LEAST_WEIGHT = 1e-9  # stands in for 0, where `n / (n + w)` has no value at n = 0
_LEAST_LEAK_CDF = 1e-100  # stands in for 0; the square of one over it is still finite


def observation_weights(query: UncertainQuery) -> Weights:
    """Give the weight of each row of the domain that is an input, and whether it is exact."""
    inputs = query.inputs
    slopes = inputs.centred(query.centre.derivatives)
    observed_variance = inputs.segments.sum((inputs.mean[:, None] * slopes**2).sum(axis=1))

    weights = _linear_weights(query, observed_variance)
    exact = np.zeros(len(weights), dtype=bool)
    for law in inputs.laws:
        weights[law.rows], exact[law.rows] = law.observation_weights(weights[law.rows])

    masking = _masking(query, slopes, observed_variance)
    is_masked = masking > 1
    weights = np.where(is_masked, (weights + 1) * masking - 1, weights)
    return Weights(weights.clip(_LEAST_WEIGHT), exact & ~is_masked)


def unmasked_shares(query: UncertainQuery) -> Floats:
    """Give, by row, the share of its observations that a gate's leak does not hide, in effect."""
    inputs = query.inputs
    slopes = inputs.centred(query.centre.derivatives)
    observed_variance = inputs.segments.sum((inputs.mean[:, None] * slopes**2).sum(axis=1))
    masking = _masking(query, slopes, observed_variance).clip(1)
    masked_weights = observation_weights(query).weights
    is_masked = (masking > 1) & np.isfinite(masked_weights)
    shares = np.ones(len(masking))
    plain_weights = (masked_weights[is_masked] + 1) / masking[is_masked] - 1
    shares[is_masked] = plain_weights.clip(_LEAST_WEIGHT) / masked_weights[is_masked]
    return shares


def _linear_weights(query: UncertainQuery, observed_variance: Floats) -> Floats:
    """Give `g' W g / g' C g` by row, where `W = diag(m) - m m' - C` is one observation's noise.

    `observed_variance` is `g' (W + C) g`: the variance of the slope `g` at one observed level.
    A row without a slope takes the ratio of the traces.
    """
    inputs = query.inputs
    observed_trace = inputs.segments.sum(inputs.mean * (1 - inputs.mean))
    row_trace = inputs.segments.sum(inputs.variance)
    ratio_of_traces = divide(observed_trace, row_trace, np.inf)
    ratio_along_slope = divide(observed_variance, query.linear_variances)
    return np.where(query.linear_variances > 0, ratio_along_slope, ratio_of_traces) - 1


def _masking(query: UncertainQuery, slopes: Floats, observed_variance: Floats) -> Floats:
    """Give, by row, the factor by which a gate's leak raises `observed_variance`.

    It is 1 for a row that is no effect of a gate. An effect without a slope takes one over the
    chance that the leak stays at its lowest level.
    """
    domain = query.domain
    factors = np.ones(len(observed_variance))
    for node, gate in domain.network.gates.items():
        effects = _effect_rows(query, node, gate)
        never_leaks = gate.leak[gate.order[0]] == 1
        if never_leaks or not len(effects):
            continue
        entries = domain.rows.starts[effects, None] + np.array(gate.order)
        leak_cdf = np.exp(log_cdf(gate.leak, gate.order)).clip(_LEAST_LEAK_CDF)
        masked = _variance_through_leak(query.inputs.mean[entries], slopes[entries], leak_cdf)
        factors[effects] = divide(masked, observed_variance[effects], 1 / leak_cdf[0])
    return factors


def _effect_rows(query: UncertainQuery, node: int, gate: Gate) -> Ints:
    """List the domain's rows that are effects of a gate's causes: all of its rows but the leak."""
    rows = np.flatnonzero(query.domain.row_nodes == node)
    leak_row, *_ = gate.key_rows()
    is_effect = query.domain.locate_rows(rows)["row"] != leak_row
    return np.asarray(rows[is_effect])


def _variance_through_leak(mean: Floats, slopes: Floats, leak_cdf: Floats) -> Floats:
    """Give, for each effect, the variance of an unbiased score for one observation of the gate.

    `mean` is (effects, levels) and `slopes` (effects, levels, outputs), from the lowest level up.
    What is seen has the effect's distribution function times the leak's. Dividing each step of
    the slopes by the latter undoes that, on average.
    """
    seen_cdf = mean.cumsum(axis=1)[:, :-1] * leak_cdf
    seen = np.diff(seen_cdf, prepend=0, append=1)[:, :, None]
    steps = np.diff(slopes, axis=1) / leak_cdf[:, None]
    scores = np.concatenate([np.zeros_like(steps[:, :1]), steps.cumsum(axis=1)], axis=1)
    scores -= (seen * scores).sum(axis=1, keepdims=True)
    return np.asarray((seen * scores**2).sum(axis=(1, 2)))
