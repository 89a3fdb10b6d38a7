"""The cells of one of VTK's unstructured grids, as those of a Mesh."""

from typing import TYPE_CHECKING

import numpy as np

from gstl.concepts import Indices
from gstl.io.paths import FilePath, file_error
from gstl.io.remarks import remark
from gstl.models.domains.meshes.kinds import DIMENSIONS, Vertices
from gstl.models.domains.meshes.ragged import Ragged, Rings, Shells, ranges, with_counts

if TYPE_CHECKING:
    from pyvista import UnstructuredGrid
    from vtkmodules.vtkCommonDataModel import vtkCellArray

_KINDS = {  # by VTK's numbers: the kind, and the order of its vertices, or of the fewest that it can have
    1: ("vertex", [0]),
    2: ("vertex", [0]),
    3: ("line", [0, 1]),
    4: ("line", [0, 1]),
    5: ("triangle", [0, 1, 2]),
    6: ("triangle", [0, 1, 2]),
    7: ("polygon", [0, 1, 2]),
    8: ("quad", [0, 1, 3, 2]),
    9: ("quad", [0, 1, 2, 3]),
    10: ("tetra", [0, 1, 2, 3]),
    11: ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6]),
    12: ("hexahedron", [0, 1, 2, 3, 4, 5, 6, 7]),
    13: ("wedge", [0, 1, 2, 3, 4, 5]),
    14: ("pyramid", [0, 1, 2, 3, 4]),
    15: ("polyhedron", list(range(10))),
    16: ("polyhedron", list(range(12))),
    42: ("polyhedron", [0, 1, 2, 3]),
}
_CHAINS = (2, 4, 6)  # several vertices, several lines, and a strip of triangles
_PRISMS = (15, 16)  # over a pentagon and a hexagon
_POLYGON, _POLYHEDRON = 7, 42


def cells_of(path: FilePath, grid: "UnstructuredGrid") -> tuple[list[tuple[str, Vertices]], Indices]:
    """Return the cells of the highest dimension in the file's order, and the number that each has in the file."""
    types, listed = np.asarray(grid.celltypes), _rows(grid.GetCells())
    if not types.all():
        remark(f"{np.count_nonzero(types == 0):,} blanked or empty cell(s) are left out.")
    if unknown := set(types.tolist()) - {0, *_KINDS}:
        raise file_error(
            path, None, f"it has cells of VTK's type {min(unknown)}. The kinds are {', '.join(DIMENSIONS)}"
        )
    dimensions = np.full(max(_KINDS) + 1, -1)
    dimensions[list(_KINDS)] = [DIMENSIONS[kind] for kind, _ in _KINDS.values()]
    kept = np.flatnonzero(dimensions[types] == dimensions[types].max(initial=0))
    shells = _shells(path, grid) if _POLYHEDRON in types else None

    cells: list[tuple[str, Vertices]] = []
    counts, pieces = listed.counts, np.ones(len(types), np.int64)
    for run in np.split(kept, np.flatnonzero(np.diff(types[kept])) + 1) if len(kept) else []:
        code = types[run[0]]
        kind, order = _KINDS[code]
        if (counts[run] < len(order)).any():
            raise file_error(path, None, f"a {kind} has fewer than {len(order)} vertices")
        if code in _CHAINS:
            pieces[run] = counts[run] - len(order) + 1
        if code == _POLYGON:
            cells.append((kind, listed.take(run)))
        elif code == _POLYHEDRON and shells is not None:
            cells.append((kind, shells.take(run)))
        else:
            vertices = listed.items[ranges(listed.starts[run], pieces[run])[:, None] + order]
            cells.append((kind, _prisms(vertices) if code in _PRISMS else vertices))

    rows = np.repeat(kept, pieces[kept])
    if len(rows) > len(kept):
        remark(f"Its strips or chains are cut up, which makes {len(rows):,} cells of {len(kept):,}.")
    return cells, rows


def _rows(array: "vtkCellArray") -> Rings:
    return Ragged(np.array(array.GetOffsetsArray(), np.int64), np.array(array.GetConnectivityArray(), np.int64))


def _shells(path: FilePath, grid: "UnstructuredGrid") -> Shells:
    """Return the faces of each cell. A cell that is not a polyhedron has none."""
    if not hasattr(grid, "GetPolyhedronFaces"):
        raise file_error(path, None, "it has polyhedra, which need VTK 9.4 or later. Upgrade the package vtk")
    faces, numbers = _rows(grid.GetPolyhedronFaces()), _rows(grid.GetPolyhedronFaceLocations())
    if len(numbers) != grid.n_cells or not ((numbers.items >= 0) & (numbers.items < len(faces))).all():
        raise file_error(path, None, "a polyhedron refers to a face that is not there")
    return Ragged(numbers.starts, faces.take(numbers.items))


def _prisms(vertices: Indices) -> Shells:
    """Return the faces of prisms. Each row lists the vertices of the base, and then those of the top."""
    count, sides = len(vertices), vertices.shape[1] // 2
    base, following = np.arange(sides), (np.arange(sides) + 1) % sides
    order = np.r_[base[::-1], base + sides, np.column_stack([base, following, following + sides, base + sides]).ravel()]
    faces = with_counts(np.tile([sides, sides] + [4] * sides, count), vertices[:, order].ravel())
    return with_counts(np.full(count, sides + 2), faces)
