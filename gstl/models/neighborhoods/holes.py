"""A limit on the neighbors from any one drill hole."""

from dataclasses import field
from typing import Any

import numpy as np

from gstl import checks
from gstl.algorithms.search.boxes import Ranges, boxes_around, open_boxes
from gstl.algorithms.search.neighborhoods import (
    bind,
    checked_index,
    find_usable,
    has_quotas,
    may_index,
    min_points_of,
    require_room,
    require_search,
    room_of,
)
from gstl.concepts import Domain, Floats, Indices, Location, Neighborhood, SearchStrategy, Usable
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, SHARED, model
from gstl.jit.lanes import bits, lane, load
from gstl.jit.scalars import lowest_bit
from gstl.models.domains import Conditioning
from gstl.models.neighborhoods.ellipsoid import TreeSearch
from gstl.models.neighborhoods.nearest_per_hole import nearest_per_hole
from gstl.models.neighborhoods.tree import Tree, places_in, ranges_in, trees_of


@documented
@model
class MaxPerHole:
    """A search that takes a limited number of data from any one drill hole. Each simulated node counts as a hole.

    Args:
        search: {inner_search}
        holes: The name or number of each datum's hole.
        limit: The most neighbors from one hole.
        min_holes: A target whose neighbors come from fewer holes gets none.

    Example:
        >>> data = gstl.PointSet([[0, 0], [0, 1], [0, 2], [9, 0]], [1, 2, 3, 4])
        >>> search = gstl.MaxPerHole(gstl.Search(3), ["A", "A", "A", "B"], limit=2)
        >>> gstl.find_neighbors(data, [[1, 0]], search=search).tolist()
        [[0, 1, 3]]
    """

    search: SearchStrategy | Neighborhood = field(metadata=PYTHON_ONLY)
    holes: Any = field(metadata=PYTHON_ONLY)
    limit: int
    min_holes: int = field(default=1, kw_only=True)

    def __post_init__(self) -> None:
        require_search(self.search)
        self.holes, self.limit = checks.labels(self.holes, "holes"), checks.count(self.limit, "limit")
        self.min_holes = checks.count(self.min_holes, "min_holes")

    def _fields_added_later(self) -> dict[str, object]:
        return {"min_holes": 1}

    def over(self, domain: Domain, indices: Indices | None = None) -> "_PerHole":
        """{SearchStrategy.over}"""
        holes, rows = self.holes, domain.indices if isinstance(domain, Conditioning) else ()
        if (own := next((places for places in rows if len(places) == len(holes)), None)) is not None:
            holes = np.full(len(domain), -1)  # simulated nodes are in no hole
            holes[own[own >= 0]] = self.holes[own >= 0]
        if len(holes) != len(domain):
            raise ValueError(
                f"holes has {len(holes)} items, but must have one per datum, of which there are {len(domain)}. "
                "Several variables each need a search of their own, in a list"
            )
        inner = bind(self.search, domain, indices)
        least = min_points_of(inner) if self.min_holes == 1 else max(min_points_of(inner), self.min_holes)
        return _PerHole(inner, holes, self.limit, self.min_holes, inner.max_points, least)


@model
class _NotInFullHole:
    usable: Usable
    holes: Indices = field(metadata=SHARED)
    ranges: Ranges
    places: Indices = field(metadata=SHARED)
    taken: Indices = field(metadata=SHARED)  # the data of the holes that are full, hole by hole
    starts: Indices = field(metadata=SHARED)  # by hole: where its data are among those. It is never cleared
    limit: int

    def __call__(self, index: int) -> bool:
        start = self._start_of(self.holes[checked_index(index, len(self.holes))])
        if start < 0:
            return self.usable(index)
        is_taken = False
        for i in range(start, start + self.limit):
            is_taken |= self.taken[i] == index
        return is_taken

    def _start_of(self, hole: int) -> int:
        """Return where a hole's data start among the taken ones, or -1 if the hole is not full."""
        start = self.starts[hole] if hole >= 0 else -1
        is_listed = 0 <= start < len(self.taken) and self.holes[self.taken[start]] == hole
        return start if is_listed and (start == 0 or self.holes[self.taken[start - 1]] != hole) else -1

    def _open_boxes(self, node: int) -> int:
        """Return a bit for each box to search. One is skipped if it lies in one full hole and holds no taken datum."""
        (lower, upper), opened = self.ranges, open_boxes(self.usable, node)
        if node >= len(lower) or not len(self.taken):
            return opened
        of_holes = load(lower, node, 1)
        in_one_hole = bits(of_holes == load(upper, node, 1))
        while in_one_hole:
            hole = lane(of_holes, lowest_bit(in_one_hole))
            closed, start = in_one_hole & bits(of_holes == hole), self._start_of(int(hole))
            in_one_hole &= ~closed
            if start >= 0:
                for index in self.taken[start : start + self.limit]:
                    closed &= ~boxes_around(self.ranges, node, self.places[index])
                opened &= ~closed
        return opened


