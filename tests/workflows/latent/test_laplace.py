"""Families by Laplace's approximation, against Newton's method in dense NumPy and the laws of SciPy."""

import math
import pickle
import types

import numpy as np
import pytest
from scipy import optimize, special, stats
from scipy.spatial.distance import cdist

import gstl

pytestmark = pytest.mark.slow

N = 90
RNG = np.random.default_rng(5)
COORDS, TARGETS = RNG.uniform(0, 100, (N, 2)), RNG.uniform(0, 100, (25, 2))
COVARIANCE = gstl.Nugget(0.1) + gstl.Exponential(0.7, 60)
SIZES = RNG.integers(1, 12, N)


def covariances(a, b):
    distances = cdist(a, b)
    return 0.1 * (distances == 0) + 0.7 * np.exp(-3 * distances / 60)


FIELD = np.linalg.cholesky(covariances(COORDS, COORDS)) @ RNG.normal(size=N)


@gstl.model
class NegativeBinomial:
    size: float = gstl.parameter(3.0, low=0)

    def log_density(self, value, latent):
        ways = math.lgamma(value + self.size) - math.lgamma(self.size) - math.lgamma(value + 1)
        total = math.log(self.size + math.exp(latent))
        return ways + value * (latent - total) + self.size * (math.log(self.size) - total)


class Gamma:
    """A plain class, for arrays."""

    def log_density(self, value, latent):
        return stats.gamma.logpdf(value, 4, scale=np.exp(latent) / 4)


class Probit:
    """A plain class, for numbers."""

    def log_density(self, value, latent):
        return math.log(math.erfc((-latent if value else latent) / 2**0.5) / 2)


LAWS = {
    "Poisson": (gstl.Poisson(SIZES / 4), lambda f: stats.poisson(SIZES / 4 * np.exp(f))),
    "large counts": (gstl.Poisson(1e5), lambda f: stats.poisson(1e5 * np.exp(f))),
    "Binomial": (gstl.Binomial(SIZES), lambda f: stats.binom(SIZES, special.expit(f))),
    "presence": (gstl.Binomial(), lambda f: stats.bernoulli(special.expit(f))),
    "StudentT": (gstl.StudentT(0.4, 3), lambda f: stats.t(3, f, 0.4)),
    "model": (NegativeBinomial(), lambda f: stats.nbinom(3, 3 / (3 + np.exp(f)))),
    "for arrays": (Gamma(), lambda f: stats.gamma(4, scale=np.exp(f) / 4)),
    "for numbers": (Probit(), lambda f: stats.bernoulli(special.ndtr(f))),
}


def drawn(name):
    family, law = LAWS[name]
    values = law(FIELD).rvs(random_state=1)
    return family, values, lambda f: getattr(law(f), "logpmf" if hasattr(law(f).dist, "pmf") else "logpdf")(values)


class Newton:
    """The mode of white noise and the drift's coefficients, and Laplace's formula for the integral over both."""

    def __init__(self, log_density, matrix, mean, terms):
        sizes, vectors = np.linalg.eigh(matrix)
        n, self.matrix, self.terms, self.mean = len(matrix), matrix, terms, mean
        design = np.hstack([vectors * np.sqrt(sizes.clip(0)), terms])
        prior = np.r_[np.ones(n), np.zeros(terms.shape[1])]

        def derivatives(x):
            logs = [log_density(mean + design @ x + 0.01 * k) for k in range(-2, 3)]
            return np.dot([1, -8, 0, 8, -1], logs) / 0.12, np.dot([1, -16, 30, -16, 1], logs) / 12e-4

        def cost(x):
            return x @ (prior * x) / 2 - log_density(mean + design @ x).sum()

        def gradient(x):
            return prior * x - design.T @ derivatives(x)[0]

        def hessian(x):
            return np.diag(prior) + design.T * derivatives(x)[1] @ design

        x = optimize.minimize(cost, 0 * prior, jac=gradient, hess=hessian, method="trust-exact").x
        for _ in range(3):
            x -= np.linalg.solve(hessian(x), gradient(x))
        volume = np.linalg.slogdet(hessian(x))[1] - np.linalg.slogdet(terms.T @ terms * 2 * np.pi)[1]
        self.value = -cost(x) - volume / 2
        self.field, self.precisions = mean + design @ x, derivatives(x)[1]
        self.weights, self.coefficients = np.linalg.lstsq(design[:, :n].T, x[:n], rcond=1e-7)[0], x[n:]

    def at(self, cross, sill, terms):
        noise = np.diag(1 / self.precisions.clip(1e-9))
        left = np.block([[self.matrix + noise, self.terms], [self.terms.T, np.zeros((terms.shape[1],) * 2)]])
        right = np.vstack([cross, terms.T])
        variance = sill - (np.linalg.solve(left, right) * right).sum(axis=0)
        return self.mean + self.weights @ cross + terms @ self.coefficients, variance


