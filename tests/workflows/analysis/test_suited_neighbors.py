"""Vecchia's neighbors suit the model. Likelihoods are compared with dense ones."""

import math
import pickle

import numpy as np
import oracle
import pytest
from scipy import linalg
from scipy.spatial.distance import cdist

import gstl

KNOWN = gstl.SKConstraint()


def log_density(matrix, values):
    factor = np.linalg.cholesky(matrix)
    scores = linalg.solve_triangular(factor, values, lower=True)
    return -np.log(np.diag(factor)).sum() - (scores @ scores + len(values) * math.log(2 * math.pi)) / 2


def drawn(matrix, seed=0):
    return np.linalg.cholesky(matrix) @ np.random.default_rng(seed).standard_normal(len(matrix))


@gstl.model
class Gneiting:
    sill: float
    range: float
    memory: float

    def __call__(self, a, b):
        spread = 1 + abs(a[2] - b[2]) / self.memory
        return (
            self.sill
            / spread
            * gstl.exp(-3 * math.sqrt(((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) / spread) / self.range)
        )


def stations_by_days(stations=20, days=60):
    """In meters and days, with the lags in space and in time."""
    places = np.random.default_rng(1).random((stations, 2)) * 1e5
    coords = np.column_stack([np.repeat(places, days, axis=0), np.tile(np.arange(days), stations)])
    return coords, cdist(coords[:, :2], coords[:, :2]), cdist(coords[:, 2:], coords[:, 2:])


def gneiting():
    coords, space, time = stations_by_days()
    matrix = 0.1 * np.eye(len(coords)) + oracle.exponential(space / np.sqrt(1 + time / 2), 1.5e5) / (1 + time / 2)
    return coords, gstl.Nugget(0.1) + Gneiting(1, 1.5e5, 2), matrix


def with_station_effect():
    coords, space, time = stations_by_days()
    matrix = (
        0.1 * np.eye(len(coords)) + oracle.exponential(space, 1.5e5) * oracle.exponential(time, 5) + 2 * (space == 0)
    )
    separable = gstl.OnAxes(gstl.Exponential(1, 1.5e5), (0, 1)) * gstl.OnAxes(gstl.Exponential(1, 5), 2)
    return coords, gstl.Nugget(0.1) + separable + gstl.OnAxes(gstl.Nugget(2), (0, 1)), matrix


def streaks():
    coords = oracle.sample(1200)[0]
    turned = coords @ np.array([[1, 1], [-1, 1]]).T / 2**0.5 / [200, 2]
    matrix = 0.01 * np.eye(len(coords)) + oracle.exponential(cdist(turned, turned), 1)
    return coords, gstl.Nugget(0.01) + gstl.Exponential(1, (200, 2), 45), matrix


@pytest.mark.parametrize("case", [gneiting, streaks])
def test_the_default_is_near_the_exact_likelihood_where_the_nearest_data_are_not(case):
    """The loss has a mean of the divergence D, which is to be below 0.005 a datum, and a variance near 2 D."""
    coords, covariance, matrix = case()
    data, allowed = gstl.PointSet(coords, drawn(matrix)), 0.005 * len(coords)
    exact, allowed = log_density(matrix, data.values), allowed + 3 * math.sqrt(2 * allowed)
    assert gstl.Likelihood(data, constraint=KNOWN)(covariance) == pytest.approx(exact, abs=allowed)
    assert gstl.Likelihood(data, constraint=KNOWN, order="random", seed=0)(covariance) == pytest.approx(
        exact, abs=2 * allowed
    )
    assert gstl.Likelihood(data, constraint=KNOWN, neighbors=gstl.Search(30))(covariance) < exact - 3 * allowed


def test_a_station_effect_does_not_draw_all_the_neighbors_to_one_station():
    """No 30 data tell a station's mean well. But its own days, which are the most correlated, lose far more."""
    coords, covariance, matrix = with_station_effect()
    data = gstl.PointSet(coords, drawn(matrix))
    suited, own_days = (gstl.Likelihood(data, constraint=KNOWN, neighbors=n)(covariance) for n in (30, gstl.Search(30)))
    exact = log_density(matrix, data.values)
    assert abs(exact - suited) < (exact - own_days) / 4


def test_a_model_without_a_sill_gets_neighbors_of_its_shape():
    coords = oracle.sample(800)[0]
    lengths = cdist(coords / [1, 50], coords / [1, 50])
    data = gstl.PointSet(coords, drawn(1e3 - lengths))
    contrasts = linalg.null_space(np.ones((1, 800)))
    exact = log_density(-contrasts.T @ lengths @ contrasts, contrasts.T @ data.values)
    power = gstl.Power(1, (50, 1), exponent=1)
    assert gstl.Likelihood(data)(power) == pytest.approx(exact, abs=3)
    assert abs(gstl.Likelihood(data, neighbors=gstl.Search(30))(power) - exact) > 6


def test_the_value_depends_on_the_covariance_alone():
    coords, covariance, matrix = gneiting()
    data = gstl.PointSet(coords, drawn(matrix))
    used = gstl.Likelihood(data, threads=3)
    used(gstl.Nugget(0.1) + Gneiting(1, 10, 50))
    others = gstl.Likelihood(data, threads=1), pickle.loads(pickle.dumps(used))
    assert len({each(covariance) for each in (used, *others)}) == 1


@pytest.mark.parametrize(
    "covariance",
    [gstl.Exponential(1, (40, 15), 30), lambda a, b: math.exp(-math.hypot(a[0] - b[0], 2 * (a[1] - b[1])) / 9)],
)
def test_a_model_that_is_about_isotropic_keeps_the_nearest_neighbors(covariance):
    data = gstl.PointSet(*oracle.sample(3000))
    assert gstl.Likelihood(data)(covariance) == gstl.Likelihood(data, neighbors=gstl.Search(30))(covariance)


@pytest.mark.parametrize("share_censored", [0, 0.2])
def test_a_fit_finds_ranges_in_space_and_time_from_no_knowledge_of_their_units(share_censored):
    coords, _, matrix = gneiting()
    values = drawn(matrix)
    limit = np.quantile(values, share_censored)
    data = gstl.PointSet(
        coords, np.where(values < limit, np.nan, values), upper=np.where(values < limit, limit, np.nan)
    )
    likelihood = gstl.Likelihood(data, constraint=KNOWN)
    fit = likelihood.fit(gstl.Nugget(1) + Gneiting(1, 1, 1))
    found = np.array([fit.left.sill, fit.right.sill, fit.right.range, fit.right.memory])
    errors = np.array(list(likelihood.standard_errors(fit).values()))
    assert (np.abs(np.log(found / [0.1, 1, 1.5e5, 2])) < 3.3 * errors / found).all()
    assert errors[2] < 0.25 * found[2]  # the nearest data alone hardly tell the range
