"""Small made-up files, each of a kind that is met in public data."""

import bz2
import gzip
import lzma
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

import gstl

FOUND = Path(__file__).with_name("found")
XY = {"coords": ["x", "y"]}

pytestmark = [pytest.mark.usefixtures("either_parser"), pytest.mark.filterwarnings("error")]


def points(path, value="v", **options):
    return gstl.read_points(FOUND / path, value=value, **XY | options)


@pytest.mark.parametrize(
    ("name", "options", "values"),
    [
        ("sgems_points.dat", {}, [2.5, nan, 3.5]),
        ("units_row.csv", {"value": "Au"}, [0.52, 0.2]),
        ("text_code.csv", {"value": "t", "missing": "MISS"}, [1.5, nan, 2.5]),
        ("text_code.csv", {"value": "t", "missing": [2.5, "miss"]}, [1.5, nan, nan]),
        ("mixed_marks.csv", {}, [1.5, 2.5]),
        ("nocoord.csv", {"drop_unlocated": True}, [1.5, 3]),
        ("r_rownames.txt", {}, [1.5, 2.5]),
        ("petrel_names.gslib", {"coords": ["x_coord", "y_coord"], "value": "PHIE"}, [0.2, 0.25]),
        ("below_detection.csv", {"value": "Au", "below_detection": "limit"}, [0.52, 0.01, 1.3]),
        ("below_detection.csv", {"value": "Au", "below_detection": "half"}, [0.52, 0.005, 1.3]),
        ("below_detection.csv", {"value": "Au", "below_detection": "missing"}, [0.52, nan, 1.3]),
        ("code_9.dat", {"missing": -9}, [2.5, nan, 3.5, nan]),
    ],
)
def test_points(name, options, values):
    assert_array_equal(points(name, **options).values, values)


def test_each_column_has_its_own_decimal_mark(saved):
    assert_array_equal(points("mixed_marks.csv").coords, [[100.5, 200.5], [110.5, 210.5]])
    with pytest.raises(gstl.FileFormatError, match=r"line 2: '178\.605' in x may have a thousands separator"):
        points(saved("x;y;v\n178.605;330.714;1,5\n"))


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("below_detection.csv", "Au", "line 3: '<0.01' .* below_detection="),
        ("nocoord.csv", "v", "line 3: x is missing. Pass drop_unlocated=True"),
        ("text_code.csv", "t", "line 3: 'MISS' .* pass missing='MISS'"),
    ],
)
def test_a_refusal_names_the_option(name, value, message):
    with pytest.raises(gstl.FileFormatError, match=message):
        points(name, value)


@pytest.mark.parametrize("name", ["a.csv", "a.dat", "a.xlsx", "a.parquet"])
def test_limits_of_detection_become_bounds_that_files_keep(name, saved, tmp_path):
    data = points(saved("x;y;v\n0;0;0,5\n1;0;< 0,01\n2;0;>100\n3;0;\n"), below_detection="bound")
    assert_array_equal(data.values, [0.5, nan, nan, nan])
    assert_array_equal([data.lower, data.upper], [[-np.inf, -np.inf, 100, -np.inf], [np.inf, 0.01, np.inf, np.inf]])
    gstl.write_points(tmp_path / name, data)
    assert points(tmp_path / name, "value", lower="lower", upper="upper") == data


@pytest.mark.parametrize("footer", ["Total,10,5,3\n", "Total,10,5,3", "\nSum:,,,3\nMax,10,5,2\n,,,\n", "TOTAL,3\n"])
def test_totals_are_left_out(footer, saved):
    text = (FOUND / "total_row.csv").read_text().replace("Total,10,5,3\n", footer)
    with pytest.warns(UserWarning, match="ends with a summary"):
        assert_array_equal(points(saved(text)).values, [1, 2])


@pytest.mark.parametrize(
    "text",
    ["kind,x,y,v\nTotal,0,0,1\nTotal,1,0,2\n", "v,x,y\nGood,0,0\nAverage,1,0\n", "who,x,y,v\nA,0,0,1\nMax,1,0,2\n"],
)
def test_data_that_look_like_totals_stay(text, saved):
    assert len(points(saved(text))) == 2


@pytest.mark.parametrize(
    "text",
    [
        '"x" "y" "v"\n"7" 0 0 1.5\n"3" 10 0 2.5\n',
        "x\ty\tv\n1\t0\t0\t1.5\n2\t10\t0\t2.5\n",
        "x,y,v\n(m),(m),1/m\n[east],[north],\n0,0,1.5\n10,0,2.5\n",
        "x,y,v\n,,%\n0,0,1.5\n10,0,2.5\n",
    ],
)
def test_row_names_and_units(text, saved):
    assert points(saved(text)) == gstl.PointSet([[0, 0], [10, 0]], [1.5, 2.5])


