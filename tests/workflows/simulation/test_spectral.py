"""The spectral method against theory. Bounds are 4 standard errors, or 5 where hundreds of values are compared."""

import math

import numpy as np
import oracle
import pytest
from sampling import assert_mean, assert_moments, gamma
from scipy import stats

import gstl

pytestmark = pytest.mark.slow

NESTED = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)
GRID = gstl.Grid((5, 4), spacing=6)
COORDS, VALUES = np.array([[6, 6], [3.3, 14.1], [30, 2]]), np.array([2, -1, 1.0])
DATA = gstl.PointSet(COORDS, VALUES)
MANY = {"realizations": 2000, "seed": 1, "waves": 200}


@gstl.model
class Cauchy:
    """1 / (1 + r^2) is a mixture of Gaussians whose rates are exponential."""

    scale: float
    mistake: float = 1.0

    def __call__(self, a, b):
        return 1 / (1 + (gstl.distance(a, b) / self.scale) ** 2)

    def frequencies(self, levels, dim, rng):
        rates = -np.log1p(-levels)
        return self.mistake * np.sqrt(2 * rates)[:, None] * rng.standard_normal((len(levels), dim)) / self.scale


@pytest.mark.parametrize(
    ("covariance", "dim"),
    [
        (gstl.Spherical(2, 9), 1),
        (gstl.Spherical(1, (12, 6, 3), (30, 20, 10)), 3),
        (gstl.Nugget(0.3) + gstl.Exponential(1, (math.inf, 8), 60), 2),
        (gstl.Exponential(1, 15), 5),
        (gstl.Gaussian(1, 9), 4),
        (gstl.Cubic(1, 10), 3),
        (gstl.HoleEffect(1, 3), 2),
        (gstl.Cosine(1, (4, np.inf), 30), 2),
        (gstl.Matern(1, 9, nu=0.05), 2),
        (gstl.Matern(1, 9, nu=2.5), 3),
        (gstl.Spherical(1, (9, 9, 9, math.inf)), 4),
        (2 * (gstl.OnAxes(gstl.Spherical(1, 9), (0, 2)) * gstl.OnAxes(gstl.Nugget(0.5) + gstl.Gaussian(1, 5), 1)), 3),
        (gstl.Spherical(1, 12) * gstl.HoleEffect(1, 4), 2),
        (0.5 * Cauchy(3) + gstl.Nugget(0.5), 2),
    ],
    ids=repr,
)
def test_every_covariance_is_reproduced(covariance, dim):
    rng = np.random.default_rng(0)
    start = rng.random(dim) + 4e5
    lags = np.vstack(
        [np.zeros(dim), 2 * np.eye(dim), rng.standard_normal((6, dim)) * np.geomspace(0.03, 5, 6)[:, None]]
    )
    starts = start + 100 * rng.random((30, 1, dim))  # many pairs in each realization sharpen the test
    points = (starts + lags).reshape(-1, dim)
    fields = gstl.simulate_spectral(None, points, covariance, realizations=300, seed=2, waves=100).reshape(300, 30, -1)

    sill = covariance((0.0,) * dim, (0.0,) * dim)
    expected = [sill - covariance((0.0,) * dim, tuple(lag)) for lag in lags]
    assert_mean(0.5 * ((fields - fields[:, :, :1]) ** 2).mean(axis=1), expected)
    assert_mean((fields**2).mean(axis=(1, 2)), sill)


def test_values_and_short_increments_are_gaussian():
    fields = gstl.simulate_spectral(None, [[0, 0], [0.1, 0]], gstl.Exponential(1, 100), realizations=2000, seed=3)
    assert stats.kstest(fields[:, 0], "norm").pvalue > 0.001
    assert stats.kstest(np.diff(fields)[:, 0] / math.sqrt(2 * 0.003), "norm").pvalue > 0.001


