import gzip
import os

import cases
import geopandas
import numpy as np
import pytest
from sample_files import CSV, GEOEAS, TSURF

import gstl

COLUMNS = {"coords": ["East", "North"], "value": "Gr\xe4de"}

pytestmark = pytest.mark.usefixtures("either_parser")

SAVINGS = {
    "as it is": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Latin-1": lambda text: text.encode("latin-1"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "title rows": lambda text: ("Survey, 2024\n\n" + text).encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
    "upper case": lambda text: text.upper().encode(),
    "Fortran": lambda text: text.replace("1000", "1.0D+03").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("text", [CSV, GEOEAS], ids=["csv", "geoeas"])
def test_points_as_people_save_them(text, saving, saved):
    for columns in COLUMNS, {"coords": [0, 1], "value": -1}:
        if saving == "title rows" and text is CSV and columns is not COLUMNS:
            columns = {"coords": [0, 1], "value": 3}
        data = gstl.read_points(saved(SAVINGS[saving](text)), **columns)
        np.testing.assert_array_equal(data.coords, [[1.5, 2], [3, 4.25], [-5, 6]])
        np.testing.assert_array_equal(data.values, [1000, np.nan, 0.125])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.replace("0.125", "<0.1"), r"line 4: '<0.1' in Gr.de is not a finite number"),
        (CSV.replace("0.125", "0,125"), "line 4: there are 5 fields"),
        (CSV.replace("1000", '"1,000"'), "line 2: .* decimal mark"),
        ("East\tNorth\tGr\xe4de\n1\t2\t1,000\n", "line 2: .* thousands separator"),
        (CSV.replace("3,4.25", "3,"), "line 3: North is missing"),
        (CSV.replace("North", "Y"), "line 1: there is no column 'North'. The columns are East, Y"),
        (CSV.replace("Note", "North"), "line 1: there are 2 columns 'North'"),
        (CSV.replace(",a,", ',"a,'), "line 2: the quotes"),
        (GEOEAS[:-7], "line 8: there are 2 values"),
        (CSV[:22], "no rows"),
        (CSV.replace("3,4.25", "3,-1e21"), "line 3: North is -1e.21, which must be a code"),
        ("", "it is empty"),
        (b"PK\x03\x04\x00\x00stuff in a spreadsheet", "binary"),
    ],
)
def test_a_bad_file_names_line_and_cause(content, message, saved):
    with pytest.raises(gstl.FileFormatError, match=message):
        gstl.read_points(saved(content), **COLUMNS)


@pytest.mark.parametrize("code", ["-999", "-1.0E21"])
def test_missing_value_codes(code, saved):
    path = saved(GEOEAS.replace("nan", code))
    with pytest.warns(gstl.MissingValueWarning, match="pass missing="):
        assert gstl.read_points(path, **COLUMNS).values[1] == float(code)
    assert np.isnan(gstl.read_points(path, **COLUMNS, missing=float(code)).values[1])
    assert gstl.read_points(path, **COLUMNS, missing=()).values[1] == float(code)


def test_a_code_among_the_coordinates_and_a_flaw_in_the_first_row(saved):
    assert gstl.read_points(saved("-998 1\n-999 2\n-1000 3\n"), coords=0, value=1, missing=-999).coords[1] == -999
    with pytest.raises(gstl.FileFormatError, match="line 2: column 0 is -999"):
        gstl.read_points(saved("5 1\n-999 2\n8 3\n"), coords=0, value=1, missing=-999)
    with pytest.raises(gstl.FileFormatError, match="line 1: 'x' in column 2"):
        gstl.read_points(saved("1 2 x\n3 4 5\n"), coords=[0, 1], value=2)


@pytest.mark.parametrize("name", ["a.asc", "a.sgems", "a.out"])
def test_a_grid_survives_writing_and_reading(name, tmp_path):
    grid, values = (
        gstl.Grid((3, 2), (500000.125, 4200000.375), 0.001),
        np.array([[1 / 3, np.nan], [-999, -9999], [1e-300, 5]]),
    )
    gstl.write_grid(tmp_path / name, values, grid)
    read, arrays = gstl.read_grid(tmp_path / name, missing=())
    assert read == grid
    np.testing.assert_array_equal(arrays["value"], values)


