"""The first step of a workflow: its labelled arguments, read into plain domains and arrays that agree."""

import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locate_each
from gstl.calls.warnings import warn_once
from gstl.concepts import Cdf, Domain, Floats, Support
from gstl.labels.axes import crs_of_raster, has_rasters, is_placed, is_raster
from gstl.labels.crs import common_crs, crs_of, is_in_degrees, name_of, with_crs
from gstl.labels.frames import (
    Headings,
    Names,
    checked_order,
    column_names,
    counting,
    doubt_map,
    headings_of,
    order_of_axes,
    taken_in,
)
from gstl.labels.kinds import is_labelled
from gstl.labels.longitudes import near
from gstl.labels.polygons import has_polygons
from gstl.labels.rasters import layers_of
from gstl.labels.sampling import at_points
from gstl.labels.sphere import is_on_sphere
from gstl.models.cdfs.traits import categories_of, names_of, thresholds_of
from gstl.models.constraints import KTConstraint
from gstl.models.domains import Grid, PointSet, Polygons, SoftData, WithAttributes
from gstl.models.domains.grid import is_lattice, require_grid
from gstl.models.domains.matching import field_in_order, in_order_of, nodes_for
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed_keeping_names, headed
from gstl.models.supports.observations import Observations, as_rows, over_support, with_rows

AnyData = TypeVar("AnyData")
Given = TypeVar("Given")
Default = TypeVar("Default")

Drifts = ArrayLike | Mapping[int, ArrayLike] | None  # for all variables, or for each


class _DegreesWarning(UserWarning):
    """Distances are measured in degrees."""


