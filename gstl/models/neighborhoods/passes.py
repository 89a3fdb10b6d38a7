"""Searches that are tried in turn."""

import functools
from collections.abc import Sequence
from dataclasses import field

from gstl.algorithms.search.neighborhoods import (
    AnySearch,
    bind,
    find_usable,
    may_index,
    min_points_of,
    require_search,
    room_of,
)
from gstl.concepts import Domain, Floats, Indices, Location, Neighborhood, Usable
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model


@documented
@model
class Passes:
    """A search in several passes: each target takes the first of `searches` that finds enough data.

    Enough is that search's `min_points`, and the `min_holes` of a `MaxPerHole`. If none finds enough, the target has no
    neighbors. `krige` then says which pass served each target, and `find_passes` says so for any other method.

    Args:
        searches: A list of 1 to 16 searches, usually from the narrowest and strictest to the widest.

    Raises:
        TypeError: When `searches` is not a list of 1 to 16 searches.

    Example:
        >>> search = gstl.Passes([gstl.Search(8, 2, min_points=2), gstl.Search(8, 10)])
        >>> data = gstl.PointSet([0, 1, 9], [1, 2, 5])
        >>> gstl.krige(data, [0.5, 6], gstl.Spherical(1, 10), search=search).passes.tolist()
        [1, 2]
    """

    searches: Sequence[AnySearch] = field(metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        if not isinstance(self.searches, tuple) or not 0 < len(self.searches) <= 16:
            raise TypeError("searches must list from 1 to 16, such as [gstl.Search(16, 50), gstl.Search(16, 200)]")
        for search in self.searches:
            require_search(search, "each of searches")

    def over(self, domain: Domain, indices: Indices | None = None) -> Neighborhood:
        """{SearchStrategy.over}"""
        bound = [bind(search, domain, indices) for search in self.searches]
        nothing: Neighborhood = _Nothing(0, max(map(min_points_of, bound)))
        return functools.reduce(_or_else, bound, nothing)


def _or_else(first: Neighborhood, second: Neighborhood) -> Neighborhood:
    most, room = max(first.max_points, second.max_points), max(room_of(first), room_of(second))
    return _OrElse(first, second, most, min(min_points_of(first), min_points_of(second)), room)


@model
class _Nothing:
    max_points: int
    min_points: int

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        return 0


@model
class _OrElse:
    """The Neighborhood that tries `second` where `first` fails. `first` must find enough neighbors or none at all."""

    first: Neighborhood
    second: Neighborhood
    max_points: int
    min_points: int
    room: int = field(repr=False)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        count = self.first.find(center, usable, found, scratch)
        if count:
            return count
        count = find_usable(self.second, center, usable, found, scratch)
        return count if count >= min_points_of(self.second) else 0

    def _indexes(self, domain: Domain) -> bool:
        return may_index(self.first, domain) and may_index(self.second, domain)
