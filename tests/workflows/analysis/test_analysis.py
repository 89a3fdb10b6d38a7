"""Cross-validation, declustering and summaries."""

import cases
import numpy as np
import oracle
import pytest

import gstl


@pytest.mark.parametrize("search", [None, gstl.Search(200)], ids=["closed form", "lanes"])
def test_reference_case(search):
    case = cases.load(25)
    result = gstl.cross_validate(cases.points(case["variables"][0]), cases.covariance(case["model"]), search=search)
    rows = case["targets"]["rows"]
    cases.assert_matches(case, estimate=result.estimate[rows], variance=result.variance[rows])


@pytest.mark.parametrize("k", [None, 12])
@pytest.mark.parametrize("folds", [None, list("abcde") * 8])
@pytest.mark.parametrize(("constraint", "drift"), [(gstl.SKConstraint(), None), (gstl.KTConstraint(1), oracle.linear)])
def test_each_fold_is_kriged_from_the_others(k, folds, constraint, drift, nested):
    (coords, values), errors, labels = oracle.sample(40), np.arange(40) % 3 * 0.2, np.array(folds or range(40))
    values[7] = np.nan
    data = gstl.PointSet(coords, values, error_variance=errors)
    result = gstl.cross_validate(data, nested, constraint=constraint, search=k and gstl.Search(k), folds=folds)
    expected = np.full((40, 2), np.nan)
    for i in np.flatnonzero(~np.isnan(values)):
        rest = (labels != labels[i]) & ~np.isnan(values)
        expected[i] = oracle.krige(coords[rest], values[rest], coords[[i]], drift=drift, k=k, error=errors[rest])[:, 0]
    np.testing.assert_allclose(np.column_stack([result.estimate, result.variance]), expected, atol=1e-9)
    misses = expected[:, 0] - values
    assert result.statistics["root_mean_squared_error"] == pytest.approx(np.sqrt(np.nanmean(misses**2)))
    assert result.statistics["mean_squared_standardized"] == pytest.approx(
        np.nanmean(misses**2 / (expected[:, 1] + errors))
    )
    assert (result.statistics["count"], result.status[7]) == (39, gstl.Status.MASKED)


def test_random_folds(nested):
    data = gstl.PointSet(*oracle.sample(30))
    np.testing.assert_allclose(
        gstl.cross_validate(data, nested, folds=30).estimate, gstl.cross_validate(data, nested).estimate
    )
    first, again, other = (gstl.cross_validate(data, nested, folds=3, seed=seed).estimate for seed in (0, 0, 1))
    assert (first == again).all()
    assert (first != other).all()


def test_a_datum_that_alone_fixes_the_drift(nested, path):
    data = gstl.PointSet([[0, 0], [1, 1], [2, 2], [3, 3], [0, 3]], [1, 2, 4, 3, 5])
    with pytest.warns(gstl.EstimationWarning, match="1 of 5 .* collinear"):
        result = gstl.cross_validate(data, nested, constraint=gstl.KTConstraint(1), search=path.get("search"))
    assert np.isnan(result.estimate).tolist() == [False] * 4 + [True]


def test_declustering_gives_each_cluster_one_vote():
    data = gstl.PointSet([[0, 0], [0.01, 0], [0, 0.01], [50, 0], [0, 50], [9, 9]], [9, 9, 9, 3, 0, np.nan])
    result = gstl.decluster(data, [0.001, 10, 1e6])
    np.testing.assert_allclose(result.means, [6, 4, 6])
    np.testing.assert_allclose(result.weights, np.array([1, 1, 1, 3, 3, 0]) * 5 / 9)
    assert (result.size, gstl.decluster(data, [10, 1e6], choose="highest").size) == (10, 1e6)


def test_the_declustered_mean_is_gslibs():
    """The weights themselves depend on where the shifted grids start. The naive mean is 4.35."""
    path = cases.fetched("cluster.dat")
    data, theirs = (gstl.read_points(path, coords=[0, 1], value=name) for name in ("primary", "declustering weight"))
    result = gstl.decluster(data, 5)
    assert result.mean == pytest.approx(np.average(data.values, weights=theirs.values), abs=0.05)


@pytest.mark.parametrize("source", [np.array, iter])
def test_summaries(source):
    fields = 1e8 + np.random.default_rng(0).standard_normal((30, 4, 3))
    fields[:, 0, 0] = np.nan
    summary = gstl.summarize(source(fields), quantiles=[0.1, 0.9], cutoffs=1e8)
    np.testing.assert_allclose(summary.mean, fields.mean(axis=0), rtol=1e-15)
    np.testing.assert_allclose(summary.variance, fields.var(axis=0, ddof=1), rtol=1e-6)
    np.testing.assert_array_equal(summary.quantiles, np.quantile(fields, [0.1, 0.9], axis=0))
    np.testing.assert_array_equal(summary.probability_above, (fields > 1e8).mean(axis=0) + 0 * fields[0])
