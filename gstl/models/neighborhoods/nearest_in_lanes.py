"""The k nearest points of a Tree for WIDTH targets that lie close together, one in each SIMD lane.

They share one walk through the tree. Each candidate then becomes a *key* in every lane: its rounded squared distance,
with its turn among ties in the bits that rounding has freed. Sorting keys takes only minima and maxima, and gives
exactly what `nearest.nearest` finds.
"""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.search.visibility import Turns
from gstl.concepts import Floats, Indices, Origin, Ranks
from gstl.jit import compiled, kernel, location_at, with_coordinate
from gstl.jit.lane_bits import add_to_bits, append_marked, keep_bits
from gstl.jit.lanes import WIDTH, Vector, aligned_zeros, bits, full, lane, load, maximum, minimum, store, where
from gstl.jit.scalars import float_bits
from gstl.jit.transposing import load_column
from gstl.models.neighborhoods.ellipsoid import TreeSearch, mapped
from gstl.models.neighborhoods.nearest import DROPPED_BITS, SLACK
from gstl.models.neighborhoods.tree import Tree

MOST_POINTS = 2**DROPPED_BITS
LEFT_OPEN = -1  # the count of a target whose group was given up

_ATTEMPTS = 10  # at a radius for one group
_LONGEST_PAUSE = 64  # groups that are passed over after failures in a row
_FARTHEST = 1e300  # of the squared distances whose keys are finite
_NORMAL = 1 << 52  # doubles a key, so that none is subnormal, which some processes take for 0


class Labels(NamedTuple):
    """What a key needs to know of the tree's points, and the way back."""

    turns: Indices  # by place in the tree: its turn among points that are equally far
    ranks: Floats  # by place: as in a Schedule
    elements: Indices  # by turn


class Workspace(NamedTuple):
    targets: Floats  # (dim, WIDTH)
    queue: Indices  # of nodes and leaves
    places: Indices  # of the candidates
    keys: Floats  # (candidates, WIDTH)
    best: Floats  # (k, WIDTH), in order


def label_points(tree: Tree, ranks: Ranks) -> Labels:
    count = len(tree.indices)
    columns = [tree.points[:, axis].ravel()[:count] for axis in range(tree.points.shape[1])]
    order = np.argsort(columns[0])
    if not np.diff(columns[0][order]).all():  # the first coordinate nearly always decides, unless they are on a lattice
        order = np.lexsort([tree.indices, *columns[::-1]])

    turns = np.empty(count, np.int64)
    turns[order] = np.arange(count)
    return Labels(turns, ranks[tree.indices].astype(float), tree.indices[order])


