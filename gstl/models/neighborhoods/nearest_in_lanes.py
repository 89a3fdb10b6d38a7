"""The k nearest points of a Tree for up to WIDTH targets that lie close together, one in each SIMD lane.

They share one walk through the tree, from the nearest boxes outwards. Each point becomes a *key* in every lane: its
rounded squared distance, with its turn among ties in the bits that rounding has freed. A lane keeps its k lowest keys,
and the highest of those says which boxes it still needs. So nothing is guessed, and clusters and strings of data cost
little more than even ones. Sorting keys takes only minima and maxima, and gives exactly what `nearest.nearest` finds.
"""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.search.networks import BLOCK, keep_lowest
from gstl.algorithms.search.visibility import Turns
from gstl.concepts import Floats, Indices, Origin, Ranks
from gstl.jit import compiled, kernel, location_at, with_coordinate
from gstl.jit.lane_bits import add_to_bits, append_marked, keep_bits
from gstl.jit.lanes import (
    WIDTH,
    Vector,
    aligned_zeros,
    bits,
    full,
    greatest,
    lane,
    least,
    load,
    maximum,
    minimum,
    store,
    where,
)
from gstl.jit.scalars import float_bits
from gstl.models.neighborhoods.ellipsoid import TreeSearch, mapped
from gstl.models.neighborhoods.nearest import DROPPED_BITS, SLACK, STACK
from gstl.models.neighborhoods.tree import Tree, ranges_in

MOST_POINTS = 2**DROPPED_BITS
LEFT_OPEN = -1  # the count of a target that was passed over

_SPREAD = 3.0  # of a group's targets, in distances to the last group's farthest neighbor
_MARGIN = 2.0  # on the last group's squared distance to its farthest neighbor, as a first limit for the next
_MOST_ALONE = 8  # after this many targets in a row that share no walk, some are skipped
_LONGEST_PAUSE = 512
_NORMAL = 1 << 52  # doubles a key, so that none is subnormal, which some processes take for 0
_FARTHEST = 1e300  # of the squared distances whose keys are finite


class Labels(NamedTuple):
    """The tables that turn the tree's points into keys, and keys back into elements."""

    turns: Indices  # by place in the tree: its turn among points that are equally far
    ranks: Floats  # by place: as in a Schedule
    elements: Indices  # by turn
    first_turns: Indices  # by box: the lowest within it, which spares the repeats at one location a visit


class Workspace(NamedTuple):
    """A thread's scratch arrays. All but the stack are arrays of vectors."""

    targets: Floats  # (dim + 2,): their coordinates, and then the two numbers of their Turns
    stack: Indices  # of boxes, each as its parent times WIDTH plus its lane there
    keys: Floats  # (BLOCK + WIDTH,): those that some lane wants, and that wait to fill a block
    best: Floats  # k and up to whole blocks, in order
    numbers: Floats  # (1,): of the lanes


def label_points(search: TreeSearch, ranks: Ranks) -> Labels:
    tree = search.tree
    count, spare = len(tree.indices), len(tree.points) * WIDTH - len(tree.indices)
    order = _lexical_order([*(axis.ravel()[:count] for axis in tree.points.transpose(1, 0, 2)), tree.indices])
    turns = np.zeros(count + spare, np.int64)
    turns[order] = np.arange(count)
    lowest = ranges_in(search, lambda _: turns[:count, None].astype(float)).lower
    first_turns = np.fmax(lowest, 0).astype(np.int64).ravel()
    return Labels(turns, np.append(ranks[tree.indices], np.zeros(spare)), tree.indices[order], first_turns)


def _lexical_order(columns: list[np.ndarray]) -> Indices:
    """Sort by the first column, then by the next where that ties, and so on. It is much faster than `np.lexsort`."""
    keys = columns[0]
    order = np.argsort(keys)
    for column in columns[1:]:
        ordered = keys[order]
        is_new = np.append(True, ordered[1:] != ordered[:-1])
        if is_new.all():
            break
        levels = np.unique(column, return_inverse=True)[1]
        keys = np.empty(len(order), np.int64)
        keys[order] = np.cumsum(is_new) * len(order) + levels[order]
        order = np.argsort(keys)
    return order


