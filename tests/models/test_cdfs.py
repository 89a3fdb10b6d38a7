import numba
import numpy as np
import pytest
from scipy import special, stats

import gstl


def test_gaussian_to_double_precision():
    p = np.concatenate([np.geomspace(1e-300, 0.5, 3000), 1 - np.geomspace(1e-16, 0.5, 500)])
    z, cdf = np.linspace(-37, 8, 2000), gstl.GaussianCdf()
    uniform = gstl.ContinuousCdf([0, 1], [0, 1])
    np.testing.assert_allclose([cdf.inverse(x) for x in p], special.ndtri(p), rtol=2e-15, atol=1e-16)
    np.testing.assert_allclose(gstl.cdf_transform(p, uniform, cdf), special.ndtri(p), rtol=2e-15, atol=1e-16)
    np.testing.assert_allclose(gstl.cdf_transform(z, cdf, uniform), special.ndtr(z), rtol=5e-13)
    assert gstl.GaussianCdf(3, 4).prob(5) == pytest.approx(special.ndtr(1), 1e-15)
    assert [cdf.inverse(0), cdf.inverse(1), gstl.GaussianCdf(2, 0).inverse(0)] == [-np.inf, np.inf, 2]
    assert np.isnan(cdf.inverse(1.5))


def test_interpolators_follow_their_formulas():
    tails = {"lower": gstl.PowerInterpolator(2), "upper": gstl.HyperbolicInterpolator(1.5)}
    cdf = gstl.ContinuousCdf([2, 4], [0.2, 0.8], minimum=0, maximum=np.inf, **tails)
    for z, p in (1, 0.2 * 0.25), (2, 0.2), (3, 0.5), (4, 0.8), (16, 1 - 0.2 / 8):
        assert cdf.prob(z) == pytest.approx(p)
        assert cdf.inverse(p) == pytest.approx(z)
    assert [cdf.prob(-1), cdf.inverse(0), cdf.inverse(1)] == [0, 0, np.inf]
    np.testing.assert_allclose(cdf.class_means(), [4 / 3, 3, 12], rtol=1e-7)


def test_tails_without_limits_and_jumps_are_atoms():
    cdf = gstl.ContinuousCdf([1, 2, 2, 3], [0.1, 0.3, 0.6, 0.9])
    assert [cdf.prob(z) for z in (0.99, 1, 2, 3)] == [0, 0.1, 0.6, 1]
    assert [cdf.inverse(p) for p in (0, 0.05, 0.4, 0.6, 0.95, 1)] == [1, 1, 2, 2, 3, 3]


def test_the_cdf_of_a_class_includes_that_class():
    cdf = gstl.CategoricalCdf([5, 1, 9, 3], [0.5, 0.2, 0.3, 0.0])
    assert [cdf.prob(z) for z in (0, 1, 3, 5, 9)] == [0, 0.2, 0.2, 0.7, 1]
    assert [cdf.inverse(p) for p in (0, 0.2, 0.21, 0.7, 0.71, 1)] == [1, 1, 5, 5, 9, 9]


def test_order_relations_are_corrected():
    continuous = gstl.ContinuousCdf([1, 2, 3, 4], [0.2, 0.4, 0.6, 0.8]).updated(np.array([-0.1, 0.5, 0.3, 1.2]))
    np.testing.assert_allclose(continuous.probabilities, [0, 0.4, 0.4, 1])
    classes = gstl.CategoricalCdf([0, 1, 2], [0.5, 0.3, 0.2])
    np.testing.assert_allclose(classes.updated(np.array([-0.2, 1.3, 0.25])).proportions, [0, 0.8, 0.2])
    assert classes.updated(np.array([-1.0, 0, 0])) == classes


@numba.njit
def build_three_ways(values, weights, like):
    by_count, by_thresholds = gstl.build_cdf(values, 5), gstl.build_cdf(values, np.array([2.0, 3.5]), weights)
    return by_count, by_thresholds, gstl.build_cdf(values, like), gstl.cdf_transform(values, by_count, by_count)


@pytest.mark.parametrize("build", [build_three_ways, build_three_ways.py_func])
def test_build_cdf(build):
    values, weights = np.array([3, 1, np.nan, 4, 2, 8, 4]), np.array([1.0, 2, 5, 1, 3, 2, 1])
    by_count, by_thresholds, like, same = build(values, weights, gstl.CategoricalCdf([1, 2, 3, 4, 8], [0.2] * 5))
    np.testing.assert_allclose(by_count.thresholds, np.nanquantile(values, [0, 0.25, 0.5, 0.75, 1]))
    np.testing.assert_allclose(by_count.probabilities, [0, 0.25, 0.5, 0.75, 1])
    np.testing.assert_allclose(by_thresholds.probabilities, [0.5, 0.6])
    assert (by_thresholds.minimum, by_thresholds.maximum) == (1, 8)
    np.testing.assert_allclose(like.proportions, np.array([1, 1, 1, 2, 1]) / 6)
    np.testing.assert_allclose(same, values)


