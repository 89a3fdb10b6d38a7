"""Nodes to simulate and the data that condition them, as one domain."""

from collections.abc import Sequence
from dataclasses import field
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locate_each, locations
from gstl.concepts import Domain, Flags, Floats, Indices
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, in_bounds, location_at, model
from gstl.jit.places import attach
from gstl.labels.crs import common_crs, crs_of
from gstl.labels.frames import headings_of
from gstl.models.domains.attributes import no_attributes, require_same_attributes
from gstl.models.domains.grid import Grid, is_lattice
from gstl.models.domains.lattices import Lattice, lattice_under
from gstl.models.domains.matching import field_in_order, in_order_of, nodes_for
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import PointSet, require_points
from gstl.models.domains.with_attributes import WithAttributes

_SLABS = 2**18
_ROUND_OFF = 1e-12  # of the largest coordinate: a datum this close to a node is on it


@documented
@model
class Conditioning:
    """The nodes to simulate and the data that condition them, as one Domain. `sequential_simulation` runs on it.

    The nodes come first and keep their indices. The data that lie on no node follow. A datum counts as off the nodes if
    it has an error variance, lies on a masked node, or has other attributes than its node.

    Args:
        targets: The nodes, as any Domain or as coordinates.
        data: A PointSet, None, or a list of those with one per variable.
        drift: The external drifts at the targets. It is needed if the data have some.

    Attributes:
        values: The data at their indices and NaN elsewhere, of shape (n,), or (variables, n) if `data` is a list. It is
            what `sequential_simulation` takes.
        is_datum: A flag for each index, True where any variable has a datum.
        indices: For each variable, the index of each row of its data, or -1 where the value is missing.

    Raises:
        ValueError: When the data have a block or an error coordinate, or do not match the targets in their dimension,
            drifts or attributes.

    Example:
        >>> both = gstl.Conditioning(gstl.Grid((3, 1)), gstl.PointSet([[1, 0], [0.5, 0]], [7, 8]))
        >>> print(both.values, both.indices[0])
        [nan  7. nan  8.] [1 3]
    """

    grid: Grid = field(repr=False)
    on_grid: int = field(repr=False)  # how many indices are nodes of `grid`: none, unless the targets are a Grid
    coords: Floats = field(repr=False)  # of the other indices
    error_variance: Floats = field(repr=False)
    drift: Floats = field(repr=False)
    attributes: Floats = field(repr=False)
    zero_attributes: tuple[float, ...] = field(repr=False)
    targets: Domain = field(metadata=PYTHON_ONLY)
    values: Floats = field(metadata=PYTHON_ONLY)
    is_datum: Flags = field(metadata=PYTHON_ONLY)
    _lattice: Lattice | None = field(repr=False, compare=False, metadata=PYTHON_ONLY)  # if the targets are not a Grid
    indices: Sequence[Indices] = field(metadata=PYTHON_ONLY)

    def __init__(
        self,
        targets: Domain | ArrayLike | Nodes,
        data: PointSet | Sequence[PointSet | None] | None = None,
        *,
        drift: ArrayLike | None = None,
    ) -> None:
        sets = list(data) if isinstance(data, list | tuple) else [cast(PointSet | None, data)]
        given = [points for points in sets if points is not None]
        for points in given:
            require_point_data(points)
        nodes = nodes_for(given[0] if given else None, targets)
        if given and not isinstance(targets, Nodes):  # a workflow has put its columns in order already
            sets = [points if points is None else in_order_of(headings_of(given[0]), points, "data") for points in sets]
            drift = None if drift is None else field_in_order(headings_of(given[0]).drift, drift, nodes, "drift")
        if any(points.dim != nodes.dim for points in given):
            raise ValueError(f"all data must have the targets' {nodes.dim} dimension(s)")
        common_crs({"targets": crs_of(nodes.domain)} | {f"data[{i}]": points.crs for i, points in enumerate(given)})
        self.targets, size = nodes.domain, nodes.size
        checks.require_memory(20.0 * len(sets) * size, f"A simulation of {size:,} nodes", "Use fewer nodes")
        self.grid, self.on_grid = (nodes.domain, size) if is_lattice(nodes.domain) else (Grid((1,) * nodes.dim), 0)
        self.coords = np.empty((0, nodes.dim)) if self.on_grid else locations(nodes.domain, np.arange(size))
        self._lattice = None if self.on_grid else lattice_under(nodes.domain, self.coords)

        places, extra = [], [self.coords]
        for points in sets:
            place = np.zeros(0, np.int64) if points is None else self._nodes_under(points, nodes)
            if points is not None:
                off = np.flatnonzero((place < 0) & ~np.isnan(points.values))
                place[off], size = size + np.arange(len(off)), size + len(off)
                extra.append(points.coords[off])
            places.append(place)
        self.coords, self.indices = np.concatenate(extra), places
        self._fill(sets, nodes, drift, several=isinstance(data, list | tuple))
        self._gather_attributes(sets, nodes)

    def _fields_added_later(self) -> dict[str, object]:
        return {**no_attributes(len(self)), "_lattice": None}

    def _gather_attributes(self, sets: list[PointSet | None], nodes: Nodes) -> None:
        count = nodes.attributes.shape[1]
        attributes = np.empty((len(self), count))
        attributes[: nodes.size] = nodes.attributes
        for points, place in zip(sets, self.indices):
            if points is not None:
                attributes[place[place >= 0]] = points.attributes[place >= 0]
        attributes.flags.writeable = False
        self.attributes, self.zero_attributes = attributes, (0.0,) * count

    def _nodes_under(self, points: PointSet, nodes: Nodes) -> Indices:
        """Return the node that each datum lies on, or -1."""
        require_same_attributes(points.attributes.shape[1], nodes.attributes.shape[1])
        place = np.full(len(points), -1, np.int64)
        rows = np.flatnonzero(~np.isnan(points.values) & (points.error_variance == 0))
        if not len(rows) or not nodes.size:
            return place
        coords, attributes = points.coords[rows], points.attributes[rows]
        sizes = np.abs(attributes).max(axis=0).clip(1e-100)
        if self.on_grid:
            tolerance = _ROUND_OFF * max(np.abs(self.grid.locations([0, nodes.size - 1])).max(), *self.grid.spacing)
            near = self.grid.nearest(coords)
            near[np.abs(self.grid.locations(np.maximum(near, 0)) - coords).max(axis=1) > tolerance] = -1
            near[(np.abs(nodes.attributes[near] - attributes) > _ROUND_OFF * sizes).any(axis=1)] = -1
        elif self._lattice and not len(sizes):
            on_lattice = self._lattice.grid.nearest(coords)
            near = np.where(on_lattice < 0, -1, self._lattice.elements[on_lattice]).astype(np.int64)
            tolerance = _ROUND_OFF * max(-self.coords.min(), self.coords.max())
            near[np.abs(self.coords[near] - coords).max(axis=1) > tolerance] = -1
        else:
            extent, places = np.abs(self.coords).max() + 1e-138, self.coords
            if len(sizes):  # scaled so that the coordinates' tolerance suits them too
                places = np.hstack([places, (nodes.attributes / sizes).clip(-2, 2) * extent])
                coords = np.hstack([coords, attributes / sizes * extent])
            near = _first_within(places, coords, _ROUND_OFF * extent, nodes.active)
        if nodes.active is not None:
            near[~nodes.active[near]] = -1
        taken, first = np.unique(near, return_index=True)
        place[rows[first]] = taken
        return place

    def _fill(self, sets: list[PointSet | None], nodes: Nodes, drift: ArrayLike | None, several: bool) -> None:
        externals = max((points.drift.shape[1] for points in sets if points is not None), default=0)
        if drift is None and externals:
            raise ValueError(f"the data have {externals} external drift(s): pass them at the targets as drift")
        externals = externals or nodes.columns_in(drift, "drift")
        values, errors = np.full((len(sets), len(self)), np.nan), np.zeros(len(self))
        drifts, is_datum = np.empty((len(self), externals)), np.zeros(len(self), bool)
        if drift is not None:
            drifts[: nodes.size] = nodes.field(drift, "drift", externals)
        for variable, (points, place) in enumerate(zip(sets, self.indices)):
            if points is None:
                continue
            if points.drift.shape[1] != externals:
                raise ValueError(f"the data have {points.drift.shape[1]} external drift(s) and the targets {externals}")
            rows = np.flatnonzero(place >= 0)
            values[variable, place[rows]], is_datum[place[rows]] = points.values[rows], True
            errors[place[rows]], drifts[place[rows]] = points.error_variance[rows], points.drift[rows]
        values = values if several else values[0]
        for array in values, errors, drifts, is_datum:  # these arrays are new, so they need no copy
            array.flags.writeable = False
        self.values, self.error_variance, self.drift, self.is_datum = values, errors, drifts, is_datum

    @property
    def dim(self) -> int:
        """The number of coordinates of a location."""
        return len(self.grid.shape)

    def __len__(self) -> int:
        return self.on_grid + len(self.coords)

    def location(self, index: int) -> tuple[float, ...]:
        """{Domain.location}"""
        position = self._position(index)
        return attach(position, location_at(self.zero_attributes, self.attributes, index))

    def _position(self, index: int) -> tuple[float, ...]:
        if 0 <= index < self.on_grid:
            return self.grid.location(index)
        return location_at(self.grid.origin, self.coords, in_bounds(index - self.on_grid, len(self.coords)))

    def locations(self, indices: Indices) -> Floats:
        """Return the coordinates of some elements.

        Args:
            indices: The flat indices of n elements.

        Returns:
            An array of shape (n, dim).
        """
        return locate_each(self, indices)

    def __repr__(self) -> str:
        return f"<Conditioning: {len(self.targets)} nodes, and {len(self) - len(self.targets)} data off them>"


