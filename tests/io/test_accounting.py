"""Whatever a text file holds is applied, harmless or named."""

import re
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from sample_files import GEOEAS, TSURF

import gstl
from gstl.cli import main

FOUND = Path(__file__).with_name("found")
XY = {"coords": ["x", "y"], "value": "v"}

pytestmark = [
    pytest.mark.slow,
    pytest.mark.usefixtures("either_parser"),
    pytest.mark.filterwarnings("error::UserWarning"),
]


def naming(pattern):
    return pytest.warns(gstl.FileFormatWarning, match=pattern)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("id,x,y,v\n#1,1,2,3,\n#2,5,6,7,\nA3,8,9,10,\n", [3, 7, 10]),
        ("id,x,y,v\n#N/A,1,2,3\n#2,5,6,7\n", [3, 7]),
        ("id\tx\ty\tv\n1\t10\t20\t3\n1b\t11\t21\t4\n2\t12\t22\t5\n", [3, 4, 5]),
        ("id x y v\n4 1 2 3\n4b 2 2 4\n4c 3 2 5\n4d 4 2 6\n4e 5 2 7\n5 6 2 8\n", [3, 4, 5, 6, 7, 8]),
        ("id,x,y,v\n1,10,20,3\n# resampled\n2,12,22,5\n", [3, 5]),
        ("x y v\n1 2 3\n# taken again later\n#not so\n2 2 5\nEOF\n", [3, 5]),
        ("# x y v are in metres\nx,y,v\n1,2,3\n", [3]),
        ("2 boreholes\nx y v\n1 2 3\n4 5 6\n", [3, 6]),
        ("id x y v\nA 1 2 3\n# hole 12 was resampled\n", [3]),
        ("x\ty\tv\t\n1\t2\t3\t\n4\t5\t6\ta note\n", [3, 6]),
        ('# variables = "x" "y" "v"\n1 2 3\n', [3]),
        ("# columns: x y v\n1 2 3\n", [3]),
        ("# Field: 1 id\n# Field: 2 x\n# Field: 3 y\n# Field: 4 v meters\n# End:\n1 300 900 -5\n", [-5]),
        ("Zinc\n3\nx, m\ny, m\nv, ppm\n1 2 10\n3 4 20\n", [10, 20]),
        ("# x y v\n1,2,3\n4,5,6\n", [3, 6]),
        ('x,y,v,note\n1,2,3,"wet,\nand cold"\n4,5,6,\n', [3, 6]),
    ],
)
def test_every_row_is_read(text, values, saved):
    assert gstl.read_points(saved(text), **XY).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "values", "message"),
    [
        ("x,y,v\n1,2,3\n#4,5,6\n7,8,9\n", [3, 9], "begin with # and are left out: 3"),
        ("id,x,y,v\n1,1,2,3\n#2,4,5\n", [3], "begin with # and are left out: 3"),
        ("id,x,y,v\nA,1,2,3\n# B,4,5,6\n", [3, 6], "read as rows: 3"),
        ('id,x,y,v\n"A,1,2,3\nB,4,5,6\nC",7,8,9\n', [9], "Quotes that open on these lines .*: 2"),
        ("id,x,y,v\nA,lost,lost,lost\nB,4,5,6\n", [6], r"line 2 \('A,lost,lost,lost'\)"),
        ("x,y,v,a,b,c,d\n1,2,3,a,b,c,d\n#5,6,7,a,b,c,d\n", [3], "are left out: 3"),
        ("id x y v\nA 1 2 3\n# B 5 6 7\n", [3, 7], "read as rows: 3"),
        ('x,site,y,v\n4,",5,6\n7,",8,9\n', [9], "Quotes that open"),
        ("id,x,y,v\nA,1,2,3\nTotal (n=1),1,2,3\n", [3], "summary"),
        ("id,x,y,v\n1,10.5,20,3,0.1\n2,11.5,21,4,0.2\n", [0.1, 0.2], "R's row name, not for id"),
        ("1,2,3\nx,y,v\n4,5,6\n", [6], r"line 1 \('1,2,3'\)"),
    ],
)
def test_a_row_that_is_dropped_or_swallowed_is_named(text, values, message, saved):
    with naming(message):
        assert gstl.read_points(saved(text), **XY).values.tolist() == values


def test_a_column_that_names_an_axis(saved):
    with naming("coordinates are East, North.*: Elevation"):
        assert gstl.read_points(FOUND / "elevation_dropped.dat", value="Grade").dim == 2
    assert gstl.read_points(FOUND / "elevation_dropped.dat", coords=["East", "North"], value="Grade").dim == 2
    assert gstl.read_points(FOUND / "elevation_dropped.dat", value="Grade", drift="Elevation").dim == 2
    assert gstl.read_points(saved("x,y,elev,date,v\n0,0,7,2020-01-01,1\n0,1,8,2020-01-01,2\n"), value="v").dim == 2
    with naming("elev, date"):
        gstl.read_points(saved("x,y,elev,date,v\n0,0,7,2020-01-01,1\n0,0,8,2020-01-02,2\n"), value="v")


