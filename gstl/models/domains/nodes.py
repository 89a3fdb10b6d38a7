"""A user's `targets` argument, checked."""

import functools
import math
from typing import Any

import numpy as np

from gstl import checks
from gstl.algorithms.search.curves import along_z_curve
from gstl.algorithms.search.locations import active_of, dimension, locations, shape_of
from gstl.concepts import Domain, Flags, Floats, Indices, Origin, Support
from gstl.jit import offers, optional, require
from gstl.jit.conformance import flaw_of
from gstl.jit.places import attach
from gstl.labels.axes import crs_of_raster, is_placed, require_known_axes, ticks_of
from gstl.labels.crs import crs_of, is_in_degrees
from gstl.labels.frames import Headed, Headings, headings_of, read_coordinates
from gstl.labels.kinds import Labelled
from gstl.labels.layouts import Curved, Layout, Regular
from gstl.labels.longitudes import unwrapped
from gstl.labels.polygons import has_polygons
from gstl.labels.rasters import layers_of, raster_of
from gstl.labels.sampling import Located, on_nodes
from gstl.models.domains.attributes import AddsAttributes, with_columns
from gstl.models.domains.explicit import Explicit
from gstl.models.domains.grid import Grid, grid_with, is_lattice
from gstl.models.domains.points import PointSet, headed
from gstl.models.domains.polygons import Polygons
from gstl.models.domains.sphere import LonLatGrid
from gstl.models.domains.structured import CurvilinearGrid, RectilinearGrid


class Nodes:
    """A Domain, coordinates, a raster or polygons, with the optional members of a Domain read and checked.

    `domain` is bare, and `located` has the attributes at its locations if there are any. `attributes` has a row for
    each node. `is_support` says that the nodes are no mere locations, even without `block="cell"`.
    """

    def __init__(self, targets: Any, dim: int | None = None, name: str = "targets") -> None:
        self.located: Domain = flattened(_as_domain(targets, dim, name), dim)
        domain = self.located
        if isinstance(domain, AddsAttributes) and offers(domain, "locations", standing_for="location"):
            domain = domain.domain
        self.domain = domain
        self.size = len(domain)
        self.shape = shape_of(domain)
        if math.prod(self.shape) != self.size:
            raise ValueError(f"{name} has {self.size} locations, which do not fill its shape {self.shape}")
        self.dim: int = dimension(domain) if self.size else dim or getattr(domain, "dim", 1)
        if dim not in (None, self.dim):
            raise ValueError(f"{name} has {self.dim} dimension(s), but the data have {dim}{_in_plan(domain, dim)}")
        active = checks.mask(active_of(domain), self.shape)
        self.active: Flags | None = None if active is None else active.ravel()
        self.is_support = is_support(domain) and not optional(domain, "also_points", False)

        self.attributes, self.headings = np.empty((self.size, 0)), Headings()
        if isinstance(self.located, Headed) and hasattr(self.located, "attributes"):
            self.attributes, self.headings = self.located.attributes, headings_of(self.located)

    @property
    def origin(self) -> Origin:
        return attach((0.0,) * self.dim, (0.0,) * self.attributes.shape[1])

    def wide_locations(self, indices: Indices) -> Floats:
        """Return the coordinates of these nodes, and then their attributes."""
        return with_columns(locations(self.domain, indices), self.attributes, indices)

    def aligned(self, value: object, name: str, *, nearest: bool = False) -> Floats:
        """Read rasters at these nodes, with any further axis last. Anything else is taken as the array that it is."""
        if layers := layers_of(value, self.dim):
            plain = Located(self.shape, crs_of(self.domain), functools.partial(locations, self.domain))
            there = self.domain._located() if isinstance(self.domain, Explicit) else plain
            return on_nodes(layers, there, name, nearest=nearest)
        require_known_axes(value, name)
        return checks.floats(value, name)

    def stacked(self, value: object, name: str, *, nearest: bool = False) -> Floats:
        """Read rasters at these nodes, with any further axes first, as for realizations. An array stays as it is."""
        array = self.aligned(value, name, nearest=nearest)
        if not layers_of(value, self.dim):
            return array
        return np.moveaxis(array, range(len(self.shape)), range(-len(self.shape), 0))

    def field(self, value: object, name: str, columns: int | None = None) -> Floats:
        """Read a value for each node or, with `columns`, a row for each. NaN is missing."""
        array, tail = self.aligned(value, name), () if columns is None else (columns,)
        if array.shape != self.shape + tail and not (columns == 1 and array.shape == self.shape):
            raise ValueError(f"{name} must have the shape of the targets, {self.shape + tail}, got {array.shape}")
        if np.isinf(array).any():
            raise ValueError(f"{name} holds an infinity. Use NaN where it is missing")
        return array.reshape(self.size, *tail)

    def columns_in(self, value: object, name: str) -> int:
        """Count the columns of `value`: 0 for None, and 1 if it has no axis beyond those of the nodes."""
        if value is None:
            return 0
        array = self.aligned(value, name)
        return array.shape[-1] if array.ndim > len(self.shape) else 1

    def nearest(self, coords: Floats) -> Indices:
        """Return the active node that is closest to each location."""
        from scipy.spatial import KDTree

        found = self.domain.nearest(coords) if is_lattice(self.domain) else np.full(len(coords), -1)
        lost = np.flatnonzero((found < 0) if self.active is None else (found < 0) | ~self.active[found])
        if len(lost):
            members = np.arange(self.size) if self.active is None else np.flatnonzero(self.active)
            if not len(members):
                raise ValueError("the targets have no active node, from which the data could take their local values")
            tree = KDTree(locations(self.domain, members), balanced_tree=False, compact_nodes=False)
            found[lost] = members[tree.query(coords[lost])[1]]
        return found

    def spatial_order(self, scales: Floats | None = None) -> Indices | None:
        """Order many scattered nodes so that one search warms the cache for the next. Other nodes give None."""
        if not isinstance(self.domain, PointSet | Explicit) or len(self.shape) > 1 or self.size < 1000:
            return None
        return along_z_curve(self.domain.coords, scales)


