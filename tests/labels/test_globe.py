"""Longitude and latitude: bearings, seams and polygons."""

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import gstl

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*distances are in degrees")

STATIONS = gstl.Grid((10, 10), (10, 50), 0.2).locations()
DATA = gstl.PointSet(gstl.on_sphere(STATIONS), STATIONS[:, 1])
SPHERICAL = gstl.Spherical(1, 9)
SPLIT = {"at 0": [356, 358, 0, 2, 4], "at 180": [176, 178, -180, -178, -176], "nowhere": [176, 178, 180, 182, 184]}


def raster(lon, values=(1.0, 2, 3, 4, 5)):
    return xr.DataArray(np.tile(values, (3, 1)), {"lat": [-5, 0, 5], "lon": lon})


def test_azimuths_on_the_sphere_have_gstats_pairs():
    lags = gstl.variogram(DATA, [0, 25], azimuth=[0, 90])
    assert lags.pairs.ravel().tolist() == [90, 90]
    assert_allclose(lags.gamma.ravel(), [0.02, 0], atol=1e-12)


def test_an_azimuth_is_the_bearing_at_the_middle_of_a_pair():
    rng = np.random.default_rng(0)
    lonlat, values = rng.uniform([-180, -90], [180, 90], (60, 2)), rng.normal(size=60)
    lonlat[:2] = [[10, 80], [190, 80]]  # across the pole
    (i, j), globe = np.triu_indices(60, 1), pyproj.Geod(a=1, b=1)
    forward, _, arcs = globe.inv(*lonlat[i].T, *lonlat[j].T)
    bearings = globe.fwd(*lonlat[i].T, forward, arcs / 2)[2]
    bearings[0], chords = 0, 2 * np.sin(arcs / 2)

    data = gstl.PointSet(gstl.on_sphere(lonlat, 1), values)
    lags = gstl.variogram(data, [0, 1.5], azimuth=[0, 50, 125], tolerance=30, bandwidth=0.4)
    for azimuth, pairs, gamma in zip([0, 50, 125], lags.pairs, lags.gamma):
        aside = np.abs(np.sin(np.radians(bearings - azimuth)))
        is_in = (chords <= 1.5) & (aside <= 0.5) & (chords * aside <= 0.4)
        assert pairs == is_in.sum()
        assert_allclose(gamma, np.mean((values[i] - values[j])[is_in] ** 2) / 2)


def test_a_ring_in_a_plane_is_not_taken_for_the_equator():
    turns = np.radians(np.arange(0, 360, 10))
    ring = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    flat, solid = (gstl.variogram(gstl.PointSet(x, turns), [0, 1], azimuth=0) for x in (ring[:, :2], ring))
    assert flat.pairs == solid.pairs > 0


@pytest.mark.parametrize(
    "call",
    [
        lambda: gstl.krige(DATA, DATA, gstl.Spherical(1, (90, 30, 30), 45)),
        lambda: gstl.cross_validate(DATA, gstl.Nugget(1) + gstl.Spherical(1, (90, 30, 30))),
        lambda: gstl.Likelihood(DATA)(gstl.Spherical(1, (90, 30, 30), 45)),
        lambda: gstl.variogram(DATA, dip=-30),
        lambda: gstl.variogram_map(DATA),
    ],
)
def test_directions_that_refer_to_the_axes_through_the_sphere_draw_a_warning(call):
    with pytest.warns(UserWarning, match="on the sphere") as caught:
        call()
    assert len(caught) == 1


def test_axes_that_auto_krige_has_fitted_itself_draw_none():
    stripes = np.sin(3 * STATIONS[:, 0]) + np.random.default_rng(0).normal(0, 0.05, 100)
    chosen = gstl.auto_krige(gstl.PointSet(DATA.coords, stripes), DATA.coords[:2])
    assert "angles" in repr(chosen.covariance)


def test_a_range_along_the_polar_axis_draws_none():
    assert_allclose(gstl.krige(DATA, DATA, gstl.Spherical(1, (90, 90, 30))).estimate, DATA.values)


@pytest.mark.parametrize("seam", SPLIT)
@pytest.mark.parametrize("turn", [-360, 0, 360])
def test_a_raster_that_a_seam_runs_through_is_read_on_both_sides_and_nowhere_else(seam, turn):
    split = raster(SPLIT[seam])
    lon = SPLIT[seam][2] + turn + np.array([-3.5, -1, 1, 4.5, 90, 180])
    data = gstl.PointSet(gstl.on_sphere([[SPLIT[seam][0], 0], [SPLIT[seam][4], 0]]), [1.0, 5.0])
    with pytest.warns(gstl.EstimationWarning, match="2 with a missing drift"):
        kriged = gstl.krige(data, gstl.LonLatGrid(lon, [1]), gstl.Spherical(1, 500), drift=split)
    assert_allclose(kriged.estimate.ravel(), [1.25, 2.5, 3.5, 5, np.nan, np.nan])

    assert gstl.LonLatGrid(lon, [1], active=split > 1).active.ravel().tolist() == [0, 1, 1, 1, 0, 0]
    places = np.column_stack([lon[[0, 3]], [1, 1]])
    assert gstl.WithAttributes(places, split).attributes.ravel().tolist() == [1, 5]


def test_a_curved_raster_across_the_date_line():
    lon, lat = np.meshgrid(SPLIT["at 180"], [-5.0, 0, 6])
    curved = xr.DataArray(raster(lon[0]).values, {"lon": (("j", "i"), lon), "lat": (("j", "i"), lat)}, ("j", "i"))
    assert_allclose(gstl.PointSet([[179, 1], [-177, 1]], [0, 0], drift=curved).drift.ravel(), [2.5, 4.5])


