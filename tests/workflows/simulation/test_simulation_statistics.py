"""Realizations against theory. Bounds are 4 standard errors, or 5 where hundreds of values are compared."""

import numpy as np
import oracle
import pytest
from sampling import assert_mean, assert_moments, gamma
from scipy import special, stats

import gstl

pytestmark = pytest.mark.slow


def spherical(sill, range_):
    """Of the type that other tests compile."""
    return gstl.Nugget(0) + gstl.Spherical(sill, range_)


@pytest.mark.parametrize("shared_path", [True, False])
def test_with_all_data_the_ensemble_is_the_conditional_distribution(shared_path, nested):
    grid, coords, values = (
        gstl.Grid((5, 4), spacing=6),
        np.array([[6, 6], [3.3, 14.1], [30, 2]]),
        np.array([2, -1, 1.0]),
    )
    fields = gstl.simulate_gaussian(
        gstl.PointSet(coords, values), grid, nested, search=None, realizations=2000, seed=1, shared_path=shared_path
    )
    nodes = grid.locations()
    between = oracle.nested(oracle.distances(coords, nodes))
    weights = np.linalg.solve(oracle.nested(oracle.distances(coords, coords)), between)
    assert_moments(fields, values @ weights, oracle.nested(oracle.distances(nodes, nodes)) - between.T @ weights)


def test_joint_simulation_is_the_conditional_distribution():
    sills, grid = np.array([[1.0, -1.2], [-1.2, 4.0]]), gstl.Grid((3, 3), spacing=8)
    lmc = gstl.LMC([(0.1 * sills, gstl.Nugget(1)), (0.9 * sills, gstl.Spherical(1, 30))])
    data = [gstl.PointSet([[8, 8]], [1.5]), gstl.PointSet([[3, 3]], [9.0])]
    options = {"search": None, "realizations": 4000, "seed": 2, "shared_path": True}
    fields = gstl.simulate_joint(data, grid, lmc, constraint=gstl.SKConstraint([0, 10]), **options)
    sites, variable = np.vstack([[[8, 8], [3, 3]], grid.locations(), grid.locations()]), [0, 1] + [0] * 9 + [1] * 9
    full = sills[np.ix_(variable, variable)] * oracle.nested(oracle.distances(sites, sites))
    weights = np.linalg.solve(full[:2, :2], full[:2, 2:])
    assert_moments(fields, np.repeat([0, 10], 9) + [1.5, -1] @ weights, full[2:, 2:] - full[2:, :2] @ weights)


def test_defaults_reproduce_the_variogram_and_the_histogram():
    fields = gstl.simulate_gaussian(None, gstl.Grid((20, 20)), spherical(1, 10), realizations=500, seed=3)
    for axis in 0, 1:
        assert_mean(gamma(fields, 1, axis), 0.1495)
        assert_mean(gamma(fields, 5, axis), 0.6875)
    assert_mean((fields**2).mean(axis=(1, 2)), 1)
    for p in 0.05, 0.3, 0.5, 0.9:
        assert_mean((fields < special.ndtri(p)).mean(axis=(1, 2)), p)


@pytest.mark.parametrize("simulate", [gstl.simulate_gaussian, lambda _, *a, **k: gstl.gaussian_field(*a, **k)])
def test_anisotropy(simulate):
    covariance = gstl.Nugget(0) + gstl.Spherical(1, (24, 4), 45)
    fields = simulate(None, gstl.Grid((40, 40)), covariance, realizations=200, seed=4)
    for lag in 1, 2, 6:
        along, across = fields[:, lag:, lag:] - fields[:, :-lag, :-lag], fields[:, lag:, :-lag] - fields[:, :-lag, lag:]
        assert_mean(0.5 * (along**2).mean(axis=(1, 2)), 1 - oracle.spherical(lag * 2**0.5, 24))
        assert_mean(0.5 * (across**2).mean(axis=(1, 2)), 1 - oracle.spherical(lag * 2**0.5, 4))


def test_a_transform_gives_the_samples_histogram(nested):
    sample = stats.lognorm(1).ppf((np.arange(400) + 0.5) / 400)
    options = {"transform": gstl.NormalScore(sample), "realizations": 200, "seed": 5}
    fields = gstl.simulate_gaussian(None, gstl.Grid((20, 20), spacing=5), nested, **options)
    for p in 0.1, 0.5, 0.95:
        assert_mean((fields < stats.lognorm(1).ppf(p)).mean(axis=(1, 2)), p)


def test_a_locally_varying_mean_holds_where_there_are_no_neighbors(nested):
    grid, means = gstl.Grid((3, 2), spacing=100), np.arange(6.0).reshape(3, 2) * 10
    options = {"search": gstl.Search(8, 1.0), "realizations": 500, "seed": 6, "shared_path": True}
    fields = gstl.simulate_gaussian(None, grid, nested, constraint=gstl.SKConstraint("drift"), drift=means, **options)
    assert_moments(fields, means.ravel(), np.eye(6))


