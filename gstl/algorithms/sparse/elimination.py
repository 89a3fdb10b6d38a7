"""What an order implies: the elimination tree, and the number of entries in each column of the factor.

See Liu, The role of elimination trees in sparse factorization; and Gilbert, Ng and Peyton, An efficient algorithm to
compute row and column counts for sparse Cholesky factorization.
"""

from typing import NamedTuple

import numpy as np

from gstl.algorithms.sparse.graph import Graph, Vertices, all_vertices, neighbors_in_turn, positions_in
from gstl.concepts import Indices
from gstl.jit import compiled, kernel


class Elimination(NamedTuple):
    """The columns of the factor, numbered so that each subtree is a run that ends in its root."""

    order: Vertices  # the vertex of each column
    parents: Vertices  # the number of columns stands for no parent
    counts: Indices  # of entries, with the diagonal

    @property
    def operations(self) -> float:
        return float(np.square(self.counts, dtype=float).sum())


def eliminate(graph: Graph, order: Vertices) -> Elimination:
    """Return the Elimination for an order. Its own order is an equivalent one, with the same fill."""
    size = graph.size
    parents = np.full(size, size, np.uint32)
    _find_parents(graph, order, positions_in(order), parents.copy(), parents)

    places = np.full(size + 1, size, np.uint32)
    _number_in_postorder(parents, np.ones(size + 1, np.int64), places)
    old = positions_in(places[:size])
    order, parents = order[old], places[parents[old]]

    counts = np.zeros(size + 1, np.int64)
    _count_entries(graph, order, positions_in(order), parents, all_vertices(size + 1), all_vertices(size), counts)
    return Elimination(order, parents, counts[:size])


@kernel
def _find_parents(graph: Graph, order: Vertices, positions: Vertices, ancestors: Vertices, parents: Vertices) -> None:
    """Build the elimination tree. Each row becomes the parent of the roots of the trees in which it has entries."""
    for row in range(len(order)):
        for neighbor in neighbors_in_turn(graph, order, row):
            column = positions[neighbor]
            while column < row:
                above, ancestors[column] = ancestors[column], row
                if above == len(order):
                    parents[column] = row
                column = above


@kernel
def _number_in_postorder(parents: Vertices, room: Indices, places: Vertices) -> None:
    """Fill `places` with each column's place in postorder.

    `room` first has the size of each subtree, and then the end of the places that are left for its children.
    """
    for column in range(len(parents)):
        room[parents[column]] += room[column]
    room[len(parents)] = len(parents)
    for column in range(len(parents) - 1, -1, -1):
        places[column] = room[parents[column]] - 1
        room[parents[column]] -= room[column]
        room[column] = places[column]


@kernel
def _count_entries(
    graph: Graph,
    order: Vertices,
    positions: Vertices,
    parents: Vertices,
    ancestors: Vertices,
    latest: Vertices,
    counts: Indices,
) -> None:
    """Count the entries in each column of the factor.

    A row of the factor is the union of the paths from the matrix's entries in that row up to the diagonal. So each
    entry adds one to its column and all above it, and takes one away from where its path meets the row's latest path.
    """
    for column in range(len(order)):
        for neighbor in neighbors_in_turn(graph, order, column):
            row = positions[neighbor]
            if row > column:
                counts[column] += 1
                counts[_root(ancestors, latest[row])] -= 1
                latest[row] = column
        counts[column] += 1
        counts[parents[column]] += counts[column] - 1
        ancestors[column] = parents[column]


@compiled
def _root(ancestors: Vertices, column: int) -> int:
    while ancestors[column] != column:
        ancestors[column] = ancestors[ancestors[column]]
        column = ancestors[column]
    return column
