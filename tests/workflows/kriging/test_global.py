"""Global and dual kriging, trends, and data on blocks."""

import pickle

import cases
import numpy as np
import oracle
import pytest

import gstl

COORDS, VALUES = oracle.sample(80)
DATA, TARGETS = gstl.PointSet(COORDS, VALUES), oracle.sample(15, seed=1)[0]


def least_squares(coords, values, terms):
    whitened = np.linalg.solve(oracle.nested(oracle.distances(coords, coords)), terms)
    return np.linalg.solve(terms.T @ whitened, whitened.T @ values)


@pytest.mark.parametrize("n", [383, 384, 385, 1000])
def test_systems_of_several_tiles(n, nested):
    coords, values = oracle.sample(n)
    result = gstl.krige(gstl.PointSet(coords, values), TARGETS, nested, constraint=gstl.KTConstraint(1))
    expected = oracle.krige(coords, values, TARGETS, drift=oracle.linear)
    np.testing.assert_allclose([result.estimate, result.variance], expected, atol=1e-10)


@pytest.mark.parametrize(
    ("constraint", "drift"),
    [(gstl.SKConstraint(), None), (gstl.OKConstraint(), oracle.constant), (gstl.KTConstraint(2), oracle.quadratic)],
    ids=["SK", "OK", "KT"],
)
def test_dual_equals_primal_and_is_the_trend_beyond_the_range(constraint, drift, nested):
    dual = pickle.loads(pickle.dumps(gstl.DualKriging(DATA, nested, constraint=constraint)))
    np.testing.assert_allclose(dual.predict(TARGETS), oracle.krige(COORDS, VALUES, TARGETS, drift=drift)[0], atol=1e-10)
    terms = drift or (lambda x: np.zeros((len(x), 0)))
    coefficients, far = least_squares(COORDS, VALUES, terms(COORDS)), TARGETS + 200
    np.testing.assert_allclose(dual.coefficients, coefficients, rtol=1e-8)
    np.testing.assert_allclose([dual.predict(far), dual.trend(far)], [terms(far) @ coefficients] * 2, atol=1e-9)
    residuals = oracle.nested(oracle.distances(COORDS, COORDS)) @ dual.weights
    np.testing.assert_allclose(residuals + terms(COORDS) @ coefficients, VALUES, atol=1e-10)
    assert len(pickle.dumps(dual)) < 8 * 80 * 80


def test_trend_coefficients_in_a_moving_neighborhood(nested):
    external = np.sin(COORDS[:, 0] / 9)
    data, constraint = gstl.PointSet(COORDS, VALUES, drift=external), gstl.KTConstraint(2)
    result = gstl.krige_trend(data, TARGETS, nested, constraint=constraint, search=gstl.Search(30), drift=np.ones(15))
    terms = np.column_stack([oracle.quadratic(COORDS), external])
    nearest = np.argsort(oracle.distances(TARGETS, COORDS), axis=1)[:, :30]
    expected = np.array([least_squares(COORDS[i], VALUES[i], terms[i]) for i in nearest])
    np.testing.assert_allclose(result.coefficients, expected, rtol=1e-6)
    np.testing.assert_allclose(
        result.estimate, (oracle.quadratic(TARGETS) * expected[:, :6]).sum(1) + expected[:, 6], 1e-6
    )
    assert result.terms == ("1", "x", "y", "x^2", "x y", "y^2", "external drift 0")


@pytest.mark.parametrize("search", [None, gstl.Search(20)], ids=repr)
def test_trend_coefficients_are_in_the_users_projected_coordinates(search, nested):
    coords = COORDS + [5e5, 4.2e6]
    data, grid = gstl.PointSet(coords, 7 + coords @ [0.25, -0.5]), gstl.Grid((3, 2), (5e5, 4.2e6), 30)
    result = gstl.krige_trend(data, grid, nested, constraint=gstl.KTConstraint(1), search=search)
    np.testing.assert_allclose(result.coefficients[..., 1:], np.broadcast_to([0.25, -0.5], (3, 2, 2)), rtol=1e-9)
    np.testing.assert_allclose(result.coefficients[..., 0], 7, atol=1e-3)


def test_reusable_weights(nested):
    values = np.where(np.arange(80) == 3, np.nan, VALUES)
    system, kept = gstl.GlobalKriging(gstl.PointSet(COORDS, values), nested), np.arange(80) != 3
    weights, result = system.weights(TARGETS), system.krige(TARGETS)
    expected = oracle.krige(COORDS[kept], VALUES[kept], TARGETS, drift=oracle.constant)
    np.testing.assert_allclose([result.estimate, result.variance], expected, atol=1e-11)
    np.testing.assert_allclose(weights @ VALUES, expected[0], atol=1e-11)
    np.testing.assert_allclose(weights.sum(axis=1), 1)


@pytest.mark.parametrize("constraint", [gstl.SKConstraint(), gstl.KTConstraint(1)], ids=repr)
def test_many_targets_for_each_datum(constraint, nested):
    """They go through the inverse of the factor. The grid reaches beyond the range of all data, at both ends."""
    coords, values = oracle.sample(150)
    grid, drift = gstl.Grid((180, 100), origin=(-40, 0)), None if constraint == gstl.SKConstraint() else oracle.linear
    result = gstl.krige(gstl.PointSet(coords, values), grid, nested, constraint=constraint)
    expected = oracle.krige(coords, values, grid.locations(), drift=drift)
    np.testing.assert_allclose([result.estimate.ravel(), result.variance.ravel()], expected, atol=1e-11)


