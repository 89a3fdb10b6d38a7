"""A total sill, shared parameters, bounds, several starts and validity, for variograms and likelihoods alike."""

import contextlib
import math

import numpy as np
import oracle
import pytest
from scipy import optimize
from scipy.spatial.distance import cdist
from test_fitting import exact
from test_several_variables import NUGGETS, SILLS, START, drawn, lmc, restricted, split, two_variables

import gstl

pytestmark = pytest.mark.slow

H = np.arange(1.0, 21)
COORDS = oracle.sample(150)[0]
LENGTHS = cdist(COORDS, COORDS)
VALUES = drawn(0.2 * np.eye(150) + 1.3 * oracle.exponential(LENGTHS, 25))
DATA, USUAL = gstl.PointSet(COORDS, VALUES), gstl.Nugget(1) + gstl.Exponential(1, 5)
NESTED = gstl.Nugget(1) + gstl.Spherical(1, 4) + gstl.Spherical(1, 15)


@pytest.mark.parametrize("bounds", [None, {"0.sill": (0.15, 1)}, {"2.sill": (0.4, 1)}])
def test_a_total_sill_gives_the_constrained_minimum(bounds):
    design = np.column_stack([np.ones(20), 1 - oracle.spherical(H, 4), 1 - oracle.spherical(H, 15)])
    gamma = design @ [0.1, 0.5, 0.7]
    limits = [(bounds or {}).get(f"{s}.sill", (0, 1)) for s in range(3)]
    total = {"type": "eq", "fun": lambda x: x.sum() - 1}
    best = optimize.minimize(
        lambda x: ((design @ x - gamma) ** 2).sum(), [0.3] * 3, bounds=limits, constraints=total, tol=1e-14
    )
    with pytest.warns(gstl.FitWarning, match="sill ended at its limit") if bounds else contextlib.nullcontext():
        fit = gstl.fit_variogram(
            exact(lambda h: gamma), NESTED, fixed=["range"], bounds=bounds, total_sill=1, weights="equal"
        )
    np.testing.assert_allclose([each.sill for each in fit.structures], best.x, atol=1e-6)


def test_bounds_that_no_fit_can_meet_are_named():
    with pytest.warns(gstl.FitWarning, match="The bounds of range are not met, since it is not fitted"):
        gstl.Likelihood(DATA).fit(USUAL, fixed=["range"], bounds={"range": (10, 50)})


def test_a_total_sill_counts_fixed_sills_and_products():
    start = gstl.Nugget(0.25) + gstl.Exponential(1, 9) * gstl.Gaussian(5, 50)
    lags = exact(lambda h: 0.25 + 2 * (1 - oracle.exponential(h, 12) * np.exp(-3 * (h / 50) ** 2)))
    fit = gstl.fit_variogram(lags, start, fixed=["0.sill", "1.right.range"], total_sill=2.25)
    assert (fit.nugget, fit.sill, fit.right.left.range) == pytest.approx((0.25, 2.25, 12))


def test_the_likelihood_with_a_total_sill_and_its_errors():
    def cost(x):
        return -restricted(
            x[0] * np.eye(150) + (1.2 - x[0]) * oracle.exponential(LENGTHS, x[1]), np.ones((150, 1)), VALUES
        )

    best = optimize.minimize(cost, [0.2, 20], method="Nelder-Mead")
    likelihood = gstl.Likelihood(DATA, neighbors=None)
    fit = likelihood.fit(USUAL, total_sill=1.2)
    assert (fit.nugget, fit.right.range, fit.sill) == pytest.approx((*best.x, 1.2), rel=5e-3)
    assert likelihood.aic(fit, total_sill=1.2) == pytest.approx(4 + 2 * best.fun, abs=1e-4)

    correlation = oracle.exponential(LENGTHS, fit.right.range)
    inverse = np.linalg.inv(fit.nugget * np.eye(150) + fit.right.sill * correlation)
    slopes = np.eye(150) - correlation, fit.right.sill * correlation * 3 * LENGTHS / fit.right.range**2
    information = np.array([[np.trace(inverse @ a @ inverse @ b) / 2 for a in slopes] for b in slopes])
    expected = np.sqrt(np.diag(np.linalg.inv(information)))[[0, 0, 1]]
    np.testing.assert_allclose(list(likelihood.standard_errors(fit, total_sill=1.2).values()), expected, rtol=0.15)
    with pytest.raises(ValueError, match="was not fitted with this"):
        likelihood.aic(fit, total_sill=3)


