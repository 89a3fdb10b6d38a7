"""How many times a surface of triangles winds around a point, by the faces that a ray straight up from it meets.

Each test depends on one edge alone, so a ray through an edge or a vertex meets exactly one of the faces around it.
"""

from typing import NamedTuple

import numpy as np

from gstl.concepts import Floats, Indices
from gstl.jit import compiled, exact, kernel

_MARGIN = 1e-6  # of a bin, for round-off
_LISTINGS = 40  # of a triangle at most, on average. Long thin ones get wider bins


class Bins(NamedTuple):
    """Squares in plan, each with the triangles that pass over it."""

    triangles: Floats  # (m, 3 corners, 3 axes)
    frame: Floats  # (2, 2): the least x and y, and the bins for each unit of those
    side: int
    starts: Indices
    members: Indices


def binned(triangles: Floats) -> Bins:
    low, high = triangles[:, :, :2].min(axis=(0, 1)), triangles[:, :, :2].max(axis=(0, 1))
    side = int(len(triangles) ** 0.5) + 1
    while True:
        frame = np.array([low, side / np.where(high > low, high - low, 1)])
        bins = Bins(triangles, frame, side, np.zeros(side * side + 1, np.int64), np.zeros(0, np.int64))
        _list_triangles(bins)
        if bins.starts.sum() <= _LISTINGS * len(triangles):
            break
        side = (side + 1) // 2
    ends = np.cumsum(bins.starts)
    bins = bins._replace(starts=ends, members=np.empty(ends[-1], np.int64))
    _list_triangles(bins)
    return bins


@compiled
def _bin(position: float, side: int) -> int:
    return int(min(position, side - 1.0)) if position > 0 else 0


@kernel
def _list_triangles(bins: Bins) -> None:
    """Count each bin's triangles or, if there is room for them, list them backward from the bin's end."""
    corners, frame = bins.triangles, bins.frame
    for t in range(len(corners)):
        south = (min(corners[t, 0, 1], min(corners[t, 1, 1], corners[t, 2, 1])) - frame[0, 1]) * frame[1, 1]
        north = (max(corners[t, 0, 1], max(corners[t, 1, 1], corners[t, 2, 1])) - frame[0, 1]) * frame[1, 1]
        for row in range(_bin(south - _MARGIN, bins.side), _bin(north + _MARGIN, bins.side) + 1):
            west, east = _span_in_row(corners, t, frame, row)
            for column in range(_bin(west - _MARGIN, bins.side), _bin(east + _MARGIN, bins.side) + 1):
                own = row * bins.side + column
                if len(bins.members):
                    bins.starts[own] -= 1
                    bins.members[bins.starts[own]] = t
                else:
                    bins.starts[own] += 1


@compiled
def _span_in_row(corners: Floats, t: int, frame: Floats, row: int) -> tuple[float, float]:
    """Return the western and eastern ends of a triangle within a row of bins."""
    west, east = 1e300, -1e300
    for a in range(3):
        b = (a + 1) % 3
        x0, y0 = (corners[t, a, 0] - frame[0, 0]) * frame[1, 0], (corners[t, a, 1] - frame[0, 1]) * frame[1, 1]
        x1, y1 = (corners[t, b, 0] - frame[0, 0]) * frame[1, 0], (corners[t, b, 1] - frame[0, 1]) * frame[1, 1]
        low, high = max(min(y0, y1), row - 2 * _MARGIN), min(max(y0, y1), row + 1 + 2 * _MARGIN)
        if low <= high:
            first = x0 + (x1 - x0) * ((low - y0) / (y1 - y0)) if y0 != y1 else x0
            second = x0 + (x1 - x0) * ((high - y0) / (y1 - y0)) if y0 != y1 else x1
            west, east = min(west, min(first, second)), max(east, max(first, second))
    return west, east


@kernel
def count_windings(bins: Bins, coords: Floats, heights: Floats, signs: Indices, windings: Indices) -> None:
    """Fill `windings` with the sum over the faces above each point: 1 for a face that looks up, and -1 for down.

    `heights` and `signs` have room for any bin.

    Successive points on one vertical line, as in a block model, share one search.
    """
    count = 0
    for i in range(len(coords)):
        x, y = coords[i, 0], coords[i, 1]
        if i == 0 or x != coords[i - 1, 0] or y != coords[i - 1, 1]:
            count = _faces_over(bins, x, y, heights, signs)
        winding = 0
        for face in range(count):
            winding += signs[face] if heights[face] > coords[i, 2] else 0
        windings[i] = winding


@compiled
def _faces_over(bins: Bins, x: float, y: float, heights: Floats, signs: Indices) -> int:
    corners, frame, count = bins.triangles, bins.frame, 0
    row = _bin((y - frame[0, 1]) * frame[1, 1], bins.side)
    own = row * bins.side + _bin((x - frame[0, 0]) * frame[1, 0], bins.side)
    for position in range(bins.starts[own], bins.starts[own + 1]):
        t = bins.members[position]
        sign = _passing(corners, t, 0, 1, x, y) + _passing(corners, t, 1, 2, x, y) + _passing(corners, t, 2, 0, x, y)
        if sign:
            heights[count], signs[count] = _height(corners, t, x, y), sign
            count += 1
    return count


@exact
def _passing(corners: Floats, t: int, a: int, b: int, x: float, y: float) -> int:
    """Return 1 if an edge passes east of the point on its way north, -1 if on its way south, and otherwise 0."""
    goes_north = corners[t, a, 1] <= y
    if goes_north == (corners[t, b, 1] <= y):
        return 0
    south, north = (a, b) if goes_north else (b, a)
    x0, y0 = corners[t, south, 0], corners[t, south, 1]
    is_east = (x - x0) * (corners[t, north, 1] - y0) < (corners[t, north, 0] - x0) * (y - y0)
    return (1 if goes_north else -1) if is_east else 0


@exact
def _height(corners: Floats, t: int, x: float, y: float) -> float:
    total = rise = 0.0
    for a in range(3):
        b, c = (a + 1) % 3, (a + 2) % 3
        weight = abs((corners[t, b, 0] - x) * (corners[t, c, 1] - y) - (corners[t, c, 0] - x) * (corners[t, b, 1] - y))
        total += weight
        rise += weight * (corners[t, a, 2] - corners[t, 0, 2])
    return corners[t, 0, 2] + (rise / total if total > 0 else 0.0)
