"""The slopes of a field."""

from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl.concepts import Floats, Indices, Quadrature, Resolution
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.crs import Crs, checked_crs, common_crs, crs_of
from gstl.labels.frames import by_axes, coordinates
from gstl.models.domains.explicit import Explicit
from gstl.models.supports.listed import rows_in


@documented
@model
class Derivatives(Explicit):
    """The Support of the field's slopes, per unit of length, such as dips or a boundary without flow.

    The covariance must be that of a smooth field: Gaussian, Cubic, Matern with `nu` above 1, or any of your own that is
    twice differentiable, and without a nugget. Others are refused when they are used with it.

    Args:
        coords: The locations, with the shape (n, dim). Repeat one to give several components of a gradient.
        directions: A vector for each location, or one for all. Only its direction counts. They are stored as unit
            vectors, of shape (n, dim).
        crs: {crs}

    Attributes:
        shape: The shape of results, which is `(n,)`.
        active: Always None, since no element is masked.

    Raises:
        ValueError: When the shapes differ, or a direction is 0.

    Example:
        >>> gradient = gstl.Derivatives([[0, 0], [0, 0]], [[1, 0], [0, 1]])
        >>> gstl.covariance_matrix(gstl.Gaussian(1, 10), gradient).diagonal().round(6)
        array([0.06, 0.06])
    """

    directions: Floats = field(metadata=PYTHON_ONLY)

    def __init__(self, coords: ArrayLike, directions: ArrayLike, *, crs: Crs = None) -> None:
        points, vectors = coordinates(coords, "coords"), by_axes(directions, "directions")
        if points.shape[1] == 1 and vectors.ndim < 2:
            vectors = vectors.reshape(-1, 1)
        if vectors.shape not in (points.shape, points.shape[1:], (1, points.shape[1])):
            raise ValueError(f"directions must have shape {points.shape} or {points.shape[1:]}, got {vectors.shape}")
        vectors = np.broadcast_to(vectors, points.shape)

        sizes = np.abs(vectors).max(axis=1, keepdims=True)
        if (rows := np.flatnonzero(~((sizes > 0) & (sizes < np.inf)))).size:
            raise ValueError(f"directions must be finite and not zero, and is not so in {rows_in(rows)}")
        self.directions = vectors / sizes / np.linalg.norm(vectors / sizes, axis=1, keepdims=True)
        self._place(points, (len(points),), None, common_crs({"coords": crs_of(coords), "crs": checked_crs(crs)}))

    def discretize(self, indices: Indices, resolution: Resolution) -> Quadrature:
        """{Support.discretize}"""
        return Quadrature(self.coords[indices, None], np.ones((len(indices), 1)), None, self.directions[indices, None])

    def __repr__(self) -> str:
        return f"<Derivatives: {len(self)} in {self.dim}-D>"
