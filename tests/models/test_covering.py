"""Meshes over locations and polygons."""

import geopandas
import numpy as np
import pytest
import shapely
from mesh_samples import star
from numpy.testing import assert_allclose
from scipy import spatial

import gstl

RADIUS = 6371.0088
LAKE = shapely.Polygon([(0, 0), (20, 0), (20, 12), (9, 7), (0, 12)], [[(12, 2), (17, 2), (17, 6), (12, 5)]])

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def corners(mesh):
    return mesh.coords[mesh.cells[0][1]]


def lengths(mesh):
    return np.linalg.norm(corners(mesh) - np.roll(corners(mesh), 1, axis=1), axis=2)


def least_angles(mesh):
    a, b, c = np.sort(lengths(mesh)).T
    return np.degrees(np.arccos((b**2 + c**2 - a**2) / (2 * b * c)))


def covered(mesh):
    """The union of the triangles, which raises unless they meet along whole edges."""
    return shapely.coverage_union_all(shapely.polygons(corners(mesh)))


def area_on_sphere(mesh):
    a, b, c = corners(mesh).transpose(1, 0, 2) / RADIUS
    return 2 * RADIUS**2 * np.arctan2((np.cross(a, b) * c).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1)).sum()


def coast(seed, count=2000):
    """An island with detail on all scales."""
    rng = np.random.default_rng(seed)
    waves = np.fft.irfft(np.r_[0, rng.normal(size=(count // 2, 2)) @ [1, 1j] / np.arange(1, count // 2 + 1) ** 1.2])
    angles = np.arange(count) * 2 * np.pi / count
    return shapely.Polygon(10 * np.exp(waves / waves.std() / 4)[:, None] * np.c_[np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("spacing", [0.15, 1, 100])
def test_polygons_with_holes_and_parts_are_covered_exactly(spacing):
    area = shapely.MultiPolygon([LAKE, shapely.box(300, 0, 304, 4)])
    area = shapely.transform(area, lambda coords: coords + np.array([5e5, 6e6]))
    mesh = gstl.Mesh.covering(geopandas.GeoDataFrame(geometry=list(area.geoms), crs=32632), spacing)
    assert mesh.crs == "EPSG:32632"
    assert covered(mesh).symmetric_difference(area).area < 1e-6
    assert least_angles(mesh).min() >= 25
    assert lengths(mesh).max() <= 1.5 * spacing
    assert spacing > 1 or np.median(lengths(mesh)) == pytest.approx(spacing)
    assert len(np.unique(mesh.cells[0][1])) == len(mesh)


@pytest.mark.parametrize("margin", [0, 3])
def test_thin_triangles_lie_only_in_sharp_corners(margin):
    for seed in range(6):
        ring = 4 * star(12, np.random.default_rng(seed))
        mesh = gstl.Mesh.covering(shapely.Polygon(ring), 1, margin=margin)
        before, after = np.roll(ring, 1, axis=0) - ring, np.roll(ring, -1, axis=0) - ring
        tips = ring[(before * after).sum(axis=1) > np.hypot(*before.T) * np.hypot(*after.T) / 2]
        thin = corners(mesh)[least_angles(mesh) < 25].mean(axis=1)
        assert (spatial.KDTree(tips).query(thin)[0] < 2).all()


def test_a_margin_fills_holes_and_the_cells_outside_can_be_flagged():
    mesh = gstl.Mesh.covering(gstl.Polygons(LAKE, crs=28992), 0.5, margin=10)
    assert mesh.crs == "EPSG:28992"
    assert covered(mesh).covers(LAKE.convex_hull.buffer(9.999))
    assert covered(mesh).within(LAKE.convex_hull.buffer(11.5))
    assert least_angles(mesh).min() >= 25

    is_land = ~mesh.cell_centers(active=LAKE).active
    triangles = shapely.polygons(corners(mesh))
    assert shapely.union_all(triangles[~is_land]).symmetric_difference(LAKE).area < 1e-9
    distances = shapely.distance(shapely.centroid(triangles), LAKE)
    assert (lengths(mesh).max(axis=1) <= 1.5 * (0.5 + 0.3 * (distances + 0.2))).all()
    assert np.median(lengths(mesh)[distances > 7]) > 2


def test_detail_finer_than_the_spacing():
    island = shapely.transform(coast(2), lambda coords: coords / 4)
    area = shapely.union_all([coast(1).difference(island), shapely.transform(coast(3), lambda coords: coords + 30)])
    mesh = gstl.Mesh.covering(area, 1)
    assert covered(mesh).covers(area.buffer(-0.25))
    assert covered(mesh).within(area.buffer(0.4).buffer(-0.15))
    assert covered(mesh).area == pytest.approx(area.area, rel=0.01)
    assert len(mesh) < 3.5 * area.area
    assert np.mean(least_angles(mesh) < 25) < 0.01


@pytest.mark.parametrize("seed", [2, 10])
def test_parts_that_touch_at_points(seed):
    area = coast(seed, 500).symmetric_difference(coast(seed + 1, 300))
    cells = gstl.Mesh.covering(area, 1, margin=3).cell_centers(active=area)
    assert cells.sizes[cells.active].sum() == pytest.approx(area.area, rel=0.03)


def test_long_dams_and_rivers_stay_and_cracks_do_not():
    halves = shapely.box(0, 0, 10, 4).union(shapely.box(0, 4.0001, 10, 10))
    area = halves.difference(shapely.box(5, -1, 5.04, 11)).union(shapely.box(9, 7, 15, 7.06))
    mesh = gstl.Mesh.covering(area, 1)
    assert len(covered(mesh).geoms) == 2
    assert (mesh.locate([[5.02, 2], [2, 4.00005], [14.5, 7.03]]) >= 0).tolist() == [False, True, True]


@pytest.mark.parametrize("margin", [0, 0.01, 4])
@pytest.mark.parametrize(
    "points",
    [
        np.random.default_rng(0).random((500, 2)) * 10 + [5e5, 6e6],
        shapely.get_coordinates(shapely.Point(0, 0).buffer(5, quad_segs=500)),
        np.array([[0, 0], [3, 4], [6, 8]]),
        np.array([[1, 2]]),
    ],
)
def test_the_hull_of_locations(points, margin):
    mesh, hull = gstl.Mesh.covering(points, 0.5, margin=margin), shapely.multipoints(points).convex_hull
    assert (mesh.locate(points) >= 0).all()
    assert covered(mesh).buffer(1e-6).covers(hull.buffer(margin + 1e-7))
    assert covered(mesh).within(hull.buffer(1.15 * margin + 1))
    assert least_angles(mesh).min() >= 25
    assert lengths(mesh).min() > 0.1


def test_the_active_nodes_of_a_domain():
    grid = gstl.Grid((9, 5), spacing=2, active=np.indices((9, 5))[0] < 5, crs=28992)
    mesh = gstl.Mesh.covering(grid, 1)
    assert (mesh.crs, covered(mesh).area) == ("EPSG:28992", pytest.approx(64))


def test_the_globe():
    mesh = gstl.Mesh.covering("globe", 700)
    assert len(mesh.cells[0][1]) == 2 * len(mesh) - 4
    assert area_on_sphere(mesh) == pytest.approx(4 * np.pi * RADIUS**2)
    assert least_angles(mesh).min() >= 25
    assert np.median(lengths(mesh)) == pytest.approx(700, rel=0.05)
    grid = gstl.LonLatGrid(range(0, 360, 10), range(-90, 91, 10))
    assert (mesh.locate(grid) >= 0).all()
    assert area_on_sphere(gstl.Mesh.covering(grid, 1500)) == pytest.approx(4 * np.pi * RADIUS**2)


@pytest.mark.parametrize(
    ("low", "high", "spacing"), [((170, 30), (200, 60), 150), ((0, 80), (360, 90), 100), ((5, 50), (5.01, 50.01), 0.05)]
)
def test_locations_on_the_sphere(low, high, spacing):
    lonlat = np.random.default_rng(0).uniform(low, high, (50, 2))
    for area, margin in (gstl.on_sphere(lonlat), 0), (gstl.PointSet(lonlat, np.zeros(50), crs=4326), 5 * spacing):
        mesh = gstl.Mesh.covering(area, spacing, margin=margin)
        assert mesh.crs is None
        assert_allclose(np.linalg.norm(mesh.coords, axis=1), RADIUS, rtol=1e-14)
        assert (mesh.locate(gstl.on_sphere(lonlat)) >= 0).all()
        assert least_angles(mesh).min() >= 25
        assert len(mesh) < 2000


@pytest.mark.parametrize("bounds", [(170, 10, 200, 40), (-180, 60, 180, 90), (0, -30, 360, 50), (-180, -90, 180, 90)])
def test_polygons_in_degrees(bounds):
    west, south, east, north = np.radians(bounds)
    mesh = gstl.Mesh.covering(geopandas.GeoSeries([shapely.box(*bounds)], crs=4326), 400)
    assert area_on_sphere(mesh) == pytest.approx(RADIUS**2 * (east - west) * (np.sin(north) - np.sin(south)), rel=3e-3)
    assert least_angles(mesh).min() >= 25


def test_an_ocean_around_an_island():
    ocean = geopandas.GeoSeries([shapely.box(-180, -90, 180, 90).difference(shapely.box(0, 0, 30, 30))], crs=4326)
    island = RADIUS**2 * np.pi / 12
    assert area_on_sphere(gstl.Mesh.covering(ocean, 600)) == pytest.approx(4 * np.pi * RADIUS**2 - island, rel=1e-4)
    cells = gstl.Mesh.covering(ocean, 600, margin=100).cell_centers(active=ocean)
    assert cells.sizes.sum() == pytest.approx(4 * np.pi * RADIUS**2, rel=0.01)
    assert cells.sizes[~cells.active].sum() == pytest.approx(island, rel=0.01)


def test_lines_and_tetrahedra():
    assert gstl.Mesh.covering([4, 0, 1], 1) == gstl.Mesh(range(5), [[0, 1], [1, 2], [2, 3], [3, 4]])
    x = gstl.Mesh.covering([0, 4], 1, margin=20).coords[:, 0]
    assert_allclose(x[[0, -1]], [-20, 24])
    assert np.abs(np.diff(np.log(np.diff(x)))).max() < np.log(1.31)

    solid = gstl.Mesh.covering([[0, 0, 0], [3, 4, 5]], 1, margin=2)
    volumes = np.linalg.det(corners(solid)[:, 1:] - corners(solid)[:, :1]) / 6
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(7 * 8 * 9)


@pytest.mark.parametrize(
    ("area", "spacing", "message"),
    [
        (LAKE, 1e-7, "GB.*wider spacing"),
        ([[0, 0], [1, 0], [0, 1]], 1e-7, "wider spacing"),
        ([[0, 0], [1, 1]], 1e-13, "wider spacing"),
        ([[0, 0, 0], [1, 1, 1]], 1e-5, "wider spacing"),
        ("globe", 1e-3, "wider spacing"),
        ("globe", 5000, "half the sphere's radius"),
        ("moon", 1, '"globe"'),
        (LAKE, 0, "spacing"),
        (np.eye(4), 1, "up to 3 dimensions"),
        (np.empty((0, 2)), 1, "has none"),
    ],
)
def test_refusals(area, spacing, message):
    with pytest.raises(ValueError, match=message):
        gstl.Mesh.covering(area, spacing)
