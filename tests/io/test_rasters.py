"""The attributes and tags that change what a raster's numbers mean. netCDF4 and GDAL are the other parties."""

import contextlib
import warnings
from pathlib import Path

import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.control import GroundControlPoint

import gstl

FOUND = Path(__file__).with_name("found")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(values, kind, change=lambda file: None, **attributes):
    """A NetCDF file of 2 x 2 numbers, as they are given."""
    with netCDF4.Dataset("a.nc", "w") as file:
        for axis in "yx":
            file.createDimension(axis, 2)
            file.createVariable(axis, "f8", axis)[:] = [0, 1]
        variable = file.createVariable("v", kind, ("x", "y"), fill_value=attributes.pop("_FillValue", None))
        variable.set_auto_maskandscale(False)
        variable[:] = np.reshape(values, (2, 2))
        variable.setncatts(attributes)
        change(file)
    return "a.nc"


@pytest.mark.parametrize(
    ("values", "kind", "attributes", "expected"),
    [
        ([0, 100, 254, 50], "u1", {"valid_range": np.uint8([0, 100]), "scale_factor": 0.1}, [0, 10, nan, 5]),
        ([0, 100, 254, 50], "i2", {"valid_range": [0, 100], "scale_factor": np.float32(-0.1)}, [0, -10, nan, -5]),
        ([-1, 0, 0.1, 2], "f4", {"valid_min": 0.0, "valid_max": 0.1}, [nan, 0, 0.1, nan]),
        ([1, -7.7, 3, 4], "f4", {"missing_value": -7.7}, [1, nan, 3, 4]),
        ([1, -1, 3, -2], "i1", {"_Unsigned": "true", "missing_value": np.int8(-1)}, [1, nan, 3, 254]),
        (
            [-32767, -32766, 0, 9],
            "i2",
            {"missing_value": np.int16(-32767), "scale_factor": 1e-5, "add_offset": 294.0},
            [nan, 293.67234, 294, 294.00009],
        ),
        ([1, 2, 3, 4], "f8", {"_FillValue": 1.0, "missing_value": [2.0, 3.0]}, [nan, nan, nan, 4]),
        (
            [-56, -1, 3, -3],
            "i1",
            {"_Unsigned": "true", "_FillValue": -1, "valid_range": np.int8([0, -6])},
            [200, nan, 3, nan],
        ),
        ([-9, 0, 9, 500], "i2", {"add_offset": 280.0, "valid_range": [150.0, 400.0]}, [271, 280, 289, nan]),
    ],
)
def test_packing_and_limits(values, kind, attributes, expected):
    grid, arrays = gstl.read_grid(stored(values, kind, **attributes))
    assert_allclose(arrays["v"].ravel(), expected, 1e-6)
    for decode in False, True:
        with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
            raster = xr.load_dataset("a.nc", mask_and_scale=decode).v
        assert_allclose(gstl.to_xarray(raster, grid)["value"].values.ravel(), expected, 1e-6)


def test_values_that_were_never_written():
    assert_array_equal(gstl.read_grid(stored([1, 2, 3, -32767], "i2"))[1]["v"], [[1, 2], [3, nan]])
    assert_array_equal(gstl.read_grid(stored([252, 253, 254, 255], "u1"))[1]["v"], [[252, 253], [254, 255]])


def test_axes_in_another_unit_than_their_system():
    grid, _ = gstl.read_grid(FOUND / "axes_in_km.nc")
    assert (grid.origin, grid.spacing) == ((100_000, 200_000), (1000, 1000))
    assert pyproj.CRS(grid.crs).axis_info[0].unit_name == "metre"

    dataset = xr.load_dataset(FOUND / "axes_in_km.nc", decode_coords="all")
    assert gstl.Grid.from_raster(dataset.rain) == grid
    dataset.lcc.attrs["false_easting"] = 100.0  # in km too
    dataset.to_netcdf("a.nc")
    grid, _ = gstl.read_grid("a.nc")
    assert pyproj.Proj(grid.crs)(*grid.origin, inverse=True)[0] == pytest.approx(10)


def test_calendars():
    with pytest.warns(gstl.FileFormatWarning, match="calendar 360_day"):
        grid, arrays = gstl.read_grid(FOUND / "calendar_360_day.nc")
    assert (grid.origin[2], grid.spacing[2]) == (40 * 360 + 15, 30)
    assert_array_equal(arrays["v"].T.ravel(), range(12))

    dataset = xr.load_dataset(FOUND / "calendar_360_day.nc", decode_times=False)
    dataset.time.attrs["calendar"] = "julian"
    dataset.to_netcdf("a.nc")
    assert gstl.read_grid("a.nc")[0].origin[2] == np.datetime64("2010-01-29").astype(float)
    dataset.time.attrs["units"] = "months since 2010-01-01"
    dataset.to_netcdf("a.nc")
    with pytest.warns(gstl.FileFormatWarning, match="stays in months"):
        assert gstl.read_grid("a.nc")[0].origin[2] == 15