@pytest.mark.parametrize("marginal", [gstl.CategoricalCdf([1, 0], [0.6, 0.4]), gstl.ContinuousCdf([0.5], [0.4], 0, 1)])
def test_indicator_proportions_and_variograms(marginal):
    """A Markov chain on a line has an exponential indicator covariance, and needs no order relation corrected."""
    options = {"marginal": marginal, "realizations": 300, "seed": 7}
    low = gstl.simulate_indicator(None, gstl.Grid(200), gstl.Exponential(1, 20), **options) < 0.5
    assert_mean(low.mean(axis=1), 0.4)
    for lag in 1, 3, 10:
        assert_mean(gamma(1.0 * low, lag, 0), 0.24 * (1 - oracle.exponential(lag, 20)))


def test_proportions_of_three_categories_in_a_plane():
    marginal = gstl.CategoricalCdf([0, 1, 2], [0.3, 0.4, 0.3])
    fields = gstl.simulate_indicator(
        None, gstl.Grid((30, 30)), gstl.Exponential(1, 10), marginal=marginal, realizations=40, seed=8
    )
    for category, p in enumerate(marginal.proportions):
        assert_mean((fields == category).mean(axis=(1, 2)), p)


def test_cosimulation_of_one_node():
    lmc = gstl.LMC([(np.zeros((2, 2)), gstl.Nugget(1)), ([[1, 0.8], [0.8, 1]], gstl.Spherical(1, 10))])
    fields = gstl.simulate_joint(None, [[0, 0]], lmc, realizations=10_000, seed=9, shared_path=True)
    assert np.corrcoef(fields[:, :, 0].T)[0, 1] == pytest.approx(0.8, abs=0.015)


@pytest.mark.parametrize("markov", ["MM1", "MM2"])
def test_collocated_cosimulation_has_the_correlation_and_the_variance(markov, nested):
    grid, c0, products = gstl.Grid((20, 20), spacing=3), [[1, 1.4], [1.4, 4]], []
    secondary = gstl.Nugget(0.4) + gstl.Spherical(3.6, 30)
    covariances = gstl.MM1(nested, c0) if markov == "MM1" else gstl.MM2([nested, secondary], c0)
    for r, y in enumerate(gstl.gaussian_field(grid, secondary, realizations=150, seed=10)):
        z = gstl.simulate_gaussian(None, grid, covariances, collocated=[y], search=gstl.Search(16), seed=r)[0]
        products.append([np.mean(z * z), np.mean(z * y), gamma((z - 0.35 * y)[None], 1, 0)[0]])
    assert_mean(products, [1, 1.4, 0.51 * (1 - oracle.nested(np.array(3.0)))])


@pytest.mark.parametrize(
    ("grid", "covariance", "function"),
    [
        (gstl.Grid((8, 3), spacing=(5, 9), angles=30), gstl.Nugget(0.1) + gstl.Spherical(0.9, 30), oracle.nested),
        (gstl.Grid(25), gstl.Exponential(1, 60), lambda h: oracle.exponential(h, 60)),
        (gstl.Grid((4, 1, 5)), gstl.Exponential(1, 4), lambda h: oracle.exponential(h, 4)),
        (gstl.Grid((1, 1)), gstl.Nugget(0.1) + gstl.Spherical(0.9, 30), oracle.nested),
    ],
)
def test_fft_fields_have_the_covariance_from_edge_to_edge(grid, covariance, function):
    fields = gstl.gaussian_field(grid, covariance, realizations=4000, seed=11, threads=1)
    assert_moments(fields, 0, function(oracle.distances(grid.locations(), grid.locations())))


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize(
    ("shape", "azimuth", "thickness"),
    [
        ((40, 3), 88, 0.07),
        ((40, 3), 92, 0.07),
        ((3, 40), 2, 0.07),
        ((100, 3), 88, 0.07),
        ((17, 7), 113.96, 0.02),  # at a corner of the smallest box, half way along both sides
    ],
)
def test_fft_fields_have_a_covariance_that_vanishes_and_comes_back(shape, azimuth, thickness, plain):
    """A thin layer that dips leaves one row of nodes, and meets the next some way off."""
    grid, turn = gstl.Grid(shape, spacing=0.5), np.radians(azimuth)
    along, across = np.array([np.sin(turn), np.cos(turn)]), np.array([np.cos(turn), -np.sin(turn)])
    in_ranges = grid.locations() @ np.column_stack([along / 22, across / thickness])
    layers = gstl.Spherical(1, (22, thickness), angles=azimuth)
    covariance = (lambda a, b: layers(a, b)) if plain else layers
    fields = gstl.gaussian_field(grid, covariance, realizations=2000, seed=11).reshape(2000, -1)

    ends = [0, -1, grid.shape[1] - 1]
    expected = oracle.spherical(oracle.distances(in_ranges, in_ranges[ends]), 1)
    assert_mean(fields[:, :, None] * fields[:, None, ends], expected, 5)


@pytest.mark.parametrize("on_grid", [True, False])
def test_pfield_has_the_kriged_distribution_at_every_node(on_grid, nested):
    grid, (coords, values) = gstl.Grid((6, 5), spacing=9), oracle.sample(8, extent=50)
    targets = grid if on_grid else grid.locations()
    fields = gstl.simulate_pfield(gstl.PointSet(coords, values), targets, nested, realizations=1000, seed=12)
    mean, variance = oracle.krige(coords, values, grid.locations())
    correlation = oracle.nested(oracle.distances(grid.locations(), grid.locations()))
    assert_moments(fields, mean, correlation * np.sqrt(np.outer(variance, variance)))
