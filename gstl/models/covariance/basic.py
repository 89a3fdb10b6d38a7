"""The classical bounded covariances. `r` is the distance in practical ranges."""

import math

import numpy as np
from numpy.random import Generator

from gstl import checks
from gstl.concepts import Floats, Location
from gstl.jit import Nestable, exp, model
from gstl.models.covariance import spectra
from gstl.models.covariance.structure import SpectralStructure


@model
class Nugget(Nestable):
    """`sill` where two locations are identical, else 0. Averages over blocks leave it out."""

    sill: float

    stationary = True

    def __post_init__(self) -> None:
        self.sill = checks.number(self.sill, "sill", at_least=0)

    def __call__(self, a: Location, b: Location) -> float:
        apart = 0.0
        for axis in range(len(a)):  # one comparison in all, since AVX2 is slow to combine several
            apart += abs(a[axis] - b[axis])
        return self.sill if apart == 0 else 0.0

    def without_nugget(self) -> "Nugget":
        return Nugget(0.0)


@model
class Spherical(SpectralStructure):
    """`sill * (1 - 1.5 r + 0.5 r^3)` for r < 1, else 0. Valid in up to three dimensions.

    `range` is a number, or one per axis from the major one on; infinity makes the structure zonal. `angles` are
    GSLIB's azimuth, dip and plunge in degrees; without them the major axis points north, along y.
    """

    _most_axes = 3

    def __call__(self, a: Location, b: Location) -> float:
        square = self.squared_lag(a, b)
        return self.sill * (1 - math.sqrt(square) * (1.5 - 0.5 * square)) if square < 1 else 0.0

    def _frequency_lengths(self, levels: Floats, dim: int) -> Floats:
        return spectra.spherical(levels)


@model
class Exponential(SpectralStructure):
    """`sill * exp(-3 r)`. Arguments as for Spherical."""

    def __call__(self, a: Location, b: Location) -> float:
        return self.sill * exp(-3 * self._lag(a, b))

    def _frequency_lengths(self, levels: Floats, dim: int) -> Floats:
        return spectra.matern(levels, dim, 0.5, 3.0)


@model
class Gaussian(SpectralStructure):
    """`sill * exp(-3 r^2)`. Arguments as for Spherical. Without a nugget, close data make its systems singular."""

    def __call__(self, a: Location, b: Location) -> float:
        return self.sill * exp(-3 * self.squared_lag(a, b))

    def _frequency_lengths(self, levels: Floats, dim: int) -> Floats:
        return spectra.gaussian(levels, dim)


@model
class Cubic(SpectralStructure):
    """`sill * (1 - 7 r^2 + 8.75 r^3 - 3.5 r^5 + 0.75 r^7)` for r < 1, else 0. Valid in up to three dimensions."""

    _most_axes = 3

    def __call__(self, a: Location, b: Location) -> float:
        s = self.squared_lag(a, b)
        return self.sill * (1 - s * (7 - math.sqrt(s) * (8.75 - s * (3.5 - 0.75 * s)))) if s < 1 else 0.0

    def _frequency_lengths(self, levels: Floats, dim: int) -> Floats:
        return spectra.cubic(levels)


@model
class HoleEffect(SpectralStructure):
    """`sill * sin(pi r) / (pi r)`, which first reaches 0 at the range. Valid in up to three dimensions."""

    _most_axes = 3

    def __call__(self, a: Location, b: Location) -> float:
        phase = math.pi * self._lag(a, b)
        return self.sill * math.sin(phase) / phase if phase > 0 else self.sill

    def _frequency_lengths(self, levels: Floats, dim: int) -> Floats:
        return np.full(len(levels), math.pi)


@model
class Cosine(SpectralStructure):
    """`sill * cos(pi r)`: GSLIB's hole effect, whose period is twice the range.

    It is valid along one axis alone, so give every other an infinite range, as in `Cosine(1, (10, math.inf))`.
    """

    def __call__(self, a: Location, b: Location) -> float:
        return self.sill * math.cos(math.pi * self._lag(a, b))

    def frequencies(self, levels: Floats, dim: int, rng: Generator) -> Floats:
        """See `SpectralCovariance`."""
        frame = self._frame(dim)
        if len(frame) > 1:
            raise ValueError(f"{self!r} is valid along one axis alone. Give the others an infinite range")
        return np.outer(rng.choice([-math.pi, math.pi], len(levels)), frame[0])
