"""Multiples and products of covariances, covariances on chosen axes, lags and distances."""

import math
import pickle

import numpy as np
import pytest

import gstl

SPACE, TIME = gstl.OnAxes(gstl.Exponential(1, 30), (0, 1)), gstl.OnAxes(gstl.Gaussian(1, 8), 2)
PRODUCT_SUM = gstl.Nugget(0.1) + 0.5 * SPACE * TIME + 0.3 * SPACE + TIME * 0.2


def product_sum(a, b):
    lags = a[:, None] - b
    space, time = np.exp(-3 * np.hypot(lags[..., 0], lags[..., 1]) / 30), np.exp(-3 * (lags[..., 2] / 8) ** 2)
    return 0.1 * ~lags.any(axis=2) + 0.5 * space * time + 0.3 * space + 0.2 * time


def cauchy(a, b):
    return 2 / (1 + (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2)


def test_a_product_sum_model_kriges_as_a_dense_solve_does(path):
    rng = np.random.default_rng(0)
    coords, values, targets = rng.random((50, 3)) * 40, rng.standard_normal(50), rng.random((9, 3)) * 40
    result = gstl.krige(gstl.PointSet(coords, values), targets, PRODUCT_SUM, constraint=gstl.SKConstraint(), **path)
    weights = np.linalg.solve(product_sum(coords, coords), product_sum(coords, targets))
    np.testing.assert_allclose(result.estimate, values @ weights, atol=1e-11)
    np.testing.assert_allclose(result.variance, 1.1 - (weights * product_sum(coords, targets)).sum(axis=0), atol=1e-11)


def test_a_product_sum_model_obeys_the_laws():
    gstl.testing.check(PRODUCT_SUM, gstl.Covariance, dim=3)
    assert pickle.loads(pickle.dumps(PRODUCT_SUM)) == PRODUCT_SUM


def test_multiples_of_built_in_models_are_built_in_models(nested):
    assert 2.0 * gstl.Exponential(1, 30) == gstl.Exponential(1, 30) * 2 == gstl.Exponential(2, 30)
    assert np.float64(10) * nested == gstl.Nugget(1) + gstl.Spherical(9, 30)
    assert (4 * gstl.Generalized(1, 1, exponent=3))((0,), (2,)) == 32


@pytest.mark.parametrize(
    ("covariance", "sill", "nugget", "terms"),
    [
        (gstl.Spherical(2, 5), 2, 0, 1),
        (gstl.Nugget(0.5) + gstl.Spherical(2, (5, 3)) + gstl.Nugget(0.25), 2.75, 0.75, 3),
        ((gstl.Nugget(1) + gstl.Spherical(2, 5)) * (gstl.Nugget(1) + gstl.Gaussian(4, 5)), 15, 7, 1),
        (3 * (gstl.Nugget(1) + cauchy), 9, 3, 2),
        (cauchy * gstl.Exponential(3, 1), 6, 0, 1),
        (PRODUCT_SUM, 1.1, 0.1, 4),
        (gstl.Nugget(1) + gstl.Power(2, 1, exponent=1), math.inf, 1, 2),
    ],
)
def test_sill_nugget_and_structures(covariance, sill, nugget, terms):
    assert (covariance.sill, covariance.nugget, len(covariance.structures)) == pytest.approx((sill, nugget, terms))
    assert sum(covariance.structures) == covariance


def test_left_and_right_and_repr(nested):
    product = nested * gstl.Gaussian(1, 9)
    assert (product.left.left, product.right) == (gstl.Nugget(0.1), gstl.Gaussian(1, 9))
    assert eval(repr(PRODUCT_SUM), vars(gstl).copy()) == PRODUCT_SUM
    assert eval(repr(product), vars(gstl).copy()) == product


def test_a_varying_variance_has_no_sill():
    with pytest.raises(AttributeError, match="no one sill"):
        _ = (gstl.Nugget(1) + (lambda a, b: a[0] * b[0])).sill


def test_a_subclass_may_have_its_own_nugget_field():
    @gstl.model
    class Noisy(gstl.Nestable):
        nugget: float
        sill: float

        def __call__(self, a, b):
            return self.nugget * (a == b) + self.sill

    assert (Noisy(1, 2).nugget, (2 * Noisy(1, 2)).sill) == (1, 6)


def test_variograms_at_lags(nested):
    np.testing.assert_allclose(nested.variogram([0, 15, 60]), [0, 0.1 + 0.9 * 0.6875, 1])
    assert nested.variogram(60).shape == ()
    np.testing.assert_allclose(gstl.Power(2, 1, exponent=1.5).variogram([4]), [16])
    lags = np.array([[3.0, 4, 0], [0, 0, 2], [1, 2, 3]])
    np.testing.assert_allclose(PRODUCT_SUM.variogram(lags), 1.1 - product_sum(np.zeros((1, 3)), lags)[0])
    for anisotropic in gstl.Spherical(1, (5, 3)), PRODUCT_SUM:
        with pytest.raises(ValueError, match="as vectors"):
            anisotropic.variogram([1, 2])


def test_blocks_leave_out_the_nugget_of_a_product(nested):
    data, constant = gstl.datasets.coal_ash(), gstl.Gaussian(2, 1e9)
    results = [gstl.krige(data, [[5, 5]], model, block=gstl.Block(2)) for model in (nested * constant, 2 * nested)]
    assert results[0].variance == pytest.approx(results[1].variance)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: -1 * gstl.Nugget(1), "at least 0"),
        (lambda: math.nan * SPACE, "finite"),
        (lambda: gstl.Power(1, 1, exponent=1) * TIME, "cannot be a factor"),
        (lambda: gstl.OnAxes(TIME, (0, 0)), "different axes"),
        (lambda: gstl.OnAxes(TIME, -1), "at least 0"),
        (lambda: gstl.krige(gstl.datasets.coal_ash(), [[1, 1]], TIME), "on axis 2, but the locations have 2"),
    ],
)
def test_what_is_no_covariance_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@gstl.model
class Stable:
    distance: gstl.AnisotropicDistance

    def __call__(self, a, b):
        east, north = gstl.lag(a, b)
        return gstl.exp(-3 * self.distance((0.0, 0.0), (east, north)))


def test_lag_and_anisotropic_distance():
    assert gstl.lag((1, 2), (4, 0)) == (3, -2)
    distance = gstl.AnisotropicDistance((10, 2), 90)
    assert [distance((0, 0), b) for b in [(10, 0), (0, 2), (6, 1.6)]] == pytest.approx([1, 1, 1])
    data, models = gstl.datasets.coal_ash(), (Stable(distance), gstl.Exponential(1, (10, 2), 90))
    ours, built_in = (gstl.krige(data, [[5.5, 7.2]], model, search=gstl.Search(12)) for model in models)
    assert ours.estimate == pytest.approx(built_in.estimate, abs=1e-11)
