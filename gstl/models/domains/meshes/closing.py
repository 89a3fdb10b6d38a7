"""Repairs that turn the triangles of a file into a closed surface that faces outward."""

import numpy as np

from gstl.concepts import Floats, Indices
from gstl.models.domains.meshes.groups import groups_of, groups_within, sides_of
from gstl.models.domains.meshes.kinds import edges_of
from gstl.models.domains.meshes.ragged import rings_of

_SAME_VERTEX = 1e-8  # of the extent


def welded(points: Floats, corners: Indices) -> Indices:
    """Return the triangles with coincident vertices merged. A triangle that then repeats a vertex is left out."""
    groups = groups_within(points, _SAME_VERTEX * np.ptp(points, axis=0).max())
    corners = np.unique(groups, return_index=True)[1][groups][corners]
    return corners[(corners != np.roll(corners, 1, axis=1)).all(axis=1)]


def _shared_edges(corners: Indices) -> tuple[Indices, Indices, Indices]:
    """Return each triangle's directed edges (3 m, 2), a number that equal edges share, and how many share it."""
    edges = edges_of(rings_of(corners))
    keys = np.minimum(*edges.T) * (corners.max(initial=0) + 1) + np.maximum(*edges.T)
    _, numbers, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return edges, numbers, counts[numbers]


def rims_of(corners: Indices) -> Indices:
    """Return the edges that an odd number of triangles share."""
    edges, numbers, counts = _shared_edges(corners)
    odd = np.flatnonzero(counts % 2)
    return edges[odd[np.unique(numbers[odd], return_index=True)[1]]]


def lids_over(points: Floats, rims: Indices) -> tuple[Floats, Indices]:
    """Return the middle of each gap, and triangles that fan out from it. Middles are numbered after the points."""
    gap = np.unique(groups_of(len(points), rims)[rims[:, 0]], return_inverse=True)[1]
    sums = np.column_stack([np.bincount(gap, axis) for axis in points[rims].mean(axis=1).T])
    return sums / np.bincount(gap)[:, None], np.column_stack([rims[:, ::-1], len(points) + gap])


def in_patches(corners: Indices) -> tuple[Indices, Indices]:
    """Return the triangles, turned to go the same way round as their neighbors, and the patch that each belongs to."""
    edges, numbers, counts = _shared_edges(corners)
    shared = np.flatnonzero(counts == 2)
    first, second = shared[np.argsort(numbers[shared], kind="stable")].reshape(-1, 2).T
    front, back = sides_of(len(corners), first // 3, second // 3, edges[first, 0] == edges[second, 0])
    patches = np.unique(np.minimum(front, back), return_inverse=True)[1]
    return flipped(corners, back < front), patches


def flipped(corners: Indices, chosen: np.ndarray) -> Indices:
    return np.where(chosen[:, None], corners[:, ::-1], corners)


def normals_of(triangles: Floats) -> Floats:
    """Return the normals of these triangles (m, 3, 3), each as long as its triangle's area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2
