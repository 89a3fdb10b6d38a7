"""Experimental variograms."""

import itertools
import math

import cases
import numpy as np
import oracle
import pytest
from scipy.spatial import KDTree

import gstl
from gstl.engine.variogram.lattice import lattice_of

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("number", [26, 27, 28])
def test_reference_cases(number):
    case = cases.load(number)
    data, *other = map(cases.points, case["variables"])
    options = [direction or {} for direction in case["directions"]]
    results = [gstl.variogram(data, case["lag_boundaries"], other=next(iter(other), None), **o) for o in options]
    assert [v.pairs.tolist() for v in results] == case["expected"]["pairs"]
    cases.assert_matches(case, distance=[v.distance for v in results], gamma=[v.gamma for v in results])


def brute_force(coords, a, b, edges, keep=lambda h: True):
    i, j = np.triu_indices(len(coords), 1)
    distance, products = np.linalg.norm(coords[i] - coords[j], axis=1), (a[i] - a[j]) * (b[i] - b[j]) / 2
    lags = [
        keep(coords[i] - coords[j]) & (distance > low) & (distance <= high) for low, high in itertools.pairwise(edges)
    ]
    return [[lag.sum(), distance[lag].mean(), products[lag].mean()] for lag in lags]


def table(v):
    return np.stack([v.pairs, v.distance, v.gamma], axis=-1)


def test_directions_with_bandwidths_in_3d():
    (coords, values), edges = oracle.sample(900, 3), [2, 10, 25, 60]
    options = {"azimuth": [30, 120], "dip": -20, "tolerance": 35, "bandwidth": 18, "vertical_bandwidth": 6}
    got = gstl.variogram(gstl.PointSet(coords, values), edges, **options)
    for azimuth, row in zip(np.radians([30, 120]), table(got)):
        (sa, ca), (sd, cd) = ((math.sin(x), math.cos(x)) for x in (azimuth, math.radians(-20)))
        axis, up = np.array([sa * cd, ca * cd, sd]), np.array([-sa * sd, -ca * sd, cd])

        def keep(h, axis=axis, up=up):
            across = np.linalg.norm(np.cross(h, axis), axis=1)
            return (np.arctan2(across, abs(h @ axis)) <= math.radians(35)) & (across <= 18) & (abs(h @ up) <= 6)

        np.testing.assert_allclose(row, brute_force(coords, values, values, edges, keep))


def test_pairs_on_an_edge_indicators_and_threads():
    coords, edges = gstl.Grid((40, 30)).locations(), np.arange(14.0)
    values = np.random.default_rng(0).integers(3, size=1200) * 1.0
    data = gstl.PointSet(coords, values)
    for option, coded in ({}, values), ({"threshold": 1}, 1.0 * (values <= 1)), ({"category": 1}, 1.0 * (values == 1)):
        np.testing.assert_allclose(
            table(gstl.variogram(data, edges, **option)), brute_force(coords, coded, coded, edges)
        )
    many = gstl.PointSet(*oracle.sample(6000))
    np.testing.assert_array_equal(*(table(gstl.variogram(many, edges, threads=n)) for n in (1, 3)))


def test_a_cross_variogram_uses_the_locations_that_have_both():
    (coords, a), b = oracle.sample(80), oracle.sample(80, seed=1)[1]
    a[10] = np.nan
    got = gstl.variogram(gstl.PointSet(coords[:60], a[:60]), [0, 30, 60], other=gstl.PointSet(coords[:4:-1], b[:4:-1]))
    both = [i for i in range(5, 60) if i != 10]
    np.testing.assert_allclose(table(got), brute_force(coords[both], a[both], b[both], [0, 30, 60]))


def test_an_empty_lag():
    np.testing.assert_array_equal(
        table(gstl.variogram(gstl.PointSet([0, 3], [1, 3]), [0, 1, 5])), [[0, np.nan, np.nan], [1, 3, 2]]
    )


def test_default_lags_are_gstats():
    """gstat 2.1-0: variogram(log(zinc) ~ 1, meuse) and variogram(log(zinc) ~ sqrt(dist), meuse), as in its vignette."""
    frame = cases.table("meuse.csv")
    data = gstl.PointSet(frame[["x", "y"]], np.log(frame.zinc), drift=np.sqrt(frame.dist))
    lags = gstl.variogram(data)
    assert lags.pairs.tolist() == [57, 299, 419, 457, 547, 533, 574, 564, 589, 543, 500, 477, 452, 457, 415]
    assert (lags.distance[0], lags.gamma[0]) == pytest.approx((79.29244, 0.1234479), rel=1e-6)
    residual = gstl.variogram(data, constraint=gstl.KTConstraint(degree=0))
    assert residual.gamma[:2] == pytest.approx([0.08819594, 0.13523671], rel=1e-6)
    np.testing.assert_array_equal(gstl.variogram(data, 4, max_distance=800).lag_edges, [0, 200, 400, 600, 800])


