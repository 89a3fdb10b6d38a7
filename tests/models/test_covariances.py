import math
import pickle

import cases
import numba
import numpy as np
import oracle
import pytest
from scipy import special

import gstl
from gstl.models.covariance.matern import range_factor

R = np.array([0, 1e-9, 0.1, 0.5, 0.999, 1, 1.7, 30])


def along_x(covariance, lags):
    return np.array([covariance((3.0, 1.0), (3.0 + lag, 1.0)) for lag in lags])


@pytest.mark.parametrize(
    ("covariance", "expected"),
    [
        (gstl.Nugget(2), R == 0),
        (gstl.Spherical(2, 8), oracle.spherical(R, 1)),
        (gstl.Exponential(2, 8), np.exp(-3 * R)),
        (gstl.Gaussian(2, 8), np.exp(-3 * R**2)),
        (gstl.Cubic(2, 8), (1 - 7 * R**2 + 35 / 4 * R**3 - 7 / 2 * R**5 + 3 / 4 * R**7) * (R < 1)),
        (gstl.HoleEffect(2, 8), np.sinc(R)),
        (gstl.Cosine(2, 8), np.cos(np.pi * R)),
        (gstl.Matern(2, 8, nu=0.5), np.exp(-3 * R)),
        (gstl.Power(2, 8, exponent=1.3), -(R**1.3)),
        (gstl.Generalized(2, 8, exponent=3), R**3),
        (gstl.Generalized(2, 8, exponent=2), special.xlogy(R**2, R)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_formulas_in_python_and_compiled(covariance, expected):
    np.testing.assert_allclose(along_x(covariance, 8 * R), 2 * expected, rtol=1e-12, atol=1e-13)
    compiled = numba.njit(lambda c, a, b: c(a, b))
    np.testing.assert_allclose(along_x(lambda a, b: compiled(covariance, a, b), 8 * R), 2 * expected, 1e-12, 1e-13)
    assert pickle.loads(pickle.dumps(covariance)) == covariance


@pytest.mark.parametrize("nu", [0.01, 0.2, 1, 1.3, 2.5, 7, 30.4])
def test_matern_equals_its_bessel_form(nu):
    lags, matern = np.geomspace(1e-8, 50, 400), gstl.Matern(1, 1, nu=nu)
    t = range_factor(nu) * lags
    expected = 2 ** (1 - nu) / special.gamma(nu) * t**nu * special.kv(nu, t)
    np.testing.assert_allclose([matern((0.0,), (lag,)) for lag in lags], expected, rtol=0, atol=1e-13)
    assert matern((0.0,), (1.0,)) == pytest.approx(math.exp(-3), rel=1e-11)


def test_matern_has_gstats_range_and_tends_to_the_gaussian():
    assert range_factor(1.3) == pytest.approx(cases.load(10)["model"][1]["range_factor"], rel=1e-12)
    np.testing.assert_allclose(along_x(gstl.Matern(1, 1, nu=1000), R), np.exp(-3 * R**2), atol=1e-3)


def test_angles_put_the_major_axis_where_gslib_does():
    covariance, major = gstl.Exponential(1, (10, 5, 2), (30, 20, 10)), np.array([0.4698, 0.8138, 0.3420])
    assert covariance((0, 0, 0), 10 * major) == pytest.approx(math.exp(-3), rel=2e-4)


def test_without_angles_the_first_range_is_north():
    covariance = gstl.Exponential(1, (10, 5))
    assert covariance((0, 0), (0, 10)) == pytest.approx(covariance((0, 0), (5, 0)))


def test_an_infinite_range_is_zonal():
    covariance = gstl.Spherical(1, (math.inf, math.inf, 4))
    assert covariance((0, 0, 0), (1e6, -1e6, 2)) == pytest.approx(oracle.spherical(2, 4))


@pytest.mark.parametrize("dim", [1, 5])
def test_any_dimension(dim):
    coords, values = oracle.sample(40, dim)
    targets, ranges = oracle.sample(9, dim, seed=1)[0], np.arange(1, dim + 1) * 40.0
    scales = ranges[[1, 0, 2, 3, 4]] if dim > 1 else ranges
    result = gstl.krige(gstl.PointSet(coords, values), targets, gstl.Exponential(1, ranges))
    expected = oracle.krige(coords / scales, values, targets / scales, lambda h: np.exp(-3 * h), oracle.constant)
    np.testing.assert_allclose([result.estimate, result.variance], expected, atol=1e-10)


def test_nesting():
    parts = [gstl.Nugget(0.1), gstl.Spherical(0.5, 3), gstl.Gaussian(0.4, 9)]
    np.testing.assert_allclose(along_x(sum(parts), R), sum(along_x(part, R) for part in parts))
    assert repr(parts[0] + parts[1]) == "Nugget(sill=0.1) + Spherical(sill=0.5, range=3.0)"
    with pytest.raises(TypeError):
        parts[0] + 1.0


def test_vectorized_exp_is_within_three_ulp():
    x = np.random.default_rng(0).uniform(-707, 709.7, 100_000)
    exp = numba.njit(lambda x: np.array([gstl.exp(item) for item in x]))
    assert np.abs((exp(x) - np.exp(x)) / np.spacing(np.exp(x))).max() <= 3
    np.testing.assert_array_equal(exp(np.array([0, -np.inf, -800, 710, np.nan])), [1, 0, 0, np.inf, np.nan])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: gstl.Nugget(-1), "sill must be finite and at least 0"),
        (lambda: gstl.Spherical(np.nan, 1), "sill"),
        (lambda: gstl.Spherical("1", 1), "sill must be a number"),
        (lambda: gstl.Spherical(1, 0), "range must be a positive"),
        (lambda: gstl.Spherical(1, (1, np.nan)), "range"),
        (lambda: gstl.Spherical(1, (2, 1), (0, 10)), "a plane has an azimuth alone"),
        (lambda: gstl.Power(1, 1, exponent=2), "between 0 and 2"),
        (lambda: gstl.Matern(1, 1, nu=0), "nu must"),
        (lambda: gstl.krige(gstl.datasets.coal_ash(), [[0, 0]], gstl.Cubic(1, (3, 2, 1))), "one range per axis"),
    ],
)
def test_bad_parameters(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()


def test_the_periodic_models_keep_their_digits_over_many_periods():
    lags = np.append(np.random.default_rng(0).random(6000) * 300, [0.5, 1, 2.5, 1e-9, 1e-200, 1e30])
    turns = np.pi * np.fmod(lags, 2)
    for model, expected in (gstl.HoleEffect(1, 1), np.sin(turns) / np.pi / lags), (gstl.Cosine(1, 1), np.cos(turns)):
        np.testing.assert_allclose(gstl.covariance_matrix(model, [0], lags[:-2])[0], expected[:-2], rtol=0, atol=2e-15)
        assert model((0,), (lags[-2],)) == 1
        assert abs(model((0,), (lags[-1],))) <= 1
