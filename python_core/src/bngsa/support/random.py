"""Random arrays, made by operations on whole arrays.

NumPy's own generators make one number at a time, which takes two to three times as long.
"""

import math

import numpy as np

from .arrays import Floats

# These two are rough figures. Changing either changes the draws that a seed gives.
_FEW = 4096  # numbers, under which the calls cost more than they save
_CHUNK = 2**16  # numbers that stay in the cache

# The test of a gamma proposal errs by about the shape times 1e-16, so larger ones go to NumPy.
_LARGEST_SHAPE = 1e9


def log_uniforms(rng: np.random.Generator, shape: int | tuple[int, ...]) -> Floats:
    """Draw the logarithms of uniform numbers in (0, 1]."""
    uniforms = rng.random(shape)
    np.subtract(1, uniforms, out=uniforms)
    return np.asarray(np.log(uniforms, out=uniforms))


def normals(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Draw standard normal numbers, by Box and Muller's method.

    Only the angle, which has no tails, has single precision.
    """
    size = math.prod(shape)
    if size < _FEW:
        return rng.standard_normal(shape)
    radius = log_uniforms(rng, (size + 1) // 2)
    radius *= -2
    np.sqrt(radius, out=radius)
    angle = rng.random(len(radius), dtype=np.float32)
    angle *= np.float32(2 * np.pi)
    points = np.empty((2, len(radius)))
    np.multiply(np.cos(angle), radius, out=points[0])
    np.multiply(np.sin(angle), radius, out=points[1])
    return points.ravel()[:size].reshape(shape)


def gammas(rng: np.random.Generator, shapes: Floats, count: int) -> Floats:
    """Draw gamma numbers (shapes, count), for a column of `shapes` that are at least 1."""
    if len(shapes) * count < _FEW or shapes.max() > _LARGEST_SHAPE:
        return rng.standard_gamma(shapes, (len(shapes), count))
    draws = np.empty((len(shapes), count))
    shapes_per_chunk = max(1, _CHUNK // count)
    for start in range(0, len(shapes), shapes_per_chunk):
        chunk = slice(start, start + shapes_per_chunk)
        _marsaglia_tsang(rng, shapes[chunk], out=draws[chunk])
    return draws


def _marsaglia_tsang(rng: np.random.Generator, shapes: Floats, out: Floats) -> None:
    """Fill `out` with gamma numbers by Marsaglia and Tsang's method, working in place.

    With `d = shape - 1/3`, a normal `z` and `v = (1 + z / sqrt(9 d))³`, the proposal `d v` is
    accepted if a uniform `u` has `log u < (z² + 2 d (log v - v + 1)) / 2`. Over 95% are, and
    NumPy draws the others anew.
    """
    d = shapes - 1 / 3
    z = normals(rng, out.shape)
    v = np.multiply(z, 1 / np.sqrt(9 * d), out=out)
    v += 1
    v *= v * v
    with np.errstate(invalid="ignore", divide="ignore"):
        bound = np.log(v)  # NaN for a negative `v`, which fails the test
    bound -= v
    bound += 1
    bound *= 2 * d
    z *= z
    bound += z
    bound *= 0.5
    accepted = log_uniforms(rng, out.shape) < bound
    out *= d
    rejected = np.flatnonzero(~accepted)
    rejected_shapes = shapes[rejected // out.shape[1], 0]
    out.ravel()[rejected] = rng.standard_gamma(rejected_shapes)
