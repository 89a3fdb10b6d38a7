"""Grids whose nodes are indexed `[ix, iy, iz]` but not evenly spaced."""

import itertools
import math
from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locate_each, locations
from gstl.concepts import Flags, Floats, Indices
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, in_bounds, model, with_coordinate
from gstl.labels.crs import Crs, Georeferenced, checked_crs
from gstl.labels.frames import by_axes, coordinates
from gstl.labels.layouts import Curved
from gstl.labels.masks import read_mask
from gstl.labels.sampling import Located
from gstl.labels.times import in_days
from gstl.models.domains.cells import DEFAULT_ORDER, CellCenters
from gstl.models.domains.explicit import Explicit


def box_corners(shape: tuple[int, ...]) -> Indices:
    """Return the nodes at the corners of each cell of a structured grid, both in C order."""
    if min(shape) < 2 or len(shape) > 3:
        raise ValueError(f"a grid has cells only with up to 3 axes and 2 or more nodes along each, not with {shape}")
    nodes = np.arange(math.prod(shape)).reshape(shape)
    return np.column_stack(
        [nodes[at].ravel() for at in itertools.product((slice(-1), slice(1, None)), repeat=len(shape))]
    )


def _cell_centers(grid: "RectilinearGrid | CurvilinearGrid", order: int, active: ArrayLike | None) -> CellCenters:
    cells = tuple(side - 1 for side in grid.shape)
    vertices = locations(grid, np.arange(len(grid)))
    return CellCenters(grid, vertices, box_corners(grid.shape), cells, order, active, grid.crs)


@documented
@model
class RectilinearGrid(Georeferenced):
    """A grid whose spacing may vary along each axis. It has a node at every combination of the given coordinates.

    Args:
        *axes: The coordinates along each axis, strictly rising or falling. An axis may be dates, such as the first days
            of months, which count in days since 1970.
        active: {mask}
        crs: {crs}

    Attributes:
        shape: The number of nodes along each axis, which is the shape of results.

    Example:
        >>> grid = gstl.RectilinearGrid([0, 1, 5], [10, 20])
        >>> grid.shape, grid.locations([5]).tolist()
        ((3, 2), [[5.0, 20.0]])
    """

    shape: tuple[int, ...]
    origin: tuple[float, ...] = field(repr=False)
    ticks: Floats = field(repr=False)  # the axes, one after the other
    size: int = field(repr=False)
    active: Flags | None = field(default=None, metadata=PYTHON_ONLY)
    crs: str | None = field(default=None, compare=False, metadata=PYTHON_ONLY)

    def __init__(self, *axes: ArrayLike, active: ArrayLike | None = None, crs: Crs = None) -> None:
        listed = [checks.vector(in_days(axis), f"axis {i}") for i, axis in enumerate(axes)]
        self.shape = checks.counts([len(axis) for axis in listed], "RectilinearGrid")
        for i, axis in enumerate(listed):
            if not ((axis[1:] > axis[:-1]).all() or (axis[1:] < axis[:-1]).all()):
                raise ValueError(f"axis {i} must rise or fall strictly")
        self.origin, self.ticks = tuple(float(axis[0]) for axis in listed), np.concatenate(listed)
        self.size = checks.count(math.prod(self.shape), "the number of nodes")
        self.active, self.crs = read_mask(active, Located(self.shape, checked_crs(crs), self.locations), self.dim)

    def _fields_added_later(self) -> dict[str, object]:
        return {"crs": None}

    @property
    def dim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def axes(self) -> list[Floats]:
        """The coordinates along each axis, as a list of arrays."""
        return np.split(self.ticks, np.cumsum(self.shape)[:-1])

    def __len__(self) -> int:
        return self.size

    def location(self, index: int) -> tuple[float, ...]:
        """{Domain.location}"""
        in_bounds(index, self.size)
        location, start = self.origin, len(self.ticks)
        for axis in range(len(location) - 1, -1, -1):
            start -= self.shape[axis]
            location = with_coordinate(location, axis, self.ticks[start + index % self.shape[axis]])
            index //= self.shape[axis]
        return location

    def locations(self, indices: ArrayLike | None = None) -> Floats:
        """Return the coordinates of some elements, or of all.

        Args:
            indices: The flat indices of n elements. None means all, masked ones included.

        Returns:
            An array of shape (n, dim).
        """
        return locate_each(self, indices)

    def cell_centers(self, *, order: int = DEFAULT_ORDER, active: ArrayLike | None = None) -> CellCenters:
        """Return the Domain of the cells between the nodes.

        Args:
            order: {gauss_order}
            active: {mask} It masks the cells, and not the nodes.

        Returns:
            A CellCenters whose shape is one less than the grid's along each axis.
        """
        return _cell_centers(self, order, active)


