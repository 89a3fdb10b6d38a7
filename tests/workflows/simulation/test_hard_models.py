"""Sequential simulation of models that are ordinary in practice and hard for it."""

import math
import warnings

import numpy as np
import oracle
import pytest
from sampling import assert_mean, gamma

import gstl

pytestmark = pytest.mark.slow

NESTED, GRID = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30), gstl.Grid((12, 12), spacing=8)
SHARED = {"realizations": 60, "seed": 1, "shared_path": True}


@pytest.mark.parametrize(
    "covariance",
    [
        gstl.Spherical(0.49, 30) + gstl.Spherical(0.51, (math.inf, 40)),
        gstl.Spherical(0.49, 30) + gstl.OnAxes(gstl.Spherical(0.51, 40), 0),
    ],
)
def test_a_zonal_structure(covariance):
    fields = gstl.simulate_gaussian(None, gstl.Grid((100, 100)), covariance, **SHARED)
    along_y = 0.49 * (1 - oracle.spherical(1, 30))
    assert gamma(fields, 1, 0).mean() == pytest.approx(along_y + 0.51 * (1 - oracle.spherical(1, 40)), rel=0.15)
    assert gamma(fields, 1, 1).mean() == pytest.approx(along_y, rel=0.15)


@pytest.mark.parametrize("layered", [0.55, 0.45])
def test_structures_of_opposite_anisotropy(layered):
    covariance = gstl.Spherical(layered, (100, 100, 1)) + gstl.Spherical(1 - layered, (10, 10, 20))
    fields = gstl.simulate_gaussian(None, gstl.Grid((40, 40, 20)), covariance, **SHARED | {"realizations": 250})
    # Twenty layers leave a standard error of 2 %.
    assert gamma(fields, 1, 2).mean() == pytest.approx(
        layered + (1 - layered) * (1 - oracle.spherical(1, 20)), rel=0.15
    )
    assert (fields**2).mean() == pytest.approx(1, rel=0.15)


def test_the_anisotropy_of_a_plain_function_is_measured():
    def layered(a, b):
        r = min(math.hypot((a[0] - b[0]) / 300, (a[1] - b[1]) / 2), 1.0)
        return 1 - 1.5 * r + 0.5 * r**3

    fields = gstl.simulate_gaussian(None, gstl.Grid((100, 40)), layered, **SHARED)
    assert gamma(fields, 1, 0).mean() == pytest.approx(1 - oracle.spherical(1, 300), rel=0.15)


@pytest.mark.parametrize(
    ("main", "other", "released"),
    [
        ((0.5, (32, 10)), (0.5, 30), 502.54949168081146),
        ((0.5, (50, 10)), (0.45, 30), 486.3717655983435),
        ((0.5, (50, 5)), (0.45, 30), 472.86667117066713),
        ((0.7, 30), (0.3, (math.inf, 40)), 638.0095749383177),
        ((0.9, 30), (0.1, (math.inf, 4)), 582.3128193194998),
        ((0.8, (18, 18, 1.5)), (0.2, (math.inf, math.inf, 5)), 403.1924006106899),
        ((0.8, (11, 11, 2.5)), (0.2, 35), 561.6096957956413),
    ],
)
def test_models_that_the_plain_search_serves_keep_their_seeded_values(main, other, released):
    grid = gstl.Grid((10, 10, 9) if np.size(main[1]) == 3 else (30, 30))
    field = gstl.simulate_gaussian(None, grid, gstl.Spherical(*main) + gstl.Spherical(*other), seed=1)
    assert field.sum() == pytest.approx(released, abs=1e-6)


def test_a_thin_structure_beside_a_round_one():
    covariance = gstl.Spherical(0.5, (50, 2)) + gstl.Spherical(0.45, 30)
    fields = gstl.simulate_gaussian(None, gstl.Grid((100, 100)), covariance, **SHARED)
    for lag in 1, 5:
        expected = 0.95 - 0.5 * oracle.spherical(lag, 2) - 0.45 * oracle.spherical(lag, 30)
        assert gamma(fields, lag, 0).mean() == pytest.approx(expected, rel=0.1)


def test_a_union_finds_what_any_search_finds_once():
    data, targets = gstl.PointSet(*oracle.sample(200)), oracle.sample(20, seed=1)[0]
    parts = [gstl.Search(5), gstl.Search(7, (900, 9))]
    found = gstl.find_neighbors(data, targets, search=gstl.UnionSearch(parts))
    each = np.hstack([gstl.find_neighbors(data, targets, search=part) for part in parts])
    assert [row[row >= 0].tolist() for row in found] == [list(dict.fromkeys(row[row >= 0])) for row in each]


