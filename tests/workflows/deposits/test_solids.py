"""Solids and surfaces as masks, against half-spaces, convex hulls and volumes."""

import gzip
import itertools
import pickle
from pathlib import Path

import meshio
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull, Delaunay, HalfspaceIntersection

import gstl

FURTHER = Path(__file__).parents[4] / "shared" / "data" / "fetched"
CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
QUADS = np.array([[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]])


def boxes(*spans):
    points = np.vstack([np.add(low, CORNERS * np.subtract(high, low)) for low, high in spans])
    return gstl.Mesh(points, {"quad": np.vstack([QUADS + 8 * i for i in range(len(spans))])})


def hull(count, seed=0, shift=0):
    """SciPy's triangles go either way round."""
    points = np.random.default_rng(seed).normal(size=(count, 3))
    own = ConvexHull(points / np.linalg.norm(points, axis=1, keepdims=True) * [9, 6, 4])
    return own, gstl.Mesh(own.points + shift, own.simplices)


class Ball:
    def contains(self, coords):
        return np.linalg.norm(coords, axis=1) < 3


@pytest.mark.parametrize("angles", [(), 30, (30, 20, 10)])
@pytest.mark.parametrize("shift", [0, 5e6])
def test_flags_are_those_of_the_half_spaces_and_shares_sum_to_the_volume(angles, shift):
    own, mesh = hull(300, shift=shift)
    offset = np.array(gstl.Grid((1, 1, 1), angles=angles).axes).sum(axis=0)
    grid = gstl.Grid((25, 31, 41), shift - 12.01 * offset, (1, 0.8, 0.6), angles=angles, active=mesh)
    coords = grid.locations() - shift
    assert_array_equal(grid.active.ravel(), (coords @ own.equations[:, :3].T + own.equations[:, 3] < 0).all(axis=1))
    solid = pickle.loads(pickle.dumps(gstl.Solid(mesh)))
    assert_allclose([solid.volume, solid.shares(grid).sum() * 0.48], own.volume, rtol=1e-8)
    assert_array_equal(solid.contains(gstl.PointSet(coords[::-7] + shift, coords[::-7, 0])), grid.active.ravel()[::-7])


def test_each_share_is_the_volume_of_a_convex_intersection_also_where_the_grid_cuts_the_solid():
    own, mesh = hull(20)
    grid = gstl.Grid((5, 4, 3), (-6, -3, -1), (3, 2, 1.5))
    shares = gstl.Solid(mesh).shares(grid).ravel()
    held = np.flatnonzero(mesh.contains(grid))
    for center, share in zip(grid.locations(held), shares[held]):
        normals = np.vstack([np.eye(3), -np.eye(3)])
        walls = np.column_stack([normals, -normals @ center - np.tile(grid.spacing, 2) / 2])
        assert share == pytest.approx(
            ConvexHull(HalfspaceIntersection(np.vstack([own.equations, walls]), center).intersections).volume / 9
        )
    assert 10 < np.count_nonzero(shares[held] < 1) < len(held)


def test_nodes_on_faces_edges_and_vertices_count_once():
    grid, first, second = gstl.Grid((9, 9, 9), -2), boxes((0, 4)), boxes(((0, 0, 4), (4, 4, 6)))
    assert first.contains(grid).sum() == 64
    assert not (first.contains(grid) & second.contains(grid)).any()
    octahedron = gstl.Mesh(points := np.vstack([np.eye(3), -np.eye(3)]) * 3.5, ConvexHull(points).simplices)
    around = gstl.Grid((9, 9, 9), -4)
    assert_array_equal(octahedron.contains(around).ravel(), np.abs(around.locations()).sum(axis=1) < 3.5)


