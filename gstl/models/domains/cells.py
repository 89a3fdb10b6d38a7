"""The geometry of cells, each of one or more boxes: lines, quadrilaterals or hexahedra whose corners may coincide."""

import functools
import itertools
from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Domain, Flags, Floats, Indices, Quadrature, Resolution
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.layouts import box_weights
from gstl.labels.sampling import Located
from gstl.labels.sphere import in_degrees, is_on_earth
from gstl.models.domains.explicit import Explicit
from gstl.models.domains.meshes.ragged import ranges
from gstl.models.domains.rules import AtLeast, by_counts, gauss_pairs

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
FLAT = 1e-10  # a cell is degenerate if it is this much smaller than a box of its extent
_CHUNK = 2**13
DEFAULT_ORDER = AtLeast(3)

Rule = tuple[Floats, Floats, Floats]  # the corners' weights at each point, their slopes, and the points' own weights


@functools.cache
def _gauss_rule(order: int, d: int) -> Rule:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    points = np.array(list(itertools.product((nodes + 1) / 2, repeat=d)))
    return *box_weights(points), np.prod(list(itertools.product(weights / 2, repeat=d)), axis=1)


def _even_rule(counts: tuple[int, ...]) -> Rule:
    points = gauss_pairs(counts)
    return *box_weights(points), np.full(len(points), 1 / len(points))


def quadrature(corners: Floats, order: int | tuple[int, ...]) -> tuple[Floats, Floats]:
    """Return points (m, q, dim) in cells (m, 2^d, dim), and the size that each point stands for.

    The sizes are signed if d equals dim. `order` is that of Gauss's rule, or the count of evenly spread points along
    each direction.
    """
    d, dim = corners.shape[1].bit_length() - 1, corners.shape[2]
    values, slopes, weights = _even_rule(order) if isinstance(order, tuple) else _gauss_rule(order, d)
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
    """Return the centroid and the size of each cell. A cell that is flat or turns itself inside out has the size 0."""
    if corners.shape[1] == 1:
        return points[corners[:, 0]], np.ones(len(corners))
    centroids, sizes = np.empty((len(corners), points.shape[1])), np.empty(len(corners))
    for start in range(0, len(corners), _CHUNK):
        here, cells = slice(start, start + _CHUNK), points[corners[start : start + _CHUNK]]
        places, parts = quadrature(cells, 2)
        size, extent = np.abs(parts).sum(axis=1), np.abs(cells - cells[:, :1]).max(axis=(1, 2))
        valid = (size > FLAT * extent ** (corners.shape[1].bit_length() - 1)) & (abs(parts.sum(axis=1)) > 0.999 * size)
        shares = np.where(valid[:, None], np.abs(parts), 1.0)
        offsets = ((places - cells[:, :1]) * shares[..., None]).sum(axis=1) / shares.sum(axis=1)[:, None]
        centroids[here], sizes[here] = cells[:, 0] + offsets, np.where(valid, size, 0.0)
    return centroids, sizes


def _measure_pieces(points: Floats, corners: Indices, starts: Indices) -> tuple[Floats, Floats]:
    """Return the centroid and size of each cell that is made of several boxes."""
    centroids, sizes = measure(points, corners)
    firsts = starts[:-1]
    offsets = centroids - np.repeat(centroids[firsts], np.diff(starts), axis=0)
    totals, moments = np.add.reduceat(sizes, firsts), np.add.reduceat(offsets * sizes[:, None], firsts)
    return centroids[firsts] + moments / np.where(totals > 0, totals, 1)[:, None], totals


def is_inside_out(points: Floats, corners: Indices) -> Flags:
    """Flag the solid cells that are left-handed, which gives them a negative volume in VTK."""
    parts = [corners[start : start + _CHUNK] for start in range(0, len(corners), _CHUNK)]
    return np.concatenate([quadrature(points[part], 1)[1][:, 0] < 0 for part in parts])


