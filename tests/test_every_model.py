"""Every kind of covariance in every workflow, against dense NumPy algebra.

A new kind of model is a row of KINDS, and a new workflow is a function with `@workflow`. Each pair gives the dense
answer without a warning, unless the kind says that it warns, or lacks something that the workflow needs. Then the
refusal or the warning must name that.
"""

import dataclasses
import functools
import math
import pickle
import warnings
from collections.abc import Callable

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtr
from scipy.stats import multivariate_normal

import gstl
from gstl.sklearn import KrigingRegressor

pytestmark = pytest.mark.slow


@gstl.model
class Stable(gstl.Structure):
    alpha: float = gstl.parameter(1.0, low=0, high=2)

    def correlation(self, r):
        return gstl.exp(-3 * r**self.alpha)


@gstl.model
class Circular(gstl.Structure):
    reach = 1
    dimensions = 2

    def correlation(self, r):
        return 2 / math.pi * (math.acos(r) - r * math.sqrt(1 - r * r)) if r < 1 else 0.0


@gstl.model
class Cauchy:
    sill: float
    scale: float

    def __call__(self, a, b):
        return self.sill / (1 + (gstl.distance(a, b) / self.scale) ** 2)


@gstl.model
class LongTailed(gstl.Spherical):
    """Its parent's reach and spectrum are not its own."""

    def correlation(self, r):
        return 1 / (1 + 3 * r * r)


@gstl.model
class Growing(gstl.Spherical):
    """Unlike its parent, it is not stationary and has no reach."""

    def __call__(self, a, b):
        return self.sill * (0.5 + a[0] / 8) * (0.5 + b[0] / 8) * gstl.exp(-gstl.distance(a, b) / 5)


@gstl.model
class Fading(gstl.OnAxes):
    def __call__(self, a, b):
        return self.covariance((a[0],), (b[0],)) * gstl.exp(-abs(a[1] - b[1]) / 3)


class Undecorated:
    def __call__(self, a, b):
        return math.exp(-math.dist(a, b) / 3)


def function(a, b):
    return math.exp(-math.dist(a, b) / 3)


def by_facies(a, b):
    return (1.0 if a.attributes[0] == b.attributes[0] else 0.3) * gstl.exp(-gstl.distance(a, b) / 3)


BASE = gstl.Exponential(1, 9)
wrapped = functools.wraps(BASE)(lambda a, b: 2 * BASE(a, b))


def apart(a, b):
    return oracle.distances(a[:, :2], b[:, :2])


def along(axis, a, b):
    return np.abs(a[:, axis, None] - b[:, axis])


def turned(a, b):
    """In ranges of 9 towards the north-east, and of 4 across that."""
    frame = np.array([[1, 1], [-1, 1]]) / math.sqrt(2) / [[9], [4]]
    return oracle.distances(a[:, :2] @ frame.T, b[:, :2] @ frame.T)


def circular(r):
    return 2 / np.pi * (np.arccos(r) - r * np.sqrt(1 - r * r))


@dataclasses.dataclass
class Kind:
    part: Callable
    formula: Callable  # of two arrays whose rows are x, y and a facies
    lacks: str = ""  # words among REFUSALS
    warns: type | None = None

    @property
    def covariance(self):
        return gstl.Nugget(0.1) + self.part

    @property
    def has_attributes(self):
        return "coordinates" in self.lacks

    def dense(self, a, b):
        return 0.1 * (apart(a, b) == 0) + self.formula(a, b)

    def data(self, values=None, rows=slice(None)):
        attributes = SITES[rows, 2] if self.has_attributes else None
        return gstl.PointSet(SITES[rows, :2], (VALUES if values is None else values)[rows], attributes=attributes)

    @property
    def targets(self):
        return gstl.WithAttributes(GRID, NODES[:, 2].reshape(GRID.shape)) if self.has_attributes else GRID

    def solved(self, sites=None, nodes=None, *, ordinary=True):
        """Weights (n, m), multipliers and variances."""
        sites, nodes = SITES if sites is None else sites, NODES if nodes is None else nodes
        border = (oracle.constant(sites), oracle.constant(nodes)) if ordinary else ()
        return oracle.solve(
            self.dense(sites, sites), self.dense(sites, nodes), np.diag(self.dense(nodes, nodes)), *border
        )

    def conditional(self):
        weights = self.solved(ordinary=False)[0]
        return VALUES @ weights, self.dense(NODES, NODES) - self.dense(NODES, SITES) @ weights


