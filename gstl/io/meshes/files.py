"""Files of meshes: GOCAD TSurf, and whatever meshio reads and ParaView opens."""

import html
import shutil
import tempfile
import urllib.parse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.concepts import Domain, Flags, Floats, Indices
from gstl.docstrings import documented
from gstl.engine.frozen import frozen
from gstl.io import formats
from gstl.io.compression import MAX_EXPANSION, checked_expansion, expanded
from gstl.io.drafts import replacing
from gstl.io.fields import Arrays, Fields, Where, as_columns, named_arrays
from gstl.io.meshes import mesh_sources
from gstl.io.meshes.mesh_sources import MeshFile
from gstl.io.missing import blank_out, checked_codes
from gstl.io.paths import FileFormatError, FilePath, checked_path, file_error, is_compressed, suffix_of
from gstl.io.remarks import accounting_for
from gstl.io.text.lines import open_text
from gstl.labels.crs import Crs, checked_crs
from gstl.models.domains import CellCenters, Mesh
from gstl.models.domains.cells import BOXES, CORNERS, is_inside_out
from gstl.models.domains.meshes.blocks import checked_blocks
from gstl.models.domains.meshes.conversion import MeshioCells, to_meshio_blocks
from gstl.models.domains.meshes.kinds import by_kind
from gstl.models.domains.meshes.shapes import is_degenerate
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.polygons import Polygons
from gstl.models.domains.structured import box_corners

if TYPE_CHECKING:
    import meshio  # type: ignore[import-untyped]

_MIRRORED_WEDGE = [0, 2, 1, 3, 5, 4]


@documented
def read_mesh(
    path: FilePath,
    *,
    missing: ArrayLike | None = None,
    drop_degenerate: bool = False,
    crs: Crs = None,
    max_expansion: float | None = MAX_EXPANSION,
) -> tuple[Mesh, dict[str, Floats]]:
    """Read a mesh and its arrays from a GOCAD TSurf (.ts), any of VTK's files, or another format that meshio reads.

    The objects of a TSurf file become one mesh, and its z is left as it is, even where it is a depth. A cloud of points
    has cells of the kind "vertex".

    Args:
        path: {read_path}
        missing: {missing_codes}
        drop_degenerate: True leaves out cells that are flat or folded. False refuses a file that has any.
        crs: The coordinate system of the mesh, such as "EPSG:28992". None states no system.
        max_expansion: {max_expansion}

    Returns:
        A tuple of the Mesh and a dict of its arrays by name. An array has an item for each vertex or for each cell. If
        an array on cells has the name of one on vertices, it gets the prefix `cell_`. The scalars of a legacy .vtk file
        may come as a column, of shape (n, 1).

    Raises:
        FileFormatError: {bad_file}

    Warns:
        FileFormatWarning: {unapplied_content}
        MissingValueWarning: {likely_code}

    Example:
        >>> gstl.write_mesh("surface.vtu", {"grade": [[1, 2], [3, 4]]}, gstl.Grid((2, 2)))
        >>> mesh, arrays = gstl.read_mesh("surface.vtu")
        >>> len(mesh), arrays["grade"].tolist()
        (4, [1.0, 2.0, 3.0, 4.0])
    """
    codes, system, limit = checked_codes(missing), checked_crs(crs), checked_expansion(max_expansion)
    drop = checks.flag(drop_degenerate, "drop_degenerate")
    with accounting_for(path):
        found = _read(path, limit)
    try:
        mesh, is_kept = _mesh(found, drop, system)
    except (ValueError, TypeError) as error:
        cause = str(error).replace("Remove it from cells", "Pass drop_degenerate=True to leave out such cells")
        raise file_error(path, None, f"counting from 0, {cause}") from None
    arrays = dict(found.on_vertices)
    arrays |= {f"cell_{name}" if name in arrays else name: own[is_kept] for name, own in found.on_cells.items()}
    return mesh, {name: blank_out(np.array(own, float), codes, f"{name} of {path}") for name, own in arrays.items()}


