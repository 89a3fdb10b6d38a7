"""Fits of a latent field find the maximum, and their intervals cover the truth."""

import dataclasses
import warnings

import numpy as np
import pytest
from scipy import optimize, special, stats
from scipy.spatial.distance import cdist

import gstl

pytestmark = pytest.mark.slow

SILL, RANGE, REPEATS = 0.8, 20.0, 40
START = gstl.Exponential(1, 1)


def drawn(seed, n=300):
    rng = np.random.default_rng(seed)
    coords = rng.uniform(0, 100, (n, 2))
    return rng, coords, np.linalg.cholesky(SILL * np.exp(-3 * cdist(coords, coords) / RANGE)) @ rng.normal(size=n)


def likelihood_of(kind, seed, **options):
    rng, coords, field = drawn(seed)
    if kind == "bounds":
        limit = np.median(field)
        return gstl.Likelihood(gstl.PointSet(coords, np.where(field < limit, np.nan, field), upper=limit), **options)
    if kind == "counts":
        exposure = rng.uniform(1, 5, len(field))
        data, family = rng.poisson(exposure * np.exp(field)), gstl.Poisson(exposure)
    else:
        data, family = rng.binomial(20, special.expit(field - 1)), gstl.Binomial(20)
    return gstl.Likelihood(gstl.PointSet(coords, data), family=family, **options)


@pytest.mark.parametrize("kind", ["counts", "shares", "bounds"])
def test_intervals_cover_the_truth(kind):
    scores = []
    for seed in range(REPEATS):
        fit = (likelihood := likelihood_of(kind, seed, neighbors=None)).fit(START)
        fitted, errors = np.array([fit.sill, fit.range]), list(likelihood.standard_errors(fit).values())
        scores.append(np.log(fitted / [SILL, RANGE]) * fitted / errors)
    assert ((np.abs(scores) < 1.96).sum(axis=0) >= stats.binom.ppf(0.002, REPEATS, 0.95)).all()
    assert (np.abs(np.mean(scores, axis=0)) < 3.5 / REPEATS**0.5).all()
    assert (np.abs(np.std(scores, axis=0) - 1) < 3.5 / (2 * REPEATS) ** 0.5).all()


@pytest.mark.parametrize(("kind", "method"), [("counts", "laplace"), ("shares", "ep"), ("bounds", "ep")])
def test_a_fit_is_the_maximum(kind, method):
    likelihood = likelihood_of(kind, 0, method=method)
    best = optimize.minimize(
        lambda x: -likelihood(gstl.Exponential(*np.exp(x))), np.log([SILL, RANGE]), method="Nelder-Mead", tol=1e-3
    )
    assert likelihood(likelihood.fit(START)) == pytest.approx(-best.fun, abs=2e-3)


@pytest.mark.parametrize("unit", [1, 1000])
def test_the_floats_of_a_family_are_fitted(unit):
    rng, coords, field = drawn(1, 500)
    data = gstl.PointSet(coords, unit * (field + 0.5 * rng.standard_t(3, 500)))
    covariance, family = gstl.Likelihood(data, family=gstl.StudentT(), method="ep").fit_with_family(START)
    errors = gstl.Likelihood(data, family=family, method="ep").standard_errors(covariance, with_family=True)
    fitted = np.array([covariance.sill, covariance.range, family.scale, family.df])
    truth = SILL * unit**2, RANGE, 0.5 * unit, 3
    assert (np.abs(np.log(fitted / truth) * fitted / list(errors.values())) < 3).all()
    assert errors["1.family.scale"] < family.scale / 4


def test_a_users_family_is_fitted_where_it_is_not_fixed():
    @dataclasses.dataclass(frozen=True)
    class Noise:
        deviation: float
        shift: float

        def log_density(self, value, latent):
            return stats.norm.logpdf(value, latent + self.shift, self.deviation)

    rng, coords, field = drawn(2)
    data = gstl.PointSet(coords, field + rng.normal(0, 0.5, len(field)))
    likelihood = gstl.Likelihood(data, family=Noise(1.0, 3.0), neighbors=None)
    covariance, family = likelihood.fit_with_family(START, fixed=["shift"])
    nugget, exponential = gstl.Likelihood(data, neighbors=None).fit(gstl.Nugget(1) + START).structures
    found = family.deviation**2, covariance.sill, covariance.range, family.shift
    np.testing.assert_allclose(found, [nugget.sill, exponential.sill, exponential.range, 3], rtol=0.01)


def test_a_fit_on_a_mesh():
    rng, coords, _ = drawn(3)
    truth = gstl.MeshMatern(gstl.Mesh.covering(coords, 4, margin=40), 1, 30, nu=1)
    field = gstl.RandomField(coords, truth).sample(seed=1)[0]
    likelihood = gstl.Likelihood(gstl.PointSet(coords, rng.poisson(3 * np.exp(field))), family=gstl.Poisson(3))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gstl.EstimationWarning)  # of the margin, if the range comes out long
        gain = likelihood(likelihood.fit(dataclasses.replace(truth, sill=5.0, range=12.0))) - likelihood(truth)
    assert 0 < 2 * gain < stats.chi2.ppf(0.999, 2)
