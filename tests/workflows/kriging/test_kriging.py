"""Properties of krige, on each of its paths."""

import math

import numba
import numpy as np
import oracle
import pandas as pd
import pytest

import gstl

COORDS, VALUES = oracle.sample(60)
TARGETS = oracle.sample(37, seed=1)[0]
DATA = gstl.PointSet(COORDS, VALUES)
CONSTRAINTS = [gstl.SKConstraint(), gstl.OKConstraint(), gstl.KTConstraint(1), gstl.KTConstraint(2)]
DRIFTS = [None, oracle.constant, oracle.linear, oracle.quadratic]


def both(result):
    return np.array([result.estimate, result.variance])


@numba.njit
def wave(location):
    return math.sin(location[0] / 20)


@pytest.mark.parametrize(("constraint", "drift"), list(zip(CONSTRAINTS, DRIFTS)), ids=["SK", "OK", "KT1", "KT2"])
def test_equals_a_dense_solve(constraint, drift, nested, path):
    error = np.linspace(0, 1, 60) ** 4
    result = gstl.krige(
        gstl.PointSet(COORDS, VALUES, error_variance=error), TARGETS, nested, constraint=constraint, **path
    )
    np.testing.assert_allclose(
        both(result), oracle.krige(COORDS, VALUES, TARGETS, drift=drift, error=error), atol=1e-10
    )


@pytest.mark.parametrize("k", [1, 5, 16, 33, 130, 320])
def test_any_number_of_neighbors(k, nested):
    coords, values = oracle.sample(400)
    result = gstl.krige(gstl.PointSet(coords, values), TARGETS[:11], nested, search=gstl.Search(k))
    expected = oracle.krige(coords, values, TARGETS[:11], drift=oracle.constant, k=k)
    np.testing.assert_allclose(both(result), expected, atol=1e-10)


def test_a_radius_alone_finds_any_number_of_data(nested):
    coords, values = oracle.sample(700)
    targets = np.array([[-30, 50], [50, 50], [0, 0], [-41, 20], [50, 10]])
    result = gstl.krige(gstl.PointSet(coords, values), targets, nested, search=gstl.Search(radius=45))
    counts = (oracle.distances(targets, coords) <= 45).sum(axis=1)
    expected = [oracle.krige(coords, values, [t], drift=oracle.constant, k=k)[:, 0] for t, k in zip(targets, counts)]
    assert counts.min() < 10 < 400 < counts.max()
    np.testing.assert_allclose(both(result).T, expected, atol=1e-10)


@pytest.mark.parametrize("constraint", CONSTRAINTS, ids=repr)
def test_exact_at_data(constraint, nested, path):
    result = gstl.krige(DATA, COORDS, nested, constraint=constraint, **path)
    np.testing.assert_allclose(both(result), [VALUES, np.zeros(60)], atol=1e-12)
    assert (result.variance >= 0).all()


@pytest.mark.parametrize("search", [None, gstl.Search(6), gstl.Search(8, max_per_sector=1)], ids=repr)
def test_invariant_to_order_even_with_ties(search, nested):
    data, grid = gstl.datasets.coal_ash(), gstl.Grid((31, 45), 1, 0.5)
    order = np.random.default_rng(0).permutation(len(data))
    shuffled = gstl.PointSet(data.coords[order], data.values[order])
    results = [both(gstl.krige(points, grid, nested, search=search)) for points in (data, shuffled)]
    np.testing.assert_allclose(*results, atol=1e-10)


@pytest.mark.parametrize("search", [None, gstl.Search(25)], ids=repr)
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_invariant_to_projected_coordinates(degree, search, nested):
    shift, options = np.array([5e5, 4.2e6]), {"constraint": gstl.KTConstraint(degree), "search": search}
    moved = gstl.krige(gstl.PointSet(COORDS + shift, VALUES), TARGETS + shift, nested, **options)
    np.testing.assert_allclose(both(moved), both(gstl.krige(DATA, TARGETS, nested, **options)), rtol=0, atol=1e-8)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_invariant_to_units(unit, path):
    covariance = gstl.Nugget(0.1 * unit**2) + gstl.Spherical(0.9 * unit**2, 30 / unit)
    data = gstl.PointSet(COORDS / unit, VALUES * unit)
    result = gstl.krige(data, TARGETS / unit, covariance, constraint=gstl.KTConstraint(2), **path)
    expected = oracle.krige(COORDS, VALUES, TARGETS, drift=oracle.quadratic)
    np.testing.assert_allclose([result.estimate / unit, result.variance / unit**2], expected, atol=1e-10)


@pytest.mark.parametrize("search", [None, gstl.Search(12, 9)], ids=repr)
def test_identical_for_any_thread_count(search, nested):
    data, grid = gstl.PointSet(*oracle.sample(900)), gstl.Grid((150, 110), 5, 0.6)
    first, *others = (both(gstl.krige(data, grid, nested, search=search, threads=n)) for n in (1, 2, 7))
    for other in others:
        np.testing.assert_array_equal(other, first)


def test_a_target_does_not_depend_on_its_companions(nested):
    data, search = gstl.PointSet(*oracle.sample(900)), gstl.Search(12, 9)
    targets = oracle.sample(3000, seed=3, extent=90)[0] + 5
    together = both(gstl.krige(data, targets, nested, search=search))
    np.testing.assert_array_equal(both(gstl.krige(data, targets[::-77], nested, search=search)), together[:, ::-77])


