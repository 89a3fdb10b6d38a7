"""Data assigned to the nodes of a grid."""

import numpy as np

from gstl.docstrings import documented
from gstl.engine.inputs import read_on_grid
from gstl.models.domains.grid import Grid
from gstl.models.domains.points import PointSet, changed_keeping_names, is_informed, require_points, rows_of

_TIE_DECIMALS = 9  # of a distance in spacings


@documented
def assign_to_nodes(data: PointSet, grid: Grid) -> PointSet:
    """Move each datum to the node of its cell, so that every realization on the grid shows it.

    Of several data in a cell, the nearest to the node is kept. As in GSLIB, that is judged by the sum of the distances
    along the axes, and the last datum wins a tie. A datum outside the grid, or on a masked node, stays where it is.
    Missing data are dropped.

    Args:
        data: A PointSet of numbers, categories or bounds.
        grid: The Grid that will be simulated.

    Returns:
        A PointSet with the rows that are kept, in their original order.

    Example:
        >>> data = gstl.PointSet([[0.1, 0.2], [0.4, 0.3], [2.2, 0.9]], [1, 2, 3])
        >>> moved = gstl.assign_to_nodes(data, gstl.Grid((3, 3)))
        >>> moved.coords.tolist(), moved.values.tolist()
        ([[0.0, 0.0], [2.0, 1.0]], [1.0, 3.0])
    """
    data, grid = read_on_grid(data, grid)
    require_points(data, "data", categories=True, inequalities=True)

    nodes = grid.nearest(data.coords)
    if grid.active is not None:
        nodes[~grid.active.ravel()[nodes]] = -1
    inside = np.flatnonzero(is_informed(data) & (nodes >= 0))
    outside = np.flatnonzero(is_informed(data) & (nodes < 0))

    coords = data.coords.copy()
    coords[inside] = grid.locations(nodes[inside])
    offsets = (coords - data.coords)[inside] @ np.transpose(grid.axes)
    distances = (np.abs(offsets).sum(axis=1) / max(grid.spacing)).round(_TIE_DECIMALS)

    by_merit = inside[np.lexsort([-inside, distances])]
    winners = by_merit[np.unique(nodes[by_merit], return_index=True)[1]]
    return rows_of(changed_keeping_names(data, coords=coords), np.union1d(winners, outside))