REFUSALS = {
    "spectrum": "has no spectrum|reads attributes",
    "stationarity": "not stationary|reads attributes",
    "coordinates": "reads attributes",  # it cannot be evaluated on coordinates alone
    "text": "Use pickle",
    "pickle": None,  # Python cannot pickle a lambda
}
KINDS = {
    "built-in": Kind(gstl.Spherical(1, (9, 4), 45), lambda a, b: oracle.spherical(turned(a, b), 1)),
    "structure": Kind(Stable(1, (9, 4), 45, alpha=1.5), lambda a, b: np.exp(-3 * turned(a, b) ** 1.5), "text"),
    "structure with a reach": Kind(Circular(1, 6), lambda a, b: circular(np.minimum(apart(a, b) / 6, 1)), "text"),
    "product": Kind(
        gstl.OnAxes(Stable(1, 12), 0) * gstl.OnAxes(gstl.Spherical(1, 5), 1),
        lambda a, b: np.exp(-along(0, a, b) / 4) * oracle.spherical(along(1, a, b), 5),
        "text",
    ),
    "model": Kind(Cauchy(1, 3), lambda a, b: 1 / (1 + (apart(a, b) / 3) ** 2), "text spectrum"),
    "function": Kind(function, lambda a, b: np.exp(-apart(a, b) / 3), "text spectrum"),
    "wrapped": Kind(wrapped, lambda a, b: 2 * np.exp(-apart(a, b) / 3), "text spectrum pickle"),
    "subclass with a correlation": Kind(LongTailed(1, 3), lambda a, b: 1 / (1 + apart(a, b) ** 2 / 3), "text"),
    "subclass with a call": Kind(
        Growing(1, 2),
        lambda a, b: np.outer(0.5 + a[:, 0] / 8, 0.5 + b[:, 0] / 8) * np.exp(-apart(a, b) / 5),
        "text spectrum stationarity",
    ),
    "subclass of a combination": Kind(
        Fading(BASE, 0), lambda a, b: np.exp(-along(0, a, b) / 3 - along(1, a, b) / 3), "text spectrum"
    ),
    "attributes": Kind(
        by_facies,
        lambda a, b: np.where(along(2, a, b), 0.3, 1) * np.exp(-apart(a, b) / 3),
        "text spectrum stationarity coordinates",
    ),
    "plain class": Kind(Undecorated(), lambda a, b: np.exp(-apart(a, b) / 3), "text spectrum", gstl.InterpretedWarning),
}

GRID = gstl.Grid((3, 2), origin=(1, 2), spacing=(2.5, 2))
NODES = np.array([[x, y, x > 3] for x in (1, 3.5, 6) for y in (2, 4)], float)
SITES = np.column_stack([np.random.default_rng(1).random((7, 2)) * 8, np.arange(7) % 2])
VALUES = np.random.default_rng(2).standard_normal(7)
SILLS = np.array([[1, 0.6], [0.6, 2]])
ALL, SIMPLE = gstl.Search(50), gstl.SKConstraint()
COUNT = 1500  # of realizations
WORKFLOWS = {}


def workflow(function=None, *, needs=None):
    if function is None:
        return functools.partial(workflow, needs=needs)
    WORKFLOWS[function.__name__] = function, needs


def assert_kriged(result, weights, variance, values=VALUES):
    assert_allclose(np.ravel(result.estimate), values @ weights, atol=1e-9)
    assert_allclose(np.ravel(result.variance), variance, atol=1e-9)


def assert_drawn_from(fields, mean, covariance):
    """Within five standard errors, for each mean and each covariance."""
    errors, variances = fields.reshape(len(fields), -1) - mean, np.diag(covariance)
    assert (np.abs(errors.mean(axis=0)) < 5 * np.sqrt(variances / len(fields))).all()
    spread = np.sqrt((np.outer(variances, variances) + covariance**2) / len(fields))
    assert (np.abs(errors.T @ errors / len(fields) - covariance) < 5 * spread).all()


