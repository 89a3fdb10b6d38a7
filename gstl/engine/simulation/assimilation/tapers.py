"""Localization: how much of each datum's influence a node receives."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.kriging.systems import OneVariable, OnPlaces
from gstl.algorithms.kriging.tables import as_columns, fill_table
from gstl.algorithms.search.locations import locations as coordinates_of
from gstl.calls.warnings import warn
from gstl.concepts import Covariance, Domain, Flags, Floats, Indices
from gstl.engine.chunks import nearby_together
from gstl.engine.inputs import Inputs
from gstl.engine.simulation.assimilation.factors import tiles
from gstl.engine.simulation.assimilation.observations import Misfits
from gstl.jit import require
from gstl.jit.lanes import WIDTH
from gstl.labels.crs import crs_of
from gstl.labels.polygons import has_polygons
from gstl.models.covariance.algebra import warn_if_invalid
from gstl.models.covariance.probes import variance_at
from gstl.models.covariance.traits import intrinsic_order, is_stationary
from gstl.models.domains import PointSet, Polygons, WithAttributes
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import headed

_LARGEST_TAPER = 1 + 1e-6  # with room for the round-off of single precision


class SparseArray(Protocol):
    """Any of SciPy's sparse arrays and matrices."""

    def tocsr(self) -> object: ...


Localization = Covariance | ArrayLike | SparseArray


class Reach(NamedTuple):
    """The data that have any influence on some nodes."""

    data: Indices  # counted among those that have a value
    tapers: Floats  # (nodes, len(data))


class Tapers(Protocol):
    active: Flags | None  # the nodes that may be updated, or None for all

    def node_count(self, shape: tuple[int, ...]) -> int:
        """Return how many nodes the last axes of one member's fields hold. Raise ValueError if they do not fit."""

    def order(self) -> range | Indices:
        """Return all the nodes, in an order in which consecutive nodes tend to be reached by the same data."""

    def at(self, nodes: Indices) -> Reach: ...


def read_tapers(
    localization: Localization | None,
    targets: Domain | ArrayLike | None,
    locations: Domain | ArrayLike | None,
    observed: PointSet | ArrayLike,
    misfits: Misfits,
) -> Tapers | None:
    points = observed if isinstance(observed, PointSet) else None
    if points is not None and points.attributes.shape[1] and (locations is not None or not callable(localization)):
        warn("The update does not use the attributes of observed.", UserWarning)

    if callable(localization):
        require(localization, Covariance, "localization")
        locations = points if locations is None else locations
        if targets is None:
            raise ValueError("localization needs targets: the Domain or the coordinates of the nodes of fields")
        if locations is None:
            raise ValueError("localization needs the locations of the data. Pass them, or pass observed as a PointSet")
        return CorrelationTapers(localization, targets, locations, misfits)

    for name, value in {"targets": targets, "locations": locations}.items():
        if value is not None:
            Nodes(value, name=name)
            warn(f"The update does not use {name}, since localization is not a covariance.", UserWarning)
    return None if localization is None else GivenTapers(localization, misfits)


class CorrelationTapers:
    """The correlations of a covariance, between nodes and data and among the data."""

    def __init__(
        self, covariance: Covariance, targets: Domain | ArrayLike, locations: Domain | ArrayLike, misfits: Misfits
    ) -> None:
        if intrinsic_order(covariance) >= 0:
            raise ValueError(f"localization needs a sill, which {covariance!r} lacks. Use one such as gstl.Spherical")
        targets, mask = _without_polygons(targets)
        given = Inputs(_data_at(locations, misfits), targets)
        self.nodes, data = given.nodes, Nodes(given.data)
        self.active = self.nodes.active if mask is None else mask
        if (own := data.attributes.shape[1]) != self.nodes.attributes.shape[1]:
            raise ValueError(
                f"the data have {own} attribute(s), but the targets have {self.nodes.attributes.shape[1]}. "
                "Give both the same, with gstl.WithAttributes, or pass bare coordinates as locations"
            )
        warn_if_invalid(covariance, data.dim)

        # A first call in Python gives a faulty model a readable error.
        variance = variance_at(covariance, given.data.location(misfits.rows[0])) if misfits.count else 1.0
        self._stationary_variance = variance if is_stationary(covariance) else None
        as_set = OneVariable(covariance)
        self._covariance = OnPlaces(as_set, data.origin) if own else as_set
        self._data = data.wide_locations(misfits.rows)
        self._columns = as_columns(self._data)
        self._data_deviations = self._deviations(self._data)

    def node_count(self, shape: tuple[int, ...]) -> int:
        wanted = self.nodes.shape
        if shape[-len(wanted) :] != wanted:
            hint = ". Transpose those axes" if shape[-len(wanted) :] == wanted[::-1] else ""
            raise ValueError(
                f"the last axes of fields must have the shape of the targets, {wanted}, but each realization has "
                f"shape {shape}{hint}"
            )
        return self.nodes.size

    def order(self) -> range | Indices:
        return nearby_together(self.nodes)

    def at(self, nodes: Indices) -> Reach:
        coords = self.nodes.wide_locations(nodes)
        table = self._table(coords, self._columns, len(self._data))
        reached = np.flatnonzero(table.any(axis=0))
        return Reach(reached, self._as_correlations(table.take(reached, axis=1), coords, reached))

    def among_data(self, rows: slice) -> Floats:
        """Return the correlations of these data with all the data."""
        coords = self._data[rows]
        return self._as_correlations(self._table(coords, self._columns, len(self._data)), coords, slice(None))

    def _table(self, coords: Floats, columns: Floats, width: int) -> Floats:
        table = np.empty((len(coords), width))
        fill_table(self._covariance, coords, columns, table)
        return table

    def _as_correlations(self, table: Floats, coords: Floats, data: Indices | slice) -> Floats:
        table *= 1 / self._deviations(coords)[:, None]
        table *= 1 / self._data_deviations[data]
        if not -_LARGEST_TAPER <= table.min(initial=0) <= table.max(initial=0) <= _LARGEST_TAPER:
            row, column = np.argwhere(~(np.abs(table) <= _LARGEST_TAPER))[0]
            raise ValueError(
                f"localization is not a covariance with a sill, since it has a correlation of {table[row, column]:g} "
                f"between {coords[row].tolist()} and {self._data[data][column].tolist()}"
            )
        return table

    def _deviations(self, coords: Floats) -> Floats:
        variances = np.empty(len(coords))
        if self._stationary_variance is not None:
            variances[:] = self._stationary_variance
        else:
            # The diagonals of small tables need no other kernel, and cost no more than the tapers do.
            for rows in tiles(len(coords), min(max(len(self._data), WIDTH), 64)):
                own = coords[rows]
                variances[rows] = self._table(own, as_columns(own), len(own)).diagonal()
        if len(wrong := np.flatnonzero(~(np.isfinite(variances) & (variances > 0)))):
            raise ValueError(
                f"localization needs a sill above 0, but its variance is {variances[wrong[0]]:g} at "
                f"{coords[wrong[0]].tolist()}"
            )
        return np.sqrt(variances)


