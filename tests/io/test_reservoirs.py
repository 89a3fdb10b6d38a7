"""GRDECL as OPM reads it, and the surfaces of reservoir programs. xtgeo is the other party."""

from pathlib import Path

import numpy as np
import pytest
import xtgeo
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

import gstl

FOUND = Path(__file__).with_name("found")
CELLS = """SPECGRID
2 1 2 1 F /
COORD
0 0 0 0 0 9  10 0 0 10 0 9  20 0 0 20 0 9
0 5 0 0 5 9  10 5 0 10 5 9  20 5 0 20 5 9 /
ZCORN
8*1000 16*1010 8*1020 /
"""
PORO = "PORO\n1 2 3 4 /\n"

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def deck(saved):
    return lambda text, **options: gstl.read_grid(saved(text, "a.grdecl"), **options)


def flat(arrays):
    return {name: array.ravel("F") for name, array in arrays.items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("PORO\n1.0D-01 2d0 2*3E0 / a remark\n", {"PORO": [0.1, 2, 3, 3]}),
        (PORO + "SKIP\nPORO\n4*9 /\nENDSKIP\n", {"PORO": [1, 2, 3, 4]}),
        ("BOX\n4* 1 1 /\nPORO\n1 2 /\nREGIONS\nFIPNUM\n3 * 2*2 /\n", {"PORO": [1, 2, 1, 2], "FIPNUM": [3, 1, 2, 2]}),
        ("MULTZ\n4*2 /\nEDIT\nMULTZ\n4*3 /\n", {"MULTZ": [6, 6, 6, 6]}),
        ("EQUALS\nK 1 /\nSKIP\nK 2 /\nENDSKIP\n/\n", {"K": [1, 1, 1, 1]}),
        (PORO + "END\nPORO\n4*9 /\n", {"PORO": [1, 2, 3, 4]}),
        (PORO + "PORO\n2* 9 1* /\n", {"PORO": [1, 2, 9, 4]}),
        (PORO + "MAXVALUE\nPORO 3 /\n/\nMINVALUE\n'PORO' 2 /\n/\n", {"PORO": [2, 2, 3, 3]}),
        (
            PORO + "BOX\n2 2 1 1 1 2 /\nPORO\n7 8 /\nADD\nPORO 1 /\n/\nENDBOX\nADD\nPORO 1 /\n/\n",
            {"PORO": [2, 9, 4, 10]},
        ),
        ("EQUALS\nPERMX 5 4* 2 2 /\nNTG 0.5 /\n/\n", {"PERMX": [nan, nan, 5, 5], "NTG": [1, 1, 0.5, 0.5]}),
        (PORO + "COPY\nPORO K /\n/\nMULTIPLY\nK 10 1 1 /\n/\n", {"PORO": [1, 2, 3, 4], "K": [10, 2, 30, 4]}),
        (PORO + "EQUALS\nACTNUM 0 1 1 1 1 1 1 /\n/\n", {"PORO": [nan, 2, 3, 4]}),
        (
            "FAULTS\n'F/1' 1 1 1 1 1 2 X /\nF2 1 1 1 1 1 2 X /\n/\nPINCH\n/\nCOORDSYS\n1 2 /\n" + PORO,
            {"PORO": [1, 2, 3, 4]},
        ),
    ],
)
def test_keywords_that_are_applied_or_harmless(text, expected, deck):
    assert_equal(flat(deck(CELLS + text)[1]), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PERMX\n1 2 3 /\n", r"PERMX \(line 8 of a.grdecl\) with 3 values for 4 cells"),
        ("START\n1 'JAN' 2015 /\nPERMX\n1 2 3 4\nNTG\n4*1 /\n", "START .*, PERMX .* with the word 'NTG'"),
        ("OPERATE\nPORO 6* MULTX PORO 2 /\n/\nMINPV\n5 /\nFOO\n", "not applied: OPERATE .*, MINPV .*, FOO"),
        ("CARFIN\nA 1 1 1 1 1 1 2 1 2 /\nNTG\n4*0 /\nENDFIN\n", "not applied: CARFIN"),
        ("GDORIENT\nINC INC INC UP RIGHT /\n", "GDORIENT"),
        ("ADD\nPERMX 1 /\n/\n", "not applied to PERMX"),
        ("PINCH\n/\n1 2 3 /\n", "belongs to no keyword: line 10"),
    ],
)
def test_other_keywords_are_named(text, message, deck):
    with pytest.warns(gstl.FileFormatWarning, match=message):
        assert_equal(flat(deck(CELLS + text + PORO)[1]), {"PORO": [1, 2, 3, 4]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CELLS.replace("8*1020 /", "8*1020") + PORO, "line 6: ZCORN holds 'PORO'"),
        (CELLS + "PORO\n1 2", "PORO does not end with a slash"),
        (CELLS + "BOX\n1 3 1 1 1 1 /\n", "BOX has the limits 1 3"),
        (CELLS + "INCLUDE\n'a.grdecl' /\n", "includes itself"),
        (CELLS.replace("1 F", "1 T"), "radial"),
        (PORO, "pass grid="),
    ],
)
def test_refusals(text, message, deck):
    with pytest.raises(gstl.FileFormatError, match=message):
        deck(text)


