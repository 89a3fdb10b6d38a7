"""The means over polygons, through Shapely."""

from dataclasses import field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats, Indices, Quadrature, Resolution
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.crs import Crs, checked_crs, common_crs, crs_of, is_in_degrees
from gstl.labels.polygons import box_like, checked_polygons, spread_over
from gstl.labels.sampling import Located
from gstl.models.domains.explicit import Explicit
from gstl.models.domains.rules import AtLeast

if TYPE_CHECKING:
    from shapely import Geometry

_MOST_POINTS = 100_000
_DEFAULT_POINTS = AtLeast(500)
_STAGGERED = 1.3  # points that do not lie on a lattice need to be this much denser


@documented
@model
class Polygons(Explicit):
    """The Support of the means over areas, such as fields or districts. It needs Shapely.

    Evenly spread points stand for each polygon, and a search looks around its centroid. Polygons may also be passed as
    targets directly.

    Args:
        geometries: Shapely polygons, or a GeoSeries or GeoDataFrame of them.
        points: How many points stand for each polygon. By default there are 500, or more in a polygon that is large for
            the covariance.
        active: {mask}
        crs: {crs} A GeoSeries or GeoDataFrame brings its own.

    Attributes:
        coords: The centroids, of shape (n, 2).
        shape: The shape of results, which is `(n,)`.

    Raises:
        ValueError: When the polygons are in degrees.

    Example:
        >>> import shapely
        >>> fields = gstl.Polygons([shapely.box(0, 0, 10, 10), shapely.box(100, 0, 120, 10)])
        >>> print(gstl.krige(gstl.Observations(fields, [1, 3]), fields, gstl.Spherical(1, 30)).estimate.round(6))
        [1. 3.]
    """

    geometries: tuple["Geometry", ...] = field(metadata=PYTHON_ONLY)
    points: int = field(metadata=PYTHON_ONLY)

    def __init__(
        self,
        geometries: "Geometry | ArrayLike",
        *,
        points: int = _DEFAULT_POINTS,
        active: ArrayLike | None = None,
        crs: Crs = None,
    ) -> None:
        polygons = checked_polygons(geometries, "geometries")
        self.geometries = tuple(polygons)
        self.points = points if isinstance(points, AtLeast) else checks.count(points, "points")
        if self.points > _MOST_POINTS:
            raise ValueError(f"points must be at most {_MOST_POINTS:,}, got {points}")
        if is_in_degrees(crs_of(geometries)):
            raise ValueError("the polygons are in degrees. Project them with to_crs")
        shapely = checks.optional_module("shapely", "geo")
        centroids = checks.coordinates(shapely.get_coordinates(shapely.centroid(polygons)), "the centroids")
        self._place(
            centroids, (len(polygons),), active, common_crs({"geometries": crs_of(geometries), "crs": checked_crs(crs)})
        )

    def support(self, indices: Indices) -> tuple[Floats, Floats]:
        """Return `points` evenly spread points in each of some polygons, and their shares.

        Args:
            indices: The indices of m polygons.

        Returns:
            Points of shape (m, points, 2) and shares of shape (m, points).
        """
        points = np.empty((len(indices), self.points, 2))
        for own, index in zip(points, indices):
            own[:] = spread_over(self.geometries[index], self.points)
            own += self.coords[index] - own.mean(axis=0)  # so that a linear trend averages exactly
        return points, np.full(points.shape[:2], 1 / self.points)

    def discretize(self, indices: Indices, resolution: Resolution) -> Quadrature:
        """{Support.discretize}"""
        if not isinstance(self.points, AtLeast) or not len(indices):
            return Quadrature(*self.support(indices))
        edges = np.array([box_like(self.geometries[index]) for index in indices])
        spread = list(map(self._spread, indices, edges, resolution(self.coords[indices], edges, 1)))
        counts = np.array([len(points) for points in spread])
        return Quadrature(np.concatenate(spread), np.repeat(1 / counts, counts), counts)

    def _spread(self, index: int, edges: Floats, counts: Indices) -> Floats:
        """Return points in a polygon, as dense as `counts` makes them along the edges of a rectangle of its shape."""
        polygon, center, steps = self.geometries[index], self.coords[index], edges / counts[:, None]
        as_usual = np.linalg.norm(edges, axis=1) * np.sqrt(self.points / _STAGGERED / polygon.area)
        if (counts <= np.maximum(as_usual, 1)).all() and _STAGGERED * counts.prod() <= self.points:
            return self.support(np.array([index]))[0][0]
        shapely = checks.optional_module("shapely", "geo")
        in_steps = shapely.transform(polygon, lambda coords: np.linalg.solve(steps.T, (coords - center).T).T)
        points = spread_over(in_steps, max(int(_STAGGERED * in_steps.area), self.points)) @ steps
        return center + (points - points.mean(axis=0))

    def _located(self) -> Located:
        return super()._located()._replace(spread=lambda indices: self.support(indices)[0])

    def __repr__(self) -> str:
        return f"<Polygons: {len(self)}>"
