"""The regular grid."""

import math
from collections.abc import Sequence
from dataclasses import field
from typing import TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locate_each
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Flags, Floats, Indices, Location
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, exact, model, with_coordinate
from gstl.labels import masks
from gstl.labels.axes import crs_of_raster, is_placed
from gstl.labels.crs import Crs, Georeferenced, checked_crs, crs_of
from gstl.labels.frames import coordinates
from gstl.labels.kinds import Labelled
from gstl.labels.layouts import Regular
from gstl.labels.longitudes import unwrapped
from gstl.labels.polygons import checked_polygons, has_polygons
from gstl.labels.rasters import raster_of
from gstl.labels.sampling import Located
from gstl.labels.times import in_days
from gstl.models.axes import checked_angles, grid_axes
from gstl.models.domains.points import PointSet, is_informed


@exact
def _node(grid: "Grid", index: int) -> tuple[float, ...]:
    """Return a node's location. Without fused arithmetic, an unrotated one is bit for bit `origin + i * spacing`."""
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
def _is_unrotated(grid: "Grid") -> bool:
    same = True
    for axis in range(len(grid.origin)):
        for d in range(len(grid.origin)):
            same &= grid.axes[axis][d] == (axis == d)
    return same


@documented
@model
class Grid(Georeferenced):
    """A regular grid of nodes in any dimension. Results on it have its `shape`, and are indexed `[ix, iy, iz]`.

    Its coordinates are computed as needed, and never stored.

    Args:
        shape: The number of nodes along each axis. One number gives a line.
        origin: The location of the first node, as a number or one per axis.
        spacing: The distance between nodes, as a number or one per axis.
        angles: The azimuth, dip and plunge of the grid's y axis, in degrees. They turn the grid about its origin.
        active: {mask}
        crs: {crs}

    Example:
        >>> grid = gstl.Grid((16, 23), origin=1, spacing=1)
        >>> gstl.krige(gstl.datasets.coal_ash(), grid, gstl.Spherical(1, 30)).estimate.shape
        (16, 23)
    """

    shape: tuple[int, ...]
    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    axes: Sequence[Sequence[float]] = field(repr=False)
    size: int = field(repr=False)
    angles: tuple[float, ...] = field(default=(), metadata=PYTHON_ONLY)
    active: Flags | None = field(default=None, metadata=PYTHON_ONLY)
    crs: str | None = field(default=None, compare=False, metadata=PYTHON_ONLY)
    # The exact coordinates of the raster that the grid came from, so that xarray aligns results with that raster.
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
        self.active, self.crs = None, checked_crs(crs)
        if active is not None:
            self.active, self.crs = masks.read_mask(active, Located(self.shape, self.crs, self.locations), self.dim)

    def _fields_added_later(self) -> dict[str, object]:
        return {"crs": None, "labels": ()}

    @staticmethod
    def covering(area: PointSet | ArrayLike, spacing: ArrayLike, *, margin: float = 0.0, masked: bool = True) -> "Grid":
        """Make the grid whose cells cover some data or polygons. The cells' edges are at multiples of the spacing.

        Args:
            area: A PointSet, coordinates of shape (n, dim), or polygons.
            spacing: The distance between nodes, as a number or one per axis.
            margin: How far beyond the area to cover.
            masked: True keeps only the nodes in the polygons, or the cells that touch the convex hull of the locations,
                each with the margin. False keeps the whole box.

        Returns:
            A Grid in the area's coordinate system.

        Raises:
            ValueError: When the area is empty, or no node lies in it.
        """
        margin, masked = checks.number(margin, "margin", at_least=0), checks.flag(masked, "masked")
        is_polygon = has_polygons(area)
        coords = _corners_of(area) if is_polygon else _locations_in(area)
        steps = np.array(checks.per_axis(in_days(spacing), coords.shape[1], "spacing", above=1 / checks.LARGEST))

        first = np.floor((coords.min(axis=0) - margin) / steps)
        top = (coords.max(axis=0) + margin) / steps
        ends = np.ceil(top) if is_polygon else np.floor(top) + 1  # a datum on an edge needs its cell
        geometry = [max(int(count), 1) for count in ends - first], (first + 0.5) * steps, steps
        grid = Grid(*geometry, crs=crs_of(area))
        if not masked or grid.dim == 1:
            return grid

        holds = masks.within(area, margin, 2, "area") if is_polygon else masks.near_hull(coords, steps / 2 + margin)
        if not (active := masks.where(Located(grid.shape, grid.crs, grid.locations), holds)).any():
            raise ValueError("no node lies in the area. Use a finer spacing")
        return Grid(*geometry, active=active, crs=grid.crs)

    @staticmethod
    def from_raster(raster: Labelled, *, active: ArrayLike | None = None) -> "Grid":
        """Make the grid of a raster's nodes, with y rising.

        Args:
            raster: An evenly spaced xarray DataArray or Dataset. Its values play no part.
            active: {mask} To leave out the raster's gaps, pass `raster.notnull()`.

        Returns:
            A Grid in the raster's coordinate system.

        Raises:
            ValueError: When the raster is not evenly spaced.
        """
        if not is_placed(raster):
            raise TypeError("raster must be an xarray DataArray or Dataset with coordinates such as x and y")
        layout = raster_of(unwrapped(raster), "raster").layout
        if not isinstance(layout, Regular):
            raise ValueError("the raster is not evenly spaced. It can still be the targets, as it is")
        return grid_with(layout, crs_of_raster(raster), active)

    @property
    def dim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    def __len__(self) -> int:
        return self.size

    def location(self, index: int) -> tuple[float, ...]:
        """Return the location of one node.

        Args:
            index: The node's flat index in C order, which is `np.ravel_multi_index((ix, iy, iz), shape)`.

        Returns:
            Its coordinates, as a tuple.
        """
        if not 0 <= index < self.size:
            raise IndexError("node index out of range")
        return _node(self, index)

    def steps(self, location: Location) -> tuple[float, ...]:
        """Return how many spacings a location lies from the origin, along each of the grid's axes.

        Args:
            location: One location, which may lie between the nodes or outside the grid.

        Returns:
            A tuple of floats, which is `(ix, iy, iz)` at a node.
        """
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
        """Return the coordinates of some elements, or of all.

        Args:
            indices: The flat indices of n elements. None means all, masked ones included.

        Returns:
            An array of shape (n, dim).
        """
        return locate_each(self, indices)

    def nearest(self, coords: ArrayLike) -> Indices:
        """Find the node whose cell holds each location. The mask plays no part.

        Args:
            coords: The locations, of shape (n, dim).

        Returns:
            Flat indices of shape (n,), with -1 outside the grid.
        """
        points = coordinates(coords, "coords")
        if points.shape[1] != self.dim:
            raise ValueError(f"coords have {points.shape[1]} dimension(s) and the grid has {self.dim}")
        steps = np.floor(steps_on(self, points) + 0.5)
        inside = ((steps >= 0) & (steps < self.shape)).all(axis=1)
        nodes = np.full(len(points), -1, np.int64)
        nodes[inside] = np.ravel_multi_index(tuple(steps[inside].astype(np.int64).T), self.shape)
        return nodes


