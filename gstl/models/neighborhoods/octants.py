"""GSLIB's octant search."""

from dataclasses import field

import numpy as np

from gstl import checks
from gstl.algorithms.search.boxes import ALL_OPEN, Ranges, boxes_around, open_boxes
from gstl.algorithms.search.locations import dimension, locate_each
from gstl.algorithms.search.neighborhoods import (
    AnySearch,
    bind,
    find_usable,
    has_quotas,
    may_index,
    min_points_of,
    require_room,
    require_search,
    room_of,
)
from gstl.concepts import Domain, Floats, Indices, Location, Neighborhood, Usable
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, SHARED, compiled, lanes, model
from gstl.jit.lanes import WIDTH, Vector, bits, load
from gstl.jit.scalars import item_at
from gstl.models.domains.conditioning import grid_of
from gstl.models.neighborhoods.tree import Tree, places_in, ranges_in, trees_of

_OCTANTS = 8


@documented
@model
class MaxPerOctant:
    """GSLIB's octant search, which limits the neighbors in each octant of the coordinate axes, or quadrant in a plane.

    The octants do not turn with the search, and each quadrant owns the axis where it begins counterclockwise. For
    octants of the search's own axes, `Search` has `max_per_sector`.

    Args:
        search: {inner_search}
        limit: The most neighbors in one octant.

    Example:
        >>> data = gstl.PointSet([[1, 1], [2, 2], [-9, 1]], [1, 2, 3])
        >>> gstl.find_neighbors(data, [[0, 0]], search=gstl.MaxPerOctant(gstl.Search(2), 1)).tolist()
        [[0, 2]]
    """

    search: AnySearch = field(metadata=PYTHON_ONLY)
    limit: int

    def __post_init__(self) -> None:
        require_search(self.search)
        self.limit = checks.count(self.limit, "limit")

    def over(self, domain: Domain, indices: Indices | None = None) -> "_PerOctant":
        """{SearchStrategy.over}"""
        inner = bind(self.search, domain, indices)
        octants = _OCTANTS if dimension(domain) > 2 else _OCTANTS // 2
        most = min(inner.max_points, octants * self.limit)
        room = int(room_of(inner)) + most + _OCTANTS
        return _PerOctant(inner, domain, self.limit, most, min_points_of(inner), room)


def _extent(domain: Domain) -> Ranges:
    """Return one box around the whole domain, repeated as the children of a single node."""
    elements = np.arange(len(domain))
    if (grid := grid_of(domain)) is not None:  # its corners stand for all its nodes
        corners = np.ravel_multi_index(np.ix_(*([0, count - 1] for count in grid.shape)), grid.shape)
        elements = np.append(corners, elements[grid.size :])
    coords = np.column_stack([elements, locate_each(domain, elements)]).T
    ends = coords.min(axis=1, initial=np.inf), coords.max(axis=1, initial=-np.inf)
    return Ranges(*(np.repeat(end[None, :, None], WIDTH, axis=2) for end in ends))


@compiled
def _boxes_in(octants: int, ranges: Ranges, node: int, center: Location) -> int:
    """Return a bit for each child box that reaches into any of these octants, as `_octant` defines them."""
    west, east = _offsets(ranges, node, center, 0)
    south, north = _offsets(ranges, node, center, 1)
    bottom, top = _offsets(ranges, node, center, 2)
    on_axis = bits((west <= 0) & (east >= 0) & (south <= 0) & (north >= 0))
    first, second = bits((east > 0) & (north >= 0)), bits((west <= 0) & (north > 0))
    quadrants = first, second, bits((west < 0) & (south <= 0)), bits((east >= 0) & (south < 0)) | on_axis

    boxes = 0
    for quadrant in range(4):
        above, below = octants >> quadrant & 1, octants >> quadrant + 4 & 1
        boxes |= quadrants[quadrant] & (above * bits(top >= 0) | below * bits(bottom < 0))
    return boxes


@compiled
def _offsets(ranges: Ranges, node: int, center: Location, axis: int) -> tuple[Vector, Vector]:
    """Return the offsets of the child boxes' two sides from the center. They are 0 along a missing axis."""
    if axis >= len(center):
        return lanes.full(0.0), lanes.full(0.0)
    middle = item_at(center, axis, 0.0)
    return load(ranges.lower, node, axis + 1) - middle, load(ranges.upper, node, axis + 1) - middle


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
    ranges: Ranges
    places: Indices = field(metadata=SHARED)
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

    def _open_boxes(self, node: int) -> int:
        """Return a bit for each box to search. One is skipped if it lies in full octants and holds no taken element."""
        if not self.full or node >= len(self.ranges.lower):
            return open_boxes(self.usable, node)
        opened = _boxes_in(~self.full, self.ranges, node, self.center)
        for index in self.taken[: len(self.taken) * (opened != ALL_OPEN)]:
            opened |= boxes_around(self.ranges, node, self.places[index])
        return opened & open_boxes(self.usable, node)


@model
class _PerOctant:
    inner: Neighborhood
    domain: Domain = field(repr=False)
    limit: int
    max_points: int
    min_points: int
    room: int = field(repr=False)
    is_wary: bool = field(init=False)  # True if hiding a dropped element may change what the inner search finds next
    ranges: Ranges = field(init=False)  # of places and of coordinates
    extent: Ranges = field(init=False)
    places: Indices = field(init=False)

    def _fields_derived_anew(self) -> dict[str, object]:
        inner, domain = self.inner, self.domain
        ranges = ranges_in(inner, lambda own: np.column_stack([np.arange(len(own)), locate_each(domain, own)]))
        boxes = {"ranges": ranges, "extent": _extent(domain), "places": places_in(inner, len(domain))}
        return {"is_wary": has_quotas(inner), **boxes}

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        """Search again and again, each time hiding the rest of the octants that are full."""
        require_room(found, scratch, self.room)
        start = self.room - _OCTANTS - self.max_points
        counts, taken = found[start : start + _OCTANTS], found[start + _OCTANTS : self.room]
        full = kept = 0
        while True:
            allowed = _NotInFullOctant(usable, self.domain, self.ranges, self.places, center, full, taken[:kept])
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
                elif self.is_wary:
                    break
            if kept == count or kept == self.max_points or full == hidden:
                return kept
            if not _boxes_in(~full, self.extent, 0, center):  # the other octants lie outside the domain
                return kept

    def _has_quotas(self) -> bool:
        return True

    def _trees(self) -> list[Tree]:
        return trees_of(self.inner)

    def _indexes(self, domain: Domain) -> bool:
        return may_index(self.inner, domain)
