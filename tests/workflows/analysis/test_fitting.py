"""Models fitted to variograms."""

import math

import cases
import numpy as np
import oracle
import pytest
from scipy.optimize import lsq_linear

import gstl
from gstl.engine.fitting.descent import Quadratic, minimum_within

pytestmark = pytest.mark.slow


def test_meuse_fits_at_least_as_well_as_gstat():
    """gstat 2.1-0: fit.variogram(variogram(log(zinc) ~ 1, meuse), vgm(1, "Sph", 900, 1))."""
    frame = cases.table("meuse.csv")
    data = gstl.PointSet(frame[["x", "y"]], np.log(frame.zinc))
    lags = gstl.variogram(data, np.linspace(0, np.linalg.norm(np.ptp(data.coords, axis=0)) * 0.33333, 16))

    def error(nugget, sill, range_):
        return np.sum(
            lags.pairs
            / lags.distance**2
            * (nugget + sill * (1 - oracle.spherical(lags.distance, range_)) - lags.gamma) ** 2
        )

    assert error(0.05066242682, 0.5906078022, 897.0209098) == pytest.approx(9.011194399e-06, rel=1e-8)
    for start in 900, 1, 1e5:
        fit = gstl.fit_variogram(lags, gstl.Nugget(1) + gstl.Spherical(1, start))
        assert error(fit.left.sill, fit.right.sill, fit.right.range) <= error(0.05066242682, 0.5906078022, 897.0209098)


def sampled(grid, field, n=12_000):
    nodes = np.random.default_rng(0).choice(len(grid), n, replace=False)
    return gstl.PointSet(grid.locations(nodes), field.ravel()[nodes])


def test_a_fit_recovers_an_anisotropic_model():
    grid, found = gstl.Grid((400, 400)), []
    for field in gstl.gaussian_field(grid, gstl.Nugget(0.2) + gstl.Spherical(0.8, (24, 9), 35), realizations=8, seed=0):
        lags = gstl.variogram(
            sampled(grid, field, 40_000), np.arange(0, 37, 1.5), azimuth=np.arange(0, 180, 22.5), tolerance=11.25
        )
        fit = gstl.fit_variogram(lags, gstl.Nugget(1) + gstl.Spherical(1, (15, 10), 0), weights="pairs")
        found.append([fit.left.sill, fit.right.sill, *fit.right.range, fit.right.angles[0] % 180])
    errors = np.abs(np.mean(found, axis=0) - [0.2, 0.8, 24, 9, 35])
    assert (errors < 4 * np.std(found, axis=0, ddof=1) / 8**0.5).all()
    assert (errors < [0.02, 0.03, 1, 0.4, 1]).all()


