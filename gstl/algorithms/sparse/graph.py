"""The graph of a symmetric matrix, its parts, and distances in it."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gstl.concepts import Indices
from gstl.jit import compiled, kernel
from gstl.jit.scalars import prefetch

# They are unsigned, so that compiled code need not ask whether an index counts from the end.
Vertices: TypeAlias = NDArray[np.uint32]
Distances: TypeAlias = NDArray[np.int32]
NONE = -1


class Graph(NamedTuple):
    """The neighbors of vertex v are `neighbors[starts[v] : starts[v + 1]]`. Each edge is listed once at both ends."""

    starts: Indices
    neighbors: Vertices

    @property
    def size(self) -> int:
        return len(self.starts) - 1


@compiled
def neighbors_of(graph: Graph, vertex: int) -> Vertices:
    return graph.neighbors[graph.starts[vertex] : graph.starts[vertex + 1]]


@compiled
def neighbors_in_turn(graph: Graph, vertices: Vertices, place: int) -> Vertices:
    """Return the neighbors of the vertex at this place.

    Those of later vertices, which may lie anywhere in memory, are prefetched meanwhile.
    """
    if place + 16 < len(vertices):
        prefetch(graph.starts, vertices[place + 16])
        soon = neighbors_of(graph, vertices[place + 8])
        if len(soon):
            prefetch(soon, 0)
            prefetch(soon, len(soon) - 1)
    return neighbors_of(graph, vertices[place])


def all_vertices(size: int) -> Vertices:
    return np.arange(size, dtype=np.uint32)


def positions_in(order: Vertices) -> Vertices:
    """Return the inverse of a permutation."""
    positions = np.empty_like(order)
    positions[order] = all_vertices(len(order))
    return positions


def subgraph(graph: Graph, vertices: Vertices) -> Graph:
    """Return the graph among these vertices, which are numbered in the order given.

    It has no edge from a vertex to itself.
    """
    part = Graph(np.zeros(len(vertices) + 1, np.int64), np.empty(_count_edges(graph, vertices), np.uint32))
    _copy_edges(graph, vertices, np.empty(graph.size, np.uint32), part)
    return Graph(part.starts, part.neighbors[: part.starts[-1]])


def with_halo(graph: Graph, vertices: Vertices) -> Vertices:
    """Return these vertices, followed by their other neighbors."""
    found = np.empty(len(vertices) + _count_edges(graph, vertices), np.uint32)
    found[: len(vertices)] = vertices
    return found[: _add_neighbors(graph, len(vertices), np.empty(graph.size, np.uint32), found)]


def sweep(graph: Graph, start: int) -> tuple[Vertices, Distances]:
    """Return the vertices in breadth-first order, and each one's distance from the first of its connected component."""
    order, distances = np.empty(graph.size, np.uint32), np.full(graph.size, NONE, np.int32)
    _sweep(graph, start, order, distances)
    return order, distances


@kernel
def _count_edges(graph: Graph, vertices: Vertices) -> int:
    count = 0
    for vertex in vertices:
        count += graph.starts[vertex + 1] - graph.starts[vertex]
    return count


# A small part must not pay for clearing an array as long as the whole graph. So `places` starts with any content, and
# a place counts only if the list has that vertex there. See Briggs and Torczon, An efficient representation for
# sparse sets.


@kernel
def _copy_edges(graph: Graph, vertices: Vertices, places: Vertices, part: Graph) -> None:
    for place in range(len(vertices)):
        places[vertices[place]] = place
    count, last = 0, np.uint32(max(len(vertices) - 1, 0))
    for place in range(len(vertices)):
        vertex = vertices[place]
        for neighbor in neighbors_in_turn(graph, vertices, place):
            other = min(places[neighbor], last)
            part.neighbors[count] = other
            count += (vertices[other] == neighbor) & (neighbor != vertex)
        part.starts[place + 1] = count


@kernel
def _add_neighbors(graph: Graph, count: int, places: Vertices, found: Vertices) -> int:
    for place in range(count):
        places[found[place]] = place
    for vertex in found[:count]:
        for neighbor in neighbors_of(graph, vertex):
            if places[neighbor] >= count or found[places[neighbor]] != neighbor:
                places[neighbor], found[count] = count, neighbor
                count += 1
    return count


@kernel
def _sweep(graph: Graph, start: int, order: Vertices, distances: Distances) -> None:
    count = unseen = 0
    for place in range(len(order)):
        if place == count:  # a new component begins
            while distances[start] != NONE:
                start, unseen = unseen, unseen + 1
            order[count], distances[start] = start, 0
            count += 1
        vertex = order[place]
        for neighbor in neighbors_in_turn(graph, order[:count], place):
            if distances[neighbor] == NONE:
                order[count], distances[neighbor] = neighbor, distances[vertex] + 1
                count += 1
