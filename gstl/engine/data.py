"""A user's `data` argument, as data sets that the driver can gather from."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms.search.coincidence import Places, places_of, round_off_of
from gstl.concepts import Domain, Floats, Indices, Support
from gstl.jit.places import widened
from gstl.labels.crs import common_crs
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import PointSet, joined, require_distinct, require_points
from gstl.models.supports.observations import Observations, as_rows

Data = PointSet | Observations | Sequence[PointSet | Observations]  # of one variable


class Sites(NamedTuple):
    """The locations that can be neighbors, without their values: a data set, or the nodes of a simulation."""

    domain: Domain  # the locations as the covariance sees them
    error_variance: Floats  # empty if all are 0
    drift: Floats  # (n, e)
    variable: int
    elements: Indices | None = None  # if any data are on supports: each row's number among the rows with a value
    are_points: bool = True
    has_errors: bool = True  # False only if every error variance is 0


@dataclass(frozen=True)
class DataSet:
    points: PointSet  # for data on a support, at the locations where a search looks for them
    name: str
    variable: int
    rows: Indices  # the rows that have a value
    first: int = 0  # how many rows the variable's earlier sets have
    support: Support | None = None  # None for plain points
    is_observed: bool = False  # whether they were given as Observations

    @functools.cached_property
    def places(self) -> Places:
        """The locations that have a value, in a table that tells which of them a target lies on."""
        coords = self.points.coords
        if len(self.rows) < len(coords):
            coords = coords.take(self.rows, axis=0)
        return places_of(coords, round_off_of(coords))

    def sites(self, has_error_axis: bool, externals: int) -> Sites:
        """Return the data as sites with `externals` drifts. An error coordinate and attributes become coordinates."""
        points = self.points
        if (self.support is None or self.support is points) and self.places.has_repeats:
            require_distinct(points, self.name)
        domain, drift = points, points.drift
        if has_error_axis or points.attributes.shape[1]:
            errors = np.zeros(len(points)) if points.error_coordinate is None else points.error_coordinate
            columns = [points.coords, *[errors] * has_error_axis, points.attributes]
            domain = PointSet(np.column_stack(columns), points.values)
        if drift.shape[1] != externals:
            drift = np.full((len(points), externals), np.nan)
        has_errors = bool(points.error_variance.max(initial=0))
        return Sites(domain, points.error_variance, drift, self.variable, None, self.support is None, has_errors)


def data_sets(data: Data | DataSet | None, variable: int, name: str) -> list[DataSet]:
    if data is None or isinstance(data, DataSet):
        return [data] if data else []
    named = {name: cast(PointSet | Observations, data)}
    if isinstance(data, list | tuple) and all(isinstance(item, PointSet | Observations) for item in data):
        named = {f"{name}[{i}]": item for i, item in enumerate(data)}
    sets = []
    first = 0
    for own_name, item in named.items():
        require_points(points := as_rows(item), own_name)
        support = item.support if isinstance(item, Observations) else item
        is_plain = isinstance(support, PointSet) and support.block is None
        rows = np.flatnonzero(~np.isnan(points.values))
        sets.append(DataSet(points, own_name, variable, rows, first, None if is_plain else support, item is not points))
        first += len(points)
    return sets


def listed_sets(data: Data | None) -> list[PointSet | Observations]:
    """Return the data sets as a list, without checking them."""
    return list(data) if isinstance(data, list | tuple) else [] if data is None else [cast(PointSet, data)]


def are_points(data: object) -> bool:
    """Return False for Observations, blocks or a list of sets, and True for anything else.

    An argument that is not data at all gives True, and is left for other checks to refuse.
    """
    sets = listed_sets(cast(Data, data))
    if isinstance(data, list | tuple):
        return not (sets and all(isinstance(each, PointSet | Observations) for each in sets))
    return not isinstance(data, Observations) and not (isinstance(data, PointSet) and data.block is not None)


def row_count(data: Data) -> int:
    return sum(map(len, listed_sets(data)))


def as_one_table(data: Data) -> PointSet:
    """Return the rows of all the sets in one PointSet, at the locations where a search looks for them."""
    tables = list(map(as_rows, listed_sets(data)))
    return tables[0] if len(tables) == 1 and tables[0].block is None else joined(tables)


def any_datum(nodes: Nodes, drift: ArrayLike | None) -> PointSet:
    """Return a dummy datum at a target, for checks that need a datum but do not use its value."""
    first = 0 if nodes.active is None else int(nodes.active.argmax())
    place = nodes.wide_locations(np.array([first])) if nodes.size else np.zeros((1, len(widened(nodes.origin))))
    drifts = np.zeros((1, nodes.columns_in(drift, "drift")))
    return PointSet(place[:, : nodes.dim], [0.0], drift=drifts, attributes=place[:, nodes.dim :])


def common_shape(sets: Sequence[DataSet]) -> tuple[int, int]:
    """Return the dimension and the number of external drifts that the sets share. A set may also have no drifts."""
    if not any(len(each.rows) for each in sets):
        raise ValueError("data holds no values: it is empty, or all of it is missing")
    common_crs({each.name: each.points.crs for each in sets})
    dim = sets[0].points.dim
    externals = max(each.points.drift.shape[1] for each in sets)
    for each in sets:
        if each.points.dim != dim:
            raise ValueError(f"{each.name} has {each.points.dim} dimension(s), but {sets[0].name} has {dim}")
        if (count := each.points.attributes.shape[1]) != (first := sets[0].points.attributes.shape[1]):
            raise ValueError(f"{each.name} has {count} attribute(s), but {sets[0].name} has {first}")
        if (own := each.points.drift.shape[1]) not in (0, externals):
            raise ValueError(f"{each.name} has {own} external drift(s), but another data set has {externals}")
    return dim, externals