@gstl.model
class Cauchy:
    sill: float
    scale: float

    def __call__(self, a, b):
        return self.sill / (1 + ((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) / self.scale**2)


def exact(gamma, h=np.arange(1.0, 21)):
    return gstl.Variogram(np.full(len(h), 100), h, gamma(h), np.append(0, h), 2)


def test_a_users_model_with_fixed_and_bounded_parameters():
    lags = exact(lambda h: 3e6 + 5e6 * (1 - 1 / (1 + h**2 / 36)))
    fit = gstl.fit_variogram(lags, gstl.Nugget(1) + Cauchy(1, 2))
    np.testing.assert_allclose([fit.left.sill, fit.right.sill, fit.right.scale], [3e6, 5e6, 6], rtol=1e-6)
    np.testing.assert_allclose(lags.expected(fit), lags.gamma, rtol=1e-6)
    with pytest.warns(gstl.FitWarning, match="1.scale ended at its limit, 4"):
        held = gstl.fit_variogram(lags, gstl.Nugget(2.9e6) + Cauchy(1, 2), fixed=["0.sill"], bounds={"scale": (1, 4)})
    assert (held.left.sill, held.right.scale) == (2.9e6, pytest.approx(4))


def test_nested_structures_and_shape_parameters():
    lags = exact(lambda h: 0.3 * (1 - oracle.spherical(h, 4.5)) + 0.7 * (1 - oracle.spherical(h, 16)))
    fit = gstl.fit_variogram(lags, gstl.Spherical(1, 100) + gstl.Spherical(1, 300))
    np.testing.assert_allclose([fit.left.sill, fit.left.range, fit.right.range], [0.3, 4.5, 16], rtol=1e-5)
    assert gstl.fit_variogram(exact(lambda h: 2 * h**1.4), gstl.Power(1, 1, exponent=1)).exponent == pytest.approx(1.4)
    matern = gstl.fit_variogram(exact(lambda h: 1 - oracle.exponential(h, 12)), gstl.Matern(1, 5, nu=2))
    assert (matern.nu, matern.range) == pytest.approx((0.5, 12), rel=1e-4)


@pytest.mark.parametrize("cross", [0.5, 1.5])
def test_an_lmc_is_recovered_or_made_valid(cross):
    scales = np.outer([1, 1e5], [1, 1e5])
    nuggets, sills = np.array([[0.2, -0.1], [-0.1, 0.3]]) * scales, np.array([[1, cross], [cross, 1]]) * scales
    matrix = [
        [
            exact(lambda h, i=i, j=j: nuggets[i, j] + sills[i, j] * (1 - oracle.spherical(h, 11))) if i <= j else None
            for j in (0, 1)
        ]
        for i in (0, 1)
    ]
    (got_nuggets, _), (got_sills, structure) = gstl.fit_lmc(matrix, [gstl.Nugget(1), gstl.Spherical(1, 30)]).structures
    assert np.linalg.eigvalsh([got_nuggets / scales, got_sills / scales]).min() > -1e-12
    if cross < 1:
        np.testing.assert_allclose([got_nuggets, got_sills], [nuggets, sills], rtol=1e-5)
        assert structure.range == pytest.approx(11, rel=1e-5)
    else:
        assert got_sills[0, 1] / np.sqrt(got_sills[0, 0] * got_sills[1, 1]) == pytest.approx(1, abs=1e-4)


def test_the_minimum_within_a_box_is_scipys():
    rng = np.random.default_rng(0)
    for _ in range(50):
        design, target, (low, high) = rng.normal(size=(9, 6)), rng.normal(size=9), rng.random((2, 6)).round(1)
        box = -low, high + 0.01
        got = minimum_within(Quadratic(-design.T @ target, design.T @ design), box)
        np.testing.assert_allclose(got, lsq_linear(design, target, box, "bvls").x, atol=1e-8)


ASH, USUAL = gstl.datasets.coal_ash(), gstl.Nugget(1) + gstl.Spherical(1, 5)


def with_a_twin(first_edge=0):
    twinned = gstl.PointSet([*ASH.coords, ASH.coords[0] + [0.01, 0]], [*ASH.values, ASH.values[0] + 3])
    return gstl.variogram(twinned, np.arange(first_edge, 10.1, 0.5))


@pytest.mark.parametrize(
    ("lags", "start", "message"),
    [
        (lambda: gstl.variogram(ASH, np.arange(0.5, 16)), USUAL, "No sill is reached.*Suspect a trend"),
        (lambda: exact(lambda h: h * h / 100), Cauchy(1, 5), "No sill is reached"),
        (lambda: exact(lambda h: 1 - oracle.exponential(h, 0.7)), gstl.Exponential(1, 5), "below the first lag"),
        (lambda: exact(lambda h: 2 - h / 100), USUAL, "sill of 0|below the first lag"),
        (lambda: exact(lambda h: h**2.5), gstl.Power(1, 1, exponent=1), "0.exponent ended at its limit"),
        (lambda: exact(np.sqrt, np.array([1.0, 2.0])), USUAL, r"fewer lags \(2\) than parameters \(3\)"),
        (with_a_twin, USUAL, r"lag at 0.01 has 89% of the weight, from 1 pair"),
    ],
)
def test_a_fit_that_means_little_says_so(lags, start, message):
    with pytest.warns(gstl.FitWarning, match=message) as caught:
        gstl.fit_variogram(lags(), start)
    assert [warning.filename for warning in caught] == [__file__]


def test_an_lmc_that_means_little_says_so():
    with pytest.warns(gstl.FitWarning, match="No sill is reached"):
        gstl.fit_lmc([[gstl.variogram(ASH, np.arange(0.5, 16))]], USUAL)


@pytest.mark.filterwarnings("ignore:The fit is doubtful. No sill")  # long lags show the trend of these data
@pytest.mark.parametrize("weights", ["pairs", "cressie", lambda pairs, distance, gamma: pairs / (1 + distance)])
def test_other_weights_ignore_a_twin(weights):
    with_twin, without = (gstl.fit_variogram(lags, USUAL, weights=weights) for lags in map(with_a_twin, (0, 0.5)))
    np.testing.assert_allclose(with_twin.variogram([1, 5, 10]), without.variogram([1, 5, 10]), rtol=0.02)


def test_cressies_weights_are_those_of_the_fitted_model():
    lags = gstl.variogram(ASH, np.arange(0.5, 11))
    fit = gstl.fit_variogram(lags, USUAL, weights="cressie")
    again = gstl.fit_variogram(lags, USUAL, weights=lambda pairs, h, _: pairs / fit.variogram(h) ** 2)
    assert again.right.range == pytest.approx(fit.right.range, rel=1e-4)
    assert again.right.range != pytest.approx(gstl.fit_variogram(lags, USUAL, weights="pairs").right.range, rel=1e-3)


def test_pairs_at_one_location_tell_the_nugget():
    lags = exact(lambda h: 0.3 + 0.7 * (1 - oracle.spherical(h, 9)), np.arange(12.0))
    assert gstl.fit_variogram(lags, USUAL).nugget == pytest.approx(0.3)


def test_a_correlogram_is_fitted_as_one_less_itself():
    lags = gstl.Variogram(
        np.full(9, 99), h := np.arange(1.0, 10), oracle.exponential(h, 6), h, 2, measure="correlogram"
    )
    fit = gstl.fit_variogram(lags, gstl.Exponential(3, 1))
    assert (fit.sill, fit.range) == pytest.approx((1, 6))
    np.testing.assert_allclose(lags.expected(5 * fit), lags.gamma)


@gstl.model
class Mixture:
    parts: tuple
    share: float = 0.5

    def __call__(self, a, b):
        return self.share * self.parts[0](a, b) + (1 - self.share) * self.parts[1](a, b)


@pytest.mark.parametrize(
    ("truth", "start", "fixed"),
    [
        (
            Mixture((gstl.Gaussian(2, 4), gstl.Spherical(6, 15))),
            Mixture((gstl.Gaussian(1, 2), gstl.Spherical(1, 9))),
            ["share"],
        ),
        (gstl.Exponential(3, 40) * gstl.HoleEffect(1, 6), gstl.Exponential(1, 30) * gstl.HoleEffect(1, 5), []),
        (2 * Cauchy(4, 6), 2 * Cauchy(1, 1), []),
        (gstl.Gaussian(1, 9) * Cauchy(4, 6), gstl.Gaussian(1, 9) * Cauchy(1, 1), ["0.left"]),
    ],
)
def test_covariances_inside_others_are_fitted(truth, start, fixed):
    vectors = np.column_stack([np.arange(1.0, 21), np.zeros(20)])
    fit = gstl.fit_variogram(exact(lambda h: along(truth, 0 * vectors) - along(truth, vectors)), start, fixed=fixed)
    np.testing.assert_allclose(along(fit, vectors), along(truth, vectors), atol=1e-6)


def along(covariance, vectors):
    return np.array([covariance((0.0, 0.0), tuple(vector)) for vector in vectors])


@gstl.model
class Sheared:
    sill: float
    length: float
    shear: float

    def __call__(self, a, b):
        x, y = b[0] - a[0], b[1] - a[1]
        return self.sill * math.exp(-math.hypot(x + self.shear * y, y) / self.length)


@gstl.model
class WithJump:
    jump: float
    sill: float

    def __call__(self, a, b):
        return self.jump * (gstl.distance(a, b) == 0) + self.sill * math.exp(-gstl.distance(a, b) / 4)


@pytest.mark.parametrize("bounds", [None, {"shear": (-2, 2)}])
def test_a_field_may_change_its_sign(bounds):
    data = gstl.PointSet(*oracle.sample(400, extent=30))
    lags = gstl.variogram(data, np.arange(12), azimuth=[0, 45, 90, 135])
    lags.gamma[:] = lags.expected(Sheared(2, 4, -0.6))
    fit = gstl.fit_variogram(lags, Sheared(1, 1, 0.3), bounds=bounds)
    assert (fit.sill, fit.length, fit.shear) == pytest.approx((2, 4, -0.6))


def test_but_not_if_the_model_would_be_no_covariance():
    assert gstl.fit_variogram(exact(lambda h: 1 - np.exp(-h / 4) - 0.1), WithJump(0.5, 1)).jump >= 0


@pytest.mark.parametrize("unit", [1e-9, 86_400_000, 1e15])
@pytest.mark.parametrize("start", [gstl.Spherical(1, 1), Cauchy(1, 1), gstl.Power(1, 1, exponent=1)])
def test_the_fit_is_the_same_in_any_unit(unit, start):
    def fitted(scale):
        lags = gstl.variogram(gstl.PointSet(ASH.coords * scale, ASH.values * scale), np.arange(0.5, 11) * scale)
        vectors = np.array([[1, 0], [5, 0], [50, 0]]) * scale
        return gstl.fit_variogram(lags, gstl.Nugget(1) + start).variogram(vectors) / scale**2

    np.testing.assert_allclose(fitted(unit), fitted(1), rtol=1e-5)


LINE = gstl.PointSet(np.arange(9), np.full(9, 5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.fit_variogram(gstl.variogram(LINE, [0, 2, 4]), gstl.Nugget(1)), "variance is zero"),
        (lambda: gstl.fit_variogram(gstl.variogram(LINE, [20, 40]), gstl.Nugget(1)), "no pairs"),
        (lambda: gstl.fit_variogram(exact(np.sqrt), gstl.Nugget(1), fixed=["rnage"]), "no parameter 'rnage'"),
        (lambda: gstl.fit_variogram(exact(np.sqrt), USUAL, weights=lambda *_: [1]), "the weights must be a list of 20"),
        (lambda: gstl.fit_variogram(gstl.variogram(ASH, measure="madogram"), USUAL), "cannot be fitted"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
