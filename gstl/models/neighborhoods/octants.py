"""GSLIB's octant search."""

from dataclasses import field

import numpy as np

from gstl import checks
from gstl.algorithms.search.locations import dimension
from gstl.algorithms.search.neighborhoods import (
    AnySearch,
    bind,
    find_usable,
    may_index,
    min_points_of,
    require_room,
    require_search,
    room_of,
)
from gstl.concepts import Domain, Floats, Indices, Location, Neighborhood, Usable
from gstl.jit import PYTHON_ONLY, SHARED, compiled, model
from gstl.jit.scalars import item_at

_OCTANTS = 8


@model
class MaxPerOctant:
    """`search`, with at most `limit` neighbors in each octant of the coordinate axes, or each quadrant in a plane.

    As in GSLIB, the octants do not turn with the search, and each quadrant owns the axis where it begins
    counterclockwise. For octants of the search's own axes, `Search` has `max_per_sector`.
    """

    search: AnySearch = field(metadata=PYTHON_ONLY)
    limit: int

    def __post_init__(self) -> None:
        require_search(self.search)
        self.limit = checks.count(self.limit, "limit")

    def over(self, domain: Domain, indices: Indices | None = None) -> "_PerOctant":
        inner = bind(self.search, domain, indices)
        octants = _OCTANTS if dimension(domain) > 2 else _OCTANTS // 2
        most = min(inner.max_points, octants * self.limit)
        room = int(room_of(inner)) + most + _OCTANTS
        return _PerOctant(inner, domain, self.limit, most, min_points_of(inner), room)


@compiled
def _octant(center: Location, location: Location) -> int:
    east = location[0] - center[0]
    north = item_at(location, 1, 0.0) - item_at(center, 1, 0.0)
    is_below = item_at(location, 2, 0.0) < item_at(center, 2, 0.0)

    quadrant = 3
    if east > 0 and north >= 0:
        quadrant = 0
    elif east <= 0 and north > 0:
        quadrant = 1
    elif east < 0 and north <= 0:
        quadrant = 2
    return quadrant + 4 * is_below


@model
class _NotInFullOctant:
    usable: Usable
    domain: Domain
    center: Location
    full: int  # a bit for each octant
    taken: Indices = field(metadata=SHARED)

    def __call__(self, index: int) -> bool:
        if not self.usable(index):
            return False
        if not self.full or not self.full >> _octant(self.center, self.domain.location(index)) & 1:
            return True
        is_taken = False
        for other in self.taken:
            is_taken |= other == index
        return is_taken


@model
class _PerOctant:
    inner: Neighborhood
    domain: Domain = field(repr=False)
    limit: int
    max_points: int
    min_points: int
    room: int = field(repr=False)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        """Search again and again, each time hiding the rest of the octants that are full."""
        require_room(found, scratch, self.room)
        start = self.room - _OCTANTS - self.max_points
        counts, taken = found[start : start + _OCTANTS], found[start + _OCTANTS : self.room]
        full = kept = 0
        while True:
            allowed = _NotInFullOctant(usable, self.domain, center, full, taken[:kept])
            count = find_usable(self.inner, center, allowed, found[:start], scratch)

            hidden, kept = full, 0
            for octant in range(_OCTANTS):
                counts[octant] = 0
            for i in range(count):
                octant = _octant(center, self.domain.location(found[i]))
                if counts[octant] < self.limit:
                    taken[np.uintp(kept)] = found[kept] = found[i]
                    counts[octant] += 1
                    kept += 1
                    full |= int(counts[octant] == self.limit) << octant
            if kept == count or kept == self.max_points or full == hidden:
                return kept

    def _indexes(self, domain: Domain) -> bool:
        return may_index(self.inner, domain)
