"""Attributes of data and targets, on every path, and the models that read them."""

import math
import pickle

import numba
import numpy as np
import oracle
import pytest

import gstl

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]

COORDS, VALUES = oracle.sample(60)
GRID = gstl.Grid((7, 6), 3, 15)
NODES = GRID.locations()
SK = gstl.SKConstraint()


def facies_of(coords):
    return np.floor(coords[:, 0] / 23 + coords[:, 1] / 41) % 3


DATA = gstl.PointSet(COORDS, VALUES, attributes=facies_of(COORDS))
TARGETS = gstl.WithAttributes(GRID, facies_of(NODES).reshape(GRID.shape))


def by_facies(a, b):
    share = 1.0 if a.attributes[0] == b.attributes[0] else 0.3
    return share * math.exp(-math.dist(a, b) / 25)


def by_position(a, b):
    """The same, for locations at which the facies can be worked out."""
    same = math.floor(a[0] / 23 + a[1] / 41) % 3 == math.floor(b[0] / 23 + b[1] / 41) % 3
    return (1.0 if same else 0.3) * math.exp(-math.dist(a, b) / 25)


MODEL, TWIN = gstl.Nugget(0.1) + by_facies, gstl.Nugget(0.1) + by_position
PLAIN = gstl.PointSet(COORDS, VALUES)


def dense(a, b):
    distances = np.linalg.norm(a[:, None] - b, axis=2)
    return 0.1 * (distances == 0) + np.where(facies_of(a)[:, None] == facies_of(b), 1, 0.3) * np.exp(-distances / 25)


def test_kriging_equals_a_dense_solve(path):
    result = gstl.krige(DATA, TARGETS, MODEL, constraint=SK, **path)
    weights = np.linalg.solve(dense(COORDS, COORDS), dense(COORDS, NODES))
    np.testing.assert_allclose(result.estimate.ravel(), VALUES @ weights, atol=1e-11)
    np.testing.assert_allclose(result.variance.ravel(), 1.1 - (weights * dense(COORDS, NODES)).sum(axis=0), atol=1e-11)
    assert result.domain is GRID


SEARCH, SILLS = gstl.Search(9), [[1, 0.5], [0.5, 1]]
SECONDARY = np.sin(NODES[:, 0]).reshape(GRID.shape)
MARGINAL = gstl.ContinuousCdf([-0.5, 0.5], [0.3, 0.7])


def kriged_by_hand(site, neighbors, covariance):
    solved = gstl.kriging_weights(site.location, neighbors, covariance, gstl.KTConstraint(1))
    return gstl.linear_combination(solved.weights, neighbors)


def collocated(data, targets, covariance, **options):
    lmc = gstl.LMC([(SILLS, covariance)])
    return gstl.cokrige([data], targets, lmc, constraint=SK, collocated=[SECONDARY], **options).estimate


WORKFLOWS = {
    "trend": lambda d, t, c: gstl.krige(d, t, c, constraint=gstl.KTConstraint(1), search=SEARCH).estimate,
    "krige_trend": lambda d, t, c: gstl.krige_trend(d, t, c, constraint=gstl.KTConstraint(1)).coefficients,
    "collocated": lambda d, t, c: collocated(d, t, c, search=SEARCH),
    "collocated, all data": collocated,
    "intrinsic": lambda d, t, c: collocated(d, t, c, search=SEARCH, intrinsic=True),
    "indicator": lambda d, t, c: gstl.krige_indicator(d, t, c, marginal=MARGINAL, search=SEARCH).probabilities,
    "dual": lambda d, t, c: pickle.loads(pickle.dumps(gstl.DualKriging(d, c))).predict(t),
    "system": lambda d, t, c: gstl.kriging_system(d, t.location(9), c).solve().estimate,
    "weights": lambda d, t, c: gstl.local_weights(d, t, c, search=SEARCH).weights,
    "neighbors": lambda d, t, c: gstl.find_neighbors(d, t, search=SEARCH),
    "mapped": lambda d, t, c: gstl.map_neighborhoods(lambda s, n: kriged_by_hand(s, n, c), d, t, search=SEARCH),
    "validation": lambda d, t, c: gstl.cross_validate(d, c, search=SEARCH).estimate,
    "validation, all data": lambda d, t, c: gstl.cross_validate(d, c).estimate,
    "dask": lambda d, t, c: gstl.dask.krige(d, t, c, search=SEARCH, chunk_size=20).estimate.compute(),
    "gaussian": lambda d, t, c: gstl.simulate_gaussian(d, t, c, transform=True, seed=1, realizations=2),
    "unconditional": lambda d, t, c: gstl.simulate_gaussian(None, t, c, seed=1),
    "sis": lambda d, t, c: gstl.simulate_indicator(d, t, c, marginal=MARGINAL, seed=1),
    "joint": lambda d, t, c: gstl.simulate_joint([d, None], t, gstl.LMC([(SILLS, c)]), seed=1),
    "pfield": lambda d, t, c: gstl.simulate_pfield(d, t, c, seed=1),
    "pfield, no data": lambda d, t, c: gstl.simulate_pfield(None, t, c, seed=1),
}


