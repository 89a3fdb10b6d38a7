"""Every workflow of a field with a precision, against dense algebra on elements that are assembled here."""

import pickle

import numpy as np
import oracle
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from sampling import assert_moments
from scipy import sparse
from scipy.linalg import null_space
from scipy.spatial import Delaunay
from scipy.stats import multivariate_normal

import gstl

RNG = np.random.default_rng(0)
VERTICES = RNG.permutation(gstl.Grid((12, 12)).locations() + RNG.uniform(-0.2, 0.2, (144, 2)))
TRIANGLES = Delaunay(np.vstack([VERTICES, [[-2, -2], [13, -2], [13, 13], [-2, 13]]]))
MESH = gstl.Mesh(TRIANGLES.points, TRIANGLES.simplices)
KAPPA, SIMPLE = 0.5, gstl.SKConstraint()
RANGE = 4.001608  # where t K1(t) is exp(-3)


def dense_precision():
    """By the cotangent formula, with a variance of 1 in the open plane."""
    stiffness, masses = np.zeros((148, 148)), np.zeros(148)
    for triangle in TRIANGLES.simplices:
        for apex, *others in (np.roll(triangle, turn) for turn in range(3)):
            u, v = TRIANGLES.points[others] - TRIANGLES.points[apex]
            area = abs(u[0] * v[1] - u[1] * v[0]) / 2
            stiffness[np.ix_(others, others)] += u @ v / (4 * area) * np.array([[1, -1], [-1, 1]])
            masses[apex] += area / 3
    operator = KAPPA**2 * np.diag(masses) + stiffness
    return operator / masses @ operator / (4 * np.pi * KAPPA**2)


PRECISION = dense_precision()
AT_VERTICES = np.linalg.inv(PRECISION)
FIELD = gstl.Precision(MESH, sparse.csr_array(PRECISION))


def interpolation(points):
    simplex = TRIANGLES.find_simplex(points)
    transform, rows = TRIANGLES.transform[simplex], np.zeros((len(points), 148))
    shares = np.einsum("nij,nj->ni", transform[:, :2], points - transform[:, 2])
    np.put_along_axis(rows, TRIANGLES.simplices[simplex], np.column_stack([shares, 1 - shares.sum(axis=1)]), axis=1)
    return rows


def dense(a, b, nugget=0.0):
    return interpolation(a) @ AT_VERTICES @ interpolation(b).T + nugget * (oracle.distances(a, b) == 0)


SITES = np.vstack([gstl.Grid((5, 4), origin=1, spacing=2.2).locations() + RNG.random((20, 2)), VERTICES[:5]])
VALUES = np.sin(SITES).sum(axis=1)
TARGETS = np.vstack([RNG.random((9, 2)) * 11, SITES[[0, 1, 22]]])
SOME_ERRORS = np.arange(25) % 3 * 0.1
each_case = pytest.mark.parametrize(("nugget", "errors"), [(0, 0), (0, 0.1), (0.2, 0), (0.2, SOME_ERRORS), (1e-12, 0)])
MEANS = (SIMPLE, None), (gstl.OKConstraint(), oracle.constant), (gstl.KTConstraint(1), oracle.linear)


@pytest.fixture(params=["apart", "folded"], autouse=True)
def exact_rows(request, monkeypatch):
    """Many exact data are folded into the precision, and few are not."""
    if request.param == "folded":
        monkeypatch.setattr("gstl.engine.markov.saddle._MOST_EXACT_APART", 0)


def posterior(nugget, errors, drift, sites=SITES, values=VALUES, targets=TARGETS):
    matrix, right = dense(sites, sites, nugget) + np.diag(errors * np.ones(len(sites))), dense(sites, targets, nugget)
    weights, multipliers, _ = oracle.solve(matrix, right, 0, *(() if drift is None else (drift(sites), drift(targets))))
    of_drift = 0 if drift is None else drift(targets) @ multipliers
    return values @ weights, dense(targets, targets, nugget) - right.T @ weights - of_drift


