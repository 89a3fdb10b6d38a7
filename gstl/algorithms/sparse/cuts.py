"""A first separator of a connected graph: the best level set of several functions on its vertices.

The functions are coordinates along some directions, and distances in the graph from vertices that lie far apart. The
distances serve where there are no coordinates, and where coordinates mislead, as on a folded sheet.
"""

import functools
import itertools

import numpy as np
from numpy.typing import NDArray

from gstl.algorithms.sparse.graph import NONE, Distances, Graph, neighbors_of, sweep
from gstl.concepts import Floats
from gstl.jit import compiled, kernel, lanes

LOW, SEPARATOR, HIGH = -1, 0, 1
Sides = NDArray[np.int8]

_LANDMARKS = 4
_MOST_LEVELS = 2048
_LEAST_SHARE = 0.2  # of the vertices, on either side


def level_cut(graph: Graph, coords: Floats, distances: Distances) -> Sides | None:
    """Return the side of each vertex, or None if no cut is balanced. `distances` are from any one vertex."""
    dim, search = coords.shape[1], _Search(graph)
    if dim:
        search.try_all(np.array([*coords.T, distances]), _directions(dim, 1))
    if not search.weights[:dim].any():  # if one distance beats the coordinates, others may be better still
        search.try_all(_landmark_distances(graph, distances), _directions(0, _LANDMARKS))
    return search.sides if search.cost < np.inf else None


class _Search:
    """The best cut so far, with the weights that its function gives to the features."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.cost, self.sides, self.weights = np.inf, np.empty(graph.size, np.int8), np.empty(0)

    def try_all(self, features: Floats, groups: Floats) -> None:
        size = self._graph.size
        levels, reaches = lanes.aligned_zeros(2, size, lanes.WIDTH)
        for directions in groups:
            counts = np.zeros((2, lanes.WIDTH, min(size // 4 + 2, _MOST_LEVELS)), np.int32)
            _find_levels(features, directions, counts.shape[2], levels)
            self.cost, lane = _cut_if_better(self._graph, levels, reaches, counts, self.cost, self.sides)
            if lane != NONE:
                self.weights = directions[:, lane]


def _landmark_distances(graph: Graph, distances: Distances) -> Floats:
    """Return the distances from several landmarks. Each further one is the vertex farthest from those before it."""
    found, nearest = [distances], distances
    while len(found) < _LANDMARKS:
        found.append(sweep(graph, int(nearest.argmax()))[1])
        nearest = np.minimum(nearest, found[-1])
    return np.array(found, float)


@functools.cache
def _directions(dim: int, landmarks: int) -> Floats:
    """Return the weights of the features in each function, with the shape (groups, features, lanes)."""
    units = np.eye(dim + landmarks)
    diagonals = [a + sign * b for a, b in itertools.combinations(units[:dim], 2) for sign in (1, -1)]
    bisectors = [a - b for a, b in itertools.combinations(units[dim:], 2)]
    rows = [*units[:dim], *diagonals, *units[dim:], *bisectors]
    groups = np.resize(rows, (-(-len(rows) // lanes.WIDTH), lanes.WIDTH, len(units)))
    return groups.transpose(0, 2, 1).copy()


@kernel
def _find_levels(features: Floats, directions: Floats, level_count: int, levels: Floats) -> None:
    """Evaluate one function in each lane, and scale it to run from 0 to the last level."""
    lowest, highest = lanes.full(np.inf), lanes.full(-np.inf)
    for vertex in range(len(levels)):
        value = lanes.full(0.0)
        for feature in range(len(features)):
            value += features[feature, vertex] * lanes.load(directions, feature)
        lanes.store(value, levels, vertex)
        lowest, highest = lanes.minimum(lowest, value), lanes.maximum(highest, value)
    scale = (level_count - 1) / (highest - lowest)
    for vertex in range(len(levels)):
        level = lanes.maximum((lanes.load(levels, vertex) - lowest) * scale, 0.0)  # this also turns NaN into 0
        lanes.store(lanes.minimum(level, level_count - 1.0), levels, vertex)


@kernel
def _cut_if_better(
    graph: Graph, levels: Floats, reaches: Floats, counts: NDArray[np.int32], best: float, sides: Sides
) -> tuple[float, int]:
    """Fill in `sides` if a level cut costs less than `best`, and return the best cost and its lane or NONE.

    A vertex separates at all levels from its own up to its reach, which is the highest level of its neighbors.
    """
    for vertex in range(len(levels)):
        reach = lanes.load(levels, vertex)
        for neighbor in neighbors_of(graph, vertex):
            reach = lanes.maximum(reach, lanes.load(levels, neighbor))
        lanes.store(reach, reaches, vertex)
        for lane in range(lanes.WIDTH):
            counts[0, lane, np.uint32(levels[vertex, lane])] += 1
            counts[1, lane, np.uint32(reaches[vertex, lane])] += 1

    best_lane, limit = NONE, 0
    for lane in range(lanes.WIDTH):
        low, high = 0, len(levels)
        for level in range(counts.shape[2]):
            low += counts[1, lane, level]
            high -= counts[0, lane, level]
            cost = _cost(low, high, len(levels))
            if cost < best:
                best, best_lane, limit = cost, lane, level + 1

    for vertex in range(len(levels) if limit else 0):
        is_high, is_low = levels[vertex, best_lane] >= limit, reaches[vertex, best_lane] < limit
        sides[vertex] = HIGH if is_high else LOW if is_low else SEPARATOR
    return best, best_lane


@compiled
def _cost(low: int, high: int, size: int) -> float:
    if min(low, high) < _LEAST_SHARE * size:
        return np.inf
    return (size - low - high) / (float(low) * high)
