"""Polygons and polyhedra as cells, and cells that meet at hanging nodes."""

import pickle

import numpy as np
import oracle
import pytest
import shapely
from matplotlib import pyplot
from mesh_samples import L_SHAPE, U_SHAPE, boxes, prism, quadtree, rotation, voronoi
from numpy.testing import assert_allclose, assert_array_equal

import gstl

POINTS = np.array([[0, 0], [2, 0], [2, 2], [1, 3], [0, 2], [4, 0], [4, 3], [3.5, 1]], float)
CELLS = [("polygon", [[0, 1, 2, 3, 4]]), ("triangle", [[1, 5, 2]]), ("quad", [[5, 6, 2, 7]]), ("polygon", [[2, 6, 3]])]
SHAPES = [shapely.Polygon(POINTS[rows[0]]) for _, rows in CELLS]
CUBE = boxes(np.zeros((1, 3)), np.ones(1))[0]
FACES = prism(np.array([0, 2, 6, 4]), 1)


def solid_over(outline):
    points = np.vstack([np.column_stack([outline, np.full(len(outline), z)]) for z in (0, 2)])
    return gstl.Mesh(points, {"polyhedron": [prism(np.arange(len(outline)), len(outline))]})


@pytest.mark.parametrize("turn", [np.eye(2), rotation(3)[:2]])
def test_sizes_and_centroids_in_the_given_order(turn):
    cells = gstl.Mesh(POINTS @ turn + 5e5, CELLS).cell_centers()
    assert_allclose(cells.sizes, shapely.area(SHAPES))
    assert_allclose(cells.coords - 5e5, shapely.get_coordinates(shapely.centroid(SHAPES)) @ turn, atol=1e-9)
    points, shares = cells.support(np.array([2, 0, 1]))
    assert_allclose(np.einsum("mq,mqi->mi", shares, points), cells.coords[[2, 0, 1]], rtol=1e-14)


@pytest.mark.parametrize("outline", [POINTS[:5], L_SHAPE, U_SHAPE])
def test_polyhedra(outline):
    cells, polygon = solid_over(outline).cell_centers(), shapely.Polygon(outline)
    assert_allclose(cells.sizes, [2 * polygon.area])
    assert_allclose(cells.coords, [[*polygon.centroid.coords[0], 1]])
    points, shares = cells.support(np.arange(1))
    assert shapely.contains_xy(polygon, *points[0, :, :2].T).all()
    assert (shares * points[..., 2] ** 2).sum() == pytest.approx(4 / 3)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("reach", [3, 20])
def test_means_over_a_concave_cell(dim, reach):
    mesh = gstl.Mesh(L_SHAPE, {"polygon": [range(6)]}) if dim == 2 else solid_over(L_SHAPE)
    inside = np.random.default_rng(0).uniform(0, [9, 7, 2][:dim], (800_000, dim))
    inside = inside[(inside[:, :2] < 1).any(axis=1)]
    datum, covariance = np.array([[0.5, 2, 1][:dim]]), gstl.Spherical(1, reach)
    to_datum = oracle.spherical(np.linalg.norm(inside - datum, axis=1), reach).mean()
    within = oracle.spherical(np.linalg.norm(np.diff(inside, axis=0), axis=1), reach).mean()

    data, simple = gstl.PointSet(datum, [1]), gstl.SKConstraint()
    result = gstl.krige(data, mesh.cell_centers(), covariance, block="cell", constraint=simple)
    assert_allclose([result.estimate[0], result.variance[0]], [to_datum, within - to_datum**2], rtol=0.03)
    assert gstl.covariance_matrix(covariance, gstl.Cells(mesh.cell_centers())).item() == pytest.approx(within, rel=0.03)


def test_cells_read_back_as_they_were_given():
    mesh = gstl.Mesh(POINTS, {"polygon": [[0, 1, 2, 3, 4, 0], [1, 5, 5, 2]]})
    assert [ring.tolist() for ring in mesh.cells[0][1]] == [[0, 1, 2, 3, 4], [1, 5, 2]]
    solid = gstl.Mesh(CUBE, {"polyhedron": [FACES]})
    assert solid.cells[0][1][0].tolist() == FACES
    assert solid.adjacency().sum() == 24
    for each in mesh, solid:
        assert each == gstl.Mesh(each.coords, each.cells) == pickle.loads(pickle.dumps(each))
    assert mesh != gstl.Mesh(POINTS, {"polygon": [[0, 1, 2, 4], [1, 5, 2, 3]]})


@pytest.mark.parametrize("turn", [np.eye(2), np.eye(3)[:2], rotation(3)[:2]])
def test_flat_rows_without_a_kind_are_no_solids(turn):
    for rows in [[0, 1, 2, 4]], [[0, 1, 2, 3, 4]], [[0, 1, 5, 6, 3, 4]], [[0, 1, 2, 3, 4], [1, 5, 2]]:
        sizes = gstl.Mesh(POINTS @ turn, rows).cell_centers().sizes
        assert_allclose(sizes, [shapely.Polygon(POINTS[row]).area for row in rows])


