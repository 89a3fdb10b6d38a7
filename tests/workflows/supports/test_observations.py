"""Data and targets on supports in every workflow, against dense algebra on the points that stand for them."""

import pickle

import numpy as np
import oracle
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

import gstl

SIMPLE, LINEAR = gstl.SKConstraint(), gstl.KTConstraint(1)
RNG = np.random.default_rng(0)
GRID = gstl.Grid((6, 5), origin=3, spacing=6)
NODES = GRID.locations()


class Dense:
    """Weighted sums of points. A nugget counts between the points that are flagged."""

    def __init__(self, matrix, points, has_nugget):
        self.matrix, self.points = np.asarray(matrix, float), np.asarray(points, float)
        self.has_nugget = np.broadcast_to(has_nugget, len(points))

    def __add__(self, other):
        flags = np.append(self.has_nugget, other.has_nugget)
        return Dense(block_diag(self.matrix, other.matrix), np.vstack([self.points, other.points]), flags)

    def __getitem__(self, rows):
        return Dense(self.matrix[rows], self.points, self.has_nugget)

    def __matmul__(self, other):
        h = oracle.distances(self.points, other.points)
        nugget = 0.1 * (h == 0) * np.outer(self.has_nugget, other.has_nugget)
        return self.matrix @ (nugget + 0.9 * oracle.spherical(h, 30)) @ other.matrix.T

    def of(self, function):
        return self.matrix @ function(self.points)


def at(points):
    return Dense(np.eye(len(points)), points, True)


def means(groups):
    count, size, dim = groups.shape
    return Dense(np.kron(np.eye(count), np.full(size, 1 / size)), groups.reshape(-1, dim), False)


@gstl.model
class Rings:
    """A user's Support: the mean of six points around each center."""

    centers: np.ndarray

    def __len__(self):
        return len(self.centers)

    def location(self, index):
        return self.centers[index, 0], self.centers[index, 1]

    def discretize(self, indices, resolution):
        return gstl.Quadrature(self.centers[indices, None] + RING, np.full((len(indices), 6), 1 / 6))


RING = 2 * np.column_stack([np.cos(np.arange(6)), np.sin(np.arange(6))])
STARTS, ENDS, CENTERS, SITES = RNG.random((4, 7, 2)) * 30
ROWS = RNG.random((7, 30)) * (RNG.random((7, 30)) < 0.3)
ALONG, CORNERS = (np.arange(5)[:, None] + 0.5) / 5, np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
SUPPORTS = {
    "segments": (gstl.Segments(STARTS, ENDS, points=5), means(STARTS[:, None] + ALONG * (ENDS - STARTS)[:, None])),
    "boxes": (gstl.Cells(CENTERS, gstl.Block(4, 2)), means(CENTERS[:, None] + CORNERS)),
    "combinations": (gstl.Combinations(sparse.csr_matrix(ROWS), GRID), Dense(ROWS, NODES, True)),
    "user's": (Rings(CENTERS), means(CENTERS[:, None] + RING)),
}
VALUES, AT_SITES = RNG.standard_normal((2, 7))
ERRORS = np.array([0, 0.1, 0, 0.3, 0, 0, 0.05])
POINTS = gstl.PointSet(SITES, AT_SITES)
each_support = pytest.mark.parametrize(("support", "dense"), SUPPORTS.values(), ids=SUPPORTS)


def mixed(support, dense):
    """The data, and for the oracle their sums, values and errors."""
    data = [POINTS, gstl.Observations(support, VALUES, error_variance=ERRORS)]
    return data, at(SITES) + dense, np.append(AT_SITES, VALUES), np.append(np.zeros(7), ERRORS)


def kriged(data, values, errors, targets, drift=None):
    border = () if drift is None else (data.of(drift), targets.of(drift))
    weights, _, variance = oracle.solve(
        data @ data + np.diag(errors), data @ targets, np.diag(targets @ targets), *border
    )
    return values @ weights, variance


def assert_result(result, expected):
    assert_allclose(np.ravel(result.estimate), expected[0], atol=1e-8)
    assert_allclose(np.ravel(result.variance), expected[1], atol=1e-8)