MEANS = {
    "known": (gstl.SKConstraint(0.3), 0.3, lambda x: x[:, :0]),
    "unknown": (gstl.OKConstraint(), 0.0, lambda x: np.ones((len(x), 1))),
    "trend": (gstl.KTConstraint(1), 0.0, lambda x: np.column_stack([np.ones(len(x)), x / 100])),
}


@pytest.mark.parametrize("mean", MEANS)
@pytest.mark.parametrize("name", LAWS)
def test_it_equals_a_dense_newton_solve(name, mean):
    (family, values, log_density), (constraint, level, terms) = drawn(name), MEANS[mean]
    newton, data = Newton(log_density, covariances(COORDS, COORDS), level, terms(COORDS)), gstl.PointSet(COORDS, values)
    expected = newton.at(covariances(COORDS, TARGETS), 0.8, terms(TARGETS))
    for neighbors in None, N:
        likelihood = gstl.Likelihood(data, family=family, constraint=constraint, neighbors=neighbors)
        assert likelihood(COVARIANCE) == pytest.approx(newton.value, abs=1e-5)
    result = gstl.krige_latent(data, TARGETS, COVARIANCE, family=family, constraint=constraint)
    np.testing.assert_allclose([result.estimate, result.variance], expected, atol=1e-5)
    near = gstl.krige_latent(data, TARGETS, COVARIANCE, family=family, constraint=constraint, neighbors=30)
    np.testing.assert_allclose(near.estimate, expected[0], atol=0.03)
    np.testing.assert_allclose(near.variance, expected[1], rtol=0.03)


@pytest.mark.parametrize("neighbors", [None, N])
@pytest.mark.parametrize("name", ["Poisson", "StudentT"])
def test_repeats_share_their_field_but_not_their_drift_or_error(name, neighbors):
    family, values, log_density = drawn(name)
    coords, errors, drift = COORDS[np.arange(N) % 35], 0.2 * (np.arange(N) % 7 == 0), np.cos(np.arange(N))
    terms = np.column_stack([np.ones(N), drift])
    newton = Newton(log_density, covariances(coords, coords) + np.diag(errors), 0.0, terms)
    data = gstl.PointSet(coords, values, error_variance=errors, drift=drift)
    options = {"family": family, "constraint": gstl.KTConstraint(0), "neighbors": neighbors}
    assert gstl.Likelihood(data, **options)(COVARIANCE) == pytest.approx(newton.value, abs=1e-5)

    result = gstl.krige_latent(data, TARGETS, COVARIANCE, drift=np.ones(25), **options)
    estimate, variance = newton.at(covariances(coords, TARGETS), 0.8, np.ones((25, 2)))
    np.testing.assert_allclose(result.estimate, estimate, atol=1e-5 if neighbors is None else 0.01)
    np.testing.assert_allclose(result.variance, variance, rtol=1e-5 if neighbors is None else 0.03)


@pytest.mark.parametrize("nugget", [0, 0.1])
@pytest.mark.parametrize("name", ["Poisson", "presence", "StudentT"])
def test_on_a_mesh(name, nugget):
    family, values, log_density = drawn(name)
    mesh = gstl.Mesh.covering(COORDS, 6, margin=60)
    covariance = gstl.MeshMatern(mesh, 0.7, 50, nu=1)
    covariance = covariance + gstl.Nugget(nugget) if nugget else covariance
    coords = COORDS[np.arange(N) % 80]
    newton = Newton(log_density, gstl.covariance_matrix(covariance, coords), 0.0, np.ones((N, 1)))
    data = gstl.PointSet(coords, values)
    assert gstl.Likelihood(data, family=family)(covariance) == pytest.approx(newton.value, abs=1e-5)

    result, targets = gstl.krige_latent(data, COORDS[75:], covariance, family=family), COORDS[75:]
    sills = np.diagonal(gstl.covariance_matrix(covariance, targets))
    expected = newton.at(gstl.covariance_matrix(covariance, coords, targets), sills, np.ones((15, 1)))
    np.testing.assert_allclose([result.estimate, result.variance], expected, atol=1e-5)


