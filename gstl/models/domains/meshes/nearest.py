"""The compiled search for the simplex that holds a location, or is nearest to it. Points have three coordinates."""

import math

import numpy as np

from gstl.concepts import Floats, Indices
from gstl.jit import exact, kernel
from gstl.models.domains.meshes.vectors import Vector, cross, dot, minus, row, squared, times

Weights = tuple[float, float, float, float]

_ROUND_OFF = 1e-9  # as a share of a simplex's longest edge
_LAST_DIGITS = 2e-15  # as a share of a coordinate
_CLEARLY_OUT = -1e-2  # a weight below this is no round-off, even in a sliver
_NOWHERE = np.inf, (0.0, 0.0, 0.0, 0.0)


@kernel
def find_simplices(
    points: Floats,
    corners: Indices,
    tree: tuple[Indices, Indices, Floats],
    reach: float,
    radius: float,
    coords: Floats,
    sequence: Indices,
    pending: Indices,
    results: tuple[Indices, Floats, Floats],
) -> None:
    """Fill in the simplex, the weights and the distance of the locations in `sequence` that have a simplex.

    `reach` is how far off a simplex a location may lie, as a share of its longest edge. `radius` is that of the sphere
    on which the triangles' vertices lie, or 0.
    """
    order, spans, boxes = tree
    found, weights, distances = results
    for step in range(len(sequence)):
        query = sequence[step]
        place = row(coords, query)
        noise = _LAST_DIGITS * (abs(place[0]) + abs(place[1]) + abs(place[2]))
        is_radial = abs(math.sqrt(squared(place)) - radius) < 1e-9 * radius
        pending[0], depth, best, rim = 0, 1, np.inf, np.inf
        while depth:
            depth -= 1
            node = pending[depth]
            gap = _squared_gap(boxes, node, place)
            if gap >= best or gap > ((reach + _ROUND_OFF) * boxes[node, 6] + noise) ** 2:
                continue
            child = spans[node, 2]
            if child:
                is_second_nearer = _squared_gap(boxes, child + 1, place) < _squared_gap(boxes, child, place)
                pending[depth], pending[depth + 1] = child + 1 - is_second_nearer, child + is_second_nearer
                depth += 2
                continue

            for position in range(spans[node, 0], spans[node, 1]):
                simplex = order[position]
                off, own, is_beside = _project(points, corners[simplex], place, reach, noise, is_radial)
                if is_beside:
                    rim = min(rim, off)
                elif off < best:
                    best, found[query], distances[query] = off, simplex, math.sqrt(off)
                    for corner in range(corners.shape[1]):
                        weights[query, corner] = own[corner]
                    if off == 0 or is_radial:
                        depth = 0
                        break

        if best > 2 * rim and reach > 0:  # it lies beyond the rim of a surface, whose other parts merely face it
            found[query], distances[query] = -1, np.inf
            for corner in range(corners.shape[1]):
                weights[query, corner] = 0.0


@exact
def _squared_gap(boxes: Floats, node: int, place: Vector) -> float:
    total = 0.0
    for axis in range(3):
        total += max(boxes[np.uintp(node), axis] - place[axis], place[axis] - boxes[np.uintp(node), axis + 3], 0.0) ** 2
    return total


@exact
def _project(
    points: Floats, corners: Indices, place: Vector, reach: float, noise: float, is_radial: bool
) -> tuple[float, Weights, bool]:
    """Return the squared distance to a simplex, the weights of the nearest point in it, and a flag.

    The distance is infinite if the simplex is too far. The flag says that the location lies beside a triangle, and
    neither over it nor over a fold at its edge.
    """
    last = len(corners) - 1
    a, b = minus(row(points, corners[0]), place), minus(row(points, corners[1]), place)
    c, d = minus(row(points, corners[min(2, last)]), place), minus(row(points, corners[last]), place)
    for corner in range(len(corners)):
        if squared((a, b, c, d)[corner]) == 0:
            return 0.0, (1.0 * (corner == 0), 1.0 * (corner == 1), 1.0 * (corner == 2), 1.0 * (corner == 3)), False

    edge = math.sqrt(max(squared(minus(b, a)), squared(minus(c, b)), squared(minus(d, a))))
    noise, is_beside = noise + _ROUND_OFF * edge, False
    if last == 1:
        off, share = _on_segment(a, b)
        own = 1 - share, share, 0.0, 0.0
    elif last == 3:
        off, own = _in_tetrahedron(a, b, c, d)
    elif is_radial:
        off, own = _under_sphere(a, b, c, place, noise / edge)
    else:
        off, height, own = _on_triangle(a, b, c, reach > 0)
        is_beside = off > 5 * height + noise * noise
    return off if off <= (reach * edge + noise) ** 2 else np.inf, own, is_beside