def new_workspace(dim: int, k: int) -> Workspace:
    candidates = 8 * k + 16 * WIDTH  # with more, one target at a time is faster
    queue, places = np.empty(candidates // 2, np.int64), np.empty(candidates + WIDTH, np.int64)
    keys, best = aligned_zeros(len(places), WIDTH), aligned_zeros(k, WIDTH)
    return Workspace(aligned_zeros(dim, WIDTH), queue, places, keys, best)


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
    """Fill the rows of `table` and set their `counts`, except where the targets lie too far apart."""
    k = len(work.best)
    margin = 1 + 2 / (len(origin) * math.sqrt(k))  # about what chance does to the distance of the k-th
    guess, pause, first = 0.0, 0, 0
    while first < len(table):
        low, high = _load_targets(search, origin, centers, first, work.targets)
        before, own = load_column(turns.before, first), load_column(turns.own, first)
        count = _collect_enough(search, labels, low, high, before, own, guess, work)
        if count < 0:
            guess, pause = 0.0, min(2 * pause + 1, _LONGEST_PAUSE)
            first += pause * WIDTH
            continue

        _keep_lowest(work.keys, work.places[: _list_finite(work, count)], work.best)
        _unload(labels, work.best, first, table, counts)
        guess, pause = margin * _largest(load(work.best, k - 1)) / 2, 0
        first += WIDTH


@compiled
def _load_targets(
    search: TreeSearch, origin: Origin, centers: Floats, first: int, out: Floats
) -> tuple[Origin, Origin]:
    """Returns the corners of the box around them."""
    low = high = origin
    for position in range(WIDTH):
        center = location_at(origin, centers, min(first + position, len(centers) - 1))
        point = mapped(center, search.shift, search.frame)
        for axis in range(len(origin)):
            out[axis, position] = point[axis]
            low = with_coordinate(low, axis, min(low[axis], point[axis]) if position else point[axis])
            high = with_coordinate(high, axis, max(high[axis], point[axis]) if position else point[axis])
    return low, high


@compiled
def _collect_enough(
    search: TreeSearch,
    labels: Labels,
    low: Origin,
    high: Origin,
    before: Vector,
    own: Vector,
    guess: float,
    work: Workspace,
) -> int:
    """Widen the squared radius until every lane has k keys. Returns the number of vectors of them, or -1."""
    k, bound = len(work.best), guess
    if not bound > 0:
        for axis in range(len(low)):
            bound += (high[axis] - low[axis]) ** 2 / 4

    for _ in range(_ATTEMPTS):
        bound = min(bound, search.limit)
        count = _collect(search.tree, low, high, bound * SLACK, work)
        if count < 0 or bound > _FARTHEST:
            break
        in_lanes = _make_keys(search.tree, labels, low, count, bound, before, own, work)
        fewest = 0 - _largest(0 - in_lanes)
        if fewest >= k or bound >= search.limit:
            return count
        bound *= min(1.1 * (k + 1) / (fewest + 1), 4.0)
    return -1


@compiled
def _collect(tree: Tree, low: Origin, high: Origin, bound: float, work: Workspace) -> int:
    """List the places within `bound` of a box. -1 if there are too many."""
    leaves, queue = len(tree.points), work.queue
    head, tail, count = 0, 1, 0
    queue[0] = leaves + len(tree.lower) - 1
    while head < tail and queue[np.uintp(head)] >= leaves:
        if tail > len(queue) - WIDTH:
            return -1
        node = queue[np.uintp(head)] - leaves
        hits = bits(_squares_to_box(tree.lower, tree.upper, node, low, high) <= bound)
        tail = append_marked(hits, tree.first_child[np.uintp(node)], queue, tail)
        head += 1

    for position in range(head, tail):
        if count > len(work.places) - WIDTH:
            return -1
        leaf = queue[np.uintp(position)]
        hits = bits(_squares_to_box(tree.points, tree.points, leaf, low, high) <= bound)
        count = append_marked(hits, leaf * WIDTH, work.places, count)
    return count


@compiled
def _squares_to_box(lower: Floats, upper: Floats, node: int, low: Origin, high: Origin) -> Vector:
    """NaN for the lanes that are unused."""
    squares = full(0.0)
    for axis in range(len(low)):
        gap = maximum(0.0, maximum(load(lower, node, axis) - high[axis], low[axis] - load(upper, node, axis)))
        squares += gap * gap
    return squares


@compiled
def _make_keys(
    tree: Tree, labels: Labels, like: Origin, count: int, bound: float, before: Vector, own: Vector, work: Workspace
) -> Vector:
    """They are infinite where a lane may not use the candidate. Returns how many each lane may use."""
    in_lanes = full(0.0)
    for i in range(count):
        place = np.uintp(work.places[i])
        squares = full(0.0)
        for axis in range(len(like)):
            gap = tree.points[place // np.uintp(WIDTH), axis, place % np.uintp(WIDTH)] - load(work.targets, axis)
            squares += gap * gap
        squares = keep_bits(add_to_bits(squares, 1 << DROPPED_BITS - 1), -1 << DROPPED_BITS)

        rank = labels.ranks[place]
        admitted = squares <= where((before > rank) & (abs(own - rank) > 0), bound, -1.0)
        store(where(admitted, add_to_bits(squares, _NORMAL + labels.turns[place]), math.inf), work.keys, i)
        in_lanes += where(admitted, 1.0, 0.0)
    return in_lanes


@compiled
def _list_finite(work: Workspace, count: int) -> int:
    """Put the positions of the keys that some lane may use in `work.places`, and count them."""
    listed = 0
    for first in range(0, count, WIDTH):
        marks = 0
        for i in range(min(WIDTH, count - first)):
            marks |= int(bits(load(work.keys, first + i) < math.inf) != 0) << i
        listed = append_marked(marks, first, work.places, listed)
    return listed


@compiled
def _keep_lowest(keys: Floats, chosen: Indices, best: Floats) -> None:
    """Insertion sort, of two keys at a time."""
    for slot in range(len(best)):
        store(math.inf, best, slot)
    for i in range(0, len(chosen), 2):
        one, other = load(keys, chosen[i]), load(keys, chosen[i + 1]) if i + 1 < len(chosen) else full(math.inf)
        lesser, greater = minimum(one, other), maximum(one, other)
        previous = before_that = full(0.0)
        for slot in range(min(i + 2, len(best))):
            old = load(best, slot)
            # With `old` in the last minimum, LLVM would use a masked store, which is slow on AMD's AVX2.
            with_lesser = minimum(old, maximum(previous, lesser))
            store(minimum(with_lesser, maximum(before_that, greater)), best, slot)
            previous, before_that = old, previous


@compiled
def _unload(labels: Labels, best: Floats, first: int, table: Indices, counts: Indices) -> None:
    found = full(0.0)
    for slot in range(len(best)):
        found += where(load(best, slot) < math.inf, 1.0, 0.0)

    for position in range(min(WIDTH, len(table) - first)):
        row, count = table[np.uintp(first + position)], int(lane(found, position))
        for slot in range(count):
            row[slot] = labels.elements[np.uintp(float_bits(best[slot, position]) & MOST_POINTS - 1)]
        for slot in range(count, len(row)):
            row[slot] = -1
        counts[first + position] = count


@compiled
def _largest(vector: Vector) -> float:
    largest = lane(vector, 0)
    for position in range(1, WIDTH):
        largest = max(largest, lane(vector, position))
    return largest