def test_counts_along_transects_and_at_points():
    family, values, log_density = drawn("Poisson")
    lines, covariance = gstl.Segments(COORDS[:40], COORDS[:40] + 5), gstl.Exponential(0.7, 60)
    blocks = [[gstl.covariance_matrix(covariance, a, b) for b in (lines, COORDS[40:])] for a in (lines, COORDS[40:])]
    data = [gstl.Observations(lines, values[:40]), gstl.PointSet(COORDS[40:], values[40:])]
    expected = Newton(log_density, np.block(blocks), 0.0, np.ones((N, 1))).value
    assert gstl.Likelihood(data, family=family, neighbors=None)(covariance) == pytest.approx(expected, abs=1e-5)


def test_a_covariance_without_a_sill():
    family, values, log_density = drawn("Poisson")
    covariance = gstl.Power(0.02, 1, exponent=1)
    newton = Newton(log_density, 50 - 0.02 * cdist(COORDS, COORDS), 0.0, np.ones((N, 1)))
    data = gstl.PointSet(COORDS, values)
    assert gstl.Likelihood(data, family=family)(covariance) == pytest.approx(newton.value, abs=1e-5)
    result = gstl.krige_latent(data, COORDS, covariance, family=family)
    np.testing.assert_allclose(result.estimate, newton.field, atol=1e-5)


def test_a_field_of_next_to_no_variance_is_a_regression():
    family, values, log_density = drawn("model")
    expected = Newton(log_density, np.zeros((N, N)), 0.0, np.ones((N, 1))).value
    found = gstl.Likelihood(gstl.PointSet(COORDS, values), family=family)(1e-12 * COVARIANCE)
    assert found == pytest.approx(expected, abs=1e-5)


def test_missing_rows_and_no_exposure_change_nothing():
    _, values, _ = drawn("Poisson")
    whole = gstl.Likelihood(gstl.PointSet(COORDS[:80], values[:80]), family=gstl.Poisson(SIZES[:80]), **KNOWN)
    exposure, padded = np.r_[SIZES[:80], [np.nan] * 5, [0] * 5], np.r_[values[:80], [np.nan] * 5, [0] * 5]
    more = gstl.Likelihood(gstl.PointSet(COORDS, padded), family=gstl.Poisson(exposure), **KNOWN)
    assert more(COVARIANCE) == pytest.approx(whole(COVARIANCE), abs=1e-7)


KNOWN = {"constraint": gstl.SKConstraint(), "neighbors": None}


@pytest.mark.parametrize("name", ["Poisson", "Binomial", "StudentT"])
def test_bounds_count_in_a_family(name):
    (family, values, log_density), law = drawn(name), LAWS[name][1]
    is_low, is_high = values <= 1, values >= 2.5
    data = gstl.PointSet(
        COORDS,
        np.where(is_low | is_high, np.nan, values),
        lower=np.where(is_high, 2.5, np.nan),
        upper=np.where(is_low, 1, np.nan),
    )

    def censored(f):
        return np.where(is_low, law(f).logcdf(1), np.where(is_high, law(f).logsf(2.5), log_density(f)))

    expected = Newton(censored, covariances(COORDS, COORDS), 0.0, np.empty((N, 0))).value
    assert gstl.Likelihood(data, family=family, **KNOWN)(COVARIANCE) == pytest.approx(expected, abs=1e-5)


def test_the_factor_without_fill_is_close(monkeypatch):
    rng = np.random.default_rng(0)
    coords = rng.uniform(0, 300, (3000, 2))
    data = gstl.PointSet(coords, rng.poisson(np.exp(np.sin(coords[:, 0] / 20))))
    likelihood = gstl.Likelihood(data, family=gstl.Poisson())
    models = COVARIANCE, gstl.Matern(1, 50, nu=1.5), gstl.Spherical(1, 10)
    exact = list(map(likelihood, models))
    monkeypatch.setattr("gstl.engine.latent.sparse._MOST_FACTORED", 100)
    misses = np.abs(np.subtract(list(map(likelihood, models)), exact))
    assert (misses > 0).all()
    assert (misses < 1e-4 * len(coords)).all()


def test_a_smooth_covariance_falls_back_on_the_whole_factor(monkeypatch):
    family, values, _ = drawn("Poisson")
    likelihood = gstl.Likelihood(gstl.PointSet(COORDS, values), family=family, neighbors=10)
    expected = likelihood(COVARIANCE)
    monkeypatch.setattr("gstl.engine.latent.sparse._MOST_ITERATIONS", 1)
    assert likelihood(COVARIANCE) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("name", LAWS)