def grid_of(domain: Domain) -> Grid | None:
    """Return the Grid whose nodes are the first elements of this domain, or None."""
    domain = domain.targets if isinstance(domain, Conditioning) else domain
    domain = domain.domain if isinstance(domain, WithAttributes) else domain
    return domain if is_lattice(domain) else None


def lattice_of(domain: Domain) -> Lattice | None:
    """Return the Lattice under a Conditioning's targets. It is None if they are a Grid, or lie on none."""
    return domain._lattice if isinstance(domain, Conditioning) else None


def require_point_data(points: PointSet, *, inequalities: bool = False) -> None:
    require_points(points, "data", inequalities=inequalities)
    if points.block is not None or points.error_coordinate is not None:
        raise ValueError("simulation takes data at points: block and error_coordinate are for kriging")


def _first_within(nodes: Floats, points: Floats, tolerance: float, active: Flags | None) -> Indices:
    """Return the first active node within the tolerance of each point, or -1."""
    from scipy.spatial import KDTree

    # Few nodes share a thin slab with any point, and slabs are many times cheaper to look up than a tree.
    direction = 1 / np.sqrt(np.arange(nodes.shape[1]) + np.pi)
    heights = [np.einsum("ij,j->i", coords, direction) for coords in (nodes, points)]
    low, width = heights[0].min(), max(np.ptp(heights[0]) / _SLABS, 2 * tolerance * direction.sum())
    of_nodes, of_points = (np.clip((h - low) / width, 0, _SLABS).astype(np.int64) + 1 for h in heights)
    marked = np.zeros(_SLABS + 3, bool)
    marked[of_points[:, None] + [-1, 0, 1]] = True
    candidates = np.flatnonzero(marked[of_nodes] & (True if active is None else active))[::-1]
    _, point = KDTree(points).query(nodes[candidates], distance_upper_bound=tolerance, p=np.inf)
    near = np.full(len(points), -1, np.int64)
    near[point[point < len(points)]] = candidates[point < len(points)]
    return near
