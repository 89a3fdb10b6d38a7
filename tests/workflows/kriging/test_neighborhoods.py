"""Listing each target's neighbors, and mapping a function over them."""

import collections

import numba
import numpy as np
import oracle
import pytest

import gstl

pytestmark = pytest.mark.slow

COORDS, VALUES = oracle.sample(60)
DATA, TARGETS, SEARCH = gstl.PointSet(COORDS, VALUES), oracle.sample(25, seed=1)[0], gstl.Search(8)
DISTANCES = oracle.distances(TARGETS, COORDS)
NEAREST = np.argsort(DISTANCES, axis=1)[:, :8]


def brute_force(distances, allowed, k):
    order = np.argsort(np.where(allowed, distances, np.inf), axis=1, kind="stable")[:, :k]
    return np.where(np.take_along_axis(np.broadcast_to(allowed, distances.shape), order, axis=1), order, -1)


def test_neighbors_of_targets():
    known = np.arange(60) % 4 > 0
    data = gstl.PointSet(COORDS, np.where(known, VALUES, np.nan))
    np.testing.assert_array_equal(gstl.find_neighbors(COORDS, TARGETS, search=SEARCH), NEAREST)

    allowed = known & (DISTANCES <= 20)
    for limit, width in (8, 8), (None, allowed.sum(axis=1).max()):
        got = gstl.find_neighbors(data, TARGETS, search=gstl.Search(limit, 20))
        np.testing.assert_array_equal(got, brute_force(DISTANCES, allowed, width))


def test_neighbors_among_the_other_data():
    expected = brute_force(oracle.distances(COORDS, COORDS), ~np.eye(60, dtype=bool), 8)
    np.testing.assert_array_equal(gstl.find_neighbors(DATA, search=SEARCH), expected)


def test_neighbors_among_earlier_ones():
    coords, values = oracle.sample(2600)
    values[::11] = np.nan
    order = np.random.default_rng(0).permutation(2600)[:2500]
    rank = np.full(2600, np.nan)
    rank[order] = np.arange(2500)
    rank[::11] = np.nan
    got = gstl.find_neighbors(gstl.PointSet(coords, values), search=SEARCH, order=order, threads=3)
    np.testing.assert_array_equal(got, brute_force(oracle.distances(coords, coords), rank < rank[:, None], 8))


def test_a_masked_grid_is_neither_target_nor_neighbor():
    grid = gstl.Grid(6, active=np.array([1, 1, 0, 1, 1, 1], bool))
    got = gstl.find_neighbors(grid, search=gstl.Window(5), order=np.arange(6))
    assert [row[row >= 0].tolist() for row in got] == [[], [0], [], [1], [3], [4, 3]]


def test_bad_orders():
    with pytest.raises(ValueError, match="holds 3 more than once"):
        gstl.find_neighbors(DATA, search=SEARCH, order=[3, 1, 3])
    with pytest.raises(ValueError, match="order holds 60"):
        gstl.find_neighbors(DATA, search=SEARCH, order=[60])
    with pytest.raises(ValueError, match="not both"):
        gstl.find_neighbors(DATA, TARGETS, search=SEARCH, order=[1])


def by_loop(site, neighbors):
    total = weights = 0.0
    for neighbor in neighbors:
        weight = gstl.distance(site.location, neighbor.location) ** -2
        total += weight * neighbor.value
        weights += weight
    return total / weights


def by_comprehension(site, neighbors):
    weights = [gstl.distance(site.location, neighbor.location) ** -2 for neighbor in neighbors]
    return sum([weight * neighbor.value for weight, neighbor in zip(weights, neighbors)]) / sum(weights)


@gstl.model
class InverseDistance:
    power: float

    def __call__(self, site, neighbors):
        weights = np.empty(len(neighbors))
        for i, neighbor in enumerate(neighbors):
            weights[i] = gstl.distance(site.location, neighbor.location) ** -self.power
        return gstl.linear_combination(weights, neighbors) / weights.sum()


def assert_inverse_distance(function):
    weights = np.take_along_axis(DISTANCES, NEAREST, axis=1) ** -2
    got = gstl.map_neighborhoods(function, DATA, TARGETS, search=SEARCH)
    np.testing.assert_allclose(got, (weights * VALUES[NEAREST]).sum(axis=1) / weights.sum(axis=1), atol=1e-13)


@pytest.mark.parametrize("function", [by_loop, by_comprehension, numba.njit(by_loop), InverseDistance(2)])
def test_inverse_distance_compiles_however_it_is_written(function):
    assert_inverse_distance(function)


