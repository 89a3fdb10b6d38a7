"""Meshes as meshio reads them or, for the parts of VTK that it leaves out, as PyVista does."""

import contextlib
import importlib.util
import io
import math
import re
import urllib.parse
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gstl.checks import optional_module
from gstl.concepts import Floats, Indices
from gstl.io.compression import require_expansion
from gstl.io.meshes.vtk_cells import cells_of
from gstl.io.paths import FileFormatError, FilePath, checked_path, file_error, read_by, suffix_of
from gstl.io.remarks import remark, remark_on
from gstl.io.text.lines import narrowed
from gstl.models.domains.cells import CORNERS
from gstl.models.domains.meshes.conversion import from_meshio_blocks
from gstl.models.domains.meshes.kinds import DIMENSIONS, Vertices

if TYPE_CHECKING:
    import meshio  # type: ignore[import-untyped]

_QUADRATIC = (21, 22, 23, 24, 25)  # those that PyVista makes linear
_XML_SUFFIXES = {
    "UnstructuredGrid": ".vtu",
    "PolyData": ".vtp",
    "ImageData": ".vti",
    "RectilinearGrid": ".vtr",
    "StructuredGrid": ".vts",
}
_CURVED = "Cells of a higher order are taken by their corners, with straight edges."


class MeshFile(NamedTuple):
    points: Sequence[Sequence[float]] | Floats
    cells: Sequence[tuple[str, Vertices]]  # of the highest dimension that there is
    on_vertices: dict[str, Floats]
    on_cells: dict[str, Floats]


def read_vtk(path: FilePath, max_expansion: float) -> MeshFile:
    """Read a VTK file. meshio is the smaller library, so it gets the first try at unstructured grids."""
    content = checked_path(path).read_bytes()
    suffix = ".vtk" if narrowed(content[:100]).startswith(b"#") else ".vtu"
    stated = sum(map(int, re.findall(rb'(?:NumberOfCells="\s*|\nCELL_TYPES +)(\d{1,18})', content)))
    points = sum(map(int, re.findall(rb'(?:NumberOfPoints="\s*|\nPOINTS +)(\d{1,18})', content)))
    require_expansion(path, 6 * (stated + points + _structured_points(content)), len(content), max_expansion)

    match = re.search(rb'<VTKFile[^>]*\stype="(\w+)"|(?i:DATASET)\s+(\w+)', content[:2000])
    kind = (match[1] or match[2]).decode() if match else ""
    if match and match[1] and kind not in _XML_SUFFIXES:
        raise file_error(
            path, None, f"it is VTK's {kind}, and gstl reads single data sets. Use PyVista to take one out"
        )
    has_pyvista = importlib.util.find_spec("pyvista") is not None
    suffix = _XML_SUFFIXES.get(kind, suffix)
    is_structured = kind.upper() in ("STRUCTURED_POINTS", "STRUCTURED_GRID", "RECTILINEAR_GRID")
    has_polyhedra = re.search(rb'Name="(faceoffsets|polyhedron_offsets)"', content)  # meshio reorders or refuses them
    if suffix not in (".vtu", ".vtk") or kind.upper() == "POLYDATA" or has_polyhedra or (is_structured and has_pyvista):
        return _through_pyvista(path, suffix)

    meshio = optional_module("meshio", "mesh", "A VTK file")
    try:
        source, complaints = _with_complaints(path, (meshio.vtu if suffix == ".vtu" else meshio.vtk).read)
    except FileFormatError:
        if not has_pyvista and not is_structured:
            raise
        return _through_pyvista(path, suffix)
    has_dropped = sum(len(block.data) for block in source.cells) < stated or len(source.points) < points
    is_in_doubt = has_pyvista and (complaints or content.count(b"<Piece") > 1)
    if has_dropped or is_in_doubt or any(block.type not in DIMENSIONS for block in _highest(source).values()):
        return _through_pyvista(path, suffix)
    remark_on(complaints, "meshio says")
    return _of_meshio(source, urllib.parse.unquote if suffix == ".vtk" else str)


def _structured_points(content: bytes) -> int:
    """Return the number of points of a structured data set, which its header states only by its sides."""
    if sides := re.search(rb"\nDIMENSIONS((?: +\d{1,9}){3})", content[:2000]):
        return math.prod(map(int, sides[1].split()))
    extent = re.search(rb'WholeExtent="((?:\s*-?\d{1,9}(?!\d)){6})', content[:2000])
    ends = list(map(int, extent[1].split())) if extent else [0, -1]
    return math.prod(last - first + 1 for first, last in zip(ends[::2], ends[1::2]))


