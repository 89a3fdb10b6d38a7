"""The likelihood, against dense formulas and known parameters."""

import math
import pickle

import numpy as np
import oracle
import pytest
from scipy import linalg, optimize, stats
from scipy.spatial.distance import cdist

import gstl
from gstl.engine.likelihood.vecchia import maxmin_order, thinned_weights

pytestmark = pytest.mark.slow

COORDS, VALUES = oracle.sample(70)
DISTANCES = cdist(COORDS, COORDS)
MODEL = gstl.Nugget(0.2) + gstl.Exponential(1.3, 40)
ERRORS, DRIFT = np.random.default_rng(5).random((2, 70))


def dense(nugget=0.2, sill=1.3, range_=40, distances=DISTANCES):
    return nugget * np.eye(len(distances)) + sill * oracle.exponential(distances, range_)


def restricted(matrix, design, values=VALUES):
    """The density of orthonormal contrasts."""
    contrasts = linalg.null_space(design.T) if design.size else np.eye(len(values))
    return stats.multivariate_normal(cov=contrasts.T @ matrix @ contrasts).logpdf(contrasts.T @ values)


@pytest.mark.parametrize("neighbors", [None, 69])
@pytest.mark.parametrize(
    ("constraint", "design", "mean"),
    [
        (gstl.SKConstraint(0.7), np.zeros((70, 0)), 0.7),
        (gstl.OKConstraint(), np.ones((70, 1)), 0),
        (gstl.KTConstraint(), np.column_stack([oracle.linear(COORDS), DRIFT]), 0),
    ],
)
def test_it_is_the_density_of_the_contrasts(neighbors, constraint, design, mean):
    def padded(column):
        return np.insert(column, 3, column[0], axis=0)

    values = np.insert(VALUES, 3, np.nan)
    drift = padded(DRIFT) if isinstance(constraint, gstl.KTConstraint) else None
    data = gstl.PointSet(padded(COORDS) + 5e5, values, error_variance=padded(ERRORS), drift=drift)
    got = gstl.Likelihood(data, constraint=constraint, neighbors=neighbors)(MODEL)
    assert got == pytest.approx(restricted(dense() + np.diag(ERRORS), design, VALUES - mean), rel=1e-10)


@pytest.mark.parametrize("neighbors", [None, 69])
@pytest.mark.parametrize(
    ("covariance", "matrix"),
    [
        (gstl.Power(0.1, 1, exponent=1.2), -0.1 * DISTANCES**1.2),
        (gstl.Generalized(1e-4, 1, exponent=3), 1e-4 * DISTANCES**3),
    ],
)
def test_models_without_a_sill(neighbors, covariance, matrix):
    data = gstl.PointSet(COORDS, VALUES, error_variance=ERRORS, drift=DRIFT)
    got = gstl.Likelihood(data, constraint=gstl.KTConstraint(), neighbors=neighbors)(covariance)
    design = np.column_stack([oracle.linear(COORDS), DRIFT])
    assert got == pytest.approx(restricted(matrix + np.diag(ERRORS), design), rel=1e-8)


@pytest.mark.parametrize("neighbors", [None, 69])
def test_a_users_function_of_attributes_and_an_error_coordinate(neighbors):
    def covariance(a, b):
        return a.attributes[0] * b.attributes[0] * math.exp(-gstl.distance(a, b) / 9)

    data = gstl.PointSet(COORDS, VALUES, attributes=1 + DRIFT, error_coordinate=9 * ERRORS)
    wide = np.column_stack([COORDS, 9 * ERRORS])
    matrix = np.outer(1 + DRIFT, 1 + DRIFT) * np.exp(-cdist(wide, wide) / 9)
    assert gstl.Likelihood(data, neighbors=neighbors)(covariance) == pytest.approx(restricted(matrix, np.ones((70, 1))))


