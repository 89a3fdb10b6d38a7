"""What gstl writes, in the programs that it is written for; and what those write, in gstl."""

import gzip
import sys

import geopandas
import numpy as np
import oracle
import pandas as pd
import pytest
import pyvista
import rasterio
import rioxarray
import shapely
import xarray as xr
import xtgeo
from numpy.testing import assert_allclose, assert_array_equal
from rasterio import Affine

import gstl

RD = "EPSG:28992"
GRID = gstl.Grid((4, 3), (178_000.1, 330_000.7), (40.1, 25), crs=RD)
VALUES = np.where(np.arange(12) == 5, np.nan, np.arange(12) / 7).reshape(4, 3)
DATA = gstl.PointSet(GRID.locations(), VALUES.ravel(), crs=RD)

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::PendingDeprecationWarning")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sampled(name, coords, band=1):
    with rasterio.open(name) as file:
        values = file.read(band, masked=True).astype(float).filled(np.nan)
        return np.array([values[file.index(x, y)] for x, y in coords]), file.crs


@pytest.mark.parametrize("name", ["a.tif", "a.TIFF", "a.nc", "a.grd", "a.zmap", "a.asc"])
def test_gdal_finds_each_value_at_its_place(name, monkeypatch):
    gstl.write_grid(name, VALUES, GRID)
    monkeypatch.setenv("ZMAP_PIXEL_IS_POINT", "YES")
    for offset in 0, (20, 12.4), (-20, -12.4):
        values, crs = sampled(name, GRID.locations() + offset)
        assert_allclose(values, VALUES.ravel(), 1e-6)

    grid, arrays = gstl.read_grid(name)
    assert (crs.to_epsg(), grid.crs) == (28992, RD)
    assert_allclose(grid.locations(), GRID.locations(), 1e-12)
    assert_allclose(arrays["value"], VALUES, 0)
    assert grid == GRID or name in ("a.grd", "a.zmap")


@pytest.mark.parametrize("angle", [0, 30, 180, -100])
def test_a_result_as_geotiff(angle):
    grid = gstl.Grid((4, 3), GRID.origin, GRID.spacing, angles=angle, active=~np.isnan(VALUES))
    result = gstl.krige(DATA, grid, gstl.Spherical(1, 300))
    gstl.write_grid("a.tif", result)
    assert_array_equal(sampled("a.tif", grid.locations())[0], result.estimate.ravel())
    with rasterio.open("a.tif") as file:
        assert (file.descriptions, file.crs.to_epsg()) == (("estimate", "variance", "status"), 28992)
        assert angle or file.transform.almost_equals(Affine(40.1, 0, 177_980.05, 0, -25, 330_063.2))

    again, arrays = gstl.read_grid("a.tif")
    at = again.nearest(grid.locations())
    assert_array_equal(arrays["variance"].flat[at], result.variance.ravel())
    with rioxarray.open_rasterio("a.tif") as raster:
        assert_array_equal(
            gstl.PointSet(grid.locations(), result.estimate.ravel(), drift=raster[0]).drift.T, [result.estimate.ravel()]
        )


@pytest.mark.parametrize("scale", [(2, -3), (2, 3), (-2, 3), (-2, -3)])
@pytest.mark.parametrize("angle", [0, 20])
def test_geotiffs_of_any_orientation_with_packed_values(scale, angle):
    transform = Affine.translation(100, 200) * Affine.rotation(angle) * Affine.scale(*scale)
    with rasterio.open("a.dat", "w", "GTiff", 3, 2, 1, RD, transform, "int16", -9) as file:
        file.write(np.array([[[1, 2, 3], [4, -9, 6]]]))
        file.scales, file.offsets = [0.5], [10]
    centers = [transform * (column + 0.5, row + 0.5) for row in range(2) for column in range(3)]
    expected = [10.5, 11, 11.5, 12, np.nan, 13]

    grid, arrays = gstl.read_grid("a.dat")
    assert_allclose(grid.locations(grid.nearest(centers)), centers)
    assert_array_equal(arrays["value"].flat[grid.nearest(centers)], expected)
    with rioxarray.open_rasterio("a.dat") as raster:
        assert_allclose(gstl.PointSet(centers, expected, drift=raster).drift[:, 0], expected)


