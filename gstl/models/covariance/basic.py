"""The classical bounded covariances. `r` is the distance in practical ranges."""

import math
from typing import Self

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Location
from gstl.docstrings import documented
from gstl.jit import exp, model, with_fields
from gstl.jit.operators import squared
from gstl.jit.trigonometry import cos_pi, sin_pi
from gstl.models.covariance import spectra
from gstl.models.covariance.algebra import Elementary
from gstl.models.covariance.lags import require_single
from gstl.models.covariance.structure import Structure


@documented
@model
class Nugget(Elementary):
    """The covariance of white noise: `sill` where two locations are identical, and 0 elsewhere.

    Add it to other structures for variation at a scale below the sampling. Averages over blocks leave it out.

    Args:
        sill: {sill}

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Example:
        >>> covariance = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)
        >>> print(covariance.variogram([0, 1e-9, 30]).round(3))
        [0.  0.1 1. ]
    """

    sill: float

    _is_white = True

    def __post_init__(self) -> None:
        self.sill = checks.number(self.sill, "sill", at_least=0)

    def __call__(self, a: Location, b: Location) -> float:
        """{Covariance.__call__}"""
        require_single(a, b)
        apart = 0.0
        for axis in range(len(a)):  # one comparison in all, since AVX2 is slow to combine several
            apart += abs(a[axis] - b[axis])
        return self.sill if apart == 0 else 0.0

    def without_nugget(self) -> Self:
        """Return a Nugget with a sill of 0, which is what to average over blocks."""
        return with_fields(self, sill=0.0)

    def _reach_along(self, directions: Floats) -> Floats:
        return np.zeros(len(directions))


@documented
@model
class Spherical(Structure):
    """The spherical covariance, `sill * (1 - 1.5 r + 0.5 r^3)` for r < 1 and 0 beyond. r is the distance in ranges.

    It is linear at the origin, and valid in up to three dimensions.

    Args:
        sill: {sill}
        range: {range}
        angles: {angles}

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Example:
        >>> print(gstl.Spherical(2, 30).variogram([15, 30]))
        [1.375 2.   ]
        >>> print(gstl.Spherical(2, (30, 15), angles=90).variogram([[15, 0], [0, 15]]).round(3))
        [1.375 2.   ]
    """

    reach = 1.0
    dimensions = 3

    def correlation(self, r: float) -> float:
        s = squared(r)
        return 1 - r * (1.5 - 0.5 * s) if s < 1 else 0.0

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        return spectra.quantiles(spectra.overlap_cdf(0), levels) if dim == 3 else super().spectrum(levels, dim)


@documented
@model
class Exponential(Structure):
    """The exponential covariance, `sill * exp(-3 r)`. r is the distance in ranges.

    It is linear at the origin, reaches 95 % of its sill at the range, and is valid in every dimension.

    Args:
        sill: {sill}
        range: {range}
        angles: {angles}

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Example:
        >>> print(gstl.Exponential(1, 30).variogram([10, 30]).round(2))
        [0.63 0.95]
    """

    def correlation(self, r: float) -> float:
        return exp(-3 * r)

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        return spectra.quantiles(spectra.matern_cdf(dim, 0.5, 3.0), levels)


@documented
@model
class Gaussian(Structure):
    """The Gaussian covariance, `sill * exp(-3 r^2)`. r is the distance in ranges.

    It is for very smooth fields, and is valid in every dimension. Without a nugget, close data make its systems
    singular.

    Args:
        sill: {sill}
        range: {range}
        angles: {angles}

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Example:
        >>> print(gstl.Gaussian(1, 30).variogram([3, 30]).round(2))
        [0.03 0.95]
    """

    def correlation(self, r: float) -> float:
        return exp(-3 * squared(r))

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        return spectra.quantiles(spectra.gaussian_cdf(dim), levels)


@documented
@model
class Cubic(Structure):
    """The cubic covariance, `sill * (1 - 7 r^2 + 8.75 r^3 - 3.5 r^5 + 0.75 r^7)` for r < 1 and 0 beyond.

    r is the distance in ranges. It is for smooth fields, and is valid in up to three dimensions.

    Args:
        sill: {sill}
        range: {range}
        angles: {angles}

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Example:
        >>> print(gstl.Cubic(1, 30).variogram([3, 30]).round(2))
        [0.06 1.  ]
    """

    reach = 1.0
    dimensions = 3

    def correlation(self, r: float) -> float:
        s = squared(r)
        return 1 - s * (7 - r * (8.75 - s * (3.5 - 0.75 * s))) if s < 1 else 0.0

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        return spectra.quantiles(spectra.overlap_cdf(1), levels) if dim == 3 else super().spectrum(levels, dim)


@documented
@model
class HoleEffect(Structure):
    """The damped hole effect, `sill * sin(pi r) / (pi r)`. r is the distance in ranges.

    It first reaches 0 at the range, and is valid in up to three dimensions.

    Args:
        sill: {sill}
        range: {range}
        angles: {angles}

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Example:
        >>> print(gstl.HoleEffect(1, 30).variogram([30, 45]).round(2))
        [1.   1.21]
    """

    dimensions = 3

    def correlation(self, r: float) -> float:
        return sin_pi(r) / (math.pi * r) if r > 0 else 1.0

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        return np.full(len(levels), math.pi) if dim == self.dimensions else super().spectrum(levels, dim)


@documented
@model
class Cosine(Structure):
    """GSLIB's hole effect, `sill * cos(pi r)`, whose period is twice the range. r is the distance in ranges.

    It is valid along one axis alone, so give every other axis an infinite range.

    Args:
        sill: {sill}
        range: {range}
        angles: {angles}

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Example:
        >>> print(gstl.Cosine(1, (10, np.inf)).variogram([[0, 5], [0, 10], [7, 10]]).round(2))
        [1. 2. 2.]
    """

    dimensions = 1

    def correlation(self, r: float) -> float:
        return cos_pi(r)

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        return np.full(len(levels), math.pi) if dim == self.dimensions else super().spectrum(levels, dim)