@pytest.mark.parametrize(("search", "stretch"), [(5, [1, 1]), (gstl.Search(5, (4e3, 1e3)), [1, 0.25])])
def test_vecchia_conditions_on_the_nearest_earlier_data(search, stretch):
    order, matrix = np.random.default_rng(0).permutation(70), dense()
    lengths, operator, variances = cdist(COORDS * stretch, COORDS * stretch), np.eye(70), np.zeros(70)
    for step, i in enumerate(order):
        near = order[:step][np.argsort(lengths[i, order[:step]])[:5]]
        operator[i, near] = -np.linalg.solve(matrix[np.ix_(near, near)], matrix[near, i])
        variances[i] = operator[i] @ matrix[i]
    implied = np.linalg.inv(operator.T @ (operator / variances[:, None]))

    data = gstl.PointSet(COORDS, VALUES)
    for ordering in {"order": order}, {"order": "random", "seed": 0}:
        got = gstl.Likelihood(data, constraint=gstl.KTConstraint(), neighbors=search, **ordering)(MODEL)
        assert got == pytest.approx(restricted(implied, oracle.linear(COORDS)), rel=1e-10)


@pytest.mark.parametrize("coords", [oracle.sample(700, 3)[0], gstl.Grid((20, 17)).locations(), np.zeros((30, 1))])
def test_each_point_of_the_maxmin_order_is_the_farthest_left(coords):
    order, distances = maxmin_order(coords, gstl.Search()), cdist(coords, coords)
    assert sorted(order) == list(range(len(coords)))
    gaps = np.minimum.accumulate(distances[order], axis=0)[:-1]
    np.testing.assert_allclose(gaps[np.arange(len(gaps)), order[1:]], gaps.max(axis=1))


def test_thinned_weights_stand_for_every_stretch_of_the_order():
    order = np.random.default_rng(0).permutation(100_000)
    weights = thinned_weights(order, 5000)[order]
    assert 3000 < np.count_nonzero(weights) < 5000
    np.testing.assert_allclose(np.cumsum(weights)[[99, 2999, 49_999, -1]], [100, 3000, 50_000, 100_000], rtol=0.01)


def field(truth, n, seed, extent=100):
    rng = np.random.default_rng(seed)
    coords = rng.random((n, 2)) * extent
    return coords, np.linalg.cholesky(truth(coords)) @ rng.standard_normal(n)


def isotropic(coords):
    return dense(0.2, 1.3, 20, cdist(coords, coords))


def test_threads_and_a_pickle_change_no_bit():
    data = gstl.PointSet(*oracle.sample(9000))
    likelihoods = [gstl.Likelihood(data, threads=n) for n in (1, 3)]
    assert len({each(MODEL) for each in [*likelihoods, pickle.loads(pickle.dumps(likelihoods[0]))]}) == 1


@pytest.mark.parametrize("unit", [1, 1e-7, 1e11])
def test_the_fit_is_the_maximum_in_any_unit(unit):
    coords, values = field(isotropic, 150, 1)

    def cost(logs):
        return -restricted(dense(*np.exp(logs), cdist(coords, coords)), np.ones((150, 1)), values)

    best = optimize.minimize(cost, np.log([0.2, 1.3, 20]))
    likelihood = gstl.Likelihood(gstl.PointSet(coords * unit, values * unit), neighbors=None)
    fit = likelihood.fit(gstl.Nugget(0) + gstl.Exponential(1, 1))
    found = [fit.left.sill / unit**2, fit.right.sill / unit**2, fit.right.range / unit]
    np.testing.assert_allclose(found, np.exp(best.x), rtol=3e-3)
    assert likelihood.aic(fit) == pytest.approx(6 + 2 * (best.fun + 149 * math.log(unit)), abs=1e-4)
    assert likelihood.aic(fit, fixed=["range"]) == pytest.approx(likelihood.aic(fit) - 2)


@gstl.model
class Stable:
    variance: float
    rate: float

    def __call__(self, a, b):
        return self.variance * gstl.exp(-self.rate * gstl.distance(a, b))


