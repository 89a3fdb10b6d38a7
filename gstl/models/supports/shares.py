"""The share that each element of a Support has in each cell of a Grid."""

from typing import TYPE_CHECKING

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Indices, Support
from gstl.models.domains import Polygons
from gstl.models.domains.grid import Grid, steps_on
from gstl.models.domains.rules import AtLeast, product_of
from gstl.models.supports.cells import Cells
from gstl.models.supports.listed import Listed, chained, listed, rows_in
from gstl.models.supports.segments import Segments

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from shapely import Geometry

_POINTS_PER_CELL = {1: 32, 2: 8}  # along each edge, by how many edges an element has
_SLIVER = 1e-9  # of a cell or an edge: what round-off leaves where two borders coincide


def shares_in_cells(support: Support, elements: Indices, grid: Grid) -> "csr_array":
    """Return the share of each element in each of the grid's cells, as a sparse matrix.

    The shares are exact for segments, polygons and boxes that are parallel to the grid, and sampled for other supports.
    """
    if isinstance(support, Polygons) and isinstance(support.points, AtLeast):
        pieces = chained([_cut_polygon(support.geometries[element], grid) for element in elements])
    elif (edges := _edges_to_cut(support, elements, grid)) is not None:
        pieces = _cut_boxes(steps_on(grid, support.locations(elements)) + 0.5, edges)  # type: ignore[attr-defined]
    else:
        pieces = _sampled(support, elements, grid)

    cells = np.floor(pieces.points).astype(np.int64)
    if (outside := np.unique(pieces.owners[((cells < 0) | (cells >= grid.shape)).any(axis=1)])).size:
        raise ValueError(f"support reaches beyond the grid's cells in {rows_in(elements[outside])}. Enlarge the grid")
    return pieces.matrix(np.ravel_multi_index(tuple(cells.T), grid.shape), grid.size)


def _in_cells(vectors: Floats, grid: Grid) -> Floats:
    return vectors @ np.transpose(grid.axes) / grid.spacing


def _as_pieces(points: Floats, sizes: Floats) -> Listed:
    """List pieces from their points (m, q, dim), measured in cells from the grid's corner, and their sizes (m, q)."""
    is_used = sizes > _SLIVER * sizes.max(axis=1, keepdims=True)
    shares = sizes / np.where(is_used, sizes, 0).sum(axis=1, keepdims=True)
    return Listed(points[is_used], shares[is_used], is_used.sum(axis=1), None, np.zeros(len(points), bool))


def _edges_to_cut(support: Support, elements: Indices, grid: Grid) -> Floats | None:
    """Return the edges (m, k, dim) in cells, if cutting them at the cells' borders gives exact shares, or else None."""
    if type(support) is Segments and support.points is None:
        return _in_cells(support.ends[elements] - support.starts[elements], grid)[:, None]
    if isinstance(support, Cells) and support.block is not None and isinstance(support.block.counts, AtLeast):
        edges = _in_cells(support.block._edges(grid.dim, support._angles), grid)
        edges[np.abs(edges) < _SLIVER * np.abs(edges).max(axis=1, keepdims=True)] = 0
        if np.count_nonzero(edges) == grid.dim:
            return np.broadcast_to(edges, (len(elements), *edges.shape))
    return None


def _cut_boxes(centers: Floats, edges: Floats) -> Listed:
    count = len(centers) * np.prod(np.abs(edges).sum(axis=2).max(axis=0) + 2 * centers.shape[1])
    checks.require_memory(200.0 * count, "Cutting the support into the grid's cells", "Use a coarser grid")
    corners = centers - edges.sum(axis=1) / 2
    points, sizes = corners[:, None], np.ones((len(centers), 1))
    for edge in edges.transpose(1, 0, 2):
        cuts = _cuts(corners, edge)
        middles = (cuts[:, 1:] + cuts[:, :-1])[:, :, None] / 2 * edge[:, None]
        points = (points[:, :, None] + middles[:, None]).reshape(len(centers), -1, centers.shape[1])
        sizes = (sizes[:, :, None] * np.diff(cuts)[:, None]).reshape(len(centers), -1)
    return _as_pieces(points, sizes)


def _cuts(starts: Floats, edges: Floats) -> Floats:
    """Return how far along each edge it passes into another cell, in order from 0 to 1. Rows are padded with ones."""
    cuts = [np.tile([0.0, 1.0], (len(starts), 1))]
    for start, length in zip(starts.T[:, :, None], edges.T[:, :, None]):
        planes = np.ceil(np.minimum(start, start + length)) + np.arange(np.ceil(np.abs(length).max()))
        cuts.append(np.divide(planes - start, length, out=np.ones(planes.shape), where=length != 0).clip(0, 1))
    return np.sort(np.hstack(cuts))


def _cut_polygon(polygon: "Geometry", grid: Grid) -> Listed:
    shapely = checks.optional_module("shapely", "geo")
    shape = shapely.transform(polygon, lambda coords: steps_on(grid, coords) + 0.5)
    bounds = np.reshape(shape.bounds, (2, 2))
    if (bounds[0] < -1).any() or (bounds[1] > np.add(grid.shape, 1)).any():
        return _as_pieces(bounds[None], np.ones((1, 2)))  # enough to have it refused
    corners = product_of([np.arange(np.floor(low), np.ceil(high)) for low, high in bounds.T])
    cells = shapely.box(*corners.T, *(corners + 1).T)

    shapely.prepare(shape)
    areas = shapely.contains(shape, cells).astype(float)
    is_cut = shapely.intersects(shape, cells) & (areas == 0)
    areas[is_cut] = shapely.area(shapely.intersection(shape, cells[is_cut]))
    return _as_pieces(corners[None] + 0.5, areas[None])


def _sampled(support: Support, elements: Indices, grid: Grid) -> Listed:
    def resolution(centers: Floats, edges: Floats, least: int) -> Indices:
        """Count points so that a box made of whole cells has equally many in each cell."""
        cells = np.linalg.norm(_in_cells(edges, grid), axis=2)
        return np.ceil(cells - 1e-6).clip(1).astype(np.int64) * _POINTS_PER_CELL.get(edges.shape[1], 4)

    flat = listed(support, elements, resolution)
    if flat.directions is not None:
        raise ValueError("support holds derivatives, which a field of constant cells does not have")
    steps = steps_on(grid, flat.points[:, : grid.dim]) + 0.5
    return flat._replace(points=steps.clip(-1, grid.shape))