def new_workspace(dim: int, k: int) -> Workspace:
    waiting, kept = dim + 3, dim + 3 + BLOCK + WIDTH
    vectors = aligned_zeros(kept + math.ceil(k / BLOCK) * BLOCK, WIDTH)
    vectors[0] = np.arange(WIDTH)
    return Workspace(vectors[1:waiting], np.empty(STACK, np.int64), vectors[waiting:kept], vectors[kept:], vectors[:1])


@kernel
def fill_table_in_lanes(
    search: TreeSearch,
    labels: Labels,
    origin: Origin,
    centers: Floats,
    turns: Turns,
    work: Workspace,
    table: Indices,
    counts: Indices,
) -> None:
    """Fill the rows of `table` and set their `counts`. Targets that are too far apart to share a walk are skipped."""
    k, limit = table.shape[1], min(search.limit, _FARTHEST)
    first, alone, widest, guess = 0, 0, 0.0, limit
    while first < len(table):
        size, low, high = _load_group(search, origin, centers, turns, first, widest, work.targets)
        if not _walk(search.tree, labels, low, high, k, guess, size * (k + 2 * WIDTH), work):
            # The targets lie far apart after all, or many data are equally far from them.
            alone = min(alone + (size == 1), _MOST_ALONE + _LONGEST_PAUSE)
            first, widest = first + (size == 1) * max(alone - _MOST_ALONE, 1), 0.0
            continue
        reach = load(work.best, k - 1) * 0.5
        if guess < limit and greatest(reach) == math.inf:
            guess = limit
            continue

        _unload(labels, work.best[:k], table[first : first + size], counts[first : first + size])
        widest, guess = _SPREAD**2 * min(least(reach), limit), min(_MARGIN * greatest(reach), limit)
        alone = min(alone + 1, _MOST_ALONE + _LONGEST_PAUSE) if size <= 2 else alone // 2
        first += size + max(alone - _MOST_ALONE, 0)


@compiled
def _load_group(
    search: TreeSearch, origin: Origin, centers: Floats, turns: Turns, first: int, widest: float, out: Floats
) -> tuple[int, Origin, Origin]:
    """Take targets while the squared diagonal of their box is under `widest`. Returns their count, and its corners."""
    size, dim = 0, len(origin)
    low = high = origin
    while size < min(WIDTH, len(centers) - first):
        point = mapped(location_at(origin, centers, first + size), search.shift, search.frame)
        lower, higher, diagonal = point, point, 0.0
        for axis in range(dim if size else 0):
            lower = with_coordinate(lower, axis, min(low[axis], point[axis]))
            higher = with_coordinate(higher, axis, max(high[axis], point[axis]))
            diagonal += (higher[axis] - lower[axis]) ** 2
        if size and not diagonal < widest:
            break

        for axis in range(dim):
            out[axis, size] = point[axis]
        out[dim, size], out[dim + 1, size] = turns.before[first + size], turns.own[first + size]
        low, high, size = lower, higher, size + 1

    for spare in range(size, WIDTH):
        for row in range(dim + 2):
            out[row, spare] = out[row, 0]
    return size, low, high


@compiled
def _walk(
    tree: Tree, labels: Labels, low: Origin, high: Origin, k: int, limit: float, patience: int, work: Workspace
) -> bool:
    """Leave each lane's lowest keys in `work.best`. False if that would take more leaves than `patience`."""
    leaves, waiting = len(tree.points), 0
    for slot in range(len(work.best)):
        store(math.inf, work.best, slot)

    depth, node = 0, leaves + len(tree.lower) - 1
    while node >= 0:
        if node < leaves:
            if not patience:
                return False
            patience -= 1
            waiting = _add_keys(tree, labels, low, node, limit, load(work.best, k - 1), waiting, work)
            if waiting >= BLOCK:
                waiting -= BLOCK
                keep_lowest(work.keys, waiting, work.best)
        bounds = minimum(load(work.best, k - 1) * 0.5, limit) * SLACK
        if node >= leaves:
            depth = _push_children(tree, node - leaves, low, high, greatest(bounds), depth, work)

        node = -1
        while depth and node < 0:
            depth -= 1
            parent, child = work.stack[np.uintp(depth)] // WIDTH, work.stack[np.uintp(depth)] % WIDTH
            squares = _squares_to_targets(tree, parent, child, low, work.targets)
            lowest = add_to_bits(_rounded(squares), _NORMAL + labels.first_turns[np.uintp(parent * WIDTH + child)])
            if bits((squares <= bounds) & (lowest < load(work.best, k - 1))):
                node = tree.first_child[np.uintp(parent)] + child

    if waiting:
        for spare in range(waiting, BLOCK):
            store(math.inf, work.keys, spare)
        keep_lowest(work.keys, 0, work.best)
    return True


