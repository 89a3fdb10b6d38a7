"""The search ellipsoid over a Tree."""

import math
from dataclasses import field

import numpy as np

from gstl.algorithms.search.locations import SAMPLE, dimension, locations, same_places
from gstl.concepts import Domain, Floats, Indices, Location, Usable
from gstl.jit import exact, model, with_coordinate
from gstl.jit.scalars import origin_of
from gstl.models.neighborhoods import nearest
from gstl.models.neighborhoods.tree import Tree, coords_in


def is_unit(frame: Floats) -> bool:
    return all(entry == (i == j) for i, row in enumerate(frame.tolist()) for j, entry in enumerate(row))


def map_all(coords: Floats, shift: Floats, frame: Floats) -> Floats:
    """Map coordinates into the space where the search ellipsoid is a sphere."""
    if is_unit(frame) and not any(shift.tolist()):
        return coords
    return sum(np.outer(coords[:, axis] - shift[axis], frame[:, axis]) for axis in range(len(shift)))  # type: ignore[return-value]


@exact
def mapped(center: Location, shift: Floats, frame: Floats) -> tuple[float, ...]:
    """Map one location with the same rounding as `map_all`, so that a target on a datum lands exactly on it."""
    point = origin_of(center)
    for row in range(len(center)):
        along = 0.0
        for axis in range(len(center)):
            along += (center[axis] - shift[axis]) * frame[row, axis]
        point = with_coordinate(point, row, along)
    return point


@model
class TreeSearch:
    """The Neighborhood that `Search.over` gives for scattered locations."""

    _is_quick = True

    tree: Tree = field(repr=False)
    frame: Floats = field(repr=False)
    shift: Floats = field(repr=False)
    limit: float = field(repr=False)
    max_points: int
    min_points: int
    sectors: int = field(repr=False)
    per_sector: int = field(repr=False)
    capacity: int = field(repr=False)
    room: int = field(repr=False)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        return self._find_in(self.tree, center, usable, found, scratch)

    def _require_fit(self, center: Location, found: Indices, scratch: Floats) -> None:
        if len(center) != len(self.shift) or min(len(found), len(scratch)) < self.room:
            raise ValueError("find needs a center of the data's dimension, and the arrays from gstl.workspace")

    def _find_in(self, tree: Tree, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        self._require_fit(center, found, scratch)
        point, end = mapped(center, self.shift, self.frame), nearest.room_for(self.capacity)
        work = nearest.candidates_in(found, scratch, self.capacity)
        places, squares = found[end:], scratch[end:]  # of all sectors; the hints follow them
        hints = scratch[end + self.sectors * self.per_sector :]
        step = 0.0
        for axis in range(len(point)):
            step += (point[axis] - hints[self.sectors + axis]) ** 2
            hints[self.sectors + axis] = point[axis]

        total, k = 0, self.per_sector
        for sector in range(self.sectors):
            # The last answer, widened by the step from there or by what chance does to a count of k.
            last = hints[sector]
            guess = last + min(step + 2 * math.sqrt(step * last), 4 * last / (len(point) * math.sqrt(k)))
            side = sector if self.sectors > 1 else nearest.ANY_SECTOR
            count = nearest.nearest(tree, point, usable, k, self.limit, guess * 1.000001, side, work)
            hints[sector] = work.sorted_squares[k - 1] if count == k else self.limit if self.limit < math.inf else 0.0
            for i in range(count if self.sectors > 1 else 0):
                places[total + i], squares[total + i] = work.sorted_places[i], work.sorted_squares[i]
            total += count
        if self.sectors > 1:
            for i in range(total):
                work.places[i], work.squares[i] = places[i], squares[i]
            nearest.sort_candidates(tree, total, self.max_points, work)
        total = min(total, self.max_points)
        for i in range(total):
            found[i] = tree.indices[np.uintp(work.sorted_places[i])]
        return total

    def _has_quotas(self) -> bool:
        return self.sectors > 1

    def _trees(self) -> list[Tree]:
        return [self.tree]

    def _indexes(self, domain: Domain) -> bool:
        indices = self.tree.indices
        if dimension(domain) != len(self.shift) or (indices >= len(domain)).any():
            return False
        points = coords_in(self.tree)
        sample = slice(None, None, len(indices) // SAMPLE + 1)
        return same_places(points[sample], map_all(locations(domain, indices[sample]), self.shift, self.frame))
