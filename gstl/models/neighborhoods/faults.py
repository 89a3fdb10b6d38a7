"""Faults: facets that hide what lies behind them."""

from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats, Location
from gstl.docstrings import documented
from gstl.jit import compiled, exact, model, with_coordinate
from gstl.models.domains import Mesh
from gstl.models.neighborhoods.tree import spatial_order


@documented
@model
class Faults:
    """A Filter that drops a datum if the straight line to it crosses a fault. Use it as `Filtered(search, faults)`.

    No line slips between facets that share an edge. A location on a fault belongs to the side of greater x or, failing
    that, of greater y or z.

    Args:
        facets: Segments of shape (n, 2, 2), triangles of shape (n, 3, 3), or a Mesh of either. In 3-D, segments are
            vertical walls.

    Raises:
        ValueError: When a facet has no length or area.

    Example:
        >>> search = gstl.Filtered(gstl.Search(8), gstl.Faults([[[8, -50], [8, 50]]]))
        >>> data = gstl.PointSet([[0, 0], [10, 0]], [1, 3])
        >>> print(gstl.krige(data, [[7, 0], [9, 0]], gstl.Spherical(1, 30), search=search).estimate.round(6))
        [1. 3.]
    """

    facets: Floats
    normals: Floats = field(repr=False)
    boxes: Floats = field(
        repr=False
    )  # (nodes, 2, 3): centers and half sides, as a binary heap whose leaves are the facets

    def __init__(self, facets: ArrayLike | Mesh) -> None:
        if isinstance(facets, Mesh):
            if any(kind not in ("line", "triangle") for kind, _ in facets.cells):
                raise ValueError("a Mesh of faults must consist of lines in 2-D or triangles in 3-D")
            corners = np.concatenate([vertices for _, vertices in facets.cells])
            facets = ((facets._flattened(2) or facets) if corners.shape[1] == 2 else facets).coords[corners]
        array = checks.floats(facets, "facets")
        array = array[None] if array.ndim == 2 else array
        if array.shape[1:] not in ((2, 2), (3, 3)):
            raise ValueError(f"facets must have shape (n, 2, 2) or (n, 3, 3), got {array.shape}")
        checks.coordinates(array.reshape(len(array), array.shape[1] ** 2), "facets")
        array = np.pad(array, ((0, 0), (0, 0), (0, 3 - array.shape[2])))
        normals = np.cross(array[:, 1] - array[:, 0], array[:, 2] - array[:, 0] if array.shape[1] == 3 else [0, 0, 1])
        if (flat := np.flatnonzero(~normals.any(axis=1))).size:
            raise ValueError(f"facet {flat[0]} is degenerate: it has no length or area ({len(flat)} in all). Remove it")
        normals *= np.sign(np.take_along_axis(normals, (normals != 0).argmax(axis=1)[:, None], axis=1))
        order = np.lexsort(array.reshape(len(array), 3 * array.shape[1]).T)  # the same facets give an equal model
        order = order[spatial_order(array[order].mean(axis=1))]
        self.facets, self.normals, self.boxes = array[order], normals[order], _heap_of_boxes(array[order])

    def _arguments(self) -> dict[str, object]:
        return {"facets": self.facets[:, :, : self.facets.shape[1]]}

    def __call__(self, center: Location, location: Location, index: int) -> bool:
        """{Filter.__call__}"""
        a, b, leaves = self._in_space(center), self._in_space(location), len(self.boxes) // 2
        middle = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2
        half, node = _minus(b, middle), 1
        while node:
            if _meets(self.boxes, node, middle, half):
                if node < leaves:
                    node *= 2
                    continue
                if _crosses(self.facets, self.normals, node - leaves, a, b):
                    return False
            while node & 1:  # on to the next subtree, with no stack
                node >>= 1
            node += node > 0
        return True

    def _in_space(self, location: Location) -> tuple[float, ...]:
        if not self.facets.shape[1] <= len(location) <= 3:
            raise ValueError("faults of triangles need 3-D locations, and faults of segments 2-D or 3-D ones")
        point = 0.0, 0.0, 0.0
        for axis in range(self.facets.shape[1]):
            point = with_coordinate(point, axis, location[axis])
        return point


def _heap_of_boxes(facets: Floats) -> Floats:
    leaves = 1 << max(len(facets) - 1, 0).bit_length()
    low, high = np.full((2, 2 * leaves, 3), np.nan)
    low[leaves : leaves + len(facets)], high[leaves : leaves + len(facets)] = facets.min(axis=1), facets.max(axis=1)
    for first in 2 ** np.arange(leaves.bit_length() - 1)[::-1]:
        for corner, extreme in (low, np.fmin), (high, np.fmax):
            corner[first : 2 * first] = extreme(
                corner[2 * first : 4 * first : 2], corner[2 * first + 1 : 4 * first : 2]
            )
    margin = 1e-9 * np.abs(facets).max(initial=0)  # so that round-off never misses a facet
    return np.stack([(low + high) / 2, (high - low) / 2 + margin], axis=1)


@compiled
def _meets(boxes: Floats, node: int, middle: Location, half: Location) -> bool:
    """Tell whether a segment meets a box, since no axis separates them. An unused box is NaN, and meets nothing."""
    gap, sides, meets = _minus(middle, _row(boxes, node, 0)), _row(boxes, node, 1), True
    for i in range(3):
        meets &= abs(gap[i]) <= sides[i] + abs(half[i])
    if meets:
        for i in range(3):
            j = (i + 1) % 3
            meets &= abs(gap[i] * half[j] - gap[j] * half[i]) <= sides[i] * abs(half[j]) + sides[j] * abs(half[i])
    return meets


@exact
def _crosses(facets: Floats, normals: Floats, facet: int, a: Location, b: Location) -> bool:
    first, second, line = _minus(_row(facets, facet, 0), a), _minus(_row(facets, facet, 1), a), _minus(b, a)
    normal = normals[facet, 0], normals[facet, 1], normals[facet, 2]
    if (_dot(normal, first) <= 0) == (_dot(normal, _minus(_row(facets, facet, 0), b)) <= 0):
        return False
    if facets.shape[1] == 2:
        u, v = _volume(line, first, (0.0, 0.0, 1.0)), _volume(line, second, (0.0, 0.0, 1.0))
        return min(u, v) <= 0 <= max(u, v)
    third = _minus(_row(facets, facet, 2), a)
    u, v, w = _volume(line, first, second), _volume(line, second, third), _volume(line, third, first)
    return min(u, v, w) >= 0 or max(u, v, w) <= 0


@exact
def _volume(line: Location, p: Location, q: Location) -> float:
    """Return a triple product. Without fused arithmetic, two facets get exactly opposite ones for a shared edge."""
    return _dot(line, (p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]))


@exact
def _dot(a: Location, b: Location) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def _minus(a: Location, b: Location) -> tuple[float, ...]:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@compiled
def _row(array: Floats, i: int, j: int) -> tuple[float, ...]:
    return array[np.uintp(i), j, 0], array[np.uintp(i), j, 1], array[np.uintp(i), j, 2]
