"""Masks of the locations that lie in a polygon or a Region, under a raster of flags, or near the hull of some data."""

import contextlib
import itertools
import math
from collections.abc import Callable
from typing import TypeGuard

import numpy as np

from gstl import checks
from gstl.calls.call import public_call
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Flags, Floats, Indices, Region
from gstl.labels.crs import common_crs, crs_of, is_in_degrees, projected
from gstl.labels.kinds import has_geometry
from gstl.labels.polygons import checked_polygons, has_polygons
from gstl.labels.rasters import layers_of
from gstl.labels.sampling import CHUNK, Located, crs_of_layers, on_nodes
from gstl.labels.sphere import in_degrees, is_on_earth


def read_mask(active: object, nodes: Located, dim: int) -> tuple[Flags | None, str | None]:
    """Return the mask that an array, a raster, polygons or a Region give, and the system that the nodes are then in."""
    if is_region(active):
        return _within_region(active, nodes), common_crs({"the domain": nodes.crs, "active": crs_of(active)})
    layers = layers_of(active, dim)
    if not layers and not has_polygons(active):
        return checks.mask(active, nodes.shape), nodes.crs
    lonlat = _on_globe(nodes)
    if not layers and lonlat:
        return where(nodes._replace(locations=lonlat), _within_on_globe(active)), nodes.crs
    if not layers:
        crs = common_crs({"the domain": nodes.crs, "active": crs_of(active)})
        return where(nodes, _within_on_globe(active) if is_in_degrees(crs) else within(active, 0.0, dim, "active")), crs

    values = on_nodes(layers, nodes, "active", nearest=True)
    if values.shape != nodes.shape or not np.isin(values[~np.isnan(values)], [0, 1, 255]).all():
        raise ValueError("active must be one raster of True and False, such as raster.notnull() or raster > 0")
    return values > 0, nodes.crs or (None if lonlat else crs_of_layers(layers, "active"))


def is_region(value: object) -> TypeGuard[Region]:
    """Return whether a value is a Region. Polygons are not, though they too have a method `contains`."""
    return callable(getattr(type(value), "contains", None)) and not has_polygons(value) and not has_geometry(value)


def flags_of(region: Region, coords: Floats) -> Flags:
    """Call `region.contains`, and check its answer."""
    flags = np.asarray(region.contains(coords))
    if flags.dtype != bool or flags.shape != (len(coords),):
        raise ValueError(
            f"{type(region).__name__}.contains must give True or False for each of the {len(coords)} locations, "
            f"and gave {flags.dtype} of shape {flags.shape}"
        )
    return flags


@public_call
def _within_region(region: Region, nodes: Located) -> Flags:
    flags = where(nodes, lambda coords: flags_of(region, coords))
    if flags.size and not flags.any():
        warn("No node lies inside active. Check that both are in the same coordinates and units.", EstimationWarning)
    return flags


def _on_globe(nodes: Located) -> Callable[[Indices], Floats] | None:
    """Return a function that gives the nodes' longitudes and latitudes, or None.

    Nodes have those if they lie on the Earth's sphere, or if they state them.
    """
    if nodes.lonlat or nodes.crs:
        return nodes.lonlat
    if is_on_earth(nodes.locations(np.arange(min(math.prod(nodes.shape), 100)))):
        return lambda indices: in_degrees(nodes.locations(indices))
    return None


def _within_on_globe(polygons: object) -> Callable[[Floats], Flags]:
    """Return a test of whether longitudes and latitudes lie within the polygons.

    Polygons without a system are in degrees, from 0 to 360 or from -180 to 180.
    """
    holds, crs = within(polygons, 0.0, 2, "active"), crs_of(polygons)
    if crs and not is_in_degrees(crs):
        return lambda lonlat: holds(projected(lonlat, crs))
    west = min(polygon.bounds[0] for polygon in checked_polygons(polygons, "active"))

    def holds_in_any_turn(coords: Floats) -> Flags:
        lon = coords[:, 0] - 360 * np.floor((coords[:, 0] - west) / 360)
        return holds(np.column_stack([lon, coords[:, 1]])) | holds(np.column_stack([lon + 360, coords[:, 1]]))

    return holds_in_any_turn


def where(nodes: Located, holds: Callable[[Floats], Flags]) -> Flags:
    count = math.prod(nodes.shape)
    checks.require_memory(2.0 * count, f"A mask of {count:,} nodes", "Use a wider spacing")
    flags = np.empty(count, bool)
    for start in range(0, count, CHUNK):
        indices = np.arange(start, min(start + CHUNK, count))
        flags[indices] = holds(nodes.locations(indices))
    return flags.reshape(nodes.shape)


def within(polygons: object, margin: float, dim: int, name: str) -> Callable[[Floats], Flags]:
    if dim < 2:
        raise ValueError(f"{name} is a polygon, and the domain has one dimension")
    shapely = checks.optional_module("shapely", "geo")
    area = shapely.union_all(checked_polygons(polygons, name))
    area = area.buffer(margin) if margin else area
    shapely.prepare(area)
    return lambda coords: shapely.intersects_xy(area, coords[:, 0], coords[:, 1])


def near_hull(coords: Floats, reach: Floats) -> Callable[[Floats], Flags]:
    """Return a test of whether the box that extends `reach` around a location touches the convex hull of `coords`."""
    from scipy.spatial import ConvexHull, QhullError

    if coords.shape[1] > 4:
        raise ValueError("a hull is made in up to 4 dimensions. Pass masked=False")
    middle = coords.mean(axis=0)
    scaled = (coords - middle) / reach
    with contextlib.suppress(QhullError):  # they may lie in a line or a plane, which their boxes do not
        scaled = scaled[ConvexHull(scaled).vertices]
    corners = np.array(list(itertools.product((-1, 1), repeat=len(middle))))
    try:
        faces = np.unique(ConvexHull((scaled[:, None] + corners).reshape(-1, len(middle))).equations, axis=0)
    except QhullError:
        raise ValueError("the spacing is too fine for the extent of the data") from None

    def holds(nodes: Floats) -> Flags:
        own, inside = (nodes - middle) / reach, np.ones(len(nodes), bool)
        for face in faces:
            inside &= own @ face[:-1] + face[-1] <= 1e-9
        return inside

    return holds