def _read(path: FilePath, max_expansion: float) -> MeshFile:
    from gstl.io.meshes import tsurf

    kind = formats.format_of(path)
    if kind == formats.TSURF or (kind is None and suffix_of(path) in formats.TSURF.suffixes):
        with open_text(path, max_expansion) as text:
            return tsurf.read(text)
    if kind == formats.VTK:
        return mesh_sources.read_vtk(path, max_expansion)
    if kind in (None, formats.NETCDF):  # several of meshio's formats are HDF5
        return _read_packed(path, max_expansion) if is_compressed(path) else mesh_sources.read_other(path)
    raise formats.wrong_reader(path, kind)


def _read_packed(path: FilePath, max_expansion: float) -> MeshFile:
    """Read a compressed mesh. meshio reads files by their names, so it gets an unpacked copy."""
    with tempfile.TemporaryDirectory() as folder, expanded(path, max_expansion) as stream:
        copy = Path(folder, checked_path(path).stem)
        with copy.open("wb") as file:
            shutil.copyfileobj(stream, file)
        try:
            return mesh_sources.read_other(copy)
        except FileFormatError as error:
            raise FileFormatError(str(error).replace(str(copy), str(path))) from None


def _mesh(found: MeshFile, drop: bool, crs: str | None) -> tuple[Mesh, Flags]:
    """Return the mesh, and which of the file's cells it has kept."""
    coords = checks.coordinates(found.points, "points")
    blocks = checked_blocks([block for block in found.cells if len(block[1])], coords)
    sizes = [len(vertices) for _, vertices in blocks]
    is_kept = np.ones(sum(sizes), bool)
    for kind, vertices, numbers in by_kind(blocks) if drop else ():
        is_kept[numbers] = ~is_degenerate(coords, kind, vertices)

    cells = []
    for (kind, vertices), flags in zip(blocks, np.split(is_kept, np.cumsum(sizes)[:-1])):
        if flags.any():
            kept = vertices if flags.all() else vertices.take(np.flatnonzero(flags), axis=0)
            cells.append((kind, _right_handed(coords, np.asarray(kept)) if kind == "wedge" else kept))
    return Mesh(coords, cells, crs=crs), is_kept


def _right_handed(coords: Floats, vertices: Indices) -> Indices:
    """Return the wedges with all turned the same way. Programs disagree on the way, and so do releases of VTK."""
    is_wrong = is_inside_out(coords, vertices[:, CORNERS["wedge"]])
    return np.where(is_wrong[:, None], vertices[:, _MIRRORED_WEDGE], vertices)


@documented
def to_meshio(fields: Fields, domain: Where = None) -> "meshio.Mesh":
    """Convert data or results to a `meshio.Mesh`, which meshio can write in many formats.

    A domain with a shape is joined up into lines, quads or hexahedra. A Mesh keeps its cells, and any other domain
    becomes a cloud of points.

    Args:
        fields: {named_fields}
        domain: {fields_domain}

    Returns:
        A `meshio.Mesh`. The arrays are on its cells if the domain is of cell centers, and otherwise on its points.

    Raises:
        ValueError: When the domain is empty or has more than three dimensions.

    Example:
        >>> mesh = gstl.to_meshio({"grade": np.zeros((3, 2))}, gstl.Grid((3, 2)))
        >>> mesh.points.shape, mesh.cells[0].type, list(mesh.point_data)
        ((6, 3), 'quad', ['grade'])
    """
    return _as_meshio(*named_arrays(frozen(fields), domain))


def _as_meshio(nodes: Nodes, arrays: Arrays) -> "meshio.Mesh":
    meshio = checks.optional_module("meshio", "mesh")
    if nodes.dim > 3 or not nodes.size:
        raise ValueError(f"a mesh needs locations in up to 3 dimensions, but there are {nodes.size} in {nodes.dim}")
    points, cells = _points_and_cells(nodes.domain)
    points, columns = np.pad(points, ((0, 0), (0, 3 - nodes.dim))), as_columns(arrays, nodes)
    if not isinstance(nodes.domain, CellCenters):
        return meshio.Mesh(points, cells, point_data=dict(columns))
    ends = np.cumsum([len(vertices) for _, vertices in cells])[:-1]
    return meshio.Mesh(points, cells, cell_data={name: np.split(column, ends) for name, column in columns.items()})


