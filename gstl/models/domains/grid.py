"""The regular grid."""

import math
from collections.abc import Sequence
from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locate_each
from gstl.concepts import Flags, Floats, Indices
from gstl.jit import PYTHON_ONLY, exact, model, with_coordinate
from gstl.models.axes import checked_angles, principal_axes
from gstl.models.geography.crs import Crs, checked_crs
from gstl.models.geography.labels import Labelled, is_placed
from gstl.times import in_days


def grid_axes(angles: tuple[float, ...], dim: int) -> Floats:
    """Rows are the directions of a grid's axes. Its y axis is the major axis, so that no angles mean no rotation."""
    axes = principal_axes(angles, dim)
    if dim > 1:
        axes[:2] = -axes[1], axes[0].copy()
    return axes + 0.0


def checked_active(active: Any, shape: tuple[int, ...]) -> Flags | None:
    if active is None:
        return None
    flags = checks.rectangular(active, "active")
    if flags.dtype != bool or flags.shape != shape:
        raise ValueError(f"active must be a boolean array of shape {shape}, got {flags.dtype} of shape {flags.shape}")
    return flags


def locate(domain: Any, active: Any, crs: Crs) -> None:
    """Give a domain under construction its system and its mask, which may be a raster or polygons."""
    domain.crs, domain.active = checked_crs(crs), None
    if active is None:
        return
    from gstl.models.geography.masks import labelled_mask  # which builds on the domains

    domain.active, domain.crs = labelled_mask(domain, active) or (checked_active(active, domain.shape), domain.crs)


@exact
def _node(grid: Any, index: int) -> tuple[float, ...]:
    """Without fused arithmetic, a node of an unrotated grid is bit for bit `origin + i * spacing`."""
    location, rest = grid.origin, np.uint64(index)
    for axis in range(len(location) - 1, -1, -1):
        count = np.uint64(grid.shape[axis])
        steps = float(rest % count if axis else rest) * grid.spacing[axis]
        rest //= count
        if _is_unrotated(grid):
            location = with_coordinate(location, axis, location[axis] + steps)
            continue
        for d in range(len(location)):
            location = with_coordinate(location, d, location[d] + steps * grid.axes[axis][d])
    return location


@exact
def _is_unrotated(grid: Any) -> bool:
    same = True
    for axis in range(len(grid.origin)):
        for d in range(len(grid.origin)):
            same &= grid.axes[axis][d] == (axis == d)
    return same


