"""The smallest vertex separator within a band around a given one.

By Menger's theorem it has one vertex on each path of a largest set of disjoint paths across the band. Those are a
matching of each vertex's exit with the entrance of the next; a vertex on no path is matched with itself. The matching
grows by the searches of Pothen and Fan, Computing the block triangular form of a sparse matrix.
"""

import numpy as np

from gstl.algorithms.sparse.cuts import HIGH, LOW, SEPARATOR, Sides
from gstl.algorithms.sparse.graph import NONE, Graph, Vertices, neighbors_of, subgraph
from gstl.calls.threads import checkpoint
from gstl.concepts import Flags, Indices
from gstl.jit import compiled, kernel

_BAND_SHARE = 0.2  # of each side
_BAND_WIDTH = 4  # in sizes of the separator, on each side


def narrow(graph: Graph, sides: Sides) -> None:
    """Move the separator to the narrowest place nearby. Most of each side lies beyond the band, and so stays."""
    band, sources, first_sink = _band(graph, sides)
    strip, size = subgraph(graph, band), len(band)

    # The exit that leads to each entrance. Sources have no entrance, and `size` marks a sink that no path has reached.
    leads = np.arange(size)
    leads[:sources], leads[first_sink:] = NONE, size
    is_free, path = np.ones(sources, np.bool_), np.empty((2, size + 1), np.int64)
    while _add_paths(strip, leads, unvisited := leads.copy(), is_free, path):
        checkpoint()

    # The last searches all failed, and so visited just what lies before the narrowest place.
    is_entered = unvisited == NONE
    sides[band] = np.where(is_entered, SEPARATOR, HIGH)
    sides[band[:sources][is_free]] = LOW
    sides[band[leads[sources:][is_entered[sources:]]]] = LOW


def _band(graph: Graph, sides: Sides) -> tuple[Vertices, int, int]:
    """Return the band's vertices from the low rim to the high one, the first rim's end, and the second rim's start."""
    separator = np.flatnonzero(sides == SEPARATOR).astype(np.uint32)
    halves, rims = [], []
    for side in LOW, HIGH:
        is_open = sides == side
        limit = len(separator) + int(min(_BAND_SHARE * np.count_nonzero(is_open), _BAND_WIDTH * len(separator)))
        found = np.empty(graph.size, np.uint32)
        found[: len(separator)] = separator
        inner, count = _grow(graph, is_open, found, len(separator), limit)
        halves.append(found[len(separator) : count])
        rims.append(count - inner)
    band = np.concatenate([halves[0][::-1], separator, halves[1]])
    return band, rims[0], len(band) - rims[1]


@kernel
def _grow(graph: Graph, is_open: Flags, found: Vertices, count: int, limit: int) -> tuple[int, int]:
    """Search breadth-first from the vertices in `found`.

    Return how many have all their neighbors found, and how many are found in all.
    """
    inner, seeds = 0, count
    while inner < count and (inner < seeds or count < limit):
        vertex = found[inner]
        inner += 1
        for neighbor in neighbors_of(graph, vertex):
            if is_open[neighbor]:
                is_open[neighbor], found[count] = False, neighbor
                count += 1
    return inner, count


@kernel
def _add_paths(strip: Graph, leads: Indices, unvisited: Indices, is_free: Flags, path: Indices) -> bool:
    """Search depth-first from each free source, through unvisited entrances. Returns whether any got across."""
    exits, entrances = path[0], path[1]
    has_grown = False
    for source in range(len(is_free)):
        depth, exits[0] = 0 if is_free[source] else NONE, source
        while depth != NONE and exits[depth] != len(leads):
            entrance = _most_advanced(strip, unvisited, exits[depth])
            if unvisited[entrance] == NONE:
                depth -= 1
            else:
                entrances[depth], exits[depth + 1] = entrance, leads[entrance]
                unvisited[entrance] = NONE
                depth += 1
        for step in range(depth):
            leads[entrances[step]] = exits[step]
            is_free[source], has_grown = False, True
    return has_grown


@compiled
def _most_advanced(strip: Graph, unvisited: Indices, vertex: int) -> int:
    """Return the entrance next to this exit from which the search would go on nearest to the sinks."""
    best = unvisited[vertex] << 32 | vertex  # one number holds both, so that the loop has no branch
    for neighbor in neighbors_of(strip, vertex):
        best = max(best, unvisited[neighbor] << 32 | np.int64(neighbor))
    return best & 0xFFFFFFFF
