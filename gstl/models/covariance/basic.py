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
    """`sill` where two locations are identical, else 0. Averages over blocks leave it out."""

    sill: float

    _is_white = True

    def __post_init__(self) -> None:
        self.sill = checks.number(self.sill, "sill", at_least=0)

    def __call__(self, a: Location, b: Location) -> float:
        require_single(a, b)
        apart = 0.0
        for axis in range(len(a)):  # one comparison in all, since AVX2 is slow to combine several
            apart += abs(a[axis] - b[axis])
        return self.sill if apart == 0 else 0.0

    def without_nugget(self) -> Self:
        return with_fields(self, sill=0.0)

    def _reach_along(self, directions: Floats) -> Floats:
        return np.zeros(len(directions))


@documented
@model
class Spherical(Structure):
    """`sill * (1 - 1.5 r + 0.5 r^3)` for r < 1, else 0. It is valid in up to three dimensions.

    `range` is a number, or one per axis from the major one on; infinity makes the structure zonal. `angles` are
    GSLIB's azimuth, dip and plunge in degrees; without them the major axis points north, along y.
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
    """`sill * exp(-3 r)`. Its arguments are those of Spherical."""

    def correlation(self, r: float) -> float:
        return exp(-3 * r)

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        return spectra.quantiles(spectra.matern_cdf(dim, 0.5, 3.0), levels)


@documented
@model
class Gaussian(Structure):
    """`sill * exp(-3 r^2)`, with the arguments of Spherical. Without a nugget, close data make its systems singular."""

    def correlation(self, r: float) -> float:
        return exp(-3 * squared(r))

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        return spectra.quantiles(spectra.gaussian_cdf(dim), levels)


@documented
@model
class Cubic(Structure):
    """`sill * (1 - 7 r^2 + 8.75 r^3 - 3.5 r^5 + 0.75 r^7)` for r < 1, else 0. It is valid in up to three dimensions."""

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
    """`sill * sin(pi r) / (pi r)`, which first reaches 0 at the range. It is valid in up to three dimensions."""

    dimensions = 3

    def correlation(self, r: float) -> float:
        return sin_pi(r) / (math.pi * r) if r > 0 else 1.0

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        return np.full(len(levels), math.pi) if dim == self.dimensions else super().spectrum(levels, dim)


@documented
@model
class Cosine(Structure):
    """`sill * cos(pi r)`: GSLIB's hole effect, whose period is twice the range.

    It is valid along one axis alone, so give every other an infinite range, as in `Cosine(1, (10, math.inf))`.
    """

    dimensions = 1

    def correlation(self, r: float) -> float:
        return cos_pi(r)

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        return np.full(len(levels), math.pi) if dim == self.dimensions else super().spectrum(levels, dim)