def test_the_nugget_is_white_noise():
    field = gstl.simulate_spectral(None, gstl.Grid((300, 300), origin=-100), gstl.Nugget(1), seed=4)[0]
    assert stats.kstest(field.ravel(), "norm").pvalue > 0.001
    products = np.fft.ifft2(np.abs(np.fft.fft2(field)) ** 2).real.ravel()[1:] / field.size
    assert np.abs(products).max() < 5.5 / 300  # the largest of 45,000 correlations
    assert abs(np.mean(field * field.T)) < 5.5 / 300 * 2**0.5


@pytest.mark.parametrize("search", ["auto", gstl.Search(3)])
@pytest.mark.parametrize("error", [0.0, 0.5])
def test_the_ensemble_is_the_conditional_distribution(search, error):
    data = gstl.PointSet(COORDS, VALUES + 10, error_variance=error)
    fields = gstl.simulate_spectral(data, GRID, NESTED, constraint=gstl.SKConstraint(10), search=search, **MANY)
    mean, covariance = oracle.conditional(COORDS, VALUES, GRID.locations(), error=error)
    assert_moments(fields, mean + 10, covariance)
    assert (fields[:, 1, 1] == 12).all() == (error == 0)


def test_an_unknown_trend_gives_the_variance_of_universal_kriging():
    coords, values = oracle.sample(7, extent=20)
    fields = gstl.simulate_spectral(
        gstl.PointSet(coords, values), GRID, NESTED, constraint=gstl.KTConstraint(1), **MANY
    )
    mean, variance = oracle.krige(coords, values, GRID.locations(), drift=oracle.linear)
    assert_mean(fields.reshape(2000, -1), mean)
    assert_mean((fields.reshape(2000, -1) - mean) ** 2, variance)


def test_dense_drill_holes_give_the_mean_and_variance_of_simple_kriging():
    rng = np.random.default_rng(5)
    coords = np.array([[x, y, z] for x, y in rng.random((12, 2)) * 50 for z in np.arange(0, 20, 0.25)])
    values = np.linalg.cholesky(oracle.nested(oracle.distances(coords, coords))) @ rng.standard_normal(len(coords))
    targets = rng.random((150, 3)) * [50, 50, 20]
    fields = gstl.simulate_spectral(gstl.PointSet(coords, values), targets, NESTED, **MANY)

    mean, variance = oracle.krige(coords, values, targets)
    assert_mean(fields, mean, 4.5)
    assert_mean((fields - mean) ** 2, variance, 4.5)
    assert np.sqrt(np.mean((fields.mean(axis=0) - mean) ** 2 / variance)) < 1.3 / math.sqrt(2000)


def test_more_data_than_are_factored_give_what_a_factorization_would():
    """Two sets of values differ by the kriging of their difference."""
    coords, values = oracle.sample(4200, extent=400)
    heights, errors = 1e4 + np.sin(coords[:, 0] / 50), np.arange(4200) % 2 * 0.1
    data, zeros = (gstl.PointSet(coords, z, drift=heights, error_variance=errors) for z in (values + 500, 0 * values))
    options = {"constraint": gstl.KTConstraint(1), "drift": np.full(GRID.shape, 1e4)}
    fields, others = (gstl.simulate_spectral(d, GRID, NESTED, realizations=2, seed=1, **options) for d in (data, zeros))
    kriged = gstl.krige(data, GRID, NESTED, variance=False, **options)
    np.testing.assert_allclose(fields - others, [kriged.estimate] * 2, atol=1e-3)
    again = gstl.simulate_spectral(data, GRID, NESTED, realizations=[1], seed=1, threads=1, **options)
    np.testing.assert_array_equal(again[0], fields[1])


def test_an_lmc_gives_the_conditional_distribution():
    sills, grid = np.array([[1.0, -1.2], [-1.2, 4.0]]), gstl.Grid((3, 3), spacing=8)
    lmc = gstl.LMC([(np.diag([0.0, 0.5]), gstl.Nugget(1)), (sills, gstl.Spherical(1, 30))])
    data = [gstl.PointSet([[8, 8]], [1.5]), gstl.PointSet([[3, 3]], [9.0])]
    fields = gstl.simulate_spectral(data, grid, lmc, constraint=gstl.SKConstraint([0, 10]), **MANY)
    assert fields.shape == (2000, 2, 3, 3)

    sites, variable = np.vstack([[[8, 8], [3, 3]], grid.locations(), grid.locations()]), [0, 1] + [0] * 9 + [1] * 9
    full = sills[np.ix_(variable, variable)] * oracle.spherical(oracle.distances(sites, sites), 30)
    full += np.diag(0.5 * np.array(variable))
    weights = np.linalg.solve(full[:2, :2], full[:2, 2:])
    assert_moments(fields, np.repeat([0, 10], 9) + [1.5, -1] @ weights, full[2:, 2:] - full[2:, :2] @ weights)