def test_mesh_materns_precision():
    range_ = gstl.models.covariance.matern.range_factor(1.0) / KAPPA
    assert range_ * KAPPA == pytest.approx(RANGE, rel=1e-3)
    assert_allclose(gstl.MeshMatern(MESH, 1, range_, nu=1, rescale=False).precision().toarray(), PRECISION, atol=1e-10)
    deviations = np.sqrt(np.diag(AT_VERTICES))
    found = gstl.MeshMatern(MESH, 3, range_, nu=1).precision().toarray()
    assert_allclose(found, PRECISION * np.outer(deviations, deviations) / 3, rtol=1e-5, atol=1e-10)


def test_the_covariance_matrix():
    for a, b in (SITES, TARGETS), (TARGETS, SITES), (SITES, SITES):
        assert_allclose(gstl.covariance_matrix(gstl.Nugget(0.2) + FIELD, a, b), dense(a, b, 0.2), atol=1e-10)
    assert_allclose(gstl.covariance_matrix(2 * FIELD + FIELD, MESH), 3 * AT_VERTICES, atol=1e-10)


@each_case
@pytest.mark.parametrize(("constraint", "drift"), MEANS, ids=["simple", "ordinary", "trend"])
def test_kriging_and_the_random_field(nugget, errors, constraint, drift):
    data, model = gstl.PointSet(SITES, VALUES, error_variance=errors), gstl.Nugget(nugget) + FIELD
    mean, covariance = posterior(nugget, errors, drift)
    found = gstl.krige(data, TARGETS, model, constraint=constraint)
    assert_allclose(found.estimate, mean, atol=1e-9)
    assert_allclose(found.variance, np.diag(covariance), atol=1e-9)

    field = gstl.RandomField(TARGETS, model, constraint=constraint).condition(data)
    factor = field.from_noise(np.eye(field.noise_size)) - field.mean
    assert (field.representation, field.error) == ("precision", 0)
    assert_allclose(field.covariance @ np.eye(12), covariance, atol=1e-9)
    assert_allclose(factor.T @ factor, covariance, atol=1e-9)
    assert_allclose(field.adjoint(np.eye(12)), factor.T, atol=1e-9)


def test_the_prior():
    field = gstl.RandomField(TARGETS, gstl.Nugget(0.2) + FIELD, constraint=gstl.SKConstraint(3))
    factor, expected = field.from_noise(np.eye(field.noise_size)) - 3, dense(TARGETS, TARGETS, 0.2)
    for found in factor.T @ factor, field.covariance @ np.eye(12), field.adjoint(np.eye(12)) @ factor:
        assert_allclose(found, expected, atol=1e-10)
    assert_allclose(field.variance, np.diag(expected), atol=1e-10)


def test_variances_at_the_vertices_and_an_external_drift():
    def terms(points):
        return np.column_stack([np.ones(len(points)), np.cos(points[:, 0])])

    data = gstl.PointSet(SITES, VALUES, drift=terms(SITES)[:, 1], error_variance=0.05)
    found = gstl.krige(data, MESH, FIELD, constraint=gstl.KTConstraint(0), drift=terms(MESH.coords)[:, 1])
    mean, covariance = posterior(0, 0.05, terms, targets=MESH.coords)
    assert_allclose([found.estimate, found.variance], [mean, np.diag(covariance)], atol=1e-10)


def test_narrow_and_wide_supports_as_data_and_as_targets():
    along = (np.arange(8)[:, None] + 0.5) / 8
    segments = gstl.Segments(SITES[:3], SITES[10:13], points=8)
    on_segments = [interpolation(a + along * (b - a)).mean(axis=0) for a, b in zip(SITES[:3], SITES[10:13])]
    wide = RNG.random((2, 148)) / 74
    rows, errors = np.vstack([interpolation(SITES[:6]), on_segments, wide]), np.r_[np.zeros(9), 0.01, 0]
    data = [
        gstl.PointSet(SITES[:6], VALUES[:6]),
        gstl.Observations(segments, VALUES[6:9]),
        gstl.Observations(gstl.Combinations(wide, MESH), VALUES[9:11], error_variance=errors[9:]),
    ]
    cell_means = np.eye(148)[TRIANGLES.simplices].mean(axis=1)
    for targets, at in (
        (gstl.Cells(MESH.cell_centers()), cell_means),
        (gstl.Combinations(wide[:, ::-1], MESH), wide[:, ::-1]),
    ):
        matrix, right = rows @ AT_VERTICES @ rows.T + np.diag(errors), rows @ AT_VERTICES @ at.T
        border = rows.sum(axis=1, keepdims=True), at.sum(axis=1, keepdims=True)
        weights, _, variance = oracle.solve(matrix, right, np.diag(at @ AT_VERTICES @ at.T), *border)
        found = gstl.krige(data, targets, FIELD)
        assert_allclose([found.estimate, found.variance], [VALUES[:11] @ weights, variance], atol=1e-8)


