"""The generic loops, and that every fast path gives what they give."""

import numba
import numpy as np
import oracle
import pytest
from scipy import special

import gstl
from gstl.engine.simulation.ensemble import VALUES, Ensemble

pytestmark = pytest.mark.slow

GRID = gstl.Grid((60, 50), spacing=(1.0, 1.5))
SEARCH = gstl.Search(8)
CLASSES = gstl.CategoricalCdf([0, 1, 2], [0.3, 0.4, 0.3])
SILLS = np.array([[1.0, 1.2], [1.2, 4.0]])
LMC = gstl.LMC([(0.1 * SILLS, gstl.Nugget(1)), (0.9 * SILLS, gstl.Spherical(1, 30))])


@gstl.model
class Given:
    nodes: np.ndarray

    def order(self, domain, rng):
        return self.nodes


PATH = np.random.default_rng(5).permutation(len(GRID))


def data(seed=0, **options):
    """Half on nodes and half off them."""
    coords, values = oracle.sample(30, seed=seed, extent=58)
    coords[:15] = GRID.locations(np.unique(GRID.nearest(coords))[:15])
    return gstl.PointSet(coords, values, **options)


def stream():
    return Ensemble(1, 7).stream(0, VALUES)


def plain(points, estimator, marginal, search=SEARCH, path=PATH, drift=None):
    domain = gstl.Conditioning(GRID, points, drift=drift)
    return gstl.sequential_simulation(domain, domain.values, path, search, estimator, marginal, stream())


def assert_same(fast, values):
    assert np.isfinite(fast).all()
    np.testing.assert_allclose(fast.reshape(-1, len(GRID)), np.atleast_2d(values)[:, : len(GRID)], atol=1e-9)


def test_the_loop_is_the_one_in_the_textbook(nested):
    coords, values = oracle.sample(40)
    values[5:], path, rng = np.nan, np.arange(40)[::-1], np.random.default_rng(1)
    arguments = gstl.PointSet(coords, np.zeros(40)), values, path, SEARCH, gstl.GaussianEstimator(nested)
    got = gstl.sequential_simulation(*arguments, gstl.GaussianCdf(), np.random.default_rng(1))
    assert np.isnan(values[5:]).all()
    for node in path[:35]:
        known = ~np.isnan(values)
        mean, variance = oracle.krige(coords[known], values[known], coords[[node]], k=8)[:, 0]
        values[node] = mean + np.sqrt(variance) * special.ndtri(rng.random())
    np.testing.assert_allclose(got.values, values, atol=1e-10)


def test_indicator_simulation_is_the_one_in_the_textbook(nested):
    coords, values, rng = oracle.sample(60)[0], np.append([0, 1, 2], np.full(57, np.nan)), stream()
    options = {"marginal": CLASSES, "search": SEARCH, "path": gstl.OrderedPath(), "seed": 7}
    got = gstl.simulate_indicator(gstl.PointSet(coords, values), coords, nested, **options)
    for node in range(3, 60):
        residuals = [(values[:node] == c) - p for c, p in enumerate(CLASSES.proportions)]
        kriged = CLASSES.proportions + [oracle.krige(coords[:node], r, coords[[node]], k=8)[0, 0] for r in residuals]
        values[node] = np.searchsorted(np.cumsum(kriged.clip(0, 1)) / kriged.clip(0, 1).sum(), rng.random())
    np.testing.assert_array_equal(got[0], values)


@pytest.mark.parametrize(
    "search",
    [SEARCH, gstl.Search(None, 4.0), gstl.Search(8, (30, 10), angles=25), gstl.Search(8, 3.0, min_points=3)],
    ids=repr,
)
def test_gaussian_fast_path(search, nested):
    fast = gstl.simulate_gaussian(data(), GRID, nested, search=search, path=Given(PATH), seed=7)
    assert_same(fast, plain(data(), gstl.GaussianEstimator(nested), gstl.GaussianCdf(), search).values)


@pytest.mark.parametrize("as_if_large", [False, True])
def test_fast_path_with_errors_a_drift_and_revisits(as_if_large, nested, monkeypatch):
    if as_if_large:
        monkeypatch.setattr("gstl.engine.simulation.sequential.route._CACHED_RANKS", 0)
    points = data(error_variance=np.arange(30) % 2 * 0.5, drift=np.linspace(0, 1, 30))
    drift, path = np.random.default_rng(2).random(GRID.shape), np.concatenate([PATH[:2000], PATH[::-1]])
    constraint = gstl.KTConstraint(0)
    fast = gstl.simulate_gaussian(
        points, GRID, nested, constraint=constraint, drift=drift, search=SEARCH, path=Given(path), seed=7
    )
    estimator = gstl.GaussianEstimator(nested, constraint)
    assert_same(fast, plain(points, estimator, gstl.GaussianCdf(), path=path, drift=drift).values)


