"""The search, against brute force."""

import numpy as np
import oracle
import pytest

import gstl
from gstl.engine.search.finder import MANY_TARGETS


def find(search, coords, centers, hidden=None):
    data = gstl.PointSet(coords, np.zeros(len(coords)) if hidden is None else np.where(hidden, np.nan, 0))
    table = gstl.find_neighbors(data, centers, search=search.over(data))  # so that the index holds hidden data too
    return [row[row >= 0].tolist() for row in table]


def brute_force(coords, center, k=None, radius=np.inf, per_sector=None, hidden=None):
    mantissas, exponents = np.frexp(((coords - center) ** 2).sum(axis=1))
    squares = np.ldexp(np.round(mantissas * 2**33), exponents - 33)  # distances that agree this far are ties
    order = np.lexsort([*coords.T[::-1], squares])
    order = order[(squares[order] <= radius**2) & (True if hidden is None else ~hidden[order])]
    if per_sector:
        sector = (coords[order, :3] >= center[:3]) @ 2 ** np.arange(min(3, len(center)))
        order = order[[np.count_nonzero(sector[:i] == s) < per_sector for i, s in enumerate(sector)]]
    return order[:k].tolist()


def layout(name, dim, n=1500):
    rng = np.random.default_rng(dim)
    if name == "clustered":
        return (
            rng.random((6, dim))[rng.integers(6, size=n)] * 100
            + rng.standard_normal((n, dim)) * rng.random((n, 1)) ** 4
        )
    if name == "drill holes":
        return np.column_stack([(rng.random((10, dim - 1)) * 100).repeat(n // 10, axis=0), np.arange(n) % (n // 10)])
    return rng.integers(12, size=(n, dim)) * 8.0 if name == "lattice" else rng.random((n, dim)) * 100


@pytest.mark.parametrize("name", ["even", "clustered", "drill holes", "lattice"])
@pytest.mark.parametrize("dim", [1, 2, 3, 5])
def test_equals_brute_force(name, dim):
    coords, rng = layout(name, dim), np.random.default_rng(1)
    walk = 50 + np.cumsum(rng.integers(-2, 3, (40, dim)), axis=0)
    centers = np.vstack([walk, rng.integers(-50, 150, (20, dim)), coords[:10]])
    for k, radius, per_sector in [
        (1, None, None),
        (16, None, None),
        (200, None, None),
        (9, 16, None),
        (None, 24, None),
        (10, None, 2),
        (None, 40, 3),
    ]:
        for hidden in None, rng.random(len(coords)) < 0.8:
            got = find(gstl.Search(k, radius, max_per_sector=per_sector), coords, centers, hidden)
            assert got == [brute_force(coords, c, k, radius or np.inf, per_sector, hidden) for c in centers]


@pytest.mark.parametrize("n", [0, 1, 7, 8, 9, 64, 65, 513])
def test_any_size(n):
    coords, centers = oracle.sample(n)[0], oracle.sample(20, seed=1)[0]
    assert find(gstl.Search(10), coords, centers) == [brute_force(coords, center, 10) for center in centers]


def test_the_ellipsoid_has_the_covariances_axes():
    ranges, angles, major = (10, 5, 2), (30, 20, 10), np.array([0.4698, 0.8138, 0.3420])
    assert find(gstl.Search(None, ranges, angles=angles), np.outer([10.01, 9.99], major), [[0, 0, 0]]) == [[1]]
    shift = np.array([5e5, 4.2e6, 100])
    coords, center = oracle.sample(3000, 3, extent=20)[0] + shift, shift + 10
    closeness = np.array([gstl.Exponential(1, ranges, angles)(center, x) for x in coords])
    expected = np.argsort(-closeness)[: np.count_nonzero(closeness >= np.exp(-3))]
    assert find(gstl.Search(None, ranges, angles=angles), coords, [center]) == [expected.tolist()]


def test_ties_survive_round_off():
    coords, centers = layout("lattice", 2), np.random.default_rng(0).integers(24, size=(200, 2)) * 4.0
    assert find(gstl.Search(7, 1.6), coords / 10, centers / 10) == find(gstl.Search(7, 16), coords, centers)


@pytest.mark.parametrize("search", [gstl.Search(12), gstl.Search(12, 2.5), gstl.Search(7, (9, 3), angles=25)], ids=repr)
@pytest.mark.parametrize("share", [0.002, 0.05, 0.9])
def test_a_grid_and_data_off_it_are_searched_as_scattered_points_are(search, share):
    rng, grid = np.random.default_rng(0), gstl.Grid((60, 45), origin=-7, spacing=(1, 0.5))
    extras = np.unique(rng.integers(-20, 80, (40, 2)), axis=0) / 2 + 0.25
    domain = gstl.Conditioning(grid, gstl.PointSet(extras, np.zeros(len(extras))))
    coords = domain.locations(np.arange(len(domain)))
    known = (rng.random(len(domain)) < share) | domain.is_datum
    centers = np.vstack([coords[::3], rng.uniform(-30, 80, (200, 2))])
    scattered = gstl.PointSet(coords, np.where(known, 0, np.nan))
    tables = [gstl.find_neighbors(scattered, centers, search=search.over(d)) for d in (domain, scattered)]
    np.testing.assert_array_equal(*tables)


def test_each_part_of_a_two_part_search_has_its_own_limit():
    domain = gstl.Conditioning(gstl.Grid(20), gstl.PointSet([0, 18.5, 19], [1, 2, 3]))
    neighborhood = gstl.TwoPartSearch(data=gstl.Search(2), nodes=gstl.Window(5, max_points=3)).over(domain)
    found, scratch = gstl.workspace(neighborhood)
    count = neighborhood.find((5.0,), lambda index: index != 5, found, scratch)
    assert found[:count].tolist() == [0, 20, 4, 6, 3]


def many_centers(dim):
    """Enough to be searched in groups: a grid that reaches beyond the data, and has nodes on the lattice."""
    side = int(np.ceil(MANY_TARGETS ** (1 / dim)))
    spacing = 2.0 ** np.round(np.log2(128 / side))
    return gstl.Grid((side,) * dim, -16, spacing)


@pytest.mark.parametrize("name", ["even", "clustered", "drill holes", "lattice"])
@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize(
    "search", [gstl.Search(1), gstl.Search(13), gstl.Search(9, 16), gstl.Search(7, 25.0, angles=30)]
)
def test_many_targets_together_find_what_each_does_alone(name, dim, search):
    coords, grid = np.unique(layout(name, dim), axis=0), many_centers(dim)
    rng = np.random.default_rng(2)
    coords, hidden = rng.permutation(coords), rng.random(len(coords)) < 0.3
    if search.angles and dim > 1:
        search = gstl.Search(7, (40, 10, 5)[:dim], angles=30)
    data = gstl.PointSet(coords, np.where(hidden, np.nan, 0))

    together = gstl.find_neighbors(data, grid, search=search).reshape(len(grid), -1)
    sample = rng.choice(len(grid), 900, replace=False)
    assert [row[row >= 0].tolist() for row in together[sample]] == find(search, coords, grid.locations(sample), hidden)
    if not isinstance(search.radius, tuple):
        for row, center in zip(together[sample[:100]], grid.locations(sample[:100])):
            expected = brute_force(coords, center, search.max_points, search.radius or np.inf, hidden=hidden)
            assert row[row >= 0].tolist() == expected


def test_many_targets_together_do_not_see_their_own_fold():
    coords = gstl.Grid((MANY_TARGETS // 100 + 1, 100)).locations()
    rng = np.random.default_rng(0)
    values, folds = rng.standard_normal(len(coords)), rng.integers(3, size=len(coords))
    model, search = gstl.Spherical(1, 9), gstl.Search(5)
    result = gstl.cross_validate(gstl.PointSet(coords, values), model, search=search, folds=folds)
    alone = gstl.krige(gstl.PointSet(coords[folds > 0], values[folds > 0]), coords[folds == 0], model, search=search)
    np.testing.assert_array_equal(result.estimate[folds == 0], alone.estimate)


def test_the_search_for_many_targets_runs_as_python_too(run_python):
    source = """
        import numpy as np, gstl
        gstl.engine.search.finder.MANY_TARGETS = 0
        coords, grid = np.random.default_rng(0).random((60, 2)) * 20, gstl.Grid((5, 19))
        nearest = np.argsort(np.linalg.norm(grid.locations()[:, None] - coords, axis=2))[:, :5]
        print(np.array_equal(gstl.find_neighbors(coords, grid, search=gstl.Search(5)), nearest))
    """
    assert run_python(source, NUMBA_DISABLE_JIT="1") == "True"


def test_many_targets_refuse_an_index_of_another_space():
    class Mistaken:
        def over(self, domain, indices=None):
            return gstl.Search(3).over(gstl.PointSet(layout("even", 3, 9), np.zeros(9)))

    with pytest.raises(ValueError, match="a center of the data's dimension"):
        gstl.find_neighbors(layout("even", 2, 9), many_centers(2).locations(), search=Mistaken())
