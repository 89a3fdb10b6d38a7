"""The window, or template: fixed offsets from a node of a grid."""

import math
from collections.abc import Sequence
from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.coincidence import coincident
from gstl.algorithms.search.locations import begins_with
from gstl.concepts import Domain, Floats, Indices, Location, Usable
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, compiled, model, with_coordinate
from gstl.jit.scalars import lowest_bit
from gstl.labels.frames import coordinates
from gstl.models.domains import Grid
from gstl.models.domains.conditioning import grid_of

_ROWS_AT_ONCE = 32  # they are all tested before any is written, so that no load waits for the address of a store


def scan_table(grid: Grid, offsets: Indices) -> Indices:
    """Return a row for each offset that fits in the grid: its steps along each axis, and then the change of index."""
    offsets = offsets[(np.abs(offsets) < grid.shape).all(axis=1)]
    strides = np.array([math.prod(grid.shape[axis + 1 :]) for axis in range(grid.dim)])
    return np.column_stack([offsets, (offsets * strides).sum(axis=1)])


@compiled
def nearest_node(grid: Grid, steps: Location) -> tuple[Sequence[int], int]:
    """Return the position of the node nearest to these steps, and its index. Outside the grid, that is -1."""
    position, node, inside = grid.shape, 0, True
    for axis in range(len(steps)):
        inside &= (steps[axis] >= -0.5) & (steps[axis] < grid.shape[axis] - 0.5)
        along = int(steps[axis] + 0.5) if inside else 0
        position, node = with_coordinate(position, axis, along), node * grid.shape[axis] + along
    return position, node if inside else -1


@compiled
def scan(
    grid: Grid,
    position: Sequence[int],
    node: int,
    table: Indices,
    usable: Usable,
    wanted: int,
    found: Indices,
    inner: int,
) -> tuple[int, int]:
    """Write the first usable nodes at the table's offsets into `found`. Gives their count and the last row read.

    The first `inner` rows are known to stay on the grid.
    """
    count, dim = 0, len(position)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        rows, marks = min(_ROWS_AT_ONCE, len(table) - first), 0
        if first + rows <= inner:
            for i in range(rows):
                marks |= int(usable(node + table[np.uintp(first + i), dim])) << i
        else:
            for i in range(rows):
                is_on_grid = _is_on_grid(grid, position, table[np.uintp(first + i)])  # no branch could predict it
                marks |= int(is_on_grid & usable(node + table[np.uintp(first + i), dim] * is_on_grid)) << i

        while marks:
            row, marks = first + lowest_bit(marks), marks & marks - 1
            found[np.uintp(count)] = node + table[np.uintp(row), dim]
            count += 1
            if count == wanted:
                return count, row
    return count, len(table) - 1


@compiled
def _is_on_grid(grid: Grid, position: Sequence[int], offset: Indices) -> bool:
    inside = True
    for axis in range(len(position)):
        along = position[axis] + offset[axis]
        inside &= (along | grid.shape[axis] - 1 - along) >= 0
    return inside


@documented
@model
class Window:
    """A search of the nodes of a Grid by a template: fixed offsets from the node nearest to the center.

    Args:
        shape: A box with an odd number of nodes along each axis. Its nearest nodes come first.
        offsets: Any other template in place of `shape`, in its own order, as integers of shape (n, dim).
        step: A factor that stretches the offsets, as multiple grids do.
        max_points: Only the first so many usable nodes are kept. None keeps all.

    Raises:
        TypeError: When both `shape` and `offsets` are given, or neither.

    Example:
        >>> gstl.Window((3, 3)).offsets[:5].tolist()
        [[0, 0], [-1, 0], [0, -1], [0, 1], [1, 0]]
    """

    offsets: Indices = field(metadata=PYTHON_ONLY)
    step: int
    max_points: int

    def __init__(
        self,
        shape: int | Sequence[int] | None = None,
        *,
        offsets: ArrayLike | None = None,
        step: int = 1,
        max_points: int | None = None,
    ) -> None:
        if (shape is None) == (offsets is None):
            raise TypeError("Window takes either a shape or offsets")
        self.offsets = _checked_offsets(offsets) if shape is None else _box(checks.counts(shape, "shape"))
        self.step = checks.count(step, "step")
        self.max_points = min(
            len(self.offsets), 2**31 if max_points is None else checks.count(max_points, "max_points")
        )
        if int(np.abs(self.offsets).max()) * self.step >= 2**31:
            raise ValueError(f"step {step} stretches the window beyond any grid")

    def _arguments(self) -> dict[str, object]:
        return {"offsets": self.offsets, "step": self.step, "max_points": self.max_points}

    def over(self, domain: Domain, indices: Indices | None = None) -> "WindowSearch":
        """{SearchStrategy.over}"""
        grid = grid_of(domain)
        if grid is None or grid.dim != self.offsets.shape[1]:
            raise ValueError(f"this Window needs a Grid of {self.offsets.shape[1]} dimension(s). Elsewhere, use Search")
        if len(domain) > len(grid) and (indices is None or (np.asarray(indices) >= len(grid)).any()):
            raise ValueError(
                "a Window cannot see data off the nodes. Use TwoPartSearch(data=Search(...), nodes=window)"
            )
        return WindowSearch(grid, scan_table(grid, self.offsets * self.step), self.max_points)


@model
class WindowSearch:
    """The Neighborhood that `Window.over` gives."""

    _is_quick = _covers_lattice = True

    grid: Grid
    table: Indices = field(repr=False)
    max_points: int
    reach: tuple[int, ...] = field(init=False, repr=False)  # of the table along each axis

    def __post_init__(self) -> None:
        self.reach = self._fields_added_later()["reach"]

    def _fields_added_later(self) -> dict[str, tuple[int, ...]]:
        return {"reach": tuple(np.abs(self.table[:, :-1]).max(axis=0, initial=0).tolist())}

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        if len(found) < self.max_points:
            raise ValueError("find needs the arrays from gstl.workspace")
        position, node = nearest_node(self.grid, self.grid.steps(center))
        inner = len(self.table)
        for axis in range(len(position)):
            inner = inner if self.reach[axis] <= position[axis] < self.grid.shape[axis] - self.reach[axis] else 0
        return scan(self.grid, position, node, self.table, usable, self.max_points, found, inner)[0] if node >= 0 else 0

    def _indexes(self, domain: Domain) -> bool:
        return begins_with(domain, self.grid)


def _box(shape: tuple[int, ...]) -> Indices:
    if not all(side % 2 for side in shape) or math.prod(shape) > 10**6:
        raise ValueError(f"a window needs an odd number of nodes along each axis, and a million at most, got {shape}")
    offsets = np.indices(shape).reshape(len(shape), -1).T - np.array(shape) // 2
    return offsets[np.argsort((offsets**2).sum(axis=1), kind="stable")]


def _checked_offsets(offsets: ArrayLike | None) -> Indices:
    array = coordinates(offsets, "offsets")
    are_whole = len(array) and not (array % 1).any() and np.abs(array).max() < 2**31
    if not are_whole or len(coincident(array, np.arange(len(array)))[0]):
        raise ValueError("offsets must be one or more distinct rows of integers")
    return array.astype(np.int64)
