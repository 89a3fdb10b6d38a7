"""kriging_weights and its relatives, from Python and from compiled code."""

import collections
import pickle

import numba
import numpy as np
import oracle
import pytest

import gstl

pytestmark = pytest.mark.slow

SOLVERS = [None, gstl.CholeskySolver(), gstl.PivotingSolver(), gstl.LapackSolver()]


@pytest.mark.parametrize("solver", SOLVERS, ids=repr)
def test_thesis_example(solver):
    neighbors = [gstl.Datum((2, 3), 0.21), gstl.Datum((4, -7), 0.09)]
    found = gstl.kriging_weights((0, 0), neighbors, gstl.Gaussian(1, 4), gstl.OKConstraint(), solver)
    np.testing.assert_allclose(found.weights, [0.543687, 0.456313], atol=1e-6)
    np.testing.assert_allclose(found.multipliers, [-0.456308], atol=1e-6)
    assert found.variance == pytest.approx(1.408799, abs=1e-6)
    assert gstl.linear_combination(found.weights, neighbors) == pytest.approx(0.155242, abs=1e-6)


@pytest.mark.parametrize("solver", SOLVERS, ids=repr)
def test_solvers_equal_a_dense_solve_and_report_a_singular_system(solver, nested):
    coords, values = oracle.sample(30)
    target, solver = np.array([[40.0, 55.0]]), pickle.loads(pickle.dumps(solver))
    found = gstl.kriging_weights(target[0], gstl.PointSet(coords, values), nested, gstl.KTConstraint(2), solver)
    matrix, right = (oracle.nested(oracle.distances(coords, other)) for other in (coords, target))
    expected = oracle.solve(matrix, right, 1, oracle.quadratic(coords - target), oracle.quadratic(target - target))
    for got, wanted in zip(found, expected):
        np.testing.assert_allclose(got, wanted.squeeze(), atol=1e-11)

    twice = gstl.PointSet(coords[[0, 1, 1]], values[:3])
    failed = gstl.kriging_weights(target[0], twice, nested, gstl.OKConstraint(), solver)
    assert failed.status == gstl.Status.SINGULAR
    assert np.isnan([*failed.weights, failed.variance, failed.intercept]).all()


def test_an_indefinite_system_needs_pivoting():
    coords, values = oracle.sample(12)
    arguments = ((50, 50), gstl.PointSet(coords, values), gstl.Power(1, 1, exponent=1.5), gstl.OKConstraint())
    expected = oracle.krige(coords, values, [[50, 50]], lambda h: -(h**1.5), oracle.constant)
    for solver in gstl.PivotingSolver(), gstl.LapackSolver():
        found = gstl.kriging_weights(*arguments, solver)
        np.testing.assert_allclose([found.weights @ values, found.variance], expected[:, 0])
    assert gstl.kriging_weights(*arguments, gstl.CholeskySolver()).status == gstl.Status.SINGULAR


@numba.njit
def krige_by_hand(data, neighborhood, targets, covariance, constraint, found, scratch):
    results = np.empty((2, len(targets)))
    for t in range(len(targets)):
        center = targets.location(t)
        neighbors = gstl.Subset(data, found[: neighborhood.find(center, everything, found, scratch)])
        solved = gstl.kriging_weights(center, neighbors, covariance, constraint)
        results[:, t] = solved.intercept + gstl.linear_combination(solved.weights, neighbors), solved.variance
    return results


@numba.njit
def everything(index):
    return True


@pytest.mark.parametrize("constraint", [gstl.SKConstraint(0.4), gstl.KTConstraint(1)], ids=repr)
def test_fast_path_equals_kriging_weights_in_a_users_njit_function(constraint, nested):
    coords, values = oracle.sample(300)
    data = gstl.PointSet(coords, values, error_variance=np.linspace(0, 0.5, 300))
    grid, search = gstl.Grid((9, 7), 10, 11), gstl.Search(14, 15)
    neighborhood = search.over(data)
    by_hand = krige_by_hand(data, neighborhood, grid, nested, constraint, *gstl.workspace(neighborhood))
    fast = gstl.krige(data, grid, nested, constraint=constraint, search=search)
    np.testing.assert_allclose([fast.estimate.ravel(), fast.variance.ravel()], by_hand, atol=1e-11)


def test_cokriging_weights_compiled_with_a_users_geovalues():
    sample = collections.namedtuple("sample", "location value")
    sills = np.array([[1.0, 3.0], [3.0, 25.0]])
    lmc, constraint = gstl.LMC([(sills, gstl.Exponential(1, 10))]), gstl.OKConstraint()
    primary = (sample((2.0, 3.0), 0.21), sample((4.0, -7.0), 0.09))
    secondary = (sample((1.0, 3.0), 42.1), sample((-1.0, 0.0), 37.0))

    def estimate(neighborhoods, solver):
        found = gstl.cokriging_weights((0, 0), neighborhoods, lmc, constraint, variable=1, solver=solver)
        return gstl.multi_linear_combination(found.weights, neighborhoods), found.variance

    coords, values = map(np.array, zip(*primary, *secondary))
    expected = oracle.cokrige(
        coords,
        [0, 0, 1, 1],
        values,
        np.zeros(2),
        1,
        lambda i, j, a, b: sills[i, j] * oracle.exponential(np.linalg.norm(a - b), 10),
        lambda i, x: np.eye(2)[i],
    )
    for function in estimate, numba.njit(estimate):
        np.testing.assert_allclose(function((primary, secondary), gstl.LapackSolver()), expected)


def test_no_neighbors(nested):
    simple = gstl.kriging_weights((0, 0), [], nested, gstl.SKConstraint(7))
    assert (simple.intercept, simple.variance, simple.status) == (7, 1, gstl.Status.OK)
    assert gstl.kriging_weights((0, 0), [], nested, gstl.OKConstraint()).status == gstl.Status.TOO_FEW_DATA


def test_external_drift():
    drift = np.array([1, 4, 2, 5])
    data = gstl.PointSet(range(4), 1 + 2 * drift, drift=drift)
    arguments = (1.5, data, gstl.Exponential(1, 10), gstl.KTConstraint(0))
    assert gstl.linear_combination(gstl.kriging_weights(*arguments, drift=[10]).weights, data) == pytest.approx(21)
    assert gstl.kriging_weights(*arguments).status == gstl.Status.MISSING_DRIFT


def test_bad_arguments(nested):
    data = gstl.PointSet(*oracle.sample(3))
    with pytest.raises(ValueError, match="same dimension"):
        gstl.kriging_weights((0, 0, 0), data, nested, gstl.OKConstraint())
    with pytest.raises(TypeError, match="not a GeoValue: tuple has no attribute location"):
        gstl.kriging_weights((0, 0), [((1, 1), 2)], nested, gstl.OKConstraint())
    with pytest.raises(ValueError, match="fewer weights"):
        gstl.linear_combination([1, 0], data)


def test_compiled_weights_equal_a_dense_solve_whether_the_system_fits_on_the_stack_or_not(nested):
    def variance(site, neighbors):
        return gstl.kriging_weights(site.location, neighbors, nested, gstl.SKConstraint()).variance

    coords = np.random.default_rng(5).uniform(0, 40, (50, 2))
    for count in range(28, 50):
        among, to_target = (gstl.covariance_matrix(nested, coords[:count], other) for other in (None, [[20, 20]]))
        found = gstl.map_neighborhoods(variance, gstl.PointSet(coords[:count], np.ones(count)), [[20, 20]], search=None)
        assert found[0] == pytest.approx(1 - (to_target.T @ np.linalg.solve(among, to_target)).item(), rel=1e-10)
