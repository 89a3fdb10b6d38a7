"""Filters, faults and the limit per hole, against brute force."""

import numba
import numpy as np
import oracle
import pytest

import gstl

pytestmark = pytest.mark.slow


def find(search, coords, centers):
    table = gstl.find_neighbors(coords, centers, search=search)
    return [row[row >= 0].tolist() for row in table]


def is_hidden(center, location, facets):
    """Solves for the point where the line meets each facet's plane."""
    a, b = center[: facets.shape[2]], location[: facets.shape[2]]
    columns = np.concatenate([facets[:, 1:] - facets[:, :1], np.broadcast_to(a - b, facets[:, :1].shape)], axis=1)
    solution = np.linalg.solve(columns.transpose(0, 2, 1), (a - facets[:, 0])[..., None])[..., 0]
    return ((solution >= 0).all(axis=1) & (solution[:, :-1].sum(axis=1) <= 1) & (solution[:, -1] <= 1)).any()


@pytest.mark.parametrize(("dim", "facet_dim", "count"), [(2, 2, 70), (3, 2, 1), (3, 3, 2000)])
def test_no_datum_across_a_fault_gets_any_weight(dim, facet_dim, count, nested):
    rng = np.random.default_rng(0)
    facets = rng.random((count, 1, facet_dim)) * 100 + rng.normal(
        0, 5 if count > 1 else 90, (count, facet_dim, facet_dim)
    )
    (coords, values), targets = oracle.sample(120, dim), oracle.sample(25, dim, seed=1)[0]
    search = gstl.Filtered(gstl.Search(6), gstl.Faults(facets))
    got = gstl.krige(gstl.PointSet(coords, values), targets, nested, search=search, constraint=gstl.SKConstraint())
    blocked = np.array([[is_hidden(target, location, facets) for location in coords] for target in targets])
    assert 0.05 < blocked.mean() < 0.95
    for target, hidden, estimate in zip(targets, blocked, got.estimate):
        expected = oracle.krige(coords[~hidden], values[~hidden], [target], k=6)[0, 0] if (~hidden).any() else 0
        assert estimate == pytest.approx(expected, abs=1e-12)


def test_a_wall(nested):
    search = gstl.Filtered(gstl.Search(), gstl.Faults([[[0, -9], [0, 9]]]))
    result = gstl.krige(gstl.PointSet([[-1, 0], [1, 0]], [0, 10]), [[-0.1, 0], [0, 0]], nested, search=search)
    assert result.estimate.tolist() == [0, 10]


def test_no_line_slips_through_a_shared_edge_or_vertex():
    rng = np.random.default_rng(0)
    rim = [[np.cos(a), np.sin(a), 0.0] for a in np.arange(6) * np.pi / 3]
    turn = np.linalg.qr(rng.standard_normal((3, 3)))[0]
    faults = gstl.Faults(gstl.Mesh(np.array([[0, 0, 0], *rim]) @ turn, [[0, i + 1, (i + 1) % 6 + 1] for i in range(6)]))
    for share in [0, *rng.random(300)]:
        through, direction = share * 0.9 * np.array(rim[rng.integers(6)]), rng.random(3) + [0, 0, 0.1]
        assert not faults(tuple((through + direction) @ turn), tuple((through - direction) @ turn), 0)


def test_simulation_is_independent_across_a_fault(nested):
    grid, search = gstl.Grid((4, 3)), gstl.Filtered(gstl.Search(8), gstl.Faults([[[1.5, -9], [1.5, 9]]]))
    fields = [
        gstl.simulate_gaussian(gstl.PointSet([[0.5, 0.5]], [value]), grid, nested, search=search, seed=0)[0]
        for value in (-3, 3)
    ]
    np.testing.assert_array_equal(fields[0][2:], fields[1][2:])
    assert (fields[1][:2] > fields[0][:2] + 1).all()


@numba.njit
def even_and_to_the_east(center, location, index):
    return index % 2 == 0 and location[0] > center[0]


@pytest.mark.parametrize("limit", [1, 3])
def test_a_limit_per_hole_over_a_filter(limit):
    rng = np.random.default_rng(0)
    holes = np.repeat(np.arange(12), 40)
    coords = np.column_stack([rng.random((12, 2))[holes] * 100, rng.random(len(holes)) * 30])
    centers = rng.random((60, 3)) * [100, 100, 30]
    search = gstl.MaxPerHole(gstl.Filtered(gstl.Search(10), even_and_to_the_east), [f"DH-{h}" for h in holes], limit)
    for center, found in zip(centers, find(search, coords, centers)):
        order = [
            i for i in np.argsort(oracle.distances([center], coords)[0]) if i % 2 == 0 and coords[i, 0] > center[0]
        ]
        assert found == [i for n, i in enumerate(order) if (holes[order[:n]] == holes[i]).sum() < limit][:10]


@pytest.mark.parametrize(("dim", "limit", "most"), [(1, 2, 9), (2, 1, 9), (2, 3, 10), (3, 2, 12), (3, 2, None)])
def test_a_limit_per_octant_of_the_coordinate_axes(dim, limit, most):
    """On whole coordinates, so that many data lie on the octants' borders."""
    rng = np.random.default_rng(0)
    coords, centers = np.unique(rng.integers(0, 9, (150, dim)), axis=0) * 1.0, rng.integers(-1, 10, (60, dim)) * 1.0
    shape = {"radius": (9, 4, 5)[:dim], "angles": (30, 10, 0)[: 2 * dim - 3] if dim > 1 else ()}
    ordered = find(gstl.Search(**shape), coords, centers)

    for center, order, found in zip(
        centers, ordered, find(gstl.MaxPerOctant(gstl.Search(most, **shape), limit), coords, centers)
    ):
        x, y, z = np.pad(coords[order] - center, ((0, 0), (0, 3 - dim))).T
        octants = np.where((x == 0) & (y == 0), 3, np.degrees(np.arctan2(y, x)) % 360 // 90) + 4 * (z < 0)
        assert found == [i for n, i in enumerate(order) if (octants[:n] == octants[n]).sum() < limit][:most]


def test_simulated_nodes_are_in_no_hole():
    domain = gstl.Conditioning(gstl.Grid(4), gstl.PointSet([0.4, 0.3, 3], [1, 2, 3]))
    neighborhood = gstl.MaxPerHole(gstl.Search(5), [7, 7, 7], 1).over(domain)
    found, scratch = gstl.workspace(neighborhood)
    assert found[: neighborhood.find((0.0,), lambda index: True, found, scratch)].tolist() == [0, 5, 1, 2]


def test_bad_input():
    with pytest.raises(ValueError, match="facet 1 is degenerate"):
        gstl.Faults([[[0, 0], [1, 1]], [[2, 2], [2, 2]]])
    with pytest.raises(ValueError, match="need 3-D locations"):
        gstl.Filtered(gstl.Search(), gstl.Faults([np.eye(3)])).over(gstl.Grid((2, 2)))
    with pytest.raises(ValueError, match="one per datum"):
        gstl.MaxPerHole(gstl.Search(), [1, 2], 1).over(gstl.Grid(3))
