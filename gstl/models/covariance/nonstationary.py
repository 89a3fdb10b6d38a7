"""A covariance whose ranges, angles and sill vary from place to place.

After Paciorek and Schervish, "Spatial modelling using a new class of nonstationary covariance functions". With S(a) the
matrix whose eigenvectors are the axes at a and whose eigenvalues are the squared ranges, and M = (S(a) + S(b)) / 2,

    C(a, b) = sqrt(sill(a) sill(b)) |S(a)|^1/4 |S(b)|^1/4 |M|^-1/2 shape(sqrt((b - a)' M^-1 (b - a)))

The attributes are the factor of one end, sqrt(sill) |S|^1/4, and then the upper triangle of S by rows.
"""

import math
from collections.abc import Sequence
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Covariance, Floats, Location
from gstl.docstrings import documented
from gstl.jit import compiled, model, require, with_fields
from gstl.jit.operators import in_python_only
from gstl.jit.places import Place
from gstl.jit.scalars import item_at
from gstl.models.axes import many_principal_axes
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import Nestable, terms
from gstl.models.covariance.lags import require_single
from gstl.models.covariance.structure import Structure


@documented
@model
class NonStationary(Nestable):
    """A covariance whose ranges, angles and sill vary from place to place, in one to three dimensions.

    Each location's attributes multiply the ranges and the sill of `covariance`, and turn its axes. Make those
    attributes with `NonStationary.attributes`, and give them to the data and the targets.

    Args:
        covariance: An isotropic model that is valid in every dimension, as Exponential, Gaussian, Matern and their sums
            are.
        first_attribute: The column of the locations' attributes at which this model's own begin.

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Raises:
        ValueError: When `covariance` is anisotropic, or is not valid in every dimension.

    References:
        Paciorek and Schervish (2006), Spatial modelling using a new class of nonstationary covariance functions.

    Example:
        >>> local = gstl.NonStationary.attributes([30, 10], angles=[[90, 90, 0, 0]])
        >>> places = gstl.WithAttributes([[0, 0], [10, 0], [500, 0], [510, 0]], local)
        >>> matrix = gstl.covariance_matrix(gstl.NonStationary(gstl.Exponential(1, 1)), places)
        >>> print(matrix[[0, 2], [1, 3]].round(2))  # along the major axis, and across it
        [0.37 0.05]
    """

    covariance: Covariance
    first_attribute: int = 0

    def __post_init__(self) -> None:
        require(self.covariance, Covariance, "covariance")
        self.first_attribute = checks.count(self.first_attribute, "first_attribute", at_least=0)
        _require_valid_everywhere(self.covariance)

    @staticmethod
    def attributes(ranges: Sequence[ArrayLike], angles: Sequence[ArrayLike] = (), sill: ArrayLike = 1.0) -> Floats:
        """Return the attributes that give some data or targets their local ranges, angles and sill.

        Each item, and `sill`, is a number or an array in the shape of the data or targets. NaN gives NaN.

        Args:
            ranges: A list with an item for each axis, from the major one on.
            angles: A list of GSLIB's azimuth and, in 3-D, dip and plunge, in degrees. Without them, the major axis
                points north, along y.
            sill: The local variance, as a multiple of the model's sill.

        Returns:
            An array in the shape of the data or targets, with one more axis.

        Raises:
            ValueError: When a range is not positive, a sill is negative, or any number is infinite.
        """
        if not isinstance(ranges, list | tuple) or not 0 < len(ranges) <= 3:
            raise TypeError("ranges must be a list with a number or an array for each of one to three axes")
        if not isinstance(angles, list | tuple) or len(angles) > (0, 1, 3)[len(ranges) - 1]:
            raise TypeError("angles must be a list of numbers or arrays: an azimuth, and in 3-D a dip and a plunge")
        given = [checks.floats(item, "ranges, angles and sill") for item in (sill, *ranges, *angles)]
        sills, *others = np.broadcast_arrays(*given)
        lengths = np.stack(others[: len(ranges)], axis=-1)
        if (lengths <= 0).any() or (sills < 0).any() or any(np.isinf(array).any() for array in given):
            raise ValueError("ranges must be positive and sill not negative, and all finite")

        axes = many_principal_axes(others[len(ranges) :], len(ranges))
        matrices = np.einsum("...ki,...k,...kj->...ij", axes, lengths**2, axes)
        factors = np.sqrt(sills * lengths.prod(axis=-1))
        return np.concatenate([factors[..., None], matrices[(..., *np.triu_indices(len(ranges)))]], axis=-1)

    def __call__(self, a: Location, b: Location) -> float:
        """{Covariance.__call__}"""
        require_single(a, b)
        _require_attributes(a, self.first_attribute)
        # Fewer dimensions are filled up to three with a unit range and no lag.
        dim = len(a)
        x, y, z = _lag(a, b, 0), _lag(a, b, 1), _lag(a, b, 2)
        xx = self._mean(a, b, 1)
        xy = self._mean(a, b, 2) if dim > 1 else 0.0
        xz = self._mean(a, b, 3) if dim > 2 else 0.0
        yy = self._mean(a, b, dim + 1) if dim > 1 else 1.0
        yz = self._mean(a, b, 5) if dim > 2 else 0.0
        zz = self._mean(a, b, 6) if dim > 2 else 1.0

        # Eliminate x and then y.
        yy, yz, zz = yy - xy * xy / xx, yz - xy * xz / xx, zz - xz * xz / xx
        y, z = y - xy / xx * x, z - xz / xx * x
        zz, z = zz - yz * yz / yy, z - yz / yy * y
        distance = math.sqrt(x * x / xx + y * y / yy + z * z / zz)

        factor = _attribute(a, self.first_attribute) * _attribute(b, self.first_attribute) / math.sqrt(xx * yy * zz)
        return factor * self.covariance((0.0,), (distance,))

    def _mean(self, a: Location, b: Location, column: int) -> float:
        return 0.5 * (_attribute(a, self.first_attribute + column) + _attribute(b, self.first_attribute + column))

    def without_nugget(self) -> Self:
        """Return the same model without its nuggets, which is what to average over blocks."""
        return with_fields(self, covariance=traits.without_nugget(self.covariance))


def _require_valid_everywhere(shape: Covariance) -> None:
    for part, axes in (factor for term in terms(shape) for factor in term.factors):
        if axes or (isinstance(part, Structure) and isinstance(part.range, tuple)):
            raise ValueError("covariance must be isotropic: the anisotropy comes from the attributes")
        if traits.intrinsic_order(part) >= 0 or (isinstance(part, Structure) and part.dimensions < math.inf):
            raise ValueError(
                f"NonStationary needs a covariance that is valid in every dimension, and {part!r} is not. "
                "Use Exponential, Gaussian or Matern"
            )


@compiled
def _lag(a: Location, b: Location, axis: int) -> float:
    return item_at(b, axis, 0.0) - item_at(a, axis, 0.0)


@compiled
def _attribute(location: Any, column: int) -> float:
    return item_at(location.attributes, column, math.nan)


@in_python_only
def _require_attributes(location: Location, first: int) -> None:
    dim, held = len(location), cast(Place, location).attributes[first:]
    size = dim * (dim + 1) // 2
    if dim > 3 or len(held) <= size:
        raise ValueError(
            f"NonStationary needs locations of up to 3 dimensions, with the {size + 1} columns that "
            f"NonStationary.attributes gives for {dim} range(s). They have {len(held)}"
        )