class GivenTapers:
    """Tapers from a dense or sparse array of shape (nodes, data).

    A dense array is large, so it is never copied whole.
    """

    active: Flags | None = None

    def __init__(self, tapers: ArrayLike | SparseArray, misfits: Misfits) -> None:
        from scipy import sparse

        is_plain = isinstance(tapers, np.ndarray) and not np.ma.isMaskedArray(tapers)
        if sparse.issparse(tapers):
            table = sparse.csr_array(tapers)
        else:
            table = np.asarray(tapers) if is_plain else checks.floats(tapers, "localization")
        if table.dtype.kind not in "biuf":
            raise TypeError(f"localization must hold real numbers, got {table.dtype}")
        if table.ndim != 2 or table.shape[1] != len(misfits.values):
            hint = ". Transpose it" if table.ndim == 2 and table.shape[0] == len(misfits.values) else ""
            raise ValueError(
                "localization must be a covariance, such as gstl.Spherical(1, radius), or tapers of shape "
                f"(nodes, {len(misfits.values)}), got shape {table.shape}{hint}"
            )
        self._is_sparse, self._rows = sparse.issparse(table), misfits.rows
        self._table = table[:, self._rows] if self._is_sparse else table
        self._check_values()

    def node_count(self, shape: tuple[int, ...]) -> int:
        count = self._table.shape[0]
        if count not in (math.prod(shape[axis:]) for axis in range(max(len(shape), 1))):
            raise ValueError(
                f"localization must have a row for each node, but has {count}, and each realization has shape {shape}"
            )
        return count

    def order(self) -> range | Indices:
        return range(self._table.shape[0])

    def at(self, nodes: Indices) -> Reach:
        rows = self._table[nodes]
        if self._is_sparse:
            reached = np.unique(rows.indices[rows.data != 0])
            return Reach(reached, rows[:, reached].toarray())
        reached = np.flatnonzero(rows.any(axis=0)[self._rows])
        return Reach(reached, rows.take(self._rows[reached], axis=1))

    def _check_values(self) -> None:
        if self._is_sparse:
            extremes, columns = self._table.data, self._table.indices
        else:
            extremes = np.append(*(each(self._table, axis=0, initial=0)[self._rows] for each in (np.min, np.max)))
            columns = np.tile(np.arange(len(self._rows)), 2)
        if not (is_finite := np.isfinite(extremes)).all():
            raise ValueError(f"localization must be finite, but is not in column {self._rows[columns[~is_finite][0]]}")
        if (largest := float(np.abs(extremes).max(initial=0))) > _LARGEST_TAPER:
            warn(f"localization has tapers of size {largest:g}. Those beyond 1 amplify the update.", UserWarning)


def _data_at(locations: Domain | ArrayLike, misfits: Misfits) -> PointSet:
    nodes = Nodes(locations, name="locations")
    if nodes.size != len(misfits.values):
        hint = ". Transpose it" if nodes.dim == len(misfits.values) else ""
        raise ValueError(f"locations has {nodes.size} location(s), but observed has {len(misfits.values)} values{hint}")
    if nodes.active is not None and len(masked := misfits.rows[~nodes.active[misfits.rows]]):
        raise ValueError(f"locations masks row {masked[0]}, which has a value. Make it NaN in observed to leave it out")
    return _as_points(nodes, misfits.values)


def _without_polygons(targets: Domain | ArrayLike) -> tuple[Domain | ArrayLike, Flags | None]:
    """Return the targets with any polygons replaced by their centroids, and the polygons' mask, which points lack."""
    bare = targets.domain if isinstance(targets, WithAttributes) else targets
    if not isinstance(bare, Polygons) and not has_polygons(bare):
        return targets, None
    nodes = Nodes(targets)
    values = np.zeros(nodes.size) if nodes.active is None else np.where(nodes.active, 0.0, np.nan)
    return _as_points(nodes, values), nodes.active


def _as_points(nodes: Nodes, values: Floats) -> PointSet:
    coords = coordinates_of(nodes.domain, np.arange(nodes.size))
    attributes = nodes.attributes if nodes.attributes.shape[1] else None
    return headed(PointSet(coords, values, attributes=attributes, crs=crs_of(nodes.domain)), nodes.headings)