@pytest.mark.parametrize(
    ("points", "cells", "message"),
    [
        (POINTS, {"polygon": [[0, 1, 2], [0, 1, 4, 3, 2]]}, r"polygon 1, of vertices \[0, 1, 4, 3, 2\], is degenerate"),
        (POINTS, {"polygon": [[0, 1, 5]]}, "polygon 0.*degenerate"),
        (POINTS, {"polygon": [[0, 1, 1]]}, "polygon 0.*degenerate"),
        (POINTS, {"polygon": [[0, 1, 2], []]}, "polygon 1 has fewer than 3"),
        (POINTS, {"polygon": [[0, 1, 2, -1]]}, "polygon 0 refers to vertex -1"),
        (POINTS, {"polygon": [0, 1, 2]}, "each be a list of vertex indices"),
        (CUBE, {"polyhedron": [FACES, FACES[1:]]}, "polyhedron 1.*not one closed surface"),
        (CUBE, {"polyhedron": [range(8)]}, "list of faces"),
        (CUBE, {"polyhedron": [[*FACES, [0, 1, 9]]]}, "a face of polyhedron 0 refers to vertex 9"),
        (CUBE * [1, 1, 0], {"polyhedron": [FACES]}, "polyhedron 0.*degenerate"),
    ],
)
def test_refusals(points, cells, message):
    with pytest.raises(ValueError, match=message):
        gstl.Mesh(points, cells)


def test_a_large_quad_adjoins_both_small_ones():
    mesh = gstl.Mesh(*boxes(np.array([[0, 0], [2, 0], [2, 1]]), np.array([2, 1, 1])))
    assert_array_equal(mesh.cell_adjacency().toarray(), 1 - np.eye(3))


def touching(corners):
    """Boxes adjoin if they overlap along all axes but one, and meet along that."""
    low, high = corners.min(axis=1), corners.max(axis=1)
    shared = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
    return (shared.min(axis=2) == 0) & ((shared == 0).sum(axis=2) == 1)


@pytest.mark.parametrize("dim", [2, 3])
def test_adjacency_in_quadtrees_and_octrees(dim):
    points, cells = quadtree(dim)
    places = [(points @ rotation(dim) * 100 + 5e6).round(3), points * [100, 100, 0.01][:dim]]
    if dim == 2:
        places.append(
            gstl.on_sphere(
                np.degrees(np.arctan(np.c_[points[:, 0], points[:, 1] / np.hypot(1, points[:, 0] / 100)] / 100))
            )
        )
    else:
        places.append(points + np.outer(points[:, 0] * points[:, 1] / 100, [0, 0, 1]))
    for coords in places:
        mesh = gstl.Mesh(coords, {"quad" if dim == 2 else "hexahedron": cells})
        assert_array_equal(mesh.cell_adjacency().toarray(), touching(points[cells]))


@pytest.mark.parametrize("dim", [2, 3])
def test_staggered_cells_adjoin_unless_the_mesh_is_cut(dim):
    points, cells = boxes(np.array([[0, 0, 0], [0, 2, 0], [2, 1, 0.5]])[:, :dim], np.full(3, 2))
    assert_array_equal(gstl.Mesh(points, cells).cell_adjacency().toarray(), 1 - np.eye(3))

    (left, large), (right, small) = (
        boxes(np.zeros((1, dim)), np.array([3])),
        boxes(np.eye(dim)[0] * 3 + np.outer(range(3), np.eye(dim)[1]), np.ones(3)),
    )
    faulted = gstl.Mesh(np.vstack([left, right]), np.vstack([large, small + len(left)]))
    assert faulted.cell_adjacency().toarray()[0].sum() == 0


def test_polygons_adjoin_along_edges_and_not_at_vertices():
    points, rings = voronoi(30)
    shapes = np.array([shapely.Polygon(points[ring]) for ring in rings])
    expected = [[a.relate_pattern(b, "F***1****") for b in shapes] for a in shapes]
    assert_array_equal(gstl.Mesh(points, {"polygon": rings}).cell_adjacency().toarray(), expected)
    arrows = gstl.Mesh([[0, 0], [0, 2], [-2, 1], [-1, 1], [1, 1], [2, 1]], {"polygon": [[0, 3, 1, 2], [0, 5, 1, 4]]})
    assert arrows.cell_adjacency().sum() == 0


def test_each_polygon_is_drawn_whole():
    mesh = gstl.Mesh(POINTS, CELLS)
    artist = gstl.plot.field([0, 1, 2, 3], mesh.cell_centers())
    for value, path in zip(artist.get_array(), artist.get_paths(), strict=True):
        assert shapely.Polygon(path.vertices).equals(SHAPES[int(value)])
    means = gstl.plot.field(POINTS[:, 0], mesh).get_array()
    assert_allclose(sorted(means), sorted(POINTS[rows[0], 0].mean() for _, rows in CELLS))
    ax = pyplot.figure().add_subplot(projection="3d")
    assert len(gstl.plot.field([1], solid_over(U_SHAPE).cell_centers(), ax).get_array()) == 10
    pyplot.close("all")
