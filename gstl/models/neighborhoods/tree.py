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
from gstl.jit.lanes import WIDTH, greatest, least, load
from gstl.jit.snapshot import is_own


class Tree(NamedTuple):
    """Leaves are numbered first, then the nodes level by level, so the root is last. NaN fills unused lanes."""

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
    """A rough tree is several times quicker to build, and slower to search. It gives the same neighbors."""
    order = along_z_curve(coords, np.ones(coords.shape[1])) if roughly and len(coords) else spatial_order(coords)
    return _tree_along(coords.take(order, axis=0), indices.take(order))


def coords_in(tree: Tree) -> Floats:
    """The coordinates of its points, by their places."""
    return tree.points.transpose(0, 2, 1).reshape(-1, tree.points.shape[1])[: len(tree.indices)]


def regrouped(tree: Tree, labels: Indices) -> Tree:
    """The same points with each label's together, if that leaves the boxes about as tight. Labels go by place."""
    coords, (_, groups, sizes) = coords_in(tree), np.unique(labels, return_inverse=True, return_counts=True)
    centers = np.column_stack([np.bincount(groups, axis) / sizes for axis in coords.T])
    order = np.argsort(np.argsort(spatial_order(centers))[groups], kind="stable")
    grouped = _tree_along(coords.take(order, axis=0), tree.indices.take(order))
    return grouped if _usual_leaf(grouped) <= 2 * _usual_leaf(tree) else tree


def _usual_leaf(tree: Tree) -> float:
    """The median over the leaves of the sum of their sides."""
    return float(np.median((tree.upper - tree.lower).sum(axis=1).ravel()[: len(tree.points)]))


def _tree_along(ordered: Floats, indices: Indices) -> Tree:
    """Where points are repeated often enough to fill a box, those at one location get their indices in order."""
    points = _in_lanes(ordered)
    (lower, upper), first_child = _boxes_over(points)

    with_several = (len(ordered) + WIDTH - 2) // WIDTH  # the leaves, but for a last one of a single point
    if (lower == upper).all(axis=1).ravel()[:with_several].any():
        places, first = coincident(ordered, np.arange(len(ordered)))
        indices[places[np.lexsort([places, first])]] = indices[places[np.lexsort([indices[places], first])]]
    return Tree(points, indices, lower, upper, first_child)


def trees_of(neighborhood: object) -> list[Tree]:
    """The trees about whose nodes, numbered through, a Neighborhood asks its Usable. Only gstl's own can tell."""
    return optional(neighborhood, "_trees", list)() if is_own(type(neighborhood)) else []


def ranges_in(neighborhood: object, numbers_of: Callable[[Indices], Floats]) -> Ranges:
    """The Ranges over a Neighborhood's trees, of a row of numbers for each of their elements."""
    parts = [_boxes_over(_in_lanes(numbers_of(tree.indices)))[0] for tree in trees_of(neighborhood)]
    return Ranges(*map(np.concatenate, zip(*parts))) if parts else NO_RANGES


def places_in(neighborhood: object, size: int) -> Indices:
    """For each element of the domain, its place in the one tree that holds it. It is empty if there are no trees."""
    trees = trees_of(neighborhood)
    places = np.zeros(size if trees else 0, np.int64)
    for tree in trees:
        places[tree.indices] = np.arange(len(tree.indices))
    return places


def _boxes_over(points: Floats) -> tuple[Ranges, Indices]:
    """The boxes of all nodes above these leaves, and the first child of each."""
    counts = [len(points)]  # of the leaves, and of the nodes on each level
    while len(counts) == 1 or counts[-1] > 1:
        counts.append(-(-counts[-1] // WIDTH))
    starts = list(itertools.accumulate(counts, initial=0))
    first_child = np.concatenate([np.arange(start, stop, WIDTH) for start, stop in itertools.pairwise(starts[:-1])])
    lower, upper = np.full((2, len(first_child), *points.shape[1:]), np.nan)
    _fill_boxes(points, first_child, lower, upper)
    return Ranges(lower, upper), first_child


@kernel
def _fill_boxes(points: Floats, first_child: Indices, lower: Floats, upper: Floats) -> None:
    leaves = len(points)
    for node in range(len(first_child)):
        first = first_child[node]
        for child in range(first, first_child[node + 1] if node + 1 < len(first_child) else leaves + node):
            for axis in range(points.shape[1]):
                lows = load(points, child, axis) if child < leaves else load(lower, child - leaves, axis)
                highs = lows if child < leaves else load(upper, child - leaves, axis)
                position = np.uintp(child - first)
                lower[node, axis, position], upper[node, axis, position] = least(lows), greatest(highs)


def _in_lanes(coords: Floats) -> Floats:
    groups = max(-(-len(coords) // WIDTH), 1)
    padded = np.full((groups * WIDTH, coords.shape[1]), np.nan)
    padded[: len(coords)] = coords
    return np.ascontiguousarray(padded.reshape(groups, WIDTH, -1).transpose(0, 2, 1))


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
    """Judged from a sample: a poor choice costs a little speed and never changes an answer."""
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
