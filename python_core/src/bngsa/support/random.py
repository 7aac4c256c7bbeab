"""Random arrays, made by operations on whole arrays.

NumPy's own generators make one number at a time, which takes two to three times as long.
"""

import math

import numpy as np

from .arrays import Floats

_FEW = 4096  # numbers, under which the calls cost more than they save
_CHUNK = 2**16  # numbers that stay in the cache


def log_uniforms(rng: np.random.Generator, shape: int | tuple[int, ...]) -> Floats:
    """Draw the logarithms of uniform numbers in (0, 1]."""
    x = rng.random(shape)
    return np.asarray(np.log(np.subtract(1, x, out=x), out=x))


def normals(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Box and Muller's method. Only the angle, which has no tails, has single precision."""
    size = math.prod(shape)
    if size < _FEW:
        return rng.standard_normal(shape)
    radius = log_uniforms(rng, (size + 1) // 2)
    radius *= -2
    np.sqrt(radius, out=radius)
    angle = rng.random(len(radius), dtype=np.float32)
    angle *= np.float32(2 * np.pi)
    found = np.empty((2, len(radius)))
    np.multiply(np.cos(angle), radius, out=found[0])
    np.multiply(np.sin(angle), radius, out=found[1])
    return found.ravel()[:size].reshape(shape)


def gammas(rng: np.random.Generator, shapes: Floats, count: int) -> Floats:
    """Draw `count` values for each of a column of shapes from 1, by Marsaglia and Tsang's method.

    Its first proposal is accepted over 95% of the time. NumPy draws the others anew.
    """
    if len(shapes) * count < _FEW or shapes.max() > 1e9:
        return rng.standard_gamma(shapes, (len(shapes), count))
    found, step = np.empty((len(shapes), count)), max(1, _CHUNK // count)
    for start in range(0, len(shapes), step):
        own, cube = shapes[start : start + step], found[start : start + step]
        d, z = own - 1 / 3, normals(rng, cube.shape)
        np.multiply(z, 1 / np.sqrt(9 * d), out=cube)
        cube += 1
        cube *= cube * cube
        with np.errstate(invalid="ignore", divide="ignore"):
            bound = np.log(cube)
        bound -= cube
        bound += 1
        bound *= 2 * d
        z *= z
        bound += z
        bound *= 0.5
        rejected = np.flatnonzero(~(log_uniforms(rng, cube.shape) < bound))
        cube *= d
        cube.ravel()[rejected] = rng.standard_gamma(own[rejected // count, 0])
    return found