def test_what_cannot_compile_still_runs():
    with pytest.warns(gstl.InterpretedWarning) as caught:
        assert_inverse_distance(lambda site, neighbors: by_loop(site, collections.deque(neighbors)))
    assert len(caught) == 1


Kriged = collections.namedtuple("Kriged", "estimate variance count")


def test_kriging_weights_with_errors_and_drifts_in_a_mapped_function(nested):
    constraint = gstl.KTConstraint(0)

    def kriging(site, neighbors):
        solved = gstl.kriging_weights(site.location, neighbors, nested, constraint, None, site.drift)
        return Kriged(gstl.linear_combination(solved.weights, neighbors), solved.variance, len(neighbors))

    def terms(coords):
        return np.column_stack([np.ones(len(coords)), coords[:, 0] ** 2])

    errors = np.arange(60) % 3 * 0.2
    data = gstl.PointSet(COORDS, VALUES, error_variance=errors, drift=COORDS[:, 0] ** 2)
    got = gstl.map_neighborhoods(kriging, data, TARGETS, search=SEARCH, drift=TARGETS[:, 0] ** 2)
    expected = oracle.krige(COORDS, VALUES, TARGETS, drift=terms, k=8, error=errors)
    np.testing.assert_allclose([got.estimate, got.variance], expected, atol=1e-9)
    assert (got.count == 8).all()


def count_and_first(site, neighbors):
    return len(neighbors), neighbors[0].index if len(neighbors) else -1


@pytest.mark.parametrize("threads", [1, 4])
def test_shapes_masks_and_too_few_neighbors(threads):
    grid = gstl.Grid((70, 50), spacing=2, active=np.arange(3500).reshape(70, 50) % 7 > 0)
    distances = oracle.distances(grid.locations(), COORDS).reshape(70, 50, 60)
    counts = np.where(grid.active, (distances <= 12).sum(axis=2), np.nan)

    search = gstl.Search(None, 12, min_points=0)
    got, first = gstl.map_neighborhoods(count_and_first, DATA, grid, search=search, threads=threads)
    np.testing.assert_array_equal(got, counts)
    np.testing.assert_array_equal(first[counts > 0], distances.argmin(axis=2)[counts > 0])

    with pytest.warns(gstl.EstimationWarning, match=f"{(counts < 2).sum()} of 3000 results are NaN") as caught:
        got, _ = gstl.map_neighborhoods(count_and_first, DATA, grid, search=gstl.Search(None, 12, min_points=2))
    np.testing.assert_array_equal(got, np.where(counts >= 2, counts, np.nan))
    assert len(caught) == 1


def test_a_tuple_stays_one_when_no_target_has_neighbors():
    with pytest.warns(gstl.EstimationWarning):
        got = gstl.map_neighborhoods(count_and_first, DATA, TARGETS + 900, search=gstl.Search(8, 1))
    assert np.isnan(got).all()
    assert np.shape(got) == (2, 25)


@pytest.mark.filterwarnings("ignore::gstl.InterpretedWarning")
@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda site: 0, TypeError, r"function\(site, neighbors\)"),
        (InverseDistance, TypeError, "is a class"),
        (lambda site, neighbors: None, TypeError, "a number or a tuple"),
        (lambda site, neighbors: np.zeros(2), TypeError, "a number or a tuple"),
        (lambda site, neighbors: (1,) * (1 + int(site.location[0] > 50)), ValueError, "as many numbers"),
        (lambda site, neighbors: neighbors[8].value, IndexError, "out of range"),
    ],
)
def test_bad_functions(function, error, message):
    with pytest.raises(error, match=message):
        gstl.map_neighborhoods(function, DATA, TARGETS, search=SEARCH)


def test_a_mapped_function_is_cached_and_never_stale(run_python, tmp_path):
    source = """
        import gstl
        from gstl.jit import blueprint
        compiled, compile_function = [], blueprint.compile_function
        blueprint.compile_function = lambda *arguments: compiled.append(1) or compile_function(*arguments)
        FACTOR = {}
        def scaled(site, neighbors):
            return FACTOR * neighbors[0].value
        print(gstl.map_neighborhoods(scaled, gstl.PointSet([0], [5]), [1], search=None)[0], bool(compiled))
    """
    printed = [run_python(source.format(factor), GSTL_CACHE_DIR=str(tmp_path)) for factor in (2, 2, 3)]
    assert printed == ["10.0 True", "10.0 False", "15.0 True"]
