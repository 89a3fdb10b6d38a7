"""Unstructured meshes."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms.search.locations import locations
from gstl.calls.call import public_call
from gstl.concepts import Flags, Floats, Indices
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.crs import Crs, common_crs, crs_of
from gstl.labels.frames import coordinates
from gstl.labels.kinds import is_instance
from gstl.models.domains.cells import DEFAULT_ORDER, CellCenters
from gstl.models.domains.explicit import Explicit
from gstl.models.domains.meshes.blocks import checked_blocks
from gstl.models.domains.meshes.conversion import from_meshio_blocks
from gstl.models.domains.meshes.covering import covering
from gstl.models.domains.meshes.kinds import (
    Vertices,
    by_kind,
    dimension_of,
    edges_of,
    faces_of,
    in_space,
    numbered,
    outlines_of,
)
from gstl.models.domains.meshes.ragged import rings_of
from gstl.models.domains.meshes.seams import touching_solids, with_hanging_nodes
from gstl.models.domains.meshes.shapes import boxes_of, is_degenerate
from gstl.models.domains.meshes.warped import Warped, warped_cells
from gstl.models.domains.meshes.wireframe import Wireframe, within
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.simplices import CACHED, split

if TYPE_CHECKING:
    import meshio  # type: ignore[import-untyped]
    from scipy.sparse import csr_array
    from shapely import Geometry

    from gstl.concepts import Domain

CellsOfKind = ArrayLike | Sequence[ArrayLike] | Sequence[Sequence[ArrayLike]] | Vertices
Cells = ArrayLike | Mapping[str, CellsOfKind] | Sequence[tuple[str, CellsOfKind]]


@documented
@model
class Mesh(Explicit):
    """A Domain of the vertices of a mesh. `cell_centers()` is the Domain of its cells, in the order given.

    Args:
        points: The vertices, of shape (n, dim), in up to three dimensions.
        cells: A dict from kinds to their cells, or a list of such pairs, in which a kind may recur. A cell is a list of
            vertex indices from 0, in VTK's order. The kinds must be of one dimension: vertex; line; triangle, quad,
            polygon; tetra, pyramid, wedge, hexahedron, polyhedron. A polyhedron is a list of faces, each a polygon
            that may go either way round. Neither needs to be convex. Rows without a kind are solids if they have 4, 5,
            6 or 8 vertices in 3-D and are not all flat, and otherwise lines, triangles, quads or polygons.
        active: {mask} It masks the vertices.
        crs: {crs}

    Attributes:
        coords: The vertices, of shape (n, dim).
        shape: The shape of results, which is `(n,)`.
        cells: Pairs of a kind and an array with a row for each cell. Polygons and polyhedra have a sequence of their
            rows in place of the array.

    Raises:
        ValueError: When a cell names a vertex that is not there, or is flat, folded or open.

    Example:
        >>> points = [[0, 0], [2, 0], [2, 2], [1, 3], [0, 2], [4, 0]]
        >>> gstl.Mesh(points, {"polygon": [[0, 1, 2, 3, 4], [1, 5, 2]]}).cell_centers().sizes
        array([5., 2.])
    """

    cells: tuple[tuple[str, Vertices], ...] = field(metadata=PYTHON_ONLY)

    def __init__(self, points: ArrayLike, cells: Cells, *, active: ArrayLike | None = None, crs: Crs = None) -> None:
        coords = coordinates(points, "points")
        self._place(coords, (len(coords),), active, crs)
        self.cells = checked_blocks(cells, coords)
        for kind, vertices, _ in by_kind(self.cells):
            if len(vertices) and (flat := np.flatnonzero(is_degenerate(coords, kind, vertices))).size:
                flaws = "flat, folded, not one closed surface," if kind == "polyhedron" else "flat, folded"
                raise ValueError(
                    f"{kind} {flat[0]}, of vertices {vertices[flat[0]].tolist()}, is degenerate: it is {flaws} or "
                    f"repeats a vertex ({len(flat)} in all). Remove it from cells"
                )

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in (CACHED, "_warped", "_wireframe")}

    @classmethod
    def from_meshio(cls, mesh: "meshio.Mesh") -> "Mesh":
        """Build a Mesh from meshio's, without the cells of lower dimension that mark its boundaries.

        Args:
            mesh: A `meshio.Mesh`.

        Returns:
            A Mesh with the same vertices.
        """
        if not is_instance(mesh, "meshio.Mesh"):
            raise TypeError(f"mesh must be a meshio.Mesh, got {type(mesh).__name__}")
        top = max((block.dim for block in mesh.cells), default=0)
        return cls(mesh.points, from_meshio_blocks((each.type, each.data) for each in mesh.cells if each.dim == top))

    @staticmethod
    @public_call
    def covering(area: "ArrayLike | Domain | Geometry", spacing: float, *, margin: float = 0.0) -> "Mesh":
        """Make a mesh of well-shaped triangles over some locations or polygons.

        No angle is below 25 degrees, except in the tip of a corner of the area that is sharper than 60 degrees.
        Locations in one dimension give lines. Those in three give tetrahedra, which fill their bounding box. An area in
        degrees, or from `on_sphere`, gives triangles on the sphere, and `spacing` and `margin` are then in km.

        Args:
            area: Coordinates or any Domain, whose convex hull is covered. Or polygons, as `Polygons` takes them: edges
                follow the outline of their union to within a tenth of the spacing. Or "globe", for the whole Earth.
            spacing: The length of the edges. They are shorter where an outline has finer detail.
            margin: How far the mesh reaches beyond the area's convex hull, in cells that grow gradually. It also fills
                the holes and bays of polygons. `~mesh.cell_centers(active=polygons).active` flags the cells outside.

        Returns:
            A Mesh in the area's coordinate system. One on the sphere has none, as `on_sphere` has none.

        Raises:
            TooLargeError: When the spacing is too fine for the free memory.

        Example:
            >>> mesh = gstl.Mesh.covering([[0, 0], [30, 0], [30, 20], [0, 20]], spacing=2)
            >>> round(float(mesh.cell_centers().sizes.sum()))
            600
        """
        points, cells, crs = covering(area, spacing, margin)
        return Mesh(points, [({2: "line", 3: "triangle", 4: "tetra"}[cells.shape[1]], cells)], crs=crs)

    def cell_centers(self, *, order: int = DEFAULT_ORDER, active: ArrayLike | None = None) -> CellCenters:
        """Return the Domain of the cells, in the order in which they were given.

        Args:
            order: {gauss_order}
            active: {mask} It masks the cells, and not the vertices.

        Returns:
            A CellCenters of shape (cells,).
        """
        vertices, boxes = boxes_of(self._vertices(), self.cells)
        starts = None if len(boxes) == len(boxes.items) else boxes.starts
        return CellCenters(self, vertices, boxes.items, (len(boxes),), order, active, self.crs, starts)

    @public_call
    def locate(self, coords: "ArrayLike | Domain") -> Indices:
        """Find the cell that holds each location. One on an edge or a vertex gets any of the cells there.

        On a line or a surface in a space of more dimensions, a location goes to the nearest cell, if it is no farther
        off than half of that cell's length. On the sphere, the edges of cells are great circles. Masks play no part.

        Args:
            coords: Locations of shape (n, dim), or a Domain. Two coordinates suffice on a mesh whose z is constant.

        Returns:
            The cells' numbers as in `cell_centers()`, with -1 where there is none, in the shape (n,) or the Domain's.

        Example:
            >>> mesh = gstl.Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1, 2], [0, 2, 3]])
            >>> mesh.locate([[0.2, 0.7], [1, 0.5], [2, 2]])
            array([ 1,  0, -1])
        """
        nodes = Nodes(coords, name="coords")
        common_crs({"the mesh": self.crs, "coords": crs_of(nodes.domain)})
        found = np.full(nodes.size, -1)
        if nodes.size and any(len(vertices) for _, vertices in self.cells):
            simplices, places = split(self), locations(nodes.domain, np.arange(nodes.size))
            simplex = simplices.find(places).simplex
            found = np.where(simplex < 0, -1, simplices.cells[simplex])
            if self._warped is not None:
                self._warped.correct(in_space(places), found)
        return found.reshape(nodes.shape)

    @public_call
    def contains(self, coords: "ArrayLike | Domain") -> Flags:
        """Flag the locations within the mesh, which makes it a `Region` and so a mask: `Grid(active=mesh)`.

        Faces in three dimensions must enclose a volume. `Solid` also gives each block's share inside.

        Args:
            coords: Locations of shape (n, dim), or a Domain.

        Returns:
            Flags of the shape (n,), or of the Domain's.
        """
        nodes = Nodes(coords, name="coords")
        if self.dim < 3 or (nodes.dim < 3 and not self._vertices()[:, 2].any()):
            return self.locate(coords) >= 0
        common_crs({"the mesh": self.crs, "coords": crs_of(nodes.domain)})
        self._wireframe.warn_of_doubts()
        return self._wireframe.contains(locations(nodes.domain, np.arange(nodes.size))).reshape(nodes.shape)

    def adjacency(self) -> "csr_array":
        """Return a SciPy sparse matrix that is True for two vertices at the ends of an edge."""
        pairs = edges_of(faces_of(self.cells).items if dimension_of(self.cells) == 3 else outlines_of(self.cells))
        return _symmetric(pairs, len(self))

    def cell_adjacency(self) -> "csr_array":
        """Return a SciPy sparse matrix that is True for two cells that share a face, or part of one at a hanging node.

        The cells are numbered as in `cell_centers()`. Where each side has its own vertices, as at a fault, the cells do
        not adjoin.
        """
        from scipy import sparse

        d, points, touching = dimension_of(self.cells), in_space(self._vertices()), np.empty((0, 2), np.int64)
        if d == 3:
            shells = faces_of(self.cells)
            cells, faces = shells.owners, numbered(shells.items)
            touching = touching_solids(points, shells, faces)
        elif d == 2:
            outlines = with_hanging_nodes(points, outlines_of(self.cells))
            cells, faces = outlines.owners, numbered(rings_of(edges_of(outlines)))
        else:
            outlines = outlines_of(self.cells)
            cells, faces = outlines.owners, outlines.items

        count = sum(len(vertices) for _, vertices in self.cells)
        incidence = sparse.csr_array(
            (np.ones(len(cells), bool), (cells, faces)), shape=(count, faces.max(initial=0) + 1)
        )
        sharing = np.column_stack((incidence @ incidence.T).nonzero())
        return _symmetric(np.concatenate([sharing, touching]), count)

    @functools.cached_property
    def _warped(self) -> Warped | None:
        return warped_cells(in_space(self._vertices()), self.cells)

    @functools.cached_property
    def _wireframe(self) -> Wireframe:
        if dimension_of(self.cells) < 2:
            raise ValueError("a mesh of lines or of single vertices encloses nothing. Give one of faces")
        if dimension_of(self.cells) == 2:
            is_plain = all(kind == "triangle" for kind, _ in self.cells)
            return within(
                self._vertices(), outlines_of(self.cells).items.reshape(-1, 3) if is_plain else split(self).corners
            )
        solids = split(self)
        faces = solids.corners[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]].reshape(-1, 3)
        numbers = numbered(rings_of(faces))
        return within(solids.points, faces[np.bincount(numbers)[numbers] == 1])

    def _flattened(self, dim: int) -> "Mesh | None":
        """Return this mesh in fewer dimensions, or None unless its further coordinates are all 0, as in some files."""
        if dimension_of(self.cells) > dim or (vertices := self._vertices())[:, dim:].any():
            return None
        return Mesh(vertices[:, :dim], self.cells, active=self.active, crs=self.crs)

    def _vertices(self) -> Floats:
        """Return the coordinates of the vertices, which a subclass may change by overriding `location`."""
        return locations(self, np.arange(len(self)))

    def __repr__(self) -> str:
        cells = ", ".join(f"{len(vertices)} {kind}" for kind, vertices, _ in by_kind(self.cells))
        return f"<Mesh: {len(self)} vertices in {self.dim}-D; {cells}>"


def _symmetric(pairs: Indices, size: int) -> "csr_array":
    from scipy import sparse

    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    matrix = sparse.csr_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(size, size))
    return matrix + matrix.T