@documented
@model
class CurvilinearGrid(Explicit):
    """A grid whose nodes are indexed `[ix, iy, iz]` but may lie anywhere, such as one that follows folded layers.

    Args:
        coords: The location of each node, of shape (nx, ny, ..., dim). It is stored with the shape (n, dim).
        active: {mask}
        crs: {crs}

    Attributes:
        shape: The number of nodes along each axis, which is the shape of results.

    Example:
        >>> layers = gstl.CurvilinearGrid.between([0, 10], [0, 10], bottom=0, top=[[4, 4], [8, 8]], layers=2)
        >>> layers.shape, layers.unfold([[5, 5, 3]]).round(6).tolist()
        ((2, 2, 3), [[0.5, 0.5, 1.0]])
    """

    def __init__(self, coords: ArrayLike, *, active: ArrayLike | None = None, crs: Crs = None) -> None:
        array = by_axes(coords, "coords")
        if not 2 <= array.ndim <= (array.shape[-1] if array.ndim else 0) + 1 or not array.size:
            raise ValueError(f"coords must have shape (nx, ny, ..., dim), with up to dim axes, got {array.shape}")
        self._place(checks.coordinates(array.reshape(-1, array.shape[-1]), "coords"), array.shape[:-1], active, crs)

    @classmethod
    def between(cls, x: ArrayLike, y: ArrayLike, bottom: ArrayLike, top: ArrayLike, layers: int) -> "CurvilinearGrid":
        """Make a stratigraphic grid, whose layers divide the thickness between two surfaces equally.

        Args:
            x: The coordinates of the nodes along x.
            y: The coordinates of the nodes along y.
            bottom: The height of the lower surface, as a number or of shape (len(x), len(y)).
            top: The height of the upper surface, in the same form.
            layers: The number of layers.

        Returns:
            A CurvilinearGrid of shape (len(x), len(y), layers + 1).
        """
        plan = np.meshgrid(checks.vector(x, "x"), checks.vector(y, "y"), indexing="ij")
        low, high = checks.floats(bottom, "bottom"), checks.floats(top, "top")
        if {low.shape, high.shape} - {(), plan[0].shape}:
            raise ValueError(
                f"bottom and top must be numbers or have shape {plan[0].shape}, got {low.shape}, {high.shape}"
            )
        if not (np.isfinite(low).all() and np.isfinite(high).all()):
            raise ValueError("bottom and top must be finite")
        levels = checks.count(layers, "layers") + 1
        checks.require_memory(56.0 * low.size * levels, f"A grid of {layers:,} layers", "Use fewer")
        z = low[..., None] + (high - low)[..., None] * np.linspace(0, 1, levels)
        return cls(np.stack(np.broadcast_arrays(plan[0][..., None], plan[1][..., None], z), axis=-1))

    def cell_centers(self, *, order: int = DEFAULT_ORDER, active: ArrayLike | None = None) -> CellCenters:
        """Return the Domain of the cells between the nodes.

        Args:
            order: {gauss_order}
            active: {mask} It masks the cells, and must leave out those that pinch out.

        Returns:
            A CellCenters whose shape is one less than the grid's along each axis.
        """
        return _cell_centers(self, order, active)

    def unfold(self, coords: ArrayLike) -> Floats:
        """Return the stratigraphic coordinates of some locations, which are their fractional `(ix, iy, iz)`.

        Kriging the unfolded data onto `Grid(shape)` measures distance along the layers.

        Args:
            coords: The locations, of shape (n, dim).

        Returns:
            A row for each location, which is NaN outside the grid.
        """
        return Curved(self.shape, self.coords).steps(coordinates(coords, "coords"))