@pytest.mark.parametrize(("exponent", "degree"), [(1.0, 0), (1.7, 1), (3.0, 1), (2.0, 2)])
def test_generalized_covariances(exponent, degree, path):
    def kernel(h):
        return {2: (h / 50) ** 2 * np.log(np.maximum(h, 1e-300) / 50), 3: (h / 50) ** 3}.get(
            exponent, -((h / 50) ** exponent)
        )

    covariance = gstl.Generalized(1, 50, exponent=exponent)
    result = gstl.krige(DATA, TARGETS, covariance, constraint=gstl.KTConstraint(degree), **path)
    np.testing.assert_allclose(
        both(result), oracle.krige(COORDS, VALUES, TARGETS, kernel, DRIFTS[degree + 1]), atol=1e-8
    )


def test_functional_and_external_drifts(nested, path):
    def externals(coords):
        return np.column_stack([np.sqrt(coords[:, 1]), 1e6 + np.cos(coords[:, 1] / 9)])

    data, constraint = gstl.PointSet(COORDS, VALUES, drift=externals(COORDS)), gstl.KTConstraint(1, functions=[wave])
    result = gstl.krige(data, TARGETS, nested, constraint=constraint, drift=externals(TARGETS), **path)
    expected = oracle.krige(
        COORDS,
        VALUES,
        TARGETS,
        drift=lambda x: np.column_stack([oracle.linear(x), np.sin(x[:, 0] / 20), externals(x) - [0, 1e6]]),
    )
    np.testing.assert_allclose(both(result), expected, atol=1e-8)


def test_locally_varying_mean(nested, path):
    at_data, at_targets = np.sin(COORDS[:, 0] / 20), np.sin(TARGETS[:, 0] / 20)
    expected = oracle.krige(COORDS, VALUES - at_data, TARGETS) + [at_targets, np.zeros(37)]
    as_function = gstl.krige(DATA, TARGETS, nested, constraint=gstl.SKConstraint(wave), **path)
    data = gstl.PointSet(COORDS, VALUES, drift=at_data)
    as_values = gstl.krige(data, TARGETS, nested, constraint=gstl.SKConstraint("drift"), drift=at_targets, **path)
    np.testing.assert_allclose([both(as_function), both(as_values)], [expected, expected], atol=1e-11)


def test_block_kriging_with_a_trend(nested, path):
    offsets = np.array([(x, y) for x in (-4, 0, 4) for y in (-1.5, 1.5)])
    points = TARGETS[:, None] + offsets
    right = np.array([0.9 * oracle.spherical(oracle.distances(COORDS, block), 30).mean(axis=1) for block in points]).T
    prior = 0.9 * oracle.spherical(oracle.distances(offsets, offsets), 30).mean()
    goal = np.array([oracle.quadratic(block).mean(axis=0) for block in points])
    matrix = oracle.nested(oracle.distances(COORDS, COORDS))
    weights, _, variance = oracle.solve(matrix, right, prior, oracle.quadratic(COORDS), goal)
    block = gstl.Block((12, 6), (3, 2))
    result = gstl.krige(DATA, TARGETS, nested, constraint=gstl.KTConstraint(2), block=block, **path)
    np.testing.assert_allclose(both(result), [VALUES @ weights, variance], atol=1e-10)


def test_a_block_turns_with_its_grid(nested):
    turned = gstl.krige(DATA, gstl.Grid((1, 1), 50, angles=90), nested, block=gstl.Block((30, 2), (5, 1)))
    plain = gstl.krige(DATA, gstl.Grid((1, 1), 50), nested, block=gstl.Block((2, 30), (1, 5)))
    np.testing.assert_allclose(both(turned), both(plain))


def test_error_coordinate(nested, path):
    errors = np.linspace(0, 12, 60)
    data = gstl.PointSet(COORDS, VALUES, error_coordinate=errors)
    result = gstl.krige(data, TARGETS, nested, constraint=gstl.KTConstraint(1), **path)
    lifted = np.column_stack([COORDS, errors]), VALUES, np.column_stack([TARGETS, np.zeros(37)])
    np.testing.assert_allclose(both(result), oracle.krige(*lifted, drift=lambda x: oracle.linear(x[:, :2])), atol=1e-10)


def test_missing_data_are_left_out(nested, path):
    hidden = np.arange(60) % 4 == 0
    expected = oracle.krige(COORDS[~hidden], VALUES[~hidden], TARGETS, drift=oracle.constant)
    nullable = pd.Series(VALUES, dtype="Float64").mask(hidden)
    for values in np.where(hidden, np.nan, VALUES), np.ma.array(VALUES, mask=hidden), nullable:
        np.testing.assert_allclose(both(gstl.krige(gstl.PointSet(COORDS, values), TARGETS, nested, **path)), expected)


def test_without_variance(nested, path):
    result = gstl.krige(DATA, TARGETS, nested, variance=False, **path)
    assert result.variance is None
    np.testing.assert_array_equal(result.estimate, gstl.krige(DATA, TARGETS, nested, **path).estimate)


def test_no_targets(nested, path):
    assert gstl.krige(DATA, np.empty((0, 2)), nested, **path).estimate.shape == (0,)