@workflow
def matrix(kind):
    assert_allclose(
        gstl.covariance_matrix(kind.covariance, kind.data(), kind.targets), kind.dense(SITES, NODES), atol=1e-14
    )


@workflow
def kriging(kind):
    weights, _, variance = kind.solved()
    for options in {}, {"search": ALL}, {"solver": gstl.PivotingSolver()}:
        assert_kriged(gstl.krige(kind.data(), kind.targets, kind.covariance, **options), weights, variance)


@workflow
def kept_systems(kind):
    weights, _, variance = kind.solved()
    assert_kriged(gstl.GlobalKriging(kind.data(), kind.covariance).krige(kind.targets), weights, variance)
    assert_allclose(gstl.DualKriging(kind.data(), kind.covariance).predict(kind.targets).ravel(), VALUES @ weights)


@workflow
def weights(kind):
    found = gstl.local_weights(kind.data(), kind.targets, kind.covariance, search=ALL)
    assert_allclose(found.to_sparse().toarray(), kind.solved()[0].T, atol=1e-9)


@workflow
def blocks(kind):
    offsets = np.array([[x, y, 0] for x in (-0.5, 0.5) for y in (-0.5, 0.5)])
    right = np.mean([kind.formula(SITES, NODES + offset) for offset in offsets], axis=0)
    prior = [kind.formula(node + offsets, node + offsets).mean() for node in NODES]
    weights, _, variance = oracle.solve(kind.dense(SITES, SITES), right, prior)
    for search in None, ALL:
        options = {"block": gstl.Block(2, 2), "search": search, "constraint": SIMPLE}
        assert_kriged(gstl.krige(kind.data(), kind.targets, kind.covariance, **options), weights, variance)


@workflow
def data_on_supports(kind):
    rows = np.eye(5, 7) + 0.5 * np.eye(5, 7, 2)
    matrix, right = rows @ kind.dense(SITES, SITES) @ rows.T, rows @ kind.dense(SITES, NODES)
    border = rows @ oracle.constant(SITES), oracle.constant(NODES)
    weights, _, variance = oracle.solve(matrix, right, np.diag(kind.dense(NODES, NODES)), *border)
    data = gstl.Observations(gstl.Combinations(rows, kind.data()), VALUES[:5])
    for search in None, ALL:
        assert_kriged(gstl.krige(data, kind.targets, kind.covariance, search=search), weights, variance, VALUES[:5])


@workflow
def random_field(kind):
    mean, covariance = kind.conditional()
    field = gstl.RandomField(kind.targets, kind.covariance).condition(kind.data())
    factor = (field.from_noise(np.eye(field.noise_size)) - field.mean).reshape(-1, GRID.size)
    assert_allclose(field.mean.ravel(), mean, atol=1e-9)
    assert_allclose(factor.T @ factor, covariance, atol=1e-9)


@workflow
def trend(kind):
    precision = np.linalg.inv(kind.dense(SITES, SITES))
    found = gstl.krige_trend(kind.data(), kind.targets, kind.covariance, constraint=gstl.OKConstraint())
    assert_allclose(found.estimate, precision.sum(axis=0) @ VALUES / precision.sum())


@workflow
def factorial(kind):
    weights, _, variance = oracle.solve(
        kind.dense(SITES, SITES), kind.formula(SITES, NODES), np.diag(kind.formula(NODES, NODES))
    )
    assert_kriged(
        gstl.krige_factorial(kind.data(), kind.targets, kind.covariance, keep=1, constraint=SIMPLE), weights, variance
    )


@workflow
def log_normal(kind):
    weights, _, variance = kind.solved(ordinary=False)
    found = gstl.krige_transformed(
        kind.data(np.exp(VALUES)), kind.targets, kind.covariance, transform="log", constraint=SIMPLE
    )
    assert_allclose(found.estimate.ravel(), np.exp(VALUES @ weights + variance / 2))


