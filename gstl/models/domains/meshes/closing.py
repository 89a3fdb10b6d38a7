"""From triangles as files have them to a surface that is closed and looks outward."""

import numpy as np

from gstl.concepts import Floats, Indices

_SAME_VERTEX = 1e-8  # of the extent


def groups_of(count: int, pairs: Indices) -> Indices:
    """A number from 0 for each of so many items, which those that pairs connect share."""
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T.astype(np.int32))), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def welded(points: Floats, corners: Indices) -> Indices:
    """The triangles, with one vertex for all that coincide. Those that then repeat a vertex are left out."""
    from scipy.spatial import KDTree

    reach = _SAME_VERTEX * np.ptp(points, axis=0).max()
    groups = groups_of(len(points), KDTree(points, balanced_tree=False).query_pairs(reach, output_type="ndarray"))
    corners = np.unique(groups, return_index=True)[1][groups][corners]
    return corners[(corners != np.roll(corners, 1, axis=1)).all(axis=1)]


def edges_of(corners: Indices) -> tuple[Indices, Indices, Indices]:
    """The edges (3 m, 2) in each triangle's own sense, a number that twins share, and how many share it."""
    edges = np.column_stack([corners.ravel(), np.roll(corners, -1, axis=1).ravel()])
    keys = np.minimum(*edges.T) * (corners.max(initial=0) + 1) + np.maximum(*edges.T)
    _, numbers, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return edges, numbers, counts[numbers]


def rims_of(corners: Indices) -> Indices:
    """The edges that an odd number of triangles share."""
    edges, numbers, counts = edges_of(corners)
    odd = np.flatnonzero(counts % 2)
    return edges[odd[np.unique(numbers[odd], return_index=True)[1]]]


def lids_over(points: Floats, rims: Indices) -> tuple[Floats, Indices]:
    """The middle of each gap, and triangles that fan out from those. The middles are numbered after the points."""
    gap = np.unique(groups_of(len(points), rims)[rims[:, 0]], return_inverse=True)[1]
    sums = np.column_stack([np.bincount(gap, axis) for axis in points[rims].mean(axis=1).T])
    return sums / np.bincount(gap)[:, None], np.column_stack([rims[:, ::-1], len(points) + gap])


def in_patches(corners: Indices) -> tuple[Indices, Indices]:
    """The triangles, turned to go the same way round as their neighbors, and the patch that each belongs to."""
    (edges, numbers, counts), m = edges_of(corners), len(corners)
    shared = np.flatnonzero(counts == 2)
    first, second = shared[np.argsort(numbers[shared], kind="stable")].reshape(-1, 2).T
    clash = edges[first, 0] == edges[second, 0]

    # Each triangle has a front and a back. Sides that continue one another are linked.
    fronts = np.column_stack([first // 3, second // 3 + m * clash])
    front, back = groups_of(2 * m, np.vstack([fronts, (fronts + m) % (2 * m)])).reshape(2, m)
    patches = np.unique(np.minimum(front, back), return_inverse=True)[1]
    return flipped(corners, back < front), patches


def flipped(corners: Indices, chosen: np.ndarray) -> Indices:
    return np.where(chosen[:, None], corners[:, ::-1], corners)


def normals_of(triangles: Floats) -> Floats:
    """Vectors as long as the areas of these triangles (m, 3, 3)."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2
