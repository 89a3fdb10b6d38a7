"""Which locations lie in a polygon, under a raster of flags, or near the hull of some data."""

import contextlib
import itertools
import math
from collections.abc import Callable

import numpy as np

from gstl import checks
from gstl.concepts import Flags, Floats
from gstl.labels.crs import common_crs, crs_of
from gstl.labels.polygons import checked_polygons, has_polygons
from gstl.labels.rasters import layers_of
from gstl.labels.sampling import CHUNK, Located, crs_of_layers, on_nodes


def read_mask(active: object, nodes: Located, dim: int) -> tuple[Flags | None, str | None]:
    """The flags of a mask that is an array, a raster or polygons, and the system that the nodes are then in."""
    if has_polygons(active):
        crs = common_crs({"the domain": nodes.crs, "active": crs_of(active)})
        return where(nodes, within(active, 0.0, dim, "active")), crs
    if not (layers := layers_of(active, dim)):
        return checks.mask(active, nodes.shape), nodes.crs
    values = on_nodes(layers, nodes, "active", nearest=True)
    if values.shape != nodes.shape or not np.isin(values[~np.isnan(values)], [0, 1, 255]).all():
        raise ValueError("active must be one raster of True and False, such as raster.notnull() or raster > 0")
    return values > 0, nodes.crs or crs_of_layers(layers, "active")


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
    """A test of whether a box that reaches so far around a location touches the convex hull."""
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