def _longest_edges(corners: Floats) -> Floats:
    """Return the longest edge along each direction of the cells (m, 2^d, dim), with the shape (m, d, dim)."""
    m, count, dim = corners.shape
    d = count.bit_length() - 1
    box, edges = corners.reshape(m, *[2] * d, dim), np.empty((m, d, dim))
    for direction in range(d):
        parallel = np.diff(box, axis=direction + 1).reshape(m, count // 2, dim)
        edges[:, direction] = parallel[np.arange(m), np.einsum("mei,mei->me", parallel, parallel).argmax(axis=1)]
    return edges


@documented
@model
class CellCenters(Explicit):
    """The Domain of the centroids of a mesh's or a grid's cells. Get one from their `cell_centers()`.

    `read_grid` gives one for a corner-point grid. It is also the Support of the means over the cells, in Observations
    or as targets with `block="cell"`. A polygon or a polyhedron has Gauss points in each of the triangles or tetrahedra
    that fill it.

    Args:
        parent: The mesh or grid that has the cells, or None.
        vertices: The coordinates of the corners, as a NumPy array of shape (points, dim).
        corners: The vertex at each corner of each box of d dimensions, in C order, as a NumPy array of shape
            (boxes, 2^d). Corners may coincide.
        shape: The shape of results.
        order: The number of Gauss points along each direction of a cell, up to 16.
        active: A boolean array of that shape, which is False at the cells to leave out, or None.
        crs: {crs}
        starts: The first box of each cell, and then the number of boxes. None means that each cell is one box.

    Attributes:
        coords: The centroids, of shape (n, dim).
        sizes: The length, area or volume of each cell, in the shape of results.

    Raises:
        ValueError: When a cell that is not masked is flat or folded.

    Example:
        >>> cells = gstl.RectilinearGrid([0, 2, 6], [0, 1]).cell_centers()
        >>> cells.coords.round(6).tolist(), cells.sizes.round(6).tolist()
        ([[1.0, 0.5], [4.0, 0.5]], [[2.0], [4.0]])
    """

    also_points = True

    sizes: Floats = field(metadata=PYTHON_ONLY)
    parent: Domain | None = field(metadata=PYTHON_ONLY, repr=False)
    order: int = field(metadata=PYTHON_ONLY)
    vertices: Floats = field(metadata=PYTHON_ONLY, repr=False)
    corners: Indices = field(metadata=PYTHON_ONLY, repr=False)
    _starts: Indices | None = field(metadata=PYTHON_ONLY, repr=False)  # of each cell's boxes, unless each is one box

    def __init__(
        self,
        parent: Domain | None,
        vertices: Floats,
        corners: Indices,
        shape: tuple[int, ...],
        order: int,
        active: ArrayLike | None,
        crs: str | None = None,
        starts: Indices | None = None,
    ) -> None:
        if checks.count(order, "order") > 16:
            raise ValueError(f"order must be at most 16, got {order}")
        centroids, sizes = measure(vertices, corners) if starts is None else _measure_pieces(vertices, corners, starts)
        self.parent, self.vertices, self.corners, self.order = parent, vertices, corners, order
        self._starts = starts
        self._place(centroids, shape, active, crs)
        if not isinstance(order, AtLeast):
            self.order = int(order)
        self.sizes = sizes.reshape(shape)
        if (flat := np.argwhere((self.sizes == 0) & (True if self.active is None else self.active))).size:
            raise ValueError(
                f"cell {flat[0].tolist()} is degenerate: it is flat or folded ({len(flat)} in all). Mask it with active"
            )

    def _fields_added_later(self) -> dict[str, object]:
        return super()._fields_added_later() | {"_starts": None}

    def _located(self) -> Located:
        """Say where rasters are read. The centroid of a cell on the Earth lies a little below the surface."""
        located = super()._located()
        if self.crs or not is_on_earth(self.vertices):
            return located
        return located._replace(lonlat=lambda indices: in_degrees(self.coords[indices]))

    def _flattened(self, dim: int) -> "CellCenters | None":
        """Return these cells in fewer dimensions, or None unless their further coordinates are all 0."""
        if self.corners.shape[1] > 2**dim or self.vertices[:, dim:].any():
            return None
        geometry = self.vertices[:, :dim], self.corners, self.shape
        return CellCenters(self.parent, *geometry, self.order, self.active, self.crs, self._starts)

    def support(self, indices: Indices) -> tuple[Floats, Floats]:
        """Return the Gauss points in some cells, and their shares.

        Args:
            indices: The flat indices of m cells.

        Returns:
            Points of shape (m, q, dim) and shares of shape (m, q). A cell that has fewer than q points is padded with
            shares of 0.
        """
        if self._starts is None:
            return self._points(indices, self.order)
        points, shares, counts, *_ = self._of_pieces(np.asarray(indices), None)
        assert counts is not None
        is_used = np.arange(counts.max(initial=1)) < counts[:, None]
        all_points, all_shares = (
            np.repeat(self.coords[indices, None], is_used.shape[1], axis=1),
            np.zeros(is_used.shape),
        )
        all_points[is_used], all_shares[is_used] = points, shares
        return all_points, all_shares

    def discretize(self, indices: Indices, resolution: Resolution) -> Quadrature:
        """{Support.discretize}"""
        is_adaptive = isinstance(self.order, AtLeast) and self.corners.shape[1] > 1
        if self._starts is not None:
            return self._of_pieces(np.asarray(indices), resolution if is_adaptive else None)
        if not is_adaptive:
            return Quadrature(*self.support(indices))

        def rule(rows: Indices, counts: tuple[int, ...]) -> tuple[Floats, Floats]:
            return self._points(indices[rows], self.order if max(counts) <= self.order else counts)

        edges = _longest_edges(self.vertices[self.corners[indices]])
        return by_counts(resolution(self.coords[indices], edges, self.order), rule)

    def _points(self, indices: Indices, order: int | tuple[int, ...]) -> tuple[Floats, Floats]:
        if self.corners.shape[1] == 1:
            return self.coords[indices, None], np.ones((len(indices), 1))
        points, parts = quadrature(self.vertices[self.corners[indices]], order)
        parts = np.where(self.sizes.reshape(-1, 1)[indices] > 0, np.abs(parts), 1.0)
        return points, parts / parts.sum(axis=1, keepdims=True)

    def _of_pieces(self, indices: Indices, resolution: Resolution | None) -> Quadrature:
        """Return the points in all the boxes of each cell. With no resolution, a box has `order` along each edge."""
        assert self._starts is not None
        if not len(indices):
            return Quadrature(np.empty((0, self.dim)), np.empty(0), np.empty(0, np.int64))
        pieces = self._starts[1:][indices] - self._starts[:-1][indices]
        boxes = self.vertices[self.corners[ranges(self._starts[:-1][indices], pieces)]]
        edges = _longest_edges(boxes)
        steps = np.full(edges.shape[:2], int(self.order))
        if resolution is not None:
            is_one_of_many = np.repeat(pieces > 4, pieces)  # together, they have enough with fewer points each
            for rows, least in (is_one_of_many, self.order - 1), (~is_one_of_many, self.order):
                if rows.any():
                    steps[rows] = resolution(boxes[rows].mean(axis=1), edges[rows], least)

        def rule(rows: Indices, counts: tuple[int, ...]) -> tuple[Floats, Floats]:
            return quadrature(boxes[rows], max(counts) if max(counts) <= self.order else counts)

        points, parts, lengths, *_ = by_counts(steps, rule)
        lengths = np.full(len(boxes), parts.shape[1]) if lengths is None else lengths
        counts = np.add.reduceat(lengths, np.cumsum(pieces) - pieces)
        parts = np.maximum(np.abs(parts).ravel(), 1e-300)  # a masked cell may be flat
        totals = np.add.reduceat(parts, np.cumsum(counts) - counts)
        return Quadrature(points.reshape(-1, self.dim), parts / np.repeat(totals, counts), counts)
