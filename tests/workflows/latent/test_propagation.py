"""Bounds and expectation propagation, against integrals by quasi-Monte Carlo."""

import numpy as np
import pytest
from scipy import special, stats
from scipy.spatial.distance import cdist

import gstl

pytestmark = pytest.mark.slow

N = 40
RNG = np.random.default_rng(2)
COORDS, TARGETS = RNG.uniform(0, 100, (N, 2)), RNG.uniform(0, 100, (10, 2))
COVARIANCE = gstl.Exponential(1, 70)
MATRIX = np.exp(-3 * cdist(COORDS, COORDS) / 70)
FIELD = np.linalg.cholesky(MATRIX) @ RNG.normal(size=N)
LIMIT = np.median(FIELD)
KNOWN = gstl.SKConstraint()
OWN_ERROR = 0.005 * N / 2  # of the method, for each bound, as the manual gives it


def censored(**more):
    return gstl.PointSet(COORDS, np.where(FIELD < LIMIT, np.nan, FIELD), upper=LIMIT, **more)


def given_the_values(matrix, values):
    """The log density of the values, and the mean and covariance of the other rows given those."""
    known = ~np.isnan(values)
    weights = np.linalg.solve(matrix[known][:, known], matrix[known][:, ~known]).T
    density = stats.multivariate_normal(cov=matrix[known][:, known]).logpdf(values[known])
    return density, weights @ values[known], matrix[~known][:, ~known] - weights @ matrix[known][:, ~known]


def exact(matrix, values, lower, upper):
    density, mean, rest = given_the_values(matrix, values)
    law = stats.multivariate_normal(mean, rest, seed=1)
    law.abseps, law.maxpts = 1e-12, 200_000  # SciPy 1.13 does not take these as arguments here
    return density + np.log(law.cdf(upper + 0 * mean, lower_limit=lower + 0 * mean))


def one_at_a_time(matrix, values, lower, upper):
    """Algorithm 3.5 and equation 3.65 of Rasmussen and Williams, "Gaussian processes for machine learning"."""
    density, mean, prior = given_the_values(matrix, values)
    precisions, pulls, terms = np.zeros((3, len(mean)))
    for i in list(range(len(mean))) * 12:
        posterior = np.linalg.inv(np.linalg.inv(prior) + np.diag(precisions))
        variance = 1 / (1 / posterior[i, i] - precisions[i])
        center = variance * (posterior[i] @ pulls / posterior[i, i] - pulls[i])
        ends = (np.array([lower, upper]) - mean[i] - center) / variance**0.5
        tilted_mean, tilted_variance = stats.truncnorm.stats(*ends, center, variance**0.5)
        precisions[i] = 1 / tilted_variance - 1 / variance
        pulls[i] = tilted_mean / tilted_variance - center / variance
        site = stats.norm.logpdf(pulls[i] / precisions[i], center, (variance + 1 / precisions[i]) ** 0.5)
        terms[i] = np.log(np.diff(special.ndtr(ends))[0]) - site
    sites = stats.multivariate_normal(cov=prior + np.diag(1 / precisions)).logpdf(pulls / precisions)
    return density + sites + terms.sum()


@pytest.mark.parametrize("neighbors", [None, N])
@pytest.mark.parametrize("error", [0, 0.2])
@pytest.mark.parametrize("lower", [-np.inf, FIELD.min() - 0.1])
def test_the_likelihood_of_bounds(lower, error, neighbors):
    data = censored(lower=lower, error_variance=error)
    expected = exact(MATRIX + error * np.eye(N), data.values, lower, LIMIT)
    found = gstl.Likelihood(data, constraint=KNOWN, neighbors=neighbors)(COVARIANCE)
    assert found == pytest.approx(expected, abs=OWN_ERROR)
    assert found == pytest.approx(one_at_a_time(MATRIX + error * np.eye(N), data.values, lower, LIMIT), abs=1e-6)


@pytest.mark.parametrize("nugget", [0, 0.2])
def test_bounds_on_a_mesh(nugget):
    covariance = gstl.MeshMatern(gstl.Mesh.covering(COORDS, 3, margin=40), 1, 30, nu=1) + gstl.Nugget(nugget)
    expected = exact(gstl.covariance_matrix(covariance, COORDS), censored().values, -np.inf, LIMIT)
    assert gstl.Likelihood(censored(), constraint=KNOWN)(covariance) == pytest.approx(expected, abs=OWN_ERROR)
    expected = one_at_a_time(gstl.covariance_matrix(covariance, COORDS), censored().values, -np.inf, LIMIT)
    assert gstl.Likelihood(censored(), constraint=KNOWN)(covariance) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("neighbors", [None, 30])
