"""Meshes, uneven grids and the sphere."""

import numpy as np
import oracle
import pytest

import gstl

CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1.0]])
SOLIDS = {
    "tetra": [[0, 1, 3, 4]],
    "pyramid": [[0, 1, 2, 3, 4]],
    "wedge": [[0, 1, 3, 4, 5, 7]],
    "hexahedron": [range(8)],
}


def test_sizes_centroids_and_second_moments_of_mixed_cells():
    cells = gstl.Mesh(CUBE + 5e5, SOLIDS).cell_centers()
    np.testing.assert_allclose(cells.sizes, [1 / 6, 1 / 3, 1 / 2, 1])
    centroids = [[1 / 4] * 3, [3 / 8, 3 / 8, 1 / 4], [1 / 3, 1 / 3, 1 / 2], [1 / 2] * 3]
    np.testing.assert_allclose(cells.locations() - 5e5, centroids, atol=1e-9)
    points, shares = cells.support(np.arange(4))
    np.testing.assert_allclose(((points[..., 0] - 5e5) ** 2 * shares).sum(axis=1), [1 / 10, 1 / 5, 1 / 6, 1 / 3])
    surface = gstl.Mesh(CUBE, [("triangle", [[1, 3, 4]]), ("quad", [[0, 1, 6, 7]])]).cell_centers()
    np.testing.assert_allclose(surface.sizes, [3**0.5 / 2, 2**0.5])


def test_cells_as_block_support(path):
    coords, values = oracle.sample(30)
    mesh = gstl.Mesh(
        [[10, 10], [22, 12], [14, 25], [30, 30], [35, 15]], {"triangle": [[0, 1, 2]], "quad": [[1, 4, 3, 2]]}
    )
    covariance = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)
    got = gstl.krige(gstl.PointSet(coords, values), mesh.cell_centers(order=12), covariance, block="cell", **path)
    rng = np.random.default_rng(0)
    from matplotlib.path import Path
    from scipy.stats import qmc

    scattered = 10 + 25 * qmc.Sobol(2, seed=rng).random(2**14)
    for cell, corners in enumerate([[0, 1, 2], [1, 4, 3, 2]]):
        inside = scattered[Path(mesh.coords[corners]).contains_points(scattered)]
        right = 0.9 * oracle.spherical(oracle.distances(coords, inside), 30).mean(axis=1, keepdims=True)
        prior = 0.9 * oracle.spherical(oracle.distances(inside[:2000], inside[:2000]), 30).mean()
        border = np.ones((30, 1)), np.ones((1, 1))
        weights, _, variance = oracle.solve(oracle.nested(oracle.distances(coords, coords)), right, prior, *border)
        np.testing.assert_allclose(
            [got.estimate[cell], got.variance[cell]], [*(values @ weights), *variance], atol=3e-3
        )


def test_a_grids_cell_is_a_block_of_its_spacing(nested):
    data, grid = gstl.PointSet(*oracle.sample(30)), gstl.Grid((4, 3), spacing=(9, 7), angles=20)
    results = [gstl.krige(data, grid, nested, block=block) for block in ("cell", gstl.Block((9, 7)))]
    np.testing.assert_array_equal(results[0].variance, results[1].variance)


def test_uneven_grids_are_kriged_at_their_nodes(nested):
    (coords, values), x, y = oracle.sample(30), [0, 1, 5, 40], [90, 50, 49]
    nodes = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)
    expected = oracle.krige(coords, values, nodes.reshape(-1, 2), drift=oracle.constant)[0].reshape(4, 3)
    for grid in gstl.RectilinearGrid(x, y), gstl.CurvilinearGrid(nodes):
        np.testing.assert_allclose(gstl.krige(gstl.PointSet(coords, values), grid, nested).estimate, expected)
        np.testing.assert_allclose(grid.cell_centers().sizes, np.outer([1, 4, 35], [40, 1]))
        assert grid.cell_centers().location(1) == pytest.approx((0.5, 49.5))


def test_unfolding_a_stratigraphic_grid():
    x, y = np.linspace(0, 1000, 21), np.linspace(0, 500, 6)
    bottom = np.add.outer(40 * np.sin(x / 150), y / 20)
    grid = gstl.CurvilinearGrid.between(x, y, bottom, bottom + 2 + x[:, None] / 100, layers=8)
    steps = np.random.default_rng(0).random((300, 3)) * [20, 5, 8]
    px, py = steps[:, 0] * 50, steps[:, 1] * 100
    pz = np.interp(px, x, bottom[:, 0]) + py / 20 + (2 + px / 100) * steps[:, 2] / 8
    np.testing.assert_allclose(grid.unfold(np.column_stack([px, py, pz])), steps, atol=1e-8)
    assert np.isnan(grid.unfold([[500, 100, 900], [-50, 100, 0]])).all()


def test_longitude_and_latitude():
    data = gstl.PointSet(gstl.on_sphere([[179.5, 0], [-179.5, 0], [170, 0]]), [1, 3, 9])
    result = gstl.krige(data, gstl.LonLatGrid([180, -180], [0]), gstl.Exponential(1, 500), search=gstl.Search(2))
    np.testing.assert_allclose(result.estimate, [[2], [2]])
    assert np.linalg.norm(data.coords[0] - data.coords[1]) == pytest.approx(111.194, abs=1e-3)
    np.testing.assert_array_equal(*gstl.on_sphere([[0, 90], [123, 90]]))


def test_simulation_gives_a_pole_and_the_date_line_one_value():
    grid = gstl.LonLatGrid(np.linspace(-180, 180, 13), np.linspace(-90, 90, 7))
    field = gstl.simulate_gaussian(None, grid, gstl.Exponential(1, 5000), seed=0)[0]
    np.testing.assert_array_equal(field[0], field[-1])
    assert np.ptp(field[:, 0]) == 0 < np.ptp(field[:, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.Mesh(CUBE, [[0, 1, 2], [0, 1, 8]]), "triangle 1 refers to vertex 8, which is out of range"),
        (lambda: gstl.Mesh(CUBE, [[0, 1, -1]]), "triangle 0 refers to vertex -1"),
        (lambda: gstl.Mesh(CUBE, [[0, 1, 2.5]]), "integers"),
        (lambda: gstl.Mesh(CUBE, [[0, 1, 3, 4], [0, 1, 2, 3]]), "tetra 1, .* is degenerate"),
        (lambda: gstl.Mesh([[0, 0], [1, 1], [2, 2]], [[0, 1, 2]]), "triangle 0, .* is degenerate"),
        (lambda: gstl.Mesh(CUBE[:4, :2], [[0, 1, 3, 2]]), "quad 0, .* is degenerate"),
        (lambda: gstl.Mesh(CUBE, {"triangle6": [range(6)]}), "'triangle6' are not supported"),
        (lambda: gstl.Mesh(CUBE, {"triangle": [[0, 1, 2]], "tetra": [[0, 1, 3, 4]]}), "one dimension"),
        (lambda: gstl.CurvilinearGrid.between([0, 1], [0, 1], 0, 0, 1).cell_centers(), r"cell \[0, 0, 0\] is degen"),
        (lambda: gstl.RectilinearGrid([0, 2, 1]), "axis 0"),
        (lambda: gstl.on_sphere([[45, 120]]), "Longitude comes first"),
        (lambda: gstl.krige(gstl.PointSet([0], [1]), [1], gstl.Nugget(1), block="cell"), "targets that have cells"),
    ],
)
def test_bad_geometry_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()