def test_many_targets_lose_no_digits_in_a_nearly_singular_system():
    data, grid = gstl.PointSet(*oracle.sample(60)), gstl.Grid((50, 50), spacing=2)
    covariance, few = gstl.Gaussian(1, 90), np.arange(0, 2500, 50)
    alone = gstl.krige(data, grid.locations(few), covariance).variance
    np.testing.assert_allclose(gstl.krige(data, grid, covariance).variance.flat[few], alone, rtol=0, atol=2e-15)


def test_the_ends_of_a_string_weigh_most():
    string = gstl.PointSet([(25, y) for y in range(15, 36)], np.zeros(21))
    total = gstl.GlobalKriging(string, gstl.Spherical(1, 30)).weights(gstl.Grid((51, 51))).sum(axis=(0, 1))
    assert min(total[0], total[-1]) > 5 * total[1:-1].max()


def test_a_singular_system_names_its_cause(nested):
    with pytest.raises(np.linalg.LinAlgError, match="drift term 'y' is collinear"):
        gstl.DualKriging(gstl.PointSet([[0, 0], [1, 1], [2, 2]], [1, 2, 4]), nested, constraint=gstl.KTConstraint())


@pytest.mark.parametrize("constraint", [gstl.SKConstraint(0.2), gstl.OKConstraint(), gstl.KTConstraint(2)], ids=repr)
def test_estimates_inside_a_block_average_to_its_datum(constraint, nested, path):
    block, centers = gstl.Block((20, 10), (5, 4)), np.array([[30.0, 30.0], [45.0, 35.0]])
    data = [DATA, gstl.PointSet(centers, [3, -2], block=block)]
    points = (centers[:, None] + block.offsets(2)).reshape(-1, 2)
    estimates = gstl.krige(data, points, nested, constraint=constraint, **path).estimate
    np.testing.assert_allclose(estimates.reshape(2, -1).mean(axis=1), [3, -2], rtol=0, atol=1e-8)
    whole = gstl.krige(data, centers, nested, constraint=constraint, block=block, **path)
    np.testing.assert_allclose([whole.estimate, whole.variance], [[3, -2], [0, 0]], atol=1e-10)


def test_wilde_and_deutsch_examples():
    """Scored against the truth, both must beat kriging of the primary alone."""
    table = np.loadtxt(cases.fetched("ydata.dat"), skiprows=6)
    truth = np.loadtxt(cases.fetched("true.dat"), skiprows=4)[:, 0]
    nodes, primary, secondary = table[:, :2], np.where(table[:, 2] < 0, np.nan, table[:, 2]), table[:, 3]
    known, grid = ~np.isnan(primary), gstl.Grid((50, 50), 0.5)
    nodes_in_file_order = grid.locations().reshape(50, 50, 2).transpose(1, 0, 2).reshape(-1, 2)
    np.testing.assert_array_equal(nodes, nodes_in_file_order)
    x, z, y = nodes[known], primary[known], secondary[known]
    means, deviations = np.array([z.mean(), secondary.mean()]), np.array([z.std(), secondary.std()])
    c0 = np.corrcoef(z, y) * np.outer(deviations, deviations)
    constraint, h, to_nodes = gstl.SKConstraint(means), oracle.distances(x, x), oracle.distances(x, nodes)

    def shape(h, nugget=0.3):
        return nugget * (h == 0) + (1 - nugget) * oracle.spherical(h, 10)

    def error(estimate):
        return np.sqrt(np.mean((estimate - truth) ** 2))

    covariance = gstl.Nugget(0.3 * c0[0, 0]) + gstl.Spherical(0.7 * c0[0, 0], 10)
    alone = gstl.krige(gstl.PointSet(x, z), nodes, covariance, constraint=gstl.SKConstraint(means[0]))

    nuggets = np.diag([0.3, 0.05] * deviations**2)
    sills = np.array([[0.7, 0.7], [0.7, 0.95]]) * np.outer(deviations, deviations)
    lmc = gstl.LMC([(nuggets, gstl.Nugget(1)), (sills, gstl.Spherical(1, 10))])
    full = gstl.cokrige([gstl.PointSet(x, z), gstl.PointSet(x, y)], nodes, lmc, constraint=constraint)
    matrix, right = (np.kron(nuggets, d == 0) + np.kron(sills, shape(d, 0)) for d in (h, to_nodes))
    weights, _, variance = oracle.solve(matrix, right[:, :2500], c0[0, 0])
    expected = means[0] + np.concatenate([z - means[0], y - means[1]]) @ weights
    np.testing.assert_allclose([full.estimate, full.variance], [expected, variance], atol=1e-9)

    mm1 = gstl.MM1(covariance, c0)
    collocated = gstl.cokrige([gstl.PointSet(x, z)], nodes, mm1, constraint=constraint, collocated=[secondary])
    for t, c in enumerate(shape(to_nodes).T):
        matrix = np.block([[c0[0, 0] * shape(h), c0[0, 1] * c[:, None]], [c0[0, 1] * c, c0[1, 1]]])
        weights, _, variance = oracle.solve(matrix, np.append(c0[0, 0] * c, c0[0, 1])[:, None], c0[0, 0])
        expected = means[0] + np.append(z - means[0], secondary[t] - means[1]) @ weights
        np.testing.assert_allclose([collocated.estimate[t], collocated.variance[t]], [*expected, *variance], atol=1e-9)

    errors = [error(result.estimate) for result in (alone, full, collocated)]
    print("root mean square errors of kriging, cokriging and collocated cokriging:", np.round(errors, 3))
    assert errors[2] < errors[0]