@model
class _PerHole:
    inner: Neighborhood
    holes: Indices = field(repr=False)
    limit: int
    min_holes: int
    max_points: int
    min_points: int
    most: int = field(init=False)  # neighbors that the holes can give
    is_wary: bool = field(init=False)  # True if hiding a dropped element may change what the inner search finds next
    ranges: Ranges = field(init=False)  # of places and of holes
    places: Indices = field(init=False)
    room: int = field(init=False)

    def _fields_derived_anew(self) -> dict[str, object]:
        inner, holes, trees = self.inner, self.holes, trees_of(self.inner)
        of_members = holes[np.concatenate([tree.indices for tree in trees])] if trees else holes
        sizes = np.bincount(of_members + 1, minlength=1)  # those in no hole come first
        most = min(int(sizes[0] + sizes[1:].clip(0, self.limit).sum()), self.max_points)
        if type(inner) is TreeSearch and inner.sectors == 1:  # the first search then keeps to the limit
            inner = nearest_per_hole(inner, holes, self.limit, most)

        ranges = ranges_in(inner, lambda own: np.column_stack([np.arange(len(own), dtype=float), holes[own]]))
        room = int(room_of(inner) + self.max_points + holes.max(initial=0) + 1)
        boxes = {"ranges": ranges, "places": places_in(inner, len(holes))}
        return {"inner": inner, "most": most, "is_wary": has_quotas(inner), "room": room, **boxes}

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        """Search again and again, each time hiding the rest of the holes that have given too many."""
        require_room(found, scratch, self.room)
        own = room_of(self.inner)
        taken, starts, end = found[own : own + self.max_points], found[own + self.max_points : self.room], 0
        while True:
            allowed = _NotInFullHole(usable, self.holes, self.ranges, self.places, taken[:end], starts, self.limit)
            count = find_usable(self.inner, center, allowed, found[:own], scratch)
            before, kept = end, 0
            for i in range(count):
                hole, earlier = self.holes[found[i]], 0
                for j in range(kept):
                    earlier += self.holes[found[j]] == hole
                if hole < 0 or earlier < self.limit:
                    found[kept] = found[i]
                    kept += 1
                elif end + self.limit <= len(taken) and (end == before or self._is_new(hole, taken[before:end])):
                    starts[hole] = end
                    for j in range(kept):
                        if self.holes[found[j]] == hole:
                            taken[end] = found[j]
                            end += 1
                    if self.is_wary:
                        break
            if end == before or kept == self.most:
                return kept if self._has_enough_holes(found[:kept]) else 0

    def _has_enough_holes(self, found: Indices) -> bool:
        count = 0
        for i in range(len(found)):
            is_first = True
            for j in range(i):
                is_first &= self.holes[found[j]] != self.holes[found[i]]
            count += is_first or self.holes[found[i]] < 0
            if count >= self.min_holes:
                return True
        return False

    def _fields_added_later(self) -> dict[str, object]:
        return {"min_holes": 1}

    def _is_new(self, hole: int, taken: Indices) -> bool:
        is_new = True
        for i in range(0, len(taken), self.limit):
            is_new &= self.holes[taken[i]] != hole
        return is_new

    def _has_quotas(self) -> bool:
        return True

    def _trees(self) -> list[Tree]:
        return trees_of(self.inner)

    def _indexes(self, domain: Domain) -> bool:
        return may_index(self.inner, domain)
