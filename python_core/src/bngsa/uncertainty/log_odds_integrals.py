"""The second moments of a row `x = p exp(sigma Z)`, rescaled to sum to 1.

One over the squared sum `S` of the row is the integral of `exp(2 s - exp(s) S)` over `s`, and
under that integral the entries are independent. Call `exp(sigma Z)` the noise, and *tilt* its law
by the weight `exp(-exp(u) noise)`. Let `phi(u)` be the mean of that weight, and `m(u)` and `v(u)`
the mean and the variance of the tilted noise. With `u_k = s + log p_k` and
`w = exp(2 s) prod(phi(u_k))`,

    E[x_k x_l] / (p_k p_l) = int w m(u_k) m(u_l) ds + [k = l] int w v(u_k) ds

The integrals use the trapezoid rule. `log phi`, `m` and `v` are tabulated once for each sigma.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..support.arrays import Floats
from ..support.blas import matmul

_STEP = 0.25  # of the trapezoid rule, whose error is about exp(-pi^2 / step), or 1e-17
_TERMS = 12  # of the Chebyshev series over one step; the tests hold the moments to 1e-9 with it
_FUNCTIONS = 3  # log phi, m and v, in that order

# Each range ends where what lies beyond is lost in rounding.
_LEAST_S = -18.5  # exp(2 s) is 1e-16 here
_MOST_S = 4.5  # exp(-exp(s)) is 1e-39 here
_FLAT_U = -38  # exp(u) is 3e-17 here, so the weight is 1 from here down
_MOST_Z = 9  # a normal's tail beyond this holds 1e-19
_WIDEST_Z_STEP = 0.6  # on a normal density the rule errs by exp(-2 pi^2 / step^2), or 1e-24


class SecondMoments(NamedTuple):
    """The two integrals of the module's formula."""

    products: Floats  # (rows, levels, levels)
    excess: Floats  # (rows, levels): what a square has on top of its product


class _Table(NamedTuple):
    """The nodes `s`, and `log phi`, `m` and `v` over each step of `u` from `least_u` up."""

    s: Floats
    least_u: float
    series: Floats  # Chebyshev coefficients (terms, functions, steps)


def second_moments(p: Floats, sigma: float) -> SecondMoments:
    """Give `E[x_k x_l] / (p_k p_l)` for rows `p` (rows, levels) of positive entries."""
    table = _tabulate(sigma)
    at_nodes = _look_up(table, p.ravel()).reshape(*p.shape, _FUNCTIONS, -1)
    log_phi, tilted_mean, tilted_variance = np.moveaxis(at_nodes, 2, 0)
    weight = _STEP * np.exp(log_phi.sum(axis=1) + 2 * table.s)
    return SecondMoments(
        products=matmul(tilted_mean * weight[:, None], tilted_mean.swapaxes(1, 2)),
        excess=np.einsum("rks,rs->rk", tilted_variance, weight),
    )


def _look_up(table: _Table, p: Floats) -> Floats:
    """Give the three functions at `u = s + log p`, as an array (entries, functions, nodes).

    The nodes of an entry lie one step apart, so all have the same place within their steps. One
    product of matrices evaluates every step at that place, and each entry takes its own run.
    """
    nodes = len(table.s)
    # An entry below the table is looked up at its foot, where the functions are constant.
    place = ((table.s[0] + np.log(p) - table.least_u) / _STEP).clip(0)
    first_step = place.astype(np.intp)
    place_in_step = 2 * (place - first_step) - 1  # from -1 to 1
    polynomials = chebyshev.chebvander(place_in_step, _TERMS - 1)

    lowest_step = first_step.min()
    series = table.series[:, :, lowest_step : first_step.max() + nodes]
    values = matmul(polynomials, series.reshape(_TERMS, -1)).reshape(len(p), _FUNCTIONS, -1)
    runs = np.lib.stride_tricks.sliding_window_view(values, nodes, axis=2)
    at_nodes: Floats = runs[np.arange(len(p)), :, first_step - lowest_step]
    return at_nodes


@lru_cache(maxsize=16)
def _tabulate(sigma: float) -> _Table:
    """Choose the nodes for this sigma, and fit the series. The lowest `len(s)` steps are constant.

    The ranges widen with the moments of the noise, `E[noise^n] = exp(n^2 sigma^2 / 2)`.
    """
    least_s = _LEAST_S - sigma**2
    most_s = _MOST_S + _MOST_Z * sigma + 2 * sigma**2
    flat_u = _FLAT_U - 2.5 * sigma**2  # the tilt moves v by exp(u) E[noise^3] / E[noise^2]
    s = np.arange(least_s, most_s, _STEP)
    steps = math.ceil((s[-1] - flat_u) / _STEP) + 2  # an entry of 1 reaches s[-1]; two are spare

    points = chebyshev.chebpts1(_TERMS)
    u = flat_u + _STEP * (np.arange(steps) + (points[:, None] + 1) / 2)
    interpolate = np.linalg.inv(chebyshev.chebvander(points, _TERMS - 1))
    series = np.einsum("tp,pfs->tfs", interpolate, _tilted_noise(u, sigma))
    constant_steps = series[:, :, :1].repeat(len(s), axis=2)
    return _Table(s, flat_u - _STEP * len(s), np.concatenate([constant_steps, series], axis=2))


def _tilted_noise(u: Floats, sigma: float) -> Floats:
    """Give `log phi`, `m` and `v` at `u` (points, steps), as an array (points, functions, steps).

    They are means over `Z`, by the trapezoid rule.
    """
    z_step = min(_WIDEST_Z_STEP, _STEP / sigma)
    most_z = _MOST_Z + 2 * sigma  # the squared noise moves the normal's peak to 2 sigma
    z = z_step * np.arange(-most_z // z_step, most_z // z_step + 1)
    noise = np.exp(sigma * z)
    log_density = -(z**2) / 2

    log_weights = log_density - np.exp(u)[:, :, None] * noise
    log_largest = log_weights.max(axis=2)
    weights = np.exp(log_weights - log_largest[:, :, None])
    total = weights.sum(axis=2)

    log_phi = log_largest + np.log(total / np.exp(log_density).sum())
    mean = (weights * noise).sum(axis=2) / total
    variance = (weights * (noise - mean[:, :, None]) ** 2).sum(axis=2) / total
    return np.stack([log_phi, mean, variance], axis=1)
