"""One sample's estimates of the variances, as docs/method.md gives them under `sampling`.

A sample has two independent sets, A and B. `d(X)` is the change in the query at the set X when one
*part* of the inputs, such as a row or a node, goes from its value in A to its value in B. Changes
have the axes (outputs, parts, samples), and the estimates (parts, samples).
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats


class Variances(NamedTuple):
    """Estimates of each part's variances. The closed variance of one row is its first-order one."""

    closed: Floats
    total: Floats
    shapley: Floats | None = None


def dot(x: Floats, y: Floats) -> Floats:
    """Give `x y`, added up over the outputs: the variance of a whole node is that of its levels."""
    if len(x) == 1:
        return np.asarray(x[0] * y[0])
    return np.asarray(np.einsum("k...,k...->...", x, y))


def swap_variances(d_a: Floats, d_b: Floats, d_x: Floats | None = None) -> Variances:
    """Give the closed, the total and, with `d_x`, the Shapley variance.

    closed = d(A) d(B) / 2
    total = (d(A)^2 + d(B)^2) / 4, which is Jansen's estimator, taken at both sets
    shapley = d(X) (d(A) + d(B)) / 4, where X is a random mixture of A and B
    """
    closed = dot(d_a, d_b)
    closed /= 2
    total = dot(d_a, d_a)
    total += dot(d_b, d_b)
    total /= 4
    shapley = None if d_x is None else dot(d_x, d_a + d_b) / 4
    return Variances(closed, total, shapley)


def plain_variance(delta: Floats) -> Floats:
    """Give the query's variance as `delta^2 / 2`, where `delta = f(B) - f(A)`."""
    return dot(delta, delta) / 2


def variance_without_cross_terms(delta: Floats, sum_of_changes: Floats, parts: Variances) -> Floats:
    """Give the query's variance as `(sum(m^2) - (sum(m) - delta) delta) / 2`.

    Here `m = (d(A) + d(B)) / 2`, and the sums run over parts that make up all the inputs. Most of
    the noise in `delta^2` is in products of different parts' changes, whose mean is 0. This
    estimate leaves them out. It equals `delta^2 / 2 + sum(m (m - delta)) / 2`. Exchanging one part
    between A and B negates its `m` and leaves `delta - m` as it is, so each added term has the
    mean 0. The estimate errs as the totals do, so that their ratio is much more precise.
    """
    sum_of_squares = parts.closed.sum(axis=0) + parts.total.sum(axis=0)  # m^2 = closed + total
    return np.asarray((sum_of_squares - dot(sum_of_changes - delta, delta)) / 2)


def interaction_variance(delta: Floats, sum_of_changes: Floats, parts: Variances) -> Floats:
    """Give the variance that no part has alone: the estimate above, less all closed variances.

    What the parts do alone cancels within each sample, so it adds no noise.
    """
    sum_of_gaps = parts.total.sum(axis=0) - parts.closed.sum(axis=0)
    return np.asarray((sum_of_gaps - dot(sum_of_changes - delta, delta)) / 2)


def interaction_control(linear_delta: Floats, gap: Floats, linear_variance: float) -> Floats:
    """Give a control for `interaction_variance`, whose noise is mostly in `gap delta`.

    `gap = sum(m) - delta` holds only interactions of three parts or more, so its product with a
    change in the linear part has the mean 0. It is shifted to the mean that all controls have.
    """
    return dot(gap, linear_delta) + 2 * linear_variance


def control_variate(linear_change: Floats) -> Floats:
    """Give the square of a change in the query's linear part.

    Its mean is known: twice the linear variance of the part that was swapped.
    """
    return dot(linear_change, linear_change)
