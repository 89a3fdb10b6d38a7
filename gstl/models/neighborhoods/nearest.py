"""The k nearest points of a Tree.

A query guesses a radius from the one before, collects everything within it, and ranks the candidates by counting,
all with few branches. After a poor guess it descends the tree in the classical way, and finds the same answer.

Squared distances are rounded to 32 bits, so that points which are equally far but for round-off tie. Ties go to the
point with the lower coordinates, whatever the order of the data.
"""

from typing import NamedTuple

import numpy as np

from gstl.algorithms.search.boxes import open_boxes
from gstl.concepts import Floats, Indices, Location, Usable
from gstl.jit import compiled, with_coordinate
from gstl.jit.lane_bits import append_marked
from gstl.jit.lanes import WIDTH, Vector, bits, full, lane, load, maximum, store, where
from gstl.jit.scalars import bits_float, float_bits, lowest_bit
from gstl.models.neighborhoods.tree import Tree

STACK = 22 * WIDTH  # more levels than any tree has
ANY_SECTOR = -1
DROPPED_BITS = 20
SLACK = 1 + 2.0**-31

ROOT = -1  # on the stack, where any other box is its parent times WIDTH plus its lane there


class Candidates(NamedTuple):
    """Views of a thread's scratch arrays."""

    places: Indices  # positions in the tree
    squares: Floats  # squared distances
    sorted_places: Indices
    sorted_squares: Floats
    ranks: Floats
    old_ranks: Floats
    stack: Indices
    stack_squares: Floats


@compiled
def room_for(capacity: int) -> int:
    return 4 * (capacity + 2 * WIDTH) + STACK * WIDTH


@compiled
def candidates_in(found: Indices, scratch: Floats, capacity: int) -> Candidates:
    n = capacity + 2 * WIDTH
    return Candidates(
        found[:n],
        scratch[:n],
        found[n : 2 * n],
        scratch[n : 2 * n],
        scratch[2 * n : 3 * n],
        scratch[3 * n : 4 * n],
        found[4 * n :],
        scratch[4 * n :],
    )


@compiled
def rounded(square: float) -> float:
    return bits_float((float_bits(square) + (1 << DROPPED_BITS - 1)) >> DROPPED_BITS << DROPPED_BITS)


def rounded_all(squares: Floats) -> Floats:
    return ((squares.view(np.int64) + (1 << DROPPED_BITS - 1)) >> DROPPED_BITS << DROPPED_BITS).view(float)