def flattened(domain: Domain, dim: int | None) -> Domain:
    """Give a mesh whose further coordinates are all 0 the dimension of the data. Any other domain stays as it is."""
    if dim is None or not hasattr(domain, "_flattened") or not len(domain) or dimension(domain) <= dim:
        return domain
    return domain._flattened(dim) or domain


def _in_plan(domain: Domain, dim: int | None) -> str:
    """Advice for a mesh that has more dimensions than the data."""
    if not hasattr(getattr(domain, "domain", domain), "_flattened") or dimension(domain) < (dim or 0):
        return ""
    return f". To take a surface in plan, build gstl.Mesh(mesh.coords[:, :{dim}], mesh.cells)"


def is_support(domain: object) -> bool:
    return hasattr(domain, "discretize") and not flaw_of(domain, Support)


def _as_domain(targets: Any, dim: int | None, name: str) -> Domain:
    if is_placed(targets):
        return _nodes_of_raster(targets, dim, name)
    if has_polygons(targets):
        return Polygons(targets)
    if not (isinstance(targets, list | tuple | float | int) or hasattr(targets, "__array__")):
        require(targets, Domain, name)
        return targets
    require_known_axes(targets, name)
    coords, headings = read_coordinates(targets, name)
    if dim and coords.shape[1] != dim and coords.size:
        raise ValueError(f"{name} has shape {np.shape(targets)}, but the data need shape (m, {dim})")
    points = PointSet(coords.reshape(-1, dim or coords.shape[1]), np.zeros(len(coords)), crs=crs_of(targets))
    return headed(points, headings)


def _nodes_of_raster(raster: Labelled, dim: int | None, name: str) -> Domain:
    """Return the Domain of a raster's nodes. Degrees are put on the sphere if the data have three coordinates."""
    (_, axes, layout), crs = raster_of(unwrapped(raster), name, dim), crs_of_raster(raster)
    assert layout is not None
    if dim == 3 and len(layout.shape) == 2 and is_in_degrees(crs) and not axes.is_curved:
        return LonLatGrid(*(np.sort(ticks_of(raster, label, name)) for label in axes.labels))
    return domain_with(layout, crs)


def domain_with(layout: Layout, crs: str | None) -> Grid | RectilinearGrid | CurvilinearGrid:
    if isinstance(layout, Regular):
        return grid_with(layout, crs)
    if isinstance(layout, Curved):
        return CurvilinearGrid(layout.coords.reshape(*layout.shape, -1), crs=crs)
    return RectilinearGrid(*layout.ticks, crs=crs)