def test_residuals_are_those_of_least_squares():
    (coords, noise), edges = oracle.sample(200), [0, 20, 50]
    values, design = noise + coords @ [3, -2], oracle.linear(coords)
    left = values - design @ np.linalg.lstsq(design, values, None)[0]
    got = gstl.variogram(gstl.PointSet(coords + 4e6, values), edges, constraint=gstl.KTConstraint())
    np.testing.assert_allclose(table(got), brute_force(coords, left, left, edges))


def test_pairs_at_one_location():
    got = gstl.variogram(gstl.PointSet([0, 0, 1, 1], [1, 3, 5, 9]), [-1, 0, 1])
    np.testing.assert_array_equal(table(got), [[2, 0, 5], [4, 1, 15]])


@pytest.mark.parametrize("origin", [0, 4.2e6])
def test_round_off_moves_no_pair_across_an_edge(origin):
    x, edges = origin + np.arange(100) * 0.1, np.arange(6) * 0.1
    assert gstl.variogram(gstl.PointSet(x, np.sin(x)), edges).pairs.tolist() == [99, 98, 97, 96, 95]
    coords, options = gstl.Grid((20, 20)).locations(), {"azimuth": 0, "tolerance": 45}
    whole = gstl.variogram(gstl.PointSet(coords, coords[:, 0]), np.arange(6), bandwidth=2, **options)
    tenths = gstl.variogram(gstl.PointSet(origin + coords * 0.1, coords[:, 0]), edges, bandwidth=0.2, **options)
    np.testing.assert_array_equal(tenths.pairs, whole.pairs)


MEASURES = {  # of the values at the tails and at the heads
    "variogram": lambda t, h: np.mean((t - h) ** 2) / 2,
    "robust": lambda t, h: np.mean(abs(t - h) ** 0.5) ** 4 / (0.457 + 0.494 / len(t)) / 2,
    "covariance": lambda t, h: np.mean(t * h) - t.mean() * h.mean(),
    "correlogram": lambda t, h: np.corrcoef(t, h)[0, 1],
    "madogram": lambda t, h: np.mean(abs(t - h)) / 2,
    "general_relative": lambda t, h: np.mean((t - h) ** 2) / 2 / ((t.mean() + h.mean()) / 2) ** 2,
    "pairwise_relative": lambda t, h: np.mean(((t - h) / ((t + h) / 2)) ** 2) / 2,
}


def gridded(n=3300):
    rng = np.random.default_rng(0)
    return rng.permutation(gstl.Grid((70, 60), (5, -3), (1.5, 1)).locations())[:n]


@pytest.mark.parametrize("coords", [oracle.sample(300)[0], gridded()], ids=["scattered", "gridded"])
@pytest.mark.parametrize("azimuth", [None, 60])
def test_every_measure_in_overlapping_lags(coords, azimuth):
    rng, lags = np.random.default_rng(1), [[0, 6.2], [3.1, 9.3]]
    a, b = np.exp(rng.normal(coords[:, 0] / 100, 0.5, (2, len(coords))))
    tails, heads = np.array(sorted(KDTree(coords).query_pairs(10))).T
    tails, heads = np.append(tails, heads), np.append(heads, tails)
    vectors = coords[heads] - coords[tails]
    distance = np.linalg.norm(vectors, axis=1)
    ahead = True if azimuth is None else vectors @ [3**0.5 / 2, 0.5] >= distance * math.cos(math.radians(22.5))
    chosen = [ahead & (distance > low) & (distance <= high) for low, high in lags]

    def got(measure, **more):
        return gstl.variogram(gstl.PointSet(coords, a), lags, measure=measure, azimuth=azimuth, **more)

    for name, measure in MEASURES.items():
        once = [lag & (tails < heads) if name == "robust" and azimuth is None else lag for lag in chosen]
        np.testing.assert_allclose(got(name).gamma, [measure(a[tails[k]], a[heads[k]]) for k in once], err_msg=name)
    for name in "covariance", "correlogram":
        cross = got(name, other=gstl.PointSet(coords, b))
        np.testing.assert_allclose(cross.gamma, [MEASURES[name](a[tails[k]], b[heads[k]]) for k in chosen])
    np.testing.assert_array_equal(cross.pairs, np.sum(chosen, axis=1) / (1 if azimuth else 2))
    np.testing.assert_allclose(cross.distance, [distance[k].mean() for k in chosen])


def test_a_separate_dip_tolerance_is_gslibs():
    (coords, values), edges = oracle.sample(700, 3), [2, 25, 60]
    options = {"tolerance": 40, "dip_tolerance": 10, "bandwidth": 20, "vertical_bandwidth": 6}
    got = gstl.variogram(gstl.PointSet(coords, values), edges, azimuth=30, dip=-20, **options)

    def keep(h):
        h = h * np.where(h[:, :2] @ [0.5, 3**0.5 / 2] < 0, -1, 1)[:, None]
        level, length = np.hypot(h[:, 0], h[:, 1]), np.linalg.norm(h, axis=1)
        turn, tilt = np.arctan2(h[:, 0], h[:, 1]) - np.radians(30), np.arctan2(h[:, 2], level) + np.radians(20)
        angles = (abs(turn) <= np.radians(40)) & (abs(tilt) <= np.radians(10))
        return angles & (level * abs(np.sin(turn)) <= 20) & (length * abs(np.sin(tilt)) <= 6)

    np.testing.assert_allclose(table(got), brute_force(coords, values, values, edges, keep))
    steep = gstl.Spherical(1, (1e6, 1e6, 100))  # it sees the vertical part of a lag alone
    assert got.expected(steep, [1e-3]) == pytest.approx(1.5e-5 * math.sin(math.radians(20)), rel=0.02)


