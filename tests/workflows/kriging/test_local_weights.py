import pickle

import numpy as np
import oracle
import pytest

import gstl

COORDS, VALUES = oracle.sample(350)
DATA, TARGETS = gstl.PointSet(COORDS, VALUES), oracle.sample(21, seed=1)[0]
SEARCH = gstl.Search(8)
WAYS = {"lanes": SEARCH, "unlimited": gstl.Search(None, 40), "LAPACK": gstl.Search(320), "all data": None}


def estimates(solved, values):
    return solved.intercept + (solved.weights * np.where(solved.indices < 0, 0, values[solved.indices])).sum(axis=1)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("constraint", "drift"),
    [(gstl.SKConstraint(2), None), (gstl.OKConstraint(), oracle.constant), (gstl.KTConstraint(2), oracle.quadratic)],
    ids=["simple", "ordinary", "quadratic"],
)
def test_against_a_dense_solve(way, constraint, drift, nested):
    search, errors = WAYS[way] if way != "lanes" else gstl.Search(12), np.arange(350) % 3 * 0.1
    data = gstl.PointSet(COORDS, VALUES, error_variance=errors)
    got = gstl.local_weights(data, TARGETS, nested, search=search, constraint=constraint)
    for t, (target, distances) in enumerate(zip(TARGETS, oracle.distances(TARGETS, COORDS))):
        rows = np.arange(350)
        if search is not None:
            rows = np.argsort(distances)[: search.max_points or (distances <= search.radius).sum()]
        matrix = oracle.nested(oracle.distances(COORDS[rows], COORDS[rows])) + np.diag(errors[rows])
        border = () if drift is None else (drift(COORDS[rows] - target), drift(np.zeros((1, 2))))
        weights, multipliers, variance = oracle.solve(matrix, oracle.nested(distances[rows, None]), 1.0, *border)

        padding = (0, got.indices.shape[1] - len(rows))
        np.testing.assert_array_equal(got.indices[t], np.pad(rows, padding, constant_values=-1))
        np.testing.assert_allclose(got.weights[t], np.pad(weights[:, 0], padding), atol=1e-9)
        np.testing.assert_allclose(got.multipliers[t], multipliers[:, 0], rtol=1e-7, atol=1e-12)
        assert got.variance[t] == pytest.approx(variance[0], abs=1e-9)
        assert got.intercept[t] == pytest.approx(2 * (1 - weights.sum()) * (drift is None), abs=1e-9)
    assert not got.status.any()


@pytest.mark.parametrize("search", [SEARCH, gstl.Search(None, 25), None], ids=repr)
@pytest.mark.filterwarnings("ignore:With a search, the targets within one support")
def test_it_gives_kriges_estimates_with_blocks_drifts_masks_and_missing_data(search, nested):
    values = np.where(np.arange(350) % 7, VALUES, np.nan)
    blocks = gstl.PointSet(TARGETS[:6], np.arange(6), block=gstl.Block(5, 2), drift=np.ones(6))
    data = [gstl.PointSet(COORDS, values, drift=np.cos(COORDS[:, 0])), blocks]
    grid = gstl.Grid((9, 7), spacing=12, active=np.arange(63).reshape(9, 7) % 5 > 0)
    options = {"search": search, "constraint": gstl.KTConstraint(0), "block": "cell", "drift": np.ones((9, 7)) / 3}

    got, kriged = gstl.local_weights(data, grid, nested, **options), gstl.krige(data, grid, nested, **options)
    both = np.append(values, blocks.values)
    np.testing.assert_allclose(estimates(got, both), kriged.estimate.ravel(), atol=1e-10)
    np.testing.assert_allclose(got.apply(both), kriged.estimate, atol=1e-10)
    np.testing.assert_allclose(got.variance, kriged.variance.ravel(), atol=1e-12)
    np.testing.assert_array_equal(got.status, kriged.status.ravel())
    assert (np.diff(got.indices < 0, axis=1).sum(axis=1) <= 1).all()  # the padding is at the end


def test_many_days_are_one_product(nested):
    days, grid = np.random.default_rng(0).random((5, 350)), gstl.Grid((6, 4), spacing=15)
    solved = pickle.loads(pickle.dumps(gstl.local_weights(DATA, grid, nested, search=SEARCH)))
    expected = [oracle.krige(COORDS, day, grid.locations(), drift=oracle.constant, k=8)[0] for day in days]
    matrix = solved.to_sparse()
    assert (matrix.shape, matrix.nnz) == ((24, 350), 24 * 8)
    np.testing.assert_allclose((matrix @ days.T).T, expected, atol=1e-11)
    np.testing.assert_allclose(solved.apply(days), np.reshape(expected, (5, 6, 4)), atol=1e-11)
    with pytest.raises(ValueError, match=r"last axis of 350.*Transpose"):
        solved.apply(days.T)


@pytest.mark.parametrize(
    "search", [gstl.Search(8, 9), gstl.Search(None, 1e-3), gstl.Search(8, 9, min_points=3)], ids=repr
)
def test_a_target_without_an_estimate_is_never_a_silent_zero(search, nested):
    targets = np.vstack([TARGETS, [[500, 500]]])
    counts = (oracle.distances(targets, COORDS) <= search.radius).sum(axis=1)
    with pytest.warns(gstl.EstimationWarning, match="too few data") as caught:
        got = gstl.local_weights(DATA, targets, nested, search=search)
    failed = counts < search.min_points
    assert len(caught) == 1
    np.testing.assert_array_equal(got.status, failed * gstl.Status.TOO_FEW_DATA)
    for numbers in got.to_sparse() @ VALUES, estimates(got, VALUES), got.variance, got.multipliers[:, 0]:
        np.testing.assert_array_equal(np.isnan(numbers), failed)
    assert (got.weights[got.indices < 0] == 0).all()


def test_simple_kriging_without_neighbors_is_the_mean(nested):
    got = gstl.local_weights(DATA, [[500, 500]], nested, search=gstl.Search(8, 9), constraint=gstl.SKConstraint(3))
    assert (got.apply(VALUES), got.variance, got.indices.tolist()) == (3, 1, [[-1] * 8])


@pytest.mark.parametrize("search", [SEARCH, gstl.Search(None, 12)], ids=repr)
def test_threads_and_scattered_targets_change_nothing(search, nested):
    targets = oracle.sample(9000, seed=2, extent=90)[0] + 5
    one, many = (gstl.local_weights(DATA, targets, nested, search=search, threads=threads) for threads in (1, 5))
    for name in "indices", "weights", "multipliers", "variance":
        np.testing.assert_array_equal(getattr(one, name), getattr(many, name))
    np.testing.assert_allclose(
        many.apply(VALUES), gstl.krige(DATA, targets, nested, search=search).estimate, atol=1e-12
    )


def test_too_many_weights_are_refused_at_once(nested):
    with pytest.raises(MemoryError, match="fewer targets"):
        gstl.local_weights(DATA, gstl.Grid((10**5, 10**5)), nested, search=SEARCH)
