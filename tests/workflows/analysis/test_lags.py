"""A fit sees the model where the pairs really lie, and gives each direction its due."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import gstl

pytestmark = pytest.mark.slow


def in_space_and_time(space, time):
    return gstl.OnAxes(gstl.Exponential(1, space), (0, 1)) * gstl.OnAxes(gstl.Exponential(1, time), 2)


def stations_by_days(unit=1.0):
    rng = np.random.default_rng(0)
    coords = np.column_stack([np.repeat(rng.uniform(0, 150, (30, 2)), 400, axis=0), np.tile(np.arange(400.0), 30)])
    space = np.linalg.cholesky(np.exp(-3 * cdist(coords[::400], coords[::400]) / 60))
    time = np.linalg.cholesky(np.exp(-cdist(coords[:400], coords[:400])))
    values = (space @ rng.normal(size=(30, 400)) @ time.T).ravel() + rng.normal(0, 0.3**0.5, len(coords))
    return gstl.PointSet(coords * [unit, unit, 1], values)


def same_day(data, bandwidth, unit=1.0):
    edges = unit * np.linspace(0, 90, 10)
    return gstl.variogram(data, edges, azimuth=0, tolerance=90, vertical_bandwidth=bandwidth)


def test_the_same_pairs_give_the_same_fit():
    data, start = stations_by_days(), gstl.Nugget(1) + in_space_and_time(20, 3)
    narrow, wide = (gstl.fit_variogram(same_day(data, each), start, fixed=["right"]) for each in (1e-6, 0.5))
    assert narrow == wide
    isotropic = gstl.fit_variogram(same_day(data, 0.5), gstl.Nugget(1) + gstl.Exponential(1, 20))
    assert wide.structures[1].left.covariance.range == pytest.approx(isotropic.structures[1].range, rel=1e-5)


def test_no_direction_is_lost_to_its_unit():
    def fitted(unit):
        data = stations_by_days(unit)
        in_time = gstl.variogram(data, np.arange(0.5, 8), dip=90, tolerance=0)
        fit = gstl.fit_variogram([same_day(data, 0.1, unit), in_time], gstl.Nugget(1) + in_space_and_time(unit, 1))
        return fit.variogram([[10 * unit, 0, 0], [30 * unit, 0, 0], [0, 0, 1], [0, 0, 3]])

    np.testing.assert_allclose(fitted(1e3), fitted(1e6), rtol=1e-5)
    np.testing.assert_allclose(fitted(1e3), 1.3 - np.exp(-3 * np.array([10 / 60, 30 / 60, 1 / 3, 1])), rtol=0.06)


@pytest.mark.parametrize("options", [{}, {"azimuth": [0, 90]}, {"dip": -90, "tolerance": 45}])
def test_the_expected_variogram_is_the_mean_over_the_pairs(options):
    rng = np.random.default_rng(0)
    coords = np.column_stack([np.repeat(rng.uniform(0, 100, (25, 2)), 40, axis=0), np.tile(np.arange(40.0), 25)])
    edges, covariance = np.arange(0.5, 31, 2), gstl.Spherical(1, (150, 60, 15), 30)
    lags = gstl.variogram(gstl.PointSet(coords, np.arange(1000.0)), edges, **options)
    gammas = 1 - gstl.covariance_matrix(covariance, coords)

    def of_pair(tail, head):
        return gammas[int(tail), int(head)]

    exact = gstl.variogram(gstl.PointSet(coords, np.arange(1000.0)), edges, measure=of_pair, **options).gamma
    np.testing.assert_allclose(lags.expected(covariance), exact, atol=0.03)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(lags)).expected(covariance), lags.expected(covariance))
    nominal = dataclasses.replace(lags, _coords=None).expected(covariance)
    assert np.nanmax(np.abs(nominal - exact)) > 0.03


def test_the_plot_shows_the_model_itself_and_labels_its_mean():
    rng, covariance = np.random.default_rng(0), gstl.Spherical(1, (300, 10), 0)
    data = gstl.PointSet(rng.uniform(0, 300, (400, 2)), rng.normal(size=400))
    ax = gstl.plot.variogram(lags := gstl.variogram(data, azimuth=0), covariance)
    own, mean, _ = ax.lines
    assert np.interp(50, *own.get_data()) == pytest.approx(1.5 / 6 - 0.5 / 6**3, abs=1e-4)
    np.testing.assert_allclose(mean.get_ydata(), lags.expected(covariance))
    assert "mean over the pairs" in ax.get_legend().get_texts()[-1].get_text()

    ax.clear()
    assert [line.get_linestyle() for line in gstl.plot.variogram(gstl.variogram(data), covariance, ax).lines] == [
        "--"
    ] * 2
