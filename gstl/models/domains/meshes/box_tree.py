"""A binary tree of boxes around simplices.

The simplices are sorted along a Z-order curve, and a node is split where the curve crosses its coarsest border. So one
sort builds the tree, and it is as deep as a graded mesh needs in each place.
"""

import math
from typing import NamedTuple

import numpy as np

from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel

DEEPEST = 128  # a level for each bit of a key, and for each halving of equal keys
_LEAF = 8
_STEPS = 2**21 - 1  # along each axis


class BoxTree(NamedTuple):
    """A tree of boxes as flat arrays. Node 0 is the root."""

    order: Indices  # the simplices along the curve
    spans: Indices  # (nodes, 3): a node's start and end in `order`, and the first of its two children, or 0
    boxes: Floats  # (nodes, 7): the lower corner, the upper one, and the longest diagonal of a leaf within
    frame: Floats  # (2, 3): the curve's origin, and its steps per unit of length


def tree_of(points: Floats, corners: Indices) -> BoxTree:
    """Build the tree of one or more simplices. `points` has three columns."""
    frame = _frame(points, corners)
    keys = np.empty(len(corners), np.int64)
    _fill_keys(points, corners, frame, keys)
    order = np.argsort(keys)

    spans = np.empty((2 * len(corners), 3), np.int64)
    spans = spans[: _branch(keys[order], spans)]
    boxes = np.empty((len(spans), 7))
    _fill_boxes(points, corners, order, spans, boxes)
    return BoxTree(order, spans, boxes, frame)


def along_curve(tree: BoxTree, coords: Floats) -> Indices:
    """Return an order of these locations in which one search warms the cache for the next."""
    keys, each = np.empty(len(coords), np.int64), read_only(np.arange(len(coords))[:, None])
    _fill_keys(coords, each, tree.frame, keys)
    return np.argsort(keys)


def read_only(corners: Indices) -> Indices:
    """Return a read-only view. A mesh's own arrays have that type, so each kernel is compiled only once."""
    view = np.ascontiguousarray(corners).view()
    view.flags.writeable = False
    return view


def _frame(points: Floats, corners: Indices) -> Floats:
    """Return the curve's origin and scales. They make a typical simplex as long as it is wide, even in thin layers."""
    sides = np.ptp(points[corners[:: len(corners) // 500 + 1]], axis=1).mean(axis=0)
    sides[sides == 0] = sides.max() or 1
    low, high = np.array([(axis.min(), axis.max()) for axis in points.T]).T
    return np.array([low, _STEPS / sides / (((high - low) / sides).max() or 1)])


@kernel
def _fill_keys(points: Floats, corners: Indices, frame: Floats, keys: Indices) -> None:
    for simplex in range(len(corners)):
        key = 0
        for axis in range(3):
            total = 0.0
            for corner in range(corners.shape[1]):
                total += points[np.uintp(corners[simplex, corner]), axis]
            step = (total / corners.shape[1] - frame[0, axis]) * frame[1, axis]
            key |= _spread(int(min(step, _STEPS)) if step > 0 else 0) << axis
        keys[simplex] = key


@compiled
def _spread(bits: int) -> int:
    """Put two zeros between each two of 21 bits."""
    bits = (bits | bits << 32) & 0x1F00000000FFFF
    bits = (bits | bits << 16) & 0x1F0000FF0000FF
    bits = (bits | bits << 8) & 0x100F00F00F00F00F
    bits = (bits | bits << 4) & 0x10C30C30C30C30C3
    return (bits | bits << 2) & 0x1249249249249249


@kernel
def _branch(keys: Indices, spans: Indices) -> int:
    spans[0, 0], spans[0, 1] = 0, len(keys)
    node, count = 0, 1
    while node < count:
        start, end = spans[node, 0], spans[node, 1]
        spans[node, 2] = 0
        if end - start > _LEAF:
            middle = _border(keys, start, end - 1)
            spans[count, 0], spans[count, 1], spans[count + 1, 0], spans[count + 1, 1] = start, middle, middle, end
            spans[node, 2] = count
            count += 2
        node += 1
    return count


@compiled
def _border(keys: Indices, low: int, high: int) -> int:
    """Return where the highest bit in which these sorted keys differ turns on, or their middle if they are equal."""
    first, last = keys[low], keys[high]
    if first == last:
        return (low + high + 1) // 2
    while high - low > 1:
        middle = (low + high) // 2
        if keys[middle] ^ first < keys[middle] ^ last:
            low = middle
        else:
            high = middle
    return high


@kernel
def _fill_boxes(points: Floats, corners: Indices, order: Indices, spans: Indices, boxes: Floats) -> None:
    for node in range(len(spans) - 1, -1, -1):
        child = spans[node, 2]
        if child:
            for axis in range(3):
                boxes[node, axis] = min(boxes[child, axis], boxes[child + 1, axis])
            for column in range(3, 7):
                boxes[node, column] = max(boxes[child, column], boxes[child + 1, column])
            continue

        diagonal = 0.0
        for axis in range(3):
            low, high = np.inf, -np.inf
            for position in range(spans[node, 0], spans[node, 1]):
                for corner in range(corners.shape[1]):
                    x = points[np.uintp(corners[np.uintp(order[position]), corner]), axis]
                    low, high = min(low, x), max(high, x)
            boxes[node, axis], boxes[node, axis + 3] = low, high
            diagonal += (high - low) ** 2
        boxes[node, 6] = math.sqrt(diagonal)


def close_pairs(points: Floats, corners: Indices, reach: Floats) -> Indices:
    """Return the pairs (m, 2) of simplices whose boxes touch once each is widened by its reach.

    Each pair is listed once.
    """
    tree, places = tree_of(points, read_only(corners)), points[corners]
    own = np.hstack([places.min(axis=1) - reach[:, None], places.max(axis=1) + reach[:, None]])
    pending, pairs = np.empty(DEEPEST, np.int64), np.empty((8 * len(corners), 2), np.int64)
    while (count := _list_pairs(tree.order, tree.spans, tree.boxes, own, pending, pairs)) > len(pairs):
        pairs = np.empty((count, 2), np.int64)
    return pairs[:count]


@kernel
def _list_pairs(order: Indices, spans: Indices, boxes: Floats, own: Floats, pending: Indices, pairs: Indices) -> int:
    """Count the pairs, and store as many as there is room for."""
    count = 0
    for position in range(len(order)):
        simplex = order[position]
        pending[0], depth = 0, 1
        while depth:
            depth -= 1
            node = pending[depth]
            if spans[node, 1] <= position or not _touch(own, simplex, boxes, node):
                continue
            if spans[node, 2]:
                pending[depth], pending[depth + 1] = spans[node, 2], spans[node, 2] + 1
                depth += 2
                continue
            for later in range(max(spans[node, 0], position + 1), spans[node, 1]):
                if _touch(own, simplex, own, order[later]):
                    if count < len(pairs):
                        pairs[count, 0], pairs[count, 1] = simplex, order[later]
                    count += 1
    return count


@compiled
def _touch(boxes: Floats, i: int, others: Floats, j: int) -> bool:
    touch = True
    for axis in range(3):
        touch &= boxes[i, axis] <= others[j, axis + 3] and others[j, axis] <= boxes[i, axis + 3]
    return touch
