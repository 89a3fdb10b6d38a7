"""The Matern covariance of any order.

Compiled code has no Bessel function, and one would not vectorize. The correlation is tabulated instead, as a
polynomial on each sixteenth of each octave of r^2, which the bits of that number index directly.
"""

import functools
import math
from dataclasses import field

import numpy as np

from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.jit import model, parameter
from gstl.jit.operators import squared
from gstl.jit.scalars import bits_float, float_bits
from gstl.models.covariance import spectra
from gstl.models.covariance.structure import Structure

_DEGREE = 7
_SHIFT = 52 - 4  # keeps the exponent and four bits of the mantissa
_SMALLEST, _LARGEST = 2.0**-160, 2.0**40
_FIRST, _LAST = float_bits(_SMALLEST) >> _SHIFT, float_bits(_LARGEST) >> _SHIFT
_ONE = float_bits(1.0)


@documented
@model
class Matern(Structure):
    """The Matern covariance, `sill * 2^(1 - nu) / Gamma(nu) * t^nu * K_nu(t)`, whose smoothness can be chosen.

    t is proportional to the distance, such that the correlation is `exp(-3)` at the range. It is computed to 1e-13 of
    the sill, and is valid in every dimension.

    Args:
        sill: {sill}
        range: {range}
        angles: {angles}
        nu: The smoothness, from 0.01 to 1000. 0.5 gives the Exponential, and large ones approach the Gaussian.

    Attributes:
        nugget: {nugget}
        structures: {structures}

    References:
        Matérn (1960), Spatial variation.

    Example:
        >>> print(gstl.Matern(1, 30, nu=1.5).variogram([3, 30]).round(2))
        [0.08 0.95]
    """

    nu: float = parameter(low=0.01, high=1000)
    table: Floats = field(init=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.table = _tabulate(self.nu)

    def correlation(self, r: float) -> float:
        square = squared(r)
        bits = float_bits(square)
        piece = np.uintp(min(max(bits >> _SHIFT, _FIRST), _LAST) - _FIRST)
        x = 32 * bits_float(_ONE | (bits & ((1 << _SHIFT) - 1))) - 33  # from -1 to 1 across the piece
        correlation = 0.0
        for power in range(_DEGREE, -1, -1):
            correlation = correlation * x + self.table[piece, power]
        return correlation if square > 0 else 1.0

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        return spectra.quantiles(spectra.matern_cdf(dim, self.nu, range_factor(self.nu)), levels)


def _correlation(nu: float, t: Floats) -> Floats:
    """Return the Matern correlation at each t.

    High orders come by recurrence from low ones, since K overflows where the correlation is near 1.
    """
    from scipy import special

    def direct(order: float) -> Floats:
        return 2 ** (1 - order) / math.gamma(order) * t**order * special.kv(order, t)

    if nu <= 2:
        return direct(nu)
    steps = math.ceil(nu) - 2
    order = nu - steps
    lower, current = direct(order - 1), direct(order)
    for _ in range(steps):
        lower, current = current, current + t * t / (4 * order * (order - 1)) * lower
        order += 1
    return current


@functools.lru_cache(maxsize=32)
def range_factor(nu: float) -> float:
    """Return the t at which the correlation is `exp(-3)`."""
    low, high = 1e-3, 200.0
    for _ in range(12):
        t = np.geomspace(low, high, 64)
        crossing = int(np.clip(np.count_nonzero(_correlation(nu, t) > math.exp(-3)), 1, 63))
        low, high = t[crossing - 1], t[crossing]
    return float(low)


@functools.lru_cache(maxsize=32)
def _tabulate(nu: float) -> Floats:
    edges = (np.arange(_FIRST, _LAST + 2, dtype=np.int64) << _SHIFT).view(np.float64)
    nodes = np.polynomial.chebyshev.chebpts1(_DEGREE + 1)
    squares = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
    values = _correlation(nu, range_factor(nu) * np.sqrt(squares))
    table = np.linalg.solve(np.vander(nodes, increasing=True), values.T).T.astype(float, order="C")
    table.flags.writeable = False
    return table
