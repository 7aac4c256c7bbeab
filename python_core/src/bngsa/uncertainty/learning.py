"""How much an observation teaches about each input.

After `n` observations of a row of weight `w`, its posterior mean has the covariance
`C n / (n + w)`. That is exact for a Dirichlet row and a Beta entry. For other laws it is what the
best linear estimate reaches.
"""

import numpy as np

from ..networks.gates import log_cdf
from ..support.arrays import Bools, Floats, divide
from .laws import DirichletLaw, EntryLaw
from .uncertain_query import UncertainQuery


def observation_weights(query: UncertainQuery) -> tuple[Floats, Bools]:
    """Give the weight of each row of the domain, and whether it is exact.

    In general it is `g' W g / g' C g`, where `W = diag(m) - m m' - C` is the noise of one
    observation. A row without a slope `g` takes the ratio of the traces.
    """
    inputs, rows = query.inputs, query.domain.rows
    mean, slopes = inputs.mean[:, None], query.centre.derivatives
    slopes = slopes - rows.spread(rows.sum(mean * slopes))
    noise, signal = rows.sum((mean * slopes**2).sum(axis=1)), query.linear_variances
    traces = divide(rows.sum(inputs.mean * (1 - inputs.mean)), rows.sum(inputs.variance), np.inf)
    weights = np.where(signal > 0, divide(noise, signal), traces) - 1
    exact = np.zeros(rows.count, dtype=bool)
    for law in inputs.laws:
        if isinstance(law, DirichletLaw):
            weights[law.rows], exact[law.rows] = law.weight, True
        elif isinstance(law, EntryLaw):
            plain = (law.lower == 0) & (law.upper == 1) & (law.points is None)
            weights[law.rows], exact[law.rows] = law.weight, plain
    masking = _masking(query, slopes, noise)
    return np.where(masking > 1, (weights + 1) * masking - 1, weights).clip(1e-9), exact & (
        masking <= 1
    )


def _masking(query: UncertainQuery, slopes: Floats, noise: Floats) -> Floats:
    """Give the factor by which a gate's leak raises the noise in an observation of an effect.

    What is seen has the effect's distribution function times the leak's. Dividing by the
    latter undoes that, on average.
    """
    domain, found = query.domain, np.ones(len(noise))
    for node, gate in domain.network.gates.items():
        rows = np.flatnonzero(domain.row_nodes == node)
        rows = rows[domain.locate_rows(rows)["row"] != gate.key_rows()[0]]
        if gate.leak[gate.order[0]] == 1 or not len(rows):
            continue
        at = domain.rows.starts[rows, None] + np.array(gate.order)
        leak = np.exp(log_cdf(gate.leak, gate.order)).clip(1e-100)
        seen = np.diff(query.inputs.mean[at].cumsum(axis=1)[:, :-1] * leak, prepend=0, append=1)
        steps = np.diff(slopes[at], axis=1) / leak[:, None]
        scores = np.concatenate([0 * steps[:, :1], steps.cumsum(axis=1)], axis=1)
        scores -= (seen[:, :, None] * scores).sum(axis=1, keepdims=True)
        masked = (seen[:, :, None] * scores**2).sum(axis=(1, 2))
        found[rows] = divide(masked, noise[rows], 1 / leak[0])
    return found
