"""Meshes as VTK writes them, and what they hold besides."""

import meshio
import numpy as np
import pytest
import pyvista
from mesh_samples import prism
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
        (TSURF + "GOCAD PLine 1\nVRTX 1 0 0 0\nEND\n", r"not a TSurf.*: line 14 \('GOCAD PLine 1'\)\.$"),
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


PLAN = np.array(
    [[0, 0, 0], [2, 0, 0], [2, 2, 0], [1, 3, 0], [0, 2, 0], [4, 0, 0], [4, 3, 0], [6, 1, 0], [6, 3, 0]], float
)
RINGS = [[0, 1, 2, 3, 4], [1, 5, 2], [5, 7, 8, 6, 2], [2, 6, 3]]
AREAS = [5, 2, 8, 1.5]


def polyhedra():
    """Cells of 10, 8, 10 and 6 vertices, over the rings and a square."""
    points, rings = np.vstack([PLAN, PLAN + np.array([0, 0, 2])]), [RINGS[0], [5, 7, 8, 6], RINGS[0], RINGS[1]]
    streams = []
    for ring in map(np.array, rings):
        faces = prism(ring, len(PLAN))
        streams.append([len(faces), *(item for face in faces for item in [len(face), *face])])
    streams[1], streams[2] = [*rings[1], *np.add(rings[1], 9)], [*rings[0], *np.add(rings[0], 9)]
    cells = [item for stream in streams for item in [len(stream), *stream]]
    return pyvista.UnstructuredGrid(cells, [42, 12, 15, 42], points)


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk", "a.vtp", "a.ply", "a.obj"])
def test_polygons_keep_their_order(name, tmp_path):
    surface = pyvista.PolyData.from_irregular_faces(PLAN, RINGS)
    surface.cell_data["k"] = [10, 20, 30, 40]
    (surface.cast_to_unstructured_grid() if name in ("a.vtu", "a.vtk") else surface).save(tmp_path / name)
    mesh, arrays = gstl.read_mesh(tmp_path / name)
    assert_allclose(mesh.cell_centers().sizes, AREAS)
    assert ".vt" not in name or arrays["k"].ravel().tolist() == [10, 20, 30, 40]


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_polygons_are_written_in_order(name, tmp_path):
    mesh = gstl.Mesh(PLAN, {"polygon": RINGS})
    gstl.write_mesh(tmp_path / name, {"k": AREAS}, mesh.cell_centers())
    for grid in pyvista.read(tmp_path / name), pyvista.from_meshio(gstl.to_meshio({"k": AREAS}, mesh.cell_centers())):
        assert [cell.point_ids for cell in grid.cell] == RINGS
        assert grid["k"].tolist() == AREAS
    assert gstl.read_mesh(tmp_path / name)[0] == mesh == gstl.Mesh.from_meshio(gstl.to_meshio(np.zeros(9), mesh))


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_polyhedra_among_other_solids(name, tmp_path):
    grid, volumes = polyhedra(), [10, 10, 10, 4]
    grid.cell_data["k"] = [1, 2, 3, 4]
    grid.save(tmp_path / name)
    mesh, arrays = gstl.read_mesh(tmp_path / name)
    assert_allclose(mesh.cell_centers().sizes, volumes)
    assert arrays["k"].tolist() == [1, 2, 3, 4]

    gstl.write_mesh(tmp_path / "b.vtu", arrays, mesh.cell_centers())
    again, written = gstl.read_mesh(tmp_path / "b.vtu"), pyvista.read(tmp_path / "b.vtu")
    assert [set(cell.point_ids) for cell in written.cell] == [set(cell.point_ids) for cell in grid.cell]
    assert written["k"].tolist() == again[1]["k"].tolist() == [1, 2, 3, 4]
    assert again[0] == gstl.Mesh.from_meshio(gstl.to_meshio(arrays, mesh.cell_centers()))
    assert_allclose(again[0].cell_centers().sizes, volumes)
    with pytest.raises(ValueError, match=r"\.vtu for a mesh of polyhedra"):
        gstl.write_mesh(tmp_path / "b.vtk", arrays, mesh.cell_centers())


def test_strips_are_cut_up_beside_whole_polygons(tmp_path):
    surface = pyvista.PolyData(PLAN, faces=[5, *RINGS[0], 5, 0, 1, 5, 1, 0], strips=[4, 5, 7, 6, 8])
    surface.cell_data["k"] = [1, 2, 3]
    surface.save(tmp_path / "a.vtp")
    with pytest.warns(gstl.FileFormatWarning, match="makes 4 cells of 3"):
        mesh, arrays = gstl.read_mesh(tmp_path / "a.vtp", drop_degenerate=True)
    assert_allclose(mesh.cell_centers().sizes, [5, 3, 2])
    assert arrays["k"].tolist() == [1, 3, 3]


def test_a_flat_mesh_takes_data_in_two_dimensions(tmp_path):
    cells = [("triangle", [[0, 1, 2], [1, 5, 2]])]
    meshio.write(tmp_path / "a.msh", meshio.Mesh(PLAN, cells), "gmsh")
    flat, plane = gstl.read_mesh(tmp_path / "a.msh")[0], gstl.Mesh(PLAN[:, :2], cells)
    data, covariance = gstl.PointSet([[0, 1], [3, 0.5]], [1, 3]), gstl.Spherical(1, 5)
    for use in [
        lambda mesh: gstl.krige(data, mesh, covariance).estimate,
        lambda mesh: gstl.krige(data, mesh.cell_centers(), covariance, block="cell").variance,
        lambda mesh: gstl.krige(data, gstl.Cells(mesh.cell_centers()), covariance).variance,
        lambda mesh: gstl.krige(data, mesh.cell_centers(), covariance, search=gstl.GraphSearch(mesh, 1)).estimate,
        lambda mesh: gstl.simulate_gaussian(data, mesh, covariance, seed=0),
        lambda mesh: gstl.simulate_spectral(data, mesh, covariance, seed=0),
        lambda mesh: gstl.RandomField(mesh, covariance).condition(data).mean,
        lambda mesh: mesh.locate(data),
    ]:
        assert_allclose(use(flat), use(plane))
    assert gstl.krige(gstl.PointSet([[0, 0, 1]], [1]), flat, covariance).estimate.shape == (9,)
    with pytest.raises(ValueError, match=r"gstl.Mesh\(mesh.coords\[:, :2\], mesh.cells\)"):
        gstl.krige(data, gstl.Mesh(PLAN + np.array([0, 0, 1]), cells), covariance)