def test_rotation_realizations_and_node_order(tmp_path):
    grid, values = gstl.Grid((3, 2, 1), spacing=(1, 2, 3), angles=30), np.arange(12.0).reshape(2, 3, 2, 1)
    gstl.write_grid(tmp_path / "a.out", {"my grade": values}, grid)
    assert np.loadtxt(tmp_path / "a.out", skiprows=3).tolist() == [0, 2, 4, 1, 3, 5, 6, 8, 10, 7, 9, 11]
    read, arrays = gstl.read_grid(tmp_path / "a.out")
    assert read == grid
    np.testing.assert_array_equal(arrays["my grade"], values)
    gstl.write_grid(tmp_path / "a.sgems", {"z": values}, grid)
    np.testing.assert_array_equal(gstl.read_grid(tmp_path / "a.sgems")[1]["z_1"], values[1])


@pytest.mark.parametrize(
    ("text", "grid"),
    [
        (
            "NCOLS 3\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 2\nNODATA_value -1\n4 5.5 -1\n1 2 3\n",
            gstl.Grid((3, 2), (11, 21), 2),
        ),
        ("name (3x2x1)\n1\nv\n1\n2\n3\n4\n5.5\n-9966699\n", gstl.Grid((3, 2))),
        ("3 2 1\n1\nv\n1\n2\n3\n4\n5.5\nnan\n", gstl.Grid((3, 2))),
        ("SGSIM\n1 3 2 1 0.5 0.5 0.5 10 10 1 1\nv\n1\n2\n3\n4\n5.5\nnan\n", gstl.Grid((3, 2), 0.5, 10)),
        (  # as gstl 0.1 writes it
            "grid (3x2x1) shape=(3 2) origin=(1.0 2.0) spacing=(0.5 0.5) angles=(30.0) missing=-999\n"
            "1 3 2 1 1.0 2.0 0.0 0.5 0.5 1.0 1\nv\n1\n2\n3\n4\n5.5\n-999\n",
            gstl.Grid((3, 2), (1, 2), 0.5, angles=30),
        ),
    ],
)
@pytest.mark.parametrize(
    "saving", ["as it is", "UTF-16", "CRLF", "semicolons and decimal commas", "blank rows", "upper case"]
)
def test_grid_headers(text, grid, saving, saved):
    read, arrays = gstl.read_grid(saved(SAVINGS[saving](text)))
    assert read == grid
    np.testing.assert_array_equal(*arrays.values(), [[1, 4], [2, 5.5], [3, np.nan]])


@pytest.mark.parametrize(
    "text",
    ["99999 99999 9999\n1\nv\n1\n2\n", "ncols 999999\nnrows 999999\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n"],
)
def test_a_header_that_claims_too_much(text, saved):
    with pytest.raises(gstl.FileFormatError, match="but there are 2"):
        gstl.read_grid(saved(text))


@pytest.mark.parametrize("name", ["a.csv", "a.dat"])
def test_names_stay_text(name, tmp_path):
    data, labels = gstl.PointSet([[1, 2], [3, 4]], [0.1, np.nan]), ["=1+2", 'a,"b";c', "\xb5g/l", "@x"]
    gstl.write_points(tmp_path / name, dict.fromkeys(labels, data.values), data)
    for label in labels:
        assert gstl.read_points(tmp_path / name, coords=["x", "y"], value=label) == data
    assert name == "a.dat" or '"\'=1+2"' in (tmp_path / name).read_text("utf-8")
    with pytest.raises(ValueError, match="one line"):
        gstl.write_points(tmp_path / name, {"a\nb": data.values}, data)


