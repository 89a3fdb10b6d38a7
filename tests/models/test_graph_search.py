"""The search along a graph's edges, against shortest paths from SciPy."""

import math

import numpy as np
import pytest
from scipy import sparse, spatial
from scipy.sparse import csgraph

import gstl

POINTS = np.random.default_rng(0).random((600, 2)) * 100
TRIANGLES = spatial.Delaunay(POINTS).simplices


def crosses_the_slit(triangles):
    x, y = POINTS[triangles, 0], POINTS[triangles, 1]
    return (x.min(axis=1) < 50) & (x.max(axis=1) > 50) & (y.min(axis=1) < 80)


CELLS = TRIANGLES[~crosses_the_slit(TRIANGLES)]
MESH = gstl.Mesh(POINTS, CELLS)


def path_lengths():
    matrix = np.zeros((600, 600))
    for i, j in (0, 1), (1, 2), (2, 0):
        matrix[CELLS[:, i], CELLS[:, j]] = np.linalg.norm(POINTS[CELLS[:, i]] - POINTS[CELLS[:, j]], axis=1)
    return csgraph.shortest_path(matrix, directed=False)


LENGTHS = path_lengths()


def nearest(distances, count, radius=math.inf):
    order = np.argsort(distances, kind="stable")[:count]
    return order[np.isfinite(distances[order]) & (distances[order] <= radius)].tolist()


def rows(table):
    return [row[row >= 0].tolist() for row in table]


@pytest.mark.parametrize("count", [3, 25, 300], ids=["few", "sparse", "dense"])
@pytest.mark.parametrize("radius", [None, 30])
def test_neighbors_are_the_nearest_by_path(count, radius):
    data = gstl.PointSet(POINTS[:count] + 1e-3, np.zeros(count))
    search = gstl.GraphSearch(MESH, 6, radius)
    expected = [nearest(lengths[:count], 6, radius or math.inf) for lengths in LENGTHS]
    assert rows(gstl.find_neighbors(data, MESH, search=search)) == expected

    earlier = [nearest(LENGTHS[i, :i], 6, radius or math.inf) for i in range(count)]
    assert rows(gstl.find_neighbors(data, search=search, order=np.arange(count))) == earlier


def test_it_obeys_the_laws():
    gstl.testing.check(gstl.GraphSearch(MESH, 6).over(MESH), gstl.Neighborhood, domain=MESH)


def test_kriging_and_validation_use_those_neighbors(nested):
    values = np.sin(POINTS[:40, 0])
    data, search = gstl.PointSet(POINTS[:40], values), gstl.GraphSearch(MESH, 5)
    kriged, validated = gstl.krige(data, MESH, nested, search=search), gstl.cross_validate(data, nested, search=search)
    for node in range(0, 600, 13):
        own = nearest(np.where(np.arange(40) == node, np.inf, LENGTHS[node, :40]), 5)
        expected = gstl.krige(gstl.PointSet(POINTS[own], values[own]), POINTS[[node]], nested).estimate[0]
        assert (validated if node < 40 else kriged).estimate[node] == pytest.approx(expected)


def test_simulation_does_not_cross_a_gap():
    chain = [[i, i + 1] for i in range(19) if i != 9]
    grid, data = gstl.Grid(20), gstl.PointSet([8.3], [2.0])
    search = gstl.GraphSearch(grid, 11, adjacency=chain)
    fields = gstl.simulate_gaussian(data, grid, gstl.Exponential(1, 30), search=search, realizations=2000, seed=0)
    x = np.arange(20)
    to_datum = np.exp(-np.abs(x - 8.3) / 10) * (x < 10)
    expected = np.exp(-np.abs(x[:, None] - x) / 10) * (x[:, None] // 10 == x // 10) - np.outer(to_datum, to_datum)
    np.testing.assert_allclose(fields.mean(axis=0), 2 * to_datum, atol=4.5 / math.sqrt(2000))
    np.testing.assert_allclose(np.cov(fields.T), expected, atol=4.5 * math.sqrt(2 / 2000))


def test_given_lengths_count_and_masked_nodes_are_no_way_through():
    lengths = sparse.coo_matrix(([1.0, 1.0, 9.0, 5.0], ([0, 1, 0, 3], [1, 2, 3, 2])), shape=(4, 4))
    data = gstl.PointSet([2, 3], [0, 0])
    found = gstl.find_neighbors(data, [0], search=gstl.GraphSearch(gstl.Grid(4), 2, adjacency=lengths))
    assert rows(found) == [[0, 1]]
    masked = gstl.Grid(4, active=[True, False, True, True])
    assert rows(gstl.find_neighbors(data, [0], search=gstl.GraphSearch(masked, 2, adjacency=lengths))) == [[1, 0]]


def test_adjacency_of_vertices_and_of_cells():
    cube = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], float)
    points = np.vstack([cube, [[0.5, 0.5, 2], [0.5, -1, 2]]])
    solid = gstl.Mesh(points, {"hexahedron": [range(8)], "pyramid": [[4, 5, 6, 7, 8]], "tetra": [[4, 5, 8, 9]]})
    assert solid.adjacency().sum() == 2 * (12 + 4 + 3)
    assert solid.cell_adjacency().toarray().tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]

    neighbors = spatial.Delaunay(POINTS).neighbors
    whole = gstl.Mesh(POINTS, TRIANGLES).cell_adjacency().toarray()
    assert [np.flatnonzero(row).tolist() for row in whole] == [sorted(row[row >= 0]) for row in neighbors]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "adjacency is needed"),
        ({"adjacency": [[0, 600]]}, "adjacency"),
        ({"adjacency": [0, 1]}, "pairs of shape"),
        ({"adjacency": sparse.eye(3)}, "each of the 600 nodes"),
        ({"adjacency": -sparse.eye(600)}, "not negative"),
        ({"adjacency": [[0, 1]], "radius": -1}, "radius"),
    ],
)
def test_bad_graphs_are_refused(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gstl.GraphSearch(POINTS, 5, **arguments)