def test_polygons_and_slopes_are_honored():
    model = gstl.MeshMatern(MESH, 1, 12, nu=2)
    zones, slope = (
        gstl.Polygons([shapely.box(0, 0, 9, 10), shapely.box(7, 7, 9, 9)]),
        gstl.Derivatives(SITES[:1], [1, 0]),
    )
    data = [gstl.Observations(zones, [1, -1]), gstl.Observations(slope, [0.3])]
    assert_allclose(gstl.simulate_gaussian(data, zones, model, realizations=2, seed=1), [[1, -1]] * 2, atol=1e-9)
    assert_allclose(gstl.krige(data, slope, model).estimate, 0.3)


@each_case
@pytest.mark.parametrize("folds", [None, np.arange(25) % 4, "large"])
def test_cross_validation(nugget, errors, folds, monkeypatch):
    if isinstance(folds, str):
        folds = np.arange(25) % 3
        monkeypatch.setattr("gstl.engine.markov.leave_out._SOLVES_PER_FACTOR", 2)
    labels, errors = np.arange(25) if folds is None else folds, errors * np.ones(25)
    values = np.where(np.arange(25) == 7, np.nan, VALUES)
    found = gstl.cross_validate(
        gstl.PointSet(SITES, values, error_variance=errors), gstl.Nugget(nugget) + FIELD, folds=folds
    )
    assert_array_equal(found.status, np.isnan(values) * gstl.Status.MASKED)
    for row in np.flatnonzero(~np.isnan(values)):
        rest = (labels != labels[row]) & ~np.isnan(values)
        mean, variance = posterior(nugget, errors[rest], oracle.constant, SITES[rest], VALUES[rest], SITES[[row]])
        assert_allclose([found.estimate[row], found.variance[row]], [mean[0], variance[0, 0]], atol=1e-7)


@each_case
def test_likelihood(nugget, errors):
    matrix = dense(SITES, SITES, nugget) + np.diag(errors * np.ones(25))
    for constraint, drift in MEANS:
        contrasts = np.eye(25) if drift is None else null_space(drift(SITES).T)
        expected = multivariate_normal(cov=contrasts.T @ matrix @ contrasts).logpdf(VALUES @ contrasts)
        likelihood = gstl.Likelihood(gstl.PointSet(SITES, VALUES, error_variance=errors), constraint=constraint)
        assert likelihood(gstl.Nugget(nugget) + FIELD) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("simulate", [gstl.simulate_gaussian, gstl.simulate_spectral])
def test_simulation(simulate):
    data, model = gstl.PointSet(SITES, VALUES, error_variance=SOME_ERRORS), gstl.Nugget(0.2) + FIELD
    fields = simulate(data, TARGETS, model, realizations=2000, seed=1, threads=2)
    assert_moments(fields, *posterior(0.2, SOME_ERRORS, None))
    assert_array_equal(simulate(data, TARGETS, model, realizations=range(9, 12), seed=1, threads=1), fields[9:12])

    logs = gstl.PointSet(SITES, np.exp(VALUES), error_variance=SOME_ERRORS)
    assert_allclose(simulate(logs, TARGETS, model, realizations=2, seed=1, transform="log"), np.exp(fields[:2]))
    with pytest.raises(ValueError, match="cannot be simulated from bounds"):
        simulate(gstl.PointSet(SITES[:2], [1, np.nan], upper=[np.inf, 0]), TARGETS, model)


