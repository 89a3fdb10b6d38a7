"""Connected groups of linked items."""

import numpy as np

from gstl.concepts import Flags, Floats, Indices


def groups_of(count: int, pairs: Indices) -> Indices:
    """Number the connected groups from 0, and return the group of each of `count` items that `pairs` link."""
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T.astype(np.int32))), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def groups_within(points: Floats, distance: float) -> Indices:
    """Return the group of each point, where any two points within this distance are linked."""
    from scipy.spatial import KDTree

    return groups_of(len(points), KDTree(points, balanced_tree=False).query_pairs(distance, output_type="ndarray"))


def sides_of(count: int, first: Indices, second: Indices, clash: Flags) -> Indices:
    """Return the groups (2, count) of the fronts and the backs of faces. Sides that continue one another share a group.

    Each face in `first` shares an edge with its face in `second`. They clash if both go along that edge the same way.
    """
    fronts = np.column_stack([first, second + count * clash])
    return groups_of(2 * count, np.vstack([fronts, (fronts + count) % (2 * count)])).reshape(2, count)
