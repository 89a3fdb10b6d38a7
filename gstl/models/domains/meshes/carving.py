"""Tetrahedra within a polyhedron of any shape: those of its hull are cut along its faces, and the inner ones kept."""

import itertools

import numpy as np

from gstl.calls.threads import aside
from gstl.concepts import Flags, Floats, Indices

_ON_PLANE = 1e-8  # as a share of the polyhedron's extent
_EDGES = list(itertools.combinations(range(4), 2))


def carved(points: Floats, skin: Indices) -> tuple[Floats, Indices]:
    """Return the points to add, and the tetrahedra within these triangles. New points are numbered after the given."""
    from scipy.spatial import Delaunay

    used, local = np.unique(skin, return_inverse=True)
    origin, extent = points[used[0]], np.ptp(points[used], axis=0)
    places = (points[used] - origin) / extent
    triangles, corners = places[local.reshape(-1, 3)], aside(lambda: Delaunay(places)).simplices.astype(np.int64)
    for triangle in triangles:
        places, corners = _cut(places, corners, triangle)

    volumes = np.abs(np.linalg.det(places[corners[:, 1:]] - places[corners[:, :1]]))
    corners = corners[(volumes > 1e-14) & _is_within(triangles, places[corners].mean(axis=1))]
    added = np.unique(corners[corners >= len(used)])
    numbers = np.zeros(len(places), np.int64)
    numbers[: len(used)], numbers[added] = used, len(points) + np.arange(len(added))
    return origin + places[added] * extent, numbers[corners]


def _cut(places: Floats, corners: Indices, triangle: Floats) -> tuple[Floats, Indices]:
    """Split the edges near a triangle that cross its plane, with all the tetrahedra around them."""
    normal = np.cross(triangle[1] - triangle[0], triangle[2] - triangle[0])
    heights = (places - triangle[0]) @ normal
    sides = np.sign(heights) * (np.abs(heights) > _ON_PLANE * np.linalg.norm(normal))
    inwards = np.cross(normal, np.roll(triangle, -1, axis=0) - triangle)
    depths = np.einsum("pei,ei->pe", places[:, None] - triangle, inwards)
    is_near = (depths[corners].max(axis=1) > _ON_PLANE * np.linalg.norm(inwards, axis=1)).all(axis=1)

    edges = np.unique(np.sort(corners[is_near][:, _EDGES].reshape(-1, 2)), axis=0)
    edges = edges[sides[edges].prod(axis=1) < 0]
    for number, (a, b) in enumerate(edges, len(places)):
        is_around = (corners == a).any(axis=1) & (corners == b).any(axis=1)
        halves = [np.where(corners[is_around] == end, number, corners[is_around]) for end in (a, b)]
        corners = np.concatenate([corners[~is_around], *halves])
    a, b = edges.T
    shares = heights[a] / (heights[a] - heights[b])
    return np.concatenate([places, places[a] + shares[:, None] * (places[b] - places[a])]), corners


def _is_within(triangles: Floats, places: Floats) -> Flags:
    """Flag the places within a closed surface, from which its solid angles add up to a whole sphere.

    The formula is Van Oosterom and Strackee's.
    """
    total = np.zeros(len(places))
    for triangle in triangles:
        rays = triangle[:, None] - places
        a, b, c = rays / np.maximum(np.linalg.norm(rays, axis=2, keepdims=True), 1e-300)
        total += np.arctan2((np.cross(a, b) * c).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1))
    return np.abs(total) > np.pi