def test_end_markers():
    with naming("999 in every column.*: 4"):
        data = gstl.read_points(FOUND / "irap_points_end_marker.poi", coords=[0, 1], value=2)
    assert data.values.tolist() == [1510, 1522.5, 1498]
    assert gstl.read_points(FOUND / "horizon_eof.dat", coords=[2, 3], value=4).values.tolist() == [
        1500,
        1501,
        1502,
        1503,
    ]


@pytest.mark.parametrize("code", [2000000000, -123456, 999])
def test_a_value_far_beyond_all_others_is_suspect(code, saved):
    text = (FOUND / "undefined_integer.csv").read_text().replace("2000000000", str(code))
    with pytest.warns(gstl.MissingValueWarning, match=f"pass missing={code};"):
        gstl.read_points(saved(text), value="zone")


def test_skewed_grades_are_not_suspect(saved):
    grades = np.random.default_rng(0).lognormal(0, 3, 500)
    data = gstl.read_points(saved("x,y,v\n" + "".join(f"{i},0,{x}\n" for i, x in enumerate(grades))), **XY)
    assert_array_equal(data.values, grades)


def test_a_header_with_another_separator():
    data = gstl.read_points(FOUND / "savetxt_comma_header.txt", coords=["lon", "lat"], value="temp")
    assert data == gstl.PointSet([[8.2, 50.1], [9.4, 51.3], [7.9, 49.7]], [11.5, 12, 10.5])


@pytest.mark.parametrize(
    "dates",
    [
        ("02/03/2020 18:15:00", "14/03/2020 09:30:00"),
        ("3/2/2020 6:15 PM", "3/14/2020 9:30 AM"),
        ("2.3.2020 18:15", "14.3.2020 9:30"),
        ("2-Mar-2020 18:15", "14-Mar-2020 09:30"),
        ("2020/03/02 18:15", "2020-03-14T10:30+01:00"),
    ],
)
def test_dates_in_any_order_that_the_file_tells(dates, saved):
    data = gstl.read_points(saved("t;v\n{};1\n{};2\n".format(*dates)), coords="t", value="v")
    expected = np.array(["2020-03-02T18:15", "2020-03-14T09:30"], "M8[m]").astype(float) / 1440
    assert_allclose(data.coords[:, 0], expected, 1e-14)


def test_dates_that_do_not_tell_their_order(saved):
    assert len(gstl.read_points(FOUND / "day_first_dates.csv", coords=["x", "y", "time"], value="v")) == 2
    with pytest.raises(gstl.FileFormatError, match="line 3: '01/02/2020' in t is ambiguous"):
        gstl.read_points(saved("t,v\n01/01/2020,1\n01/02/2020,2\n"), coords="t", value="v")


def test_points_and_grids_know_the_same_names(saved):
    path = FOUND / "block_model_xc_yc_zc.csv"
    grid, arrays = gstl.read_grid(path)
    assert grid == gstl.Grid((2, 2, 2), (5, 5, 2.5), (10, 10, 5))
    assert_array_equal(arrays["AU"], [[[0.4, 0.2], [1.1, nan]], [[0.7, nan], [nan, 0.9]]])
    assert gstl.read_points(path, value="AU").dim == 3

    renamed = saved(path.read_text().replace("XC,YC,ZC", "a,b,c"))
    assert gstl.read_grid(renamed, coords=["a", "b", "c"])[0] == grid
    with pytest.raises(gstl.FileFormatError, match="pass coords="):
        gstl.read_grid(renamed)


ESRI = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n3 4\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((FOUND / "trailer.asc").read_text(), "follows the values, from line 9"),
        ("zfactor 0.1\n" + ESRI, "zfactor"),
        ("x,y,rock,value\n.5,.5,a,3\n.5,1.5,b,1\n1.5,.5,a,4\n1.5,1.5,b,2\n", "hold text.*: rock"),
    ],
)
def test_what_a_grid_leaves_out(text, message, saved):
    with naming(message):
        grid, arrays = gstl.read_grid(saved(text))
    assert (grid, arrays["value"].tolist()) == (gstl.Grid((2, 2), 0.5), [[3, 1], [4, 2]])


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("geosoft.grd", gstl.read_grid),
        ("rms_well.rmswell", lambda path: gstl.read_points(path, coords=[0, 1], value=3)),
        ("ubc_mesh.msh", gstl.read_mesh),
        ("ubc_mesh.msh", gstl.read_grid),
    ],
)
def test_a_format_that_gstl_does_not_know_is_not_called_damaged(name, read, capsys):
    with pytest.raises(gstl.FileFormatError, match=r"not one that gstl knows|gstl does not read that") as caught:
        read(FOUND / name)
    assert "damaged" not in str(caught.value)
    assert capsys.readouterr() == ("", "")