@pytest.mark.parametrize("threads", [1, 5])
def test_many_short_legs_of_a_large_domain_and_many_realizations(threads, nested, monkeypatch):
    options = {"search": SEARCH, "path": Given(PATH), "seed": 7, "realizations": 70, "shared_path": True}
    in_one_leg = gstl.simulate_gaussian(data(), GRID, nested, threads=1, **options)
    monkeypatch.setattr("gstl.engine.simulation.sequential.route._CACHED_RANKS", 0)
    monkeypatch.setattr("gstl.engine.search.finder._ENTRIES_PER_BATCH", 1000)
    fast = gstl.simulate_gaussian(data(), GRID, nested, threads=threads, **options)
    assert_same(fast[0], plain(data(), gstl.GaussianEstimator(nested), gstl.GaussianCdf()).values)
    np.testing.assert_array_equal(fast, in_one_leg)


def test_indicator_fast_path_with_two_systems(nested):
    points = gstl.PointSet(data().coords, np.arange(30) % 3)
    covariances = [gstl.Nugget(0.05) + gstl.Spherical(0.2, 12), nested]
    estimator = gstl.IndicatorEstimator(covariances, CLASSES)
    assert len(estimator.systems) == 2
    fast = gstl.simulate_indicator(points, GRID, covariances, marginal=CLASSES, search=SEARCH, path=Given(PATH), seed=7)
    assert_same(fast, plain(points, estimator, CLASSES).values)


@pytest.mark.parametrize("method", ["joint", "secondary", "collocated", "intrinsic"])
def test_cosimulation_fast_path(method):
    sets = [data(), data(1) if method in ("joint", "secondary") else None]
    domain, options = gstl.Conditioning(GRID, sets), {"search": SEARCH, "path": Given(PATH), "seed": 7}
    values, marginals, searches = domain.values.copy(), [gstl.GaussianCdf()], [SEARCH, SEARCH]
    if method == "joint":
        fast, marginals = gstl.simulate_joint(sets, GRID, LMC, **options), marginals * 2
    elif method == "secondary":
        fast = gstl.simulate_gaussian(sets[0], GRID, LMC, secondary=sets[1:], **options)
    else:
        secondary, searches = np.random.default_rng(3).standard_normal(GRID.shape), searches[:1]
        secondary[::7, ::3] = np.nan
        values[1, : len(GRID)] = secondary.ravel()
        fast = gstl.simulate_gaussian(
            sets[0], GRID, LMC, collocated=[secondary], intrinsic=method == "intrinsic", **options
        )
    estimator = gstl.CoGaussianEstimator(LMC)
    got = gstl.sequential_cosimulation(
        domain, values, PATH, searches, estimator, marginals, stream(), intrinsic=method == "intrinsic"
    )
    assert_same(fast, got.values[: len(marginals)])


def test_pfield_workflow_is_the_generic_algorithm(nested):
    points, pfield = data(), np.random.default_rng(0).random(GRID.shape)
    pfield[0, :2] = 0, 1
    domain = gstl.Conditioning(GRID, points)
    padded = np.pad(pfield.ravel(), (0, len(domain) - len(GRID)))
    search = SEARCH.over(domain, np.flatnonzero(domain.is_datum))
    got = gstl.pfield_simulation(
        domain, domain.values, padded, search, gstl.GaussianEstimator(nested), gstl.GaussianCdf()
    )
    assert_same(gstl.simulate_pfield(points, GRID, nested, search=SEARCH, field=pfield), got.values)

    marginal = gstl.build_cdf(points.values, [-0.2, 0.7, 1.3])
    got = gstl.pfield_simulation(
        domain, domain.values, padded, search, gstl.IndicatorEstimator(nested, marginal), marginal
    )
    assert_same(gstl.simulate_pfield(points, GRID, nested, search=SEARCH, field=pfield, marginal=marginal), got.values)

    both = gstl.Conditioning(GRID, [points, data(1)])
    searches = [SEARCH.over(both, np.flatnonzero(~np.isnan(row))) for row in both.values]
    padded = np.pad(pfield.ravel(), (0, len(both) - len(GRID)), constant_values=np.nan)
    got = gstl.pfield_simulation(both, both.values, padded, searches, gstl.CoGaussianEstimator(LMC), gstl.GaussianCdf())
    assert_same(gstl.simulate_pfield(points, GRID, LMC, secondary=[data(1)], search=SEARCH, field=pfield), got.values)