@model
class Grid:
    """A regular grid of nodes in any dimension. Results on it have its `shape` and are indexed `[ix, iy, iz]`.

    `origin` is the first node; it and `spacing` are a number, or one per axis. `angles` turn the grid about its origin,
    so that its y axis has that azimuth, dip and plunge. `active` masks it: a boolean array of its shape that is False
    at the nodes to leave out, a raster of such flags, or polygons. `crs` is its coordinate system, such as
    "EPSG:28992". Coordinates are computed as needed, never stored.
    """

    shape: tuple[int, ...]
    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    axes: Any = field(repr=False)
    size: int = field(repr=False)
    angles: tuple[float, ...] = field(default=(), metadata=PYTHON_ONLY)
    active: Flags | None = field(default=None, metadata=PYTHON_ONLY)
    crs: str | None = field(default=None, compare=False, metadata=PYTHON_ONLY)
    # Those of the raster that it came from, to the last bit, so that xarray aligns results with that raster.
    labels: tuple[Floats, ...] = field(default=(), compare=False, repr=False, metadata=PYTHON_ONLY)

    def __init__(
        self,
        shape: int | Sequence[int],
        origin: ArrayLike = 0.0,
        spacing: ArrayLike = 1.0,
        *,
        angles: ArrayLike = (),
        active: ArrayLike | None = None,
        crs: Crs = None,
    ) -> None:
        self.shape = checks.counts(shape, "shape")
        self.size = checks.count(math.prod(self.shape), "the number of nodes")
        self.origin = checks.per_axis(in_days(origin), self.dim, "origin")
        self.spacing = checks.per_axis(in_days(spacing), self.dim, "spacing", above=0)
        if not 1 / checks.LARGEST < min(self.spacing) <= max(*self.spacing, *map(abs, self.origin)) < checks.LARGEST:
            raise ValueError(f"origin and spacing must be below {checks.LARGEST:g}, and spacing above its inverse")
        self.angles = checked_angles(angles)
        self.axes = grid_axes(self.angles, self.dim).tolist()
        self.labels = ()
        locate(self, active, crs)

    def _fields_added_later(self) -> dict[str, Any]:
        return {"crs": None, "labels": ()}

    @staticmethod
    def covering(area: Any, spacing: ArrayLike, *, margin: float = 0.0, masked: bool = True) -> "Grid":
        """The grid whose cells cover a PointSet, coordinates or polygons, and a `margin` around them.

        The cells' edges are at multiples of the spacing. It is `masked` to the nodes in the polygons, or to the cells
        that touch the convex hull of the locations. It has their coordinate system.
        """
        from gstl.models.geography.masks import covering_grid

        return covering_grid(area, spacing, margin, masked)

    @staticmethod
    def from_raster(raster: Labelled, *, active: ArrayLike | None = None) -> "Grid":
        """The nodes of an evenly spaced DataArray or Dataset, with y rising. To mask one, pass `raster.notnull()`."""
        from gstl.models.geography.rasters import raster_of

        if not is_placed(raster):
            raise TypeError("raster must be an xarray DataArray or Dataset with coordinates such as x and y")
        own = raster_of(raster, "raster").domain
        if not isinstance(own, Grid):
            raise ValueError("the raster is not evenly spaced. It can still be the targets, as it is")
        grid = Grid(own.shape, own.origin, own.spacing, angles=own.angles, active=active, crs=own.crs)
        vars(grid)["labels"] = own.labels
        return grid

    @property
    def dim(self) -> int:
        return len(self.shape)

    def __len__(self) -> int:
        return self.size

    def location(self, index: int) -> tuple[float, ...]:
        """Of the node with this index in C order, which is `np.ravel_multi_index((ix, iy, iz), shape)`."""
        if not 0 <= index < self.size:
            raise IndexError("node index out of range")
        return _node(self, index)

    def steps(self, location: Any) -> tuple[float, ...]:
        """How many spacings a location lies from the origin along each axis: `(ix, iy, iz)` at a node."""
        if len(location) != len(self.origin):
            raise ValueError("the location and the grid differ in dimension")
        steps = self.origin
        for axis in range(len(steps)):
            along = 0.0
            for d in range(len(steps)):
                along += (location[d] - self.origin[d]) * self.axes[axis][d]
            steps = with_coordinate(steps, axis, along / self.spacing[axis])
        return steps

    def locations(self, indices: ArrayLike | None = None) -> Floats:
        """The coordinates of these nodes, or of all, shape (n, dim)."""
        return locate_each(self, indices)

    def nearest(self, coords: ArrayLike) -> Indices:
        """The index of the node whose cell holds each location, or -1 outside the grid."""
        points = checks.coordinates(coords, "coords")
        if points.shape[1] != self.dim:
            raise ValueError(f"coords have {points.shape[1]} dimension(s) and the grid has {self.dim}")
        steps = np.floor(steps_on(self, points) + 0.5)
        inside = ((steps >= 0) & (steps < self.shape)).all(axis=1)
        nodes = np.full(len(points), -1, np.int64)
        nodes[inside] = np.ravel_multi_index(tuple(steps[inside].astype(np.int64).T), self.shape)
        return nodes


def steps_on(grid: Grid, coords: Floats) -> Floats:
    """`grid.steps` of many locations at once."""
    return (coords - grid.origin) @ np.transpose(grid.axes) / grid.spacing


def require_grid(grid: object) -> None:
    if not isinstance(grid, Grid):
        raise TypeError(f"grid must be a gstl.Grid, got {type(grid).__name__}")
