"""Splitting meshes into simplices, and finding locations in them."""

import itertools
import math
import pickle

import numpy as np
import pytest
import shapely
from mesh_samples import L_SHAPE, U_SHAPE, boxes, prism, quadtree, rotation, star, voronoi
from numpy.testing import assert_allclose, assert_array_equal
from scipy import interpolate, spatial

import gstl
from gstl.models.domains.simplices import split

UTM = np.array([512_345.678, 6_123_456.789, 1234.5])


def sizes(simplices):
    edges = simplices.points[simplices.corners[:, 1:]] - simplices.points[simplices.corners[:, :1]]
    return np.linalg.svd(edges, compute_uv=False).prod(axis=1) / math.factorial(edges.shape[1])


def outer_size(simplices):
    """The size of the facets that one simplex alone has. It is the boundary's if the split is conforming."""
    width = simplices.corners.shape[1]
    facets = np.sort(simplices.corners[:, list(itertools.combinations(range(width), width - 1))].reshape(-1, width - 1))
    facets, counts = np.unique(facets, axis=0, return_counts=True)
    assert counts.max() <= 2
    return sizes(type(simplices)(simplices.points, facets[counts == 1], None)).sum()


def rebuilt(simplices, found):
    return np.einsum("nc,nci->ni", found.weights, simplices.points[simplices.corners[found.simplex]])


def test_triangles_are_not_copied_and_the_split_is_kept_but_not_stored():
    mesh = gstl.Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1, 2], [0, 2, 3]])
    before = pickle.dumps(mesh)
    assert split(mesh) is split(mesh)
    assert np.shares_memory(split(mesh).corners, mesh.cells[0][1])
    assert pickle.dumps(mesh) == before


@pytest.mark.parametrize("in_space", [False, True])
def test_concave_polygons_are_triangulated_within(in_space):
    rng = np.random.default_rng(0)
    comb = [[0, 0], [5, 0], [5, 3], [4, 3], [4, 1], [3, 1], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3], [0, 1]]
    doubled = [[0, 0], [0, 0], [1, 0], [1, 1], [1, 1], [0, 1], [0, 0]]
    for ring in [comb, comb[::-1], doubled, *(star(count, rng) for count in [4, 5, 9, 30, 300] * 4)]:
        flat = np.array(ring, float)
        points = np.pad(flat, ((0, 0), (0, 1))) @ rotation(3) + UTM if in_space else flat
        corners = split(gstl.Mesh(points, {"polygon": [range(len(flat))]})).corners
        triangles, polygon = shapely.polygons(flat[corners]), shapely.Polygon(flat)
        assert shapely.area(triangles).sum() == pytest.approx(polygon.area)
        assert ring is doubled or shapely.area(triangles).min() > 1e-9


@pytest.mark.parametrize("triangles", [False, True])
def test_hanging_nodes_become_corners(triangles):
    points, quads = quadtree(2)
    cells = np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]]) if triangles else quads
    simplices = split(gstl.Mesh(((points @ rotation(2)) * 1000 + UTM[:2]).round(3), cells))
    assert outer_size(simplices) == pytest.approx(4 * 16_000)
    assert sizes(simplices).sum() == pytest.approx(16_000**2)
    assert sizes(simplices).min() > 1e5