def test_a_family_and_a_mesh_take_the_same_controls():
    counts = gstl.PointSet(COORDS, np.random.default_rng(0).poisson(np.exp(1 + VALUES)))
    field = gstl.MeshMatern(gstl.Mesh.covering(COORDS, 8, margin=20), 1, 20, nu=1)
    for likelihood, start in (
        (gstl.Likelihood(counts, family=gstl.Poisson()), USUAL),
        (gstl.Likelihood(DATA), USUAL.left + field),
    ):
        free = likelihood.fit(start)
        same, other = (likelihood.fit(start, total_sill=total, starts=2) for total in (free.sill, 0.8))
        assert (likelihood(same), other.sill) == pytest.approx((likelihood(free), 0.8), abs=0.01)
    wild = gstl.Likelihood(DATA, family=gstl.StudentT(df=4), neighbors=None)
    assert wild.fit_with_family([USUAL.right], fixed=["df"], total_sill=1.1)[0].sill == pytest.approx(1.1)


def directional(truth):
    lags = gstl.variogram(gstl.PointSet(*oracle.sample(400, extent=40)), np.arange(25), azimuth=[0, 45, 90, 135])
    lags.gamma[:] = lags.expected(truth)
    return lags


TWO = gstl.Spherical(1, (5, 4), 0) + gstl.Spherical(1, (15, 10), 10)


def test_structures_share_their_angles_or_their_anisotropy():
    lags = directional(gstl.Spherical(0.4, (6, 2), 30) + gstl.Spherical(0.6, (21, 7), 30))
    for shared in "angles", ["anisotropy"], [("0.angles", "1.angles")]:
        fit = gstl.fit_variogram(lags, TWO, shared=shared)
        assert (*fit.left.range, *fit.right.range, *fit.right.angles) == pytest.approx((6, 2, 21, 7, 30), rel=1e-5)

    lags = directional(gstl.Spherical(0.4, (6, 4), 10) + gstl.Spherical(0.6, (21, 7), 40))
    fit = gstl.fit_variogram(lags, TWO, shared=["anisotropy"])
    assert fit.left.angles == fit.right.angles
    assert fit.left.range[0] / fit.left.range[1] == pytest.approx(fit.right.range[0] / fit.right.range[1])
    assert gstl.fit_variogram(lags, TWO, shared=["angles"], fixed=["1.angles"]).left.angles == (10,)


def test_a_shared_parameter_is_counted_once():
    likelihood, start = (
        gstl.Likelihood(DATA, neighbors=None),
        gstl.Nugget(1) + gstl.Exponential(1, 9) + gstl.Gaussian(1, 30),
    )
    fit = likelihood.fit(start, shared=["range"], fixed=["sill"])
    ranges = np.linspace(100, 150, 201)
    values = [likelihood(gstl.Nugget(1) + gstl.Exponential(1, r) + gstl.Gaussian(1, r)) for r in ranges]
    assert fit.structures[1].range == fit.structures[2].range == pytest.approx(ranges[np.argmax(values)], abs=0.25)
    assert likelihood.aic(fit, shared=["range"]) == pytest.approx(likelihood.aic(fit) - 2)
    errors = likelihood.standard_errors(fit, shared=["range"], fixed=["sill"])
    assert errors["1.range"] == errors["2.range"] < likelihood.standard_errors(fit, fixed=["sill"])["1.range"]