@each_support
def test_the_covariance_matrix(support, dense, nested):
    assert_allclose(gstl.covariance_matrix(nested, support), dense @ dense, atol=1e-13)
    assert_allclose(gstl.covariance_matrix(nested, GRID, support), at(NODES) @ dense, atol=1e-13)
    gstl.testing.check(support, gstl.Support)


@each_support
def test_data_mixed_with_points(support, dense, nested, path):
    data, *rest = mixed(support, dense)
    for constraint, drift in (SIMPLE, None), (None, oracle.constant), (LINEAR, oracle.linear):
        assert_result(gstl.krige(data, GRID, nested, constraint=constraint, **path), kriged(*rest, at(NODES), drift))


@each_support
def test_a_support_as_the_target(support, dense, nested, path):
    found = gstl.krige(POINTS, support, nested, constraint=LINEAR, **path)
    assert_result(found, kriged(at(SITES), AT_SITES, np.zeros(7), dense, oracle.linear))
    data, *rest = mixed(*SUPPORTS["segments"])
    assert_result(gstl.krige(data, support, nested, **path), kriged(*rest, dense, oracle.constant))


def test_a_search_takes_the_nearest_of_each_set(nested):
    data, dense, values, errors = mixed(*SUPPORTS["boxes"])
    found = gstl.krige(data, NODES[:12], nested, search=gstl.Search(5))
    sites, boxes = (np.argsort(oracle.distances(NODES[:12], coords))[:, :5] for coords in (SITES, CENTERS))
    for node, rows in enumerate(np.hstack([sites, 7 + boxes])):
        expected = kriged(dense[rows], values[rows], errors[rows], at(NODES[[node]]), oracle.constant)
        assert_allclose([found.estimate.flat[node], found.variance.flat[node]], np.ravel(expected), atol=1e-9)


@each_support
def test_kept_systems(support, dense, nested):
    data, *rest = mixed(support, dense)
    expected = kriged(*rest, at(NODES), oracle.constant)
    assert_result(gstl.GlobalKriging(data, nested).krige(GRID), expected)
    dual = gstl.DualKriging(data, nested)
    assert_allclose(dual.predict(GRID).ravel(), expected[0], atol=1e-9)
    assert_allclose(dual.predict(support)[ERRORS == 0], VALUES[ERRORS == 0], atol=1e-9)
    assert_array_equal(pickle.loads(pickle.dumps(dual)).predict(GRID), dual.predict(GRID))


def test_dask(nested):
    data, *rest = mixed(*SUPPORTS["segments"])
    assert_result(gstl.dask.krige(data, GRID, nested), kriged(*rest, at(NODES), oracle.constant))


def test_an_external_drift_is_summed_like_the_field(nested, path):
    def terms(points):
        return np.column_stack([np.ones(len(points)), np.sin(points[:, 0] / 9)])

    support, dense = SUPPORTS["combinations"]
    drift = terms(NODES)[:, 1].reshape(GRID.shape)
    data = gstl.Observations(support, VALUES, drift=drift)
    found = gstl.krige(data, GRID, nested, constraint=gstl.KTConstraint(0), drift=drift, **path)
    assert_result(found, kriged(dense, VALUES, np.zeros(7), at(NODES), terms))


@each_support
@pytest.mark.parametrize("search", [None, gstl.Search(13)])
def test_cross_validation(support, dense, nested, search):
    data, sums, values, errors = mixed(support, dense)
    others = [np.delete(np.arange(14), row) for row in range(14)]
    expected = [kriged(sums[o], values[o], errors[o], sums[[row]], oracle.constant) for row, o in enumerate(others)]
    assert_result(gstl.cross_validate(data, nested, search=search), np.hstack(expected))


@each_support
@pytest.mark.parametrize("neighbors", [None, 13])
def test_likelihood(support, dense, nested, neighbors):
    data, sums, values, errors = mixed(support, dense)
    expected = multivariate_normal(cov=sums @ sums + np.diag(errors)).logpdf(values)
    assert_allclose(gstl.Likelihood(data, constraint=SIMPLE, neighbors=neighbors)(nested), expected)


