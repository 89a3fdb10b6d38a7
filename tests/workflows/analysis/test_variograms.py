"""Experimental variograms, and the models fitted to them."""

import itertools
import math

import cases
import numpy as np
import oracle
import pytest

import gstl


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


def test_meuse_fits_at_least_as_well_as_gstat():
    """gstat 2.1-0: fit.variogram(variogram(log(zinc) ~ 1, meuse), vgm(1, "Sph", 900, 1))."""
    frame = cases.table("meuse.csv")
    data = gstl.PointSet(frame[["x", "y"]], np.log(frame.zinc))
    lags = gstl.variogram(data, np.linspace(0, np.linalg.norm(np.ptp(data.coords, axis=0)) * 0.33333, 16))

    def error(nugget, sill, range_):
        return np.sum(
            lags.pairs
            / lags.distance**2
            * (nugget + sill * (1 - oracle.spherical(lags.distance, range_)) - lags.gamma) ** 2
        )

    assert error(0.05066242682, 0.5906078022, 897.0209098) == pytest.approx(9.011194399e-06, rel=1e-8)
    for start in 900, 1, 1e5:
        fit = gstl.fit_variogram(lags, gstl.Nugget(1) + gstl.Spherical(1, start))
        assert error(fit.left.sill, fit.right.sill, fit.right.range) <= error(0.05066242682, 0.5906078022, 897.0209098)


def sampled(grid, field, n=12_000):
    nodes = np.random.default_rng(0).choice(len(grid), n, replace=False)
    return gstl.PointSet(grid.locations(nodes), field.ravel()[nodes])


def test_a_fit_recovers_an_anisotropic_model():
    grid, found = gstl.Grid((400, 400)), []
    for field in gstl.gaussian_field(grid, gstl.Nugget(0.2) + gstl.Spherical(0.8, (24, 9), 35), realizations=8, seed=0):
        lags = gstl.variogram(
            sampled(grid, field, 40_000), np.arange(0, 37, 1.5), azimuth=np.arange(0, 180, 22.5), tolerance=11.25
        )
        fit = gstl.fit_variogram(lags, gstl.Nugget(1) + gstl.Spherical(1, (15, 10), 0), weights="pairs")
        found.append([fit.left.sill, fit.right.sill, *fit.right.range, fit.right.angles[0] % 180])
    errors = np.abs(np.mean(found, axis=0) - [0.2, 0.8, 24, 9, 35])
    assert (errors < 4 * np.std(found, axis=0, ddof=1) / 8**0.5).all()
    assert (errors < [0.02, 0.03, 1, 0.4, 1]).all()


@gstl.model
class Cauchy:
    sill: float
    scale: float

    def __call__(self, a, b):
        return self.sill / (1 + ((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) / self.scale**2)


def exact(gamma, h=np.arange(1.0, 21)):
    return gstl.Variogram(np.full(len(h), 100), h, gamma(h), np.append(0, h), 2)


def test_a_users_model_with_fixed_and_bounded_parameters():
    lags = exact(lambda h: 3e6 + 5e6 * (1 - 1 / (1 + h**2 / 36)))
    fit = gstl.fit_variogram(lags, gstl.Nugget(1) + Cauchy(1, 2))
    np.testing.assert_allclose([fit.left.sill, fit.right.sill, fit.right.scale], [3e6, 5e6, 6], rtol=1e-6)
    np.testing.assert_allclose(lags.expected(fit), lags.gamma, rtol=1e-6)
    held = gstl.fit_variogram(lags, gstl.Nugget(2.9e6) + Cauchy(1, 2), fixed=["0.sill"], bounds={"scale": (1, 4)})
    assert (held.left.sill, held.right.scale) == (2.9e6, pytest.approx(4))


def test_nested_structures_and_shape_parameters():
    lags = exact(lambda h: 0.3 * (1 - oracle.spherical(h, 4.5)) + 0.7 * (1 - oracle.spherical(h, 16)))
    fit = gstl.fit_variogram(lags, gstl.Spherical(1, 100) + gstl.Spherical(1, 300))
    np.testing.assert_allclose([fit.left.sill, fit.left.range, fit.right.range], [0.3, 4.5, 16], rtol=1e-5)
    assert gstl.fit_variogram(exact(lambda h: 2 * h**1.4), gstl.Power(1, 1, exponent=1)).exponent == pytest.approx(1.4)
    matern = gstl.fit_variogram(exact(lambda h: 1 - oracle.exponential(h, 12)), gstl.Matern(1, 5, nu=2))
    assert (matern.nu, matern.range) == pytest.approx((0.5, 12), rel=1e-4)


@pytest.mark.parametrize("cross", [0.5, 1.5])
def test_an_lmc_is_recovered_or_made_valid(cross):
    scales = np.outer([1, 1e5], [1, 1e5])
    nuggets, sills = np.array([[0.2, -0.1], [-0.1, 0.3]]) * scales, np.array([[1, cross], [cross, 1]]) * scales
    matrix = [
        [
            exact(lambda h, i=i, j=j: nuggets[i, j] + sills[i, j] * (1 - oracle.spherical(h, 11))) if i <= j else None
            for j in (0, 1)
        ]
        for i in (0, 1)
    ]
    (got_nuggets, _), (got_sills, structure) = gstl.fit_lmc(matrix, gstl.Nugget(1) + gstl.Spherical(1, 30)).structures
    assert np.linalg.eigvalsh([got_nuggets / scales, got_sills / scales]).min() > -1e-12
    if cross < 1:
        np.testing.assert_allclose([got_nuggets, got_sills], [nuggets, sills], rtol=1e-5)
        assert structure.range == pytest.approx(11, rel=1e-5)
    else:
        assert got_sills[0, 1] / np.sqrt(got_sills[0, 0] * got_sills[1, 1]) == pytest.approx(1, abs=1e-4)


LINE = gstl.PointSet(np.arange(9), np.full(9, 5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.fit_variogram(gstl.variogram(LINE, [0, 2, 4]), gstl.Nugget(1)), "variance is zero"),
        (lambda: gstl.fit_variogram(gstl.variogram(LINE, [20, 40]), gstl.Nugget(1)), "no pairs"),
        (lambda: gstl.fit_variogram(exact(np.sqrt), gstl.Nugget(1), fixed=["rnage"]), "no parameter 'rnage'"),
        (lambda: gstl.variogram(LINE, 10), "two or more increasing"),
        (lambda: gstl.variogram(LINE, [0, 1], azimuth=0), "two or more dimensions"),
        (lambda: gstl.variogram(LINE, [0, 1], other=gstl.PointSet([0.5], [1])), "share no location"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
