"""Searches that wrap another search. They hide elements from it, so it goes on to find others in their place."""

from dataclasses import field
from typing import Any

import numpy as np

from gstl import checks
from gstl.algorithms.search.neighborhoods import (
    bind,
    checked_index,
    find_usable,
    may_index,
    min_points_of,
    require_room,
    require_search,
    room_of,
)
from gstl.concepts import Domain, Filter, Floats, Indices, Location, Neighborhood, SearchStrategy, Usable
from gstl.jit import PYTHON_ONLY, SHARED, model, require
from gstl.models.domains import Conditioning


@model
class Filtered:
    """`search`, among the elements for which `keep(center, location, index)` is true.

    In kriging, `index` is the datum's row. In simulation it is an index of the Conditioning of nodes and data.
    """

    search: SearchStrategy | Neighborhood = field(metadata=PYTHON_ONLY)
    keep: Filter = field(metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        require_search(self.search)
        require(self.keep, Filter, "keep")

    def over(self, domain: Domain, indices: Indices | None = None) -> "_Filtering":
        if len(domain):  # once in Python, where a mistake has a readable traceback
            self.keep(domain.location(0), domain.location(0), 0)
        inner = bind(self.search, domain, indices)
        return _Filtering(inner, self.keep, domain, inner.max_points, min_points_of(inner), room_of(inner))


@model
class _Kept:
    usable: Usable
    keep: Filter
    domain: Domain
    center: Location

    def __call__(self, index: int) -> bool:
        return self.usable(index) and bool(self.keep(self.center, self.domain.location(index), index))


@model
class _Filtering:
    inner: Neighborhood
    keep: Filter
    domain: Domain = field(repr=False)
    max_points: int
    min_points: int
    room: int = field(repr=False)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        return find_usable(self.inner, center, _Kept(usable, self.keep, self.domain, center), found, scratch)

    def _indexes(self, domain: Domain) -> bool:
        return may_index(self.inner, domain)


@model
class MaxPerHole:
    """`search`, with at most `limit` data from any one drill hole. `holes` has a name or number for each datum.

    A target whose neighbors come from fewer than `min_holes` holes gets none. Each simulated node counts as a hole.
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
        holes, rows = self.holes, domain.indices if isinstance(domain, Conditioning) else ()
        if (own := next((places for places in rows if len(places) == len(holes)), None)) is not None:
            holes = np.full(len(domain), -1)  # simulated nodes are in no hole
            holes[own[own >= 0]] = self.holes[own >= 0]
        if len(holes) != len(domain):
            raise ValueError(f"holes has {len(holes)} items, but must have one per datum")
        inner = bind(self.search, domain, indices)
        least = min_points_of(inner) if self.min_holes == 1 else max(min_points_of(inner), self.min_holes)
        return _PerHole(
            inner, holes, self.limit, self.min_holes, inner.max_points, least, room_of(inner) + inner.max_points
        )


@model
class _NotInFullHole:
    usable: Usable
    holes: Indices = field(metadata=SHARED)
    taken: Indices = field(metadata=SHARED)  # the data of the holes that are full, hole by hole
    limit: int

    def __call__(self, index: int) -> bool:
        hole = self.holes[checked_index(index, len(self.holes))]
        for start in range(0, len(self.taken), self.limit):
            if self.holes[self.taken[start]] == hole:
                is_taken = False
                for i in range(start, start + self.limit):
                    is_taken |= self.taken[i] == index
                return is_taken
        return self.usable(index)


@model
class _PerHole:
    inner: Neighborhood
    holes: Indices = field(repr=False)
    limit: int
    min_holes: int
    max_points: int
    min_points: int
    room: int = field(repr=False)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        """Search again and again, each time hiding the rest of the holes that have given too many."""
        require_room(found, scratch, self.room)
        taken, end = found[self.room - self.max_points : self.room], 0
        while True:
            allowed = _NotInFullHole(usable, self.holes, taken[:end], self.limit)
            count = find_usable(self.inner, center, allowed, found[: self.room - self.max_points], scratch)
            before, kept = end, 0
            for i in range(count):
                hole, earlier = self.holes[found[i]], 0
                for j in range(kept):
                    earlier += self.holes[found[j]] == hole
                if hole < 0 or earlier < self.limit:
                    found[kept] = found[i]
                    kept += 1
                elif end + self.limit <= len(taken) and (end == before or self._is_new(hole, taken[before:end])):
                    for j in range(kept):
                        if self.holes[found[j]] == hole:
                            taken[end] = found[j]
                            end += 1
            if end == before:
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

    def _indexes(self, domain: Domain) -> bool:
        return may_index(self.inner, domain)
