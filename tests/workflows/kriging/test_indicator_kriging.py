import cases
import numpy as np
import oracle
import pytest

import gstl


def test_reference_case():
    case = cases.load(24)
    data = cases.points(case["variables"][0])
    result = gstl.krige_indicator(
        data,
        case["targets"]["points"],
        [cases.covariance(model) for model in case["models"]],
        marginal=gstl.build_cdf(data.values, case["thresholds"]),
        constraints=gstl.OKConstraint(),
        search=cases.search(case["neighborhood"]),
    )
    cases.assert_matches(case, estimate=result.raw, variance=result.variance)
    assert (np.diff(result.probabilities, axis=0, prepend=0, append=1) >= 0).all()


def test_order_relations():
    marginal, data = gstl.ContinuousCdf([0.5], [0.5], 0, 1), gstl.PointSet([0, 1, 2], [0, 0, 1])
    result = gstl.krige_indicator(data, [0.5], gstl.Gaussian(1, 3), marginal=marginal, constraints=gstl.OKConstraint())
    assert result.raw[0, 0] == pytest.approx(1.154, abs=5e-4)
    assert result.probabilities[0, 0] == 1


@pytest.mark.parametrize("k", [None, 10])
def test_simple_kriging_around_the_marginal_and_its_summaries(k, nested):
    (coords, values), targets = oracle.sample(50), oracle.sample(20, seed=1)[0]
    marginal = gstl.ContinuousCdf([-0.5, 0.3, 1], [0.3, 0.6, 0.8], -3, 3)
    search = k and gstl.Search(k)
    result = gstl.krige_indicator(gstl.PointSet(coords, values), targets, nested, marginal=marginal, search=search)
    for raw, z, p in zip(result.raw, marginal.thresholds, marginal.probabilities):
        np.testing.assert_allclose(raw, p + oracle.krige(coords, (values <= z) - p, targets, k=k)[0], atol=1e-12)
    knots = np.array([-3, -0.5, 0.3, 1, 3])
    for t, row in enumerate(result.probabilities.T):
        cdf = np.concatenate([[0], row, [1]])
        assert result.quantile(0.45)[t] == pytest.approx(np.interp(0.45, cdf, knots))
        assert result.prob(2)[t] == pytest.approx(np.interp(2, knots, cdf))
        assert result.mean[t] == pytest.approx(np.diff(cdf) @ (knots[1:] + knots[:-1]) / 2)


def test_categories_and_a_target_without_data(nested):
    data, marginal = gstl.PointSet([[0, 0], [9, 0]], [4, 7]), gstl.CategoricalCdf([7, 4], [0.5, 0.5])
    with pytest.warns(gstl.EstimationWarning, match="1 of 3"):
        result = gstl.krige_indicator(
            data,
            [[0, 0], [4.5, 0], [99, 0]],
            nested,
            marginal=marginal,
            constraints=gstl.OKConstraint(),
            search=gstl.Search(2, 20),
        )
    np.testing.assert_allclose(result.probabilities, [[0, 0.5, np.nan], [1, 0.5, np.nan]], atol=1e-12)
    np.testing.assert_allclose(result.mean, [4, 5.5, np.nan])
    np.testing.assert_array_equal(result.quantile(0.9), [4, 7, np.nan])