@pytest.mark.parametrize(
    ("write", "name"), [(gstl.write_grid, "a.asc"), (gstl.write_points, "a.csv"), (gstl.write_mesh, "a.vtu")]
)
def test_a_failed_write_leaves_the_old_file_whole(write, name, saved, monkeypatch):
    def full_disk(_):
        raise OSError("no space left")

    path = saved("old", name)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        write(path, np.zeros((2, 2)), gstl.Grid((2, 2)))
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [(name, "old")]


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_meshes_through_vtk(name, tmp_path):
    mesh = gstl.Mesh(
        [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1], [2, 0, 0]], {"quad": [[0, 1, 3, 2]], "triangle": [[1, 4, 3]]}
    )
    label = 'Au <g/t> & "\xb5" 5%'
    for domain, values in (mesh, [1, 2, np.nan, 4, 5]), (mesh.cell_centers(), [7, 8]):
        gstl.write_mesh(tmp_path / name, {label: values}, domain)
        read, arrays = gstl.read_mesh(tmp_path / name)
        assert read == mesh
        np.testing.assert_array_equal(arrays[label], values)
    gstl.write_mesh(tmp_path / name, np.zeros((3, 2, 2)), gstl.Grid((3, 2, 2), spacing=2))
    np.testing.assert_allclose(gstl.read_mesh(tmp_path / name)[0].cell_centers().sizes, [8, 8])
    (tmp_path / name).write_text("not a mesh")
    with pytest.raises(gstl.FileFormatError, match="cannot read"):
        gstl.read_mesh(tmp_path / name)


def test_tsurf(saved):
    mesh, arrays = gstl.read_mesh(saved(TSURF * 2, "a.ts"))
    assert mesh.cells[0][1].tolist() == [[0, 1, 2], [1, 4, 3], [5, 6, 7], [6, 9, 8]]
    assert mesh.location(3) == (0, 1, 0.5)
    np.testing.assert_array_equal(arrays["poro"][:5], [0.25, np.nan, 0.5, 0.5, 1])
    for text, message in (TSURF[:-4], "no END"), (TSURF.replace("14 13", "15 13"), "line 12: there is no vertex 15"):
        with pytest.raises(gstl.FileFormatError, match=message):
            gstl.read_mesh(saved(text, "a.ts"))


@pytest.mark.parametrize(
    ("name", "columns"), [("cluster.dat", 5), ("data.dat", 4), ("ydata.dat", 4), ("sample.dat", 5)]
)
def test_published_points(name, columns):
    table = np.loadtxt(cases.fetched(name), skiprows=2 + columns)
    for column in range(2, columns):
        data = gstl.read_points(cases.fetched(name), coords=[0, 1], value=column, missing=())
        np.testing.assert_array_equal(np.column_stack([data.coords, data.values]), table[:, [0, 1, column]])


@pytest.mark.parametrize(
    ("name", "shape", "given"),
    [
        ("true.dat", (50, 50), gstl.Grid((50, 50), 0.5)),
        ("ti_strebelle.sgems", (250, 250), None),
        ("A_WLreferenceCAT.sgems", (260, 300), None),
    ],
)
def test_published_grids(name, shape, given):
    grid, arrays = gstl.read_grid(cases.fetched(name), grid=given)
    assert grid.shape == shape
    table = np.loadtxt(cases.fetched(name), skiprows=2 + len(arrays), ndmin=2)
    np.testing.assert_array_equal([array.T.ravel() for array in arrays.values()], table.T)


def test_kriging_and_simulation_on_a_published_horizon():
    import oracle

    mesh, _ = gstl.read_mesh(cases.fetched("modelA4_H1b_horizon.ts"))
    assert (len(mesh), len(mesh.cell_centers())) == (4742, 9001)
    wells = np.random.default_rng(0).choice(len(mesh), 60, replace=False)
    data, reach = gstl.PointSet(mesh.coords[wells], np.sin(mesh.coords[wells, 0] / 2000)), np.ptp(mesh.coords[:, 0]) / 3
    covariance = gstl.Nugget(0) + gstl.Spherical(1, reach)
    expected = oracle.krige(
        data.coords, data.values, mesh.coords, lambda h: oracle.spherical(h, reach), oracle.constant
    )
    np.testing.assert_allclose(gstl.krige(data, mesh, covariance).estimate, expected[0], atol=1e-9)
    field = gstl.simulate_gaussian(data, mesh, covariance, seed=0)[0]
    np.testing.assert_array_equal(field[wells], data.values)
    assert np.isfinite(field).all()


