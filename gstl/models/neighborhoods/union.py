"""What any of several searches finds."""

import functools
from collections.abc import Sequence
from dataclasses import field

import numpy as np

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
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model


@documented
@model
class UnionSearch:
    """A search for the neighbors that any of several searches finds, each neighbor once.

    Use it for a nested covariance whose structures differ in anisotropy, with one search for each. The searches
    together must find the largest of their `min_points`.

    Args:
        searches: A list of searches. The neighbors of the first come first, and then what each other one adds.

    Example:
        >>> data = gstl.PointSet([[0, 8], [8, 0], [5, 5]], [1, 2, 3])
        >>> search = gstl.UnionSearch([gstl.Search(1, (50, 1)), gstl.Search(1, (50, 1), angles=90)])
        >>> gstl.find_neighbors(data, [[0, 0]], search=search).tolist()
        [[0, 1]]
    """

    searches: Sequence[AnySearch] = field(metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        if not isinstance(self.searches, tuple) or not self.searches:
            raise TypeError("searches must be a list of one or more, such as [gstl.Search(8), gstl.Search(8, (9, 1))]")
        for search in self.searches:
            require_search(search, "each of searches")

    def over(self, domain: Domain, indices: Indices | None = None) -> Neighborhood:
        """{SearchStrategy.over}"""
        return functools.reduce(_united, [bind(search, domain, indices) for search in self.searches])


def _united(first: Neighborhood, second: Neighborhood) -> Neighborhood:
    start = int(room_of(first))
    minimum = max(min_points_of(part) for part in (first, second))
    return _Union(first, second, start, first.max_points + second.max_points, minimum, start + int(room_of(second)))


@model
class _Union:
    first: Neighborhood
    second: Neighborhood
    start: int = field(repr=False)  # of the second's share of the work arrays
    max_points: int
    min_points: int
    room: int = field(repr=False)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        require_room(found, scratch, self.room)
        start = self.start
        firsts = find_usable(self.first, center, usable, found[:start], scratch[:start])
        seconds = find_usable(self.second, center, usable, found[start:], scratch[start:])

        count = firsts
        for i in range(seconds):
            index, twins = found[start + i], 0
            for j in range(firsts):
                twins += found[np.uintp(j)] == index
            found[count] = index
            count += twins == 0
        return count

    def _indexes(self, domain: Domain) -> bool:
        return may_index(self.first, domain) and may_index(self.second, domain)
