"""Which nodes of a domain lie in a polygon, or under a raster of flags. And the grid that covers an area."""

import contextlib
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.concepts import Domain, Flags, Floats
from gstl.models.domains.grid import Grid
from gstl.models.domains.points import PointSet, is_informed
from gstl.models.geography.crs import common_crs, crs_of
from gstl.models.geography.polygons import checked_polygons, has_polygons
from gstl.models.geography.rasters import layers_of
from gstl.models.geography.sampling import crs_of_layers, on_domain
from gstl.times import in_days

_CHUNK = 2**20


def labelled_mask(domain: Any, active: object) -> tuple[Flags, str | None] | None:
    """The flags of a mask that says where it is, and the coordinate system. None for any other mask."""
    if has_polygons(active):
        crs = common_crs({"the domain": crs_of(domain), "active": crs_of(active)})
        return _where(domain, _within(active, 0.0, domain.dim, "active")), crs
    if not (layers := layers_of(active, domain.dim)):
        return None
    values = on_domain(layers, domain, "active", nearest=True)
    if values.shape != domain.shape or not np.isin(values[~np.isnan(values)], [0, 1, 255]).all():
        raise ValueError("active must be one raster of True and False, such as raster.notnull() or raster > 0")
    return values > 0, crs_of(domain) or crs_of_layers(layers, "active")


def _where(domain: Domain, holds: Callable[[Floats], Flags]) -> Flags:
    checks.require_memory(2.0 * len(domain), f"A mask of {len(domain):,} nodes", "Use a wider spacing")
    flags = np.empty(len(domain), bool)
    for start in range(0, len(flags), _CHUNK):
        indices = np.arange(start, min(start + _CHUNK, len(flags)))
        flags[indices] = holds(locations(domain, indices))
    return flags.reshape(domain.shape)  # type: ignore[attr-defined]


def _within(polygons: object, margin: float, dim: int, name: str) -> Callable[[Floats], Flags]:
    if dim < 2:
        raise ValueError(f"{name} is a polygon, and the domain has one dimension")
    shapely = checks.optional_module("shapely", "geo")
    area = shapely.union_all(checked_polygons(polygons, name))
    area = area.buffer(margin) if margin else area
    shapely.prepare(area)
    return lambda coords: shapely.intersects_xy(area, coords[:, 0], coords[:, 1])


def covering_grid(area: object, spacing: ArrayLike, margin: float, masked: bool) -> Grid:
    """The arguments are those of `Grid.covering`."""
    margin, masked = checks.number(margin, "margin", at_least=0), checks.flag(masked, "masked")
    is_polygon = has_polygons(area)
    coords = _corners(area) if is_polygon else _locations(area)
    steps = np.array(checks.per_axis(in_days(spacing), coords.shape[1], "spacing", above=1 / checks.LARGEST))

    first = np.floor((coords.min(axis=0) - margin) / steps)
    top = (coords.max(axis=0) + margin) / steps
    ends = np.maximum(np.ceil(top) if is_polygon else np.floor(top) + 1, first + 1)  # a datum on an edge needs its cell
    geometry = [int(count) for count in ends - first], (first + 0.5) * steps, steps
    grid = Grid(*geometry, crs=crs_of(area))
    if not masked or grid.dim == 1:
        return grid

    holds = _within(area, margin, 2, "area") if is_polygon else _near_hull(coords, steps / 2 + margin)
    if not (active := _where(grid, holds)).any():
        raise ValueError("no node lies in the area. Use a finer spacing")
    return Grid(*geometry, active=active, crs=grid.crs)


def _corners(polygons: object) -> Floats:
    shapely = checks.optional_module("shapely", "geo")
    return checks.coordinates(shapely.bounds(checked_polygons(polygons, "area")).reshape(-1, 2), "area")


def _locations(area: object) -> Floats:
    coords = area.coords[is_informed(area)] if isinstance(area, PointSet) else checks.coordinates(area, "area")
    if not len(coords):
        raise ValueError("area must hold a location or a polygon, and has none")
    return coords


def _near_hull(coords: Floats, reach: Floats) -> Callable[[Floats], Flags]:
    """Whether a box that reaches so far around a location touches the convex hull."""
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