def test_a_field_pickles():
    field = gstl.RandomField(TARGETS, FIELD).condition(gstl.PointSet(SITES, VALUES))
    assert_array_equal(pickle.loads(pickle.dumps(field)).sample(seed=1), field.sample(seed=1))


def test_more_exact_data_than_a_cell_can_honor_are_named():
    crowded = RNG.dirichlet(np.ones(3), 4) @ MESH.coords[TRIANGLES.simplices[50]]
    data = gstl.PointSet(np.vstack([[[12, 5]], crowded]), np.arange(5))
    with pytest.raises(ValueError, match=r"rows 1, 2, 3 and 4 of data have no error.* finer mesh"):
        gstl.krige(data, TARGETS, FIELD)
    assert_allclose(gstl.krige(data, crowded, gstl.Nugget(0.1) + FIELD).estimate, [1, 2, 3, 4])


@gstl.model
class Autoregression(gstl.Markov):
    """Each of a row of nodes depends on its two neighbors."""

    sill: float
    pull: float = gstl.parameter(low=0)

    def precision(self):
        steps = np.diff(np.eye(len(self.domain)), axis=0)
        return (steps.T @ steps + self.pull * np.eye(len(self.domain))) / self.sill


@pytest.mark.parametrize(
    ("domain", "places"),
    [
        (gstl.Grid((3, 1)), [[0.3, 0.2], [1.7, 0]]),
        (gstl.Polygons([shapely.box(x, 0, x + 1, 1) for x in range(3)]), [[0.5, 0.5], [2.2, 0.1]]),
        (
            gstl.Mesh(MESH.coords, TRIANGLES.simplices[:3]).cell_centers(),
            MESH.coords[TRIANGLES.simplices[[0, 2]]].mean(1),
        ),
        (gstl.PointSet([[0, 0], [4, 1], [2, 2]], np.zeros(3)), [[0, 0], [2, 2]]),
    ],
)
def test_a_precision_on_other_domains(domain, places):
    model = Autoregression(domain, 2, pull=0.5)
    matrix = np.linalg.inv(model.precision())
    weights, _, variance = oracle.solve(matrix[::2, ::2], matrix[::2], np.diag(matrix))
    found = gstl.krige(gstl.PointSet(places, [1, 4]), domain, model, constraint=SIMPLE)
    assert_allclose([found.estimate.ravel(), found.variance.ravel()], [[1, 4] @ weights, variance], atol=1e-8)


def test_a_users_parameters_are_fitted():
    grid = gstl.Grid(200)
    values = RNG.multivariate_normal(np.zeros(200), np.linalg.inv(Autoregression(grid, 2, pull=0.3).precision()))
    likelihood = gstl.Likelihood(gstl.PointSet(np.arange(200), values), constraint=SIMPLE)
    fit = likelihood.fit(Autoregression(grid, 1, pull=1.0))

    def cost(sill, pull):
        return -multivariate_normal(cov=np.linalg.inv(Autoregression(grid, sill, pull=pull).precision())).logpdf(values)

    best = cost(fit.sill, fit.pull)
    assert all(best < cost(fit.sill * a, fit.pull * b) for a, b in [(1.02, 1), (0.98, 1), (1, 1.05), (1, 0.95)])
    scale = likelihood.fit(1.0 * gstl.Precision(grid, 2 * fit.precision())).factor
    assert scale == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(2), "for each of 3 nodes"),
        (np.diag([1, np.nan, 1]), "is not in row 1"),
        (np.triu(np.ones((3, 3))), "not symmetric"),
        ([[1, 0, 0], [0, 1, 2], [0, 2, 1]], "not positive definite: its row [12]"),
    ],
)
def test_a_bad_precision(matrix, message):
    with pytest.raises(ValueError, match=message):
        gstl.krige(gstl.PointSet([0, 1, 2], [1, 2, 3], error_variance=0.01), [1], gstl.Precision(gstl.Grid(3), matrix))
