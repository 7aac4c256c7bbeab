"""Lobatto's quadrature rule, which has both ends of the interval among its nodes."""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats


class Rule(NamedTuple):
    """The inner nodes of a rule on [0, 1], and their weights. The ends share the rest evenly."""

    nodes: Floats
    weights: Floats


def lobatto(interior: int) -> Rule:
    """Give the rule with `n = interior` inner nodes, which is exact to degree `2n + 1`.

    On [-1, 1] these are the Gauss nodes for the weight function `1 - x^2`. By the method of Golub
    and Welsch, they are the eigenvalues of its Jacobi matrix, and Gauss's weights are the squared
    first items of the eigenvectors, times the function's integral, 4/3. Lobatto's weights are those
    over `1 - x^2`, and are halved for [0, 1].
    """
    j = np.arange(1, interior)
    off_diagonal = np.sqrt(j * (j + 2) / ((2 * j + 1) * (2 * j + 3)))
    jacobi_matrix = np.diag(off_diagonal, 1) + np.diag(off_diagonal, -1)
    x, eigenvectors = np.linalg.eigh(jacobi_matrix)
    return Rule(nodes=(x + 1) / 2, weights=2 / 3 * eigenvectors[0] ** 2 / (1 - x**2))
