"""A search within the target's own zone."""

from dataclasses import field
from typing import Any

import numpy as np

from gstl import checks
from gstl.algorithms.search.boxes import open_boxes
from gstl.algorithms.search.neighborhoods import has_quotas, members_of, require_search
from gstl.concepts import Domain, Floats, Indices, Neighborhood, SearchStrategy, Usable
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.models.domains import Conditioning, PointSet, WithAttributes
from gstl.models.neighborhoods.ellipsoid import TreeSearch
from gstl.models.neighborhoods.filtered import Filtered
from gstl.models.neighborhoods.search import Search, is_plain_search
from gstl.models.neighborhoods.tree import Tree


@documented
@model
class SameZone:
    """A search among only the data and nodes of the target's own zone, which makes the zones' boundaries hard.

    Give the zones to the PointSet as `attributes`, and to the targets with WithAttributes.

    Args:
        search: {inner_search}
        attribute: The column of the attributes that holds the zone, from 0.

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0]], [1, 3], attributes=[0, 1])
        >>> targets, search = gstl.WithAttributes([[9, 0]], [0]), gstl.SameZone(gstl.Search(8))
        >>> print(gstl.krige(data, targets, gstl.Spherical(1, 30), search=search).estimate.round(6))
        [1.]
    """

    search: SearchStrategy | Neighborhood = field(metadata=PYTHON_ONLY)
    attribute: int = 0

    def __post_init__(self) -> None:
        require_search(self.search)
        self.attribute = checks.count(self.attribute, "attribute", at_least=0)

    def over(self, domain: Domain, indices: Indices | None = None) -> Neighborhood:
        """{SearchStrategy.over}"""
        has_attributes = isinstance(domain, PointSet | WithAttributes | Conditioning)
        attributes = domain.attributes if has_attributes else np.empty((0, 0))  # type: ignore[attr-defined]
        if self.attribute >= attributes.shape[1]:
            raise ValueError(
                f"SameZone reads attribute {self.attribute}, but the locations have {attributes.shape[1]}. "
                "Give the zones to the PointSet as attributes, and to the targets with gstl.WithAttributes"
            )
        members = members_of(domain, indices)
        if not is_plain_search(self.search) or not len(members):
            return Filtered(self.search, _IsInZone(self.attribute)).over(domain, indices)
        return _index_zones(self.search, domain, members, attributes[members, self.attribute], self.attribute)


@model
class _IsInZone:
    attribute: int

    def __call__(self, center: Any, location: Any, index: int) -> bool:
        return center.attributes[self.attribute] == location.attributes[self.attribute]


def _index_zones(search: Search, domain: Domain, members: Indices, zones: Floats, attribute: int) -> "_ZoneSearch":
    """Build a tree for each zone, so that a search costs no more in a small or distant one."""
    order = np.argsort(zones, kind="stable")
    labels, starts = np.unique(zones[order], return_index=True)
    groups = np.split(members[order], starts[1:])
    searches = [search._over_tree(domain, own) for own in groups]
    largest = max(searches, key=lambda each: len(each.tree.indices))  # its limits and room serve every zone
    trees = [each.tree for each in searches]

    sizes = [(len(tree.points), len(tree.indices), len(tree.lower)) for tree in trees]
    forest = Tree(*map(np.concatenate, zip(*trees)))
    bounds = np.cumsum([(0, 0, 0), *sizes], axis=0)
    return _ZoneSearch(largest, forest, labels, bounds, attribute, largest.max_points, largest.min_points, largest.room)


@model
class _InForest:
    """A Usable for one of several trees, whose nodes are numbered from `first` among those of all the trees."""

    usable: Usable
    first: int

    def __call__(self, index: int) -> bool:
        return self.usable(index)

    def _open_boxes(self, node: int) -> int:
        return open_boxes(self.usable, self.first + node)


@model
class _ZoneSearch:
    settings: TreeSearch = field(repr=False)
    forest: Tree = field(repr=False)  # the trees, end to end
    labels: Floats  # in order
    bounds: Indices = field(repr=False)  # where each tree's leaves, indices and nodes start
    attribute: int
    max_points: int
    min_points: int
    room: int = field(repr=False)

    def find(self, center: Any, usable: Usable, found: Indices, scratch: Floats) -> int:
        label = center.attributes[self.attribute]
        low, high = 0, len(self.labels)
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if self.labels[middle] <= label else (low, middle)
        if self.labels[low] != label:
            return 0
        return self.settings._find_in(self._tree(low), center, _InForest(usable, self.bounds[low, 2]), found, scratch)

    def _tree(self, zone: int) -> Tree:
        start, stop, forest = self.bounds[zone], self.bounds[zone + 1], self.forest
        return Tree(
            forest.points[start[0] : stop[0]],
            forest.indices[start[1] : stop[1]],
            forest.lower[start[2] : stop[2]],
            forest.upper[start[2] : stop[2]],
            forest.first_child[start[2] : stop[2]],
        )

    def _has_quotas(self) -> bool:
        return has_quotas(self.settings)

    def _trees(self) -> list[Tree]:
        return [self._tree(zone) for zone in range(len(self.labels))]

    def _indexes(self, domain: Domain) -> bool:
        return self.settings._indexes(domain)
