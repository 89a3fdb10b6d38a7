"""Separate limits for data and for simulated nodes."""

from dataclasses import field

import numpy as np

from gstl.algorithms.search.neighborhoods import (
    AnySearch,
    bind,
    checked_index,
    find_usable,
    is_strategy,
    may_index,
    min_points_of,
    require_room,
    require_search,
    room_of,
)
from gstl.concepts import Domain, Flags, Floats, Indices, Location, Neighborhood, Usable
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, SHARED, model
from gstl.models.domains import Conditioning


@documented
@model
class TwoPartSearch:
    """A simulation's search in two parts, so that the nodes simulated so far cannot crowd the data out.

    Where either part has a `min_points`, the two parts together must find the sum of those.

    Args:
        data: The SearchStrategy for the data, such as `Search(8)`. Data on nodes count as data.
        nodes: The search for the simulated nodes, such as a Search or a Window.

    Example:
        >>> search = gstl.TwoPartSearch(data=gstl.Search(8), nodes=gstl.Search(12))
        >>> data, grid = gstl.PointSet([[0.5, 0.5]], [1.0]), gstl.Grid((10, 10))
        >>> gstl.simulate_gaussian(data, grid, gstl.Spherical(1, 30), search=search, seed=0).shape
        (1, 10, 10)
    """

    data: AnySearch = field(metadata=PYTHON_ONLY)
    nodes: AnySearch = field(metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        require_search(self.data, "data")
        require_search(self.nodes, "nodes")
        if not is_strategy(self.data):
            raise TypeError("data must be a SearchStrategy such as Search, which can be given the data to search")

    def over(self, domain: Domain, indices: Indices | None = None) -> "_TwoParts":
        """{SearchStrategy.over}"""
        if not isinstance(domain, Conditioning):
            raise TypeError("a TwoPartSearch is for simulation: it searches a gstl.Conditioning of nodes and data")
        members = np.arange(len(domain)) if indices is None else np.asarray(indices)
        is_datum = domain.is_datum[members]
        data, nodes = bind(self.data, domain, members[is_datum]), bind(self.nodes, domain, members[~is_datum])
        minimum = sum(m for part in (data, nodes) if (m := min_points_of(part)) > 1)
        start = int(room_of(data))
        return _TwoParts(
            data, nodes, domain.is_datum, start, data.max_points + nodes.max_points, minimum, start + room_of(nodes)
        )


@model
class _OfKind:
    usable: Usable
    is_datum: Flags = field(metadata=SHARED)
    wanted: bool

    def __call__(self, index: int) -> bool:
        return (self.is_datum[checked_index(index, len(self.is_datum))] == self.wanted) & self.usable(index)


@model
class _TwoParts:
    data: Neighborhood
    nodes: Neighborhood
    is_datum: Flags = field(repr=False)
    start: int = field(repr=False)  # of the nodes' share of the work arrays
    max_points: int
    min_points: int
    room: int = field(repr=False)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        require_room(found, scratch, self.room)
        start = self.start
        data = find_usable(self.data, center, _OfKind(usable, self.is_datum, True), found[:start], scratch[:start])
        nodes = find_usable(self.nodes, center, _OfKind(usable, self.is_datum, False), found[start:], scratch[start:])
        for i in range(nodes):
            found[data + i] = found[start + i]
        return data + nodes

    def _indexes(self, domain: Domain) -> bool:
        return may_index(self.data, domain) and may_index(self.nodes, domain)
