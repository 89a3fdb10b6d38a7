"""The nearest points of a Tree, with a limit on those from any one drill hole, in a single walk.

It finds what searching again and again would. The best so far are kept in order. A newcomer displaces the farthest of
its own hole if that is full, and else the farthest of all, so both bounds only tighten.
"""

from dataclasses import field

import numpy as np

from gstl.algorithms.search.boxes import open_boxes
from gstl.concepts import Domain, Floats, Indices, Location, Usable
from gstl.jit import model, with_fields
from gstl.jit.lanes import WIDTH, bits, lane
from gstl.jit.scalars import lowest_bit
from gstl.models.neighborhoods import nearest
from gstl.models.neighborhoods.ellipsoid import TreeSearch, mapped
from gstl.models.neighborhoods.nearest import ANY_SECTOR, ROOT, SLACK, Candidates, rounded
from gstl.models.neighborhoods.tree import Tree, ranges_in, regrouped

NO_HOLE = -1


def nearest_per_hole(search: TreeSearch, holes: Indices, limit: int, most: int) -> "NearestPerHole":
    """Build the search from a TreeSearch that has no sectors.

    `holes` has a number for each element. `most` is how many neighbors all the holes together can give.
    """
    labels = holes[search.tree.indices]
    if labels.size and labels.min() > NO_HOLE:
        search = with_fields(search, tree=regrouped(search.tree, labels))  # so that a hole has boxes of its own
    lower, upper = ranges_in(search, lambda own: holes[own, None].astype(float))
    of_boxes = np.where(lower == upper, lower, NO_HOLE).astype(np.int64).ravel()
    by_place = holes[search.tree.indices]
    return NearestPerHole(search, by_place, of_boxes, limit, most, search.max_points, search.min_points, search.room)


@model
class NearestPerHole:
    """The Neighborhood of the nearest points, with at most `limit` from one hole.

    In its Candidates, `places` and `squares` hold the best points so far, and `sorted_places` holds their holes.
    """

    search: TreeSearch = field(repr=False)
    holes: Indices = field(repr=False)  # by place in the tree
    of_boxes: Indices = field(repr=False)  # the one hole that all of a box is in, or NO_HOLE
    limit: int
    most: int = field(repr=False)
    max_points: int
    min_points: int
    room: int = field(repr=False)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        search, tree = self.search, self.search.tree
        search._require_fit(center, found, scratch)
        point = mapped(center, search.shift, search.frame)
        work = nearest.candidates_in(found, scratch, search.capacity)

        leaves, count, depth = len(tree.points), 0, int(self.most > 0)
        work.stack[0], work.stack_squares[0] = ROOT, 0.0
        while depth:
            depth -= 1
            box, square = work.stack[depth], work.stack_squares[depth]
            hole = NO_HOLE if box == ROOT else self.of_boxes[box]
            rival = self._rival(hole, count, work)
            bound = search.limit if rival < 0 else work.squares[rival]
            if square > bound * SLACK:
                continue
            node = nearest.node_of(tree, box)
            if node < leaves:
                count = self._offer_leaf(node, point, usable, bound, hole != NO_HOLE, count, work)
            elif rival < 0 or rounded(square) < bound or not nearest.loses_ties(tree, box, node, work.places[rival]):
                squares = nearest.box_squares(tree.lower, tree.upper, node - leaves, point, ANY_SECTOR)
                hits = bits(squares <= bound * SLACK) & open_boxes(usable, node - leaves)
                depth = nearest.push(squares, hits, (node - leaves) * WIDTH, depth, work)

        for i in range(count):
            found[i] = tree.indices[work.places[i]]
        return count

    def _rival(self, hole: int, count: int, work: Candidates) -> int:
        """Return the position of the point that a new one from this hole must displace, or -1 if there is room."""
        taken = last = 0
        for i in range(count if hole != NO_HOLE else 0):
            taken += work.sorted_places[i] == hole
            last = max(last, i * (work.sorted_places[i] == hole))
        return last if taken == self.limit else count - 1 if count == self.most else -1

    def _offer_leaf(
        self, leaf: int, point: Location, usable: Usable, bound: float, is_one_hole: bool, count: int, work: Candidates
    ) -> int:
        """Try a leaf's points from the nearest on, and return the new count."""
        tree = self.search.tree
        squares = nearest.point_squares(tree.points, leaf, point, ANY_SECTOR)
        hits = bits(squares <= bound * SLACK)
        while hits:
            offset, nearer = 0, hits
            while nearer:
                offset = lowest_bit(nearer)
                nearer &= bits(squares < lane(squares, offset))
            hits &= ~(1 << offset)
            place, square = leaf * WIDTH + offset, rounded(lane(squares, offset))
            rival = self._rival(self.holes[place], count, work)
            wins = square <= self.search.limit if rival < 0 else self._precedes(place, square, rival, work)
            if not wins and rival >= 0 and is_one_hole and square > work.squares[rival]:
                break
            if wins and usable(tree.indices[place]):
                self._insert(place, square, count if rival < 0 else rival, work)
                count += rival < 0
        return count

    def _insert(self, place: int, square: float, slot: int, work: Candidates) -> None:
        """Put a point where it belongs, and move those after it up into the slot that is free."""
        while slot and self._precedes(place, square, slot - 1, work):
            work.places[slot], work.squares[slot] = work.places[slot - 1], work.squares[slot - 1]
            work.sorted_places[slot] = work.sorted_places[slot - 1]
            slot -= 1
        work.places[slot], work.squares[slot], work.sorted_places[slot] = place, square, self.holes[place]

    def _precedes(self, place: int, square: float, slot: int, work: Candidates) -> bool:
        if square != work.squares[slot]:
            return square < work.squares[slot]
        tree, other = self.search.tree, work.places[slot]
        for axis in range(tree.points.shape[1]):
            own = tree.points[place // WIDTH, axis, place % WIDTH]
            theirs = tree.points[other // WIDTH, axis, other % WIDTH]
            if own != theirs:
                return own < theirs
        return tree.indices[place] < tree.indices[other]

    def _trees(self) -> list[Tree]:
        return [self.search.tree]

    def _indexes(self, domain: Domain) -> bool:
        return self.search._indexes(domain)
