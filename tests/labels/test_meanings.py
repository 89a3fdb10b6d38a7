"""Classes, heights and months are not taken for plain numbers."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import gstl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TICKS = {"y": np.arange(0.0, 100, 10), "x": np.arange(0.0, 100, 10)}
INSIDE = xr.DataArray(np.tile(TICKS["x"] >= 50, (10, 1)), TICKS)
PLACES = np.array([[10.0, 12], [43, 31], [47, 55], [80, 77]])
FOOT = 1200 / 3937  # the US survey's, in meters


@pytest.mark.parametrize("classes", [INSIDE, (3 * INSIDE + 4).assign_attrs(flag_values=[4, 7])], ids=["bool", "flags"])
def test_classes_are_not_interpolated(classes):
    data = gstl.PointSet(PLACES, [10, 10, 20, 20])
    kriged = gstl.krige(data, [[20, 20], [44, 70], [46, 70], [70, 20]], gstl.Spherical(1, 30), drift=classes)
    assert_allclose(kriged.estimate, [10, 10, 20, 20])


def test_integers_that_look_like_classes_draw_a_warning_and_heights_do_not():
    for classes in INSIDE.astype("uint8"), xr.DataArray(np.tile([1, 1, 3, 3, 2], (10, 2)), TICKS):
        with pytest.warns(UserWarning, match="different integers"):
            doubted = gstl.PointSet(PLACES, np.zeros(4), drift=classes)
        assert_allclose(gstl.PointSet(PLACES, np.zeros(4), drift=classes.astype(float)).drift, doubted.drift)

    slope = xr.DataArray(np.tile(np.arange(10, dtype="int16"), (10, 1)), TICKS)
    assert_allclose(gstl.PointSet(PLACES, np.zeros(4), drift=slope).drift[:, 0], PLACES[:, 0] / 10)


def well(crs):
    return gstl.PointSet([[1e6, 2e5, 1000]], [1], crs=crs)


def test_heights_are_converted_where_both_systems_have_them():
    assert_allclose(well("EPSG:2263+6360").to_crs("EPSG:32118+5703").coords, FOOT * well(None).coords, rtol=1e-9)
    assert_allclose(well("EPSG:2263+5703").to_crs("EPSG:2263+6357").coords, [[1e6, 2e5, -1000]])  # to depths


@pytest.mark.parametrize(("source", "target"), [(2263, 32118), ("EPSG:2263+6360", 32118), (32118, "EPSG:32118+5703")])
def test_heights_that_are_not_converted_are_named(source, target):
    with pytest.warns(UserWarning, match="third coordinate is not converted"):
        assert well(source).to_crs(target).coords[0, 2] == 1000
    assert well(32118).to_crs(32618).coords[0, 2] == 1000


@pytest.mark.parametrize("plan", [2263, 32118, 26718])
def test_an_unknown_offset_between_vertical_datums_is_named(plan):
    with pytest.warns(UserWarning, match="only their unit is converted"):
        moved = well("EPSG:2263+6360").to_crs(f"EPSG:{plan}+5701")  # a British datum, which has no tie to New York
    assert_allclose(moved.coords[0, 2], 1000 * FOOT)


def test_systems_that_differ_in_their_heights_alone_draw_a_warning():
    with pytest.warns(UserWarning, match=r"data has its heights in NAVD88 height \(ftUS\), but targets in NAVD88"):
        gstl.krige(well("EPSG:2263+6360"), well("EPSG:2263+5703"), gstl.Spherical(1, 9))
    assert gstl.krige(well("EPSG:2263+6360"), well(2263), gstl.Spherical(1, 9)).estimate == 1


@pytest.mark.parametrize(("unit", "days"), [("M", 365.2425 / 12), ("Y", 365.2425)])
def test_a_spacing_of_months_or_years_is_named(unit, days):
    with pytest.warns(UserWarning, match="differ in length"):
        assert_allclose(gstl.Grid((2, 3), spacing=(10, np.timedelta64(1, unit))).spacing, (10, days))
    with pytest.raises(TypeError, match="RectilinearGrid"):
        gstl.Grid(3, spacing=pd.DateOffset(months=1))


def test_a_length_beside_a_duration_keeps_its_unit():
    assert gstl.Grid((2, 3), spacing=(10, np.timedelta64(6, "h"))).spacing == (10, 0.25)


def test_periods_stand_for_their_first_days():
    months, days = pd.period_range("1970-01", periods=3, freq="M"), [0, 31, 59]
    assert gstl.PointSet(pd.DataFrame({"x": [5, 6, 7], "time": months}), days).coords[:, 1].tolist() == days
    assert gstl.PointSet(months, days).coords[:, 0].tolist() == days
    assert gstl.RectilinearGrid([0, 1], months).axes[1].tolist() == days
