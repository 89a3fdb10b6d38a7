"""Cross-validation equals predicting each fold from the others, and scores equal their definitions."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import gstl

pytestmark = pytest.mark.slow

N = 60
RNG = np.random.default_rng(3)
COORDS, COVARIANCE = RNG.uniform(0, 100, (N, 2)), gstl.Nugget(0.2) + gstl.Exponential(0.8, 60)
FIELD = np.linalg.cholesky(gstl.covariance_matrix(COVARIANCE, COORDS)) @ RNG.normal(size=N)
GAPS = np.where(np.arange(N) == 7, np.nan, 1)
LMC = gstl.LMC([([[0.2, 0], [0, 20]], gstl.Nugget(1)), ([[0.8, 6], [6, 80]], gstl.Exponential(1, 60))])
FOLDS = {"one": np.arange(N), "blocks": gstl.spatial_folds(COORDS, 35)}


def by_fold(labels, values, predict):
    """`predict` takes the values without a fold, and gives some arrays at all the rows."""
    found = {label: np.array(predict(np.where(labels == label, np.nan, values), label)) for label in set(labels)}
    return np.transpose([found[label][..., row] for row, label in enumerate(labels)]) * (1 + 0 * values)


@pytest.mark.parametrize("search", [None, gstl.Search(12)])
@pytest.mark.parametrize("folds", FOLDS)
class TestEqualsALoop:
    @pytest.mark.parametrize("variable", [0, 1])
    @pytest.mark.parametrize("together", [False, True])
    def test_cokriging(self, together, variable, folds, search):
        labels, values = FOLDS[folds], [FIELD * GAPS, 10 * FIELD + COORDS[:, 0] / 10]
        rows = [slice(0, 45), slice(10, N)]
        options = {"search": search, "constraint": gstl.KTConstraint(0)}

        def sets(columns):
            return [
                gstl.PointSet(COORDS[r], v[r], drift=COORDS[r, 0], error_variance=0.1) for v, r in zip(columns, rows)
            ]

        def predict(_, label):
            columns = [np.where((labels == label) & (together or v == variable), np.nan, values[v]) for v in (0, 1)]
            result = gstl.cokrige(sets(columns), COORDS, LMC, variables=variable, drift=COORDS[:, 0], **options)
            return result.estimate, result.variance

        given = [labels[own] for own in rows] if together else labels[rows[variable]]
        result = gstl.cross_validate(sets(values), LMC, variable=variable, folds=given, **options)
        expected = by_fold(labels, values[variable], predict)[:, rows[variable]]
        np.testing.assert_allclose([result.estimate, result.variance], expected, rtol=1e-7)

    @pytest.mark.parametrize(
        "options",
        [
            {"transform": "log"},
            {"transform": "log", "constraint": gstl.KTConstraint(1)},
            {"transform": gstl.NormalScore(np.exp(FIELD))},
            {"transform": gstl.NormalScore(np.exp(FIELD)), "constraint": gstl.OKConstraint()},
        ],
    )
    def test_transforms(self, options, folds, search):
        def predict(values, _):
            result = gstl.krige_transformed(gstl.PointSet(COORDS, values), COORDS, COVARIANCE, search=search, **options)
            return result.estimate, result.variance, result.quantile(0.9)

        data = gstl.PointSet(COORDS, np.exp(FIELD) * GAPS)
        result = gstl.cross_validate(data, COVARIANCE, folds=FOLDS[folds], search=search, **options)
        found = result.estimate, result.variance, result.prediction.quantile(0.9)
        np.testing.assert_allclose(found, by_fold(FOLDS[folds], data.values, predict), rtol=1e-7)

    @pytest.mark.parametrize("constraint", [None, gstl.OKConstraint()])
    @pytest.mark.parametrize("kind", ["thresholds", "categories"])
    def test_indicators(self, kind, constraint, folds, search):
        values = GAPS * (FIELD if kind == "thresholds" else np.digitize(FIELD, [-0.5, 0.5]))
        marginal = (
            gstl.build_cdf(FIELD, [-1, 0, 1])
            if kind == "thresholds"
            else gstl.CategoricalCdf([0, 1, 2], [0.3, 0.4, 0.3])
        )
        options = {"marginal": marginal, "search": search}
        covariances = [COVARIANCE, gstl.Spherical(1, 40), COVARIANCE]

        def predict(values, _):
            data = gstl.PointSet(COORDS, values)
            return gstl.krige_indicator(data, COORDS, covariances, constraints=constraint, **options).probabilities

        given = {"constraint": constraint} if constraint else {}
        result = gstl.cross_validate(gstl.PointSet(COORDS, values), covariances, folds=FOLDS[folds], **given, **options)
        np.testing.assert_allclose(result.prediction.probabilities, by_fold(FOLDS[folds], values, predict), atol=1e-9)


@pytest.mark.parametrize("folds", FOLDS)
@pytest.mark.parametrize("method", ["laplace", "ep"])
def test_a_family_is_close_to_a_loop(method, folds):
    exposure = np.random.default_rng(1).uniform(1, 4, N)
    options = {"family": gstl.Poisson(exposure), "method": method}
    counts = np.random.default_rng(1).poisson(exposure * np.exp(FIELD)) * GAPS

    def predict(values, _):
        law = gstl.krige_latent(gstl.PointSet(COORDS, values), COORDS, COVARIANCE, **options).measured(
            options["family"]
        )
        return law.mean, law.variance**0.5

    result = gstl.cross_validate(gstl.PointSet(COORDS, counts), COVARIANCE, folds=FOLDS[folds], **options)
    mean, deviation = by_fold(FOLDS[folds], counts, predict)
    assert np.nanmax(np.abs(result.estimate - mean) / deviation) < 0.05
    np.testing.assert_allclose(result.variance**0.5, deviation, rtol=0.05)
    assert pickle.loads(pickle.dumps(result)).scores.crps == result.scores.crps


def integral(cdf, value, grid):
    return integrate.trapezoid((cdf(grid) - (grid >= value)) ** 2, grid)


def test_the_crps_is_its_integral():
    targets, observed, grid = COORDS[:6] + 2, np.array([0.3, 1, 2, 0, 14, 3]), np.linspace(-10, 300, 310_001)
    data = gstl.PointSet(COORDS, FIELD)
    plain = gstl.krige(data, targets, COVARIANCE)
    laws = list(zip(plain.estimate, plain.variance**0.5, observed))
    expected = [integral(stats.norm(mean, deviation).cdf, value, grid) for mean, deviation, value in laws]
    np.testing.assert_allclose(gstl.score(plain, observed).crps_by_target, expected, rtol=3e-3)

    logged = gstl.krige_transformed(gstl.PointSet(COORDS, np.exp(FIELD)), targets, COVARIANCE, transform="log")
    expected = [integral(stats.lognorm(deviation, 0, np.exp(mean)).cdf, value, grid) for mean, deviation, value in laws]
    np.testing.assert_allclose(gstl.score(logged, observed).crps_by_target, expected, rtol=5e-3)

    counts = gstl.PointSet(COORDS, np.random.default_rng(1).poisson(3 * np.exp(FIELD)))
    latent, whole = gstl.krige_latent(counts, targets, COVARIANCE, family=gstl.Poisson()), np.arange(400)[:, None]
    rates = np.exp(latent.estimate + latent.variance**0.5 * stats.norm.ppf((np.arange(999) + 0.5) / 999)[:, None, None])
    expected = ((stats.poisson.cdf(whole, rates).mean(axis=0) - (whole >= observed.round())) ** 2).sum(axis=0)
    np.testing.assert_allclose(gstl.score(latent, observed.round()).crps_by_target, expected, rtol=3e-3)

    draws = np.random.default_rng(0).normal(size=(9, 6))
    expected = np.abs(draws - observed).mean(axis=0) - np.abs(draws - draws[:, None]).mean(axis=(0, 1)) / 2
    np.testing.assert_allclose(gstl.score(draws, observed).crps_by_target, expected)


def test_brier_scores_and_coverage_by_hand():
    result = gstl.krige(gstl.PointSet([0], [0.0]), [10, 20, 30, 40], gstl.Nugget(1), constraint=gstl.SKConstraint())
    scores = gstl.score(result, [0.5, -1, 2, np.nan])
    assert (scores.count, scores.brier(0)) == (3, 0.25)
    np.testing.assert_allclose(scores.coverage([0.5, 0.9, 0.99]), [1 / 3, 2 / 3, 1])
    noisy = gstl.PointSet([10, 20, 30, 40], [0.5, -1, 2, np.nan], error_variance=3, upper=0)
    assert gstl.score(result, noisy).coverage(0.8) == pytest.approx(3.8 / 4)

    rocks = gstl.PointSet([0, 100], ["sand", "clay"])
    marginal = gstl.CategoricalCdf(["clay", "sand"], [0.2, 0.8])
    kriged = gstl.krige_indicator(rocks, [0, 50], gstl.Spherical(1, 5), marginal=marginal)
    assert gstl.score(kriged, ["sand", "clay"]).brier() == pytest.approx((0 + 2 * 0.8**2) / 2)
    assert gstl.cross_validate(rocks, gstl.Spherical(1, 5), marginal=marginal).statistics["share_correct"] == 0.5


@pytest.mark.parametrize("kind", ["plain", "counts", "bounds"])
def test_the_true_model_covers_and_scores_best(kind):
    rng = np.random.default_rng(4)
    coords = rng.uniform(0, 300, (600, 2))
    field = np.linalg.cholesky(gstl.covariance_matrix(COVARIANCE, coords)) @ rng.normal(size=600)
    data, options = {
        "plain": (gstl.PointSet(coords, field), {}),
        "counts": (gstl.PointSet(coords, rng.poisson(np.exp(field))), {"family": gstl.Poisson(), "method": "ep"}),
        "bounds": (gstl.PointSet(coords, np.where(field < 0, np.nan, field), upper=0), {"method": "ep"}),
    }[kind]
    true, narrow = (gstl.cross_validate(data, factor * COVARIANCE, **options).scores for factor in (1, 0.05))
    levels = np.array([0.5, 0.9])
    assert (np.abs(true.coverage(levels) - levels) < 3 * np.sqrt(levels * (1 - levels) / 600)).all()
    assert narrow.coverage(0.9) < 0.9 - 3 * np.sqrt(0.09 / 600)
    if kind == "bounds":
        with pytest.raises(ValueError, match="would reward the wrong law"):
            _ = true.crps
    else:
        assert true.crps < narrow.crps
    assert true.brier(0) < narrow.brier(0)
    ax = gstl.plot.accuracy(true)
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), true.coverage(ax.lines[-1].get_xdata()))
    ax.clear()


def test_spatial_folds():
    first, second = gstl.spatial_folds([gstl.PointSet(COORDS, FIELD), gstl.PointSet(COORDS[::-1], FIELD)], (30, np.inf))
    np.testing.assert_array_equal([first, second[::-1]], [(COORDS[:, 0] - COORDS[:, 0].min()) // 30] * 2)
    blocks, dealt = gstl.spatial_folds(COORDS, 15), gstl.spatial_folds(COORDS, 15, folds=4, seed=1)
    assert len(set(zip(blocks, dealt))) == len(set(blocks))
    assert np.ptp(np.bincount(dealt, minlength=4)) <= np.bincount(blocks).max()


def test_bounds_give_their_indicators():
    limit = np.median(FIELD)
    whole, censored = (
        gstl.PointSet(COORDS, FIELD),
        gstl.PointSet(COORDS, np.where(limit >= FIELD, np.nan, FIELD), upper=limit),
    )
    np.testing.assert_array_equal(*(gstl.variogram(data, threshold=limit).gamma for data in (whole, censored)))
    with pytest.warns(UserWarning, match="between the bounds of 30"):
        gstl.variogram(censored, threshold=limit - 1)

    marginal = gstl.build_cdf(FIELD, [limit - 0.5, limit, limit + 0.5])
    found, expected = (
        gstl.krige_indicator(data, COORDS + 1, COVARIANCE, marginal=marginal) for data in (censored, whole)
    )
    np.testing.assert_allclose(found.raw[1:], expected.raw[1:], atol=1e-12)
    at_data = gstl.krige_indicator(censored, COORDS[limit >= FIELD], COVARIANCE, marginal=marginal).probabilities
    np.testing.assert_allclose(at_data.T, [[marginal.probabilities[0] / 0.5, 1, 1]] * 30, atol=1e-9)


DATA = gstl.PointSet(COORDS, FIELD)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.cross_validate(DATA, COVARIANCE, transform="log", family=gstl.Poisson()), "only one of"),
        (lambda: gstl.cross_validate(DATA, COVARIANCE, variable=1), "is for cokriging"),
        (lambda: gstl.cross_validate([DATA], LMC), "has 2 variables"),
        (lambda: gstl.cross_validate([DATA, None], LMC, variable=1), "that has data"),
        (lambda: gstl.cross_validate([DATA, DATA], LMC, folds=[None, FIELD]), "labels of variable 0"),
        (lambda: gstl.cross_validate(DATA, COVARIANCE).scores.brier(), "needs a threshold"),
        (lambda: gstl.score(gstl.krige(DATA, COORDS, COVARIANCE, variance=False), FIELD), "no variance"),
        (lambda: gstl.score(gstl.krige(DATA, COORDS + 1, COVARIANCE), DATA), "do not lie at the targets"),
        (lambda: gstl.score(np.ones((3, 2)), [1, 2, 3]), "shape"),
        (lambda: gstl.score(np.ones((3, 2)), [np.nan] * 2), "nothing to score"),
        (lambda: gstl.spatial_folds(DATA, 500), "smaller size"),
        (lambda: gstl.spatial_folds(DATA, (5, 0)), "positive"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
