"""One spelling of an argument works wherever it means something, and what is given in vain is named."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gstl
from gstl.sklearn import KrigingRegressor

COORDS, VALUES = oracle.sample(120)
DATA, POSITIVE = gstl.PointSet(COORDS, VALUES), gstl.PointSet(COORDS, np.exp(VALUES))
GRID = gstl.Grid((5, 4), origin=5, spacing=20)
STRETCHED = gstl.Nugget(0.1) + gstl.Spherical(0.9, (90, 30))
NEAREST = gstl.Search(32, (9e6, 3e6))
CLASSES = gstl.CategoricalCdf([0, 1], [0.5, 0.5])
SIGNS = gstl.PointSet(COORDS, VALUES > 0)

WITH_A_SEARCH = {
    "krige_trend": lambda **s: gstl.krige_trend(DATA, GRID, STRETCHED, constraint=gstl.OKConstraint(), **s).estimate,
    "krige_factorial": lambda **s: gstl.krige_factorial(DATA, GRID, STRETCHED, keep=1, **s).estimate,
    "krige_transformed": lambda **s: gstl.krige_transformed(POSITIVE, GRID, STRETCHED, transform="log", **s).estimate,
    "krige_indicator": lambda **s: gstl.krige_indicator(SIGNS, GRID, STRETCHED, marginal=CLASSES, **s).probabilities,
    "cokrige": lambda search: gstl.cokrige([DATA], GRID, gstl.LMC([([[1]], STRETCHED)]), search=[search]).estimate,
    "cross_validate": lambda **s: gstl.cross_validate(DATA, STRETCHED, **s).estimate,
    "local_weights": lambda **s: gstl.local_weights(DATA, GRID, STRETCHED, **s).indices,
    "kriging_system": lambda **s: gstl.kriging_system(DATA, (50, 50), STRETCHED, **s).matrix,
    "dask": lambda **s: np.asarray(gstl.dask.krige(DATA, GRID, STRETCHED, **s).estimate),
    "sklearn": lambda **s: KrigingRegressor(STRETCHED, **s).fit(COORDS, VALUES).predict(GRID.locations()),
    "simulate": lambda **s: gstl.simulate(
        DATA, GRID, gstl.GaussianEstimator(STRETCHED), marginal=gstl.GaussianCdf(), seed=1, **s
    ),
}


def test_auto_is_the_nearest_as_the_covariance_measures_distance():
    ranges = np.array([30, 90])
    nested = lambda h: oracle.nested(30 * h)  # noqa: E731
    expected = oracle.krige(COORDS / ranges, VALUES, GRID.locations() / ranges, nested, oracle.constant, k=32)
    found = gstl.krige(DATA, GRID, STRETCHED, search="auto")
    assert_allclose([found.estimate.ravel(), found.variance.ravel()], expected, atol=1e-10)


@pytest.mark.parametrize("call", WITH_A_SEARCH.values(), ids=WITH_A_SEARCH)
def test_auto_works_wherever_there_is_a_covariance(call):
    assert_allclose(call(search="auto"), call(search=NEAREST), atol=1e-10)


def test_auto_is_refused_without_a_covariance():
    with pytest.raises(TypeError, match="follows a covariance"):
        gstl.find_neighbors(DATA, search="auto")


WITH_A_TRANSFORM = {
    "krige_transformed": lambda t: gstl.krige_transformed(POSITIVE, GRID, STRETCHED, transform=t).estimate,
    "despike": lambda t: gstl.despike(POSITIVE, t).values,
    **{
        method.__name__: lambda t, method=method: method(POSITIVE, GRID, STRETCHED, transform=t, seed=1)
        for method in (gstl.simulate_gaussian, gstl.simulate_spectral, gstl.simulate_pfield)
    },
    "simulate_joint": lambda t: gstl.simulate_joint(
        [POSITIVE], GRID, gstl.LMC([([[1]], STRETCHED)]), transform=t, seed=1
    ),
    "check_realizations": lambda t: (
        gstl.check_realizations(
            np.linspace(1, 2, 20).reshape(1, 5, 4), GRID, data=POSITIVE, transform=t
        ).histogram.expected
    ),
}


@pytest.mark.parametrize("call", WITH_A_TRANSFORM.values(), ids=WITH_A_TRANSFORM)
def test_normal_scores_have_three_spellings(call):
    for spelling in True, "normal_score":
        assert_array_equal(call(spelling), call(gstl.NormalScore(POSITIVE)))


@pytest.mark.parametrize("method", [gstl.simulate_gaussian, gstl.simulate_spectral, gstl.simulate_pfield])
def test_logarithms_are_simulated(method):
    assert_allclose(
        method(POSITIVE, GRID, STRETCHED, transform="log", seed=1), np.exp(method(DATA, GRID, STRETCHED, seed=1))
    )
    with pytest.raises(ValueError, match="has no logarithm"):
        method(DATA, GRID, STRETCHED, transform="log")


def test_bounds_hold_under_logarithms():
    data = gstl.PointSet([0, 5], [2, np.nan], upper=[np.nan, 0.5])
    fields = gstl.simulate_gaussian(data, [0, 5], gstl.Spherical(1, 30), transform="log", realizations=50, seed=1)
    assert (fields[:, 0] == 2).all()
    assert 0 < fields[:, 1].min() < fields[:, 1].max() < 0.5


def test_covariances_that_are_not_used_are_named():
    with pytest.warns(gstl.EstimationWarning, match="There are 2 covariances, but OrderedRule"):
        fields = gstl.simulate_plurigaussian(None, GRID, [STRETCHED] * 2, proportions=[0.5, 0.5], seed=1)
    with pytest.warns(UserWarning, match="1 are not used"):
        gstl.check_realizations(fields, GRID, covariance=[STRETCHED] * 3, marginal=CLASSES)
    with pytest.warns(UserWarning, match="the training image"):
        gstl.check_realizations(fields, GRID, covariance=STRETCHED, training_image=fields[0])