def test_an_array_on_a_turned_masked_grid():
    rng = np.random.default_rng(0)
    grid = gstl.Grid((22, 16, 12), 100, (2, 1, 0.5), angles=(30, 10), active=rng.random((22, 16, 12)) < 0.8)
    (a, b), edges, known = rng.normal(50, 1, (2, *grid.shape)), [0, 2.2, 5.1], grid.active.ravel()
    got = gstl.variogram(a, edges, other=b, grid=grid)
    np.testing.assert_allclose(table(got), brute_force(grid.locations()[known], a[grid.active], b[grid.active], edges))


def test_a_lattice_is_found_through_the_rounding_of_a_file():
    coords = np.round(gridded() * 0.009273987 - 95.9, 6)
    assert lattice_of(coords).shape == (70, 60)
    assert lattice_of(np.vstack([coords, coords[:1]])) is None
    assert lattice_of(np.vstack([coords[1:], coords[:1] + 0.001])) is None


@pytest.mark.parametrize("coords", [oracle.sample(300)[0], gridded()], ids=["scattered", "gridded"])
def test_a_variogram_map(coords):
    values = np.random.default_rng(0).normal(size=len(coords))
    got = gstl.variogram_map(gstl.PointSet(coords, values), (4.1, 2.3), (2, 3))
    i, j = np.array(sorted(KDTree(coords).query_pairs(14))).T
    cells, squares = np.rint((coords[j] - coords[i]) / (4.1, 2.3)), (values[j] - values[i]) ** 2 / 2
    for cell, pairs, gamma in zip(np.rint(got.domain.locations() / (4.1, 2.3)), got.pairs.flat, got.gamma.flat):
        inside = (cells == cell).all(axis=1) | (cells == -cell).all(axis=1)
        assert (pairs, gamma) == pytest.approx((inside.sum(), squares[inside].mean()))
    assert got.domain.shape == (5, 7)


LINE = gstl.PointSet(np.arange(9), np.full(9, 5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.variogram(LINE, 10.0), "two or more increasing"),
        (lambda: gstl.variogram(LINE, [[2, 1]]), "a row of"),
        (lambda: gstl.variogram(LINE, [0, 1], max_distance=3), "goes with a count"),
        (lambda: gstl.variogram(gstl.PointSet([1, 1], [1, 2])), "two or more locations"),
        (lambda: gstl.variogram(LINE, measure="robust", other=LINE), "of one variable"),
        (lambda: gstl.variogram(gstl.PointSet([0, 1], [-1, 1]), measure="pairwise_relative"), "negative"),
        (lambda: gstl.variogram(LINE, dip_tolerance=5), "three dimensions"),
        (lambda: gstl.variogram_map(LINE, lags=10**7), "Use fewer"),
        (lambda: gstl.variogram(LINE, [0, 1], azimuth=0), "two or more dimensions"),
        (lambda: gstl.variogram(LINE, [0, 1], other=gstl.PointSet([0.5], [1])), "share no location"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def rise_from_positive(tail, head):
    return head - 2 * tail if tail > 0 else math.nan


def test_a_function_as_the_measure_leaves_out_the_pairs_where_it_is_nan():
    coords, a = oracle.sample(90)
    b, edges = a[::-1], np.array([0, 10, 20, 40])
    options = {"measure": rise_from_positive, "other": gstl.PointSet(coords, b)}
    lags = coords - coords[:, None]
    which = np.searchsorted(edges, np.linalg.norm(lags, axis=2))
    terms = np.where(a[:, None] > 0, b - 2 * a[:, None], np.nan)

    eastward = gstl.variogram(gstl.PointSet(coords, a), edges, azimuth=90, tolerance=45, **options)
    either_way = gstl.variogram(gstl.PointSet(coords, a), edges, **options)
    for result, table in (
        (eastward, np.where(lags[..., 0] > np.abs(lags[..., 1]), terms, np.nan)),
        (either_way, np.where(np.tri(90), (terms + terms.T) / 2, np.nan)),
    ):
        np.testing.assert_allclose(result.gamma, [np.nanmean(table[which == k]) for k in (1, 2, 3)])
        assert result.pairs.tolist() == [np.isfinite(table[which == k]).sum() for k in (1, 2, 3)]
    with pytest.raises(TypeError, match="function of two values"):
        gstl.variogram(gstl.PointSet(coords, a), measure=lambda tail: tail)
