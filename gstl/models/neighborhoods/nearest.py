"""The k nearest points of a Tree.

A query guesses a radius from the one before, collects everything within it, and ranks the candidates by counting,
all with few branches. A poor guess costs a second pass and never changes the answer.

Squared distances are rounded to 32 bits, so that points which are equally far but for round-off tie. Ties go to the
point with the lower coordinates, whatever the order of the data.
"""

from typing import Any, NamedTuple

import numpy as np

from gstl.concepts import Floats, Indices, Usable
from gstl.jit import compiled
from gstl.jit.lanes import WIDTH, bits, full, lane, load, maximum, store, where
from gstl.jit.scalars import bits_float, float_bits, lowest_bit
from gstl.models.neighborhoods.tree import Tree

STACK = 22 * WIDTH  # more levels than any tree has
ANY_SECTOR = -1
_DROPPED_BITS = 20
_SLACK = 1 + 2.0**-31


class Candidates(NamedTuple):
    """Views of a thread's scratch arrays."""

    places: Indices  # positions in the tree
    squares: Floats  # squared distances
    sorted_places: Indices
    sorted_squares: Floats
    ranks: Floats
    stack: Indices
    stack_squares: Floats


@compiled
def room_for(capacity: int) -> int:
    return 3 * (capacity + 2 * WIDTH) + STACK


@compiled
def candidates_in(found: Indices, scratch: Floats, capacity: int) -> Candidates:
    n = capacity + 2 * WIDTH
    return Candidates(
        found[:n],
        scratch[:n],
        found[n : 2 * n],
        scratch[n : 2 * n],
        scratch[2 * n : 3 * n],
        found[3 * n :],
        scratch[3 * n :],
    )


@compiled
def rounded(square: float) -> float:
    return bits_float((float_bits(square) + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS << _DROPPED_BITS)


@compiled
def nearest(
    tree: Tree, point: Any, usable: Usable, k: int, limit: float, guess: float, sector: int, work: Candidates
) -> int:
    """Leave the nearest k within the squared distance `limit` in `work.sorted_*`, and return how many there are.

    Bit d of `sector` is set for the side on which coordinate d is at least the point's.
    """
    bound, attempt = guess if 0 < guess < limit else limit, 0
    while True:
        count = _collect(tree, point, usable, k, bound, bound == limit, sector, work)
        if count >= k or bound == limit:
            sort_candidates(tree, count, work)
            return min(count, k)
        attempt += 1
        bound = min(bound * 2, limit) if attempt == 1 else limit


@compiled
def _collect(
    tree: Tree, point: Any, usable: Usable, k: int, bound: float, loose: bool, sector: int, work: Candidates
) -> int:
    """Gather candidates within `bound`. Whenever they overflow, keep the best k and tighten the bound to them."""
    leaves, capacity = len(tree.points), len(work.places) - 2 * WIDTH
    count, depth, enough = 0, 1, k if loose else capacity
    work.stack[0], work.stack_squares[0] = leaves + len(tree.lower) - 1, 0.0
    while depth:
        depth -= 1
        node = work.stack[np.uintp(depth)]
        if work.stack_squares[np.uintp(depth)] > bound * _SLACK:
            continue
        if node >= leaves:
            squares = _box_squares(tree.lower, tree.upper, node - leaves, point, sector)
            depth = _push(squares, bits(squares <= bound * _SLACK), tree.first_child[node - leaves], loose, depth, work)
            continue
        squares = _box_squares(tree.points, tree.points, node, point, sector)
        hits = bits(squares <= bound * _SLACK)
        while hits:
            offset = lowest_bit(hits)
            hits &= hits - 1
            place, square = node * WIDTH + offset, rounded(lane(squares, offset))
            work.places[np.uintp(count)], work.squares[np.uintp(count)] = place, square
            count += (square <= bound) & usable(tree.indices[np.uintp(place)])
        if count >= enough:
            sort_candidates(tree, count, work)
            for i in range(k):
                work.places[i], work.squares[i] = work.sorted_places[i], work.sorted_squares[i]
            count, bound, enough, loose = k, work.squares[k - 1], capacity, True
    return count


@compiled
def _box_squares(lower: Floats, upper: Floats, node: int, point: Any, sector: int) -> Any:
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
def _push(squares: Any, hits: int, first: int, in_order: bool, depth: int, work: Candidates) -> int:
    """Stack the children that were hit. While the bound is loose, the nearest go on top so that it tightens fast."""
    base = depth
    while hits:
        offset = lowest_bit(hits)
        hits &= hits - 1
        square, slot = lane(squares, offset), depth
        while in_order and slot > base and work.stack_squares[slot - 1] < square:
            work.stack[slot], work.stack_squares[slot] = work.stack[slot - 1], work.stack_squares[slot - 1]
            slot -= 1
        work.stack[np.uintp(slot)], work.stack_squares[np.uintp(slot)] = first + offset, square
        depth += 1
    return depth


@compiled
def sort_candidates(tree: Tree, count: int, work: Candidates) -> None:
    for start in range(0, count, WIDTH):
        own, ranks = load(work.squares, start), full(0.0)
        for j in range(count):
            ranks += where(own > work.squares[np.uintp(j)], 1.0, 0.0)
        store(ranks, work.ranks, start)
    for i in range(count):
        work.sorted_places[i] = -1
    for i in range(count):
        place, slot = work.places[i], np.uintp(int(work.ranks[i]))
        while work.sorted_places[slot] >= 0:  # points that tie have the same rank, and the slots after it
            if _precedes(tree, place, work.sorted_places[slot]):
                place, work.sorted_places[slot] = work.sorted_places[slot], place
            slot += np.uintp(1)
        work.sorted_places[slot], work.sorted_squares[slot] = place, work.squares[i]


@compiled
def _precedes(tree: Tree, a: int, b: int) -> bool:
    for axis in range(tree.points.shape[1]):
        x, y = tree.points[a // WIDTH, axis, a % WIDTH], tree.points[b // WIDTH, axis, b % WIDTH]
        if x != y:
            return x < y
    return tree.indices[a] < tree.indices[b]
