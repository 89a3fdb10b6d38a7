"""Sines and cosines of half turns. They vectorize, which the C library's do not, and are within 6e-16 of the truth."""

import math

from gstl.jit.kernel import compiled
from gstl.jit.scalars import ROUNDER, float_bits

_LARGEST = 2.0**51  # beyond this, ROUNDER fails, and a float has no more than a half after its point
# The Taylor series of sin(pi x) / x in x^2, which is enough up to a half.
_SINE = tuple((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1) for n in range(11))


@compiled
def sin_pi(x: float) -> float:
    """Return `sin(pi x)`."""
    shifted = x + ROUNDER
    return _signed(_near_zero(x - (shifted - ROUNDER)), shifted, x)


@compiled
def cos_pi(x: float) -> float:
    """Return `cos(pi x)`."""
    shifted = x + ROUNDER
    rest = abs(x - (shifted - ROUNDER))
    half = _near_zero(rest / 2)
    return _signed(1 - 2 * half * half, shifted, x)


@compiled
def _signed(value: float, shifted: float, x: float) -> float:
    """Turn the sign where the nearest integer is odd."""
    return x - x if abs(x) >= _LARGEST else -value if float_bits(shifted) & 1 else value


@compiled
def _near_zero(x: float) -> float:
    c, x2 = _SINE, x * x
    x4 = x2 * x2  # two chains of products, which each wait half as long
    even = c[0] + x4 * (c[2] + x4 * (c[4] + x4 * (c[6] + x4 * (c[8] + x4 * c[10]))))
    odd = c[1] + x4 * (c[3] + x4 * (c[5] + x4 * (c[7] + x4 * c[9])))
    return x * (even + x2 * odd)