@pytest.mark.parametrize(
    ("spans", "volume"),
    [
        ([(0, 4), (1, 3)], 56),
        ([(0, 5), (1, 4), (2, 3)], 99),
        ([(0, 1), (2, 4)], 9),
        ([(0, 2), ((0, 0, 2), (2, 2, 5))], 20),
        ([(0, 2), ((2, 2, 0), (4, 4, 2))], 16),
    ],
    ids=["a cavity", "an island in it", "apart", "sharing a face", "sharing an edge"],
)
def test_several_shells(spans, volume):
    solid, grid = gstl.Solid(boxes(*spans)), gstl.Grid((7, 7, 7), -0.3)
    assert_allclose([solid.volume, solid.shares(grid).sum(), solid.contains(grid).sum()], volume)


@pytest.mark.parametrize("other", [(2, 12), (1, 20), ((2, 2, 1), (6, 6, 12)), ((1, 1, 1), (9, 7, 3)), ((7, 7, 3), 12)])
def test_shells_that_cross_are_said_and_flag_their_union(other):
    first, grid = (0, (8, 8, 4)), gstl.Grid((20, 20, 20), 0.5)
    with pytest.warns(gstl.EstimationWarning, match="passes through itself"):
        solid = gstl.Solid(boxes(first, other))
    coords = grid.locations()
    union = np.any([((coords > low) & (coords < high)).all(axis=1) for low, high in (first, other)], axis=0)
    assert_array_equal([solid.contains(grid).ravel(), solid.shares(grid).ravel()], [union, union])


def test_loose_triangles_and_solid_cells():
    own, _ = hull(50)
    corners = own.points[own.simplices].reshape(-1, 3) + np.random.default_rng(0).normal(
        0, 1e-12, (3 * len(own.simplices), 3)
    )
    loose, filled = gstl.Mesh(corners, np.arange(len(corners)).reshape(-1, 3)), Delaunay(own.points).simplices
    assert gstl.Solid(loose).volume == pytest.approx(own.volume)
    assert gstl.Solid(gstl.Mesh(own.points, {"tetra": filled})).volume == pytest.approx(own.volume)
    square = gstl.Mesh([[0, 0], [2, 0], [2, 2], [0, 2]], [[0, 1, 2, 3]])
    assert gstl.Grid((4, 4), 0.5, active=square).active.sum() == 4


def test_a_solid_that_is_not_closed_is_said_with_where():
    cube = boxes((0, 4))
    with pytest.raises(ValueError, match=r"not closed.* 4 open edges around \(2, 2, 4\)"):
        gstl.Grid((3, 3, 3), active=gstl.Mesh(cube.coords, {"quad": QUADS[:-1]}))
    own, whole = hull(2000)
    holed, grid = gstl.Mesh(own.points, own.simplices[1:]), gstl.Grid((200, 40, 40), (-10, -6, -4), (0.1, 0.3, 0.2))
    for _ in range(2):
        with pytest.warns(
            gstl.EstimationWarning, match=f"3 open edges around .{own.points[own.simplices[0], 0].mean():.8g},"
        ) as said:
            masked = gstl.Grid(grid.shape, grid.origin, grid.spacing, active=holed)
        assert len(said) == 1
    assert_array_equal(masked.active, whole.contains(grid))


def test_a_mask_that_misses_every_node_or_has_other_dimensions():
    with pytest.warns(gstl.EstimationWarning, match="No node lies inside"):
        gstl.Grid((2, 2, 2), 100, active=boxes((0, 4)))
    with pytest.raises(ValueError, match="three dimensions"):
        gstl.Grid((2, 2), active=boxes((0, 4)))
    with pytest.raises(ValueError, match="EPSG"):
        gstl.Grid((2, 2, 2), crs=28992, active=gstl.Mesh(CORNERS, {"quad": QUADS}, crs=32631))


def plane(x, y):
    return 3.1 + 0.2 * x - 0.1 * y