def test_a_raster_that_was_moved_is_where_it_now_lies():
    gstl.write_grid("a.tif", VALUES, GRID)
    with rasterio.open("a.tif", "r+") as file:
        file.transform = Affine.translation(1000, 0) * file.transform
    assert_allclose(gstl.read_grid("a.tif")[0].origin, np.add(GRID.origin, (1000, 0)))


def test_zmap_from_a_reservoir_program(saved):
    xtgeo.RegularSurface(4, 3, 10, 5, 100, 200, values=np.ma.masked_invalid(VALUES)).to_file("a.dat", "zmap_ascii")
    grid, arrays = gstl.read_grid("a.dat")
    assert grid == gstl.Grid((4, 3), (100, 200), (10, 5))
    assert_allclose(arrays["value"], VALUES, atol=1e-4)

    header = "@top, GRID, 2\n10, 1E+030, , 4, 1\n2, 2, 0, 10, 0, 10\n0.0, 0.0, 0.0\n@\n"
    arrays = gstl.read_grid(saved(header + "    1E+030       2.5\n         3      -4E2\n"))[1]
    assert_array_equal(arrays["value"], [[2.5, np.nan], [-400, 3]])


@pytest.mark.parametrize(
    "grid",
    [
        gstl.Grid(5),
        gstl.Grid((3, 2, 1), 0.1, 0.7),
        gstl.Grid((3, 2, 4), crs=RD),
        gstl.Grid((3, 2), angles=30),
        gstl.RectilinearGrid([0, 1, 5], [2, 3]),
    ],
)
def test_netcdf_keeps_realizations(grid):
    fields = np.random.default_rng(0).random((2, *grid.shape))
    gstl.write_grid("a.nc", {"zinc": fields}, grid)
    again, arrays = gstl.read_grid("a.nc")
    assert (again, again.crs) == (grid, grid.crs)
    assert_array_equal(arrays["zinc"], fields)


@pytest.mark.parametrize("lazy", [False, True])
def test_the_north_up_form(lazy):
    import matplotlib.pyplot as plt

    result = (gstl.dask.krige if lazy else gstl.krige)(DATA, GRID, gstl.Spherical(1, 300))
    assert gstl.to_xarray(result).estimate.dims == ("x", "y")
    raster = gstl.to_raster(result).estimate
    assert (raster.dims, bool(raster.chunks), raster.rio.crs.to_epsg()) == (("y", "x"), lazy, 28992)
    assert raster.y[0] > raster.y[-1]
    assert raster.plot().axes.get_xlim() == pytest.approx((177_980.05, 178_140.45))
    plt.close("all")

    raster.rio.to_raster("a.tif")
    raster.to_netcdf("a.nc")
    gstl.write_grid("b.tif", result)
    gstl.write_grid("c.tif", gstl.to_raster(result))
    for name in "a.tif", "a.nc", "b.tif", "c.tif":
        values, crs = sampled(name, GRID.locations())
        assert_array_equal(values, np.asarray(result.estimate).ravel())
        assert crs.to_epsg() == 28992


@pytest.mark.parametrize("name", ["a.tif", "a.asc"])
def test_longitude_and_latitude_as_a_raster(name):
    gstl.write_grid(name, VALUES, gstl.LonLatGrid([5, 6, 7, 8], [52, 51, 50]))
    values, crs = sampled(name, [(5, 52), (8, 50), (6, 51)])
    assert_allclose(values, [VALUES[0, 0], VALUES[3, 2], VALUES[1, 1]], 1e-6 * (name == "a.asc"))
    assert crs.to_epsg() == 4326


READERS = {
    "a.csv.gz": pd.read_csv,
    "a.csv.xz": pd.read_csv,
    "a.tsv": pd.read_table,
    "a.xlsx": pd.read_excel,
    "a.parquet": pd.read_parquet,
    **dict.fromkeys(["a.shp", "a.gpkg", "a.geojson", "a.fgb"], geopandas.read_file),
}


