"""auto_krige, judged against kriging with the model that made the data."""

import pickle

import numpy as np
import pytest

import gstl
from gstl.sklearn import KrigingRegressor

pytestmark = pytest.mark.slow

GRID = gstl.Grid((120, 120))
TRUTH = gstl.Nugget(0.05) + gstl.Exponential(1, (40, 10), 60)


def sampled(n, truth=TRUTH, grid=GRID):
    """Coordinates and values, known and unknown."""
    values = gstl.gaussian_field(grid, truth, seed=3)[0].ravel()
    nodes = np.random.default_rng(n).permutation(len(grid))
    return [column[rows] for rows in (nodes[:n], nodes[-2000:]) for column in (grid.locations(), values)]


def error(result, values):
    return np.sqrt(np.mean((result.estimate - values) ** 2))


@pytest.mark.parametrize("n", [400, 3000])
def test_it_finds_an_anisotropy_a_trend_and_a_drift(n):
    coords, values, targets, unknown = sampled(n)
    drift, at_targets = (np.random.default_rng(0).integers(2, size=len(each)) for each in (coords, targets))
    data = gstl.PointSet(coords + 4e6, values + coords[:, 1] / 5 + 3 * drift, drift=drift)
    unknown = unknown + targets[:, 1] / 5 + 3 * at_targets

    got = gstl.auto_krige(data, targets + 4e6, drift=at_targets)
    ideal = gstl.krige(data, targets + 4e6, TRUTH, constraint=gstl.KTConstraint(), drift=at_targets)
    assert (got.candidates[0].form, got.candidates[0].degree) == ("anisotropic", 1)
    assert error(got, unknown) < 1.03 * error(ideal, unknown)
    assert np.mean((got.estimate - unknown) ** 2 / got.variance) == pytest.approx(1, abs=4 * (2 / n + 2 / 2000) ** 0.5)

    options = {"constraint": got.constraint, "search": got.search, "drift": at_targets}
    np.testing.assert_array_equal(gstl.krige(data, targets + 4e6, got.covariance, **options).estimate, got.estimate)
    assert "a linear trend and the drift" in str(pickle.loads(pickle.dumps(got)))


def test_noise_gets_the_simplest_form():
    coords, _, targets, _ = sampled(200)
    got = gstl.auto_krige(gstl.PointSet(coords, np.random.default_rng(0).normal(size=200)), targets)
    assert (got.candidates[0].form, got.constraint) == ("exponential", gstl.OKConstraint())
    assert got.estimate.std() < 0.2


@pytest.mark.parametrize("n", [150, 1200])
def test_the_choice_depends_on_neither_units_nor_threads(n):
    coords, values, targets, _ = sampled(n)
    plain, again = (gstl.auto_krige(gstl.PointSet(coords, values), targets, threads=t) for t in (1, 3))
    np.testing.assert_array_equal(again.estimate, plain.estimate)
    scaled = gstl.auto_krige(gstl.PointSet(coords * 2.0**-20, values * 1e9 + 1e12), targets * 2.0**-20)
    np.testing.assert_allclose((scaled.estimate - 1e12) / 1e9, plain.estimate, atol=0.01)


@pytest.mark.parametrize("n", [300, 1200])
def test_axes_in_different_units(n):
    truth = gstl.Nugget(0.05) + gstl.Exponential(1, (40, 10))
    coords, values, targets, unknown = sampled(n, truth)
    got = gstl.auto_krige(gstl.PointSet(coords * [1, 8.64e7], values), targets * [1, 8.64e7])
    assert error(got, unknown) < 1.03 * error(gstl.krige(gstl.PointSet(coords, values), targets, truth), unknown)


def test_layers_in_three_dimensions():
    truth = gstl.Nugget(0.02) + gstl.Exponential(1, (300, 300, 6))
    coords, values, targets, unknown = sampled(1200, truth, gstl.Grid((40, 40, 30), spacing=(20, 20, 1)))
    data = gstl.PointSet(coords, values)
    assert error(gstl.auto_krige(data, targets), unknown) < 1.03 * error(gstl.krige(data, targets, truth), unknown)


