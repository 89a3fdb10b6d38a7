"""Kriging of transformed data, and of some structures alone."""

import numpy as np
import oracle
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import gstl

SEARCHES = [None, gstl.Search(99)]
COORDS, SCORES = oracle.sample(40)
TARGETS = np.array([[30.0, 40.0], [150.0, 20.0], COORDS[0]])
MODEL = gstl.Nugget(0.2) + gstl.Exponential(0.5, 15) + gstl.Spherical(0.3, 80)


def structures(a, b):
    h = cdist(a, b)
    return np.array([0.2 * (h == 0), 0.5 * oracle.exponential(h, 15), 0.3 * oracle.spherical(h, 80)])


def dense_weights(right, design, at_targets):
    matrix, p = structures(COORDS, COORDS).sum(axis=0), design.shape[1]
    system = np.block([[matrix, design], [design.T, np.zeros((p, p))]])
    weights = np.linalg.solve(system, np.vstack([right, at_targets.T]))[:40]
    return weights, np.einsum("im,ij,jm->m", weights, matrix, weights)


@pytest.mark.parametrize("search", SEARCHES)
def test_ordinary_lognormal_kriging(search):
    data = gstl.PointSet([[0, 0], [10, 0], [0, 15], [20, 20]], [1, 5, 2, 40])
    got = gstl.krige_transformed(data, [[8, 9]], gstl.Spherical(1, 30), transform="log", search=search)
    assert got.estimate[0] == pytest.approx(5.667, abs=5e-4)


@pytest.mark.parametrize("search", SEARCHES)
def test_the_lognormal_mean_makes_up_for_the_estimates_lower_variance(search):
    right = structures(COORDS, TARGETS).sum(axis=0)
    weights, spread = dense_weights(right, oracle.linear(COORDS), oracle.linear(TARGETS))
    data, options = gstl.PointSet(COORDS, np.exp(SCORES)), {"constraint": gstl.KTConstraint(), "search": search}
    got = gstl.krige_transformed(data, TARGETS, MODEL, transform="log", **options)
    np.testing.assert_allclose(got.estimate, np.exp(SCORES @ weights + (1 - spread) / 2))

    law = stats.lognorm(np.sqrt(1 + spread - 2 * (weights * right).sum(axis=0))[:2], scale=np.exp(SCORES @ weights)[:2])
    np.testing.assert_allclose([got.quantile(0.9)[:2], got.prob(2)[:2]], [law.ppf(0.9), law.cdf(2)])
    np.testing.assert_allclose(got.variance[:2], law.var() + (law.mean() - got.estimate[:2]) ** 2)
    assert (got.quantile(0.1)[2], got.prob(data.values[0])[2]) == pytest.approx((data.values[0], 1))


@pytest.mark.parametrize("constraint", [gstl.SKConstraint(), gstl.OKConstraint()])
def test_normal_scores_of_a_lognormal_law_give_lognormal_kriging(constraint):
    law = gstl.NormalScore(np.exp(stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)))
    data = gstl.PointSet(COORDS, np.exp(SCORES))
    got, want = (gstl.krige_transformed(data, TARGETS, MODEL, transform=t, constraint=constraint) for t in (law, "log"))
    np.testing.assert_allclose([got.estimate, got.quantile(0.8)], [want.estimate, want.quantile(0.8)], rtol=1e-3)
    np.testing.assert_allclose([got.variance, got.prob(2)], [want.variance, want.prob(2)], rtol=0.02, atol=1e-9)


def test_far_from_the_data_normal_scores_give_their_histogram():
    values = np.maximum(SCORES, 0)
    with pytest.warns(gstl.EstimationWarning, match="50% of the data are 0"):
        got = gstl.krige_transformed(
            gstl.PointSet(COORDS, values), [[1e3, 0], COORDS[1]], MODEL, transform="normal_score"
        )
    np.testing.assert_allclose(got.estimate, [values.mean(), values[1]], atol=2e-3)
    assert got.prob(0)[0] == pytest.approx(np.mean(values == 0), abs=1 / 40)


@pytest.mark.parametrize("transform", ["log", "normal_score"])
def test_a_target_that_fails_is_nan_throughout(transform):
    data, options = gstl.PointSet(COORDS, np.exp(SCORES)), {"search": gstl.Search(5, 20, min_points=2)}
    with pytest.warns(gstl.EstimationWarning, match="1 of 1"):
        got = gstl.krige_transformed(data, [[1e3, 0]], MODEL, transform=transform, **options)
    assert np.isnan([got.estimate, got.variance, got.quantile(0.5), got.prob(1)]).all()


def test_slips_with_transforms():
    with pytest.raises(ValueError, match="row 1 is 0, which has no logarithm"):
        gstl.krige_transformed(gstl.PointSet([0, 1], [1, 0]), [0.5], MODEL, transform="log")
    with pytest.warns(gstl.EstimationWarning, match="must be that of the transformed values"):
        gstl.krige_transformed(gstl.PointSet(COORDS, SCORES), TARGETS, 167 * MODEL, transform="normal_score")


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(("keep", "mean"), [([1, 2], True), ([2], True), ([1], False), ([], True)])
def test_factorial_kriging(search, keep, mean):
    right = structures(COORDS, TARGETS)[keep].sum(axis=0)
    weights, spread = dense_weights(right, oracle.linear(COORDS), oracle.linear(TARGETS) * mean)
    variance = np.array([0.2, 0.5, 0.3])[keep].sum() + spread - 2 * (weights * right).sum(axis=0)
    options = {"constraint": gstl.KTConstraint(), "search": search, "keep": keep, "mean": mean}
    got = gstl.krige_factorial(gstl.PointSet(COORDS, SCORES), TARGETS, MODEL, **options)
    np.testing.assert_allclose([got.estimate, got.variance], [SCORES @ weights, variance], atol=1e-10)


def test_the_components_of_a_block_add_up():
    data, options = gstl.PointSet(COORDS, SCORES), {"constraint": gstl.SKConstraint(3), "block": gstl.Block(10)}
    parts = [gstl.krige_factorial(data, TARGETS, MODEL, keep=s, mean=s == 2, **options).estimate for s in range(3)]
    np.testing.assert_allclose(sum(parts), gstl.krige(data, TARGETS, MODEL, **options).estimate)
    with pytest.raises(ValueError, match="cannot be told from the mean"):
        gstl.krige_factorial(data, TARGETS, MODEL + gstl.Power(1, 1, exponent=1), keep=1)
