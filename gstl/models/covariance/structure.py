"""What the covariances with a range share: a sill, and lags and distances."""

import math
from collections.abc import Sequence
from dataclasses import field
from typing import Any

import numpy as np
from numpy.random import Generator

from gstl import checks
from gstl.concepts import Covariance, Floats, Location
from gstl.jit import PYTHON_ONLY, Nestable, compiled, model, with_coordinate
from gstl.jit.scalars import origin_of
from gstl.models.axes import checked_angles, checked_lengths, unit_sphere_map
from gstl.models.covariance import spectra


@compiled
def _squared_distance(a: Location, b: Location) -> float:
    if len(a) != len(b):
        raise ValueError("the two locations differ in dimension")
    total = 0.0
    for axis in range(len(a)):
        total += (a[axis] - b[axis]) ** 2
    return total


@compiled
def distance(a: Location, b: Location) -> float:
    """The Euclidean distance between two locations of any dimension, in Python and in compiled models."""
    return math.sqrt(_squared_distance(a, b))


@compiled
def lag(a: Location, b: Location) -> tuple[float, ...]:
    """The vector from a to b, as a tuple, in Python and in compiled models."""
    if len(a) != len(b):
        raise ValueError("the two locations differ in dimension")
    vector = origin_of(a)
    for axis in range(len(a)):
        vector = with_coordinate(vector, axis, b[axis] - a[axis])
    return vector


@model
class _Isotropic:
    factor: float

    def __call__(self, a: Location, b: Location) -> float:
        return self.factor * _squared_distance(a, b)


@model
class _Anisotropic:
    rows: Any  # tuples rather than an array, so that they stay in registers

    def __call__(self, a: Location, b: Location) -> float:
        if len(a) != len(self.rows) or len(b) != len(a):
            raise ValueError("the covariance needs one range per axis of the locations, or a single range")
        total = 0.0
        for i in range(len(self.rows)):
            row, along = self.rows[i], 0.0
            for axis in range(len(row)):
                along += row[axis] * (a[axis] - b[axis])
            total += along * along
        return total


def _squared_lag(lengths: float | tuple[float, ...], angles: tuple[float, ...]) -> Covariance:
    if isinstance(lengths, tuple):
        return _Anisotropic(unit_sphere_map(lengths, angles).tolist())
    return _Isotropic(lengths**-2)


@model
class AnisotropicDistance:
    """`d(a, b)` is the distance between two locations in ranges, as the built-in covariances measure it.

    `range` and `angles` are as for Spherical. Keep one in a field of your own covariance.
    """

    range: float | Sequence[float] = field(metadata=PYTHON_ONLY)
    angles: float | Sequence[float] = field(default=(), metadata=PYTHON_ONLY)
    squared: Covariance = field(init=False, compare=False)

    def __post_init__(self) -> None:
        self.range = lengths = checked_lengths(self.range, "range")
        self.angles = angles = checked_angles(self.angles)
        self.squared = _squared_lag(lengths, angles)

    def __call__(self, a: Location, b: Location) -> float:
        return math.sqrt(self.squared(a, b))


@compiled
def _build_isotropic(from_fields: Any, sill: float, range: float) -> Any:
    return from_fields(sill, _Isotropic(1 / (range * range)))


@model
class Structure(Nestable):
    sill: float
    range: float | Sequence[float] = field(metadata=PYTHON_ONLY)
    angles: float | Sequence[float] = field(default=(), metadata=PYTHON_ONLY)
    squared_lag: Any = field(init=False, compare=False)  # of two locations, in ranges

    stationary = True
    _build_compiled = staticmethod(_build_isotropic)

    def __post_init__(self) -> None:
        self.sill = checks.number(self.sill, "sill", at_least=0)
        self.range = lengths = checked_lengths(self.range, "range")
        self.angles = angles = checked_angles(self.angles)
        self.squared_lag = _squared_lag(lengths, angles)

    def __call__(self, a: Location, b: Location) -> float:
        raise NotImplementedError

    def _lag(self, a: Location, b: Location) -> float:
        return math.sqrt(self.squared_lag(a, b))


@model
class SpectralStructure(Structure):
    """A Structure that has a sill, and so a spectrum."""

    _most_axes = math.inf  # along which it may vary and stay valid

    def frequencies(self, levels: Floats, dim: int, rng: Generator) -> Floats:
        """See `SpectralCovariance`."""
        frame = self._frame(dim)
        if len(frame) > self._most_axes:
            raise ValueError(f"{self!r} is not valid in {len(frame)} dimensions. Use Exponential, Gaussian or Matern")
        space = max(len(frame), 3)  # a field on a line or in a plane is a section of one in space
        lengths = self._frequency_lengths(levels, space)
        unit = lengths[:, None] * spectra.directions(len(levels), space, rng)[:, : len(frame)]
        return np.einsum("ni,ij->nj", unit, frame)

    def _frame(self, dim: int) -> Floats:
        """From a lag to its parts in ranges, without those that are zonal."""
        if not isinstance(self.range, tuple):
            return np.eye(dim) / self.range
        if len(self.range) != dim:
            raise ValueError("the covariance needs one range per axis of the locations, or a single range")
        return unit_sphere_map(self.range, checked_angles(self.angles))[np.isfinite(self.range)]

    def _frequency_lengths(self, levels: Floats, dim: int) -> Floats:
        """Their quantiles, for a range of 1."""
        raise NotImplementedError
