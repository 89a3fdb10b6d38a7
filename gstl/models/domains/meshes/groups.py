"""The groups that links join items into."""

import numpy as np

from gstl.concepts import Flags, Floats, Indices


def groups_of(count: int, pairs: Indices) -> Indices:
    """A number from 0 for each of so many items, which those that pairs connect share."""
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T.astype(np.int32))), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def groups_within(points: Floats, distance: float) -> Indices:
    """The same for points that are this close to one another."""
    from scipy.spatial import KDTree

    return groups_of(len(points), KDTree(points, balanced_tree=False).query_pairs(distance, output_type="ndarray"))


def sides_of(count: int, first: Indices, second: Indices, clash: Flags) -> Indices:
    """The groups (2, count) of the fronts and of the backs of faces, in which sides continue one another.

    Each face in `first` shares an edge with that in `second`. They clash if both go along it the same way.
    """
    fronts = np.column_stack([first, second + count * clash])
    return groups_of(2 * count, np.vstack([fronts, (fronts + count) % (2 * count)])).reshape(2, count)