@pytest.mark.parametrize("name", READERS)
def test_tables(name):
    gstl.write_points(name, DATA)
    frame = READERS[name](name)
    assert_allclose(frame[["x", "y", "value"]], np.column_stack([DATA.coords, DATA.values]), 1e-13)
    data = gstl.read_points(name, coords=["x", "y"], value="value")
    assert_allclose(data.values, DATA.values, 1e-13 if name in ("a.shp", "a.geojson") else 0)
    if hasattr(frame, "crs"):
        assert frame.crs.to_epsg() == 28992
        assert_allclose(frame.get_coordinates(), DATA.coords, 1e-15)
        assert gstl.read_points(name, value="VALUE").crs == data.crs == RD


def test_layers_sheets_and_what_their_columns_hold():
    frame = pd.DataFrame(
        {"day": pd.to_datetime(["1970-01-03", "1970-01-05"]), "rock": ["sand", None], "Au": ["<2", "3"]}
    )
    wells = geopandas.GeoDataFrame(frame, geometry=shapely.points([[1, 2, 3], [4, 5, 6]]), crs=RD)
    geopandas.GeoSeries([shapely.box(0, 0, 1, 1)], crs=RD).to_file("a.gpkg", layer="area")
    wells.to_file("a.gpkg", layer="wells")
    assert gstl.read_points("a.gpkg", value="rock") == gstl.PointSet([[1, 2, 3], [4, 5, 6]], ["sand", ""])
    expected = gstl.PointSet([[1, 2, 2], [4, 5, 4]], [1, 3])
    options = {"coords": ["x", "y", "day"], "value": "Au", "below_detection": "half"}
    assert gstl.read_points("a.gpkg", **options) == expected

    gstl.write_points("a.gpkg", DATA)
    with pytest.raises(gstl.FileFormatError, match=r"layer=\. They are area, wells, a"):
        gstl.read_points("a.gpkg", value="rock")
    assert len(gstl.read_points("a.gpkg", value="rock", layer="wells")) == 2

    with pd.ExcelWriter("a.xlsx") as book:
        pd.DataFrame({"note": ["see the next sheet"]}).to_excel(book, sheet_name="About")
        frame.assign(x=[1, 4], y=[2, 5]).to_excel(book, sheet_name="Assays", startrow=2, startcol=1)
    assert gstl.read_points("a.xlsx", **options) == expected
    with pytest.raises(gstl.FileFormatError, match="sheet Assays, line 4: '<2'"):
        gstl.read_points("a.xlsx", coords=["x", "y"], value="Au", layer=1)


@pytest.mark.parametrize("name", ["a.dat", "a.sgems", "a.out.gz", "a.asc.gz", "a.csv"])
def test_text_keeps_the_coordinate_system(name):
    own = gstl.Grid((4, 3), crs="+proj=utm +zone=31 +ellps=intl +units=m")
    gstl.write_grid(name, VALUES, own)
    grid, arrays = gstl.read_grid(name)
    assert_array_equal(arrays["value"], VALUES)
    assert grid == own
    assert name == "a.csv" or gstl.read_grid(name, crs=own.crs)[0].crs == grid.crs
    if name.endswith(".gz"):
        with gzip.open(name) as file:
            assert file.read(4) in (b"grid", b"ncol")
    if name != "a.csv":
        with pytest.raises(ValueError, match="but crs is in EPSG:28992"):
            gstl.read_grid(name, crs=RD)


@pytest.mark.parametrize("name", ["a.png", "a.xls", "a.json", "a.npy", "a.tif.gz", "a.csv.zip", "a.img", "a.ts"])
@pytest.mark.parametrize("write", [gstl.write_grid, gstl.write_points])
def test_another_format_is_refused(write, name, tmp_path):
    with pytest.raises(ValueError, match=r"does not write|compresses only"):
        write(name, VALUES, GRID)
    assert not list(tmp_path.iterdir())
    write(name, VALUES, GRID, format="gslib")
    assert_array_equal(gstl.read_grid(name, grid=GRID)[1]["value"], VALUES)


@pytest.mark.parametrize(
    ("name", "library", "message"),
    [
        ("a.tif", "rasterio", r"GeoTIFF.*\[raster\]"),
        ("a.xlsx", "openpyxl", r"Excel.*\[tables\]"),
        ("a.gpkg", "geopandas", r"GeoPackage.*\[geo\]"),
    ],
)
def test_a_refusal_names_the_format_and_its_extra(name, library, message, monkeypatch):
    def read_points(path):
        gstl.read_points(path, coords=["x", "y"], value="value")

    gstl.write_grid(name, VALUES, GRID)
    right, wrong = (gstl.read_grid, read_points)[:: 1 if name == "a.tif" else -1]
    for read in wrong, gstl.read_mesh:
        with pytest.raises(gstl.FileFormatError, match=message):
            read(name)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=message):
        right(name)


