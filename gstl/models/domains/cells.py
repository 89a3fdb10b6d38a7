"""The geometry of cells. Every kind is a line, quadrilateral or hexahedron, some of whose corners may coincide."""

import functools
import itertools
from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Domain, Flags, Floats, Indices
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.layouts import box_weights
from gstl.models.domains.explicit import Explicit

# For each of VTK's kinds, its vertex at each corner of the unit box, in C order.
CORNERS = {
    "vertex": (0,),
    "line": (0, 1),
    "triangle": (0, 2, 1, 2),
    "quad": (0, 3, 1, 2),
    "tetra": (0, 3, 2, 3, 1, 3, 2, 3),
    "pyramid": (0, 4, 3, 4, 1, 4, 2, 4),
    "wedge": (0, 3, 2, 5, 1, 4, 2, 5),
    "hexahedron": (0, 4, 3, 7, 1, 5, 2, 6),
}
BOXES = {1: "line", 2: "quad", 3: "hexahedron"}
_FLAT = 1e-10  # a cell is degenerate if it is this much smaller than a box of its extent
_CHUNK = 2**13


@functools.cache
def _gauss_rule(order: int, d: int) -> tuple[Floats, Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    points = np.array(list(itertools.product((nodes + 1) / 2, repeat=d)))
    return *box_weights(points), np.prod(list(itertools.product(weights / 2, repeat=d)), axis=1)


def quadrature(corners: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss points (m, q, dim) of cells (m, 2^d, dim), and the size that each stands for, signed in a full cell."""
    d, dim = corners.shape[1].bit_length() - 1, corners.shape[2]
    values, slopes, weights = _gauss_rule(order, d)
    relative = corners - corners[:, :1]
    tangents = [slope @ relative for slope in slopes]
    if d == dim == 3:
        sizes = (np.cross(tangents[0], tangents[1]) * tangents[2]).sum(axis=2)
    elif d == 2 and dim == 3:
        sizes = np.linalg.norm(np.cross(*tangents), axis=2)
    elif d == dim:
        sizes = np.linalg.det(np.stack(tangents, axis=-1))
    else:
        sizes = np.linalg.norm(tangents[0], axis=2)
    return corners[:, :1] + values @ relative, sizes * weights


@np.errstate(over="ignore", invalid="ignore")  # a size that overflows is not valid
def measure(points: Floats, corners: Indices) -> tuple[Floats, Floats]:
    """The centroid and size of each cell. A cell that is flat or turns itself inside out has size 0."""
    if corners.shape[1] == 1:
        return points[corners[:, 0]], np.ones(len(corners))
    centroids, sizes = np.empty((len(corners), points.shape[1])), np.empty(len(corners))
    for start in range(0, len(corners), _CHUNK):
        here, cells = slice(start, start + _CHUNK), points[corners[start : start + _CHUNK]]
        places, parts = quadrature(cells, 2)
        size, extent = np.abs(parts).sum(axis=1), np.abs(cells - cells[:, :1]).max(axis=(1, 2))
        valid = (size > _FLAT * extent ** (corners.shape[1].bit_length() - 1)) & (abs(parts.sum(axis=1)) > 0.999 * size)
        shares = np.where(valid[:, None], np.abs(parts), 1.0)
        offsets = ((places - cells[:, :1]) * shares[..., None]).sum(axis=1) / shares.sum(axis=1)[:, None]
        centroids[here], sizes[here] = cells[:, 0] + offsets, np.where(valid, size, 0.0)
    return centroids, sizes


def is_inside_out(points: Floats, corners: Indices) -> Flags:
    """Whether each solid cell is left-handed, which gives it a negative volume in VTK."""
    parts = [corners[start : start + _CHUNK] for start in range(0, len(corners), _CHUNK)]
    return np.concatenate([quadrature(points[part], 1)[1][:, 0] < 0 for part in parts])


@model
class CellCenters(Explicit):
    """The Domain of the centroids of a mesh's or grid's cells, which `cell_centers()` gives.

    `read_grid` gives one for a corner-point grid. With `block="cell"`, kriging estimates the mean over each cell, from
    `order` Gauss points along each direction.
    """

    sizes: Floats = field(metadata=PYTHON_ONLY)
    """The length, area or volume of each cell."""
    parent: Domain | None = field(metadata=PYTHON_ONLY, repr=False)
    order: int = field(metadata=PYTHON_ONLY)
    vertices: Floats = field(metadata=PYTHON_ONLY, repr=False)
    corners: Indices = field(metadata=PYTHON_ONLY, repr=False)

    def __init__(
        self,
        parent: Domain | None,
        vertices: Floats,
        corners: Indices,
        shape: tuple[int, ...],
        order: int,
        active: ArrayLike | None,
        crs: str | None = None,
    ) -> None:
        if checks.count(order, "order") > 16:
            raise ValueError(f"order must be at most 16, got {order}")
        centroids, sizes = measure(vertices, corners)
        self._place(centroids, shape, active, crs)
        self.parent, self.vertices, self.corners, self.order = parent, vertices, corners, int(order)
        self.sizes = sizes.reshape(shape)
        if (flat := np.argwhere((self.sizes == 0) & (True if self.active is None else self.active))).size:
            raise ValueError(
                f"cell {flat[0].tolist()} is degenerate: it is flat or folded ({len(flat)} in all). Mask it with active"
            )

    def support(self, indices: Indices) -> tuple[Floats, Floats]:
        """Points (m, q, dim) in these cells, and their shares (m, q)."""
        if self.corners.shape[1] == 1:
            return self.coords[indices, None], np.ones((len(indices), 1))
        points, parts = quadrature(self.vertices[self.corners[indices]], self.order)
        parts = np.where(self.sizes.reshape(-1, 1)[indices] > 0, np.abs(parts), 1.0)
        return points, parts / parts.sum(axis=1, keepdims=True)