def test_decimal_commas_between_commas_are_no_row_names(saved):
    with pytest.raises(gstl.FileFormatError, match="line 2: there are 4 fields"):
        points(saved("x,y,v\n1,0,1,5\n2,0,2,5\n"))


@pytest.mark.parametrize(
    ("read", "code"),
    [
        (lambda: points("code_9.dat"), "-9"),
        (lambda: points("code_999_9999.dat", "perm"), "-999.9999"),
        (lambda: gstl.read_mesh(FOUND / "code_1e38.ts"), "1e+38"),
    ],
)
def test_likely_codes_draw_a_warning(read, code):
    with pytest.warns(gstl.MissingValueWarning, match=re.escape(f"pass missing={code};")):
        read()


def test_a_value_among_like_ones_is_no_code(saved):
    assert_array_equal(points(saved("x,y,v\n0,0,-9\n1,0,-7\n2,0,4\n")).values, [-9, -7, 4])
    assert_array_equal(gstl.read_mesh(FOUND / "code_1e38.ts", missing=1e38)[1]["k"], [nan, 0.2, 0.3])


def test_a_workbook():
    import pandas as pd

    expected = pd.read_excel(FOUND / "book.xlsx")
    data = points("book.xlsx", -1)
    assert_array_equal(np.column_stack([data.coords, data.values]), expected)


@pytest.mark.parametrize(
    ("name", "options", "grid", "values"),
    [
        ("float32_nodata.asc", {}, gstl.Grid((2, 1), 0.5), [[1.5], [nan]]),
        ("petrel_ijk.gslib", {"grid": gstl.Grid((2, 2), 5)}, gstl.Grid((2, 2), 5), [[0.1, 0.3], [0.2, 0.4]]),
        ("petrel_ijk.gslib", {}, gstl.Grid((2, 2)), [[0.1, 0.3], [0.2, 0.4]]),
        ("extended.gslib", {}, gstl.Grid((3, 2), 0, 10), [[0, 1], [1, 1], [0, 0]]),
        ("geone.txt", {}, gstl.Grid((2, 1), 0.5), [[0], [1]]),
        ("surfer.grd", {}, gstl.Grid((3, 2), 0, 10), [[1, 4], [2, 5], [3, 6]]),
        ("matrix.csv", {"first_row": "south"}, gstl.Grid((3, 2)), [[1, 4], [2, 5], [3, 6]]),
        (
            "matrix.csv",
            {"first_row": "north", "grid": gstl.Grid((3, 2), 1)},
            gstl.Grid((3, 2), 1),
            [[4, 1], [5, 2], [6, 3]],
        ),
        ("title_date.out", {"grid": gstl.Grid((2, 2))}, gstl.Grid((2, 2)), [[1, 3], [2, 4]]),
    ],
)
def test_grids(name, options, grid, values):
    read, arrays = gstl.read_grid(FOUND / name, **options)
    assert read == grid
    assert_array_equal(list(arrays.values())[-1], values)


@pytest.mark.parametrize(
    "text", ["t\n3\nX\nY\nv\n10 7 3\n20 7 4\n10 5 1\n", "Title\nv;y;x;note;\n3;7;10;1;\n4;7;20;;\n1;5;10;2;\n"]
)
@pytest.mark.parametrize("given", [None, gstl.Grid((2, 2)), gstl.Grid((2, 2), (10, 5), (10, 2))])
def test_rows_go_where_their_coordinates_say(text, given, saved):
    grid, arrays = gstl.read_grid(saved(text), grid=given)
    assert grid == (given or gstl.Grid((2, 2), (10, 5), (10, 2)))
    assert_array_equal(arrays["v"], [[1, 3], [nan, 4]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,5,6\n", 'bare matrix, .* first_row="north"'),
        ("2 3 1\n1\nv\n" + "1\n" * 6, r"shape \(2, 3\), not \(3, 2\)"),
        (
            "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n4 5 6\n7\n",
            "line 8: the grid needs 6 values",
        ),
        ("3 2 1\n3\nx\ny\nv\n0 0 5\n1 0 5\n", "needs 6 rows, but there are 2"),
        ("t\n3\ni_index\nj_index\nv\n1 1 5\n1 3 5\n", "line 7: the indices are those of no node"),
    ],
)
def test_a_grid_that_does_not_fit(text, message, saved):
    with pytest.raises(gstl.FileFormatError, match=message):
        gstl.read_grid(saved(text), grid=gstl.Grid((3, 2)))