def test_the_plain_form():
    gstl.write_grid("a.dat", VALUES, gstl.Grid((4, 3), (10, 20), (2, 5)), format="plain")
    gstl.write_grid("b.dat", VALUES, gstl.Grid((4, 3)), format="plain")
    gstl.write_points("c.dat", DATA, format="plain")
    assert gstl.read_grid("a.dat")[0] == gstl.Grid((4, 3), (10, 20), (2, 5))
    assert gstl.read_points("c.dat", coords=["x", "y"], value="value") == DATA

    img = pytest.importorskip("geone.img")
    image = img.readImageGslib("a.dat")
    assert_array_equal(image.val[0, 0].T, VALUES)
    assert (image.x().tolist(), image.y().tolist()) == ([10, 12, 14, 16], [20, 25, 30])
    assert_array_equal(img.readPointSetGslib("c.dat").val, [*DATA.coords.T, DATA.values])
    for sorting in "+X+Y+Z", "-Y+Z-X":
        img.writeImageTxt("a.txt", image, sorting=sorting, fmt="%.17g")
        grid, arrays = gstl.read_grid("a.txt")
        assert grid == gstl.Grid((4, 3), (10, 20), (2, 5))
        assert_array_equal(arrays["value"], VALUES)

    eas = pytest.importorskip("mpslib.eas")
    assert_array_equal(eas.read("b.dat")["Dmat"][..., 0], VALUES)
    assert_array_equal(eas.read("c.dat")["D"][:, 2], DATA.values)


IS_OLD_VTK = pyvista.vtk_version_info < (9, 7)
PRISM = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 2], [1, 0, 2], [0, 1, 2]]
SOLIDS = {
    "grid": (gstl.Grid((3, 2, 2), spacing=2, angles=(30, 10, 5)), [8, 8]),
    "falling": (gstl.RectilinearGrid([0, 1], [0, 2], [0, -1, -4]), [2, 6]),
    "falling cells": (gstl.RectilinearGrid([0, 1], [2, 0], [0, 1, 4]).cell_centers(), [2, 6]),
    "wedges": (gstl.Mesh(PRISM, [[0, 1, 2, 3, 4, 5], [0, 2, 1, 3, 5, 4]]), [1, 1]),
}


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
@pytest.mark.parametrize("solid", SOLIDS)
def test_vtk_finds_all_arrays_and_positive_volumes(solid, name):
    if solid == "wedges" and IS_OLD_VTK:
        pytest.skip("this VTK turns wedges the other way")
    domain, volumes = SOLIDS[solid]
    result = gstl.krige(gstl.PointSet(*oracle.sample(5, dim=3, extent=3)), domain, gstl.Spherical(1, 9))
    gstl.write_mesh(name, result)
    read = pyvista.read(name)
    assert_allclose(read.compute_cell_sizes()["Volume"], volumes)
    for field in "estimate", "variance", "status":
        assert_array_equal(read[field], getattr(result, field).ravel())


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
@pytest.mark.skipif(IS_OLD_VTK, reason="this VTK turns wedges the other way")
def test_what_vtk_writes(name):
    wedge = gstl.Mesh(PRISM, [[0, 1, 2, 3, 4, 5]])
    gstl.write_mesh(name, np.zeros(6), wedge)
    assert gstl.read_mesh(name)[0] == wedge

    mixed = pyvista.ImageData(dimensions=(2, 2, 2), spacing=(3, 1, 1), origin=(5, 5, 5)) + pyvista.read(name)
    mixed.cell_data["volume"] = mixed.compute_cell_sizes()["Volume"]
    mixed.save(name)
    mesh, arrays = gstl.read_mesh(name)
    assert sorted(arrays["volume"].round(9)) == [1, 3]
    assert_allclose(mesh.cell_centers().sizes, arrays["volume"])

    gstl.write_mesh(name, DATA)
    cloud, arrays = gstl.read_mesh(name)
    assert gstl.PointSet(cloud.coords[:, :2], arrays["value"]) == DATA