def test_results_in_the_datas_units(name):
    family, values, _ = drawn(name)
    result = gstl.krige_latent(gstl.PointSet(COORDS, values), COORDS, COVARIANCE, family=family)
    scores = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)[:, None]
    law = LAWS[name][1](result.estimate + np.sqrt(result.variance) * scores)
    unit = {"Poisson": SIZES / 4, "Binomial": SIZES, "large counts": 1e5}.get(name, 1)
    means = law.mean() / unit
    np.testing.assert_allclose(result.mean, means.mean(axis=0), rtol=1e-3, atol=1e-4)
    np.testing.assert_allclose(result.quantile(0.9), np.quantile(means, 0.9, axis=0), rtol=1e-3, atol=1e-3)
    np.testing.assert_allclose(result.exceedance(0.7), (means > 0.7).mean(axis=0), atol=1e-3)

    measured = result.measured(family)
    np.testing.assert_allclose(measured.mean, unit * result.mean, rtol=1e-6)
    np.testing.assert_allclose(measured.variance, law.var().mean(axis=0) + law.mean().var(axis=0), rtol=0.01, atol=1e-4)
    np.testing.assert_allclose(measured.prob(values), law.cdf(values).mean(axis=0), atol=1e-3)
    upper = measured.quantile(0.95)
    assert (law.cdf(upper).mean(axis=0) > 0.949).all()
    assert (law.cdf(upper - measured.discrete).mean(axis=0) < 0.951).all()


def test_a_sharp_family_under_a_wide_field():
    family, values, _ = drawn("large counts")
    result = gstl.krige_latent(gstl.PointSet(COORDS, values), TARGETS, COVARIANCE, family=family)
    np.testing.assert_allclose(result.measured().prob(1e5), result.prob(1), atol=2e-3)


@pytest.mark.parametrize("neighbors", [None, 30])
def test_masked_targets_stay_out(neighbors):
    family, values, _ = drawn("presence")
    grid = gstl.Grid((4, 3), spacing=30, active=np.arange(12).reshape(4, 3) > 1)
    result = gstl.krige_latent(gstl.PointSet(COORDS, values), grid, COVARIANCE, family=family, neighbors=neighbors)
    measured = result.measured()
    fields = [result.mean, result.quantile(0.1), result.prob(0.5), measured.prob(0), measured.quantile(0.5)]
    assert all(np.array_equal(np.isnan(each), ~grid.active) for each in [*fields, result.sample(seed=1)[0]])


@pytest.mark.parametrize("most_held", [4000, 10])
def test_realizations_have_the_fields_law(most_held, monkeypatch):
    monkeypatch.setattr("gstl.workflows.kriging.latent_results._MOST_HELD", most_held)
    family, values, _ = drawn("StudentT")
    result = gstl.krige_latent(gstl.PointSet(COORDS, values), TARGETS, COVARIANCE, family=family)
    scores = (result.sample(2000, seed=1) - result.estimate) / np.sqrt(result.variance)
    assert np.abs(scores.mean(axis=0)).max() < 4 / 2000**0.5
    assert np.abs(scores.var(axis=0) - 1).max() < 4 * (2 / 2000) ** 0.5


def test_a_result_is_written_with_its_mean():
    family, values, _ = drawn("Poisson")
    result = gstl.krige_latent(gstl.PointSet(COORDS, values), TARGETS, COVARIANCE, family=family)
    frame = gstl.to_dataframe(result)
    assert list(frame) == ["x", "y", "estimate", "variance", "status", "mean"]
    np.testing.assert_allclose(frame["mean"], np.exp(result.estimate + result.variance / 2))


def test_pickles_and_threads():
    family, values, _ = drawn("Poisson")
    data = gstl.PointSet(COORDS, values)
    likelihood = gstl.Likelihood(data, family=family, order="random", constraint=gstl.KTConstraint(1), threads=1)
    assert pickle.loads(pickle.dumps(likelihood))(COVARIANCE) == likelihood(COVARIANCE)
    one, two = (gstl.krige_latent(data, TARGETS, COVARIANCE, family=family, neighbors=9, threads=t) for t in (1, 2))
    assert np.array_equal(pickle.loads(pickle.dumps(one)).mean, two.mean)