def test_trimming_limits_keep_the_lower_one_and_apply_to_the_value_alone(saved):
    path = saved("x,y,v,d\n-5,0,0,-5\n1,1,10,20\n2,2,-1,0\n3,3,9.5,30\n")
    data = gstl.read_points(path, value="v", drift="d", trim=(0, 10))
    np.testing.assert_array_equal(data.values, [0, np.nan, np.nan, 9.5])
    assert (data.coords[0, 0], data.drift[3, 0]) == (-5, 30)


@pytest.mark.parametrize(
    ("text", "value", "coords"),
    [
        ("v,Z,Y,X\n1,2,3,4\n", "v", [4, 3, 2]),
        ("x,y,z\n1,2,3\n", "z", [1, 2]),
        ("Northing (m);Easting (m);elev;v\n1;2;3;4\n", "v", [2, 1]),
        ("title\n3\nXlocation\nYlocation\nv ppm\n1 2 3\n", "v", [1, 2]),
    ],
)
def test_coordinates_are_found_by_their_usual_names(saved, text, value, coords):
    assert gstl.read_points(saved(text), value=value).coords.tolist() == [coords]
    with pytest.raises(gstl.FileFormatError, match="Pass coords= with two or more of a, b, v"):
        gstl.read_points(saved("a,b,v\n1,2,3\n"), value="v")


@pytest.mark.parametrize("header", ["X,Y,v,Y (ppm)", "x,y,v,Y", "X (m),Y (m),v,Y"])
def test_yttrium_is_not_taken_for_a_coordinate(saved, header):
    path, names = saved(f"{header}\n1,2,3,40\n"), header.split(",")
    with pytest.raises(gstl.FileFormatError, match=r"line 1: .* may each be a coordinate\. Pass coords="):
        gstl.read_points(path, value="v")
    assert gstl.read_points(path, coords=names[:2], value="v").coords.tolist() == [[1, 2]]
    assert gstl.read_points(path, value=names[3]).coords.tolist() == [[1, 2]]


def test_yttrium_is_not_taken_for_an_axis_of_a_grid(saved):
    grid, arrays = gstl.read_grid(saved("X,Y,Y (ppm)\n0,10,3\n1,10,5\n0,20,4\n1,20,2\n"))
    assert grid == gstl.Grid((2, 2), (0, 10), (1, 10))
    assert arrays["Y (ppm)"].tolist() == [[3, 4], [5, 2]]


def test_whole_elevations_are_values_and_no_third_axis(saved):
    grid, arrays = gstl.read_grid(saved("x,y,z\n0,0,12\n30,0,13\n0,30,15\n30,30,12\n"))
    assert grid == gstl.Grid((2, 2), spacing=30)
    assert arrays["z"].tolist() == [[12, 15], [13, 12]]


def test_yttrium_is_not_taken_for_the_y_of_a_geometry(tmp_path):
    frame = geopandas.GeoDataFrame(
        {"Y": [40.0], "depth": [3.0]}, geometry=geopandas.points_from_xy([1], [2], crs=28992)
    )
    frame.to_file(tmp_path / "a.gpkg")
    data = gstl.read_points(tmp_path / "a.gpkg", coords=["x", "y", "depth"], value="Y")
    assert (data.coords.tolist(), data.values.tolist(), data.crs) == ([[1, 2, 3]], [40], "EPSG:28992")


def test_parquet_without_a_geometry_has_the_usual_names_too(tmp_path):
    data = gstl.PointSet([[1, 2], [3, 4]], [5, 6])
    gstl.write_points(tmp_path / "a.parquet", data)
    assert gstl.read_points(tmp_path / "a.parquet", value="value") == data