@compiled
def _push_children(tree: Tree, node: int, low: Origin, high: Origin, bound: float, depth: int, work: Workspace) -> int:
    """Stack the children within `bound` of the targets' box. The nearest to its middle is on top, and ties go first."""
    to_box, to_middle = full(0.0), full(0.0)
    for axis in range(len(low)):
        lower, upper, middle = load(tree.lower, node, axis), load(tree.upper, node, axis), (low[axis] + high[axis]) / 2
        gap = maximum(0.0, maximum(lower - high[axis], low[axis] - upper))
        to_box += gap * gap
        gap = maximum(0.0, maximum(lower - middle, middle - upper))
        to_middle += gap * gap

    is_hit = to_box <= bound
    if not bits(is_hit) & bits(is_hit) - 1:  # one at most needs no order
        return append_marked(bits(is_hit), node * WIDTH, work.stack, depth)
    squares, positions = where(is_hit, to_middle, -1.0), full(0.0)
    for child in range(WIDTH):
        other = lane(squares, child)
        is_before = where(load(work.numbers, 0) < child, where(other >= squares, 1.0, 0.0), 0.0)
        positions += where(other > squares, 1.0, is_before)
    hits = 0
    for child in range(WIDTH):
        work.stack[np.uintp(depth + int(lane(positions, child)))] = node * WIDTH + child
        hits += bits(is_hit) >> child & 1
    return depth + hits


@compiled
def _squares_to_targets(tree: Tree, parent: int, child: int, like: Origin, targets: Floats) -> Vector:
    squares, node, position = full(0.0), np.uintp(parent), np.uintp(child)
    for axis in range(len(like)):
        target = load(targets, axis)
        gap = maximum(
            maximum(tree.lower[node, axis, position] - target, target - tree.upper[node, axis, position]), 0.0
        )
        squares += gap * gap
    return squares


@compiled
def _rounded(squares: Vector) -> Vector:
    return keep_bits(add_to_bits(squares, 1 << DROPPED_BITS - 1), -1 << DROPPED_BITS)


@compiled
def _add_keys(
    tree: Tree, labels: Labels, like: Origin, leaf: int, limit: float, worst: Vector, count: int, work: Workspace
) -> int:
    """Append a leaf's keys that some lane wants, and return the new count. They are infinite in the other lanes."""
    before, own = load(work.targets, len(like)), load(work.targets, len(like) + 1)
    for position in range(WIDTH):
        squares, place = full(0.0), np.uintp(leaf * WIDTH + position)
        for axis in range(len(like)):
            gap = tree.points[np.uintp(leaf), axis, position] - load(work.targets, axis)
            squares += gap * gap
        squares = _rounded(squares)

        key, rank = add_to_bits(squares, _NORMAL + labels.turns[place]), labels.ranks[place]
        is_wanted = (squares <= where((before > rank) & (abs(own - rank) > 0), limit, -1.0)) & (key < worst)
        store(where(is_wanted, key, math.inf), work.keys, count)
        count += bits(is_wanted) != 0
    return count


@compiled
def _unload(labels: Labels, best: Floats, table: Indices, counts: Indices) -> None:
    """Fill a row of the table from each of the first lanes."""
    found = full(0.0)
    for slot in range(len(best)):
        found += where(load(best, slot) < math.inf, 1.0, 0.0)

    for position in range(len(table)):
        row, count = table[position], int(lane(found, position))
        for slot in range(count):
            row[slot] = labels.elements[np.uintp(float_bits(best[slot, position]) & MOST_POINTS - 1)]
        for slot in range(count, len(row)):
            row[slot] = -1
        counts[position] = count
