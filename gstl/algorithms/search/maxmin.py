"""The max-min order, in which each point is the one farthest from all that came before it.

A binary tree of boxes keeps the widest gap under each node: the square of a point's distance from those taken. That
leads to the next point, and shows which boxes it cannot come closer to.
"""

from typing import NamedTuple

import numpy as np

from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel

LEAF = 8


class Gaps(NamedTuple):
    """The tree of boxes.

    Node 1 is the root, node i has the children 2 i and 2 i + 1, and the second half are leaves.
    """

    points: Floats  # (n, dim)
    gap: Floats  # (n,): -1 once a point is taken
    lower: Floats  # (nodes, dim)
    upper: Floats
    widest: Floats  # (nodes,)
    pending: Indices  # room for a path down the tree


def new_gaps(points: Floats) -> Gaps:
    """Build the tree over points that come in a spatial order."""
    n, dim = points.shape
    leaves = 1 << ((n - 1) // LEAF).bit_length()
    starts = np.arange(0, n, LEAF)
    lower, upper = np.full((2 * leaves, dim), np.inf), np.full((2 * leaves, dim), -np.inf)
    lower[leaves:][: len(starts)] = np.minimum.reduceat(points, starts)
    upper[leaves:][: len(starts)] = np.maximum.reduceat(points, starts)

    level = leaves
    while level > 1:
        lower[level // 2 : level] = lower[level : 2 * level].reshape(-1, 2, dim).min(axis=1)
        upper[level // 2 : level] = upper[level : 2 * level].reshape(-1, 2, dim).max(axis=1)
        level //= 2
    widest = np.where(lower[:, 0] < np.inf, np.inf, -1.0)
    return Gaps(points, np.full(n, np.inf), lower, upper, widest, np.empty(128, np.int64))


@kernel
def take_farthest(gaps: Gaps, first: int, order: Indices) -> None:
    """Fill `order` with the next points, of which there must be enough. It begins with `first`, unless that is -1."""
    for step in range(len(order)):
        point = first if step == 0 and first >= 0 else _farthest(gaps)
        order[step] = point
        gaps.gap[point] = -1.0
        _narrow_leaf(gaps, len(gaps.widest) // 2 + point // LEAF, point)
        _narrow(gaps, point)


@compiled
def _farthest(gaps: Gaps) -> int:
    node, leaves = 1, len(gaps.widest) // 2
    while node < leaves:
        node = 2 * node + (gaps.widest[2 * node + 1] > gaps.widest[2 * node])
    point = (node - leaves) * LEAF
    while gaps.gap[point] < gaps.widest[node]:
        point += 1
    return point


@compiled
def _narrow(gaps: Gaps, point: int) -> None:
    gaps.pending[0], depth = 1, 1
    while depth:
        depth -= 1
        node, square = gaps.pending[depth], 0.0
        for axis in range(gaps.points.shape[1]):
            x = gaps.points[point, axis]
            square += max(gaps.lower[node, axis] - x, x - gaps.upper[node, axis], 0.0) ** 2
        if square >= gaps.widest[node]:
            continue
        if 2 * node >= len(gaps.widest):
            _narrow_leaf(gaps, node, point)
        else:
            gaps.pending[depth], gaps.pending[depth + 1] = 2 * node, 2 * node + 1
            depth += 2


@compiled
def _narrow_leaf(gaps: Gaps, node: int, point: int) -> None:
    start, widest = (node - len(gaps.widest) // 2) * LEAF, -1.0
    for other in range(start, min(start + LEAF, len(gaps.gap))):
        square = 0.0
        for axis in range(gaps.points.shape[1]):
            square += (gaps.points[other, axis] - gaps.points[point, axis]) ** 2
        gaps.gap[other] = min(gaps.gap[other], square)
        widest = max(widest, gaps.gap[other])

    while node and gaps.widest[node] != widest:
        gaps.widest[node] = widest
        widest = max(widest, gaps.widest[node ^ 1])
        node //= 2
