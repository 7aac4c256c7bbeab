"""Points that cover the unit cube evenly: rank-1 lattices, chosen component by component.

Under a random shift each point is uniform, so averages have no bias, and those of different shifts
are independent.
"""

from functools import lru_cache

import numpy as np

from ...support.arrays import Ints

_CANDIDATES = 64


@lru_cache(maxsize=16)
def generator(size: int, dimensions: int) -> Ints:
    """Give `z`, whose multiples over `size` are the points. Earlier dimensions count for more.

    Each component makes the worst-case error least, given the earlier ones.
    """
    odd = np.arange(1, max(2, size // 2), 2)
    candidates = np.random.default_rng(0).permutation(odd)[:_CANDIDATES]
    x = np.outer(candidates, np.arange(size)) % size / size
    kernel, product, found = 2 * np.pi**2 * (x * x - x + 1 / 6), np.ones(size), []
    for dimension in range(dimensions):
        best = np.round((kernel * product).sum(axis=1) / product.sum(), 12).argmin()
        product *= 1 + 0.3 / (1 + dimension / 4) * kernel[best]
        found.append(candidates[best])
    return np.array(found, dtype=np.intp)