def test_solids_of_all_kinds_conform():
    rng = np.random.default_rng(1)
    points, hexahedra = boxes(np.array(list(np.ndindex(4, 4, 3))), np.ones(48))
    centers = points[hexahedra].mean(axis=1)
    faces = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
    new = rng.permutation(len(points) + 48)
    cells = []
    for number, cell in enumerate(new[hexahedra]):
        if number < 12:  # whole columns, so that the triangles of wedges meet
            cells.append(("wedge", cell[[[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]]))
        elif number % 3 == 0:
            cells.append(("pyramid", [[*cell[face], new[len(points) + number]] for face in faces]))
        else:
            cells.append(("polyhedron", [cell[faces]]) if number % 2 else ("hexahedron", [cell]))
    is_inner = ((points > 0) & (points < [4, 4, 3])).all(axis=1)
    points[is_inner] += rng.uniform(-0.1, 0.1, (is_inner.sum(), 3))
    mesh = gstl.Mesh(np.vstack([points, centers])[np.argsort(new)], cells)

    simplices = split(mesh)
    assert_array_equal(simplices.points, mesh.coords)
    assert sizes(simplices).sum() == pytest.approx(48)
    assert outer_size(simplices) == pytest.approx(80)
    assert (np.diff(simplices.cells) >= 0).all()


def test_layers_of_voronoi_prisms_conform():
    points, rings = voronoi(40)
    layers = np.vstack([np.column_stack([points, np.full(len(points), z)]) for z in (0, 0.01, 0.03)])
    cells = [prism(np.add(ring, layer * len(points)), len(points)) for layer in (0, 1) for ring in rings]
    simplices = split(gstl.Mesh(layers, {"polyhedron": cells}))
    assert sizes(simplices).sum() == pytest.approx(0.03)
    assert outer_size(simplices) == pytest.approx(2.12)


@pytest.mark.parametrize("outline", [L_SHAPE, U_SHAPE, star(14, np.random.default_rng(3))])
def test_concave_polyhedra(outline):
    polygon, count = shapely.Polygon(outline), len(outline)
    points = np.vstack([np.column_stack([outline, np.full(count, z)]) for z in (0, 2)])
    mesh = gstl.Mesh(points @ rotation(3), {"polyhedron": [prism(np.arange(count), count)]})
    assert sizes(split(mesh)).sum() == pytest.approx(2 * polygon.area)
    queries = np.random.default_rng(0).uniform(points.min(axis=0), points.max(axis=0), (2000, 3))
    assert_array_equal(mesh.locate(queries @ rotation(3)) == 0, shapely.contains_xy(polygon, *queries[:, :2].T))


@pytest.mark.parametrize("dim", [2, 3])
def test_locations_in_a_graded_mesh(dim):
    rng = np.random.default_rng(dim)
    points, queries = (rng.normal(size=(count, dim)) * 10 ** rng.uniform(-2, 1, (count, 1)) for count in (400, 3000))
    delaunay = spatial.Delaunay(points)
    simplices = split(gstl.Mesh(points, delaunay.simplices))
    found = simplices.find(queries)
    assert_array_equal(found.simplex, delaunay.find_simplex(queries))
    is_inside = found.simplex >= 0
    assert_allclose(rebuilt(simplices, found)[is_inside], queries[is_inside], atol=1e-11)
    assert_array_equal(found.distance, np.where(is_inside, 0, np.inf))


@pytest.mark.parametrize("dim", [2, 3])
def test_vertices_and_the_boundary_are_inside(dim):
    rng = np.random.default_rng(0)
    points = rng.random((150, dim)) * [30, 10, 0.1][:dim] @ rotation(dim)
    delaunay, points = spatial.Delaunay(points), points + UTM[:dim]
    simplices = split(gstl.Mesh(points, delaunay.simplices))
    assert_array_equal(np.sort(simplices.find(points).weights), np.tile(np.arange(dim + 1) == dim, (150, 1)))

    hull = np.repeat(points[delaunay.convex_hull], 20, axis=0)
    on_hull = np.einsum("nc,nci->ni", rng.dirichlet(np.ones(dim), len(hull)), hull)
    found = simplices.find(on_hull)
    assert (found.simplex >= 0).all()
    assert found.weights.min() >= 0
    assert_allclose(rebuilt(simplices, found), on_hull, rtol=0, atol=1e-7)
    assert (simplices.find(on_hull + 1e-3 * (on_hull - points.mean(axis=0))).simplex == -1).all()


def test_thin_layers_with_warped_faces():
    rng = np.random.default_rng(0)
    points, cells = boxes(np.array(list(np.ndindex(5, 5, 3))), np.ones(75))
    heights = rng.normal(0, 0.5, (6, 6))
    surface = interpolate.RegularGridInterpolator([np.arange(6)] * 2, heights)
    queries = rng.uniform(0, [5, 5, 3], (2000, 3))

    def bent(coords):
        return np.column_stack([coords[:, :2], surface(coords[:, :2]) + coords[:, 2] / 10]) + UTM

    mesh = gstl.Mesh(bent(points), cells)
    assert_array_equal(mesh.locate(bent(queries)), queries.astype(int) @ [15, 3, 1])
    assert sizes(split(mesh)).sum() == pytest.approx(7.5)


def test_lines():
    assert gstl.Mesh([0, 1, 5], [[0, 1], [2, 1]]).locate([-0.01, 0, 0.5, 4, 5, 5.01]).tolist() == [-1, 0, 0, 1, 1, -1]
    rng = np.random.default_rng(0)
    angles = np.cumsum(rng.normal(0, 0.5, 200))
    river = np.cumsum(np.column_stack([np.cos(angles), np.sin(angles)]), axis=0)
    gauges = river[rng.integers(0, 200, 1000)] + rng.normal(0, 0.4, (1000, 2))
    expected = shapely.distance(shapely.LineString(river), shapely.points(gauges))
    for turn in np.eye(2), rotation(3)[:2]:
        simplices = split(gstl.Mesh(river @ turn, np.arange(199)[:, None] + [0, 1]))
        assert_allclose(simplices.find(gauges @ turn).distance, np.where(expected <= 0.5, expected, np.inf))


def test_a_folded_surface():
    roof = gstl.Mesh(
        [[-1, 0, 0], [0, 0, 1], [1, 0, 0], [-1, 1, 0], [0, 1, 1], [1, 1, 0]], {"quad": [[0, 1, 4, 3], [1, 2, 5, 4]]}
    )
    queries = np.array([[-0.5, 0.5, 0.6], [0.5, 0.5, 0.3], [0, 0.5, 1.2], [0, 0.5, 3], [0.5, 1.1, 0.5]])
    assert_allclose(split(roof).find(queries).distance, [0.1 / 2**0.5, 0.2 / 2**0.5, 0.2, np.inf, np.inf])
    assert roof.locate(queries[:2]).tolist() == [0, 1]
    with pytest.raises(ValueError, match=r"coords has 2 dimension.*the mesh has 3"):
        roof.locate([[0, 0]])


@pytest.mark.parametrize("count", [12, 500])
def test_the_globe_has_no_gaps(count):
    rng = np.random.default_rng(0)
    points, queries = (gstl.on_sphere(rng.uniform([0, -90], [360, 90], (n, 2))) for n in (count, 3000))
    hull = spatial.ConvexHull(points)
    mesh = gstl.Mesh(points, hull.simplices)
    assert_array_equal(mesh.locate(queries), (queries @ hull.equations[:, :3].T / -hull.equations[:, 3]).argmax(axis=1))
    on_edges = points[hull.simplices[:, :2]].sum(axis=1)
    assert (mesh.locate(on_edges * 6371.0088 / np.linalg.norm(on_edges, axis=1, keepdims=True)) >= 0).all()


def test_cells_that_a_subclass_flattens_hold_nothing():
    @gstl.model
    class Flattened(gstl.Mesh):
        __init__ = gstl.Mesh.__init__

        def location(self, index):
            return self.coords[index, 0], 0.0, 0.0

    points, hexahedra = boxes(np.zeros((1, 3)), np.ones(1))
    for cells in hexahedra, {"quad": hexahedra[:, :4]}, [[0, 1, 2]]:
        assert Flattened(points, cells).locate([[0.5, 0.1, 0.1]]).tolist() == [-1]


def test_locate_takes_domains_and_checks_their_system():
    points, rings = voronoi(30)
    mesh, grid = gstl.Mesh(points, {"polygon": rings}, crs=28992), gstl.Grid((9, 8), (-0.013, 0.02), 0.127)
    holds = np.array([shapely.contains_xy(shapely.Polygon(points[ring]), *grid.locations().T) for ring in rings])
    assert_array_equal(mesh.locate(grid), np.where(holds.any(axis=0), holds.argmax(axis=0), -1).reshape(9, 8))
    assert mesh.locate(np.empty((0, 2))).shape == (0,)
    with pytest.raises(ValueError, match="coords is in EPSG:32631"):
        mesh.locate(gstl.PointSet([[0, 0]], [1], crs=32631))
    with pytest.raises(ValueError, match="single vertices"):
        gstl.Mesh(points, {"vertex": [[0]]}).locate([[0, 0]])
