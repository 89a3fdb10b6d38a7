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


@exact
def _node(grid: Any, index: int) -> tuple[float, ...]:
    """Without fused arithmetic, a node of an unrotated grid is bit for bit `origin + i * spacing`."""
    location, rest = grid.origin, np.uint64(index)
    for axis in range(len(location) - 1, -1, -1):
        count = np.uint64(grid.shape[axis])
        steps = float(rest % count if axis else rest) * grid.spacing[axis]
        rest //= count
        for d in range(len(location)):
            location = with_coordinate(location, d, location[d] + steps * grid.axes[axis][d])
    return location


@model
class Grid:
    """A regular grid of nodes in any dimension. Results on it have its `shape` and are indexed `[ix, iy, iz]`.

    `origin` is the first node; it and `spacing` are a number, or one per axis. `angles` turn the grid about its origin,
    so that its y axis has that azimuth, dip and plunge. `active` masks it: a boolean array of its shape that is False
    at the nodes to leave out. Coordinates are computed as needed, never stored.
    """

    shape: tuple[int, ...]
    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    axes: Any = field(repr=False)
    size: int = field(repr=False)
    angles: tuple[float, ...] = field(default=(), metadata=PYTHON_ONLY)
    active: Flags | None = field(default=None, metadata=PYTHON_ONLY)

    def __init__(
        self,
        shape: int | Sequence[int],
        origin: ArrayLike = 0.0,
        spacing: ArrayLike = 1.0,
        *,
        angles: ArrayLike = (),
        active: ArrayLike | None = None,
    ) -> None:
        self.shape = checks.counts(shape, "shape")
        self.size = checks.count(math.prod(self.shape), "the number of nodes")
        self.origin = checks.per_axis(in_days(origin), self.dim, "origin")
        self.spacing = checks.per_axis(in_days(spacing), self.dim, "spacing", above=0)
        if not 1 / checks.LARGEST < min(self.spacing) <= max(*self.spacing, *map(abs, self.origin)) < checks.LARGEST:
            raise ValueError(f"origin and spacing must be below {checks.LARGEST:g}, and spacing above its inverse")
        self.angles = checked_angles(angles)
        self.axes = grid_axes(self.angles, self.dim).tolist()
        self.active = checked_active(active, self.shape)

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
        steps = np.floor((points - self.origin) @ np.transpose(self.axes) / self.spacing + 0.5)
        inside = ((steps >= 0) & (steps < self.shape)).all(axis=1)
        nodes = np.full(len(points), -1, np.int64)
        nodes[inside] = np.ravel_multi_index(tuple(steps[inside].astype(np.int64).T), self.shape)
        return nodes


def require_grid(grid: object) -> None:
    if not isinstance(grid, Grid):
        raise TypeError(f"grid must be a gstl.Grid, got {type(grid).__name__}")
