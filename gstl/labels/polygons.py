"""Shapely's polygons: checking them, and spreading points evenly over them."""

from typing import TYPE_CHECKING

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.labels.kinds import has_geometry, is_frame, is_instance

if TYPE_CHECKING:
    from shapely import Geometry

_KINDS = ("Polygon", "MultiPolygon")
_CLASSES = ("shapely.Polygon", "shapely.MultiPolygon")


def has_polygons(value: object) -> bool:
    """Return whether a value is a Shapely polygon, a list or array of them, or a GeoPandas object with some."""
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype == object and value.ndim):
        value = value[0] if len(value) else None
    if has_geometry(value):
        return any(kind in _KINDS for kind in np.ravel(value.geom_type).tolist())
    return is_instance(value, *_CLASSES)


def checked_polygons(value: object, name: str) -> np.ndarray:
    """Return a flat array of Shapely's polygons, and refuse any that is missing, empty or invalid."""
    if not has_polygons(value):
        raise TypeError(f"{name} must be Shapely polygons, or a GeoSeries or GeoDataFrame of them")
    shapely = checks.optional_module("shapely", "geo")
    polygons = np.array(value.geometry if is_frame(value) else value, object, ndmin=1).ravel()
    for row, polygon in enumerate(polygons):
        if not is_instance(polygon, *_CLASSES) or polygon.is_empty:
            raise ValueError(f"{name} must have a polygon in every row, and has none in row {row}")
        if not polygon.is_valid:
            cause = shapely.is_valid_reason(polygon)
            raise ValueError(f"row {row} of {name} is not a valid polygon ({cause}). Mend it with shapely.make_valid")
    return polygons


def box_like(polygon: "Geometry") -> Floats:
    """Return the two edge vectors of a rectangle with the polygon's area.

    It has the shape and direction of the smallest rectangle around the polygon.
    """
    shapely = checks.optional_module("shapely", "geo")
    with np.errstate(all="ignore"):  # some versions of GEOS divide by 0 on level edges
        around = shapely.minimum_rotated_rectangle(polygon)
    corners = shapely.get_coordinates(around)
    return np.diff(corners[:3], axis=0) * np.sqrt(polygon.area / around.area)


def spread_over(polygon: "Geometry", count: int) -> Floats:
    """Return points at equal steps of area along horizontal lines. That works for holes, thin arms and islands too."""
    shapely = checks.optional_module("shapely", "geo")
    step = np.sqrt(polygon.area / count)
    pieces = [_level_lines(part, step, count) for part in shapely.get_parts(polygon) if part.area]
    starts, ends, areas = (np.concatenate(column) for column in zip(*pieces))

    totals = np.cumsum(areas)
    marks = (np.arange(count) + 0.5) / count * totals[-1]
    own = np.searchsorted(totals, marks)
    left = (totals[own] - marks) / areas[own]
    return ends[own] + left[:, None] * (starts[own] - ends[own])


def _level_lines(part: "Geometry", step: float, most: int) -> tuple[Floats, Floats, Floats]:
    """Return the ends of the segments within a polygon, and the area that each stands for."""
    shapely = checks.optional_module("shapely", "geo")
    west, south, east, north = part.bounds
    count = int(np.clip(round((north - south) / step), 1, most))
    levels = south + (np.arange(count) + 0.5) / count * (north - south)
    lines = np.stack(np.broadcast_arrays([west - step, east + step], levels[:, None]), axis=-1)

    segments = shapely.get_parts(shapely.intersection(shapely.multilinestrings(lines), part))
    boxes = shapely.bounds(segments[shapely.length(segments) > 0])
    lengths = boxes[:, 2] - boxes[:, 0]
    return boxes[:, :2], boxes[:, 2:], lengths / lengths.sum() * part.area
