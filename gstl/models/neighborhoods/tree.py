"""A spatial index whose nodes have WIDTH children and whose leaves have WIDTH points, so each is one vector test.

It is a k-d tree with three splits merged into one level, and with tight boxes, so that clusters and strings of data
cost no more than even ones.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gstl.algorithms.search.boxes import NO_RANGES, Ranges
from gstl.algorithms.search.coincidence import coincident
from gstl.algorithms.search.curves import along_z_curve
from gstl.calls.threads import for_each
from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel, optional
from gstl.jit.lanes import WIDTH, greatest, least, load, store
from gstl.jit.snapshot import is_own


class Tree(NamedTuple):
    """The index as arrays. Leaves are numbered first, then nodes by level, the root last. NaN fills unused lanes."""

    points: Floats  # (leaves, dim, WIDTH)
    indices: Indices  # (leaves * WIDTH,): each point's index in its domain
    lower: Floats  # (nodes, dim, WIDTH): the corners of the children's boxes
    upper: Floats
    first_child: Indices  # (nodes,)


def spatial_order(coords: Floats) -> Indices:
    order = np.arange(len(coords))

    def sort(part: Indices, run: int = WIDTH) -> None:
        _sort_spatially(coords, part, run, np.empty(len(part)), np.empty((128, 2), np.int64))

    run = WIDTH ** max(len(coords).bit_length() // 3 - 1, 4)
    if len(coords) <= 4 * run:
        sort(order)
    else:
        sort(order, run)
        for_each(sort, np.split(order, range(run, len(order), run)))
    return order


def build_tree(coords: Floats, indices: Indices, roughly: bool = False) -> Tree:
    """Build the Tree. A rough one is several times quicker to build and slower to search, with the same neighbors."""
    order = along_z_curve(coords, np.ones(coords.shape[1])) if roughly and len(coords) else spatial_order(coords)
    return _tree_along(coords, indices, order)


def coords_in(tree: Tree) -> Floats:
    """Return the coordinates of a tree's points, in the tree's order."""
    return tree.points.transpose(0, 2, 1).reshape(-1, tree.points.shape[1])[: len(tree.indices)]


def regrouped(tree: Tree, labels: Indices) -> Tree:
    """Return a tree that keeps the points of each label together, unless its boxes would be much looser.

    `labels` is in the order of the tree's points.
    """
    coords, (_, groups, sizes) = coords_in(tree), np.unique(labels, return_inverse=True, return_counts=True)
    centers = np.column_stack([np.bincount(groups, axis) / sizes for axis in coords.T])
    order = np.argsort(np.argsort(spatial_order(centers))[groups], kind="stable")
    grouped = _tree_along(coords, tree.indices, order)
    return grouped if _usual_leaf(grouped) <= 2 * _usual_leaf(tree) else tree


def _usual_leaf(tree: Tree) -> float:
    """Return the median over the leaves of the sum of their sides."""
    return float(np.median((tree.upper - tree.lower).sum(axis=1).ravel()[: len(tree.points)]))


def _tree_along(coords: Floats, indices: Indices, order: Indices) -> Tree:
    """Build the tree whose leaves hold the points in this order."""
    tree = _empty_tree(indices.take(order), coords.shape[1])
    if _fill_tree(coords, order, tree):  # repeats get their indices in order, so that a search can pass over most
        places, first = coincident(coords.take(order, axis=0), np.arange(len(order)))
        own = tree.indices[places]
        tree.indices[places[np.lexsort([places, first])]] = own[np.lexsort([own, first])]
    return tree


def trees_of(neighborhood: object) -> list[Tree]:
    """List the trees that a Neighborhood searches. Only gstl's own Neighborhoods can say.

    It asks its Usable about their nodes, which are numbered on from one tree to the next.
    """
    return optional(neighborhood, "_trees", list)() if is_own(type(neighborhood)) else []


def ranges_in(neighborhood: object, numbers_of: Callable[[Indices], Floats]) -> Ranges:
    """Return the Ranges, in each box of a Neighborhood's trees, of the numbers that `numbers_of` gives the elements."""
    parts = []
    for tree in trees_of(neighborhood):
        numbers = np.ascontiguousarray(numbers_of(tree.indices), float)
        over_numbers = _empty_tree(tree.indices, numbers.shape[1])
        _fill_tree(numbers, np.arange(len(numbers)), over_numbers)
        parts.append((over_numbers.lower, over_numbers.upper))
    return Ranges(*map(np.concatenate, zip(*parts))) if parts else NO_RANGES


def places_in(neighborhood: object, size: int) -> Indices:
    """Return each element's place in the one tree that holds it. The result is empty if there are no trees."""
    trees = trees_of(neighborhood)
    places = np.zeros(size if trees else 0, np.int64)
    for tree in trees:
        places[tree.indices] = np.arange(len(tree.indices))
    return places