def _points_and_cells(domain: Domain) -> tuple[Floats, Sequence[tuple[str, MeshioCells]]]:
    frame = domain.parent if isinstance(domain, CellCenters) else domain
    if isinstance(frame, Mesh):
        return locations(frame, np.arange(len(frame))), to_meshio_blocks(frame.cells)
    if isinstance(domain, CellCenters):
        points, corners = domain.vertices, domain.corners
    else:
        points, sides = locations(domain, np.arange(len(domain))), [n for n in getattr(domain, "shape", ()) if n > 1]
        if not 0 < len(sides) <= 3 or isinstance(domain, Polygons):
            return points, mesh_sources.cloud_of(points)
        corners = box_corners(tuple(sides))

    kind = BOXES[corners.shape[1].bit_length() - 1]
    if kind == "hexahedron":  # cells are inside out where an axis falls
        corners = np.where(is_inside_out(points, corners)[:, None], corners[:, np.arange(8) ^ 1], corners)
    return points, [(kind, corners[:, np.argsort(CORNERS[kind])])]


@documented
def write_mesh(path: FilePath, fields: Fields, domain: Where = None) -> None:
    """Write data or results as a VTK file, for ParaView. For other formats of meshes, use `to_meshio`.

    The arrays are on the cells if the domain is of cell centers, and otherwise on the points.

    Args:
        path: The name of a .vtu file, or of a legacy .vtk file. A mesh of polyhedra needs .vtu.
        fields: {named_fields}
        domain: {fields_domain}

    Raises:
        ValueError: When the path has another suffix, or the domain has more than three dimensions.
        OSError: {failed_write}

    Warns:
        FileFormatWarning: When categories have names, which a legacy .vtk file cannot hold.

    Example:
        >>> gstl.write_mesh("ash.vtu", gstl.datasets.coal_ash())
        >>> gstl.read_mesh("ash.vtu")[1]["value"].shape
        (208,)
    """
    if checked_path(path).suffix.lower() not in (".vtu", ".vtk"):
        raise ValueError(f"path must end in .vtu or .vtk, got {str(path)!r}. For other formats, use to_meshio")
    write_vtk(path, *named_arrays(fields, domain))


def write_vtk(path: FilePath, nodes: Nodes, arrays: Arrays) -> None:
    suffix, mesh = checked_path(path).suffix.lower(), _as_meshio(nodes, arrays)
    if suffix == ".vtk" and mesh.cells[0].type.startswith("polyhedron"):
        raise ValueError(f"path must end in .vtu for a mesh of polyhedra, got {str(path)!r}")

    def escaped(name: str) -> str:  # meshio writes names as they are
        if suffix == ".vtk":
            return urllib.parse.quote(name)
        return html.escape(name).encode("ascii", "xmlcharrefreplace").decode()

    def readable(array: Floats) -> Floats:  # VTK knows no bytes by the name that meshio gives them in a legacy file
        return np.asarray(array, float) if suffix == ".vtk" else array

    mesh.point_data = {escaped(name): readable(array) for name, array in mesh.point_data.items()}
    mesh.cell_data = {escaped(name): list(map(readable, blocks)) for name, blocks in mesh.cell_data.items()}
    for block in mesh.cells:
        if block.type == "wedge":  # meshio mirrors wedges as it writes
            block.data = _right_handed(mesh.points, block.data)[:, _MIRRORED_WEDGE]
    with replacing(path) as draft:
        mesh.write(draft, suffix[1:])
        if suffix == ".vtu" and arrays.legends:
            _add_legends(draft, arrays.legends)
    if suffix == ".vtk":
        arrays.warn_of_lost_legends("A legacy .vtk file")


def _add_legends(draft: Path, legends: Mapping[str, Sequence[str]]) -> None:
    """Add the names of categories to a .vtu file as field data, which meshio does not write.

    VTK spells a string as its bytes and a zero.
    """
    listed = ""
    for name, legend in legends.items():
        codes = " ".join(map(str, "".join(f"{own}\0" for own in legend).encode()))
        label = html.escape(f"{name}_names")
        listed += f'<Array type="String" Name="{label}" NumberOfTuples="{len(legend)}" format="ascii">{codes}</Array>'
    opening = b"<UnstructuredGrid>"
    draft.write_bytes(draft.read_bytes().replace(opening, opening + f"<FieldData>{listed}</FieldData>".encode(), 1))