@compiled
def point_at(like: tuple[float, ...], tree: Tree, place: int) -> tuple[float, ...]:
    for axis in range(len(like)):
        like = with_coordinate(like, axis, tree.points[place // WIDTH, axis, place % WIDTH])
    return like


@compiled
def nearest(
    tree: Tree, point: Location, usable: Usable, k: int, limit: float, guess: float, sector: int, work: Candidates
) -> int:
    """Leave the nearest k within the squared distance `limit` in `work.sorted_*`, and return how many there are.

    Bit d of `sector` is set for the side on which coordinate d is at least the point's.
    """
    count, bound = -1, guess
    for _ in range(2 if guess > 0 else 0):
        count = _sweep(tree, point, usable, min(bound, limit), sector, work)
        if count < 0 or count >= k or bound >= limit:
            break
        count, bound = -1, bound * 2
    if count < 0:
        count = _descend(tree, point, usable, k, limit, sector, work)
    sort_candidates(tree, count, k, work)
    return min(count, k)


@compiled
def _sweep(tree: Tree, point: Location, usable: Usable, bound: float, sector: int, work: Candidates) -> int:
    """Collect all that is within `bound`, level by level, writing every lane and advancing past the hits alone.

    Each loop either computes or compacts, so that no load waits for the address of a store. -1 if there is too much.
    """
    leaves, queue = len(tree.points), work.stack
    head, tail, count = 0, 1, 0
    queue[0] = leaves + len(tree.lower) - 1
    while head < tail and queue[np.uintp(head)] >= leaves:
        if tail > STACK - WIDTH:
            return -1
        node = queue[np.uintp(head)] - leaves
        hits = bits(box_squares(tree.lower, tree.upper, node, point, sector) <= bound * SLACK)
        hits &= open_boxes(usable, node)
        tail = append_marked(hits, tree.first_child[np.uintp(node)], queue, tail)
        head += 1
    hits_of = work.stack[STACK:]
    for position in range(head, tail):
        squares = point_squares(tree.points, queue[np.uintp(position)], point, sector)
        store(squares, work.stack_squares, position * WIDTH)
        hits_of[np.uintp(position)] = bits(squares <= bound * SLACK)
    for position in range(head, tail):
        if count > len(work.places) - 2 * WIDTH:
            return -1
        count = append_marked(hits_of[np.uintp(position)], position * WIDTH, work.places, count)
    kept = 0
    for i in range(count):
        hit = np.uintp(work.places[i])
        place, square = queue[hit // np.uintp(WIDTH)] * WIDTH + (work.places[i] & WIDTH - 1), work.stack_squares[hit]
        admitted = _admits(tree, place, square, usable, bound)
        work.places[i], work.squares[i] = place if admitted else -1, rounded(square)
        kept += admitted
    if kept < count:
        kept = 0
        for i in range(count):
            place = work.places[i]
            work.places[np.uintp(kept)], work.squares[np.uintp(kept)] = place, work.squares[i]
            kept += place >= 0
    return kept


@compiled
def _admits(tree: Tree, place: int, square: float, usable: Usable, bound: float) -> bool:
    return (rounded(square) <= bound) & usable(tree.indices[np.uintp(place)])


@compiled
def _descend(tree: Tree, point: Location, usable: Usable, k: int, bound: float, sector: int, work: Candidates) -> int:
    """Collect from the nearest boxes outwards. Whenever candidates pile up, keep the best k and tighten the bound."""
    leaves, count, depth, enough = len(tree.points), 0, 1, k
    work.stack[0], work.stack_squares[0] = ROOT, 0.0
    while depth:
        depth -= 1
        box, square = work.stack[depth], work.stack_squares[depth]
        if square > bound * SLACK:
            continue
        node = node_of(tree, box)
        if node >= leaves:
            if enough > k and rounded(square) >= bound and loses_ties(tree, box, node, work.places[k - 1]):
                continue
            squares = box_squares(tree.lower, tree.upper, node - leaves, point, sector)
            hits = bits(squares <= bound * SLACK) & open_boxes(usable, node - leaves)
            depth = push(squares, hits, (node - leaves) * WIDTH, depth, work)
            continue
        squares = point_squares(tree.points, node, point, sector)
        hits = bits(squares <= bound * SLACK)
        while hits:
            offset = lowest_bit(hits)
            hits &= hits - 1
            place, square = node * WIDTH + offset, lane(squares, offset)
            work.places[count], work.squares[count] = place, rounded(square)
            count += _admits(tree, place, square, usable, bound)
        if count >= enough:
            sort_candidates(tree, count, k, work)
            for i in range(k):
                work.places[i], work.squares[i] = work.sorted_places[i], work.sorted_squares[i]
            count, bound, enough = k, work.squares[k - 1], k + k // 2 + WIDTH
    return count


@compiled
def node_of(tree: Tree, box: int) -> int:
    if box == ROOT:
        return len(tree.points) + len(tree.lower) - 1
    return tree.first_child[np.uintp(box // WIDTH)] + (box & WIDTH - 1)


@compiled
def loses_ties(tree: Tree, box: int, node: int, place: int) -> bool:
    """Tell whether the point at `place` wins its ties with all points of a box. Boxes of repeats are then skipped."""
    parent, child, is_point = box // WIDTH, box % WIDTH, True
    for axis in range(tree.points.shape[1]):
        corner, coordinate = tree.lower[parent, axis, child], tree.points[place // WIDTH, axis, place % WIDTH]
        if corner != coordinate:
            return corner > coordinate
        is_point &= corner == tree.upper[parent, axis, child]
    while node >= len(tree.points):
        node = tree.first_child[node - len(tree.points)]
    return is_point and tree.indices[node * WIDTH] > tree.indices[place]


@compiled
def box_squares(lower: Floats, upper: Floats, node: int, point: Location, sector: int) -> Vector:
    """Squared distances to a node's boxes; NaN for those that are unused or outside the sector."""
    squares = full(0.0)
    for axis in range(len(point)):
        below, above = load(lower, node, axis) - point[axis], point[axis] - load(upper, node, axis)
        gap = maximum(0.0, maximum(below, above))
        squares += gap * gap
        if sector != ANY_SECTOR and axis < 3:
            squares = where(above <= 0 if sector >> axis & 1 else below < 0, squares, np.nan)
    return squares


@compiled
def point_squares(points: Floats, leaf: int, point: Location, sector: int) -> Vector:
    squares = full(0.0)
    for axis in range(len(point)):
        gap = load(points, leaf, axis) - point[axis]
        squares += gap * gap
        if sector != ANY_SECTOR and axis < 3:
            squares = where(gap >= 0 if sector >> axis & 1 else gap < 0, squares, np.nan)
    return squares


@compiled
def push(squares: Vector, hits: int, first: int, depth: int, work: Candidates) -> int:
    """Stack the children that were hit, the nearest on top, and of equally near ones the first."""
    base = depth
    while hits:
        offset = lowest_bit(hits)
        hits &= hits - 1
        square, slot = lane(squares, offset), depth
        while slot > base and work.stack_squares[slot - 1] <= square:
            work.stack[slot], work.stack_squares[slot] = work.stack[slot - 1], work.stack_squares[slot - 1]
            slot -= 1
        work.stack[np.uintp(slot)], work.stack_squares[np.uintp(slot)] = first + offset, square
        depth += 1
    return depth


@compiled
def sort_candidates(tree: Tree, count: int, k: int, work: Candidates) -> None:
    """Put at least the nearest k candidates, in order, into `work.sorted_*`."""
    for start in range(0, count, 2 * WIDTH):  # two vectors at a time, since each sum waits for its last step
        middle = min(start + WIDTH, len(work.squares) - WIDTH)
        first, second = load(work.squares, start), load(work.squares, middle)
        below_first, below_second = full(0.0), full(0.0)
        for j in range(count):
            other = work.squares[np.uintp(j)]
            below_first += where(first > other, 1.0, 0.0)
            below_second += where(second > other, 1.0, 0.0)
        store(below_first, work.ranks, start)
        store(below_second, work.ranks, middle)
    if not _are_distinct(work.ranks, count):
        count = _break_ties(tree, count, k, work)
    for i in range(count):
        rank = np.uintp(int(work.ranks[i]))
        work.sorted_places[rank], work.sorted_squares[rank] = work.places[i], work.squares[i]


@compiled
def _are_distinct(ranks: Floats, count: int) -> bool:
    """Tell whether no two ranks tie. Items that tie all have the lowest of their ranks, so the sum falls short."""
    total = 0
    for i in range(count):
        total += int(ranks[i])
    return 2 * total == count * (count - 1)


@compiled
def _break_ties(tree: Tree, count: int, k: int, work: Candidates) -> int:
    """Drop the candidates that cannot be among the first k. Refine the ranks by each coordinate, and last by index."""
    kept, dim, keys = 0, tree.points.shape[1], work.sorted_squares
    for i in range(count):
        slot, rank = np.uintp(kept), work.ranks[i]
        work.places[slot], work.squares[slot], work.ranks[slot] = work.places[i], work.squares[i], rank
        kept += rank < k
    for axis in range(dim + 1):
        if _are_distinct(work.ranks, kept):
            break
        for i in range(kept):
            place = np.uintp(work.places[i])
            leaf, offset = place // np.uintp(WIDTH), place % np.uintp(WIDTH)
            keys[i] = tree.points[leaf, axis, offset] if axis < dim else tree.indices[place]
            work.old_ranks[i] = work.ranks[i]
        for start in range(0, kept, WIDTH):
            key, old = load(keys, start), load(work.old_ranks, start)
            ranks = old
            for j in range(kept):
                ranks = ranks + where((old == work.old_ranks[np.uintp(j)]) & (key > keys[np.uintp(j)]), 1.0, 0.0)
            store(ranks, work.ranks, start)
    return kept