@pytest.mark.parametrize("first", [0, -180, 45])
def test_a_global_raster_is_interpolated_across_its_seam(first):
    lon, wanted = first + 90.0 * np.arange(4), np.arange(-400.0, 400, 17)
    sampled = gstl.PointSet(np.column_stack([wanted, 0 * wanted]), wanted, drift=raster(lon, [1.0, 2, 4, 8]))
    assert_allclose(sampled.drift.ravel(), np.interp(wanted, lon, [1, 2, 4, 8], period=360))


@pytest.mark.parametrize("seam", SPLIT)
def test_data_in_degrees_meet_targets_in_the_other_convention(seam):
    middle, split = SPLIT[seam][2], raster(SPLIT[seam])
    expected = gstl.krige(gstl.PointSet([[-3, 0], [1, 1]], [1.0, 3]), gstl.Grid((5, 3), (-4, -5), (2, 5)), SPHERICAL)
    for turns in [0, 0], [360, 0], [-360, -360]:
        data = gstl.PointSet(np.column_stack([np.add([middle - 3, middle + 1], turns), [0, 1]]), [1.0, 3])
        assert_allclose(gstl.krige(data, split, SPHERICAL).estimate, expected.estimate)
    assert gstl.Grid.from_raster(split).spacing == (2, 5)


@pytest.mark.parametrize("first", [0, -180])
@pytest.mark.parametrize("west", [-15, 345, 165, -195])
def test_polygons_mask_the_globe_in_either_convention(first, west):
    lon, lat = first + np.arange(0.0, 360, 10), np.arange(-80.0, 90, 10)
    expected = ((lon - west) % 360 < 40)[:, None] & (np.abs(lat) < 15)
    assert expected.sum() == 12

    box = shapely.box(west, -15, west + 40, 15)
    for area in box, geopandas.GeoSeries([box], crs=4326):
        globe = gstl.LonLatGrid(lon, lat, active=area)
        assert_array_equal(globe.active, expected)
        assert globe.crs is None
        assert_array_equal(gstl.Grid(expected.shape, (first, -80), 10, active=area, crs=4326).active, expected)
        assert_array_equal(gstl.CurvilinearGrid(globe.coords.reshape(36, 17, 3), active=area).active, expected)


def test_projected_polygons_mask_the_globe():
    arctic = geopandas.GeoSeries([shapely.Point(0, 0).buffer(1.7e6)], crs=3413)  # about 15.6 degrees around the pole
    globe = gstl.LonLatGrid(np.arange(0, 360, 30), [-90, 0, 70, 80, 90], active=arctic)
    assert_array_equal(globe.active, np.tile([0, 0, 0, 1, 1], (12, 1)))


def test_an_anisotropy_that_is_fitted_to_bearings_is_doubted():
    values = np.random.default_rng(0).normal(size=100) + 3 * STATIONS[:, 1]
    lags = gstl.variogram(gstl.PointSet(DATA.coords, values), np.arange(0, 130, 25), azimuth=[0, 90])
    with pytest.warns(gstl.FitWarning, match="lags are bearings"):
        gstl.fit_variogram(lags, gstl.Exponential(1, (100, 100, 100)))


def test_a_projected_raster_on_the_sphere():
    ticks = np.linspace(-2e6, 2e6, 5)
    polar = xr.DataArray(np.tile(ticks / 1e5, (5, 1)), {"y": ticks, "x": ticks}, attrs={"crs": "EPSG:3413"})
    lonlat = np.array([[0, 80], [90, 75], [200, 78]])
    data = gstl.PointSet(gstl.on_sphere(lonlat), [1, 2, 4], drift=polar)
    assert_allclose(data.drift[:, 0], pyproj.Proj(3413)(*lonlat.T)[0] / 1e5)

    grid = gstl.LonLatGrid([0, 90, 200], [10, 80], active=(polar > -99).assign_attrs(polar.attrs))
    assert grid.active.tolist() == [[False, True]] * 3
    result = gstl.krige(data, grid, SPHERICAL, drift=polar)
    assert result.estimate[0, 1] == pytest.approx(1)


def test_a_projection_does_not_fold_the_far_side_onto_its_polygons():
    swiss = geopandas.GeoSeries([shapely.box(6.5, 45.5, 10.5, 47.5).segmentize(0.1)], crs=4326).to_crs(2056)
    assert gstl.LonLatGrid(np.arange(-180, 180), np.arange(-89, 90), active=swiss).active.sum() == 8


def test_to_crs_converts_heights_and_no_dates():
    frame = pd.DataFrame({"x": [1e6], "y": [2e5], "time": pd.to_datetime(["2020-01-01"]), "z": [1000.0], "v": [1]})
    data = gstl.from_dataframe(frame, coords=["x", "y", "time", "z"], value="v", crs="EPSG:2263+6360")
    assert_allclose(data.to_crs("EPSG:32618+5703").coords[0, 2:], [18262, 304.8006096])

    place = [3920000, 343000, 5002000]
    expected = pyproj.Transformer.from_crs(4978, 4979, always_xy=True).transform(*place)
    assert_allclose(gstl.PointSet([place], [1], crs=4978).to_crs(4326).coords[0], expected)


def test_flags_among_measurements_are_no_classes_and_few_integers_are_doubted():
    ice = raster(range(5)).assign_attrs(flag_values=[251, 254])
    assert gstl.PointSet([[0.5, 0]], [1], drift=ice).drift[0, 0] == 1.5
    with pytest.warns(UserWarning, match="only 2 different integers"):
        gstl.PointSet([[1.5, 0]], [1], drift=raster(range(5), [1, 1, 4, 4, 4]))