def _empty_tree(indices: Indices, dim: int) -> Tree:
    """Make room for the points that have these indices, and for the boxes above them."""
    counts = [max(-(-len(indices) // WIDTH), 1)]  # of the leaves, and of the nodes on each level
    while len(counts) == 1 or counts[-1] > 1:
        counts.append(-(-counts[-1] // WIDTH))
    starts = list(itertools.accumulate(counts, initial=0))
    first_child = np.concatenate([np.arange(start, stop, WIDTH) for start, stop in itertools.pairwise(starts[:-1])])
    boxes = np.full((2, len(first_child), dim, WIDTH), np.nan)
    return Tree(np.empty((counts[0], dim, WIDTH)), indices, boxes[0], boxes[1], first_child)


@kernel
def _fill_tree(coords: Floats, order: Indices, tree: Tree) -> bool:
    """Fill in the points and the boxes. Return whether some leaf has several points, all at one location."""
    points, lower, upper, first_child = tree.points, tree.lower, tree.upper, tree.first_child
    leaves, has_repeats = len(points), False
    for axis in range(points.shape[1]):
        store(np.nan, points, leaves - 1, axis)
        for place in range(len(order)):
            points[np.uintp(place // WIDTH), axis, np.uintp(place % WIDTH)] = coords[np.uintp(order[place]), axis]

    for node in range(len(first_child)):
        first = first_child[node]
        for child in range(first, first_child[node + 1] if node + 1 < len(first_child) else leaves + node):
            is_one_place = child * WIDTH + 1 < len(order)
            for axis in range(points.shape[1]):
                lows = load(points, child, axis) if child < leaves else load(lower, child - leaves, axis)
                highs = lows if child < leaves else load(upper, child - leaves, axis)
                position, low, high = np.uintp(child - first), least(lows), greatest(highs)
                lower[node, axis, position], upper[node, axis, position] = low, high
                is_one_place &= low == high
            has_repeats |= is_one_place
    return has_repeats


@kernel
def _sort_spatially(coords: Floats, order: Indices, shortest: int, keys: Floats, pending: Indices) -> None:
    """Permute `order` so that every aligned run of WIDTH^n points is compact, by splitting along the widest axis.

    It goes down to runs of `shortest`, which is such a power too.
    """
    pending[0, 0], pending[0, 1], depth = 0, len(order), 1
    while depth:
        depth -= 1
        low, high = pending[depth, 0], pending[depth, 1]
        if high - low <= shortest:
            continue
        unit = WIDTH
        while unit * WIDTH < high - low:
            unit *= WIDTH
        middle = low + ((high - low - 1) // unit + 2) // 2 * unit
        axis = _widest_axis(coords, order[low:high])
        for i in range(low, high):
            keys[np.uintp(i)] = coords[np.uintp(order[np.uintp(i)]), axis]
        _select(keys, order, low, high, middle)
        pending[depth, 1], pending[depth + 1, 0], pending[depth + 1, 1] = middle, middle, high
        depth += 2


@compiled
def _widest_axis(coords: Floats, members: Indices) -> int:
    """Return the axis along which a sample is widest. A poor choice costs a little speed, and changes no answer."""
    best, widest = 0, -1.0
    for axis in range(coords.shape[1]):
        low, high = np.inf, -np.inf
        for i in range(0, len(members), (len(members) // 32) | 1):
            x = coords[np.uintp(members[np.uintp(i)]), axis]
            low, high = min(low, x), max(high, x)
        if high - low > widest:
            best, widest = axis, high - low
    return best


@compiled
def _select(keys: Floats, order: Indices, low: int, high: int, middle: int) -> None:
    """Quickselect: no key before `middle` ends up greater than one from `middle` on."""
    state = low + high
    while low < middle < high:
        state = (state * 48271 + 11) & 0x7FFFFFFF  # pivots that no regular pattern of data defeats
        span = high - low
        a, b, c = keys[low + (state * span >> 31)], keys[low + span // 2], keys[high - 1 - (state * span >> 32)]
        pivot = max(min(a, b), min(max(a, b), c))
        split = _partition(keys, order, low, high, pivot, False)
        if split == low:
            split = _partition(keys, order, low, high, pivot, True)
            if split >= middle or split == low:  # all these keys are equal
                return
        if split <= middle:
            low = split
        else:
            high = split


@compiled
def _partition(keys: Floats, order: Indices, low: int, high: int, pivot: float, inclusive: bool) -> int:
    split = low
    for position in range(low, high):  # always swapping is cheaper than a branch that cannot be predicted
        i, j = np.uintp(position), np.uintp(split)
        key = keys[i]
        keys[i], keys[j] = keys[j], key
        order[i], order[j] = order[j], order[i]
        split += key <= pivot if inclusive else key < pivot
    return split