def test_a_smooth_model_gives_a_smooth_field():
    grid, covariance, seen = gstl.Grid((60, 60)), gstl.Gaussian(4, 30), []
    with pytest.warns(gstl.EstimationWarning, match="nugget of 1e-08 of the sill was added") as caught:
        fields = gstl.simulate_gaussian(
            None, grid, covariance, realizations=40, seed=2, progress=lambda *both: seen.append(both)
        )
    assert len(caught) == 1
    assert seen == sorted(seen)
    assert seen[-1] == (fields.size, fields.size)
    assert_mean((fields**2).mean(axis=(1, 2)), 4)
    assert_mean(gamma(fields, 1, 0), 4 * (1 - math.exp(-3 / 900)))
    with pytest.warns(gstl.EstimationWarning):
        again = gstl.simulate_gaussian(None, grid, covariance, realizations=[7], seed=2, threads=2)
    np.testing.assert_array_equal(again[0], fields[7])


@pytest.mark.parametrize(
    ("method", "transform"),
    [
        (gstl.simulate_gaussian, True),
        (gstl.simulate_spectral, True),
        (gstl.simulate_pfield, True),
        (gstl.krige_transformed, "normal_score"),
        (gstl.krige_transformed, "log"),
    ],
)
def test_error_variances_in_the_datas_units_are_said(method, transform):
    coords, scores = oracle.sample(100)
    values = 300 * np.exp(scores)
    with pytest.warns(gstl.EstimationWarning, match="error variances of the transformed values"):
        method(gstl.PointSet(coords, values, error_variance=(0.05 * values) ** 2), GRID, NESTED, transform=transform)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        method(gstl.PointSet(coords, values, error_variance=0.5), GRID, NESTED, transform=transform)


@pytest.mark.parametrize("simulate", [gstl.simulate_gaussian, gstl.simulate_spectral, gstl.simulate_pfield])
def test_a_model_in_other_units_than_the_data_is_said(simulate):
    coords, values = oracle.sample(100)
    data = gstl.PointSet(coords, 98 + 13 * values)
    with pytest.warns(gstl.EstimationWarning, match="sill is 167, but normal scores"):
        simulate(data, GRID, 167 * NESTED, transform=True)
    with pytest.warns(gstl.EstimationWarning, match="from the model's mean"):
        simulate(data, GRID, 167 * NESTED)
    with pytest.warns(gstl.EstimationWarning, match="but the sill is 1"):
        simulate(data, GRID, NESTED, constraint=gstl.SKConstraint(data.values.mean()))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        simulate(data, GRID, 167 * NESTED, constraint=gstl.SKConstraint(98))
        simulate(data, GRID, NESTED, transform=True)


def test_indicators_are_as_rough_as_the_manual_says():
    marginal, covariance = gstl.CategoricalCdf([0, 1, 2], [0.05, 0.25, 0.7]), gstl.Nugget(0) + gstl.Spherical(1, 20)
    fields = gstl.simulate_indicator(None, gstl.Grid((100, 100)), covariance, marginal=marginal, **SHARED)
    assert_mean(gamma(1.0 * (fields == 0), 1, 0) / (0.05 * 0.95 * (1 - oracle.spherical(1, 20))), 2.7)


def test_p_fields_are_as_smooth_as_their_kriging_variances_make_them():
    grid, (coords, values) = gstl.Grid((30, 30)), oracle.sample(18, extent=29)
    covariance = gstl.Nugget(0) + gstl.Spherical(1, 20)
    fields = gstl.simulate_pfield(gstl.PointSet(coords, values), grid, covariance, realizations=200, seed=1)
    mean, variance = oracle.krige(coords, values, grid.locations(), lambda h: oracle.spherical(h, 20)).reshape(
        2, 30, 30
    )
    shared = oracle.spherical(1, 20) * np.sqrt(variance[1:] * variance[:-1])
    expected = np.mean(np.diff(mean, axis=0) ** 2 + variance[1:] + variance[:-1] - 2 * shared) / 2
    assert_mean(gamma(fields, 1, 0), expected)
    assert expected < 0.55 * (1 - oracle.spherical(1, 20))


def test_later_work_uses_the_arrays_that_it_was_given():
    means, options = np.zeros(GRID.shape), {"constraint": gstl.SKConstraint("drift"), "seed": 3}
    data = gstl.PointSet([[-99, 0]], [0.0], drift=[0.0])
    expected = gstl.simulate_gaussian(None, GRID, NESTED, drift=means, **options)
    lazy = gstl.dask.simulate(gstl.simulate_gaussian, None, GRID, NESTED, drift=means, **options)
    stream = gstl.each_realization(gstl.simulate_gaussian, None, GRID, NESTED, drift=means, realizations=1, **options)
    kriged = gstl.dask.krige(data, GRID, NESTED, constraint=options["constraint"], drift=means)
    means += 100
    np.testing.assert_array_equal(lazy.compute(), expected)
    np.testing.assert_array_equal(next(stream), expected[0])
    assert (kriged.estimate.compute() == 0).all()
