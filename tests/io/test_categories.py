"""The names of categories reach the files, as other programs read them."""

from pathlib import Path
from xml.etree import ElementTree

import geopandas
import netCDF4
import numpy as np
import pandas as pd
import pytest
import pyvista
import rasterio
import rasterio.shutil
from numpy.testing import assert_array_equal

import gstl
from gstl.cli import main

GRID = gstl.Grid((2, 2), (100, 200), 10, crs=28992)
NAMES = np.array([["sand", "clay, wet"], ["", "sand"]])
CODES = [[1, 0], [np.nan, 1]]
ROCKS = gstl.PointSet([[100, 200], [110, 210]], ["sand", "clay"])

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["names", "codes"])
def write(request):
    if request.param == "names":
        return lambda name: gstl.write_grid(name, {"rock": NAMES}, GRID)
    return lambda name: gstl.write_grid(name, {"rock": CODES}, GRID, categories=["clay, wet", "sand"])


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.parquet", "a.gpkg", "a.shp"])
def test_tables_hold_the_names(name, write):
    write(name)
    read = {"a.csv": pd.read_csv, "a.xlsx": pd.read_excel, "a.parquet": pd.read_parquet}.get(name, geopandas.read_file)
    assert read(name).rock.fillna("").tolist() == NAMES.ravel().tolist()
    assert gstl.read_points(name, value="rock") == gstl.PointSet(GRID.locations(), NAMES.ravel())


@pytest.mark.parametrize("name", ["a.tif", "a.asc", "a.grd", "a.zmap"])
def test_gdal_finds_the_legend(name, write):
    write(name)
    rasterio.shutil.copy(name, "a.vrt", driver="VRT")
    assert [each.text for each in ElementTree.parse("a.vrt").iter("Category")] == ["clay, wet", "sand"]
    assert_array_equal(*gstl.read_grid(name)[1].values(), CODES)


def test_other_formats_have_codes_and_a_legend(write):
    for name in "a.nc", "a.out", "a.vtu":
        write(name)
    with netCDF4.Dataset("a.nc") as file:
        assert (file["rock"].flag_meanings, file["rock"].flag_values.tolist()) == ("clay,_wet sand", [0, 1])
    assert "rock: 0=clay, wet, 1=sand" in Path("a.out").read_text().splitlines()[0]
    assert list(pyvista.read("a.vtu").field_data["rock_names"]) == ["clay, wet", "sand"]
    for name in "a.nc", "a.out":
        grid, arrays = gstl.read_grid(name)
        assert (grid, grid.crs) == (GRID, GRID.crs)
        assert_array_equal(arrays["rock"], CODES)
    assert_array_equal(gstl.read_mesh("a.vtu")[1]["rock"], np.ravel(CODES))
    with pytest.warns(gstl.FileFormatWarning, match="without names. They are rock: 0=clay, wet, 1=sand"):
        write("a.vtk")


def test_results_and_realizations():
    shares = gstl.CategoricalCdf(["sand", "clay"], [0.6, 0.4])
    result = gstl.krige_indicator(ROCKS, GRID, gstl.Spherical(0.24, 9), marginal=shares)
    gstl.write_grid("a.tif", result)
    with rasterio.open("a.tif") as file:
        assert file.descriptions[:2] == ("probabilities_sand", "probabilities_clay")
        assert file.read(1)[1, 0] == pytest.approx(1)
    assert gstl.to_xarray(result).probabilities.sel(indicator="clay")[1, 1] == pytest.approx(1)
    assert gstl.to_dataframe(result.most_likely, GRID).value.tolist() == ["sand", "sand", "sand", "clay"]

    gstl.write_grid("a.csv", [[[0, 0], [0, 1]], [[1, 1], [0, 0]]], GRID, categories=shares.names)
    assert pd.read_csv("a.csv").value_1.tolist() == ["clay", "clay", "sand", "sand"]
    with pytest.raises(ValueError, match="holds 2, but categories has names for 0 to 1"):
        gstl.write_grid("a.csv", [[0, 1], [2, 0]], GRID, categories=shares.names)


def test_data_keep_their_codes_and_gain_their_names():
    gstl.write_points("a.csv", ROCKS)
    assert pd.read_csv("a.csv")[["value", "category"]].values.tolist() == [[1, "sand"], [0, "clay"]]
    assert gstl.read_points("a.csv", value="category") == ROCKS


def test_the_command_does_not_interpolate_a_file_of_classes():
    zones = np.repeat([["out"], ["out"], ["in"], ["in"]], 2, axis=1)
    gstl.write_grid("zones.tif", zones, gstl.Grid((4, 2), 0, 10))
    Path("data.csv").write_text("x,y,v\n0,0,10\n13,5,10\n17,5,20\n30,0,20\n")
    Path("targets.csv").write_text("x,y\n11,2\n14,2\n16,2\n19,2\n")
    options = ["--value", "v", "--drift", "zones.tif", "--points", "targets.csv", "--model", "Exponential(1, 9)"]
    assert main(["krige", "data.csv", *options, "-o", "a.csv", "--quiet"]) == 0
    assert pd.read_csv("a.csv").estimate.tolist() == pytest.approx([10, 10, 20, 20])


def test_realizations_are_plotted_with_their_names():
    from matplotlib import pyplot

    figure = gstl.plot.realizations([CODES], GRID, categories=["sand", "clay"]).figure
    assert [label.get_text() for label in figure.axes[-1].get_yticklabels()] == ["sand", "clay"]
    pyplot.close(figure)
