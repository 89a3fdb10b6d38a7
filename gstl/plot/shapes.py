"""Polygons, the faces of meshes and the cells of structured grids, each drawn with its own outline."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gstl.algorithms.search.locations import locations
from gstl.concepts import Floats, Indices
from gstl.labels.longitudes import in_one_piece
from gstl.labels.sphere import in_degrees, is_on_earth
from gstl.models.domains import CellCenters, Mesh
from gstl.models.domains.meshes.kinds import dimension_of, faces_of, in_space, numbered, outlines_of
from gstl.models.domains.meshes.ragged import Rings
from gstl.models.domains.polygons import Polygons
from gstl.plot.arguments import with_defaults, without_edges

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import Collection

_WIDEST_ROW = 16
_ALIGNED = 0.99  # the cosine between a section and the axis that it is drawn along


def _colored(values: Floats, style: dict[str, Any]) -> dict[str, Any]:
    """Return the style with the values, and with `vmin` and `vmax` as the one keyword that a collection takes."""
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

    if dimension_of(mesh.cells) == 3:
        shells = faces_of(mesh.cells)
        faces, cells = shells.items, shells.owners
    else:
        faces = outlines_of(mesh.cells)
        cells = np.arange(len(faces))
    colors = _of_vertices(faces, values, are_codes) if on_vertices else values[cells]

    drawn, coords = np.flatnonzero(~np.isnan(colors)), in_space(locations(mesh, np.arange(len(mesh))))
    numbers = numbered(faces)[drawn]
    drawn = drawn[np.bincount(numbers)[numbers] == 1]  # the outside alone
    drawn = drawn[np.argsort(_of_vertices(faces, coords[:, 2], False)[drawn])]
    if is_drawn_in_degrees(ax, mesh):
        return _draw_faces(ax, _in_degrees(faces.take(drawn), coords), colors[drawn], style)
    outlines = _outlines(faces.take(drawn), coords if ax.name == "3d" else coords[:, :2])
    if ax.name != "3d":
        return _draw_faces(ax, outlines, colors[drawn], style)
    ax.add_collection3d(artist := Poly3DCollection(outlines, **_of_faces(colors[drawn], style)))
    ax.auto_scale_xyz(*coords.T)
    return artist


def is_drawn_in_degrees(ax: "Axes", mesh: Mesh) -> bool:
    return ax.name != "3d" and dimension_of(mesh.cells) == 2 and is_on_earth(mesh.coords)


def _in_degrees(faces: Rings, coords: Floats) -> Floats | list[Floats]:
    """Return the outlines in longitude and latitude. Each stays whole, on the side of the seam where it begins."""
    lon, lat = in_degrees(coords).T
    lon = in_one_piece(lon)[faces.items]
    firsts = lon[faces.starts[faces.owners]]
    corners = np.column_stack([firsts + (lon - firsts + 180) % 360 - 180, lat[faces.items]])
    return _outlines(Rings(faces.starts, np.arange(len(corners))), corners)


def _of_vertices(faces: Rings, values: Floats, are_codes: bool) -> Floats:
    """Return the mean over each face's vertices. For codes it is the median, since a mean would be another category."""
    own, firsts = values[faces.items], faces.starts[:-1]
    means = np.add.reduceat(own, firsts) / faces.counts
    if not are_codes:
        return means
    return np.where(np.isnan(means), np.nan, own[np.lexsort([own, faces.owners])][firsts + faces.counts // 2])


def _outlines(faces: Rings, coords: Floats) -> Floats | list[Floats]:
    """Return the corners of each face.

    One array is drawn much faster than a list, so short outlines repeat their last vertex to fill a row.
    """
    width = faces.counts.max(initial=4)
    if width > _WIDEST_ROW:
        return np.split(coords[faces.items], faces.starts[1:-1])
    return coords[faces.items[np.minimum(faces.starts[:-1, None] + np.arange(width), faces.starts[1:, None] - 1)]]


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
    """Return the horizontal coordinate of a section's corners, and its name.

    A turned section is measured along itself.
    """
    start, end = plan[0, :, 0].mean(axis=(0, 1)), plan[-1, :, 1].mean(axis=(0, 1))
    direction = (end - start) / (np.linalg.norm(end - start) or 1)
    if abs(direction[nearest := int(np.abs(direction).argmax())]) > _ALIGNED:
        return plan[..., nearest], "xy"[nearest]
    return (plan - start) @ direction, "distance"


def _draw_faces(ax: "Axes", faces: Floats | list[Floats], values: Floats, style: dict[str, Any]) -> "Collection":
    from matplotlib.collections import PolyCollection

    artist = ax.add_collection(PolyCollection(faces, **_of_faces(values, style)))  # type: ignore[arg-type]
    ax.autoscale_view()
    return artist


def _of_faces(values: Floats, style: dict[str, Any]) -> dict[str, Any]:
    return {"antialiased": False} | _colored(values, without_edges(style))
