"""The search ellipsoid, and the neighborhood of all data."""

import math
from collections.abc import Sequence
from dataclasses import field
from typing import Any

import numpy as np

from gstl import checks
from gstl.algorithms.neighbors import dimension, locations
from gstl.concepts import Domain, Floats, Indices, Location, Usable
from gstl.jit import PYTHON_ONLY, exact, model, with_coordinate
from gstl.jit.scalars import origin_of
from gstl.models.axes import checked_angles, checked_lengths, principal_axes, unit_sphere_map
from gstl.models.neighborhoods import nearest
from gstl.models.neighborhoods.tree import Tree, build_tree


@model
class AllData:
    """The neighborhood of all `max_points` elements of a domain, in their order."""

    max_points: int

    def __post_init__(self) -> None:
        self.max_points = checks.count(self.max_points, "max_points", at_least=0)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        count = 0
        for index in range(min(self.max_points, len(found))):
            found[count] = index
            count += usable(index)
        return count


@model
class Search:
    """The `max_points` nearest data within `radius`, nearest first. None is no limit.

    With one radius per axis, and `angles` as for a covariance, the search is an ellipsoid and distance is measured in
    its radii. It is independent of the covariance. A target with fewer than `min_points` data is not estimated, except
    that simple kriging with the default falls back on the mean. `max_per_sector` first limits the data in each quadrant
    of the search's axes, or each octant in 3-D. Ties go to the datum with the lower coordinates.
    """

    max_points: int | None = field(default=None, metadata=PYTHON_ONLY)
    radius: float | Sequence[float] | None = field(default=None, metadata=PYTHON_ONLY)
    angles: float | Sequence[float] = field(default=(), kw_only=True, metadata=PYTHON_ONLY)
    min_points: int = field(default=1, kw_only=True)
    max_per_sector: int | None = field(default=None, kw_only=True, metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        self.min_points = checks.count(self.min_points, "min_points", at_least=0)
        self.angles = checked_angles(self.angles)
        if self.radius is not None:
            unlimited = np.array_equal(self.radius, math.inf)
            self.radius = None if unlimited else checked_lengths(self.radius, "radius")
        if self.max_per_sector is not None:
            self.max_per_sector = checks.count(self.max_per_sector, "max_per_sector")
        if self.max_points is not None:
            self.max_points = checks.count(self.max_points, "max_points")
            if self.min_points > self.max_points:
                raise ValueError(f"min_points ({self.min_points}) must not exceed max_points ({self.max_points})")

    def _frame(self, dim: int) -> tuple[Floats, float]:
        """The linear map under which the search is a sphere, and that sphere's squared radius."""
        angles = checked_angles(self.angles)
        if isinstance(self.radius, tuple):
            if len(self.radius) != dim:
                raise ValueError(f"the search has {len(self.radius)} radii, but the data have {dim} dimension(s)")
            return unit_sphere_map(self.radius, angles), 1.0
        radius = self.radius if isinstance(self.radius, float) else math.inf
        turned = any(angles) and self.max_per_sector
        return principal_axes(angles, dim) if turned else np.eye(dim), nearest.rounded(radius * radius)

    def over(self, domain: Domain, indices: Indices | None = None) -> "_Ellipsoid":
        """The Neighborhood that searches these elements of `domain`, or all of them."""
        members = np.arange(len(domain)) if indices is None else np.ascontiguousarray(indices, np.int64)
        coords, dim = locations(domain, members), dimension(domain)
        frame, limit = self._frame(dim)
        shift = np.zeros(dim)
        if not np.array_equal(frame, np.eye(dim)):  # projected coordinates would lose digits in the product
            shift = np.array(domain.location(0) if len(domain) else shift, float)
            coords = sum(np.outer(coords[:, axis] - shift[axis], frame[:, axis]) for axis in range(dim))  # type: ignore[assignment]
        sectors = 2 ** min(dim, 3) if self.max_per_sector else 1
        each = max(min(self.max_per_sector or len(members), self.max_points or len(members), len(members)), 1)
        total = min(self.max_points or len(members), sectors * each, len(members))
        capacity = max(4, sectors) * each + 32
        room = nearest.room_for(capacity) + sectors * (each + 1) + dim
        tree = build_tree(coords, members)
        return _Ellipsoid(tree, frame, shift, limit, total, self.min_points, sectors, each, capacity, room)


@exact
def _mapped(center: Any, shift: Floats, frame: Floats) -> Any:
    """Rounded as the data were, so that a target on a datum lands on it."""
    point = origin_of(center)
    for row in range(len(center)):
        along = 0.0
        for axis in range(len(center)):
            along += (center[axis] - shift[axis]) * frame[row, axis]
        point = with_coordinate(point, row, along)
    return point


@model
class _Ellipsoid:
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
        if len(center) != len(self.shift) or min(len(found), len(scratch)) < self.room:
            raise ValueError("find needs a center of the data's dimension, and the arrays from gstl.workspace")
        point, end = _mapped(center, self.shift, self.frame), nearest.room_for(self.capacity)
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
            count = nearest.nearest(self.tree, point, usable, k, self.limit, guess * 1.000001, side, work)
            hints[sector] = work.sorted_squares[k - 1] if count == k else self.limit if self.limit < math.inf else 0.0
            for i in range(count if self.sectors > 1 else 0):
                places[total + i], squares[total + i] = work.sorted_places[i], work.sorted_squares[i]
            total += count
        if self.sectors > 1:
            for i in range(total):
                work.places[i], work.squares[i] = places[i], squares[i]
            nearest.sort_candidates(self.tree, total, work)
        total = min(total, self.max_points)
        for i in range(total):
            found[i] = self.tree.indices[np.uintp(work.sorted_places[i])]
        return total