def test_more_starts_find_what_one_misses():
    """The likelihood of narrow streaks has many local maxima in their angle."""
    turned = COORDS @ np.array([[1, 1], [-1, 1]]).T / 2**0.5 / [150, 3]
    likelihood = gstl.Likelihood(
        gstl.PointSet(COORDS, drawn(oracle.exponential(cdist(turned, turned), 1))), neighbors=None
    )
    across, along = (gstl.Exponential(1, (150, 3), angle) for angle in (120, 40))
    truth = likelihood(gstl.Exponential(1, (150, 3), 45))
    assert likelihood(likelihood.fit(across, fixed=["range"])) < truth - 10
    for fit in likelihood.fit([across, along], fixed=["range"]), likelihood.fit(across, fixed=["range"], starts=8):
        assert likelihood(fit) >= truth
        assert fit.angles[0] % 180 == pytest.approx(45, abs=1)


def test_the_best_of_several_forms_is_returned():
    likelihood = gstl.Likelihood(DATA, neighbors=None)
    forms = [gstl.Nugget(1) + form(1, 10) for form in (gstl.Gaussian, gstl.Exponential, gstl.Cubic)]
    assert likelihood(likelihood.fit(forms)) == pytest.approx(max(likelihood(likelihood.fit(each)) for each in forms))


@gstl.model
class Stable:
    """It is valid up to a power of 2."""

    sill: float
    range: float
    power: float

    def __call__(self, a, b):
        return self.sill * math.exp(-((gstl.distance(a, b) / self.range) ** self.power))


def test_a_fit_stops_where_the_model_stops_being_valid():
    lags = exact(lambda h: 1 - np.exp(-((h / 8) ** 3)))
    with pytest.warns(gstl.FitWarning, match="not a valid covariance, so these were held back: 0.power\\."):
        fit = gstl.fit_variogram(lags, Stable(1, 5, 1))
    assert 1.99 < fit.power <= 2
    held = gstl.fit_variogram(lags, Stable(1, 5, fit.power), fixed=["power"])
    assert (fit.sill, fit.range) == pytest.approx((held.sill, held.range), rel=1e-5)
    with pytest.warns(gstl.FitWarning, match="not positive definite, and neither is the start"):
        gstl.fit_variogram(lags, Stable(1, 5, 2.5))


def test_so_does_a_likelihood_although_a_nugget_keeps_it_defined():
    x = np.arange(150.0)
    likelihood = gstl.Likelihood(
        gstl.PointSet(x, np.sin(x / 3) + np.random.default_rng(0).normal(size=150)), neighbors=None
    )
    with pytest.warns(gstl.FitWarning, match="held back: 1.power"):
        fit = likelihood.fit(gstl.Nugget(1) + Stable(1, 5, 1))
    assert 1.99 < fit.right.power <= 2
    assert likelihood(fit.left + Stable(fit.right.sill, fit.right.range, 2.1)) > likelihood(fit)


@gstl.model
class Paired:
    correlation: float

    def __call__(self, i, j, a, b):
        return (1.0 if i == j else self.correlation) * gstl.exp(-gstl.distance(a, b) / 8)


def test_so_does_a_set():
    """Their stated errors are too large for these variables, so a correlation above 1 would be more likely."""
    data = [gstl.PointSet(COORDS[:60], VALUES[:60], error_variance=3)] * 2
    with pytest.warns(gstl.FitWarning, match="held back: 0.correlation"):
        assert 0.99 < gstl.Likelihood(data, neighbors=None).fit(Paired(0.5)).correlation <= 1


def matrix_of(nuggets, sills):
    def lags(i, j):
        return exact(lambda h: nuggets[i, j] + sills[i, j] * (1 - oracle.exponential(h, 11)))

    return [[lags(i, j) for j in range(len(sills))] for i in range(len(sills))]


def correlations(sills):
    return sills / np.sqrt(np.outer(np.diag(sills), np.diag(sills)))