@pytest.mark.parametrize("search", ["auto", gstl.Search(8)])
def test_a_value_depends_on_the_seed_and_the_location_alone(search):
    data, grid = gstl.PointSet(*oracle.sample(60, extent=300)), gstl.Grid((150, 120), spacing=2)
    options = {"search": search, "seed": 6, "transform": True}
    whole = gstl.simulate_spectral(data, grid, NESTED, realizations=3, **options)

    some = np.random.default_rng(0).choice(grid.size, 77)
    part = gstl.simulate_spectral(data, grid.locations(some), NESTED, realizations=[2], threads=1, **options)
    np.testing.assert_array_equal(part[0], whole[2].ravel()[some])

    active = np.indices(grid.shape).sum(axis=0) % 7 > 2
    masked = gstl.simulate_spectral(data, gstl.Grid(grid.shape, spacing=2, active=active), NESTED, **options)
    np.testing.assert_array_equal(masked[0], np.where(active, whole[0], np.nan))


def test_a_local_mean_and_a_missing_one():
    means = np.arange(20.0).reshape(GRID.shape)
    means[2, 2] = np.nan
    with pytest.warns(gstl.EstimationWarning, match="1 of 20 .* missing drift"):
        shifted = gstl.simulate_spectral(None, GRID, NESTED, constraint=gstl.SKConstraint("drift"), drift=means, seed=7)
    np.testing.assert_array_equal(shifted, gstl.simulate_spectral(None, GRID, NESTED, seed=7) + means)


@pytest.mark.parametrize("search", ["auto", gstl.Search(16)])
def test_close_data_under_a_smooth_model_stay_smooth(search):
    x = np.linspace(0, 1, 20)
    with pytest.warns(gstl.EstimationWarning, match="nugget of 1e-08"):
        fields = gstl.simulate_spectral(
            gstl.PointSet(x, np.sin(x)), [0, 0.52], gstl.Gaussian(1, 10), search=search, seed=0
        )
    assert fields[0].tolist() == [0, pytest.approx(math.sin(0.52), abs=0.005)]


def test_a_range_far_beyond_the_grid_in_fields_and_p_fields():
    grid, covariance = gstl.Grid((50, 50, 20)), gstl.Exponential(1, 500)
    fields = gstl.gaussian_field(grid, covariance, realizations=12, seed=8)
    for axis in range(3):
        assert_mean(gamma(fields, 1, axis), 1 - oracle.exponential(1, 500))
    np.testing.assert_allclose(gstl.simulate_pfield(None, grid, covariance, seed=8)[0], fields[0], atol=1e-9)


@pytest.mark.parametrize(
    ("covariance", "targets", "message"),
    [
        (gstl.Power(1, 1, exponent=1), GRID, "no sill"),
        (lambda a, b: 1.0, GRID, "has no spectrum"),
        (Cauchy(3, mistake=2), GRID, "not its spectrum: at the lag"),
        (gstl.Spherical(1, 9), np.zeros((1, 4)), "not valid in 4 dimensions"),
        (gstl.Spherical(1, (9, 3, 1)), GRID, "one range per axis"),
        (gstl.MM2([NESTED, gstl.Gaussian(1, 2)], [[1, 0.5], [0.5, 1]]), GRID, "not a linear model"),
        (gstl.Exponential(1, 1e-20), GRID, "too many ranges"),
    ],
)
def test_bad_input_names_its_cause(covariance, targets, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gstl.simulate_spectral(None, targets, covariance)