@pytest.mark.parametrize(
    ("values", "family", "message"),
    [
        ([1, -1, 2], gstl.Poisson, "cannot be negative, but row 1 has -1"),
        ([1, 2, 2.5], gstl.Poisson, "whole number, but row 2 has 2.5. For rates"),
        ([1, 2, 2], lambda: gstl.Poisson([1, 0, 1]), "exposure is 0, but row 1"),
        ([1, 2, 2], lambda: gstl.Poisson([1, 1, np.nan]), "exposure must be known .* row 2"),
        ([1, 2, 2], lambda: gstl.Poisson([1, -2, 1]), "not negative, but row 1"),
        ([1, 2, 2], lambda: gstl.Poisson([1, 1]), r"shape \(3,\)"),
        ([1, 0.5, 0], gstl.Binomial, "whole number, but row 1"),
        ([1, 4, 2], lambda: gstl.Binomial([3, 3, 3]), "more successes than trials, but row 1"),
        ([1, 1, 1], lambda: gstl.Binomial([3, 3, 1.5]), "trials must be whole numbers, but row 2"),
        ([1, 2, 2], lambda: gstl.StudentT(0), "positive"),
        ([1, -2, 2], Gamma, "gives row 1 no density"),
        ([0, 0, 0], gstl.Poisson, "mode of the latent field was not found"),
        ([1, 1, 1], gstl.Binomial, "mode of the latent field was not found"),
    ],
)
@pytest.mark.parametrize("neighbors", [None, 2])
def test_bad_data_are_named(values, family, message, neighbors):
    data = gstl.PointSet([0, 1, 2], values)
    with pytest.raises(ValueError, match=message):
        gstl.Likelihood(data, family=family(), neighbors=neighbors)(COVARIANCE)
    with pytest.raises(ValueError, match=message):
        gstl.Likelihood(data, family=family(), neighbors=neighbors).fit(COVARIANCE)
    with pytest.raises(ValueError, match=message):
        gstl.krige_latent(data, [0.5], COVARIANCE, family=family(), neighbors=neighbors)


def test_what_a_family_lacks_is_named():
    class Unnormalized:
        def log_density(self, value, latent):
            return value * latent - np.exp(latent)

    family, values, _ = drawn("Poisson")
    data = gstl.PointSet(COORDS, values)
    with pytest.raises(TypeError, match="Poisson is a class"):
        gstl.Likelihood(data, family=gstl.Poisson)
    with pytest.raises(TypeError, match="row 1 has bounds"):
        gstl.Likelihood(gstl.PointSet([0, 1], [1, np.nan], upper=3), family=Gamma())
    with pytest.raises(TypeError, match="does not add up to 1"):
        gstl.krige_latent(data, TARGETS, COVARIANCE, family=Unnormalized()).quantile(0.5)
    with pytest.raises(ValueError, match="not for the targets"):
        gstl.krige_latent(data, TARGETS, COVARIANCE, family=family).measured()


@pytest.mark.parametrize("family", [gstl.Poisson(3), gstl.Binomial(7), *(LAWS[name][0] for name in list(LAWS)[3:])])
def test_the_families_keep_the_laws(family):
    gstl.testing.check(family, gstl.Family)


@pytest.mark.parametrize("member", ["mean", "variance", "derivatives", "probability", "log_density"])
def test_a_member_that_disagrees_breaks_them(member):
    names = "mean", "variance", "derivatives", "probability", "log_density", "discrete"
    members = {name: getattr(gstl.Poisson(2 if name == member else 1), name) for name in names}
    with pytest.raises(gstl.testing.LawError, match="where log_density implies"):
        gstl.testing.check(types.SimpleNamespace(**members), gstl.Family)


def test_a_family_with_a_density_alone_has_no_probability_for_a_missing_value():
    from gstl.engine.latent.tabulated import Tabulated

    tabulated = Tabulated(NegativeBinomial(), np.arange(9.0), np.zeros(1), np.full(1, 0.2))
    found = tabulated.probability(np.zeros(2), np.array([2, np.nan]), np.zeros(2))
    np.testing.assert_allclose(found, [stats.nbinom(3, 0.75).cdf(2), np.nan], rtol=1e-3)


@pytest.mark.parametrize("signs", [1, (-1) ** np.arange(N)], ids=["infinite", "undefined"])
def test_a_guide_that_overflows_gives_way_to_the_exact_factor(signs, monkeypatch):
    from gstl.engine.latent import sparse

    def overflowing(self, residual):
        with monkeypatch.context() as patch:
            patch.setattr(sparse, "_covariance_times", lambda _, vector: np.copysign(np.inf, vector * signs))
            return descend(self, residual)

    family, values, _ = drawn("Poisson")
    data, descend = gstl.PointSet(COORDS, values), sparse._Iterated._descend
    exact = gstl.Likelihood(data, family=family, neighbors=None)(COVARIANCE)
    monkeypatch.setattr(sparse._Iterated, "_descend", overflowing)
    assert gstl.Likelihood(data, family=family, neighbors=N, threads=1)(COVARIANCE) == pytest.approx(exact, abs=1e-5)