def test_formulas_without_a_result_and_further_sheets(tmp_path):
    book = openpyxl.Workbook()
    for sheet in book.active, book.create_sheet("2021"):
        for row in ["x", "y", "u", "v"], [0, 0, 2, "=C2*2"], [1, 0, 3, 6]:
            sheet.append(row)
    book.save(path := tmp_path / "a.xlsx")
    with naming(r"formulas without a stored result.*: D2\..*Pass layer= .*: 2021"):
        assert_array_equal(gstl.read_points(path, **XY).values, [nan, 6])
    assert gstl.read_points(path, value="u", layer=0).values.tolist() == [2, 3]


def as_points(path):
    data = gstl.read_points(path, coords=["East", "North"], value=-1)
    return data.coords, data.values


def as_grid(path):
    grid, arrays = gstl.read_grid(path)
    return grid.locations(), grid.active, arrays


def as_mesh(path):
    mesh, arrays = gstl.read_mesh(path)
    return mesh.coords, mesh.cells[0][1], arrays


VALID = {
    "a.csv": ("Survey\nEast,North,v\nm,m,ppm\n1,2,3\n4,5,6\n7,8,9\n", as_points),
    "a.txt": ("East North v\n1 2 3\n4 5 6\n", as_points),
    "a.dat": (GEOEAS, as_points),
    "petrel.txt": ("VERSION 1\nBEGIN HEADER\nEast\nNorth\nFLOAT,v\nEND HEADER\n1 2 3\n4 5 6\n", as_points),
    "zmap.txt": ("@P, DATA, 80, 1\nEast, 1, 1\nNorth, 2, 2\nv, 3, 3\n@\n1 2 3\n4 5 6\n", as_points),
    "fields.txt": ("# Field: 1 East\n# Field: 2 North\n# Field: 3 v\n1 2 3\n4 5 6\n", as_points),
    "a.xyz": ("/ East North v\nLine 10\n1 2 3\n4 5 6\n", as_points),
    "a.fgr": ((FOUND / "irap_ascii.fgr").read_text(), as_grid),
    "a.asc": (ESRI, as_grid),
    "a.out": ("SGSIM\n1 2 2 1 0.5 0.5 0.5 10 10 1 1\nv\n1\n2\n3\n4\n", as_grid),
    "b.csv": ("x,y,v\n0,0,1\n0,1,2\n1,0,3\n", as_grid),
    "b.txt": ((FOUND / "geone.txt").read_text(), as_grid),
    "a.zmap": ((FOUND / "zmap_plus_line.zmap").read_text(), as_grid),
    "a.grd": ((FOUND / "surfer.grd").read_text(), as_grid),
    "a.grdecl": (
        "SPECGRID\n2 1 1 1 F /\nMAPAXES\n0 1 0 0 1 0 /\nCOORD\n0 0 0 0 0 1  1 0 0 1 0 1  2 0 0 2 0 1\n"
        "0 1 0 0 1 1  1 1 0 1 1 1  2 1 0 2 1 1\n/\nZCORN\n8*0\n8*1 /\nNOECHO\nPORO\n0.1\n0.2\n/\n"
        "MULTIPLY\nPORO 2 /\n/\nNTG\n2*0.5 /\n",
        as_grid,
    ),
    "a.ts": (TSURF, as_mesh),
}


def unknown_line(rng):
    word = "Q" + "".join(rng.choice(list("BCFGHJKLMZ"), rng.integers(2, 7)))
    number = rng.integers(2, 99)
    forms = [
        word,
        f"{word} {number}",
        f"{word} = {number}.5",
        f"{word} and more",
        f"{word}\n{number} /",
        f"{word},{word}",
    ]
    return word, rng.choice(forms)


@pytest.mark.parametrize("name", VALID)
def test_an_unknown_line_anywhere_changes_nothing_or_is_named(name, saved):
    (text, read), rng = VALID[name], np.random.default_rng(list(name.encode()))
    expected, lines = read(saved(text, name)), text.splitlines()
    for place in [*range(len(lines) + 1)] * 8:
        word, line = unknown_line(rng)
        path = saved("\n".join([*lines[:place], line, *lines[place:], ""]), name)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                result = read(path)
            except gstl.FileFormatError as error:
                warnings.warn(str(error), gstl.FileFormatWarning, stacklevel=1)
                result = None
        said = [str(each.message) for each in caught if each.category is gstl.FileFormatWarning]
        assert len(said) <= 1
        if result is None:  # a refusal names the line that is in the way, which an earlier one may have moved there
            assert re.search(rf"{name}(, line \d+)?: ", said[0])
            continue
        if not any(word in message or f"line {place + 1}" in message for message in said):
            assert_equal(result, expected, f"{line!r} as line {place + 1}")


