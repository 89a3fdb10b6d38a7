"""A search along the edges of a graph, such as those of a mesh, so that it goes around holes and faults."""

import math
from dataclasses import field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search import heap
from gstl.algorithms.search.locations import SAMPLE, dimension, locations, same_places
from gstl.algorithms.search.neighborhoods import members_of, require_room, workspace
from gstl.concepts import Domain, Floats, Indices, Location, Ranks, Usable
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, kernel, location_at, model, with_fields
from gstl.models.domains import Conditioning, Mesh
from gstl.models.domains.graphs import Graph, graph_of
from gstl.models.domains.nodes import Nodes
from gstl.models.neighborhoods.ellipsoid import TreeSearch
from gstl.models.neighborhoods.nearest_sources import nearest_sources
from gstl.models.neighborhoods.search import Search

_SPARSE = 8  # with more nodes per datum, a table of every node's nearest data beats walking from each target


@documented
@model
class GraphSearch:
    """A search for the nearest data by the shortest path along a graph's edges, so that it goes around gaps.

    Data and targets count as lying at the nearest node of the graph. The search only chooses the neighbors, whose
    covariances still go straight across any gap. For a correlation that follows the mesh, use `MeshMatern`.

    Args:
        nodes: A Mesh, any other Domain, or an array of coordinates. Masked nodes are not part of the graph.
        max_points: The most neighbors to find.
        radius: The longest path to a neighbor. None means no limit.
        adjacency: Pairs of nodes, of shape (m, 2), or a SciPy sparse matrix of the edges' lengths. Pairs and booleans
            stand for the straight distance. Edges go both ways. None takes the edges of a Mesh.
        min_points: A target with fewer neighbors is not estimated.

    Raises:
        TypeError: When `adjacency` is missing and `nodes` is not a Mesh.

    Example:
        >>> bend = gstl.Mesh([[0, 0], [0, 5], [1, 5], [1, 0]], {"line": [[0, 1], [1, 2], [2, 3]]})
        >>> data = gstl.PointSet([[1, 0], [0, 5]], [1, 3])
        >>> gstl.find_neighbors(data, [[0, 0]], search=gstl.GraphSearch(bend, 1)).tolist()
        [[1]]
    """

    graph: Graph = field(repr=False, metadata=PYTHON_ONLY)
    locator: TreeSearch = field(repr=False, compare=False, metadata=PYTHON_ONLY)
    max_points: int
    radius: float
    min_points: int

    def __init__(
        self,
        nodes: Domain | ArrayLike,
        max_points: int,
        radius: float | None = None,
        *,
        adjacency: Any = None,
        min_points: int = 1,
    ) -> None:
        checked = Nodes(nodes, name="nodes")
        self.max_points = checks.count(max_points, "max_points")
        self.min_points = Search(max_points, min_points=min_points).min_points
        is_unlimited = radius is None or np.array_equal(radius, math.inf)
        self.radius = math.inf if is_unlimited else checks.number(radius, "radius", above=0)
        if adjacency is None:
            if not isinstance(checked.domain, Mesh):
                raise TypeError("adjacency is needed unless nodes is a Mesh. For cells, pass mesh.cell_adjacency()")
            adjacency = checked.domain.adjacency()

        present = np.arange(checked.size) if checked.active is None else np.flatnonzero(checked.active)
        if not len(present):
            raise ValueError("nodes is empty, or all of it is masked")
        self.graph = graph_of(checked, adjacency)
        self.locator = Search(1)._over_tree(checked.domain, present)

    def _arguments(self) -> dict[str, object]:
        starts, ends, lengths, coords = self.graph
        edges = np.column_stack([np.repeat(np.arange(len(coords)), np.diff(starts)), ends])
        once = edges[:, 0] <= edges[:, 1]
        straight = np.linalg.norm(coords[edges[:, 0]] - coords[edges[:, 1]], axis=1)
        return {
            "max_points": self.max_points,
            "radius": self.radius,
            "min_points": self.min_points,
            "nodes": coords,
            "masked": np.setdiff1d(np.arange(len(coords)), self.locator.tree.indices),
            "edges": edges[once],
            "lengths": None if np.array_equal(lengths, straight) else lengths[once],
        }

    def _flattened(self, dim: int) -> "GraphSearch":
        """Return this search without its further coordinates, which are all 0 in the file of a plane mesh."""
        coords = np.ascontiguousarray(self.graph.coords[:, :dim])
        present = np.sort(self.locator.tree.indices)
        locator = Search(1)._over_tree(Nodes(coords).domain, present)
        return with_fields(self, graph=self.graph._replace(coords=coords), locator=locator)

    def over(self, domain: Domain, indices: Indices | None = None) -> "_Walk":
        """{SearchStrategy.over}"""
        members = members_of(domain, indices)
        dim, size = len(self.locator.shift), len(self.graph.starts) - 1
        if dimension(domain) < dim and not self.graph.coords[:, dimension(domain) :].any():
            return self._flattened(dimension(domain)).over(domain, indices)
        if dimension(domain) != dim:
            raise ValueError(f"the graph has {dim} dimension(s), but the data have {dimension(domain)}")
        coords = locations(domain, members)
        homes = np.empty(len(members), np.int64)
        _settle(self.locator, (0.0,) * dim, coords, *workspace(self.locator), homes)
        squares = ((coords - self.graph.coords[homes]) ** 2).sum(axis=1)

        order = np.lexsort([squares, homes])
        residents = Residents(np.searchsorted(homes[order], np.arange(size + 1)), members[order])
        wanted = min(self.max_points, len(members))
        table = np.empty((0, 0), np.int32)
        is_sparse = _SPARSE * np.count_nonzero(np.diff(residents.starts)) < size
        if is_sparse and not isinstance(domain, Conditioning):  # a simulation soon fills its nodes
            width = min(wanted + 1, len(members))  # one to spare, for a datum that is left out
            table = nearest_sources(self.graph, homes[order], width, self.radius)

        room = wanted + self.locator.room + 2 * size + len(self.graph.ends) + 1
        sample = slice(None, None, len(members) // SAMPLE + 1)
        indexed = members[sample], coords[sample]
        return _Walk(self.graph, self.locator, residents, table, self.radius, wanted, self.min_points, room, indexed)


class Residents(NamedTuple):
    """The elements at each node, the nearest to it first."""

    starts: Indices
    elements: Indices


@model
class _Everything:
    def __call__(self, index: int) -> bool:
        return True


@kernel
def _settle(
    locator: TreeSearch, origin: tuple[float, ...], coords: Floats, found: Indices, scratch: Floats, homes: Indices
) -> None:
    for i in range(len(homes)):
        locator.find(location_at(origin, coords, i), _Everything(), found, scratch)
        homes[i] = found[0]


@model
class _Walk:
    """The Neighborhood that `GraphSearch.over` gives."""

    graph: Graph = field(repr=False)
    locator: TreeSearch = field(repr=False)
    residents: Residents = field(repr=False)
    table: Ranks = field(repr=False)  # each node's nearest, by their position among the residents; or empty
    radius: float
    max_points: int
    min_points: int
    room: int = field(repr=False)
    indexed: tuple[Indices, Floats] = field(repr=False, metadata=PYTHON_ONLY)  # some elements and their coordinates

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        require_room(found, scratch, self.room)
        start, end = self.max_points, self.max_points + self.locator.room
        if not self.max_points or not self.locator.find(center, _Everything(), found[start:end], scratch[start:end]):
            return 0
        node = found[start]
        count = self._look_up(node, usable, found) if len(self.table) else -1
        return count if count >= 0 else self._walk(node, usable, found, found[end:], scratch[end:])

    def _look_up(self, node: int, usable: Usable, found: Indices) -> int:
        """Read a node's neighbors from the table. Return their count, or -1 if the table runs out too soon."""
        count = 0
        for position in self.table[node]:
            if position < 0 or count == self.max_points:
                return count
            found[count] = self.residents.elements[position]
            count += usable(found[count])
        return count if count == self.max_points or self.table.shape[1] == len(self.residents.elements) else -1

    def _walk(self, first: int, usable: Usable, found: Indices, work: Indices, distances: Floats) -> int:
        """Find the neighbors by Dijkstra's algorithm, and return their count.

        `visited` lists the nodes that are done, and `slots` points into it, so neither needs to be cleared.
        """
        graph, residents = self.graph, self.residents
        size = len(graph.starts) - 1
        visited, slots, frontier = work[:size], work[size : 2 * size], work[2 * size :]
        distances[0], frontier[0] = 0.0, first
        waiting, done, count = 1, 0, 0
        while waiting:
            distance, node = distances[0], frontier[0]
            waiting -= 1
            heap.drop_first(distances, frontier, waiting)
            if 0 <= slots[node] < done and visited[slots[node]] == node:
                continue
            visited[done], slots[node] = node, done
            done += 1

            for position in range(residents.starts[node], residents.starts[node + 1]):
                found[count] = residents.elements[position]
                count += usable(residents.elements[position])
                if count == self.max_points:
                    return count
            for edge in range(graph.starts[node], graph.starts[node + 1]):
                other, further = graph.ends[edge], distance + graph.lengths[edge]
                if further <= self.radius and not (0 <= slots[other] < done and visited[slots[other]] == other):
                    heap.push(distances, frontier, waiting, further, other)
                    waiting += 1
        return count

    def _indexes(self, domain: Domain) -> bool:
        elements, coords = self.indexed
        return bool((self.residents.elements < len(domain)).all()) and same_places(coords, locations(domain, elements))