def test_a_transform_is_finite_at_the_extremes():
    values = np.random.default_rng(0).random(100)
    scores = gstl.cdf_transform(values, gstl.build_cdf(values, 100), gstl.GaussianCdf())
    assert np.isfinite(scores).all()
    np.testing.assert_array_equal(np.argsort(scores), np.argsort(values))


def test_normal_scores_with_ties_and_weights():
    values = np.concatenate([np.zeros(30), np.random.default_rng(0).lognormal(size=70), [np.nan]])
    transform = gstl.NormalScore(values)
    scores = transform.transform(values)
    np.testing.assert_allclose(scores[:-1], special.ndtri((stats.rankdata(values[:-1]) - 0.5) / 100), atol=1e-12)
    np.testing.assert_allclose(transform.inverse(scores), values, rtol=1e-10)
    back = transform.inverse(special.ndtri((np.arange(10_000) + 0.5) / 10_000))
    assert np.mean(back == 0) == pytest.approx(0.3, abs=0.0051)
    assert transform.inverse([-np.inf, np.inf]).tolist() == [0, np.nanmax(values)]
    assert np.isfinite(transform.transform([-5, 1e300])).all()
    np.testing.assert_allclose(gstl.NormalScore([1, 2], [3, 1]).transform([1, 2]), special.ndtri([0.375, 0.875]))
    tailed = gstl.NormalScore([1, 2], minimum=0, maximum=np.inf, upper=gstl.HyperbolicInterpolator(2))
    np.testing.assert_allclose(tailed.inverse(special.ndtri([0.125, 1 - 1 / 16])), [0.5, 4])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.NormalScore([5, 5, 5]), "variance is zero"),
        (lambda: gstl.build_cdf([np.nan], 3), "no values"),
        (lambda: gstl.build_cdf([1, 2], 3, [1, -1]), "not negative"),
        (lambda: gstl.build_cdf([1, 2], [2, 1]), "increasing"),
        (lambda: gstl.build_cdf([1, 2], gstl.CategoricalCdf([1], [1])), "none of the categories"),
        (lambda: gstl.CategoricalCdf([0, 1], [0.5, 0.6]), "sum to 1"),
        (lambda: gstl.CategoricalCdf([1, 1], [0.5, 0.5]), "distinct"),
        (lambda: gstl.ContinuousCdf([1, 2], [0.6, 0.5]), "never decrease"),
        (lambda: gstl.ContinuousCdf([1, 2], [0.2, 0.5], maximum=np.inf), "finite limits"),
        (lambda: gstl.ContinuousCdf([-1], [0.5], maximum=3, upper=gstl.HyperbolicInterpolator()), "positive values"),
        (lambda: gstl.GaussianCdf(0, -1), "variance"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_two_hyperbolic_tails():
    def quantile(tail, p):
        return gstl.ContinuousCdf([10], [0.88], 0, 30, upper=tail).inverse(p)

    assert quantile(gstl.HyperbolicInterpolator(1.5), 0.975) == pytest.approx(19.7, abs=0.05)
    clipped = gstl.ClippedHyperbolicInterpolator(1.5)
    assert [quantile(clipped, p) for p in (0.975, 0.98, 1)] == [pytest.approx(28.5, abs=0.05), 30, 30]
    gstl.testing.check(clipped, gstl.Interpolator)


def test_a_tabulated_class_follows_the_sample():
    table = gstl.TabulatedInterpolator([1, 2, 11, 12, 20], [1, 1, 2, 2, 2])  # at 1/16, 3/16, 6/16, 10/16 and 14/16
    cdf = gstl.ContinuousCdf([2], [0.35], 0, 30, lower=table, upper=table)
    assert [cdf.inverse(0.35 + 0.05 * n) for n in (3, 5, 11, 12)] == pytest.approx([11, 11.5, 20, 25])
    assert cdf.prob(1) == pytest.approx(0.35 / 3)
    gstl.testing.check(table, gstl.Interpolator)


def test_a_table_of_scores_is_linear_in_the_score_and_has_tails():
    table = gstl.NormalScore.from_table([1, 3, 3, 7], [-1, 0, 0.5, 1.5], minimum=0, maximum=9)
    scores = np.array([-2, -1, -0.25, 0.25, 1, 2, np.nan])
    values = [special.ndtr(-2) / special.ndtr(-1), 1, 2.5, 3, 5, 9 - 2 * special.ndtr(-2) / special.ndtr(-1.5), np.nan]
    np.testing.assert_allclose(table.inverse(scores), values)
    scores[3] = special.ndtri(special.ndtr([0, 0.5]).mean())
    np.testing.assert_allclose(table.transform(values), scores)
    assert table.inverse(1.0) == 5
    with pytest.raises(ValueError, match="increasing order"):
        gstl.NormalScore.from_table([1, 2], [1, 0])
