"""A search that hides elements from an inner search, which then finds others in their place."""

from dataclasses import field

from gstl.algorithms.search.boxes import open_boxes
from gstl.algorithms.search.neighborhoods import (
    bind,
    find_usable,
    has_quotas,
    may_index,
    min_points_of,
    require_search,
    room_of,
)
from gstl.concepts import Domain, Filter, Floats, Indices, Location, Neighborhood, SearchStrategy, Usable
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model, require
from gstl.models.neighborhoods.holes import MaxPerHole, _PerHole  # noqa: F401  (older pickles name them here)
from gstl.models.neighborhoods.tree import Tree, trees_of


@documented
@model
class Filtered:
    """A search among only the elements that a filter keeps. It finds others in place of those that are dropped.

    Args:
        search: {inner_search}
        keep: A Filter or a function, `keep(center, location, index)`, which is true for the elements that may be
            neighbors. In kriging, `index` is the datum's row. In simulation, it is an index of the Conditioning of
            nodes and data.

    Example:
        >>> search = gstl.Filtered(gstl.Search(2), lambda center, location, index: index != 1)
        >>> data = gstl.PointSet([[0, 0], [1, 0], [2, 0], [3, 0]], [1, 2, 3, 4])
        >>> gstl.find_neighbors(data, [[0, 0]], search=search).tolist()
        [[0, 2]]
    """

    search: SearchStrategy | Neighborhood = field(metadata=PYTHON_ONLY)
    keep: Filter = field(metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        require_search(self.search)
        require(self.keep, Filter, "keep")

    def over(self, domain: Domain, indices: Indices | None = None) -> "_Filtering":
        """{SearchStrategy.over}"""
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

    def _open_boxes(self, node: int) -> int:
        return open_boxes(self.usable, node)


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

    def _has_quotas(self) -> bool:
        return has_quotas(self.inner)

    def _trees(self) -> list[Tree]:
        return trees_of(self.inner)

    def _indexes(self, domain: Domain) -> bool:
        return may_index(self.inner, domain)
