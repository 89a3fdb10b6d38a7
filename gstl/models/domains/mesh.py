"""Unstructured meshes."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.concepts import Flags, Floats, Indices
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.crs import Crs
from gstl.labels.frames import coordinates
from gstl.labels.kinds import is_instance
from gstl.models.domains.cells import CORNERS, DEFAULT_ORDER, CellCenters, measure
from gstl.models.domains.explicit import Explicit

if TYPE_CHECKING:
    import meshio  # type: ignore[import-untyped]
    from scipy.sparse import csr_array

Cells = ArrayLike | Mapping[str, ArrayLike] | Sequence[tuple[str, ArrayLike]]


@model
class Mesh(Explicit):
    """A Domain of the vertices of a mesh. `cell_centers()` is the Domain of its cells.

    `cells` maps kinds to arrays of vertex indices from 0, or lists such pairs. The kinds, all of one dimension, and the
    order of their vertices are VTK's: vertex; line; triangle, quad; tetra, pyramid, wedge, hexahedron. A bare array is
    of the kind that has its width, and a width of 4 is a tetra in 3-D. `active` masks vertices.
    """

    cells: tuple[tuple[str, Indices], ...] = field(metadata=PYTHON_ONLY)

    def __init__(self, points: ArrayLike, cells: Cells, *, active: ArrayLike | None = None, crs: Crs = None) -> None:
        coords = coordinates(points, "points")
        self._place(coords, (len(coords),), active, crs)
        self.cells = tuple((kind, self._checked(kind, vertices)) for kind, vertices in _blocks(cells, self.dim))
        widths = {len(CORNERS[kind]) for kind, _ in self.cells}
        if len(widths) != 1 or not max(widths) <= 2**self.dim <= 8:
            kinds = ", ".join(kind for kind, _ in self.cells) or "none"
            raise ValueError(f"cells must be of one dimension, up to the points' ({self.dim}) and 3, but are: {kinds}")
        for kind, vertices in self.cells:
            if (flat := np.flatnonzero(is_degenerate(coords, kind, vertices))).size:
                raise ValueError(
                    f"{kind} {flat[0]}, of vertices {vertices[flat[0]].tolist()}, is degenerate: it is flat, folded or "
                    f"repeats a vertex ({len(flat)} in all). Remove it from cells"
                )

    def _checked(self, kind: str, cells: ArrayLike) -> Indices:
        if kind not in CORNERS:
            raise ValueError(f"cells of kind {kind!r} are not supported. The kinds are {', '.join(CORNERS)}")
        vertices, width = checks.floats(cells, f"the {kind} cells"), max(CORNERS[kind]) + 1
        if vertices.ndim != 2 or vertices.shape[1] != width:
            raise ValueError(f"the {kind} cells must have shape (m, {width}), got {vertices.shape}")
        if (wrong := np.argwhere(~((vertices >= 0) & (vertices < len(self)) & (vertices == vertices.round())))).size:
            raise ValueError(
                f"{kind} {wrong[0, 0]} refers to vertex {vertices[tuple(wrong[0])]:g}, which is out of range: "
                f"indices are integers from 0 to {len(self) - 1}"
            )
        return vertices.astype(np.int64)

    @classmethod
    def from_meshio(cls, mesh: "meshio.Mesh") -> "Mesh":
        """Build one from a `meshio.Mesh`, without the cells of lower dimension that mark its boundaries."""
        if not is_instance(mesh, "meshio.Mesh"):
            raise TypeError(f"mesh must be a meshio.Mesh, got {type(mesh).__name__}")
        top = max((block.dim for block in mesh.cells), default=0)
        return cls(mesh.points, [(block.type, block.data) for block in mesh.cells if block.dim == top])

    def cell_centers(self, *, order: int = DEFAULT_ORDER, active: ArrayLike | None = None) -> CellCenters:
        """The cells in the order given, as a Domain. `active` masks them."""
        corners = np.concatenate([vertices[:, CORNERS[kind]] for kind, vertices in self.cells])
        vertices = locations(self, np.arange(len(self)))
        return CellCenters(self, vertices, corners, (len(corners),), order, active, self.crs)

    def adjacency(self) -> "csr_array":
        """A SciPy sparse matrix that is True for two vertices at the ends of an edge."""
        from scipy import sparse

        pairs = np.concatenate([vertices[:, _edges(kind)].reshape(-1, 2) for kind, vertices in self.cells])
        matrix = sparse.csr_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(self), len(self)))
        return matrix + matrix.T

    def cell_adjacency(self) -> "csr_array":
        """A SciPy sparse matrix that is True for two cells that share a face. They count as in `cell_centers()`."""
        from scipy import sparse

        widths = np.concatenate([np.full(len(vertices), vertices.shape[1]) for _, vertices in self.cells])
        corners = np.concatenate([vertices.ravel() for _, vertices in self.cells])
        cells = np.repeat(np.arange(len(widths)), widths)
        incidence = sparse.csr_array((np.ones(len(cells), np.int8), (cells, corners)), shape=(len(widths), len(self)))
        fewest = len(CORNERS[self.cells[0][0]]).bit_length() - 1  # vertices that a face has
        above = sparse.csr_array(sparse.triu(incidence @ incidence.T, 1) >= fewest)
        return above + above.T

    def __repr__(self) -> str:
        cells = ", ".join(f"{len(vertices)} {kind}" for kind, vertices in self.cells)
        return f"<Mesh: {len(self)} vertices in {self.dim}-D; {cells}>"


def is_degenerate(coords: Floats, kind: str, vertices: Indices) -> Flags:
    repeats = (np.diff(np.sort(vertices), axis=1) == 0).any(axis=1)
    return repeats | (measure(coords, vertices[:, CORNERS[kind]])[1] == 0)


def _edges(kind: str) -> Indices:
    """The edges of a kind of cell are those of the box, except where their ends coincide."""
    corners = CORNERS[kind]
    steps = [step for step in (1, 2, 4) if step < len(corners)]
    pairs = {(corners[i], corners[i | step]) for i in range(len(corners)) for step in steps}
    return np.array(sorted((a, b) for a, b in pairs if a != b), np.int64)


def _blocks(cells: Any, dim: int) -> list[tuple[str, Any]]:
    if isinstance(cells, Mapping):
        return list(cells.items())
    if isinstance(cells, list | tuple) and all(
        isinstance(p, list | tuple) and p and isinstance(p[0], str) for p in cells
    ):
        return list(cells)
    array = checks.floats(cells, "cells")
    kinds = {2: "line", 3: "triangle", 4: "tetra" if dim == 3 else "quad", 5: "pyramid", 6: "wedge", 8: "hexahedron"}
    if array.ndim != 2 or array.shape[1] not in kinds:
        raise ValueError(f"cells must have a row of 2 to 6 or 8 vertex indices per cell, got shape {array.shape}")
    return [(kinds[array.shape[1]], array)]
