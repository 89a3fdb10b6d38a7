"""Polygons as targets, through Shapely."""

from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats, Indices
from gstl.jit import PYTHON_ONLY, model
from gstl.models.domains.explicit import Explicit
from gstl.models.geography.crs import Crs, checked_crs, common_crs, crs_of, is_in_degrees

Geometries = Any  # a Shapely polygon, a list or an array of them, a GeoSeries or a GeoDataFrame

_KINDS = ("Polygon", "MultiPolygon")
_MOST_POINTS = 100_000


def has_polygons(value: Any) -> bool:
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype == object and value.ndim):
        value = value[0] if len(value) else None
    return hasattr(type(value), "geom_type") and any(kind in _KINDS for kind in np.ravel(value.geom_type).tolist())


def checked_polygons(value: Geometries, name: str) -> Any:
    """A flat array of Shapely's geometries."""
    if not has_polygons(value):
        raise TypeError(f"{name} must be Shapely polygons, or a GeoSeries or GeoDataFrame of them")
    shapely = checks.optional_module("shapely", "geo")
    polygons = np.array(getattr(value, "geometry", value), object, ndmin=1).ravel()
    for row, polygon in enumerate(polygons):
        if getattr(polygon, "geom_type", None) not in _KINDS or polygon.is_empty:
            raise ValueError(f"{name} must have a polygon in every row, and has none in row {row}")
        if not polygon.is_valid:
            cause = shapely.is_valid_reason(polygon)
            raise ValueError(f"row {row} of {name} is no valid polygon ({cause}). Mend it with shapely.make_valid")
    return polygons


@model
class Polygons(Explicit):
    """A Domain of areas, such as fields or districts. Kriging gives the mean over each, and its variance.

    `geometries` are Shapely polygons, or a GeoSeries or GeoDataFrame of them. Those may also be passed as targets
    directly. Each is represented by `points` evenly spread points, and a search looks around its centroid.
    """

    geometries: tuple[Any, ...] = field(metadata=PYTHON_ONLY)
    points: int = field(metadata=PYTHON_ONLY)

    def __init__(
        self, geometries: Geometries, *, points: int = 500, active: ArrayLike | None = None, crs: Crs = None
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
            own[:] = _spread(self.geometries[index], self.points)
            own += self.coords[index] - own.mean(axis=0)  # so that a linear trend averages exactly
        return points, np.full(points.shape[:2], 1 / self.points)

    def __repr__(self) -> str:
        return f"<Polygons: {len(self)}>"


def _spread(polygon: Any, count: int) -> Floats:
    """Points at equal steps of area along level lines, which holes, thin arms and islands all suit."""
    shapely = checks.optional_module("shapely", "geo")
    step = np.sqrt(polygon.area / count)
    pieces = [_level_lines(shapely, part, step, count) for part in shapely.get_parts(polygon) if part.area]
    starts, ends, areas = (np.concatenate(column) for column in zip(*pieces))

    totals = np.cumsum(areas)
    marks = (np.arange(count) + 0.5) / count * totals[-1]
    own = np.searchsorted(totals, marks)
    left = (totals[own] - marks) / areas[own]
    return ends[own] + left[:, None] * (starts[own] - ends[own])


def _level_lines(shapely: Any, part: Any, step: float, most: int) -> tuple[Floats, Floats, Floats]:
    """The ends of the segments within a polygon, and the area that each stands for."""
    west, south, east, north = part.bounds
    count = int(np.clip(round((north - south) / step), 1, most))
    levels = south + (np.arange(count) + 0.5) / count * (north - south)
    lines = np.stack(np.broadcast_arrays([west - step, east + step], levels[:, None]), axis=-1)

    segments = shapely.get_parts(shapely.intersection(shapely.multilinestrings(lines), part))
    boxes = shapely.bounds(segments[shapely.length(segments) > 0])
    lengths = boxes[:, 2] - boxes[:, 0]
    return boxes[:, :2], boxes[:, 2:], lengths / lengths.sum() * part.area
