"""Triangles within the outlines of polygons, which may be concave and may lie in space."""

import math

import numpy as np

from gstl.concepts import Flags, Floats, Indices
from gstl.jit import exact, kernel
from gstl.models.domains.meshes.ragged import Ragged, Rings
from gstl.models.domains.meshes.vectors import cross, dot, minus, row, squared, times

_SAME = 1e-9  # vertices count as one within this share of their polygon's extent
_THINNEST_IN_FAN = 1e-3  # as a share of the polygon's area


def triangulated(points: Floats, rings: Rings, *, as_fans: bool = False) -> tuple[Ragged[Indices], Flags]:
    """Return the n - 2 triangles of each ring of n vertices, and a flag for each ring that is sound.

    A sound ring has an area and does not cross itself. The triangles are its constrained Delaunay ones, and go round as
    it does. With `as_fans`, they all meet at its first vertex wherever that is possible. `points` has three columns.
    """
    starts, most = rings.starts - 2 * np.arange(len(rings) + 1), int(rings.counts.max(initial=0))
    triangles, is_sound = np.empty((starts[-1], 3), np.int64), np.empty(len(rings), bool)
    scratch = np.empty((most, 2)), np.empty(most), np.empty((most, 2), np.int64)
    _triangulate(
        np.array(points), np.array(rings.starts), np.array(rings.items), as_fans, triangles, is_sound, *scratch
    )
    return Ragged(starts, triangles), is_sound


@kernel
def _triangulate(
    points: Floats,
    starts: Indices,
    vertices: Indices,
    as_fans: bool,
    triangles: Indices,
    is_sound: Flags,
    flat: Floats,
    scores: Floats,
    pending: Indices,
) -> None:
    """Fill in the triangles of each ring, and whether the ring is sound.

    A triangle on the edge from vertex i to vertex j leaves two smaller polygons, from i to k and from k to j.
    """
    done = 0
    for polygon in range(len(is_sound)):
        ring = vertices[starts[polygon] : starts[polygon + 1]]
        area = _flatten(points, ring, flat)
        is_sound[polygon] = area > 0
        is_fan = as_fans
        for k in range(1, len(ring) - 1):
            is_fan = is_fan and _turn(flat, 0, k, k + 1) > _THINNEST_IN_FAN * area

        pending[0, 0], pending[0, 1], depth = 0, len(ring) - 1, 1
        while depth:
            depth -= 1
            i, j = pending[depth, 0], pending[depth, 1]
            k = j - 1 if is_fan or not is_sound[polygon] else _apex(flat, i, j, scores)
            if k < 0:
                is_sound[polygon], k = False, j - 1
            triangles[done, 0], triangles[done, 1], triangles[done, 2] = ring[i], ring[k], ring[j]
            done += 1
            if k - i > 1:
                pending[depth, 0], pending[depth, 1] = i, k
                depth += 1
            if j - k > 1:
                pending[depth, 0], pending[depth, 1] = k, j
                depth += 1


@exact
def _flatten(points: Floats, ring: Indices, flat: Floats) -> float:
    """Lay the ring counterclockwise in its mean plane. The result is twice its area, or 0 if that is round-off."""
    origin, normal, longest = row(points, ring[0]), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for k in range(1, len(ring)):
        spoke = minus(row(points, ring[k]), origin)
        normal = minus(normal, cross(spoke, minus(row(points, ring[k - 1]), origin)))
        if squared(spoke) > squared(longest):
            longest = spoke
    area, extent = math.sqrt(squared(normal)), math.sqrt(squared(longest))
    if not area > 1e-10 * extent * extent:
        return 0.0

    east = times(longest, 1 / extent)
    north = cross(times(normal, 1 / area), east)
    for k in range(len(ring)):
        spoke = minus(row(points, ring[k]), origin)
        flat[k, 0], flat[k, 1] = dot(spoke, east), dot(spoke, north)
        twin = 0 if squared(spoke) < (_SAME * extent) ** 2 else k - 1
        if abs(flat[k, 0] - flat[twin, 0]) + abs(flat[k, 1] - flat[twin, 1]) < 2 * _SAME * extent:
            flat[k, 0], flat[k, 1] = flat[twin, 0], flat[twin, 1]
    return area


@exact
def _apex(flat: Floats, i: int, j: int, scores: Floats) -> int:
    """Return the vertex between i and j that sees their edge under the widest angle, or -1 if none sees it."""
    if _coincide(flat, i, i + 1) or _coincide(flat, i, j):
        return i + 1
    if _coincide(flat, j - 1, j):
        return j - 1

    for k in range(i + 1, j):
        along = (flat[i, 0] - flat[k, 0]) * (flat[j, 0] - flat[k, 0])
        along += (flat[i, 1] - flat[k, 1]) * (flat[j, 1] - flat[k, 1])
        turn = _turn(flat, i, k, j)
        scores[k] = along / turn if turn > 0 else np.inf  # the angle's cotangent
    while True:
        best = i + 1
        for k in range(i + 2, j):
            if scores[k] < scores[best]:
                best = k
        if not scores[best] < np.inf:
            return -1
        if _is_empty(flat, i, best, j):
            return best
        scores[best] = np.inf


@exact
def _is_empty(flat: Floats, i: int, k: int, j: int) -> bool:
    """Tell whether the outline from i to j stays out of the triangle i, k, j."""
    for p in range(i, j):
        if _crosses(flat, i, k, p) or _crosses(flat, k, j, p):
            return False
        is_corner = _coincide(flat, p, i) or _coincide(flat, p, k) or _coincide(flat, p, j)
        if not is_corner and min(_turn(flat, i, k, p), _turn(flat, k, j, p), _turn(flat, j, i, p)) >= 0:
            return False
    return True


@exact
def _crosses(flat: Floats, a: int, b: int, p: int) -> bool:
    """Tell whether the outline's edge from p passes between a and b by more than round-off."""
    ends = _turn(flat, a, b, p) * _turn(flat, a, b, p + 1)
    if not ends < 0:
        return False
    noise = 1e-24 * ((flat[a, 0] - flat[b, 0]) ** 2 + (flat[a, 1] - flat[b, 1]) ** 2) ** 2
    return ends < -noise and _turn(flat, p, p + 1, a) * _turn(flat, p, p + 1, b) < 0


@exact
def _turn(flat: Floats, a: int, b: int, c: int) -> float:
    """Return twice the area of a triangle, which is positive if it goes counterclockwise."""
    return (flat[b, 0] - flat[a, 0]) * (flat[c, 1] - flat[a, 1]) - (flat[b, 1] - flat[a, 1]) * (flat[c, 0] - flat[a, 0])


@exact
def _coincide(flat: Floats, a: int, b: int) -> bool:
    return flat[a, 0] == flat[b, 0] and flat[a, 1] == flat[b, 1]
