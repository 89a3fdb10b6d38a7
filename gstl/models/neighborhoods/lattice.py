"""The search ellipsoid over a grid of which many nodes are usable: read offsets in order of distance until enough are.

It finds what the tree would, in the same order, and needs no index of the nodes.
"""

import math
from collections.abc import Sequence
from dataclasses import field

import numpy as np

from gstl.algorithms.search.locations import begins_with
from gstl.algorithms.search.neighborhoods import require_room
from gstl.concepts import Domain, Floats, Indices, Location, Usable
from gstl.jit import compiled, model, with_coordinate
from gstl.models.domains import Grid
from gstl.models.neighborhoods import nearest
from gstl.models.neighborhoods.ellipsoid import TreeSearch, map_all, mapped
from gstl.models.neighborhoods.window import nearest_node, scan, scan_table

_SPARSEST = 1 / 24  # below this share of usable nodes the tree is faster
_MOST_POINTS = 512
_SPARE = 12  # offsets in the table, per offset that a node far from the edges reads


def _step_frame(grid: Grid, frame: Floats) -> Floats:
    """Return the map from offsets in nodes to the space where the search is a sphere."""
    return frame @ (np.transpose(grid.axes) * grid.spacing)


def suits_lattice(grid: Grid, frame: Floats, max_points: int, density: float) -> bool:
    small = max_points <= _MOST_POINTS and grid.dim <= 4
    return small and density >= _SPARSEST and np.linalg.cond(_step_frame(grid, frame)) < 1e6


def lattice_search(grid: Grid, beyond: TreeSearch, max_points: int, density: float) -> "LatticeSearch":
    """Build the search of a grid's nodes. `beyond` searches the elements that are not nodes of the grid."""
    frame, dim = _step_frame(grid, beyond.frame), grid.dim
    reach, largest = np.linalg.norm(np.linalg.inv(frame), axis=1), np.array(grid.shape) - 1
    ball = math.pi ** (dim / 2) / math.gamma(dim / 2 + 1) / 2**dim  # its share of the box around it
    radius = 1 / reach.max()
    while True:
        sides = np.minimum(np.ceil(radius * reach), largest).astype(int)
        held = ball * np.minimum(2 * radius * reach, grid.shape).clip(1).prod()
        if (sides == largest).all() or held > _SPARE * max_points / density:
            break
        radius *= 1.15
    offsets = np.indices(2 * sides + 1).reshape(dim, -1).T - sides
    points = map_all(offsets * 1.0, np.zeros(dim), frame)
    squares = nearest.rounded_all((points**2).sum(axis=1))
    covered = math.inf if (sides == largest).all() else radius * radius
    kept = np.flatnonzero(squares <= min(covered, beyond.limit))
    order = kept[np.lexsort([*points[kept].T[::-1], squares[kept]])]
    room = beyond.room + 2 * (max_points + 1)
    table = scan_table(grid, offsets[order])
    extent = np.abs(grid.origin).max() + np.dot(grid.shape, grid.spacing)
    on_node = min(2e-15 * extent / min(grid.spacing), 1e-3)
    return LatticeSearch(
        grid, beyond, table, squares[order], covered, on_node, reach, max_points, beyond.min_points, room
    )


