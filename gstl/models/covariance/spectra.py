"""Random frequencies of isotropic covariances: a length from a table of quantiles, in a direction on the sphere."""

import functools
import math

import numpy as np
from numpy.random import Generator

from gstl.concepts import Floats

# In radians per range. The last class takes all higher ones: they are white noise at any practical lag, and their
# phases would lose their digits.
_LENGTHS = np.concatenate([[0], np.geomspace(1e-3, 1e6, 2**14), [2e6]])
_PLASTIC = 1.324717957244746  # its inverse powers spread points over a square as the golden ratio does along a line


def spherical(levels: Floats) -> Floats:
    return _quantiles(_overlap_cdf(0), levels)


def cubic(levels: Floats) -> Floats:
    return _quantiles(_overlap_cdf(1), levels)


def gaussian(levels: Floats, dim: int) -> Floats:
    return _quantiles(_gaussian_cdf(dim), levels)


def matern(levels: Floats, dim: int, nu: float, scale: float) -> Floats:
    return _quantiles(_matern_cdf(dim, nu, scale), levels)


def directions(count: int, dim: int, rng: Generator) -> Floats:
    """Unit vectors, each uniform up to its sign. In three dimensions, any run of them covers the sphere evenly."""
    if dim > 3:
        vectors = rng.standard_normal((count, dim))
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    turns, heights = (rng.random((2, 1)) + np.outer([1 / _PLASTIC, 1 / _PLASTIC**2], np.arange(count))) % 1
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(2 * math.pi * turns), radii * np.sin(2 * math.pi * turns), heights])


def _quantiles(cdf: Floats, levels: Floats) -> Floats:
    return np.interp(levels, cdf, _LENGTHS)


@functools.cache
def _overlap_cdf(power: int) -> Floats:
    """Of the covariance that is the overlap of two balls, each with the density `(1 - r^2)^power`."""
    from scipy.special import spherical_jn

    halves = (_LENGTHS[1:] + _LENGTHS[:-1]) / 4
    masses = (spherical_jn(power + 1, halves) / halves**power) ** 2 * np.diff(_LENGTHS)
    return np.append(0, np.cumsum(masses)) / masses.sum()


@functools.cache
def _gaussian_cdf(dim: int) -> Floats:
    from scipy.special import gammainc

    return gammainc(dim / 2, _LENGTHS**2 / 12)


@functools.lru_cache(maxsize=32)
def _matern_cdf(dim: int, nu: float, scale: float) -> Floats:
    from scipy.special import betainc

    return np.append(1 - betainc(nu, dim / 2, 1 / (1 + (_LENGTHS[:-1] / scale) ** 2)), 1)