@pytest.mark.parametrize("name", WORKFLOWS)
def test_every_workflow_carries_them(name):
    if name == "dask":
        pytest.importorskip("dask.array")
    np.testing.assert_allclose(WORKFLOWS[name](DATA, TARGETS, MODEL), WORKFLOWS[name](PLAIN, GRID, TWIN), atol=1e-10)


def test_the_simulation_loop_carries_them():
    def simulate(data, targets, covariance):
        domain = gstl.Conditioning(targets, data)
        estimator, rng = gstl.GaussianEstimator(covariance), np.random.default_rng(0)
        path = np.arange(len(GRID))
        return gstl.sequential_simulation(
            domain, domain.values, path, SEARCH, estimator, gstl.GaussianCdf(), rng
        ).values

    np.testing.assert_allclose(simulate(DATA, TARGETS, MODEL), simulate(PLAIN, GRID, TWIN), atol=1e-10)


def test_a_block_has_its_centers_attributes_and_an_error_coordinate_is_a_coordinate(path):
    errors = np.linspace(0, 5, 60)
    data = gstl.PointSet(COORDS, VALUES, attributes=facies_of(COORDS), error_coordinate=errors)
    target = gstl.WithAttributes([[40, 40]], [2])
    result = gstl.krige(data, target, by_facies, constraint=SK, block=gstl.Block(30, 2), **path)

    def between(a, a_facies, b, b_facies):
        return np.where(a_facies[:, None] == b_facies, 1, 0.3) * np.exp(-np.linalg.norm(a[:, None] - b, axis=2) / 25)

    sites, facies = np.column_stack([COORDS, errors]), facies_of(COORDS)
    points = np.array([[x, y, 0] for x in (32.5, 47.5) for y in (32.5, 47.5)])
    right = between(sites, facies, points, np.full(4, 2)).mean(axis=1)
    assert result.estimate[0] == pytest.approx(VALUES @ np.linalg.solve(between(sites, facies, sites, facies), right))


def test_a_location_with_attributes_is_still_a_tuple_of_its_coordinates():
    def use(a, b):
        x, y = a
        total = 0.0
        for u, v in zip(a, b):
            total += u * v
        return x, y, len(a), total, a[-1], a[1:], a + b, a == b, np.array(a).sum(), a.attributes, a

    data = gstl.PointSet([[1, 2], [1, 2]], [0, 0], attributes=[[7, 8, 9], [0, 0, 0]])
    a, b = data.location(0), data.location(1)
    expected = (1, 2, 2, 5, 2, (2,), (1, 2, 1, 2), True, 3, (7, 8, 9), (1, 2))
    assert numba.njit(use)(a, b) == use(a, b) == expected
    assert numba.njit(use)(a, b)[-1].attributes == pickle.loads(pickle.dumps(a)).attributes == (7, 8, 9)