def grid_with(layout: Regular, crs: str | None, active: ArrayLike | None = None) -> Grid:
    grid = Grid(layout.shape, layout.origin, layout.spacing, angles=layout.angles, active=active, crs=crs)
    vars(grid)["labels"] = layout.ticks
    return grid


def _corners_of(polygons: object) -> Floats:
    shapely = checks.optional_module("shapely", "geo")
    return checks.coordinates(shapely.bounds(checked_polygons(polygons, "area")).reshape(-1, 2), "area")


def _locations_in(area: PointSet | ArrayLike) -> Floats:
    coords = area.coords[is_informed(area)] if isinstance(area, PointSet) else coordinates(area, "area")
    if not len(coords):
        raise ValueError("area must hold a location or a polygon, and has none")
    return coords


def steps_on(grid: Grid, coords: Floats) -> Floats:
    """Return `grid.steps` of many locations at once."""
    return (coords - grid.origin) @ np.transpose(grid.axes) / grid.spacing


def is_lattice(domain: object) -> TypeGuard[Grid]:
    """Tell whether a domain is a Grid whose origin and spacing place its nodes. A subclass may put them elsewhere."""
    return isinstance(domain, Grid) and type(domain).location is Grid.location


def require_grid(grid: object) -> Grid:
    """Check the argument of a method that works on a lattice alone."""
    if not isinstance(grid, Grid):
        raise TypeError(f"grid must be a gstl.Grid, got {type(grid).__name__}")
    if not is_lattice(grid):
        warn(
            f"{type(grid).__name__} overrides location, but this method takes its nodes to be evenly spaced.",
            EstimationWarning,
        )
    return grid
