"""The search ellipsoid, and the neighborhood of all data."""

import math
from collections.abc import Sequence
from dataclasses import field
from typing import TypeGuard, cast

import numpy as np

from gstl import checks
from gstl.algorithms.search.locations import dimension, locations
from gstl.algorithms.search.neighborhoods import members_of
from gstl.concepts import Domain, Floats, Indices, Location, Neighborhood, Usable
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model, require
from gstl.models.axes import checked_angles, checked_lengths, principal_axes, unit_sphere_map
from gstl.models.domains.conditioning import grid_of, lattice_of
from gstl.models.neighborhoods import nearest
from gstl.models.neighborhoods.ellipsoid import TreeSearch, is_unit, map_all
from gstl.models.neighborhoods.lattice import lattice_search, suits_lattice
from gstl.models.neighborhoods.renumbered import renumbered_search
from gstl.models.neighborhoods.tree import build_tree


@documented
@model
class AllData:
    """The Neighborhood of all the elements of a domain, in their order, wherever the center is.

    Use it where a function needs a Neighborhood. `krige` uses all the data faster without any search.

    Args:
        max_points: The number of elements in the domain.

    Example:
        >>> data = gstl.PointSet([[0, 0], [5, 0], [9, 0]], [1, 2, 3])
        >>> gstl.find_neighbors(data, [[9, 0]], search=gstl.AllData(3)).tolist()
        [[0, 1, 2]]
    """

    max_points: int

    def __post_init__(self) -> None:
        self.max_points = checks.count(self.max_points, "max_points", at_least=0)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        """{Neighborhood.find}"""
        count = 0
        for index in range(min(self.max_points, len(found))):
            found[count] = index
            count += usable(index)
        return count


@documented
@model
class Search:
    """The usual search: the nearest data within a sphere or an ellipsoid, nearest first.

    It is independent of the covariance. Ties go to the datum with the lower coordinates.

    Args:
        max_points: The most neighbors to find. None means no limit.
        radius: How far to search. With one radius per axis, from the major one on, the search is an ellipsoid and
            distance is measured in its radii. None means no limit.
        angles: {angles}
        min_points: A target with fewer neighbors is not estimated. With the default, simple kriging falls back on the
            mean instead.
        max_per_sector: The most neighbors in each quadrant of the search's axes, or each octant in 3-D. It applies
            before `max_points`. None means no limit.

    Raises:
        ValueError: When `min_points` exceeds `max_points`.

    Example:
        >>> data = gstl.PointSet([[0, 0], [5, 0], [9, 0]], [1, 2, 3])
        >>> gstl.find_neighbors(data, [[8, 0]], search=gstl.Search(2, radius=50)).tolist()
        [[2, 1]]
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
        """Return the linear map under which the search is a sphere, and that sphere's squared radius."""
        angles = cast(tuple[float, ...], self.angles)
        if isinstance(self.radius, tuple):
            if len(self.radius) != dim:
                raise ValueError(f"the search has {len(self.radius)} radii, but the data have {dim} dimension(s)")
            return unit_sphere_map(self.radius, angles), 1.0
        radius = self.radius if isinstance(self.radius, float) else math.inf
        turned = any(angles) and self.max_per_sector
        return principal_axes(angles, dim) if turned else np.eye(dim), nearest.rounded(radius * radius)

    def over(self, domain: Domain, indices: Indices | None = None) -> Neighborhood:
        """{SearchStrategy.over}"""
        require(domain, Domain, "domain")
        members = members_of(domain, indices)
        lattice = lattice_of(domain)
        grid = lattice.grid if lattice else grid_of(domain)
        if grid is not None and self.max_points is not None and not self.max_per_sector:
            beyond = members[members >= (lattice or grid).size]
            density = (len(members) - len(beyond)) / grid.size
            if suits_lattice(grid, self._frame(grid.dim)[0], self.max_points, density):
                rest = self._over_tree(domain, beyond), self.max_points, density
                return renumbered_search(lattice, *rest) if lattice else lattice_search(grid, *rest)
        return self._over_tree(domain, members)

    def _over_tree(self, domain: Domain, members: Indices, roughly: bool = False) -> TreeSearch:
        dim = dimension(domain)
        frame, limit = self._frame(dim)
        # Projected coordinates would lose digits in the product with the frame.
        shift = np.array(domain.location(0), float) if len(domain) and not is_unit(frame) else np.zeros(dim)
        sectors = 2 ** min(dim, 3) if self.max_per_sector else 1
        each = max(min(self.max_per_sector or len(members), self.max_points or len(members), len(members)), 1)
        total = min(self.max_points or len(members), sectors * each, len(members))
        capacity = max(4, sectors) * each + 32
        room = nearest.room_for(capacity) + sectors * (each + 1) + dim
        tree = build_tree(map_all(locations(domain, members), shift, frame), members, roughly)
        return TreeSearch(tree, frame, shift, limit, total, self.min_points, sectors, each, capacity, room)


def is_plain_search(search: object) -> TypeGuard[Search]:
    """Tell whether a search finds what the fields of a Search say. A subclass that overrides `over` may not."""
    return isinstance(search, Search) and type(search).over is Search.over