def test_interpreted_models_see_them_too():
    class Plain:
        def __call__(self, a, b):
            return by_facies(a, b)

    with pytest.warns(gstl.InterpretedWarning):
        result = gstl.krige(DATA, TARGETS, gstl.Nugget(0.1) + Plain(), search=SEARCH)
    np.testing.assert_allclose(result.estimate, gstl.krige(PLAIN, GRID, TWIN, search=SEARCH).estimate, atol=1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.krige(DATA, GRID, MODEL), "1 attribute.* and the targets 0.*WithAttributes"),
        (lambda: gstl.simulate_gaussian(PLAIN, TARGETS, MODEL), "0 attribute.* and the targets 1"),
        (lambda: gstl.find_neighbors(DATA, GRID, search=SEARCH), "WithAttributes"),
        (lambda: gstl.krige(PLAIN, GRID, MODEL), "reads attributes, but the locations have none"),
        (lambda: gstl.krige([DATA, PLAIN], TARGETS, MODEL), r"data\[1\] has 0 attribute"),
        (lambda: gstl.WithAttributes(GRID, np.zeros((6, 7))), r"shape \(7, 6\)"),
        (lambda: gstl.WithAttributes(GRID, np.full(GRID.shape, np.nan)), "not finite at 42 location"),
        (lambda: gstl.PointSet([1, 2], [1, 2], attributes=[1, np.nan]), "first at index 1"),
        (lambda: gstl.krige(PLAIN, GRID, TWIN, search=gstl.SameZone(SEARCH)), "reads attribute 0, but"),
        (lambda: gstl.krige(DATA, TARGETS, gstl.NonStationary(gstl.Gaussian(1, 1))), "the 4 columns"),
        (lambda: gstl.NonStationary(gstl.Spherical(1, 1)), "valid in every dimension, and Spherical"),
        (lambda: gstl.NonStationary(gstl.Gaussian(1, 1) * gstl.Cubic(1, 1)), "valid in every dimension, and Cubic"),
        (lambda: gstl.NonStationary(gstl.Gaussian(1, (2, 1))), "must be isotropic"),
        (lambda: gstl.NonStationary(gstl.Nugget(1) + gstl.OnAxes(gstl.Gaussian(1, 1), 0)), "must be isotropic"),
        (lambda: gstl.NonStationary.attributes([1, 0]), "must be positive"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_masked_nodes_and_missing_data_need_none():
    active = NODES[:, 0].reshape(GRID.shape) > 20
    grid = gstl.Grid((7, 6), 3, 15, active=active)
    missing = np.arange(60) == 0
    data = gstl.PointSet(COORDS, np.where(missing, np.nan, VALUES), attributes=np.where(missing, np.nan, 1))
    estimate = gstl.krige(data, gstl.WithAttributes(grid, np.where(active, 1, np.nan)), MODEL, search=SEARCH).estimate
    np.testing.assert_array_equal(np.isfinite(estimate), active)


@pytest.mark.parametrize("search", [gstl.Search(6, (60, 30), angles=20), gstl.Search(6, max_per_sector=1)], ids=repr)
@pytest.mark.parametrize("is_wrapped", [False, True])
def test_a_search_in_the_zone_is_a_search_of_that_zones_data(search, is_wrapped):
    zones = facies_of(NODES)
    zones[5] = 9  # which has no data
    inner = gstl.Filtered(search, lambda center, location, index: True) if is_wrapped else search
    table = gstl.find_neighbors(DATA, gstl.WithAttributes(NODES, zones), search=gstl.SameZone(inner))
    for zone in 0, 1, 2:
        own = gstl.PointSet(COORDS, np.where(facies_of(COORDS) == zone, VALUES, np.nan))
        expected = gstl.find_neighbors(own, NODES[zones == zone], search=search)
        assert [list(row[row >= 0]) for row in table[zones == zone]] == [list(row[row >= 0]) for row in expected]
    assert (table[5] == -1).all()


def test_zones_are_simulated_independently():
    zones = np.repeat([0, 1], 10)
    targets, search = gstl.WithAttributes(gstl.Grid(20), zones), gstl.SameZone(gstl.Search(10))
    fields = gstl.simulate_gaussian(None, targets, gstl.Exponential(1, 30), search=search, realizations=2000, seed=0)
    lags = np.abs(np.arange(20)[:, None] - np.arange(20))
    expected = np.exp(-lags / 10) * (zones[:, None] == zones)
    np.testing.assert_allclose(fields.T @ fields / 2000, expected, atol=4.5 * math.sqrt(2 / 2000))


def paciorek_schervish(coords, ranges, angles, sills):
    matrices = []
    for own_ranges, own_angles in zip(ranges, angles):
        distance, dim = gstl.AnisotropicDistance(own_ranges, own_angles), len(own_ranges)
        square = [[distance(np.zeros(dim), u + v) ** 2 - distance(u, v) ** 2 for u in np.eye(dim)] for v in np.eye(dim)]
        matrices.append(np.linalg.inv(np.array(square) / 4))
    out = np.empty((len(coords), len(coords)))
    for i, j in np.ndindex(out.shape):
        mean, lag = (matrices[i] + matrices[j]) / 2, coords[i] - coords[j]
        factor = (np.linalg.det(matrices[i]) * np.linalg.det(matrices[j])) ** 0.25 / np.linalg.det(mean) ** 0.5
        out[i, j] = math.sqrt(sills[i] * sills[j]) * factor * math.exp(-3 * math.sqrt(lag @ np.linalg.solve(mean, lag)))
    return out


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_nonstationary_covariance_is_the_papers_and_is_valid(dim):
    rng = np.random.default_rng(dim)
    coords, ranges, sills = rng.random((40, dim)) * 20, rng.uniform(1, 40, (40, dim)), rng.uniform(0.2, 3, 40)
    angles, values = rng.uniform(-180, 180, (40, [0, 1, 3][dim - 1])), rng.standard_normal(30)
    expected = paciorek_schervish(coords, ranges, angles, sills)
    assert np.linalg.eigvalsh(expected)[0] > 0

    attributes = np.column_stack([np.zeros(40), gstl.NonStationary.attributes(list(ranges.T), list(angles.T), sills)])
    data, targets = gstl.PointSet(coords[:30], values, attributes=attributes[:30]), coords[30:]
    covariance = gstl.NonStationary(gstl.Exponential(1, 1), first_attribute=1)
    result = gstl.krige(data, gstl.WithAttributes(targets, attributes[30:]), covariance, constraint=SK)
    weights = np.linalg.solve(expected[:30, :30], expected[:30, 30:])
    np.testing.assert_allclose(result.estimate, values @ weights, atol=1e-9)
    np.testing.assert_allclose(result.variance, sills[30:] - (weights * expected[:30, 30:]).sum(axis=0), atol=1e-9)


def test_the_laws_are_tried_with_the_domains_attributes():
    attributes = gstl.NonStationary.attributes([40, 9], [7 * COORDS[:, 0]])
    domain = gstl.WithAttributes(COORDS, attributes)
    gstl.testing.check(gstl.NonStationary(gstl.Gaussian(1, 1)), gstl.Covariance, domain=domain)
    gstl.testing.check(gstl.SameZone(SEARCH).over(DATA), gstl.Neighborhood, domain=DATA)

    def own_range(a, b):
        return math.exp(-math.dist(a, b) / (50 if a.attributes[0] + b.attributes[0] == 1 else 5))

    with pytest.raises(gstl.testing.LawError, match="not positive semi-definite"):
        gstl.testing.check(own_range, gstl.Covariance, domain=DATA)


def test_constant_attributes_give_the_stationary_model():
    attributes = gstl.NonStationary.attributes([40, 15], [30], 2)
    data = gstl.PointSet(COORDS, VALUES, attributes=np.tile(attributes, (60, 1)))
    targets = gstl.WithAttributes(GRID, np.tile(attributes, (*GRID.shape, 1)))
    ours = gstl.simulate_gaussian(data, targets, gstl.NonStationary(gstl.Matern(1, 1, nu=1.5)), search=SEARCH, seed=0)
    stationary = gstl.simulate_gaussian(PLAIN, GRID, gstl.Matern(2, (40, 15), 30, nu=1.5), search=SEARCH, seed=0)
    np.testing.assert_allclose(ours, stationary, atol=1e-8)