@model
class LatticeSearch:
    """The Neighborhood that `Search.over` gives for a grid."""

    _is_quick = _covers_lattice = True

    grid: Grid
    beyond: TreeSearch = field(repr=False)
    table: Indices = field(repr=False)
    squares: Floats = field(repr=False)
    covered: float = field(repr=False)  # the table has every offset up to this squared distance
    on_node: float = field(repr=False)  # how far round-off can put a node from its position, in spacings
    reach: Floats = field(repr=False)  # nodes along each axis per unit of distance
    max_points: int
    min_points: int
    room: int = field(repr=False)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        require_room(found, scratch, self.room)
        steps, k, limit = self.grid.steps(center), self.max_points, self.beyond.limit
        position, node = nearest_node(self.grid, steps)
        for axis in range(len(steps)):
            node = node if abs(steps[axis] - position[axis]) < self.on_node else -1
        inner = self._rows_on_grid(position)
        count, row = scan(self.grid, position, node, self.table, usable, k, found, inner) if node >= 0 else (0, 0)
        if count == k:
            limit = self.squares[row]
        elif node < 0 or self.covered < limit:
            count = self._search_boxes(center, steps, usable, found, scratch)
            limit = scratch[k - 1] if count == k else limit
        return self._add_beyond(center, usable, limit, count, found, scratch) if self.beyond.max_points else count

    def _rows_on_grid(self, position: Sequence[int]) -> int:
        """Return a count of the table's first offsets that are sure to stay on the grid from this position."""
        clearance = math.inf
        for axis in range(len(position)):
            nodes = min(position[axis], self.grid.shape[axis] - 1 - position[axis]) + 0.99
            clearance = min(clearance, nodes / self.reach[axis]) if self.grid.shape[axis] > 1 else clearance
        rows = len(self.squares)
        while rows and self.squares[np.uintp(rows - 1)] >= clearance * clearance:
            rows = rows * 3 // 4
        return min(rows, len(self.table))

    def _search_boxes(self, center: Location, steps: Location, usable: Usable, found: Indices, squares: Floats) -> int:
        """Look at every node in ever larger boxes. This serves the rare center for which the table does not."""
        point = mapped(center, self.beyond.shift, self.beyond.frame)
        square = self.covered
        while True:
            square = min(2 * square, self.beyond.limit)
            corner, sides, nodes = self._box(steps, math.sqrt(square))
            count, bound = 0, self.beyond.limit if nodes == self.grid.size else square
            for n in range(nodes):
                index = _index_in_box(self.grid.shape, corner, sides, n)
                if usable(index):
                    own = _square(self._point(index), point)
                    count = self._insert(index, own, count, found, squares) if own <= bound else count
            if count == self.max_points or not bound < self.beyond.limit:
                return count

    def _box(self, steps: Location, radius: float) -> tuple[Sequence[int], Sequence[int], int]:
        """Return the first corner, the sides and the size of the part of the grid that holds a sphere."""
        corner = sides = shape = self.grid.shape
        nodes = 1
        for axis in range(len(shape)):
            half, side = radius * self.reach[axis] + 1, float(shape[axis])
            first, end = int(min(max(steps[axis] - half, 0.0), side)), int(min(max(steps[axis] + half + 1, 0.0), side))
            corner, sides = with_coordinate(corner, axis, first), with_coordinate(sides, axis, end - first)
            nodes *= end - first
        return corner, sides, nodes

    def _add_beyond(
        self, center: Location, usable: Usable, limit: float, count: int, found: Indices, scratch: Floats
    ) -> int:
        beyond, start = self.beyond, 2 * (self.max_points + 1)
        point = mapped(center, beyond.shift, beyond.frame)
        work = nearest.candidates_in(found[start:], scratch[start:], beyond.capacity)
        guess = limit if limit < math.inf else 0.0
        extra = nearest.nearest(beyond.tree, point, usable, beyond.per_sector, limit, guess, nearest.ANY_SECTOR, work)
        for i in range(count if extra else 0):
            scratch[i] = _square(self._point(found[i]), point)
        for i in range(extra):  # until the end, a negative index is a place in the tree
            count = self._insert(-1 - work.sorted_places[i], work.sorted_squares[i], count, found, scratch)
        for i in range(count if extra else 0):
            found[i] = found[i] if found[i] >= 0 else beyond.tree.indices[-1 - found[i]]
        return count

    def _point(self, index: int) -> tuple[float, ...]:
        if index >= 0:
            return mapped(self.grid.location(index), self.beyond.shift, self.beyond.frame)
        return nearest.point_at(self.grid.origin, self.beyond.tree, -1 - index)

    def _insert(self, index: int, square: float, count: int, found: Indices, squares: Floats) -> int:
        slot = count
        while slot and (
            squares[slot - 1] > square or (squares[slot - 1] == square and self._precedes(index, found[slot - 1]))
        ):
            found[slot], squares[slot] = found[slot - 1], squares[slot - 1]
            slot -= 1
        found[slot], squares[slot] = index, square
        return min(count + 1, self.max_points)

    def _precedes(self, a: int, b: int) -> bool:
        return self._point(a) < self._point(b)

    def _indexes(self, domain: Domain) -> bool:
        return begins_with(domain, self.grid) and self.beyond._indexes(domain)


@compiled
def _square(a: Location, b: Location) -> float:
    total = 0.0
    for axis in range(len(a)):
        total += (a[axis] - b[axis]) ** 2
    return nearest.rounded(total)


@compiled
def _index_in_box(shape: Sequence[int], corner: Sequence[int], sides: Sequence[int], n: int) -> int:
    index, stride = 0, 1
    for axis in range(len(shape) - 1, -1, -1):
        index += (corner[axis] + n % sides[axis]) * stride
        n, stride = n // sides[axis], stride * shape[axis]
    return index
