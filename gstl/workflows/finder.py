"""A user's `search` argument, bound to a domain and run for many centers."""

from typing import Any

import numpy as np

from gstl.algorithms.neighbors import find_all, workspace
from gstl.concepts import Floats, Indices, Neighborhood, SearchStrategy

AnySearch = SearchStrategy | Neighborhood | None

FIRST_WIDTH = 128  # room for neighbors until a search finds more


def find_table(neighborhood: Neighborhood, centers: Floats, dim: int, usables: Any, width: int) -> Indices | int:
    """A row of neighbors per center, padded with -1. If one has more than `width`, their number instead."""
    table = np.empty((len(centers), width), np.int64)
    largest = find_all(neighborhood, (0.0,) * dim, centers, usables, *workspace(neighborhood), table)
    return largest if largest > width else np.ascontiguousarray(table[:, :largest])
