"""Choosing the order of elimination."""

import math

import numpy as np

from gstl.algorithms.sparse.dissection import LEAF, dissect
from gstl.algorithms.sparse.elimination import Elimination, eliminate
from gstl.algorithms.sparse.graph import Graph, Vertices, subgraph, sweep
from gstl.algorithms.sparse.minimum_degree import minimum_degree
from gstl.concepts import Floats

_DENSE_ROW = 10  # times the root of the size
_LITTLE_FILL = 3  # entries of the factor for each entry of the matrix
_MUCH_WORK = 20_000  # operations for each entry of the matrix


def best_elimination(graph: Graph, coords: Floats) -> Elimination:
    """Choose an order: dense rows come last, and the others are ordered by dissection, which suits meshes.

    The greedy order is tried too on graphs that are like trees, and where it costs little beside the factorization.
    """
    is_dense = np.diff(graph.starts) > _DENSE_ROW * math.sqrt(graph.size)
    dense, vertices = np.flatnonzero(is_dense).astype(np.uint32), np.flatnonzero(~is_dense).astype(np.uint32)
    # In breadth-first order, neighbors lie close in memory, and the first vertex of any part lies on its rim.
    vertices = vertices[sweep(subgraph(graph, vertices) if len(dense) else graph, 0)[0]]
    rest = subgraph(graph, vertices)

    def complete(order: Vertices) -> Elimination:
        return eliminate(graph, np.concatenate([vertices[order], dense]))

    dissected, entries = complete(dissect(rest, coords.take(vertices, axis=0))), len(graph.neighbors)
    is_like_mesh = dissected.counts.sum() > _LITTLE_FILL * entries and dissected.operations < _MUCH_WORK * entries
    if is_like_mesh or rest.size <= LEAF:
        return dissected
    return min(dissected, complete(minimum_degree(rest, rest.size)), key=lambda each: each.operations)
