"""What `Mesh.covering` makes of each kind of area."""

import itertools
import math

import numpy as np

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.concepts import Floats, Indices
from gstl.labels.crs import crs_of, is_in_degrees
from gstl.labels.polygons import checked_polygons, has_polygons
from gstl.labels.sphere import EARTH_RADIUS, spans_sphere
from gstl.labels.times import in_days
from gstl.models.domains.meshes.hulls import hull_of, whole_sphere
from gstl.models.domains.meshes.refinement import GROWTH, Region, require_room, triangles_over
from gstl.models.domains.meshes.shores import region_in_plane, region_on_sphere
from gstl.models.domains.meshes.surfaces import Plane, Sphere, Surface
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.polygons import Polygons
from gstl.models.domains.rules import product_of
from gstl.models.domains.sphere import on_sphere


def covering(area: object, spacing: float, margin: float) -> tuple[Floats, Indices, str | None]:
    """Mesh an area, and return the vertices, the simplices and the coordinate system."""
    spacing = checks.number(in_days(spacing), "spacing", above=1 / checks.LARGEST)
    margin = checks.number(in_days(margin), "margin", at_least=0)
    if max(spacing, margin) > math.sqrt(checks.LARGEST):
        raise ValueError(
            f"spacing and margin must be below {math.sqrt(checks.LARGEST):g}, got {spacing:g} and {margin:g}"
        )
    if isinstance(area, str):
        if area != "globe":
            raise ValueError(f'area must be locations, polygons or "globe", got {area!r}')
        globe = Sphere(EARTH_RADIUS, np.zeros(3))
        return *_triangles(globe, whole_sphere(), 4 * math.pi * EARTH_RADIUS**2, spacing, 0), None
    if isinstance(area, Polygons) or has_polygons(area):
        return _over_polygons(area, spacing, margin)

    coords, crs = _locations_in(area)
    _require_digits(coords, spacing)
    surface: Surface = Plane()
    if spans_sphere(coords):
        surface, crs = Sphere(float(np.linalg.norm(coords[0])), _middle(coords)), None
    elif coords.shape[1] != 2:
        return *_over_box(coords, spacing, margin), crs
    return *_triangles(surface, *hull_of(surface, coords, 0, spacing), spacing, margin), crs


def _locations_in(area: object) -> tuple[Floats, str | None]:
    """Return the active locations, or the vertices of the active cells. Those in degrees are put on the sphere."""
    nodes = Nodes(area, name="area")
    if nodes.is_support:
        raise TypeError(
            f"area must be locations or polygons, got {type(area).__name__}. Pass the points that they span"
        )
    indices = np.arange(nodes.size) if nodes.active is None else np.flatnonzero(nodes.active)
    if not len(indices):
        raise ValueError("area must hold a location or a polygon, and has none")
    coords, crs = locations(nodes.domain, indices), crs_of(nodes.domain)
    if nodes.dim > 3 or (is_in_degrees(crs) and nodes.dim != 2):
        raise ValueError(f"area must have up to 3 dimensions, or 2 if it is in degrees, and has {nodes.dim}")
    return (on_sphere(coords), None) if is_in_degrees(crs) else (coords, crs)


def _require_digits(coords: Floats, spacing: float) -> None:
    if spacing < 1e-11 * (largest := np.abs(coords).max()):
        raise ValueError(
            f"a spacing of {spacing:g} is lost in coordinates as large as {largest:g}. Use a wider spacing"
        )


def _middle(points: Floats) -> Floats:
    """Return roughly the center of the smallest ball around the points, which their density does not affect."""
    middle = points.mean(axis=0) if len(points) else np.zeros(3)
    sample = points[:: len(points) // 20_000 + 1]
    for step in range(2, 100 if len(points) else 0):
        middle += (sample[np.square(sample - middle).sum(axis=1).argmax()] - middle) / step
    return middle


def _over_polygons(area: object, spacing: float, margin: float) -> tuple[Floats, Indices, str | None]:
    crs = crs_of(area)
    polygons = checked_polygons(area.geometries if isinstance(area, Polygons) else area, "area")
    if isinstance(area, Polygons) and area.active is not None:
        polygons = polygons[area.active]
    if not len(polygons):
        raise ValueError("area must hold a location or a polygon, and has none")
    _require_digits(np.array([polygon.bounds for polygon in polygons]), spacing)
    if not is_in_degrees(crs):
        return *_triangles(Plane(), *region_in_plane(polygons, spacing), spacing, margin), crs

    region, size = region_on_sphere(polygons, spacing)
    sphere = Sphere(EARTH_RADIUS, _middle(region.outline.points))
    if region.holds(-EARTH_RADIUS * sphere.axes[:1]).all():  # the area lies around its outline
        sphere = Sphere(EARTH_RADIUS, -sphere.axes[0])
    return *_triangles(sphere, region, size, spacing, margin), None


def _triangles(surface: Surface, area: Region, size: float, spacing: float, margin: float) -> tuple[Floats, Indices]:
    """Return the vertices and the triangles over an area. All go counterclockwise, as seen from above."""
    if isinstance(surface, Sphere) and spacing > surface.radius / 2:
        raise ValueError(f"spacing must be at most half the sphere's radius, {surface.radius / 2:.5g}, got {spacing:g}")
    require_room(1.2 * size / spacing / spacing)
    whole = None
    if margin and len(area.outline.points):
        width = max(margin, spacing)
        whole, _ = hull_of(surface, area.outline.points, width, spacing + GROWTH * width)
    points, triangles = triangles_over(surface, area, whole, spacing)

    edges = points[triangles[:, 1:]] - points[triangles[:, :1]]
    is_clockwise = np.linalg.det(edges if points.shape[1] == 2 else np.hstack([edges, points[triangles[:, :1]]])) < 0
    return points, np.where(is_clockwise[:, None], triangles[:, ::-1], triangles)


def _over_box(coords: Floats, spacing: float, margin: float) -> tuple[Floats, Indices]:
    """Fill the bounding box with lines or tetrahedra. Each follows a small box's edges between opposite corners."""
    low, high, dim = coords.min(axis=0), coords.max(axis=0), coords.shape[1]
    lacking = np.maximum(spacing - (high - low), 0) / 2
    counts = np.maximum(np.round((high - low) / spacing), 1)
    layers = math.ceil(math.log1p(GROWTH * margin / spacing) / math.log1p(GROWTH))
    require_room(dim * math.prod((counts + 2 * layers + 1).tolist()))

    beyond = np.cumsum((1 + GROWTH) ** np.arange(layers))
    beyond *= max(margin, spacing) / beyond.max(initial=1)
    ticks = [
        np.concatenate([start - beyond[::-1], np.linspace(start, end, int(count) + 1), end + beyond])
        for start, end, count in zip(low - lacking, high + lacking, counts)
    ]
    numbers = np.arange(math.prod(map(len, ticks))).reshape([len(axis) for axis in ticks])
    strides = np.array(numbers.strides) // numbers.itemsize
    paths = np.array([np.cumsum([0, *steps]) for steps in itertools.permutations(strides)])
    if dim == 3:  # the odd permutations are left-handed
        paths[[1, 2, 5]] = paths[[1, 2, 5]][:, [1, 0, 2, 3]]
    return product_of(ticks), (numbers[(slice(-1),) * dim].reshape(-1, 1, 1) + paths).reshape(-1, dim + 1)