def test_a_fit_to_pixels_finds_the_points_sill():
    """The mean of 30 fits is within four standard errors of the truth. The pixels themselves vary by about half."""
    centers = gstl.Grid((10, 10), spacing=4).locations()
    pixels, points = gstl.Cells(centers, gstl.Block(4, 2)), means(centers[:, None] + CORNERS)
    matrix = points.matrix @ oracle.exponential(oracle.distances(points.points, points.points), 8) @ points.matrix.T
    start, sills = gstl.Exponential(0.3, 8), []
    for values in np.random.default_rng(1).multivariate_normal(np.zeros(100), matrix, 30):
        likelihood = gstl.Likelihood(gstl.Observations(pixels, values), constraint=SIMPLE, neighbors=None)
        sills.append(likelihood.fit(start, fixed="range").sill)
    assert abs(np.mean(sills) - 1) < 4 * (2 / 100 / 30) ** 0.5


@each_support
def test_cokriging(support, dense, nested, path):
    data, sums, values, errors = mixed(support, dense)
    sills, variable = np.array([[1, 0.6], [0.6, 2]]), np.repeat([0, 1], 7)
    matrix = sills[variable][:, variable] * (sums @ sums) + np.diag(errors)
    terms = sums.of(oracle.constant) * (variable[:, None] == [0, 1])
    right, goal = sills[variable, :1] * (sums @ at(NODES)), np.tile([1.0, 0.0], (30, 1))
    weights, _, variance = oracle.solve(matrix, right, 1, terms, goal)
    assert_result(gstl.cokrige(data, GRID, gstl.LMC([(sills, nested)]), **path), (values @ weights, variance))


def test_slopes_and_values_give_the_plane_that_they_lie_on(path):
    slopes = gstl.Observations(gstl.Derivatives(CENTERS[:2], [[1, 0], [3, 4]]), [2, 0.4])
    data = [gstl.PointSet([[5, 5]], [6.0]), slopes]
    for covariance in gstl.Cubic(1, 40), gstl.Generalized(1, 40, exponent=3):
        found = gstl.krige(data, GRID, covariance, constraint=LINEAR, **path)
        assert_allclose(found.estimate.ravel(), 1 + NODES @ [2, -1], atol=1e-6)


def test_the_estimate_has_the_slopes_of_its_data():
    directions = RING[:4] / 2
    data = [POINTS, gstl.Observations(gstl.Derivatives(CENTERS[:4], directions), VALUES[:4] / 9)]
    dual = gstl.DualKriging(data, gstl.Gaussian(1, 12))
    rise = dual.predict(CENTERS[:4] + 1e-4 * directions) - dual.predict(CENTERS[:4] - 1e-4 * directions)
    assert_allclose(rise / 2e-4, VALUES[:4] / 9, atol=1e-6)


def test_differences_alone_cannot_tell_an_unknown_mean():
    slopes = gstl.Observations(gstl.Derivatives(CENTERS, [1, 0]), VALUES)
    with pytest.raises(ValueError, match="all slopes or differences"):
        gstl.krige(slopes, GRID, gstl.Cubic(1, 9))
    assert_allclose(gstl.krige(slopes, slopes, gstl.Cubic(1, 9)).estimate, VALUES)


PIXELS, FINE = gstl.Grid((6, 6), origin=1.5, spacing=4), gstl.Grid((24, 24))
COARSE = RNG.standard_normal((6, 6))


def averaged(fields):
    return fields.reshape(*fields.shape[:-2], 6, 4, 6, 4).mean(axis=(-3, -1))


def test_estimates_and_realizations_average_back_to_their_pixels(nested):
    data = gstl.Observations(gstl.Combinations.on_grid(PIXELS, FINE), COARSE.ravel())
    assert_allclose(averaged(gstl.krige(data, FINE, nested).estimate), COARSE, atol=1e-9)
    for simulate in gstl.simulate_spectral, gstl.simulate_gaussian:
        fields = simulate(data, FINE, nested, realizations=3, seed=1)
        assert_allclose(averaged(fields) - COARSE, 0, atol=1e-9)
        assert fields.std(axis=0).mean() > 0.2


