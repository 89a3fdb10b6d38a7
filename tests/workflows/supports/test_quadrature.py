"""The covariances of each support, against closed forms and integrals by other means."""

import numpy as np
import oracle
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy import integrate
from scipy.stats import qmc

import gstl

pytestmark = pytest.mark.slow

UNIT = gstl.Exponential(1, 1)
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1.0]])


def variance_of(support, covariance):
    return gstl.covariance_matrix(covariance, support)[0, 0]


def in_square(side):
    """The lag between two points of a square has a triangular density along each axis."""
    return 4 * integrate.dblquad(lambda u, v: (1 - u) * (1 - v) * np.exp(-3 * side * np.hypot(u, v)), 0, 1, 0, 1)[0]


def lags_in_simplex(corners):
    k = len(corners) - 1
    numbers = np.sort(qmc.Sobol(2 * k, seed=0).random(2**19).reshape(-1, 2, k))
    pairs = np.diff(numbers, prepend=0, append=1) @ corners
    return pairs[:, 0] - pairs[:, 1]


SQUARES = {
    "grid": lambda side: gstl.Grid((1, 1), origin=side / 2, spacing=side),
    "mesh": lambda side: gstl.Mesh(SQUARE * side, {"quad": [[0, 1, 2, 3]]}).cell_centers(),
    "polygon": lambda side: gstl.Polygons([shapely.box(0, 0, side, side)]),
}


@pytest.mark.parametrize("kind", SQUARES)
@pytest.mark.parametrize(("side", "expected"), [(1, 0.271), (2, 0.110), (5, 0.0235)])
def test_a_large_cell_has_its_variance(kind, side, expected):
    far = gstl.PointSet([[1e3, 1e3]], [0.0])
    assert in_square(side) == pytest.approx(expected, rel=4e-3)
    for search in None, gstl.Search(4):
        found = gstl.krige(far, SQUARES[kind](side), UNIT, block="cell", constraint=gstl.SKConstraint(), search=search)
        assert found.variance.item() == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("size", [0.3, 2, 6])
@pytest.mark.parametrize(
    ("kind", "corners"),
    [
        ("triangle", [[0, 0], [1, 0], [0.3, 0.9]]),
        ("triangle", [[0, 0], [1, 0], [0.5, 0.03]]),
        ("triangle", [[0, 0, 0], [1, 0, 0.5], [0, 1, 0.5]]),
        ("tetra", [[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0], [0.1, 0.1, 0.5]]),
        ("line", [[0, 0], [3, 4]]),
    ],
)
def test_simplices(kind, corners, size):
    corners = np.array(corners) * size
    expected = oracle.exponential(np.linalg.norm(lags_in_simplex(corners), axis=1), 1).mean()
    cells = gstl.Mesh(corners, {kind: [range(len(corners))]}).cell_centers()
    assert variance_of(gstl.Cells(cells), UNIT) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    "covariance",
    [
        gstl.Spherical(1, (8, 0.4), 90),
        gstl.Spherical(1, (8, 0.4), 30),
        gstl.Exponential(0.8, 0.5) + gstl.Spherical(0.2, 20),
        gstl.Gaussian(1, 0.7),
    ],
    ids=repr,
)
def test_anisotropy_and_nested_ranges(covariance):
    lags = np.diff(qmc.Sobol(4, seed=0).random(2**19).reshape(-1, 2, 2), axis=1)[:, 0] * 3
    expected = 1 - covariance.variogram(lags).mean()
    for square in SQUARES.values():
        assert variance_of(gstl.Cells(square(3)), covariance) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("length", [0.1, 3, 100])
def test_a_segment_has_the_closed_form(length):
    x = 3 * length
    segment = gstl.Segments([[1, 1]], [[1 + 0.6 * length, 1 + 0.8 * length]])
    assert variance_of(segment, UNIT) == pytest.approx(2 * (x - 1 + np.exp(-x)) / x**2, rel=0.03)
    assert_allclose(segment.lengths, length)


def test_explicit_counts_keep_their_values():
    def mean_among(points):
        return oracle.exponential(oracle.distances(points, points), 1).mean()

    ticks = (np.arange(4) + 0.5) * 5 / 4
    square = gstl.Cells([[0, 0]], gstl.Block(5, 4))
    assert_allclose(variance_of(square, UNIT), mean_among([(x, y) for x in ticks for y in ticks]))
    assert_allclose(variance_of(gstl.Segments([[0, 0]], [[5, 0]], points=4), UNIT), mean_among(ticks[:, None]))


