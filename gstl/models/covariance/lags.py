"""Lags and distances between two locations: plain, or in ranges."""

import math
from collections.abc import Sequence
from dataclasses import field
from typing import cast

import numpy as np

from gstl.concepts import Covariance, Floats, Location
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, compiled, model, with_coordinate
from gstl.jit.operators import in_python_only
from gstl.jit.scalars import origin_of
from gstl.models.axes import checked_angles, checked_lengths, unit_sphere_map


@in_python_only
def require_single(a: Location, b: Location) -> None:
    are_tuples = type(a) is type(b) is tuple
    if not are_tuples and any(np.ndim(cast(Floats, location)) > 1 or np.isscalar(location) for location in (a, b)):
        raise TypeError(
            "a covariance or a distance takes two single locations, such as (0, 0) and (3, 4). "
            "For arrays of locations, use gstl.covariance_matrix(covariance, a, b)"
        )


@compiled
def _squared_distance(a: Location, b: Location) -> float:
    require_single(a, b)
    if len(a) != len(b):
        raise ValueError("the two locations differ in dimension")
    total = 0.0
    for axis in range(len(a)):
        total += (a[axis] - b[axis]) ** 2
    return total


@documented
@compiled
def distance(a: Location, b: Location) -> float:
    """Return the Euclidean distance between two locations. It works in Python and in compiled models.

    Args:
        a: One location, of any dimension.
        b: Another location of the same dimension.

    Returns:
        The distance, as a float.

    Example:
        >>> gstl.distance((0, 0), (3, 4))
        5.0
    """
    return math.sqrt(_squared_distance(a, b))


@documented
@compiled
def lag(a: Location, b: Location) -> tuple[float, ...]:
    """Return the vector from one location to another. It works in Python and in compiled models.

    Args:
        a: The location where the vector starts.
        b: The location where it ends, of the same dimension.

    Returns:
        `b - a`, as a tuple.

    Example:
        >>> gstl.lag((1.0, 1.0), (4.0, 5.0))
        (3.0, 4.0)
    """
    require_single(a, b)
    if len(a) != len(b):
        raise ValueError("the two locations differ in dimension")
    vector = origin_of(a)
    for axis in range(len(a)):
        vector = with_coordinate(vector, axis, b[axis] - a[axis])
    return vector


@model
class Isotropic:
    factor: float

    def __call__(self, a: Location, b: Location) -> float:
        return self.factor * _squared_distance(a, b)


@model
class Anisotropic:
    rows: Sequence[Sequence[float]]  # tuples rather than an array, so that they stay in registers

    def __call__(self, a: Location, b: Location) -> float:
        require_single(a, b)
        if len(a) != len(self.rows) or len(b) != len(a):
            raise ValueError("the covariance needs one range per axis of the locations, or a single range")
        total = 0.0
        for i in range(len(self.rows)):
            row, along = self.rows[i], 0.0
            for axis in range(len(row)):
                along += row[axis] * (a[axis] - b[axis])
            total += along * along
        return total


def squared_lag_in(lengths: float | tuple[float, ...], angles: tuple[float, ...]) -> Covariance:
    """Return the model that gives the squared distance between two locations, in units of these ranges."""
    if isinstance(lengths, tuple):
        return Anisotropic(unit_sphere_map(lengths, angles).tolist())
    return Isotropic(lengths**-2)


@documented
@model
class AnisotropicDistance:
    """The distance between two locations in ranges, as a Structure measures it.

    Keep one in a field of your own covariance.

    Args:
        range: The unit of distance. It is a number, or one for each axis from the major one on. Infinity says that
            distance along an axis does not count.
        angles: {angles}

    Example:
        >>> in_ranges = gstl.AnisotropicDistance((40, 10), angles=90)
        >>> in_ranges((0, 0), (20, 0)), in_ranges((0, 0), (0, 20))
        (0.5, 2.0)
    """

    range: float | Sequence[float] = field(metadata=PYTHON_ONLY)
    angles: float | Sequence[float] = field(default=(), metadata=PYTHON_ONLY)
    squared: Covariance = field(init=False, compare=False)

    def __post_init__(self) -> None:
        self.range = lengths = checked_lengths(self.range, "range")
        self.angles = angles = checked_angles(self.angles)
        self.squared = squared_lag_in(lengths, angles)

    def __call__(self, a: Location, b: Location) -> float:
        """Return the distance between two locations, in ranges.

        Args:
            a: One location.
            b: Another location of the same dimension.

        Returns:
            The distance, which is 1 on the ellipsoid of the ranges.
        """
        return math.sqrt(self.squared(a, b))

    def _idle_fields(self) -> set[str]:
        return set() if isinstance(self.range, tuple) else {"angles"}