def test_daily_readings_at_stations():
    stations = np.random.default_rng(0).random((40, 2)) * 1e4
    coords = np.array([(x, y, day) for x, y in stations for day in range(40)])
    truth = gstl.Nugget(0.05) + gstl.Exponential(1, (8000, 8000, 6))
    values = gstl.simulate_gaussian(None, coords, truth, seed=1)[0]
    data, targets, unknown = gstl.PointSet(coords[:1200], values[:1200]), coords[1200:], values[1200:]
    assert error(gstl.auto_krige(data, targets), unknown) < 1.03 * error(gstl.krige(data, targets, truth), unknown)


def test_skewed_data_lend_the_shape_of_their_logarithms():
    coords, values, targets, _ = sampled(400)
    got = gstl.auto_krige(gstl.PointSet(coords, np.exp(values)), targets)
    assert "logarithms" in str(got)
    assert got.candidates[0].form == "anisotropic"
    assert got.covariance.sill == pytest.approx(np.exp(values).var(), rel=0.6)


@pytest.mark.parametrize("n", [100, 1500])
def test_a_smooth_function_is_interpolated_closely(n):
    coords, targets = np.random.default_rng(0).random((n, 2)), gstl.Grid((9, 9), 0.1, 0.1).locations()
    values, unknown = (np.sin(4 * x) * np.cos(3 * y) for x, y in (coords.T, targets.T))
    assert error(gstl.auto_krige(gstl.PointSet(coords, values), targets), unknown) < 0.2 / n


@pytest.mark.parametrize("n", [2, 3, 10])
@pytest.mark.parametrize("dim", [1, 2, 4])
def test_few_data_with_duplicates_and_a_missing_one(n, dim):
    rng = np.random.default_rng(n)
    coords, values = rng.random((n, dim)), rng.normal(size=n)
    got = gstl.auto_krige(
        gstl.PointSet([*coords, *coords[:2]], [*values, values[0] + 2, np.nan]), [*coords, [0.5] * dim]
    )
    np.testing.assert_allclose(got.estimate[:n], values + np.eye(n)[0], atol=1e-6)
    assert got.variance[n] > 0


def test_data_on_a_line_in_the_plane():
    along = np.linspace(0, 10, 40)
    for coords in np.column_stack([along, 2 * along]), np.column_stack([along, 0 * along]):
        assert np.isfinite(gstl.auto_krige(gstl.PointSet(coords, np.sin(along)), [[3, 4]]).estimate).all()


@pytest.mark.parametrize("n", [10, 1100])
@pytest.mark.parametrize(("level", "slope"), [(0, 0), (5, 0), (5, 0.3)])
def test_constant_values_and_a_plane(n, level, slope):
    coords, _, targets, _ = sampled(n)
    got = gstl.auto_krige(gstl.PointSet(coords, level + slope * coords[:, 0]), targets)
    np.testing.assert_allclose([got.estimate - slope * targets[:, 0] - level, got.variance], 0, atol=1e-9)
    assert "Cross-validation" in str(got)


def test_a_missing_drift_is_refused_first():
    with pytest.raises(ValueError, match="pass them at the targets as drift"):
        gstl.auto_krige(gstl.PointSet([0], [1], drift=[1]), [0.5])


@pytest.mark.filterwarnings("ignore::gstl.FitWarning")
@pytest.mark.parametrize("options", [{}, {"constraint": gstl.KTConstraint(0)}, {"covariance": "auto"}])
def test_a_regressor_leaves_the_drift_out_of_the_covariance(options):
    rng = np.random.default_rng(0)
    table = rng.random((400, 3)) * 100
    regressor = KrigingRegressor(drift_columns=1, **options).fit(table[:300], table[:300, 2] + rng.normal(size=300))
    estimate, deviation = regressor.predict(table[300:], return_std=True)
    assert deviation.mean() == pytest.approx(1, abs=4 / 600**0.5)
    assert np.std(estimate - table[300:, 2]) < 0.4
