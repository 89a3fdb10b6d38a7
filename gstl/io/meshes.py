"""Files of meshes: GOCAD TSurf, and whatever meshio reads and ParaView opens."""

import html
import urllib.parse
from pathlib import Path
from typing import Any

import numpy as np

from gstl.algorithms.search.locations import locations
from gstl.checks import optional_module
from gstl.concepts import Floats
from gstl.io import tsurf
from gstl.io.fields import Fields, as_columns, named_arrays
from gstl.io.text import FileFormatError, FilePath, Text, checked_path, replacing
from gstl.models.domains import CellCenters, Mesh
from gstl.models.domains.cells import BOXES, CORNERS
from gstl.models.domains.structured import box_corners


def read_mesh(path: FilePath) -> tuple[Mesh, dict[str, Floats]]:
    """Read a GOCAD TSurf (.ts), or through meshio any other mesh: the Mesh, and its arrays by name.

    An array has an item per vertex or per cell. One on cells whose name is taken gets `cell_` in front. The objects of
    a TSurf file become one mesh, and its z is left as it is, also where it is a depth.
    """
    suffix = checked_path(path).suffix.lower()
    if suffix in (".ts", ".tsurf"):
        return tsurf.read(Text(path))
    meshio = optional_module("meshio", "mesh")
    Path(path).stat()
    try:
        source = {".vtu": meshio.vtu, ".vtk": meshio.vtk}.get(suffix, meshio).read(path)
    except (Exception, SystemExit) as error:  # on a bad file meshio raises anything, or exits
        raise FileFormatError(f"{path}: meshio cannot read it ({type(error).__name__}: {error})") from None
    mesh, arrays = Mesh.from_meshio(source), dict(source.point_data)
    top = max(block.dim for block in source.cells)
    for name, blocks in source.cell_data.items():
        kept = [array for array, block in zip(blocks, source.cells) if block.dim == top]
        arrays[f"cell_{name}" if name in arrays else name] = np.concatenate(kept)
    decode = urllib.parse.unquote if suffix == ".vtk" else str
    return mesh, {decode(name): np.asarray(array, float) for name, array in arrays.items()}


def to_meshio(fields: Fields, domain: Any = None) -> Any:
    """A `meshio.Mesh` with these fields: on its cells if the domain is of cell centers, and otherwise on its points.

    `fields` is a PointSet or a result of kriging or, with the `domain` that they are on, an array or a dict of them.
    A domain with a shape is joined up into lines, quads or hexahedra; any other is a cloud of points.
    """
    meshio, (nodes, arrays) = optional_module("meshio", "mesh"), named_arrays(fields, domain)
    on_cells, columns = isinstance(nodes.domain, CellCenters), as_columns(arrays, nodes)
    frame = nodes.domain.parent if on_cells else nodes.domain
    sides = tuple(side for side in getattr(frame, "shape", ()) if side > 1)
    if nodes.dim > 3 or not nodes.size:
        raise ValueError(f"a mesh needs locations in up to 3 dimensions, but there are {nodes.size} in {nodes.dim}")
    if isinstance(frame, Mesh):
        cells = list(frame.cells)
    elif 0 < len(sides) <= 3:
        kind = BOXES[len(sides)]
        cells = [(kind, box_corners(sides)[:, np.argsort(CORNERS[kind])])]
    else:
        cells = [("vertex", np.arange(len(frame))[:, None])]
    points = np.pad(locations(frame, np.arange(len(frame))), ((0, 0), (0, 3 - nodes.dim)))
    if not on_cells:
        return meshio.Mesh(points, cells, point_data=columns)
    ends = np.cumsum([len(vertices) for _, vertices in cells])[:-1]
    return meshio.Mesh(points, cells, cell_data={name: np.split(column, ends) for name, column in columns.items()})


def write_mesh(path: FilePath, fields: Fields, domain: Any = None) -> None:
    """Write a .vtu or legacy .vtk file for ParaView. Arguments are as for `to_meshio`, which serves other formats."""
    suffix = checked_path(path).suffix.lower()
    if suffix not in (".vtu", ".vtk"):
        raise ValueError(f"path must end in .vtu or .vtk, got {str(path)!r}. For other formats, use to_meshio")
    mesh = to_meshio(fields, domain)

    def escaped(name: str) -> str:  # meshio writes names as they are
        return (
            urllib.parse.quote(name)
            if suffix == ".vtk"
            else html.escape(name).encode("ascii", "xmlcharrefreplace").decode()
        )

    mesh.point_data, mesh.cell_data = ({escaped(k): v for k, v in d.items()} for d in (mesh.point_data, mesh.cell_data))
    with replacing(path) as draft:
        mesh.write(draft, suffix[1:])