def staggered(file):
    file.createDimension("edge", 3)
    file.createVariable("wind", "f4", ("edge", "y"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file["v"].setncattr("calibration", 0.5), "calibration=0.5"),
        (lambda file: file.setncattr("missing_value", -1), "missing_value=-1"),
        (lambda file: file["v"].setncattr("grid_mapping", "absent"), "absent"),
        (lambda file: file.setncattr("proj4", "+proj=utm +zone=3"), "proj4"),
        (lambda file: file["x"].setncattr("units", "km"), "x stays in km"),
        (lambda file: file.createGroup("forecast"), "groups are left out: forecast"),
        (staggered, "left out: wind"),
    ],
)
def test_what_netcdf_holds_besides_is_named(change, message):
    with pytest.warns(gstl.FileFormatWarning, match=message):
        assert gstl.read_grid(stored([1, 2, 3, 4], "f4", change))[1]["v"].tolist() == [[1, 2], [3, 4]]


def tiff(**options):
    return rasterio.open("a.tif", "w", "GTiff", 3, 2, 1, dtype="float64", **options)


def test_an_unknown_attribute_or_tag_changes_nothing_and_is_named_if_it_holds_numbers():
    rng = np.random.default_rng(0)
    for _ in range(12):
        key, value = "q" + "".join(rng.choice(list("bcfghjkl"), 5)), [2.5, "a remark"][rng.integers(2)]
        with tiff(transform=rasterio.Affine(2, 0, 0, 0, -2, 9)) as file:
            file.write(np.ones((1, 2, 3)))
            file.update_tags(1, **{key: value})
        for name in "a.tif", stored([1] * 4, "f4", **{key: value}):
            with pytest.warns(gstl.FileFormatWarning, match=key) if value == 2.5 else contextlib.nullcontext():
                assert all((array == 1).all() for array in gstl.read_grid(name)[1].values())


def test_stations_in_netcdf():
    coords = {
        "lon": ("station", [5, 6]),
        "lat": ("station", [50, 51]),
        "time": np.array([0, 1], "M8[D]").astype("M8[ns]"),
    }
    xr.Dataset({"rain": (("station", "time"), [[1, 2], [3, 254]], {"valid_max": 99})}, coords).to_netcdf("a.nc")
    data = gstl.read_points("a.nc", coords=["lon", "lat", "time"], value="rain")
    assert data == gstl.PointSet([[5, 50, 0], [5, 50, 1], [6, 51, 0], [6, 51, 1]], [1, 2, 3, nan])

    gstl.write_points("b.nc", located := gstl.PointSet([[0, 1], [2, 5]], [7, 8], crs=28992))
    assert (again := gstl.read_points("b.nc", value="value"), again.crs) == (located, "EPSG:28992")


@pytest.mark.parametrize("bend", [0, 9])
def test_control_points(bend):
    corners = [(0, 0, 100, 220), (0, 3, 130, 220), (2, 0, 100, 200), (2, 3, 130 + bend, 200)]
    with tiff(gcps=[GroundControlPoint(*corner) for corner in corners], crs="EPSG:28992") as file:
        file.write(np.arange(6.0).reshape(1, 2, 3))
    if bend:
        with pytest.warns(gstl.FileFormatWarning, match="control points .* count pixels"):
            assert gstl.read_grid("a.tif")[0].crs is None
    else:
        grid, arrays = gstl.read_grid("a.tif")
        assert_allclose([grid.origin, grid.spacing], [(105, 205), (10, 10)])
        assert (grid.crs, grid.angles, arrays["value"].tolist()) == ("EPSG:28992", (), [[3, 0], [4, 1], [5, 2]])


def test_a_sheared_raster():
    with tiff(transform=rasterio.Affine(10, 3, 100, 0, -10, 220)) as file:
        file.write(np.arange(6.0).reshape(1, 2, 3))
        place = file.xy(1, 2)
    grid, arrays = gstl.read_grid("a.tif")
    assert_allclose(grid.locations()[arrays["value"].argmax()], place)


@pytest.mark.parametrize("is_flat", [False, True])
def test_coordinates_that_are_stored_as_ordinary_variables(is_flat):
    x, y = np.meshgrid([10.0, 20, 30], [5.0, 7])
    places = {"x": ("i", x[0]), "y": ("j", y[:, 0])} if is_flat else {"x": (("j", "i"), x), "y": (("j", "i"), y)}
    xr.Dataset({"v": (("j", "i"), x + y), **places}).to_netcdf("a.nc")
    grid, arrays = gstl.read_grid("a.nc")
    assert len(grid) == 6
    assert_allclose(grid.locations().sum(axis=1), arrays["v"].ravel())