def test_properties_of_surfaces():
    assert_array_equal(gstl.read_mesh(FOUND / "triangle_property.ts")[1]["zone"], [7])
    arrays = gstl.read_mesh(FOUND / "quoted_property.ts")[1]
    np.testing.assert_equal(arrays, {"net pay": [5, 6, 7], "por": [0.1, 0.2, 0.3]})


def test_degenerate_cells_can_be_dropped_with_their_properties(saved):
    with pytest.raises(gstl.FileFormatError, match="drop_degenerate=True"):
        gstl.read_mesh(FOUND / "sliver.ts")
    text = (FOUND / "sliver.ts").read_text().replace("TFACE", "TRGL_PROPERTIES k\nTFACE")
    text = text.replace("TRGL 1 2 3\nTRGL 2 4 3", "TRGL 2 4 3 8\nTRGL 1 2 3 9")
    mesh, arrays = gstl.read_mesh(saved(text), drop_degenerate=True)
    assert mesh.cells[0][1].tolist() == [[0, 1, 2]]
    assert_array_equal(arrays["k"], [9])


@pytest.mark.parametrize(("name", "kind", "size"), [("voxel.vtu", "hexahedron", 1), ("polydata.vtk", "triangle", 0.5)])
def test_more_of_vtk(name, kind, size):
    mesh, _ = gstl.read_mesh(FOUND / name)
    assert mesh.cells[0][0] == kind
    np.testing.assert_allclose(mesh.cell_centers().sizes, [size])


@pytest.mark.parametrize("compressor", [gzip, bz2, lzma, zipfile])
def test_compression(compressor, saved):
    path = saved("")
    if compressor is zipfile:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(FOUND / "units_row.csv", "a.csv")
    else:
        path.write_bytes(compressor.compress((FOUND / "units_row.csv").read_bytes()))
    assert_array_equal(points(path, "Au").values, [0.52, 0.2])
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(gstl.FileFormatError, match="damaged"):
        points(path, "Au")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_for_other_libraries_as_windows_saves_it(encoding, saved):
    def again(name):
        return saved((FOUND / name).read_text().replace("\n", " \r\n").encode(encoding), name)

    assert_array_equal(gstl.read_grid(again("surfer.grd"))[1]["value"], [[1, 4], [2, 5], [3, 6]])
    if encoding == "utf-8-sig":
        assert gstl.read_mesh(again("voxel.vtu"))[0].cells[0][0] == "hexahedron"
    assert gstl.read_grid(saved("1;2;\n3;4;\n".encode(encoding)), first_row="north")[0].shape == (2, 2)


def test_the_core_needs_no_extra(run_python):
    printed = run_python(
        """
        import sys
        sys.modules.update(dict.fromkeys(["pandas", "pyproj", "shapely", "xarray", "pyarrow", "rasterio"]))
        import gstl
        with open("a.csv", "w") as file:
            file.write("x,y,v\\n" + "".join(f"{i % 200},{i // 200},{i}\\n" for i in range(30_000)))
        data = gstl.read_points("a.csv", coords=["x", "y"], value="v", crs=28992)
        grid = gstl.Grid.covering(data, 50)
        gstl.write_grid("a.out", grid.active, grid)
        print(data.values.sum(), gstl.read_grid("a.out")[0].crs)
        """
    )
    assert printed == "449985000.0 EPSG:28992"


def test_an_archive_of_several_files_is_not_called_damaged(saved):
    with zipfile.ZipFile(path := saved(""), "w") as archive:
        archive.writestr("a.csv", "x,y,v")
        archive.writestr("b.csv", "x,y,v")
    with pytest.raises(gstl.FileFormatError, match=r"^[^(]*: it is a zip archive of 2 files \(a.csv, b.csv\)"):
        points(path)


def test_boundary_cells_of_any_kind_leave_the_solid_as_it_is(tmp_path):
    import meshio

    solid = [[0, 4, 6, 2, 1, 5, 7, 3]]
    cells = [("hexahedron", solid), ("polygon", [[0, 4, 6, 2, 3]]), ("line3", [[0, 1, 2]])]
    meshio.Mesh(corners := gstl.Grid((2, 2, 2)).locations(), cells).write(tmp_path / "a.vtu")
    assert gstl.read_mesh(tmp_path / "a.vtu")[0] == gstl.Mesh(corners, solid)