def test_binary_numbers_are_not_taken_for_damaged_text(saved):
    with pytest.raises(gstl.FileFormatError, match="binary, and its format is not one that gstl knows"):
        gstl.read_points(saved(np.arange(55_000, 57_000, dtype=">i4").tobytes()), coords=[0, 1], value=2)


def test_headers_that_list_their_columns(saved):
    petrel = "# Petrel Points\nVERSION 1\nBEGIN HEADER\nX\nY\nZ\nSTRING,Well\nFLOAT,Net pay\nEND HEADER\n"
    data = gstl.read_points(saved(petrel + '1 2 3 "A 1" 7.5\n4 5 6 "B" 8\n'), value="Net pay")
    assert data == gstl.PointSet([[1, 2, 3], [4, 5, 6]], [7.5, 8])

    columns = "".join(
        f"{name}, 1, 1, 1, 1, 20,, 1.0E+30,,, 4, 0\n" for name in ["X (EASTING)", "Y (NORTHING)", "Z VALUE"]
    )
    path = saved(f"! exported\n@FREE POINT , DATA, 80, 1\n{columns}@\n1. 2. 3.\n4. 5. 1.0E+30\n", "a.zmap")
    assert gstl.read_points(path, value=2) == gstl.PointSet([[1, 2], [4, 5]], [3, nan])
    with pytest.raises(gstl.FileFormatError, match="points or lines, and no grid"):
        gstl.read_grid(path)


def test_geosofts_flight_lines(saved):
    text = "/ flown in May\n/ X Y Z MAG\n/ = = = =\nLine 10\n1 2 3 4\n5 6 7 *\nTie 20\n2 3 4 5\n/EOFIL\n"
    assert gstl.read_points(saved(text), value="MAG") == gstl.PointSet([[1, 2, 3], [5, 6, 7], [2, 3, 4]], [4, nan, 5])


def test_a_header_with_numbers_for_names(saved):
    path = saved("X,Y,1990,2000\n1,2,3,4\n5,6,7,8\n")
    for coords in None, [0, 1]:
        assert gstl.read_points(path, coords=coords, value=2) == gstl.PointSet([[1, 2], [5, 6]], [3, 7])


def test_the_latitude_first_in_a_coordinate_system(saved):
    with pytest.warns(UserWarning, match=r"axes are \['lat', 'lon'\], but those of the coordinate system begin"):
        gstl.read_points(saved("lat,lon,v\n53,8,1\n"), coords=["lat", "lon"], value="v", crs=4326)


def test_surfers_blank_is_a_threshold(saved):
    arrays = gstl.read_grid(saved("DSAA\n2 2\n0 1\n0 1\n1 3\n1 2\n3 1.70143e38\n"))[1]
    assert_array_equal(arrays["value"], [[1, 3], [2, nan]])


def test_rows_without_a_header(saved):
    assert gstl.read_points(saved("#1,1,2,3,a,b,c\n#2,4,5,6,a,b,c\n"), coords=[1, 2], value=3).values.tolist() == [3, 6]
    assert gstl.read_points(saved("1,5 2,5 3,5\n"), coords=[0, 1], value=2).values.tolist() == [3.5]


def test_a_row_of_errors_is_no_comment(saved):
    with pytest.raises(gstl.FileFormatError, match="line 3: '#REF!'"):
        gstl.read_points(saved("x,y,v\n1,2,3\n#REF!,#REF!,#REF!\n"), **XY)


def test_coords_that_fit_no_grid(saved):
    with pytest.raises(gstl.FileFormatError, match="do not put the rows at distinct nodes"):
        gstl.read_grid(
            saved("t\n3\na\nb\nv\n0 0 1\n0 1 2\n1 0 3\n1 1.37 4\n"), coords=["a", "b"], grid=gstl.Grid((2, 2))
        )


def test_the_command_names_an_axis_that_it_leaves_out(capsys, tmp_path):
    options = ["--value", "Grade", "--model", "Spherical(1, 50)", "--spacing", "10", "-o", str(tmp_path / "a.csv")]
    assert main(["krige", str(FOUND / "elevation_dropped.dat"), *options]) == 0
    printed = capsys.readouterr()
    assert "at East, North, and not at Elevation" in printed.out
    assert "If Elevation is a coordinate, pass --coords" in printed.err


def test_a_code_that_recurs_among_negative_measurements(saved):
    with pytest.warns(gstl.MissingValueWarning, match="holds -99 in 2"):
        gstl.read_points(saved("x,y,v\n0,0,-99\n1,0,26.9\n2,0,62.9\n3,0,-99\n4,0,-60.55\n"), **XY)