@pytest.mark.parametrize("kind", ["mesh", "heights on a mesh", "grid", "raster"])
def test_below_and_above_a_surface(kind):
    plan = gstl.Grid((12, 12), -1)
    z, flat = plane(*plan.locations().T), gstl.Mesh(plan.locations(), Delaunay(plan.locations()).simplices)
    arguments = {
        "mesh": [gstl.Mesh(np.column_stack([flat.coords, z]), flat.cells)],
        "heights on a mesh": [flat, z],
        "grid": [plan, z.reshape(12, 12)],
        "raster": [xr.DataArray(z.reshape(12, 12).T, {"y": np.arange(-1, 11), "x": np.arange(-1, 11)})],
    }[kind]
    below, above, grid = gstl.Solid.below(*arguments), gstl.Solid.above(*arguments), gstl.Grid((8, 8, 8), (1, 1, 0.55))
    x, y, height = grid.locations().T
    assert_array_equal(below.contains(grid).ravel(), height < plane(x, y))
    assert_allclose(below.shares(grid).sum(axis=2).ravel(), plane(x, y)[::8] - 0.05)
    assert_allclose(below.shares(grid) + above.shares(grid), 1)
    with pytest.warns(gstl.EstimationWarning, match="beyond the edge .* x = 50, y = 1"):
        assert not below.contains([[50, 1, 0]]).any()


def test_a_surface_on_the_models_own_columns_covers_them_all():
    heights = np.random.default_rng(0).uniform(1, 5, (6, 5))
    grid = gstl.Grid((6, 5, 7), active=gstl.Solid.below(gstl.Grid((6, 5)), heights))
    assert_array_equal(grid.active, np.arange(7) < heights[..., None])


def test_combinations_and_a_users_region():
    a, b, grid = gstl.Solid(boxes((0, 4))), boxes((2.5, 6)), gstl.Grid((8, 8, 8), -0.75)
    both = 1.5**3
    for solid, volume in (a & b, both), (a | b, 64 + 3.5**3 - both), (a - b, 64 - both):
        assert solid.shares(grid, points=4).sum() == pytest.approx(volume)
    around = gstl.Grid((8, 8, 8), -3.5, active=Ball())
    assert_array_equal(around.active.ravel(), Ball().contains(around.locations()))
    assert gstl.Solid(Ball()).shares(around, points=12).sum() == pytest.approx(36 * np.pi, rel=2e-3)
    assert (a & Ball()).shares(around, points=12).sum() == pytest.approx(4.5 * np.pi, rel=2e-3)
    gstl.testing.check(Ball(), gstl.Region, dim=3)


def test_the_shares_of_uneven_cells():
    cells = gstl.RectilinearGrid([0, 1, 4], [0, 2], [0, 2]).cell_centers()
    assert_allclose(gstl.Solid(boxes((-1, (2.5, 1, 5)))).shares(cells).ravel(), [0.5, 0.25])


def test_a_compressed_wireframe_is_read(tmp_path):
    own, _ = hull(30)
    meshio.write(tmp_path / "a.stl", meshio.Mesh(own.points, [("triangle", own.simplices)]))
    (tmp_path / "a.stl.gz").write_bytes(gzip.compress((tmp_path / "a.stl").read_bytes()))
    assert gstl.Solid(gstl.read_mesh(tmp_path / "a.stl.gz")[0]).volume == pytest.approx(own.volume)


@pytest.mark.skipif(not (FURTHER / "babbitt_zone.stl.gz").exists(), reason="Babbitt is not distributed with gstl")
def test_babbitts_blocks_sum_to_its_volume():
    mesh, _ = gstl.read_mesh(FURTHER / "babbitt_zone.stl.gz")
    with pytest.warns(gstl.EstimationWarning, match="not closed"):
        solid = gstl.Solid(mesh)
    a, b, c = (mesh.coords - mesh.coords.mean(axis=0))[mesh.cells[0][1]].transpose(1, 0, 2)
    grid, volume = gstl.Grid.covering(mesh.coords, (100, 100, 25), masked=False), (a * np.cross(b, c)).sum() / 6
    shares = solid.shares(grid)
    assert shares.sum() * 250_000 == pytest.approx(volume, rel=1e-5)
    assert_array_equal(solid.contains(grid)[shares % 1 == 0], shares[shares % 1 == 0])
