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
    """The nodes at the corners of each cell of a structured grid, both in C order."""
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
    """A grid with a node at every combination of the coordinates in `axes`, each strictly rising or falling.

    An axis may be dates, such as the first days of months. They count in days since 1970.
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
        return len(self.shape)

    @property
    def axes(self) -> list[Floats]:
        return np.split(self.ticks, np.cumsum(self.shape)[:-1])

    def __len__(self) -> int:
        return self.size

    def location(self, index: int) -> tuple[float, ...]:
        in_bounds(index, self.size)
        location, start = self.origin, len(self.ticks)
        for axis in range(len(location) - 1, -1, -1):
            start -= self.shape[axis]
            location = with_coordinate(location, axis, self.ticks[start + index % self.shape[axis]])
            index //= self.shape[axis]
        return location

    def locations(self, indices: ArrayLike | None = None) -> Floats:
        """The coordinates of these nodes, or of all, shape (n, dim)."""
        return locate_each(self, indices)

    def cell_centers(self, *, order: int = DEFAULT_ORDER, active: ArrayLike | None = None) -> CellCenters:
        """The cells between the nodes, as a Domain with one less along each axis."""
        return _cell_centers(self, order, active)


@documented
@model
class CurvilinearGrid(Explicit):
    """A grid with a node at each location in `coords`, of shape (nx, ny, ..., dim)."""

    def __init__(self, coords: ArrayLike, *, active: ArrayLike | None = None, crs: Crs = None) -> None:
        array = by_axes(coords, "coords")
        if not 2 <= array.ndim <= (array.shape[-1] if array.ndim else 0) + 1 or not array.size:
            raise ValueError(f"coords must have shape (nx, ny, ..., dim), with up to dim axes, got {array.shape}")
        self._place(checks.coordinates(array.reshape(-1, array.shape[-1]), "coords"), array.shape[:-1], active, crs)

    @classmethod
    def between(cls, x: ArrayLike, y: ArrayLike, bottom: ArrayLike, top: ArrayLike, layers: int) -> "CurvilinearGrid":
        """A stratigraphic grid: `layers` of equal thickness between two surfaces, each of shape (len(x), len(y))."""
        plan = np.meshgrid(checks.vector(x, "x"), checks.vector(y, "y"), indexing="ij")
        low, high = checks.floats(bottom, "bottom"), checks.floats(top, "top")
        if {low.shape, high.shape} - {(), plan[0].shape}:
            raise ValueError(
                f"bottom and top must be numbers or have shape {plan[0].shape}, got {low.shape}, {high.shape}"
            )
        if not (np.isfinite(low).all() and np.isfinite(high).all()):
            raise ValueError("bottom and top must be finite")
        z = low[..., None] + (high - low)[..., None] * np.linspace(0, 1, checks.count(layers, "layers") + 1)
        return cls(np.stack(np.broadcast_arrays(plan[0][..., None], plan[1][..., None], z), axis=-1))

    def cell_centers(self, *, order: int = DEFAULT_ORDER, active: ArrayLike | None = None) -> CellCenters:
        """The cells between the nodes, as a Domain with one less along each axis. Mask those that pinch out."""
        return _cell_centers(self, order, active)

    def unfold(self, coords: ArrayLike) -> Floats:
        """Stratigraphic coordinates: the fractional `(ix, iy, iz)` of each location, or NaN outside the grid.

        Kriging the unfolded data onto `Grid(shape)` measures distance along the layers.
        """
        return Curved(self.shape, self.coords).steps(coordinates(coords, "coords"))