@gstl.model
class NeighborsMean:
    """Fails wherever the neighbors' mean is negative."""

    def __call__(self, site, neighbors):
        total = 0.0
        for i in range(len(neighbors)):
            total += neighbors[i].value
        return gstl.GaussianCdf(total / len(neighbors), 0.1), total >= 0


@gstl.model
class SumOfCounts:
    def __call__(self, site, neighborhoods):
        return gstl.GaussianCdf(len(neighborhoods[0]) + 10 * len(neighborhoods[1]), 0.0), True


@numba.njit
def in_compiled_code(domain, values, path, window, rng):
    marginal, both, half = gstl.GaussianCdf(-1.0, 0.0), np.vstack((values, np.ones(6))), np.full(6, 0.5)
    return (
        gstl.sequential_simulation(
            domain, values, path, window, NeighborsMean(), marginal, rng, gstl.QuantileSampler()
        ),
        gstl.pfield_simulation(domain, values, half, window, NeighborsMean(), marginal),
        gstl.sequential_cosimulation(domain, both, path, (window,), SumOfCounts(), (marginal,), rng),
        gstl.pfield_simulation(domain, both, half, (window, window), SumOfCounts(), marginal),
    )


@pytest.mark.parametrize("run", [in_compiled_code, in_compiled_code.py_func])
def test_generic_algorithms_from_a_users_function(run):
    line, values = gstl.Grid(6), np.array([2, np.nan, np.nan, np.nan, np.nan, np.nan])
    results = run(line, values, np.array([1, 2, 5, 4, 0]), gstl.Window(3).over(line), np.random.default_rng(0))
    np.testing.assert_array_equal(results[0].values, [2, 2, 2, np.nan, -1, -1])
    assert results[0].fallbacks == 1
    np.testing.assert_array_equal(results[1].values, [2, 2, -1, -1, -1, -1])
    np.testing.assert_array_equal(results[2].values[0], [2, 11, 11, np.nan, 11, 10])
    np.testing.assert_array_equal(results[3].values, [2, 31, 30, 30, 30, 20])


def test_fallbacks_are_counted_in_one_warning():
    with pytest.warns(gstl.EstimationWarning, match="18 of 20 values .* the estimator failed") as caught:
        got = gstl.simulate(None, gstl.Grid(10), NeighborsMean(), marginal=gstl.GaussianCdf(-1, 0), realizations=2)
    assert len(caught) == 1
    assert (got == -1).all()


def test_a_failed_solve_names_its_cause(nested):
    with pytest.warns(gstl.EstimationWarning, match=r"2 of 25 values .* collinear"):
        gstl.simulate_gaussian(None, oracle.sample(25)[0], nested, constraint=gstl.KTConstraint(1), seed=0)


def test_paths():
    grid, rng = gstl.Grid((9, 7)), np.random.default_rng(0)
    assert gstl.OrderedPath().order(grid, rng).tolist() == list(range(63))
    order = gstl.MultigridPath(3).order(grid, rng)
    assert sorted(order) == list(range(63))
    assert (grid.locations(order[:6]) % 4 == 0).all()
    assert (grid.locations(order[:20]) % 2 == 0).all()
    assert np.bincount(gstl.RevisitingPath(3).order(grid, rng)).tolist() == [3] * 63
    orders = [tuple(gstl.RandomPath().order(gstl.Grid(3), rng)) for _ in range(1200)]
    counts = np.unique(orders, axis=0, return_counts=True)[1]
    np.testing.assert_allclose(counts, [200] * 6, atol=4 * np.sqrt(1200 * 5 / 36))


@pytest.mark.parametrize("path", [gstl.MultigridPath(3), gstl.RevisitingPath(2), gstl.OrderedPath()], ids=repr)
def test_compiled_paths_are_the_interpreted_ones(path):
    from gstl.algorithms.simulation.sequential import order_of

    first, second = np.random.default_rng(0), np.random.default_rng(0)
    np.testing.assert_array_equal(order_of(path, GRID, first), path.order(GRID, second))