@workflow
def indicators(kind):
    classes, marginal = (VALUES > 0) * 1.0, gstl.CategoricalCdf([0, 1], [0.5, 0.5])
    found = gstl.krige_indicator(kind.data(classes), kind.targets, kind.covariance, marginal=marginal)
    expected = 0.5 + (classes - 0.5) @ kind.solved(ordinary=False)[0]
    assert_allclose(found.probabilities[1].ravel(), expected.clip(0, 1), atol=1e-9)


@workflow
def cokriging(kind):
    variable = np.array([0, 0, 0, 1, 1, 1, 1])
    matrix, right = (
        SILLS[variable][:, variable] * kind.dense(SITES, SITES),
        SILLS[variable, :1] * kind.dense(SITES, NODES),
    )
    weights, _, variance = oracle.solve(matrix, right, np.diag(kind.dense(NODES, NODES)))
    data, lmc = [kind.data(rows=variable == v) for v in (0, 1)], gstl.LMC([(SILLS, kind.covariance)])
    assert_kriged(gstl.cokrige(data, kind.targets, lmc, constraint=SIMPLE), weights, variance)


@workflow
def cross_validation(kind):
    each = [kind.solved(np.delete(SITES, i, axis=0), SITES[[i]]) for i in range(len(SITES))]
    for search in None, ALL:
        found = gstl.cross_validate(kind.data(), kind.covariance, search=search)
        assert_allclose(found.estimate, [np.delete(VALUES, i) @ own[0][:, 0] for i, own in enumerate(each)])
        assert_allclose(found.variance, [own[2][0] for own in each])


@workflow
def likelihood(kind):
    matrix = kind.dense(SITES, SITES)
    expected = -(VALUES @ np.linalg.solve(matrix, VALUES) + np.linalg.slogdet(2 * np.pi * matrix)[1]) / 2
    for neighbors in None, 10:
        assert_allclose(gstl.Likelihood(kind.data(), constraint=SIMPLE, neighbors=neighbors)(kind.covariance), expected)


@workflow
def likelihood_fit(kind):
    """Seven data tell little, so it may warn. But it is at least as likely as the best nugget with the given part."""
    densities = [multivariate_normal(cov=kind.formula(SITES, SITES) + n * np.eye(7)) for n in np.geomspace(0.01, 9, 30)]
    likelihood = gstl.Likelihood(kind.data(), constraint=SIMPLE, neighbors=None)
    warnings.simplefilter("ignore", gstl.FitWarning)
    matrix = gstl.covariance_matrix(likelihood.fit(kind.covariance), kind.data())
    assert multivariate_normal(cov=matrix).logpdf(VALUES) > max(each.logpdf(VALUES) for each in densities) - 1e-3


@workflow(needs="stationarity")
def variogram_fits(kind):
    azimuths, lengths, origin = np.array([0, 45, 90, 135]), np.arange(1.0, 16), np.zeros((1, 3))
    units = np.column_stack([np.sin(np.radians(azimuths)), np.cos(np.radians(azimuths)), 0 * azimuths])
    gamma = np.array([kind.dense(origin, origin)[0] - kind.dense(origin, np.outer(lengths, u))[0] for u in units])
    frame = gstl.variogram(gstl.PointSet(SITES[:, :2], VALUES), np.arange(0.5, 16), azimuth=azimuths, tolerance=1e-6)
    exact = dataclasses.replace(frame, gamma=gamma, distance=np.tile(lengths, (4, 1)), pairs=np.full(gamma.shape, 500))
    fitted = gstl.fit_variogram(exact, gstl.Nugget(0.5) + kind.part)
    assert_allclose(gstl.covariance_matrix(fitted, kind.data()), kind.dense(SITES, SITES), atol=1e-5)


@workflow
def dask_arrays(kind):
    weights, _, variance = kind.solved()
    assert_kriged(gstl.dask.krige(kind.data(), kind.targets, kind.covariance), weights, variance)


@workflow(needs="coordinates")
def regressor(kind):
    fitted = KrigingRegressor(kind.covariance).fit(SITES[:, :2], VALUES)
    assert_allclose(fitted.predict(NODES[:, :2]), VALUES @ kind.solved()[0])


