"""Standard errors allow for the unknown drift, which matters most where the range is long."""

import numpy as np
import pytest
from sampling import assert_mean

import gstl

pytestmark = pytest.mark.slow

COORDS = np.random.default_rng(4).random((150, 2)) * 100
DISTANCES = np.linalg.norm(COORDS[:, None] - COORDS, axis=2)
IS_LATE = 1.0 * (np.arange(150) > 120)  # a drift of which the first data say nothing
MEANS = {
    "constant": (gstl.OKConstraint(), None, np.ones((150, 1))),
    "trend": (gstl.KTConstraint(1), None, np.column_stack([np.ones(150), COORDS])),
    "class": (gstl.KTConstraint(0), IS_LATE, np.column_stack([np.ones(150), IS_LATE])),
}


@pytest.mark.parametrize("neighbors", [None, 149])
@pytest.mark.parametrize("mean", MEANS)
def test_the_information_is_on_average_fishers_of_the_restricted_likelihood(mean, neighbors):
    constraint, drift, terms = MEANS[mean]
    matrix = 0.2 * np.eye(150) + np.exp(-3 * DISTANCES / 200)
    inverse = np.linalg.inv(matrix)
    projector = inverse - inverse @ terms @ np.linalg.solve(terms.T @ inverse @ terms, terms.T @ inverse)
    model, by_sill = gstl.Nugget(0.2) + gstl.Exponential(1, 200), np.exp(-3 * DISTANCES / 200)

    fields = np.random.default_rng(5).multivariate_normal(terms.sum(axis=1), matrix, 60)
    likelihoods = [
        gstl.Likelihood(gstl.PointSet(COORDS, values, drift=drift), constraint=constraint, neighbors=neighbors)
        for values in fields
    ]
    for name, slope in {"1.sill": by_sill, "1.range": by_sill * 3 * DISTANCES / 200**2}.items():
        others = {"0.sill", "1.sill", "1.range"} - {name}
        found = [likelihood.standard_errors(model, fixed=others)[name] ** -2 for likelihood in likelihoods]
        assert_mean(np.array(found), np.trace(projector @ slope @ projector @ slope) / 2)


def test_aic_counts_the_floats_of_a_family_if_they_were_fitted():
    likelihood = gstl.Likelihood(gstl.PointSet(COORDS, np.sin(COORDS[:, 0] / 9)), family=gstl.StudentT(0.3, 5))
    model = gstl.Exponential(1, 30)
    assert likelihood.aic(model, with_family=True) == pytest.approx(2 * 4 - 2 * likelihood(model))
