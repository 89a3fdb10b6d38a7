"""Polygons as targets, through Shapely."""

from dataclasses import field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats, Indices
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.crs import Crs, checked_crs, common_crs, crs_of, is_in_degrees
from gstl.labels.polygons import checked_polygons, spread_over
from gstl.labels.sampling import Located
from gstl.models.domains.explicit import Explicit

if TYPE_CHECKING:
    from shapely import Geometry

_MOST_POINTS = 100_000


@model
class Polygons(Explicit):
    """A Domain of areas, such as fields or districts. Kriging gives the mean over each, and its variance.

    `geometries` are Shapely polygons, or a GeoSeries or GeoDataFrame of them. Those may also be passed as targets
    directly. Each is represented by `points` evenly spread points, and a search looks around its centroid.
    """

    geometries: tuple["Geometry", ...] = field(metadata=PYTHON_ONLY)
    points: int = field(metadata=PYTHON_ONLY)

    def __init__(
        self, geometries: "Geometry | ArrayLike", *, points: int = 500, active: ArrayLike | None = None, crs: Crs = None
    ) -> None:
        polygons = checked_polygons(geometries, "geometries")
        self.geometries, self.points = tuple(polygons), checks.count(points, "points")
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
        """Points (m, q, 2) in these polygons, and their shares (m, q)."""
        points = np.empty((len(indices), self.points, 2))
        for own, index in zip(points, indices):
            own[:] = spread_over(self.geometries[index], self.points)
            own += self.coords[index] - own.mean(axis=0)  # so that a linear trend averages exactly
        return points, np.full(points.shape[:2], 1 / self.points)

    def _located(self) -> Located:
        return super()._located()._replace(spread=lambda indices: self.support(indices)[0])

    def __repr__(self) -> str:
        return f"<Polygons: {len(self)}>"
