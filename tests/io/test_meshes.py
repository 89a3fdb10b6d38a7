"""Meshes as VTK writes them, and what they hold besides."""

import meshio
import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose
from sample_files import TSURF

import gstl

IMAGE = pyvista.ImageData(dimensions=(3, 2, 4), spacing=(1, 2, 3), origin=(5, 6, 7))
TRIANGLE = [[0, 0, 0], [2, 0, 0], [0, 2, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("cast", ["copy", "cast_to_rectilinear_grid", "cast_to_structured_grid"])
def test_legacy_grids(cast, binary, tmp_path):
    grid = getattr(IMAGE, cast)()
    grid.point_data["y"], grid.cell_data["z"] = grid.points[:, 1], grid.cell_centers().points[:, 2]
    grid.save(path := tmp_path / "a.vtk", binary=binary)
    mesh, arrays = gstl.read_mesh(path)
    assert_allclose(mesh.coords[:, 1], arrays["y"])
    assert_allclose(mesh.cell_centers().locations()[:, 2], arrays["z"])
    assert_allclose(mesh.cell_centers().sizes, [6] * 6)


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("a.vtu", [("triangle6", [range(6)])], "higher order"),
        ("a.inp", [("triangle6", [range(6)])], "higher order"),
        ("a.vtu", [("triangle", [range(3)]), ("line", [[3, 4]])], "lower dimension"),
    ],
)
def test_cells_that_are_changed_or_left_out(name, cells, message, tmp_path):
    meshio.Mesh(np.array(TRIANGLE, float), cells).write(path := tmp_path / name)
    with pytest.warns(gstl.FileFormatWarning, match=message):
        assert gstl.read_mesh(path)[0] == gstl.Mesh(TRIANGLE, [[0, 1, 2]])


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_arrays_of_text(name, tmp_path):
    grid = IMAGE.cast_to_unstructured_grid().triangulate()
    grid.cell_data["rock"], grid.cell_data["k"] = ["sand"] * grid.n_cells, np.ones(grid.n_cells)
    grid.save(tmp_path / name)
    with pytest.warns(gstl.FileFormatWarning, match="left out: rock"):
        assert list(gstl.read_mesh(tmp_path / name)[1]) == ["k"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TSURF + "GOCAD PLine 1\nVRTX 1 0 0 0\nEND\n", r"no TSurf.*: line 14 \('GOCAD PLine 1'\)\.$"),
        (TSURF.replace("TRGL 10", "SEG 10 11\nTRGL 10"), "not applied: line 8 .'SEG 10 11'"),
        (TSURF.replace("0 0 0 0.25", "0 0 0 0.25 7"), "more values than the properties"),
        (TSURF.replace("PROPERTIES", 'HEADER {\nname: top\n}\nAXIS_UNIT "m" "m" "ft"\nPROPERTIES'), "different units"),
    ],
)
def test_what_a_tsurf_holds_besides(text, message, saved):
    expected = gstl.read_mesh(saved(TSURF))[0]
    with pytest.warns(gstl.FileFormatWarning, match=message):
        assert gstl.read_mesh(saved(text))[0] == expected


def test_a_legacy_scalar_can_be_written_again(saved, tmp_path):
    grid = "DATASET UNSTRUCTURED_GRID\nPOINTS 3 float\n0 0 0 1 0 0 0 1 0\nCELLS 1 4\n3 0 1 2\nCELL_TYPES 1\n5\n"
    scalars = "POINT_DATA 3\nSCALARS k float 1\nLOOKUP_TABLE default\n7 8 9\n"
    mesh, arrays = gstl.read_mesh(saved(f"# vtk DataFile Version 2.0\ntitle\nASCII\n{grid}{scalars}", "a.vtk"))
    gstl.write_mesh(tmp_path / "a.vtu", arrays, mesh)
    assert pyvista.read(tmp_path / "a.vtu")["k"].tolist() == [7, 8, 9]