def test_the_geometry_is_the_files_own(deck):
    assert deck("GRIDUNIT\nFEET /\n" + CELLS)[0].location(0) == pytest.approx((5, 2.5, 1005), 1e-15)
    cells = deck(CELLS.replace("16*1010", "8*1004.000001 8*1016"))[0]
    assert_allclose(cells.sizes[0, 0], [200.00005, 200], 1e-12)

    axes = "MAPAXES\n 99 200  100 200  100 201 /\n"  # x runs north, and y west
    assert_allclose(deck(axes + CELLS)[0].location(0), (97.5, 205, 1005))
    assert_allclose(deck("GRIDUNIT\nMETRES MAP /\n" + axes + CELLS)[0].location(0), (5, 2.5, 1005))
    with pytest.warns(gstl.FileFormatWarning, match="given in FEET"):
        cells = deck("MAPUNITS\nMETRES /\nGRIDUNIT\nFEET /\n" + axes + CELLS)[0]
    assert_allclose(cells.location(0), (100 / 0.3048 - 2.5, 200 / 0.3048 + 5, 1005))


def test_blocks_with_sizes_and_tops(deck):
    cells, arrays = deck("DIMENS\n2 1 2 /\nDX\n4*10 /\nDYV\n5 /\nDZ\n2*10 /\nTOPS\n2*1000 /\n" + PORO)
    assert_allclose(cells.vertices, deck(CELLS)[0].vertices)
    assert list(arrays) == ["PORO"]


def test_properties_alone(deck, saved):
    cells = deck(CELLS + "ACTNUM\n1 0 1 1 /\n")[0]
    for grid, second in (cells, nan), (gstl.Grid((2, 1, 2)), 2), (gstl.Grid((2, 2)), 2):
        for name in "poro.inc", "poro.txt":
            again, arrays = gstl.read_grid(saved("-- exported\nNOECHO\n" + PORO, name), grid=grid)
            assert again == grid
            assert_equal(flat(arrays), {"PORO": [1, second, 3, 4]})


def test_xtgeo_and_gstl_agree_on_slanted_pillars(tmp_path):
    own = xtgeo.create_box_grid((3, 4, 2), (4e5, 6e6, 1500), increment=(50, 30, 4), rotation=25)
    own.to_file(path := tmp_path / "a.grdecl", "grdecl")
    head, pillars, rest = path.read_text().partition("COORD")[0], *path.read_text().partition("COORD")[2].split("/", 1)
    slanted = np.array(pillars.split(), float).reshape(-1, 6) + [0, 0, 0, 7, -3, 0]
    path.write_text(f"{head}COORD\n{' '.join(map(str, slanted.ravel()))}\n/{rest}")

    cells = gstl.read_grid(path)[0]
    gstl.write_grid(again := tmp_path / "b.grdecl", {"z": cells.locations()[:, 2].reshape(cells.shape)}, cells)
    assert_allclose(gstl.read_grid(again)[0].vertices, cells.vertices, 1e-14)
    for name in path, again:
        grid = xtgeo.grid_from_file(name)
        centers = np.transpose([each.values.ravel() for each in grid.get_xyz()])
        assert_allclose(centers, cells.locations(), atol=0.5, rtol=0)  # it has single precision
    assert_allclose(xtgeo.gridproperty_from_file(again, "grdecl", name="Z", grid=grid).values.ravel(), centers[:, 2])