def read_other(path: FilePath) -> MeshFile:
    """Read any format that meshio knows by its suffix."""
    meshio = optional_module("meshio", "mesh", "This mesh")
    candidates = meshio.extension_to_filetypes.get(suffix_of(path), [])
    try:
        source, complaints = _with_complaints(path, meshio.read)
    except FileFormatError as error:
        tried = f"cannot read it as {' or '.join(candidates)}" if candidates else "knows no such suffix"
        detail = "" if re.search("SystemExit|deduce", str(error)) else str(error).partition("cannot read it")[2]
        raise file_error(path, None, f"its format is not one that gstl knows: meshio {tried}{detail}") from None
    remark_on(complaints, "meshio says")
    sets = (name for name in [*source.point_sets, *source.cell_sets] if not name.startswith("gmsh:"))
    is_kept_as_array = "gmsh:physical" in source.cell_data
    remark_on(() if is_kept_as_array else sets, "These named sets of vertices or cells are left out")
    return _of_meshio(source, str)


def _with_complaints(path: FilePath, read: Callable[[FilePath], "meshio.Mesh"]) -> tuple["meshio.Mesh", list[str]]:
    """Return the mesh that meshio reads, and the warnings that it prints about what it passes over."""
    printed = io.StringIO()
    with read_by("meshio", path), contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(printed):
        source = np.errstate(over="ignore")(read)(path)  # it overflows while it tells text from binary
    return source, [" ".join(part.split()).rstrip(".") for part in printed.getvalue().split("Warning:") if part.strip()]


def _highest(source: "meshio.Mesh") -> dict[int, "meshio.CellBlock"]:
    """Return the blocks of cells that have the highest dimension, by their positions in the mesh."""
    top = max((block.dim for block in source.cells), default=0)
    return {place: block for place, block in enumerate(source.cells) if block.dim == top}


def _of_meshio(source: "meshio.Mesh", decode: Callable[[str], str]) -> MeshFile:
    kept = _highest(source)
    given = from_meshio_blocks((block.type, block.data) for block in kept.values())
    cells = [_linear(kind, vertices) for kind, vertices in given]
    lower = [np.ravel(block.data) for place, block in enumerate(source.cells) if place not in kept]
    if lower:
        _remark_on_lower(np.concatenate(lower), np.concatenate([_listed(vertices) for _, vertices in given]))
    on_cells = {name: np.concatenate([blocks[i] for i in kept]) for name, blocks in source.cell_data.items() if kept}
    on_vertices, on_cells = (
        {decode(name): own for name, own in data.items()} for data in (source.point_data, on_cells)
    )
    return MeshFile(source.points, cells or cloud_of(source.points), _numeric(on_vertices), _numeric(on_cells))


def _listed(vertices: Vertices) -> Indices:
    return vertices.ravel() if isinstance(vertices, np.ndarray) else _listed(vertices.items)


def _linear(kind: str, vertices: Vertices) -> tuple[str, Vertices]:
    """Reduce a cell of higher order, such as meshio's tetra10, to its corners, which it lists first."""
    plain = kind.rstrip("0123456789")
    if plain == kind or plain not in CORNERS or not isinstance(vertices, np.ndarray):
        return kind, vertices
    remark(_CURVED)
    return plain, vertices[:, : max(CORNERS[plain]) + 1]


def _remark_on_lower(of_lower: Indices, of_kept: Indices) -> None:
    """Remark on cells of a lower dimension, unless they only mark faces or edges of the cells that are kept."""
    if not np.isin(of_lower, of_kept).all():
        remark("Cells of a lower dimension are left out, although they reach beyond the others.")


def _numeric(arrays: Mapping[str, np.ndarray], rows: Indices | slice = slice(None)) -> dict[str, Floats]:
    numeric = {name: np.array(array)[rows] for name, array in arrays.items() if array.dtype.kind in "biuf"}
    remark_on((name for name in arrays if name not in numeric), "These arrays hold no numbers, and are left out")
    if np.any(numeric.get("vtkGhostType", 0)):
        remark("The cells or vertices that vtkGhostType hides are kept.")
    return numeric


def cloud_of(points: Sequence[Sequence[float]] | Floats) -> list[tuple[str, Indices]]:
    return [("vertex", np.arange(len(points))[:, None])]


def _through_pyvista(path: FilePath, suffix: str) -> MeshFile:
    pyvista = optional_module("pyvista", "vtk", "This kind of VTK file")
    with read_by("PyVista", path), pyvista.VtkErrorCatcher(raise_errors=True, send_to_logging=False):
        source = pyvista.read(checked_path(path).resolve(), force_ext=suffix).cast_to_unstructured_grid()
        if np.isin(source.celltypes, _QUADRATIC).any():
            remark(_CURVED)
            source = source.linear_copy()
        indices = source.cell_connectivity
        if len(indices) and not 0 <= indices.min() <= indices.max() < source.n_points:
            raise file_error(path, None, "a cell refers to a vertex that is not there")
        cells, rows = cells_of(path, source)

        counts = np.diff(source.GetCells().GetOffsetsArray())
        is_kept = np.repeat(np.isin(np.arange(source.n_cells), rows), counts)
        is_lower = ~is_kept & np.repeat(source.celltypes > 0, counts)
        _remark_on_lower(indices[is_lower], indices[is_kept])
        points = np.array(source.points, float)
        on_cells = _numeric(dict(source.cell_data.items()), rows) if cells else {}
        return MeshFile(points, cells or cloud_of(points), _numeric(dict(source.point_data.items())), on_cells)
