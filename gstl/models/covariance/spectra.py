"""Random frequencies of isotropic covariances: a length from a table of quantiles, in a direction on the sphere."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from gstl.concepts import Floats

# In radians per range. The last class takes all higher ones: they are white noise at any practical lag, and their
# phases would lose their digits. NumPy's powers differ in the last bit between processors, which these would magnify.
_LENGTHS = np.array([0, *(10**power for power in np.linspace(-3, 6, 2**14).tolist()), 2e6])
_GOLDEN = (1 + math.sqrt(5)) / 2
_PLASTIC = 1.324717957244746  # its inverse powers spread points over a square as the golden ratio does along a line
_DAMPING = 300.0  # radians over which a computed transform fades out. It blurs each frequency by about its inverse
_FADING = 200.0  # ranges over which an oscillating correlation is faded out
_NEGATIVE_MASS = 1e-3  # a spectrum may be this negative through the error of a computed transform


def directions(count: int, dim: int, rng: Generator) -> Floats:
    """Draw unit vectors, each uniform up to its sign. In a plane or in space, any run of them is spread evenly."""
    if dim == 1:
        return rng.choice([-1.0, 1.0], (count, 1))
    if dim == 2:
        angles = math.pi * (rng.random() + np.arange(count) / _GOLDEN)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    if dim > 3:
        vectors = rng.standard_normal((count, dim))
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    turns, heights = (rng.random((2, 1)) + np.outer([1 / _PLASTIC, 1 / _PLASTIC**2], np.arange(count))) % 1
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(2 * math.pi * turns), radii * np.sin(2 * math.pi * turns), heights])


def quantiles(cdf: Floats, levels: Floats) -> Floats:
    return np.interp(levels, cdf, _LENGTHS)


def cdf_of(correlation: Callable[[float], float], dim: int) -> Floats | None:
    """Return the cdf of the frequency's length for any correlation, or None if that is not valid in this dimension.

    It is the Hankel transform `F(k) = integral of C(t / k) t^(d/2 - 1) J_(d/2)(t) dt / (2^(d/2 - 1) Gamma(d/2))`.
    With k and t on one logarithmic scale, that is a convolution.
    """
    from scipy import fft, special

    lengths = _LENGTHS[1:-1]
    step = math.log(lengths[1] / lengths[0])
    t = np.exp(np.arange(math.log(1e-7) / dim, math.log(4 * _DAMPING), step))
    weights = t ** (dim / 2) * special.jv(dim / 2, t) * np.exp(-((t / _DAMPING) ** 2))

    distances = t[-1] / lengths[0] * np.exp(-step * np.arange(len(t) + len(lengths) - 1))
    values = np.array([_unless_overflowing(correlation, r) for r in distances.tolist()])
    size = fft.next_fast_len(len(values), real=True)
    kernel = fft.rfft(weights / weights.sum(), size)

    # A correlation that keeps oscillating outruns the scale far away, so the second attempt fades it out there.
    for taper in 1, np.exp(-((distances / _FADING) ** 2)):
        transform = fft.irfft(fft.rfft(values * taper, size) * kernel, size)
        cdf = np.concatenate([[0], transform[len(t) - 1 : len(values)], [1]])
        rising = np.maximum.accumulate(cdf)
        if (rising - cdf).max() < _NEGATIVE_MASS:
            return np.minimum(rising, 1)
    return None


def _unless_overflowing(correlation: Callable[[float], float], r: float) -> float:
    """Return the correlation, or 0 if it overflows. A formula such as `1 / cosh(r)` does so only where it is 0."""
    try:
        return correlation(r)
    except OverflowError:
        return 0.0


@functools.cache
def overlap_cdf(power: int) -> Floats:
    """Return the spectral cdf of the covariance that is the overlap of two balls of the density `(1 - r^2)^power`."""
    from scipy.special import spherical_jn

    halves = (_LENGTHS[1:] + _LENGTHS[:-1]) / 4
    masses = (spherical_jn(power + 1, halves) / halves**power) ** 2 * np.diff(_LENGTHS)
    return np.append(0, np.cumsum(masses)) / masses.sum()


@functools.cache
def gaussian_cdf(dim: int) -> Floats:
    from scipy.special import gammainc

    return gammainc(dim / 2, _LENGTHS**2 / 12)


@functools.lru_cache(maxsize=32)
def matern_cdf(dim: int, nu: float, scale: float) -> Floats:
    from scipy.special import betainc

    return np.append(1 - betainc(nu, dim / 2, 1 / (1 + (_LENGTHS[:-1] / scale) ** 2)), 1)
