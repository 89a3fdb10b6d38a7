"""The exact volume of a solid within each cell of a lattice.

Each triangle is cut into the pieces over single columns of cells. The prism below a piece counts for the solid if the
piece looks up, and against it if it looks down.
"""

import numpy as np

from gstl.concepts import Floats
from gstl.jit import compiled, kernel

_MOST_CORNERS = 12  # five cuts leave a triangle at most eight


def new_polygons() -> Floats:
    return np.zeros((6, _MOST_CORNERS, 3))


@kernel
def add_prisms(triangles: Floats, polygons: Floats, steps: Floats) -> None:
    """Add to each cell of `steps` how much more volume it gets than the cell above. Cells are unit cubes from 0."""
    for t in range(len(triangles)):
        for corner in range(3):
            for axis in range(3):
                polygons[0, corner, axis] = triangles[t, corner, axis]
        first, end = _cells_along(polygons, 0, 3, 0, steps.shape[0])
        for i in range(first, end):
            in_slab = _cut(polygons, 1, _cut(polygons, 0, 3, 0, i, 1.0), 0, i + 1, -1.0)
            low, high = _cells_along(polygons, 2, in_slab, 1, steps.shape[1])
            for j in range(low, high):
                in_column = _cut(polygons, 3, _cut(polygons, 2, in_slab, 1, j, 1.0), 1, j + 1, -1.0)
                _add_to_column(polygons, in_column, steps, i, j)


@compiled
def _add_to_column(polygons: Floats, count: int, steps: Floats, i: int, j: int) -> None:
    """Add the prism below polygon 4, which has `count` corners, to the column of cells (i, j)."""
    layers = steps.shape[2]
    first, end = _cells_along(polygons, 4, count, 2, layers)
    share_above, volume_above = 0.0, _prism(polygons, 5, _cut(polygons, 4, count, 2, end, 1.0), end)[1]
    for k in range(end - 1, first - 1, -1):
        volume = _prism(polygons, 5, _cut(polygons, 4, count, 2, k, 1.0), k)[1]
        steps[i, j, k] += volume - volume_above - share_above
        share_above, volume_above = volume - volume_above, volume
    if first > 0:
        steps[i, j, first - 1] += _prism(polygons, 4, count, 0)[0] - share_above


@compiled
def _cells_along(polygons: Floats, p: int, count: int, axis: int, side: int) -> tuple[int, int]:
    """Return the range of cells that a polygon reaches into.

    If the polygon lies outside, the range is empty, at the nearer end.
    """
    low, high = float(side), -1.0
    for corner in range(count):
        low, high = min(low, polygons[p, corner, axis]), max(high, polygons[p, corner, axis])
    return int(max(low, 0.0)), int(min(high + 1.0, float(side)))


@compiled
def _cut(polygons: Floats, p: int, count: int, axis: int, level: int, sense: float) -> int:
    """Make polygon p + 1 the part of polygon p on one side of a plane, and count its corners."""
    kept = 0
    for a in range(count):
        b = a + 1 if a + 1 < count else 0
        here, there = sense * (polygons[p, a, axis] - level), sense * (polygons[p, b, axis] - level)
        if here >= 0 and kept < _MOST_CORNERS:
            for d in range(3):
                polygons[p + 1, kept, d] = polygons[p, a, d]
            kept += 1
        if here * there < 0 and kept < _MOST_CORNERS:
            share = here / (here - there)
            for d in range(3):
                polygons[p + 1, kept, d] = polygons[p, a, d] + share * (polygons[p, b, d] - polygons[p, a, d])
            kept += 1
    return kept


@compiled
def _prism(polygons: Floats, p: int, count: int, level: int) -> tuple[float, float]:
    """Return a polygon's signed area in plan, and the signed volume between it and a level."""
    area = volume = 0.0
    for b in range(1, count - 1):
        x1, y1 = polygons[p, b, 0] - polygons[p, 0, 0], polygons[p, b, 1] - polygons[p, 0, 1]
        x2, y2 = polygons[p, b + 1, 0] - polygons[p, 0, 0], polygons[p, b + 1, 1] - polygons[p, 0, 1]
        own = (x1 * y2 - x2 * y1) / 2
        area += own
        volume += own * ((polygons[p, 0, 2] + polygons[p, b, 2] + polygons[p, b + 1, 2]) / 3 - level)
    return area, volume