@pytest.mark.parametrize("width", [0, 1e-6, 1e-2])
def test_narrow_bounds_are_values(width, neighbors):
    is_bounded = np.arange(N) < 15
    data = gstl.PointSet(COORDS, np.where(is_bounded, np.nan, FIELD), lower=FIELD - width / 2, upper=FIELD + width / 2)
    found, expected = (
        gstl.Likelihood(each, constraint=gstl.KTConstraint(1), neighbors=neighbors)(COVARIANCE)
        for each in (data, gstl.PointSet(COORDS, FIELD))
    )
    assert found == pytest.approx(expected + 15 * np.log(width or 1), abs=1e-3)


def test_a_bound_far_out_in_the_tail():
    data = gstl.PointSet([0, 1000, 2000], [0.0, np.nan, np.nan], lower=[np.nan, 300, 12])
    expected = stats.norm.logpdf(0) + stats.norm.logsf([300, 12]).sum()
    assert gstl.Likelihood(data, constraint=KNOWN)(COVARIANCE) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("neighbors", [None, 30])
def test_kriging_with_bounds_has_the_moments_of_a_gibbs_sampler(neighbors):
    data, chains, rng = censored(), 2000, np.random.default_rng(0)
    every = np.vstack([COORDS, TARGETS])
    precision, is_free = np.linalg.inv(np.exp(-3 * cdist(every, every) / 70)), np.r_[np.isnan(data.values), [True] * 10]
    fields = np.tile(np.r_[FIELD, np.zeros(10)], (chains, 1))
    for i in np.tile(np.flatnonzero(is_free), 150):
        mean, deviation = fields[:, i] - fields @ precision[i] / precision[i, i], precision[i, i] ** -0.5
        most = special.ndtr((LIMIT - mean) / deviation) if i < N else 1
        fields[:, i] = mean + deviation * special.ndtri(most * rng.random(chains))

    result = gstl.krige_latent(data, every, COVARIANCE, family=None, constraint=KNOWN, neighbors=neighbors)
    assert (np.abs(result.mean - fields.mean(axis=0)) <= 4 * fields.std(axis=0) / chains**0.5 + 1e-4).all()
    np.testing.assert_allclose(result.variance, fields.var(axis=0), rtol=4 * (4 / chains) ** 0.5, atol=1e-6)


@pytest.mark.parametrize("neighbors", [None, N])
@pytest.mark.parametrize("name", ["counts", "presence"])
def test_propagation_is_closer_than_laplace(name, neighbors):
    family, law = {
        "counts": (gstl.Poisson(0.5), lambda f: stats.poisson(0.5 * np.exp(f))),
        "presence": (gstl.Binomial(), lambda f: stats.bernoulli(special.expit(f))),
    }[name]
    n, sill = 12, 3
    values = law(FIELD[:n]).rvs(random_state=1)
    fields = stats.qmc.MultivariateNormalQMC(np.zeros(n), sill * MATRIX[:n, :n], seed=1).random(2**19)
    chances = np.exp(law(fields).logpmf(values).sum(axis=1))
    value, means = np.log(chances.mean()), chances @ fields / chances.sum()

    data, options = gstl.PointSet(COORDS[:n], values), {"family": family, "constraint": KNOWN, "neighbors": neighbors}
    misses = {}
    for method in "laplace", "ep":
        found = gstl.Likelihood(data, method=method, **options)(sill * COVARIANCE)
        result = gstl.krige_latent(data, data.coords, sill * COVARIANCE, method=method, **options)
        misses[method] = np.array([abs(found - value), np.abs(result.estimate - means).max()])
    assert (misses["ep"] < 0.03).all()
    assert (misses["ep"] < misses["laplace"]).all()


@pytest.mark.parametrize("neighbors", [None, 30])
def test_bounds_on_one_side_alone_leave_the_mean_unknown(neighbors):
    data = gstl.PointSet(COORDS, np.full(N, np.nan), upper=1)
    with pytest.raises(ValueError, match="was not found"):
        gstl.Likelihood(data, neighbors=neighbors)(COVARIANCE)