def test_an_lmc_takes_the_same_controls():
    matrix = matrix_of(NUGGETS, SILLS)
    fit = gstl.fit_lmc(matrix, USUAL, total_sill=np.diag(NUGGETS + SILLS), starts=2)
    np.testing.assert_allclose([sills for sills, _ in fit.structures], [NUGGETS, SILLS], atol=1e-7)

    (nuggets, _), (sills, _) = gstl.fit_lmc(matrix, USUAL, total_sill=1, fixed=["0.correlation"]).structures
    np.testing.assert_allclose(nuggets, np.diag(1 - np.diag(sills)), atol=1e-12)

    (nuggets, _), (sills, _) = gstl.fit_lmc(matrix, USUAL, shared=["correlation"]).structures
    np.testing.assert_allclose(correlations(nuggets), correlations(sills), atol=1e-12)

    with pytest.warns(gstl.FitWarning, match=r"1.correlation\[1,2\] ended at its limit, -0.3"):
        fit = gstl.fit_lmc(
            matrix, [lmc(), lmc(range_=3)], fixed=["0.sill[2]"], bounds={"1.correlation[1,2]": (-0.3, 1)}
        )
    assert (fit.structures[0][0][2, 2], correlations(fit.structures[1][0])[1, 2]) == pytest.approx((0.25, -0.3))


def test_an_lmc_at_the_edge_of_validity_is_the_best_valid_one():
    wanted = np.array([[1, 0.9, 0.9], [0.9, 1, -0.2], [0.9, -0.2, 1]])
    eigenvalues, vectors = np.linalg.eigh(wanted)
    fit = gstl.fit_lmc(matrix_of(0 * wanted, wanted), gstl.Exponential(1, 11), fixed=["range"])
    np.testing.assert_allclose(fit.structures[0][0], vectors * eigenvalues.clip(0) @ vectors.T, atol=1e-6)


def test_the_likelihood_of_an_lmc_with_a_total_sill():
    fit = gstl.Likelihood(split(*two_variables(1)), neighbors=None).fit(START, total_sill=[1.2, 1.1])
    np.testing.assert_allclose(sum(np.diag(sills) for sills, _ in fit.structures), [1.2, 1.1])


def test_a_cross_variogram_of_two_pairs_is_doubted():
    matrix = matrix_of(NUGGETS[:2, :2], SILLS[:2, :2])
    matrix[0][1] = gstl.Variogram(np.array([1, 1]), H[:2], np.array([-0.4, -2.0]), np.arange(3.0), 2)
    with pytest.warns(gstl.FitWarning, match=r"cross variogram of variables 0 and 1 has 2 pair\(s\)"):
        gstl.fit_lmc(matrix, USUAL)


@pytest.mark.parametrize(
    ("start", "options", "message"),
    [
        (USUAL, {"total_sill": -1}, "must be a positive number"),
        (USUAL, {"total_sill": [1, 2]}, "must be a positive number"),
        (USUAL, {"total_sill": 0.5, "fixed": ["0.sill"]}, "no way to a total_sill of 0.5"),
        (USUAL, {"total_sill": 2, "fixed": ["sill"]}, "that is not fixed"),
        (gstl.Power(1, 1, exponent=1), {"total_sill": 1}, "has no sill"),
        (NESTED, {"total_sill": 1, "shared": ["sill"]}, "both shared and held"),
        (USUAL, {"shared": ["range"]}, "no two structures have such a parameter"),
        (USUAL, {"shared": ["rnage"]}, "no parameter 'rnage'"),
        (USUAL, {"shared": 3}, "shared must be a list"),
        (NESTED, {"shared": ["anisotropy"]}, "two or more structures must have a finite range along the same axes"),
        (NESTED, {"shared": ["range"], "fixed": ["range"]}, "fixed at different values"),
        (NESTED, {"shared": ["range"], "bounds": {"1.range": (1, 2), "2.range": (3, 4)}}, "do not overlap"),
        (USUAL, {"starts": 0}, "starts"),
        ([], {}, "empty list"),
    ],
)
def test_bad_input(start, options, message):
    for fit in gstl.Likelihood(DATA).fit, lambda start, **options: gstl.fit_variogram(exact(np.sqrt), start, **options):
        with pytest.raises((ValueError, TypeError), match=message):
            fit(start, **options)
