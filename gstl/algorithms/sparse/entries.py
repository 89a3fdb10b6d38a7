"""Checks of a matrix's entries, on which the memory safety of the other kernels rests."""

import numpy as np

from gstl.algorithms.sparse.graph import NONE, Graph, Vertices, neighbors_of
from gstl.concepts import Floats, Indices
from gstl.jit import kernel

_ASYMMETRY = 1e-9  # of a row's magnitude; round-off in sums and products of matrices stays far below it


def first_outside(graph: Graph, pattern: Graph) -> int:
    """Return the first of the graph's entries that is neither in the pattern nor on the diagonal, or NONE."""
    return _first_outside(graph, pattern, np.full(graph.size, graph.size, np.uint32))


def measure_rows(graph: Graph, values: Floats) -> tuple[Floats, Indices, Indices]:
    """Return the diagonal, the rows with a value that is not finite, and the rows that differ from their columns.

    Rows and columns are compared by their products with an irregular vector, which is much faster than transposing.
    """
    probe = 1 + np.arange(graph.size) * 2654435761 % 2**32 / 2**32
    diagonal, magnitudes, differences = np.zeros((3, graph.size))
    _sum_rows(graph, values, probe, diagonal, magnitudes, differences)
    is_asymmetric = abs(differences) > _ASYMMETRY * magnitudes
    return diagonal, np.flatnonzero(~np.isfinite(magnitudes)), np.flatnonzero(is_asymmetric)


@kernel
def _first_outside(graph: Graph, pattern: Graph, allowed_in: Vertices) -> int:
    for row in range(len(allowed_in)):
        allowed_in[row] = row
        for column in neighbors_of(pattern, row):
            allowed_in[column] = row
        for entry in range(graph.starts[row], graph.starts[row + 1]):
            if allowed_in[graph.neighbors[entry]] != row:
                return entry
    return NONE


@kernel
def _sum_rows(
    graph: Graph, values: Floats, probe: Floats, diagonal: Floats, magnitudes: Floats, differences: Floats
) -> None:
    for row in range(len(probe)):
        own = magnitude = product = 0.0
        for entry in range(graph.starts[row], graph.starts[row + 1]):
            column, value = graph.neighbors[entry], values[entry]
            own += value if column == row else 0.0
            magnitude += abs(value)
            product += value * probe[column]
            differences[column] -= value * probe[row]
        diagonal[row], magnitudes[row] = own, magnitude
        differences[row] += product