FAULTED = """SPECGRID
2 1 2 1 F /
COORD
0 0 0 0 0 10  10 0 0 10 0 10  30 0 0 30 0 10
0 5 0 0 5 10  10 5 0 10 5 10  30 5 0 30 5 10 /
ZCORN -- the second column is 3 lower
0 0 3 3 0 0 3 3  1 1 4 4 1 1 4 4
1 1 4 4 1 1 4 4  3 3 6 6 3 3 6 6 /
ACTNUM
3*1 0 /
PORO
0.1 0.2 2*0.3 /
"""


def test_a_corner_point_grid(saved):
    cells, arrays = gstl.read_grid(saved(FAULTED, "model.grdecl"))
    assert_allclose(cells.locations(), [[5, 2.5, 0.5], [5, 2.5, 2], [20, 2.5, 3.5], [20, 2.5, 5]])
    assert_allclose(cells.sizes.ravel(), [50, 100, 100, 200])
    np.testing.assert_equal(arrays, {"PORO": [[[0.1, 0.3]], [[0.2, np.nan]]]})

    result = gstl.krige(gstl.PointSet(*oracle.sample(5, dim=3, extent=9)), cells, gstl.Spherical(1, 30), block="cell")
    gstl.write_grid("a.grdecl", result)
    again, arrays = gstl.read_grid("a.grdecl")
    assert_allclose(again.vertices, cells.vertices)
    assert_array_equal(arrays["ESTIMATE"], result.estimate)
    gstl.write_mesh("a.vtu", result)
    assert_allclose(pyvista.read("a.vtu").compute_cell_sizes()["Volume"], [50, 100, 100, 200])

    with open("a.grdecl") as file:  # as a simulator reads it, with i fastest
        words = file.read().split()
    depths, estimates = (
        np.array(words[words.index(key) + 1 :][:n], float) for key, n in [("ZCORN", 32), ("ESTIMATE", 3)]
    )
    assert depths.tolist() == list(map(float, FAULTED.split("lower")[1].split()[:32]))
    assert_array_equal(estimates, result.estimate.ravel("F")[:3])


def test_grdecl_in_parts_as_petrel_exports_it(saved):
    geometry, properties = FAULTED.split("PORO")
    saved(geometry, "grid.inc")
    saved(f"NOECHO\r\n\r\nPORO -- por\xf6sity\r\n{properties}\nECHO\n".encode("latin-1"), "poro.inc")
    head = "MAPUNITS\n METRES /\nMAPAXES\n 1000 2001 1000 2000 1001 2000 /\nGRIDUNIT\n METRES /\n"
    cells, arrays = gstl.read_grid(saved(head + "INCLUDE -- a\n'grid.inc' /\nINCLUDE\n poro.inc /\n", "a.GRDECL"))
    assert_allclose(cells.location(0), (1005, 2002.5, 0.5))
    assert list(arrays) == ["PORO"]


def test_any_layered_grid_as_grdecl(saved):
    grid = gstl.Grid((3, 2, 4), (100, 200, 1500), (10, 20, 2), angles=30)
    gstl.write_grid("a.grdecl", {"poro": np.zeros((2, 3, 2, 4))}, grid)
    centers = [each.values.ravel() for each in xtgeo.grid_from_file("a.grdecl").get_xyz()]
    assert_allclose(np.transpose(centers), grid.locations(), 1e-6)
    assert list(gstl.read_grid("a.grdecl")[1]) == ["PORO_0", "PORO_1"]
    with pytest.raises(gstl.FileFormatError, match="max_expansion"):
        gstl.read_grid(saved(FAULTED.replace("2*0.3", "999999999*0.3"), "b.grdecl"))


def test_netcdf_as_climate_data_have_it():
    coords = {
        "time": pd.to_datetime(["2020-01-01"]),
        "latitude": np.float32([50.2, 50.1, 50]),
        "longitude": np.float32([5, 5.1]),
    }
    xr.Dataset({"t": (list(coords), np.arange(6.0).reshape(1, 3, 2))}, coords).to_netcdf("a.nc")
    grid, arrays = gstl.read_grid("a.nc")
    assert (grid.shape, grid.crs) == ((2, 3), "EPSG:4326")
    assert_array_equal(arrays["t"], [[4, 2, 0], [5, 3, 1]])