@pytest.mark.parametrize("grid", [gstl.Grid((3, 4), (512345.67, 6123456.78), 12.5), gstl.Grid((3, 4), (100, 200), 10)])
def test_zmap_keeps_its_nodes(grid, tmp_path):
    values = np.array([[1 / 3, nan, 1e-9, 5], [-2e22, 7, 8, 9], [0, 1, 2, 3]])
    gstl.write_grid(path := tmp_path / "a.zmap", values, grid)
    again, arrays = gstl.read_grid(path, missing=())
    assert_allclose(again.locations(), grid.locations(), 1e-15)
    assert_array_equal(arrays["value"], values)

    surface = xtgeo.surface_from_file(path, "zmap_ascii")
    assert_allclose([(surface.xori, surface.yori), (surface.xinc, surface.yinc)], [grid.origin, grid.spacing], 1e-9)
    assert_allclose(surface.values.filled(nan), values, 1e-7)


def test_zmap_as_other_programs_write_it(saved):
    grid, arrays = gstl.read_grid(FOUND / "zmap_plus_line.zmap")
    assert (grid, arrays["value"].tolist()) == (gstl.Grid((3, 2), (100, 500), 100), [[1, 4], [2, 5], [3, 6]])
    touching = "@a, GRID, 2\n7, , -99.999, 3, 1\n2, 2, 0, 1, 0, 1,\n0., 0., 0.\n@\n100.125-99.999\n200.250300.500\n"
    assert_array_equal(gstl.read_grid(saved(touching))[1]["value"], [[nan, 100.125], [300.5, 200.25]])


@pytest.mark.parametrize("form", ["irap_ascii", "irap_binary"])
@pytest.mark.parametrize(("rotation", "flip"), [(0, 1), (30, 1), (200, -1)])
def test_irap_surfaces(form, rotation, flip, tmp_path):
    values = np.ma.masked_equal(np.arange(12.0).reshape(4, 3), 5)
    surface = xtgeo.RegularSurface(4, 3, 10, 5, 100, 200, flip, rotation, values)
    surface.to_file(path := tmp_path / "a.dat", form)
    grid, arrays = gstl.read_grid(path)
    nodes = np.transpose(surface.get_xy_values(asmasked=False)).transpose(1, 0, 2).reshape(-1, 2)
    assert_allclose(grid.locations(grid.nearest(nodes)), nodes)
    assert_array_equal(arrays["value"].flat[grid.nearest(nodes)], values.filled(nan).ravel())

    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(gstl.FileFormatError, match=r"needs 12 values|cut short"):
        gstl.read_grid(path)


def test_numbers_that_are_included_after_their_keyword(deck, saved):
    saved("1 2 3 4 /\n", "numbers.inc")
    assert_equal(flat(deck(CELLS + "PORO\nINCLUDE\n'numbers.inc' /\n")[1]), {"PORO": [1, 2, 3, 4]})


def test_fields_that_are_named_like_keywords(tmp_path):
    fields = {
        name: np.arange(4.0).reshape(2, 1, 2) for name in ["FIELD", "TITLE", "RADIAL", "OPERATE", "REFINE", "ADD"]
    }
    gstl.write_grid(path := tmp_path / "a.grdecl", fields, gstl.Grid((2, 1, 2)))
    assert_equal(gstl.read_grid(path)[1], fields)
    assert gstl.read_grid(path, grid=gstl.Grid((2, 2)))[1]["ADD"].shape == (2, 2)


@pytest.mark.parametrize("value", ["0.265480", "1"])
def test_a_long_property_under_any_name(value, saved):
    path = saved("PORO\n" + f"{value}\n" * 6000 + "/\n", "a.dat")
    assert_array_equal(gstl.read_grid(path, grid=gstl.Grid((60, 100)))[1]["PORO"], float(value))