def test_a_support_too_large_to_resolve_warns():
    with pytest.warns(gstl.EstimationWarning, match="Give a very short structure as a Nugget"):
        variance_of(gstl.Cells([[0, 0]], gstl.Block(1e4)), UNIT)


def test_the_nugget_averages_out_of_means_but_not_out_of_sums_of_points(nested):
    means = gstl.Segments([[0, 0]], [[4, 0]], points=2)
    points = np.array([[1, 0], [3, 0]])
    smooth = 0.9 * oracle.spherical(oracle.distances(points, points), 30).mean()
    assert_allclose(variance_of(means, nested), smooth)
    assert_allclose(gstl.covariance_matrix(nested, means, points), smooth)
    assert_allclose(variance_of(gstl.Combinations([[0.5, 0.5]], points), nested), smooth + 0.05)


def test_derivatives_have_the_closed_form():
    coords, _ = oracle.sample(6, extent=10)
    units = np.column_stack([np.cos(np.arange(6)), np.sin(np.arange(6))])
    lags, k = coords[:, None] - coords, 6 / 10**2
    values = np.exp(-k / 2 * (lags**2).sum(axis=2))
    along_first, along_second = np.einsum("ijd,id->ij", lags, units), np.einsum("ijd,jd->ij", lags, units)

    slopes, model = gstl.Derivatives(coords, 7 * units), gstl.Gaussian(1, 10)
    assert_allclose(gstl.covariance_matrix(model, slopes, coords), -k * along_first * values, atol=1e-9)
    expected = k * (units @ units.T - k * along_first * along_second) * values
    assert_allclose(gstl.covariance_matrix(model, slopes), expected, atol=1e-8)


@pytest.mark.parametrize(
    ("covariance", "expected"),
    [(gstl.Cubic(2, 10), 2 * 14 / 100), (lambda a, b: 1 / (1 + gstl.distance(a, b) ** 2 / 1e6), 2e-6)],
)
def test_the_variance_of_a_slope_is_the_curvature_at_the_origin(covariance, expected):
    slope = gstl.Derivatives([[5e5, 6e6]], [1, 1])
    assert variance_of(slope, covariance) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    "covariance",
    [gstl.Spherical(1, 9), UNIT, gstl.Matern(1, 9, nu=1), gstl.Nugget(0.01) + gstl.Gaussian(1, 9)],
    ids=repr,
)
def test_a_field_without_derivatives_is_refused(covariance):
    with pytest.raises(ValueError, match="derivative"):
        variance_of(gstl.Derivatives([[0, 0]], [1, 0]), covariance)


def test_combinations_of_a_support_weigh_its_elements():
    rays, rows = gstl.Segments([[0, 0], [0, 1], [0, 3]], [[2, 0], [2, 2], [1, 3]]), np.array([[1, -1, 0], [0, 2, 1]])
    expected = rows @ gstl.covariance_matrix(UNIT, rays) @ rows.T
    assert_allclose(gstl.covariance_matrix(UNIT, gstl.Combinations(rows, rays)), expected)


@pytest.mark.parametrize("angle", [0, 25])
def test_shares_on_a_grid_are_lengths_and_areas(angle):
    grid = gstl.Grid((9, 8), origin=(0.5, 1), spacing=(1, 0.8), angles=angle)
    corners = (SQUARE - 0.5) * grid.spacing @ np.array(grid.axes)
    cells, (x, y) = shapely.polygons(grid.locations()[:, None] + corners), grid.locations().mean(axis=0)
    ring = shapely.Point(x, y).buffer(2.5) - shapely.Point(x, y + 1).buffer(0.7)
    ends = [[x - 2, y + 1.7], [x + 2.4, y - 1.1]]

    def assert_shares(support, shape, measure, atol):
        shares = gstl.Combinations.on_grid(support, grid).matrix.toarray()[0]
        with np.errstate(invalid="ignore"):  # old GEOS sets that flag
            assert_allclose(shares, measure(cells & shape) / measure(shape), atol=atol)

    assert_shares(gstl.Segments(ends[:1], ends[1:]), shapely.LineString(ends), shapely.length, 1e-12)
    assert_shares(gstl.Polygons([ring]), ring, shapely.area, 1e-12)
    pixel, box = gstl.Grid((1, 1), origin=(x, y), spacing=3.3), shapely.box(x - 1.65, y - 1.65, x + 1.65, y + 1.65)
    assert_shares(pixel, box, shapely.area, 0.003 if angle else 1e-12)