def test_a_users_model_finds_its_units():
    coords, values = field(isotropic, 150, 1)
    likelihood = gstl.Likelihood(gstl.PointSet(coords * 1e6, values * 1e3), neighbors=None)
    own, built_in = (likelihood.fit(gstl.Nugget(1) + start) for start in (Stable(1, 1), gstl.Exponential(1, 1)))
    assert likelihood(own) == pytest.approx(likelihood(built_in), abs=1e-4)


def test_a_power_model_in_any_unit():
    def fitted(unit):
        fit = gstl.Likelihood(gstl.PointSet(coords * unit, values)).fit(gstl.Nugget(1) + gstl.Power(1, 1, exponent=1))
        return fit.variogram(np.array([1, 10, 50]) * unit)

    coords, values = field(lambda coords: dense(0.2, 30, 900, cdist(coords, coords)), 200, 1)
    np.testing.assert_allclose([fitted(1e-8), fitted(1e11)], [fitted(1)] * 2, rtol=3e-3)


def test_intervals_cover_the_true_parameters():
    """With 120 fits, 95 % intervals cover in 89 % or more, and the errors' spread is within 20 %, at three sigma."""

    def truth(coords):
        turned = coords @ np.array([[0.5, 3**0.5 / 2], [-(3**0.5) / 2, 0.5]]).T / [30, 12]
        return dense(0.2, 1.3, 1, cdist(turned, turned))

    scores = []
    for seed in range(120):
        likelihood = gstl.Likelihood(gstl.PointSet(*field(truth, 700, seed)), neighbors=20)
        fit = likelihood.fit(gstl.Nugget(1) + gstl.Exponential(1, (20, 10), 45))
        errors = likelihood.standard_errors(fit)
        assert list(errors) == ["0.sill", "1.sill", "1.range[0]", "1.range[1]", "1.angles[0]"]
        found, errors = np.array([fit.left.sill, fit.right.sill, *fit.right.range]), np.array([*errors.values()])
        angle = ((fit.right.angles[0] - 30 + 90) % 180 - 90) / errors[4]
        scores.append([*(np.log(found / [0.2, 1.3, 30, 12]) * found / errors[:4]), angle])
    assert (np.mean(np.abs(scores) < 1.96, axis=0) >= 0.89).all()
    np.testing.assert_allclose(np.std(scores, axis=0), 1, atol=0.2)


def test_fixed_and_bounded_parameters_and_doubts():
    likelihood = gstl.Likelihood(gstl.PointSet(*field(isotropic, 150, 1)))
    with pytest.warns(gstl.FitWarning, match="1.range ended at its limit, 5"):
        fit = likelihood.fit(MODEL, fixed=["0.sill"], bounds={"range": (1, 5)})
    assert (fit.left.sill, fit.right.range) == (0.2, pytest.approx(5))
    with pytest.warns(gstl.FitWarning, match="No sill is reached"):
        gstl.Likelihood(gstl.PointSet(COORDS, VALUES + COORDS[:, 0])).fit(MODEL)


DATA = gstl.PointSet(COORDS, VALUES)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.Likelihood(DATA)(gstl.Gaussian(1, 1e4)), "add a small nugget"),
        (lambda: gstl.Likelihood(DATA, neighbors=None)(lambda a, b: 1 - gstl.distance(a, b)), "not positive definite"),
        (lambda: gstl.Likelihood(DATA, constraint=gstl.SKConstraint())(gstl.Power(1, 1, exponent=1)), "has no sill"),
        (lambda: gstl.Likelihood(gstl.PointSet([0, 0, 1], [1, 2, 3]))(MODEL.right), "repeats.*Add a Nugget"),
        (lambda: gstl.Likelihood(gstl.PointSet([0], [1])), "leave nothing"),
        (lambda: gstl.Likelihood(gstl.PointSet([0, 1, 2], [4, 4, 4])).fit(MODEL), "variance is zero"),
        (lambda: gstl.Likelihood(DATA, order=[0, 1]), "every row"),
        (lambda: gstl.Likelihood(gstl.PointSet(COORDS[:, [0, 0]], VALUES), constraint=gstl.KTConstraint()), "'y'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
