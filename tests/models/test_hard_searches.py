"""Searches that cannot fill their quota, or meet many equal distances: their answers, and how much they look at."""

import pickle

import numpy as np
import pytest

import gstl

pytestmark = pytest.mark.slow

LAYOUTS = "holes", "twin holes", "scattered labels", "repeats", "repeats on a lattice"


def layout(name, n=2400):
    """Coordinates in no order, and the hole of each."""
    rng = np.random.default_rng(0)
    holes = rng.integers(12, size=n)
    collars = rng.random((12, 3)) * 100
    if name == "scattered labels":
        return rng.random((n, 3)) * 100, holes
    if name.startswith("repeats"):
        sites = np.indices((2, 2, 3)).reshape(3, -1).T * 40.0 if name.endswith("lattice") else collars
        return sites[holes], (holes + rng.integers(2, size=n)) % 12
    depths = rng.integers(400, size=n) / 4
    return np.column_stack([collars[holes // 2 if name == "twin holes" else holes, :2].round(), depths]), holes


def centers():
    return np.random.default_rng(1).integers(-2, 8, (50, 3)) * 20.0


def in_order(coords, center):
    mantissas, exponents = np.frexp(((coords - center) ** 2).sum(axis=1))
    return np.lexsort([*coords.T[::-1], np.ldexp(np.round(mantissas * 2**33), exponents - 33)])


def limited(order, groups, limit):
    """The first `limit` of each group."""
    counts = np.cumsum(groups[order, None] == np.unique(groups), axis=0)
    return order[counts[np.arange(len(order)), np.searchsorted(np.unique(groups), groups[order])] <= limit]


def octants(coords, center):
    x, y, z = (coords - center).T
    return np.where((x == 0) & (y == 0), 3, np.degrees(np.arctan2(y, x)) % 360 // 90) + 4 * (z < 0)


def found(search, coords, targets, hidden=False, **options):
    data = gstl.PointSet(coords, np.where(hidden, np.nan, np.zeros(len(coords))), **options)
    table = gstl.find_neighbors(data, targets, search=pickle.loads(pickle.dumps(search.over(data))))
    return [row[row >= 0].tolist() for row in table]


def everything(center, location, index):
    return True


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("count", [1, 16, 50])
def test_limits_equal_brute_force(name, count):
    coords, holes = layout(name)
    hidden = np.random.default_rng(2).random(len(coords)) < 0.3
    orders = [order[~hidden[order]] for order in (in_order(coords, center) for center in centers())]
    per_hole = [limited(order, holes, 2)[:count].tolist() for order in orders]
    per_octant = [limited(order, octants(coords, c), 3)[:count].tolist() for order, c in zip(orders, centers())]

    plain = gstl.Search(count)
    assert found(plain, coords, centers(), hidden) == [order[:count].tolist() for order in orders]
    for search in plain, gstl.Filtered(plain, everything):
        assert found(gstl.MaxPerHole(search, holes, 2), coords, centers(), hidden) == per_hole
        assert found(gstl.MaxPerOctant(search, 3), coords, centers(), hidden) == per_octant


@pytest.mark.parametrize("name", LAYOUTS)
def test_limits_within_each_other_equal_those_over_a_search_that_has_no_boxes(name):
    coords, holes = layout(name, 900)
    zones = {"attributes": holes % 2}
    targets = gstl.WithAttributes(gstl.PointSet(centers(), np.zeros(50)), np.arange(50) % 2)
    for search in gstl.Search(12, (90, 60, 30), angles=(30, 20, 0)), gstl.SameZone(gstl.Search(12)):
        pair = [
            gstl.MaxPerOctant(gstl.MaxPerHole(inner, holes, 3), 2) for inner in (search, gstl.UnionSearch([search]))
        ]
        assert found(pair[0], coords, targets, **zones) == found(pair[1], coords, targets, **zones)


def looks(search, coords, center):
    """How many times the search asks whether an element is usable."""
    asked, neighborhood = [], search.over(gstl.PointSet(coords, np.zeros(len(coords))))
    neighborhood.find(center, lambda index: not asked.append(index), *gstl.workspace(neighborhood))
    return len(asked)


@pytest.mark.parametrize(
    ("name", "search"),
    [
        ("scattered labels", lambda holes: gstl.MaxPerOctant(gstl.Search(16), 2)),
        ("holes", lambda holes: gstl.MaxPerHole(gstl.Search(16), holes, 1)),
        ("scattered labels", lambda holes: gstl.MaxPerHole(gstl.Search(16), holes, 1)),
        ("repeats", lambda holes: gstl.Search(16)),
    ],
)
def test_a_search_looks_at_few_of_many_data(name, search, monkeypatch):
    from gstl.models.neighborhoods import nearest

    leaves, original = [], nearest.point_squares
    monkeypatch.setattr(nearest, "point_squares", lambda *given: leaves.append(1) or original(*given))
    coords, holes = layout(name, 24_000)
    assert looks(search(holes), coords, (150.0, 40.0, 50.0)) < 400
    assert len(leaves) < 300  # of 3,000


@pytest.mark.parametrize("name", ["holes", "repeats on a lattice"])
def test_whole_holes_are_left_out(name):
    coords, holes = layout(name)
    data = gstl.PointSet(coords, np.sin(np.arange(len(coords))), error_variance=0.1)
    model, search = gstl.Exponential(1, 80), gstl.Search(8)
    result = gstl.cross_validate(data, model, search=search, folds=holes)
    others = gstl.PointSet(coords, np.where(holes == 3, np.nan, data.values), error_variance=0.1)
    alone = gstl.krige(others, coords[holes == 3], model, search=search)
    np.testing.assert_array_equal(result.estimate[holes == 3], alone.estimate)


@pytest.mark.parametrize("name", LAYOUTS)
def test_few_targets_and_many_get_the_same_bits(name):
    """Few are searched in a rough tree, and many in groups."""
    coords, _ = layout(name)
    data = gstl.PointSet(coords, np.sin(np.arange(len(coords))), error_variance=0.1)
    grid, model = gstl.Grid((20, 20, 12), spacing=5), gstl.Exponential(1, 80)
    many, few = (gstl.krige(data, each, model, search=gstl.Search(10)) for each in (grid, grid.locations()[::40]))
    np.testing.assert_array_equal(many.estimate.ravel()[::40], few.estimate)


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("count", [5, 12, 30])
def test_two_limits_take_the_nearest_data_that_both_allow(name, count):
    coords, holes = layout(name, 600)

    def greedy(center, groups):
        taken = []
        for row in in_order(coords, center):
            if (
                len(taken) < count
                and (holes[taken] == holes[row]).sum() < 3
                and (groups[taken] == groups[row]).sum() < 2
            ):
                taken.append(row)
        return taken

    by_octants = [greedy(center, octants(coords, center)) for center in centers()]
    plain = gstl.Search(count)
    assert found(gstl.MaxPerOctant(gstl.MaxPerHole(plain, holes, 3), 2), coords, centers()) == by_octants
    assert found(gstl.MaxPerHole(gstl.MaxPerOctant(plain, 2), holes, 3), coords, centers()) == by_octants
    by_sectors = [greedy(center, (coords >= center) @ [1, 2, 4]) for center in centers()]
    assert found(gstl.MaxPerHole(gstl.Search(count, max_per_sector=2), holes, 3), coords, centers()) == by_sectors