def test_polygons_are_honored(nested):
    zones = gstl.Polygons([shapely.Point(6, 6).buffer(5), shapely.Polygon([(12, 2), (22, 3), (15, 9), (20, 21)])])
    assert_allclose(gstl.krige([POINTS, gstl.Observations(zones, [3, -1])], zones, nested).estimate, [3, -1])
    on_grid = gstl.Combinations.on_grid(zones, FINE)
    fields = gstl.simulate_spectral(gstl.Observations(on_grid, [3, -1]), FINE, nested, realizations=2, seed=1)
    assert_allclose(fields.reshape(2, -1) @ on_grid.matrix.T, [[3, -1]] * 2)


def test_a_search_says_that_its_estimates_do_not_average_back(nested):
    with pytest.warns(gstl.EstimationWarning, match="average back"):
        gstl.krige(gstl.Observations(PIXELS, COARSE), FINE, nested, search=gstl.Search(9))


def test_the_fft_and_the_sums_agree(nested):
    """The same rows on a Grid, which the FFT takes, and on its bare coordinates."""
    rows = gstl.Combinations.on_grid(PIXELS, FINE).matrix
    by_fft = gstl.krige(gstl.Observations(gstl.Combinations(rows, FINE), COARSE.ravel()), FINE, nested)
    dense = Dense(rows.toarray(), FINE.locations(), True)
    assert_result(by_fft, kriged(dense, COARSE.ravel(), np.zeros(36), at(FINE.locations()), oracle.constant))


