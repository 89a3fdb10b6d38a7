"""The space below or above a surface."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms.search.locations import locations
from gstl.calls.warnings import EstimationWarning, warn_once
from gstl.concepts import Flags, Floats, Indices
from gstl.labels.axes import is_placed
from gstl.labels.crs import Georeferenced, crs_of
from gstl.models.domains import Grid, Mesh
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.meshes.kinds import dimension_of
from gstl.models.domains.meshes.wireframe import beside
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.simplices import split


class _BeyondWarning(EstimationWarning):
    """Some locations are neither below a surface nor above it."""


class Beside(Georeferenced):
    """The space on one side of a surface: -1 is below it, and 1 above."""

    def __init__(self, surface: Mesh | Grid | ArrayLike, heights: ArrayLike | None, side: int) -> None:
        nodes = Nodes(surface, name="surface")
        self.crs = crs_of(nodes.domain)
        self.wireframe, self._level = beside(*_triangles(nodes, surface if is_placed(surface) else heights), side)

    def contains(self, coords: Floats) -> Flags:
        is_inside = self.wireframe.contains(coords)
        others = coords[~is_inside]
        if not (is_covered := self.wireframe.contains(others * [1, 1, 0] + [0, 0, self._level])).all():
            x, y, _ = others[is_covered.argmin()]
            warn_once(
                f"Some locations lie beyond the edge of the surface or over a gap in it, as at x = {x:.8g}, "
                f"y = {y:.8g}. They count as neither below nor above it.",
                _BeyondWarning,
            )
        return is_inside


def _triangles(nodes: Nodes, heights: Any) -> tuple[Floats, Indices]:
    surface = nodes.domain
    is_mesh = isinstance(surface, Mesh) and dimension_of(surface.cells) == 2
    is_in_space = is_mesh and nodes.dim == 3 and heights is None
    is_in_plan = (is_mesh or is_lattice(surface)) and nodes.dim == 2 and heights is not None
    if not (is_in_space or is_in_plan):
        raise TypeError(
            "surface must be a Mesh of faces in 3-D, an even raster, or a Grid or Mesh in plan with heights"
        )
    z = locations(surface, np.arange(nodes.size))[:, 2] if heights is None else nodes.field(heights, "heights")
    z = z if nodes.active is None else np.where(nodes.active, z, np.nan)
    if isinstance(surface, Grid):
        points, corners = _tents(surface, z.reshape(surface.shape))
    else:
        points = np.column_stack([locations(surface, np.arange(nodes.size))[:, :2], z])
        corners = split(surface).corners  # type: ignore[arg-type]

    used, corners = np.unique(corners[~np.isnan(points[corners, 2]).any(axis=1)], return_inverse=True)
    if not len(used):
        raise ValueError("the surface has no face whose heights are all known")
    return points[used], corners.reshape(-1, 3)


def _tents(grid: Grid, z: Floats) -> tuple[Floats, Indices]:
    """Return four triangles around each node, which cover its cell. A corner has the mean height of the cells there."""
    nx, ny = grid.shape
    padded = np.pad(z, 1, constant_values=np.nan)
    around = np.array([padded[i : i + nx + 1, j : j + ny + 1] for i in (0, 1) for j in (0, 1)])
    at_corners = np.nansum(around, axis=0) / np.maximum((~np.isnan(around)).sum(axis=0), 1)
    steps = np.indices((nx + 1, ny + 1)).reshape(2, -1).T - 0.5
    plan = np.vstack([grid.locations(), grid.origin + (steps * grid.spacing) @ np.array(grid.axes)])

    numbers = grid.size + np.arange(len(steps)).reshape(nx + 1, ny + 1)
    ring = [numbers[:-1, :-1], numbers[1:, :-1], numbers[1:, 1:], numbers[:-1, 1:]]
    corners = [np.column_stack([np.arange(grid.size), ring[i - 1].ravel(), ring[i].ravel()]) for i in range(4)]
    return np.column_stack([plan, np.append(z, at_corners)]), np.vstack(corners)
