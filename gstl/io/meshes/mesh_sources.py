"""Meshes as meshio reads them or, for the parts of VTK that it leaves out, as PyVista does."""

import contextlib
import io
import re
import urllib.parse
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gstl.checks import optional_module
from gstl.concepts import Floats, Indices
from gstl.io.compression import require_expansion
from gstl.io.paths import FilePath, checked_path, file_error, read_by
from gstl.io.text.lines import narrowed
from gstl.models.domains.cells import CORNERS

_KINDS = {  # by VTK's numbers, with the order of their vertices
    1: ("vertex", [0]),
    3: ("line", [0, 1]),
    5: ("triangle", [0, 1, 2]),
    8: ("quad", [0, 1, 3, 2]),
    9: ("quad", [0, 1, 2, 3]),
    10: ("tetra", [0, 1, 2, 3]),
    11: ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6]),
    12: ("hexahedron", [0, 1, 2, 3, 4, 5, 6, 7]),
    13: ("wedge", [0, 1, 2, 3, 4, 5]),
    14: ("pyramid", [0, 1, 2, 3, 4]),
}
_DIVISIBLE = (2, 4, 6, 7)  # several vertices, several lines, a strip and a polygon
_XML_SUFFIXES = {"PolyData": ".vtp", "ImageData": ".vti", "RectilinearGrid": ".vtr", "StructuredGrid": ".vts"}


class MeshFile(NamedTuple):
    points: Sequence[Sequence[float]] | Floats
    cells: list[tuple[str, Indices]]  # of the highest dimension that there is
    on_vertices: dict[str, Floats]
    on_cells: dict[str, Floats]


def read(path: FilePath, is_vtk: bool, max_expansion: float) -> MeshFile:
    suffix, stated = checked_path(path).suffix.lower(), 0
    if is_vtk:
        content = checked_path(path).read_bytes()
        suffix = ".vtk" if narrowed(content[:100]).startswith(b"#") else ".vtu"
        stated = sum(map(int, re.findall(rb'(?:NumberOfCells="\s*|\nCELL_TYPES +)(\d{1,18})', content)))
        points = sum(map(int, re.findall(rb'(?:NumberOfPoints="\s*|\nPOINTS +)(\d{1,18})', content)))
        require_expansion(path, 6 * (stated + points), len(content), max_expansion)
        kind = re.search(rb'<VTKFile[^>]*\stype="(\w+)"|DATASET +(POLYDATA)', content[:2000])
        if kind and (kind[2] or kind[1].decode() in _XML_SUFFIXES):
            return _through_pyvista(path, suffix if kind[2] else _XML_SUFFIXES[kind[1].decode()])

    meshio = optional_module("meshio", "mesh", "A VTK file" if is_vtk else "This mesh")
    with read_by("meshio", path), contextlib.redirect_stderr(io.StringIO()) as remarks:
        source = {".vtu": meshio.vtu, ".vtk": meshio.vtk}.get(suffix, meshio).read(path)
    top = max((block.dim for block in source.cells), default=0)
    kept = [i for i, block in enumerate(source.cells) if block.dim == top]
    has_dropped = sum(len(block.data) for block in source.cells) < stated or "cannot handle" in remarks.getvalue()
    if suffix in (".vtu", ".vtk") and (has_dropped or any(source.cells[i].type not in CORNERS for i in kept)):
        return _through_pyvista(path, suffix)

    decode = urllib.parse.unquote if suffix == ".vtk" else str
    return MeshFile(
        source.points,
        [(source.cells[i].type, np.asarray(source.cells[i].data)) for i in kept] or cloud_of(source.points),
        {decode(name): array for name, array in source.point_data.items()},
        {decode(name): np.concatenate([blocks[i] for i in kept]) for name, blocks in source.cell_data.items() if kept},
    )


def cloud_of(points: Sequence[Sequence[float]] | Floats) -> list[tuple[str, Indices]]:
    return [("vertex", np.arange(len(points))[:, None])]


def _through_pyvista(path: FilePath, suffix: str) -> MeshFile:
    pyvista = optional_module("pyvista", "vtk", "This kind of VTK file")
    with read_by("PyVista", path), pyvista.VtkErrorCatcher(raise_errors=True, send_to_logging=False):
        source = pyvista.read(checked_path(path).resolve(), force_ext=suffix).cast_to_unstructured_grid()
        indices = source.cell_connectivity
        if len(indices) and not 0 <= indices.min() <= indices.max() < source.n_points:
            raise file_error(path, None, "a cell refers to a vertex that is not there")
        if np.isin(source.celltypes, _DIVISIBLE).any():
            source = source.triangulate()
        return _of_unstructured(path, source)


def _of_unstructured(path: FilePath, source: Any) -> MeshFile:
    types, starts = np.asarray(source.celltypes), np.asarray(source.GetCells().GetOffsetsArray())
    if unknown := set(types.tolist()) - set(_KINDS):
        raise file_error(path, None, f"it has cells of VTK's type {min(unknown)}. The kinds are {', '.join(CORNERS)}")
    sizes = np.zeros(max(_KINDS) + 1, int)
    sizes[list(_KINDS)] = [len(CORNERS[kind]) for kind, _ in _KINDS.values()]
    kept = np.flatnonzero(sizes[types] == sizes[types].max(initial=0))

    cells = []
    for run in np.split(kept, np.flatnonzero(np.diff(types[kept])) + 1) if len(kept) else []:
        kind, order = _KINDS[types[run[0]]]
        if (starts[run + 1] - starts[run] != len(order)).any():
            raise file_error(path, None, f"a {kind} has other than {len(order)} vertices")
        cells.append((kind, np.asarray(source.cell_connectivity)[starts[run, None] + order].astype(np.int64)))

    def numeric(data: Mapping[str, Floats], rows: Indices | slice) -> dict[str, Floats]:
        return {name: np.array(array)[rows] for name, array in data.items() if array.dtype.kind in "biuf"}

    points = np.array(source.points, float)
    on_cells = numeric(source.cell_data, kept) if cells else {}
    return MeshFile(points, cells or cloud_of(points), numeric(source.point_data, slice(None)), on_cells)