class Inputs(Generic[AnyData]):
    """Data, targets and fields in one coordinate system, with their columns in one order.

    A raster among the data becomes its pixels. A raster of drift is read at the targets, and at any data that have no
    drift. The targets take the coordinate system of the other arguments, and so hand it on to the results.
    """

    def __init__(
        self,
        data: AnyData,
        targets: Domain | ArrayLike,
        *,
        drift: Drifts = None,
        secondary: Sequence[PointSet] | None = None,
        collocated: Sequence[ArrayLike] | None = None,
        proportions: object = None,
        soft: SoftData | None = None,
        takes_supports: bool = False,
        name: str = "targets",
    ) -> None:
        """`takes_supports` says that the workflow averages over its targets. Messages call the targets `name`."""
        fields = {"soft": soft, "drift": drift, "collocated": collocated, "proportions": proportions}
        crs = _shared_crs({"data": data, "secondary": secondary, name: targets, **fields})
        self.data: AnyData = _each(data, _as_points)
        self.secondary: Sequence[PointSet] | None = _each(secondary, _as_points)
        given, sets = self.data, [*_sets_in(self.data), *_sets_in(self.secondary)]
        self._headings = _shared_headings(sets)
        if len(sets) > 1:
            self.data, self.secondary = _in_order(self.data, self._headings), _in_order(self.secondary, self._headings)

        lead = next((each for each in sets if headings_of(each).coords), sets[0] if sets else None)
        is_global = crs and any(isinstance(each, PointSet) and is_on_sphere(each.coords) for each in sets)
        self.nodes = nodes_for(lead, targets, name, None if is_global else crs)
        if self.nodes.is_support and not takes_supports:
            _refuse_support(self.nodes.domain)
        _warn_of_degrees(crs, *sets, self.nodes.domain)
        self._meridian = None if is_global else _meridian_of(self.nodes)
        if self._meridian is not None:
            self.data = _each(self.data, self._beside_targets)
            self.secondary = _each(self.secondary, self._beside_targets)

        self._has_raster_drift = False
        self.drift: Any = None if drift is None else self._read_drift(drift, targets, given)
        self.collocated: Sequence[ArrayLike] | None = collocated
        if collocated is not None:
            self.collocated = layers_of(collocated, self.nodes.dim) or collocated
        self._proportions, self._soft = proportions, soft

    def constraint(self, given: Given | None, default: Default) -> Given | Default | KTConstraint:
        """Return the given constraint. Without one, return a KTConstraint if a drift is a raster, or else `default`."""
        if given is not None:
            return given
        return KTConstraint(degree=0) if self._has_raster_drift else default

    def collocated_fields(self) -> list[Floats]:
        """Return the collocated variables at the targets."""
        listed = checks.listed(self.collocated, "collocated")
        return [self.nodes.aligned(item, f"collocated[{i}]") for i, item in enumerate(listed)]

    def proportions(self, marginal: Cdf | None = None) -> Any:
        """Return the proportions at the targets, ordered as the marginal's indicators or else the data's categories."""
        value = self._proportions
        names = column_names(value)
        if not names and not has_rasters(value, self.nodes.dim):
            return value
        categories = self.data.categories if isinstance(self.data, PointSet) else ()
        wanted = (categories or counting(len(names))) if marginal is None else indicator_names(marginal)
        return field_in_order(wanted, value, self.nodes, "proportions")

    def soft(self, marginal: Cdf) -> SoftData | None:
        """Return the soft data, with their columns ordered as the hard data's axes and the marginal's indicators."""
        soft = self._soft
        if not isinstance(soft, SoftData):
            return soft
        own = headings_of(soft)
        axes = order_of_axes(own, self._headings, "soft", is_bare=not (own.coords or soft.crs))
        indicators = checked_order(own.values, indicator_names(marginal), "the soft probabilities")
        coords = self._in_targets_turn(taken_in(axes, soft.coords))
        return with_crs(SoftData(coords, taken_in(indicators, soft.probabilities)), soft.crs)

    def _in_targets_turn(self, coords: Floats) -> Floats:
        """Return the coordinates with longitudes in the targets' convention, unless they span 360 degrees or more."""
        if self._meridian is None or not len(coords) or np.ptp(coords[:, 0]) >= 360:
            return coords
        return np.column_stack([near(coords[:, 0], self._meridian), coords[:, 1:]])

    def _beside_targets(self, data: object) -> object:
        if isinstance(data, Observations):
            return with_rows(data, cast(PointSet, self._beside_targets(as_rows(data))))
        if not isinstance(data, PointSet) or np.array_equal(coords := self._in_targets_turn(data.coords), data.coords):
            return data
        return changed_keeping_names(data, coords=coords)

    def _read_drift(self, drift: ArrayLike | Mapping[int, ArrayLike], targets: object, given: object) -> Drifts:
        """Return the drift at the targets, and read any raster of drift at the data that have no drift.

        `given` has the data before their columns were put in order.
        """
        if not isinstance(drift, Mapping) or is_labelled(drift):
            self.data, self.secondary = self._with_drift(self.data, drift), self._with_drift(self.secondary, drift)
            names = headings_of(targets).drift if isinstance(targets, PointSet) and drift is targets.drift else ()
            return self._at_targets(self._headings.drift, drift, names)

        before, after, fields = _by_variable(given), _by_variable(self.data), {}
        for variable, own in drift.items():
            names, wanted = (_shared_headings(_sets_in(data.get(variable))).drift for data in (before, after))
            if own is not None:
                fields[variable] = self._at_targets(wanted, own, names)
        sampled = [self._with_drift(data, drift.get(variable)) for variable, data in after.items()]
        self.data = cast(AnyData, sampled if isinstance(self.data, list | tuple) else sampled[0])
        return fields

    def _at_targets(self, wanted: Names, drift: object, names: Names) -> Floats:
        """Return the drift at the targets, with its columns in the `wanted` order.

        A raster is summed over targets that are a support. Polygons do that summing themselves.
        """
        nodes = self.nodes
        if nodes.is_support and not isinstance(nodes.domain, Polygons) and has_rasters(drift, nodes.dim):
            summed = over_support(cast(Support, nodes.domain), drift, "drift")
            drift, names = summed.reshape(*nodes.shape, -1), column_names(drift) or names
        return field_in_order(wanted, drift, nodes, "drift", names)

    def _with_drift(self, data: Given, drift: object) -> Given:
        """Return the data. If `drift` is a raster, any set without a drift takes its drift from that raster."""
        if not has_rasters(drift, self.nodes.dim):
            return data
        self._has_raster_drift = True
        doubt_map(self._headings, "drift")

        def sampled(item: object) -> object:
            if isinstance(item, Observations) and not item.drift.shape[1]:
                rows = changed_keeping_names(as_rows(item), drift=over_support(item.support, drift, "drift"))
                named = headed(rows, headings_of(rows)._replace(drift=column_names(drift)))
                return with_rows(item, in_order_of(self._headings, named, "data"))
            if not isinstance(item, PointSet) or item.drift.shape[1]:
                return item
            return in_order_of(self._headings, changed_keeping_names(item, drift=drift), "data")

        return _each(data, sampled)


def _refuse_support(domain: Domain) -> None:
    if isinstance(domain, Polygons):
        raise ValueError(
            "polygons are targets for kriging that takes a block. Here, use their centroids, or the nodes of "
            "gstl.Grid.covering(polygons, spacing)"
        )
    raise ValueError(
        f"{type(domain).__name__} are targets for the methods that take a block, such as krige and simulate_spectral. "
        "This method needs points"
    )


def read_data(data: AnyData) -> AnyData:
    """Read the data of a workflow that has no targets, as `Inputs` does."""
    crs = _shared_crs({"data": data})
    data = _each(data, _as_points)
    sets = _sets_in(data)
    _warn_of_degrees(crs, *sets)
    return _in_order(data, _shared_headings(sets)) if len(sets) > 1 else data


def read_on_grid(data: AnyData, grid: Grid) -> tuple[AnyData, Grid]:
    """Read the data and the grid of a workflow that needs a Grid. A raster may stand for the grid."""
    if not is_placed(grid) and not isinstance(grid, Grid):
        require_grid(grid)
    given = Inputs(data, grid, name="grid")
    return given.data, require_grid(given.nodes.domain)


