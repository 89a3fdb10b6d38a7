"""Repeats at one site differ by the nugget."""

import numpy as np
import oracle
import pytest
from scipy import optimize, stats
from scipy.spatial.distance import cdist
from test_several_variables import NUGGETS, SILLS, drawn, lmc, restricted

import gstl

COORDS = np.tile(np.random.default_rng(0).random((40, 2)) * 1000, (3, 1))
LENGTHS, MEAN = cdist(COORDS, COORDS), np.ones((120, 1))


def dense(noise=0.49, sill=1.0, range_=300):
    return noise * np.eye(120) + sill * oracle.exponential(LENGTHS, range_)


VALUES = drawn(dense())
DATA, MODEL = gstl.PointSet(COORDS, VALUES), gstl.Nugget(0.49) + gstl.Exponential(1, 300)


@pytest.mark.parametrize("neighbors", [None, 119])
@pytest.mark.parametrize("data", [DATA, [gstl.PointSet(COORDS[i::2], VALUES[i::2]) for i in (0, 1)]])
def test_each_repeat_has_its_own_nugget(data, neighbors):
    assert gstl.Likelihood(data, neighbors=neighbors)(MODEL) == pytest.approx(restricted(dense(), MEAN, VALUES))


def test_the_noise_is_fitted_and_the_result_kriges():
    best = optimize.minimize(lambda logs: -restricted(dense(*np.exp(logs)), MEAN, VALUES), np.log([0.5, 1, 300]))
    fit = gstl.Likelihood(DATA, neighbors=None).fit(gstl.Nugget(1) + gstl.Exponential(1, 1))
    np.testing.assert_allclose([fit.nugget, fit.right.sill, fit.right.range], np.exp(best.x), rtol=3e-3)
    assert gstl.Likelihood(DATA).fit(gstl.Nugget(1) + gstl.Exponential(1, 1)).nugget == pytest.approx(
        fit.nugget, rel=0.02
    )

    noisy = gstl.PointSet(COORDS, VALUES, error_variance=fit.nugget)
    assert gstl.Likelihood(noisy, neighbors=None)(fit.without_nugget()) == pytest.approx(-best.fun, abs=1e-4)
    assert not gstl.krige(noisy, COORDS[:3], fit.without_nugget()).status.any()


def test_a_stations_effect_is_common_to_its_repeats():
    coords = np.column_stack([COORDS, np.arange(120) // 80])
    model = gstl.Nugget(0.49) + gstl.OnAxes(gstl.Nugget(2) + gstl.Exponential(1, 300), (0, 1))
    expected = restricted(dense() + 2 * (LENGTHS == 0), MEAN, VALUES)
    assert gstl.Likelihood(gstl.PointSet(coords, VALUES), neighbors=None)(model) == pytest.approx(expected)


def test_the_repeats_of_several_variables_pair_up_in_their_order():
    values = drawn(matrix := np.kron(NUGGETS[:2, :2], np.eye(120)) + np.kron(SILLS[:2, :2], dense(0)))
    likelihood = gstl.Likelihood([gstl.PointSet(COORDS, own) for own in values.reshape(2, -1)], neighbors=None)
    expected = restricted(matrix, np.kron(np.eye(2), MEAN), values)
    assert likelihood(lmc(NUGGETS[:2, :2], SILLS[:2, :2], 300)) == pytest.approx(expected)


def test_repeats_on_a_mesh():
    field = gstl.MeshMatern(gstl.Mesh.covering(COORDS, 100, margin=200), 1, 300, nu=1)
    expected = gstl.Likelihood(gstl.PointSet(COORDS, VALUES, error_variance=0.49))(field)
    assert gstl.Likelihood(DATA)(gstl.Nugget(0.49) + field) == pytest.approx(expected)


def test_a_repeat_may_be_a_bound():
    matrix, known = dense(), VALUES[1:]
    weights = np.linalg.solve(matrix[1:, 1:], matrix[1:, 0])
    chance = stats.norm(weights @ known, (matrix[0, 0] - weights @ matrix[1:, 0]) ** 0.5).logcdf(0.2)
    data = gstl.PointSet(COORDS, [np.nan, *known], upper=[0.2] + [np.nan] * 119)
    got = gstl.Likelihood(data, constraint=gstl.SKConstraint(), neighbors=None)(MODEL)
    assert got == pytest.approx(restricted(matrix[1:, 1:], MEAN[1:, :0], known) + chance)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            gstl.PointSet(COORDS, VALUES, error_variance=1e-6),
            "Repeats at one site vary .* as their error_variance says",
        ),
        (gstl.PointSet(COORDS, np.tile(VALUES[:40], 3)), "All the repeats at a site have the same value"),
    ],
)
def test_repeats_that_contradict_the_model_are_named(data, message):
    with pytest.warns(gstl.FitWarning, match=message):
        gstl.Likelihood(data).fit(MODEL)


def test_a_true_error_variance_draws_no_warning():
    fit = gstl.Likelihood(gstl.PointSet(COORDS, VALUES, error_variance=0.49)).fit(gstl.Exponential(1, 1))
    assert 100 < fit.range < 900