# From here on, the location is the origin.


@exact
def _on_segment(a: Vector, b: Vector) -> tuple[float, float]:
    """Return the squared distance from the origin to a segment, and the weight of b at its nearest point."""
    back = minus(a, b)
    share = min(max(dot(a, back) / squared(back), 0.0), 1.0) if squared(back) > 0 else 0.0
    return squared(minus(a, times(back, share))), share


@exact
def _on_triangle(a: Vector, b: Vector, c: Vector, may_be_far: bool) -> tuple[float, float, Weights]:
    """Return the squared distances from the origin to a triangle and to its plane, and the nearest point's weights."""
    normal = cross(minus(b, a), minus(c, a))
    u, v, w = dot(cross(b, c), normal), dot(cross(c, a), normal), dot(cross(a, b), normal)
    total = u + v + w
    if not total > 0 or (not may_be_far and min(u, v, w) < _CLEARLY_OUT * total):
        return np.inf, 0.0, (0.0, 0.0, 0.0, 0.0)
    height = dot(a, normal) ** 2 / total
    if min(u, v, w) >= 0:
        return height, height, (u / total, v / total, w / total, 0.0)

    best, share = _on_segment(a, b)
    own = 1 - share, share, 0.0, 0.0
    off, share = _on_segment(b, c)
    if off < best:
        best, own = off, (0.0, 1 - share, share, 0.0)
    off, share = _on_segment(c, a)
    if off < best:
        best, own = off, (share, 0.0, 1 - share, 0.0)
    return best, height, own


@exact
def _under_sphere(a: Vector, b: Vector, c: Vector, up: Vector, slack: float) -> tuple[float, Weights]:
    """Project towards the center, so that a triangle holds what lies between the great circles along its edges."""
    u, v, w = dot(cross(b, c), up), dot(cross(c, a), up), dot(cross(a, b), up)
    total = u + v + w
    if total == 0 or min(u / total, v / total, w / total) < -4 * slack:
        return _NOWHERE
    u, v, w = max(u / total, 0.0), max(v / total, 0.0), max(w / total, 0.0)
    total = u + v + w
    foot = minus(times(a, u / total), minus(times(b, -v / total), times(c, w / total)))
    return (squared(foot), (u / total, v / total, w / total, 0.0)) if squared(foot) < squared(up) else _NOWHERE


@exact
def _in_tetrahedron(a: Vector, b: Vector, c: Vector, d: Vector) -> tuple[float, Weights]:
    near, far = cross(a, b), cross(c, d)
    total = dot(b, far) - dot(a, far) + dot(d, near) - dot(c, near)
    if total == 0:
        return _NOWHERE
    own = dot(b, far) / total, -dot(a, far) / total, dot(d, near) / total, -dot(c, near) / total
    least = min(own[0], own[1], own[2], own[3])
    if not least >= _CLEARLY_OUT:
        return _NOWHERE
    if least >= 0:
        return 0.0, own

    best, vertices = np.inf, (a, b, c, d)
    for first in range(4):
        off, _, face = _on_triangle(vertices[first], vertices[(first + 1) & 3], vertices[(first + 2) & 3], True)
        if off < best:
            best, own = off, (face[-first & 3], face[(1 - first) & 3], face[(2 - first) & 3], face[(3 - first) & 3])
    return best, own