def test_missing_values_are_left_out_and_threads_change_nothing(nested, path):
    support, dense = SUPPORTS["segments"]
    data = gstl.Observations(support, np.where(np.arange(7) == 2, np.nan, VALUES))
    one, two = (gstl.krige(data, FINE, nested, threads=threads, **path) for threads in (1, 2))
    rows = np.arange(7) != 2
    assert_result(one, kriged(dense[rows], VALUES[rows], np.zeros(6), at(FINE.locations()), oracle.constant))
    assert_array_equal(one.estimate, two.estimate)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gstl.Combinations(np.ones((2, 29)), GRID), r"30 nodes, but has the shape \(2, 29\)"),
        (lambda: gstl.Combinations(ROWS.T, GRID), "Transpose it"),
        (lambda: gstl.Combinations(ROWS * (np.arange(7) % 3 > 0)[:, None], GRID), "rows 0, 3 and 6"),
        (lambda: gstl.Combinations([[1, 0], [np.nan, 1]], [0, 1]), "row 1"),
        (lambda: gstl.Derivatives(SITES[:3], [[1, 0], [0, 0], [0, 1]]), "row 1"),
        (lambda: gstl.Segments([[0, 0], [1, 1]], [[2, 0], [1, 1]]), "row 1"),
        (lambda: gstl.Observations(SUPPORTS["segments"][0], [1, 2]), "one item for each"),
        (lambda: gstl.Combinations.on_grid(gstl.Segments([[3, 3], [3, 3]], [[9, 9], [99, 9]]), GRID), "row 1"),
    ],
)
def test_bad_input_names_its_rows(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_dependent_data_without_error_are_named(nested, path):
    rows = gstl.Combinations(np.vstack([ROWS, ROWS[1] - 2 * ROWS[4]]), GRID)
    with pytest.raises(ValueError, match=r"rows 1, 4 and 7 .* depend on each other"):
        gstl.krige(gstl.Observations(rows, np.ones(8)), GRID, nested, **path)
    assert np.isfinite(gstl.krige(gstl.Observations(rows, np.ones(8), error_variance=0.1), GRID, nested).estimate).all()

    pair = gstl.Observations(gstl.Combinations([[0.5, 0.5]], SITES[2:4]), [1])
    with pytest.raises(ValueError, match=r"rows 2 and 3 of .*row 0 of"):
        gstl.krige([POINTS, pair], GRID, nested, **path)


def test_too_many_data_are_refused_at_once(nested):
    pixels = gstl.Observations(gstl.Grid((700, 700)), np.zeros((700, 700)))
    with pytest.raises((MemoryError, ValueError), match="search"):
        gstl.krige(pixels, GRID, nested)


HALVES = [shapely.box(0, 0, 3, 10), shapely.box(3, 0, 10, 10)]


@pytest.mark.parametrize(
    ("parts", "whole"),
    [
        (gstl.Polygons(HALVES), gstl.Polygons([shapely.box(0, 0, 10, 10.02)])),
        (gstl.Segments([[0, 0], [3, 3]], [[3, 3], [10, 10]]), gstl.Segments([[10, 10]], [[0, 0]])),
        (gstl.Grid((2, 1), origin=(2.5, 5), spacing=(5, 10)), gstl.Grid((1, 1), origin=5, spacing=10)),
        (gstl.Polygons(HALVES), gstl.Grid((1, 1), origin=5, spacing=10)),
    ],
)
def test_a_whole_beside_its_parts_is_named(parts, whole):
    data = [gstl.Observations(parts, [1, 2]), gstl.Observations(whole, [1.8])]
    with pytest.raises(ValueError, match=r"rows 0 and 1 of data\[0\], and row 0 of data\[1\] have no error"):
        gstl.krige(data, GRID, gstl.Exponential(1, 30))
    data[0] = gstl.Observations(parts, [1, np.nan])
    assert np.isfinite(gstl.krige(data, GRID, gstl.Exponential(1, 30)).estimate).all()


def test_a_nugget_that_reaches_nothing_is_named(nested):
    means = gstl.Observations(SUPPORTS["segments"][0], VALUES)
    with pytest.warns(gstl.EstimationWarning, match="nugget has no effect"):
        gstl.krige(means, GRID, nested, block="cell")
    with pytest.warns(gstl.EstimationWarning, match="nugget has no effect"):
        gstl.cross_validate(means, nested)
    with pytest.warns(gstl.FitWarning, match="nugget averages out"):
        gstl.Likelihood(means).fit(nested)


def test_a_raster_gives_values_to_its_own_pixels_alone(nested):
    raster = gstl.to_raster({"z": COARSE}, PIXELS).z
    for support in raster, PIXELS, gstl.Combinations.on_grid(raster, FINE):
        assert_array_equal(gstl.Observations(support, raster).values, COARSE.ravel())
    with pytest.raises(ValueError, match=r"Observations\(raster, raster\)"):
        gstl.Observations(raster, raster.values)
    for other in gstl.Grid((6, 6), origin=3, spacing=4), gstl.Grid((18, 18), origin=1 / 6, spacing=4 / 3):
        with pytest.raises(ValueError, match="pixels are not the support's elements"):
            gstl.Observations(raster, gstl.to_raster(np.zeros(other.shape), other))


def test_a_mask_under_a_support_and_a_block_on_polygons_are_named(nested):
    with pytest.warns(gstl.EstimationWarning, match="masked cells in row 0,"):
        gstl.Combinations.on_grid(PIXELS, gstl.Grid((24, 24), active=np.arange(576).reshape(24, 24) > 0))
    with pytest.warns(gstl.EstimationWarning, match="takes the place of each polygon"):
        gstl.krige(POINTS, HALVES, nested, block=gstl.Block(2))


def test_shares_that_do_not_add_up_to_one_draw_a_warning():
    @gstl.model
    class Doubled:
        def __len__(self):
            return 2

        def location(self, index):
            return (index + 1.0,)

        def support(self, indices):
            return indices[:, None, None] + np.array([[0.9], [1.1]]), np.ones((len(indices), 2))

    with pytest.warns(gstl.EstimationWarning, match="add up to 2, so the result is that many times"):
        result = gstl.krige(gstl.PointSet([0], [3]), Doubled(), gstl.Spherical(1, 9), block="cell")
    np.testing.assert_allclose(result.estimate, 6)