@workflow(needs="coordinates")
def variogram_of_the_model(kind):
    origin = np.zeros((1, 3))
    for lags in SITES, np.tile(SITES, (1000, 1)):
        expected = kind.dense(origin, origin)[0] - kind.dense(origin, lags)[0]
        assert_allclose(kind.covariance.variogram(lags[:, :2]), expected, atol=1e-12)


@workflow
def latent_field(kind):
    @gstl.model
    class Noise:
        def log_density(self, value, latent):
            return -((value - latent) ** 2 + np.log(2 * np.pi)) / 2

    data, cross = kind.data(), kind.dense(SITES, NODES)
    matrix = kind.dense(SITES, SITES) + np.eye(len(data))
    for neighbors in None, len(data):
        options = {"family": Noise(), "constraint": SIMPLE, "neighbors": neighbors}
        found = gstl.Likelihood(data, **options)(kind.covariance)
        assert_allclose(found, stats.multivariate_normal(cov=matrix).logpdf(data.values), atol=1e-6)
        result = gstl.krige_latent(data, kind.targets, kind.covariance, **options)
        assert_allclose(result.estimate.ravel(), np.linalg.solve(matrix, data.values) @ cross, atol=1e-5)


@workflow(needs="pickle")
def pickling(kind):
    loaded = pickle.loads(pickle.dumps(kind.covariance))
    assert_allclose(gstl.covariance_matrix(loaded, kind.data()), kind.dense(SITES, SITES), atol=1e-14)


@workflow(needs="text")
def model_text(kind):
    gstl.write_model("model.json", kind.covariance)
    assert_allclose(
        gstl.covariance_matrix(gstl.read_model("model.json"), kind.data()), kind.dense(SITES, SITES), atol=1e-14
    )


@workflow
def sequential_simulation(kind):
    fields = gstl.simulate_gaussian(
        kind.data(), kind.targets, kind.covariance, realizations=COUNT, seed=1, shared_path=True
    )
    assert_drawn_from(fields, *kind.conditional())


@workflow
def joint_simulation(kind):
    lmc = gstl.LMC([(SILLS, kind.covariance)])
    fields = gstl.simulate_joint(None, kind.targets, lmc, realizations=COUNT, seed=1, shared_path=True)
    assert_drawn_from(fields, 0, np.kron(SILLS, kind.dense(NODES, NODES)))


@workflow(needs="spectrum")
def spectral_simulation(kind):
    fields = gstl.simulate_spectral(kind.data(), kind.targets, kind.covariance, realizations=COUNT, seed=1, waves=100)
    assert_drawn_from(fields, *kind.conditional())


@workflow(needs="spectrum")
def plurigaussian_simulation(kind):
    options = {"proportions": [0.5, 0.5], "realizations": COUNT, "seed": 1, "waves": 100}
    signs = 2 * gstl.simulate_plurigaussian(None, kind.targets, kind.covariance, **options) - 1
    covariance = kind.dense(NODES, NODES)
    assert_drawn_from(signs, 0, 2 / np.pi * np.arcsin(covariance / covariance[0, 0]))


@workflow(needs="stationarity")
def fft_fields(kind):
    assert_drawn_from(
        gstl.gaussian_field(GRID, kind.covariance, realizations=COUNT, seed=1), 0, kind.dense(NODES, NODES)
    )


@workflow
def pfield_simulation(kind):
    scores = np.linspace(-1, 1, GRID.size).reshape(1, *GRID.shape)
    mean, covariance = kind.conditional()
    found = gstl.simulate_pfield(kind.data(), kind.targets, kind.covariance, field=ndtr(scores))
    assert_allclose(found.ravel(), mean + np.sqrt(np.diag(covariance)) * scores.ravel(), atol=1e-8)


@pytest.mark.parametrize("name", WORKFLOWS)
@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_pair_is_right_or_warns_or_is_refused(kind, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(globals(), "COUNT", 300 if kind.warns else COUNT)
    run, needs = WORKFLOWS[name]
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        if kind.warns:
            warnings.simplefilter("ignore", kind.warns)
        if needs not in kind.lacks.split():
            run(kind)
        else:
            with pytest.raises((TypeError, ValueError, pickle.PicklingError, gstl.FitWarning), match=REFUSALS[needs]):
                run(kind)