@pytest.mark.parametrize(("name", "driver"), [("a.grd", "RRASTER"), ("a.dat", "ENVI")])
def test_gdals_formats_under_the_suffixes_of_others(name, driver):
    with rasterio.open(name, "w", driver, 2, 1, 1, None, rasterio.Affine(2, 0, 0, 0, -2, 9), "float32") as file:
        file.write(np.array([[[3, 4]]]))
    grid, arrays = gstl.read_grid(name)
    assert (grid, *(array.tolist() for array in arrays.values())) == (gstl.Grid((2, 1), (1, 8), 2), [[3], [4]])


@pytest.mark.parametrize(
    "link",
    [{"n": ("s", [2, 1], {"sample_dimension": "obs"})}, {"i": ("obs", [0, 0, 1], {"instance_dimension": "s"})}],
)
def test_ragged_stations(link):
    places = {"x": ("s", [500, 501], {"units": "km"}), "y": ("s", [7, 8], {"units": "km"})}
    mapping = {
        "crs": ((), 0, pyproj.CRS(32631).to_cf()),
        "t": ("obs", [0, 24, 48], {"units": "hours since 1970-01-02"}),
    }
    xr.Dataset({"v": ("obs", [1, 2, 3]), **places, **mapping, **link}).to_netcdf("a.nc")
    data = gstl.read_points("a.nc", coords=["x", "y", "t"], value="v")
    assert data == gstl.PointSet([[5e5, 7000, 1], [5e5, 7000, 2], [501_000, 8000, 3]], [1, 2, 3])
    assert data.crs == "EPSG:32631"


def test_gathered_points_and_variables_that_are_not_linked():
    dataset = xr.Dataset({"v": ("land", [7, 8])}, {"x": [0, 10, 20], "y": [0, 5], "land": [1, 5]})
    dataset.to_netcdf("a.nc")
    with pytest.raises(gstl.FileFormatError, match="does not vary along"):
        gstl.read_points("a.nc", value="v")
    dataset.land.attrs["compress"] = "y x"
    dataset.to_netcdf("a.nc")
    assert gstl.read_points("a.nc", value="v") == gstl.PointSet([[10, 0], [20, 5]], [7, 8])


def test_a_classic_file_that_is_cut_short():
    Path("a.nc").write_bytes((FOUND / "axes_in_km.nc").read_bytes()[:-30])
    with pytest.raises(gstl.FileFormatError, match="cut short"):
        gstl.read_grid("a.nc")


def test_the_system_is_that_of_the_coordinates():
    systems = {name: ((), 0, pyproj.CRS(code).to_cf()) for name, code in [("wgs", 4326), ("osgb", 27700)]}
    values = ("y", "x"), np.ones((2, 2)), {"grid_mapping": "wgs: lat lon osgb: x y"}
    degrees = {"lon": (("y", "x"), [[0, 1], [0, 1]]), "lat": (("y", "x"), [[50, 50], [51, 51]])}
    xr.Dataset({"v": values, **systems}, {"x": [0, 1], "y": [0, 1], **degrees}).to_netcdf("a.nc")
    assert gstl.read_grid("a.nc")[0].crs == "EPSG:27700"

    axes = {"x": ("x", [50, 51], {"units": "degrees_north"}), "y": ("y", [0, 2], {"units": "degrees_east"})}
    xr.Dataset({"v": (*values[:2], {"grid_mapping": "osgb"}), "osgb": systems["osgb"]}, axes).to_netcdf("a.nc")
    grid = gstl.read_grid("a.nc")[0]
    assert (grid, grid.crs) == (gstl.Grid((2, 2), (0, 50), (2, 1)), "EPSG:4326")


def test_times_without_values_and_coordinates_for_each_time():
    x, y = np.broadcast_arrays(*np.meshgrid([0.0, 1, 2], [50.0, 51]), np.zeros((4, 1, 1)))[:2]
    dims = "Time", "j", "i"
    xr.Dataset(
        {"v": (dims, x + y), "XLONG": (dims, x, {"units": "degree_east"}), "XLAT": (dims, y, {"units": "degree_north"})}
    ).to_netcdf("a.nc")
    xr.Dataset({"v": (("time", "y", "x"), x + y)}, {"x": x[0, 0], "y": y[0, :, 0]}).to_netcdf("b.nc")
    for name in "a.nc", "b.nc":
        grid, arrays = gstl.read_grid(name)
        assert_allclose(arrays["v"].reshape(4, -1), [grid.locations().sum(axis=1)] * 4)


def test_a_mask_and_a_code_together():
    with tiff(transform=rasterio.Affine(2, 0, 0, 0, -2, 9), nodata=4) as file:
        file.write(np.arange(6.0).reshape(1, 2, 3))
        file.write_mask(np.arange(6).reshape(2, 3) != 0)
    assert_array_equal(gstl.read_grid("a.tif")[1]["value"], [[3, nan], [nan, 1], [5, 2]])
