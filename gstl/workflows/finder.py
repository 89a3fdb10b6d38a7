"""A user's `search` argument, bound to one domain."""

from typing import Any

import numpy as np

from gstl.algorithms.neighbors import find_all, workspace
from gstl.concepts import Domain, Floats, Indices, Neighborhood, SearchStrategy
from gstl.jit import require


def require_search(search: Any) -> None:
    require(search, SearchStrategy if hasattr(search, "over") else Neighborhood, "search")


class Finder:
    """Searches the elements of `domain` whose label is not negative, which are those in `members`."""

    def __init__(self, search: Any, domain: Domain, members: Indices | None, labels: Any) -> None:
        require_search(search)
        self.neighborhood = search.over(domain, members) if hasattr(search, "over") else search
        require(self.neighborhood, Neighborhood, "what search.over returned")
        self.labels, self.max_points = labels, int(self.neighborhood.max_points)
        self.min_points = getattr(self.neighborhood, "min_points", 1)

    def __call__(self, centers: Floats, dim: int, hidden: Indices, width: int) -> Indices | int:
        """A row of neighbors per center, padded with -1. If one has more than `width`, their number instead."""
        table = np.empty((len(centers), width), np.int64)
        arrays = workspace(self.neighborhood)
        largest = find_all(self.neighborhood, (0.0,) * dim, centers, self.labels, hidden, *arrays, table)
        return largest if largest > width else np.ascontiguousarray(table[:, :largest])
