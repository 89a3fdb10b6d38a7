"""The outline of some polygons, without the detail that is too fine for a spacing."""

import math
from typing import TYPE_CHECKING

import numpy as np

from gstl import checks
from gstl.concepts import Flags, Floats
from gstl.labels.sphere import EARTH_RADIUS, in_degrees
from gstl.models.domains.meshes.groups import groups_within
from gstl.models.domains.meshes.refinement import Outline, Region, require_room
from gstl.models.domains.sphere import on_sphere

if TYPE_CHECKING:
    from shapely import Geometry

_DETAIL = 0.1  # how far the outline may move, as a share of the spacing
_LONG = 2.0  # parts and gaps that are narrower than the detail are dropped, unless they are this long
_CRACK = 5e-3  # what is narrower is always dropped, as where polygons do not quite fit
_DEGREE = EARTH_RADIUS * math.pi / 180


def region_in_plane(polygons: np.ndarray, spacing: float) -> tuple[Region, float]:
    """Return the union of these polygons as a Region, and its area."""
    shapely = checks.optional_module("shapely", "geo")
    area = shapely.force_2d(shapely.union_all(polygons))
    require_room(area.area / spacing / spacing)
    scale = min(spacing, math.sqrt(area.area))
    area = _smoothed(area, scale)
    shapely.prepare(area)
    return Region(_outline(area.boundary), lambda places: shapely.contains_xy(area, *places.T)), area.area


def region_on_sphere(polygons: np.ndarray, spacing: float) -> tuple[Region, float]:
    """Return the union of polygons in degrees as a Region on the sphere, and its area. The spacing is in km.

    Where a map is cut along a meridian, the cut is not part of the outline.
    """
    shapely = checks.optional_module("shapely", "geo")
    area = shapely.force_2d(shapely.union_all(polygons))
    west, south, east, north = area.bounds
    if east - west > 360 + 1e-6 or max(-south, north) > 90 + 1e-6:
        raise ValueError("area is in degrees, but reaches beyond a pole or more than once around the globe")
    size = _DEGREE**2 * area.area * math.cos(math.radians(area.centroid.y))
    require_room(size / spacing / spacing)
    scale = min(spacing / _DEGREE, math.sqrt(area.area), 10)
    is_cut = east - west > 360 - 1e-6
    area = _smoothed(area, scale, is_cut)
    area = area.intersection(shapely.box(west, south, east, north)).buffer(0)
    shapely.prepare(area)

    def holds(places: Floats) -> Flags:
        lon, lat = in_degrees(places).T
        return shapely.intersects_xy(area, west + (lon - west) % 360, lat)

    lines = _without_cuts(area.boundary, west, _DETAIL * scale / 2)
    lines = shapely.simplify(lines, _DETAIL * scale if is_cut else 0)
    lonlat, segments = _outline(shapely.segmentize(lines, min(1.3 * spacing / _DEGREE, 5)))
    points = on_sphere(np.column_stack([lonlat[:, 0], lonlat[:, 1].clip(-90, 90)])) if len(lonlat) else np.empty((0, 3))
    return Region(_merged(Outline(points, segments), _CRACK * scale * _DEGREE / 10), holds), size


def _smoothed(area: "Geometry", scale: float, is_cut: bool = False) -> "Geometry":
    """Simplify an area, without its narrow parts and gaps. Long ones stay, as rivers and dams must.

    If it is cut along a meridian, it is not simplified, because the two sides of the cut must stay straight.
    """
    shapely, detail = checks.optional_module("shapely", "geo"), _DETAIL * scale
    area = shapely.simplify(area, _CRACK * scale)
    if shapely.minimum_clearance(area) > detail:
        return area if is_cut else shapely.simplify(area, detail)

    closed, opened = _buffered(area, detail / 2, -detail / 2), _buffered(area, -detail / 2, detail / 2)
    smooth = _buffered(closed, -detail / 2, detail / 2)
    if not is_cut:
        smooth = shapely.remove_repeated_points(shapely.simplify(smooth, detail), detail / 4).buffer(0)
    dams = _around_long(closed.difference(area), scale).difference(area)
    rivers = _around_long(area.difference(opened), scale).intersection(area)
    grid = 2.0 ** math.floor(math.log2(_CRACK * scale))  # rounding to it closes the hairlines that are left
    smooth = shapely.simplify(shapely.set_precision(smooth.difference(dams).union(rivers), grid), grid)
    smooth = shapely.set_precision(shapely.set_precision(shapely.set_precision(smooth, 0), grid), 0)
    return area if smooth.is_empty else smooth


def _around_long(narrow: "Geometry", scale: float) -> "Geometry":
    """Return the long ones among these narrow parts, widened by as much as smoothing may move the outline."""
    shapely = checks.optional_module("shapely", "geo")
    parts = shapely.get_parts(_buffered(narrow, -_CRACK * scale / 2, _CRACK * scale / 2))
    long = parts[shapely.minimum_bounding_radius(parts) > _LONG * scale / 2]
    return shapely.union_all(shapely.buffer(long, 2 * _DETAIL * scale, quad_segs=1))


def _buffered(area: "Geometry", first: float, second: float) -> "Geometry":
    return area.buffer(first, join_style="mitre", mitre_limit=2).buffer(second, join_style="mitre", mitre_limit=2)


def _without_cuts(boundary: "Geometry", west: float, slack: float) -> "Geometry":
    """Drop what runs along a pole, and what runs along both the western and the eastern edge of a map of the globe."""
    shapely = checks.optional_module("shapely", "geo")
    points, segments = _outline(boundary)
    for axis, edge in (0, west), (0, west + 360), (1, -90), (1, 90):
        points[np.abs(points[:, axis] - edge) < slack, axis] = edge
    ends = points[segments]
    is_west, is_east = ((ends[:, :, 0] == edge).all(axis=1) for edge in (west, west + 360))
    is_polar = (np.abs(ends[:, :, 1]) == 90).all(axis=1)

    ends[is_east, :, 0] = west
    sides = [shapely.multilinestrings(shapely.linestrings(ends[is_side])) for is_side in (is_west, is_east)]
    unmatched = shapely.get_parts(shapely.symmetric_difference(*sides))
    lines = np.concatenate([shapely.linestrings(ends[~(is_west | is_east | is_polar)]), unmatched])
    return shapely.line_merge(shapely.multilinestrings(lines[shapely.length(lines) > 0]))


def _outline(lines: "Geometry | None") -> Outline:
    """Convert lines to an Outline. Lines that touch get a common point there."""
    shapely = checks.optional_module("shapely", "geo")
    coords, line = shapely.get_coordinates(shapely.get_parts(shapely.union_all([lines])), return_index=True)
    points, numbers = np.unique(coords, axis=0, return_inverse=True)
    firsts = np.flatnonzero(line[1:] == line[:-1])
    return Outline(points, numbers.ravel()[firsts[:, None] + np.arange(2)])


def _merged(outline: Outline, distance: float) -> Outline:
    """Merge the points that are within this distance, such as those that a map shows on both of its edges."""
    numbers = groups_within(outline.points, distance)
    segments = np.unique(np.sort(numbers[outline.segments]), axis=0)
    firsts = np.unique(numbers, return_index=True)[1]
    return Outline(outline.points[firsts], segments[segments[:, 0] != segments[:, 1]])
