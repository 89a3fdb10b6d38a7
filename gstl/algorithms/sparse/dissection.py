"""Nested dissection: a separator is ordered after the two sides, which are ordered in the same way.

The method is from George, Nested dissection of a regular finite element mesh. Small parts are ordered greedily, with
the separators around them in view.
"""

import itertools

import numpy as np

from gstl.algorithms.sparse.cuts import HIGH, LOW, SEPARATOR, level_cut
from gstl.algorithms.sparse.graph import Graph, Vertices, all_vertices, subgraph, sweep, with_halo
from gstl.algorithms.sparse.minimum_degree import minimum_degree
from gstl.algorithms.sparse.separators import narrow
from gstl.calls.threads import for_each
from gstl.concepts import Floats

LEAF = 2000  # vertices, up to which any graph is left whole
_LARGEST_LEAF, _LEAVES = 16_000, 16  # in a large graph, further cuts cost more time than they save


def dissect(graph: Graph, coords: Floats) -> Vertices:
    """Return an order of the vertices. `coords` may have no columns."""
    order = all_vertices(graph.size)
    leaf = min(max(graph.size // _LEAVES, LEAF), _LARGEST_LEAF)
    parts = [order]  # views, each of which is rearranged in place

    def arrange(part: Vertices) -> None:
        pieces = _split(graph, coords, part) if len(part) > leaf else []
        if pieces:
            parts.extend(pieces)
        else:
            part[:] = part[minimum_degree(subgraph(graph, with_halo(graph, part)), len(part))]

    while parts:
        generation = sorted(parts, key=len, reverse=True)
        parts.clear()
        for_each(arrange, generation)
    return order


def _split(whole: Graph, coords: Floats, part: Vertices) -> list[Vertices]:
    """Rearrange the part, and return its pieces that are still to be ordered. Without a good cut, there are none."""
    graph = whole if len(part) == whole.size else subgraph(whole, part)
    visits, distances = sweep(graph, 0)
    if np.count_nonzero(distances == 0) > 1:
        part[:] = part[visits]
        return _components(part, np.flatnonzero(distances[visits] == 0).tolist())

    sides = level_cut(graph, coords.take(part, axis=0), distances)
    if sides is None:
        return []
    narrow(graph, sides)
    low, high, separator = (part[sides == side] for side in (LOW, HIGH, SEPARATOR))
    np.concatenate([low, high, separator], out=part)
    return [part[: len(low)], part[len(low) : len(low) + len(high)]]


def _components(part: Vertices, starts: list[int]) -> list[Vertices]:
    """Split a part into its connected components. Small ones that follow each other are joined into leaves."""
    bounds = [0]
    for start, end in itertools.pairwise([*starts[1:], len(part)]):
        if end - bounds[-1] > LEAF:
            bounds.append(start)
    return np.split(part, bounds[1:])