def read_variables(
    data: PointSet | ArrayLike, other: PointSet | ArrayLike | None, grid: Grid | None
) -> tuple[PointSet | ArrayLike, PointSet | ArrayLike | None, Grid | None]:
    """Read the arguments of a variogram. An evenly spaced raster stays on its grid, which is much faster."""
    crs = _shared_crs({"data": data, "other": other, "grid": grid})
    if grid is None and is_placed(data) and is_lattice(own := Nodes(data).domain):
        grid = own
    if grid is not None:
        grid = with_crs(require_grid(Nodes(grid).domain) if is_placed(grid) else grid, crs)
        _warn_of_degrees(crs, grid)
        return data, other, grid
    data = _each(data, _as_points)
    _warn_of_degrees(crs, data)
    if isinstance(data, PointSet) and is_placed(other):
        other = PointSet(data.coords, at_points(layers_of(other), data.coords, "other"))
    elif isinstance(data, PointSet) and other is not None:
        other = _in_order(_each(other, _as_points), headings_of(data))
    return data, other, None


def indicator_names(marginal: Cdf) -> Names:
    """Return the names of a marginal's indicators: its categories or its thresholds."""
    levels = categories_of(marginal) if thresholds_of(marginal) is None else thresholds_of(marginal)
    return names_of(marginal) or tuple(map(str, [] if levels is None else levels))


def _items(name: str, value: object) -> Iterator[tuple[str, object]]:
    """Yield the value with its name. For a list or a dict, yield each item within it instead."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _items(f"{name}[{key}]", item)
    elif isinstance(value, list | tuple) and _holds_things(value):
        yield from _items(name, dict(enumerate(value)))
    elif value is not None:
        yield name, value


def _holds_things(items: Sequence[object]) -> bool:
    """Return whether the list holds objects such as data sets, and not a long run of numbers or polygons."""
    if not items or has_polygons(items):
        return False
    first = items[0]
    return _holds_things(first) if isinstance(first, list | tuple) else not isinstance(first, numbers.Number)


def _each(value: Any, function: Callable[[object], object]) -> Any:
    """Apply the function to the value, or to whatever its lists hold."""
    if isinstance(value, list | tuple) and _holds_things(value):
        return [_each(item, function) for item in value]
    return None if value is None else function(value)


def _by_variable(data: object) -> dict[int, object]:
    return dict(enumerate(data if isinstance(data, list | tuple) else [data]))


def _sets_in(data: object) -> list[PointSet | WithAttributes]:
    items = [as_rows(item) if isinstance(item, Observations) else item for _, item in _items("", data)]
    return [item for item in items if isinstance(item, PointSet | WithAttributes)]


def _shared_crs(arguments: dict[str, object]) -> str | None:
    items = [pair for name, value in arguments.items() if value is not None for pair in _items(name, value)]
    return common_crs({name: crs_of_raster(item) if is_raster(item) else crs_of(item) for name, item in items})


def _shared_headings(sets: Sequence[PointSet | WithAttributes]) -> Headings:
    """Return the names of the coordinates, the drifts and the attributes, each from the first set that has some."""
    if len(sets) == 1:
        return headings_of(sets[0])
    parts = zip(*map(headings_of, sets))
    return Headings(*(next(filter(None, part), part[0]) for part in parts))


def _in_order(data: Given, headings: Headings) -> Given:
    def ordered(item: object) -> object:
        if isinstance(item, Observations):
            return with_rows(item, in_order_of(headings, as_rows(item), "data"))
        return in_order_of(headings, item, "data") if isinstance(item, PointSet) else item

    return _each(data, ordered)


def _as_points(value: object) -> object:
    """Return a raster as the PointSet of its pixels, and most other values unchanged.

    A subclass of PointSet that overrides `location` gets the coordinates that its method gives.
    """
    if isinstance(value, PointSet) and type(value).location is not PointSet.location:
        return changed_keeping_names(value, coords=locate_each(value, None))
    if not is_placed(value):
        return value
    nodes = Nodes(value, name="data")
    values = nodes.field(value, "data")
    known = np.flatnonzero(~np.isnan(values))
    return PointSet(nodes.wide_locations(known), values[known], crs=crs_of(nodes.domain))


def _meridian_of(nodes: Nodes) -> float | None:
    """Return the nodes' middle longitude, judged from about 1,000 of them, or None if they are not in degrees."""
    if not nodes.size or not is_in_degrees(crs_of(nodes.domain)):
        return None
    lon = nodes.wide_locations(np.linspace(0, nodes.size - 1, min(nodes.size, 1009)).astype(np.int64))[:, 0]
    return float(lon.min() + lon.max()) / 2


def _warn_of_degrees(crs: str | None, *domains: object) -> None:
    """Warn that distances are in degrees. Locations on the sphere have no coordinate system, and get no warning."""
    if crs and is_in_degrees(crs) and any(map(crs_of, domains)):
        warn_once(
            f"The coordinates are in {name_of(crs)}, so distances are in degrees, which are shorter to the east than "
            "to the north. Project the data with to_crs, or use gstl.on_sphere.",
            _DegreesWarning,
        )
