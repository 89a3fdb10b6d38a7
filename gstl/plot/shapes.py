"""Polygons, the faces of meshes and the cells of structured grids, each drawn with its own outline."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gstl.algorithms.search.locations import locations
from gstl.concepts import Floats, Indices
from gstl.models.domains import CellCenters, Mesh
from gstl.models.domains.polygons import Polygons
from gstl.plot.arguments import with_defaults, without_edges

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import Collection

_ALIGNED = 0.99  # the cosine between a section and the axis that it is drawn along
_FACES = {  # of solid cells; a triangle repeats its last vertex
    "tetra": [(0, 1, 2, 2), (0, 1, 3, 3), (1, 2, 3, 3), (0, 2, 3, 3)],
    "pyramid": [(0, 1, 2, 3), (0, 1, 4, 4), (1, 2, 4, 4), (2, 3, 4, 4), (3, 0, 4, 4)],
    "wedge": [(0, 1, 2, 2), (3, 4, 5, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
    "triangle": [(0, 1, 2, 2)],
    "quad": [(0, 1, 2, 3)],
}


def _colored(values: Floats, style: dict[str, Any]) -> dict[str, Any]:
    """A collection takes its limits as one keyword."""
    limits = style.pop("vmin", None), style.pop("vmax", None)
    return {"array": values, "clim": limits} | style


def draw_polygons(ax: "Axes", polygons: Polygons, values: Floats, style: dict[str, Any]) -> Any:
    from matplotlib.collections import PatchCollection
    from shapely.plotting import patch_from_polygon

    patches = [patch_from_polygon(polygon.normalize()) for polygon in polygons.geometries]
    artist = ax.add_collection(
        PatchCollection(patches, **_colored(values, with_defaults(style, edgecolor="k", linewidth=0.3)))
    )
    ax.autoscale_view()
    return artist


def draw_mesh(ax: Any, mesh: Mesh, values: Floats, on_vertices: bool, are_codes: bool, style: dict[str, Any]) -> Any:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    faces = np.concatenate([vertices[:, _FACES[kind]].reshape(-1, 4) for kind, vertices in mesh.cells])
    per_cell = np.concatenate([np.full(len(vertices), len(_FACES[kind])) for kind, vertices in mesh.cells])
    is_triangle = faces[:, 3] == faces[:, 2]
    if on_vertices and are_codes:  # a mean would be another category
        colors = np.median(values[faces[:, :3]], axis=1)
    elif on_vertices:
        colors = np.where(is_triangle, values[faces[:, :3]].mean(axis=1), values[faces].mean(axis=1))
    else:
        colors = np.repeat(values, per_cell)
    keys = np.sort(np.column_stack([faces[:, :3], np.where(is_triangle, -1, faces[:, 3])]))
    drawn, vertices = np.flatnonzero(~np.isnan(colors)), locations(mesh, np.arange(len(mesh)))
    _, first, counts = np.unique(keys[drawn], axis=0, return_index=True, return_counts=True)
    drawn, coords = drawn[first[counts == 1]], np.pad(vertices, ((0, 0), (0, 3 - mesh.dim)))  # the outside alone
    drawn = drawn[np.argsort(coords[faces[drawn], 2].mean(axis=1))]
    if ax.name != "3d":
        return _draw_faces(ax, coords[faces[drawn], :2], colors[drawn], style)
    ax.add_collection3d(artist := Poly3DCollection(coords[faces[drawn]], **_of_faces(colors[drawn], style)))
    ax.auto_scale_xyz(*coords.T)
    return artist


def draw_cells(
    ax: "Axes", cells: CellCenters, chosen: Indices, axis: int, values: Floats, style: dict[str, Any]
) -> tuple["Collection", list[str]]:
    """Draw a layer or a section of a grid's cells, each cut through its middle across `axis`. Name the axes too."""
    corners = cells.vertices[cells.corners[chosen]].reshape(*chosen.shape, *[2] * len(cells.shape), -1)
    is_solid = len(cells.shape) == 3
    quads, names = corners.mean(axis=2 + axis) if is_solid else corners, ["x", "y"]
    if is_solid and axis < 2:
        along, name = _along_trace(quads[..., :2])
        quads, names = np.stack([along, quads[..., 2]], axis=-1), [name, "z"]

    if cells.parent is not None:  # neighbors share their corners
        rows = np.concatenate([quads[:, :, 0], quads[-1:, :, 1]])
        nodes = np.concatenate([rows[:, :, 0], rows[:, -1:, 1]], axis=1)
        return ax.pcolormesh(nodes[..., 0], nodes[..., 1], values, **style), names

    if names[1] == "z":  # a corner-point grid has depths
        names[1] = "depth"
        ax.yaxis.set_inverted(True)
    is_drawn = ~np.isnan(values) & (True if cells.active is None else cells.active.ravel()[chosen])
    return _draw_faces(ax, quads[is_drawn][:, [0, 1, 1, 0], [0, 0, 1, 1], :2], values[is_drawn], style), names


def _along_trace(plan: Floats) -> tuple[Floats, str]:
    """The horizontal coordinate of a section's corners, and its name. A turned section is measured along its trace."""
    start, end = plan[0, :, 0].mean(axis=(0, 1)), plan[-1, :, 1].mean(axis=(0, 1))
    direction = (end - start) / (np.linalg.norm(end - start) or 1)
    if abs(direction[nearest := int(np.abs(direction).argmax())]) > _ALIGNED:
        return plan[..., nearest], "xy"[nearest]
    return (plan - start) @ direction, "distance"


def _draw_faces(ax: "Axes", faces: Floats, values: Floats, style: dict[str, Any]) -> "Collection":
    from matplotlib.collections import PolyCollection

    artist = ax.add_collection(PolyCollection(faces, **_of_faces(values, style)))  # type: ignore[arg-type]
    ax.autoscale_view()
    return artist


def _of_faces(values: Floats, style: dict[str, Any]) -> dict[str, Any]:
    return {"antialiased": False} | _colored(values, without_edges(style))
