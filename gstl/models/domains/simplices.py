"""Any mesh as segments, triangles or tetrahedra, and the one among them that holds a location."""

import functools
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gstl.algorithms.search.locations import locations
from gstl.calls.threads import for_each
from gstl.concepts import Domain, Floats, Indices
from gstl.labels.sphere import spans_sphere
from gstl.models.domains.meshes.box_tree import DEEPEST, BoxTree, along_curve, read_only, tree_of
from gstl.models.domains.meshes.kinds import Blocks, dimension_of, faces_of, in_space, outlines_of
from gstl.models.domains.meshes.nearest import find_simplices
from gstl.models.domains.meshes.seams import with_hanging_nodes
from gstl.models.domains.meshes.tetrahedra import oriented, tetrahedra_of
from gstl.models.domains.meshes.triangles import triangulated

REACH = 0.5  # how far off a line or a surface a location may lie, as a share of the simplex's longest edge
CACHED = "_simplices"  # the attribute in which a mesh keeps its split
_CHUNK = 2**16


class _HasCells(Domain, Protocol):
    @property
    def cells(self) -> Blocks: ...


class Found(NamedTuple):
    """Where some locations lie. One that is outside has the simplex -1, weights of 0 and an infinite distance."""

    simplex: Indices
    weights: Floats
    """The barycentric weights (n, d + 1) of the simplex's corners. None is negative, and they sum to 1."""
    distance: Floats  # from the location to the point that the weights give


@dataclass(frozen=True, eq=False)
class Simplices:
    """The pieces of a mesh's cells, in the order of the cells. They may go either way round."""

    points: Floats
    """The mesh's vertices, and then any points that had to be added within solid cells."""
    corners: Indices
    """The points of each simplex, shape (m, d + 1)."""
    cells: Indices
    """The cell that each simplex is part of."""

    def find(self, coords: Floats, name: str = "coords") -> Found:
        """Return the simplex that holds each of these finite locations (n, dim).

        The boundary is inside, up to round-off. If the simplices have fewer dimensions than space, a location goes to
        the nearest one that is within `REACH`
        times its own longest edge. Beyond the rim of a surface, it must also be at least half as far above the surface
        as beside it. On the sphere, a location goes to the triangle that lies between it and the center.

        Locations may lack the last coordinates if those are the same for all points. `name` is theirs in an error.
        """
        places, width = self._in_space(coords, name), self.corners.shape[1]
        found = Found(np.full(len(places), -1), np.zeros((len(places), width)), np.full(len(places), np.inf))
        points, tree, radius = self._index
        reach = REACH if width <= coords.shape[1] else 0.0
        sequence = along_curve(tree, places)

        def search(start: int) -> None:
            own, pending = sequence[start : start + _CHUNK], np.empty(DEEPEST, np.int64)
            find_simplices(points, self.corners, tree[:3], reach, radius, places, own, pending, found[:])

        for_each(search, range(0, len(places), _CHUNK))
        return found

    def _in_space(self, coords: Floats, name: str) -> Floats:
        given, dim = coords.shape[1], self.points.shape[1]
        if given > dim or (given < dim and np.ptp(self.points[:, given:], axis=0).any()):
            remedy = " For longitudes and latitudes, use gstl.on_sphere" if spans_sphere(self.points) else ""
            raise ValueError(f"{name} has {given} dimension(s), but the mesh has {dim}. Give {dim} columns.{remedy}")
        places = in_space(coords)
        places[:, given:dim] = self.points[0, given:]
        return places

    @functools.cached_property
    def _index(self) -> tuple[Floats, BoxTree, float]:
        """The points in three coordinates, their tree, and the radius if the triangles lie on a sphere, or else 0."""
        points = in_space(self.points)
        is_global = self.corners.shape[1] == 3 and spans_sphere(self.points)
        return points, tree_of(points, self.corners), float(np.linalg.norm(points[0])) if is_global else 0.0


def split(mesh: _HasCells) -> Simplices:
    """Split a Mesh so that neighbors share whole edges and faces. The mesh keeps the result.

    A hanging node on the edge of a 2-D cell becomes a corner of that cell's triangles. Those of solid cells do not.
    """
    if CACHED not in vars(mesh):
        points, corners, cells = _split(locations(mesh, np.arange(len(mesh))), mesh.cells)
        vars(mesh)[CACHED] = Simplices(points, read_only(corners), cells)
    return vars(mesh)[CACHED]


def _split(coords: Floats, blocks: Blocks) -> tuple[Floats, Indices, Indices]:
    d, kinds = dimension_of(blocks), {kind for kind, _ in blocks}
    if d == 0:
        raise ValueError("the mesh's cells are single vertices, which hold nothing. Use Mesh.covering on its coords")
    if d == 3 and kinds != {"tetra"}:
        shells = faces_of(blocks)
        points, pieces = tetrahedra_of(coords, oriented(shells)[0] if "polyhedron" in kinds else shells)
        return points, pieces.items, pieces.owners

    rings = outlines_of(blocks)
    if d == 2:
        points = in_space(coords)
        rings = with_hanging_nodes(points, rings)
        if len(rings.items) > 3 * len(rings):
            pieces = triangulated(points, rings)[0]
            return coords, pieces.items, pieces.owners
    return coords, rings.items.reshape(-1, d + 1), np.arange(len(rings))
