"""The few nearest sources of every node of a graph, by Dijkstra's algorithm from all the sources at once.

A source spreads only through nodes that count it among their nearest, so each column costs about one search.
"""

import numpy as np

from gstl import checks
from gstl.algorithms.search import heap
from gstl.concepts import Floats, Indices, Ranks
from gstl.jit import compiled, kernel
from gstl.models.domains.graphs import Graph

_STEPS_PER_CALL = 2**18  # between chances for Ctrl-C


def nearest_sources(graph: Graph, sources: Indices, width: int, radius: float) -> Ranks:
    """Return a row for each node, which holds positions in `sources`, nearest first and padded with -1."""
    size = len(graph.starts) - 1
    checks.require_memory(12.0 * size * width, "A search of this graph", "Give it a lower max_points")
    table = np.full((size, width), -1, np.int32)

    # An arrival is a source at a node, as one number. In this order they are a heap already.
    arrivals = np.sort(sources * len(sources) + np.arange(len(sources)))
    distances, waiting = np.zeros(len(sources)), len(sources)
    most_edges = int(np.diff(graph.starts).max())
    while waiting:
        if len(arrivals) < waiting + most_edges:
            arrivals, distances = (np.resize(each, 2 * waiting + most_edges) for each in (arrivals, distances))
        waiting = _spread(graph, len(sources), radius, table, distances, arrivals, waiting, most_edges)
    return table


@kernel
def _spread(
    graph: Graph,
    sources: int,
    radius: float,
    table: Ranks,
    distances: Floats,
    arrivals: Indices,
    waiting: int,
    most_edges: int,
) -> int:
    """Take arrivals from the heap while it has room for more. Returns how many are left."""
    for _ in range(_STEPS_PER_CALL):
        if not waiting or len(arrivals) < waiting + most_edges:
            break
        distance = distances[0]
        node, source = divmod(arrivals[0], sources)
        waiting -= 1
        heap.drop_first(distances, arrivals, waiting)
        column = _free_column(table[node], source)
        if column < 0:
            continue
        table[node, column] = source
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            other, further = graph.ends[edge], distance + graph.lengths[edge]
            if further <= radius and _free_column(table[other], source) >= 0:
                heap.push(distances, arrivals, waiting, further, other * sources + source)
                waiting += 1
    return waiting


@compiled
def _free_column(row: Ranks, source: int) -> int:
    """Return the row's first free column, or -1 if the row is full or has this source already."""
    used, has_it = 0, False
    for held in row:
        used += held >= 0
        has_it |= held == source
    return -1 if has_it or used == len(row) else used
